"""Power laws and directions, against cones whose shape is known."""

import astropy.units as u
import numpy as np
import pytest
from helpers import knot, plain, timed_knot
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin.component.internal import replaced

T = np.arange(2000.0, 2006.0)
GHZ = 15 * u.GHz
#: d = 0.2 r and S = 0.5 / r, so T_b = 1.222e12 × 0.5 / (15 × 0.2)² / r³.
CONE = {
    "size_slope": 1,
    "size_1mas": 0.2,
    "opening_angle": np.degrees(2 * np.arctan(0.1)),
    "t_b_slope": -3,
    "t_b_1mas": 6.789557e10,
}


def cone(rng, n=4, scatter=0.0, source="S"):
    """Each knot has a size of its own, and scatters about it by as much again."""
    knots = []
    for name, start in enumerate(np.geomspace(0.3, 5, n)):
        r = start * np.linspace(1, 2, len(T))
        size = 0.2 * r * np.exp(rng.normal(0, scatter) + rng.normal(0, scatter, len(T)))
        values = {"size": size * u.mas, "flux": 0.5 / r * u.Jy}
        knots.append(knot(T, 0.6 * r, 0.8 * r, source=source, feature=name, **values))
    return knots


@pytest.fixture
def exact():
    return cone(np.random.default_rng(0))


def assert_cone(table, names=CONE):
    assert_allclose([plain(table[name])[0] for name in names], [CONE[n] for n in names], rtol=1e-6)


def test_an_exact_cone(exact):
    table = vk.jet_shape(exact, frequency=GHZ)
    assert_cone(table)
    assert list(table["n_knots", "n_sizes", "n_unresolved", "reason"][0]) == [4, 24, 0, "none"]
    assert (table["opening_angle"].unit, table.meta["frequency_ghz"]) == (u.deg, 15)


def test_the_errors_match_the_scatter_of_many_cones():
    rng = np.random.default_rng(1)
    knots = [k for n in range(200) for k in cone(rng, 12, 0.2, f"S{n}")]
    table = vk.jet_shape(knots, frequency=GHZ)
    for name, truth in CONE.items():
        values, errors = plain(table[name]), plain(table[f"{name}_err"])
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.2), name
        assert abs(np.median(values) - truth) < 0.25 * values.std(), name


def test_the_error_is_that_of_refits_without_each_knot():
    knots = cone(np.random.default_rng(2), 4, 0.3)

    def fit(some):
        r, d = (np.log(np.concatenate([getattr(k, n).value for k in some])) for n in names)
        return np.polyfit(r, d, 1)[0]

    names = ("separation", "size")
    refits = [fit([k for k in knots if k is not out]) for out in knots]
    (row,) = vk.jet_shape(knots)
    expected = fit(knots), np.sqrt(3 / 4 * np.sum((refits - np.mean(refits)) ** 2))
    assert_allclose([row["size_slope"], row["size_slope_err"]], expected)


def test_limits_and_collapsed_sizes_are_not_fitted(exact):
    ones = np.ones(len(T))
    limited = knot(T, ones, ones, feature="L", size_limit=9 * ones * u.mas, flux=ones * u.Jy)
    collapsed = knot(T, ones, ones, feature="C", size=1e-7 * ones * u.mas, flux=ones * u.Jy)
    table = vk.jet_shape([*exact, limited, collapsed], frequency=GHZ)
    assert_cone(table)
    assert list(table["n_knots", "n_sizes", "n_unresolved"][0]) == [4, 24, 12]
    thin = replaced(exact[0], feature="thin", minor_limit=0.01 * ones)
    assert_cone(vk.jet_shape([*exact, thin], frequency=GHZ))


def test_a_range_of_distance(exact):
    strays = [knot([2000], [0], [r], feature=r, size=[1] * u.mas) for r in (0.1, 20)]
    table = vk.jet_shape([*exact, *strays], min_distance=200 * u.uas, max_distance=15 * u.mas)
    assert_cone(table, ["size_slope", "t_b_slope"])
    assert (table.meta["min_distance_mas"], table.meta["max_distance_mas"]) == (0.2, 15)
    with pytest.raises(vk.InputError, match="must be below"):
        vk.jet_shape(exact, min_distance=2 * u.mas, max_distance=1 * u.mas)
    with pytest.raises(u.UnitsError):
        vk.jet_shape(exact, max_distance=1 * u.pc)


def test_what_cannot_be_fitted_is_masked_with_its_reason(exact):
    still = [knot([2000], [0], [1], source="C", feature=n, size=[n] * u.mas) for n in (1, 2, 3)]
    dark = [replaced(k, source="D", flux=None) for k in exact]
    few = [replaced(k, source="B") for k in exact[:2]]
    table = vk.jet_shape([timed_knot(2005, 1, source="A"), *few, *still, *dark, *exact])
    assert table["reason"].tolist() == [
        *["fewer than 3 knots with a size"] * 2,
        "no range of distance",
        "fewer than 3 knots with a temperature",
        "no frequency",
    ]
    assert table["size_slope"].mask.tolist() == [True, True, True, False, False]
    assert table["t_b_slope"].mask.tolist() == [True, True, True, True, False]
    assert table["t_b_1mas"].mask.all()
    assert not len(vk.jet_shape([]))
    assert not len(vk.jet_direction([]))


def pointing(angles, r=0.5, feature="1", **options):
    angles = np.radians(np.atleast_1d(angles))
    t = 2000.0 + np.arange(len(angles))
    return knot(t, r * np.sin(angles), r * np.cos(angles), feature=feature, **options)


@pytest.mark.parametrize(
    "angles",
    [[-20, -10, 5, 15], [170, 178, 185, 200], np.arange(-150, 500, 25), [10, 5, 20, 189, -5, 0, 8]],
    ids=["north", "south", "two turns", "one wild epoch"],
)
def test_directions_are_unwrapped(angles):
    found = plain(vk.jet_direction(pointing(angles))["position_angle"])
    expected = np.where(np.equal(angles, 189) & (found < 0), -171, angles)
    assert_allclose(found, expected, atol=1e-9)


def test_the_direction_weighs_the_inner_features_by_flux():
    places = [(0, 0.3, 3), (60, 0.9, 1), (170, 0.5, 2), (40, 0.1, 9), (40, 1.1, 9)]
    knots = [pointing(a, r, n, flux=[s] * u.Jy) for n, (a, r, s) in enumerate(places)]
    (row,) = vk.jet_direction(knots)
    assert float(plain(row["position_angle"])) == pytest.approx(
        np.degrees(np.arctan2(0.75**0.5, 3.5))
    )
    assert (row["n_features"], row["epoch"].jyear) == (2, 2000)
    assert row["position_angle_err"].mask
    (row,) = vk.jet_direction([knots[0], pointing(60, feature="no flux")])
    assert float(plain(row["position_angle"])) == pytest.approx(30)
    (row,) = vk.jet_direction(knots, min_distance=1 * u.mas, max_distance=2 * u.mas)
    assert float(plain(row["position_angle"])) == pytest.approx(40)


def test_the_error_of_a_direction_matches_a_monte_carlo():
    rng, t, sigma = np.random.default_rng(3), 2000 + np.arange(2000) / 100, (0.01, 0.03)
    errors = {"x_err": sigma[0] * u.mas, "y_err": sigma[1] * u.mas}
    knots = [
        knot(t, *rng.normal(xy, sigma, (len(t), 2)).T, feature=s, flux=(0 * t + s) * u.Jy, **errors)
        for xy, s in (((0.0, 0.4), 3), ((0.5, 0.3), 1))
    ]
    table = vk.jet_direction(knots)
    scatter = plain(table["position_angle"]).std()
    assert plain(table["position_angle_err"]).mean() == pytest.approx(scatter, rel=0.05)


def test_mojave_agrees_with_a_fit_to_the_listed_temperatures(mojave):
    jet = mojave["0430+052"]
    points = vk.brightness_temperatures(jet, frequency=GHZ)
    r, t_b = plain(points["separation"]), plain(points["t_b_obs"])
    used = (r > 0) & (t_b > 0)
    slope, scale = np.polyfit(np.log(r[used]), np.log(t_b[used]), 1)
    table = vk.jet_shape(jet, frequency=GHZ)
    assert_allclose([table["t_b_slope"][0], plain(table["t_b_1mas"])[0]], [slope, np.exp(scale)])


def test_the_error_of_a_wide_opening_angle_is_a_numerical_derivative():
    ratios = np.array([1.0, 1.5, 2.5])
    knots = [
        knot([2000], [0], [n], feature=n, size=[n * d] * u.mas) for n, d in enumerate(ratios, 1)
    ]
    mean, error = np.log(ratios).mean(), np.log(ratios).std(ddof=1) / np.sqrt(3)
    low, high = np.degrees(2 * np.arctan(np.exp(mean + np.array([-1e-4, 1e-4])) / 2))
    assert_allclose(plain(vk.jet_shape(knots)["opening_angle_err"]), (high - low) / 2e-4 * error)


def test_a_range_holds_its_ends_and_counts_only_its_own_limits():
    knots = [knot([2000], [0], [r], feature=r, size=[r] * u.mas) for r in (1, 2, 3)]
    knots += [knot([2000], [0], [r], feature=f"L{r}", size_limit=[1] * u.mas) for r in (2, 9)]
    table = vk.jet_shape(knots, min_distance=1 * u.mas, max_distance=3 * u.mas)
    assert list(table["n_sizes", "n_unresolved"][0]) == [3, 1]
