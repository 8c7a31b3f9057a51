"""VOTable. vlbikin writes version 1.4, with TIMESYS, COOSYS, UCDs and the metadata as PARAMs.

The rejected features go with the metadata, since astropy's ``Table.read`` refuses two tables.
"""

import io
import json
import math
import re
import warnings
from html import escape
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time

from ..._utils.column_styles import stated_frame
from ..._utils.times import MJD_ZERO
from ..._utils.units import filled
from ...exceptions import InputError
from .files import marked_encoding
from .limits import check_shape
from .plain import Document, PlainColumn, plain_columns, to_json
from .raw import ROW_LIMIT_NOTE
from .typed import parsing, times_since

#: The utype of a PARAM or INFO whose value is JSON.
_JSON_UTYPE = "vlbikin:json"
_TIMESYS, _COOSYS = "time_frame", "sky_frame"
_NAMESPACE = "http://www.ivoa.net/xml/VOTable/v1.3"  # version 1.4 keeps that of 1.3
_LONGEST_PARAM = 1000  # a huge attribute overflows astropy's parser, so longer values are INFOs
_DATATYPES = {"b": "boolean", "i": "long", "f": "double"}
_INFINITIES = {"inf": "+Inf", "-inf": "-Inf"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_LOST_CELL = ("W30", "W31", "W46", "W51")
_XML_START = re.compile(rb"\s*<(\?xml|VOTABLE|!--|!DOCTYPE|html)", re.IGNORECASE)
_DECLARED_ENCODING = re.compile(rb"\A(<\?xml[^>]*encoding=[\"'])([\w-]+)")
_LINKED_DATA = re.compile(rb"<(?:\w+:)?STREAM\b[^<>]*\bhref\s*=")
_TRUNCATED = re.compile(r"truncat|overflow", re.IGNORECASE)
_TIME_ORIGINS = {"MJD-origin": MJD_ZERO, "JD-origin": 0.0}


def is_xml(data: bytes) -> bool:
    """Tell whether the bytes are XML, in UTF-8 or UTF-16."""
    return bool(_XML_START.match(data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def tables(data: bytes, name: str) -> tuple[dict[str, Table], list[str]]:
    """Parse a VOTable into its tables by name, with the PARAMs as metadata.

    The notes that come second say why the answer of a service is incomplete.
    """
    from astropy.io import votable

    narrow = data.replace(b"\0", b"")
    if _LINKED_DATA.search(narrow):
        raise InputError(f"{name}: the VOTable only links to its data; save it with them inline")
    check_shape(name, max(part.count(b"<FIELD ") for part in narrow.split(b"</TABLE>")))
    with parsing(name, "VOTable"):
        data = _in_utf8(data)
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always")
            tree = votable.parse(io.BytesIO(data), verify="warn", invalid="exception")
        for remark in remarks:  # astropy only warns when it blanks or shortens a cell
            if remark.category.__name__ in _LOST_CELL:
                raise _lost_cell(data, name, str(remark.message))
        params = {
            param.name: _param_value(param)
            for resource in tree.resources
            for param in resource.params
        }
        infos = list(tree.iter_info())
        params |= {i.name: json.loads(i.content) for i in infos if i.utype == _JSON_UTYPE}
        found = {}
        for index, element in enumerate(tree.iter_tables(), start=1):
            table = element.to_table(use_names_over_ids=True)
            table.meta = dict(params)
            _interpret(table, element, tree, name)
            title = element.name if element.name and element.name not in found else None
            found[title or f"table {index}"] = table
    return found, list(dict.fromkeys(filter(None, map(_shortfall, infos))))


def _in_utf8(data: bytes) -> bytes:
    """Recode: astropy's parser knows no code pages, and an editor leaves the declaration stale."""
    declared = _DECLARED_ENCODING.match(data)
    encoding = marked_encoding(data) or (declared[2].decode() if declared else "utf-8")
    if encoding.lower() == "utf-8":
        return data
    return _DECLARED_ENCODING.sub(rb"\1UTF-8", data.decode(encoding).encode())


def _shortfall(info: Any) -> str | None:
    """Return a note if an INFO says that the query failed or was cut short."""
    name, value = str(info.name).lower(), str(info.value)
    said = " ".join(f"{value} {info.content or ''}".split())[:200]
    if name == "error" or (name == "query_status" and value.upper() == "ERROR"):
        return f"the service reported an error ({said!r}), so rows may be missing; ask it again"
    if name in ("query_status", "warning") and _TRUNCATED.search(said):
        return ROW_LIMIT_NOTE
    return None


def _interpret(table: Table, element: Any, tree: Any, name: str) -> None:
    """Apply each FIELD's unit, and the COOSYS or TIMESYS that it refers to."""
    skies = {system.ID: system for system in tree.iter_coosys()}
    clocks = {system.ID: system for system in tree.iter_timesys()}
    grouped = {
        getattr(entry, "ref", None): group.ref
        for group in tree.iter_groups()
        for entry in group.entries
    }
    references = [field.ref or grouped.get(field.ID) for field in element.fields]
    if len(skies) == 1 and not skies.keys() & references:  # the only one serves every field
        references = [reference or next(iter(skies)) for reference in references]
    for title, field, reference in zip(table.colnames, element.fields, references, strict=True):
        column = table[title]
        column.unit = _unit(field.unit)
        if reference in skies:
            column.meta.update(_coosys(skies[reference]))
        elif reference in clocks and column.dtype.kind in "iuf" and column.ndim == 1:
            times = _times(column, clocks[reference], f"{name}, column {title!r}")
            if times is not None:
                table[title] = times
                table[title].info.description = column.description


def _times(column: Any, clock: Any, where: str) -> Time | None:
    """Return a column as times, if its TIMESYS says what it counts from."""
    if clock.timeorigin is None:
        return None
    origin = float(_TIME_ORIGINS.get(clock.timeorigin, clock.timeorigin))
    if not u.s.is_equivalent(column.unit or u.one):
        if origin in _TIME_ORIGINS.values():  # the size of the numbers tells an MJD from a JD
            return None
        raise InputError(f"{where}: it counts from JD {origin:.10g}, but states no unit of time")
    if origin == 0 and column.unit == u.yr:  # VizieR gives years the origin of JD
        return None
    return times_since(origin - MJD_ZERO, filled(column), column.unit, clock.timescale or "", where)


def _unit(unit: Any) -> u.UnitBase | None:
    """Look a unit up again: astropy's VOUnits make a new unit of any word, "uas" included."""
    if unit is None or isinstance(unit, u.DexUnit):
        return unit
    text = unit.to_string()
    for standard in ("generic", "vounit") if "**" in text else ("generic",):
        found = u.Unit(text, format=standard, parse_strict="silent")
        if not isinstance(found, u.UnrecognizedUnit):
            break
    return found


def _coosys(system: Any) -> dict[str, str]:
    """Return what a COOSYS states, for the readers of positions to interpret."""
    stated = (system.system or "eq_FK5").lower()  # the standard's default
    facts = {"frame": stated.removeprefix("eq_"), "equinox": system.equinox, "epoch": system.epoch}
    return {key: str(value) for key, value in facts.items() if value}


def _lost_cell(data: bytes, name: str, message: str) -> InputError:
    """Find the cell behind astropy's warning, which names no column."""
    literal = re.search(r"literal for \w+ '(.*)'", message)
    cell = literal and re.search(rb">\s*%s\s*</TD>" % re.escape(literal[1].encode()), data)
    if not (literal and cell):
        return InputError(
            f"{name}: a cell does not fit its column: {message.removeprefix('None:')}"
        )
    before = data[: cell.start()]
    table = before[max(before.rfind(b"<TABLE "), before.rfind(b"<TABLE>")) :]
    fields = re.findall(rb"<FIELD\b[^>]*?\sname=[\"']([^\"']*)", table)
    column = fields[table[table.rfind(b"<TR") :].count(b"<TD") - 1].decode()
    return InputError(
        f"{name}, row {table.count(b'<TR')}, column {column!r}: {literal[1]!r} is not a number"
    )


def _param_value(param: Any) -> Any:
    if param.utype == _JSON_UTYPE:
        return json.loads(param.value)
    return param.value.item() if isinstance(param.value, np.generic) else param.value


def render(document: Document) -> bytes:
    """Return the file's content. It is written here: astropy takes seconds for a survey."""
    columns = plain_columns(document.table)
    params, infos = [], []
    for index, (name, value) in enumerate(document.full_meta().items()):
        param, identity = _param(name, value), {"ID": f"meta_{index}", "name": name}
        if len(param["value"]) <= _LONGEST_PARAM:
            params.append(_element("PARAM", identity | param))
        else:
            attributes = identity | {"value": "JSON", "utype": _JSON_UTYPE}
            infos.append(_element("INFO", attributes, escape(param["value"], quote=False)))
    frames = sorted({frame for column in columns if (frame := stated_frame(column.ucd))})
    systems = [_element("COOSYS", {"ID": _COOSYS, "system": frame}) for frame in frames]
    if any(column.is_time for column in columns):
        # Times in years take no timeorigin, and the standard reads them as Julian years.
        clock = {"ID": _TIMESYS, "timescale": "TT", "refposition": "TOPOCENTER"}
        systems.append(_element("TIMESYS", clock))
    rows = zip(*map(_cells, columns), strict=True)
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        f'<VOTABLE version="1.4" xmlns="{_NAMESPACE}">',
        *infos,
        '<RESOURCE name="vlbikin" type="results">',
        *systems,
        *params,
        f'<TABLE name="{escape(document.name)}">',
        *(_field(index, column) for index, column in enumerate(columns)),
        "<DATA><TABLEDATA>",
        *(f"<TR><TD>{'</TD><TD>'.join(row)}</TD></TR>" for row in rows),
        "</TABLEDATA></DATA>",
        "</TABLE>",
        "</RESOURCE>",
        "</VOTABLE>\n",
    ]
    content = "\n".join(lines)
    if control := _NOT_IN_XML.search(content):
        raise InputError(f"a VOTable cannot hold the character {control[0]!r}; write ECSV")
    return content.encode()


def _element(tag: str, attributes: dict[str, Any], content: str = "") -> str:
    stated = "".join(f' {k}="{escape(v)}"' for k, v in attributes.items() if v is not None)
    return f"<{tag}{stated}>{content}</{tag}>" if content else f"<{tag}{stated}/>"


def _field(index: int, column: PlainColumn) -> str:
    taken = rf"{_TIMESYS}|{_COOSYS}|(?:meta|column)_\d+"
    usable = re.fullmatch(rf"(?!(?:{taken})$)[A-Za-z_][A-Za-z0-9_]*", column.name)
    attributes = {
        "ID": column.name if usable else f"column_{index}",  # astropy names columns by ID
        "name": column.name,
        **_datatype(column.values),
        "unit": column.unit_text("vounit"),
        "ucd": column.ucd,
        "ref": _reference(column),
    }
    return _element("FIELD", attributes, _element("DESCRIPTION", {}, escape(column.description)))


def _cells(column: PlainColumn) -> list[str]:
    """Spell the values; Python's shortest form of a float reads back exactly."""
    if column.is_text:
        return column.cells(escape)
    if column.kind == "b":
        return column.cells(lambda value: "T" if value else "F", blank="?")
    cells = column.cells(repr)
    return [_INFINITIES.get(c, c) for c in cells] if np.isinf(column.values).any() else cells


def _reference(column: PlainColumn) -> str | None:
    if column.is_time:
        return _TIMESYS
    return _COOSYS if stated_frame(column.ucd) else None


def _datatype(values: Any) -> dict[str, str]:
    if values.dtype.kind != "U":
        return {"datatype": _DATATYPES[values.dtype.kind]}
    ascii_only = "".join(values.tolist()).isascii()
    return {"datatype": "char" if ascii_only else "unicodeChar", "arraysize": "*"}


def _param(name: str, value: Any) -> dict[str, str]:
    """Return a PARAM's attributes: a plain value as itself, anything else as JSON."""
    encoded = to_json(name, value)
    text = isinstance(value, str) and re.fullmatch(r"[!-~]([ -~]*[!-~])?", value)
    if text and len(value) <= _LONGEST_PARAM:
        return {"value": value, **_datatype(np.array([value]))}
    if isinstance(value, int | float) and abs(value) < 2**63 and math.isfinite(value):
        return {"value": encoded, **_datatype(np.array([value]))}
    return {"value": encoded, "datatype": "char", "arraysize": "*", "utype": _JSON_UTYPE}
