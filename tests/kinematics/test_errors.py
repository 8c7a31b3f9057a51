"""The error columns against Monte Carlo draws; test_physics.py has those of Doppler factors."""

import astropy.units as u
import numpy as np
import pytest
from helpers import ACCELERATION, SPEED, jyear, knot, plain

import vlbikin as vk

T = 2010 + 0.25 * np.arange(8)
WIGGLE = np.array([1, -1, -1, 1, 1, -1, -1, 1])
DRAWS = 200_000


def motion(x0, y0, vx, vy, ax, ay):
    """The columns by their definitions, for a source at 10 Mpc."""
    speed = np.hypot(vx, vy)
    along, across = (ax * vx + ay * vy) / speed, (ax * vy - ay * vx) / speed
    beta = speed * 1e4 / 63241.077
    return {
        "speed": speed,
        "direction": np.degrees(np.arctan2(vx, vy)),
        "beta_app": beta,
        "delta_crit": np.hypot(1, beta),
        "distance": np.hypot(x0, y0) * 1e4 / 206264.806,
        "a_parallel": along,
        "a_perpendicular": across,
        "eta_parallel": along / speed,
        "eta_perpendicular": across / speed,
        "angle_from_radial": np.degrees(np.abs(np.arctan2(vx, vy) - np.arctan2(x0, y0))),
    }


@pytest.mark.parametrize(
    "errors",
    [
        (0.02, 0.01, 0.06, 0.06, 0.002, 0.002),
        (0.01, 0.03, 0.002, 0.002, 0.05, 0.02),
        (0.01, 0.03, 0.03, 0.003, 0.001, 0.001),
        (0.01, 0.03, 0.01, 0.09, 0.01, 0.03),
    ],
    ids=["velocity", "acceleration", "east velocity", "north velocity"],
)
def test_the_errors_of_the_motion(errors):
    names, values = ("x0", "y0", "vx", "vy", "ax", "ay"), (1.0, 3.0, 3.0, 4.0, 1.1, 0.2)
    units = np.repeat([u.mas, SPEED, ACCELERATION], 2)
    given = {}
    for name, value, error, unit in zip(names, values, errors, units, strict=True):
        given |= {name: value * unit, f"{name}_err": error * unit}
    track = vk.AcceleratedTrajectory(t_mid=2010.0, t_first=2009.5, **given)
    drawn = motion(*np.random.default_rng(0).normal(values, errors, (DRAWS, 6)).T)
    table = vk.physical_quantities(track, distance=10 * u.Mpc)
    assert {name for name in table.colnames if name.endswith("_err")} == {f"{n}_err" for n in drawn}
    published = vk.Component.from_trajectory(track, source="S", feature=1)
    speeds = vk.kinematics(published, distance=10 * u.Mpc, draws=10, time_format="year")
    at_z_2 = vk.physical_quantities(track, redshift=2)
    for name in ("eta_parallel", "eta_perpendicular"):
        assert plain(at_z_2[f"{name}_err"]) == pytest.approx(3 * drawn[name].std(), rel=0.01)
    for name, value in motion(*values).items():
        for own in (table,) if name == "delta_crit" else (table, speeds):
            assert plain(own[name]) == pytest.approx(value), name
            assert plain(own[f"{name}_err"]) == pytest.approx(drawn[name].std(), rel=0.01), name


def test_the_errors_of_temperatures():
    given = {"flux": [2] * u.Jy, "flux_err": [0.06] * u.Jy, "axial_ratio": [0.5]}
    one = knot([2010], [0], [1], size=[0.4] * u.mas, size_err=[0.008] * u.mas, **given)
    table = vk.brightness_temperatures(one, frequency=10 * u.GHz, redshift=2)
    flux, size = np.random.default_rng(0).normal([2, 0.4], [0.06, 0.008], (DRAWS, 2)).T
    spread = (1.222e10 * flux / (0.5 * size**2)).std()
    assert plain(table["t_b_obs_err"]) == pytest.approx(spread, rel=0.01)
    assert plain(table["t_b_err"]) == pytest.approx(3 * spread, rel=0.01)


def test_a_far_crossing_has_a_longer_error_away_from_the_observations():
    one = knot(T, 0 * T, T - 2009, x_err=1e-6 * u.mas, y_err=0.3 * u.mas)
    errors = 0.3 / np.sqrt(8) * np.array([1, 1 / T.std()])
    r, speed = np.random.default_rng(0).normal([T.mean() - 2009, 1], errors, (DRAWS, 2)).T
    low, median, high = np.percentile(T.mean() + (10 - r) / speed, [16, 50, 84])
    table = vk.crossing_times(one, 10 * u.mas, time_format="year")
    assert high - median > 1.3 * (median - low)
    assert plain(table["t_cross_lo"]) == pytest.approx(median - low, rel=0.02)
    assert plain(table["t_cross_hi"]) == pytest.approx(high - median, rel=0.02)


def test_the_errors_of_decay_times_and_speeds_match_their_scatter():
    rng, n = np.random.default_rng(0), 400
    flux = np.exp(-2 * (T - T[0]) + rng.normal(0, 0.05, (n, 8)))
    y = T - 2009 + rng.normal(0, 0.02, (n, 8))
    knots = [
        vk.Component(
            source="S",
            feature=i,
            epochs=jyear(T),
            separation=y[i] * u.mas,
            flux=flux[i] * u.Jy,
            size=0.2 * rng.lognormal(0, 0.04, 8) * u.mas,
        )
        for i in range(n)
    ]
    table = vk.doppler_factors(knots, distance=10 * u.Mpc)
    for name in ("tau_var", "size", "beta_app", "delta_var"):
        typical = np.sqrt(np.mean(plain(table[f"{name}_err"]) ** 2))
        assert typical == pytest.approx(plain(table[name]).std(), rel=0.1), name
