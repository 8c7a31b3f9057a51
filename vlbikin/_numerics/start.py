"""How a track begins: the few numbers from which its travel time is predicted."""

import numpy as np

from . import Floats, Ints
from .fit import scale_to_scatter
from .polar import to_polar
from .tracks import FIT, SMALLEST, START, Tracks, evaluate, is_straight, length

#: How far a random walk in velocity carries a knot over its track's span, in units of the noise
#: of one position. It was chosen on hindcasts, where anything from 10 to 100 does about as well.
WALK = 30.0
_UNKNOWN = 1e8  # the filter's first variance, in the same units


def fit_starts(tracks: Tracks) -> np.ndarray:
    """Return what fits alone say of their tracks' starts; the rest is NaN."""
    start = np.full(len(tracks), np.nan, dtype=START)
    position = evaluate(tracks["value"], tracks["t_first"] - tracks["t_mid"])
    velocity = tracks["value"][:, 1]
    start["speed"], _, start["speed_err"], _ = to_polar(velocity, tracks["error"][:, 1])
    start["distance"] = length(position)
    with np.errstate(invalid="ignore", divide="ignore"):
        start["along"] = (position * velocity).sum(axis=1) / start["speed"]
    return start


def measured_starts(t: Floats, xy: Floats, error: Floats, linear: Tracks) -> np.ndarray:
    """Return the starts of tracks from their straight fits and their rows, laid end to end."""
    counts = linear["n_obs"]
    owner = np.repeat(np.arange(len(counts)), counts)
    linear = linear.copy()
    scale_to_scatter(linear)
    start = fit_starts(linear)
    for name in FIT.names or ():
        start["line"][name] = linear[name]
    residual = xy - evaluate(linear["value"][owner], t - linear["t_mid"][owner])

    # Given errors weight the rows, and set the least scatter that a track can have.
    variance = np.mean(error**2, axis=1)
    typical = counts / np.bincount(owner, 1 / variance)
    noise = np.nan_to_num(variance / typical[owner], nan=1.0)
    start["weighted"] = np.isfinite(typical)
    axes = np.where(linear["radial"], 1, 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = np.bincount(owner, (residual**2).sum(axis=1) / noise)
        scatter = np.where(counts > 2, squares / (axes * (counts - 2)), np.nan)
        start["scatter"] = np.sqrt(np.fmax(scatter, typical))

        span = linear["t_last"] - linear["t_first"]
        shift, drift = wander_at_start(t / span[owner], residual, noise, counts)
        velocity = linear["value"][:, 1]
        first = evaluate(linear["value"], linear["t_first"] - linear["t_mid"])
        start["inner_distance"] = length(first + shift)
        inner_velocity = velocity + drift / span[:, None]
        start["inner_speed"] = (inner_velocity * velocity).sum(axis=1) / start["speed"]
    return start


def straightened(tracks: Tracks) -> Tracks:
    """Return the tracks with a straight line in place of each other model.

    With positions it is their straight fit. A published parabola keeps its first position and its
    velocity at t_mid, and any other curve stays as it is.
    """
    lines, curved = tracks.copy(), tracks["accelerated"]
    measured = ~is_straight(tracks) & ~np.isnan(tracks["start"]["scatter"])
    for name in FIT.names or ():
        lines[name][measured] = tracks["start"]["line"][name][measured]

    fits = lines[curved & ~measured]
    lever = 0.5 * (fits["t_first"] - fits["t_mid"])[:, None] ** 2
    r0_err, bend_err = fits["error"][:, 0], lever * fits["error"][:, 2]
    r0_v, r0_a, v_a = fits["corr"].swapaxes(0, 1)
    error = np.sqrt(np.fmax(r0_err**2 + bend_err**2 + 2 * r0_a * r0_err * bend_err, 0))
    fits["corr"][:, 0] = np.clip((r0_v * r0_err + v_a * bend_err) / np.fmax(error, SMALLEST), -1, 1)
    fits["value"][:, 0] += lever * fits["value"][:, 2]
    fits["error"][:, 0] = error
    fits["value"][:, 2] = fits["error"][:, 2] = fits["corr"][:, 1:] = 0
    lines[curved & ~measured] = fits
    lines["accelerated"], lines["curve"][measured] = False, None
    return lines


def wander_at_start(t: Floats, xy: Floats, noise: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """Return the position and velocity at each track's first row, if the velocity wanders.

    This is a Kalman filter, run from the last row to the first. ``t`` is in units of each
    track's span, and ``noise`` is each row's variance relative to a typical row.
    """
    last = np.cumsum(counts) - 1
    position, velocity = np.zeros((2, len(counts), 2))
    position_var, velocity_var = np.full((2, len(counts)), _UNKNOWN)
    covariance = np.zeros(len(counts))
    rate = 3 * WALK**2
    for back in range(counts.max()):
        own = np.flatnonzero(counts > back)
        row = last[own] - back
        step = t[row] - t[np.minimum(row + 1, last[own])]  # negative, and zero for the last row
        kick = -rate * step
        vv = velocity_var[own] + kick
        pv = covariance[own] + step * (velocity_var[own] + kick / 2)
        pp = position_var[own] + step * (2 * covariance[own] + step * (vv - 2 * kick / 3))
        expected = position[own] + step[:, None] * velocity[own]
        total = pp + noise[row]
        surprise = (xy[row] - expected) / total[:, None]
        position[own] = expected + pp[:, None] * surprise
        velocity[own] += pv[:, None] * surprise
        position_var[own], covariance[own] = pp * noise[row] / total, pv * noise[row] / total
        velocity_var[own] = vv - pv**2 / total
    return position, velocity
