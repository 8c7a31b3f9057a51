"""Tables as the writers need them: plain arrays with units, descriptions and UCDs."""

import json
import re
import textwrap
import unicodedata
import warnings
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time

from ..._numerics import Bools
from ..._utils.times import strip_time
from ..._utils.units import filled
from ...exceptions import InputError

#: vlbikin's own files mark their times with these words: in a description, or in a CSV column.
JULIAN_YEARS = "Julian year, TT"
TIME_SUFFIX = f" ({JULIAN_YEARS})"
TIME_SYSTEM_COLUMN = "time_system"
#: A CSV file lists its units in the first cell of this column.
UNITS_COLUMN = "column_units"
#: The metadata key that marks a catalogue of vlbikin's.
VERSION_KEY = "format_version"
REJECTED = "rejected"

_NOTE_WIDTH = 76  # characters; MRT indents them by four
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)")


class Document(NamedTuple):
    """What goes into one file. A catalogue brings its rejected features."""

    name: str
    table: Table
    rejected: Table | None = None
    paper_columns: tuple[str, ...] | None = None  # those to print, rounded; by default all

    def full_meta(self) -> dict[str, Any]:
        """Return the metadata with the rejected features, for a file of one table."""
        meta = dict(self.table.meta)
        if self.rejected is not None:
            meta[REJECTED] = {c.info.name: c.tolist() for c in self.rejected.itercols()}
        return meta


class PlainColumn(NamedTuple):
    """``values`` holds text, booleans, integers or floats. ``missing`` floats are NaN."""

    name: str
    values: Any
    missing: Bools
    unit: u.UnitBase | None
    description: str
    ucd: str
    is_time: bool
    format: Any  # as the table prints it
    heading: str | None  # in LaTeX
    limits: dict[str, str]  # for "<" or ">", the column that marks the rows that are such limits

    def unit_text(self, standard: str) -> str | None:
        """Return the unit as the standard "vounit", "fits" or "cds" spells it."""
        if standard == "cds" and self.unit and self.unit.is_equivalent(u.Jy / u.beam):
            return f"{self.unit * u.beam:cds}/beam"  # as VizieR has it; astropy lacks it
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", u.UnitsWarning)
                return self.unit and self.unit.to_string(standard)
        except (ValueError, TypeError):
            raise InputError(
                f"column {self.name!r}: this format has no unit '{self.unit}'; convert the column, "
                "or write ECSV"
            ) from None

    @property
    def kind(self) -> str:
        """NumPy's letter for the values: "U", "b", "i" or "f"."""
        return self.values.dtype.kind

    @property
    def is_text(self) -> bool:
        """Whether the values are text."""
        return self.kind == "U"

    def cells(self, spell: Any, blank: Any = "") -> list[Any]:
        """Return each value as ``spell`` gives it, and ``blank`` for those that are missing."""
        pairs = zip(self.values.tolist(), self.missing.tolist(), strict=True)
        return [blank if missing else spell(value) for value, missing in pairs]


def plain_columns(table: Table) -> list[PlainColumn]:
    """Return every column of a table in plain form."""
    return [_plain(column) for column in table.itercols()]


def _plain(column: Any) -> PlainColumn:
    info = column.info
    is_time = isinstance(column, Time)
    kind = "f" if is_time else getattr(getattr(column, "dtype", None), "kind", "")
    if not kind or kind not in "USObiuf" or len(column.shape) != 1:
        raise InputError(f"column {info.name!r} cannot be written: it holds no plain values")
    if kind == "f":
        values: Any = strip_time(column, info.name) if is_time else filled(column)
        missing = np.isnan(values)
    else:
        values = np.asarray(getattr(column, "unmasked", column))
        missing = np.broadcast_to(getattr(column, "mask", False), values.shape)
        if kind in "USO":
            values = np.where(missing, "", values.astype(str))
            missing = values == ""
        else:
            values = values.astype(bool if kind == "b" else np.int64)
    unit = u.yr if is_time else getattr(column, "unit", None)
    meta = info.meta or {}
    return PlainColumn(
        name=info.name,
        values=values,
        missing=missing,
        unit=None if unit == u.one else unit,
        description=(info.description or info.name) + (TIME_SUFFIX if is_time else ""),
        ucd=meta.get("ucd") or ("time.epoch" if is_time else "meta.note"),
        is_time=is_time,
        format=info.format,
        heading=meta.get("latex"),
        limits=meta.get("limits") or {},
    )


def units_cell(columns: list[PlainColumn]) -> str:
    """Return the units as ``speed: mas / yr; size: mas``, but for those that a name states."""
    unstated = (c for c in columns if c.unit and not c.name.endswith(f"({c.unit})"))
    return "; ".join(f"{column.name}: {column.unit}" for column in unstated)


def units_in(cell: str) -> dict[str, str]:
    """Undo `units_cell`."""
    return dict(re.findall(r"(.+?): ([^:;]+)(?:; |$)", cell))


def to_json(name: str, value: Any) -> str:
    """Return a metadata value as ASCII."""

    def plain(item: Any) -> Any:
        if isinstance(item, np.generic):
            return item.item()
        raise InputError(f"the metadata {name!r} cannot be stored: it is no text, number or list")

    return json.dumps(value, default=plain)


def ascii_escaped(text: str) -> str:
    """Return text for a format that holds only ASCII; `unescaped` undoes it."""
    return text.encode("unicode_escape").decode()


def unescaped(text: str) -> str:
    """Undo `ascii_escaped`. Text that it cannot have made stays as it is."""
    if "\\" not in text:
        return text
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of an unknown escape
        try:
            return text.encode("ascii").decode("unicode_escape")
        except UnicodeError:
            return text


def greek_name(character: str) -> str | None:
    """Return "theta" for θ and "Delta" for Δ, and None for any other kind of character."""
    match = _GREEK.fullmatch(unicodedata.name(unicodedata.normalize("NFKC", character)[0], ""))
    if not match:
        return None
    name = match[2].lower().replace("lamda", "lambda")
    return name.capitalize() if match[1] == "CAPITAL" else name


def ascii_names(columns: list[PlainColumn], space: str = " ") -> list[str]:
    """Return distinct column names in ASCII, with Greek letters spelled out."""
    names: dict[str, None] = {}
    for column in columns:
        spelled = "".join(greek_name(character) or character for character in column.name)
        name = ascii_escaped(spelled).replace(" ", space)
        while name in names:
            name += "_"
        names[name] = None
    return list(names)


def provenance(meta: dict[str, Any]) -> list[str]:
    """Return the metadata as lines of ASCII, ``name = JSON``; those that go on are indented."""
    wrapper = textwrap.TextWrapper(_NOTE_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    names = (name for name in meta if not name.startswith(("paper_", "monitoring")))
    items = (f"{ascii_escaped(name)} = {to_json(name, meta[name])}" for name in names)
    return [line for item in items for line in wrapper.wrap(item)]
