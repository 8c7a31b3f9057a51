"""Straight segments that join at break times, written as any user's model would be."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics import Floats
from .._numerics.breaks import break_points
from .._utils import checks
from .._utils.times import to_time
from .._utils.units import SPEED
from .core import Trajectory
from .linear import LinearTrajectory
from .positions import checked_positions

MOST_BREAKS = 3
_BREAKS = [(f"t{i}", f"dvx{i}", f"dvy{i}") for i in range(1, MOST_BREAKS + 1)]


class PiecewiseTrajectory(Trajectory):
    """Joined straight segments, as the Boston University survey fits (Weaver et al. 2022).

    ``x0``, ``y0``, ``vx`` and ``vy`` are the first segment, continued to ``t_mid``. At ``t1``
    years after ``t_mid`` the velocity changes by ``dvx1`` and ``dvy1``, and so on for up to three
    breaks. A break that is not used is zero, and the constructor needs no values for it; see
    `Trajectory`.

    Examples
    --------
    >>> import astropy.units as u
    >>> import numpy as np
    >>> import vlbikin as vk
    >>> t = np.arange(2001.0, 2013.0)
    >>> r = (0.2 * (t - 2000) + 0.3 * np.fmax(t - 2006.5, 0)) * u.mas
    >>> track = vk.PiecewiseTrajectory.fit(t, r, r, x_err=0.01 * u.mas, y_err=0.01 * u.mas)
    >>> print(f"{track.breaks[0].jyear:.1f}, {track.closest_approach().epoch.jyear:.1f}")
    2006.5, 2000.0
    """

    model = "piecewise"
    parameters = dict(LinearTrajectory.parameters) | {
        name: unit for own in _BREAKS for name, unit in zip(own, (u.yr, SPEED, SPEED), strict=True)
    }

    def __init__(self, **values: Any) -> None:
        ends = ("", "_err") if "x0_err" in values else ("",)
        unused = [name for own in _BREAKS if values.keys().isdisjoint(own) for name in own]
        zeros = {name + end: 0 * self.parameters[name] for name in unused for end in ends}
        super().__init__(**zeros | values)

    @staticmethod
    def evaluate(  # type: ignore[override]
        dt: Any, x0: Any, y0: Any, vx: Any, vy: Any, **breaks: Any
    ) -> tuple[Floats, Floats]:
        """Return x and y in mas, ``dt`` years after `t_mid`; see `Trajectory.evaluate`."""
        x, y = x0 + vx * dt, y0 + vy * dt
        for t, dvx, dvy in _BREAKS:
            since = np.maximum(dt - breaks[t], 0)
            x, y = x + breaks[dvx] * since, y + breaks[dvy] * since
        return x, y

    @classmethod
    def guess(cls, line: LinearTrajectory) -> dict[str, Any]:
        """Return the straight fit, with no break; see `Trajectory.guess`."""
        zero = {name: 0 * unit for name, unit in cls.parameters.items()}
        return zero | LinearTrajectory.guess(line)

    @classmethod
    def fit(  # type: ignore[override]
        cls,
        epochs: Any,
        x: u.Quantity,
        y: u.Quantity,
        *,
        x_err: u.Quantity | None = None,
        y_err: u.Quantity | None = None,
        max_breaks: int = 2,
        min_segment_epochs: int = 5,
    ) -> Trajectory:
        """Fit the segments, with the breaks that minimise the Bayesian information criterion.

        The break times are parameters of the fit, so their doubt is in all errors.

        Parameters
        ----------
        epochs, x, y, x_err, y_err
            See `Trajectory.fit`.
        max_breaks : int
            The most breaks, up to three.
        min_segment_epochs : int
            The fewest epochs in a segment.

        Returns
        -------
        PiecewiseTrajectory
        """
        most = checks.count(max_breaks, "max_breaks", 0, MOST_BREAKS)
        shortest = checks.count(min_segment_epochs, "min_segment_epochs", 3)
        (t, xy, error, _), _ = checked_positions(epochs, x, y, x_err, y_err)
        guess, bounds = {}, {name: (0, 0) for own in _BREAKS for name in own}
        if len(t) >= 2 * shortest:
            tau, axes = t - (t[0] + t[-1]) / 2, slice(0 if xy[:, 0].any() else 1, 2)
            times = break_points(tau, xy[:, axes], error[:, axes], most, shortest)
            starts = [0, *np.searchsorted(tau, times), len(t)]
            for i, (time, (name, dvx, dvy)) in enumerate(zip(times, _BREAKS, strict=False)):
                guess[name] = time * u.yr
                bounds[name] = tau[starts[i] + shortest - 1], tau[starts[i + 2] - shortest]
                del bounds[dvx], bounds[dvy]
        return super().fit(epochs, x, y, x_err=x_err, y_err=y_err, guess=guess, bounds=bounds)

    @property
    def breaks(self) -> Time:
        """The times at which the velocity changes."""
        own = [[getattr(self, name).value for name in names] for names in _BREAKS]
        return to_time([self.t_mid.jyear + t for t, dvx, dvy in own if dvx or dvy])
