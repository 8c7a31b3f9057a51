"""Draws of trajectory parameters, and of empirical epochs."""

import hashlib
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from . import Floats, Ints
from .curve import draw_curve
from .pool import epochs_at, has_pool
from .sobol import sobol_points
from .tracks import Tracks

#: The coordinate of the point set behind x0, y0, vx, vy, ax, ay, and behind the Student-t scale.
#: The velocity matters most, so it takes the first two, which a Sobol set fills best.
_COORDINATES = (2, 3, 0, 1, 4, 5)
_SCALE_COORDINATE = 6
_RAREST = 1e-3


class Sampling(NamedTuple):
    """Everything besides the trajectory that decides its draws."""

    draws: int
    seed: int
    sampler: str
    errors: str
    minimum: str


@lru_cache(maxsize=4)
def _point_set(draws: int, seed: int, sampler: str) -> tuple[Floats, Floats]:
    """Return standard normals (6, draws) and one more uniform coordinate, read-only.

    All features share them, so that a feature's result depends on nothing but itself.
    """
    from scipy.special import ndtri

    if sampler == "sobol":
        # Half a cell keeps the points off zero, where the normal quantile is infinite.
        uniform = sobol_points(_SCALE_COORDINATE + 1, draws, seed).T + 2.0**-31
    else:
        rng = np.random.default_rng(seed)
        uniform = (rng.integers(2**52, size=(_SCALE_COORDINATE + 1, draws)) + 0.5) / 2**52
    normal = np.ascontiguousarray(ndtri(uniform[list(_COORDINATES)]))
    extra = uniform[_SCALE_COORDINATE].copy()
    normal.flags.writeable = extra.flags.writeable = False
    return normal, extra


def named_generator(seed: int, *names: str) -> np.random.Generator:
    """Return a stream of its own for a source or a feature, whatever others are present."""
    key = int.from_bytes(hashlib.sha256("\n".join(names).encode()).digest()[:16])
    return np.random.default_rng([seed, key])


def point_set(sampling: Sampling) -> tuple[Floats, Floats]:
    """Return the shared points for these settings."""
    return _point_set(sampling.draws, sampling.seed, sampling.sampler)


@lru_cache(maxsize=16)
def _student_scale(sampling: Sampling, dof: int) -> Floats:
    """Return the factor of each draw that turns normals into a multivariate Student-t."""
    from scipy.special import chdtri

    uniform = point_set(sampling)[1]
    return np.sqrt(dof / chdtri(dof, uniform)) if dof > 0 else np.ones_like(uniform)


@lru_cache(maxsize=16)
def _student_deviates(sampling: Sampling, dof: float) -> Floats:
    """Return the deviates behind empirical epochs, which are independent of the trajectory's."""
    from scipy.special import stdtrit

    # The exponential of a Student-t has no mean, so the rarest draws are held at a limit.
    return stdtrit(dof, np.clip(point_set(sampling)[1], _RAREST, 1 - _RAREST))


def _correlated(tracks: Tracks, sampling: Sampling, terms: int) -> list[Floats]:
    """Return deviates with each track's correlations and degrees of freedom."""
    normal = point_set(sampling)[0]
    scale = np.stack([_student_scale(sampling, int(dof)) for dof in tracks["dof"]])
    rho = tracks["corr_xy"][:, None]
    along_x = [scale * normal[2 * term] for term in range(terms)]
    along_y = [
        rho * x + np.sqrt(1 - rho**2) * scale * normal[2 * term + 1]
        for term, x in enumerate(along_x)
    ]
    axes = []
    for axis, z in enumerate((along_x, along_y)):
        # The Cholesky factor of the 3×3 correlation matrix, written out so that a singular
        # matrix is no error and no result depends on how BLAS splits a block.
        c01, c02, c12 = (tracks["corr"][:, pair, axis, None] for pair in range(3))
        l11 = np.sqrt(1 - c01**2)
        deviates = [z[0], c01 * z[0] + l11 * z[1]]
        if terms == 3:
            l21 = (c12 - c01 * c02) / np.where(l11 > 0, l11, np.inf)
            l22 = np.sqrt(np.fmax(1 - c02**2 - l21**2, 0))
            deviates.append(c02 * z[0] + l21 * z[1] + l22 * z[2])
        axes.append(deviates)
    return [axes[axis][term] for term in range(terms) for axis in (0, 1)]


def draw_polynomials(tracks: Tracks, sampling: Sampling) -> list[Floats]:
    """Return x0, y0, vx, vy and any ax, ay as (tracks, draws), for tracks of one model."""
    terms = 3 if tracks["accelerated"][0] else 2
    if sampling.errors == "posterior":
        deviates = _correlated(tracks, sampling, terms)
    else:
        deviates = list(point_set(sampling)[0][: 2 * terms])
    value, error = tracks["value"].reshape(-1, 6, 1), tracks["error"].reshape(-1, 6, 1)
    parameters = [error[:, i] * z for i, z in enumerate(deviates)]
    for i, parameter in enumerate(parameters):
        parameter += value[:, i]
    return parameters


def draw_curves(tracks: Tracks, sampling: Sampling) -> Floats:
    """Return (parameters, tracks, draws), for curves of one model."""
    normal, posterior = point_set(sampling)[0], sampling.errors == "posterior"
    drawn = [
        draw_curve(curve, normal, _student_scale(sampling, dof) if posterior else 1, sampling.seed)
        for curve, dof in zip(tracks["curve"], tracks["dof"].tolist(), strict=True)
    ]
    return np.stack(drawn, axis=1)


def draw_travel_times(
    tracks: Tracks,
    sampling: Sampling,
    parameters: Any,
    tau: Floats,
    t: Floats,
    x: Floats,
    y: Floats,
) -> None:
    """Replace the formal epochs of the lines that have an empirical travel time, in place."""
    for row in np.flatnonzero(~np.isnan(tracks["travel"]["median"])):
        travel, t_first = tracks["travel"][row], tracks["t_first"][row]
        if travel["held"] == 1:
            x0, y0, vx, vy = (parameter[row] for parameter in parameters)
            nearest = np.minimum(tau[row], t_first - tracks["t_mid"][row])
            x[row], y[row] = x0 + vx * nearest, y0 + vy * nearest
        t[row] = epochs_at(travel, t_first, _student_deviates(sampling, float(travel["dof"])))


def draw_pooled_epochs(tracks: Tracks, sampling: Sampling, t: Floats) -> None:
    """Replace the epochs of the tracks that have a pool, in place.

    The deviates are dealt out to the labellings in order of size, so that each gets an even set.
    """
    for row in np.flatnonzero(has_pool(tracks)):
        parts = tracks["pool"][row].parts
        turns = np.repeat(np.arange(len(parts)), parts["count"].astype(int))
        dealt = turns[_ranks(sampling) % len(turns)]
        for index, part in enumerate(parts):
            z = _student_deviates(sampling, float(part["dof"]))[dealt == index]
            t[row, dealt == index] = epochs_at(part, part["t_first"], z)


@lru_cache(maxsize=4)
def _ranks(sampling: Sampling) -> Ints:
    return point_set(sampling)[1].argsort().argsort()
