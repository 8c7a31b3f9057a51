"""The figures of a source with fifty knots stay readable."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from drawn import artists, key, moving, new_axes, overlapping, points, rendered, shown_labels
from helpers import catalog_of, knot, straight_knot, timed_knot
from matplotlib import rc_context

import vlbikin as vk
from vlbikin import plot
from vlbikin.plot import plot_events, plot_evolution, plot_sky_tracks, style

SOURCE = "0430+052"


def named(ax):
    return {text.get_text() for text in shown_labels(ax)} - {"core"}


@pytest.mark.parametrize("draw", [plot_sky_tracks, plot_evolution])
def test_six_knots_are_featured_and_none_is_lost(mojave, mojave_catalog, draw):
    ax = draw(mojave, mojave_catalog, source=SOURCE, ax=new_axes())
    featured, drawn = named(ax), artists(ax)
    assert len({drawn[name].get_color() for name in featured}) == len(featured) == 6
    for member in mojave[SOURCE]:
        if not member.is_core and member.n_obs:
            own = style.knot_colour(member.feature) if member.feature in featured else style.PALE
            assert drawn[member.feature].get_color() == own
            assert len(points(ax, member.feature)) == member.n_obs
    assert {name[5:] for name in drawn if name.startswith("_fit")} <= featured
    assert "Other features" in key(ax)
    middles = {k.feature: abs(points(ax, k.feature)[:, 0].mean()) for k in mojave[SOURCE].fitted()}
    first, last = np.percentile(list(middles.values()), [25, 75])  # in time, or in distance
    assert min(map(middles.get, featured)) < first < last < max(map(middles.get, featured))


@pytest.mark.parametrize("along_jet", [False, True])
def test_the_inset_enlarges_the_inner_jet_and_hides_no_knot(mojave, along_jet):
    ax = plot_sky_tracks(mojave, source=SOURCE, along_jet=along_jet, ax=new_axes())
    featured = named(ax)
    (inset,) = ax.child_axes
    assert named(inset) <= featured
    assert np.ptp(inset.get_xlim()) / inset.bbox.width < np.ptp(ax.get_xlim()) / ax.bbox.width / 2
    assert set(points(ax, "_inset")[:, 0]) == set(inset.get_xlim())
    for name in (k.feature for k in mojave[SOURCE] if not k.is_core and k.n_obs):
        assert not inset.bbox.count_contains(ax.transData.transform(points(ax, name)))
    assert not overlapping([inset.bbox, *shown_labels(ax).values()])


def test_the_caller_chooses():
    knots = [moving(str(n), 2004.0, 1.0, angle=5 * n) for n in range(1, 17)]

    def featured(some=knots, **options):
        return named(plot_sky_tracks(some, ax=new_axes(size=(9, 9)), **options))

    assert featured(highlight=[3, "9"]) == {"3", "9"}
    assert len(featured()) == 6
    assert len(featured(highlight="all")) == len(featured(features=range(1, 17))) == 16
    assert len(featured(knots[1:])) == 15
    with pytest.raises(vk.InputError, match="no feature '99'"):
        featured(highlight=99)
    catalog = catalog_of(knots, draws=32)
    ax = plot_sky_tracks(knots, catalog, highlight=3, color_by="p_ej", ax=new_axes())
    assert artists(ax)["3"].get_color() == style.probability_colour(catalog.table["p_ej"][2])


def test_an_alert_and_its_knot_are_both_seen_and_named():
    catalog = catalog_of([straight_knot(year, feature=f"K{year}") for year in (2005, 2011)])
    alert = QTable({"source": ["S"], "event": ["IC1"], "year": [2011.0], "weight": [0.5]})
    ax = plot_events(catalog, alert, window=0.2 * u.yr, ax=new_axes())
    labels = {text.get_text(): text.xy for text in shown_labels(ax)}
    (pair,) = vk.association.coincidence_probabilities(catalog, alert, window=0.2 * u.yr)[1:]
    knot_name = f"Knot K2011 ({pair['probability']:.2f})"
    assert set(labels) == {"IC1", knot_name}
    assert labels["IC1"] == tuple(points(ax, "Event")[0])
    marks = [tuple(line.get_xydata()[0]) for line in ax.lines if line.get_gid() == "ejection"]
    assert labels[knot_name] == marks[1]
    star, mark = ax.transData.transform([labels["IC1"], marks[1]])
    assert np.hypot(*(star - mark)) > 10  # points, as the figure has 72 to the inch


def test_of_each_part_of_the_jet_the_best_observed_knot_is_featured():
    def track(n):
        t = np.linspace(2006, 2008, 9 if n % 3 == 2 else 6)
        return knot(t, 0 * t, n + 0.1 * (t - 2006) + 0.001 * (-1) ** np.arange(len(t)), feature=n)

    ax = plot_sky_tracks([track(n) for n in range(1, 19)], ax=new_axes())
    assert {name[5:] for name in artists(ax) if name.startswith("_fit")} == {
        str(n) for n in range(2, 19, 3)
    }


@pytest.mark.filterwarnings("ignore:the catalogue does not record")
@pytest.mark.parametrize(("t_ej", "names"), [(2012.2, {"Knot 1 (0.11)"}), (2013.2, set())])
def test_a_knot_is_named_from_a_probability_of_five_per_cent(t_ej, names):
    """A window of ±0.29 errors holds 11% of a Gaussian 1.2 errors away, and 2% at 2.2."""
    ax = plot_events(
        catalog_of([timed_knot(t_ej, 1.0)]), [2011.0], window=0.29 * u.yr, ax=new_axes()
    )
    assert named(ax) == names


@pytest.mark.parametrize("size", [(3.4, 3.6), (7, 4.6)])
def test_keys_are_no_wider_than_their_axes(mojave, mojave_catalog, size):
    knots, catalog = mojave["2200+420"], mojave_catalog.select(source="2200+420")
    curve, outward = vk.datasets.simulate_light_curve(1995, 2020), catalog.select(well_dated=True)
    assert len(catalog) >= 30
    for draw in (
        lambda ax: plot.plot_separation(knots, catalog, labels=False, ax=ax),
        lambda ax: plot.plot_montage(knots, labels=False, ax=ax),
        lambda ax: plot.plot_light_curve(curve, catalog, ax=ax),
        lambda ax: plot_events(outward, [2005.0, 2010.0], window=0.5 * u.yr, ax=ax),
        lambda ax: plot.plot_epochs(catalog, ax=ax),
    ):
        with rc_context({"font.size": 9, "figure.constrained_layout.use": True}):
            draw(ax := new_axes(size=size))
            assert rendered(ax).get_legend().get_window_extent().width < ax.bbox.width
