"""Cells that spoil one feature, and not the file."""

from typing import NamedTuple

from ..._numerics import Bools, Ints
from ..formats.raw import RawColumn, RawTable, shown


class Fault(NamedTuple):
    """Rows whose cell in one column makes their feature unusable."""

    rows: Bools
    column: RawColumn
    cause: str


def set_aside(
    table: RawTable, faults: list[Fault], rows: Ints, feature: Ints, problems: dict[int, str]
) -> None:
    """Add each feature's first fault in these rows to ``problems``, and tell the user of all."""
    for spoilt, column, cause in faults:
        for row in rows[spoilt[rows]].tolist():
            content = shown(cell) if (cell := column.cell(row)) else "a blank or NaN"
            place = f"{table.place(row)}, column {shown(column.name)}"
            problems.setdefault(int(feature[row]), f"{place}: {content} {cause}")
    if problems:
        first = next(iter(problems.values()))
        table.notes.append(
            f"{len(problems)} feature(s) have invalid data and get no epoch; the first: {first}"
        )
