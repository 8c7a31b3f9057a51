"""VOTable 1.4, with TIMESYS, COOSYS, UCDs and the metadata as PARAMs."""

import io
import math
import re
import warnings
from typing import Any

import astropy.units as u
import numpy as np

from ..readers.structured import JSON_UTYPE
from .plain import Document, PlainColumn, plain_columns, to_json

_TIMESYS, _COOSYS = "time_frame", "sky_frame"
_MARKUP = re.compile("[<>&]")  # astropy escapes these twice in a PARAM
_DATATYPES = {"b": "boolean", "i": "long", "f": "double"}


def render(document: Document) -> bytes:
    """Return the file's content."""
    from astropy.io.votable import tree

    votable = tree.VOTableFile(version="1.4")
    config = votable.config | {"version": "1.4"} | votable._get_version_checks()
    resource = tree.Resource(name="vlbikin")
    votable.resources.append(resource)
    tables = {name: plain_columns(table) for name, table in document.tables().items()}
    references = {_reference(column) for columns in tables.values() for column in columns}
    if _TIMESYS in references:
        # Times in years take no timeorigin, and the standard reads them as Julian years.
        resource.time_systems.append(
            tree.TimeSys(ID=_TIMESYS, timescale="TT", refposition="TOPOCENTER", config=config)
        )
    if _COOSYS in references:
        resource.coordinate_systems.append(tree.CooSys(ID=_COOSYS, system="ICRS", config=config))
    for index, (name, value) in enumerate(document.table.meta.items()):
        resource.params.append(
            tree.Param(votable, ID=f"meta_{index}", name=name, config=config, **_param(name, value))
        )
    for name, columns in tables.items():
        element = tree.TableElement(votable, ID=name, name=name)
        resource.tables.append(element)
        for column in columns:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", u.UnitsWarning)
                field = tree.Field(
                    votable,
                    ID=re.sub(r"[^A-Za-z0-9_]", "_", f"{name}_{column.name}"),
                    name=column.name,
                    unit=column.unit and column.unit.to_string("vounit"),
                    ucd=column.ucd,
                    ref=_reference(column),
                    config=config,
                    **_datatype(column.values),
                )
            field.description = column.description
            element.fields.append(field)
        element.create_arrays(len(columns[0].values))
        for identifier, column in zip(element.array.dtype.names, columns, strict=True):
            element.array[identifier] = column.values
            if column.values.dtype.kind == "f":
                element.array.mask[identifier] = np.isnan(column.values)
    content = io.BytesIO()
    votable.to_xml(content)
    return content.getvalue()


def _reference(column: PlainColumn) -> str | None:
    if column.is_time:
        return _TIMESYS
    return _COOSYS if column.ucd.startswith("pos.eq.") else None


def _datatype(values: Any) -> dict[str, str]:
    if values.dtype.kind != "U":
        return {"datatype": _DATATYPES[values.dtype.kind]}
    ascii_only = "".join(values.tolist()).isascii()
    return {"datatype": "char" if ascii_only else "unicodeChar", "arraysize": "*"}


def _param(name: str, value: Any) -> dict[str, Any]:
    """Return a PARAM's attributes: a plain value as itself, anything else as JSON."""
    text = isinstance(value, str) and re.fullmatch(r"[!-~]([ -~]*[!-~])?", value)
    number = isinstance(value, int | float) and math.isfinite(value) and abs(value) < 2**63
    if number or (text and not _MARKUP.search(value)):
        return {"value": value, **_datatype(np.array([value]))}
    encoded = _MARKUP.sub(lambda mark: f"\\u{ord(mark[0]):04x}", to_json(name, value))
    return {"value": encoded, "datatype": "char", "arraysize": "*", "utype": JSON_UTYPE}
