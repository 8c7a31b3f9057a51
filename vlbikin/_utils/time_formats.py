"""How times are shown to people: as years, as MJD or as UT."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Column, MaskedColumn, QTable
from astropy.time import Time

from . import checks
from .times import MJD_START, strip_time, to_mjd
from .units import filled

TIME_FORMATS = ("auto", "year", "mjd", "ut")
_DAY = u.day.to(u.yr)
_FARTHEST_DAY = 1e9  # a calendar date is of no use beyond this, and would overflow
_MOST_DECIMALS = 5


class TimeFormat(NamedTuple):
    """One way to show times. Its methods take Julian years in TT, and durations in years."""

    name: str
    #: The unit of errors and other durations.
    unit: u.UnitBase
    #: For the heading of an axis or a column.
    label: str
    #: The fewest decimals of a duration.
    decimals: int

    def values(self, years: Any) -> Any:
        """Return Julian years, MJD in UTC, or datetime64 in UTC; NaN becomes NaN or NaT."""
        if self.name == "year":
            return np.asarray(years, dtype=float)
        mjd = to_mjd(years)
        if self.name == "mjd":
            return mjd
        seconds = np.round(np.where(np.abs(mjd) < _FARTHEST_DAY, mjd, np.nan) * 86400)
        return MJD_START + seconds.astype("timedelta64[s]")

    def durations(self, years: Any) -> Any:
        """Return durations as plain numbers in `unit`."""
        return np.asarray(years, dtype=float) * u.yr.to(self.unit)

    def text(self, year: float, below: float | None = None, above: float | None = None) -> str:
        """Write one time and its errors, with enough digits that no error reads as zero."""
        errors = self.durations([e for e in (above, below) if e is not None])
        decimals = self.decimals
        if errors.size and errors.min() >= 10.0**-_MOST_DECIMALS:
            decimals = max(decimals, -int(np.floor(np.log10(errors.min()))))
        value = self.values(year)
        if self.name == "ut":
            text = f"{str(value).replace('T', ' ')} UT"
        else:
            text = f"{'MJD ' if self.name == 'mjd' else ''}{value:.{decimals}f}"
        if not errors.size:
            return text
        form = ".0e" if 0 < errors.min() < 10.0**-_MOST_DECIMALS else f".{decimals}f"
        text += f" +{errors[0]:{form}} -{errors[-1]:{form}}"
        return text if self.name == "year" else f"{text} {self.unit}"

    def table(self, table: QTable) -> QTable:
        """Return a copy with its Time columns in this format, and its columns in years in `unit`.

        MJD becomes a Quantity in days, and UT becomes ISO text.
        """
        shown = QTable(table, copy=True)
        if self.name == "year":
            return shown
        for name, column in table.columns.items():
            if isinstance(column, Time):
                shown[name] = self._time_column(column)
                note = " (MJD, UTC)" if self.name == "mjd" else " (UTC)"
                shown[name].info.description = (column.info.description or name) + note
                shown[name].info.meta = column.info.meta
            elif getattr(column, "unit", None) == u.yr:
                shown[name] = column.to(self.unit)
                shown[name].info.description = column.info.description
                shown[name].info.meta, shown[name].info.format = column.info.meta, ".2f"
        return shown

    def _time_column(self, column: Time) -> Any:
        values = self.values(strip_time(column, "time"))
        unknown = np.isnan(values)
        options: dict[str, Any] = {"unit": u.day, "format": ".3f"}
        if self.name == "ut":
            values, options = np.array(np.datetime_as_string(values).tolist(), dtype=str), {}
        if unknown.any():
            return MaskedColumn(values, mask=unknown, **options)
        return Column(values, **options)


YEAR = TimeFormat("year", u.yr, "yr", 2)
MJD = TimeFormat("mjd", u.day, "MJD", 1)
UT = TimeFormat("ut", u.min, "UT", 1)


def choose_time_format(time_format: str, spans: Any, errors: Any = ()) -> TimeFormat:
    """Return the format that was asked for or, for "auto", the one that suits the data.

    ``spans`` are the lengths of the tracks or of an axis, and ``errors`` the errors of the
    epochs, both in years. Their medians decide, and NaN is ignored.
    """
    if checks.choice(time_format, "time_format", TIME_FORMATS) != "auto":
        return {shown.name: shown for shown in (YEAR, MJD, UT)}[time_format]
    spans = np.atleast_1d(filled(spans))
    span, error = _median(spans[spans > 0]), _median(errors)  # a published fit may have no span
    if span < 3 * _DAY and not error > _DAY:
        return UT
    if span < 0.5 or (span < 2 and error < 7 * _DAY):
        return MJD
    return YEAR


def _median(values: Any) -> float:
    values = np.atleast_1d(filled(values))
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else np.nan
