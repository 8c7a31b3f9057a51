"""Columns that judge a whole feature: robust, reviewed and track_probability."""

from typing import NamedTuple

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._utils.text import listed
from ....component.names import feature_name
from ..positions.rows import PositionRows


class Marks(NamedTuple):
    """Each has an entry for each of `PositionRows.names`; ``[rows.group]`` gives one a row."""

    robust: Bools
    reviewed: Bools
    track_probability: Floats  # NaN if it is unknown or stale
    stale: Bools  # the track was edited after its probability was written


def read_marks(rows: PositionRows) -> Marks:
    """Return what the rows that are in use say of their features."""
    roles = rows.roles
    used = rows.in_band & ~rows.flagged & ~np.isnan(rows.t) & (~rows.offsets.missing | rows.is_core)
    unnamed = np.array([not feature for _, feature in rows.names])
    robust, reviewed = np.ones(len(unnamed), dtype=bool), np.zeros(len(unnamed), dtype=bool)
    if "robust" in roles:
        said = roles.table.truth(roles["robust"])
        # Where no row says yes, the user marks only the exceptions.
        affirmed = _count(rows, used & (said == 1)) > 0 if (said == 1).any() else True
        robust = unnamed | (affirmed & (_count(rows, used & (said == 0)) == 0))
    if "reviewed" in roles:
        said = roles.table.truth(roles["reviewed"]) == 1
        reviewed = (_count(rows, said) > 0) & (_count(rows, used & ~said) == 0) & ~unnamed
    probability, stale = _track_probability(rows, used)
    stale &= ~unnamed & (_count(rows, rows.is_core) == 0)
    return Marks(robust, reviewed, probability, stale)


def _count(rows: PositionRows, marked: Bools) -> Ints:
    return np.bincount(rows.group[marked], minlength=len(rows.names))


def _track_probability(rows: PositionRows, used: Bools) -> tuple[Floats, Bools]:
    """Return the value that a feature's rows share, and whether an edit has made it stale."""
    roles, n = rows.roles, len(rows.names)
    probability = np.full(n, np.nan)
    if "track_probability" not in roles:
        return probability, np.zeros(n, dtype=bool)
    column = roles["track_probability"]
    values = roles.table.numbers(column)
    roles.table.refuse((values < 0) | (values > 1), column, "is no probability from 0 to 1")
    known = used & ~np.isnan(values)
    probability[rows.group[known]] = values[known]
    stale = _count(rows, used & (values != probability[rows.group])) > 0
    if "link_probability" in roles:
        # Only a track's first row has no link: merged tracks have two, and a cut-off end none.
        starts = np.isnan(roles.table.numbers(roles["link_probability"]))
        if starts.any() and not starts.all():
            stale |= (_count(rows, starts & used) > 1) | (_count(rows, starts) == 0)
    stale &= ~np.isnan(probability)
    return np.where(stale, np.nan, probability), stale


def note_stale(rows: PositionRows, marks: Marks) -> None:
    """Tell of the tracks whose probability no longer holds."""
    if names := [feature_name(*rows.names[number]) for number in np.flatnonzero(marks.stale)]:
        rows.roles.table.notes.append(
            f"the track_probability of {listed(names, 5)} is taken as unknown, since the rows were "
            "edited after it was written; vlbikin identify on this table renews it"
        )
