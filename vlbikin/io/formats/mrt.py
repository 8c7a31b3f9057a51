"""Fixed-width tables with a byte-by-byte description: journal MRT, and CDS with its ReadMe.

astropy's reader turns the name ``007`` into a number, pads a cut-off line, and names no line
in its errors, and STILTS cannot open what its writer makes. So both are done here.
"""

import fnmatch
import math
import re
import textwrap
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._utils.column_styles import DECIMALS
from ...exceptions import InputError
from .files import PathLike, decode, read_bytes
from .limits import MAX_LINE_LENGTH, check_shape
from .plain import (
    Document,
    PlainColumn,
    ascii_escaped,
    ascii_names,
    plain_columns,
    provenance,
    unescaped,
)
from .raw import RawColumn, RawTable, numbered, shown
from .rounding import column_decimals
from .typed import logarithm_of, undo_logarithms

#: vlbikin's files say this in a note, since their text has backslash escapes.
_ESCAPE_NOTE = "Characters outside ASCII, and the backslash, are written as backslash escapes."
_TITLE = re.compile(r"^[ \t]*Byte-by-byte Description of file:?(.*)$", re.IGNORECASE | re.MULTILINE)
_RULE = re.compile(r"(-{20,}|={20,})\s*")
_FIELD = re.compile(
    r" {0,8}(?P<first>\d{1,6})(?:\s*-\s*(?P<last>\d{1,6}))?\s+(?P<count>[1-9]\d{0,3})?"
    r"(?P<kind>[AIFED])[\d.]+\s+(?P<unit>\S+)\s+(?P<label>\S+)\s*(?P<explanation>.*)"
)
#: An explanation starts with a note's mark, the limits, the null value and the sort order.
_NULL = re.compile(
    r"\*?(?:[\[\]][^\s\[\]]*[\[\]])?\?=([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\S+)"
)
_NOTES = re.compile(r"\s*(?:(?:Global )?Notes?\b|References?\b|[A-Z][A-Za-z ]+:(?:\s|$))")
_TITLE_WITHIN = 100_000  # characters
_LINE_WIDTH = 80
_DIGITS = 8  # at least so many decimals, and so many significant digits
_TIME_DECIMALS = 10  # 3 ms
_EXPONENT_DECIMALS = 12
_FIXED_POINT_RANGE = (1e-6, 1e10)


class _Field(NamedTuple):
    start: int
    stop: int
    kind: str
    unit: str
    label: str
    explanation: str


def read(text: str, path: PathLike, readme: PathLike | None) -> RawTable | None:
    """Return the table, or None if neither the file nor a ReadMe describes it."""
    if readme is None and (title := _TITLE.search(text, 0, _TITLE_WITHIN)):
        return _read_mrt(text, title, str(path))
    beside = Path(path).expanduser().with_name("ReadMe")
    if readme is None and not beside.is_file():
        return None
    guide_name = str(readme or beside)
    guide = decode(read_bytes(guide_name), guide_name)[0]
    file = Path(path).name.removesuffix(".gz")
    for title in _TITLE.finditer(guide):
        if any(fnmatch.fnmatchcase(file, pattern) for pattern in re.findall(r"[^\s,]+", title[1])):
            fields, _ = _fields(guide.split("\n"), guide.count("\n", 0, title.end()), guide_name)
            table = _cut(text.split("\n"), 0, fields, str(path), escaped=False)
            listed = re.search(rf"^{re.escape(file)} +\d+ +(\d{{1,12}})\s", guide, re.MULTILINE)
            if listed and int(listed[1]) != len(table):
                raise table.error(
                    f"{len(table)} rows, but {guide_name} lists {listed[1]}; the file is cut off "
                    "or was edited"
                )
            table.format = "CDS"
            return table
    if readme is not None:
        raise InputError(f"{guide_name}: it has no byte-by-byte description of {file}")
    return None


def _read_mrt(text: str, title: re.Match[str], name: str) -> RawTable:
    lines = text.split("\n")
    fields, end = _fields(lines, text.count("\n", 0, title.end()), name)
    if len(_TITLE.findall(text, 0, _TITLE_WITHIN)) > 1 or "File Summary:" in text[: title.start()]:
        raise InputError(f"{name}: this is a ReadMe; give the data file that it describes")
    start, in_notes = end + 1, False
    for index in range(start, len(lines)):  # a rule closes each block of notes
        if _RULE.fullmatch(lines[index]):
            start, in_notes = index + 1, False
        elif lines[index].strip() and not in_notes:
            in_notes = bool(_NOTES.match(lines[index]))
            if not in_notes:
                break
    if in_notes:
        raise InputError(f"{name}: the file is cut off before its first row")
    escaped = any(_ESCAPE_NOTE in line for line in lines[end:start])
    table = _cut(lines, start, fields, name, escaped)
    table.format = "MRT"
    return table


def _fields(lines: list[str], title: int, name: str) -> tuple[list[_Field], int]:
    """Return the fields of the description that starts at ``title``, and its closing line."""
    entries: list[tuple[re.Match[str], list[str], str]] = []
    for index in range(title + 1, len(lines)):
        line, place = lines[index], f"{name}, line {index + 1}"
        if _RULE.fullmatch(line) and entries:
            check_shape(name, sum(int(match["count"] or 1) for match, _, _ in entries))
            return [field for entry in entries for field in _repeated(*entry)], index
        if match := _FIELD.fullmatch(line):
            entries.append((match, [match["explanation"]], place))
        elif entries and line[:10].strip():
            raise InputError(f"{place}: not a line of a byte-by-byte description")
        elif entries:
            _, explanation, _ = entries[-1]
            explanation.append(line.strip())
    raise InputError(f"{name}: the file is cut off within its byte-by-byte description")


def _repeated(match: re.Match[str], explanation: list[str], place: str) -> list[_Field]:
    """Return the field of one line, or for a format such as ``2I2`` one for each value."""
    start, stop = int(match["first"]) - 1, int(match["last"] or match["first"])
    count = int(match["count"] or 1)
    width, spare = divmod(stop - start, count)
    if start < 0 or width < 1 or spare or stop > MAX_LINE_LENGTH:
        raise InputError(f"{place}: bytes {start + 1} to {stop} cannot hold this column")
    return [
        _Field(
            start=start + i * width,
            stop=start + (i + 1) * width,
            kind=match["kind"],
            unit=match["unit"],
            label=match["label"] if count == 1 else f"{match['label']}_{i + 1}",
            explanation=" ".join(explanation),
        )
        for i in range(count)
    ]


def _cut(lines: list[str], start: int, fields: list[_Field], name: str, escaped: bool) -> RawTable:
    numbers = [i + 1 for i in range(start, len(lines)) if lines[i].strip()]
    unfinished = bool(numbers and lines[-1].strip())  # no newline ends it
    if numbers and _RULE.fullmatch(lines[numbers[-1] - 1]):
        numbers, unfinished = numbers[:-1], False
    check_shape(name, len(fields), len(numbers))
    rows = [lines[number - 1] for number in numbers]
    table = RawTable(name, [], numbers)
    width = max(field.stop for field in fields)
    if unfinished and len(rows[-1]) < min(map(len, rows[:-1]), default=width):
        raise table.error("the file is cut off within this line", len(rows) - 1)
    _check_gaps(table, rows, fields)
    for field in fields:
        padded, which = numbered(map(itemgetter(slice(field.start, field.stop)), rows))
        cells = list(map(str.strip, padded))
        if null := _NULL.match(field.explanation):
            cells = ["" if _is_null(cell, null[1], field.kind) else cell for cell in cells]
        if escaped and field.kind == "A":
            cells = list(map(unescaped, cells))
        table.columns.append(RawColumn(field.label, cells, field.unit, field.explanation).at(which))
    _make_linear(table, fields)
    return table


def _check_gaps(table: RawTable, rows: list[str], fields: list[_Field]) -> None:
    used = np.zeros(max(field.stop for field in fields) + 1, dtype=bool)
    for field in fields:
        used[field.start : field.stop] = True
    edges = {byte for field in fields for byte in (field.start - 1, field.stop)}
    characters = np.frombuffer("".join(rows).encode("ascii", "replace"), "S1")
    lengths = np.fromiter(map(len, rows), int, len(rows))
    starts = np.cumsum(lengths) - lengths
    for gap in sorted(byte for byte in edges if byte >= 0 and not used[byte]):
        reaching = np.flatnonzero(lengths > gap)
        found = characters[starts[reaching] + gap]
        for row in reaching[(found != b" ") & (found != b"|")][:1].tolist():
            raise table.error(
                f"byte {gap + 1} lies between columns and is not blank; the line does not fit "
                "the byte-by-byte description",
                row,
            )


def _number(cell: str) -> float | None:
    try:
        return float(cell.upper().replace("D", "E") or "nan")
    except ValueError:
        return None


def _is_null(cell: str, null: str, kind: str) -> bool:
    """Compare numbers as numbers, so that ``?=0`` finds ``.00``."""
    value = _number(null)
    if kind != "A" and value is not None and not math.isnan(value):
        return _number(cell) == value
    return cell == null or set(cell) == set(null) == {"-"}


def _make_linear(table: RawTable, fields: list[_Field]) -> None:
    """Undo the logarithm that a unit in square brackets stands for."""
    logs = {f.label for f in fields if f.kind != "A" and logarithm_of(f.unit) is not None}
    for column in table.columns:
        if {column.name, column.name.removeprefix("e_"), column.name.removeprefix("E_")} & logs:
            values = [_number(cell if cell.strip("-") else "") for cell in column.values]
            if None in values:
                row = values.index(None)
                raise table.error(f"{shown(column.values[row])} is not a number", row, column)
            column.values = np.array(values, dtype=float)
    undo_logarithms(table.columns)


def render(document: Document) -> bytes:
    """Return the file's content, with the metadata as its note."""
    columns = plain_columns(document.table)
    labels = ascii_names(columns, space="_")
    units = [column.unit_text("cds") or "---" for column in columns]
    unit_width, label_width = (max(map(len, ["Units", *words])) for words in (units, labels))
    heading = f"    Bytes Format {'Units':{unit_width}} {'Label':{label_width}} "
    description, body, start = [], [], 1
    for column, label, unit in zip(columns, labels, units, strict=True):
        cells, kind, decimals = _cells(column, columns if document.paper_columns else None)
        width = max(map(len, ["-", *cells]))
        if decimals is not None:
            width = max(width, decimals + 2)
        form = f"{kind}{width}" if decimals is None else f"{kind}{width}.{decimals}"
        span = f"{start:4}-{start + width - 1:4}" if width > 1 else f"{start:9}"
        explanation = _explanation(column) + (" (1)" if start == 1 else "")
        lead = f"{span} {form:6} {unit:{unit_width}} {label:{label_width}} "
        description += _wrapped(explanation, lead, min(len(lead) + 1, _LINE_WIDTH // 2))
        body.append([c.ljust(width) if column.is_text else c.rjust(width) for c in cells])
        start += width + 1
    rule, printed_remarks = "-" * _LINE_WIDTH, document.table.meta.get("paper_remarks", ())
    lines = [
        "Title: Results of vlbikin",
        "Authors: not stated",
        f"Table: vlbikin {document.name}",
        "=" * _LINE_WIDTH,
        "Byte-by-byte Description of file: table.dat",
        rule,
        heading + "Explanations"[: max(_LINE_WIDTH - len(heading), 0)],
        rule,
        *description,
        rule,
        "Note (1): How this table was made.",
        *(line for text in printed_remarks for line in _wrapped(ascii_escaped(text), "  ", 2)),
        f"  {_ESCAPE_NOTE}",
        *(f"    {line}" for line in provenance(document.table.meta)),
        rule,
        *map(" ".join, zip(*body, strict=True)),
    ]
    return "\n".join([*lines, ""]).encode()


def _wrapped(text: str, lead: str, indent: int) -> list[str]:
    return textwrap.wrap(text, _LINE_WIDTH, initial_indent=lead, subsequent_indent=" " * indent)


def _explanation(column: PlainColumn) -> str:
    """Start with "?" if cells may be blank, and with nothing else that the standard reads."""
    text = ascii_escaped(column.description).strip()
    if not text[:1].isalnum():
        text = f"Column {text}"
    return f"? {text}" if column.missing.any() else text


def _cells(
    column: PlainColumn, paper: list[PlainColumn] | None
) -> tuple[list[str], str, int | None]:
    """Return the cells, their Fortran letter and its decimals; in a ``paper``'s table, rounded."""
    if column.is_text:
        return column.cells(ascii_escaped), "A", None
    if column.kind != "f":
        return column.cells(lambda value: str(int(value))), "I", None
    sizes = np.abs(column.values[np.isfinite(column.values) & (column.values != 0)])
    smallest, largest = sizes.min(initial=1), sizes.max(initial=1)
    low, high = _FIXED_POINT_RANGE
    if column.is_time:
        kind, decimals = "F", _TIME_DECIMALS
    elif paper and column.name in DECIMALS:
        return column.cells(f"{{:.{DECIMALS[column.name]}f}}".format), "F", DECIMALS[column.name]
    elif low <= smallest and largest < high:
        kind, decimals = "F", max(_DIGITS, _DIGITS - 1 - math.floor(math.log10(smallest)))
    else:
        kind, decimals = "E", 3 if paper else _EXPONENT_DECIMALS
    if paper and kind == "F":
        decimals = min(decimals, column_decimals(column, paper))

    def spell(value: float) -> str:
        return f"{value:.{decimals}{kind}}".replace("INF", "Infinity")

    return column.cells(spell), kind, decimals
