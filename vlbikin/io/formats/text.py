"""Text tables as people save them: any usual delimiter, with titles, comments and a units row.

What is written is CSV for spreadsheets: one header line, and no cell that reads as a formula.
"""

import csv
import io
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from ...exceptions import InputError
from .limits import check_shape
from .plain import (
    JULIAN_YEARS,
    TIME_SYSTEM_COLUMN,
    UNITS_COLUMN,
    Document,
    plain_columns,
    units_cell,
    units_in,
)
from .raw import (
    FORMULA_STARTS,
    ROW_LIMIT_NOTE,
    RawColumn,
    RawTable,
    Vocabulary,
    by_column,
    uses_decimal_commas,
)
from .text_lines import (
    DELIMITERS,
    GAPS,
    NUMBERISH,
    SPACES,
    Line,
    is_data,
    placed,
    spans,
    split,
    split_names,
    split_rows,
)

_SPREADSHEET_ERROR = r"#(?:N/A|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!)(?=[\s,;|]|$)"
_COMMENT = re.compile(rf'\s*(?!{_SPREADSHEET_ERROR})(?:[#%!]|//|"?Notes?[.:])')
_COMMENT_MARK = re.compile(rf"^ *(?!{_SPREADSHEET_ERROR})[#%!/]+")
_AFTER_A_ROW = re.compile(r"\s#\s+(\S.*)")
_ANY_COMMENT = re.compile(r"[#%!]|//|Note")
#: Blank rows, rules, a journal's column numbers, the fences of pasted text, and the breaks of QDP.
_FILLER = re.compile(r"[\s,;|\"=+:-]*|\W*\(1\)\W+\(2\)[\W\d]*|```\w*|\s*NO(?:\s+NO)+\s*")
_ROW_LIMIT = re.compile(r"#INFO\s.*(?:OVERFLOW|truncated)")
_HEADER_WITHIN = 500  # lines
_BETTER_HEADER_WITHIN = 20  # lines below a good one
_SAMPLE_ROWS = 4
_PIECE = 2**18  # characters
_SAMPLE = 2000  # characters of a line that the search for the header looks at
_NAMES = {",": "CSV", ";": "CSV", "\t": "TSV"}
_MODEL_LABELLED, _EDITS = "model_labelled", "edits"
_BETWEEN_EDITS = " | "


class _Merit(NamedTuple):
    """How much a line looks like the header, with the weightiest sign first."""

    several_known: bool
    fits_rows: bool
    known: int
    uncommented: bool
    several_names: bool


class _Header(NamedTuple):
    position: int  # among the lines that are not filler
    delimiter: str
    between_names: str  # a commented header may have commas above rows that have spaces
    merit: _Merit


def read(
    text: str, name: str, vocabulary: Vocabulary, delimiters: Sequence[str] = DELIMITERS
) -> RawTable:
    """Return the table under the line that looks most like a header.

    Without one, the columns are named by position and ``meta["headerless"]`` is set.
    """
    top = list(islice(_lines(text), 2 * _HEADER_WITHIN))
    if not top:
        raise InputError(f"{name}: the file is empty")
    at, delimiter, between_names, _ = _find_header(top, vocabulary, delimiters)
    header = _uncomment(top[at].text)
    names = split_names(header, between_names)
    width = len(names)
    check_shape(name, width)
    above = [
        line
        for line in top[:at]
        if not _COMMENT.match(line.text) and is_data(line.text, delimiter, width)
    ]
    headerless = is_data(header, delimiter, width)
    if headerless:
        header, names, units, first = "", [""] * width, {}, min([top[at], *above]).number
    elif above:
        raise InputError(f"{name}, line {above[0].number}: a data row above the header")
    else:
        units = _units_row(top[at : at + 2], delimiter, names, vocabulary, name)
        first = top[at + bool(units)].number + 1

    def body() -> Iterator[Line]:
        return (line for line in _lines(text) if line[0] >= first and not _COMMENT.match(line[1]))

    rows = split_rows(header if delimiter == between_names else "", body, delimiter, width, name)
    numbers, values = by_column((row for row in rows if row[1] != names), width, name)
    columns = [
        RawColumn(title or f"column {i + 1}", values[i], units.get(i))
        for i, title in enumerate(names)
    ]
    table = RawTable(name, columns, numbers, uses_decimal_commas(columns, delimiter))
    table.format = _NAMES.get(delimiter, "text") if width > 1 else "text"
    if headerless:
        table.meta["headerless"] = True
    _take_meta_columns(table)
    own = {line.text for line in top[at : at + 1 + bool(units)] if not headerless}
    hidden = []
    for number, line in _lines(text) if _ANY_COMMENT.search(text) else ():
        if not _COMMENT.match(line):
            if delimiter in (SPACES, GAPS) and (remark := _AFTER_A_ROW.search(line)):
                table.headings[bisect(numbers, number - 1)] = remark[1]
            continue
        if line in own:  # joined files repeat their header
            continue
        if _ROW_LIMIT.match(line):
            table.notes.append(ROW_LIMIT_NOTE)
        if not is_data(_uncomment(line), delimiter, width):
            table.headings[bisect(numbers, number)] = _uncomment(line).strip(" \t,;-=*#")
        elif number >= first:
            hidden.append(number)
    table.headings.pop(len(numbers), None)
    if hidden:
        table.notes.append(
            f"{len(hidden)} comment line(s) look like data rows and were skipped, the first at "
            f"line {hidden[0]}"
        )
    return table


def known_names(text: str, vocabulary: Vocabulary, delimiters: Sequence[str]) -> int:
    """Return how many of the header's names the vocabulary has."""
    top = list(islice(_lines(text), 2 * _HEADER_WITHIN))
    return _find_header(top, vocabulary, delimiters).merit.known


def _lines(text: str) -> Iterator[Line]:
    """Yield the lines that are not filler, splitting only a piece of the text at a time."""
    start, number = 0, 0
    while start < len(text):
        stop = text.find("\n", start + _PIECE) % (len(text) + 1)
        for line in text[start:stop].split("\n"):
            number += 1
            if line and not _FILLER.fullmatch(line):
                yield Line(number, line)
        start = stop + 1


def _uncomment(line: str) -> str:
    """Blank the comment mark, keeping the rest of the line in its place."""
    return _COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), line)


def _find_header(lines: list[Line], vocabulary: Vocabulary, delimiters: Sequence[str]) -> _Header:
    """Return the line and delimiter that give the most known names over rows of that width."""
    best = _Header(0, SPACES, SPACES, _Merit(False, False, -1, False, False))
    samples = [line.text[:_SAMPLE] for line in lines]
    rows = [index for index, sample in enumerate(samples) if not _COMMENT.match(sample)]
    for at, sample in enumerate(samples[:_HEADER_WITHIN]):
        uncommented = not _COMMENT.match(sample)
        good = best.merit.several_known and best.merit.fits_rows
        if good and uncommented and at > best.position + _BETTER_HEADER_WITHIN:
            break
        below = list(islice((samples[row] for row in rows if row > at), _SAMPLE_ROWS))
        for delimiter in delimiters:
            names = split_names(_uncomment(sample), delimiter)
            known = len(set(map(vocabulary.key, set(names))) & vocabulary.names)
            several = len(names) > 1
            merit = _Merit(known > 1, several or known > 0, known, uncommented, several)
            if merit <= best.merit or (known < best.merit.known and best.merit.fits_rows):
                continue
            between_cells = delimiter
            if not any(len(split(row, delimiter, len(names))) == len(names) for row in below):
                spaced = [
                    delimiter not in row and is_data(row, SPACES, len(names)) for row in below
                ]
                if known > 1 and spaced and all(spaced):
                    between_cells = SPACES
                else:
                    merit = merit._replace(fits_rows=False)
            if merit > best.merit:
                best = _Header(at, between_cells, delimiter, merit)
    return best


def _units_row(
    pair: list[Line], delimiter: str, names: list[str], vocabulary: Vocabulary, name: str
) -> dict[int, str]:
    """Return the units by column, if the line under the header holds units and no numbers."""
    if len(pair) < 2:
        return {}
    header, line = pair
    cells = split(_uncomment(line.text), delimiter, len(names))
    runs_on = line.text.count('"') % 2 and len(cells) < len(names)  # a cell with a line break
    if runs_on or len(cells) > len(names) or any(map(NUMBERISH.match, cells)):
        return {}
    units = [cell for cell in cells if len(cell) > 2 and vocabulary.is_unit(cell)]  # not C or K
    words = [cell for cell in cells if cell.isalpha() and cell not in units]
    if not units or (_COMMENT.match(line.text) and len(words) >= len(units)):  # the latter is prose
        return {}
    if delimiter not in (SPACES, GAPS) or len(cells) == len(names):
        return dict(enumerate(cells))
    if (found := placed(_uncomment(line.text), spans(header.text, names))) is None:
        raise InputError(
            f"{name}, line {line.number}: the unit row has a word that stands under no single "
            "column name; align it, or write '-' for each column without a unit"
        )
    return {number: unit for number, unit in enumerate(found) if unit}


def render(document: Document) -> bytes:
    """Return the file's content."""
    columns = plain_columns(document.table)
    cells = {
        _no_formula(column.name): column.cells(_no_formula if column.is_text else str)
        for column in columns
    }
    if any(column.is_time for column in columns):
        cells[TIME_SYSTEM_COLUMN] = [JULIAN_YEARS] * len(document.table)
    if (units := units_cell(columns)) and len(document.table):
        cells.setdefault(UNITS_COLUMN, [_no_formula(units), *[""] * (len(document.table) - 1)])
    for name, values in _meta_columns(document).items():
        cells.setdefault(name, values)
    text = io.StringIO()
    for row in (list(cells), *zip(*cells.values(), strict=True)):
        # A line that starts with a comment mark is lost to many readers unless it is quoted.
        risky = row[0].startswith(("#", "%", "!", "/"))
        quoting: Any = csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
        csv.writer(text, lineterminator="\n", quoting=quoting).writerow(row)
    return text.getvalue().encode()


def _meta_columns(document: Document) -> dict[str, list[str]]:
    """Return columns for the metadata that no copy of a table may lose."""
    table, columns = document.table, {}
    if table.meta.get(_MODEL_LABELLED) and "link_probability" not in table.colnames:
        columns[_MODEL_LABELLED] = ["True"] * len(table)
    if (edits := table.meta.get(_EDITS)) and len(table):
        columns[_EDITS] = [_no_formula(_BETWEEN_EDITS.join(edits)), *[""] * (len(table) - 1)]
    return columns


def _take_meta_columns(table: RawTable) -> None:
    """Undo `_meta_columns`, in a file that vlbikin wrote."""
    by_name = {column.name: column for column in table.columns}
    if listed := by_name.get(UNITS_COLUMN):
        for name, unit in units_in("; ".join(filter(None, listed.values))).items():
            if name in by_name:
                by_name[name].unit = by_name[name].unit or unit
        table.columns.remove(listed)
    if not listed and TIME_SYSTEM_COLUMN not in by_name:
        return
    if marks := by_name.get(_MODEL_LABELLED):
        table.meta[_MODEL_LABELLED] = "true" in map(str.casefold, marks.values)
        table.columns.remove(marks)
    if edits := by_name.get(_EDITS):
        cells = filter(None, edits.values)
        table.meta[_EDITS] = [edit for cell in cells for edit in cell.split(_BETWEEN_EDITS)]
        table.columns.remove(edits)


def _no_formula(cell: str) -> str:
    return "'" + cell if cell.lstrip().startswith(FORMULA_STARTS) else cell
