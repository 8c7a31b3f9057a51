"""The way from a file to its columns by role, for every kind of table."""

from collections.abc import Mapping
from typing import Any

from ..._numerics import Bools, Floats
from ...exceptions import InputError
from ..formats.raw import SECTION, RawColumn, RawTable
from ..formats.reading import read_raw
from .cells import LIMIT_MARKS, Cells
from .options import TableFile, with_options
from .roles import Roles, Schema, vocabulary
from .sections import with_sections

Columns = Mapping[str, Any] | None

#: The roles of which a kind of table needs one, for an option to mean anything.
_NEEDS = {
    "source": {"source"},
    "frequency": {"frequency"},
    "epoch_format": {"epoch", "t_mid", "t_ej"},
    "date": {"epoch"},
    "origin": {"is_core", "labels"},
}


def open_table(
    data: Any,
    schema: Schema,
    columns: Columns = None,
    units: Any = None,
    *,
    kind: str = "table",
    **options: Any,
) -> Roles:
    """Read a path, a Table or a `TableFile`, and find the column of each role.

    The keywords are fields of `ReadOptions`. Rows that ``exclude`` names are gone from the table.
    """
    file = with_options(data, columns=columns, units=units, **options)
    table = open_cells(file, schema).without_excluded()
    refuse_idle_options(table, schema, kind)
    return Roles(table, schema, kind)


def open_cells(file: TableFile, *schemas: Schema) -> Cells:
    """Read a file whose header has names from these schemas, before its kind is known."""
    options, raw = file._options, file._parsed
    try:
        raw = raw or read_raw(
            file.data,
            vocabulary(*schemas, columns=options.columns),
            encoding=options.encoding,
            readme=options.readme,
            sheet=options.sheet,
        )
    except InputError as error:
        raise InputError(file._reworded(str(error))) from None
    table = Cells.of(raw, file)
    wanted = SECTION in (*(options.columns or {}).values(), *(options.exclude or ()))
    return with_sections(table) if wanted else table


def refuse_idle_options(table: Cells, schema: Schema, kind: str) -> None:
    """Raise for an option that would do nothing to this kind of table."""
    for name, roles in _NEEDS.items():
        value = getattr(table.options, name)
        is_default = value is None or (name == "origin" and value == "core")
        if not is_default and roles.isdisjoint(schema):
            flag = name.replace("_", "-")
            raise table.error(f"{name}= (--{flag}) does not apply to this kind of table ({kind})")


def refuse_repeats(table: RawTable, column: RawColumn, names: list[Any]) -> None:
    """Raise for the first name that is listed twice."""
    first: dict[Any, int] = {}
    repeated = [first.setdefault(name, row) != row for row, name in enumerate(names)]
    table.refuse(repeated, column, "is listed twice")


def with_limits(roles: Roles, role: str) -> tuple[Floats, Bools]:
    """Read numbers whose upper limits are marked by "<" or in a column of their own."""
    values, limits = roles.table.split_limits(roles[role])
    if "limit" in roles:
        limits |= roles.table.truth(roles["limit"], LIMIT_MARKS) == 1
    return values, limits
