"""The position columns of a table, as x and y in mas with their errors."""

import re
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._numerics.polar import to_cartesian
from ...._numerics.tracks import LARGEST, SMALLEST, implausible, length
from ...._utils.units import MAS
from ...columns.headers import header_unit, is_small_angle, key
from ...columns.invalid_cells import Fault
from ...columns.placeholders import angle_placeholders, placeholders
from ...columns.roles import Roles
from ...columns.unread_columns import (
    check_polar_pair,
    check_separations,
    note_unread_errors,
    refuse_rival_offsets,
)
from ...formats.raw import RawColumn, shown
from .column_roles import layout_of
from .ra_dec import are_offsets, tangent_offsets
from .rough_tracks import sketch

_LARGEST_JET = 6e4  # mas
_SMALLEST_JET = 1e-3  # mas; a table whose offsets are all smaller is not in mas
_STRAY = 10  # times the scatter about the track
_BACKWARDS = re.compile(r"\b(?:to(?:wards?)?(?: the)?|positive) (west|south)\b", re.IGNORECASE)


class Offsets(NamedTuple):
    """``xy`` and ``error`` are (rows, 2), and NaN where they are not given."""

    xy: Floats
    error: Floats
    polar_error: Floats  # (rows, 2): those of r and PA, in radians, where both are stated
    faults: list[Fault]
    error_column: RawColumn | None
    missing: Bools  # the position is blank, or a placeholder
    radial: Bools  # there is a separation, which stands in y, and no angle
    form: str  # as the table gives them; see `_form`
    on_map: Bools | bool = False  # rows added to a labelled table, whose core is yet to be found

    @property
    def absolute(self) -> bool:
        """Whether they were places on the sky, so that their origin is arbitrary."""
        return self.form == "sky"


def read_offsets(roles: Roles, source: Ints, group: Ints) -> Offsets:
    """Read x and y, r and PA, r alone, or RA and Dec, and errors in either form."""
    form = _form(roles, source)
    faults: list[Fault] = []
    missing: Any
    radial = np.zeros(len(roles.table), dtype=bool)
    if form == "sky":
        xy = tangent_offsets(roles, source)
        missing = np.isnan(xy).any(axis=1)
    elif form == "xy":
        refuse_rival_offsets(roles)
        xy = np.stack([_length(roles, "x", "y", faults), _length(roles, "y", "x", faults)], axis=1)
        missing = np.isnan(xy).any(axis=1)
    else:
        r = _length(roles, "r", "", faults)
        faults.append(Fault(r < 0, roles["r"], "is negative"))
        pa = _angle(roles, group, faults) if form == "polar" else np.full_like(r, np.nan)
        pa[(r == 0) & (form == "polar")] = 0  # a blank angle at the origin loses nothing
        with np.errstate(invalid="ignore"):
            xy = to_cartesian(r, pa)[0]
        missing = np.isnan(r) | np.isnan(pa)
    if form != "sky" and "r" in roles and missing.any():
        radial = _without_angles(roles, missing, group, form)
        if radial.any():
            r = _length(roles, "r", "x", faults if form == "xy" else [])
            radial &= ~np.isnan(r)
            xy[radial] = np.stack([np.zeros_like(r), r], axis=1)[radial]
            missing &= ~radial
        starts = np.isin(np.arange(len(group)), np.unique(group, return_index=True)[1])
        what = "feature(s) have no angle at any epoch, so their separations are fitted alone"
        roles.table.note_rows(starts & radial & (form == "polar"), what)
    xy[implausible(xy).any(axis=1)] = np.nan
    _check_scale(roles, xy, roles[{"sky": "ra", "xy": "x"}.get(form, "r")])
    if form == "xy" and "r" in roles and "pa" in roles:
        _compare_forms(roles, xy)
    error, error_column = _read_errors(roles, xy, form, faults)
    if form != "r" and radial.any():
        error[radial] = _error(roles, "r_err", (), [])[radial, None] if "r_err" in roles else np.nan
    polar_error = _polar_errors(roles, form, error_column)
    return Offsets(xy, error, polar_error, faults, error_column, missing, radial, form)


def _form(roles: Roles, source: Ints) -> str:
    """Tell in which form the positions are given: "xy", "polar", "r" or "sky"."""
    if "ra" in roles and "dec" in roles:
        if not are_offsets(roles, source):
            return "sky"
        for role, name in (("x", "ra"), ("y", "dec")):
            roles.rename(name, role, "its name, and its values are offsets")
    has_xy, has_polar = "x" in roles and "y" in roles, "r" in roles and "pa" in roles
    if has_polar and (not has_xy or roles.chosen.keys() & {"r", "pa"}):
        check_polar_pair(roles)
        return "polar"
    if has_xy:
        return "xy"
    for given, absent in (("x", "y"), ("y", "x"), ("pa", "r"), ("ra", "dec"), ("dec", "ra")):
        if given in roles:
            raise roles.missing(f"'{absent}', which '{given}' needs")
    if "r" not in roles:
        raise roles.missing("the positions ('x' and 'y', 'r' and 'pa', or 'ra' and 'dec')")
    check_separations(roles)
    roles.facts["positions"] = "separations with no angle, which are fitted in one dimension"
    return "r"


def _length(roles: Roles, role: str, like: str, faults: list[Fault]) -> Floats:
    """Read x, y or r in mas, with NaN for blanks and placeholders."""
    column = roles[role]
    values = roles.quantity(role, MAS, like=(like,))
    if key(column.name) in ("west", "south"):
        roles.table.explain(column, "the sign is turned, as x is to the east and y to the north")
        values = -values
    elif role != "r" and (words := _BACKWARDS.search(column.description)):
        roles.table.notes.append(
            f"{shown(column.name)} is described as running {words[1].casefold()}, but is read as "
            "running east or north; if the description holds, put a minus sign before its name"
        )
    values[placeholders(roles.table.numbers(column), signed=role != "r")] = np.nan
    faults.append(Fault(implausible(values) & ~np.isnan(values), column, "is no usable number"))
    return values


def _angle(roles: Roles, group: Ints, faults: list[Fault]) -> Floats:
    """Read the position angle in radians, with NaN for blanks and placeholders."""
    pa, typed = roles.quantity("pa", u.rad), roles.table.numbers(roles["pa"])
    pa[angle_placeholders(typed, None if layout_of(roles.table) == "mojave" else group)] = np.nan
    if roles.unit("pa", u.rad) == u.rad:
        cause = "is too large for radians; check the unit"
        roles.table.refuse(np.isfinite(pa) & (np.abs(pa) > 4 * np.pi), roles["pa"], cause)
    faults.append(Fault(np.isinf(pa), roles["pa"], "is no usable number"))
    return pa


def _without_angles(roles: Roles, missing: Bools, group: Ints, form: str) -> Bools:
    """Return the rows of the features that have no direction at any epoch."""
    if form == "r":
        return np.ones(len(group), dtype=bool)
    blank = roles.table.blank(roles["pa" if form == "polar" else "x"])
    if form == "xy" and "pa" in roles and roles.has_own_offsets():
        blank &= roles.table.blank(roles["pa"])  # such a row lacks a core, not a direction
    return ((np.bincount(group, ~(missing & blank)) == 0) & (np.bincount(group) > 1))[group]


def _check_scale(roles: Roles, xy: Floats, column: RawColumn) -> None:
    extent = np.fmax.reduce(length(xy), initial=0)
    if "mas" in roles.assumed_units and 0 < extent < _SMALLEST_JET:
        raise roles.table.error(
            f"no unit is stated, and offsets of at most {extent:.2g} cannot be mas; state the unit "
            f"in the header or with {roles.option('units')}",
            column=column,
        )
    if (length(xy) > _LARGEST_JET).mean() > 0.5:
        raise roles.table.error(
            f"offsets of up to {extent / 6e4:.3g} arcmin are no VLBI jet; check the unit",
            column=column,
        )


def _compare_forms(roles: Roles, xy: Floats) -> None:
    """Refuse a table whose x, y and r, PA tell different stories."""
    if roles.chosen.keys() & {"x", "y", "r", "pa"} or roles.has_own_offsets():
        return
    r = roles.quantity("r", MAS, like=("x",))
    with np.errstate(invalid="ignore"):
        polar = to_cartesian(r, roles.quantity("pa", u.rad))[0]
    difference = length(polar - xy)
    if "core_x" in roles and "core_y" in roles:  # only one of the pairs may count from the core
        difference = np.fmin(difference, length(polar - xy + core_offsets(roles)))
    apart = difference > 0.02 + 0.05 * r  # more than rounding can explain
    if apart.mean() > 0.2:
        raise roles.table.error(
            f"x, y and r, PA differ by {difference[apart][0]:.3g} mas here, and likewise in "
            f"{apart.mean():.0%} of the rows (x must point east); choose the pair to use with "
            f"{roles.option(columns={'x': 'NAME'})} or {roles.option(columns={'r': 'NAME'})}",
            int(np.argmax(apart)),
        )
    for role in ("r", "pa"):
        roles.table.explain(roles[role], "it serves only to check x and y")


def core_offsets(roles: Roles) -> Floats:
    """Return the columns that say where the core is, in mas."""
    like = "x" if "x" in roles else "r"
    return np.stack([_length(roles, role, like, []) for role in ("core_x", "core_y")], axis=1)


def _error(roles: Roles, role: str, like: tuple[str, ...], faults: list[Fault]) -> Floats:
    """Read an error. With no unit it has that of its own value, or else that of ``like``."""
    like = (role.removesuffix("_err"), *like)
    values = roles.quantity(role, u.rad if role == "pa_err" else MAS, like=like)
    bad = (values < SMALLEST) | (values > LARGEST)
    bad |= placeholders(roles.table.numbers(roles[role]), signed=False)
    faults.append(Fault(bad, roles[role], "is not a positive, finite error"))
    return np.where(bad, np.nan, values)


def _read_errors(
    roles: Roles, xy: Floats, form: str, faults: list[Fault]
) -> tuple[Floats, RawColumn | None]:
    lengths = ("x", "r") if form == "xy" else ("r", "x")
    polar_errors = "r_err" in roles and "pa_err" in roles and form != "r"
    if ("x_err" in roles or "y_err" in roles) and not (form == "polar" and polar_errors):
        _require_error_units(roles, form, lengths[0])
        errors = [_error(roles, role, lengths, faults) for role in ("x_err", "y_err")]
        return np.stack(errors, axis=1), roles["x_err"]
    if polar_errors:
        r_err = _error(roles, "r_err", lengths, faults)
        pa_err = _error(roles, "pa_err", (), faults)
        error = to_cartesian(length(xy), np.arctan2(*xy.T), r_err, pa_err)[1]
        error[length(xy) == 0] = r_err[length(xy) == 0, None]  # the origin has no direction
        return error, roles["r_err"]
    if "pa_err" in roles and form != "r":
        raise roles.missing("'r_err', which 'pa_err' needs")
    for role in ("position_err", "r_err"):
        if role in roles:
            if role == "r_err" and form != "r":
                roles.table.notes.append("there is no PA error, so the error of r serves x and y")
            return np.repeat(_error(roles, role, lengths, faults)[:, None], 2, axis=1), roles[role]
    note_unread_errors(roles)
    return np.full_like(xy, np.nan), None


def _polar_errors(roles: Roles, form: str, in_use: RawColumn | None) -> Floats:
    """Return the errors of r and PA, which those of x and y cannot give back."""
    r_err, pa_err = roles.get("r_err"), roles.get("pa_err")
    if r_err is not None and pa_err is not None and form in ("xy", "polar"):
        spare = is_small_angle(header_unit(r_err)) and header_unit(pa_err) in (u.deg, u.rad)
        if in_use is r_err or (spare and not roles.has_own_offsets()):
            lengths = ("x", "r") if form == "xy" else ("r", "x")
            pair = _error(roles, "r_err", lengths, []), _error(roles, "pa_err", (), [])
            return np.stack(pair, axis=1)
    return np.full((len(roles.table), 2), np.nan)


def _require_error_units(roles: Roles, form: str, value: str) -> None:
    """Refuse an error in x or y whose unit cannot be taken from its value."""
    stated = {role: roles.stated_unit(role, MAS) for role in ("x_err", "y_err")}
    bare = [role for role, unit in stated.items() if unit is None]
    if bare and form == "sky":
        advice = f"in the header or with {roles.option(units={bare[0]: 'mas'})}"
        raise roles.table.error(f"state its unit on the sky, {advice}", column=roles[bare[0]])
    other = stated["x_err"] or stated["y_err"]
    if bare and other and other != (roles.stated_unit(value, MAS) or MAS):
        raise roles.table.error("state its unit, as the other error does", column=roles[bare[0]])


def note_stand_ins(roles: Roles, group: Ints, t: Floats, offsets: Offsets, rows: Bools) -> None:
    """Tell of a position such as (0, 0) or (-1, -1) that lies far off its feature's track."""
    table = roles.table
    if offsets.form not in ("xy", "polar"):
        return
    xy, polar = offsets.xy, offsets.form == "polar"
    first, second = (table.numbers(roles[role]) for role in (("r", "pa") if polar else ("x", "y")))
    odd = rows & (first == second)
    if polar:
        odd |= rows & ((first == 0) | np.isin(second, (0, -1)))
    if not odd.any():
        return
    looks = sketch(group, t, xy, rows & ~odd)
    n = looks.n[group]
    expected = looks.centre[group] + looks.velocity[group] * (t - looks.time[group])[:, None]
    miss, scatter = length(xy - expected), np.sqrt(looks.roughness[group] / np.maximum(n, 1))
    stray = odd & (n >= 3) & (miss > _STRAY * scatter) & (miss > looks.distance[group] / 2)
    if stray.any():
        row = int(np.argmax(stray))
        table.notes.append(
            f"{stray.sum()} position(s) look like stand-ins for a missing value and lie far off "
            f"their tracks, but are used; the first: {first[row]:g}, {second[row]:g} in "
            f"{table.place(row)}. If they are missing, leave their cells blank"
        )
