"""Numbers as journals print them: with errors, units and footnote marks in the cell."""

import dataclasses
import re
from collections.abc import Set
from typing import NamedTuple

import numpy as np

from ..._numerics import Floats
from ..formats.markup import plain_text
from ..formats.raw import RawColumn, RawTable, shown
from .headers import is_unit, parse_unit, split_header

#: A footnote mark that cannot be part of a number or a name: ``^a``, ``$^{b,c}$``, ``†``.
FOOTNOTE = (
    r"(?:\$?\^\{?(?:\\(?:rm|mathrm) ?)?\{?(?:[a-z](?:, ?[a-z])*|\*+|\\d?dag(?:ger)?|\\ast|\\star)"
    r"\}?\}?\$?|\\(?:tablenotemark|tablefootmark|textsuperscript)\{[^{}]*\}|[†‡§ᵃᵇᶜᵈᵉᶠᵍ]+)"
)
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_UNIT = r"°|''|\"|″|deg|rad|[mµμu]as|arcsec|[mµμu]?Jy"
_TYPESET = re.compile(
    rf"(?P<value>[<>≤≥]?[+-]?{_NUMBER})(?P<unit>{_UNIT})?"
    rf"(?:±(?P<error>{_NUMBER})|\(±?(?P<concise>{_NUMBER})\)"
    rf"|\^?\+(?P<up>{_NUMBER})[_/]?-(?P<down>{_NUMBER})"
    rf"|_-(?P<lower>{_NUMBER})\^\+(?P<upper>{_NUMBER}))?"
    rf"(?P<last_unit>{_UNIT})?"
)
_MARKED = re.compile(rf"(?:{FOOTNOTE}|(?<=\d)\*+)$")
_REWRITES = [
    (re.compile(r"\+/?[-−]"), "±"),
    (re.compile(r"[º˚]"), "°"),
    (re.compile(r"[{}\s]"), ""),
    (re.compile(r"[−–]|^--(?=\d)"), "-"),
    (re.compile(r"(?:\\fdg|\.°|°\.)(\d+)"), r".\1°"),
    (re.compile(r"\\farcs(\d+)"), r".\1″"),
    (re.compile(r"×10\^([+-]?\d+)"), r"e\1"),
]
_SIGN_OF_TYPESETTING = re.compile(
    r"[$\\±°º˚″^*†‡§ᵃᵇᶜᵈᵉᶠᵍ(\"×]|\+/?[-−]|\d ?(?:''|deg|rad|.as|arcsec|.?Jy)"
)
_LONGEST_CELL = 100
_AVERAGED = "the upper and lower errors in {} are averaged"


class _Parts(NamedTuple):
    value: str
    error: str = ""
    unit: str = ""
    marked: bool = False
    sides: tuple[float, ...] = ()  # the errors below and above, if they differ


def plain_columns(table: RawTable, missing: Set[str]) -> list[RawColumn]:
    """Return the table's columns with bare numbers; errors get columns of their own.

    ``meta["number"]`` is a column's place in the file, from 1.
    """
    columns = []
    for number, column in enumerate(table.columns, start=1):
        numbered = dataclasses.replace(column, meta=column.meta | {"number": number})
        columns += _plain(table, numbered, missing)
    return columns


def _plain(table: RawTable, column: RawColumn, missing: Set[str]) -> list[RawColumn]:
    if not isinstance(column.values, list):
        return [column]
    distinct = [cell for cell in column.distinct()[0] if cell.casefold() not in missing]
    if not _SIGN_OF_TYPESETTING.search("\n".join(distinct)):
        return [column]
    parts = {cell: found for cell in distinct if (found := _parts(cell))}
    units = {_unit(part.unit) for part in parts.values() if part.unit}
    if 2 * len(parts) <= len(distinct) or len(units) > 1:
        return [column]  # it holds text, or the error is given when it is read as numbers
    if units:
        (unit,) = units
        stated = column.unit or split_header(column.name)[1]
        if is_unit(stated and str(stated)) and parse_unit(stated) != parse_unit(unit):
            return [column]
        column.unit = unit
    rows = [parts.get(cell) or _Parts(cell) for cell in column.values]
    explained = []
    if any(part.marked for part in rows):
        explained.append("footnote marks are passed over")
    if any(part.sides for part in rows):
        table.notes.append(_AVERAGED.format(shown(column.name)))
    column.meta |= {"explained": explained, "typed": column.values}
    column.values = [part.value for part in rows]
    column.meta["decimal_comma"] = any(
        re.search(r"(?:^-?0,|,\d\d?$)", p.value) for p in parts.values()
    )
    if not any(part.error for part in rows):
        return [column]
    errors = RawColumn(f"{split_header(column.name)[0]}_err", [part.error for part in rows])
    errors.meta["explained"] = [f"it is split from the cells of {shown(column.name)}"]
    return [column, errors]


def unequal_errors(table: RawTable, column: RawColumn) -> Floats:
    """Return the (rows, 2) errors below and above in the cells, for a reader that keeps both."""
    table.notes[:] = [note for note in table.notes if note != _AVERAGED.format(shown(column.name))]
    parts = map(_parts, column.meta.get("typed", [""] * len(table)))
    return np.array([(part and part.sides) or (np.nan, np.nan) for part in parts])


def _unit(text: str) -> str:
    return str(parse_unit(text))


def _parts(cell: str) -> _Parts | None:
    """Split a cell that is a typeset number."""
    if len(cell) > _LONGEST_CELL or re.search(r"\d\s+\d", cell):
        return None
    text, marks = _MARKED.subn("", plain_text(cell))
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    match = _TYPESET.fullmatch(text)
    if not match:
        return None
    if match["unit"] and match["last_unit"] and _unit(match["unit"]) != _unit(match["last_unit"]):
        return None
    value, error = match["value"], match["error"] or ""
    stated = (match[side] for side in ("down", "up", "lower", "upper"))
    if sides := tuple(float(side.replace(",", ".")) for side in stated if side):
        error = f"{sum(sides) / 2:.12g}"
    elif concise := match["concise"]:
        error = concise
        if concise.isdecimal() and "±" not in text:  # 0.31(3) is 0.31 ± 0.03
            digits, _, exponent = value.casefold().replace(",", ".").partition("e")
            error = f"{concise}e{int(exponent or 0) - len(digits.partition('.')[2])}"
    unit = match["unit"] or match["last_unit"] or ""
    return _Parts(value, error, unit, bool(marks), sides if len(set(sides)) > 1 else ())
