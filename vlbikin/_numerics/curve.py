"""Any formula of motion with its parameters: the fit, its draws, and its summary at t_mid."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import Bools, Floats
from .search import spans
from .tracks import SMALLEST, TERM_PAIRS, Tracks

_STEP, _LEAST_SCALE = 1e-5, 1e-2  # of a derivative: its share of the value, and the least value
_SINGULAR = 1e-7  # a direction that changes the track this little is not measured
_LEAST_RESPONSE = 0.5  # of the linear change of a track, when one parameter moves by its error
_MOST_BEND = 0.25  # of that linear change, for errors that count as normal
_NEAR_BOUND = 2.0  # errors
_REDRAWS = 50
_TOLERANCE = 1e-6  # a fit ends when χ² falls by less than this share
_TIMES = np.linspace(-0.5, 0.5, 24)  # in spans; they stand for the epochs


@dataclass(frozen=True, eq=False)
class Curve:
    """A model's parameters in the units that it declares, and what is known of them.

    ``model`` is the class, whose ``evaluate`` is the formula. ``bounds`` is (2, parameters), and
    equal bounds hold a parameter fixed.
    """

    model: Any
    values: Floats
    covariance: Floats
    bounds: Floats

    @property
    def errors(self) -> Floats:
        """The standard errors."""
        return np.sqrt(np.diagonal(self.covariance))

    def formula(self, dt: Any, *values: Any) -> tuple[Floats, Floats]:
        """Return x and y, both of the shape that all arguments have together."""
        with np.errstate(all="ignore"):
            xy = self.model.evaluate(dt, **dict(zip(self.model.parameters, values, strict=True)))
        if len(xy) != 2 or any(hasattr(axis, "unit") for axis in xy):
            raise TypeError(f"{self.model.__name__}.evaluate must return x and y as plain arrays")
        shape = np.broadcast(dt, *values).shape
        x, y = (axis if np.shape(axis) == shape else np.broadcast_to(axis, shape) for axis in xy)
        return x, y

    def at(self, tau: Any, values: Floats | None = None) -> Floats:
        """Return positions (..., 2); ``values`` (..., parameters) stand in for the best ones."""
        own = self.values if values is None else values.transpose(-1, *range(values.ndim - 1))
        x, y = self.formula(np.asarray(tau, dtype=float), *own)
        xy = np.empty((*np.shape(x), 2))
        xy[..., 0], xy[..., 1] = x, y
        return xy

    def terms(self, tau: Any, span: float, values: Floats | None = None) -> Floats:
        """Return the position, velocity and acceleration as (..., 3, 2)."""
        small, large = 1e-5 * span, 1e-3 * span
        r, early, late, before, after = (
            self.at(tau + shift, values) for shift in (0, -small, small, -large, large)
        )
        bend = before + after - 2 * r
        bend[np.abs(bend) < SMALLEST * np.abs([before, after]).max(axis=0)] = 0
        return np.stack([r, (late - early) / (2 * small), bend / large**2], axis=-2)

    def nudged(self, values: Floats, steps: Floats) -> tuple[Floats, Floats]:
        """Return (2, parameters, parameters) sets with one value moved down or up, and how far."""
        low, high = self.bounds
        ends = np.array([np.maximum(values - steps, low), np.minimum(values + steps, high)])
        sets = np.where(np.eye(len(values), dtype=bool), ends[:, None], values)
        return sets, np.where(ends[1] > ends[0], ends[1] - ends[0], 1.0)

    def jacobian(self, tau: Floats, values: Floats) -> Floats:
        """Return the derivatives of x and y at each time in turn, (2 × times, parameters)."""
        sets, steps = self.nudged(values, _STEP * np.maximum(np.abs(values), _LEAST_SCALE))
        down, up = self.at(tau, sets[:, :, None]).reshape(2, len(values), -1)
        return (up - down).T / steps

    def moves(self, tau: Floats, shifts: Floats) -> Floats:
        """Return how each row of shifts in the parameters moves the track, (rows, 2 × times)."""
        moved = self.at(tau, (self.values + shifts)[:, None]) - self.at(tau)
        return moved.reshape(len(shifts), -1)


class FitError(ValueError):
    """The least-squares fit found no solution."""


class UnconstrainedError(FitError):
    """The positions do not determine a parameter."""


@np.errstate(all="ignore")
def fit_curve(start: Curve, tau: Floats, xy: Floats, error: Floats) -> tuple[Curve, float, int]:
    """Return the best fit, and the ``chi2`` and ``dof`` of its record; see ``TRACK``.

    Without errors the weights are equal, and each axis's residuals give its variance.
    """
    free, names = start.bounds[0] < start.bounds[1], np.array(list(start.model.parameters))
    weighted, weight = not np.isnan(error).any(), 1 / np.nan_to_num(error, nan=1.0).ravel()
    values = np.clip(start.values, *start.bounds)

    def residuals(own: Floats) -> Floats:
        values[free] = own
        return (start.at(tau, values) - xy).ravel() * weight

    def jacobian(own: Floats) -> Floats:
        values[free] = own
        slopes = start.jacobian(tau, values)[:, free] * weight[:, None]
        if not np.isfinite(slopes).all():
            raise FitError("the formula has no value close to the parameters that were tried")
        return slopes

    if not np.isfinite(residuals(values[free])).all():
        raise FitError("the formula has no value at some epoch, for the first guess")
    best, converged = _minimise(residuals, jacobian, values[free], start.bounds[:, free])
    misses, slopes = residuals(best), jacobian(best)
    scale = np.maximum(np.linalg.norm(slopes, axis=0), np.finfo(float).tiny)
    left, singular, right = np.linalg.svd(slopes / scale, full_matrices=False)
    if singular[-1] < _SINGULAR:
        loose = names[free][np.abs(right[-1]) > 0.3 * np.abs(right[-1]).max()]
        raise UnconstrainedError(f"the positions do not determine {' and '.join(loose)}")

    squares = (misses.reshape(-1, 2) ** 2).sum(axis=0)
    spare = len(tau) - (left**2).sum(axis=1).reshape(-1, 2).sum(axis=0)  # for each axis
    if not weighted and spare.min() < 0.5:
        raise UnconstrainedError("too few positions are left over to give errors")
    noise = np.ones(2) if weighted else np.sqrt(squares / spare)
    response = (right.T / singular) @ left.T / scale[:, None] * np.tile(noise, len(tau))
    covariance = np.zeros((len(values), len(values)))
    covariance[np.ix_(free, free)] = response @ response.T
    curve = replace(start, values=values, covariance=covariance)
    _require_constrained(curve, tau)
    if not converged:
        raise FitError("the fit did not converge; give a better guess")
    chi2 = squares.sum() / spare.sum() if weighted and spare.sum() > 0.5 else np.nan
    return curve, chi2, 0 if weighted else max(round(spare.mean()), 1)


def _minimise(residuals: Any, jacobian: Any, first: Floats, bounds: Floats) -> tuple[Floats, bool]:
    """Return the least-squares solution within the bounds, and whether the search converged.

    MINPACK is several times quicker than the solver that knows of bounds, so it goes first, and
    the other finishes only if a bound was in the way.
    """
    from scipy.optimize import least_squares, leastsq

    blocked, wall = False, 1e3 * (np.abs(residuals(first)) + 1)

    def walled(own: Floats) -> Floats:
        nonlocal blocked
        outside = ((own < bounds[0]) | (own > bounds[1])).any()
        blocked |= outside
        return wall if outside or not np.isfinite(found := residuals(own)).all() else found

    best, *_, status = leastsq(walled, first, Dfun=jacobian, full_output=True, ftol=_TOLERANCE)
    if not blocked:
        return best, status != 5  # which means too many steps
    found = least_squares(
        residuals, best, jacobian, bounds, x_scale="jac", ftol=_TOLERANCE, gtol=None
    )
    return found.x, found.success


def _shapes_start(slopes: Floats) -> Bools:
    """Tell which parameters move the first two positions. The others do not decide the epoch."""
    return np.abs(slopes[:4]).sum(axis=0) > 0


def _require_constrained(curve: Curve, tau: Floats) -> None:
    """Raise if a parameter's error is so large that the track no longer responds to it."""
    errors, (low, high), slopes = curve.errors, curve.bounds, curve.jacobian(tau, curve.values)
    linear = np.linalg.norm(slopes, axis=0) * errors * _shapes_start(slopes)
    response = [np.linalg.norm(curve.moves(tau, s * np.diag(errors)), axis=1) for s in (-1, 1)]
    inside = np.array([curve.values - errors >= low, curve.values + errors <= high])
    loose = (inside & (response < _LEAST_RESPONSE * linear)).any(axis=0) | ~inside.any(axis=0)
    for i in np.flatnonzero(loose & (errors > _STEP * np.abs(curve.values)) & (linear > 1e-9)):
        name, unit = list(curve.model.parameters.items())[i]
        raise UnconstrainedError(
            f"the positions do not determine {name}: {curve.values[i]:.3g} +/- {errors[i]:.3g} "
            f"{unit}".strip()
        )


@np.errstate(all="ignore")
def far_from_normal(track: np.void) -> bool:
    """Tell whether a bound is near, or the track is far from linear in its parameters."""
    curve, tau = track["curve"], _TIMES * spans(track)
    free = curve.errors > 1e-9 * np.maximum(np.abs(curve.values), _LEAST_SCALE)
    slopes = curve.jacobian(tau, curve.values)
    free &= _shapes_start(slopes)
    if (np.abs(curve.bounds - curve.values) < _NEAR_BOUND * curve.errors)[:, free].any():
        return True
    # Each parameter moves by its error, and the others follow as their correlations say.
    shifts = curve.covariance[free] / curve.errors[free, None]
    shifts = np.vstack([shifts, -shifts])
    if not len(shifts):
        return False
    linear = shifts @ slopes.T
    bend = np.linalg.norm(curve.moves(tau, shifts) - linear, axis=1)
    return not (bend <= _MOST_BEND * np.linalg.norm(linear, axis=1)).all()


def draw_curve(curve: Curve, normal: Floats, scale: Any, seed: int) -> Floats:
    """Return (parameters, draws) from the full covariance, cut off at the bounds.

    The rows of ``normal`` serve the first parameters, and ``scale`` widens each draw.
    """
    free = np.flatnonzero(curve.errors > 0)
    errors, rng = curve.errors[free], np.random.default_rng([seed, len(free)])
    correlation = curve.covariance[np.ix_(free, free)] / np.outer(errors, errors)
    factor = np.zeros((len(curve.values), len(free)))
    factor[free] = errors[:, None] * np.linalg.cholesky(correlation + SMALLEST * np.eye(len(free)))
    more = rng.standard_normal((max(len(free) - len(normal), 0), normal.shape[1]))
    best, (low, high) = curve.values[:, None], curve.bounds[:, :, None]
    drawn = best + np.einsum("pf,fd->pd", factor, np.vstack([normal[: len(free)], more])) * scale
    for _ in range(_REDRAWS):
        outside = np.flatnonzero(((drawn < low) | (drawn > high)).any(axis=0))
        if not len(outside):
            break
        drawn[:, outside] = best + factor @ rng.standard_normal((len(free), len(outside)))
    return np.clip(drawn, low, high)


@np.errstate(all="ignore")
def set_curve(tracks: Tracks, curve: Curve) -> None:
    """Give one record a curve, and that curve's motion at t_mid with its errors, in place."""
    span = float(spans(tracks)[0])
    sets, steps = curve.nudged(curve.values, 0.01 * np.nan_to_num(curve.errors))
    down, up = curve.terms(0.0, span, sets)
    slopes = (up - down) / steps[:, None, None]
    covariance = np.einsum("pia,pq,qja->ija", slopes, curve.covariance, slopes)
    error = np.sqrt(np.maximum(covariance[range(3), range(3)], 0))
    tracks["value"], tracks["error"], tracks["curve"] = curve.terms(0.0, span), error, curve
    for pair, (i, j) in enumerate(TERM_PAIRS):
        product = np.fmax(error[i] * error[j], np.finfo(float).tiny)
        tracks["corr"][:, pair] = np.clip(np.nan_to_num(covariance[i, j] / product), -1, 1)
    tracks["corr_xy"], tracks["accelerated"] = 0, False
