"""Cells to numbers, names and yes or no."""

import dataclasses
import os
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from astropy.time import Time

from ..._numerics import Bools, Floats
from ..._utils import checks
from ..._utils.spelling import option
from ..._utils.text import listed
from ...exceptions import InputError
from ..formats.raw import FORMULA_STARTS, GROUPED, RawColumn, RawTable, shown
from .headers import key, split_header
from .options import ReadOptions, TableFile
from .typeset import plain_columns

#: Cells that mean "no value", in lower case.
MISSING = {
    *("", "-", "--", "---", "–", "—", "...", "…", "nan", "na", "n/a", "#n/a", "null", "none"),
    *("⋯", "··", "···", "..", "....", ". . .", "· · ·", ".", "−", "―", "----", "?", "??", "???"),
    *("*", "**", "***", "n.a.", "n.a", "n.d.", "nd", "n/d", "<na>", "nat", "-nan", "indef"),
    *("nodata", "no data", "missing", "masked", "#na", "#nv", "#value!", "#div/0!", "#num!"),
    *("#ref!", "#null!", "#name?", r"\nodata", r"\ldots", r"\cdots", r"\dots"),
    *(r"$\ldots$", r"$\cdots$", r"$\dots$", "$-$"),
}
#: Cells that mean "as above", in lower case.
DITTO = frozenset({'"', "''", "〃", "″", "”", "„", ",,", '-"-', "ditto", "do.", "idem", "ibid."})
#: Cells that mark the value beside them as an upper limit, in lower case.
LIMIT_MARKS = ("<", "≤", "ul", "upper limit", "upper_limit", "upperlimit")
_FOOTERS = frozenset({"total", "sum", "mean", "average"})
_TRUE = frozenset({"y", "yes", "t", "true", "1", "✓", "✔"})
_FALSE = frozenset({"n", "no", "f", "false", "0", "✗", "✘"})
_SIGNS = str.maketrans("−–‐‑－＋．，Dd", "-----+.,ee")  # float() knows full-width digits itself
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff")  # they would split a track unseen
_PLACES_KEPT = 5  # of the rows left out for one reason


@dataclasses.dataclass(eq=False, kw_only=True)
class Cells(RawTable):
    """A table whose cells can be given a meaning, with the options of its file.

    ``raw`` is the table as the format gave it, and ``raw_rows`` each row's number there.
    """

    raw: RawTable
    raw_rows: Sequence[int]
    file: TableFile
    left_out: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    _explained: dict[RawColumn, list[str]] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, table: RawTable, file: TableFile) -> "Cells":
        """Take over a table from the formats, and free its numbers of typesetting."""
        fields = {field.name: getattr(table, field.name) for field in dataclasses.fields(RawTable)}
        cells = cls(**fields, raw=table, raw_rows=range(len(table)), file=file)
        cells.notes = list(table.notes)
        cells.columns = plain_columns(cells, MISSING)
        cells.decimal_comma |= any(column.meta.get("decimal_comma") for column in cells.columns)
        cells.keep_record(cells.record)
        return cells

    @property
    def options(self) -> ReadOptions:
        """The user's choices for this file."""
        return self.file._options

    def change_options(self, **options: Any) -> None:
        """Replace options for the rest of this reading."""
        self.file._options = dataclasses.replace(self.options, **options)

    def keep_record(self, record: Callable[[], dict[str, Any]]) -> None:
        """Say where the user's `TableFile.reading` is to come from."""
        self.file._original._record = record

    def place(self, row: int) -> str:
        """Name a row as the user can find it."""
        return self.raw.place(self.raw_rows[row])

    def option(self, *names: str, **values: Any) -> str:
        """Name reading options for a message, in the form that works for this file."""
        with self.file._spelled():
            return option(*names, **values)

    def tell(self) -> None:
        """Give the user the notes, as warnings."""
        self.notes[:] = dict.fromkeys(self.notes)
        for note in self.notes:
            checks.warn(f"{self.name}: {note}")

    def named(self, name: str) -> list[RawColumn]:
        """Return the columns with this name, or else the one with this number, counted from 1."""
        exact = [column for column in self.columns if column.name == name]
        if not exact and name.isdecimal() and 1 <= int(name) <= len(self.raw.columns):
            return [c for c in self.columns if c.meta.get("number") == int(name)]
        return exact or [column for column in self.columns if key(column.name) == key(name)]

    def column(self, name: str) -> RawColumn:
        """Return the one column that the user means."""
        matches = self.named(str(name))
        if len(matches) != 1:
            raise self.error(
                f"{len(matches) or 'no'} columns are named {shown(str(name))}; {self.listing()}"
            )
        return matches[0]

    def listing(self) -> str:
        """List the columns for a message."""
        return "the columns are " + listed((shown(column.name) for column in self.columns), 30)

    def take(self, rows: Sequence[int]) -> "Cells":
        """Return these rows alone, in new columns. They keep their places in the file."""
        columns = [column.take(rows) for column in self.columns]
        raw_rows = [self.raw_rows[row] for row in rows]
        return dataclasses.replace(self, columns=columns, raw_rows=raw_rows)

    def excluded(self) -> Bools:
        """Return the rows that the option ``exclude`` names, and record them as left out."""
        excluded = np.zeros(len(self), dtype=bool)
        for name, given in (self.options.exclude or {}).items():
            column = self.column(name)
            for value in given if isinstance(given, list | tuple | set) else [given]:
                rows = column.rows_with(str(value).__eq__)
                rows |= self.numbers_or_nan(column) == self.number_or_nan(str(value))
                if not rows.any():
                    cause = f"no cell is {shown(str(value))}, which {self.option('exclude')} names"
                    raise self.error(cause, column=column)
                why = f"{shown(column.name)} is {shown(str(value))}, which you excluded"
                self.leave_out(rows & ~excluded, why, warn=False)
                excluded |= rows
        if excluded.all():
            raise self.error(f"{self.option('exclude')} leaves no row")
        return excluded

    def without_excluded(self) -> "Cells":
        """Return the table without the rows that the option ``exclude`` names."""
        excluded = self.excluded()
        return self.take(np.flatnonzero(~excluded).tolist()) if excluded.any() else self

    def leave_out(self, rows: Bools, why: str, *, warn: bool = True) -> None:
        """Record that the reader does not use these rows; ``why`` is a phrase such as "no flux"."""
        if places := [self.place(row) for row in np.flatnonzero(rows)[:_PLACES_KEPT].tolist()]:
            self.left_out.append({"rows": int(rows.sum()), "why": why, "first": places})
        self.note_rows(rows & warn, f"row(s) are left out ({why})")

    def note_missing(self, rows: Bools, column: RawColumn) -> None:
        """Tell that these cells, such as -999, are taken for no value."""
        if rows.any():
            self.notes.append(
                f"{rows.sum()} value(s) of {shown(column.name)} are taken as missing; the first: "
                f"{column.cell(int(np.argmax(rows)))} in {self.first(rows)}"
            )

    def explain(self, column: RawColumn, how: str) -> None:
        """Record how a column was understood."""
        if how not in self._explained.setdefault(column, []):
            self._explained[column].append(how)

    def explanations(self, column: RawColumn) -> list[str]:
        """Return all that was recorded of how a column was understood."""
        return [*column.meta.get("explained", ()), *self._explained.get(column, ())]

    def record(self) -> dict[str, Any]:
        """Return the part of the record of the reading that needs no roles."""
        return {
            "file": os.path.basename(self.name),
            "format": self.format,
            "rows": len(self.raw),
            "unused_columns": [column.name for column in self.columns],
            "left_out": list(self.left_out),
            "notes": list(self.notes),
        }

    def blank(self, column: RawColumn) -> Bools:
        """Return the rows that hold no value."""
        if isinstance(column.values, Time):
            return np.broadcast_to(column.values.mask, len(self)).copy()
        if isinstance(column.values, np.ndarray):
            return np.isnan(column.values)
        return column.rows_with(lambda cell: cell.casefold() in MISSING)

    def labels(self, column: RawColumn, what: str, *, allow_blank: bool = False) -> list[str]:
        """Return source or feature names, exactly as typed."""
        cells, which = as_typed(column).distinct()
        if cells[which[-1]].casefold() in _FOOTERS and (which == which[-1]).sum() == 1:
            cause = f"{shown(cells[which[-1]])} looks like a summary row, and not a name; remove it"
            raise self.error(cause, len(which) - 1, column)

        def name(cell: str) -> str:
            if cell.casefold() in DITTO or (cell in MISSING and cell and not cell.isalpha()):
                raise InputError(f"{shown(cell)} is no name; repeat the {what} in every row")
            protected = cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS)
            text = (cell[1:] if protected else cell).translate(_INVISIBLE)
            text = unicodedata.normalize("NFC", text)  # macOS stores accents apart
            return "" if allow_blank and not cell else checks.label(text, what)

        return self._each(as_typed(column), name, object).tolist()

    def truth(self, column: RawColumn, also_true: Sequence[str] = ()) -> Floats:
        """Return 1 for yes, 0 for no and NaN for a blank."""

        def meaning(cell: str) -> float:
            word = cell.casefold().removesuffix(".0")
            if word in _TRUE or word in also_true:
                return 1.0
            if word in _FALSE:
                return 0.0
            if word in MISSING and not set(word) & set("*?"):  # in a flag, those are marks
                return np.nan
            raise ValueError(
                "is neither yes nor no (Y/N, true/false, 1/0); correct it, or have the column "
                f"ignored with {self.option(columns={'ROLE': None})} and leave rows out by their "
                f"value with {self.option(exclude={'COLUMN': 'VALUE'})}"
            )

        return self._each(column, meaning, float)

    def numbers(self, column: RawColumn, cells: list[str] | None = None) -> Floats:
        """Return the column, or ``cells`` in its place, as floats; NaN for blanks and limits."""
        return self._without(self._as_numbers(column, cells), column, "<≤>≥")

    def limit_marks(self, column: RawColumn) -> RawColumn | None:
        """Return the column ``l_X`` in which a CDS table marks the limits of a column ``X``."""
        names = (f"l_{column.name}", f"l_{split_header(column.name)[0]}")
        return next((other for other in self.columns if other.name in names), None)

    def _marked(self, column: RawColumn, signs: str) -> Bools:
        marks = self.limit_marks(column)
        if marks is None or "role" in marks.meta:  # then its kind of table sees to it
            return np.zeros(len(self), dtype=bool)
        return marks.rows_with(lambda cell: cell.startswith(tuple(signs)))

    def _without(self, values: Floats, column: RawColumn, signs: str) -> Floats:
        limits, name = self._marked(column, signs), shown(column.name)
        self.note_rows(limits, f"value(s) of {name} are only limits, and are taken as missing")
        return np.where(limits, np.nan, values) if limits.any() else values

    def _as_numbers(self, column: RawColumn, cells: list[str] | None = None) -> Floats:
        if cells is None and isinstance(column.values, np.ndarray):
            return column.values.copy()
        if isinstance(column.values, Time):
            raise self.error("holds times where numbers are needed", column=column)
        column = column if cells is None else RawColumn(column.name, cells)
        return self._each(column, self.number, float)

    def numbers_or_none(self, column: RawColumn) -> Floats | None:
        """Return the numbers of a column that may as well hold text."""
        try:
            return self._as_numbers(column)
        except InputError:
            return None

    def numbers_or_nan(self, column: RawColumn) -> Floats:
        """Return the numbers of a column, with NaN for every cell that is none."""
        return self._each(column, self.number_or_nan, float)

    def number_or_nan(self, cell: str) -> float:
        """Return a cell's number, or NaN if it is none."""
        try:
            return self.number(cell)
        except ValueError:
            return np.nan

    def truth_or_none(self, column: RawColumn, also_true: Sequence[str] = ()) -> Floats | None:
        """Return the `truth` of a column that may as well hold anything else."""
        try:
            return self.truth(column, also_true)
        except InputError:
            return None

    def says_yes_or_no(self, column: RawColumn, also_true: Sequence[str] = ()) -> bool:
        """Tell whether most values are yes or no, so that any other word is a slip."""
        words = {*_TRUE, *_FALSE, *also_true}
        said = column.rows_with(lambda cell: cell.casefold().removesuffix(".0") in words)
        mostly = (
            2 * said.sum() > (~self.blank(column)).sum() and self.numbers_or_none(column) is None
        )
        return bool(mostly) or self.truth_or_none(column, also_true) is not None

    def _each(self, column: RawColumn, read: Callable[[str], Any], dtype: type) -> Any:
        """Read each different cell once. An error names the first row that has the cell."""
        cells, which = column.distinct()
        values: Any = np.empty(len(cells), dtype=dtype)
        for index, cell in enumerate(cells):
            try:
                values[index] = read(cell)
            except ValueError as error:
                cause = str(error) if isinstance(error, InputError) else f"{shown(cell)} {error}"
                raise self.error(cause, int(np.argmax(which == index)), column) from None
        return values[which]

    def number(self, cell: str) -> float:
        """Read one cell; the ValueError says what is wrong with it."""
        if "_" not in cell and not (self.decimal_comma and "." in cell):
            try:
                return float(cell)
            except ValueError:
                pass
        if cell.casefold() in MISSING:
            return np.nan
        text = cell.translate(_SIGNS)
        point = "," if self.decimal_comma else "."
        whole, separator, fraction = text.partition(point)
        if grouped := GROUPED.fullmatch(whole):
            if not separator and grouped["mark"] in ",." and whole.count(grouped["mark"]) == 1:
                raise ValueError(
                    "could have a decimal or a thousands separator; save the file with decimal "
                    "points and no thousands separators"
                )
            text = whole.replace(grouped["mark"], "") + separator + fraction
        try:
            return float(text.replace(point, ".").replace("_", "?"))
        except ValueError:
            raise ValueError("is not a number") from None

    def split_limits(self, column: RawColumn) -> tuple[Floats, Bools]:
        """Return the numbers of a column and which are upper limits, by ``< 3`` or by ``l_X``."""
        limits = self._marked(column, "<≤")
        if isinstance(column.values, list):
            limits |= column.rows_with(lambda cell: cell.startswith(("<", "≤")))
            values = self._each(column, lambda cell: self.number(cell.lstrip("<≤ \xa0")), float)
        else:
            values = self._as_numbers(column)
        return self._without(values, column, ">≥"), limits


def values_in(column: RawColumn) -> list[str]:
    """Return a column's different cells that hold a value, in order of appearance."""
    return [cell for cell in column.distinct()[0] if cell.casefold() not in MISSING]


def as_typed(column: RawColumn) -> RawColumn:
    """Return a column with its cells as the file has them, where they were read as numbers."""
    return RawColumn(column.name, column.meta["typed"]) if "typed" in column.meta else column
