import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, SPEED, catalog_of, jyear, knot, straight_knot, timed_knot
from scipy import stats

import vlbikin as vk


@pytest.mark.parametrize(("sampler", "tolerance"), [("sobol", 0.003), ("random", 0.03)])
def test_analytic_case(sampler, tolerance):
    """With an exact velocity the epoch and the miss distance are Gaussian."""
    track = vk.LinearTrajectory(
        t_mid=jyear(2010), t_first=jyear(2008), x0=0.2 * u.mas, y0=4 * u.mas, vx=0 * SPEED,
        vy=0.5 * SPEED, x0_err=0.1 * u.mas, y0_err=0.15 * u.mas, vx_err=0 * SPEED, vy_err=0 * SPEED,
    )  # fmt: skip
    ejection = vk.Ejection(track, CORE, sampler=sampler)
    expected = [*stats.norm.ppf([0.02, 0.16, 0.5, 0.84, 0.98], 2002, 0.3), 2002, 0.3]
    np.testing.assert_allclose(ejection.summary["t_ej"].value, expected, rtol=0, atol=tolerance)
    assert ejection.interval(0.96).jyear == pytest.approx(ejection.summary["t_ej"].value[[0, 4]])
    assert ejection.epoch_err.value == pytest.approx(0.3 * 0.9945, abs=tolerance)
    variance = 0.16**2 + 0.1**2
    exact = 0.16 / np.sqrt(variance) * np.exp(-(0.2**2) / (2 * variance))
    assert ejection.probability == pytest.approx(exact, abs=tolerance / 3)
    fixed = vk.Ejection(track, vk.FixedRadiusCore(0.25 * u.mas), sampler=sampler)
    assert fixed.probability == pytest.approx(stats.norm.cdf(0.5), abs=tolerance)


def test_the_summary_is_that_of_the_draws():
    ejection = straight_knot(miss=0.1, noise=0.05).ejection(CORE)
    draws = ejection.draws
    assert len(draws) == 5000
    assert ejection.epoch.jyear == pytest.approx(np.median(draws["t_ej"].jyear), abs=1e-10)
    assert ejection.probability == pytest.approx(draws["p_core"].mean())
    assert u.isclose(ejection.closest_approach.distance, np.median(draws["d_ca"]))
    assert np.abs((draws["x_ca"] * draws["vx"] + draws["y_ca"] * draws["vy"]).value).max() < 1e-12


def test_an_inward_knot_has_draws_but_no_epoch():
    t = np.arange(2000, 2006.0)
    ejection = knot(t, [0, 0.01] * 3, 5 - 0.5 * (t - 2000)).ejection(CORE)
    assert (ejection.has_epoch, ejection.fraction_before, len(ejection.draws)) == (False, 0, 5000)
    assert "no epoch" in repr(ejection)
    for name in ("epoch", "epoch_err", "probability", "closest_approach"):
        with pytest.raises(vk.FeatureError, match="no approach before the first epoch"):
            getattr(ejection, name)


def test_far_past_raises_no_warning():
    t = np.arange(2000, 2006.0)
    ejection = knot(t, 1e-6 * np.sin(t), 10 + 1e-3 * (t - 2000)).ejection(CORE)
    assert ejection.epoch.jyear == pytest.approx(-8000, abs=1)
    assert "-8000" in repr(ejection) or "-7999" in repr(ejection)


@pytest.mark.parametrize(
    "options",
    [
        {"draws": 0},
        {"draws": 10**7},
        {"draws": 2.5},
        {"seed": -1},
        {"sampler": "x"},
        {"errors": "x"},
    ],
)
def test_bad_settings(options):
    with pytest.raises(vk.InputError, match=next(iter(options))):
        straight_knot().ejection(CORE, **options)


def test_posterior_draws_have_the_stated_covariance():
    t = np.array([0, 0.2, 0.3, 0.5, 0.6, 0.9, 1.2, 1.3, 1.9, 2.4, 3, 3.1, 5, 8]) + 2000
    tau = t - 2004
    noise = np.random.default_rng(3).normal(size=(len(t), 2)) @ [[0.03, 0.02], [0, 0.01]]
    xy = np.outer(3 + 0.5 * tau + 0.03 * tau**2, [1, 2]) + noise
    draws = knot(t, *xy.T).ejection(CORE, errors="posterior", draws=2**17).draws
    design = np.column_stack([tau**0, tau, tau**2 / 2])
    residual, dof = xy - design @ np.linalg.lstsq(design, xy)[0], len(t) - 3
    scale = np.kron(np.linalg.inv(design.T @ design), residual.T @ residual / dof)
    sample = np.array([draws[name].value for name in ("x0", "y0", "vx", "vy", "ax", "ay")])
    norm = np.sqrt(np.outer(np.diag(scale), np.diag(scale)))
    np.testing.assert_allclose(np.cov(sample) / norm, scale / norm * dof / (dof - 2), atol=0.01)
    # One chi-square scale for all six makes the squared Mahalanobis distance F-distributed.
    centred = sample - sample.mean(axis=1, keepdims=True)
    ratio = (centred * np.linalg.solve(scale, centred)).sum(axis=0) / 6
    assert stats.kstest(ratio, stats.f(6, dof).cdf).statistic < 0.005


@pytest.mark.parametrize("elongation", [1, 3])
def test_posterior_intervals_cover_with_five_epochs_and_the_default_does_not(elongation):
    rng = np.random.default_rng(elongation)
    knots = []
    for number in range(1500):
        t = 2002 + np.sort(rng.uniform(0, 4, 5))
        noise = rng.normal(0, 0.02, (5, 2)) * [1, elongation] @ [[0.8, 0.6], [-0.6, 0.8]]
        knots.append(knot(t, noise[:, 0], 0.5 * (t - 2000) + noise[:, 1], feature=number))

    def coverage(errors):
        table = catalog_of(knots, errors=errors, draws=1024).table
        offset = 2000 - table["t_ej"].jyear
        inner = (offset > -table["t_ej_lo"].value) & (offset < table["t_ej_hi"].value)
        outer = (table["t_ej_p02"].jyear < 2000) & (table["t_ej_p98"].jyear > 2000)
        return inner.mean(), outer.mean()

    inner, outer = coverage("posterior")
    assert inner == pytest.approx(0.68, abs=0.03)
    assert outer == pytest.approx(0.96, abs=0.02)
    assert coverage("independent")[1] < 0.92


def test_posterior_of_a_bare_published_fit_says_that_it_changes_nothing():
    published = timed_knot(2000, 0.2)
    with pytest.warns(vk.VlbikinWarning, match="independent normals"):
        posterior = published.ejection(CORE, errors="posterior")
    assert posterior.epoch_err == published.ejection(CORE).epoch_err


@pytest.mark.parametrize("errors", ["independent", "empirical"])
def test_an_ejection_has_all_that_its_row_has(survey, errors):
    knots = survey.components["SIM-001"]
    catalog = catalog_of(knots, errors=errors, draws=200)
    for row in catalog.table:
        held = catalog.ejection(row["source"], row["feature"])
        alone = knots[row["source"], row["feature"]].ejection(CORE, errors=errors, draws=200)
        assert set(row.colnames) <= set(dir(held))
        for name in row.colnames:
            assert str(getattr(held, name)) == str(row[name]), name
            if name not in ("feature_class", "well_dated"):
                assert str(getattr(alone, name)) == str(row[name]), name
        assert held.interval().jyear == pytest.approx(alone.interval().jyear)
        assert held.epoch_err.value == pytest.approx(alone.epoch_err.value)
    with pytest.raises(AttributeError, match="take it from a catalogue"):
        alone.well_dated  # noqa: B018
