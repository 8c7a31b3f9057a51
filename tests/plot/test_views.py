"""What every figure owes its reader: its data in view, on the axes that were given."""

import astropy.units as u
import numpy as np
import pytest
from drawn import WIGGLE, T, artists, jet, key, moving, new_axes, points, rendered, slow
from helpers import CORE, catalog_of, timed_knot
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin import legacy, plot
from vlbikin.plot import sets
from vlbikin.plot.marks import Pen
from vlbikin.plot.scene import make_scene


def assert_in_view(ax, xy):
    assert len(xy)
    share = (rendered(ax).transData + ax.transAxes.inverted()).transform(xy)
    assert ((share > 0) & (share < 1)).all()


@pytest.mark.parametrize("against", ["time", "distance"])
@pytest.mark.parametrize("factor", [1.2, 10], ids=["linear", "logarithmic"])
def test_every_flux_is_in_view(against, factor):
    one = moving("A", 2004.0, 3.0, flux=5 * factor ** (2006 - T) * u.Jy)
    ax = plot.plot_evolution(one, against=against, ax=new_axes())
    assert_in_view(ax, points(ax, "A"))
    assert ax.get_ylim()[1] == pytest.approx(5 * (1.15 if factor < 2 else 1.4))


def test_every_difference_of_a_comparison_is_in_view():
    knots = [moving(str(i), 2000.0 + i, 0.5, scatter=0.05) for i in range(4)]
    catalog = catalog_of(knots, draws=100)
    earlier = legacy.MojaveEstimator().table(vk.ComponentCollection(knots))
    earlier["t_ej"] = earlier["t_ej"] + 3 * u.yr
    ax = plot.plot_comparison(legacy.compare_epochs(catalog, earlier), ax=new_axes())
    assert_in_view(ax, artists(ax)["outward"].get_offsets())


def test_residuals_have_a_line_at_zero_and_distances_a_key():
    ax = plot.plot_residuals(slow(), ax=new_axes())
    assert [0, 0] in [list(line.get_ydata()) for line in ax.lines]
    _, distances = plot.plot_ejection(slow().ejection(CORE, draws=100), ax=new_axes(1, 2))
    assert key(distances)[0] == "Draws (peak = 1)"
    assert distances.get_xlim()[0] == distances.get_ylim()[0] == 0


@pytest.mark.parametrize("angle", [20, 110, 200, 290])
def test_the_jet_points_right_wherever_it_points_on_the_sky(angle):
    ax = plot.plot_sky_tracks(moving("A", 2004.0, 1.0, angle), along_jet=True, ax=new_axes())
    assert_allclose(points(ax, "A")[:, 0], T - 2004, atol=0.02)
    assert f"towards {angle}°" in ax.get_xlabel()


@pytest.mark.parametrize(("count", "line"), [(2, "-"), (16, "None")])
def test_only_a_few_knots_are_joined_against_distance(count, line):
    knots = [moving(str(i), 2004.0, 1.0, flux=(2 + WIGGLE) * u.Jy) for i in range(count)]
    ax = plot.plot_evolution(knots, against="distance", ax=new_axes())
    assert artists(ax)["1"].get_linestyle() == line


def test_intervals_that_nearly_touch_get_rows_of_their_own():
    knots = [timed_knot(2010, 0.5, feature="a"), timed_knot(2011.02, 0.5, feature="b")]
    ax = plot.plot_separation(knots, catalog_of(knots), ax=new_axes())
    a, b = points(ax, "_68% a"), points(ax, "_68% b")
    assert a[1, 0] < b[0, 0]
    assert a[0, 1] != b[0, 1]


def test_a_colour_follows_from_the_label_alone():
    knots = [moving("A", 2005.0, 1.0, t=T + 1), moving("B", 2004.0, 1.0)]
    renamed = vk.ComponentCollection(knots).relabel({"A": "Z"})
    for shown in (knots, knots[1:], renamed):
        drawn = artists(plot.plot_separation(shown, ax=new_axes()))
        assert drawn["B"].get_color() == plot.style.knot_colour("B")


@pytest.mark.parametrize(
    "labels",
    [[f"K{n}" for n in range(7, 18)], list("ABCDEFGHIJ"), ["12", "12a", "12b", "13", "13a", "13b"]],
)
def test_neighbouring_labels_get_colours_far_apart(labels):
    rgb = np.array([to_rgb(plot.style.knot_colour(label)) for label in labels])
    assert len(np.unique(rgb, axis=0)) == len(labels)
    if labels[0] == "K7":
        assert np.linalg.norm(np.diff(rgb, axis=0), axis=1).min() > 0.4


def test_labels_avoid_the_points_of_prominent_knots_only():
    prominent, faint = make_scene([moving(name, 2004.0, 1.0) for name in "AB"], None).knots
    faint.faint, pen = True, Pen(new_axes())
    pen.points(prominent, T, T)
    pen.points(faint, T, -T)
    assert_allclose(pen.ink, np.column_stack([T, T]))


def test_a_written_figure_is_not_blank_and_the_sky_is_trimmed(tmp_path):
    recipe = sets.source_figures(*jet())["sky_S"]
    sets.save_figures({"sky": recipe}, [tmp_path / "sky.png"], overwrite=False)
    image = imread(tmp_path / "sky.png")[..., :3]
    assert np.ptp(image, axis=2).max() > 0.5  # there is colour
    assert image.shape[0] * image.shape[1] < 0.95 * 200**2 * np.prod(recipe.size)


def test_the_hindcast_curves_give_the_coverage_of_each_error_model(survey):
    result = vk.hindcast(survey.components, draws=128)
    ax = plot.plot_hindcast(result, ax=new_axes())
    drawn, entries = artists(ax), dict(zip(key(ax), ax.get_legend().legend_handles, strict=True))
    assert (ax.lines[0].get_xy1(), ax.lines[0].get_slope()) == ((0, 0), 1)
    assert (ax.get_xlabel()[:7], ax.get_xlim(), ax.get_ylim()) == ("Nominal", (0, 100), (0, 100))
    assert len(set(result.table["errors"])) > 1
    for test, errors in result.table["test", "errors"].iterrows():
        cases = result.cases[result.cases["test"] == test]
        rank = np.asarray(cases["rank"][cases["errors"] == errors])
        line = drawn[f"{errors}, {test}"]
        assert line.get_color() == entries[errors].get_color()
        assert line.get_linestyle() == entries[test].get_linestyle()
        nominal, real = line.get_data()
        expected = 100 * np.mean((rank > 0.16) & (rank < 0.84))
        assert np.interp(68, nominal, real) == pytest.approx(expected)
