"""Whether an epoch depends on the model of the motion by more than its error."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._numerics.motion import OUTWARD, motion
from .._numerics.roots import best_approach
from .._numerics.start import fit_starts, straightened
from .._numerics.summary import P16, P84, Summary
from .._numerics.tracks import Tracks, has_curve
from ..results import with_flag
from ..trajectory.fitting import FitOptions, fit_positions
from .record import positions_of, record_of

if TYPE_CHECKING:
    from .core import Component

MODEL_DEPENDENT = "model dependent"


def with_model_flag(
    flags: NDArray[np.str_],
    members: Sequence["Component"],
    fits: Tracks,
    drawn: Tracks,
    summary: Summary,
) -> NDArray[np.str_]:
    """Flag the outward knots to which a rival model gives an epoch outside their 68% interval.

    The rivals are the straight line and, if the acceleration is significant, the parabola. An
    empirical epoch is also compared with travel at a steady speed. ``drawn`` are the ``fits`` as
    the error model has them.
    """
    usual = _usual_fits(members, fits)
    lines = straightened(usual)
    start = fit_starts(lines)
    with np.errstate(invalid="ignore", divide="ignore"):
        steady = lines["t_first"] - start["distance"] / start["speed"]
    steady[np.isnan(drawn["travel"]["median"])] = np.nan
    rivals = np.array([*(best_approach(rival, "connected")[0] for rival in (usual, lines)), steady])
    low, high = summary.statistics[:, 0, [P16, P84]].T
    rounding = 1e-6 * np.abs(fits["t_mid"] - low)  # an exact track has an interval of no width
    outside = ((rivals < low - rounding) | (rivals > high + rounding)).any(axis=0)
    judged = summary.has_epoch(drawn) & (motion(drawn) == OUTWARD) & ~has_curve(usual)
    return with_flag(flags, outside & judged, MODEL_DEPENDENT)


def _usual_fits(members: Sequence["Component"], fits: Tracks) -> Tracks:
    """Return the fits that the features would have if no model were forced on them."""
    forced: dict[FitOptions, list[int]] = {}
    for row, own in enumerate(map(record_of, members)):
        if own.published is None and (own.model or own.options.model) != "auto":
            forced.setdefault(own.options, []).append(row)
    usual = fits.copy()
    for options, rows in forced.items():
        positions = [positions_of(members[row]) for row in rows]
        usual[rows] = fit_positions(positions, dataclasses.replace(options, model="auto"))
    return usual
