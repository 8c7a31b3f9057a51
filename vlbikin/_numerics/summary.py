"""Reduce the draws of many tracks to their statistics, in blocks of bounded memory."""

from typing import Any, NamedTuple

import numpy as np

from . import Bools, Floats, Ints
from .pool import has_pool
from .tracks import Tracks

QUANTITIES = ("t_ej", "x_ca", "y_ca", "d_ca")
STATISTICS = ("p02", "p16", "median", "p84", "p98", "mean", "std")
P16, MEDIAN, P84 = map(STATISTICS.index, ("p16", "median", "p84"))
LEVELS = np.array([0.02, 0.16, 0.5, 0.84, 0.98])
_BLOCK_DRAWS = 100_000


class Summary(NamedTuple):
    """Results per track; ``statistics`` is indexed [track, quantity, statistic]."""

    statistics: Floats
    probability: Floats
    fraction_before: Floats
    fraction_no_approach: Floats

    def has_epoch(self, tracks: Tracks) -> Bools:
        """Tell whether the median epoch precedes the first observation.

        A pooled one need not: if the track joins two knots, the later left after that.
        """
        found = (self.fraction_no_approach == 0) | (self.fraction_before >= 0.5)
        return found & (self.statistics[:, 0, MEDIAN] < tracks["t_first"]) | has_pool(tracks)


def quantiles(rows: Floats, levels: Floats) -> Floats:
    """Return (rows, levels) quantiles as `numpy.quantile` does; one sort is quicker than it."""
    n = rows.shape[1]
    rank = levels * (n - 1)
    below = np.minimum(rank.astype(np.intp), n - 2)
    ordered = np.sort(rows, axis=1)
    low, high = ordered[:, below], ordered[:, below + 1]
    return low + (rank - below) * (high - low)


def describe(samples: Floats) -> Floats:
    """Return the statistics of each row, using up the samples."""
    mean = samples.mean(axis=1)
    percentiles = quantiles(samples, LEVELS)
    samples -= mean[:, None]
    std = np.sqrt(np.square(samples, out=samples).sum(axis=1) / (samples.shape[1] - 1))
    return np.column_stack([percentiles, mean, std])


def track_blocks(tracks: Tracks, draws: int) -> list[Ints]:
    """Split the tracks into blocks of one model; equal ``dof`` lie together to share work."""
    size = max(1, _BLOCK_DRAWS // draws)
    curves, accelerated = tracks["curve"].tolist(), tracks["accelerated"].tolist()
    groups: dict[Any, list[int]] = {}
    for row in np.argsort(tracks["dof"], kind="stable").tolist():
        groups.setdefault(curves[row].model if curves[row] else accelerated[row], []).append(row)
    return [
        np.array(group[start : start + size])
        for group in groups.values()
        for start in range(0, len(group), size)
    ]
