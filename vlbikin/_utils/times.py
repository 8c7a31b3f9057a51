"""Times to plain floats, which are Julian years in TT, and back.

UTC is converted with ERFA directly. `~astropy.time.Time` would first look for a newer
leap-second table, on the network if need be, and would warn before 1960.
"""

from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy.time import Time, TimeInfo

from .._numerics import Floats
from ..exceptions import InputError
from .units import filled

#: The origin of modified Julian dates, as a Julian date and as a date.
MJD_ZERO = erfa.DJM0
MJD_START = np.datetime64("1858-11-17", "s")
YEAR_RANGE = (1900.0, 2200.0)
MJD_RANGE = (15020.0, 124594.0)  # the same years


def from_mjd(mjd: Any) -> Floats:
    """Convert modified Julian dates in UTC; NaN stays NaN."""
    mjd = np.asarray(mjd, dtype=float)
    known = np.isfinite(mjd)
    tai1, tai2, _ = erfa.ufunc.utctai(MJD_ZERO, np.where(known, mjd, erfa.DJM00))
    return np.where(known, erfa.epj(*erfa.taitt(tai1, tai2)), np.nan)


def to_mjd(years: Any) -> Floats:
    """Return modified Julian dates in UTC, or in TT where UTC is not defined; NaN stays NaN."""
    years = np.asarray(years, dtype=float)
    inside = (years > YEAR_RANGE[0]) & (years < YEAR_RANGE[1])
    terrestrial = erfa.epj2jd(np.where(inside, years, 2000.0))
    utc1, utc2, _ = erfa.ufunc.taiutc(*erfa.tttai(*terrestrial))
    return np.where(inside, utc1 - MJD_ZERO + utc2, erfa.DJM00 + (years - 2000) * erfa.DJY)


def from_decimal_year(year: Any) -> Floats:
    """Convert calendar years in UTC, whose fraction counts from 1 January; NaN stays NaN."""
    year = np.asarray(year, dtype=float)
    whole = np.floor(np.where(np.isfinite(year), year, 2000.0)).astype(int)
    start, end = erfa.cal2jd(whole, 1, 1)[1], erfa.cal2jd(whole + 1, 1, 1)[1]
    return from_mjd(start + (year - whole) * (end - start))


def strip_time(value: Any, name: str) -> Floats:
    """Convert a Time, ISO dates or decimal calendar years; masked entries become NaN."""
    if isinstance(value, u.Quantity) and value.unit != u.yr:
        raise InputError(f"{name} must be a Time or decimal years, not a Quantity in {value.unit}")
    if not isinstance(value, Time) and np.asarray(value).dtype.kind in "iuf":
        years = filled(value)
        outside = (years < YEAR_RANGE[0]) | (years > YEAR_RANGE[1])
        if outside.any():
            raise InputError(
                f"{name}: bare numbers are read as decimal years, and {years[outside][0]:g} is "
                "not one; pass a Time, such as Time(values, format='mjd')"
            )
        return from_decimal_year(years)
    try:
        time = Time(value)
    except ValueError:
        raise InputError(f"{name} must be a Time, ISO dates or decimal years") from None
    if time.scale in ("utc", "ut1"):  # they differ by under a second
        return from_mjd(filled(time.jd1) - MJD_ZERO + filled(time.jd2))
    return filled(time.tt.jyear)


def scalar_time(value: Any, name: str) -> float:
    """Convert one time."""
    years = strip_time(value, name)
    if years.ndim or not np.isfinite(years):
        raise InputError(f"{name} must be one valid time, not {value}")
    return float(years)


def to_time(years: Any) -> Time:
    """Return a Time that prints as Julian years and works however far back it lies."""
    years = np.asarray(years, dtype=float)
    unknown = ~np.isfinite(years)
    if not unknown.any():
        return Time(years, format="jyear", scale="tt")
    years = np.ma.array(np.where(unknown, 2000.0, years), mask=unknown)
    return _TimeWithGaps(years, format="jyear", scale="tt")


class _StoredAsTime(TimeInfo):
    """Lets astropy read back a table that it wrote, as it reads none but its own classes."""

    def _represent_as_dict(self, attrs: Any = None) -> dict[str, Any]:
        return super()._represent_as_dict(attrs) | {"__class__": "astropy.time.core.Time"}

    def new_like(self, *args: Any, **kwargs: Any) -> Time:
        """Make room for a mask, which astropy 7 would drop when it stacks tables."""
        time = super().new_like(*args, **kwargs)
        time[...] = np.ma.masked
        time[...] = np.ma.nomask
        return time


class _TimeWithGaps(Time):
    """A Time whose masked values are no dates even when the mask is dropped, as NumPy does.

    astropy needs a valid date beneath each mask. It is blanked as the values are handed out.
    """

    info = _StoredAsTime()

    def __reduce__(self) -> tuple[Any, ...]:
        """Keep the mask, which astropy loses when it pickles a Time."""
        jd = (np.array(part) for part in (self.unmasked.jd1, self.unmasked.jd2))
        about = self.scale, self.format, self.info.description, self.info.meta
        return _unpickled, (*jd, np.array(self.mask), *about)

    def to_value(self, format: str, subfmt: Any = "*") -> Any:
        value = super().to_value(format, subfmt)
        if np.any(self.mask) and hasattr(value, "mask"):
            blanks = {"f": np.nan, "U": "", "S": b"", "M": np.datetime64("NaT"), "O": None}
            blanks["V"] = 0  # ymdhms
            if value.dtype.kind in blanks:
                value = value.copy()
                np.asarray(value)[np.asarray(self.mask)] = blanks[value.dtype.kind]
        return value

    def strftime(self, format_spec: str) -> Any:
        return np.where(self.mask, "", super().strftime(format_spec))[()]


def _unpickled(jd1: Floats, jd2: Floats, mask: Any, scale: str, format: str, *info: Any) -> Time:
    time = _TimeWithGaps(np.ma.array(jd1, mask=mask), jd2, format="jd", scale=scale)
    time.format, (time.info.description, time.info.meta) = format, info
    return time
