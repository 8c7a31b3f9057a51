"""The parts into which headings, comments and blank lines divide a table."""

import re

import numpy as np

from ..._numerics import Bools
from ..formats.raw import HEADINGS, SECTION, RawColumn
from .cells import Cells

_TITLE = re.compile(r"(?!\d+$)\S+(?:\s+\S+){0,2}")  # more words make a remark


def sections_of(table: Cells) -> RawColumn | None:
    """Return each row's heading, or else the number of its block; None if there is only one."""
    if table.named(SECTION):
        return None
    raw, headings = table.raw, table.raw.headings | _heading_rows(table)[1]
    starts = np.array(sorted({0, *headings}))
    names = [headings.get(row) or str(n) for n, row in enumerate(starts.tolist(), start=1)]
    if len(set(names)) < 2 and raw.lines is not None:
        starts = np.append(0, np.flatnonzero(np.diff(raw.lines) > 1) + 1)
        names = [str(number + 1) for number in range(len(starts))]
    if len(set(names)) < 2:
        return None
    above = np.searchsorted(starts, table.raw_rows, side="right") - 1
    return RawColumn(SECTION, names, meta={SECTION: HEADINGS}).take(above.tolist())


def add_titles(table: Cells) -> None:
    """Make the sections a column, for every check to see, if each has a short title."""
    sections = sections_of(table)
    if sections and all(map(_TITLE.fullmatch, sections.distinct()[0])):
        table.columns.append(sections)


def with_sections(table: Cells) -> Cells:
    """Return the table with its sections as a last column, and without the rows that head them."""
    if (sections := sections_of(table)) is None:
        return table
    is_heading, _ = _heading_rows(table)
    table.columns.append(sections)
    table.leave_out(is_heading, "a heading", warn=False)
    return table.take(np.flatnonzero(~is_heading).tolist())


def _heading_rows(table: Cells) -> tuple[Bools, dict[int, str]]:
    """Return the rows that hold nothing but one text, and those texts by their row in the file.

    A column that is filled in every row, such as a count, does not keep a row from being one.
    """
    texts = [column for column in table.columns if isinstance(column.values, list)]
    if len(texts) < max(len(table.columns), 3) or sum("" in c.distinct()[0] for c in texts) < 2:
        return np.zeros(len(table), dtype=bool), {}
    filled = np.array([column.rows_with(bool) for column in texts])
    gaps = np.asarray(~filled.all(axis=1))
    lone = (filled.sum(axis=0) == 1) | (gaps[1] & (gaps.sum() > 2) & ~filled[gaps].any(axis=0))
    return lone, {
        table.raw_rows[row]: table.columns[filled[:, row].argmax()].cell(row)
        for row in np.flatnonzero(lone).tolist()
    }
