"""A slow pattern moves significantly, but is marked as standing wherever its epoch is drawn."""

import pytest
from drawn import artists, key, moving, new_axes, shown_labels
from helpers import catalog_of

import vlbikin as vk
from vlbikin import plot
from vlbikin.association import LightCurve

CURVE = LightCurve([1980, 2000, 2020], [1, 2, 3])


@pytest.fixture(scope="module")
def data():
    knots = [moving("fast", 2004.0, 1.0), moving("slow", 1995.0, 0.01, scatter=1e-4)]
    catalog = catalog_of(knots, draws=50)
    assert list(catalog.table["motion"]) == ["outward"] * 2
    return vk.ComponentCollection(knots), catalog


def test_among_the_separations(data):
    components, catalog = data
    alone = components.select(lambda knot: knot.feature == "slow")
    for given in ((components,), (alone, catalog), (None, catalog)):
        assert "Standing feature" in key(plot.plot_separation(*given, ax=new_axes()))
    drawn = artists(plot.plot_separation(*data, time_range=(1990, None), ax=new_axes()))
    assert [drawn[f"_epoch {name}"].get_fillstyle() for name in ("fast", "slow")] == [
        "full",
        "none",
    ]


def test_over_a_light_curve(data):
    _, lower = plot.plot_separation(*data, light_curve=CURVE, ax=new_axes())
    for ax in (lower, plot.plot_light_curve(CURVE, data[1], ax=new_axes())):
        assert {label.get_text() for label in shown_labels(ax)} == {"fast", "slow (standing)"}
        assert [name for name in artists(ax) if name.startswith("_band")] == ["_band fast"]


def test_in_its_own_figure_and_in_the_population(data):
    sky, _ = plot.plot_ejection(data[1].ejection("S", "slow"), ax=new_axes(1, 2))
    assert sky.get_title() == "S feature slow; standing feature"
    assert "Standing feature (1)" in key(plot.plot_epochs(data[1], ax=new_axes()))
