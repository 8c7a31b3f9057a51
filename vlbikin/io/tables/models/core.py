"""Difmap models with a label for each component, joined into one per-epoch table."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ...._numerics import Floats
from ...._utils import checks
from ...._utils.times import strip_time, to_time
from ....exceptions import InputError
from ...columns.epochs import read_epochs
from ...columns.frequencies import SAME_BAND, _gigahertz, select_frequency
from ...columns.headers import column_keys
from ...columns.options import ReadOptions
from ...columns.roles import EPOCH_SCHEMA, SOURCE_NAMES, Roles, Schema
from ...formats.difmap import Model, joined, measured_columns, read_model
from ...formats.files import PathLike
from ...formats.raw import RawColumn, RawTable
from ..positions.flux_and_size import BEAM_SCHEMA

MANIFEST_SCHEMA: Schema = {
    "file": "file filename modelfile path",
    "labels": "labels",
    "source": SOURCE_NAMES,
    **EPOCH_SCHEMA,
    "frequency": "frequency freq",
}
#: The label of a model component that belongs to no feature.
UNLABELLED = "-"


def is_manifest(table: RawTable, columns: dict[str, Any]) -> bool:
    """Tell whether the rows list model files."""
    return "labels" in columns or "labels" in column_keys(table)


def listed_paths(roles: Roles, folder: Path) -> list[Path]:
    """Return the files that a table lists, by paths relative to ``folder``."""
    paths = [folder / Path(file).expanduser() for file in roles["file"].text()]
    roles.table.refuse([not path.is_file() for path in paths], roles["file"], "is not a file")
    return paths


def listed_labels(roles: Roles) -> list[list[str]]:
    """Return the labels that a table gives the components of each file."""
    return [re.findall(r"[^\s,;]+", cell) for cell in roles["labels"].text()]


def manifest_models(roles: Roles, folder: Path, options: ReadOptions) -> RawTable:
    """Read the models that a table lists, by paths relative to ``folder``."""
    table = roles.table
    t, column = read_epochs(roles, options.epoch_format)
    table.refuse(np.isnan(t), column, "is no epoch")
    sources, labels = roles.sources(options.source), listed_labels(roles)
    in_band, ghz = select_frequency(roles, options.frequency)
    own = _gigahertz(roles) if "frequency" in roles else None
    each = np.full(len(t), ghz or np.nan) if own is None else np.where(own > 0, own, ghz or np.nan)
    parts: tuple[Any, ...] = (listed_paths(roles, folder), t.tolist(), labels, sources, each)
    for role, names in BEAM_SCHEMA.items():
        roles.claim(role, names)
    kept = np.flatnonzero(in_band).tolist()
    beams = {role: roles[role].take(kept) for role in BEAM_SCHEMA if role in roles}
    models = join_models(
        table.name, *(list(compress(part, in_band)) for part in parts), beams=beams
    )
    models.notes[:0] = table.notes
    models.sha256 = hashlib.sha256((table.sha256 + models.sha256).encode()).hexdigest()
    if ghz is not None:
        models.meta["frequency_ghz"] = ghz
    return models


def argument_models(
    files: Sequence[PathLike], epochs: Any, labels: Sequence[Sequence[Any]], source: str
) -> RawTable:
    """Read the models that `read_difmap` was given."""
    t = np.atleast_1d(strip_time(epochs, "epochs"))
    if isinstance(files, str | Path) or not len(files) == len(t) == len(labels):
        raise InputError("files, epochs and labels must be lists with one entry for each model")
    if not np.isfinite(t).all():
        raise InputError("every model needs a valid epoch")
    lists = [names.split() if isinstance(names, str) else names for names in labels]
    texts = [[UNLABELLED if n is None else checks.label(n, "feature") for n in ns] for ns in lists]
    return join_models(
        "Difmap models", files, t.tolist(), texts, [source] * len(t), [np.nan] * len(t)
    )


def labels_of(model: Model, labels: Sequence[str]) -> list[str]:
    """Return a label for each component. Those that Difmap drops may have one, or not."""
    if len(labels) == len(model.places) + len(model.dropped):
        return [label for index, label in enumerate(labels) if index not in model.dropped]
    if len(labels) != len(model.places):
        raise InputError(
            f"{model.name}: {len(model.places)} components, but {len(labels)} labels; give one "
            f"for each, in the file's order, and '{UNLABELLED}' for any to leave out"
        )
    return list(labels)


def note_mixed_references(table: RawTable, hertz: Floats) -> None:
    """Tell of components that name different frequencies; they keep that of their first fit."""
    stated = hertz[hertz > 0] / 1e9
    if stated.size and stated.max() > SAME_BAND * stated.min():
        table.notes.append(
            f"the components' reference frequencies run from {stated.min():.3g} to "
            f"{stated.max():.3g} GHz; check that all models were fitted at one frequency"
        )


def join_models(
    name: str,
    files: Sequence[PathLike],
    epochs: Sequence[float],
    labels: Sequence[Sequence[str]],
    sources: Sequence[str],
    frequencies: Sequence[float],
    *,
    beams: Mapping[str, RawColumn] | None = None,
) -> RawTable:
    """Return the labelled components of all files, measured from the map centre.

    ``frequencies`` are in GHz. If they are NaN, those of FITS headers serve. ``beams`` has, for
    roles of `BEAM_SCHEMA`, a cell for each file, which wins over its header.
    """
    table, digest = RawTable(name, [], format="Difmap models"), hashlib.sha256()
    if twice := [file for file, n in Counter(map(os.path.realpath, files)).items() if n > 1]:
        table.notes.append(f"{os.path.basename(twice[0])} is listed more than once")
    models, features = [], []
    for file, epoch, names, source in zip(files, epochs, labels, sources, strict=True):
        model = read_model(file)
        digest.update(repr((model.sha256, epoch, names, source)).encode())
        models.append(model)
        table.notes += [f"{file}: {note}" for note in model.notes]
        if not model.places and set(names) <= {UNLABELLED}:
            table.notes.append(f"{file} is an empty model, so its epoch adds no positions")
        else:
            features += labels_of(model, names)
    rows = [row for row, feature in enumerate(features) if feature != UNLABELLED]
    if not rows:
        raise table.error("the models hold no labelled component")
    counts = [len(model.places) for model in models]
    ghz = np.repeat(np.array(frequencies, dtype=float), counts)
    if np.isnan(ghz).all() and all(model.date is not None for model in models):
        stated = joined(models, "frequency") / 1e9
        ghz = stated if stated.max() <= SAME_BAND * stated.min() else ghz
    columns = [
        RawColumn("source", np.repeat(np.array(sources), counts).tolist()),
        RawColumn("feature", features),
        RawColumn("epoch", to_time(np.repeat(epochs, counts))),
        RawColumn("r", joined(models, "radius"), "mas"),
        RawColumn("pa", joined(models, "theta"), "deg"),
        *measured_columns(models, ghz, table.notes),
    ]
    for role, own in (beams or {}).items():
        columns = [column for column in columns if column.name not in BEAM_SCHEMA[role].split()]
        columns.append(own.take(np.repeat(np.arange(len(models)), counts).tolist()))
    if not np.isnan(ghz).any():
        columns.append(RawColumn("frequency", ghz, "GHz"))
    places = [f"{model.name} {place}" for model in models for place in model.places]
    table.columns = [column.take(rows) for column in columns]
    table.places = [places[row] for row in rows]
    table.sha256, table.meta["unlabelled_rows"] = digest.hexdigest(), len(features) - len(rows)
    note_mixed_references(table, joined(models, "frequency")[rows])
    return table
