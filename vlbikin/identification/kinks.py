"""Where a track is two straight pieces rather than one, as it is if it joins two knots."""

import numpy as np

from .._numerics import Bools, Floats, Ints

_SHORTEST = 3  # rows in a piece
#: Two pieces fit far better if they lower the track's rows times log(residual) by this much.
_FAR_BETTER = 8.0
_EXACT = 1e-10  # of the positions' scatter; a smaller residual is only rounding


def kinks(t: Floats, xy: Floats, track: Ints) -> Bools:
    """Mark, in each such track, the first row of the second piece. Rows are in order of time."""
    marked = np.zeros(len(t), dtype=bool)
    for number in np.flatnonzero(np.bincount(track + 1)[1:] >= 2 * _SHORTEST + 2):
        rows = np.flatnonzero(track == number)
        times, places = t[rows] - t[rows].mean(), xy[rows] - xy[rows].mean(axis=0)
        heads, tails = _residuals(times, places), _residuals(times[::-1], places[::-1])[::-1]
        both = (heads[:-1] + tails[1:])[_SHORTEST - 1 : 1 - _SHORTEST]
        best = max(both.min(), _EXACT * np.sum(places**2))
        marked[rows[_SHORTEST + both.argmin()]] = heads[-1] > best * np.exp(_FAR_BETTER / len(rows))
    return marked


def _residuals(t: Floats, xy: Floats) -> Floats:
    """Return the sum of squares about the straight line through the first 1, 2, 3... rows."""
    n, sum_t, sum_xy = np.arange(1, len(t) + 1), np.cumsum(t), np.cumsum(xy, axis=0)
    spread = np.cumsum(t**2) - sum_t**2 / n
    trend = np.cumsum(t[:, None] * xy, axis=0) - (sum_t / n)[:, None] * sum_xy
    about_mean = np.cumsum(np.sum(xy**2, axis=1)) - np.sum(sum_xy**2, axis=1) / n
    return about_mean - np.sum(trend**2, axis=1) / np.where(spread > 0, spread, np.inf)
