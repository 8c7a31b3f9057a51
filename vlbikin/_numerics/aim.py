"""How far off the origin a straight track aims, and how far off those from the origin do.

The angle between the velocity and the position at t_mid is a Student-t, cut at a right angle.
Its width has two parts in quadrature, for noise and for bends. The logarithm of each is linear in
a few predictors, none of which tells which way the track points.
"""

from typing import NamedTuple

import numpy as np

from . import Floats
from .tracks import SMALLEST, Tracks, length

TERMS = {"noise": ("constant", "angle_error", "reach", "epochs"), "bend": ("constant", "reach")}
_USUAL_EPOCHS = 10  # for a published fit that does not say


class Aim(NamedTuple):
    """The coefficients of the width's two parts by predictor, and the degrees of freedom."""

    noise: dict[str, float]
    bend: dict[str, float]
    dof: float


def _measured(lines: Tracks) -> tuple[Floats, dict[str, Floats]]:
    """Return the angles in radians, and the predictors by name."""
    vectors = lines["value"][:, :2]
    size = np.fmax(length(vectors), SMALLEST)
    unit = vectors / size[..., None]
    angle = np.arccos(np.clip(unit.prod(axis=1).sum(axis=1), -1, 1))

    across = unit[..., ::-1] * [1, -1] * lines["error"][:, :2] / size[..., None]
    variance = (across**2).sum(axis=(1, 2)) + 2 * lines["corr_xy"] * across.prod(axis=2).sum(axis=1)
    # Given errors count as no smaller than the scatter; those from residuals already match it.
    variance *= np.where(lines["dof"] == 0, np.fmax(lines["chi2"], 1), 1)
    return angle, {
        "constant": np.ones(len(lines)),
        "angle_error": 0.5 * np.log(np.fmax(variance, SMALLEST)),
        "reach": np.log(size[:, 0] / size[:, 1] / (lines["t_last"] - lines["t_first"])),
        "epochs": np.log(np.where(lines["n_obs"] > 0, lines["n_obs"], _USUAL_EPOCHS)),
    }


def _width(model: Aim, x: dict[str, Floats]) -> Floats:
    parts = (sum(c * x[name] for name, c in part.items()) for part in (model.noise, model.bend))
    return np.hypot(*map(np.exp, parts))


def pvalues(model: Aim, lines: Tracks) -> Floats:
    """Return the share of outward tracks from the origin that aim at least as far off."""
    from scipy.special import stdtr

    angle, x = _measured(lines)
    width = _width(model, x)
    inward = stdtr(model.dof, -np.pi / 2 / width)
    return np.clip((stdtr(model.dof, -angle / width) - inward) / (0.5 - inward), 0, 1)


def learn_aim(lines: Tracks) -> Aim | None:
    """Return the model of greatest likelihood for tracks from the origin, or None."""
    from scipy.optimize import minimize
    from scipy.stats import t as student

    angle, x = _measured(lines)

    def model(numbers: list[float]) -> Aim:
        rest = iter(numbers)
        noise, bend = ({name: next(rest) for name in names} for names in TERMS.values())
        return Aim(noise, bend, next(rest))

    def cost(numbers: Floats) -> float:
        aim = model(numbers.tolist())
        width = _width(aim, x)
        outward = student.cdf(np.pi / 2 / width, aim.dof) - 0.5
        return np.mean(np.log(outward) - student.logpdf(angle, aim.dof, 0, width))

    first = [0, 1, 0, 0, -2.5, 0, 5]  # the formal error, and a bend of five degrees
    bounds = [(-10, 3), *[(-2, 2)] * 3, (-10, 3), (-2, 2), (2, 100)]
    result = minimize(cost, first, method="L-BFGS-B", bounds=bounds, tol=1e-12)
    return model(result.x.round(3).tolist()) if result.success else None
