"""The columns of a catalogue, and their values from the kernel's results."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Bools, Floats
from .._numerics import summary as stats
from .._numerics.motion import motion
from .._numerics.tracks import Tracks
from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field, build_table, table_from_rows, with_error
from .._utils.units import MAS, SPEED, filled
from ..component.fitting import Rejection
from ..component.label_columns import LABEL_FIELDS, TRACK_PROBABILITY
from ..component.names import sort_key
from ..empirical.core import CORE_PVALUE, HELD
from ..io.tables.sources import SOURCE_FIELDS
from ..trajectory.table import (
    HEAD_FIELDS,
    N_OBS,
    PARAMETER_FIELDS,
    track_values,
    tracks_from_values,
)
from .sample import polar_velocities, well_dated

_MEANINGS = {
    "t_ej": ("time.epoch", "ejection epoch: the time of closest approach to the core"),
    "x_ca": ("pos.cartesian.x", "offset to the east of the core at closest approach"),
    "y_ca": ("pos.cartesian.y", "offset to the north of the core at closest approach"),
    "d_ca": ("pos.angDistance", "distance from the core at closest approach"),
}


def _statistic_fields(name: str) -> list[Field]:
    ucd, meaning = _MEANINGS[name]
    place, width = (TIME, u.yr) if name == "t_ej" else (MAS, MAS)
    fields = [
        Field(name, place, f"{ucd};stat.median", f"Median {meaning}"),
        Field(
            f"{name}_lo", width, "stat.error;stat.min", f"Median minus 16th percentile of {name}"
        ),
        Field(
            f"{name}_hi", width, "stat.error;stat.max", f"84th percentile minus median of {name}"
        ),
        Field(f"{name}_err", width, f"stat.error;{ucd}", f"Mean of {name}_lo and {name}_hi"),
        Field(f"{name}_p02", place, f"{ucd};stat.min", f"2nd percentile of {name}"),
        Field(f"{name}_p98", place, f"{ucd};stat.max", f"98th percentile of {name}"),
        Field(f"{name}_mean", place, f"{ucd};stat.mean", f"Mean of the draws of {name}"),
        Field(f"{name}_std", width, f"stat.stdev;{ucd}", f"Standard deviation of {name}"),
    ]
    return [field._replace(format=".4f") for field in fields]


P_EJ = Field("p_ej", float, "stat.probability", "Probability of ejection from the core", ".4f")
PROPER_MOTION = Field("speed", SPEED, "pos.pm", "Proper motion at t_mid")
DIRECTION = Field(
    "direction", u.deg, "pos.posAng;pos.pm", "Direction of motion, north through east"
)
BETA_APP = Field("beta_app", float, "phys.veloc", "Apparent speed in units of c")
#: What format 4 added, after ``flags``.
SAMPLE_FIELDS = (
    Field("feature_class", str, "meta.code.class", "Class: moving, standing or inward"),
    Field("well_dated", bool, "meta.code.qual", "Whether the knot is in the well-dated sample"),
    *(field._replace(format=".4g") for v in (PROPER_MOTION, DIRECTION) for field in with_error(v)),
)
#: Only with a table of sources.
BETA_FIELDS = with_error(BETA_APP._replace(format=".4g", optional=True))
RESULT_FIELDS = (
    SOURCE,
    FEATURE,
    *HEAD_FIELDS,
    P_EJ,
    *(field for name in stats.QUANTITIES for field in _statistic_fields(name)),
    Field("fraction_before", float, "stat.probability", "Share of draws before t_first", ".4f"),
    Field("motion", str, "meta.code.class", "Motion at t_mid: outward, inward or not significant"),
    Field("flags", str, "meta.code.qual", "Reasons for caution, with semicolons between them"),
    *SAMPLE_FIELDS,
)
REJECTED_FIELDS = (
    SOURCE,
    FEATURE,
    N_OBS,
    Field("reason", str, "meta.code", "Why the feature has no epoch"),
    Field("detail", str, "meta.note", "What was found for this feature"),
)
#: Only with empirical errors. ln(t_first − t_ej) is a Student-t with these parameters.
TRAVEL_FIELDS = {
    "median": Field(
        "empirical_median", u.yr, "time.duration", "Median of t_first - t_ej", None, True
    ),
    "width": Field(
        "empirical_width", float, "stat.stdev", "Scale of ln(t_first - t_ej)", None, True
    ),
    "late_width": Field(
        "empirical_late_width", float, "stat.stdev", "That scale for late epochs", None, True
    ),
    "dof": Field("empirical_dof", float, "stat.fit.dof", "Its degrees of freedom", None, True),
}
# ``reviewed`` is left out: it needs no restoring, and users may have a column of that name.
FIELDS = {
    field.name: field
    for field in (
        *(*RESULT_FIELDS, *SOURCE_FIELDS, *PARAMETER_FIELDS, *TRAVEL_FIELDS.values()),
        *(CORE_PVALUE, TRACK_PROBABILITY, *BETA_FIELDS),
    )
}
#: The column that each keyword cuts on.
CUTS = {
    "min_probability": "p_ej",
    "min_core_pvalue": CORE_PVALUE.name,
    "min_track_probability": TRACK_PROBABILITY.name,
}
PAPER_COLUMNS = (
    *("source", "feature", "n_obs", "model", "motion", "t_mid", "p_ej"),
    *(CORE_PVALUE.name, TRACK_PROBABILITY.name),
    *stats.QUANTITIES,
)


def result_table(
    names: Sequence[tuple[str, str]],
    tracks: Tracks,
    summary: stats.Summary,
    flags: Any,
    classes: Any,
    core_pvalue: Floats,
) -> QTable:
    """Return the catalogue's table."""
    values = track_values(tracks)
    values["source"], values["feature"] = [n[0] for n in names], [n[1] for n in names]
    values["p_ej"], values["fraction_before"] = summary.probability, summary.fraction_before
    values["motion"], values["flags"] = motion(tracks), flags
    for name, numbers in zip(stats.QUANTITIES, summary.statistics.transpose(1, 2, 0), strict=True):
        values |= {
            f"{name}_{kind}": row for kind, row in zip(stats.STATISTICS, numbers, strict=True)
        }
        values[name] = median = numbers[stats.MEDIAN]
        values[f"{name}_lo"] = median - numbers[stats.P16]
        values[f"{name}_hi"] = numbers[stats.P84] - median
        values[f"{name}_err"] = 0.5 * (numbers[stats.P84] - numbers[stats.P16])
    values |= sample_values(tracks, classes, values["t_ej"], core_pvalue)
    return build_table((*RESULT_FIELDS, *PARAMETER_FIELDS), values)


def sample_values(
    tracks: Tracks, classes: Any, t_ej: Floats, core_pvalue: Floats
) -> dict[str, Any]:
    """Return the plain values of `SAMPLE_FIELDS`."""
    speed, direction, speed_err, direction_err = polar_velocities(tracks)
    angles = np.where(tracks["radial"], np.nan, np.degrees([direction, direction_err]))
    return {
        "feature_class": classes,
        "well_dated": well_dated(tracks, classes, t_ej, core_pvalue),
        "speed": speed,
        "speed_err": speed_err,
        "direction": angles[0],
        "direction_err": angles[1],
    }


def checked_cuts(**given: Any) -> dict[str, float]:
    """Return the least value for each column, from the keywords of `CUTS` that are not None."""
    return {
        CUTS[option]: checks.number(least, option, 0, 1)
        for option, least in given.items()
        if least is not None
    }


def at_least(table: QTable, name: str, cut: float) -> Bools:
    """Return the rows that pass a cut. A masked value fails; warn if all are masked."""
    values = filled(table[name])
    if len(values) and np.isnan(values).all():
        checks.warn(f"no row has a {name}, so none passes the cut on it")
    return values >= cut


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


def table_tracks(table: QTable) -> Tracks:
    """Return the trajectories that a catalogue's rows hold."""
    fields = (*HEAD_FIELDS, *PARAMETER_FIELDS)
    tracks = tracks_from_values({field.name: field.values(table[field.name]) for field in fields})
    if table.meta["errors"] == "empirical":
        for part, field in TRAVEL_FIELDS.items():
            tracks["travel"][part] = field.values(table[field.name])
        tracks["travel"]["held"] = [HELD in flags for flags in table["flags"].tolist()]
    return tracks


def restore(table: QTable) -> QTable:
    """Give the columns of a table read from a file their types, masks and formats again."""
    columns: dict[str, Any] = {
        name: FIELDS[name].column(FIELDS[name].values(column)) if name in FIELDS else column
        for name, column in table.columns.items()
    }
    return QTable(columns, meta=table.meta)


def missing_columns(table: QTable) -> list[str]:
    """Return the columns that every catalogue has and this table lacks."""
    fields = [*RESULT_FIELDS, *PARAMETER_FIELDS]
    if table.meta["errors"] == "empirical":
        fields += TRAVEL_FIELDS.values()
    return [f.name for f in fields if f.name not in table.colnames]
