"""Stored catalogues back to tables, from the three formats that hold them whole."""

import numpy as np
from astropy.table import QTable, Table

from ..._utils.times import to_time
from ..._utils.units import filled
from ...exceptions import InputError
from ..formats import ecsv, fits, votable, xlsx
from ..formats.ecsv import ROWS_KEY
from ..formats.files import PathLike, decode, read_bytes
from ..formats.plain import REJECTED, TIME_SUFFIX, VERSION_KEY, Document

#: The version of the stored form. Every earlier one must stay readable.
FORMAT_VERSION = 4
CATALOG = "ejections"


def read_stored(path: PathLike, encoding: str | None = None) -> Document | None:
    """Return a stored catalogue's table and its rejected features, or None for another file."""
    name, data = str(path), read_bytes(path)
    tables: dict[str, Table] = {}
    complete = True
    if fits.is_fits(data):
        tables = {k.lower(): t for k, t in fits.tables(data, name).items()}
    elif votable.is_xml(data):
        tables = votable.tables(data, name)[0]
    elif not xlsx.is_archive(data) and ecsv.is_ecsv(text := decode(data, name, encoding)[0]):
        tables, complete = {CATALOG: ecsv.table(text, name)}, text.endswith("\n")
    meta = dict(tables[CATALOG].meta) if CATALOG in tables else {}
    if not isinstance(version := meta.get(VERSION_KEY), int) or version < 1:
        return None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name}: the catalogue has format version {version}, and this vlbikin reads up to "
            f"{FORMAT_VERSION}; upgrade vlbikin"
        )
    if meta.pop(ROWS_KEY, len(tables[CATALOG])) != len(tables[CATALOG]) or not complete:
        raise InputError(
            f"{name}: it does not end as it was written; the file is cut off or was edited "
            "(astropy's QTable.read opens what is there)"
        )
    rejected = Table(meta.pop(REJECTED)) if REJECTED in meta else tables.get(REJECTED)
    if rejected is None:
        raise InputError(
            f"{name}: the rejected features are missing; the file is cut off, or was not written "
            "by EjectionCatalog.write"
        )
    table = _with_objects(tables[CATALOG])
    table.meta = meta
    return Document(CATALOG, table, _with_objects(rejected))


def _with_objects(plain: Table) -> QTable:
    """Rebuild Times, Quantities and text from plain columns."""
    table = QTable()
    for column in plain.itercols():
        description = " ".join((column.info.description or "").split())
        rebuilt = column
        if description.endswith(TIME_SUFFIX):
            rebuilt = to_time(filled(column))
        elif hasattr(column, "dtype") and column.dtype.kind in "OS":
            rebuilt = np.array(np.asarray(column).tolist(), dtype=str)
        elif hasattr(column, "filled") and not np.any(column.mask) and hasattr(column, "dtype"):
            rebuilt = column.filled()
        table[column.info.name] = rebuilt
        info = table[column.info.name].info
        info.description = description.removesuffix(TIME_SUFFIX) or None
        if ucd := (column.info.meta or {}).get("ucd"):
            info.meta = {"ucd": ucd}
    return table
