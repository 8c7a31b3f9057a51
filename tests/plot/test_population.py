import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from drawn import artists, from_utc, in_hours, jet, key, moving, new_axes, radial, rendered, words
from helpers import catalog_of, jyear, timed_knot
from matplotlib import colormaps
from numpy.testing import assert_allclose

from vlbikin import legacy, plot

#: Each knot's epoch, its error in years, and its P_ej.
KNOTS = {"a": (2001.5, 0.015, 0.9), "b": (2001.7, 0.15, 0.5), "c": (2004.5, 0.15, 0.2)}
P_EJ = r"$P_\mathrm{ej}$"


@pytest.fixture(scope="module")
def known():
    knots = [
        timed_knot(t, error, 0.16 * np.sqrt(-2 * np.log(p)), feature=name)
        for name, (t, error, p) in KNOTS.items()
    ]
    return catalog_of(knots, draws=500)


@pytest.fixture(scope="module")
def doubtful():
    return jet(model_labelled=True)[1]


def height(ax, label, *places):
    """The height of a histogram or a staircase, above its base, at some places."""
    [stairs] = [item for name, item in artists(ax).items() if name.startswith(label)]
    values, edges, base = stairs.get_data()
    return (values - (0 if base is None else base))[np.searchsorted(edges, places) - 1].tolist()


def others(catalog, shifts):
    table = catalog.table
    epochs = jyear(table["t_ej"].jyear + np.array(shifts))
    return QTable({"source": table["source"], "feature": table["feature"], "t_ej": epochs})


def test_epochs_by_year_and_cut(known):
    other = others(known, [1, 1, -2])
    ax = plot.plot_epochs(known, cuts=[0.4, 0, 0.8], other=other, other_label="Old", ax=new_axes())
    years, aimed = (2001.5, 2002.5, 2004.5), r"Points at the core, $p_\mathrm{core}$ ≥ 0.05 (3)"
    assert key(ax) == ["All (3)", f"{P_EJ} ≥ 0.4 (2)", f"{P_EJ} ≥ 0.8 (1)", aimed, "Old (3)"]
    heights = [height(ax, label, *years) for label in key(ax)]
    assert heights == [[2, 0, 1], [2, 0, 0], [1, 0, 0], [2, 0, 1], [0, 3, 0]]


def test_counts_and_their_effective_number(known):
    ax = plot.plot_counts(known, ax=new_axes())
    cuts = (0.1, 0.3, 0.7, 0.95)
    assert height(ax, "Count", *cuts) == [3, 2, 1, 0]
    assert_allclose(height(ax, "$N_", *cuts), [1.6, 1.4, 0.9, 0])
    assert "Threshold 0.68: 1 epoch" in key(ax)


@pytest.mark.parametrize(
    ("time_format", "unit", "scale"), [("auto", "yr", 1), ("mjd", "d", 365.25)]
)
def test_errors_by_cut(known, time_format, unit, scale):
    ax = plot.plot_epoch_errors(known, cuts=[0, 0.4], time_format=time_format, ax=new_axes())
    errors = scale * np.array([0.015, 0.05, 0.15])
    assert (height(ax, "All", *errors), height(ax, P_EJ, *errors)) == ([1, 0, 2], [1, 0, 1])
    assert (ax.get_xscale(), ax.get_xlabel().split()[-1]) == ("log", f"({unit})")


@pytest.mark.parametrize(
    ("time_format", "unit", "scale"), [("auto", "yr", 1), ("mjd", "d", 365.25)]
)
def test_the_difference_is_ours_minus_theirs(known, time_format, unit, scale):
    comparison = legacy.compare_epochs(known, others(known, [0.1, -0.2, 0.3]))
    ax = plot.plot_comparison(comparison, other_label="old", time_format=time_format, ax=new_axes())
    dots = artists(ax)["outward"]  # in order of rising P_ej
    expected = [[2004.5, -0.3], [2001.7, 0.2], [2001.5, -0.1]]
    assert_allclose(dots.get_offsets() / [1, scale], expected, rtol=0, atol=0.002)
    shades = colormaps["viridis_r"](0.08 + 0.92 * np.array([0.2, 0.5, 0.9]))
    assert_allclose(dots.get_facecolors(), shades, atol=0.02)
    assert ax.get_ylabel().endswith(f"minus old epoch ({unit})")
    assert_allclose([ax.patches[0].get_y(), ax.patches[0].get_height()], scale * np.r_[-0.29, 0.58])


def test_doubtful_motion_is_marked(doubtful):
    row = doubtful.table[doubtful.table["feature"] == "still"][0]
    ax = doubtful.plot(ax=new_axes())
    assert height(ax, "Standing feature (1)", row["t_ej"].jyear, 2004.5) == [1, 0]
    ax = plot.plot_epoch_errors(doubtful, ax=new_axes())
    errors = doubtful.table["t_ej_err"].to_value(u.yr)
    assert height(ax, "Standing feature (1)", *errors) == [0, 0, 1]
    ax = plot.plot_counts(doubtful, ax=new_axes())
    for cut in (0.01, 0.5):
        outward = doubtful.select(min_probability=cut, motion="outward")
        assert height(ax, "Count with", cut) == [len(outward)]
    ax = legacy.compare_epochs(doubtful, others(doubtful, [0, 0, 1])).plot(ax=new_axes())
    ring = artists(ax)["standing"]
    assert_allclose(ring.get_offsets(), [[row["t_ej"].jyear, -1]])
    assert (len(ring.get_facecolors()), key(ax)[-1]) == (0, "Standing feature")
    assert "model-labelled" in ax.get_title()


@pytest.mark.parametrize("draw", [plot.plot_epochs, plot.plot_counts, plot.plot_epoch_errors])
def test_titles_say_when_a_model_gave_the_labels(known, doubtful, draw):
    assert draw(doubtful, ax=new_axes()).get_title() == "Features are model-labelled"
    assert draw(known, ax=new_axes()).get_title() == ""


def test_features_without_a_probability():
    alone = catalog_of([radial()], draws=100)
    assert key(alone.plot(ax=new_axes())) == ["All (1)"]
    assert "without angles" in words(plot.plot_counts(alone, ax=new_axes()))
    ax = rendered(legacy.compare_epochs(alone, others(alone, [1])).plot(ax=new_axes()))
    assert (key(ax)[-1], ax.child_axes) == (f"No {P_EJ}", [])
    mixed = catalog_of([radial(), moving("A", 2004.0, 1.0)], draws=100)
    assert key(mixed.plot(ax=new_axes()))[:2] == ["All (2)", f"{P_EJ} ≥ 0.32 (1)"]
    ax = plot.plot_counts(mixed, ax=new_axes())
    assert_allclose(height(ax, "$N_", 0.5), mixed.table["p_ej"][0])
    assert f"1 without {P_EJ}" in words(ax)


def test_ejections_hours_apart_get_bins_of_minutes():
    catalog = catalog_of([in_hours("a", 9.04), in_hours("b", 11.04)], draws=100)
    ax = catalog.plot(ax=new_axes())
    times = [from_utc(f"2020-05-31T{hour}:02").jyear for hour in ("09", "10", "11")]
    assert (height(ax, "All", *times), ax.get_xlabel()[-4:]) == ([1, 0, 1], "(UT)")
    assert plot.plot_epochs(catalog, time_format="mjd", ax=new_axes()).get_xlabel()[-5:] == "(MJD)"
    assert plot.plot_epoch_errors(catalog, ax=new_axes()).get_xlabel().endswith("(min)")


def test_the_other_estimators_epochs_are_all_in_view_or_counted(known):
    ax = plot.plot_epochs(known, other=others(known, [1, 1, -2]), ax=new_axes())
    assert ax.get_ylim()[1] > 3
    assert "outside" not in words(ax)
    ax = plot.plot_epochs(known, other=others(known, [-9, 0, 9]), other_label="Old", ax=new_axes())
    assert ax.get_legend().get_title().get_text() == "Old: 2 epochs outside the axes"


@pytest.mark.parametrize("draw", [plot.plot_epochs, plot.plot_epoch_errors])
def test_the_legend_covers_no_bar(doubtful, draw):
    ax = rendered(draw(doubtful, ax=new_axes(size=plot.style.SIZE)))
    tallest = max(patch.get_data().values.max() for patch in ax.patches)
    assert ax.transData.transform((1, tallest))[1] < ax.get_legend().get_window_extent().y0


def test_bins_are_whole_years_and_eighths_of_a_decade(known):
    edges = plot.plot_epochs(known, ax=new_axes()).patches[0].get_data().edges
    assert edges.tolist() == list(range(2000, 2007))
    edges = plot.plot_epoch_errors(known, ax=new_axes()).patches[0].get_data().edges
    assert_allclose(np.log10(edges), np.linspace(-2, 0, 17), atol=1e-12)


def test_far_errors_and_differences_are_counted():
    errors = [0.15] * 24 + [1.5e-6]
    catalog = catalog_of([timed_knot(2005, e, feature=n) for n, e in enumerate(errors)], draws=16)
    assert "1 error outside" in words(plot.plot_epoch_errors(catalog, ax=new_axes()))
    comparison = legacy.compare_epochs(catalog, others(catalog, [0.004] * 24 + [1]))
    ax = plot.plot_comparison(comparison, time_format="year", ax=new_axes())
    assert key(ax) == ["95% within ±0.004 yr"]
    assert "1 feature outside" in words(ax)


def test_the_usual_cut_stands_where_it_says(known):
    ax = plot.plot_counts(known, ax=new_axes())
    assert list(artists(ax)["Threshold 0.68: 1 epoch"].get_xdata()) == [0.68, 0.68]
    assert ax.get_xlim() == (0, 1)
    assert ax.get_ylim()[0] == 0 < 3 < ax.get_ylim()[1]


def test_the_colour_bar_reads_as_the_points_are_coloured(known):
    ax = rendered(legacy.compare_epochs(known, others(known, [0, 0, 0.1])).plot(ax=new_axes()))
    [bar] = ax.child_axes
    assert (bar.get_ylim(), bar.get_ylabel()) == ((0, 1), f"{P_EJ} (lower for far knots)")
    shades = bar.collections[-1].to_rgba(np.array([0.2, 0.5, 0.9]))
    assert_allclose(artists(ax)["outward"].get_facecolors(), shades, atol=0.02)
