import datetime

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from helpers import catalog_of, knot, straight_knot, timed_knot

import vlbikin as vk
from vlbikin.component.internal import assemble, positions_of, record_of

DATES = [
    "2011-03-01",
    "2011-08-01",
    "2012-02-05T23:59",
    "2012-02-06",
    "2012-02-06T14:30:20",
    "2012-02-07",
    "2012-09-01",
]


def numbered(feature, rows, source="A", **options):
    """Row i of DATES is at y = i mas, with a flux of 10 i Jy."""
    i = np.array(list(rows))
    return vk.Component(
        source=source,
        feature=feature,
        epochs=[DATES[row] for row in i],
        x=0.01 * (-1.0) ** i * u.mas,
        y=i * u.mas,
        flux=10 * i * u.Jy,
        **options,
    )


def rows(components):
    for member in components:
        assert list(member.flux.value) == list(10 * member.y.value)
    return {f"{m.source} {m.feature}": [int(y) for y in m.y.value] for m in components}


@pytest.fixture
def one():
    return vk.ComponentCollection([numbered("K1", range(7))])


@pytest.fixture
def several():
    return vk.ComponentCollection(
        [
            numbered("K5", [0, 1, 2]),
            numbered("K7", [3, 5, 6]),
            numbered("K5", [0, 3, 6], source="B"),
            numbered("K9", [3], source="B"),
        ]
    )


@pytest.mark.parametrize(
    ("when", "dropped"),
    [
        ({"epoch": "2012-02-06"}, [3, 4]),
        ({"epoch": datetime.date(2012, 2, 6)}, [3, 4]),
        ({"epoch": np.datetime64("2012-02-06")}, [3, 4]),
        ({"epoch": 55963}, [3, 4]),
        ({"epoch": "2012 Feb 6"}, [3, 4]),
        ({"epoch": "2012-02-06 14:30"}, [4]),
        ({"epoch": "2012-02-06T14:30:20"}, [4]),
        ({"epoch": 55963.6}, [4]),
        ({"epoch": Time("2012-02-06")}, [3]),
        ({"epoch": Time("2012-02-05")}, [2]),
        ({"epoch": Time(["2011-03-01", "2012-09-01"])}, [0, 6]),
        ({"epoch": ["2011-03-01", 2011.58]}, [0, 1]),
        ({"before": "2012-02-06"}, [0, 1, 2]),
        ({"after": "2012-02-06"}, [5, 6]),
        ({"after": 2011.58}, [2, 3, 4, 5, 6]),
        ({"before": 2011.58}, [0]),
        ({"after": "2011-03-01", "before": 2012}, [1]),
    ],
)
def test_what_a_time_matches(one, when, dropped):
    assert rows(one.drop(**when)) == {"A K1": [i for i in range(7) if i not in dropped]}
    assert rows(one) == {"A K1": list(range(7))}
    assert "edits" not in one.meta


def test_a_day_goes_from_every_source_unless_one_is_named(several):
    everywhere = several.drop(epoch="2012-02-06")
    assert rows(everywhere) == {"A K5": [0, 1, 2], "A K7": [5, 6], "B K5": [0, 6]}
    assert everywhere.meta["edits"] == [
        "Dropped 3 positions of A feature K7; B features K5, K9 at 2012-02-06. "
        "Nothing is left of B feature K9."
    ]
    assert rows(several.drop(epoch="2012-02-06", source="A"))["B K5"] == [0, 3, 6]
    assert list(rows(several.drop(feature="K5", source="B"))) == ["A K5", "A K7", "B K9"]
    assert list(rows(several.drop(source="A"))) == ["B K5", "B K9"]


def test_relabel_merges_renames_and_swaps(several):
    assert rows(several.relabel({"K7": "K5"}))["A K5"] == [0, 1, 2, 3, 5, 6]
    assert rows(several.relabel({"K5": "K7"}, source="A")["A"]) == {"A K7": [0, 1, 2, 3, 5, 6]}
    swapped = several.relabel({"K5": "K7", "K7": "K5"}, source="A")
    assert rows(swapped["A"]) == {"A K5": [3, 5, 6], "A K7": [0, 1, 2]}
    moved = several.relabel({"K7": "K5"}, epoch="2012-02-06")
    assert rows(moved["A"]) == {"A K5": [0, 1, 2, 3], "A K7": [5, 6]}
    assert rows(moved["B"]) == rows(several["B"])


def test_a_merged_feature_keeps_what_only_one_part_has():
    parts = [numbered("a", [0, 2], robust=False), numbered("b", [1], size=[0.3] * u.mas)]
    components = vk.ComponentCollection(parts)
    merged = components.relabel({"a": "b"})["A", "b"]
    np.testing.assert_array_equal(merged.size.value, [np.nan, 0.3, np.nan])
    assert merged.robust
    assert not components.relabel({"b": "a"})["A", "a"].robust
    assert not components.relabel({"b": "c", "a": "c"})["A", "c"].robust


def test_split_and_merge_undo_each_other(one):
    parts = one.split("K1", at="2012-02-06")
    assert rows(parts) == {"A K1a": [0, 1, 2], "A K1b": [3, 4, 5, 6]}
    assert rows(one.split("K1", at=2012.5, into=("K1", 8)))["A 8"] == [6]
    whole = parts.relabel({"K1a": "K1", "K1b": "K1"})
    assert whole["A", "K1"].trajectory == one["A", "K1"].trajectory


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda c: c.drop(), "say what to drop"),
        (lambda c: c.drop(epoch="2012-09-03"), "is at 2012-09-03; the nearest is at 2012-09-01$"),
        (lambda c: c.drop(epoch=["2012-02-06", "1999-01-01"]), "is at 1999-01-01"),
        (lambda c: c.drop(epoch=[]), "matches nothing"),
        (lambda c: c.drop(epoch=2012.1), "could be any of 2012-02-05 23:59:00, 2012-02-06"),
        (lambda c: c.drop(epoch="2012-02-30"), "not a date in the calendar"),
        (lambda c: c.drop(epoch="6/2/2012"), "day-first or month-first"),
        (lambda c: c.drop(epoch=12), "neither a decimal year nor an MJD"),
        (lambda c: c.drop(after=2020), "run from 2011-03-01 to 2012-09-01"),
        (lambda c: c.drop(feature="K5"), "2 sources have a feature named K5.*source="),
        (lambda c: c.drop(feature="K6"), "no source has a feature named K6"),
        (lambda c: c.drop(feature=["K7", "K6"]), "A has no feature 'K6'; it has K5, K7"),
        (lambda c: c.drop(feature="K7", source=["A", "B"]), "B has no feature 'K7'"),
        (lambda c: c.drop(source="C"), "no source 'C'"),
        (lambda c: c.relabel({"K9": "K5"}), "two positions at 2012-02-06; first drop"),
        (lambda c: c.relabel({"K7": "K7"}), "changes nothing"),
        (lambda c: c.relabel({"K7": " "}), "name is empty"),
        (lambda c: c.relabel("K7"), "as a dict"),
        (lambda c: c.split("K7", at=2000), "leaves one part empty"),
        (lambda c: c.split("K7", at=2012.5, into=("K5", "x")), "K5 exists already"),
        (lambda c: c.split("K7", at=2012.5, into="xy"), "two different names"),
        (lambda c: c.with_model("accelerated", feature="K7"), "this fit needs 4"),
        (lambda c: c.with_model("cubic", feature="K7"), "model must be one of"),
    ],
)
def test_an_edit_that_cannot_be_meant_is_refused(several, edit, message):
    with pytest.raises(vk.InputError, match=message):
        edit(several)


def test_positions_with_and_without_errors_are_not_merged():
    errors = {"x_err": 0.1 * u.mas, "y_err": 0.1 * u.mas}
    components = vk.ComponentCollection([numbered("a", [0]), numbered("b", [1], **errors)])
    with pytest.raises(vk.InputError, match="only some of them have position errors"):
        components.relabel({"a": "b"})


def test_an_edit_refits_and_reaches_the_catalogue():
    knots = [straight_knot(feature=name, seed=seed) for seed, name in enumerate("ab")]
    components = vk.ComponentCollection(knots)
    assert list(catalog_of(components, draws=100).table["n_obs"]) == [8, 8]
    edited = components.drop(feature="a", epoch=knots[0].epochs[0])
    edited = edited.with_model("accelerated", feature="b").with_options(model="linear")
    catalog = catalog_of(edited, draws=100)
    assert list(catalog.table["n_obs"]) == [7, 8]
    assert list(catalog.table["model"]) == ["linear", "accelerated"]
    assert catalog.meta["edits"][1] == "Set the model of S feature b to accelerated."
    slope, _ = np.polyfit(knots[0].epochs.jyear[1:], knots[0].y.value[1:], 1)
    assert edited["S", "a"].trajectory.v[1].value == pytest.approx(slope, rel=1e-9)


def test_a_published_fit_does_not_outlive_a_change_of_its_positions():
    knot, published = straight_knot(), straight_knot(t_ej=2004).trajectory
    both = vk.ComponentCollection(
        [assemble("S", "1", positions=positions_of(knot), published=published)]
    )
    assert both.relabel({1: 2})["S", 2].trajectory == published
    edited = both.drop(epoch=knot.epochs[0])
    assert edited["S", 1].trajectory.closest_approach().epoch.jyear == pytest.approx(2005, abs=0.1)
    assert "published fit of S feature 1 is no longer used" in edited.meta["edits"][0]


def test_separations_show_no_direction():
    r = [2.0, 1.0, 3.0] * u.mas
    given = {"source": "S", "feature": 1, "epochs": [2002, 2001, 2003], "separation": r}
    knot = vk.Component(**given, separation_err=0.1 * u.mas)
    assert list(knot.separation.value) == [1, 2, 3]
    assert knot.separation_err.value == pytest.approx([0.1] * 3)
    assert all(values.mask.all() for values in (knot.x, knot.y, knot.position_angle))
    assert (knot.has_angles, knot.x_err, knot.y_err) == (False, None, None)
    assert not vk.ComponentCollection([knot]).drop(epoch=2001)["S", 1].has_angles
    with pytest.raises(vk.InputError, match="not both"):
        vk.Component(**given, x=r, y=r)
    with pytest.raises(vk.InputError, match=r"separation\[0\] is negative"):
        vk.Component(**given | {"separation": -r})


def test_members_know_that_they_are_model_labelled(one):
    labelled = vk.ComponentCollection(one, meta={"model_labelled": True})
    assert record_of(labelled.split("K1", at=2012)["A", "K1b"]).model_labelled
    assert not record_of(one["A", "K1"]).model_labelled


def test_a_split_minds_only_the_names_of_its_own_source():
    t = np.arange(2010.0, 2014.0)
    names = [("A", "K"), ("A", "Ka"), ("B", "K")]
    components = vk.ComponentCollection(knot(t, t, t, *name) for name in names)
    assert ("B", "Ka") in components.split("K", at=2012, source="B")
    with pytest.raises(vk.InputError, match="A feature Ka exists already"):
        components.split("K", at=2012, source="A")


def test_a_feature_describes_itself():
    r = [1, 2] * u.mas
    radial = vk.Component(source="S", feature=1, epochs=[2010, 2011], separation=r, robust=False)
    assert repr(radial) == (
        "<Component S feature 1: 2 epochs from 2010.00 to 2011.00, separations only, not robust>"
    )
    assert repr(timed_knot(2010, 0.1)) == "<Component S feature 1: published fit>"
