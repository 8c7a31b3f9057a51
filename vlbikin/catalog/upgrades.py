"""Stored catalogues of earlier formats, brought up to the present one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.table import QTable

from .._numerics.classes import feature_classes
from .._numerics.motion import motion
from .._utils import checks
from .._utils.columns import years
from .._utils.units import filled
from ..component.label_columns import TRACK_PROBABILITY
from ..empirical.core import CORE_PVALUE
from ..error_models import core_pvalues, prepared
from ..io.tables.stored import FORMAT_VERSION, VERSION_KEY
from ..results import TRAVEL_FIELDS
from ..trajectory.table import HEAD_FIELDS, PARAMETER_FIELDS, tracks_from_values
from .columns import BETA_FIELDS, FIELDS, sample_values, table_tracks


def upgrade(table: QTable) -> None:
    """Give a table that was read the present format, in place."""
    for step in (_from_format_1, _from_format_2, _from_format_3)[table.meta[VERSION_KEY] - 1 :]:
        step(table)
    table.meta[VERSION_KEY] = FORMAT_VERSION


def _from_format_1(table: QTable) -> None:
    """Add the columns that format 1 lacks, which all follow from its trajectories, in place."""
    new = {"separation_only": np.zeros(len(table), dtype=bool)}
    old = [field for field in (*HEAD_FIELDS, *PARAMETER_FIELDS) if field.name not in new]
    tracks = tracks_from_values({field.name: field.values(table[field.name]) for field in old})
    new |= {"motion": motion(tracks), "flags": prepared(tracks, "independent")[1]}
    _insert(table, new)


def _from_format_2(table: QTable) -> None:
    """Free the names that format 3 took, and give empirical epochs one width, in place."""
    width, late = (TRAVEL_FIELDS[part].name for part in ("width", "late_width"))
    for name in (CORE_PVALUE.name, TRACK_PROBABILITY.name, late):
        _make_room(table, name)
    if table.meta["errors"] == "empirical":
        table.add_column(table[width], table.colnames.index(width) + 1, name=late)


def _from_format_3(table: QTable) -> None:
    """Add the class, the cut and the velocity, as far as the stored rows tell them, in place."""
    tracks = table_tracks(table)
    if CORE_PVALUE.name in table.colnames:
        aim = filled(table[CORE_PVALUE.name])
    else:
        aim = core_pvalues(tracks, "independent")
    classes = feature_classes(tracks, table["source"].tolist())
    _insert(table, sample_values(tracks, classes, years(table["t_ej"]), aim))
    for field in BETA_FIELDS:
        _make_room(table, field.name)


def _insert(table: QTable, new: Mapping[str, Any]) -> None:
    """Put columns where a new catalogue has them, in place."""
    for name, values in new.items():
        _make_room(table, name)
        before = list(FIELDS)[list(FIELDS).index(name) - 1]
        table.add_column(FIELDS[name].column(values), table.colnames.index(before) + 1, name=name)


def _make_room(table: QTable, name: str) -> None:
    """Rename a user's own column whose name a later format took, in place."""
    if name in table.colnames:
        own = f"{name}_own"
        while own in table.colnames:
            own += "_"
        table.rename_column(name, own)
        checks.warn(f"your column {name!r} is renamed {own!r}, since catalogues use the name")
