"""Wide tables, with a row for each epoch and columns for each knot, to a row for each position."""

import re
from collections.abc import Mapping

import astropy.units as u
import numpy as np

from ...._utils.text import listed
from ...columns.cells import Cells
from ...columns.headers import header_unit, is_negated, is_unit, key, split_header
from ...columns.roles import error_names
from ...formats.raw import RawColumn, shown

_WORD = re.compile(r"[^\s_.:()\[\]−–-]+")
_NUMBERED = re.compile(r"(\D+)(\d+)")
_LABEL = re.compile(r"[A-Za-z]{0,2}\d+[a-z]?")
_TURNED = re.compile(r"west|south|[\s_:(][-−–][^\W\d]", re.IGNORECASE)  # as in "C1 -ΔRA"
_LONGEST_NAME = 100

Knots = dict[str, dict[str, RawColumn]]


def lengthen(table: Cells, knots: Knots) -> Cells:
    """Return the long form of a wide table."""
    own = {column for parts in knots.values() for column in parts.values()}
    shared = [number for number, column in enumerate(table.columns) if column not in own]
    seen = {
        label: np.flatnonzero(~np.all([table.blank(c) for c in parts.values()], axis=0)).tolist()
        for label, parts in knots.items()
    }
    long = table.take([row for rows in seen.values() for row in rows])
    if not len(long):
        raise table.error("no knot has a position")
    labels = RawColumn("feature", [label for label, rows in seen.items() for _ in rows])
    labels.meta["explained"] = ["it is taken from the column names of a wide table"]
    roles = dict.fromkeys(role for parts in knots.values() for role in parts)
    stacked = [_stack(table, role, knots, seen) for role in roles]
    long.columns = [*(long.columns[number] for number in shared), labels, *stacked]
    return long


def knot_columns(table: Cells, free: list[RawColumn], names: Mapping[str, str]) -> Knots:
    """Return the column of each role for each knot, from names like ``C1_r`` or ``x2``.

    ``names`` are the usual names of each role that a knot may have a column for.
    """
    role_of = {name: role for role, usual in names.items() for name in usual.split()}
    for role, usual in names.items():
        role_of |= dict.fromkeys(error_names(usual).split(), f"{role}_err")
    knots: Knots = {}
    for column in free:
        if len(column.name) < _LONGEST_NAME and (found := _label_and_role(column.name, role_of)):
            label, role = found
            first = knots.setdefault(label, {}).setdefault(role, column)
            if first is not column:
                raise table.error(
                    f"columns {shown(first.name)} and {shown(column.name)} could both be the "
                    f"'{role}' of {label}; rename or remove one"
                )
    knots = {label: parts for label, parts in knots.items() if parts.keys() & {"x", "r"}}
    return knots if len(knots) > 1 or all(map(_LABEL.fullmatch, knots)) else {}


def _label_and_role(header: str, role_of: Mapping[str, str]) -> tuple[str, str] | None:
    name, bracketed = split_header(header)
    words = _WORD.findall(
        name if is_unit(bracketed) and not _LABEL.fullmatch(bracketed or "") else header
    )
    numbered = _NUMBERED.fullmatch(words[0]) if words else None
    if numbered and key("".join(words[1:])) in ("", "err", "error"):  # "x1", "x1_err"
        words = [*numbered.groups(), *words[1:]]
    found = [
        (word, role_of[rest])
        for at, word in enumerate(words)
        if (rest := key(" ".join(words[:at] + words[at + 1 :]))) in role_of and rest
    ]
    likeliest = [(word, role) for word, role in found if _LABEL.fullmatch(word)] or found
    return next(iter(likeliest), None)


def _unit(parts: Mapping[str, RawColumn], role: str) -> u.UnitBase | None:
    """Return the unit of one knot's column. An error with none has that of its value."""
    value = parts.get(role.removesuffix("_err"), parts[role])
    return header_unit(parts[role]) or header_unit(value)


def _stack(table: Cells, role: str, knots: Knots, seen: Mapping[str, list[int]]) -> RawColumn:
    """Put the knots' columns for one role below one another, in the unit of the first."""
    columns = [parts[role] for parts in knots.values() if role in parts]
    unit, values = next(_unit(parts, role) for parts in knots.values() if role in parts), []
    for label, parts in knots.items():
        if role not in parts:
            values.append(np.full(len(seen[label]), np.nan))
            continue
        column = parts[role]
        own = _unit(parts, role)
        if own != unit and not (own and unit and own.is_equivalent(unit)):
            cause = f"its unit does not match that of {shown(columns[0].name)}"
            raise table.error(cause, column=column)
        scale = own.to(unit) if own else 1.0
        turned = is_negated(column.name) or _TURNED.search(column.name)
        if turned and not role.endswith("_err"):
            scale = -scale
        values.append(table.numbers(column)[seen[label]] * scale)
    explained = [f"it joins {listed((shown(column.name) for column in columns), 3)}"]
    return RawColumn(role, np.concatenate(values), unit, meta={"explained": explained})
