"""Positions that lie far from the track of their feature's other positions."""

from collections.abc import Sequence

import numpy as np
from astropy.table import QTable

from .._numerics import Floats, Ints
from .._numerics.fit import least_squares
from .._numerics.tracks import Tracks, fitted_terms, has_curve, length, track_positions
from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field, build_table
from .._utils.units import MAS
from .core import Component
from .periods import date_text
from .record import joined, positions_of

OUTLIER_SIGMA = 4.0
_SMALLEST_SCATTER = 1e-4  # of the track's extent; exact positions have only rounding noise
_FIELDS = (
    SOURCE,
    FEATURE,
    Field("epoch", TIME, "time.epoch", "Epoch of the position"),
    Field("date", str, "time.epoch", "The same epoch in UTC, as an edit takes it"),
    Field("offset", MAS, "pos.angDistance", "Distance from the track of the other epochs", ".4g"),
    Field("significance", float, "stat.snr", "Of the offset, in Gaussian sigmas", ".1f"),
)


def outlier_table(members: Sequence[Component], tracks: Tracks, sigma: float) -> QTable:
    """Return the positions whose offset has at least this significance, the largest first."""
    sigma = checks.number(sigma, "sigma", 0, 1e6)
    owner, t, offset, significance = deviations(members, tracks)
    rows = np.flatnonzero(significance >= sigma)
    rows = rows[np.argsort(-significance[rows], kind="stable")]
    values = {
        "source": [members[i].source for i in owner[rows]],
        "feature": [members[i].feature for i in owner[rows]],
        "epoch": t[rows],
        "date": [date_text(epoch) for epoch in t[rows]],
        "offset": offset[rows],
        "significance": significance[rows],
    }
    return build_table(_FIELDS, values)


def deviations(members: Sequence[Component], tracks: Tracks) -> tuple[Ints, Floats, Floats, Floats]:
    """Return for each position that can be judged: its member, epoch, offset and significance.

    The offset is from a fit that leaves the position out, so a bad point cannot hide by pulling
    the track toward itself. No refit is needed: that residual is the ordinary one over
    1 − leverage. For any other model, a line or a parabola through its residuals stands in.
    """
    terms = fitted_terms(tracks)
    sizes = np.array([len(positions_of(member).t) for member in members], dtype=int)
    has_errors = np.array([positions_of(member).weighted for member in members], dtype=bool)
    # The other positions must give a track and, if there are no errors, a scatter.
    judged = np.flatnonzero(sizes - 1 >= np.where(has_errors, terms, terms + 1))
    if not len(judged):
        return judged, np.empty(0), np.empty(0), np.empty(0)
    counts = sizes[judged]
    starts, group = np.cumsum(counts) - counts, np.repeat(np.arange(len(judged)), counts)
    owner = judged[group]
    chosen = [members[i] for i in judged.tolist()]
    t, xy, error = (joined(chosen, name) for name in ("t", "xy", "error"))
    left = xy.copy()
    for i in np.flatnonzero(has_curve(tracks)[judged]):
        rows = slice(starts[i], starts[i] + counts[i])
        left[rows] -= track_positions(tracks[judged[i]], t[rows])
    design = np.vander(t - tracks["t_mid"][owner], 3, increasing=True)
    fit = least_squares(design * (np.arange(3) < terms[owner, None]), left, error, counts)[-1]
    with np.errstate(invalid="ignore", divide="ignore"):
        offset = fit.residual / (1 - np.square(fit.basis).sum(axis=0))
        own = (fit.residual * offset / np.nan_to_num(error, nan=1.0) ** 2).sum(axis=1)
    others = np.maximum(fit.squares.sum(axis=1)[group] - own, 0)
    axes = np.array([1 if positions_of(member).radial else 2 for member in chosen])[group]
    dof = axes * (sizes - 1 - terms)[owner]
    floor = (_SMALLEST_SCATTER * np.maximum.reduceat(length(xy), starts)[group]) ** 2
    weighted = has_errors[owner]
    variance = np.maximum(others / np.maximum(dof, 1), np.where(weighted, 1.0, floor))
    with np.errstate(invalid="ignore", divide="ignore"):
        significance = _significance(own / variance, axes, np.where(weighted, 0, dof))
    return owner, t, length(offset), significance


def _significance(squares: Floats, axes: Ints, dof: Ints) -> Floats:
    """Convert a χ², or for ``dof`` > 0 its ratio to an estimated variance, to Gaussian sigmas."""
    from scipy.special import fdtrc, log_ndtr, ndtri_exp

    known = np.where(axes == 2, -squares / 2, np.log(2) + log_ndtr(-np.sqrt(squares)))
    chance = fdtrc(axes, np.maximum(dof, 1), squares / axes)
    estimated = np.log(np.maximum(chance, np.finfo(float).tiny))
    return -ndtri_exp(np.where(dof > 0, estimated, known) - np.log(2))
