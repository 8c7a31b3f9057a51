"""Reduce the draws of many tracks to their statistics, in blocks of bounded memory."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import Bools, Floats, Ints
from .blocks import Report, run_blocks
from .draws import Sampling, point_set, solve_draws
from .tracks import Tracks

QUANTITIES = ("t_ej", "x_ca", "y_ca", "d_ca")
STATISTICS = ("p02", "p16", "median", "p84", "p98", "mean", "std")
P16, MEDIAN, P84 = map(STATISTICS.index, ("p16", "median", "p84"))
LEVELS = np.array([0.02, 0.16, 0.5, 0.84, 0.98])
_BLOCK_DRAWS = 100_000

Survival = Callable[[Floats], Floats]


class Summary(NamedTuple):
    """Results per track; ``statistics`` is indexed [track, quantity, statistic]."""

    statistics: Floats
    probability: Floats
    fraction_before: Floats

    def has_epoch(self, tracks: Tracks) -> Bools:
        """Tell whether the median epoch precedes the first observation."""
        return self.statistics[:, 0, MEDIAN] < tracks["t_first"]


def quantiles(rows: Floats, levels: Floats) -> Floats:
    """Return (rows, levels) quantiles as `numpy.quantile` does; one sort is quicker than it."""
    n = rows.shape[1]
    rank = levels * (n - 1)
    below = np.minimum(rank.astype(np.intp), n - 2)
    ordered = np.sort(rows, axis=1)
    low, high = ordered[:, below], ordered[:, below + 1]
    return low + (rank - below) * (high - low)


def _describe(samples: Floats) -> Floats:
    """Return the statistics of each row, using up the samples."""
    mean = samples.mean(axis=1)
    percentiles = quantiles(samples, LEVELS)
    samples -= mean[:, None]
    std = np.sqrt(np.square(samples, out=samples).sum(axis=1) / (samples.shape[1] - 1))
    return np.column_stack([percentiles, mean, std])


def track_blocks(tracks: Tracks, draws: int) -> list[Ints]:
    """Split the tracks into blocks of one model; equal ``dof`` lie together to share work."""
    size = max(1, _BLOCK_DRAWS // draws)
    order = np.argsort(tracks["dof"], kind="stable")
    accelerated = tracks["accelerated"][order]
    return [
        group[start : start + size]
        for group in (order[accelerated], order[~accelerated])
        for start in range(0, len(group), size)
    ]


def summarise(
    tracks: Tracks,
    sampling: Sampling,
    survival: Survival,
    workers: int | None = None,
    report: Report | None = None,
    described: int = len(QUANTITIES),
) -> Summary:
    """Draw, solve and summarise each track. ``survival`` maps d_ca to Pr(R_c ≥ d_ca).

    Only the first ``described`` of `QUANTITIES` get statistics; the others' are NaN.
    """
    n = len(tracks)
    statistics = np.full((n, len(QUANTITIES), len(STATISTICS)), np.nan)
    summary = Summary(statistics, np.empty(n), np.empty(n))
    point_set(sampling)  # made once, before the threads want it

    def work(rows: Ints) -> None:
        block = tracks[rows]
        samples = solve_draws(block, sampling)
        summary.probability[rows] = survival(samples[3]).mean(axis=1)
        summary.fraction_before[rows] = (samples[0] < block["t_first"][:, None]).mean(axis=1)
        found = _describe(samples[:described].reshape(-1, sampling.draws))
        statistics[rows, :described] = found.reshape(described, len(rows), -1).swapaxes(0, 1)

    run_blocks(work, track_blocks(tracks, sampling.draws), workers, report)
    # Separations alone say nothing of how far a track passes from the core.
    summary.probability[tracks["radial"]] = summary.statistics[tracks["radial"], 1:] = np.nan
    return summary
