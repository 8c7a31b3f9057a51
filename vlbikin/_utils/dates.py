"""Calendar dates as people write them, to modified Julian dates."""

import re
from datetime import datetime

from .times import MJD_START, YEAR_RANGE

#: The orders of day, month and year.
ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_GAP = r"(?:[\s\-_/.,]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_DATE = re.compile(
    rf"{_PART}{_GAP}{_PART}{_GAP}{_PART}\.?"
    r"(?:[t\s,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))?"
    r"\s*(?P<half>[ap]m)?\s*(?:z|utc?|gmt)?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?)?"
)
_DASHES = str.maketrans("−–‐‑", "----")
_FIRST_SHORT_YEAR = 69  # as in POSIX, 69 is 1969 and 68 is 2068
_FARTHEST_ZONE = 14  # hours


def month_number(cell: str) -> int:
    """Read a month given as a number or an English name."""
    word = cell.casefold().rstrip(".").removesuffix(".0")
    if word not in _MONTH_NUMBERS and not (word.isdecimal() and 1 <= int(word) <= 12):
        raise ValueError("is not a month")
    return _MONTH_NUMBERS.get(word) or int(word)


def calendar_mjd(year: float, month: int, day: float) -> float:
    """Return the MJD of a date; the day may have a fraction."""
    if not (YEAR_RANGE[0] <= year <= YEAR_RANGE[1] and year == int(year)):
        raise ValueError("needs a year of four digits, from 1900 to 2200")
    try:
        return (datetime(int(year), month, int(day)) - MJD_START.item()).days + day % 1
    except (ValueError, OverflowError):
        raise ValueError("is not a date in the calendar") from None


def match_date(cell: str) -> re.Match[str] | None:
    """Split a cell into three date parts and a time of day, if it has that shape."""
    return _DATE.fullmatch(cell.casefold().translate(_DASHES)) if len(cell) < 60 else None


def possible_orders(match: re.Match[str]) -> set[str]:
    """Return the orders that a date such as 09/03/2006 allows; all for one that needs none."""
    if order_matters(match):
        months = {"dmy": match[2], "mdy": match[1], "ymd": match[2]}
        orders = {order for order, month in months.items() if int(month) <= 12}
        return orders if has_short_year(match) else orders - {"ymd"}
    return set(ORDERS)


def order_matters(match: re.Match[str]) -> bool:
    """Tell whether the date starts with two different numbers that are no year."""
    first, second = match[1], match[2]
    return (first + second).isdecimal() and len(first) <= 2 and int(first) != int(second)


def has_short_year(match: re.Match[str]) -> bool:
    """Tell whether no part of the date has more than two digits."""
    return all(part.isalpha() or len(part) <= 2 for part in match.group(1, 2, 3))


def date_mjd(match: re.Match[str], order: str | None = None) -> float:
    """Return the MJD of a matched date. With no ``order``, the date itself must leave no doubt."""
    first, second, third = match[1], match[2], match[3]
    if order is None and has_short_year(match):
        raise ValueError("has a year of two digits, so its order is in doubt")
    if order is None and order_matters(match):
        allowed = possible_orders(match)
        if len(allowed) > 1:
            raise ValueError("could be day-first or month-first")
        order = min(allowed, default=None)
    if first.isalpha():
        month, day, year = first, second, third
    elif len(first) == 4 or (order == "ymd" and has_short_year(match)):
        year, month, day = first, second, third
    elif order == "mdy" and second.isdecimal():
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if not (year + day).isdecimal():
        raise ValueError("is not a date")
    if len(year) == 2:
        year = ("19" if int(year) >= _FIRST_SHORT_YEAR else "20") + year
    try:
        number = month_number(month)
    except ValueError:
        raise ValueError("is not a date in the calendar") from None
    return calendar_mjd(int(year), number, int(day)) + _hours_in_utc(match) / 24


def clock_hours(hour: str, minute: str, second: str | None, half: str | None) -> float:
    """Return the hours since midnight that a clock shows, with "am" or "pm" as ``half``."""
    hours, seconds = int(hour), float((second or "0").replace(",", "."))
    is_pm = (half or "").casefold() == "pm"
    if int(minute) > 59 or seconds >= 61 or (half and not is_pm <= hours <= 12):
        raise ValueError("has an impossible time of day")
    if half:
        hours = hours % 12 + 12 * is_pm
    return hours + int(minute) / 60 + seconds / 3600


def _hours_in_utc(match: re.Match[str]) -> float:
    if not match["hour"]:
        return 0.0
    hours = clock_hours(*match.group("hour", "minute", "second", "half"))
    zone = clock_hours(match["zh"] or "0", match["zm"] or "0", None, None)
    if (int(match["hour"]) >= 24 and hours > 24) or zone > _FARTHEST_ZONE:
        raise ValueError("has an impossible time of day")
    return hours + zone if match["sign"] == "-" else hours - zone
