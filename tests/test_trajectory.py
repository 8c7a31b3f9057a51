import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from helpers import ACCELERATION, CORE, SPEED, jyear, knot

import vlbikin as vk

T = 2005 + np.array([0, 0.3, 0.9, 1.0, 1.7, 2.5, 2.6, 3.3, 4.4, 4.5, 5.2, 6.0])
TAU = T - 2008
NOISE = np.random.default_rng(1).normal(0, 0.02, (2, len(T)))


def fit(cls, x, y, rows=slice(None), **options):
    return cls.fit(jyear(T[rows]), x[rows] * u.mas, y[rows] * u.mas, **options)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("cls", "order"), [(vk.LinearTrajectory, 1), (vk.AcceleratedTrajectory, 2)]
)
def test_values_and_errors_equal_polyfit(cls, order, weighted):
    xy = NOISE + np.array([1 + 0.3 * TAU, 2 + 0.4 * TAU + 0.02 * TAU**2])
    errors = np.random.default_rng(2).uniform(0.01, 0.05, xy.shape)
    given = {"x_err": errors[0] * u.mas, "y_err": errors[1] * u.mas} if weighted else {}
    track, chi2 = fit(cls, *xy, **given), 0
    assert type(track) is cls
    assert (track.t_first.jyear, track.t_mid.jyear, track.t_last.jyear) == (2005, 2008, 2011)
    for axis in range(2):
        options = {"w": 1 / errors[axis], "cov": "unscaled"} if weighted else {"cov": True}
        coefficients, covariance = np.polyfit(TAU, xy[axis], order, **options)
        chi2 += (((xy[axis] - np.polyval(coefficients, TAU)) / errors[axis]) ** 2).sum()
        factor = np.array([1, 1, 2])[: order + 1]
        values = [part.value[axis] for part in (track.r0, track.v, track.a)][: order + 1]
        sigmas = [part.value[axis] for part in (track.r0_err, track.v_err, track.a_err)][
            : order + 1
        ]
        np.testing.assert_allclose(values, coefficients[::-1] * factor, rtol=1e-9)
        np.testing.assert_allclose(sigmas, np.sqrt(np.diag(covariance))[::-1] * factor, rtol=1e-9)
    expected = pytest.approx(chi2 / (2 * (len(T) - order - 1))) if weighted else None
    assert track.reduced_chi2 == expected


def test_choice_of_model_and_its_thresholds():
    curved = NOISE + np.array([1 + 0.3 * TAU, 2 + 0.4 * TAU + 0.05 * TAU**2])
    assert fit(vk.Trajectory, *curved, slice(11)).model == "accelerated"
    assert fit(vk.Trajectory, *curved, slice(10)).model == "linear"
    assert fit(vk.Trajectory, *curved, slice(10), accel_min_epochs=8).model == "accelerated"
    assert fit(vk.Trajectory, *curved, accel_sigma=100).model == "linear"
    assert fit(vk.Trajectory, *(NOISE + 0.3 * TAU)).model == "linear"


@pytest.mark.parametrize("seed", range(20))
def test_rounding_noise_is_no_acceleration(seed):
    x0, y0, vx, vy = np.random.default_rng(seed).normal(size=4)
    assert fit(vk.Trajectory, x0 + vx * TAU, y0 + vy * TAU).model == "linear"


def test_position_velocity_speed_and_closest_approach():
    track = vk.AcceleratedTrajectory(
        t_mid=jyear(2010), x0=1 * u.mas, y0=2 * u.mas, vx=-3 * SPEED, vy=4 * SPEED,
        ax=2 * ACCELERATION, ay=0 * ACCELERATION,
    )  # fmt: skip
    assert u.allclose(track.position(jyear([2010, 2012])), [[1, -1], [2, 10]] * u.mas)
    assert u.allclose(track.velocity(jyear(2012)), [1, 4] * SPEED)
    assert u.isclose(track.speed, 5 * SPEED)
    assert u.isclose(track.direction, 323.1301 * u.deg)
    line = vk.LinearTrajectory(
        t_mid=jyear(2010), x0=300 * u.uas, y0=2 * u.mas, vx=0 * SPEED, vy=500 * u.uas / u.yr
    )
    epoch, x, y, distance = line.closest_approach()
    assert [epoch.jyear, x.value, y.value, distance.value] == pytest.approx([2006, 0.3, 0, 0.3])
    with pytest.raises(vk.InputError, match="t_first"):
        vk.Ejection(line, CORE)


def test_polar_errors_match_a_simulation():
    polar = {"speed": 0.5, "direction": 1.0, "a_parallel": 0.1, "a_perpendicular": -0.04}
    errors = {"speed": 0.01, "direction": 0.03, "a_parallel": 0.004, "a_perpendicular": 0.002}
    units = dict(zip(polar, (SPEED, u.rad, ACCELERATION, ACCELERATION), strict=True))
    track = vk.AcceleratedTrajectory.from_polar(
        t_mid=2010.0, x0=1 * u.mas, y0=1 * u.mas, x0_err=0.1 * u.mas, y0_err=0.1 * u.mas,
        **{name: polar[name] * units[name] for name in polar},
        **{f"{name}_err": errors[name] * units[name] for name in polar},
    )  # fmt: skip
    rng = np.random.default_rng(0)
    mu, phi, along, across = (rng.normal(polar[n], errors[n], 200_000) for n in polar)
    forward = np.array([np.sin(phi), np.cos(phi)])
    v, a = (
        mu * forward,
        along * forward + across * np.array([np.sin(phi + np.pi / 2), np.cos(phi + np.pi / 2)]),
    )
    np.testing.assert_allclose([track.v.value, track.a.value], [v.mean(1), a.mean(1)], rtol=2e-3)
    np.testing.assert_allclose(
        [track.v_err.value, track.a_err.value], [v.std(1), a.std(1)], rtol=0.01
    )


def test_bare_years_are_calendar_years():
    track = vk.LinearTrajectory(
        t_mid=2008.5, x0=0 * u.mas, y0=1 * u.mas, vx=0 * SPEED, vy=1 * SPEED
    )
    expected = Time("2008-07-02T00:01:05.184", scale="tt")  # day 183 of 366, and TT - UTC
    assert abs(track.t_mid - expected) < 1 * u.ms


GOOD = {"t_mid": 2010.0, "x0": 1 * u.mas, "y0": 1 * u.mas, "vx": 1 * SPEED, "vy": 1 * SPEED}
ERRORS = {f"{name}_err": 0.1 * value for name, value in GOOD.items() if name != "t_mid"}


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"x0": 1.0}, u.UnitTypeError, "x0 needs a unit"),
        ({"vx": 1 * u.mas}, u.UnitConversionError, "vx is in 'mas'"),
        ({"y0": np.nan * u.mas}, vk.InputError, "y0 must be one finite"),
        ({"x0_err": 0.1 * u.mas}, vk.InputError, "every error or none"),
        ({**ERRORS, "vy_err": -1 * SPEED}, vk.InputError, "vy_err must be non-negative"),
        ({"t_mid": 55000}, vk.InputError, "decimal years"),
        ({"t_first": 2011.0}, vk.InputError, "later than t_mid"),
    ],
)
def test_bad_published_values(change, error, message):
    with pytest.raises(error, match=message):
        vk.LinearTrajectory(**GOOD | change)


def test_no_motion_and_too_few_epochs_give_no_number():
    with pytest.raises(vk.FeatureError, match="no motion"):
        knot(T, [0.1] * 12, [0.7] * 12).trajectory.closest_approach()
    with pytest.raises(vk.FeatureError, match="too few epochs"):
        fit(vk.AcceleratedTrajectory, TAU, TAU, slice(3))


def test_trajectories_are_abstract_and_immutable():
    with pytest.raises(TypeError, match="abstract"):
        vk.Trajectory()
    track = vk.LinearTrajectory(**GOOD)
    track.r0[0] = 5 * u.mas
    assert track == vk.LinearTrajectory(**GOOD)
    with pytest.raises(AttributeError):
        track.v = 0
