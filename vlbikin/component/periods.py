"""The times that an edit names, and the epochs that they match."""

import datetime
import numbers
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics import Bools, Floats
from .._utils import dates
from .._utils.text import listed
from .._utils.times import (
    MJD_RANGE,
    MJD_START,
    YEAR_RANGE,
    from_decimal_year,
    from_mjd,
    scalar_time,
    to_mjd,
)
from ..exceptions import InputError
from ..trajectory.positions import SAME_EPOCH

_SECOND = 1 / 86400  # d
_ROUNDING = 1e-10  # yr; 3 ms, so that a row at midnight belongs to the day that it starts


class Moment(NamedTuple):
    """A time as the user wrote it, in Julian years.

    It stands for ``start`` to ``end``. A number may have been rounded, and then stands for one
    epoch between the bounds ``rounded`` if none is nearer.
    """

    text: str
    start: float
    end: float
    rounded: tuple[float, float] | None = None

    def matches(self, t: Floats) -> Bools:
        """Tell which epochs are meant."""
        found = _within(t, self.start, self.end)
        if found.any() or self.rounded is None:
            return found
        found = _within(t, *self.rounded)
        if found.any() and np.ptp(t[found]) >= SAME_EPOCH:
            near = listed(dict.fromkeys(map(date_text, np.sort(t[found]))), 4)
            raise InputError(f"the epoch {self.text} could be any of {near}; give one of these")
        return found

    def bounds(self, t: Floats) -> tuple[float, float]:
        """Return where it starts and ends, taking in the epoch of which it is the rounded form."""
        near = t[_within(t, *self.rounded)] if self.rounded else t[:0]
        if len(near) and np.ptp(near) < SAME_EPOCH:
            return near.min() - SAME_EPOCH, near.max() + SAME_EPOCH
        return self.start - _ROUNDING, self.end - _ROUNDING


class Period:
    """The ``epoch``, ``before`` and ``after`` of an edit. It is false if none is given."""

    def __init__(self, epoch: Any = None, before: Any = None, after: Any = None) -> None:
        self.epochs = [] if epoch is None else [moment(e, "epoch") for e in _several(epoch)]
        if epoch is not None and not self.epochs:
            raise InputError("epoch is an empty list, so it matches nothing")
        self.before = None if before is None else moment(before, "before")
        self.after = None if after is None else moment(after, "after")

    def __bool__(self) -> bool:
        return bool(self.epochs or self.before or self.after)

    def __str__(self) -> str:
        parts = [f"at {', '.join(epoch.text for epoch in self.epochs)}"] if self.epochs else []
        if self.after:
            parts.append(f"after {self.after.text}")
        if self.before:
            parts.append(f"before {self.before.text}")
        return " and ".join(parts)

    def matches(self, t: Floats) -> Bools:
        """Tell which epochs lie in the period."""
        inside = np.ones(len(t), dtype=bool)
        if self.before:
            start, _ = self.before.bounds(t)
            inside &= t < start
        if self.after:
            _, end = self.after.bounds(t)
            inside &= t >= end
        if self.epochs:
            inside &= np.any([epoch.matches(t) for epoch in self.epochs], axis=0)
        return inside

    def unmatched(self, t: Floats) -> list[Moment]:
        """Return the epochs of the period that are none of these."""
        return [epoch for epoch in self.epochs if not epoch.matches(t).any()]


def moment(value: Any, name: str) -> Moment:
    """Read one date, decimal year, MJD or Time."""
    if isinstance(value, datetime.date | np.datetime64):
        value = str(value)
    if isinstance(value, u.Quantity) and value.isscalar and value.unit in (u.day, u.yr):
        value = float(value.value)  # an MJD or a year, as tables show them
    if isinstance(value, Time):
        t = scalar_time(value, name)
        mjd = float(to_mjd(t))
        # Time("2012-02-06") is that midnight, but who writes it means the day.
        at_midnight = abs(mjd - round(mjd)) < _SECOND / 100
        return _instant(
            date_text(t), t, from_mjd(round(mjd) + np.arange(2)) if at_midnight else None
        )
    if isinstance(value, str) and (match := dates.match_date(value.strip())):
        return _from_date(value.strip(), match, name)
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)?", value.strip()):
        return _from_number(value.strip(), name)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return _from_number(str(value), name)
    raise InputError(
        f"{name} must be a date such as '2012-02-06' or '2015-06-22 11:30', a decimal year, "
        f"an MJD or a Time, not {value!r}"
    )


def date_text(t: float) -> str:
    """Return an epoch as a date in UTC that `moment` reads back, with its time unless midnight."""
    seconds = int(np.floor(to_mjd(t + _ROUNDING / 2) / _SECOND))
    return str(MJD_START + seconds).replace("T", " ").removesuffix(" 00:00:00")


def _within(t: Floats, start: float, end: float) -> Bools:
    return (t >= start - _ROUNDING) & (t < end - _ROUNDING)


def _several(value: Any) -> list[Any]:
    if isinstance(value, Time):
        return list(value.reshape(-1))
    if isinstance(value, np.ndarray) and not value.ndim:  # such as one Quantity
        return [value]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _instant(text: str, t: float, rounded: Floats | None) -> Moment:
    bounds = None if rounded is None else (float(rounded[0]), float(rounded[1]))
    return Moment(text, t - SAME_EPOCH / 2, t + SAME_EPOCH / 2, bounds)


def _from_date(text: str, match: re.Match[str], name: str) -> Moment:
    try:
        mjd = dates.date_mjd(match)
    except ValueError as error:
        raise InputError(f"{name}: {text!r} {error}; write it like '2012-02-06'") from None
    if match["second"]:
        return _instant(text, float(from_mjd(mjd)), None)
    start, end = from_mjd([mjd, mjd + (60 * _SECOND if match["minute"] else 1)])
    return Moment(text, start, end)


def _from_number(text: str, name: str) -> Moment:
    value, decimals = float(text), len(text.partition(".")[2])
    is_year = YEAR_RANGE[0] <= value <= YEAR_RANGE[1]
    if not (is_year or MJD_RANGE[0] <= value <= MJD_RANGE[1]):
        raise InputError(f"{name}: {text} is neither a decimal year nor an MJD")
    if is_year:
        # Python prints 2012.10 as 2012.1, so two decimals are the fewest that can be meant.
        half = 0.5 * 10.0 ** -max(decimals, 2)
        rounded = from_decimal_year([value - half, value + half])
        return _instant(text, float(from_decimal_year(value)), rounded)
    if value.is_integer() and not decimals:
        start, end = from_mjd([value, value + 1])
        return Moment(f"MJD {value:.0f}", start, end)
    half = 0.5 * 10.0**-decimals
    days = [value, value + 1] if value.is_integer() else [value - half, value + half]
    return _instant(f"MJD {text}", float(from_mjd(value)), from_mjd(days))
