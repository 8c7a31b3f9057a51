"""When x(t) and y(t) cross zero: the fits behind the earlier estimators."""

from typing import NamedTuple

import numpy as np

from . import Floats
from .fit import least_squares

_ROUNDING = 1e-10  # a value below this share of the largest of its kind is rounding noise
_LEAST_VARIANCE = 1e-24  # yr²; keeps the weight of an exact crossing finite
_SPARE_EPOCHS = 3  # a polynomial of order k needs 2k epochs and this many more


class AxisFits(NamedTuple):
    """Least-squares fits on one design matrix, indexed [axis, ...]: x and y, or the separation."""

    coefficients: Floats
    covariance: Floats


def fit_axes(design: Floats, values: Floats, error: Floats) -> AxisFits:
    """Fit each column of ``values``. Errors of NaN mean that the residuals set the errors."""
    fit, dof = least_squares(design, values, error)[-1], len(design) - design.shape[1]
    variance = fit.squares[0] / (dof if dof > 0 else np.nan) if np.isnan(error[0, 0]) else 1.0
    return AxisFits(fit.coefficients[0].T, (variance * fit.covariance[0]).T)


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
    """Return the inverse-variance mean of the axes' crossings and its error, or NaN."""
    roots, variances = np.transpose(list(map(zero_crossing, coefficients, covariance)))
    # An axis that moves only by rounding noise has a crossing that means nothing.
    speeds = np.abs(coefficients[:, 1])
    moving = speeds > _ROUNDING * speeds.max()
    found = moving & np.isfinite(roots) & np.isfinite(variances)
    if not found.any():
        return np.nan, np.nan
    weights = 1 / np.fmax(variances[found], _LEAST_VARIANCE)
    return weights @ roots[found] / weights.sum(), weights.sum() ** -0.5


def _above_rounding(squares: Floats, values: Floats, error: Floats) -> Floats:
    """Keep exact fits from being told apart by their rounding errors."""
    scale = np.abs(values).max() / np.nanmin(error, initial=1.0)
    return np.fmax(squares, len(values) * (_ROUNDING * scale) ** 2)


def polynomial_order(tau: Floats, values: Floats, error: Floats, most: int, level: float) -> int:
    """Return the lowest order that no higher one beats in an F-test on all axes together."""
    from scipy.special import fdtrc

    n, axes = values.shape
    highest = max(min(most, (n - _SPARE_EPOCHS) // 2), 1)
    fits = least_squares(np.vander(tau, highest + 1, increasing=True), values, error)
    squares = [_above_rounding(fit.squares.sum(), values, error) for fit in fits]

    def beats(high: int, low: int) -> bool:
        added, left = axes * (high - low), axes * (n - high - 1)
        ratio = np.fmax(squares[low] / squares[high] - 1, 0) * left / added
        return bool(fdtrc(added, left, ratio) < level)

    for low in range(1, highest):
        if not any(beats(high, low) for high in range(low + 1, highest + 1)):
            return low
    return highest
