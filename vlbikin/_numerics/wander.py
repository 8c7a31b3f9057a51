"""The shift that the features of one epoch share, from the residuals of their tracks.

One source at a time, on a grid [feature, epoch] that is zero where a feature was not seen. The
last axis, where there is one, is along and across the jet.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import Bools, Floats, Ints
from .fit import least_squares
from .tracks import length

_PRIOR_DOF = 2  # a track's scatter leans on that of its jet as much as on two of its own epochs
_SMALLEST_SCATTER = 1e-4  # of the jet's extent; exact positions have only rounding noise


class Residuals(NamedTuple):
    """What is left of the positions after a fit with equal weights to each track."""

    seen: Bools
    #: Polynomials [feature, epoch, term] that are orthonormal on each feature's epochs.
    basis: Floats
    leverage: Floats
    fitted: Floats
    residual: Floats
    #: The scatter of the track's other epochs, squared. A weight that knew of this epoch's
    #: residual would favour small shifts, and the wander would come out low.
    variance: Floats


def residuals(t: Floats, columns: Sequence[Ints], xy: Sequence[Floats], terms: Ints) -> Residuals:
    """Fit each feature, which was at ``xy`` at the epochs ``t[columns]``, with so many terms."""
    seen = np.zeros((len(xy), len(t)), dtype=bool)
    basis, position, residual = (np.zeros((*seen.shape, n)) for n in (3, 2, 2))
    counts = np.array([len(own) for own in columns])
    cells = np.repeat(np.arange(len(xy)), counts), np.concatenate(columns)
    tau = np.concatenate([t[own] - t[own].mean() for own in columns])
    design = np.vander(tau, 3, increasing=True) * (np.arange(3) < terms[cells[0], None])
    fit = least_squares(design, np.concatenate(xy), counts=counts)[-1]
    seen[cells], position[cells] = True, np.concatenate(xy)
    basis[cells], residual[cells] = np.array(fit.basis)[..., 0].T, fit.residual
    fitted, leverage = position - residual, np.minimum((basis**2).sum(axis=2), 1 - 1e-12)
    squares, dof = (residual**2).sum(axis=1), (seen.sum(axis=1) - terms)[:, None]
    others = np.maximum(squares[:, None] - residual**2 / (1 - leverage[..., None]), 0)
    others_dof = (dof - seen)[..., None]
    typical = np.median(others / np.maximum(others_dof, 1), axis=0)
    variance = (others + _PRIOR_DOF * typical) / (others_dof + _PRIOR_DOF)
    floor = (_SMALLEST_SCATTER * length(position).max()) ** 2
    return Residuals(seen, basis, leverage, fitted, residual, np.maximum(variance, floor))


def pair_sums(fit: Residuals, min_separation: float, floor: Floats) -> tuple[Floats, Floats, Bools]:
    """Sum over each epoch's pairs of features that lie far enough apart.

    Return the weighted products of their residuals [epoch, axis], what a wander of unit
    variance would make them, and which features took part [feature, epoch]. ``floor`` is added to
    each variance, so that a few quiet tracks cannot outweigh all the others.
    """
    products, expected = np.zeros((2, *fit.residual.shape[1:]))
    paired, variance = np.zeros_like(fit.seen), fit.variance + floor
    for a in range(len(fit.seen)):
        apart = fit.seen[a] & fit.seen & (length(fit.fitted - fit.fitted[a]) > min_separation)
        paired[a] = apart.any(axis=0)
        # Each fit absorbs a part of the shifts, and both fits in part the same one.
        overlap = fit.basis[a].T @ fit.basis
        kept = 1 - fit.leverage[a] - fit.leverage + (fit.basis[a] @ overlap * fit.basis).sum(axis=2)
        weight = apart[..., None] / (variance[a] * variance)
        products += (weight * fit.residual[a] * fit.residual).sum(axis=0)
        expected += (weight * kept[..., None]).sum(axis=0)
    return products, expected, paired


def jackknifed_ratio(products: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Return the ratio of two sums over groups, and its error from leaving out each group."""
    without = (products.sum(axis=0) - products) / (expected.sum(axis=0) - expected)
    error = np.sqrt(len(products) - 1) * without.std(axis=0)
    return products.sum(axis=0) / expected.sum(axis=0), error


def shared_shifts(fit: Residuals) -> tuple[Floats, Floats]:
    """Return each epoch's mean offset from the tracks of the other epochs, and its error.

    The error grows where the features disagree, so one stray position is no significant shift.
    """
    kept = 1 - fit.leverage[..., None]
    offset, weight = fit.residual / kept, fit.seen[..., None] * kept / fit.variance
    shift = (weight * offset).sum(axis=0) / weight.sum(axis=0)
    dof = np.maximum(fit.seen.sum(axis=0) - 1, 1)[:, None]
    disagreement = (weight * (offset - shift) ** 2).sum(axis=0) / dof
    return shift, np.sqrt(np.maximum(disagreement, 1) / weight.sum(axis=0))
