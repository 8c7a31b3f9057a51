import astropy.units as u
import numpy as np
import pytest
from drawn import (
    WIGGLE,
    T,
    artists,
    bars,
    core,
    from_utc,
    in_hours,
    jet,
    key,
    moving,
    new_axes,
    points,
    radial,
    rendered,
    shown_labels,
    slow,
    ticks,
    words,
)
from helpers import catalog_of, jyear, knot, timed_knot
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin import plot
from vlbikin.component.internal import assemble, positions_of

FIGURES = [plot.plot_separation, plot.plot_sky_tracks, plot.plot_evolution]


@pytest.fixture(scope="module")
def data():
    return jet()


def separation(*args, **options):
    return plot.plot_separation(*args, ax=new_axes(), **options)


def sky(*args, **options):
    return plot.plot_sky_tracks(*args, ax=new_axes(), **options)


def evolution(*args, **options):
    return plot.plot_evolution(*args, ax=new_axes(), **options)


def names(ax):
    return {label for label in artists(ax) if not label.startswith("_")}


def close(actual, expected, tolerance=1e-6):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def test_separations_fits_and_extrapolations(data):
    ax, b = separation(*data), data[0]["S", "B"]
    close(points(ax, "B"), np.column_stack([T, np.hypot(b.x.value, b.y.value)]))
    t, r = points(ax, "_fit B").T
    close(t[[0, -1]], [2006, 2011])
    close(r, np.hypot(0.5 * (t - 2005), 0.25))
    assert "_fit short" not in artists(ax)
    assert "_traced back in" not in artists(ax)
    assert "_traced back B" not in artists(separation(data[0]))
    assert ax.get_xlim()[0] < points(ax, "_68% A")[0, 0] < 2011 < ax.get_xlim()[1]
    assert ax.get_ylim()[1] > points(ax, "A")[:, 1].max()


def test_an_epoch_has_its_long_error_on_the_early_side():
    knots = [slow()]
    catalog = catalog_of(knots)
    low, median, high = np.percentile(catalog.ejection("S", "A").draws["t_ej"].jyear, [16, 50, 84])
    assert median - low > 1.2 * (high - median)
    ax = separation(knots, catalog)
    close(points(ax, "_68% A")[:, 0], [low, high])
    [(epoch, height)] = points(ax, "_epoch A")
    close(epoch, median)
    assert ax.get_ylim()[0] < height < 0 == ax.get_yticks().min()


@pytest.mark.parametrize(("errors", "word"), [("empirical",) * 2, ("independent", "formal")])
def test_the_dashed_line_reaches_zero_at_the_printed_epoch(data, errors, word):
    catalog = catalog_of(data[0], errors=errors, draws=500)
    ax, ejection = separation(data[0], catalog), catalog.ejection("S", "B")
    close(points(ax, "_68% B")[:, 0], ejection.interval().jyear)
    straight = np.linspace([ejection.epoch.jyear, 0], [2006, np.hypot(0.5, 0.25)], 100)
    close(points(ax, "_traced back B"), straight)
    assert key(ax)[2].endswith(f"68% ({word})")


def test_an_accelerating_knot_is_traced_back_along_its_curve():
    t = np.linspace(2006, 2011, 14)
    r = 0.2 * (t - 2004) + 0.1 * (t - 2004) ** 2
    knots = [knot(t, 1e-4 * np.sin(9 * t), r + 1e-4 * np.cos(9 * t))]
    t, r = points(separation(knots, catalog_of(knots, draws=100)), "_traced back 1").T
    close(r, 0.2 * (t - 2004) + 0.1 * (t - 2004) ** 2, 0.002)
    close(t[[0, -1]], [2004, 2006], 0.01)


@pytest.mark.parametrize("draw", [separation, sky, evolution])
def test_the_key_can_be_left_out(data, draw):
    options = {"quantity": "position_angle"} if draw is evolution else {}
    assert draw(*data, **options).get_legend()
    assert not draw(*data, legend=False, **options).get_legend()


def test_intervals_that_overlap_get_rows_of_their_own():
    epochs = {"a": 2005.0, "b": 2005.2, "c": 2009.0}
    knots = [timed_knot(t, 0.5, feature=name) for name, t in epochs.items()]
    ax = separation(knots, catalog_of(knots, draws=100))
    a, b, c = (points(ax, f"_epoch {name}")[0, 1] for name in epochs)
    assert a == c != b


def test_a_meaningless_epoch_does_not_stretch_the_axis(data):
    assert "still" in data[1].table["feature"]
    ax = separation(*data)
    assert ax.get_xlim()[0] > 2003
    assert "1 epoch outside the axes" in key(ax)


def test_a_short_track_far_from_the_core_is_traced_back():
    knots = [moving("A", 1996.0, 0.5, t=2006 + np.arange(6) / 5, scatter=0.001)]
    assert separation(knots, catalog_of(knots, draws=100)).get_xlim()[0] < 1996


@pytest.mark.parametrize("draw", [separation, sky])
def test_markers_show_the_motion(data, draw):
    ax = draw(*data)
    fills = [artists(ax)[name].get_fillstyle() for name in ("A", "still", "in")]
    assert fills == ["full", "none", "left"]
    assert {"Standing feature", "Inward motion", "Not fitted"} <= set(key(ax))
    assert not any("otion" in text for text in key(draw(*data, features="A")))


def test_colours_follow_probability_or_feature(data):
    components, catalog = data
    shaded, coloured = separation(*data, color_by="p_ej"), separation(*data)
    for row in catalog.table:
        expected = colormaps["viridis_r"](0.08 + 0.92 * row["p_ej"])
        close(to_rgba(artists(shaded)[row["feature"]].get_color()), expected, 0.02)
    assert (len(shaded.child_axes), len(coloured.child_axes)) == (1, 0)
    colours = {name: artists(coloured)[name].get_color() for name in names(coloured)}
    assert colours == {k.feature: plot.style.knot_colour(k.feature) for k in components}
    assert artists(sky(components, features="B"))["B"].get_color() == colours["B"]


def test_a_knot_that_was_not_selected_is_not_without_an_epoch(data):
    components, catalog = data
    selected = catalog.select(catalog.table["feature"] == "A")
    assert key(separation(components, selected, features=["A", "B"]))[-1] == "Not selected"
    assert "No epoch" not in key(separation(components, selected, features=["A", "B"]))
    ax = separation(components, selected, color_by="p_ej")
    assert {"No epoch", "Not selected"} <= set(key(ax))
    assert artists(ax)["B"].get_color() != artists(ax)["in"].get_color()
    other = catalog_of([moving("A", 2004.0, 1.0, source="other")], draws=10)
    assert key(separation(components, other, features="A"))[-1] == "Not in the catalogue"


@pytest.mark.parametrize("draw", [separation, sky])
def test_features_and_limits_choose_the_points(data, draw):
    assert names(draw(*data, features=["A", "short"])) == {"A", "short"}
    whole = points(draw(*data), "A")
    close(points(draw(*data, time_range=("2007-06-01", 2009.5)), "A"), whole[2:4])
    close(points(draw(*data, time_range=(None, jyear(2007.5))), "A"), whole[:2])
    ax = draw(*data, distance_range=(5.5 * u.mas, None))
    close(points(ax, "A"), whole[4:])
    assert names(ax) == {"A"}
    assert "within these limits" in words(draw(*data, distance_range=[1, 2] * u.arcsec))


def test_limits_set_the_axes(data):
    ax = separation(*data, time_range=jyear([2007, 2020]), distance_range=[1000, 4000] * u.uas)
    close([*ax.get_xlim(), *ax.get_ylim()], [2007, 2020, 1, 4])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"features": ["A", "Z"]}, KeyError, "no feature 'Z'; the source has A, B"),
        ({"color_by": "speed"}, vk.InputError, "color_by must be one of"),
        ({"color_by": "p_ej"}, vk.InputError, "needs a catalogue"),
        ({"time_range": 2010}, vk.InputError, "must be a pair"),
        ({"time_range": (2010, 2008)}, vk.InputError, "must rise"),
        ({"time_range": (55000, 56000)}, vk.InputError, "pass a Time"),
        ({"distance_range": (0, 3)}, u.UnitTypeError, "distance_range needs a unit"),
        ({"time_format": "jd"}, vk.InputError, "time_format must be one of"),
        ({"quantity": "speed"}, vk.InputError, "quantity must be one of"),
        ({"against": "angle"}, vk.InputError, "against must be one of"),
    ],
)
def test_bad_options(data, options, error, message):
    with pytest.raises(error, match=message):
        plot.plot_evolution(data[0], **options)


def test_sky_tracks(data):
    ax, b = rendered(sky(*data)), data[0]["S", "B"]
    assert (ax.xaxis_inverted(), ax.yaxis_inverted(), ax.get_aspect()) == (True, False, 1)
    close(points(ax, "B"), np.column_stack([b.x.value, b.y.value]))
    close(points(ax, "_fit B")[[0, -1]].T, b.trajectory.position(jyear([2006, 2011])).value)
    miss = 0.25 * np.array([np.cos(np.radians(50)), -np.sin(np.radians(50))])
    close(points(ax, "_extrapolation B")[0], miss)
    assert not {"_arrow still", "_extrapolation still"} & set(artists(ax))
    for name in ("B", "in"):
        start, *_, end = points(ax, f"_fit {name}")
        head = artists(ax)[f"_arrow {name}"].get_path().vertices[-4:-1]
        assert (head[1] - head[[0, 2]].mean(axis=0)) @ (end - start) > 0
        close(head[1], end, 0.05)


@pytest.mark.parametrize("angle", [30, 250])
def test_the_sky_turned_along_the_jet(angle):
    misses = {"+": 0.1, "-": -0.1}
    knots = [moving(name, 2004.0, 1.0, angle, miss, scatter=0) for name, miss in misses.items()]
    ax = sky(knots, along_jet=True)
    close(points(ax, "+"), np.column_stack([T - 2004, 0.1 + 0 * T]))
    assert f"towards {angle}°" in ax.get_xlabel()
    assert f"towards {angle + 90}°" in ax.get_ylabel()
    assert not ax.xaxis_inverted()
    assert 0.1 < ax.get_ylim()[1] < 0.2


def test_error_bars():
    r = T - 2004
    east = [knot(T, r, 0 * T, x_err=0.1 * u.mas, y_err=0.03 * u.mas)]
    close(bars(separation(east), "_y error 1")[..., 1], r[:, None] + [-0.1, 0.1])
    close(bars(sky(east), "_x error 1")[..., 0], r[:, None] + [-0.1, 0.1])
    close(bars(sky(east), "_y error 1")[..., 1], [[-0.03, 0.03]] * 6)
    ax = evolution(east, quantity="position_angle", against="distance")
    close(bars(ax, "_y error 1")[..., 1], 90 + np.degrees(0.03 / r)[:, None] * [-1, 1])
    close(bars(ax, "_x error 1")[..., 0], r[:, None] + [-0.1, 0.1])
    north = [knot(T, 0 * T, r, x_err=0.1 * u.mas, y_err=0.03 * u.mas)]
    close(bars(sky(north, along_jet=True), "_y error 1")[..., 1], [[-0.1, 0.1]] * 6)
    assert not separation([knot(T, r, WIGGLE)]).collections


def test_polar_errors_are_drawn_as_they_were_stated():
    r = T - 2004
    positions = positions_of(
        moving("K", 2004.0, 1.0, 45, scatter=0, x_err=0.2 * u.mas, y_err=0.2 * u.mas)
    )
    stated = {"r_err": np.full(6, 0.3), "pa_err": np.full(6, np.radians(0.5))}
    components = [assemble("S", "K", positions=positions, **stated)]
    close(bars(separation(components), "_y error K")[..., 1], r[:, None] + [-0.3, 0.3])
    ax = evolution(components, quantity="position_angle")
    close(bars(ax, "_y error K")[..., 1], [[44.5, 45.5]] * 6)


def test_the_key_of_a_narrow_sky_keeps_clear_of_the_colour_bar():
    knots = [moving("A", 2004.0, 1.0, angle=0), moving("in", 2030.0, -0.2, angle=0)]
    ax = new_axes(size=(5.8, 5.4))
    rendered(plot.plot_sky_tracks(knots, catalog_of(knots, draws=100), color_by="p_ej", ax=ax))
    assert ax.get_legend().get_window_extent().x1 < ax.child_axes[0].get_window_extent().x0


def test_flux_against_time_and_distance():
    flux = np.array([800, 400, np.nan, 100, 50, 25])
    fading = moving("A", 2004.0, 1.0, scatter=0, flux=flux * u.mJy, flux_err=flux / 10 * u.mJy)
    knots, known = [fading, core(np.full(6, 2.0))], np.isfinite(flux)
    ax = evolution(knots)
    close(points(ax, "A"), np.column_stack([T, flux / 1000])[known])
    close(bars(ax, "_y error A")[..., 1], flux[known, None] / 1000 * [0.9, 1.1])
    close(points(ax, "0")[:, 1], 2.0)
    assert (ax.get_yscale(), ax.get_ylabel()) == ("log", "Flux density (Jy)")
    assert ax.get_ylim()[0] < 0.025 < 2 < ax.get_ylim()[1]
    assert "core" in words(ax)
    assert {"0.05", "0.1", "2"} <= {label.get_text() for label in ax.get_yticklabels()}
    ax = evolution(knots, against="distance", distance_range=(None, 5.5 * u.mas))
    close(points(ax, "A"), [[2, 0.8], [3, 0.4], [5, 0.1]])
    assert (names(ax), ax.get_xlim(), ax.get_xlabel()[:10]) == ({"A"}, (0, 5.5), "Separation")
    assert "No size is given" in words(evolution(knots, quantity="size"))


def test_size_limits_are_arrows_and_collapsed_sizes_are_counted():
    size, limit = np.array([np.nan, 1e-7, 0.2, 0.4, 1, 3]), np.r_[0.05, [np.nan] * 5]
    positions = positions_of(moving("A", 2004.0, 1.0))
    grown = assemble("S", "A", positions=positions, size=size, size_limit=limit, size_err=size / 4)
    ax = evolution([grown], quantity="size")
    close(points(ax, "A"), np.column_stack([T, size])[2:])
    close(points(ax, "_upper limit A"), [[2006, 0.05]])
    close(bars(ax, "_y error A")[-1, :, 1], [2.25, 3.75])
    assert "Upper limit" in key(ax)
    assert "1 unresolved, with no limit to draw" in key(ax)


@pytest.mark.parametrize("angles", [(-5, 5), (175, 185), (245, 255), (-10, 10, 170, 185)])
def test_position_angles_do_not_wrap_within_a_jet(angles):
    knots = [moving(str(angle), 2004.0, 1.0, angle, scatter=0) for angle in angles]
    ax = evolution(knots, quantity="position_angle")
    for angle in angles:
        close(points(ax, str(angle))[:, 1], angle)


def test_separations_without_angles():
    knots = [radial()]
    catalog = catalog_of(knots, draws=100)
    ax = rendered(separation(knots, catalog))
    close(points(ax, "_epoch R")[0, 0], 2004, 0.01)
    close(np.ptp(bars(ax, "_y error R")[..., 1], axis=1), 0.04)
    assert not ax.child_axes
    with pytest.raises(vk.InputError, match="separations without angles"):
        separation(knots, catalog, color_by="p_ej")
    with pytest.raises(vk.InputError, match="S feature R has separations but no position angles"):
        sky(knots)
    with pytest.raises(vk.InputError, match="no position angles"):
        evolution(knots, quantity="position_angle")
    knots.append(moving("A", 2004.0, 1.0))
    assert r"No $P_\mathrm{ej}$" in key(
        separation(knots, catalog_of(knots, draws=100), color_by="p_ej")
    )


def test_the_time_axis_suits_the_span(data):
    assert separation(*data).get_xlabel() == "Epoch (yr)"
    assert separation(*data, time_range=(2006.9, 2007.1)).get_xlabel() == "Epoch (MJD)"
    assert evolution(*data, quantity="position_angle", time_format="ut").get_xlabel()[-4:] == "(UT)"
    knots = [in_hours()]
    ax = separation(knots, catalog_of(knots, draws=100))
    nine = from_utc("2020-05-31T09:00").jyear
    close([ticks(ax)["09:00\n2020-05-31"], points(ax, "_epoch E")[0, 0]], nine, 2e-7)


@pytest.mark.parametrize("draw", FIGURES)
def test_titles_say_when_a_model_gave_the_labels(data, draw):
    components, catalog = jet(model_labelled=True)
    assert draw(*data, ax=new_axes()).get_title() == "S"
    for given in ((components,), (list(components),), (data[0], catalog)):
        assert draw(*given, ax=new_axes()).get_title() == "S (model-labelled)"


def test_names_are_text_and_labels_can_be_left_out():
    knots = [moving(r"$\bad{$", 2004.0, 1.0, source=r"$\worse{$")]
    assert r"$\bad{$" in words(rendered(separation(knots)))
    rendered(plot.plot_knots(knots, ax=new_axes())[0])
    for draw in (separation, sky):
        assert not draw(knots, labels=False).texts
    assert not evolution(knots, quantity="position_angle", labels=False).texts


def test_the_key_counts_epochs_whose_errors_fell_back_to_formal(data):
    catalog = catalog_of(data[0], errors="empirical", draws=100)
    for features, kind in ((["A", "still"], "empirical; 1 formal"), ("still", "formal")):
        ax = separation(data[0], catalog, features=features, time_range=(1900, None))
        assert any(text.endswith(f"68% ({kind})") for text in key(ax))


@pytest.mark.parametrize("draw", [separation, sky])
def test_each_name_stands_at_its_own_knot_in_its_colour(data, draw):
    ax = draw(*data, color_by="feature")
    labels = shown_labels(ax)
    assert {label.get_text() for label in labels} == {"A", "B", "still", "in", "short"}
    again = shown_labels(ax)  # a second drawing leaves them where they were
    close([box.extents for box in again.values()], [box.extents for box in labels.values()])
    for label in labels:
        name = label.get_text()
        own = points(ax, name if name == "short" else f"_fit {name}")
        assert list(label.xy) in own.tolist()
        text, mark = (np.array(to_rgba(a.get_color())[:3]) for a in (label, artists(ax)[name]))
        close(text / text.max(), mark / mark.max())  # the text may be darker


def test_an_epoch_has_the_colour_and_fill_of_its_knot(data):
    drawn = artists(separation(*data, time_range=(1900, None)))
    for name, fill in (("A", "full"), ("B", "full"), ("still", "none")):
        assert drawn[f"_epoch {name}"].get_fillstyle() == fill
        for part in ("epoch", "68%", "fit", "traced back"):
            assert drawn[f"_{part} {name}"].get_color() == drawn[name].get_color()


def test_the_key_shows_each_status_as_its_knot_is_drawn(data):
    ax = separation(data[0], data[1].select(data[1].table["feature"] == "A"), color_by="p_ej")
    entries, drawn = dict(zip(key(ax), ax.get_legend().legend_handles, strict=True)), artists(ax)
    for text, name in (("No epoch", "in"), ("Not selected", "B"), ("Not fitted", "short")):
        assert entries[text].get_color() == drawn[name].get_color()
    for text, name in (("Inward motion", "in"), ("Standing feature", "still")):
        assert entries[text].get_fillstyle() == drawn[name].get_fillstyle()


def test_the_sky_holds_the_core_and_every_position(data):
    ax = sky(*data)
    close(points(ax, "_core"), [[0, 0]])
    x, y = np.vstack([points(ax, name) for name in (*names(ax), "_core")]).T
    (east, west), (south, north) = ax.get_xlim(), ax.get_ylim()
    assert west < x.min() < x.max() < east
    assert south < y.min() < y.max() < north
