"""Times of day, to fractions of a day."""

import re

import numpy as np

from ..._numerics import Floats
from ..._utils.dates import clock_hours
from ..formats.raw import RawColumn
from .cells import Cells, values_in

CLOCK_FORMATS = ("hhmmss", "hours")
_CLOCK = re.compile(
    r"(\d\d?)[:h] ?(\d\d)(?:[:m] ?(\d\d(?:[.,]\d*)?)s?|m)? ?([ap]m)? ?(?:utc?|z)?", re.IGNORECASE
)
_LAST_HOUR = 48  # a run may count on past midnight


def holds_clock_times(column: RawColumn) -> bool:
    """Tell whether a column's first value is like ``10:39:52``."""
    cells = values_in(column) if isinstance(column.values, list) else []
    return bool(cells and _CLOCK.fullmatch(cells[0]))


def read_clock(table: Cells, column: RawColumn, clock_format: str | None) -> Floats:
    """Return the days since midnight, NaN where blank. Bare numbers need a ``clock_format``."""
    if holds_clock_times(column):
        hours = np.array([_hours(cell) for cell in column.values])
    elif clock_format == "hhmmss":
        values = table.numbers(column)
        with np.errstate(invalid="ignore"):
            whole, minutes, seconds = values // 10000, values // 100 % 100, values % 100
        on_clock = (minutes < 60) & (seconds < 61)
        hours = np.where(on_clock, whole + minutes / 60 + seconds / 3600, np.nan)
    elif clock_format == "hours":
        hours = table.numbers(column)
    else:
        raise table.error(
            f"say how these times of day are written: set {table.option('epoch_format')} to hhmmss "
            "or hours",
            column=column,
        )
    valid = (hours >= 0) & (hours < _LAST_HOUR)
    table.refuse(~valid & ~table.blank(column), column, "is not a time of day")
    return hours / 24


def _hours(cell: str) -> float:
    try:
        return clock_hours(*match.groups()) if (match := _CLOCK.fullmatch(cell)) else np.nan
    except ValueError:
        return np.nan
