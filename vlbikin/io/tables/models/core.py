"""Difmap models, joined into one table with a row for each component."""

import hashlib
import os
from collections import Counter
from pathlib import Path

import numpy as np

from ...._numerics import Floats
from ...._utils.times import MJD_START
from ...columns.frequencies import FREQUENCY_SCHEMA, SAME_BAND
from ...columns.headers import key
from ...formats.difmap import joined, measured_columns
from ...formats.raw import RawColumn, RawTable
from ..positions.flux_and_size import BEAM_SCHEMA
from .files import UNLABELLED, ModelFile


def labelled_table(name: str, files: list[ModelFile], notes: list[str]) -> RawTable:
    """Return the components that have a label, with no column that a fit has no use for."""
    usual = " ".join(BEAM_SCHEMA.values()).split()
    for file in files:
        file.cells = [cell for cell in file.cells if key(cell.name) in usual]
    table = model_table(name, files, notes)
    rows = np.flatnonzero(table.columns[-1].rows_with(bool)).tolist()
    if table.columns[-1].name != "feature" or not rows:
        raise table.error("the models hold no labelled component")
    references = [file.model.frequency for file in files if "frequency" not in file.facts]
    _note_mixed_references(table, np.concatenate([[], *references]))
    table.meta["unlabelled_rows"] = len(table) - len(rows)
    table.places = [table.place(row) for row in rows]
    table.columns = [
        c.take(rows) for c in table.columns if c.name not in ("date", "file", "model_row")
    ]
    return table


def model_table(name: str, files: list[ModelFile], notes: list[str]) -> RawTable:
    """Return a row for each component, in order of source and date."""
    table = RawTable(name, [], notes=notes, format="Difmap models")
    files = sorted(files, key=lambda file: (file.facts["source"], file.facts["date"]))
    for path, count in Counter(file.path.resolve() for file in files).items():
        if count > 1:
            notes.append(f"{path.name} is listed more than once")
    for file in files:
        notes += [f"{file.path.name}: {note}" for note in file.model.notes]
        _note_mixed_references(table, file.model.frequency)
        if not file.model.places:
            notes.append(f"{file.path.name} is an empty model, so its epoch adds no positions")
    models = [file.model for file in files]
    counts = [len(model.places) for model in models]
    if not any(counts):
        raise table.error("the models hold no component")

    def text(cells: list[str]) -> list[str]:
        return [cell for cell, count in zip(cells, counts, strict=True) for _ in range(count)]

    mjd = np.array([file.facts["date"] for file in files])
    days = MJD_START.astype("datetime64[D]") + np.floor(mjd).astype("timedelta64[D]")
    ghz = np.array([file.facts.get("frequency", np.nan) for file in files])
    table.columns = [
        RawColumn("source", text([file.facts["source"] for file in files])),
        RawColumn("date", text(days.astype(str).tolist())),
        RawColumn("mjd", np.repeat(mjd, counts)),
        RawColumn("file", text(_short_names([file.path for file in files]))),
        RawColumn("model_row", np.concatenate([np.arange(1.0, n + 1) for n in counts])),
    ]
    if not np.isnan(ghz).all():
        table.columns.append(RawColumn("frequency", np.repeat(ghz, counts), "GHz"))
    flux, *shapes = measured_columns(models, np.repeat(ghz, counts), notes)
    radius, theta = (joined(models, field) for field in ("radius", "theta"))
    table.columns += [
        flux,
        RawColumn("radius", radius, "mas"),
        RawColumn("theta", theta, "deg"),
        *shapes,
    ]
    in_list = {key(cell.name) for cell in files[0].cells}
    for names in map(str.split, [*BEAM_SCHEMA.values(), *FREQUENCY_SCHEMA.values()]):
        if not in_list.isdisjoint(names):  # a list's own beam, noise or band wins
            table.columns = [column for column in table.columns if column.name not in names]
    for parts in zip(*(file.cells for file in files), strict=True):
        values = text([part.cell(0) for part in parts])
        table.columns.append(RawColumn(parts[0].name, values, parts[0].unit))
    if any(file.labels for file in files):
        given = [file.labels or [UNLABELLED] * n for file, n in zip(files, counts, strict=True)]
        cells = ["" if label == UNLABELLED else label for labels in given for label in labels]
        table.columns.append(RawColumn("feature", cells))
    table.places = [f"{file.path.name} {place}" for file in files for place in file.model.places]
    described = [(file.model.sha256, file.facts, file.labels) for file in files]
    table.sha256 = hashlib.sha256(repr(described).encode()).hexdigest()
    return table


def _short_names(paths: list[Path]) -> list[str]:
    """Return the names of the files, with as many folders as it takes to tell them apart."""
    if len({path.name for path in paths}) == len(set(paths)):
        return [path.name for path in paths]
    root = os.path.commonpath([path.absolute() for path in paths])
    return [path.absolute().relative_to(root).as_posix() for path in paths]


def _note_mixed_references(table: RawTable, hertz: Floats) -> None:
    """Tell of components that name different frequencies; they keep that of their first fit."""
    stated = hertz[hertz > 0] / 1e9
    if stated.size and stated.max() > SAME_BAND * stated.min():
        table.notes.append(
            f"the components' reference frequencies run from {stated.min():.3g} to "
            f"{stated.max():.3g} GHz; check that all models were fitted at one frequency"
        )
