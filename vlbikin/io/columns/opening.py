"""The way from a file to its columns by role, for every kind of table."""

from typing import Any

from ..formats.raw import SECTION
from ..formats.reading import read_raw
from .cells import Cells
from .options import TableFile, with_options
from .roles import Roles, Schema, vocabulary
from .sections import with_sections

#: The roles of which a kind of table needs one, for an option to mean anything.
_NEEDS = {
    "source": {"source"},
    "frequency": {"frequency"},
    "epoch_format": {"epoch", "t_mid", "t_ej"},
    "date": {"epoch"},
    "origin": {"is_core", "labels"},
}


def open_table(
    data: Any, schema: Schema, columns: Any = None, units: Any = None, *, kind: str
) -> Roles:
    """Read a path, a Table or a `TableFile`, and find the column of each role."""
    file = with_options(data, columns=columns, units=units)
    return Roles(open_rows(file, schema, kind), schema, kind)


def open_rows(data: Any, schema: Schema, kind: str) -> Cells:
    """Read a table of a known kind, without the rows that ``exclude`` names.

    An option that would do nothing to this kind of table is refused.
    """
    table = open_cells(with_options(data), schema).without_excluded()
    for name, roles in _NEEDS.items():
        value = getattr(table.options, name)
        is_default = value is None or (name == "origin" and value == "core")
        if not is_default and roles.isdisjoint(schema):
            raise table.error(f"{table.option(name)} does not apply to this kind of table ({kind})")
    return table


def open_cells(file: TableFile, *schemas: Schema) -> Cells:
    """Read a file whose header has names from these schemas, before its kind is known."""
    options, raw = file._options, file._parsed
    with file._spelled():
        raw = raw or read_raw(
            file.data,
            vocabulary(*schemas, columns=options.columns),
            encoding=options.encoding,
            readme=options.readme,
            sheet=options.sheet,
        )
    table = Cells.of(raw, file)
    wanted = SECTION in (*(options.columns or {}).values(), *(options.exclude or ()))
    return with_sections(table) if wanted else table
