"""Difmap models: its text files, and the ``AIPS CC`` table of the maps that it writes as FITS.

The text follows the rules of Difmap's ``rmodel``, in its source file model.c.
"""

import hashlib
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table

from ..._numerics import Floats
from ..._utils.units import filled
from ...exceptions import InputError
from . import fits
from .files import PathLike, decode, read_bytes
from .raw import RawColumn, RawTable, shown

#: The name of the FITS extension that holds a model.
EXTENSION = "AIPS CC"

#: The fields of a line, with the values of those that are left off its end.
_DEFAULTS = {
    "flux": 0.0,
    "radius": 0.0,
    "theta": 0.0,
    "major": 0.0,
    "ratio": 1.0,
    "phi": 0.0,
    "type": 1.0,
    "frequency": 0.0,
    "index": 0.0,
}
_POINT, _LAST_TYPE = 0, 6
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[vV]?")
_SPELLINGS = str.maketrans("−–Dd", "--ee")
_HEADER = re.compile(r"^! *Flux \(Jy\)\s+Radius", re.MULTILINE)
_OLD_DATE = re.compile(r"(\d\d)/(\d\d)/(\d\d)")  # FITS before 1999: day, month, year of 19xx
_MAS_PER_DEGREE = 3.6e6


class Model(NamedTuple):
    """The components of one file, from the map centre, in Jy, mas, degrees and Hz."""

    name: str
    sha256: str
    places: list[str]
    flux: Floats
    x: Floats
    y: Floats
    radius: Floats
    theta: Floats
    major: Floats  # zero for a point
    ratio: Floats
    phi: Floats
    kind: Floats  # Difmap's type: 0 is a point, 1 a Gaussian
    frequency: Floats  # NaN where it is not stated
    dropped: list[int]  # which of the file's components had no flux
    notes: list[str]
    source: str | None = None
    date: str | None = None
    beam: tuple[float, float, float] | None = None  # major axis, minor axis, angle


def has_header(text: str) -> bool:
    """Tell whether a text starts with the comment that Difmap writes above a model."""
    return bool(_HEADER.search(text, 0, 2000))


def is_model(data: bytes) -> bool:
    """Tell whether a file is marked as a model: by Difmap's comment, or by its FITS extension."""
    if fits.is_fits(data):
        return b"EXTNAME = '" + EXTENSION.encode() in data
    return has_header(data[:4000].replace(b"\0", b"").decode("latin-1").lstrip("ï»¿ÿþ"))


def read_model(path: PathLike, encoding: str | None = None) -> Model:
    """Read a text model, or the model in a FITS file."""
    data, name = read_bytes(path), str(path)
    if fits.is_fits(data):
        return from_fits(data, fits.tables(data, name), name)
    text, notes = decode(data, name, encoding)
    places, rows = [], []
    for line, cells in _lines(text, name):
        places.append(f"line {line}")
        rows.append(_values(cells, f"{name}, line {line}"))
    fields = dict(zip(_DEFAULTS, np.reshape(rows, (-1, len(_DEFAULTS))).T, strict=True))
    angle = np.radians(fields["theta"])
    fields["x"], fields["y"] = fields["radius"] * np.sin(angle), fields["radius"] * np.cos(angle)
    fields["theta"] = np.where(fields["radius"] < 0, fields["theta"] + 180, fields["theta"])
    fields["radius"] = np.abs(fields["radius"])
    return _model(name, data, places, fields, notes)


def _lines(text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each component's first line and its cells. A backslash continues a line."""
    cells: list[str] = []
    start, continued = 0, False
    for number, line in enumerate(text.removesuffix("\n").split("\n"), start=1):
        content = line.partition("!")[0].strip()
        start = start if cells else number
        continued = content.endswith("\\")
        cells += content.removesuffix("\\").split()
        if cells and not continued:
            yield start, cells
            cells = []
    if continued:
        raise InputError(f"{name}, line {start}: the file is cut off within a continued line")


def _values(cells: list[str], place: str) -> list[float]:
    if len(cells) > len(_DEFAULTS):
        raise InputError(
            f"{place}: {len(cells)} values, but a Difmap component has at most {len(_DEFAULTS)}"
        )
    values = dict(_DEFAULTS)
    for field, cell in zip(_DEFAULTS, cells, strict=False):
        match = _NUMBER.fullmatch(cell.translate(_SPELLINGS))
        if not match or not np.isfinite(float(match[1])):
            raise InputError(f"{place}, column '{field}': {shown(cell)} is not a number")
        values[field] = float(match[1])
    if values["flux"] and values["major"] and values["type"] not in range(_LAST_TYPE + 1):
        raise InputError(
            f"{place}, column 'type': Difmap's types run from 0 to {_LAST_TYPE}, "
            f"not to {values['type']:g}"
        )
    return list(values.values())


def _model(
    name: str, data: bytes, places: list[str], fields: dict[str, Floats], notes: list[str]
) -> Model:
    """Apply Difmap's rules: a point has no shape, and a component without flux is dropped."""
    point = (fields["type"] == _POINT) | (fields["major"] == 0)
    for field, value in (("type", _POINT), ("major", 0), ("ratio", 1), ("phi", 0)):
        fields[field] = np.where(point, value, fields[field])
    fields["kind"] = fields["type"]
    fields["frequency"] = np.where(fields["frequency"] > 0, fields["frequency"], np.nan)
    kept = fields["flux"] != 0
    dropped = np.flatnonzero(~kept).tolist()
    if dropped:
        notes.append(
            f"{len(dropped)} component(s) with zero flux were dropped, as Difmap drops them, "
            f"the first at {places[dropped[0]]}"
        )
    arrays: dict[str, Any] = {k: v[kept] for k, v in fields.items() if k in Model._fields}
    return Model(
        name=name,
        sha256=hashlib.sha256(data).hexdigest(),
        places=[place for place, keep in zip(places, kept, strict=True) if keep],
        dropped=dropped,
        notes=notes,
        **arrays,
    )


def from_fits(data: bytes, tables: dict[str, Table], name: str) -> Model:
    """Return the model among the tables of a FITS file."""
    table = tables.get(EXTENSION)
    if table is None or not {"FLUX", "DELTAX", "DELTAY"} <= set(table.colnames):
        raise InputError(f"{name}: no model; it has no '{EXTENSION}' table of FLUX, DELTAX, DELTAY")

    def column(title: str, unit: u.UnitBase, default: float = 0.0) -> Floats:
        if title not in table.colnames:
            return np.full(len(table), default)
        values = filled(table[title])
        if (unknown := np.flatnonzero(~np.isfinite(values))).size:
            raise InputError(f"{name}, row {unknown[0] + 1}, column {title!r}: it has no value")
        stated = table[title].unit  # AIPS spells its units JY and DEGREES, which astropy lacks
        return values * stated.to(unit) if stated and stated.is_equivalent(unit) else values

    x, y, major, minor = (
        column(title, u.deg) * _MAS_PER_DEGREE
        for title in ("DELTAX", "DELTAY", "MAJOR AX", "MINOR AX")
    )
    header = fits.primary_header(data, name)
    fields = {
        "flux": column("FLUX", u.Jy),
        "x": x,
        "y": y,
        "radius": np.hypot(x, y),
        "theta": np.degrees(np.arctan2(x, y)),
        "major": major,
        "ratio": np.divide(minor, major, out=np.ones(len(table)), where=major != 0),
        "phi": column("POSANGLE", u.deg),
        "type": column("TYPE OBJ", u.one, default=1.0),
        "frequency": np.full(len(table), _frequency(header)),
    }
    model = _model(name, data, [f"row {i + 1}" for i in range(len(table))], fields, [])
    return model._replace(
        source=str(header.get("OBJECT") or "").strip() or None,
        date=_date(header),
        beam=_beam(header),
    )


def _number(header: Any, keyword: str, default: float = np.nan) -> float:
    value = header.get(keyword)
    return float(value) if isinstance(value, int | float) else default


def _frequency(header: Any) -> float:
    """Return the frequency of the map's first plane."""
    for axis in range(1, 8):
        if str(header.get(f"CTYPE{axis}")).startswith("FREQ"):
            pixels = 1 - _number(header, f"CRPIX{axis}", 1)
            return _number(header, f"CRVAL{axis}") + pixels * _number(header, f"CDELT{axis}", 0)
    return np.nan


def _date(header: Any) -> str | None:
    date = str(header.get("DATE-OBS") or "").strip()
    if old := _OLD_DATE.fullmatch(date):
        day, month, year = old.groups()
        return f"19{year}-{month}-{day}"
    return date or None


def _beam(header: Any) -> tuple[float, float, float] | None:
    major, minor = (_number(header, axis) * _MAS_PER_DEGREE for axis in ("BMAJ", "BMIN"))
    return (major, minor, _number(header, "BPA", 0)) if major > 0 and minor > 0 else None


def as_table(model: Model) -> RawTable:
    """Return a model as a table, with what its header says in every row."""
    stated = {"source": model.source, "date": model.date}
    columns = [
        *(RawColumn(k, [text] * len(model.places)) for k, text in stated.items() if text),
        RawColumn("frequency", model.frequency, u.Hz),
        RawColumn("flux", model.flux, u.Jy),
        RawColumn("x", model.x, u.mas),
        RawColumn("y", model.y, u.mas),
        RawColumn("size", model.major, u.mas),
        RawColumn("ratio", model.ratio),
    ]
    table = RawTable(model.name, columns, notes=list(model.notes))
    table.places, table.format = model.places, "Difmap FITS"
    return table
