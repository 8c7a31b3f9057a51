"""Exact quantiles of many rows, without sorting them.

Sorting was most of a catalogue's time. Here each value gets a one-byte code that rises with it.
A radix sort of the codes tells which codes hold the wanted ranks, and only the few values with
those codes are sorted. The coding decides the speed alone, never the result.
"""

import numpy as np

from . import Floats

_PILOT = 128  # the first values of each row, which set the range of the codes
_SHORT = 4 * _PILOT


def quantiles(rows: Floats, levels: Floats) -> Floats:
    """Return (rows, levels) quantiles of finite values, interpolated as `numpy.quantile` does."""
    n = rows.shape[1]
    rank = levels * (n - 1)
    below = np.minimum(rank.astype(np.intp), n - 2)
    if n < _SHORT:
        ordered = np.sort(rows, axis=1)
        low, high = ordered[:, below], ordered[:, below + 1]
    else:
        low, high = _neighbours(rows, below)
    return low + (rank - below) * (high - low)


def _codes(rows: Floats) -> np.ndarray:
    pilot = np.sort(rows[:, :_PILOT], axis=1)
    low, high = pilot[:, 1:2], pilot[:, -2:-1]
    span = np.clip(high - low, 1e-30, 1e30)
    scaled = np.empty(rows.shape, dtype=np.float32)
    with np.errstate(over="ignore"):
        np.subtract(rows, low - 0.1 * span, out=scaled, casting="same_kind")
        scaled *= (255 / (1.2 * span)).astype(np.float32)
    return scaled.clip(0, 255, out=scaled).astype(np.uint8)


def _neighbours(rows: Floats, ranks: np.ndarray) -> tuple[Floats, Floats]:
    """Return each row's values of these ranks, and of the next ones."""
    count, n = rows.shape
    codes = _codes(rows)
    ordered = np.sort(codes, axis=1, kind="stable")
    first, last = ordered[:, ranks, None], ordered[:, ranks + 1, None]
    skipped = (ordered[:, None] < first).view(np.uint8).sum(axis=2, dtype=np.min_scalar_type(n))

    # A group is one row and one rank. Unsigned subtraction wraps, so one test checks both ends.
    group, column = np.divmod(np.flatnonzero(codes[:, None] - first <= last - first), n)
    groups = np.arange(count * len(ranks))
    starts = np.searchsorted(group, groups)
    place = np.arange(len(group)) - starts[group]
    candidates = np.full((len(groups), place.max() + 1), np.inf)
    candidates[group, place] = rows[group // len(ranks), column]
    candidates.sort(axis=1)
    wanted, own = ranks - skipped, groups.reshape(count, -1)
    return candidates[own, wanted], candidates[own, wanted + 1]
