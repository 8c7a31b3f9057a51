"""The piecewise linear estimator, after Weaver et al. (2022)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._utils import checks
from .._utils.units import MAS
from ..component import Component
from ..component.internal import positions_of
from ..trajectory.piecewise import MOST_BREAKS, PiecewiseTrajectory
from .core import Crossing, LegacyEstimator, extrapolate, measured


@dataclass(frozen=True, kw_only=True)
class PiecewiseLinearEstimator(LegacyEstimator):
    """Fit a `~vlbikin.PiecewiseTrajectory`, and extrapolate its innermost segment.

    The innermost segment of an outward track is its first. The cuts are "speed", "outward",
    "crossing" and "first epoch". Separations with no angles are fitted as one axis.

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
        checks.count(self.max_breaks, "max_breaks", 0, MOST_BREAKS)
        checks.count(self.min_segment_epochs, "min_segment_epochs", 3)
        checks.number(self.speed_sigma, "speed_sigma", 0, 1e6)

    def _crossing(self, component: Component) -> Crossing:
        t, values, _ = measured(component)
        positions = positions_of(component)
        x_err, y_err = positions.error.T * MAS if positions.weighted else (None, None)
        track: Any = PiecewiseTrajectory.fit(
            component.epochs,
            *positions.xy.T * MAS,
            x_err=x_err,
            y_err=y_err,
            max_breaks=self.max_breaks,
            min_segment_epochs=self.min_segment_epochs,
        )
        # Each axis of the first segment, as a line in time from the mean of its own epochs.
        breaks = track.breaks.jyear
        origin = t[t <= breaks.min(initial=np.inf)].mean()
        shift = np.array([[1, origin - track.t_mid.jyear], [0, 1]])
        lines = np.array([[track.x0.value, track.vx.value], [track.y0.value, track.vy.value]])
        covariance = np.array([track.covariance[axis:4:2, axis:4:2] for axis in (0, 1)])
        axes = slice(-values.shape[1], None)
        times = " and ".join(f"{time:.2f}" for time in breaks)
        model = f"segments joined at {times}" if times else "straight line"
        return extrapolate(
            lines[axes] @ shift.T,
            shift @ covariance[axes] @ shift.T,
            origin,
            t[0],
            self.speed_sigma,
            model,
        )
