"""What the formats with typed columns share: from astropy's tables to a `RawTable`."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time

from ..._numerics import Floats
from ..._utils.times import from_mjd, to_time
from ..._utils.units import filled
from ...exceptions import InputError
from .raw import RawColumn, RawTable, Splitter

#: What a column's metadata may say of it.
COLUMN_FACTS = ("ucd", "frame", "equinox", "epoch")

_SCALES = {
    **{scale: scale for scale in ("tai", "tcb", "tcg", "tdb", "tt", "utc")},
    **dict.fromkeys(("et", "tdt"), "tt"),
    **dict.fromkeys(("gps", "iat"), "tai"),
    **dict.fromkeys(("", "gmt", "unknown", "ut", "ut1"), "utc"),
}
_GPS_BEHIND_TAI = 19 / 86400  # days
_FIRST_LEAP_SECONDS = 41317  # the MJD of 1972-01-01
_FARTHEST_MJD = 1e6
_LONG_AFTER = 40_000  # days; it is the MJD of 1968, and more than a century
_LOGARITHM = re.compile(r"\[(.*)\]|(?:log|dex)\((.*)\)")
_ERROR_OF = re.compile(r"[eE]_(.+)|(.+)_(?:err|error)")


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises into one message. Its warnings on style are of no use here."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:300]
            cause = re.sub(r"in row (\d+)", lambda row: f"in row {int(row[1]) + 1}", cause)
            cause = re.sub(r"^(?:None:)?(\d+):\d+: ", r"line \1: ", cause)
            raise InputError(f"{name}: a damaged or cut-off {kind}: {cause}") from None


def time_scale(stated: str) -> str | None:
    """Return astropy's name for a time scale of FITS or VOTable, such as ``TT(TAI)``."""
    return _SCALES.get(stated.partition("(")[0].strip().lower())


def times_since(origin: float, offsets: Floats, unit: u.UnitBase, scale: str, where: str) -> Time:
    """Return the times that lie ``offsets`` after the MJD ``origin``; NaN becomes masked."""
    known_scale = time_scale(scale)
    if known_scale is None:
        raise InputError(f"{where}: the time scale {scale!r} cannot be turned into dates")
    days = offsets * unit.to(u.day)
    if np.any(np.abs(origin + days) > _FARTHEST_MJD):
        raise InputError(
            f"{where}: counted from MJD {origin:.10g} in '{unit}', as the file says, its times "
            "lie thousands of years away; correct the origin or the unit"
        )
    if unit == u.day and origin > _LONG_AFTER and np.any(days > _LONG_AFTER):
        raise InputError(
            f"{where}: the file says that it counts from MJD {origin:.10g}, but its numbers look "
            "like MJDs themselves; remove that origin if they are"
        )
    if known_scale == "utc" and unit == u.s and origin >= _FIRST_LEAP_SECONDS:
        start = to_time(from_mjd(origin))  # seconds that elapse include the leap seconds
        origin, known_scale = start.mjd, "tt"
    if scale.upper().startswith("GPS"):
        days = days + _GPS_BEHIND_TAI
    unknown = np.isnan(days)
    if unknown.any():
        days = np.ma.array(np.where(unknown, 0.0, days), mask=unknown)
    return Time(days, origin, format="mjd", scale=known_scale)


def raw_from_table(table: Table, name: str, split: Splitter = lambda column: []) -> RawTable:
    """Wrap an astropy table. A column of objects that ``split`` leaves holds a placeholder."""
    columns = []
    for column in table.itercols():
        if parts := split(column):
            columns += parts
            continue
        info = column.info
        facts = {key: value for key, value in (info.meta or {}).items() if key in COLUMN_FACTS}
        unit = getattr(column, "unit", None)
        values = _values(column, len(table))
        columns.append(RawColumn(info.name, values, unit, info.description or "", facts))
    undo_logarithms(columns)
    return RawTable(name, columns, meta=dict(table.meta))


def _values(column: Any, length: int) -> Any:
    kind = getattr(getattr(column, "dtype", None), "kind", "")
    if isinstance(column, Time) and column.ndim == 1:
        return column
    if not kind or len(column.shape) != 1:
        return ["(array)"] * length
    if kind == "f" and column.dtype.itemsize < 8:  # keep the decimals that were typed
        return filled(column).astype(column.dtype).astype(str).astype(float)
    if kind == "f" or (kind in "iu" and not np.any(np.abs(filled(column)) >= 2**53)):
        return filled(column)
    return text_cells(column)


def text_cells(column: Any) -> list[str]:
    """Return a column as trimmed text, blank where it is masked."""
    data = np.asarray(column)
    cells = (data.astype(str) if data.dtype.kind == "M" else data).tolist()
    mask = np.broadcast_to(getattr(column, "mask", False), len(cells))
    return [
        ""
        if hidden or cell is None or cell != cell
        else (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip()
        for cell, hidden in zip(cells, mask, strict=True)
    ]


def logarithm_of(unit: Any) -> str | None:
    """Return "mas" for ``[mas]``, ``log(mas)`` or ``dex(mas)``, and None for a linear unit."""
    if isinstance(unit, u.DexUnit):
        return str(unit.physical_unit)
    match = _LOGARITHM.fullmatch(str(unit))
    return match and (match[1] or match[2] or "")


def undo_logarithms(columns: list[RawColumn]) -> None:
    """Make numbers with a logarithmic unit linear, and carry their errors along."""
    numeric = {column.name: column for column in columns if isinstance(column.values, np.ndarray)}
    errors = {name: match for name in numeric if (match := _ERROR_OF.fullmatch(name))}
    for name, column in numeric.items():
        if name not in errors and (unit := logarithm_of(column.unit)) is not None:
            with np.errstate(over="ignore"):
                column.values, column.unit = 10**column.values, unit or None
            column.meta["logarithm"] = True
    for name, match in errors.items():
        error, value = numeric[name], numeric.get(match[1] or match[2])
        unitless = str(error.unit or "").strip("-") in ("", "dex")
        logarithmic = logarithm_of(error.unit) is not None
        if value and (logarithmic or (unitless and value.meta.get("logarithm"))):
            with np.errstate(invalid="ignore", over="ignore"):
                error.values = np.log(10) * np.abs(value.values) * error.values
            error.unit, error.meta["logarithm"] = value.unit, True
        elif logarithmic:
            error.unit = u.dex  # of nothing known, so that it passes for no length
