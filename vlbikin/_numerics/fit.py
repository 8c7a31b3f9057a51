"""Least squares on many groups of rows at once, and the trajectories that it gives.

The groups' rows lie end to end. Each term of a model is made orthogonal to the earlier ones on
its group's own rows and weights. That stays accurate for clustered epochs, and the linear fit is
the accelerated one without its last term.
"""

from typing import Any, NamedTuple

import numpy as np

from . import Bools, Floats, Ints
from .polar import to_polar
from .tracks import TERM_PAIRS, Tracks, above_rounding, blank_tracks, fitted_terms


class Fit(NamedTuple):
    """The fit to each group, with a last axis for each column of the values."""

    coefficients: Floats  # [group, term]
    covariance: Floats  # [group, term, term], from the errors alone
    squares: Floats  # [group], weighted
    residual: Floats  # [row]
    basis: list[Floats]  # [term][row], orthonormal over the weighted rows of a group


@np.errstate(invalid="ignore", divide="ignore")
def least_squares(
    design: Floats, values: Floats, error: Any = np.nan, counts: Any = None, *, powers: bool = False
) -> list[Fit]:
    """Fit ``values`` (rows, axes) with the first column of ``design``, the first two, and so on.

    An error of NaN counts as 1. Without ``counts`` there is one group. A column of zeros leaves
    its term out of that group. ``powers`` says that the columns are 1, τ, τ² and so on.
    """
    counts = np.array([len(values)]) if counts is None else counts
    starts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
    weight = np.where(np.isnan(error), np.ones_like(values), error**-2.0)

    def total(rows: Floats) -> Floats:
        return np.add.reduceat(rows, starts, axis=0)

    done: list[tuple[Floats, Floats, Floats]] = []  # a term's rows, norm, and mix of the columns
    fits = [Fit(np.zeros(1), np.zeros(1), np.zeros(1), values, [])]
    alone = np.eye(design.shape[1])[:, None, :, None]
    for rows, mix in zip(design.T[..., None], alone, strict=True):
        if powers and len(done) > 1:  # the recurrence of orthogonal polynomials
            (p0, norm0, mix0), (p1, norm1, mix1), tau = *done[-2:], design[:, 1:2]
            alpha, beta = total(weight * tau * p1**2) / norm1, norm1 / norm0
            rows = (tau - alpha[owner]) * p1 - beta[owner] * p0
            mix = np.roll(mix1, 1, axis=1) - alpha[:, None] * mix1 - beta[:, None] * mix0
        else:
            for other, norm, other_mix in done:
                share = total(weight * other * rows) / norm
                rows, mix = rows - share[owner] * other, mix - share[:, None] * other_mix
        norm, last = total(weight * rows**2), fits[-1]
        norm[norm == 0] = np.inf
        done.append((rows, norm, mix))
        share = total(weight * rows * last.residual) / norm
        residual = last.residual - share[owner] * rows
        value = last.coefficients + share[:, None] * mix
        covariance = last.covariance + mix[:, :, None] * mix[:, None] / norm[:, None, None]
        basis = [*last.basis, rows * np.sqrt(weight / norm[owner])]
        fits.append(Fit(value, covariance, total(weight * residual**2), residual, basis))
    return fits[1:]


def fit_tracks(t: Floats, position: Floats, error: Floats, counts: Ints) -> tuple[Tracks, Tracks]:
    """Return the linear and the accelerated fit of each feature.

    Each feature's rows are in order of time. ``position`` and ``error`` have shape (rows, 2), and
    unknown errors are NaN. A fit with too few epochs is meaningless: see `enough_epochs`.
    """
    starts = np.cumsum(counts) - counts
    weighted = ~np.isnan(error[starts, 0])
    base = blank_tracks(len(counts))
    base["t_first"], base["t_last"], base["n_obs"] = t[starts], t[starts + counts - 1], counts
    base["t_mid"] = 0.5 * (base["t_first"] + base["t_last"])
    design = np.vander(t - np.repeat(base["t_mid"], counts), 3, increasing=True)
    _, line, parabola = least_squares(design, position, error, counts, powers=True)
    return _finish(base, line, starts, weighted), _finish(base, parabola, starts, weighted)


@np.errstate(invalid="ignore", divide="ignore")
def _finish(base: Tracks, fit: Fit, starts: Ints, weighted: Bools) -> Tracks:
    """Scale the errors by the residuals where no errors were given, and fill the records."""
    factor = np.array([1.0, 1.0, 2.0])[:, None]  # from coefficients to derivatives
    value, covariance = fit.coefficients * factor, fit.covariance * factor * factor[:, None]
    terms, squares = len(fit.basis), fit.squares
    cross = np.add.reduceat(fit.residual.prod(axis=1), starts)
    tracks = base.copy()
    dof = base["n_obs"] - terms
    unit_error = np.sqrt(covariance[:, range(3), range(3)])
    scale = np.where(weighted[:, None], 1.0, np.sqrt(squares / dof[:, None]))
    tracks["value"], tracks["error"] = value, unit_error * scale[:, None]
    for pair, (i, j) in enumerate(TERM_PAIRS):
        if j < terms:
            corr = covariance[:, i, j] / (unit_error[:, i] * unit_error[:, j])
            tracks["corr"][:, pair] = np.clip(corr, -1, 1)
    corr_xy = np.clip(np.nan_to_num(cross / np.sqrt(squares.prod(axis=1))), -1, 1)
    tracks["corr_xy"] = np.where(weighted, 0.0, corr_xy)
    tracks["dof"] = np.where(weighted, 0, dof)
    tracks["chi2"] = np.where(weighted & (dof > 0), squares.sum(axis=1) / (2 * dof), np.nan)
    tracks["accelerated"] = terms == 3
    return tracks


def make_radial(tracks: Tracks, radial: Bools) -> None:
    """Take the empty x axis out of the fits to separations alone, in place."""
    tracks["radial"] = radial
    tracks["error"][radial, :, 0] = 0
    tracks["chi2"][radial] *= 2  # one axis has half the degrees of freedom


def scale_to_scatter(tracks: Tracks) -> None:
    """Widen the errors of each fit whose reduced χ² exceeds one until it does not, in place."""
    wide = tracks["chi2"] > 1
    tracks["error"][wide] *= np.sqrt(tracks["chi2"][wide])[:, None, None]
    tracks["dof"][wide] = (tracks["n_obs"] - fitted_terms(tracks))[wide]


def enough_epochs(accelerated: bool, weighted: bool) -> int:
    """Return the fewest epochs that give a fit and its errors."""
    return 2 + accelerated + (not weighted)


def accelerates(tracks: Tracks, sigma: float) -> Bools:
    """Tell whether |a| exceeds ``sigma`` times its error."""
    with np.errstate(all="ignore"):
        size, _, size_err, _ = to_polar(tracks["value"][:, 2], tracks["error"][:, 2])
        return (size > sigma * size_err) & above_rounding(tracks, 2)
