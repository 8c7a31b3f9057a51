import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from drawn import T, artists, jet, moving, new_axes, points, radial, words
from helpers import catalog_of, jyear
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin import plot


@pytest.fixture(scope="module")
def data():
    return jet(model_labelled=True)


def titles(axes):
    return [ax.get_title("left") for ax in axes]


def test_each_fitted_knot_gets_a_panel(data):
    components, catalog = data
    given = new_axes(2, 3)
    axes = plot.plot_knots(*data, ax=given)
    assert titles(axes) == ["A", "B", "in", "still"]
    assert [ax.axison for ax in given.flat] == [True] * 4 + [False] * 2
    for ax, name in zip(axes, titles(axes), strict=True):
        assert_allclose(points(ax, name)[:, 1], components["S", name].separation.value)
        assert len(points(ax, "_others")) == 20
    ejection = catalog.ejection("S", "A")
    for level in (0.68, 0.96):
        ends = points(axes[0], f"_{level:.0%} A")[:, 0]
        assert_allclose(ends, ejection.interval(level).jyear, rtol=0, atol=1e-6)
        assert axes[0].get_xlim()[0] < ends[0]
    assert axes[0].get_title("right").endswith(f"= {ejection.core_pvalue:.2f}")
    assert (axes[2].get_title("right"), words(axes[3])[:17]) == ("No epoch", "Epoch out of view")
    figure = axes[0].figure
    assert figure.legends[0].get_title().get_text() == "S (model-labelled)"
    assert (figure.get_supxlabel(), figure.get_supylabel()[:10]) == ("Epoch (yr)", "Separation")


def test_named_knots_on_the_sky_in_a_new_figure(data):
    axes = plot.plot_knots(*data, quantity="sky", features=["short", "B"], color_by="p_ej")
    plt.close(axes[0].figure)
    assert titles(axes) == ["B", "short"]
    assert_allclose(points(axes[1], "short"), [[1, 0.1], [1.2, 0.2]])
    assert [1.2, 0.2] in points(axes[0], "_others").tolist()
    assert all(ax.xaxis_inverted() and ax.get_aspect() == 1 for ax in axes)
    assert len(axes[0].figure.axes) == 3  # with the colour bar


def test_flux_against_distance_with_one_knot_lacking_it():
    flux = np.arange(6, 0, -1)
    knots = [moving("A", 2004.0, 1.0, scatter=0, flux=flux * u.Jy), moving("B", 2005.0, 1.0)]
    a, b = plot.plot_knots(knots, quantity="flux", against="distance", ax=new_axes(1, 2))
    assert_allclose(points(a, "A"), np.column_stack([T - 2004, flux]))
    assert "Not given" in words(b)
    assert (a.figure.get_supxlabel()[:10], a.figure.get_supylabel()[:4]) == ("Separation", "Flux")


def test_limits_and_format_reach_the_panels(data):
    options = {"time_range": jyear([2007.5, 2012]), "distance_range": (3.5 * u.mas, None)}
    axes = plot.plot_knots(*data, time_format="mjd", ax=new_axes(2, 2), **options)
    assert titles(axes) == ["A", "in"]
    assert_allclose(points(axes[0], "A")[:, 0], T[2:], rtol=0, atol=1e-9)
    assert axes[0].figure.get_supxlabel() == "Epoch (MJD)"
    assert 54000 < float(axes[0].get_xticklabels()[0].get_text()) < 56000


def test_a_knot_left_out_by_a_selection_is_named_so(data):
    selected = data[1].select(data[1].table["feature"] == "A")
    [ax] = plot.plot_knots(data[0], selected, features="B", ax=new_axes())
    assert "Not selected" in [text.get_text() for text in ax.figure.legends[0].get_texts()]


def test_separations_without_angles():
    [ax] = plot.plot_knots([radial()], catalog_of([radial()], draws=100), ax=new_axes())
    assert ("_epoch R" in artists(ax), ax.get_title("right")) == (True, "")
    for quantity in ("sky", "position_angle"):
        with pytest.raises(vk.InputError, match="no position angles"):
            plot.plot_knots([radial()], quantity=quantity, ax=new_axes())


def test_refusals(data):
    with pytest.raises(vk.InputError, match="4 knots to draw, but ax holds 2"):
        plot.plot_knots(*data, ax=new_axes(1, 2))
    with pytest.raises(vk.InputError, match="is for flux, size"):
        plot.plot_knots(*data, against="distance")
    assert "No features" in words(plot.plot_knots([], ax=new_axes())[0])


def test_a_panel_says_why_its_knot_has_no_probability():
    components, catalog = jet()
    chosen = catalog.select(min_probability=0.68)
    axes = plot.plot_knots(components, chosen, features=["B", "in", "short"], ax=new_axes(1, 3))
    assert [ax.get_title("right") for ax in axes] == ["Not selected", "No epoch", "Not fitted"]
    own, others = (float(artists(axes[0])[name].get_color()) for name in ("B", "_others"))
    assert own < others - 0.2  # shades of grey


def test_the_other_knots_stand_behind_in_the_panels_own_quantities():
    knots = [
        moving(name, 2004.0, speed, scatter=0, flux=np.full(6, flux) * u.Jy)
        for name, speed, flux in (("A", 1.0, 3), ("B", 0.5, 7))
    ]
    for against, x in (("time", T), ("distance", 0.5 * (T - 2004))):
        a, _ = plot.plot_knots(knots, quantity="flux", against=against, ax=new_axes(1, 2))
        assert_allclose(points(a, "_others"), np.column_stack([x, np.full(6, 7)]), rtol=1e-9)
