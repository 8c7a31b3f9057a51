"""The time at which a track passes closest to the core, for whole arrays of tracks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import Floats
from .tracks import Tracks

_HALF_ROOT3 = np.sqrt(3) / 2


def closest_approach(
    parameters: Sequence[Floats], tau_first: Any, minimum: str
) -> tuple[Floats, Floats, Floats]:
    """Return the time after t_mid and the position (x, y) of closest approach.

    ``parameters`` is x0, y0, vx, vy and, for accelerated tracks, ax, ay, all of one shape.
    A track that does not move gives NaN.
    """
    x0, y0, vx, vy = parameters[:4]
    with np.errstate(all="ignore"):
        r_dot_v = x0 * vx + y0 * vy
        v_squared = vx * vx + vy * vy
        linear = -r_dot_v / v_squared
        if len(parameters) == 4:
            return linear, x0 + vx * linear, y0 + vy * linear

        ax, ay = parameters[4:]

        def position(tau: Floats) -> tuple[Floats, Floats]:
            half = 0.5 * tau
            return x0 + tau * (vx + half * ax), y0 + tau * (vy + half * ay)

        scale = 2 / (ax * ax + ay * ay)
        early, barrier, late = cubic_roots(
            1.5 * (ax * vx + ay * vy) * scale,
            (v_squared + x0 * ax + y0 * ay) * scale,
            r_dot_v * scale,
        )
        if minimum == "connected":
            take_late = linear > barrier  # a tie, or v = 0, takes the earlier minimum
        else:
            (xe, ye), (xl, yl) = position(early), position(late)
            late_nearer = xl * xl + yl * yl < xe * xe + ye * ye
            only_early_counts = (early < tau_first) & (late >= tau_first)
            take_late = late_nearer & ~only_early_counts
        tau = np.where(take_late, late, early)
        # The cubic overflows only where a is zero or too small to change the linear answer.
        tau = np.where(np.isfinite(tau), tau, linear)
        return tau, *position(tau)


def best_approach(tracks: Tracks, minimum: str) -> tuple[Floats, Floats, Floats]:
    """Return the time and the position (x, y) of closest approach of the best fits."""
    tau, x, y = closest_approach(
        list(tracks["value"].reshape(-1, 6).T), tracks["t_first"] - tracks["t_mid"], minimum
    )
    return tracks["t_mid"] + tau, x, y


def cubic_roots(b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the real roots of t³ + b t² + c t + d in rising order; a lone root thrice.

    The closed forms are accurate only for the root of largest modulus: the others cancel
    against the shift b/3, which grows without bound as the acceleration vanishes. So those
    come from the largest by Vieta's relations, which do not cancel.
    """
    shift = b / 3
    p = c / 3 - shift * shift
    q = shift * (0.5 * c - shift * shift) - 0.5 * d
    discriminant = q * q + p * p * p

    first = np.cbrt(q + np.copysign(np.sqrt(np.abs(discriminant)), q))
    second = -p / first
    both = first + second
    lone = both - shift
    real, imaginary = 0.5 * both + shift, _HALF_ROOT3 * (first - second)
    pair_product = real * real + imaginary * imaginary
    low = np.where(lone * lone < pair_product, -d / pair_product, lone)
    low[~np.isfinite(discriminant)] = np.nan
    middle, high = low.copy(), low.copy()

    three = np.flatnonzero(discriminant <= 0)
    if three.size:
        low.flat[three], middle.flat[three], high.flat[three] = _three_roots(
            *(array.take(three) for array in (shift, p, q, c, d))
        )
    return low, middle, high


def _three_roots(
    shift: Floats, p: Floats, q: Floats, c: Floats, d: Floats
) -> tuple[Floats, Floats, Floats]:
    radius = np.sqrt(-p)
    cosine = np.fmin(np.fmax(q / (-p * radius), -1), 1)  # 0/0 at a triple root: any angle does
    cos = np.cos(np.arccos(cosine) / 3)
    top = 2 * radius * cos - shift
    bottom = -radius * (cos + np.sqrt(3 * (1 - cos * cos))) - shift
    largest = np.where(np.abs(top) > np.abs(bottom), top, bottom)

    product = -d / largest
    half_sum = 0.5 * (c - product) / largest
    gap = half_sum * half_sum - product
    outer = half_sum + np.copysign(np.sqrt(np.fmax(gap, 0)), half_sum)
    inner = np.where((gap > 0) & (outer != 0), product / outer, outer)
    all_zero = largest == 0
    outer[all_zero] = inner[all_zero] = 0
    small, big = np.minimum(inner, outer), np.maximum(inner, outer)
    return np.minimum(small, largest), np.clip(largest, small, big), np.maximum(big, largest)
