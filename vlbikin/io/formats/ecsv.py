"""ECSV. It holds one table, so the rejected features go into its metadata."""

import csv
import io
import json
import os
import re

from astropy.table import Column, MaskedColumn, QTable, Table

from ...exceptions import InputError
from .limits import check_shape
from .plain import Document, ascii_names, plain_columns, to_json
from .typed import parsing

#: The metadata key that tells a file cut off at the end of a line from a whole one.
ROWS_KEY = "stored_rows"

_COLUMN_ENTRY = re.compile(r"^# ?- \{?name:", re.MULTILINE)


def is_ecsv(text: str) -> bool:
    """Tell whether the text is ECSV."""
    return bool(re.match(r"\s*#\s*%ECSV", text))


def table(text: str, name: str) -> Table:
    """Parse ECSV."""
    check_shape(name, len(_COLUMN_ENTRY.findall(text)))
    try:
        with parsing(name, "ECSV file"):
            parsed = Table.read(text.lstrip().split("\n"), format="ascii.ecsv")
    except InputError as error:
        raise _locate_fault(text.split("\n"), name, str(error)) or error from None
    in_body = False
    for number, line in enumerate(text.split("\n"), start=1):
        if in_body and re.match(r"#\S", line):
            raise InputError(
                f"{name}, line {number}: a row that starts with '#' would be lost as a comment; "
                "quote its first cell, or put a space after the '#' if it is one"
            )
        in_body = in_body or line.strip()[:1] not in "#"
    return parsed


def _locate_fault(lines: list[str], name: str, message: str) -> InputError | None:
    """Find the line behind astropy's message, which names none."""
    delimiter = "," if any(re.match(r"#\s*delimiter: '?,", line) for line in lines) else " "
    culprit = re.search(r"column '(.*?)' failed to convert.*: (?:np.str_\()?'(.*)'", message)
    header = None
    for number, line in enumerate(lines, start=1):
        if line.strip()[:1] in "#":
            continue
        cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))
        header = header or cells
        if len(cells) != len(header):
            return InputError(
                f"{name}, line {number}: {len(cells)} cells, but the header has {len(header)}; "
                "the row is damaged or the file is cut off"
            )
        if culprit and dict(zip(header, cells, strict=True)).get(culprit[1]) == culprit[2]:
            return InputError(
                f"{name}, line {number}, column {culprit[1]!r}: {culprit[2]!r} is not a number"
            )
    return None


def render(document: Document) -> bytes:
    """Return the file's content, from which astropy rebuilds Quantities and Times."""
    whole = QTable(document.table, copy=False)
    whole.meta = document.full_meta()
    return _content(whole, document)


def render_plain(document: Document) -> bytes:
    """Return the file's content without astropy's own tags, which other programs refuse."""
    plain = Table(meta={k: json.loads(to_json(k, v)) for k, v in document.full_meta().items()})
    columns = plain_columns(document.table)
    for name, column in zip(ascii_names(columns), columns, strict=True):
        facts = {"unit": column.unit, "description": column.description}
        if column.missing.any():
            plain[name] = MaskedColumn(column.values, mask=column.missing, **facts)
        else:
            plain[name] = Column(column.values, **facts)
        plain[name].meta = {"ucd": column.ucd}
    return _content(plain, document)


def _content(ready: Table, document: Document) -> bytes:
    if document.rejected is not None:
        ready.meta[ROWS_KEY] = len(ready)
    written = io.StringIO()
    ready.write(written, format="ascii.ecsv")
    content = written.getvalue().replace(os.linesep, "\n")
    header = re.match(r"(?:#.*\n)*", content)
    start = header.end() if header else 0
    # astropy leaves a first cell such as #3 unquoted, and then reads the row as a comment.
    body = re.sub(r"^(#\S*)", r'"\1"', content[start:], flags=re.MULTILINE)
    return (content[:start] + body).encode()
