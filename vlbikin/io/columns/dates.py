"""Calendar dates as people write them, to modified Julian dates."""

import re
from datetime import datetime, timedelta

from ..._utils.times import YEAR_RANGE

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_MJD_ZERO = datetime(1858, 11, 17)
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_GAP = r"(?:[\s\-_/.,]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_DATE = re.compile(
    rf"{_PART}{_GAP}{_PART}{_GAP}{_PART}\.?"
    r"(?:[t\s,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))?"
    r"\s*(?P<half>[ap]m)?\s*(?:z|utc?|gmt)?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?)?"
)
_DASHES = str.maketrans("−–‐‑", "----")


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
        return (datetime(int(year), month, int(day)) - _MJD_ZERO).days + day % 1
    except (ValueError, OverflowError):
        raise ValueError("is not a date in the calendar") from None


def match_date(cell: str) -> re.Match[str] | None:
    """Split a cell into three date parts and a time of day, if it has that shape."""
    return _DATE.fullmatch(cell.casefold().translate(_DASHES)) if len(cell) < 60 else None


def possible_orders(match: re.Match[str]) -> set[str]:
    """Return which of "dmy" and "mdy" a date such as 09/03/2006 allows; both for other forms."""
    if not order_matters(match):
        return {"dmy", "mdy"}
    return {order for order, month in (("dmy", match[2]), ("mdy", match[1])) if int(month) <= 12}


def order_matters(match: re.Match[str]) -> bool:
    """Tell whether the date starts with two different numbers that are no year."""
    first, second = match[1], match[2]
    return (first + second).isdecimal() and len(first) <= 2 and int(first) != int(second)


def date_mjd(match: re.Match[str], order: str) -> float:
    """Return the MJD of a matched date; ``order`` settles day-first or month-first."""
    first, second, third = match[1], match[2], match[3]
    if first.isdecimal() and len(first) == 4:
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdecimal()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if not (year + day).isdecimal():
        raise ValueError("is not a date")
    try:
        number = month_number(month)
    except ValueError:
        raise ValueError("is not a date in the calendar") from None
    return calendar_mjd(int(year), number, int(day)) + _time_of_day(match) / timedelta(days=1)


def _time_of_day(match: re.Match[str]) -> timedelta:
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if hour > 24 or minute > 59 or second >= 61:
        raise ValueError("has an impossible time of day")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    zone = timedelta(hours=int(match["zh"] or 0), minutes=int(match["zm"] or 0))
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return clock + zone if match["sign"] == "-" else clock - zone
