import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import CORE, catalog_of, jyear, knot, straight_knot, timed_knot
from matplotlib.figure import Figure

import vlbikin as vk
from vlbikin import association, legacy, plot


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def words(ax):
    legend = ax.get_legend()
    texts = [*ax.texts, ax.title, *([legend.get_title(), *legend.get_texts()] if legend else [])]
    return " | ".join(text.get_text() for text in texts)


def assert_sky(ax):
    assert ax.xaxis_inverted()
    assert not ax.yaxis_inverted()
    assert ax.get_aspect() == 1
    assert "(mas)" in ax.get_xlabel()


def test_one_feature():
    feature = straight_knot(source=r"$\bad{", miss=0.1)
    ejection = feature.ejection(CORE)
    sky, distances = ejection.plot()
    assert_sky(rendered(sky))
    assert f"{ejection.probability:.2f}" in words(distances)
    np.testing.assert_allclose(
        sky.collections[1].get_offsets()[:, 0], ejection.draws["x_ca"].value[:600]
    )
    residuals = rendered(feature.plot()).lines[1].get_ydata()
    expected = feature.y.value - np.polyval(
        np.polyfit(feature.epochs.jyear, feature.y.value, 1), feature.epochs.jyear
    )
    np.testing.assert_allclose(residuals, expected, atol=1e-9)
    inward = knot(np.arange(2000, 2006.0), [0, 0.01] * 3, np.arange(6, 0, -1))
    assert "No epoch" in words(
        rendered(inward.ejection(vk.FixedRadiusCore(CORE.sigma_c), draws=10).plot()[1])
    )


@pytest.mark.parametrize("case", ["empty", "one", "published", "many"])
def test_every_figure_of_a_catalogue_on_the_callers_axes(case, survey):
    knots = {"empty": [], "one": [straight_knot()], "published": [timed_knot(2005, 0.1)]}
    components = (
        vk.ComponentCollection(knots[case]) if case in knots else survey.components["SIM-001"]
    )
    catalog = catalog_of(components)
    earlier = legacy.MojaveEstimator().table(components)
    curve = vk.datasets.simulate_light_curve(2000, 2020)
    rate = association.ejection_rate(catalog, edges=jyear(np.arange(1990, 2021)))
    figures = [
        lambda ax: plot.plot_epochs(catalog, other=earlier, ax=ax),
        lambda ax: plot.plot_counts(catalog, ax=ax),
        lambda ax: plot.plot_epoch_errors(catalog, ax=ax),
        lambda ax: legacy.compare_epochs(catalog, earlier).plot(ax=ax),
        lambda ax: plot.plot_separation(components, catalog, ax=ax),
        lambda ax: plot.plot_separation(components, ax=ax),
        lambda ax: plot.plot_sky_tracks(components, catalog, ax=ax),
        lambda ax: curve.plot(catalog, ax=ax),
        lambda ax: rate.plot(ax=ax),
    ]
    for draw in figures:
        ax = Figure().subplots()
        assert rendered(draw(ax)) is ax
        assert ax.get_xlabel()
        assert ax.get_ylabel()
    assert not plt.get_fignums()


def test_the_far_past_does_not_wreck_an_axis():
    t = np.arange(2006, 2012.0)
    knots = [
        straight_knot(feature="new"),
        knot(t, 1e-5 * np.sin(t), 3 + 1e-3 * (t - 2000), feature="old"),
    ]
    catalog = catalog_of(knots)
    for ax in (catalog.plot(), plot.plot_separation(knots, catalog)):
        assert 1990 < rendered(ax).get_xlim()[0] < 2005
        assert "epoch outside the axes" in words(ax)


def test_counts_are_those_of_the_selection(catalog):
    counts, edges, _ = plot.plot_counts(catalog).patches[0].get_data()
    assert counts[np.searchsorted(edges, 0.5) - 1] == len(catalog.select(min_probability=0.5))


def test_calibrations_and_stack(survey, catalog):
    calibration = vk.calibrate_core(survey.components, resamples=20)
    ax = rendered(calibration.plot())
    assert_sky(ax)
    drawn = np.hypot(*calibration.mixture.set_params(random_state=0).sample(20_000)[0].T)
    assert [np.mean(drawn < circle.radius) for circle in ax.patches] == pytest.approx(
        [0.25, 0.5, 0.68, 0.8], abs=0.015
    )
    assert "kappa" in words(rendered(vk.calibrate_bending(survey.components, resamples=10).plot()))
    assert_sky(plot.plot_sky_tracks(survey.components, source="SIM-002"))
    stack = association.stack_light_curves(
        catalog, {"SIM-002": vk.datasets.simulate_light_curve(2000, 2020)}, weighted=False
    )
    assert f"{stack.p_value:.2g}" in words(rendered(stack.plot()))
    with pytest.raises(vk.InputError, match="choose one with source="):
        plot.plot_separation(survey.components)
