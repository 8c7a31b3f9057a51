"""Any supported file, or a table in memory, to a `RawTable`. The content tells the format."""

import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table

from ..._utils.spelling import option
from ...exceptions import InputError
from . import difmap, ecsv, fits, latex, mrt, text, votable, xlsx
from .files import PathLike, decode, read_bytes
from .limits import check_costly_cells, check_shape
from .plain import VERSION_KEY
from .raw import SECTION, RawColumn, RawTable, Vocabulary
from .typed import raw_from_table

FOLDER = "folder of tables"
_TABLE_FILE = re.compile(
    r"(?!readme).*\.(?:[ct]sv|ecsv|txt|dat|tab|tex|vot|fits|xlsx)(?:\.gz)?", re.IGNORECASE
)
_COMMA = (",",)
_XML_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_XML_ROOT = re.compile(rb"<(?:\w+:)?([A-Za-z]\w*)[\s>/]")
#: How the files of other formats start.
_UNSUPPORTED = {
    rb'\s*(?:\[\s*)?\{\s*"': "JSON",
    rb"%PDF-": "PDF",
    rb"\x89HDF": "HDF5",
    rb"PAR1\x15": "Parquet",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\s*TITLE: +GCN": "a GCN notice",
}


class _Part(NamedTuple):
    """One of the tables of a file."""

    known: int  # how many of its column names the vocabulary has
    size: int
    read: Callable[[], RawTable]


def read_raw(
    source: Any,
    vocabulary: Vocabulary,
    *,
    encoding: str | None = None,
    readme: PathLike | None = None,
    sheet: str | int | None = None,
) -> RawTable:
    """Read a file, a folder of like tables, or an astropy Table.

    ``vocabulary`` finds the header, and picks among several tables unless ``sheet`` gives the
    name of one, or its number from 1.
    """
    if isinstance(source, Table):
        parts = _typed_parts({"table": source}, "table", "astropy table", vocabulary)
        table, digest = _choose(parts, sheet, "table"), hashlib.sha256()
        for column in table.columns:
            digest.update(repr((column.name, str(column.unit), column.text())).encode())
    elif isinstance(source, str | os.PathLike):
        if files := tables_in(source):
            options: dict[str, Any] = {"encoding": encoding, "readme": readme, "sheet": sheet}
            return _joined(str(source), {f: read_raw(f, vocabulary, **options) for f in files})
        data = read_bytes(source)
        digest = hashlib.sha256(data)
        parts, notes = _parts(data, source, vocabulary, encoding, readme)
        del data  # a text needs the room
        table = _choose(parts, sheet, str(source))
        table.notes += notes
    else:
        raise TypeError(f"expected a path or an astropy Table, not {type(source).__name__}")
    if not len(table):
        raise table.error("there are no data rows")
    if not isinstance(source, Table):
        check_shape(table.name, 1, len(table))
    table.sha256 = digest.hexdigest()
    return table


def tables_in(folder: PathLike) -> list[Path]:
    """Return the files of a folder that holds tables; none if it holds models, or is no folder."""
    files = sorted(path for path in Path(folder).expanduser().glob("[!.]*") if path.is_file())
    if any(difmap.is_model(read_bytes(path)) for path in files):
        return []
    return [path for path in files if _TABLE_FILE.fullmatch(path.name)]


def _joined(name: str, tables: dict[Path, RawTable]) -> RawTable:
    """Put tables with the same columns below one another, with their files' names as sections."""
    first, *_ = parts = list(tables.values())
    heads = [[(c.name, str(c.unit), type(c.values)) for c in part.columns] for part in parts]
    for part, head in zip(parts, heads, strict=True):
        if head != heads[0] or part.decimal_comma != first.decimal_comma:
            raise part.error(
                f"its columns, units or format differ from those of {first.name}; the tables of a "
                "folder are read as one, so make them alike, or name one file"
            )
    table = replace(first, name=name, columns=[], lines=None, headings={}, format=FOLDER)
    for same in zip(*(part.columns for part in parts), strict=True):
        pieces = [column.values for column in same]
        values = list(chain(*pieces)) if isinstance(pieces[0], list) else np.concatenate(pieces)
        table.columns.append(replace(same[0], values=values))
    rows = [(path, part.place(row)) for path, part in tables.items() for row in range(len(part))]
    stems = [Path(path.name.removesuffix(".gz")).stem for path, _ in rows]
    table.columns.append(RawColumn(SECTION, stems, meta={SECTION: "the names of the files"}))
    table.places = [f"{path.name} {place}" for path, place in rows]
    table.notes = [f"{path.name}: {note}" for path, part in tables.items() for note in part.notes]
    table.sha256 = hashlib.sha256(repr([stems, [p.sha256 for p in parts]]).encode()).hexdigest()
    return table


def _parts(
    data: bytes,
    path: PathLike,
    vocabulary: Vocabulary,
    encoding: str | None,
    readme: PathLike | None,
) -> tuple[dict[str, _Part], list[str]]:
    """Return a file's tables by name, and notes on the whole file."""
    name = str(path)
    if xlsx.is_archive(data):
        return {
            title: _Part(
                text.known_names(csv, vocabulary, _COMMA) if visible else -1,
                csv.count("\n"),
                partial(_sheet, csv, name, vocabulary),
            )
            for title, (csv, visible) in xlsx.sheets(data, name).items()
        }, []
    if fits.is_fits(data):
        tables = fits.tables(data, name)
        parts = _typed_parts(tables, name, "FITS", vocabulary)
        if difmap.EXTENSION in tables:
            model = difmap.as_table(difmap.from_fits(data, tables, name))
            known = sum(column.name in vocabulary for column in model.columns)
            parts[difmap.EXTENSION] = _Part(known, len(model), lambda: model)
        return parts, []
    if votable.is_xml(data):
        root = _XML_ROOT.search(_XML_COMMENT.sub(b"", data[:100_000].replace(b"\0", b"")))
        if root and root[1].upper() != b"VOTABLE":
            raise _unsupported(
                name, "a web page" if root[1].lower() == b"html" else root[1].decode()
            )
        tables, notes = votable.tables(data, name)
        return _typed_parts(tables, name, "VOTable", vocabulary), notes
    for start, kind in _UNSUPPORTED.items():
        if re.match(start, data):
            raise _unsupported(name, kind)
    content, notes = decode(data, name, encoding)
    return _text_parts(content, path, vocabulary, readme), notes


def _unsupported(name: str, kind: str) -> InputError:
    return InputError(
        f"{name}: this is {kind}, a format that is not supported; save it as a table in CSV, ECSV, "
        "FITS or VOTable"
    )


def _text_parts(
    content: str, path: PathLike, vocabulary: Vocabulary, readme: PathLike | None
) -> dict[str, _Part]:
    name = str(path)
    if not content.strip():
        raise InputError(f"{name}: the file is empty")
    if ecsv.is_ecsv(content):
        check_costly_cells(name, content, " ,\n")
        return _typed_parts({"table": ecsv.table(content, name)}, name, "ECSV", vocabulary)
    if (described := mrt.read(content, path, readme)) is not None:
        return {"table": _Part(0, 0, lambda: described)}
    if latex.is_latex(content):
        check_costly_cells(name, content, "&\n")
        return {
            f"table {number}": _Part(
                latex.known_names(body, vocabulary),
                body.count("\\\\"),
                partial(latex.read, body, line, name, vocabulary),
            )
            for number, (line, body) in enumerate(latex.bodies(content, name), start=1)
        }
    if difmap.has_header(content):
        raise InputError(
            f"{name}: a Difmap model has no epoch and no labels; list the models in a table "
            "with the columns file, epoch and labels, use read_difmap, or have them labelled "
            "by identify"
        )
    return {"table": _Part(0, 0, partial(text.read, content, name, vocabulary))}


def _sheet(csv: str, name: str, vocabulary: Vocabulary) -> RawTable:
    return replace(text.read(csv, name, vocabulary, _COMMA), format="xlsx")


def _typed_parts(
    tables: dict[str, Table], name: str, kind: str, vocabulary: Vocabulary
) -> dict[str, _Part]:
    def read(table: Table) -> RawTable:
        return replace(raw_from_table(table, name, vocabulary.split), format=kind)

    return {
        title: _Part(sum(c in vocabulary for c in table.colnames), len(table), partial(read, table))
        for title, table in tables.items()
    }


def _choose(parts: dict[str, _Part], sheet: str | int | None, name: str) -> RawTable:
    """Read the table that is asked for, or else the one with the most known names."""
    if not parts:
        raise InputError(f"{name}: the file holds no table")
    if sheet is not None:
        by_number = {str(number): part for number, part in enumerate(parts.values(), start=1)}
        by_name = {title.casefold(): part for title, part in parts.items()}
        part = (by_number | by_name).get(str(sheet).casefold())
        if part is None:
            raise InputError(
                f"{name}: {option('sheet')} must be {', '.join(map(repr, parts))} or a number from "
                f"1 to {len(parts)}, not {sheet!r}"
            )
        return part.read()
    best = max(parts, key=lambda title: (parts[title].known, parts[title].size))
    table = parts[best].read()
    others = [title for title, part in parts.items() if title != best and part.size]
    if others and VERSION_KEY not in table.meta:
        skipped = f"and not {', '.join(map(repr, others))}"
        table.notes.append(f"read the table {best!r}, {skipped}; choose with {option('sheet')}")
    return table
