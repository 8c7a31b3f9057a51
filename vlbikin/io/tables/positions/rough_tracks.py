"""A first rough look at each feature, for telling where the core is."""

from typing import NamedTuple

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._numerics.tracks import length


class Features(NamedTuple):
    """The rows of a table by feature."""

    names: list[tuple[str, str]]
    group: Ints  # each row's feature
    source: Ints  # each row's source
    t: Floats
    used: Bools

    def label(self, number: int) -> str:
        """Return a feature's name within its source."""
        _, label = self.names[number]
        return label

    def rows_of(self, chosen: list[bool] | Bools) -> Bools:
        """Return the rows of the chosen features."""
        return np.asarray(chosen, dtype=bool)[self.group]

    @property
    def labelled(self) -> Bools:
        """The rows that belong to a feature."""
        return self.rows_of([bool(feature) for _, feature in self.names])


class Sketches(NamedTuple):
    """One entry for each feature, from its located rows; in mas and years."""

    n: Ints
    time: Floats  # the mean
    centre: Floats  # (features, 2)
    distance: Floats  # the mean, from the origin
    spread: Floats  # the rms, about the centre
    velocity: Floats  # (features, 2)
    roughness: Floats  # the sum of squares about a straight track


def sketch(group: Ints, t: Floats, xy: Floats, rows: Bools) -> Sketches:
    """Describe each feature by a straight line through these of its rows."""
    size = group.max() + 1
    rows = rows & np.isfinite(t) & np.isfinite(xy).all(axis=1)
    group, t, xy = group[rows], t[rows], xy[rows]
    n = np.bincount(group, minlength=size)

    def mean(values: Floats) -> Floats:
        if values.ndim == 2:
            return np.stack([mean(axis) for axis in values.T], axis=1)
        return np.bincount(group, values, size) / np.maximum(n, 1)

    time, centre = mean(t), mean(xy)
    dt, dxy = t - time[group], xy - centre[group]
    variance = mean(dt**2)
    velocity = mean(dt[:, None] * dxy) / np.where(variance > 0, variance, np.inf)[:, None]
    residual = length(dxy - velocity[group] * dt[:, None])
    spread = np.sqrt(mean(length(dxy) ** 2))
    return Sketches(n, time, centre, mean(length(xy)), spread, velocity, n * mean(residual**2))
