"""The association's figures, by the data that they draw."""

import dataclasses

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from drawn import key, words
from helpers import catalog_of, jyear, knot, straight_knot
from matplotlib.figure import Figure

import vlbikin as vk
from vlbikin.association import (
    EjectionRate,
    LightCurve,
    StackedLightCurve,
    coincidence_test,
    ejection_rate,
    find_flares,
    sky_test,
    stack_light_curves,
)
from vlbikin.association.findings import Findings, Pairing
from vlbikin.plot import style
from vlbikin.plot.association_set import association_figures
from vlbikin.plot.timelines import plot_events, plot_light_curve

SPAN = [2000.0, 2020.0]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def ejections():
    knots = [straight_knot(2005, noise=0.15, feature="1"), straight_knot(2011, 0.2, feature="2")]
    return catalog_of(knots, draws=256)


@pytest.fixture(scope="module")
def curve():
    t = np.arange(*SPAN, 0.05)
    flux = 1 + sum(5 * np.exp(-0.5 * ((t - peak) / 0.1) ** 2) for peak in (2005.3, 2011.3))
    return LightCurve(jyear(t), flux * u.Jy, flux_err=0.1 * flux * u.Jy, upper_limit=t < 2000.1)


def labelled(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def assert_ejections_drawn(ax, catalog):
    table = catalog.table
    epochs, below, above = table["t_ej"].jyear, table["t_ej_lo"].value, table["t_ej_hi"].value
    assert abs(below[0] / above[0] - 1) > 0.05  # so that a swap would show
    intervals = [line for line in ax.lines if line.get_gid() == "interval"]
    np.testing.assert_allclose(
        [line.get_xdata() for line in intervals],
        np.c_[epochs - below, epochs + above],
        atol=1e-6,
        rtol=0,
    )
    assert [line.get_color() for line in intervals] == [style.PROBABILITY(p) for p in table["p_ej"]]


def test_light_curve_with_flares_and_ejections(ax, curve, ejections):
    flares = find_flares(curve)
    plot_light_curve(curve, ejections, flares=flares, ax=ax)
    (peaks,), (limits,) = labelled(ax, "Flare"), labelled(ax, "Upper limit")
    assert peaks.get_xdata() == pytest.approx([2005.3, 2011.3], abs=0.06)
    assert peaks.get_ydata() == pytest.approx(flares["flux"].value)
    shaded = [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in ax.patches[:2]]
    np.testing.assert_allclose(shaded, np.c_[flares["start"].jyear, flares["end"].jyear], rtol=1e-9)
    assert len(limits.get_xdata()) == curve.upper_limit.sum()
    assert ax.containers[0][0].get_ydata() == pytest.approx(curve.flux.value[~curve.upper_limit])
    assert_ejections_drawn(ax, ejections)


def test_a_feature_that_does_not_move_is_marked(ax, curve):
    t = np.arange(2016.0, 2022)
    still = knot(t, np.zeros(6), 0.3 + 0.02 * (t - 2016) + 0.1 * (-1) ** (t + 1), feature="still")
    plot_light_curve(curve, catalog_of([straight_knot(2001), still], draws=64), ax=ax)
    fills = [line.get_fillstyle() for line in ax.lines if line.get_gid() == "ejection"]
    assert fills == ["full", "none"]
    assert "Standing feature" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_events_beside_ejections(ax, ejections):
    plot_events(ejections, jyear([2005.5]), window=0.2 * u.yr, lag=0.5 * u.yr, ax=ax)
    (events,) = labelled(ax, "Event")
    assert events.get_xdata() == pytest.approx([2005.5])
    observable, window = ((bar.get_x(), bar.get_x() + bar.get_width()) for bar in ax.patches)
    assert window == pytest.approx((2004.8, 2005.2), abs=1e-6)
    (row,) = coincidence_test(
        ejections, [2005.5], window=0.2 * u.yr, coverage=[1990, 2030], span="observable"
    ).overlaps
    tested = row["start"].jyear, row["stop"].jyear  # one window beyond, at each end
    assert observable == pytest.approx(np.add(tested, [0.2, -0.2]), abs=1e-6)
    assert_ejections_drawn(ax, ejections)


def test_of_many_sources_the_most_probable_are_drawn(ax):
    names = [f"S{number:02}" for number in range(23)]
    catalog = catalog_of([straight_knot(2005, source=name) for name in names], draws=32)
    events = {name: [2009.0 if name < "S03" else 2005.0] for name in names}
    plot_events(catalog, events, window=0.2 * u.yr, ax=ax)
    assert sorted(label.get_text() for label in ax.get_yticklabels()) == names[3:]
    assert "20 of 23" in ax.get_title()


def test_sources_whose_events_can_be_tested_come_first(ax):
    knots = [straight_knot(year, source=s, feature=year) for s in "AB" for year in (2005, 2012)]
    events = QTable({"source": ["A", "B"], "event": ["a", "b"], "year": [2030, 2008.0]})
    events["weight"] = 0.5
    plot_events(catalog_of(knots, draws=32), events, window=0.2 * u.yr, ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["B", "A"]


def test_nulls(ejections):
    place = {"ra": [10] * u.deg, "dec": [0] * u.deg}
    alerts, sky = QTable({"mjd": [56000], **place}), QTable({"source": ["S"], **place})
    for result in (
        sky_test(alerts, sky, systematic=30 * u.deg, scrambles=199),
        coincidence_test(ejections, [2011.0], window=0.5 * u.yr, coverage=SPAN, shifts=199),
    ):
        ax = result.plot(ax=Figure().subplots())
        counts, edges, _ = ax.patches[0].get_data()
        assert counts.tolist() == np.histogram(result.null, edges)[0].tolist()
        assert counts.sum() == 199
        assert labelled(ax, "Data")[0].get_xdata()[0] == result.statistic
        assert f"{result.p_value:.2g}" in ax.get_title()


def test_stack(ax, curve):
    sharp = catalog_of([straight_knot(year, noise=0.001, feature=year) for year in (2005, 2011)])
    stack = stack_light_curves(sharp, curve, span=SPAN, shifts=199)
    lags, heights = labelled(stack.plot(ax=ax), "Stack")[0].get_data()
    assert lags[np.argmax(heights)] == pytest.approx(0.3, abs=0.06)
    assert heights == pytest.approx(stack.stack)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((stack.null_band.min(), stack.null_band.max()))


def test_rate(ax, ejections):
    values, edges, _ = ejection_rate(ejections).plot(ax=ax).patches[0].get_data()
    assert values @ np.diff(edges) == pytest.approx(ejections.n_eff)
    assert edges[np.argmax(values)] == pytest.approx(2011, abs=0.15)


def test_a_samples_stack_shows_the_line_that_a_peak_must_pass(ax, curve):
    knots = [straight_knot(year, source=s, feature=year) for s in "AB" for year in (2005, 2012)]
    catalog = catalog_of(knots, draws=32)
    stack = stack_light_curves(catalog, {"A": curve, "B": curve}, span=SPAN, shifts=199)
    (line,) = labelled(stack.plot(ax=ax), "Chance peak, 95%")
    assert line.get_ydata() == pytest.approx(stack.threshold)


def test_the_view_is_the_light_curves_and_ejections_stand_along_its_top(ax, curve, ejections):
    plot_light_curve(curve, ejections, ax=ax)
    assert ax.get_xlim() == pytest.approx((1999.6, 2020.35), abs=0.05)
    for mark in (line for line in ax.lines if line.get_gid() == "ejection"):
        ((_, height),) = (mark.get_transform() - ax.transAxes).transform(mark.get_xydata())
        assert 0.85 < height < 1


def test_the_first_source_is_drawn_at_the_top_with_its_whole_history(ax, ejections):
    plot_events(ejections, [2030.0], window=0.2 * u.yr, ax=ax)
    assert ax.yaxis_inverted()
    assert ax.get_xlim()[0] < 2005


def test_the_rate_leaves_a_year_on_each_side(ax):
    knots = [straight_knot(year, feature=year) for year in (2005, 2011)]
    ejection_rate(catalog_of(knots, draws=64)).plot(ax=ax)
    assert ax.get_xlim() == pytest.approx((2004, 2012), abs=0.15)


def test_fluxes_stand_at_their_times_with_their_errors(ax):
    flux, limit = [4, 2, 1] * u.mJy, [False, True, False]
    times = jyear([2001, 2002, 2004])
    curve = LightCurve(times, flux, flux_err=[0.5, 9, 0.2] * u.mJy, upper_limit=limit)
    plot_light_curve(curve, time_format="mjd", ax=ax)
    _, _, (errors,) = ax.containers[0]
    ends = [[[2001, 3.5], [2001, 4.5]], [[2004, 0.8], [2004, 1.2]]]
    np.testing.assert_allclose(errors.get_segments(), ends, rtol=1e-9)
    np.testing.assert_allclose(labelled(ax, "Upper limit")[0].get_xydata(), [[2002, 2]], rtol=1e-9)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Epoch (MJD)", r"Flux ($\mathrm{mJy}$)")
    assert ax.get_ylim()[0] < 1 < 4 < ax.get_ylim()[1]


@pytest.mark.parametrize("lowest", [1, -1], ids=["logarithmic", "linear"])
def test_ejections_stand_above_the_fluxes_or_are_counted(ax, ejections, lowest):
    plot_light_curve(LightCurve([2008, 2010, 2012], [lowest, 9, 3]), ejections, ax=ax)
    (mark,) = (line for line in ax.lines if line.get_gid() == "ejection")
    assert mark.get_xdata() == pytest.approx([2011], abs=0.05)
    assert ax.lines[-1].get_xdata()[0] == mark.get_xdata()[0]  # the line down to the curve
    assert words(ax).endswith("1 ejection outside the axes | S")
    assert [bar.get_ylabel() for bar in ax.child_axes] == [style.P_EJ_SCALE]
    assert 0.7 < (ax.transData - ax.transAxes).transform((2010, 9))[1] < 0.85


def test_each_row_holds_its_own_sources_events_and_ejections(ax):
    catalog = catalog_of([straight_knot(2005, source="A"), straight_knot(2011, source="B")])
    events = {"A": jyear([2006.0]), "B": jyear([2011.0])}
    plot_events(catalog, events, window=36.525 * u.day, time_format="mjd", ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["B", "A"]
    stars = np.vstack([line.get_xydata() for line in labelled(ax, "Event")])
    np.testing.assert_allclose(stars, [[2011, -0.3], [2006, 0.7]], rtol=1e-9)
    marks = np.vstack([line.get_xydata() for line in ax.lines if line.get_gid() == "ejection"])
    assert marks.round().tolist() == [[2011, 0], [2005, 1]]
    windows = [(*bar.get_center(), bar.get_width()) for bar in ax.patches[1::2]]
    np.testing.assert_allclose(windows, [[2011, 0, 0.2], [2006, 1, 0.2]], atol=1e-6, rtol=0)
    assert ax.get_xlim()[0] < 2005 < 2011.1 < ax.get_xlim()[1]
    assert (ax.get_xlabel(), ax.get_title()) == ("Epoch (MJD)", "")
    assert [bar.get_ylabel() for bar in ax.child_axes] == [style.P_EJ_SCALE]


@pytest.mark.parametrize(("lag", "peak"), [(0.3, "0.3 yr after"), (-0.001, "8.77 h before")])
def test_the_stacks_title_gives_the_lag_on_its_side(ax, lag, peak):
    lags, heights = np.array([-1, lag, 1]), np.array([0, 2, 0])
    stack = StackedLightCurve(
        lags=lags * u.yr,
        stack=heights,
        best_lag=lag * u.yr,
        p_value=0.04,
        null_band=np.array([[-1] * 3, [1] * 3]),
        threshold=np.full(3, 2),
        overlaps=QTable(),
        skipped={},
        seed=0,
    )
    assert stack.plot(ax=ax).get_title() == f"Peak {peak} the ejection,  $p$ = 0.04 over all lags"
    chance = dataclasses.replace(stack, p_value=0.05).plot(ax=ax.figure.add_subplot())
    assert chance.get_title() == "No significant peak,  $p$ = 0.05 over all lags"
    assert not labelled(ax, "Chance peak, 95%")
    assert ax.get_xlim() == (-1, 1)
    assert ax.get_ylim()[0] < -1 < 2 < ax.get_ylim()[1]


def test_a_null_says_what_it_counts_and_how_many_tries_there_were(ejections):
    for windows, start in (([0.5], "$p$"), ([0.3, 0.5], "Best of 2 tries")):
        result = coincidence_test(
            ejections, [2011], window=windows * u.yr, coverage=SPAN, shifts=99
        )
        ax = result.plot(ax=Figure().subplots())
        assert ax.get_title().startswith(start)
        assert (key(ax), ax.get_xlabel()[-13:]) == (["Shifts in time", "Data"], "near an event")


def test_the_rate_counts_the_ejections_that_it_does_not_show(ax):
    rates = np.array([0.001, 2, 1, 1, 1, 0.001]) / u.yr
    edges = jyear([1800, 2000, 2001, 2002, 2003, 2004, 2104])
    EjectionRate(edges=edges, rate=rates, n_outside=1.0).plot(ax=ax)
    assert ax.get_xlim() == pytest.approx((2000, 2004), abs=1e-6)
    assert words(ax).startswith("1.3 expected ejections outside")


def test_each_source_gets_its_own_curve_flares_and_ejections(curve):
    catalog = catalog_of([straight_knot(2005, source="A"), straight_knot(2011, source="B")])
    curves = {"B": curve, "A": LightCurve([2004, 2006], [1, 2])}
    findings = Findings(catalog, None, curves=curves, flares={"B": find_flares(curve)})
    figures = association_figures(findings, "mjd")
    (top_b, b), (top_a, a) = (
        figures[f"light_curve_{n}"].draw(ax=Figure().subplots()) for n in (1, 2)
    )
    assert (top_a.get_title(), top_b.get_title()) == ("A", "B")
    assert [len(labelled(ax, "Flare")) for ax in (a, b)] == [0, 1]
    assert not labelled(top_b, "1")
    components = vk.ComponentCollection([straight_knot(2011, source="B")])
    figures = association_figures(findings, "mjd", components)
    tops = (figures[f"light_curve_{n}"].draw(ax=Figure().subplots())[0] for n in (1, 2))
    assert [len(labelled(top, "1")) for top in tops] == [1, 0]
    assert (a.containers[0][0].get_ydata().tolist(), a.get_xlabel()) == ([1, 2], "Epoch (MJD)")


def test_the_set_draws_the_events_with_the_window_and_lag_that_did_best(ax, ejections):
    pairing = Pairing(jyear([2005.5]), 0.2 * u.yr, 0.5 * u.yr, QTable({"source": ["S"]}))
    association_figures(Findings(ejections, None, pairing=pairing), "mjd")["events"].draw(ax=ax)
    assert ax.patches[1].get_x() == pytest.approx(2004.8, abs=1e-6)
    assert ax.get_xlabel() == "Epoch (MJD)"
