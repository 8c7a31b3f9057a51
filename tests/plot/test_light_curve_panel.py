import astropy.units as u
import numpy as np
import pytest
from drawn import artists, jet, key, moving, new_axes, overlapping, points, shown_labels, words
from helpers import catalog_of, jyear
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin import plot
from vlbikin.association import LightCurve, find_flares

YEARS = np.arange(2003, 2015, 0.05)
FLUX = 1 + 50 * np.exp(-0.5 * ((YEARS - 2005.3) / 0.1) ** 2)
CURVE = LightCurve(jyear(YEARS), FLUX * u.Jy, flux_err=0.1 * FLUX * u.Jy, upper_limit=YEARS > 2014)


@pytest.fixture(scope="module")
def data():
    return jet()


def both(*args, ax=None, **options):
    ax = new_axes(size=(7, 6.4)) if ax is None else ax
    return plot.plot_separation(*args, light_curve=CURVE, ax=ax, **options)


def band(ax, name):
    patch = artists(ax)[f"_band {name}"]
    return patch.get_x(), patch.get_x() + patch.get_width()


def names(ax):
    return {label.get_text(): label.xy[0] for label in shown_labels(ax)}


def test_each_knot_is_traced_to_its_named_and_shaded_epoch(data):
    upper, lower = both(*data, flares=find_flares(CURVE))
    for name in "AB":
        ejection = data[1].ejection("S", name)
        assert_allclose(band(lower, name), ejection.interval().jyear, rtol=1e-9)
        assert_allclose(points(upper, f"_traced back {name}")[0], [ejection.epoch.jyear, 0])
        assert names(lower)[name] == pytest.approx(ejection.epoch.jyear, abs=1e-6)
        assert artists(lower)[f"_line {name}"].get_color() == artists(upper)[name].get_color()
    assert_allclose(lower.containers[0][0].get_xydata(), np.c_[YEARS, FLUX][YEARS <= 2014])
    assert points(lower, "Flare")[0, 0] == pytest.approx(2005.3, abs=0.06)
    assert {"Upper limit", "Flare", "Traced back"} <= set(key(upper))
    assert (upper.get_xlabel(), lower.get_xlabel()) == ("", "Epoch (yr)")


def test_the_panels_share_a_time_axis_that_holds_all_the_data(data):
    upper, lower = both(*data)
    start, stop = upper.get_xlim()
    assert start < 2003 < 2014.95 < stop
    assert_allclose(upper.bbox.intervalx, lower.bbox.intervalx)
    assert lower.bbox.y1 <= upper.bbox.y0 + 1e-6
    upper.set_xlim(2004, 2006)
    assert lower.get_xlim() == (2004, 2006)


def test_a_time_range_scales_the_flux_to_what_it_holds(data):
    _, lower = both(*data, time_range=jyear([2007, 2012]))
    assert_allclose(lower.get_xlim(), [2007, 2012])
    assert lower.get_ylim()[1] < 2
    assert "No flux within" in words(both(*data, time_range=(2020, 2030))[1])


def test_an_epoch_in_view_is_drawn_though_its_knot_is_first_seen_later():
    knots = [moving("A", 2004.0, 1.0), moving("B", 2005.0, 1.0, t=np.arange(2010.0, 2016))]
    _, lower = both(knots, catalog_of(knots, draws=50), time_range=(2003, 2008))
    assert set(names(lower)) == {"A", "B"}


def test_an_epoch_of_doubtful_motion_is_not_shaded(data):
    drawn = artists(both(*data, time_range=(1900, None))[1])
    assert "_band still" not in drawn
    assert drawn["_line still"].get_linestyle() == ":"


def test_a_catalogue_alone_gives_the_fits(data):
    upper, lower = both(None, data[1])
    assert_allclose(points(upper, "_fit A"), points(both(*data)[0], "_fit A"))
    assert "A" not in artists(upper)
    assert set(names(lower)) == {"A", "B"}


@pytest.mark.parametrize("sharex", [True, False])
def test_the_callers_pair_of_axes(data, sharex):
    pair = new_axes().figure.subplots(2, sharex=sharex)
    assert both(*data, ax=pair) == tuple(pair)
    assert pair[0].get_xlim() == pair[1].get_xlim()


def test_thirty_names_keep_apart():
    t = np.arange(1.0, 7)
    knots = [moving(f"K{n}", 2003 + n / 3, 1.0, t=2003 + n / 3 + t) for n in range(30)]
    labels = shown_labels(both(knots, catalog_of(knots, draws=20))[1])
    assert len(labels) == 30
    assert not overlapping(labels.values())


def test_what_cannot_be_drawn(data):
    with pytest.raises(vk.InputError, match="give it as light_curve="):
        plot.plot_separation(*data, flares=find_flares(CURVE))
    with pytest.raises(vk.InputError, match=r"LightCurve\.read"):
        plot.plot_separation(*data, light_curve="flux.csv", ax=new_axes())
    with pytest.raises(vk.InputError, match="one axes or a pair"):
        both(*data, ax=new_axes(3))
    with pytest.raises(vk.InputError, match="not on a grid"):
        both(*data, ax=new_axes().figure.add_axes((0, 0, 1, 1)))
    with pytest.raises(vk.InputError, match="nothing to draw"):
        both(None)


def test_the_light_curve_alone_names_and_shades_the_knots(data):
    ax = plot.plot_light_curve(CURVE, data[1], ax=new_axes())
    assert set(names(ax)) == {"A", "B"}
    assert_allclose(band(ax, "A"), data[1].ejection("S", "A").interval().jyear, rtol=1e-9)
