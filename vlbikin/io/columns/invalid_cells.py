"""Cells that spoil one feature, and not the file."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._numerics import Bools
from ..formats.raw import RawColumn, RawTable, shown


class Fault(NamedTuple):
    """Rows whose cell in one column makes their feature unusable."""

    rows: Bools
    column: RawColumn
    cause: str


def describe_fault(table: RawTable, fault: Fault, row: int) -> str:
    """Name the place and the cause, for the table of rejected features."""
    cell = fault.column.cell(row)
    content = shown(cell) if cell else "a blank or NaN"
    return f"{table.place(row)}, column {shown(fault.column.name)}: {content} {fault.cause}"


def note_invalid(table: RawTable, details: Sequence[str]) -> None:
    """Tell the user of the features that were set aside."""
    if details:
        table.notes.append(
            f"{len(details)} feature(s) have invalid data and get no epoch; the first: {details[0]}"
        )
