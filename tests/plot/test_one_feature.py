import re

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from drawn import (
    WIGGLE,
    T,
    artists,
    in_hours,
    jet,
    key,
    moving,
    new_axes,
    points,
    radial,
    rendered,
    slow,
    words,
)
from helpers import CORE, catalog_of, knot, timed_knot
from numpy.testing import assert_allclose

from vlbikin import plot


def three(ejection, **options):
    return plot.plot_ejection(ejection, ax=new_axes(1, 3), **options)


@pytest.fixture(scope="module")
def skewed():
    return slow().ejection(CORE, draws=2000)


def test_tracks_and_distances(skewed):
    sky, distances, _ = three(skewed)
    draws, drawn = skewed.draws, artists(sky)
    approaches = np.column_stack([draws["x_ca"].value, draws["y_ca"].value])
    assert_allclose(drawn["Closest approaches"].get_offsets(), approaches[:600])
    starts = [line[0] for line in drawn["Drawn tracks"].get_segments()]
    assert_allclose(starts, approaches[:60], atol=1e-9)
    ends = skewed.trajectory.position([skewed.trajectory.t_first, skewed.trajectory.t_last]).value
    assert_allclose(points(sky, "Observed part of the fit")[[0, -1]], ends.T)
    assert drawn["Mean core radius"].radius == pytest.approx(0.16 * np.sqrt(np.pi / 2))
    assert sky.xaxis_inverted()
    heights, edges, _ = distances.patches[0].get_data()
    counts = np.histogram(draws["d_ca"].value, edges)[0]
    assert_allclose(heights * counts.max(), counts)
    d, survival = distances.lines[0].get_data()
    assert_allclose(survival, np.exp(-(d**2) / (2 * 0.16**2)))
    assert distances.get_title().endswith(f"= {skewed.probability:.2f}")


@pytest.mark.parametrize("panels", [2, 3])
def test_the_title_puts_each_error_on_its_side(skewed, panels):
    p02, p16, median, p84, p98 = np.percentile(skewed.draws["t_ej"].jyear, [2, 16, 50, 84, 98])
    assert median - p16 > p84 - median + 0.1
    title = plot.plot_ejection(skewed, ax=new_axes(1, panels))[-1].get_title()
    assert f"= {median:.2f}$\\,^{{+{p84 - median:.2f}}}_{{-{median - p16:.2f}}}$" in title
    assert f"96%: +{p98 - median:.2f}, −{median - p02:.2f} (formal errors)" in title


def test_the_distribution_of_the_epoch(skewed):
    ax, t = three(skewed)[2], skewed.draws["t_ej"].jyear
    assert_allclose(points(ax, "68%")[:, 0], np.percentile(t, [16, 84]), rtol=1e-12)
    assert_allclose(points(ax, "96%")[:, 0], np.percentile(t, [2, 98]), rtol=1e-12)
    assert_allclose(points(ax, "_median")[0, 0], np.median(t), rtol=1e-12)
    heights, edges, _ = artists(ax)["Draws"].get_data()
    counts = np.histogram(t, edges)[0]
    assert_allclose(heights * counts.max(), counts)
    assert not {"Tracks alone", "_cut off"} & set(artists(ax))


def test_a_long_tail_is_cut_off_and_counted():
    short = knot(T[:3], [0, 0.001, 0], [1, 1.102, 1.2])
    ejection = short.ejection(CORE, errors="posterior", draws=2000)
    ax, t = three(ejection)[2], ejection.draws["t_ej"].jyear
    start, stop = ax.get_xlim()
    assert points(ax, "96%")[0, 0] < start
    assert start in [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "<"]
    assert stop - start < 10 * np.ptp(np.percentile(t, [16, 84]))
    assert f"{np.mean((t < start) | (t > stop)):.0%} of draws" in words(ax)


def test_empirical_epochs_are_drawn_beside_those_of_the_tracks():
    feature = moving("A", 2004.0, 1.0, scatter=0.05)
    empirical, formal = (feature.ejection(CORE, errors=e) for e in ("empirical", "independent"))
    sky, _, ax = three(empirical)
    assert "(empirical errors)" in ax.get_title()
    assert_allclose(points(ax, "96%")[:, 0], empirical.interval(0.96).jyear, rtol=1e-12)
    for label, ejection in (("Draws", empirical), ("Tracks alone", formal)):
        heights, edges, _ = artists(ax)[label].get_data()
        counts = np.histogram(ejection.draws["t_ej"].jyear, edges)[0]
        assert_allclose(heights * counts.max(), counts)
    # The tracks end at their own closest approaches, not at the empirical epochs.
    starts = [line[0] for line in artists(sky)["Drawn tracks"].get_segments()]
    assert_allclose(starts, artists(sky)["Closest approaches"].get_offsets()[:60], atol=1e-9)


def test_errors_that_fell_back_to_formal_are_called_so():
    catalog = catalog_of(jet()[0], errors="empirical", draws=100)
    ax = three(catalog.ejection("S", "still"))[2]
    assert "(formal errors)" in ax.get_title()
    assert "Flagged: formal errors" in words(ax)


def test_a_new_figure_has_three_panels_and_returns_two(skewed):
    sky, distances = skewed.plot()
    plt.close(sky.figure)
    assert sky.figure.axes[:2] == [sky, distances]
    assert "68%" in key(sky.figure.axes[2])
    with pytest.raises(TypeError, match="pair of axes, or three"):
        skewed.plot(ax=new_axes())


def test_hours_read_in_ut_unless_told_otherwise():
    ejection = in_hours().ejection(CORE, draws=500)
    ax = three(ejection)[2]
    assert re.search(r"2020-05-31 (09:00:0|08:59:5). UT.*\+1\.\d.* min", ax.get_title())
    assert ax.get_xlabel().endswith("(UT)")
    assert "MJD 59000.37" in three(ejection, time_format="mjd")[2].get_title()
    assert in_hours().plot(ax=new_axes()).get_xlabel() == "Epoch (UT)"
    assert (
        plot.plot_residuals(in_hours(), time_format="mjd", ax=new_axes()).get_xlabel()[-5:]
        == "(MJD)"
    )


def test_titles_give_doubts_and_model_labels():
    components, catalog = jet(model_labelled=True)
    still, inward = components["S", "still"], components["S", "in"]
    for ejection in (catalog.ejection("S", "still"), still.ejection(CORE, draws=10)):
        title = three(ejection)[0].get_title()
        assert title == "S feature still; standing feature (model-labelled)"
    sky, distances = inward.ejection(CORE, draws=10).plot(ax=new_axes(1, 2))
    assert "inward motion" in rendered(sky).get_title()
    assert distances.get_title().startswith("No epoch: 0% of draws")
    assert inward.plot(ax=new_axes()).get_title().endswith("; inward motion) (model-labelled)")


def test_separations_without_angles():
    tracks, distances, epochs = three(radial().ejection(CORE, draws=100))
    t, r = points(rendered(tracks), "Observed part of the fit").T
    assert_allclose(r, 0.5 * (t - 2004))
    starts = np.array([line[0] for line in artists(tracks)["Drawn tracks"].get_segments()])
    assert_allclose(starts.mean(axis=0), [2004, 0], rtol=0, atol=0.02)
    assert (distances.get_title(), "without angles" in words(distances)) == ("", True)
    assert "= 2004.00" in epochs.get_title()
    ax = radial().plot(ax=new_axes())
    assert key(ax) == ["Separation"]
    assert_allclose(ax.lines[0].get_ydata(), 0.01 * WIGGLE, atol=1e-9)


def test_residuals_are_position_minus_fit():
    errors = {"x_err": 0.1 * u.mas, "y_err": 0.3 * u.mas}
    ax = knot(T, 1 + 0.1 * WIGGLE, T - 2004 - 0.2 * WIGGLE, **errors).plot(ax=new_axes())
    assert key(ax) == ["$x$ (east)", "$y$ (north)"]
    for drawn, size, error in zip(ax.containers, (0.1, -0.2), (0.1, 0.3), strict=True):
        line, _, (bars,) = drawn
        assert_allclose(line.get_xydata(), np.column_stack([T, size * WIGGLE]), atol=1e-9)
        assert_allclose(np.ptp(np.array(bars.get_segments())[..., 1], axis=1), 2 * error)
    assert "no positions | S feature 1 (linear fit)" in words(
        timed_knot(2005, 0.1).plot(ax=new_axes())
    )


def test_keys_cover_no_data_and_no_title(skewed):
    sky, _, _ = three(skewed)
    for ax in (sky, plot.plot_residuals(slow(), ax=new_axes())):
        box = rendered(ax).get_legend().get_window_extent()
        assert ax.bbox.y1 <= box.y0 < box.y1 <= ax.title.get_window_extent().y0


def test_the_first_observation_is_marked_among_the_epochs():
    ax = three(moving("A", 2005.9, 1.0, scatter=0.15).ejection(CORE, draws=200))[2]
    assert_allclose(artists(ax)["First seen"].get_xdata(), 2006, rtol=0, atol=1e-6)


def test_the_arrow_points_the_way_that_the_knot_moves(skewed):
    sky, distances, _ = three(skewed)
    (arrow,) = sky.texts
    assert_allclose(arrow.xy, [0.1, 0.9], atol=1e-6)
    assert arrow.xyann[1] < arrow.xy[1]
    assert sky.get_ylim()[0] < -0.2 < 0.9 < sky.get_ylim()[1]  # the core's circle and the track
    assert np.mean(sky.get_xlim()) == pytest.approx(0, abs=0.03)  # the circle is the widest
    assert distances.get_xlim()[1] > np.percentile(skewed.draws["d_ca"].value, 99)
