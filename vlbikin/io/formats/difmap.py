"""Difmap models: its text files, its listing with errors, and the ``AIPS CC`` table of a map.

The text follows Difmap's ``rmodel`` in its source file model.c, and the listing its ``showmod``.
"""

import hashlib
import re
from collections.abc import Iterator, Sequence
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
#: The fields of a line of the listing. A point's may end after "dec", and another's at "phi_err".
_LISTING = (
    *("flux", "flux_err", "x", "x_err", "y", "y_err", "type", "ra", "dec", "major", "major_err"),
    *("minor", "minor_err", "phi", "phi_err", "frequency", "index", "index_err"),
)
_ERRORS = ("flux_err", "x_err", "y_err", "major_err")
_POINT, _GAUSSIAN, _DISK, _SPHERE, _LAST_TYPE = 0, 1, 2, 3, 6
_TYPES = {"delta": _POINT, "gauss": _GAUSSIAN, "disk": _DISK, "sphere": _SPHERE}
#: A diameter over the FWHM of the Gaussian whose visibility falls to a half at the same baseline.
_DIAMETER_PER_FWHM = {_DISK: 1.6, _SPHERE: 1.8}
_MANY_POINTS = 20  # more than anyone fits
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[vV]?")
_SPELLINGS = str.maketrans("−–Dd", "--ee")
_HEADER = re.compile(r"^! *Flux \(Jy\)\s+Radius", re.MULTILINE)
_LISTING_HEADER = re.compile(r"^ *#\s*Flux \(Jy\)\s+East \(arcsec\)\s+North.*Shape", re.MULTILINE)
_LISTING_SOURCE = re.compile(r"^ *# *Source: *(\S.*?)\s*$", re.MULTILINE)
_AIPS_BEAM = re.compile(r"AIPS +CLEAN BMAJ= *(\S+) +BMIN= *(\S+) +BPA= *(\S+)")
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
    spectral_index: Floats  # the flux holds at that frequency, and scales as this power of it
    flux_err: Floats  # NaN where it is not stated, as are the next three
    x_err: Floats
    y_err: Floats
    major_err: Floats
    dropped: list[int]  # which of the file's components had no flux
    notes: list[str]
    source: str | None = None
    date: str | None = None
    beam: tuple[float, float, float] | None = None  # major axis, minor axis, angle
    noise: float = np.nan  # Jy/beam


def has_header(text: str) -> bool:
    """Tell whether a text starts with the comment that Difmap writes above a model."""
    return any(header.search(text, 0, 2000) for header in (_HEADER, _LISTING_HEADER))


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
    listing = _LISTING_HEADER.search(text, 0, 2000)
    read, names = (_listed_values, _LISTING) if listing else (_values, tuple(_DEFAULTS))
    lines = dict(_lines(text, name, "#" if listing else "!"))
    rows = [read(cells, f"{name}, line {line}") for line, cells in lines.items()]
    fields = dict(zip(names, np.reshape(rows, (-1, len(names))).T, strict=True))
    if listing:
        for field in ("x", "y", "major", "minor", "x_err", "y_err", "major_err"):
            fields[field] = (fields[field] * 1000).round(12)  # from arcsec
        fields |= _polar_fields(fields)
    else:
        radius, angle = fields["radius"], np.radians(fields["theta"])
        fields["x"], fields["y"] = radius * np.sin(angle), radius * np.cos(angle)
        fields["radius"], fields["theta"] = np.abs(radius), fields["theta"] + 180 * (radius < 0)
    model = _model(name, data, [f"line {line}" for line in lines], fields, notes)
    source = _LISTING_SOURCE.search(text) if listing else None
    return model._replace(source=source[1]) if source else model


def _polar_fields(fields: dict[str, Floats]) -> dict[str, Floats]:
    """Return the fields of a text model that follow from x, y and the two axes."""
    x, y, major = fields["x"], fields["y"], fields["major"]
    ratio = np.divide(fields["minor"], major, out=np.ones(len(x)), where=major != 0)
    return {"radius": np.hypot(x, y), "theta": np.degrees(np.arctan2(x, y)), "ratio": ratio}


def _lines(text: str, name: str, comment: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each component's first line and its cells. A backslash continues a line."""
    cells: list[str] = []
    start, continued = 0, False
    for number, line in enumerate(text.removesuffix("\n").split("\n"), start=1):
        content = line.partition(comment)[0].strip()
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
    values = _DEFAULTS | {f: _value(c, f, place) for f, c in zip(_DEFAULTS, cells, strict=False)}
    if values["flux"] and values["major"] and values["type"] not in range(_LAST_TYPE + 1):
        raise InputError(
            f"{place}, column 'type': Difmap's types run from 0 to {_LAST_TYPE}, "
            f"not to {values['type']:g}"
        )
    return list(values.values())


def _listed_values(cells: list[str], place: str) -> list[float]:
    if len(cells) not in (9, 15, 18):
        raise InputError(f"{place}: {len(cells)} values, but Difmap lists 9, 15 or 18 in a line")
    values = [
        _TYPES.get(cell, _LAST_TYPE) if field == "type" else _value(cell, field, place)
        for field, cell in zip(_LISTING, cells, strict=False)
    ]
    return values + [0.0] * (len(_LISTING) - len(cells))


def _value(cell: str, field: str, place: str) -> float:
    match = _NUMBER.fullmatch(cell.translate(_SPELLINGS))
    if not match or not np.isfinite(float(match[1])):
        raise InputError(f"{place}, column '{field}': {shown(cell)} is not a number")
    return float(match[1])


def _model(
    name: str,
    data: bytes,
    places: list[str],
    fields: dict[str, Floats],
    notes: list[str],
    *,
    clean: bool = False,
) -> Model:
    """Apply Difmap's rules: a point has no shape, and a component without flux is dropped."""
    point = (fields["type"] == _POINT) | (fields["major"] == 0)
    for field, value in (("type", _POINT), ("major", 0), ("ratio", 1), ("phi", 0)):
        fields[field] = np.where(point, value, fields[field])
    zero = np.zeros(len(places))
    fields["kind"], fields["spectral_index"] = fields["type"], fields.get("index", zero)
    for field in ("frequency", *_ERRORS):  # Difmap lists an error of zero for a fixed parameter
        fields[field] = np.where(fields.get(field, zero) > 0, fields.get(field, zero), np.nan)
    if point.sum() >= _MANY_POINTS or clean:
        notes.append("it holds CLEAN components, which are points with no size, and not Gaussians")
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
    versions = [table for table in tables.values() if table.meta.get("EXTNAME") == EXTENSION]
    table = max(reversed(versions), key=lambda one: _number(one.meta, "EXTVER", 1), default=None)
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
        "major": major,
        "minor": minor,
        "phi": column("POSANGLE", u.deg),
        "type": column("TYPE OBJ", u.one, default=1.0),
        "frequency": np.full(len(table), _frequency(header)),
    }
    notes = []
    if len(versions) > 1:
        version = table.meta.get("EXTVER", 1)
        notes.append(
            f"of {len(versions)} '{EXTENSION}' tables, the highest version is read: {version}"
        )
    places = [f"row {row + 1}" for row in range(len(table))]
    clean = "MAJOR AX" not in table.colnames
    model = _model(name, data, places, fields | _polar_fields(fields), notes, clean=clean)
    return model._replace(
        source=str(header.get("OBJECT") or "").strip() or None,
        date=_date(header),
        beam=_beam(header),
        noise=_number(header, "NOISE"),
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
    """Return the beam of the keywords, or else the last that AIPS wrote in the history."""
    major, minor, angle = (
        _number(header, "BMAJ"),
        _number(header, "BMIN"),
        _number(header, "BPA", 0),
    )
    if np.isnan(major) and (lines := _AIPS_BEAM.findall(str(header.get("HISTORY", "")))):
        major, minor, angle = (float(c) if _NUMBER.fullmatch(c) else np.nan for c in lines[-1])
    if major > 0 and minor > 0:
        return major * _MAS_PER_DEGREE, minor * _MAS_PER_DEGREE, angle
    return None


def joined(models: Sequence[Model], field: str) -> Floats:
    """Return one field of every component of the models."""
    return np.concatenate([np.broadcast_to(getattr(m, field), len(m.places)) for m in models])


def measured_columns(models: Sequence[Model], ghz: Floats, notes: list[str]) -> list[RawColumn]:
    """Return all but the positions of the models' components, which were observed at ``ghz``.

    Fluxes are those at that frequency, and sizes are FWHMs. What no model states is left out.
    """
    scale, width = _flux_scale(models, ghz, notes), _width_scale(models, notes)
    counts = [len(model.places) for model in models]
    beams = np.repeat([model.beam or [np.nan] * 3 for model in models], counts, axis=0)
    noise = joined(models, "noise")
    always = [
        RawColumn("flux", joined(models, "flux") * scale, "Jy"),
        RawColumn("size", joined(models, "major") * width, "mas"),
        RawColumn("ratio", joined(models, "ratio")),
        RawColumn("major_axis_angle", joined(models, "phi"), "deg"),
    ]
    optional = [
        RawColumn("x_err", joined(models, "x_err"), "mas"),
        RawColumn("y_err", joined(models, "y_err"), "mas"),
        RawColumn("flux_err", joined(models, "flux_err") * scale, "Jy"),
        RawColumn("size_err", joined(models, "major_err") * width, "mas"),
        RawColumn("bmaj", beams[:, 0], "mas"),
        RawColumn("bmin", beams[:, 1], "mas"),
        RawColumn("bpa", beams[:, 2], "deg"),
        RawColumn("inoise", np.where(noise > 0, noise, np.nan), "Jy/beam"),
    ]
    return always + [column for column in optional if not np.isnan(column.values).all()]


def _flux_scale(models: Sequence[Model], ghz: Floats, notes: list[str]) -> Floats:
    """Return what turns each flux at its reference frequency into that at ``ghz``."""
    reference, index = joined(models, "frequency") / 1e9, joined(models, "spectral_index")
    scale = (ghz / reference) ** index
    if (unknown := np.isnan(scale) & ~np.isnan(reference)).any():
        notes.append(
            f"{unknown.sum()} component(s) have a spectral index, and their fluxes hold at "
            f"{reference[unknown][0]:.4g} GHz; if the models were observed at another frequency, "
            "state it in the files' names or in a column of their list"
        )
    return np.nan_to_num(scale, nan=1.0)


def _width_scale(models: Sequence[Model], notes: list[str]) -> Floats:
    """Return what turns each major axis into a Gaussian's FWHM; NaN if nothing does."""
    kind = joined(models, "kind")
    scale = np.where(np.isin(kind, (_POINT, _GAUSSIAN)), 1.0, np.nan)
    for shape in ("disk", "sphere"):
        own, factor = kind == _TYPES[shape], _DIAMETER_PER_FWHM[_TYPES[shape]]
        scale[own] = 1 / factor
        if own.any():
            notes.append(
                f"{own.sum()} {shape}(s) stand for Gaussians with a FWHM of the diameter over "
                f"{factor}. Their brightness temperature is that Gaussian's peak, "
                f"{factor**2 * np.log(2):.2f} times the mean over the {shape}'s area"
            )
    if other := np.isnan(scale).sum():
        notes.append(
            f"{other} component(s) are rings or other shapes with no FWHM, so they have no size"
        )
    return scale


def as_table(model: Model) -> RawTable:
    """Return a model as a table, with what its header says in every row."""
    stated, notes = {"source": model.source, "date": model.date}, list(model.notes)
    flux, *shapes = measured_columns([model], model.frequency / 1e9, notes)
    columns = [
        *(RawColumn(k, [text] * len(model.places)) for k, text in stated.items() if text),
        RawColumn("frequency", model.frequency, u.Hz),
        flux,
        RawColumn("x", model.x, u.mas),
        RawColumn("y", model.y, u.mas),
        *shapes,
    ]
    return RawTable(model.name, columns, notes=notes, places=model.places, format="Difmap FITS")
