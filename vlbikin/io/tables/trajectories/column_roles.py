"""How published tables of fits name their columns and mark their cells, MOJAVE's among them."""

import re
from itertools import pairwise

import astropy.units as u
import numpy as np

from ...._numerics import Bools, Floats
from ....trajectory.published import UNITS
from ...columns.blocks import carry_dittos, carry_sources
from ...columns.cells import Cells
from ...columns.headers import column_keys, header_unit, key
from ...columns.roles import Roles, error_names
from ...formats.raw import RawColumn
from ..positions.column_roles import claim_vague_names
from ..positions.feature_names import merge_footnotes, without_point

PARAMETER_NAMES = {
    "x0": "x0 xmid | x",
    "y0": "y0 ymid | y",
    "r0": "r0 rmid | r",
    "pa0": "pa0 pamid theta0 | pa theta",
    "vx": "vx mux",
    "vy": "vy muy",
    "speed": "speed mu pm propermotion",
    "direction": "direction phi velocitypa",
    "ax": "ax dmux",
    "ay": "ay dmuy",
    "a_parallel": "aparallel apar apara dmupar dmupara mudotpar accpar accelpar paraccel",
    "a_perpendicular": "aperpendicular aperp dmuperp mudotperp accperp accelperp perpaccel",
}

#: The position at the middle epoch in MOJAVE's web table. It is in µas, which it does not state.
_MOJAVE_POSITION = {"x0": "ram", "y0": "decm"}
_ACCELERATED_ID = re.compile(r"(\d+)a")
_FOOTNOTED = re.compile(r"(.*\d) ?[a-h](?:, ?[a-h])*\??")


def _is_mojave(table: Cells) -> bool:
    """Tell whether a table is the MOJAVE program's web table of velocities."""
    return column_keys(table) >= {"id", "middleepoch", *_MOJAVE_POSITION.values()}


def claim_names(roles: Roles) -> None:
    """Settle the columns that name the source and the feature, and fill in their blocks."""
    roles.claim("source", "b1950name")
    claim_vague_names(roles)
    carry_dittos(roles)
    carry_sources(roles)


def claim_parameters(roles: Roles) -> None:
    """Claim the columns that their names alone do not settle."""
    if _is_mojave(roles.table):
        roles.facts["layout"] = "MOJAVE's table of velocities, whose RA_m and DEC_m are in uas"
        for role, name in _MOJAVE_POSITION.items():
            roles.claim(role, name)
            roles.known_units[name] = u.uas
    roles.claim("speed", PARAMETER_NAMES["speed"], UNITS["speed"])  # it may stand beside one in c
    if (speed := roles.get("speed")) is not None:
        names = error_names(f"{key(speed.name)} {PARAMETER_NAMES['speed']}")
        after = dict(pairwise(roles.table.columns)).get(speed)
        if after in roles.unused(names) and not header_unit(after) and roles.is_open("speed_err"):
            roles.assign("speed_err", after, "its name and its place")  # as split from "a ± b"
        roles.claim("speed_err", names, UNITS["speed"])
    roles.claim_errors()


def feature_labels(roles: Roles) -> list[str]:
    """Return the features' names, without MOJAVE's mark for an accelerated fit."""
    labels = without_point(roles.table.labels(roles["feature"], "feature"))
    sources = roles["source"].text() if "source" in roles else [""] * len(labels)
    labels = merge_footnotes(roles, sources, labels, np.zeros(len(labels)))
    marks = marked_accelerated(roles)
    if marks.any():
        roles.table.explain(roles["feature"], "an 'a' after the number marks an accelerated fit")
    return [label[:-1] if mark else label for label, mark in zip(labels, marks, strict=True)]


def marked_accelerated(roles: Roles) -> Bools:
    """Return the rows that MOJAVE's table marks as accelerated. Elsewhere "4a" is a name."""
    marks = [bool(_ACCELERATED_ID.fullmatch(cell)) for cell in roles["feature"].text()]
    return np.array(marks) & _is_mojave(roles.table)


def footnoted_numbers(table: Cells, column: RawColumn) -> Floats:
    """Return the numbers of a column in which a footnote's letter may follow them: ``8.4d``."""
    if not isinstance(column.values, list):
        return table.numbers(column)
    cells = [match[1] if (match := _FOOTNOTED.fullmatch(c)) else c for c in column.values]
    if cells != column.values:
        table.explain(column, "footnote marks are passed over")
    return table.numbers(column, cells)
