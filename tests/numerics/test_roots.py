from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import brentq

from vlbikin._numerics.roots import closest_approach, cubic_roots

numbers = st.floats(-5, 5).map(lambda value: round(value, 3))
vectors = st.tuples(numbers, numbers).map(np.array)
moving = vectors.filter(lambda v: np.hypot(*v) > 0.01)
shrinking = st.sampled_from([1, 1, 0.1, 1e-3, 1e-6, 1e-10, 1e-16, 1e-30, 1e-80, 1e-200, 0])


def solve(r, v, a, minimum="connected", tau_first=0.0):
    parts = [np.array([float(value)]) for value in (*r, *v, *a)]
    return [value[0] for value in closest_approach(parts, tau_first, minimum)]


def slope(tau, r, v, a):
    """Half the derivative of the squared distance, in exact arithmetic."""
    t = Fraction(tau)
    parts = (map(Fraction, axis) for axis in zip(r, v, a, strict=True))
    return float(sum((p + w * t + c * t * t / 2) * (w + c * t) for p, w, c in parts))


def distance(tau, r, v, a):
    tau = np.asarray(tau)[..., None]
    return np.linalg.norm(r + v * tau + 0.5 * a * tau**2, axis=-1)


def walk_downhill(start, r, v, a):
    """Brute force: step downhill until the slope turns, then bisect."""
    direction = -np.sign(slope(start, r, v, a))
    steps = start + direction * np.r_[0, np.geomspace(1e-9, 1e9, 60_000)]
    rate = (
        (r + v * steps[:, None] + 0.5 * a * steps[:, None] ** 2) * (v + a * steps[:, None])
    ).sum(1)
    turn = 1 + np.argmax(rate[1:] * direction > 0)
    return brentq(slope, steps[turn - 1], steps[turn], (r, v, a), xtol=1e-14, rtol=1e-14)


@given(vectors, moving, vectors, shrinking)
def test_connected_minimum_agrees_with_walking_downhill_as_a_vanishes(r, v, a, factor):
    a = a * factor
    linear = -r @ v / (v @ v)
    tau = solve(r, v, a)[0]
    if abs(slope(linear, r, v, a)) < 1e-9:  # the start is itself a minimum, or else a summit
        assert distance(tau, r, v, a) <= distance(linear, r, v, a) + 1e-9
    else:
        assert tau == pytest.approx(walk_downhill(linear, r, v, a), rel=1e-7, abs=1e-7)


@given(vectors, vectors, moving, shrinking, numbers)
def test_global_minimum_agrees_with_a_grid_search_as_v_vanishes(r, v, a, factor, tau_first):
    v = v * factor
    reach = 3 * np.hypot(*v) / np.hypot(*a) + 3 * np.sqrt(np.hypot(*r) / np.hypot(*a)) + 1
    grid = np.linspace(-reach, reach, 200_001)
    d, step = distance(grid, r, v, a), grid[1] - grid[0]
    minima = 1 + np.flatnonzero((d[1:-1] <= d[:-2]) & (d[1:-1] <= d[2:]))
    assume(np.abs(grid[minima] - tau_first).min() > 2 * step)
    before = minima[grid[minima] < tau_first]
    allowed = before if before.size else minima
    tau, x, y = solve(r, v, a, "global", tau_first)
    assert np.abs(grid[allowed] - tau).min() < 2 * step
    assert np.hypot(x, y) <= d[allowed].min() + 1e-9


def test_two_minima_give_different_answers():
    # y = 3 + 4t + t² crosses zero at -3 and -1, and the drift in x favours the earlier.
    r, v, a = np.array([0.3, 3]), np.array([0.1, 4]), np.array([0, 2])
    assert solve(r, v, a)[0] == pytest.approx(-1, abs=0.01)
    assert solve(r, v, a, "global")[0] == pytest.approx(-3, abs=1e-9)


@pytest.mark.parametrize(
    ("r", "expected"), [((0, -2), -2.0), ((0, 2), 0.0), ((3, 0), 0.0), ((0, 0), 0.0)]
)
def test_start_from_rest(r, expected):
    assert solve(r, (0, 0), (0, 1))[0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "roots",
    [(1, 1, 5), (-3, 2, 2), (2, 2, 2), (0, 0, 0), (0, 0, 4), (1e-9, 1, 1e12), (-1e15, 2, 3)],
)
def test_double_triple_and_widely_spread_roots(roots):
    _, b, c, d = np.poly(roots)
    with np.errstate(all="ignore"):
        found = np.ravel(cubic_roots(*(np.array([float(value)]) for value in (b, c, d))))
    # Rounding may turn a double root into a complex pair; a simple root must always be there.
    for root in found:
        assert min(abs(root - true) / (abs(true) or 1) for true in roots) < 1e-7
    for simple in (root for root in roots if roots.count(root) == 1):
        assert np.abs(found / simple - 1).min() < 1e-12


@given(vectors, moving, vectors, st.floats(0, 6.28), st.floats(0.01, 100), numbers)
def test_rotation_scale_and_time_shift(r, v, a, angle, scale, shift):
    tau, x, y = solve(r, v, a)
    curvature = (v + a * tau) @ (v + a * tau) + np.array([x, y]) @ a
    assume(curvature > 1e-3 and abs(slope(-r @ v / (v @ v), r, v, a)) > 1e-6)
    turn = scale * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    assert solve(turn @ r, turn @ v, turn @ a) == pytest.approx(
        [tau, *turn @ [x, y]], rel=1e-6, abs=1e-6 * max(scale, 1)
    )
    later = solve(r + v * shift + 0.5 * a * shift**2, v + a * shift, a, "global", np.inf)
    nearest = solve(r, v, a, "global", np.inf)
    assert np.hypot(*later[1:]) == pytest.approx(np.hypot(*nearest[1:]), abs=1e-7)
