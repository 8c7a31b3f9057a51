"""The columns of a table of positions, and the known layouts that need more than their names."""

import re
from itertools import pairwise

import astropy.units as u
import numpy as np

from ....trajectory.models import MODELS
from ...columns.cells import Cells
from ...columns.frequencies import FREQUENCY_SCHEMA, claim_frequency
from ...columns.headers import column_keys, header_unit, key
from ...columns.roles import (
    EPOCH_SCHEMA,
    FEATURE_NAMES,
    SOURCE_NAMES,
    Roles,
    Schema,
    error_names,
    is_bare_error,
    usual_roles,
)
from ...columns.row_flags import claim_switches
from ...columns.sections import add_titles
from ...formats.raw import RawColumn, RawTable, shown
from .flux_and_size import SHAPE_SCHEMA
from .wide import knot_columns, lengthen


def _offset_names(*axes: str) -> str:
    forms = ("d{}", "delta{}", "{}offset", "offset{}", "{}off", "rel{}", "{}rel", "relative{}")
    return " ".join(form.format(axis) for axis in axes for form in forms)


_X = (
    f"xfromcore | x east west avgx xpos posx {_offset_names('ra', 'alpha', 'east')} "
    "deltax xoffset offsetx xoff relx xrel | dx"
)
_Y = (
    f"yfromcore | y north south avgy ypos posy {_offset_names('dec', 'de', 'delta', 'north')} "
    "deltay yoffset offsety yoff rely yrel | dy"
)
_R = (
    "r radius sep separation dist distance | rho rad angsep angularseparation coredistance "
    "coreseparation radialdistance distancefromcore separationfromcore"
)
_PA = "pa theta positionangle posangle"
_OTHER_ANGLES = "phi psi angle"
_OTHER_LABELS = (
    "compname compno compnum componentno knotno knotnumber featurenumber knotlabel componentlabel "
    "featurelabel clusterid cluster clusterlabel blob"
)
_RA, _DEC = "ra raj2000 raicrs rightascension", "dec de decj2000 dej2000 deicrs declination"

POSITION_SCHEMA: Schema = {
    "feature": FEATURE_NAMES,
    "source": SOURCE_NAMES,
    **EPOCH_SCHEMA,
    "x": _X,
    "y": _Y,
    "r": _R,
    "pa": _PA,
    "ra": _RA,
    "dec": _DEC,
    "x_err": error_names(_X),
    "y_err": error_names(_Y),
    "r_err": error_names(_R),
    "pa_err": error_names(_PA),
    "position_err": error_names("pos position xy"),
    "core_x": f"corex xcore corexpos coreposx corexoffset {_offset_names('corex')} coredra",
    "core_y": f"corey ycore coreypos coreposy coreyoffset {_offset_names('corey')} coreddec",
    **SHAPE_SCHEMA,
    **FREQUENCY_SCHEMA,
    "robust": "robust",
    "flag": "ff flag flagged exclude excluded",
    "use": "use used",
    "is_core": "iscore",
    "fit_model": "fitmodel",
    "link_probability": "linkprobability",
    "track_probability": "trackprobability",
    "reviewed": "reviewed",
    "review_answers": "reviewanswers",
    "labellings": "labellings",
}
#: The roles that take more than a name to settle.
_SETTLED_LATER = dict.fromkeys(("pa", "pa_err", "ra", "dec"), "")
#: What each knot of a wide table may have a column for.
_PER_KNOT = {role: POSITION_SCHEMA[role] for role in ("x", "y", "r", "pa", "flux", "size")}
_SHAPE_NAMES = {name for role in ("size", "ratio", "minor") for name in SHAPE_SCHEMA[role].split()}
_ERROR_NAME = re.compile(
    r"|e|[de](r|sep|dist|pa|theta|phi|size|fwhm|maj.*|min.*|ratio)|(err|sig|unc).*"
    r"|.+(err|error|unc|sig|sigma|std)"
)

_VCAT_KEYS = {"componentnumber", "deltaxest", "deltayest"}
_VCAT_SCHEMA = {
    **dict.fromkeys(("r", "r_err"), ""),
    "x": "xfromcore | deltaxest",
    "y": "yfromcore | deltayest",
    "size": "maj",
}
_VCAT_UNITS = {
    **dict.fromkeys(("x", "y", "xerr", "yerr", "deltaxest", "deltayest", "theta"), u.deg),
    **dict.fromkeys(("maj", "min", "majerr"), u.deg),
    **{"radius": u.mas, "flux": u.Jy, "freq": u.Hz},
}


def layout_of(table: RawTable) -> str:
    """Return "mojave", "vcat" or "plain", from the column names."""
    keys = column_keys(table)
    if keys >= _VCAT_KEYS:
        return "vcat"
    return "mojave" if keys >= {"f", "ff", "r", "pa"} and "xfromcore" not in keys else "plain"


def position_roles(table: Cells) -> Roles:
    """Return the roles of a table of positions. A wide table is first made long."""
    add_titles(table)
    vcat = layout_of(table) == "vcat"
    linked = "linkprobability" in column_keys(table)
    schema = {**POSITION_SCHEMA, **_SETTLED_LATER, **(_VCAT_SCHEMA if vcat else {})}
    if linked:  # any other labels are from before the identification
        schema |= {"feature": "", "robust": "" if _robust_is_older(table) else "robust"}
    schema |= _without_steps(table)
    roles = Roles(table, schema, "positions")
    bare = roles.is_open("feature") and not any(role in roles for role in ("x", "y", "r"))
    if bare and (knots := knot_columns(table, roles.unused(), _PER_KNOT)):
        roles = Roles(lengthen(table, knots), schema, "positions")
    if linked and roles.is_open("feature"):
        for column in table.columns:
            if column.name == "feature":
                roles.assign("feature", column, "it stands beside link_probability")
        roles.claim("feature", FEATURE_NAMES)
    if vcat:
        roles.known_units = _VCAT_UNITS
    else:
        _claim_angle(roles)
        _claim_coordinates(roles)
    roles.claim_errors()
    _release_lone_error(roles)
    roles.claim("flux_err", error_names("flux fluxdensity"))
    roles.claim("size_err", error_names("size fwhm"))
    claim_vague_names(roles)
    if roles.unused(_OTHER_LABELS):
        _release_row_numbers(roles, "feature")
        roles.claim("feature", _OTHER_LABELS)
    claim_frequency(roles)
    claim_switches(roles)
    models = None if "fit_model" in roles.chosen else roles.get("fit_model")
    if models and not any(cell.casefold() in MODELS for cell in models.distinct()[0]):
        roles.drop("fit_model")  # it names the shape of the component, or the like
    _release_row_numbers(roles, "source")
    return roles


def _robust_is_older(table: Cells) -> bool:
    """Tell whether a robust column judges the labels that a table had before it was linked."""
    keys = [key(column.name) for column in table.columns if column.name != "feature"]
    before = set(keys[: keys.index("linkprobability")])
    labels = f"{FEATURE_NAMES} {_OTHER_LABELS} inputfeature label".split()
    return "robust" in before and not before.isdisjoint(labels)


def _without_steps(table: Cells) -> Schema:
    """Return the names of x and y, if "Delta_X" beside "X" is only its change from row to row."""
    by_key = {key(column.name): column for column in table.columns}
    columns = [by_key.get(name) for name in ("x", "y", "deltax", "deltay")]
    numbers = [None if column is None else table.numbers_or_none(column) for column in columns]
    if any(values is None for values in numbers):
        return {}
    xy, steps = np.split(np.array(numbers), 2)
    close = np.hypot(*(np.diff(xy) - steps[:, 1:])) < 0.1 * np.hypot(*steps[:, 1:])
    return {"x": "x", "y": "y"} if 2 * close.sum() > len(close) else {}


def _release_lone_error(roles: Roles) -> None:
    """Leave a bare "err" after both coordinates unread, since it need not be the second's."""
    for role, partner in (("y_err", "x_err"), ("pa_err", "r_err")):
        column = roles.get(role)
        if column and is_bare_error(column) and partner not in roles and role not in roles.chosen:
            roles.drop(role)


def is_wide(table: Cells) -> bool:
    """Tell whether a table has columns for each knot."""
    return bool(knot_columns(table, table.columns, _PER_KNOT))


def _claim_angle(roles: Roles) -> None:
    """Tell the position angle from that of the fitted ellipse, by where each stands."""
    if roles.is_open("pa") and (r := roles.get("r")):
        angle = _position_angle(roles, r)
        if angle is not None:
            roles.assign("pa", *angle)
    elif "x" not in roles:
        roles.claim("pa", _PA)
    if angle_column := roles.get("pa"):
        own = key(angle_column.name)
        roles.claim("pa_err", f"{error_names(own)} | {error_names('pa') if own == 'theta' else ''}")
        if not roles.unused(_PA):
            roles.claim("pa_err", error_names(_PA))
    elif "x" in roles and ("r_err" in roles or "x_err" not in roles):
        roles.claim("pa_err", error_names(_PA))


def _position_angle(roles: Roles, r: RawColumn) -> tuple[RawColumn, str] | None:
    """Return the column with the direction from the core, and why; raise if two could be it."""
    free, usual = roles.unused(), roles.unused(_PA)
    angles = usual + roles.unused(_OTHER_ANGLES)

    # Where each angle stands, with the columns of errors skipped.
    order = [c for c in roles.table.columns if c is r or not _ERROR_NAME.fullmatch(key(c.name))]
    left_of = {column: left for left, column in pairwise(order)}
    right_of = dict(pairwise(order))
    of_ellipse = [c for c in angles if c in left_of and key(left_of[c].name) in _SHAPE_NAMES]
    beside_r = [c for c in angles if c in (left_of.get(r), right_of.get(r)) and c not in of_ellipse]

    # One angle stands beside r, and all the others follow the size.
    if len(beside_r) == 1 and of_ellipse and len(angles) == 1 + len(of_ellipse):
        return beside_r[0], f"it stands beside {shown(r.name)}, and not with the size"

    # One angle has the usual name. If it follows the size, degrees right after r are its rival.
    if len(usual) == 1:
        named, after_r = usual[0], right_of.get(r)
        if named in of_ellipse and after_r in free and _in_degrees(after_r) and "x" not in roles:
            raise roles.rivals("pa", after_r, named)
        if named in beside_r or not beside_r:
            return named, "its name"

    if len(angles) > 1:
        raise roles.rivals("pa", *angles[:2])
    # A lone "phi" or "angle" counts only beside r, and only if the position needs it.
    if beside_r and "x" not in roles:
        return beside_r[0], f"its name, and it stands beside {shown(r.name)}"
    return None


def _in_degrees(column: RawColumn) -> bool:
    return header_unit(column) in (u.deg, u.rad)


def _claim_coordinates(roles: Roles) -> None:
    """Take RA and Dec for the positions if nothing else is; otherwise they are the source's."""
    if any(role in roles for role in ("x", "y", "pa")):
        return
    roles.claim("ra", _RA)
    roles.claim("dec", _DEC)
    of_source = "r" in roles and not any(map(roles.varies, roles.among(("ra", "dec"))))
    if of_source and not roles.chosen.keys() & {"ra", "dec"}:
        roles.drop("ra")
        roles.drop("dec")
    for role, column in (("x_err", roles.get("ra")), ("y_err", roles.get("dec"))):
        if column is not None:
            roles.claim(role, error_names(key(column.name)))


def _release_row_numbers(roles: Roles, role: str) -> None:
    """Take a role from an "ID" that only numbers the rows."""
    column = None if role in roles.chosen else roles.get(role)
    if column and key(column.name) == "id" and len(column.distinct()[0]) == len(roles.table):
        roles.drop(role)


def claim_vague_names(roles: Roles) -> None:
    """Settle "ID" and "name", which are the feature or the source, whichever is missing."""
    roles.claim("feature", "id label | name" if "source" in roles else "id label")
    roles.claim("source", "id")


def holds_positions(table: RawTable) -> bool:
    """Tell whether a table has the usual columns for a feature, an epoch and a position."""
    has = usual_roles(table, POSITION_SCHEMA)
    placed = has >= {"r", "pa"} or has >= {"x", "y"}
    return placed and "feature" in has and bool(has & {"epoch", "year"})
