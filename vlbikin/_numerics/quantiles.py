"""Exact quantiles of many rows, without sorting them.

Sorting was most of a catalogue's time. Here each value gets a one-byte code that rises with it.
A radix sort of the codes tells which codes hold the wanted ranks, and only the few values with
those codes are sorted. The coding decides the speed alone, never the result.
"""

import numpy as np

from . import Floats

_PILOT = 128  # the first values of each row, which set the range of the codes
_NARROW = 96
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
    first, last = ordered[:, ranks], ordered[:, ranks + 1]
    wanted = (ranks - np.array(list(map(np.ndarray.searchsorted, ordered, first)))).T.ravel()

    # A group is one rank of one row. Unsigned subtraction wraps, so one test checks both ends.
    found = [
        np.flatnonzero(codes - low[:, None] <= (high - low)[:, None])
        for low, high in zip(first.T, last.T, strict=True)
    ]
    bounds = np.array([index.searchsorted(n * np.arange(count + 1)) for index in found])
    sizes = np.diff(bounds).ravel()
    starts, values = np.cumsum(sizes) - sizes, rows.take(np.concatenate(found))

    result = np.empty((2, len(sizes)))
    for groups in (np.flatnonzero(sizes <= _NARROW), np.flatnonzero(sizes > _NARROW)):
        if groups.size:  # the few wide groups go apart, so that they do not pad the others
            columns = np.arange(sizes[groups].max())
            candidates = values.take(starts[groups, None] + columns, mode="clip")
            candidates[columns >= sizes[groups, None]] = np.inf
            candidates.sort(axis=1)
            result[:, groups] = candidates[np.arange(len(groups)), wanted[groups] + [[0], [1]]]
    low, high = result.reshape(2, len(ranks), count).swapaxes(1, 2)
    return low, high
