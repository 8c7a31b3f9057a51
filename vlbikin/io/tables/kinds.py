"""Telling from its columns which kind of table a file holds, and reading it as that."""

from collections.abc import Callable
from typing import Any

from ..columns.cells import Cells
from ..columns.headers import column_keys
from ..columns.opening import open_cells
from ..columns.options import TableFile
from ..columns.roles import Roles, Schema
from ..formats import difmap
from ..formats.files import read_bytes
from .components import COMPONENT_SCHEMAS, read_components
from .core_sizes import CORE_SIZE_SCHEMA, read_core_sizes
from .events import read_events
from .light_curves import LIGHT_CURVE_SCHEMA, read_fluxes
from .models.core import is_manifest
from .positions.column_roles import POSITION_SCHEMA, is_wide
from .positions.rows import read_rows
from .published_epochs import read_published_epochs
from .sources import SOURCE_SCHEMA, read_sources
from .trajectories.core import holds_trajectories


def _read_model(file: TableFile) -> None:
    model = difmap.read_model(file.data, file._options.encoding)
    table = Cells.of(difmap.as_table(model), file)
    table.format = "Difmap"
    roles = Roles(table, {column.name: column.name for column in table.columns}, "models")
    farthest = model.radius.max(initial=0)
    roles.facts["found"] = (
        f"{len(table)} component(s), out to {farthest:.4g} mas from the map centre"
    )
    file._keep_record(roles.record)


#: The reader of each kind. It leaves its record in the `TableFile`.
READERS: dict[str, Callable[[TableFile], Any]] = {
    "components": read_components,
    "unlabelled": lambda file: read_rows(file).roles.finish(),
    "models": _read_model,
    "sources": read_sources,
    "events": read_events,
    "light-curve": read_fluxes,
    "core-sizes": read_core_sizes,
    "epochs": lambda file: read_published_epochs(file, None),
}


def kind_of(file: TableFile) -> str:
    """Return the likeliest key of `READERS`."""
    if difmap.is_model(read_bytes(file.data)):
        return "models"
    table = open_cells(
        file, *COMPONENT_SCHEMAS, SOURCE_SCHEMA, LIGHT_CURVE_SCHEMA, CORE_SIZE_SCHEMA
    )
    chosen = dict(table.options.columns or {})
    if is_manifest(table, chosen) or holds_trajectories(table, chosen):
        return "components"
    positions, curve = _roles(table, POSITION_SCHEMA), _roles(table, LIGHT_CURVE_SCHEMA)
    if positions & {"x", "y", "r", "pa"} or is_wide(table):
        return "components"
    if "feature" in positions:
        return "epochs" if column_keys(table) & {"tej", "t0"} else "components"
    if "minor" in _roles(table, CORE_SIZE_SCHEMA):
        return "core-sizes"
    timed = curve & {"epoch", "year", "bin_start"}
    if (timed and "flux" in curve) or (table.meta.get("headerless") and len(table.columns) <= 3):
        return "light-curve"
    if timed:
        return "events"
    return "sources" if _roles(table, SOURCE_SCHEMA) else "components"


def _roles(table: Cells, schema: Schema) -> set[str]:
    """Return the roles for which the table has a usual name, or the options name a column."""
    keys = column_keys(table)
    named = {role for role, column in (table.options.columns or {}).items() if column}
    return {role for role, names in schema.items() if role in named or keys & set(names.split())}
