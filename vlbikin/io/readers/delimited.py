"""Text tables as people save them: any usual delimiter, with titles, comments and a units row."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from ...exceptions import InputError
from ..headers import key, parse_unit
from ..raw import RawColumn, RawTable, uses_decimal_commas

_DELIMITERS = ("\t", ";", ",", "|", None)  # None: runs of white space
_COMMENTS = ("#", "%", "!", "//")
_HEADER_WITHIN = 500  # lines
_SAMPLE = 2000  # characters of a line that the search for the header looks at
_FILLER = re.compile(r"[\s,;|\"=+:-]*|```\w*")  # blank rows, and rules under a header
_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_SPACED_DATE = re.compile(
    rf"(?<!\S)(?:\d{{4}} +{_MONTH} +\d\d?|\d\d? +{_MONTH} +\d{{4}}|{_MONTH} +\d\d?,? +\d{{4}}"
    r"|\d{4}-\d\d-\d\d \d\d:\d\d\S*)(?!\S)",
    re.IGNORECASE,
)
_NUMBERISH = re.compile(r"[+\-−<]?\s*[.,]?\d")

Line = tuple[int, str]


def read(text: str, name: str, vocabulary: set[str]) -> RawTable:
    """Return the table under the line that looks most like a header."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if not _FILLER.fullmatch(line)
    ]
    if not lines:
        raise InputError(f"{name}: the file is empty")
    at, delimiter = _find_header(lines, vocabulary)
    names = _header_cells(lines[at][1], delimiter)
    if _is_data(lines[at][1], delimiter, len(names)) or _looks_like_difmap(lines):
        raise InputError(_no_header(name, lines))
    for number, line in lines[:at]:
        if not _is_comment(line) and _is_data(line, delimiter, len(names)):
            raise InputError(f"{name}, line {number}: a data row above the header")

    body = [entry for entry in lines[at + 1 :] if not _is_comment(entry[1])]
    hidden = [
        number
        for number, line in lines[at + 1 :]
        if _is_comment(line) and _is_data(_uncomment(line), delimiter, len(names))
    ]
    units: list[str | None] = [None] * len(names)
    if at + 1 < len(lines) and (found := _units_row(lines[at + 1][1], delimiter, names)):
        units, body = found, body if _is_comment(lines[at + 1][1]) else body[1:]

    numbers, rows = [], []
    for number, cells in _rows(body, delimiter, len(names), name):
        if cells != names:  # joined files repeat their header
            numbers.append(number)
            rows.append(cells)
    columns = [
        RawColumn(title or f"column {i + 1}", [row[i] for row in rows], unit)
        for i, (title, unit) in enumerate(zip(names, units, strict=True))
    ]
    table = RawTable(name, columns, numbers, uses_decimal_commas(columns, delimiter))
    if hidden:
        table.notes.append(
            f"{len(hidden)} comment line(s) look like data rows and were skipped, the first at "
            f"line {hidden[0]}"
        )
    return table


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENTS)


def _uncomment(line: str) -> str:
    return line.lstrip(" ").lstrip("#%!/") if _is_comment(line) else line


def _looks_like_difmap(lines: list[Line]) -> bool:
    return any(re.match(r"!\s*Flux \(Jy\)\s+Radius", line) for _, line in lines[:20])


def _no_header(name: str, lines: list[Line]) -> str:
    if _looks_like_difmap(lines):
        return (
            f"{name}: a Difmap model has no epoch and no labels; list the models in a table "
            "with the columns file, epoch and labels, or use read_difmap"
        )
    return (
        f"{name}, line {lines[0][0]}: no header line names the columns; add one, or for a CDS "
        "table give its ReadMe with readme= (--readme)"
    )


def _tokens(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"').strip() for quoted, bare in _TOKEN.findall(line)]


def _split_spaces(line: str, width: int) -> list[str]:
    """Split at white space, keeping ``2006 Mar 9`` and an aligned ``3C 273`` in one cell."""
    cells = _tokens(line)
    if len(cells) > width:
        line = re.sub(r"\s#.*", "", line)
        quoted_dates = _SPACED_DATE.sub(lambda date: f'"{date[0]}"', line)
        for attempt in (_tokens(line), _tokens(quoted_dates), re.split(r"\s{2,}|\t", line.strip())):
            if len(attempt) == width:
                return attempt
    return cells


def _split(line: str, delimiter: str | None, width: int) -> list[str]:
    """Split one line leniently, to judge what it is."""
    if delimiter is None:
        return _split_spaces(line, width)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = []
    return _fit_width([cell.strip() for cell in cells], width)


def _fit_width(cells: list[str], width: int) -> list[str]:
    return cells[:width] if len(cells) > width and not any(cells[width:]) else cells


def _header_cells(line: str, delimiter: str | None) -> list[str]:
    cells = _split(_uncomment(line), delimiter, len(line))
    while cells and not cells[-1]:
        cells.pop()
    if delimiter is not None:
        return cells
    names: list[str] = []
    for cell in cells:
        if names and cell.startswith(("(", "[")):  # the unit of "r (mas)"
            names[-1] += " " + cell
        else:
            names.append(cell)
    return names


def _is_data(line: str, delimiter: str | None, width: int) -> bool:
    cells = _split(line, delimiter, width)
    numbers = sum(bool(_NUMBERISH.match(cell)) for cell in cells)
    return len(cells) == width and numbers >= 2 and 2 * numbers > sum(map(bool, cells))


def _find_header(lines: list[Line], vocabulary: set[str]) -> tuple[int, str | None]:
    """Return the line and delimiter that give the most known names over rows of that width."""
    best: tuple[int, str | None] = (0, None)
    best_merit = (False, False, -1, False, False)
    for at, (_, line) in enumerate(lines[:_HEADER_WITHIN]):
        if best_merit[0] and best_merit[1] and at > best[0] + 20 and not _is_comment(line):
            break
        following = islice(lines, at + 1, at + _HEADER_WITHIN)
        below = list(islice((row[:_SAMPLE] for _, row in following if not _is_comment(row)), 4))
        for delimiter in _DELIMITERS:
            names = _header_cells(line[:_SAMPLE], delimiter)
            known = len({key(name) for name in names} & vocabulary)
            if known < best_merit[2] and best_merit[1]:
                continue
            fits = any(len(_split(row, delimiter, len(names))) == len(names) for row in below)
            wide = len(names) > 1
            merit = (known > 1, fits and (wide or known > 0), known, not _is_comment(line), wide)
            if merit > best_merit:
                best, best_merit = (at, delimiter), merit
    return best


def _units_row(line: str, delimiter: str | None, names: list[str]) -> list[str | None] | None:
    """Return the units if the line holds units and no numbers."""
    cells = _split(_uncomment(line), delimiter, len(names))
    if len(cells) > len(names) or any(_NUMBERISH.match(cell) for cell in cells):
        return None
    if delimiter is None and len(cells) < len(names):
        return None  # it does not say which column each unit belongs to
    for cell in cells:
        try:
            if len(cell) > 2 and parse_unit(cell):
                return [*cells, *[None] * (len(names) - len(cells))]
        except ValueError:
            continue
    return None


def _rows(
    body: list[Line], delimiter: str | None, width: int, name: str
) -> Iterator[tuple[int, list[str]]]:
    for number, cells in _split_body(body, delimiter, width, name):
        if len(cells) != width:
            if len(cells) > width:
                advice = "a cell that holds the delimiter needs quotes"
            else:
                advice = "the file may be cut off" if number == body[-1][0] else "a cell is missing"
            raise InputError(
                f"{name}, line {number}: {len(cells)} cells, but the header has {width}; {advice}"
            )
        yield number, cells


def _split_body(
    body: list[Line], delimiter: str | None, width: int, name: str
) -> Iterator[tuple[int, list[str]]]:
    if delimiter is None:
        yield from ((number, _split_spaces(line, width)) for number, line in body)
        return
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
    reader = csv.reader(
        ((padding.sub("", line) if '" ' in line else line) + "\n" for _, line in body),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    start = 0
    try:
        for cells in reader:
            swallowed = body[start + 1 : reader.line_num]
            if any(_is_data(line.replace('"', ""), delimiter, width) for _, line in swallowed):
                raise csv.Error("it runs on into the next row")
            yield body[start][0], _fit_width([cell.strip() for cell in cells], width)
            start = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{name}, line {body[start][0]}: a quote is not closed, or a cell is too long ({error})"
        ) from None
