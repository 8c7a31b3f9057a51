"""Positions that lie far from the track of their feature's other positions."""

from collections.abc import Sequence

import numpy as np
from astropy.table import QTable

from .._numerics import Floats, Ints
from .._numerics.tracks import Tracks, length
from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field, build_table
from .._utils.units import MAS
from .core import Component
from .periods import date_text
from .record import positions_of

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
    1 − leverage.
    """
    terms = np.where(tracks["accelerated"], 3, 2)
    sizes = np.array([len(positions_of(member).t) for member in members], dtype=int)
    has_errors = np.array([positions_of(member).weighted for member in members], dtype=bool)
    # The other positions must give a track and, if there are no errors, a scatter.
    judged = np.flatnonzero(sizes - 1 >= np.where(has_errors, terms, terms + 1))
    if not len(judged):
        return judged, np.empty(0), np.empty(0), np.empty(0)
    positions = [positions_of(members[i]) for i in judged.tolist()]
    counts = sizes[judged]
    starts, group = np.cumsum(counts) - counts, np.repeat(np.arange(len(judged)), counts)
    owner = judged[group]
    t = np.concatenate([p.t for p in positions])
    xy = np.concatenate([p.xy for p in positions])
    weight = np.nan_to_num(np.concatenate([p.error for p in positions]), nan=1.0) ** -2.0

    def total(rows: Floats) -> Floats:
        return np.add.reduceat(rows, starts, axis=0)[group]

    tau = (t - total(t) / sizes[owner])[:, None]
    residual, leverage = xy, np.zeros_like(xy)
    basis: list[Floats] = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for power in range(3):  # polynomials that are orthonormal on each feature's epochs
            term = tau**power
            for earlier in basis:
                term = term - earlier * total(weight * earlier * term)
            term = term / np.sqrt(total(weight * term**2))
            term = np.where((power < terms[owner])[:, None], term, 0.0)
            basis.append(term)
            residual = residual - term * total(weight * term * residual)
            leverage += weight * term**2
        offset = residual / (1 - leverage)
        own = (weight * residual * offset).sum(axis=1)
    others = np.maximum(total((weight * residual**2).sum(axis=1)) - own, 0)
    axes = np.array([1 if p.radial else 2 for p in positions])[group]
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
