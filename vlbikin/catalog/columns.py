"""The columns of a catalogue, and their values from the kernel's results."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.tracks import Tracks, has_curve
from .._utils.columns import FEATURE, SOURCE, Field, build_table, table_from_rows, with_error
from .._utils.units import filled
from ..component.fitting import Rejection
from ..component.label_columns import LABEL_FIELDS, TRACK_PROBABILITY
from ..component.names import sort_key
from ..ejection import Estimates
from ..empirical.core import CORE_PVALUE, HELD
from ..io.tables.sources import SOURCE_FIELDS
from ..results import (
    ESTIMATE_FIELDS,
    NO_APPROACH,
    TRAVEL_FIELDS,
    VELOCITY_FIELDS,
    estimate_values,
    velocity_values,
)
from ..trajectory.stored_curves import STATE, curve_columns, restore_curves
from ..trajectory.stored_pools import N_LABELLINGS, POOL, T_CUT, restore_pools
from ..trajectory.table import (
    HEAD_FIELDS,
    N_OBS,
    PARAMETER_FIELDS,
    tracks_from_values,
)
from .sample import well_dated

BETA_APP = Field("beta_app", float, "phys.veloc", "Apparent speed in units of c")
#: What format 4 added, after ``flags``.
SAMPLE_FIELDS = (
    Field("feature_class", str, "meta.code.class", "Class: moving, standing or inward"),
    Field("well_dated", bool, "meta.code.qual", "Whether the knot is in the well-dated sample"),
    *VELOCITY_FIELDS,
)
#: Only with a table of sources.
BETA_FIELDS = with_error(BETA_APP._replace(format=".4g", optional=True))
RESULT_FIELDS = (
    SOURCE,
    FEATURE,
    *ESTIMATE_FIELDS,
    *SAMPLE_FIELDS,
)
REJECTED_FIELDS = (
    SOURCE,
    FEATURE,
    N_OBS,
    Field("reason", str, "meta.code", "Why the feature has no epoch"),
    Field("detail", str, "meta.note", "What was found for this feature"),
)
# ``reviewed`` is left out: it needs no restoring, and users may have a column of that name.
FIELDS = {
    field.name: field
    for field in (
        *(*RESULT_FIELDS, *SOURCE_FIELDS, *PARAMETER_FIELDS, *TRAVEL_FIELDS.values()),
        *(CORE_PVALUE, TRACK_PROBABILITY, *BETA_FIELDS, NO_APPROACH),
    )
}
PAPER_COLUMNS = (
    *("source", "feature", "n_obs", "model", "speed", "beta_app", "t_ej", "d_ca", "p_ej"),
    *(CORE_PVALUE.name, TRACK_PROBABILITY.name),
)


def result_table(names: Sequence[tuple[str, str]], found: Estimates, classes: Any) -> QTable:
    """Return the catalogue's table."""
    tracks, summary, flags, core_pvalue = found
    values = estimate_values(tracks, summary, flags)
    values["source"], values["feature"] = [n[0] for n in names], [n[1] for n in names]
    values |= sample_values(tracks, classes, values["t_ej"], core_pvalue)
    table = build_table((*RESULT_FIELDS, *PARAMETER_FIELDS), values)
    if has_curve(tracks).any():
        table[NO_APPROACH.name] = NO_APPROACH.column(values[NO_APPROACH.name])
        table.update(curve_columns(tracks))
    return table


def sample_values(
    tracks: Tracks, classes: Any, t_ej: Floats, core_pvalue: Floats
) -> dict[str, Any]:
    """Return the plain values of `SAMPLE_FIELDS`."""
    dated = well_dated(tracks, classes, t_ej, core_pvalue)
    return {"feature_class": classes, "well_dated": dated} | velocity_values(tracks)


def add_beside_epoch(table: QTable, values: Mapping[str, Any]) -> None:
    """Add those of ``core_pvalue`` and `LABEL_FIELDS` that have values, in place."""
    for field in (CORE_PVALUE, *LABEL_FIELDS):
        if field.name in values:
            index = table.colnames.index("t_ej")
            table.add_column(field.column(values[field.name]), index, name=field.name)


def add_travel_times(table: QTable, tracks: Tracks) -> None:
    """Add the empirical distributions, so that they can be drawn again, in place."""
    for part, field in TRAVEL_FIELDS.items():
        table[field.name] = field.column(tracks["travel"][part])


def rejected_table(rejections: Iterable[Rejection]) -> QTable:
    """Return the table of features without an epoch, in the catalogue's order."""
    rows = sorted(rejections, key=lambda row: sort_key(row.source, row.feature))
    return table_from_rows(REJECTED_FIELDS, rows)


def rejections(table: QTable) -> list[Rejection]:
    """Return the rows of a table of rejected features."""
    columns = (np.asarray(table[name]).tolist() for name in Rejection._fields)
    return [Rejection(*row) for row in zip(*columns, strict=True)]


def epoch_errors(table: QTable) -> Floats:
    """Return the lower and upper errors of the epochs in years; one with none is exact."""
    return np.nan_to_num([filled(table[name]) for name in ("t_ej_lo", "t_ej_hi")])


def table_tracks(table: QTable) -> Tracks:
    """Return the trajectories that a catalogue's rows hold."""
    fields = (*HEAD_FIELDS, *PARAMETER_FIELDS)
    tracks = tracks_from_values({field.name: field.values(table[field.name]) for field in fields})
    if STATE.name in table.colnames:
        restore_curves(tracks, table["model"].tolist(), table[STATE.name].tolist())
    if table.meta["errors"] == "empirical":
        for part, field in TRAVEL_FIELDS.items():
            tracks["travel"][part] = field.values(table[field.name])
        tracks["travel"]["held"] = [HELD in flags for flags in table["flags"].tolist()]
    if table.meta.get("pooled"):
        restore_pools(tracks, table[POOL.name].tolist(), T_CUT.values(table[T_CUT.name]))
    return tracks


def restore(table: QTable) -> QTable:
    """Give the columns of a table read from a file their types, masks and formats again."""
    known = FIELDS | {field.name: field for field in _pool_fields(table)}
    columns: dict[str, Any] = {
        name: known[name].column(known[name].values(column)) if name in known else column
        for name, column in table.columns.items()
    }
    return QTable(columns, meta=table.meta)


def missing_columns(table: QTable) -> list[str]:
    """Return the columns that every catalogue has and this table lacks."""
    fields = [*RESULT_FIELDS, *PARAMETER_FIELDS]
    if table.meta["errors"] == "empirical":
        fields += [*TRAVEL_FIELDS.values(), *_pool_fields(table)]
    return [f.name for f in fields if f.name not in table.colnames]


def _pool_fields(table: QTable) -> tuple[Field, ...]:
    """Return the columns of the pools. In any other catalogue, their names are the user's."""
    return (N_LABELLINGS, T_CUT, POOL) if table.meta.get("pooled") else ()
