from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from helpers import catalog_of, data_file, jyear, timed_knot
from scipy import stats

import vlbikin as vk
from vlbikin.association import (
    LightCurve,
    coincidence_probabilities,
    coincidence_test,
    ejection_rate,
    stack_light_curves,
)
from vlbikin.datasets import simulate_light_curve

SPAN = [2000.0, 2020.0]
OBSERVED = {"span": "observed"}  # published fits do not say when a source was monitored


def ejections(epochs_by_source, error=0.1, draws=256):
    return catalog_of(
        [
            timed_knot(epoch, error, source=source, feature=i)
            for source, epochs in epochs_by_source.items()
            for i, epoch in enumerate(epochs)
        ],
        draws=draws,
    )


def clustered(rng, n=4):
    return (rng.uniform(*SPAN, (n, 1)) + rng.normal(0, 0.2, (n, 2))).ravel()


def test_rate_is_the_weighted_density_of_the_draws():
    catalog = catalog_of([timed_knot(2000, 0.5, miss=0.16)])
    rate = ejection_rate(catalog, edges=jyear([1999.5, 2000, 2001]))
    shares = np.exp(-0.5) * np.diff(stats.norm.cdf([-1, 0, 2]))
    assert rate.rate.value == pytest.approx(shares / [0.5, 1], abs=1e-3)
    assert rate.integral + rate.n_outside == pytest.approx(catalog.n_eff)


def test_an_unweighted_rate_counts_each_knot_as_one_and_says_so():
    catalog = catalog_of([timed_knot(2000, 0.5, miss=0.16)])
    rate = ejection_rate(catalog, weighted=False)
    assert (rate.integral, rate.weighted) == (pytest.approx(1), False)
    assert "each knot as one" in repr(rate)
    assert "weighted by P_ej" in repr(ejection_rate(catalog))


def test_a_rate_counts_what_lies_beyond_either_edge():
    catalog = ejections({"S": [1990, 2005, 2015, 2016]})
    assert ejection_rate(catalog, edges=[2000, 2010]).n_outside == pytest.approx(3, abs=0.01)


def test_rate_integrates_to_n_eff_far_past_included(mojave_catalog):
    with pytest.warns(vk.VlbikinWarning, match="of the 1599 features are standing"):
        rate = ejection_rate(mojave_catalog)
    assert rate.integral == pytest.approx(mojave_catalog.n_eff, rel=1e-9)


def test_each_draw_counts_with_its_own_core_probability(catalog):
    catalog = catalog.select(motion="outward")
    one = catalog.select(
        np.arange(len(catalog)) == np.argmax(catalog.table["d_ca_err"] * catalog.table["p_ej"])
    )
    draws, event = one.draws(), one.table["t_ej"][0]
    (row,) = coincidence_probabilities(one, event, window=0.2 * u.yr)
    assert row["probability"] == pytest.approx(
        np.mean(draws.p_core * (np.abs(draws.t_ej.jyear - event.jyear) <= 0.2))
    )


def test_pair_probabilities_are_analytic_and_knots_independent():
    catalog = catalog_of([timed_knot(2010, 0.5, miss=0.16, feature=name) for name in "AB"])
    table = coincidence_probabilities(
        catalog, jyear([2010.7, 2015]), window=0.5 * u.yr, lag=0.2 * u.yr
    )
    p = np.exp(-0.5) * (stats.norm.cdf(2) - 0.5)
    assert table["probability"].value == pytest.approx([p, p, 0, 0], abs=1e-3)
    assert table["probability_any"][0] == pytest.approx(1 - (1 - p) ** 2, abs=1e-3)


def test_coincidence_statistic_and_chance_level():
    catalog = ejections({"S": [2003, 2008, 2015]}, error=0.01)
    events = QTable({"source": ["S"] * 4, "time": jyear([2003.1, 2003.15, 2008.1, 2030])})
    result = coincidence_test(catalog, events, window=0.2 * u.yr, coverage=SPAN, span=SPAN)
    assert result.statistic == pytest.approx(2)  # a knot near two events counts once
    assert result.expected == pytest.approx(3 * (0.45 + 0.4) / 20, rel=0.1)
    assert result.p_value == pytest.approx(0.4 / 20, abs=0.005)
    assert (result.n_events, result.n_events_outside) == (3, 1)


@pytest.mark.parametrize("sources", ["A", "ABC"])
def test_p_values_are_uniform_under_red_noise_and_clustering(sources):
    rng = np.random.default_rng(len(sources))
    p = []
    for seed in range(120):
        catalog = ejections({source: clustered(rng) for source in sources}, draws=64)
        curves = {
            s: simulate_light_curve(*SPAN, slope=2, seed=int(rng.integers(2**32))) for s in sources
        }
        events = {source: clustered(rng) for source in sources}
        options = {"span": SPAN, "shifts": 199, "seed": seed}
        stack = stack_light_curves(catalog, curves, **options)
        near = coincidence_test(catalog, events, window=1 * u.yr, coverage=SPAN, **options)
        p.append((stack.p_value, near.p_value))
    assert stats.kstest(np.array(p)[:, 0], "uniform").pvalue > 0.01
    # Ties make the event test conservative, so only too many small p-values would be wrong.
    assert stats.kstest(np.array(p)[:, 1], "uniform", alternative="greater").pvalue > 0.01
    assert np.mean(np.array(p)[:, 1] < 0.2) > 0.1


@pytest.mark.parametrize("lag", [-0.4, 0.3])
def test_an_injected_lag_is_recovered(lag):
    rng = np.random.default_rng(0)
    epochs = {source: rng.uniform(2001, 2019, 8) for source in "ABCDE"}
    curves = {
        source: simulate_light_curve(*SPAN, flares=jyear(times + lag), seed=i)
        for i, (source, times) in enumerate(epochs.items())
    }
    stack = stack_light_curves(ejections(epochs), curves, span=SPAN)
    side = "before" if lag < 0 else "after"
    assert f"peaks {abs(stack.best_lag.value):.3g} yr {side} the ejection" in stack.summary()
    assert stack.best_lag.value == pytest.approx(lag, abs=0.06)
    assert stack.p_value < 0.005
    assert stack.stack.max() > stack.threshold.max() > stack.null_band[1].max()


def test_no_lag_is_named_for_a_peak_that_chance_explains():
    curve = simulate_light_curve(*SPAN, seed=1)
    stack = stack_light_curves(ejections({"S": [2003, 2008, 2015]}), curve, span=SPAN)
    assert stack.p_value > 0.05
    for text in (stack.summary(), repr(stack)):
        assert "no significant peak" in text
        assert f"{abs(stack.best_lag.value):.2f}" not in text


def test_the_stack_is_the_mean_standardised_flux():
    t = np.arange(2000.025, 2020, 0.05)
    curve = LightCurve(jyear(t), np.exp(np.cos(2 * np.pi * t) + 0.3 * t - 600))  # with a trend
    catalog = ejections({"S": [2005.025, 2011.025]}, error=1e-4)
    stack = stack_light_curves(catalog, curve, span=[1999, 2021])
    expected = np.sqrt(2) * np.cos(2 * np.pi * (stack.lags.value + 0.025))
    np.testing.assert_allclose(stack.stack, expected, atol=1e-6)


def test_ejections_in_a_gap_do_not_count():
    whole = simulate_light_curve(*SPAN, slope=0, flares=jyear([2003.3]), flare_amplitude=9)
    outside = np.abs(whole.times.jyear - 2010) > 3
    curve = LightCurve(whole.times[outside], whole.flux[outside])
    one, both = (
        stack_light_curves(ejections({"S": epochs}), curve, span=SPAN)
        for epochs in ([2003], [2003, 2010])
    )
    np.testing.assert_allclose(both.stack, one.stack, atol=1e-9)
    assert both.overlaps["weight"][0] == pytest.approx(1)
    with pytest.raises(vk.OverlapError, match=r"0\.00 effective ejections"):
        stack_light_curves(ejections({"S": [2009, 2010]}), curve, span=SPAN)


def test_shifts_that_meet_more_data_are_scaled_by_their_noise():
    # In the data one of four knots meets the curve. Most shifts let more of them meet it, and
    # their sums are noisier. Scaled to one knot, white noise has a 95% band of 1.96 sigma.
    t = np.arange(2000, 2020, 0.01)
    t = t[(t < 2016) | (t > 2019.5)]
    curve = LightCurve(jyear(t), np.random.default_rng(0).lognormal(size=len(t)))
    catalog = ejections({"S": [2003.002, 2017.202, 2017.702, 2018.202]}, error=1e-5, draws=16)
    stack = stack_light_curves(catalog, curve, span=SPAN, max_lag=0.1 * u.yr, shifts=1999)
    assert stack.null_band.mean(axis=1) == pytest.approx([-1.96, 1.96], abs=0.25)


@pytest.mark.parametrize("lag", [0.1, 0.5])
def test_one_sources_peak_is_as_significant_as_it_is_near_zero_lag(lag):
    t = np.arange(2000, 2020, 0.02)
    curve = LightCurve(jyear(t), 1 + np.exp(-0.5 * ((t - 2010 - lag) / 0.05) ** 2))
    stack = stack_light_curves(ejections({"S": [2010.001]}, error=1e-4), curve, span=[1999, 2021])
    assert stack.p_value == pytest.approx(2 * lag / 20, abs=0.006)


def test_a_dense_campaign_does_not_turn_ordinary_sampling_into_gaps():
    epochs = np.array([2003, 2008, 2016])
    daily = simulate_light_curve(*SPAN, cadence=1 * u.day, flares=jyear(epochs), flare_amplitude=5)
    monthly = np.arange(len(daily)) % 30 == 0
    peaks = [
        stack_light_curves(
            ejections({"S": epochs}), LightCurve(daily.times[k], daily.flux[k]), **OBSERVED
        ).stack.max()
        for k in (monthly, monthly | (np.abs(daily.times.jyear - 2012) < 1))
    ]
    assert peaks[1] == pytest.approx(peaks[0], rel=0.1)


def test_a_lag_moves_the_shared_time():
    result = coincidence_test(
        ejections({"S": [2004.7, 2009.9]}, error=0.01),
        [2006.7, 2011.9],
        window=0.25 * u.yr,
        lag=2 * u.yr,
        coverage=[2006, 2014.5],
        **OBSERVED,
    )
    assert [result.statistic, result.overlaps["weight"][0]] == pytest.approx([2, 2], abs=0.2)


def test_too_little_overlap_gives_a_message():
    catalog = ejections({"A": [2003, 2005], "B": [1980]})
    curve, late = simulate_light_curve(*SPAN), simulate_light_curve(2013, 2020)
    with pytest.raises(vk.OverlapError, match=r"share 1\.\d+ yr, and 4.00 yr are needed"):
        stack_light_curves(catalog, {"A": late}, **OBSERVED)
    with pytest.raises(vk.OverlapError, match=r"0\.00 effective ejections"):
        stack_light_curves(catalog, {"A": simulate_light_curve(2007, 2020)}, **OBSERVED)
    with pytest.raises(vk.OverlapError, match="does not vary"):
        stack_light_curves(
            catalog, {"A": LightCurve(curve.times, np.full(len(curve), 3.0))}, **OBSERVED
        )
    with pytest.raises(vk.OverlapError, match="no event lies in the shared time"):
        coincidence_test(catalog, {"A": [2019.0]}, window=0.1 * u.yr, coverage=SPAN, **OBSERVED)
    with pytest.warns(vk.VlbikinWarning, match="2 source.* left out"):
        stack = stack_light_curves(catalog, dict.fromkeys("ABZ", curve), **OBSERVED)
    assert set(stack.skipped) == {"B", "Z"}
    with pytest.raises(vk.InputError, match="by source name"):
        stack_light_curves(catalog, curve)
    with pytest.raises(u.UnitsError, match="window needs a unit"):
        coincidence_probabilities(catalog, {"A": [2004.0]}, window=30)


def test_a_plain_light_curve(tmp_path):
    (tmp_path / "a.txt").write_text(
        "MJD flux[Jy] error[mJy]\n55010 <0.5 -\n55000 2.0 100\n55020 nan nan\n"
    )
    with pytest.warns(vk.VlbikinWarning, match="1 row.* no flux"):
        curve = LightCurve.read(tmp_path / "a.txt")
    assert (list(curve.flux.to_value(u.Jy)), list(curve.upper_limit)) == ([2, 0.5], [False, True])
    assert u.isclose(curve.flux_err[0], 0.1 * u.Jy)


def test_the_real_fermi_light_curves(mojave_catalog):
    curves = {
        s: LightCurve.read(data_file(f"fermi_{s}_weekly.csv")) for s in ("1253-055", "2251+158")
    }
    assert [(len(c), c.upper_limit.sum()) for c in curves.values()] == [(853, 20), (854, 35)]
    first = curves["1253-055"]
    assert first.times[0].jd == pytest.approx(2454687, abs=1e-3)
    assert (first.flux[0].value, first.flux_err[0].value) == (2.67e-7, 4e-8)
    assert first.flux.unit == u.ph / u.cm**2 / u.s
    assert first.flux[first.upper_limit][0].value == 1.05e-7
    moving = mojave_catalog.select(feature_class="moving")
    with pytest.raises(vk.OverlapError, match="effective ejections"):
        stack_light_curves(moving.select(source="1253-055"), first)
    assert list(stack_light_curves(moving, curves).overlaps["source"]) == list(curves)


def test_a_negative_point_is_left_out_of_the_stack():
    curve = LightCurve.read(Path(__file__).parents[1] / "data" / "cases" / "lc_negative_point.csv")
    catalog, positive = ejections({"S": [2009, 2010, 2013]}), curve.flux > 0
    with pytest.warns(vk.VlbikinWarning, match=r"leaves out 1 point.* 2010.0"):
        stack = stack_light_curves(catalog, curve, **OBSERVED)
    kept = LightCurve(curve.times[positive], curve.flux[positive])
    without = stack_light_curves(catalog, kept, **OBSERVED)
    np.testing.assert_allclose(stack.stack, without.stack)
    assert stack.p_value == without.p_value
    faint = LightCurve(curve.times, curve.flux - 1)
    with pytest.raises(vk.InputError, match=r"too many .* scale='linear'"):
        stack_light_curves(catalog, faint, **OBSERVED)
    assert np.isfinite(stack_light_curves(catalog, faint, scale="linear", **OBSERVED).stack).all()
