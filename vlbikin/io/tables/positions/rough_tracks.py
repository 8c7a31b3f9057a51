"""A first rough look at each feature, for telling where the core is."""

from typing import NamedTuple

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._numerics.fit import least_squares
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
    used = np.flatnonzero(rows & np.isfinite(t) & np.isfinite(xy).all(axis=1))
    used = used[np.argsort(group[used])]
    group, t, xy = group[used], t[used], xy[used]
    n, dt = np.bincount(group, minlength=size), t - t[np.searchsorted(group, group)]
    # A level gives the means, and a line the motion. A feature with no rows keeps zeros.
    level, line = least_squares(np.c_[dt**0, dt], np.c_[xy, t, length(xy)], counts=n[n > 0])
    found = np.zeros((4, size, 4))
    found[:, n > 0] = level.coefficients[:, 0], level.squares, line.coefficients[:, 1], line.squares
    mean, (about_centre, velocity, about_line) = found[0], found[1:, :, :2]
    spread = np.sqrt(about_centre.sum(axis=1) / np.maximum(n, 1))
    return Sketches(n, mean[:, 2], mean[:, :2], mean[:, 3], spread, velocity, about_line.sum(1))
