"""Telling from its columns which kind of table a file holds, and reading it as that."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..columns.cells import Cells
from ..columns.headers import column_keys
from ..columns.opening import open_cells
from ..columns.options import TableFile, with_options
from ..columns.roles import Roles, usual_roles
from ..formats import difmap
from ..formats.reading import tables_in
from .components import COMPONENT_SCHEMAS, read_components
from .core_sizes import CORE_SIZE_SCHEMA, read_core_sizes
from .events import EVENT_SCHEMA, read_events
from .labels.unlabelled import read_unlabelled
from .light_curves import LIGHT_CURVE_SCHEMA, read_fluxes
from .models.files import holds_models, is_manifest, lists_models
from .positions.column_roles import POSITION_SCHEMA, is_wide
from .published_epochs import read_published_epochs
from .sources import SOURCE_SCHEMA, read_sources
from .trajectories.core import holds_trajectories

_OTHERS = SOURCE_SCHEMA, LIGHT_CURVE_SCHEMA, CORE_SIZE_SCHEMA


def _read_unlabelled(file: TableFile) -> None:
    rows = read_unlabelled(file)
    if not rows.from_core:
        rows.roles.facts |= {"core": "identify finds it", "origin": "the map centre"}
    rows.roles.finish()


def _read_models(file: TableFile) -> None:
    """Read a folder as identify does, and one model even if nothing says when it was observed."""
    if not Path(file).expanduser().is_file():
        _read_unlabelled(file)
        return
    model = difmap.read_model(file.data, file._options.encoding)
    table = Cells.of(difmap.as_table(model), file)
    table.format = "Difmap"
    roles = Roles(table, {column.name: column.name for column in table.columns}, "models")
    farthest = model.radius.max(initial=0)
    roles.facts["found"] = (
        f"{len(table)} component(s), out to {farthest:.4g} mas from the map centre"
    )
    table.keep_record(roles.record)


#: The reader of each kind. It leaves its record in the `TableFile`.
READERS: dict[str, Callable[[TableFile], Any]] = {
    "components": read_components,
    "unlabelled": _read_unlabelled,
    "models": _read_models,
    "sources": read_sources,
    "events": read_events,
    "light-curve": read_fluxes,
    "core-sizes": read_core_sizes,
    "epochs": lambda file: read_published_epochs(file, None),
}


def kind_of(file: TableFile) -> tuple[str, TableFile]:
    """Return the likeliest key of `READERS`, and a copy of the file that need not be read again."""
    if holds_models(file) and not tables_in(file.data):
        return "models", file
    opened = with_options(file)
    table = open_cells(opened, *COMPONENT_SCHEMAS, *_OTHERS, EVENT_SCHEMA)
    opened._parsed = table.raw
    return _kind_of_table(table), opened


def _kind_of_table(table: Cells) -> str:
    chosen = dict(table.options.columns or {})
    if is_manifest(table) or holds_trajectories(table, chosen):
        return "components"
    positions, sources, curve, sizes = (
        usual_roles(table, schema, chosen) for schema in (POSITION_SCHEMA, *_OTHERS)
    )
    if lists_models(table) and "flux" not in curve:
        return "unlabelled"
    if positions & {"x", "y", "r", "pa"} or is_wide(table):
        return "components"
    if "feature" in positions:
        return "epochs" if column_keys(table) & {"tej", "t0"} else "components"
    if "minor" in sizes:
        return "core-sizes"
    timed = curve & {"epoch", "year", "bin_start"}
    if (timed and "flux" in curve) or (table.meta.get("headerless") and len(table.columns) <= 3):
        return "light-curve"
    if timed:
        return "events"
    return "sources" if sources else "components"
