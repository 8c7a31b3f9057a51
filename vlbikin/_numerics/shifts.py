"""Statistics of ejections against another series, under circular shifts in time.

A shift moves one series as a whole, so it keeps its clustering and its red noise.
"""

import numpy as np

from . import Floats, Ints

_BLOCK = 1_000_000  # array elements
_LONGEST_GAP = 3.5  # times the cadence; shorter gaps, and those under half the lag, are bridged


def covered_weight(t: Floats, weight: Floats, centres: Floats, half_width: float) -> Floats:
    """Return, for each row of ``centres``, the weight of the sorted ``t`` near any of them."""
    centres = np.sort(centres, axis=1)
    cumulative = np.r_[0, np.cumsum(weight)]
    first = np.searchsorted(t, centres - half_width, side="left")
    last = np.searchsorted(t, centres + half_width, side="right")
    first[:, 1:] = np.maximum(first[:, 1:], last[:, :-1])  # overlaps count once
    return (cumulative[last] - cumulative[first]).sum(axis=1)


def shifted_coincidences(
    t: Floats,
    weight: Floats,
    events: Floats,
    span: tuple[float, float],
    half_width: float,
    shifts: Floats,
) -> Floats:
    """Return the weight of ``t`` that lies near an event, for each shift of the events.

    ``shifts`` are shares of the span, within which the events wrap round.
    """
    order = np.argsort(t)
    t, weight, length = t[order], weight[order], span[1] - span[0]
    results = []
    for block in np.array_split(shifts, 1 + len(shifts) * len(events) // _BLOCK):
        moved = events + length * block[:, None]
        moved[moved > span[1]] -= length
        results.append(covered_weight(t, weight, moved, half_width))
    return np.concatenate(results)


def on_grid(
    t: Floats, values: Floats, start: float, step: float, n: int, reach: int
) -> tuple[Floats, Floats]:
    """Return a series on the grid start + step × (0 … n − 1), standardised, and where it is known.

    ``reach`` is the largest lag in steps. The series is 0 where it is not known.
    """
    index = np.rint((t - start) / step).astype(int)
    inside = (index >= 0) & (index < n)
    counts = np.bincount(index[inside], minlength=n)
    filled, grid = np.flatnonzero(counts), np.arange(n)
    means = np.bincount(index[inside], values[inside], n)[filled] / counts[filled]
    series = np.interp(grid, filled, means)
    after = np.searchsorted(filled, grid).clip(1, len(filled) - 1)
    longest = max(_LONGEST_GAP * np.median(np.diff(filled)), reach / 2)
    known = (counts > 0) | (filled[after] - filled[after - 1] <= longest)
    scale = np.abs(series).max()

    # Red noise ends far from where it began. Wrapping round would make a jump of that, and leave
    # the ends more extreme than the middle; so the trend that joins the ends is taken out.
    ends = max(reach // 2, 1)
    series = series - grid * (series[-ends:].mean() - series[:ends].mean()) / (n - ends)
    spread = series[known].std()
    if spread <= 1e-12 * scale:
        return np.zeros(n), known * 1.0
    return np.where(known, (series - series[known].mean()) / spread, 0.0), known * 1.0


def circular_correlation(weight: Floats, series: Floats) -> Floats:
    """Return Σ_i weight[i] × series[i + lag] for every lag, wrapping round."""
    spectrum = np.conj(np.fft.rfft(weight)) * np.fft.rfft(series)
    return np.fft.irfft(spectrum, len(series))


def peak_p_value(stacks: Floats, lags: Ints) -> float:
    """Return how often the null rows (1 onward) peak as high as the observed row 0.

    One source's shifted stack often holds the very same peak at another lag. Such a tie counts
    only if its peak is as near zero lag, which keeps the p-value uniform under the null.
    """
    height, distance = stacks.max(axis=1), np.abs(lags[stacks.argmax(axis=1)])
    return float(
        ((height > height[0]) | ((height == height[0]) & (distance <= distance[0]))).mean()
    )
