"""The signed miss distance as Student-t with squared scale σ_0² + (κ L)² + e²."""

from typing import Any, NamedTuple

import numpy as np

from . import Floats
from .tracks import Tracks, length

DOF_RANGE = (0.5, 200.0)  # the upper end stands for a Gaussian


class Misses(NamedTuple):
    """Each feature's signed miss distance, its error e, and the distance L = |r0|."""

    miss: Floats
    error: Floats
    distance: Floats


class BendingFit(NamedTuple):
    """The optimum; ``log_likelihood`` is the weighted mean over the features."""

    sigma_0: float
    kappa: float
    dof: float
    log_likelihood: float
    converged: bool


def miss_distances(tracks: Tracks) -> Misses:
    """Return how far to the side (towards direction + 90°) linear tracks pass the core."""
    r0, v = tracks["value"][:, 0], tracks["value"][:, 1]
    speed = length(v)
    across = np.stack([v[:, 1], -v[:, 0]], axis=1) / speed[:, None]
    lever = (r0 * v).sum(axis=1) / speed**2  # the time back to closest approach

    # The error is that of the extrapolated position, across the motion.
    r0_err, v_err = tracks["error"][:, 0], tracks["error"][:, 1]
    shared = r0_err - lever[:, None] * tracks["corr"][:, 0] * v_err
    own = lever[:, None] * v_err * np.sqrt(1 - tracks["corr"][:, 0] ** 2)
    variance = np.zeros(len(tracks))
    for part in (across * shared, across * own):
        variance += (part**2).sum(axis=1) + 2 * tracks["corr_xy"] * part.prod(axis=1)
    return Misses((r0 * across).sum(axis=1), np.sqrt(np.fmax(variance, 0)), length(r0))


def fit_bending(
    data: Misses, weight: Floats, start: BendingFit | None = None, *, sigma_0: float | None = None
) -> BendingFit:
    """Maximise the weighted likelihood; a given ``sigma_0`` is held fixed."""
    from scipy.optimize import minimize
    from scipy.special import digamma, gammaln

    # The parameters are squares, in which the likelihood has a slope at zero, so that zero is
    # reached exactly. These units bring them near one.
    size = np.abs(data.miss) + data.error
    units = np.array([np.quantile(size, 0.2), np.median(size / data.distance)]) ** 2
    used = weight > 0
    weight = weight[used] / weight.sum()
    miss2, known = data.miss[used] ** 2, data.error[used] ** 2 + 1e-12 * units[0]
    slope = units[1] * data.distance[used] ** 2

    def cost(theta: Floats) -> tuple[float, Floats]:
        dof = np.exp(theta[2])
        scale2 = units[0] * theta[0] + slope * theta[1] + known
        ratio = miss2 / (dof * scale2)
        tail, pull = weight @ np.log1p(ratio), (dof + 1) * ratio / (1 + ratio) - 1
        constant = gammaln((dof + 1) / 2) - gammaln(dof / 2) - 0.5 * np.log(np.pi * dof)
        value = constant - 0.5 * weight @ np.log(scale2) - 0.5 * (dof + 1) * tail
        per_scale = 0.5 * weight * pull / scale2
        per_dof = 0.5 * (dof * (digamma((dof + 1) / 2) - digamma(dof / 2) - tail) + weight @ pull)
        return -value, -np.array([units[0] * per_scale.sum(), slope @ per_scale, per_dof])

    theta = [0.5, 0.5, np.log(4.0)]
    if start is not None:
        theta = [start.sigma_0**2 / units[0], start.kappa**2 / units[1], np.log(start.dof)]
    bounds: Any = [(0, None), (0, None), np.log(DOF_RANGE)]
    if sigma_0 is not None:
        theta[0] = sigma_0**2 / units[0]
        bounds[0] = (theta[0], theta[0])
    options = {"ftol": 1e-12, "gtol": 1e-7}
    result = minimize(cost, theta, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    # A line search may give up at the optimum, for want of digits; the gradient tells.
    converged = result.success or np.abs(result.jac[result.x != 0]).max() < 1e-4
    scales = np.sqrt(units * result.x[:2])
    return BendingFit(scales[0], scales[1], np.exp(result.x[2]), -result.fun, bool(converged))


def profile_limit(data: Misses, weight: Floats, best: BendingFit, n_effective: float) -> float:
    """Return the one-sided 95% upper limit on σ_0 from the profile likelihood."""
    from scipy.optimize import brentq

    def excess(sigma_0: float) -> float:
        fit = fit_bending(data, weight, best, sigma_0=sigma_0)
        return 2 * n_effective * (best.log_likelihood - fit.log_likelihood) - 1.645**2

    high = best.sigma_0 + np.median(np.abs(data.miss))
    while excess(high) < 0:
        high *= 2
    return float(brentq(excess, best.sigma_0, high, rtol=1e-4))
