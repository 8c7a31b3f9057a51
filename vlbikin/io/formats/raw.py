"""A table as a file holds it, in any format, with the place of every cell."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
from astropy.time import Time

from ..._numerics import Bools, Ints
from ...exceptions import InputError
from .limits import check_shape

#: Spreadsheets take a cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@")
#: The column that says under which heading, or in which file of a folder, each row stands.
#: Its ``meta[SECTION]`` says which of the two, in words.
SECTION = "section"
HEADINGS = "the headings between the rows"
ROW_LIMIT_NOTE = "the service cut this table off at its row limit; download it again with no limit"
#: Digits in groups of three, as in 1,234.
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[,. '’\xa0\u202f])\d{3}(?:(?P=mark)\d{3})*")
_MOST_SHARED = 150_000  # different cells
_DECIMAL_COMMA = re.compile(r"[+\-−]?\d*,\d+(?:[eE][+-]?\d+)?")

Splitter = Callable[[Any], list["RawColumn"]]


@dataclass(frozen=True)
class Vocabulary:
    """What a parser is told about headers, so that it can find one without knowing its meaning.

    ``key`` reduces a column's name to the form of ``names``, and ``is_unit`` tells a unit.
    ``split`` gives the plain columns of a column of objects that it knows.
    """

    names: Set[str]
    key: Callable[[str], str]
    is_unit: Callable[[str], bool]
    split: Splitter = lambda column: []

    def __contains__(self, name: str) -> bool:
        return self.key(name) in self.names


class _Distinct(NamedTuple):
    values: Any  # those that the rest was worked out for
    cells: list[str]
    which: Ints


@dataclass(eq=False)
class RawColumn:
    """One column. ``values`` is a list of trimmed text, floats with NaN for blanks, or a Time."""

    name: str
    values: Any
    unit: Any = None
    description: str = ""
    meta: dict[str, Any] = field(default_factory=dict)  # what else the format states of it
    _distinct: _Distinct | None = field(default=None, repr=False)

    def text(self) -> list[str]:
        """Return the cells as text, blank where there is no value."""
        if isinstance(self.values, list):
            return self.values
        if isinstance(self.values, Time):
            return [str(value) for value in self.values.value]
        return ["" if v != v else repr(v).removesuffix(".0") for v in self.values.tolist()]

    def distinct(self) -> tuple[list[str], Ints]:
        """Return the different cells as text, in order of appearance, and which one each row has.

        Tables repeat themselves, so whatever is done to each cell is best done to these.
        """
        if self._distinct is None or self._distinct.values is not self.values:
            self._distinct = _Distinct(self.values, *numbered(self.text()))
        return self._distinct.cells, self._distinct.which

    def rows_with(self, test: Callable[[str], Any]) -> Bools:
        """Return the rows whose cell passes a test."""
        cells, which = self.distinct()
        return np.array([bool(test(cell)) for cell in cells], dtype=bool)[which]

    def at(self, which: Ints) -> "RawColumn":
        """Return a text column that repeats these cells, whose first uses must be in order."""
        cells, index = self.distinct()
        values = np.array(cells, dtype=object)[index[which]].tolist()
        return replace(self, values=values, _distinct=_Distinct(values, cells, index[which]))

    def cell(self, row: int) -> str:
        """Return one cell as text."""
        return RawColumn(self.name, self.values[row : row + 1]).text()[0]

    def take(self, rows: Sequence[int]) -> "RawColumn":
        """Return the column with these rows alone."""
        if not isinstance(self.values, list):
            return replace(self, values=self.values[np.asarray(rows, dtype=int)])
        column = replace(self, values=[self.values[row] for row in rows])
        if typed := self.meta.get("typed"):  # the cells before they were freed of typesetting
            column.meta = self.meta | {"typed": [typed[row] for row in rows]}
        return column


@dataclass(eq=False)
class RawTable:
    """Columns, where they came from, and the notes to give the user once reading succeeds."""

    name: str
    columns: list[RawColumn]
    lines: Sequence[int] | None = None
    decimal_comma: bool = False
    notes: list[str] = field(default_factory=list)
    sha256: str = ""
    meta: dict[str, Any] = field(default_factory=dict)
    format: str = ""  # as a user would name it, such as "CSV"
    places: Sequence[str] | None = None  # for rows that no line number locates
    headings: dict[int, str] = field(default_factory=dict)  # a comment, by the row below it

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def place(self, row: int) -> str:
        """Name a row as the user can find it."""
        if self.places is not None:
            return self.places[row]
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def first(self, rows: Bools) -> str:
        """Name the first of these rows."""
        return self.place(int(np.argmax(rows)))

    def note_rows(self, rows: Bools, what: str, advice: str = "") -> None:
        """Tell of these rows, if there are any. ``what`` goes on from their number."""
        if rows.any():
            self.notes.append(f"{rows.sum()} {what}; the first: {self.first(rows)}{advice}")

    def where(self, row: int | None = None, column: RawColumn | None = None) -> str:
        """Name the file and a place in it."""
        parts = [self.name]
        if row is not None:
            parts.append(self.place(row))
        if column is not None:
            parts.append(f"column {shown(column.name)}")
        return ", ".join(parts)

    def error(
        self, cause: str, row: int | None = None, column: RawColumn | None = None
    ) -> InputError:
        """Return the error for a place and a cause."""
        return InputError(f"{self.where(row, column)}: {cause}")

    def refuse(self, bad: Any, column: RawColumn, cause: str) -> None:
        """Raise for the first row that is ``bad``, quoting its cell before the cause."""
        if np.any(bad):
            row = int(np.argmax(bad))
            raise self.error(f"{shown(column.cell(row))} {cause}", row, column)

    def refuse_repeats(self, names: list[Any], column: RawColumn) -> None:
        """Raise for the first name that is listed twice."""
        first: dict[Any, int] = {}
        repeated = [first.setdefault(name, row) != row for row, name in enumerate(names)]
        self.refuse(repeated, column, "is listed twice")


def numbered(cells: Iterable[Any]) -> tuple[list[Any], Ints]:
    """Return the different cells in order of appearance, and the number of each given one."""
    number: dict[Any, int] = defaultdict(count().__next__)
    which = np.fromiter(map(number.__getitem__, cells), np.intp)
    return list(number), which


def by_column(
    rows: Iterator[tuple[int, Sequence[str]]], width: int, name: str
) -> tuple[Sequence[int], list[list[str]]]:
    """Return the line numbers and the columns of these rows. Equal cells share their memory."""
    numbers = array("q")
    columns: list[list[str]] = [[] for _ in range(width)]
    seen: dict[str, str] = {}
    while batch := list(islice(rows, 500)):
        lines, cells = zip(*batch, strict=True)
        numbers.extend(lines)
        check_shape(name, width, len(numbers))
        for column, more in zip(columns, zip(*cells, strict=True), strict=True):
            column += map(seen.setdefault, more, more)
        if len(seen) > _MOST_SHARED:
            seen.clear()
    return numbers, columns


def uses_decimal_commas(columns: list[RawColumn], delimiter: str) -> bool:
    """Tell whether a text table writes 1,5 for one and a half."""
    for column in columns:
        if "," not in "".join(column.values):
            continue
        cells = [c for c in set(column.values) if "," in c]
        if all(_DECIMAL_COMMA.fullmatch(c) for c in cells) and (
            delimiter == ";" or not all(GROUPED.fullmatch(c.lstrip("−")) for c in cells)
        ):
            return True
    return False


def shown(cell: str) -> str:
    """Quote a cell for a message, shortened if need be."""
    return repr(cell if len(cell) <= 50 else cell[:47] + "...")
