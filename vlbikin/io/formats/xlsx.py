"""Excel workbooks, through openpyxl. Each sheet becomes the CSV that saving it would give."""

import csv
import datetime
import io
import re
import zipfile
from typing import Any

from ...exceptions import InputError
from .limits import MAX_FILE_BYTES, check_lines, check_shape
from .typed import parsing

_SAVE = "save the sheet as CSV"
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')  # in a number format; these scale nothing
_PADDED = re.compile(r"00+")  # the number format that shows 7 as 007


def is_archive(data: bytes) -> bool:
    """Tell whether the bytes are a zip archive, as xlsx is, or an old binary workbook."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(data: bytes, name: str) -> dict[str, tuple[str, bool]]:
    """Return each sheet that is not empty as CSV, line for row, and whether it is visible."""
    _check_archive(data, name)
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{name}: reading a workbook needs openpyxl; pip install 'vlbikin[xlsx]', or {_SAVE}"
        ) from None
    with parsing(name, "workbook"):
        results, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
            for computed in (True, False)
        )
        texts = {
            sheet.title: _as_csv(sheet, formulas[sheet.title], f"{name}, sheet {sheet.title!r}")
            for sheet in results.worksheets
        }
    return {
        title: (text, results[title].sheet_state == "visible")
        for title, text in texts.items()
        if text.strip()
    }


def _check_archive(data: bytes, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        sizes = {}
    if "xl/workbook.xml" not in sizes:
        raise InputError(f"{name}: an archive or workbook, but no whole xlsx file; {_SAVE}")
    if sum(sizes.values()) > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES / 2**20
        raise InputError(f"{name}: unpacked, it is larger than the limit of {limit:,.0f} MiB")


def _as_csv(results: Any, formulas: Any, name: str) -> str:
    for sheet in (results, formulas):
        sheet.reset_dimensions()  # the stated ones are often wrong
    rows, width = [], 0
    for shown, typed in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        for cell, source in zip(shown, typed, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{name}, cell {source.coordinate}: the formula has no stored result; open "
                    "the workbook in a spreadsheet program and save it again"
                )
        cells = list(map(_text, shown))
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        width = max(width, len(cells))
        check_shape(name, width, len(rows))
    text = io.StringIO()
    padded = (row + [""] * (width - len(row)) if row else row for row in rows)
    csv.writer(text, lineterminator="\n").writerows(padded)
    check_lines(text.getvalue(), name)
    return text.getvalue()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in _LITERALS.sub("", cell.number_format):
            return f"{100 * value:.12g}%"
        if _PADDED.fullmatch(cell.number_format) and value == int(value):
            return str(int(value)).zfill(len(cell.number_format))
    return " ".join(str(value).splitlines())
