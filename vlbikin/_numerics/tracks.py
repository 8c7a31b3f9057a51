"""The record that holds one trajectory, and what follows from it directly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import Bools, Floats, Ints

#: What a fit gives; see `TRACK`.
FIT = np.dtype(
    [
        *((name, "f8", (3, 2)) for name in ("value", "error", "corr")),
        *((name, "f8") for name in ("corr_xy", "chi2", "dof")),
    ]
)
#: How a track begins. ``line`` is its straight fit, with errors that explain the scatter. It gives
#: the ``distance`` at t_first, the part of that distance ``along`` the motion, and the ``speed``.
#: ``scatter`` is per axis. The inner values hold at t_first if the velocity may wander.
#: ``weighted`` is 1 if errors were given.
START = np.dtype(
    [
        *((name, "f8") for name in ("distance", "along", "speed", "speed_err", "scatter")),
        *((name, "f8") for name in ("inner_distance", "inner_speed", "weighted")),
        ("line", FIT),
    ]
)
#: The empirical distribution of t_first − t_ej: its logarithm is a Student-t, whose scale below
#: the median is ``late_width``. ``held`` is 1 if no closest approach may fall after t_first.
TRAVEL = np.dtype([(name, "f8") for name in ("median", "width", "late_width", "dof", "held")])

#: ``value`` and ``error`` are indexed [term, axis]: terms r0, v, a and axes x, y.
#: ``corr`` is indexed [pair of terms, axis], and ``corr_xy`` correlates the two axes.
#: ``dof`` is the degrees of freedom of errors that were estimated from residuals, else 0.
#: ``chi2`` is the reduced chi-square of a fit to positions with errors, else NaN.
#: ``radial`` marks a fit to separations with no angle: they stand in y, and x is exactly zero.
#: ``start`` is NaN without positions, and ``travel`` is NaN unless the errors are empirical.
#: ``curve`` is None for a line or a parabola. For any other model it is a `Curve`, and the terms
#: only sum up the motion at t_mid: get positions from `track_positions`.
#: ``pool`` is None, or the `Pool` from which the epoch is drawn in place of ``travel``.
TRACK = np.dtype(
    [
        ("t_first", "f8"),
        ("t_mid", "f8"),
        ("t_last", "f8"),
        ("value", "f8", (3, 2)),
        ("error", "f8", (3, 2)),
        ("corr", "f8", (3, 2)),
        ("corr_xy", "f8"),
        ("chi2", "f8"),
        ("start", START),
        ("travel", TRAVEL),
        ("curve", "O"),
        ("pool", "O"),
        ("dof", "i8"),
        ("n_obs", "i8"),
        ("accelerated", "?"),
        ("radial", "?"),
    ],
    align=True,
)
TERM_PAIRS = ((0, 1), (0, 2), (1, 2))
PARAMETERS = (("x0", "y0"), ("vx", "vy"), ("ax", "ay"))
CORRELATIONS = tuple(
    tuple(f"corr_{PARAMETERS[i][axis]}_{PARAMETERS[j][axis]}" for axis in (0, 1))
    for i, j in TERM_PAIRS
)

Tracks = NDArray[np.void]

#: Angles in mas beyond these are no measurements, and their squares could overflow or vanish.
SMALLEST, LARGEST = 1e-12, 6.48e8
_ROUNDING = 1e-11  # displacements below this share of the distance are rounding noise


def blank_tracks(n: int) -> Tracks:
    """Return ``n`` records with nothing known."""
    tracks = np.zeros(n, dtype=TRACK)
    for field in ("t_first", "t_last", "chi2", "start", "travel"):
        tracks[field] = np.nan
    tracks["curve"] = tracks["pool"] = None
    return tracks


def implausible(values: Any) -> Any:
    """Tell which values are NaN, infinite or beyond half the sky."""
    return ~(np.abs(values) <= LARGEST)


def length(vectors: Floats) -> Floats:
    """Return the lengths of vectors whose last axis is (x, y)."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def evaluate(value: Floats, tau: Floats) -> Floats:
    """Return positions (..., 2) at ``tau`` years after t_mid, for parameters (..., 3, 2)."""
    tau = np.asarray(tau)[..., None]
    return value[..., 0, :] + tau * (value[..., 1, :] + 0.5 * tau * value[..., 2, :])


def track_positions(track: np.void, t: Any) -> Floats:
    """Return the positions (..., 2) of one track of any model at the times ``t``."""
    tau = np.asarray(t) - track["t_mid"]
    return track["curve"].at(tau) if track["curve"] else evaluate(track["value"], tau)


def has_curve(tracks: Tracks) -> Bools:
    """Tell which tracks are neither lines nor parabolas."""
    return tracks["curve"].astype(bool)


def is_straight(tracks: Tracks) -> Bools:
    """Tell which tracks are lines."""
    return ~tracks["accelerated"] & ~has_curve(tracks)


def fitted_terms(tracks: Tracks) -> Ints:
    """Return the number of fitted parameters for each axis, rounded up."""
    terms = np.where(tracks["accelerated"], 3, 2)
    for row in np.flatnonzero(has_curve(tracks)):
        terms[row] = (np.less(*tracks["curve"][row].bounds).sum() + 1) // 2
    return terms


def above_rounding(tracks: Tracks, term: int) -> Bools:
    """Tell whether a term moves the feature by more than floating-point noise."""
    half_span = np.fmax(np.nan_to_num(tracks["t_mid"] - tracks["t_first"], nan=1.0), 1e-3)
    size = length(tracks["value"]) * half_span[:, None] ** np.arange(3)
    return size[:, term] > np.maximum(_ROUNDING * size.max(axis=1), SMALLEST)


def moves(tracks: Tracks) -> Bools:
    """Tell whether the best fit moves at all."""
    return above_rounding(tracks, 1) | above_rounding(tracks, 2)
