import astropy.units as u
import numpy as np
import pytest
from drawn import T, in_hours, key, moving, new_axes, points, radial, shown_labels, words
from helpers import knot, timed_knot
from matplotlib.contour import ContourSet
from numpy.testing import assert_allclose
from scipy.signal import fftconvolve

import vlbikin as vk
from vlbikin.component.internal import replaced
from vlbikin.plot import model_maps, plot_montage, style


def with_values(component, **values):
    n = component.n_obs
    return replaced(component, **{f"{name}": np.full(n, v) for name, v in values.items()})


def straight(name="A", t_ej=2004.0, angle=30.0, **values):
    return with_values(moving(name, t_ej, 1.0, angle, scatter=0), **values)


def patches(ax, label):
    return [patch for patch in ax.patches if patch.get_label() == label]


def dates(ax):
    return [label.get_text()[:7] for label in ax.get_yticklabels()]


def test_a_knot_is_joined_across_maps_that_run_down_in_time():
    ax = plot_montage([straight(size=0.4), straight("B", 2005.0)], ax=new_axes())
    assert_allclose(points(ax, "A"), np.column_stack([T - 2004, ax.get_yticks()]), atol=1e-9)
    assert (np.diff(ax.get_yticks()) < -0.4).all()
    assert dates(ax)[2] == "2008-01"
    assert ax.get_xlabel() == "Along the jet, towards 30° (mas)"
    assert ax.get_ylabel() == "Epochs, spaced by time"
    assert ax.get_aspect() == 1
    (line,) = (line for line in ax.lines if line.get_label() == "A")
    assert (line.get_linestyle(), line.get_color()) == ("-", style.knot_colour("A"))
    assert_allclose([(p.width, p.height) for p in patches(ax, "_size A")], np.full((6, 2), 0.4))
    assert not patches(ax, "_size B")
    assert {text.get_text() for text in shown_labels(ax)} == {"A", "B"}
    assert key(ax) == ["Core", "Component, FWHM"]


def test_the_sky_is_turned_and_not_mirrored():
    # North points right, so east, which is 90° counterclockwise from north on a map, is up.
    shape = {"size": 0.4, "ratio": 0.5, "angle": np.radians(20)}
    beam = {"flux": 1.0, "bmaj": 0.3, "bmin": 0.1, "bpa": np.radians(-50)}
    east = with_values(knot([2010], [0.1], [1], feature="E"), **shape, **beam)
    ax = plot_montage([east, knot([2010], [-0.1], [1], feature="W")], ax=new_axes())
    assert_allclose(points(ax, "E"), [[1, 0.1]], atol=1e-9)
    for label, expected in (("_size E", (0.4, 0.2, 20)), ("_beam", (0.3, 0.1, 130))):
        (drawn,) = patches(ax, label)
        assert_allclose((drawn.width, drawn.height, drawn.angle % 180), expected)


def test_the_image_is_a_numerical_convolution():
    values = {"flux": 2.0, "size": 0.8, "ratio": 0.4, "angle": 0.5}
    blob = with_values(knot([2010], [0], [0]), **values, bmaj=1.0, bmin=0.5, bpa=-0.7)
    model = model_maps.fitted_model([blob], 0.0)
    north, east, image = model.image(np.full(2, -3.03), np.full(2, 3.04))
    north, east = np.meshgrid(north, east)

    def gaussian(major, minor, angle, centre=0.0):
        x, y = east - centre, north - centre
        a, b = x * np.sin(angle) + y * np.cos(angle), x * np.cos(angle) - y * np.sin(angle)
        return 0.5 ** ((2 * a / major) ** 2 + (2 * b / minor) ** 2)

    sky = gaussian(0.8, 0.32, 0.5)
    expected = fftconvolve(2 * sky / sky.sum(), gaussian(1.0, 0.5, -0.7, 0.005), mode="same")
    assert_allclose(image, expected, atol=1e-3)


def test_contours_double_from_three_times_the_noise_and_say_what_they_are():
    point = straight(flux=0.1, bmaj=1.0, bmin=1.0, noise=0.001)
    other = straight("B", 2001.0, flux=0.1, bmaj=1.0, bmin=1.0)
    ax = plot_montage([point, other], features="A", ax=new_axes())
    contours = [item for item in ax.get_children() if isinstance(item, ContourSet)]
    assert "Model convolved with the beam,\nfrom 3 mJy/beam, doubling" in key(ax)
    assert "B" not in [line.get_label() for line in ax.lines]
    for drawn, t, row in zip(contours, T, ax.get_yticks(), strict=True):
        assert_allclose(drawn.levels, 0.003 * 2.0 ** np.arange(6))
        for ring, t_ej in zip(sorted(drawn.allsegs[2], key=np.mean), (2004, 2001), strict=True):
            radius = np.hypot(*(ring - [t - t_ej, row]).T)
            assert_allclose(0.1 * 0.5 ** (4 * radius**2), 0.012, rtol=0.06)


def test_a_limit_is_dashed():
    limit = np.where(T == 2007, 0.3, np.nan)
    sized = moving("A", 2004.0, 1.0, size=np.where(T == 2007, np.nan, 0.5) * u.mas)
    ax = plot_montage([replaced(sized, size_limit=limit)], ax=new_axes())
    drawn = [(p.get_linestyle(), round(p.width, 6)) for p in patches(ax, "_size A")]
    assert drawn[:3] == [("-", 0.5), ("--", 0.3), ("-", 0.5)]
    assert "Upper limit" in key(ax)


def test_epochs_are_chosen_evenly_in_time():
    t = np.r_[2000.1 + 0.01 * np.arange(20), 2002.1, 2003.1, 2004.1, 2006.1]
    ax = plot_montage([knot(t, 0 * t, t - 1999)], max_epochs=4, ax=new_axes())
    assert dates(ax) == ["2000-02", "2002-02", "2004-02", "2006-02"]
    assert ax.get_ylabel() == "4 of 24 epochs, spaced by time"


def test_the_maps_span_the_data_or_the_time_range():
    t = np.arange(0.1, 2, 0.25)
    knots = [knot(2000 + n + t, 0 * t, t, feature=n) for n in range(20)]
    whole = dates(plot_montage(knots, ax=new_axes()))
    assert (whole[0], whole[-1]) == ("2000-02", "2020-11")
    part = dates(plot_montage(knots, time_range=(2003, 2006), ax=new_axes()))
    assert (part[0], part[-1]) == ("2003-02", "2005-11")


@pytest.mark.parametrize("unit", [u.mJy, u.mJy / u.beam])
def test_the_callers_contour_levels(unit):
    point = straight(flux=0.1, bmaj=1.0, bmin=1.0)
    ax = plot_montage([point], levels=[50, 2, 10] * unit, max_epochs=1, ax=new_axes())
    (drawn,) = (item for item in ax.get_children() if isinstance(item, ContourSet))
    assert_allclose(drawn.levels, [0.002, 0.01, 0.05])
    assert_allclose(np.ptp(drawn.allsegs[2][0], axis=0), 1, rtol=0.02)  # half the peak: the FWHM
    assert key(ax)[-1].endswith("3 levels from 2 to 50 mJy/beam")
    with pytest.raises(vk.InputError, match="positive"):
        plot_montage([point], levels=[-1, 2] * unit, ax=new_axes())
    with pytest.raises(vk.InputError, match="need fluxes and a beam"):
        plot_montage([straight()], levels=[2] * unit, ax=new_axes())
    with pytest.raises(u.UnitTypeError, match="levels needs a unit"):
        plot_montage([point], levels=[2], ax=new_axes())


@pytest.mark.parametrize(("last", "ratio", "word"), [(2008, 2, "by time"), (2011, 1, "evenly")])
def test_named_epochs_are_spaced_by_time_if_there_is_room(last, ratio, word):
    t = np.array([2005.1, 2006.1, 2007.1, last + 0.1])
    named = [t[0], "2006-02-06", t[3]]
    ax = plot_montage([knot(t, 0 * t, t - 2004)], epochs=named, ax=new_axes())
    first, second = np.diff(ax.get_yticks())
    assert second / first == pytest.approx(ratio)
    assert word in ax.get_ylabel()


def test_what_cannot_be_drawn():
    with pytest.raises(vk.InputError, match="no epoch 2008-03-01; the nearest is 2008-01-01"):
        plot_montage([straight()], epochs="2008-03-01", ax=new_axes())
    with pytest.raises(vk.InputError, match="no position angles"):
        plot_montage([radial()], ax=new_axes())
    assert "No positions" in words(plot_montage([timed_knot(2005, 0.1)], ax=new_axes()))
    near = plot_montage([straight()], distance_range=(None, 4.5 * u.mas), ax=new_axes())
    assert len(points(near, "A")) == 3


def test_the_key_can_be_left_out():
    assert not plot_montage([straight()], legend=False, ax=new_axes()).get_legend()


def test_an_unresolved_minor_axis_is_convolved_as_a_line():
    thin = with_values(
        straight(), flux=1.0, size=1.0, minor_limit=0.3, angle=0.0, bmaj=1.0, bmin=1.0
    )
    assert_allclose(model_maps.fitted_model([thin], 0.0).peak, 0.5**0.5)


def test_the_time_of_day_is_given_only_where_it_matters():
    hours = plot_montage([in_hours()], ax=new_axes()).get_yticklabels()[0].get_text()
    years = plot_montage([straight()], ax=new_axes()).get_yticklabels()[2].get_text()
    assert (hours[:16], years) == ("2020-05-31 10:00", "2008-01-01")
