"""Where a catalogue has core_pvalue, the figures show it beside P_ej or in its place."""

import astropy.units as u
import numpy as np
import pytest
from drawn import artists, key, moving, new_axes, points
from helpers import catalog_of

from vlbikin import plot
from vlbikin.plot import style

#: The first points at the core, but is too far for a high P_ej. The second is 60° off.
KNOTS = [moving("far", 2000.0, 1.0, miss=0.5), moving("astray", 2004.5, 1.0, miss=7)]


@pytest.fixture(scope="module")
def catalog():
    catalog = catalog_of(KNOTS, errors="empirical", draws=200)
    assert (catalog.table["p_ej"] < 0.32).all()
    return catalog


def test_only_the_epoch_of_a_track_that_misses_is_crossed(catalog):
    ax = plot.plot_separation(KNOTS, catalog, time_range=(1950, None), ax=new_axes())
    assert (points(ax, "_astray astray") == points(ax, "_epoch astray")).all()
    assert {"_epoch far", "_astray far"} & set(artists(ax)) == {"_epoch far"}
    assert style.ASTRAY in key(ax)
    formal = plot.plot_separation(
        KNOTS, catalog_of(KNOTS, draws=20), time_range=(1950, None), ax=new_axes()
    )
    assert {"_astray far", "_astray astray"} & set(artists(formal)) == {"_astray astray"}


def test_beside_events(catalog):
    ax = plot.plot_events(catalog, [2003.0], window=5 * u.yr, ax=new_axes())
    (cross,) = (line for line in ax.lines if line.get_label() == style.ASTRAY)
    assert cross.get_xdata()[0] == catalog.ejection("S", "astray").epoch.jyear


def test_a_panel_gives_it_in_place_of_p_ej(catalog):
    axes = plot.plot_knots(KNOTS, catalog, ax=new_axes(1, 2))
    expected = [f"{style.P_CORE} = {p:.2f}" for p in style.column(catalog.table, "core_pvalue")]
    assert [ax.get_title("right") for ax in axes] == expected


@pytest.mark.parametrize("draw", [plot.plot_epochs, plot.plot_epoch_errors])
def test_histograms_outline_the_knots_that_pass(catalog, draw):
    drawn = artists(draw(catalog, ax=new_axes()))
    (outline,) = (item for name, item in drawn.items() if name.startswith("Points at the core"))
    counts, edges, _ = outline.get_data()
    (far,) = catalog.table[catalog.table["feature"] == "far"]
    value = far["t_ej"].jyear if draw is plot.plot_epochs else far["t_ej_err"].to_value(u.yr)
    assert counts.tolist() == np.histogram([value], edges)[0].tolist()
    assert outline.get_label().endswith("(1)")


def test_the_counts_show_how_many_pass(catalog):
    ax = plot.plot_counts(catalog, ax=new_axes())
    assert points(ax, key(ax)[-1])[0, 1] == 1
    assert "far knots" in ax.get_xlabel()
