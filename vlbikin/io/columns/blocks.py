"""Values that a table prints once, for a block of rows or with ditto marks below."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..._numerics import Bools
from ..formats.raw import RawColumn
from .cells import DITTO, Cells
from .roles import Roles

_EPOCH_ROLES = ("epoch", "year", "month", "day", "time_of_day")
_ROLES_OF_AN_EPOCH = (*_EPOCH_ROLES, "frequency", "band")


def carry_down(table: Cells, column: RawColumn, rows: Bools) -> None:
    """Fill these rows of a column, in place, with the last value above them."""
    if not rows[1:].any():
        return
    above = np.maximum.accumulate(np.where(rows, 0, np.arange(len(rows)))).tolist()
    filled = column.take(above)
    column.values, column.meta = filled.values, filled.meta
    table.explain(column, "a blank or ditto mark takes the value above")


def carry_dittos(roles: Roles) -> None:
    """Replace the ditto marks in every column that has a role."""
    for column in roles.among(roles.schema):
        if isinstance(column.values, list):
            carry_down(roles.table, column, column.rows_with(lambda cell: cell.casefold() in DITTO))


def carry_sources(roles: Roles) -> None:
    """Fill the blank sources of a table that names each source once, or that leaves no doubt."""
    column = roles.get("source")
    if column is None or not (blank := roles.table.blank(column)).any():
        return
    names = np.array(column.text(), dtype=object)
    if ((names[1:] == names[:-1]) & ~blank[1:]).any():  # it repeats names, so a blank is a slip
        rows = np.arange(len(names))
        above = np.maximum.accumulate(np.where(blank, 0, rows))
        below = np.minimum.accumulate(np.where(blank, rows[-1], rows)[::-1])[::-1]
        if len(set(names[~blank])) > 1:
            blank &= names[above] == names[below]
    carry_down(roles.table, column, blank)


def carry_epochs(roles: Roles, sources: Sequence[str], features: Sequence[str]) -> None:
    """Fill the blank epochs of a table that prints each epoch once, above its features."""
    table, columns = roles.table, roles.among(_EPOCH_ROLES)
    blank = np.logical_and.reduce([table.blank(column) for column in columns])
    if columns and blank.any() and _in_blocks(blank, sources, _epochs(roles), features):
        for column in roles.among(_ROLES_OF_AN_EPOCH):
            carry_down(table, column, blank & table.blank(column))


def carry_features(roles: Roles, sources: Sequence[str]) -> None:
    """Fill the blank features of a table that prints each feature once, above its epochs."""
    blank = roles.table.blank(column := roles["feature"])
    epochs = _epochs(roles) if blank.any() else []
    if epochs and _in_blocks(blank, sources, column.text(), epochs):
        carry_down(roles.table, column, blank)


def _epochs(roles: Roles) -> list[tuple[str, ...]]:
    return list(zip(*(column.text() for column in roles.among(_ROLES_OF_AN_EPOCH)), strict=True))


def _in_blocks(
    blank: Bools, sources: Sequence[str], heads: Sequence[Hashable], members: Sequence[Hashable]
) -> bool:
    """Tell whether blanks continue a block, and are not values that went missing.

    Then each head is printed once, a good share of the heads have blanks below them, and no
    block holds a member twice.
    """
    starts = np.flatnonzero(~blank).tolist()
    if blank[0] or len({(sources[row], heads[row]) for row in starts}) < len(starts):
        return False
    if 3 * (blank[1:] & ~blank[:-1]).sum() < len(starts):
        return False
    block = np.cumsum(~blank).tolist()
    if any(sources[row] != sources[row - 1] for row in np.flatnonzero(blank).tolist()):
        return False
    pairs = [pair for pair in zip(block, members, strict=True) if pair[1] != ""]
    return len(set(pairs)) == len(pairs)
