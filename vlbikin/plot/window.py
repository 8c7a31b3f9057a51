"""The limits in time and distance that a caller sets on a figure."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Bools
from .._utils.times import scalar_time
from .._utils.units import MAS, scalar
from ..exceptions import InputError


class Range(NamedTuple):
    """Two ends, which are infinite where none was given."""

    low: float = -np.inf
    high: float = np.inf

    def holds(self, values: Any) -> Bools:
        """Tell which values lie within the ends."""
        return (values >= self.low) & (values <= self.high)

    def limits(self, low: float, high: float) -> tuple[float, float]:
        """Return an axis's limits: the ends that were given, and else these."""
        return (
            self.low if np.isfinite(self.low) else low,
            self.high if np.isfinite(self.high) else high,
        )


class Window(NamedTuple):
    """The times (Julian years) and the distances from the core (mas) to show."""

    time: Range
    distance: Range

    def holds(self, t: Any, r: Any) -> Bools:
        """Tell which points to show."""
        return self.time.holds(t) & self.distance.holds(r)


def checked_window(time_range: Any, distance_range: Any) -> Window:
    """Return the window for a caller's two pairs, in which any end may be None."""
    distance = partial(scalar, unit=MAS, name="distance_range")
    return Window(
        _range(time_range, "time_range", partial(scalar_time, name="time_range")),
        _range(distance_range, "distance_range", distance),
    )


def _range(pair: Any, name: str, convert: Callable[[Any], float]) -> Range:
    if pair is None:
        return Range()
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (from, to); either may be None") from None
    ends = Range(
        -np.inf if low is None else convert(low), np.inf if high is None else convert(high)
    )
    if ends.low >= ends.high:
        raise InputError(f"{name} must rise, but runs from {low} to {high}")
    return ends
