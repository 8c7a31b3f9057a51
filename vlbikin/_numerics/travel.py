"""The distribution of a knot's travel time, t_first − t_ej, as a regression on its start.

ln(travel time) is a Student-t. Its centre is ln(distance / speed) + correction + bias × width,
and the correction, the bias and ln(width) are each linear in a few dimensionless predictors. A
width above one counts as one in the centre. For knots older than any hindcast's, the centre
returns to ln(distance / speed).
"""

from typing import NamedTuple

import numpy as np

from . import Bools, Floats
from .tracks import SMALLEST, Tracks

Predictors = dict[str, Floats]

_RATIO_LIMIT = 4.0  # a ratio of two noisy estimates counts up to this, or down to its inverse
_LEAST_TRAVEL = 1e-3  # of the span; for a track that starts in the core itself
#: In hindcasts a long travel time is rare by construction, and in real jets it is not. So the
#: centre stops following it beyond this many spans.
_TRUSTED_TRAVEL = 2.0
#: A case that keeps many epochs can have hidden only a small share of its track, so hindcasts teach
#: that such knots set out lately. A real knot's travel owes nothing to how long it is then watched.
#: So epochs count only up to this quantile of the training cases.
_TRUSTED_EPOCHS = 0.75
_RANGE = (0.005, 0.995)  # the quantiles of the training cases that count as their range
_RANGED = ("travel", "scatter", "speed_error", "epochs")


class Terms(NamedTuple):
    """The predictors of each part of a regression."""

    correction: tuple[str, ...]
    bias: tuple[str, ...]
    log_width: tuple[str, ...]


FROM_POSITIONS = Terms(
    ("inner_distance", "inner_speed"),
    ("constant", "speed_error", "epochs", "short_travel", "alignment"),
    ("constant", "travel", "scatter", "speed_change", "alignment"),
)
FROM_FITS = Terms(
    (),
    ("constant", "speed_error", "short_travel"),
    ("constant", "travel", "speed_error", "alignment"),
)


class Regression(NamedTuple):
    """Coefficients by predictor, the degrees of freedom, and the range of the training cases.

    A track with more than ``most_epochs`` is dated as if it had that many; None sets no limit.
    """

    correction: dict[str, float]
    bias: dict[str, float]
    log_width: dict[str, float]
    dof: float
    ranges: dict[str, list[float]]
    most_epochs: int | None = None


def predictors(tracks: Tracks, start: np.ndarray) -> tuple[Floats, Predictors]:
    """Return ln(distance / speed) in years, and the predictors by name."""
    span = np.fmax(tracks["t_last"] - tracks["t_first"], SMALLEST)
    speed = np.fmax(start["speed"], SMALLEST)
    distance = np.fmax(np.fmax(start["distance"], start["scatter"]), _LEAST_TRAVEL * span * speed)

    def log(values: Floats) -> Floats:
        return np.log(np.maximum(values, SMALLEST))

    def log_ratio(values: Floats) -> Floats:
        return np.log(np.clip(values, 1 / _RATIO_LIMIT, _RATIO_LIMIT))

    inner_speed = log_ratio(start["inner_speed"] / speed)
    return np.log(distance / speed), {
        "constant": np.ones(len(tracks)),
        "travel": log(distance / speed / span),
        "short_travel": log(np.minimum(distance / speed / span, _TRUSTED_TRAVEL)),
        "scatter": log(start["scatter"] / distance),
        "speed_error": log(start["speed_err"] / speed),
        "epochs": log(tracks["n_obs"]),
        "inner_distance": log_ratio(start["inner_distance"] / distance),
        "inner_speed": inner_speed,
        "speed_change": np.abs(inner_speed),
        "alignment": log_ratio(start["along"] / distance),
    }


class Prediction(NamedTuple):
    """The median travel time in years, its logarithm's widths, and two reasons for caution."""

    median: Floats
    width: Floats
    late_width: Floats
    outside: Bools
    far: Bools


def predict(model: Regression, base: Floats, x: Predictors, longest: float) -> Prediction:
    """Return the travel times, given the span of the ``longest`` training track in years.

    Beyond the training range the centre stays as at the edge, and the width may only grow.
    """
    inside = x | {name: np.clip(x[name], low, high) for name, (low, high) in model.ranges.items()}
    inside["short_travel"] = np.maximum(x["short_travel"], model.ranges["travel"][0])
    outside = np.any([x[name] != inside[name] for name in model.ranges], axis=0)
    if model.most_epochs:
        inside["epochs"] = np.minimum(inside["epochs"], np.log(model.most_epochs))
    log_width = sum(
        np.maximum(c * x[name], c * inside[name]) for name, c in model.log_width.items()
    )
    correction = sum(c * inside[name] for name, c in model.correction.items())
    width = np.exp(log_width)
    bias = sum(c * inside[name] for name, c in model.bias.items())
    shift = correction + bias * np.minimum(width, 1.0)
    # A hidden time is part of a watched track, so hindcasts teach that every slow, far knot was
    # really faster. Real knots have no such bound: the lesson fades out by twice the longest.
    age = np.exp(base) * (1 + np.exp(-x["travel"]))  # the steady travel time plus the span
    beyond = np.clip(np.log2(age / longest), 0, 1)
    median = np.exp(base + (1 - beyond) * shift)
    # Some knots do stall, so the interval's late end stays where the hindcasts put it.
    late_width = width + beyond * np.maximum(-shift, 0)
    far = (beyond > 0) | (x["travel"] > np.log(_TRUSTED_TRAVEL))
    return Prediction(median, width, late_width, outside, far)


def regress(terms: Terms, base: Floats, x: Predictors, travel: Floats) -> Regression | None:
    """Return the regression of greatest likelihood, or None if none was found."""
    from scipy.optimize import minimize
    from scipy.stats import t as student

    designs = [np.array([x[name] for name in names]).reshape(-1, len(base)) for names in terms]
    ends = np.cumsum([len(names) for names in terms])
    target = np.log(travel) - base

    def cost(parameters: Floats) -> float:
        *parts, log_dof = np.split(parameters, ends)
        correction, bias, log_width = (p @ d for p, d in zip(parts, designs, strict=True))
        width = np.exp(log_width)
        centre = correction + bias * np.minimum(width, 1.0)
        return -student.logpdf(target, np.exp(log_dof), centre, width).mean()

    bounds = [(-10, 10)] * ends[-1] + [(np.log(2), np.log(100))]
    first = np.append(np.zeros(ends[-1]), np.log(5))
    with np.errstate(over="ignore"):
        result = minimize(cost, first, method="L-BFGS-B", bounds=bounds, tol=1e-12)
    if not result.success:
        return None
    *parts, log_dof = np.split(result.x, ends)
    correction, bias, log_width = (
        dict(zip(names, part.round(3).tolist(), strict=True))
        for names, part in zip(terms, parts, strict=True)
    )
    used = {name for names in terms for name in names}
    ranges = {n: np.quantile(x[n], _RANGE).round(3).tolist() for n in _RANGED if n in used}
    dof = round(float(np.exp(log_dof[0])), 2)
    most = round(np.exp(np.quantile(x["epochs"], _TRUSTED_EPOCHS))) if "epochs" in used else None
    return Regression(correction, bias, log_width, dof, ranges, most)
