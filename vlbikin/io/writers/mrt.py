"""The journals' machine-readable table, through astropy's writer."""

import io
import textwrap
import warnings

import numpy as np
from astropy.table import MaskedColumn, Table
from astropy.utils.exceptions import AstropyWarning

from ...exceptions import InputError
from ..readers.cds import ESCAPE_NOTE
from .plain import Document, ascii_escaped, plain_columns, provenance

_DECIMALS = 8


def render(document: Document) -> bytes:
    """Return the file's content, with the metadata as its notes."""
    if not len(document.table):
        raise InputError("an MRT file cannot describe a table with no rows; choose another format")
    table = Table()
    for column in plain_columns(document.table):
        values, mask, number_format = column.values, False, None
        if column.is_text:
            values = np.array([ascii_escaped(cell) for cell in values.tolist()])
            mask = values == ""
        elif values.dtype.kind == "f":
            mask, number_format = np.isnan(values), f".{_DECIMALS}f"
        else:
            values = values.astype(int)
        table[column.name] = MaskedColumn(
            values,
            mask=mask,
            unit=column.unit,
            format=number_format,
            description=ascii_escaped(column.description),
        )
        if not np.any(mask):
            table[column.name] = table[column.name].filled()
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AstropyWarning)
        table.write(text, format="ascii.mrt")
    notes = [ESCAPE_NOTE] + [
        part
        for line in provenance(document.table.meta)
        for part in textwrap.wrap(line, 80, initial_indent="    ", subsequent_indent="      ")
    ]
    content = text.getvalue().replace("\r\n", "\n")
    content = content.replace("Table:", f"Table: vlbikin {document.name}", 1)
    return content.replace("\nNotes:\n", "\n".join(["\nNotes:", *notes, ""]), 1).encode()
