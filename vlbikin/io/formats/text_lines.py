"""Lines of a text table to cells."""

import csv
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ...exceptions import InputError

#: In place of a delimiter: any white space, or gaps of at least two spaces.
SPACES, GAPS = "spaces", "gaps"
DELIMITERS = ("\t", ";", ",", "|", GAPS, SPACES)
NUMBERISH = re.compile(r"[+\-−<]?\s*[.,]?\d")

_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_GAP = re.compile(r"\s{2,}|\t")
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_SPACED_VALUE = re.compile(
    rf"(?<!\S)(?:\d{{4}} +{MONTH} +\d\d?|\d\d? +{MONTH} +\d{{4}}|{MONTH} +\d\d?,? +\d{{4}}"
    r"|\d{4}-\d\d-\d\d \d\d:\d\d\S*|\S+ +(?:±|\+/-) +\S+)(?!\S)",
    re.IGNORECASE,
)


class Line(NamedTuple):
    """A line of a file, counted from 1."""

    number: int
    text: str


#: Yields the lines of the rows afresh at each call, so that they need not all be kept.
Body = Callable[[], Iterator[Line]]


class Span(NamedTuple):
    """Where a cell or a column stands in its line."""

    start: int
    stop: int


def _tokens(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"').strip() for quoted, bare in _TOKEN.findall(line)]


def _split_spaces(line: str, width: int) -> list[str]:
    """Split at white space, keeping ``2006 Mar 9`` and an aligned ``3C 273`` in one cell."""
    cells = _tokens(line)
    if len(cells) > width:
        line = re.sub(r"\s#.*", "", line)
        quoted = _SPACED_VALUE.sub(lambda value: f'"{value[0]}"', line)
        for attempt in (_tokens(line), _tokens(quoted), _GAP.split(line.strip())):
            if len(attempt) == width:
                return attempt
    return cells


def split(line: str, delimiter: str, width: int) -> list[str]:
    """Split one line leniently, to judge what it is."""
    if delimiter in (SPACES, GAPS):
        return _split_spaces(line, width)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = []
    return _fit_width([cell.strip() for cell in cells], width)


def _fit_width(cells: list[str], width: int) -> list[str]:
    return cells[:width] if len(cells) > width and not any(cells[width:]) else cells


def split_names(line: str, delimiter: str) -> list[str]:
    """Split a header."""
    cells = _GAP.split(line.strip()) if delimiter == GAPS else split(line, delimiter, len(line))
    while cells and not cells[-1]:
        cells.pop()
    names: list[str] = []
    for cell in cells:
        if delimiter in (SPACES, GAPS) and names and cell.startswith(("(", "[")):
            names[-1] += " " + cell  # the unit of "r (mas)"
        else:
            names.append(cell)
    return names


def is_data(line: str, delimiter: str, width: int) -> bool:
    """Tell whether a line has the table's width, and mostly numbers."""
    cells = split(line, delimiter, width)
    numbers = sum(bool(NUMBERISH.match(cell)) for cell in cells)
    return len(cells) == width and numbers >= 2 and 2 * numbers > sum(map(bool, cells))


def split_rows(
    header: str, body: Body, delimiter: str, width: int, name: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line number and cells; a row of another width is an error."""
    if delimiter in (SPACES, GAPS):
        rows = _aligned_rows(header, body, delimiter, width)
    else:
        rows = _delimited_rows(body, delimiter, width, name)
    for number, cells in rows:
        if len(cells) != width:
            if len(cells) > width:
                advice = "a cell that holds the delimiter needs quotes"
            elif len(cells) == 1 and number < max(body()).number:
                advice = "a cell is missing, or else a heading needs a # before it"
            else:
                last = number == max(body()).number
                advice = "the file may be cut off" if last else "a cell is missing"
            raise InputError(
                f"{name}, line {number}: {len(cells)} cells, but the header has {width}; {advice}"
            )
        yield number, cells


def _delimited_rows(
    body: Body, delimiter: str, width: int, name: str
) -> Iterator[tuple[int, list[str]]]:
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
    of_row: list[Line] = []  # more than one line, if a cell holds a line break

    def fed(line: Line) -> str:
        of_row.append(line)
        return (padding.sub("", line.text) if '" ' in line.text else line.text) + "\n"

    reader = csv.reader(map(fed, body()), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            for _, swallowed in of_row[1:]:
                if is_data(swallowed.replace('"', ""), delimiter, width):
                    raise csv.Error("it runs on into the next row")
            yield of_row[0].number, _fit_width(list(map(str.strip, cells)), width)
            of_row.clear()
    except csv.Error as error:
        place = f"{name}, line {of_row[0].number}"
        raise InputError(f"{place}: a quote is not closed ({error})") from None


def spans(line: str, cells: list[str]) -> list[Span]:
    """Return where each cell stands in its line."""
    line, found, stop = line.expandtabs(), [], 0
    for cell in cells:
        start = line.find(cell.partition(" ")[0], stop)
        stop = start + len(cell)
        found.append(Span(start, stop))
    return found


def _aligned_rows(
    header: str, body: Body, delimiter: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    """Split at spaces, and fill up a short row with blanks where the layout shows which."""
    padded, blank_ends, columns = bool(_GAP.search(header.strip())), False, None
    for number, line in body():
        cells = _split_spaces(line, width)
        if len(cells) < width:
            if columns is None:
                columns, last = _layout(header, body, delimiter, width), max(body()).number
            found = placed(line, columns)
            # A line that just stops may have lost a cell or its end, unless others do the same.
            if found and not found[-1]:
                found = found if padded and (blank_ends or number != last) else None
                blank_ends = True
            cells = found or cells
        yield number, cells


def _layout(header: str, body: Body, delimiter: str, width: int) -> list[Span]:
    """Return where the header and the whole rows have their columns; nothing if those overlap."""
    columns = spans(header, split_names(header, delimiter))
    for _, line in body():
        if len(cells := _split_spaces(line, width)) == width:
            own = spans(line, cells)
            pairs = zip(columns or own, own, strict=True)
            columns = [Span(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs]
    return [] if any(left.stop >= right.start for left, right in pairwise(columns)) else columns


def placed(line: str, columns: list[Span]) -> list[str] | None:
    """Sort the words of a line into the columns; None if one stands in no single column."""
    words = _tokens(line)
    cells: list[list[str]] = [[] for _ in columns]
    for word, span in zip(words, spans(line, words), strict=True):
        first = bisect_right(columns, span.start, key=lambda column: column.stop)
        if bisect_left(columns, span.stop, key=lambda column: column.start) != first + 1:
            return None
        cells[first].append(word)
    return [" ".join(parts) for parts in cells]
