"""Where a track of joined straight segments breaks."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from . import Floats
from .fit import least_squares
from .tracks import SMALLEST

_COARSE_EPOCHS = 40  # the coarse search for breaks skips one more epoch for each this many
_FINE_TRIALS = 25  # the times that the fine search tries for a break
_FINE_ROUNDS = (1, 1, 0.1)  # it goes through the breaks so often, over this share of the range
#: Scatter below this share of a track's length is not told from the coarseness of the search,
#: which a further break would only mend.
_RESOLVED = 1e-4


def _hinge_design(tau: Floats, breaks: Floats) -> Floats:
    """Return the design matrices (..., epochs, terms) of joined segments, for breaks (..., k)."""
    hinges = np.fmax(tau[:, None] - breaks[..., None, :], 0)
    line = np.broadcast_to(np.vander(tau, 2, increasing=True), (*hinges.shape[:-1], 2))
    return np.concatenate([line, hinges], axis=-1)


def _information(tau: Floats, values: Floats, error: Floats, trials: Floats) -> Floats:
    """Return the BIC of each row of break times; a break costs a time, and a slope on each axis."""
    n, axes = values.shape
    design, copies = _hinge_design(tau, trials).reshape(n * len(trials), -1), (len(trials), 1)
    tiled = np.tile(values, copies), np.tile(error, copies), np.full(len(trials), n)
    least = max(_RESOLVED * np.ptp(values, axis=0).max(), SMALLEST) / np.nanmin(error, initial=1.0)
    floored = np.fmax(least_squares(design, *tiled)[-1].squares.T, n * least**2)
    misfit = n * np.log(floored) if np.isnan(error[0, 0]) else floored
    parameters = (1 + axes) * trials.shape[1]
    return misfit.sum(axis=0) + parameters * np.log(axes * n)


class _Breaks(NamedTuple):
    """The times of a track's breaks, and their BIC."""

    times: Floats
    score: float


def break_points(tau: Floats, values: Floats, error: Floats, most: int, shortest: int) -> Floats:
    """Return the break times of least BIC, with at least ``shortest`` epochs in each segment."""
    n, stride = len(tau), 1 + len(tau) // _COARSE_EPOCHS

    def best_of(trials: Floats) -> _Breaks:
        scores = _information(tau, values, error, trials)
        return _Breaks(trials[scores.argmin()], scores.min())

    def moved(times: Floats, which: int, zoom: float) -> _Breaks:
        """Move one break to its best time within a stride, keeping its segments long enough."""
        segment_starts = [0, *np.searchsorted(tau, times), n]
        before, at, after = segment_starts[which : which + 3]
        low, high = max(before + shortest, at - stride), min(after - shortest, at + stride)
        between = np.linspace(tau[low - 1], tau[high], _FINE_TRIALS + 2)[1:-1]  # not the ends
        between += (1 - zoom) * (times[which] - between)
        trials = np.tile(times, (1 + _FINE_TRIALS, 1))
        trials[:, which] = [times[which], *between]
        return best_of(trials)

    candidates = [best_of(np.empty((1, 0)))]
    allowed = range(shortest, n - shortest + 1, stride)  # the epochs that may start a segment
    for count in range(1, most + 1):
        # A coarse search puts the breaks midway between epochs; each is then moved on its own.
        firsts = np.array(list(combinations(allowed, count)), dtype=int).reshape(-1, count)
        firsts = firsts[(np.diff(firsts) >= shortest).all(axis=1)]
        if not len(firsts):
            break
        best = best_of(0.5 * (tau[firsts - 1] + tau[firsts]))
        for zoom in _FINE_ROUNDS:
            for which in range(count):
                best = moved(best.times, which, zoom)
        candidates.append(best)
    return min(candidates, key=lambda candidate: candidate.score).times
