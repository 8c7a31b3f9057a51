"""The smaller tables: sources, core sizes, published epochs, events and light curves."""

import re
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table

from .._numerics import Bools, Floats
from .._units import MAS
from .epochs import counts_days, read_epochs, read_times
from .headers import header_unit, key
from .layouts import claim_vague_names
from .raw import MISSING, RawColumn, RawTable
from .readers import read_raw
from .roles import EPOCH_SCHEMA, FEATURE_NAMES, SOURCE_NAMES, Roles, Schema, error_names, vocabulary

Columns = Mapping[str, str | None] | None

_SEXAGESIMAL = re.compile(r"\d[: hd°]+\d")
_SOURCE = SOURCE_NAMES + " | id"
_MINOR = "omegamin minor minoraxis minaxis fwhmmin | min size fwhm"
_EJECTION = "tej t0 tejection ejectionepoch | epoch mjd jd date year"
_FLUX = "flux photonflux energyflux fluxdensity photonflux01100gev energyflux01100gev"
_SOURCES: Schema = {
    "source": _SOURCE,
    "ra": "ra radeg raj2000 raicrs",
    "dec": "dec de decdeg dedeg decj2000 dej2000 deicrs",
    "redshift": "redshift z",
}
_CORE_SIZES: Schema = {
    "source": _SOURCE,
    "minor": _MINOR,
    "limit": "lomegamin lminor lmin lsize lfwhm | limit upperlimit",
}
_PUBLISHED_EPOCHS: Schema = {
    "feature": FEATURE_NAMES,
    "source": SOURCE_NAMES,
    "t_ej": _EJECTION,
    "t_ej_err": error_names(_EJECTION) + " | err error",
}
_EVENTS: Schema = {"source": SOURCE_NAMES, **EPOCH_SCHEMA}
_LIGHT_CURVE: Schema = {
    **EPOCH_SCHEMA,
    "flux": _FLUX,
    "flux_err": error_names(_FLUX) + " | err error",
    "limit": "upperlimit isul ul limit lflux",
    "fit_status": "minuitreturncode",
    "source": "source sourcename object",
}


def _roles(data: Any, schema: Schema, columns: Columns = None, units: Any = None) -> Roles:
    return Roles(read_raw(data, vocabulary(schema, columns=columns)), schema, columns, units)


def _refuse_repeats(table: RawTable, column: RawColumn, names: list[Any]) -> None:
    first: dict[Any, int] = {}
    repeated = [first.setdefault(name, row) != row for row, name in enumerate(names)]
    table.refuse(repeated, column, "is listed twice")


def source_values(data: Any, wanted: list[str]) -> dict[str, Floats]:
    """Return ``ra`` and ``dec`` in degrees and ``redshift`` for each name; NaN if unknown."""
    roles = _roles(data, _SOURCES)
    table = roles.table
    names = table.labels(roles["source"], "source")
    _refuse_repeats(table, roles["source"], names)
    values = {name: np.full(len(table), np.nan) for name in ("ra", "dec", "redshift")}
    if "ra" in roles or "dec" in roles or "redshift" not in roles:
        for role, low, high in (("ra", 0, 360), ("dec", -90, 90)):
            values[role] = angle = _sky_angle(roles, role)
            cause = f"is not from {low} to {high} degrees"
            table.refuse((angle < low) | (angle > high), roles[role], cause)
    elif unread := [c for c in roles.unused() if key(c.name).startswith("ra")]:
        table.notes.append(f"{unread[0].name!r} is not read; positions need the columns ra and dec")
    if "redshift" in roles:
        z = table.numbers(roles["redshift"])
        table.refuse(np.isinf(z), roles["redshift"], "is not a redshift")
        values["redshift"] = np.where(z > 0, z, np.nan)  # catalogues write 0 or -1 for "unknown"
    row_of = {name: row for row, name in enumerate(names)}
    if wanted and row_of.keys().isdisjoint(wanted):
        table.notes.append(f"it lists none of the sources, such as {wanted[0]!r}; check the names")
    roles.finish()
    rows = [row_of.get(name, -1) for name in wanted]
    return {name: np.append(column, np.nan)[rows] for name, column in values.items()}


def _sky_angle(roles: Roles, role: str) -> Floats:
    """Read a coordinate in degrees, or sexagesimal with right ascension in hours."""
    cells = roles[role].text()
    if not any(map(_SEXAGESIMAL.search, cells)):
        return roles.quantity(role, u.deg)
    from astropy.coordinates import Angle

    degrees = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell.casefold() not in MISSING:
            try:
                if not _SEXAGESIMAL.search(cell):
                    raise ValueError
                degrees[row] = Angle(cell, u.hourangle if role == "ra" else u.deg).deg
            except ValueError:
                roles.table.refuse(np.arange(len(cells)) == row, roles[role], "is not sexagesimal")
    return degrees


def _with_limits(roles: Roles, role: str) -> tuple[Floats, Bools]:
    """Read numbers whose upper limits are marked by "<" or in a column of their own."""
    values, limits = roles.table.split_limits(roles[role])
    if "limit" in roles:
        limits |= roles.table.truth(roles["limit"], also_true=("<", "≤", "ul")) == 1
    return values, limits


def read_core_sizes(data: Any, columns: Columns, units: Any) -> tuple[list[str], Floats, Bools]:
    """Return each row's source, minor-axis FWHM in mas, and whether it is an upper limit."""
    roles = _roles(data, _CORE_SIZES, columns, units)
    fwhm, limits = _with_limits(roles, "minor")
    roles.table.refuse((fwhm < 0) | np.isinf(fwhm), roles["minor"], "is not a size")
    result = roles.sources(None), fwhm * roles.unit("minor", MAS).to(MAS), limits
    roles.finish()
    return result


def read_published_epochs(
    data: Any, columns: Columns, source: str | None, epoch_format: str | None
) -> tuple[list[tuple[str, str]], Floats, Floats]:
    """Return (source, feature) names, epochs, and their errors in years."""
    if isinstance(data, Table) and not len(data):  # an estimator's answer for no features
        return [], np.empty(0), np.empty(0)
    roles = _roles(data, _PUBLISHED_EPOCHS, columns)
    table = roles.table
    claim_vague_names(roles)
    features = table.labels(roles["feature"], "feature")
    names = list(zip(roles.sources(None if "source" in roles else source), features, strict=True))
    _refuse_repeats(table, roles["feature"], names)
    epochs = read_times(table, roles["t_ej"], epoch_format, any_year=True)
    errors = np.full(len(table), np.nan)
    if "t_ej_err" in roles:
        errors = table.numbers(roles["t_ej_err"])
        table.refuse(errors < 0, roles["t_ej_err"], "is a negative error")
        unit = roles.stated_unit("t_ej_err", u.yr)
        if unit is None and counts_days(table, roles["t_ej"]):
            table.notes.append("the epochs count days, so their errors are taken to be in days")
            unit = u.day
        errors *= (unit or u.yr).to(u.yr)
    roles.finish()
    return names, epochs, errors


def read_events(data: Any) -> tuple[list[str] | None, Floats]:
    """Return each event's source, if the table names sources, and its time."""
    roles = _roles(data, _EVENTS)
    times, column = read_epochs(roles, None)
    roles.table.refuse(np.isnan(times), column, "is no time")
    sources = roles.sources(None) if "source" in roles else None
    roles.finish()
    return sources, times


def read_fluxes(
    data: Any, columns: Columns, epoch_format: str | None
) -> tuple[Floats, Floats, Floats, Bools, u.UnitBase]:
    """Return a light curve's times, fluxes, errors, upper-limit marks and flux unit."""
    roles = _roles(data, _LIGHT_CURVE, columns)
    table = roles.table
    if "source" in roles:
        names = np.array(roles["source"].text(), dtype=object)
        table.refuse(names != names[0], roles["source"], "is a second source in one light curve")
    times, column = read_epochs(roles, epoch_format)
    table.refuse(np.isnan(times), column, "is no time")
    flux, limits = _with_limits(roles, "flux")
    table.refuse(np.isinf(flux), roles["flux"], "is not a flux")
    unit = header_unit(roles["flux"]) or u.one
    error = np.full(len(table), np.nan)
    if "flux_err" in roles:
        error = table.numbers(roles["flux_err"])
        table.refuse(error < 0, roles["flux_err"], "is a negative error")
        if (own := header_unit(roles["flux_err"])) and own.is_equivalent(unit):
            error *= own.to(unit)
    keep = ~np.isnan(flux)
    if not keep.all():
        table.notes.append(f"{(~keep).sum()} row(s) have no flux and are left out")
    if "fit_status" in roles and (failed := keep & (table.numbers(roles["fit_status"]) > 0)).any():
        table.notes.append(f"{failed.sum()} bin(s) whose fit did not converge are left out")
        keep &= ~failed
    roles.finish()
    return times[keep], flux[keep], error[keep], limits[keep], unit
