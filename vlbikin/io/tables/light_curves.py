"""Light curves."""

import re
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from ..._numerics import Bools, Floats
from ..._utils.source_names import match_sources
from ..._utils.text import listed
from ..columns.cells import LIMIT_MARKS, MISSING, values_in
from ..columns.epochs import read_epochs, read_times
from ..columns.frequencies import FREQUENCY_SCHEMA, claim_frequency, select_frequency
from ..columns.headers import header_unit, key, split_header
from ..columns.hidden_groups import check_groups
from ..columns.opening import open_rows
from ..columns.placeholders import placeholders
from ..columns.roles import EPOCH_SCHEMA, Roles, Schema, error_names
from ..columns.row_flags import how_to_exclude, note_unread_switches
from ..columns.unread_columns import complete_years, refuse_unread_sources
from ..formats.raw import RawColumn, shown

_FLUX = (
    "flux photonflux energyflux fluxdensity photonflux01100gev energyflux01100gev "
    "| eflux totalflux rate countrate | s snu fnu"
)
_MAGNITUDES = "mag magnitude magpsf"
_RELATIVE = "percenterr percenterror errpercent errpct fluxerrpercent fluxerrpct fluxpercenterr"
_BARE_ERRORS = "err error sigma sigmapsf"

LIGHT_CURVE_SCHEMA: Schema = {
    **EPOCH_SCHEMA,
    # Beside a name that says MJD, a bare one counts seconds.
    "bin_start": "tminmjd tstartmjd timeminmjd mjdmin mjdstart startmjd "
    "| timemin tmin tstart timestart starttime start",
    "bin_end": "tmaxmjd tstopmjd tendmjd timemaxmjd mjdmax mjdstop mjdend stopmjd endmjd "
    "| timemax tmax tstop tend timestop stoptime endtime stop end",
    "flux": f"{_FLUX} | {_MAGNITUDES}",  # these two find the header; see `_claim_fluxes`
    "flux_err": error_names(_FLUX) + " | err error",
    "flux_err_lo": "fluxerrn fluxerrlo fluxerrlow fluxerrminus fluxerrneg rateneg",
    "flux_err_hi": "fluxerrp fluxerrhi fluxerrhigh fluxerrup fluxerrplus fluxerrpos ratepos",
    "flux_limit": "",
    "limit": "isul isupperlimit lflux | upperlimit ul uplim limit | islimit uplims ulflag flagul "
    "limitflag upperlimitflag",
    "detected": "detected isdetected detection isdetection",
    "fit_status": "minuitreturncode",
    "source": "source sourcename object | target",
    "frequency": FREQUENCY_SCHEMA["frequency"],
    "band": FREQUENCY_SCHEMA["band"] + " | filter | emin",
}
_KIND = "light curve"
_BY_POSITION = ("epoch", "flux", "flux_err")
_PER_CENT = re.compile(r"%|per[ _]?cent|pct", re.IGNORECASE)
_FRACTION = re.compile(r"rel\.?|relative|frac\.?|fraction(?:al)?", re.IGNORECASE)
_MAGNITUDE = re.compile(r"mag(?!e|ic|net|g)", re.IGNORECASE)  # not "image", nor MAGIC
_LOGARITHM = re.compile(r"\b(?:log|lg|dex)", re.IGNORECASE)
_LIKE_MAGNITUDES = (5, 25)
_NO_POWER = 50  # no magnitude or logarithm of a flux is this large; 99.9 means none
_STOKES = frozenset("IQUVP")
_ENERGY = re.compile(r".*(energy|[kmgt]ev).*|e(min|max|ref|lo|low|hi|high|bin|range)")
_OFTEN = 0.2  # of the rows; two telescopes share a time more rarely, and two bands more often


class Fluxes(NamedTuple):
    """A light curve as plain values. ``limit`` marks the fluxes that are upper limits."""

    t: Floats
    flux: Floats
    error: Floats
    limit: Bools
    unit: u.UnitBase
    reading: dict[str, Any]


def read_fluxes(data: Any) -> Fluxes:
    """Read one source's light curve in one band, from a path, a Table or a `TableFile`."""
    cells = open_rows(data, LIGHT_CURVE_SCHEMA, _KIND)
    roles = Roles(cells, {**LIGHT_CURVE_SCHEMA, "flux": "", "flux_err": ""}, _KIND)
    refuse_unread_sources(roles)
    roles = _one_source(roles)
    table = roles.table
    _name_by_position(roles)
    _claim_fluxes(roles)
    claim_frequency(roles)
    keep, _ = select_frequency(roles)

    t, column = _times(roles)
    power = _power_of_ten(roles)
    flux, limit, unit = _fluxes(roles, power)
    error = _errors(roles, flux, unit)
    if "flux_limit" in roles:
        bounds = _measured(roles, "flux_limit") * _scale(roles, "flux_limit", unit)
        has_errors = bool(roles.among(("flux_err", "flux_err_lo", "flux_err_hi")))
        no_error = ~(error > 0) & has_errors & ("limit" not in roles)
        replaced = ~np.isnan(bounds) & (limit | np.isnan(flux) | no_error)
        flux, limit = np.where(replaced, bounds, flux), limit | replaced
        error[replaced] = np.nan
    if power:
        flux, unit = 10 ** (power * np.where(np.abs(flux) < _NO_POWER, flux, np.nan)), u.one
        error = np.log(10) * abs(power) * flux * error

    table.leave_out(keep & np.isnan(flux), "there is no flux")
    keep = keep & ~np.isnan(flux)
    if "fit_status" in roles:
        failed = keep & (table.numbers(roles["fit_status"]) != 0)
        table.leave_out(failed, "the fit did not converge")
        keep &= ~failed
    table.refuse(keep & np.isnan(t), column, "is no time")
    if not keep.any():
        raise table.error("no row has a usable flux or upper limit")
    note_unread_switches(roles)
    told = roles.is_off("band") or _tell_of_series(roles, t, keep)
    if not told and roles.options.frequency != "any":
        check_groups(roles, t, flux, np.flatnonzero(keep & ~limit), _how_to_keep_one)
    return Fluxes(t[keep], flux[keep], error[keep], limit[keep], unit, roles.finish())


def _name_by_position(roles: Roles) -> None:
    """Take two or three columns with no header for time, flux and error."""
    table = roles.table
    if table.meta.get("headerless") and not roles.chosen and len(table.columns) in (2, 3):
        names = _BY_POSITION[: len(table.columns)]
        for role, column in zip(names, table.columns, strict=True):
            roles.assign(role, column, "its position")
        table.notes.append(
            f"there is no header, so the columns are taken as {', '.join(names)}; name them "
            f"otherwise with {table.option(columns={'ROLE': 'NUMBER'})}"
        )


def _claim_fluxes(roles: Roles) -> None:
    """Find the flux, and the error and the upper limit that belong to it and to no other."""
    roles.claim("flux", LIGHT_CURVE_SCHEMA["flux"])
    column = roles.get("flux")
    name = "flux" if column is None else key(column.name).removesuffix("01100gev")
    clearest = f"{name}err {name}error"  # "eflux" may be an error or an energy flux
    usual = f"{error_names(name)} d{name}"
    roles.claim("flux_err", f"{clearest} | {usual} | {_RELATIVE}")
    roles.claim_errors()
    earlier = roles.table.columns[: roles.table.columns.index(column)] if column else []
    if not any(key(other.name) in _BARE_ERRORS.split() for other in earlier):  # the time's
        roles.claim("flux_err", _BARE_ERRORS)
    if not roles.unused(_FLUX):
        roles.claim("flux_err", error_names(_FLUX))
    roles.claim("flux_limit", f"{name}ul {name}upperlimit ul{name} {name}limit | {name}ul95")
    if _MAGNITUDE.search(name):
        roles.claim("flux_limit", "diffmaglim idiffmaglim maglim limmag limitingmag")
    marks = roles.get("limit")
    if marks is not None and "limit" not in roles.chosen and roles.is_open("flux_limit"):
        values = roles.table.numbers_or_none(marks)
        if values is not None and not np.isin(values[~np.isnan(values)], (0, 1)).all():
            roles.drop("limit")
            roles.assign("flux_limit", marks, "its name, and it holds numbers")


def _one_source(roles: Roles) -> Roles:
    """Return the table of its only source, or of the one that the options name."""
    table, wanted = roles.table, roles.options.source
    if "source" not in roles:
        return roles
    column = roles["source"]
    cells = np.array(column.text())
    if wanted is None:
        cause = f"is a second source in one light curve; choose one with {table.option('source')}"
        table.refuse(cells != cells[0], column, cause)
        return roles
    names = list(dict.fromkeys(cells.tolist()))
    spelling = match_sources([wanted], names).get(wanted)
    if spelling is None:
        cause = f"no row is of {wanted}; the table has {listed(names)}"
        raise table.error(cause, column=column)
    table.leave_out(cells != spelling, "of another source", warn=False)
    chosen = Roles(table.take(np.flatnonzero(cells == spelling).tolist()), roles.schema, roles.kind)
    chosen.facts["source"] = chosen["source"].cell(0)
    return chosen


def _how_to_keep_one(roles: Roles, column: RawColumn) -> str:
    return (
        f"Keep one: {how_to_exclude(roles.table, column, max(values_in(column)))}, once for each "
        f"other value. To use them together, say {roles.option(columns={'band': None})}"
    )


def _tell_of_series(roles: Roles, t: Floats, keep: Bools) -> bool:
    """Refuse mixed Stokes parameters or energies; tell of other series at the same times."""
    table, times = roles.table, t[keep].tolist()
    n_times = len(set(times))
    repeats = 0 if roles.options.frequency == "any" else len(times) - n_times
    spare = roles.unused()
    if "frequency" in roles and (band := roles.get("band")):
        spare.append(band)
    for column in spare:
        cells = np.array(column.text())[keep].tolist()
        kinds = sorted(cell for cell in set(cells) if cell.casefold() not in MISSING)
        if len(kinds) < 2:
            continue
        name = key(column.name)
        told_apart = len(set(zip(times, cells, strict=True))) - n_times if repeats else 0
        recur = len(kinds) <= len(cells) / 2  # as labels do, and measurements do not
        letters = {kind.upper() for kind in kinds}
        stokes = name in ("stokes", "stokesparameter") or ("I" in letters and letters <= _STOKES)
        energy = _ENERGY.fullmatch(name) or (header_unit(column) or u.one).is_equivalent(u.eV)
        which, rest = shown(column.name), f"({listed(kinds)}). {_how_to_keep_one(roles, column)}"
        if stokes or (energy and recur and told_apart):
            raise table.error(f"{which} tells several light curves apart {rest}")
        if recur and told_apart == repeats >= _OFTEN * len(times):
            table.notes.append(f"rows at one time are merged, but {which} divides the rows {rest}")
            return True
    return False


def _times(roles: Roles) -> tuple[Floats, RawColumn]:
    """Return the times, or the middles of the bins, and the column to name in messages."""
    binned = "bin_start" in roles and "bin_end" in roles
    chosen = roles.chosen.get("bin_start") or roles.chosen.get("bin_end")
    if not chosen and (not binned or "epoch" in roles or "year" in roles):
        t, column = read_epochs(roles)
        return complete_years(roles, column, t), column
    table = roles.table
    start, end = (read_times(table, roles[role]) for role in ("bin_start", "bin_end"))
    table.refuse(end < start, roles["bin_end"], "is before the bin's start")
    table.explain(roles["bin_start"], "each point lies at the middle of its bin")
    return (start + end) / 2, roles["bin_end" if np.isnan(end).any() else "bin_start"]


def _power_of_ten(roles: Roles) -> float:
    """Return p if the flux is 10 ** (p * value), and 0 if the values are fluxes themselves.

    The unit tells, or else the name. Bare numbers under a name that says nothing get a note.
    """
    table, role = roles.table, "flux" if "flux" in roles else "flux_limit"
    if (column := roles.get(role)) is None:
        return 0
    name, unit = split_header(column.name)[0], roles.any_unit(role)
    stated = f"{_unit_text(column)} {unit or ''}"
    as_flux = re.search("flux|rate", key(name)) or key(name) in _FLUX.split()
    if _MAGNITUDE.search(stated if unit or as_flux else f"{stated} {name}"):
        table.notes.append(f"{shown(column.name)} holds magnitudes m; the flux is 10**(-0.4 m)")
        return -0.4
    if _LOGARITHM.search(f"{stated} {name}"):
        table.notes.append(f"{shown(column.name)} holds logarithms x; the flux is 10**x")
        return 1
    values, (low, high) = table.numbers_or_nan(column), _LIKE_MAGNITUDES
    if not (unit or as_flux or (values < low).any() or (values > high).any()):
        table.notes.append(
            f"{shown(column.name)} is read as a flux; if it holds magnitudes, a flare would be "
            f"taken for a dip, so state its unit with {table.option(units={'flux': 'mag'})}"
        )
    return 0


def _fluxes(roles: Roles, power: float) -> tuple[Floats, Bools, u.UnitBase]:
    """Return the values as they stand, the marks of upper limits on the flux, and their unit."""
    table = roles.table
    if "flux" not in roles and "flux_limit" in roles:
        blank = np.full(len(table), np.nan)
        return blank, np.isnan(blank), roles.any_unit("flux_limit") or u.one
    column, unit = roles["flux"], roles.any_unit("flux")
    if power < 0 and isinstance(column.values, list):  # both signs are written for "fainter than"
        column.values = [re.sub("^[>≥]", "<", cell) for cell in column.values]
    flux, limit = roles.with_limits("flux")
    table.refuse(np.isinf(flux), column, "is not a flux")
    flux[placeholders(flux, signed=bool(power))] = np.nan
    if power < 0 and not (np.abs(flux[flux != 0]) < _LIKE_MAGNITUDES[0]).any():
        flux[flux == 0] = np.nan  # among faint magnitudes, 0 means none and is no flare
    if unit is None and not power and "jy" in (text := _unit_text(column)).casefold():
        table.notes.append(
            f"the unit {shown(text)} is not known, so the fluxes have none; state it with "
            f"{table.option(units={'flux': 'UNIT'})}"
        )
    return flux, limit | _undetected(roles), u.mag if power < 0 else unit or u.one


def _undetected(roles: Roles) -> Bools:
    """Return the rows that a column of detections, or of kinds such as "UL", calls limits."""
    table, detected = roles.table, roles.get("detected")
    if detected and ("detected" in roles.chosen or table.says_yes_or_no(detected)):
        return table.truth(roles["detected"]) == 0
    roles.drop("detected")
    for column in roles.unused():
        marked = column.rows_with(lambda cell: cell.casefold() in LIMIT_MARKS)
        if marked.any() and roles.is_open("limit") and not column.name.startswith("l_"):
            roles.assign("limit", column, "it calls some rows upper limits")
            table.explain(roles["limit"], "any other word is a detection")
            return marked
    return np.zeros(len(table), dtype=bool)


def _measured(roles: Roles, role: str, cells: list[str] | None = None) -> Floats:
    values = roles.table.numbers(roles[role], cells)
    return np.where(placeholders(values, signed=False) | np.isinf(values), np.nan, values)


def _errors(roles: Roles, flux: Floats, unit: u.UnitBase) -> Floats:
    """Return the errors in the flux's unit, NaN where there are none."""
    table = roles.table
    if "flux_err" in roles:
        error = _error(roles, "flux_err", flux, unit)
        table.refuse(error < 0, roles["flux_err"], "is a negative error")
        return error
    if "flux_err_lo" in roles or "flux_err_hi" in roles:
        sides = [_error(roles, role, flux, unit) for role in ("flux_err_lo", "flux_err_hi")]
        table.notes.append("the upper and lower errors of the flux are averaged")
        return np.abs(sides).mean(axis=0)
    if "flux_err" not in roles.chosen:
        unread = [c for c in roles.unused() if re.search("err|unc|sig", key(c.name))]
        roles.ask(unread, "the fluxes have no errors", "{} holds them", "flux_err")
    return np.full(len(table), np.nan)


def _error(roles: Roles, role: str, flux: Floats, unit: u.UnitBase) -> Floats:
    table, column = roles.table, roles[role]
    cells, marked = column.text(), column.rows_with(lambda cell: cell.endswith("%"))
    values = _measured(roles, role, [c.rstrip("% ") for c in cells] if marked.any() else None)
    if _FRACTION.fullmatch(_unit_text(column)) and not marked.any():
        table.explain(column, "a fraction of the flux")
        return np.abs(flux) * values
    header = f"{column.name} {column.unit or ''} {roles.given_unit(role) or ''}"
    if not marked.any() and not _PER_CENT.search(header):
        return values * _scale(roles, role, unit)
    if not _PER_CENT.search(header):
        table.refuse(~marked & ~np.isnan(values), column, "has no % sign, but other rows do")
    if unit == u.percent:  # as for a degree of polarisation
        return values
    table.explain(column, "per cent of the flux")
    return np.abs(flux) * values / 100


def _scale(roles: Roles, role: str, unit: u.UnitBase) -> float:
    """Return the factor that brings a column to the flux's unit."""
    own = roles.any_unit(role)
    if own is not None and own.is_equivalent(unit):
        return own.to(unit)
    text, theirs = _unit_text(roles[role]), _unit_text(roles.get("flux"))
    if own is None and (not text or not theirs or text == theirs):
        return 1.0
    if own is not None and not theirs and not roles.given_unit("flux"):
        roles.table.notes.append(
            f"the flux has no unit, and is taken to be in that of {shown(roles[role].name)}; "
            f"otherwise state it with {roles.option(units={'flux': 'UNIT'})}"
        )
        return 1.0
    raise roles.table.error(
        f"its unit, '{own or text}', does not convert to that of the flux, '{theirs or unit}'; "
        f"correct the header, or leave the column unused with {roles.option(columns={role: None})}",
        column=roles[role],
    )


def _unit_text(column: RawColumn | None) -> str:
    """Return the unit as the file spells it, even one that astropy does not know."""
    return "" if column is None else str(column.unit or split_header(column.name)[1] or "")
