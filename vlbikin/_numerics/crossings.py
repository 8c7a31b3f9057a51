"""When x(t) and y(t) cross zero: the fits behind the earlier estimators."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from . import Floats


class AxisFits(NamedTuple):
    """Least-squares fits of x and y on one design matrix, indexed [axis, ...]."""

    coefficients: Floats
    covariance: Floats
    squares: Floats


def fit_axes(design: Floats, values: Floats, error: Floats) -> AxisFits:
    """Fit each column of ``values``. Errors of NaN mean that the residuals set the errors."""
    weighted = not np.isnan(error[0, 0])
    dof = len(design) - design.shape[1]
    fits = []
    for axis in range(values.shape[1]):
        scale = 1 / error[:, axis] if weighted else np.ones(len(design))
        inverse = np.linalg.pinv(design * scale[:, None])
        coefficients = inverse @ (values[:, axis] * scale)
        squares = (((values[:, axis] - design @ coefficients) * scale) ** 2).sum()
        variance = 1.0 if weighted else squares / dof if dof > 0 else np.nan
        fits.append((coefficients, variance * inverse @ inverse.T, squares))
    return AxisFits(*map(np.array, zip(*fits, strict=True)))


def zero_crossing(coefficients: Floats, covariance: Floats) -> tuple[float, float]:
    """Return the root of a line or a parabola and its variance; NaN if there is none.

    Of a parabola's two roots, it is the one where the slope has the sign it has at zero.
    """
    c0, c1, c2 = np.append(coefficients, 0.0)[:3]
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = np.copysign(np.sqrt(c1 * c1 - 4 * c0 * c2), c1)
        root = -2 * c0 / (c1 + slope)
        gradient = root ** np.arange(len(coefficients)) / slope
        return root, gradient @ covariance @ gradient


def mean_crossing(coefficients: Floats, covariance: Floats) -> tuple[float, float]:
    """Return the inverse-variance mean of the two axes' crossings and its error, or NaN."""
    roots, variances = np.transpose(list(map(zero_crossing, coefficients, covariance)))
    # An axis that moves only by rounding noise has a crossing that means nothing.
    moving = np.abs(coefficients[:, 1]) > 1e-10 * np.abs(coefficients[:, 1]).max()
    found = moving & np.isfinite(roots) & np.isfinite(variances)
    if not found.any():
        return np.nan, np.nan
    weights = 1 / np.fmax(variances[found], 1e-24)
    return weights @ roots[found] / weights.sum(), weights.sum() ** -0.5


def _above_rounding(squares: Floats, values: Floats, error: Floats) -> Floats:
    """Keep exact fits from being told apart by their rounding errors."""
    scale = np.abs(values).max() / np.nanmin(error, initial=1.0)
    return np.fmax(squares, len(values) * (1e-10 * scale) ** 2)


def polynomial_order(tau: Floats, values: Floats, error: Floats, most: int, level: float) -> int:
    """Return the lowest order that no higher one beats in an F-test on x and y together."""
    from scipy.special import fdtrc

    n = len(tau)
    orders = range(1, max(min(most, (n - 3) // 2), 1) + 1)
    fits = [fit_axes(np.vander(tau, k + 1, increasing=True), values, error) for k in orders]
    squares = [_above_rounding(fit.squares.sum(), values, error) for fit in fits]

    def beats(high: int, low: int) -> bool:
        added, left = 2 * (high - low), 2 * (n - high - 1)
        ratio = np.fmax(squares[low - 1] / squares[high - 1] - 1, 0) * left / added
        return bool(fdtrc(added, left, ratio) < level)

    return next(low for low in orders if not any(beats(high, low) for high in orders[low:]))


def hinge_design(tau: Floats, breaks: Floats) -> Floats:
    """Return the design matrices (..., epochs, terms) of joined segments, for breaks (..., k)."""
    hinges = np.fmax(tau[:, None] - breaks[..., None, :], 0)
    line = np.broadcast_to(np.vander(tau, 2, increasing=True), (*hinges.shape[:-1], 2))
    return np.concatenate([line, hinges], axis=-1)


def _information(tau: Floats, values: Floats, error: Floats, trials: Floats) -> Floats:
    """Return the BIC of each row of break times; a break costs a time and two slopes."""
    n, design, squares = len(tau), hinge_design(tau, trials), []
    for axis in range(2):
        scale = np.nan_to_num(1 / error[:, axis, None], nan=1.0)
        basis, target = np.linalg.qr(design * scale)[0], values[:, axis, None] * scale
        squares.append(((target - basis @ (basis.mT @ target)) ** 2).sum(axis=(1, 2)))
    floored = _above_rounding(np.array(squares), values, error)
    misfit = n * np.log(floored) if np.isnan(error[0, 0]) else floored
    return misfit.sum(axis=0) + 3 * trials.shape[1] * np.log(2 * n)


def break_points(tau: Floats, values: Floats, error: Floats, most: int, shortest: int) -> Floats:
    """Return the break times of least BIC, with at least ``shortest`` epochs in each segment."""
    n, stride = len(tau), 1 + len(tau) // 40

    def best_of(trials: Floats) -> tuple[float, Floats]:
        scores = _information(tau, values, error, trials)
        return scores.min(), trials[scores.argmin()]

    candidates = [best_of(np.empty((1, 0)))]
    for count in range(1, most + 1):
        # A coarse search puts the breaks midway between epochs; each is then moved on its own.
        firsts = np.array(list(combinations(range(shortest, n - shortest + 1, stride), count)))
        if not len(firsts) or not len(firsts := firsts[(np.diff(firsts) >= shortest).all(axis=1)]):
            break
        score, breaks = best_of(0.5 * (tau[firsts - 1] + tau[firsts]))
        for which in [*range(count)] * 2:
            before, at, after = np.r_[0, np.searchsorted(tau, breaks), n][which : which + 3]
            low, high = max(before + shortest, at - stride), min(after - shortest, at + stride)
            trials = np.tile(breaks, (26, 1))
            trials[1:, which] = np.linspace(tau[low - 1], tau[high], 27)[1:-1]
            score, breaks = best_of(trials)
        candidates.append((score, breaks))
    return min(candidates, key=lambda candidate: candidate[0])[1]
