"""The input of a cross-identification: models or a table, as rows whose labels may be blank."""

import dataclasses
import os
import re
from collections import Counter
from typing import Any

import numpy as np

from ...._utils.spelling import option
from ...._utils.text import listed
from ....exceptions import InputError
from ...columns.cells import Cells
from ...columns.headers import key
from ...columns.opening import open_cells
from ...columns.options import TableFile
from ...formats.raw import RawColumn, RawTable
from ..models.core import model_table
from ..models.files import (
    MANIFEST_SCHEMA,
    ModelFile,
    found_models,
    holds_models,
    list_roles,
    listed_models,
    lists_models,
    model_paths,
)
from ..positions.column_roles import POSITION_SCHEMA, layout_of, position_roles
from ..positions.rows import PositionRows, rows_of
from .derived import check_offsets, fill_epochs, with_offsets_filled
from .labelled import SET_ASIDE

_TABLE_OPTIONS = ("columns", "units", "epoch_format", "readme", "sheet")
_SAME_FIT = 1e-3  # relative; a spreadsheet may have rounded the numbers


def read_unlabelled(file: TableFile, labels: Any = None) -> PositionRows:
    """Read the rows. ``from_core`` is False if they still have to be moved to their cores.

    ``labels`` is an earlier result for some of the same models.
    """
    notes: list[str] = []
    if holds_models(file):
        if idle := [name for name in _TABLE_OPTIONS if name in file._options.given()]:
            raise InputError(f"{option(idle[0])} applies to tables, and the input is models")
        paths, others = model_paths(file.data)
        name = str(file) if isinstance(file.data, str | os.PathLike) else "models"
        facts = {"other files": listed([path.name for path in others])} if others else {}
        return _model_rows(name, found_models(paths, file, notes), notes, facts, file, labels)
    table = open_cells(file, POSITION_SCHEMA, MANIFEST_SCHEMA)
    if lists_models(table):
        files = listed_models(list_roles(table), notes)
        for_the_list: dict[str, Any] = dict.fromkeys([*_TABLE_OPTIONS, "exclude", "date"])
        file._options = dataclasses.replace(file._options, **for_the_list)
        return _model_rows(table.name, files, notes, {}, file, labels, table.left_out)
    if labels is not None:
        raise table.error(f"{option('labels')} serves models; a table holds its own labels")
    fill_epochs(table)
    rows = with_offsets_filled(_rows(table, on_map=table.options.origin == "map"))
    check_offsets(rows)
    return rows


def _rows(table: Cells, *, on_map: bool) -> PositionRows:
    """Read a table. On a map, some or all of the cores may still have to be found."""
    roles = position_roles(table)
    if layout_of(table) == "mojave":
        rows = rows_of(roles)
        if "feature" in roles or table.options.core is False:
            return rows
        # The team's labels are switched off, but its core rows hold places on the map.
        return rows._replace(is_core=table.numbers(table.column("F")) == 0)
    if not on_map or "core_x" in roles:
        return rows_of(roles)
    roles.options = dataclasses.replace(roles.options, origin="core")
    rows = rows_of(roles)
    if rows.radial:
        raise table.error(f"separations with no angle cannot be moved; drop {option(origin='map')}")
    return rows._replace(from_core=False)


def _model_rows(
    name: str,
    files: list[ModelFile],
    notes: list[str],
    facts: dict[str, str],
    file: TableFile,
    labels: Any,
    left_out: list[dict[str, Any]] | None = None,
) -> PositionRows:
    raw = model_table(name, files, notes)
    if labels is not None:
        _add_earlier_labels(raw, labels)
    if file._options.core and not any(column.name == "feature" for column in raw.columns):
        raise raw.error(
            f"{option('core')} takes a label, and the models have none; choose a core by its "
            f"number with {option(core_at={'EPOCH': 'NUMBER'})}"
        )
    options = file._options = dataclasses.replace(file._options, source=None, date=None)
    table = Cells.of(raw, file)
    table.left_out += left_out or []
    rows = _rows(table, on_map=options.origin != "core" and options.core is not False)
    rows.roles.kind = "models"
    rows.roles.facts |= {"models": f"{len(files)} file(s)", **_origins(files), **facts}
    _refuse_twins(rows)
    return rows


def _origins(files: list[ModelFile]) -> dict[str, str]:
    """Say where the dates, frequencies and sources come from."""
    said = {}
    for title, fact in (("dates", "date"), ("frequencies", "frequency"), ("sources", "source")):
        counts = Counter(file.origins.get(fact) for file in files).most_common()
        parts = [f"from {origin}" if origin else "not stated" for origin, _ in counts]
        if len(parts) > 1:
            parts = [f"{part} ({n})" for part, (_, n) in zip(parts, counts, strict=True)]
        said[title] = ", ".join(parts)
    return said


def _refuse_twins(rows: PositionRows) -> None:
    """Raise for two models of one source and epoch, whose components would be taken for one jet."""
    table = rows.roles.table
    files, numbers = table.column("file").text(), table.numbers(table.column("model_row"))
    seen: dict[tuple[str, float, float], int] = {}
    for row in np.flatnonzero(rows.in_band & ~rows.flagged).tolist():
        first = seen.setdefault((rows.sources[row], rows.t[row], numbers[row]), row)
        if first != row:
            raise table.error(
                f"{files[first]} and {files[row]} are both models of {rows.sources[row]} on "
                f"{table.column('date').cell(row)}; give only one of them, with a pattern such as "
                f"'models/*.mod' or with {table.option(exclude={'file': 'NAME'})}"
            )


def _add_earlier_labels(table: RawTable, labels: Any) -> None:
    """Copy an earlier result's labels, and the user's own columns, to the same components."""
    earlier = open_cells(
        labels if isinstance(labels, TableFile) else TableFile(labels), POSITION_SCHEMA
    )
    own = {key(column.name): column for column in table.columns}
    if "feature" in own:
        raise table.error(f"the list has labels, so {option('labels')} would contradict it")
    earlier.column("feature")  # raises if there is none
    numbers = earlier.numbers(earlier.column("model_row"))
    index = {
        place: row
        for row, place in enumerate(zip(earlier.column("file").text(), numbers, strict=True))
    }
    places = zip(own["file"].values, own["modelrow"].values, strict=True)
    rows = np.array([index.get(place, -1) for place in places])
    same = rows >= 0
    for title in ("radius", "theta"):
        before = earlier.numbers(earlier.column(title))[rows]
        same &= np.isclose(before, own[title].values, rtol=_SAME_FIT, atol=_SAME_FIT)
    if not same.any():
        raise earlier.error("no row is a component of these models, by file name and position")
    if lost := len(earlier) - int(same.sum()):
        first = int(np.setdiff1d(np.arange(len(earlier)), rows[same])[0])
        table.notes.append(
            f"{lost} row(s) of {earlier.name} match no component, as when a model was fitted "
            f"again, so their labels are not used; the first: {earlier.place(first)}"
        )
    for column in earlier.columns:
        if key(column.name.removeprefix(SET_ASIDE)) in {*own, "xfromcore", "yfromcore"}:
            continue
        cells = column.meta.get("typed") or column.text()
        if earlier.decimal_comma and column.name != "feature":
            cells = [re.sub(r"^([-+]?\d*),(\d+(?:[eE].\d+)?)$", r"\1.\2", cell) for cell in cells]
        copied = [cells[row] if kept else "" for row, kept in zip(rows, same, strict=True)]
        table.columns.append(RawColumn(column.name, copied, column.unit))
