import astropy.units as u
import numpy as np
import pytest
from drawn import T, artists, bars, key, moving, new_axes, points, radial, words
from helpers import knot
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin.plot import plot_jet_direction, plot_jet_shape, sets

ONES = np.ones(len(T))


@pytest.fixture
def cone():
    """d = 0.2 r and S = 1 Jy, with a limit and a collapsed size far off that law."""
    radii = [start * np.linspace(1, 2, len(T)) for start in (0.4, 1, 3)]
    sizes = [{"size": 0.2 * r * u.mas} for r in radii]
    sizes += [{"size_limit": 2 * ONES * u.mas}, {"size": 1e-7 * ONES * u.mas}]
    knots = [
        knot(T, 0 * r, r, feature=name, flux=ONES * u.Jy, **size)
        for name, r, size in zip("ABCLZ", [*radii, 8 * ONES, 9 * ONES], sizes, strict=True)
    ]
    return vk.ComponentCollection(knots)


def test_size_against_distance(cone):
    ax = plot_jet_shape(cone, ax=new_axes())
    assert_allclose(points(ax, "_power law"), [[0.4, 0.08], [6, 1.2]])
    assert_allclose(points(ax, "B")[[0, -1]], [[1, 0.2], [2, 0.4]])
    assert_allclose(points(ax, "_upper limit L"), [[8, 2]] * 6)
    assert not {"L", "Z"} & set(artists(ax))
    assert r"d \propto r^{1.00 \pm 0.00}" in words(ax)
    assert "Apparent opening angle 11.4° ± 0.0°" in words(ax)
    assert "6 unresolved, with no limit to draw" in key(ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    inner = plot_jet_shape(cone, max_distance=4 * u.mas, ax=new_axes())
    assert points(inner, "_power law")[1, 0] == pytest.approx(3.6)


def test_temperature_against_distance(cone):
    ax = plot_jet_shape(cone, quantity="t_b", frequency=10 * u.GHz, ax=new_axes())
    assert_allclose(points(ax, "_power law")[:, 1], 1.222e10 / np.square([0.08, 1.2]), rtol=1e-3)
    assert_allclose(points(ax, "_lower limit L")[0], [8, 1.222e10 / 4], rtol=1e-3)
    assert np.min(artists(ax)["_lower limit L"].get_marker(), axis=0)[1] == 0  # it points up
    assert r"r^{-2.00 \pm 0.00}" in words(ax)
    with pytest.raises(vk.InputError, match="no frequency"):
        plot_jet_shape(cone, quantity="t_b", ax=new_axes())


def test_too_few_knots_get_points_but_no_line(cone):
    ax = plot_jet_shape(cone.drop(feature="A"), ax=new_axes())
    assert "_power law" not in artists(ax)
    assert "No fit: fewer than 3 knots with a size" in key(ax)
    assert (
        "6 with no size"
        in key(plot_jet_shape([*cone, moving("N", 2004.0, 1.0)], ax=new_axes()))[-1]
    )
    assert "No size" in words(plot_jet_shape([moving("A", 2004.0, 1.0)], ax=new_axes()))


def test_direction_against_time():
    angles = np.radians([-20, -10, 0, 10, 20, 30])
    errors = {"x_err": 0.02 * u.mas, "y_err": 0.02 * u.mas}
    swing = knot(T, 2 * np.sin(angles), 2 * np.cos(angles), **errors)
    ax = plot_jet_direction(swing, max_distance=3 * u.mas, time_format="mjd", ax=new_axes())
    assert_allclose(points(ax, "_direction"), np.column_stack([T, np.degrees(angles)]), atol=1e-9)
    assert_allclose(bars(ax, "_error")[2, :, 1], np.degrees([-0.01, 0.01]))
    assert ax.get_xlabel() == "Epoch (MJD)"
    assert "change max_distance" in words(plot_jet_direction(swing, ax=new_axes()))
    with pytest.raises(vk.InputError, match="no position angles"):
        plot_jet_direction([radial()], ax=new_axes())


def test_the_command_gets_the_figures_that_the_data_allow(cone):
    figures = set(sets.source_figures(cone))
    assert {"shape_size_S", "direction_S"} <= figures
    assert "shape_t_b_S" not in figures
    at_15 = vk.ComponentCollection(cone, meta={"frequency_ghz": 15})
    recipe = sets.source_figures(at_15)["shape_t_b_S"]
    assert "temperature" in recipe.draw(ax=new_axes()).get_ylabel()


def test_sizes_and_temperatures_carry_their_error_bars():
    values = {"flux": ONES * u.Jy, "flux_err": 0.3 * ONES * u.Jy, "size_err": 0.1 * ONES * u.mas}
    knots = [
        knot(T, 0 * T, T - 2005, feature=name, size=size * ONES * u.mas, **values)
        for name, size in (("10", 0.5), ("9", 1.0))
    ]
    size = plot_jet_shape(knots, ax=new_axes())
    assert_allclose(bars(size, "_y error 10")[0], [[1, 0.4], [1, 0.6]])
    t_b = plot_jet_shape(knots, quantity="t_b", frequency=10 * u.GHz, ax=new_axes())
    assert_allclose(
        bars(t_b, "_y error 10")[0, :, 1] / points(t_b, "10")[0, 1], np.exp([-0.5, 0.5])
    )


def test_the_recipe_scatter_gives_error_bars():
    knots = vk.ComponentCollection([moving("A", 2005.5, 0.15)]).with_errors("scatter")
    assert np.isfinite(bars(plot_jet_direction(knots, ax=new_axes()), "_error")).any()
    assert "_y error A" in artists(vk.plot.plot_sky_tracks(knots, ax=new_axes()))
    angles = vk.plot.plot_evolution(knots, quantity="position_angle", ax=new_axes())
    assert "_y error A" in artists(angles)
