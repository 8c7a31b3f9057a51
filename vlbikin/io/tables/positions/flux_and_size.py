"""The flux, size and shape of each fitted component, and its map's beam and noise.

No trajectory depends on them.
"""

import re
from collections.abc import Callable

import astropy.units as u
import numpy as np

from ...._numerics import Bools, Floats
from ...._utils.units import MAS
from ....component.beams import JY_PER_BEAM
from ....exceptions import InputError
from ...columns.cells import LIMIT_MARKS
from ...columns.headers import header_unit, is_small_angle, key
from ...columns.placeholders import angle_placeholders, placeholders
from ...columns.roles import Roles, Schema

_ABSURD = 1e30  # in any unit; programs write such numbers for "no value"
_MAY_BE_SIZE = re.compile(r"^(?!.*(beam|err))(d$|w$|.*(size|fwhm|maj|diam|width))")
_MAY_MARK_LIMITS = re.compile(r"resolv|limit|uplim|^(is)?ul$")

BEAM_SCHEMA: Schema = {
    "bmaj": "bmaj beammaj beammajor beammajoraxis | beamsize | beam",
    "bmin": "bmin beammin beamminor beamminoraxis",
    "bpa": "bpa beampa beamangle beampositionangle",
    "noise": "inoise | noise | rmsnoise maprms imagerms",
}
SHAPE_SCHEMA: Schema = {
    "flux": "flux fluxdensity | s i | iflux",
    "flux_err": "",
    "size": "size fwhm | majaxis major maj majoraxis | fwhmmaj",
    "size_err": "",
    "size_limit": "sizelimit | sizeislimit sizeul sizeupperlimit | lsize lfwhm lmajaxis lmaj "
    "| lmajor lfwhmmaj",
    "ratio": "ratio axialratio axisratio axratio",
    "minor": "minor minaxis minoraxis min | fwhmmin",
    "minor_limit": "minorlimit | lminor lminaxis lmin lfwhmmin",
    "major_axis_angle": "majoraxisangle majpa majaxispa",
    **BEAM_SCHEMA,
}


def read_shapes(roles: Roles) -> dict[str, Floats]:
    """Return what the table has of these, by the names and in the units that `assemble` takes."""
    found: dict[str, Floats] = {}
    _claim_axes(roles)
    if "flux" in roles:
        flux, limits = _main(roles, "flux", u.Jy)
        roles.table.note_rows(limits, "upper limit(s) on the flux are kept as NaN")
        found["flux"] = np.where(limits, np.nan, flux)
        _extra(roles, found, "flux_err", lambda: _error(roles, "flux", u.Jy, found["flux"]))
    if "size" in roles:
        size, limits = _main(roles, "size", MAS)
        found["size"], found["size_limit"] = size, np.where(limits, size, np.nan)
        _extra(
            roles, found, "size_limit", lambda: _limits(roles, "size", size, found["size_limit"])
        )
        found["size"] = np.where(np.isnan(found["size_limit"]), size, np.nan)
        if np.isnan(found["size_limit"]).all():
            del found["size_limit"]
            _note_unread_marks(roles)
        _extra(roles, found, "size_err", lambda: _error(roles, "size", MAS, found["size"]))
        _extra(roles, found, "ratio", lambda: _ratio(roles, _values(roles, "ratio")[0]))
        _read_minor(roles, found, size)
        _extra(roles, found, "major_axis_angle", lambda: _angle(roles, "major_axis_angle"), "angle")
    return found | read_beams(roles)


def _claim_axes(roles: Roles) -> None:
    """Take angles named a and b for the axes; tell of any other angle that may be the size."""
    if not roles.is_open("size"):
        return
    lengths = {key(c.name): c for c in roles.unused() if is_small_angle(header_unit(c))}
    if "a" in lengths:
        roles.assign("size", lengths["a"], "its name and its unit")
        roles.claim("minor", "b" if "b" in lengths else "")
        roles.claim_errors()
    elif "flux" in roles:
        unread = [column for name, column in lengths.items() if _MAY_BE_SIZE.search(name)]
        roles.ask(unread, "the features have no sizes", "{} holds their FWHM", "size")


def read_beams(roles: Roles) -> dict[str, Floats]:
    """Return those of bmaj, bmin (mas), bpa (rad) and noise (Jy/beam) that the table has."""
    found: dict[str, Floats] = {}
    _extra(roles, found, "bmaj", lambda: _positive(roles, "bmaj") * roles.unit("bmaj", MAS).to(MAS))
    if "bmaj" in found:
        _extra(roles, found, "bmin", lambda: _beam_minor(roles, found["bmaj"]))
        _extra(roles, found, "bpa", lambda: _angle(roles, "bpa"))
        found["bmin"] = np.fmin(found.get("bmin", np.nan), found["bmaj"])  # circular if not given
        found["bmin"][np.isnan(found["bmaj"])] = np.nan
    _extra(roles, found, "noise", lambda: _noise(roles))
    return found


def _values(roles: Roles, role: str) -> tuple[Floats, Bools]:
    """Return a column's numbers, with NaN for placeholders, and which are upper limits."""
    values, limits = roles.table.split_limits(roles[role])
    unknown = placeholders(values, signed=False) | (np.abs(values) > _ABSURD)
    if role != "flux":  # a fitted flux can be negative
        unknown |= values < 0
    roles.table.note_missing(unknown, roles[role])
    return np.where(unknown, np.nan, values), limits


def _main(roles: Roles, role: str, unit: u.UnitBase) -> tuple[Floats, Bools]:
    try:
        values, limits = _values(roles, role)
        return values * roles.unit(role, unit).to(unit), limits
    except InputError as error:
        hint = f"No fit needs it: {roles.option(columns={role: None})} leaves it out"
        raise InputError(f"{error}. {hint}") from None


def _extra(
    roles: Roles, found: dict[str, Floats], role: str, read: Callable[[], Floats], name: str = ""
) -> None:
    """Add a column that the table can do without: unless it was chosen, a fault costs only it."""
    if role not in roles:
        return
    try:
        found[name or role] = read()
    except InputError as error:
        if role in roles.chosen:
            raise
        roles.drop(role)
        cause = str(error).removeprefix(roles.table.name).lstrip(",: ")
        roles.table.notes.append(f"the {role} is not read: {cause}")


def _error(roles: Roles, of: str, unit: u.UnitBase, value: Floats) -> Floats:
    role = f"{of}_err"
    errors = _values(roles, role)[0]
    if (header_unit(roles[role]) or roles.given_unit(role)) == u.percent:
        roles.table.explain(roles[role], f"in per cent of the {of}")
        return np.abs(value) * errors / 100
    return errors * roles.unit(role, unit, like=(of,)).to(unit)


def _limits(roles: Roles, of: str, size: Floats, marked: Floats) -> Floats:
    """Read a column that holds an axis's limits themselves, or marks the sizes that are limits."""
    role = f"{of}_limit"
    said = None if header_unit(roles[role]) else roles.table.truth_or_none(roles[role], LIMIT_MARKS)
    if said is not None and not np.isnan(size[said == 1]).any():
        return np.where(said == 1, size, marked)
    limits = _values(roles, role)[0] * roles.unit(role, MAS, like=(of, "size")).to(MAS)
    # Beside a size, such a column is the resolution limit, which matters only for smaller sizes.
    return np.where(np.isnan(size) | (size < limits), limits, marked)


def _note_unread_marks(roles: Roles) -> None:
    """Tell of a yes-or-no column that may mark sizes as limits, but does not say of what."""
    for column in roles.unused() if roles.is_open("size_limit") else ():
        named = _MAY_MARK_LIMITS.search(key(column.name)) and len(column.distinct()[0]) > 1
        if named and roles.table.truth_or_none(column, LIMIT_MARKS) is not None:
            assumed = "every size counts as measured"
            roles.ask([column], assumed, "yes in {} marks an upper limit", "size_limit")


def _ratio(roles: Roles, ratio: Floats) -> Floats:
    advice = ". The ratio is the minor axis over the major"
    roles.table.note_rows(ratio > 1, "axial ratio(s) above 1 are taken as missing", advice)
    return np.where(ratio > 1, np.nan, ratio)


def _read_minor(roles: Roles, found: dict[str, Floats], major: Floats) -> None:
    """Add the ratio that a minor axis gives, and the limit where that axis or the ratio is one."""
    minor, marked = major * found.get("ratio", np.nan), np.zeros(len(major), dtype=bool)
    if "ratio" in found:
        marked = roles.table.split_limits(roles["ratio"])[1]
    else:
        _extra(roles, found, "minor", lambda: _minor(roles))
        if "minor" in found:
            minor, marked = found.pop("minor"), roles.table.split_limits(roles["minor"])[1]
            found["ratio"] = _ratio(roles, minor / np.where(major > 0, major, np.nan))
    limits = found["minor_limit"] = np.where(marked, minor, np.nan)
    _extra(roles, found, "minor_limit", lambda: _limits(roles, "minor", minor, limits))
    if np.isnan(found["minor_limit"]).all():
        del found["minor_limit"]
    elif "ratio" in found:
        found["ratio"] = np.where(np.isnan(found["minor_limit"]), found["ratio"], np.nan)


def _minor(roles: Roles) -> Floats:
    unit = roles.stated_unit("minor", MAS) or roles.unit("size", MAS)
    return _values(roles, "minor")[0] * unit.to(MAS)


def _angle(roles: Roles, role: str) -> Floats:
    """Read an ellipse's angle. Hardly anything uses it, so degrees are assumed with no note."""
    stated = (roles.stated_unit(name, u.rad) for name in (role, "pa") if name in roles)
    radians = roles.table.numbers(roles[role]) * next(filter(None, stated), u.deg).to(u.rad)
    return np.where(angle_placeholders(np.degrees(radians), None), np.nan, radians)


def _positive(roles: Roles, role: str) -> Floats:
    values = _values(roles, role)[0]
    return np.where(values > 0, values, np.nan)


def _beam_minor(roles: Roles, bmaj: Floats) -> Floats:
    bmin = _positive(roles, "bmin") * roles.unit("bmin", MAS, like=("bmaj",)).to(MAS)
    if (bmin > bmaj).any():
        row = int(np.argmax(bmin > bmaj))
        raise roles.table.error("the beam's minor axis exceeds its major", row, roles["bmin"])
    return bmin


def _noise(roles: Roles) -> Floats:
    """Read the noise, whose unit people write with or without "per beam"."""
    stated = roles.given_unit("noise") or header_unit(roles["noise"])
    target = u.Jy if stated is not None and stated.is_equivalent(u.Jy) else JY_PER_BEAM
    return _positive(roles, "noise") * roles.unit("noise", target).to(target)
