"""The timing test with matches, weights, flares, scans and the observable years."""

import re
import warnings

import astropy.units as u
import numpy as np
import pytest
from association_helpers import KNOWN, SPAN, ejections, matches
from astropy.table import QTable
from helpers import catalog_of, jyear, knot, straight_knot, timed_knot

import vlbikin as vk
from vlbikin._numerics.shifts import covered_weight, scan_p_values, shifted_coincidences
from vlbikin.association import (
    LightCurve,
    coincidence_probabilities,
    coincidence_test,
    ejection_rate,
    find_flares,
    match_events,
    stack_light_curves,
)
from vlbikin.association.events import linked_sources
from vlbikin.association.report import pair_lines
from vlbikin.association.spans import ejection_spans
from vlbikin.io.tables.events import Event


def test_covered_weight_against_brute_force():
    rng = np.random.default_rng(0)
    t, weight = np.sort(rng.uniform(0, 10, 300)), rng.random(300)
    centres, reality = rng.uniform(0, 10, (40, 6)), rng.choice([0, 0.2, 0.7, 1], (40, 6))
    near = np.abs(t - centres[..., None]) <= 0.8
    expected = (1 - np.prod(1 - reality[..., None] * near, axis=1)) @ weight
    actual = covered_weight(t, np.r_[0, np.cumsum(weight)], centres, reality, 0.8)
    np.testing.assert_allclose(actual, expected, rtol=1e-9)


def test_weights_are_the_probabilities_that_events_are_real():
    events = matches(("S", "a", 2003.1, 0.5), ("S", "b", 2003.15, 0.4), ("S", "c", 2008.1, 0.3))
    result = coincidence_test(ejections(S=[2003, 2008]), events, window=0.2 * u.yr, **KNOWN)
    assert result.statistic == pytest.approx((1 - 0.5 * 0.6) + 0.3)
    assert "signalness" in result.summary()


def test_a_shared_event_counts_once_and_moves_alike():
    events = matches(("S", "a", 2010.0, 0.8), ("T", "a", 2010.0, 0.8))
    result = coincidence_test(ejections(S=[2010], T=[2010]), events, window=1 * u.yr, **KNOWN)
    assert (result.n_events, result.statistic) == (1, pytest.approx(0.8))
    assert result.p_value == pytest.approx(0.1, abs=0.01)  # and not its square


def test_separate_events_move_apart():
    events = matches(("S", "a", 2010.0, 0.8), ("T", "b", 2010.0, 0.8))
    result = coincidence_test(ejections(S=[2010], T=[2010]), events, window=1 * u.yr, **KNOWN)
    assert (result.n_events, result.statistic) == (2, pytest.approx(1.6))
    assert result.p_value == pytest.approx(0.01, abs=0.003)


def test_an_event_counts_only_while_it_points_into_the_years_seen():
    t, one = np.array([2010.0]), np.ones(1)
    totals = shifted_coincidences(
        t,
        one,
        np.array([2009.0]),
        one,
        circle=(2000, 2020),
        seen=(2009.5, 2010.5),
        trials=[(2.0, 0.0), (2.0, 1.0)],
        shares=np.array([0, 1, 2]) / 20,
    )
    np.testing.assert_allclose(totals, [[0, 1, 0], [0, 0, 1]])


@pytest.mark.parametrize(("time", "tested"), [(2010.9, True), (2011.1, False)])
def test_an_event_beside_the_last_knot_is_tested(time, tested):
    catalog = ejections(S=[2005, 2010])
    catalog.meta["monitoring"]["S"] = [2003.0, 2015.0, 2013.0]  # observable until 2010
    events = matches(("S", "a", time, 1.0), ("S", "b", 2002.0, 1.0))
    result = coincidence_test(catalog, events, window=1 * u.yr, coverage=SPAN)
    assert (result.statistic, result.n_events) == (pytest.approx(int(tested)), 1 + tested)
    pairs = coincidence_probabilities(catalog, events, window=1 * u.yr)
    assert dict(pairs.iterrows("event_name", "observable")) == {"a": tested, "b": True}


def test_the_observable_years_hold_the_outer_knots_intervals():
    catalog = catalog_of([timed_knot(2005, 0.5), timed_knot(2010, 0.4, feature="2")], draws=2048)
    catalog.meta["monitoring"] = {"S": [2008.0, 2015.0, 2013.0]}
    span = ejection_spans(catalog, ["S"], "observable")["S"]
    assert span == pytest.approx((2004.5, 2010.5), abs=0.02)


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_alerts_count_for_their_own_source_however_they_are_passed(extension, tmp_path):
    rng = np.random.default_rng(0)
    alerts = QTable(
        {
            "time": jyear(np.r_[2005, 2010, 2001, 2019, rng.uniform(2001, 2019, 20)]),
            "ra": np.r_[10, 10, np.full(22, 200)] * u.deg,
            "dec": np.zeros(24) * u.deg,
            "radius": np.ones(24) * u.deg,
            "signalness": np.full(24, 0.5),
        }
    )
    sky = QTable({"source": ["3C279", "T"], "ra": [10, 90] * u.deg, "dec": [0, 0] * u.deg})
    catalog, path = ejections(**{"3C 279": [2005], "T": [2010]}), tmp_path / f"a.{extension}"
    vk.io.write_table(match_events(alerts, sky), path)
    for given, events, options in (
        (catalog, alerts, {"sources": sky}),
        (catalog.with_sources(sky), alerts, {}),
        (catalog, match_events(alerts, sky), {}),
        (catalog, path, {}),
    ):
        result = coincidence_test(given, events, window=0.1 * u.yr, shifts=99, **options)
        assert (result.n_events, result.statistic) == (2, pytest.approx(0.5))
        (row,) = result.overlaps
        assert [row["start"].jyear, row["stop"].jyear] == pytest.approx([2001, 2019])


@pytest.mark.parametrize("column", ["source", "name"])
def test_positions_beside_named_sources_and_no_errors_change_nothing(column):
    events = QTable({column: ["S"], "time": jyear([2005]), "ra": [9] * u.deg, "dec": [0] * u.deg})
    (row,) = coincidence_probabilities(ejections(S=[2005]), events, window=0.1 * u.yr)
    assert row["probability"] == pytest.approx(1)


def test_a_scan_pays_its_trial_factor():
    # Three lags whose windows do not overlap are three times the chance.
    catalog, events = ejections(S=[2010]), jyear([2012.0])
    options = {"window": 0.1 * u.yr, "coverage": SPAN, "span": [1990, 2030]}
    scan = coincidence_test(catalog, events, lag=[0, 1, 2] * u.yr, **options)
    best = scan.trials[0]
    assert (best["lag"], best["statistic"]) == (2 * u.yr, pytest.approx(1))
    assert best["p_single"] == pytest.approx(0.01, abs=0.003)
    assert scan.trials["p_single"][1:].tolist() == [1, 1]
    assert scan.p_value == pytest.approx(0.03, abs=0.005)
    assert "3 combinations" in scan.summary()
    assert "0.1 yr of the time 2 yr before an event" in scan.summary()


def test_the_trial_factor_of_independent_and_of_equal_tries():
    totals = np.random.default_rng(0).random((4, 20_000))
    totals[:, 0] = 0.97, 0.5, 0.5, 0.5
    single, p_value = scan_p_values(totals, np.arange(4))
    assert single[0] == pytest.approx(0.03, abs=0.004)
    assert p_value == pytest.approx(1 - (1 - single[0]) ** 4, abs=0.004)
    assert scan_p_values(totals[[0, 0, 0]], np.ones(3))[1] == single[0]


def monitored():
    """Yearly epochs from 2001 to 2020. Knots leave in 2003 and 2008.5, and show 1 and 1.5 yr on."""
    years = np.arange(2001.0, 2021)
    noise = 0.001 * (-1) ** np.arange(20)
    knots = [knot(years[-3:], np.zeros(3), np.ones(3), feature="late")]
    knots.append(knot(years[:3], np.zeros(3), np.ones(3), feature="early"))
    for name, epoch, seen in (("A", 2003, slice(3, 12)), ("B", 2008.5, slice(9, 18))):
        t = years[seen]
        knots.append(knot(t, noise[seen], 0.5 * (t - epoch) + noise[seen], feature=name))
    return catalog_of(knots, draws=64)


def test_the_observable_years_end_before_the_monitoring_does():
    # A track needs five epochs, so it starts by 2016, a year or more after its ejection.
    # An event may lie one window beyond.
    events = matches(("S", "a", 2008.5, 1.0), ("S", "b", 2015.5, 1.0))
    options = {"window": 0.2 * u.yr, "coverage": [1990, 2030]}
    result = coincidence_test(monitored(), events, **options)
    (row,) = result.overlaps
    assert [row["start"].jyear, row["stop"].jyear] == pytest.approx([1999.3, 2015.2], abs=0.01)
    assert (result.n_events, result.n_events_outside) == (1, 1)
    pairs = coincidence_probabilities(monitored(), events, window=0.2 * u.yr)
    assert dict(pairs.iterrows("event_name", "observable")) == {"a": True, "b": False}

    bare = coincidence_test(monitored(), events["time"], **options)
    assert bare.p_value == result.p_value
    pairs = coincidence_probabilities(monitored(), events["time"], window=0.2 * u.yr)
    assert pairs["observable"][[0, -1]].tolist() == [True, False]
    asked = coincidence_test(monitored(), events["time"], span="observed", **options)
    assert asked.overlaps["stop"][0].jyear == pytest.approx(2018)


def test_a_catalogue_with_no_record_of_the_monitoring():
    catalog = monitored()
    del catalog.meta["monitoring"]
    with pytest.warns(vk.VlbikinWarning, match="estimated from the first and last epochs"):
        result = coincidence_test(
            catalog, [2008.5], window=0.2 * u.yr, coverage=[1990, 2030], span="observable"
        )
    (row,) = result.overlaps  # its tracks run from 2004 to 2018
    assert [row["start"].jyear, row["stop"].jyear] == pytest.approx([2002.3, 2013.2], abs=0.01)


def test_a_samples_sources_add_up_their_time():
    catalog = ejections(S=[2010], T=[2011], U=[2012])
    rows = [(source, source, 2010.0, 1.0) for source in "STU"]
    options = {"window": 1 * u.yr, "coverage": [2009, 2013]}
    assert coincidence_test(catalog, matches(*rows), **options).n_events == 3
    with pytest.raises(vk.OverlapError, match=r"share 8\.00 yr, and 10\.00 yr are needed"):
        coincidence_test(catalog, matches(*rows[:2]), **options)


def test_coverage_is_never_guessed_in_silence():
    catalog = ejections(S=[2005, 2010])
    with pytest.raises(vk.InputError, match="coverage="):
        coincidence_test(catalog, [2004.0, 2012.0], window=0.1 * u.yr)
    with pytest.warns(vk.VlbikinWarning, match="first of only 2 event"):
        result = coincidence_test(catalog, QTable({"year": [2004.0, 2012.0]}), window=0.1 * u.yr)
    assert "from 2004.0 to 2012.0" in result.summary()


def flaring(start, stop, peaks):
    t = np.arange(start, stop, 0.05)
    flux = 1 + sum(5 * np.exp(-0.5 * ((t - peak) / 0.05) ** 2) for peak in peaks) + 0 * t
    return LightCurve(jyear(t), flux, flux_err=np.full(len(t), 0.1))


def test_flares_go_straight_into_the_test_with_their_coverage():
    catalog = ejections(S=[2005, 2010], T=[2012])
    flares = {"S": find_flares(flaring(2002, 2014, [2005, 2010, 2011]))}
    alone = coincidence_test(catalog.select(source="S"), flares["S"], window=0.1 * u.yr)
    assert (alone.n_events, alone.statistic) == (3, pytest.approx(2))
    flares["T"] = find_flares(flaring(2008, 2018, [2012]))
    both = coincidence_test(catalog, flares, window=0.1 * u.yr)
    assert both.statistic == pytest.approx(3)
    assert both.overlaps["start"].jyear == pytest.approx([2002, 2008])
    assert both.p_value < alone.p_value < 0.03


def test_a_curve_with_no_flare():
    catalog, none = ejections(S=[2005], T=[2012]), find_flares(flaring(2002, 2014, []))
    with pytest.raises(vk.OverlapError, match="no event"):
        coincidence_test(catalog.select(source="S"), none, window=0.1 * u.yr)
    flares = {"S": none, "T": find_flares(flaring(2008, 2018, [2012]))}
    with pytest.warns(vk.VlbikinWarning, match="1 source.* left out"):
        assert coincidence_test(catalog, flares, window=0.1 * u.yr).n_events == 1


USES = [
    ejection_rate,
    lambda catalog: coincidence_probabilities(catalog, [2005.0], window=0.2 * u.yr),
    lambda catalog: coincidence_test(catalog, [2005.0], window=0.2 * u.yr, shifts=19, **KNOWN),
    lambda catalog: stack_light_curves(catalog, flaring(*SPAN, [2005]), span=SPAN, shifts=19),
]


@pytest.mark.parametrize("use", USES)
def test_features_that_do_not_move_are_warned_of(use):
    t = np.arange(2006.0, 2012)
    still = knot(t, np.zeros(6), 1 + 0.02 * (t - 2006) + 0.1 * (-1) ** (t + 1), feature="still")
    catalog = catalog_of([straight_knot(2005), straight_knot(2008, feature="2"), still], draws=64)
    with pytest.warns(vk.VlbikinWarning, match="1 of the 3 .* no significant motion.*still"):
        use(catalog)
    use(catalog.select(motion="outward"))


@pytest.mark.parametrize("use", USES)
def test_a_knot_with_no_p_ej_counts_as_one(use):
    t = np.arange(2006.0, 2012)
    r = (0.5 * (t - 2005) + 0.001 * (-1) ** t) * u.mas
    table = QTable({"feature": ["K"] * 6, "epoch": jyear(t), "r": r})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.VlbikinWarning)
        catalog = catalog_of(vk.read_components(table), draws=64)
    with pytest.warns(vk.VlbikinWarning, match="no P_ej"):
        result = use(catalog)
    if isinstance(result, QTable):
        total = result["probability"][0]
    else:
        total = result.integral if use is ejection_rate else result.overlaps["weight"][0]
    assert total == pytest.approx(1)


@pytest.mark.parametrize("errors", ["independent", "empirical"])
def test_the_sentence_names_the_errors(errors):
    knots = [straight_knot(year, feature=year) for year in (2005, 2008, 2011)]
    catalog = catalog_of(knots, draws=256, errors=errors)
    result = coincidence_test(catalog, [2005.0], window=30 * u.day, shifts=99, **KNOWN)
    text = result.summary()
    assert f"30 d of an event is {result.statistic:.2f}, against {result.expected:.2f}" in text
    assert ("too narrow for real knots" in text) == (errors != "empirical")
    assert ("empirical errors of the" in text) == (errors == "empirical")
    draws = catalog.draws()
    near = np.abs(draws.t_ej.jyear - 2005) <= 30 / 365.25
    assert result.statistic == pytest.approx((draws.p_core * near).mean(axis=1).sum(), abs=0.01)
    assert ejection_rate(catalog).integral == pytest.approx(catalog.n_eff)


@pytest.mark.parametrize(
    "extra",
    [
        {"weight": [1.0, 1.0]},
        {"start": [2008.4, 2015.4], "peak": [3.0, 4.0], "end": [2008.6, 2015.6]},
        {"event": ["a", "a"]},
    ],
)
def test_other_columns_do_not_change_a_plain_list_of_times(extra):
    times, options = [2008.5, 2014.5], {"window": 0.2 * u.yr, "coverage": [1990, 2030]}
    plain = coincidence_test(monitored(), times, **options)
    result = coincidence_test(monitored(), QTable({"epoch": times, **extra}), **options)
    assert result.n_events == 2
    np.testing.assert_allclose(result.null, plain.null)


def test_a_weight_that_is_no_probability():
    catalog, table = ejections(S=[2005]), QTable({"year": [2005.0], "weight": [5.0]})
    with pytest.warns(vk.VlbikinWarning, match="all events weigh alike"):
        result = coincidence_test(catalog, table, window=0.1 * u.yr, **KNOWN)
    assert result.statistic == pytest.approx(1)
    with pytest.raises(vk.InputError, match="no probability"):
        coincidence_test(catalog, table, window=0.1 * u.yr, columns={"weight": "weight"}, **KNOWN)
    with pytest.raises(vk.InputError, match="no probability"):
        coincidence_test(catalog, matches(("S", "a", 2005.0, 5.0)), window=0.1 * u.yr, **KNOWN)


def test_a_match_that_is_listed_twice_counts_once():
    rows = ("S", "a", 2005.0, 0.3), ("S", "a", 2005.0, 0.5), ("S", "a", 2010.0, 0.2)
    with pytest.warns(vk.VlbikinWarning, match="listed again"):
        result = coincidence_test(
            ejections(S=[2005, 2010]), matches(*rows), window=0.1 * u.yr, **KNOWN
        )
    assert result.statistic == pytest.approx(0.5 + 0.2)


def test_the_sentence_counts_the_events_that_were_not_tested():
    events = matches(("S", "a", 2008.5, 1.0), ("S", "b", 2015.5, 1.0), ("S", "c", 2016.5, 1.0))
    options = {"window": 0.2 * u.yr, "coverage": [1990, 2030]}
    summary = coincidence_test(monitored(), events, **options).summary()
    assert summary.startswith("For 1 event in 1 source (2 more events fell outside the years")
    assert "outside" not in coincidence_test(monitored(), events[:1], **options).summary()


def test_a_source_whose_knots_all_left_long_ago():
    catalog = ejections(S=[2005])
    catalog.meta["monitoring"]["S"] = [2012.0, 2015.0, 2008.0]
    with pytest.raises(vk.OverlapError, match="too long before the monitoring"):
        coincidence_test(
            catalog, matches(("S", "a", 2005.0, 1.0)), window=0.1 * u.yr, coverage=SPAN
        )


def test_the_sentence_names_the_selection_of_knots():
    catalog = ejections(S=[2005, 2010]).select(source="S", min_probability=0.68)
    summary = coincidence_test(catalog, [2005.0], window=0.1 * u.yr, **KNOWN).summary()
    (selection,) = re.findall(r"a selection of knots \((.*?)\)", summary)
    assert "0.68" in selection
    assert "source" not in selection


def test_unrecorded_monitoring_is_estimated_from_the_cadence():
    t = np.arange(2006, 2010.1, 0.5)  # so a track of five epochs starts by 2008, a year on
    noise = 0.001 * (-1) ** np.arange(len(t))
    catalog = catalog_of([knot(t, noise, 0.5 * (t - 2005) + noise)], draws=64)
    del catalog.meta["monitoring"]
    with pytest.warns(vk.VlbikinWarning, match="estimated"):
        span = ejection_spans(catalog, ["S"], "observable")["S"]
    assert span == pytest.approx((2005, 2007), abs=0.02)


@pytest.mark.parametrize(("lag", "nearest"), [(2, "0"), (-2, "1")])
def test_the_listed_knot_is_the_nearest_at_the_lag(lag, nearest):
    catalog, times = ejections(S=[2005, 2011]), {"window": 0.1 * u.yr, "lag": lag * u.yr}
    pairs = coincidence_probabilities(catalog, [2008.0], **times)
    source, time, feature, *_ = pair_lines(pairs, catalog, **times)[-1].split()
    assert (source, time, feature) == ("S", "2008.00", nearest)


def test_a_users_column_called_reviewed_makes_no_knot_model_labelled():
    catalog = ejections(S=[2005, 2010])
    catalog.table["reviewed"] = [True, False]
    summary = coincidence_test(catalog, [2005.0], window=0.1 * u.yr, **KNOWN).summary()
    assert "model-labelled" not in summary


def test_a_scan_widens_the_years_by_its_narrowest_window():
    options = {"window": [0.2, 1] * u.yr, "coverage": [1990, 2030], "shifts": 19}
    (row,) = coincidence_test(monitored(), [2008.5], **options).overlaps
    assert [row["start"].jyear, row["stop"].jyear] == pytest.approx([1999.3, 2015.2], abs=0.01)


def test_a_shared_event_slides_through_the_years_of_all_its_sources():
    catalog = ejections(S=[2003], T=[2015])
    catalog.meta["monitoring"] = {"S": [2004.0, 2015.0, 2012.0], "T": [2009.0, 2025.0, 2022.0]}
    events = matches(("S", "a", 2003.0, 1.0), ("T", "a", 2003.0, 1.0))
    result = coincidence_test(catalog, events, window=1 * u.yr, coverage=SPAN)
    assert result.statistic == pytest.approx(0.5)
    assert result.p_value == pytest.approx(2 * 2 / 20, abs=0.015)  # either knot gives as much


def test_a_chain_of_shared_events_links_its_ends():
    a, b = Event("a", 2003.0), Event("b", 2009.0)
    own = {"S": [a, b], "T": [a], "U": [b], "V": [Event("c", 2003.0)]}
    assert linked_sources(own, "STUV") == [["S", "T", "U"], ["V"]]


def test_a_tie_at_another_lag_of_the_same_window_counts_against_a_scan():
    # With a sharp knot, a shift that hits with the narrow window at either lag equals the data.
    options = {"window": [0.1, 0.3] * u.yr, "lag": [0, 2] * u.yr, "coverage": [1990, 2030]}
    for event in 2010.0, 2012.0:
        scan = coincidence_test(ejections(S=[2010]), [event], span=SPAN, **options)
        assert scan.p_value == pytest.approx(2 * 0.2 / 22, abs=0.004)


def test_the_overlap_weighs_only_the_knots_within_it():
    result = coincidence_test(ejections(S=[1990, 2005]), [2005.0], window=0.1 * u.yr, **KNOWN)
    assert (result.overlaps["weight"][0], result._n_knots) == (pytest.approx(1), 1)


def test_the_years_use_the_side_of_each_error_that_faces_outward():
    catalog = ejections(S=[2005, 2010])  # first seen 3 yr on; a track must start by 2023
    catalog.table["t_ej_lo"][:], catalog.table["t_ej_hi"][:] = 0.5 * u.yr, 0.2 * u.yr
    spans = [ejection_spans(catalog, ["S"], kind)["S"] for kind in ("observable", "observed")]
    assert [*spans[0], spans[1].start] == pytest.approx([1999.5, 2020.2, 2004.5], abs=0.01)
    catalog.table["t_ej_lo"][:] = 30 * u.yr
    spans = [ejection_spans(catalog, ["S"], kind)["S"] for kind in ("observable", "observed")]
    assert [span.start for span in spans] == pytest.approx([2003 - 5, 2008 - 5])
