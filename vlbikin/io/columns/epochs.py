"""Epoch columns, in any spelling, to Julian years."""

import re
from itertools import islice

import astropy.units as u
import numpy as np
from astropy.time import Time

from ..._numerics import Floats
from ..._utils import dates, times
from ..formats.plain import JULIAN_YEARS, TIME_SYSTEM_COLUMN
from ..formats.raw import RawColumn, numbered, shown
from .cells import MISSING, Cells, values_in
from .clock import CLOCK_FORMATS, holds_clock_times, read_clock
from .headers import header_unit, key, split_header
from .roles import Roles
from .typeset import FOOTNOTE

_RANGES = {
    "year": times.YEAR_RANGE,
    "jyear": times.YEAR_RANGE,
    "mjd": times.MJD_RANGE,
    "jd": tuple(np.add(times.MJD_RANGE, times.MJD_ZERO)),
    "yyyymmdd": (19000101.0, 22000101.0),
}
_DESCRIPTIONS = {
    "year": "a decimal year",
    "jyear": "a Julian year",
    "mjd": "an MJD",
    "jd": "a Julian date",
    "yyyymmdd": "a date",
}
_NAMED = {"mjd": "mjd", "jd": "jd", "juliandate": "jd", "jyear": "jyear", "year": "year"}
#: Spreadsheets count days from 1900, so their dates until 2036 pass for MJDs below this.
_SURELY_MJD = 50000
_LATEST_UNNAMED_MJD = 70000  # beyond it, 103952 is more likely 10:39:52
_JULIAN_EPOCH = re.compile(r"J(?=\d{4})")
_FOOTNOTE = re.compile(rf"\s?(?:{FOOTNOTE}|(?<=\d)\*)$")
_OFFSET = re.compile(
    r"(?P<kind>M?JD)[\W_]*(?P<days>\d(?:\.\d+)?e\d|\d(?:[, ]?\d){2,}(?:\.\d+)?)", re.IGNORECASE
)
_PACKED_DATE = re.compile(r"yy\.(?:mm|ddd|doy)", re.IGNORECASE)
_LONGEST_DATE = 100  # characters; no date is this long, so nothing is lost by cutting there
_YEAR = 365.25  # days
_DAY_COUNTS = ("mjd", "jd", "juliandate")
_CLOCK_NAMES = frozenset(
    {"ut", "utc", "time", "timeofday", "uttime", "timeut", "timeutc", "timeobs", "obstime"}
)


def read_epochs(roles: Roles, epoch_format: str | None = None) -> tuple[Floats, RawColumn]:
    """Return the epochs, NaN where blank, and the column that stands for them in messages.

    They are in one column or in year, month and day, and the time of day may have its own.
    """
    table = roles.table
    epoch_format = epoch_format or roles.options.epoch_format
    if roles.is_open("time_of_day"):
        _claim_time_of_day(roles, epoch_format)
    if "time_of_day" not in roles:
        return _read_days(roles, epoch_format)
    clock = roles["time_of_day"]
    if roles.options.date is not None:
        return read_times(table, clock, epoch_format), clock
    if "epoch" not in roles and "year" not in roles:
        raise _needs_date(table, clock)
    days, column = _read_days(roles, None if epoch_format in CLOCK_FORMATS else epoch_format)
    since_midnight = (days - times.from_mjd(np.round(times.to_mjd(days)))) * _YEAR
    timed = np.abs(since_midnight) > 1e-6
    if timed.any() and "time_of_day" not in roles.chosen:  # the epochs are complete without it
        roles.drop("time_of_day")
        return days, column
    table.refuse(
        timed,
        column,
        f"has a time of day, and so has column {shown(clock.name)}; leave that one unused with "
        f"{table.option(columns={'time_of_day': None})}",
    )
    table.explain(clock, "the time of day, in UTC")
    since = read_clock(table, clock, epoch_format)
    ran_on = np.isin(days, days[since < 1])  # only a run that began that day counts past 24 h
    table.refuse((since > 1) & ~ran_on, clock, "is not a time of day")
    return days + since / _YEAR, column


def _claim_time_of_day(roles: Roles, epoch_format: str | None) -> None:
    """Find the column of clock times beside a date, or in place of one."""
    if "epoch" in roles and key(roles["epoch"].name) in _DAY_COUNTS:
        return
    stated = epoch_format in CLOCK_FORMATS
    for column in roles.unused():
        if key(column.name) in _CLOCK_NAMES and (stated or holds_clock_times(column)):
            roles.assign("time_of_day", column, "its name and its values")
            return
    if "epoch" in roles and "day" in roles and holds_clock_times(column := roles["epoch"]):
        roles.drop("epoch")
        roles.assign("time_of_day", column, "its name and its values")


def _read_days(roles: Roles, epoch_format: str | None) -> tuple[Floats, RawColumn]:
    table = roles.table
    separate = "year" in roles and "month" in roles and "day" in roles
    vague = "epoch" in roles and key(roles["epoch"].name) in ("epoch", "time", "t")
    passed_over = (separate and vague) or roles.chosen.get("year")
    if roles.chosen.get("epoch") or ("epoch" in roles and not passed_over):
        return read_times(table, roles["epoch"], epoch_format), roles["epoch"]
    roles.drop("epoch")
    if "month" in roles or "day" in roles:
        return _from_parts(table, roles["year"], roles["month"], roles["day"]), roles["year"]
    if "year" not in roles:
        raise roles.missing("'epoch' (a date, decimal year, MJD or JD)")
    return read_times(table, roles["year"], epoch_format), roles["year"]


def _set(table: Cells) -> str:
    return f"set {table.option('epoch_format')}"


def _needs_date(table: Cells, column: RawColumn) -> Exception:
    cause = f"it holds times of day; give their date with {table.option('date')}"
    return table.error(cause, column=column)


def _from_clock(table: Cells, column: RawColumn, epoch_format: str | None) -> Floats:
    """Return times of day on the date that the options give."""
    date = table.options.date
    if date is None:
        raise _needs_date(table, column)
    match = dates.match_date(str(date).removesuffix(" 00:00:00.000"))
    try:
        if not match or (midnight := dates.date_mjd(match)) % 1:
            raise ValueError
    except ValueError:
        cause = f"{table.option('date')} must be like 2015-06-22, not {str(date)!r}"
        raise table.error(cause) from None
    days = read_clock(table, column, epoch_format)
    known = np.unique(days[~np.isnan(days)])
    if len(known) > 1 and known[-1] < 1 and np.diff(known).max() > 0.5:
        raise table.error(
            "the times lie either at both ends of one day, or around midnight; count on past "
            "24 h after midnight, or give each row its date",
            column=column,
        )
    table.explain(column, f"times of day on {date}, in UTC")
    return times.from_mjd(midnight + days)


def read_times(
    table: Cells, column: RawColumn, epoch_format: str | None = None, *, any_year: bool = False
) -> Floats:
    """Return one column of times, NaN where blank. ``any_year`` admits years of the far past."""
    epoch_format = epoch_format or table.options.epoch_format
    if epoch_format in CLOCK_FORMATS or holds_clock_times(column):
        return _from_clock(table, column, epoch_format)
    if table.options.date is not None:
        cause = f"serves times of day; if these are, {_set(table)} to hhmmss or hours"
        raise table.error(f"{table.option('date')} {cause}", column=column)
    if isinstance(column.values, Time):
        return _from_time(table, column, any_year)
    if not isinstance(column.values, list):
        return _from_numbers(table, column, table.numbers(column), epoch_format, any_year)
    sample = list(islice((cell for cell in column.values if cell.casefold() not in MISSING), 25))
    if sample and _JULIAN_EPOCH.match(sample[0]):
        values = table.numbers(column, [cell.removeprefix("J") for cell in column.values])
        return _from_numbers(table, column, values, "jyear", any_year)
    if 2 * sum(np.isnan(table.number_or_nan(cell)) for cell in sample) > len(sample):
        table.explain(column, "calendar dates, in UTC")
        return _from_dates(table, column, epoch_format)
    return _from_numbers(table, column, table.numbers(column), epoch_format, any_year)


def _from_time(table: Cells, column: RawColumn, any_year: bool) -> Floats:
    time: Time = column.values
    years = times.strip_time(time, column.name)
    outside = (years < times.YEAR_RANGE[0] - 0.01) | (years > times.YEAR_RANGE[1])
    table.refuse(outside & (not any_year), column, "is not a time from 1900 to 2200")
    table.explain(column, f"times in {time.scale.upper()}")
    return years


def _from_numbers(
    table: Cells, column: RawColumn, values: Floats, epoch_format: str | None, any_year: bool
) -> Floats:
    if np.isnan(values).all():
        return values
    if counted := _with_offset(table, column, values, epoch_format):
        kind, values = counted
    else:
        kind = epoch_format if epoch_format in _RANGES else _number_kind(table, column, values)
    table.explain(column, f"each is {_DESCRIPTIONS[kind]}")
    low, high = _RANGES[kind]
    if any_year:
        low = {"year": -4000, "jyear": -np.inf}.get(kind, low)
    cause = f"is not {_DESCRIPTIONS[kind]} from 1900 to 2200; correct it, or {_set(table)}"
    table.refuse((values < low) | (values > high), column, cause)
    if kind == "year" and epoch_format is None and not any_year:
        _check_decimals(table, column, values)
    if kind == "yyyymmdd":
        text = [
            "" if v != v else f"{v // 1e4:.0f}-{v // 100 % 100:.0f}-{v % 100:g}" for v in values
        ]
        return _from_dates(table, RawColumn(column.name, text), None)
    if kind in ("year", "jyear"):
        return values if kind == "jyear" else times.from_decimal_year(values)
    return times.from_mjd(values - times.MJD_ZERO if kind == "jd" else values)


def _with_offset(
    table: Cells, column: RawColumn, values: Floats, epoch_format: str | None
) -> tuple[str, Floats] | None:
    """Return "mjd" or "jd" and the full day counts, for a header such as ``MJD-50000``."""
    match = _OFFSET.search(f"{column.name} {column.unit or ''}")
    if not match or epoch_format not in (None, kind := match["kind"].lower()):
        return None
    if np.nanmin(values) >= _RANGES[kind][0] and not set(match[0]) & set("-−–"):
        return None  # the header's number is something else, as in "MJD (230 GHz)"
    days = float(re.sub("[, ]", "", match["days"]))
    table.refuse(
        values + days - (times.MJD_ZERO if kind == "jd" else 0) > _LATEST_UNNAMED_MJD,
        column,
        "lies after 2050 once the header's offset is added; correct the header",
    )
    table.explain(column, f"{days:.10g} is added, as the header says")
    return kind, values + days


def _check_decimals(table: Cells, column: RawColumn, years: Floats) -> None:
    """Make sure that what follows the point is a fraction of a year, and not a month or a day."""
    advice = f"write them as dates, such as 2010-03-15, or if they are years, {_set(table)} to year"
    if _PACKED_DATE.search(f"{column.name} {column.unit or ''}"):
        cause = f"its header says that a month or a day follows the point; {advice}"
        raise table.error(cause, column=column)
    years = np.unique(years[~np.isnan(years)])
    months, days = np.divmod(np.round(years % 1 * 1e4), 100)
    like_dates = np.isin(months, range(1, 13)).all() and (days <= 31).all()
    if like_dates and len(years) > 3 and np.ptp(years) > 1 and np.ptp(months) > 0:
        table.notes.append(
            f"{shown(column.name)} is read as decimal years, but every one falls before mid-"
            f"February. If 2010.03 means March, {advice}"
        )


def counts_days(table: Cells, column: RawColumn) -> bool:
    """Tell whether a column that `read_times` has read holds days or dates, not years."""
    if isinstance(column.values, Time):
        return column.values.format not in ("jyear", "byear", "decimalyear")
    numbers = (table.number_or_nan(cell.removeprefix("J")) for cell in values_in(column))
    return not all(number <= times.YEAR_RANGE[1] for number in numbers)


def _number_kind(table: Cells, column: RawColumn, values: Floats) -> str:
    """Tell from the column's name, or else from the size of its numbers, what they count."""
    system = [c.cell(0) for c in table.columns if c.name == TIME_SYSTEM_COLUMN]
    if np.nanmin(values) > times.YEAR_RANGE[1]:  # a file's mark does not cover its MJDs
        system = []
    if any(JULIAN_YEARS in text for text in (column.description, *system)):
        return "jyear"
    words = column.unit, split_header(column.name)[1], column.name
    for word in words:
        if word is not None and key(str(word)) in _NAMED:
            return _NAMED[key(str(word))]
    typical = np.nanquantile(values, 0.5, method="lower")
    kind = next((k for k, (low, high) in _RANGES.items() if low <= typical <= high), None)
    if kind is None or (kind == "year" and header_unit(column) == u.day):
        doubt = (
            "is no decimal year, MJD or JD; if another column holds the epochs, name it with "
            f"{table.option(columns={'epoch': 'NAME'})}. For times of day, give "
            f"{table.option('date')} and {_set(table)} to hhmmss or hours"
        )
    elif kind == "mjd" and np.nanmax(values) < _SURELY_MJD:
        doubt = (
            "could be an MJD or a spreadsheet's day number; save the dates as text, or say "
            f"{table.option(epoch_format='mjd')}"
        )
    elif kind == "mjd" and typical > _LATEST_UNNAMED_MJD:
        doubt = f"could be an MJD after 2050 or a time of day; {_set(table)} to mjd or hhmmss"
    else:
        return kind
    row = int(np.argmax(values == typical))
    raise table.error(f"{shown(column.cell(row))} {doubt}", row, column)


def _from_dates(table: Cells, column: RawColumn, epoch_format: str | None) -> Floats:
    bare = {cell: _FOOTNOTE.sub("", cell[:_LONGEST_DATE]) for cell in set(column.values)}
    cells = [bare[cell] for cell in column.values]

    def refusal(cell: str, cause: str) -> Exception:
        return table.error(f"{shown(cell)} {cause}", cells.index(cell), column)

    given = epoch_format if epoch_format in dates.ORDERS else None
    matches, orders = {}, {given} if given else set(dates.ORDERS)
    for cell in dict.fromkeys(cells):
        if cell.casefold() in MISSING:
            continue
        if not (match := dates.match_date(cell)):
            raise refusal(cell, "is not a date in a form that vlbikin knows")
        if not given and dates.has_short_year(match):
            raise refusal(cell, f"has a year of two digits; {_set(table)} to dmy, mdy or ymd")
        if not orders & dates.possible_orders(match):
            raise refusal(cell, f"is not a date in the order {' or '.join(sorted(orders))}")
        matches[cell], orders = match, orders & dates.possible_orders(match)
    mjd = {}
    for cell, match in matches.items():
        if len(orders) > 1 and dates.order_matters(match):
            raise refusal(cell, f"could be day-first or month-first; {_set(table)} to dmy or mdy")
        try:
            mjd[cell] = dates.date_mjd(match, min(orders))
        except ValueError as error:
            raise refusal(cell, str(error)) from None
    return times.from_mjd([mjd.get(cell, np.nan) for cell in cells])


def _from_parts(table: Cells, year: RawColumn, month: RawColumn, day: RawColumn) -> Floats:
    years, days = table.numbers(year), table.numbers(day)
    different, which = numbered(zip(year.text(), month.text(), day.text(), strict=True))
    mjd = np.full(len(different), np.nan)
    for date, row in enumerate(np.unique(which, return_index=True)[1].tolist()):
        y, m, d = float(years[row]), different[date][1], float(days[row])
        if np.isnan(y + d) or m.casefold() in MISSING:
            continue
        column = month
        try:
            number = dates.month_number(m)
            column = day if y.is_integer() and times.YEAR_RANGE[0] <= y else year
            mjd[date] = dates.calendar_mjd(y, number, d)
        except ValueError as error:
            cell = m if column is month else f"{y:g} {m} {d:g}"
            raise table.error(f"{shown(cell)} {error}", row, column) from None
    return times.from_mjd(mjd)[which]
