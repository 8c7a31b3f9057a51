"""FITS tables. vlbikin writes a binary table, then the rejected features, then the metadata.

Nulls and times follow sections 7 and 9 of the FITS standard 4.0, with OGIP's TIMEZERO.
"""

import io
import json
import re
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Column, MaskedColumn, Table
from astropy.time import Time

from ..._utils.times import MJD_ZERO
from ..._utils.units import filled
from ...exceptions import InputError
from .plain import (
    REJECTED,
    VERSION_KEY,
    Document,
    PlainColumn,
    ascii_escaped,
    ascii_names,
    plain_columns,
    to_json,
    unescaped,
)
from .typed import parsing, text_cells, time_scale, times_since

_BLOCK = 2880  # bytes
#: The keyword that marks a catalogue of vlbikin's.
_VERSION = "VKFORMAT"
#: The keyword of a table whose text has backslash escapes, since FITS holds only ASCII.
_ESCAPED = "ESCAPED"
#: The extension that holds the metadata, as JSON.
_METADATA = "METADATA"
_NULL_INTEGER = np.iinfo(np.int64).min
#: Columns that count from the reference time although no TCTYP says so.
_TIME_NAME = re.compile(r"T?(?:START|STOP)|TIME(?:_?(?:MIN|MAX|MID|START|STOP))?", re.IGNORECASE)
_TIME_UNITS = {"sec": "s", "second": "s", "seconds": "s", "day": "d", "days": "d", "cy": "hyr"}


def is_fits(data: bytes) -> bool:
    """Tell whether the bytes are FITS."""
    return data.startswith(b"SIMPLE  =")


def primary_header(data: bytes, name: str) -> Any:
    """Return the first header of a file."""
    from astropy.io import fits

    with parsing(name, "FITS file"):
        return _mended(fits.Header.fromfile(io.BytesIO(data)))


def _mended(header: Any) -> Any:
    """Take a value that breaks the standard as text, so that it stops only what needs it."""
    for card in header.cards:
        card.verify("silentfix+ignore")
    return header


def tables(data: bytes, name: str) -> dict[str, Table]:
    """Parse every table of a FITS file, by extension name."""
    from astropy.io import fits

    if len(data) % _BLOCK:
        raise InputError(f"{name}: the FITS file is cut off: it ends within a {_BLOCK}-byte block")
    found = {}
    with parsing(name, "FITS file"), fits.open(io.BytesIO(data)) as hdus:
        for index, hdu in enumerate(hdus):
            _mended(hdu.header)
            if not isinstance(hdu, fits.BinTableHDU | fits.TableHDU):
                continue
            start = hdu.fileinfo()["datLoc"]
            if start + hdu.size > len(data):
                raise InputError(f"{name}, extension {index}: the FITS file is cut off")
            if isinstance(hdu, fits.TableHDU):
                table = _ascii_table(hdu.header, data[start : start + hdu.size], name)
            else:
                table = _binary_table(hdu)
            _interpret(table, hdu.header, hdus[0].header, name)
            table.meta.update({k: hdu.header[k] for k in ("EXTNAME", "EXTVER") if k in hdu.header})
            found[hdu.name if hdu.name and hdu.name not in found else f"HDU {index}"] = table
        stored = found.get(_METADATA)
        if stored is not None and stored.colnames == ["key", "json"]:
            meta = {str(key): json.loads(value) for key, value in found.pop(_METADATA)}
            for table in found.values():
                table.meta = meta
    return found


def _binary_table(hdu: Any) -> Table:
    """Read with astropy, but compare TNULL with the stored integers and not the scaled ones."""
    stored, nulls = hdu.data.view(np.ndarray), {}
    for column in hdu.columns:
        if column.null is not None:
            nulls[column.name], column.null = stored[column.name] == column.null, None
        elif str(column.format).lstrip("1") == "L":
            nulls[column.name] = stored[column.name] == 0
    table = Table.read(hdu, unit_parse_strict="silent")
    for name, mask in nulls.items():
        if mask.any() and name in table.colnames:
            table[name] = MaskedColumn(table[name], mask=mask)
    return table


def _ascii_table(header: Any, data: bytes, name: str) -> Table:
    """Cut an ASCII table, in which astropy reads blanks and nulls as zero."""
    table, length = Table(), header["NAXIS1"]
    rows = [data[i : i + length].decode("latin-1") for i in range(0, len(data), length or 1)]
    for number in range(1, header["TFIELDS"] + 1):
        title = header.get(f"TTYPE{number}") or f"column {number}"
        form = header[f"TFORM{number}"].strip().upper()
        width, _, decimals = form[1:].partition(".")
        start = header[f"TBCOL{number}"] - 1
        cells = [row[start : start + int(width)].strip() for row in rows]
        blanks = ("", str(header.get(f"TNULL{number}", "")).strip())
        values: Any = ["" if cell in blanks else cell for cell in cells]
        if not form.startswith("A"):
            places = (f"{name}, row {row + 1}, column {title!r}" for row in range(len(rows)))
            numbers = [
                _fortran_number(cell, int(decimals or 0), place)
                for cell, place in zip(values, places, strict=True)
            ]
            scale, zero = header.get(f"TSCAL{number}", 1), header.get(f"TZERO{number}", 0)
            values = zero + scale * np.array(numbers, dtype=float)
        unit = header.get(f"TUNIT{number}")
        table[title] = Column(values, unit=u.Unit(unit, parse_strict="silent") if unit else None)
    return table


def _fortran_number(cell: str, decimals: int, place: str) -> float:
    """Read a field, whose decimal point is implied by the format if it is not written."""
    try:
        value = float(cell.upper().replace("D", "E") or "nan")
    except ValueError:
        raise InputError(f"{place}: {cell!r} is not a number") from None
    return value if "." in cell else value / 10**decimals


def _interpret(table: Table, header: Any, primary: Any, name: str) -> None:
    """Apply what the headers say of each column."""
    keywords = {**primary, **header}
    for number in range(1, header["TFIELDS"] + 1):
        title = header.get(f"TTYPE{number}")
        if title not in table.colnames or not hasattr(table[title], "dtype"):
            continue
        column = table[title]
        description = column.info.description or header.get(f"TCOMM{number}")
        facts = {**(column.info.meta or {}), **_coordinate_keywords(keywords, number)}
        if f"TUCD{number}" in header:
            facts["ucd"] = header[f"TUCD{number}"]
        if header.get(_ESCAPED):
            description = description and unescaped(description)
            if column.dtype.kind in "SU":
                table[title] = np.array(list(map(unescaped, text_cells(column))), dtype=str)
        elif (times := _times(column, keywords, number, f"{name}, column {title!r}")) is not None:
            table[title] = times
        table[title].info.description, table[title].info.meta = description, facts
    if _VERSION in primary:
        table.meta[VERSION_KEY] = primary[_VERSION]


def _coordinate_keywords(keywords: dict[str, Any], number: int) -> dict[str, str]:
    """Return what the headers say of a column's coordinates, as they say it."""
    names = {
        "frame": ("RADECSYS", "RADESYS", f"RADE{number}"),  # a later one wins
        "equinox": ("EQUINOX", f"EQUI{number}"),
    }
    stated = ((fact, keywords.get(name)) for fact in names for name in names[fact])
    return {fact: str(value).strip() for fact, value in stated if value}


def _split_keyword(keywords: dict[str, Any], single: str, stem: str) -> float | None:
    """Return a number that may come as an integer and a fraction, which then take precedence."""
    whole, fraction = keywords.get(stem + "I"), keywords.get(stem + "F")
    if single in keywords and (whole is None or fraction is None):
        return float(keywords[single])
    if whole is None and fraction is None:
        return None
    return float(whole or 0) + float(fraction or 0)


def _reference_mjd(keywords: dict[str, Any]) -> float | None:
    if (mjd := _split_keyword(keywords, "MJDREF", "MJDREF")) is not None:
        return mjd
    if (jd := _split_keyword(keywords, "JDREF", "JDREF")) is not None:
        return jd - MJD_ZERO
    if "DATEREF" in keywords:
        return float(Time(keywords["DATEREF"], format="fits", scale="tai").mjd)
    return None


def _time_unit(stated: Any) -> u.UnitBase | None:
    text = str(stated).strip()
    unit = u.Unit(_TIME_UNITS.get(text.lower(), text), parse_strict="silent")
    return unit if unit.is_equivalent(u.s) else None


def _times(column: Any, keywords: dict[str, Any], number: int, where: str) -> Time | None:
    """Return a column of times counted from the reference, or None for any other column."""
    axis = str(keywords.get(f"TCTYP{number}", "")).strip()
    own_scale = bool(axis and time_scale(axis))
    declared = own_scale or axis.upper() == "TIME"
    if column.dtype.kind not in "iuf" or not (declared or _TIME_NAME.fullmatch(column.info.name)):
        return None
    file_unit = keywords.get("TIMEUNIT", "s")
    unit = _time_unit(keywords.get(f"TCUNI{number}") or getattr(column, "unit", "") or file_unit)
    origin = _reference_mjd(keywords)
    if origin is None and (declared or ("TIMESYS" in keywords and unit == u.day)):
        origin = 0.0  # the standard's default
    if unit is None or origin is None or column.shape[1:] not in ((), (2,)):
        return None
    values = filled(column)
    if values.ndim == 2:  # a whole part and a fraction
        values = values.sum(axis=1)
    pixel, step = keywords.get(f"TCRPX{number}", 0), keywords.get(f"TCDLT{number}", 1)
    values = keywords.get(f"TCRVL{number}", 0) + step * (values - pixel)
    if offset := keywords.get("TIMEOFFS", _split_keyword(keywords, "TIMEZERO", "TIMEZER")):
        offset_unit = _time_unit(keywords.get("TIMEUNIT", unit))
        if offset_unit is None:
            raise InputError(f"{where}: TIMEUNIT = {file_unit!r} is no unit of time")
        values = values + offset * offset_unit.to(unit)
    scale = axis if own_scale else str(keywords.get("TIMESYS", "UTC"))
    return times_since(origin, values, unit, scale, where)


def render(document: Document) -> bytes:
    """Return the file's content."""
    from astropy.io import fits

    meta = document.table.meta
    primary = fits.PrimaryHDU()
    primary.header["CREATOR"] = "vlbikin"
    if VERSION_KEY in meta:
        primary.header[_VERSION] = (meta[VERSION_KEY], "vlbikin catalogue format")
    parts = {document.name: document.table}
    if document.rejected is not None:
        parts[REJECTED] = document.rejected
    if meta:
        rows = [(name, to_json(name, value)) for name, value in meta.items()]
        parts[_METADATA] = Table(rows=rows, names=("key", "json"))
    content = io.BytesIO()
    fits.HDUList([primary, *(_extension(*item) for item in parts.items())]).writeto(content)
    return content.getvalue()


def _stored_values(column: PlainColumn) -> Any:
    if column.is_text:
        return np.array(column.cells(ascii_escaped), dtype="S")
    if column.kind != "f" and column.missing.any():  # astropy writes no null for a boolean
        values = column.values.astype(np.int64)
        return MaskedColumn(values, mask=column.missing, fill_value=_NULL_INTEGER)
    return column.values


def _extension(name: str, table: Table) -> Any:
    from astropy.io import fits

    columns, plain = plain_columns(table), Table()
    for title, column in zip(ascii_names(columns), columns, strict=True):
        plain[title] = _stored_values(column)
        plain[title].unit = column.unit if column.unit_text("fits") else None
    hdu = fits.table_to_hdu(plain)
    hdu.name = name.upper()
    hdu.header["LONGSTRN"] = ("OGIP 1.0", "long strings continue on CONTINUE cards")
    hdu.header[_ESCAPED] = (True, "non-ASCII text has backslash escapes")
    if any(column.is_time for column in columns):
        hdu.header["TIMESYS"] = ("TT", "times are Julian years")
    for number, column in enumerate(columns, start=1):
        hdu.header[f"TCOMM{number}"] = ascii_escaped(column.description)
        hdu.header[f"TUCD{number}"] = column.ucd
    return hdu
