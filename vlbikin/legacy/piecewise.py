"""The piecewise linear estimator, after Weaver et al. (2022)."""

from dataclasses import dataclass

import numpy as np

from .._numerics.crossings import break_points, fit_axes, hinge_design
from .._utils import checks
from ..component import Component
from .core import Crossing, LegacyEstimator, extrapolate, measured


@dataclass(frozen=True, kw_only=True)
class PiecewiseLinearEstimator(LegacyEstimator):
    """Fit joined straight segments, and extrapolate the innermost.

    x and y share their break points, whose number and times minimise the Bayesian information
    criterion. The innermost segment of an outward track is its first. The cuts are "speed",
    "outward", "crossing" and "first epoch". Separations with no angles are fitted as one axis.

    Parameters
    ----------
    max_breaks : int
        The most break points, up to three.
    min_segment_epochs : int
        The fewest epochs in a segment.
    speed_sigma : float
        The speed in the innermost segment must be at least this many times its error.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from vlbikin.legacy import PiecewiseLinearEstimator
    >>> knot = vk.datasets.example_survey().components["SIM-001", 3]
    >>> PiecewiseLinearEstimator().estimate(knot)
    <LegacyEpoch 2005.64 +/- 0.06 yr (straight line; then 0.13 mas from the core)>
    """

    max_breaks: int = 2
    min_segment_epochs: int = 5
    speed_sigma: float = 3.0

    def __post_init__(self) -> None:
        checks.count(self.max_breaks, "max_breaks", 0, 3)
        checks.count(self.min_segment_epochs, "min_segment_epochs", 3)
        checks.number(self.speed_sigma, "speed_sigma", 0, 1e6)

    def _crossing(self, component: Component) -> Crossing:
        t, values, error = measured(component)
        breaks = t[0] + break_points(
            t - t[0], values, error, self.max_breaks, self.min_segment_epochs
        )
        origin = t[t <= breaks.min(initial=np.inf)].mean()
        design = hinge_design(t - origin, breaks - origin)
        fit = fit_axes(design, values, error)
        # Moving a break acts like a step at that time, so adding steps carries its uncertainty.
        free = fit_axes(np.column_stack([design, t[:, None] > breaks]), values, error)
        times = " and ".join(f"{time:.2f}" for time in breaks)
        model = f"segments joined at {times}" if times else "straight line"
        line = fit._replace(
            coefficients=fit.coefficients[:, :2], covariance=free.covariance[:, :2, :2]
        )
        return extrapolate(line, origin, t[0], self.speed_sigma, model)
