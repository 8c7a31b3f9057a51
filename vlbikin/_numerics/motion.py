"""Whether a track moves, and which way."""

import numpy as np
from numpy.typing import NDArray

from . import Floats
from .polar import significant, to_polar
from .tracks import SMALLEST, Tracks, above_rounding, length

MOTIONS = OUTWARD, INWARD, NOT_SIGNIFICANT = "outward", "inward", "not significant"
_SIGMA = 3.0


def motion(tracks: Tracks) -> NDArray[np.str_]:
    """Return one of `MOTIONS` for each track, from its speed and direction at t_mid."""
    position, velocity = tracks["value"][:, 0], tracks["value"][:, 1]
    moving = significant(velocity, tracks["error"][:, 1], _SIGMA) & above_rounding(tracks, 1)
    outward = (position * velocity).sum(axis=1) >= 0
    return np.where(moving, np.where(outward, OUTWARD, INWARD), NOT_SIGNIFICANT)


def polar_velocities(tracks: Tracks) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the speeds at t_mid, their directions in radians, and the errors of both."""
    v, v_err = tracks["value"][:, 1], tracks["error"][:, 1]
    # Rounding noise is no motion, and has no direction.
    at_rest = ~above_rounding(tracks, 1) & np.isfinite(v).all(axis=1)
    speed, direction, speed_err, direction_err = to_polar(np.where(at_rest[:, None], 0.0, v), v_err)
    at_rest_err = length(v_err) / np.sqrt(np.where(tracks["radial"], 1, 2))
    speed_err[at_rest] = np.where(at_rest_err > SMALLEST, at_rest_err, np.nan)[at_rest]
    return speed, direction, speed_err, direction_err
