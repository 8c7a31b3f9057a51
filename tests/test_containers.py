"""Catalogues, collections and components as containers."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from helpers import CORE, assert_same_table, catalog_of, knot, straight_knot

import vlbikin as vk


def named(items):
    return [item.name.replace(" feature ", " ") for item in items]


def knots(*names, **options):
    return vk.ComponentCollection(
        straight_knot(2000 + i, source=name[0], feature=name[1:], seed=i, **options)
        for i, name in enumerate(names)
    )


@pytest.fixture(scope="module")
def jets():
    return knots("A1", "A2", "A7", "B1")


@pytest.fixture(scope="module")
def dated(jets):
    return catalog_of([*jets, straight_knot(source="B", feature="short", n=3)], draws=200)


@pytest.fixture(params=["jets", "dated"])
def both(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        (slice(2), ["A 1", "A 2"]),
        (slice(1, None, 2), ["A 2", "B 1"]),
        (slice(0), []),
        ([], []),
        ([0, -1], ["A 1", "B 1"]),
        (np.array([1, 2]), ["A 2", "A 7"]),
        ([True, False, False, True], ["A 1", "B 1"]),
        (np.ma.array([True, True, False, True], mask=[0, 1, 0, 0]), ["A 1", "B 1"]),
    ],
)
def test_slices_masks_and_index_arrays(both, key, expected):
    assert type(both[key]) is type(both)
    assert named(both[key]) == expected


def test_one_item_by_number_or_by_name(both):
    found = [both[2], both[-2], both[np.int64(2)], both["A", 7], both["A", "7"]]
    assert named(found) == ["A 7"] * 5
    assert len(both) == len(list(both)) == 4
    assert named(reversed(both)) == named(both)[::-1]
    assert [key in both for key in (("A", 7), "B", ("A", 3), "C")] == [True, True, False, False]
    assert named(both.select(lambda item: item.name.endswith("1"))) == ["A 1", "B 1"]


@pytest.mark.parametrize(
    ("key", "error", "message"),
    [
        (4, IndexError, r"there are 4.*\['A', '1'\]"),
        ([0, 9], IndexError, r"\[9\] counts from 0"),
        ([True, False], vk.InputError, "must be 4 booleans"),
        ([1, 1], vk.InputError, "given twice"),
        (("A", 3), KeyError, "it has 1, 2, 7"),
        (("A", 1, 2), KeyError, r"\['A', '1'\]"),
        ("7", KeyError, r"\['A', '7'\]"),
        (slice("A", "B"), KeyError, r"\['A', '1'\]"),
    ],
)
def test_a_wrong_key_shows_one_that_works(both, key, error, message):
    with pytest.raises(error, match=message):
        both[key]


def test_a_features_number_is_no_position(jets, dated):
    with pytest.raises(KeyError, match=r"\['A', '7'\]"):
        jets["A"][7]
    with pytest.raises(KeyError, match=r"select\(source='A'\)"):
        dated["A"]


def test_sources_named_by_numbers_keep_their_meaning():
    numbered = knots("1a", "1b", "2a")
    assert named(numbered[1]) == named(numbered[[1]]) == ["1 a", "1 b"]
    assert named(numbered[1:2]) == ["1 b"]
    with pytest.raises(KeyError, match=r"list\(components\)\[0\]"):
        numbered[0]
    assert named([knots("9a", "9b")[1]]) == ["9 b"]


def test_several_sources_by_name(jets):
    assert named(jets[["B"]]) == named(jets[{"B"}]) == named(jets[np.array(["B"])]) == ["B 1"]


def test_the_parts_add_up_to_the_whole(both):
    assert_same_table((both[:1] + both[1:]).table, both.table)
    with pytest.raises(vk.InputError, match="A feature 2 is given twice"):
        both[:2] + both[1:]
    with pytest.raises(TypeError):
        both + 1


def test_a_catalogue_gives_its_rows_as_ejections(dated):
    for row, ejection in zip(dated.table, dated, strict=True):
        assert ejection.epoch.jyear == pytest.approx(row["t_ej"].jyear, abs=1e-9)
    assert dated["p_ej"] is dated.table["p_ej"]
    latest_first = dated[np.argsort(dated["t_ej"].jyear)[::-1]]
    assert named(latest_first) == ["B 1", "A 7", "A 2", "A 1"]
    assert latest_first[0].epoch.jyear == pytest.approx(2003, abs=0.1)


def test_a_part_of_a_catalogue_accounts_for_every_feature(dated):
    assert dated[:1].rejected["reason"].tolist() == [*["not selected"] * 3, "too few epochs"]
    assert_same_table((dated[:1] + dated[1:]).rejected, dated.rejected)


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_two_catalogues_join_and_are_stored(jets, extension, tmp_path):
    sources = QTable({"source": ["A"], "z": [0.5]})
    one = catalog_of(jets[:2], sources=sources)
    joined, whole = one + catalog_of(jets[2:]), catalog_of(jets)
    assert_same_table(joined.table, whole.table, names=whole.table.colnames)
    assert joined["redshift"].tolist() == [0.5, 0.5, None, None]
    for key in ("monitoring", "monitoring_epochs"):
        assert joined.meta[key] == whole.meta[key]
    joined.write(tmp_path / f"a.{extension}")
    assert_same_table(vk.EjectionCatalog.read(tmp_path / f"a.{extension}").table, joined.table)


def test_a_sum_claims_only_the_cuts_that_all_its_rows_passed(jets):
    one, other = (catalog_of(jets[name]).select(well_dated=True) for name in "AB")
    assert (one + other).meta["selection"] == ["well dated"]
    assert "well dated" not in (one + catalog_of(jets["B"])).meta["selection"]


@pytest.mark.parametrize(
    ("core", "options", "message"),
    [
        (vk.RayleighCore(0.2 * u.mas), {}, "with_core_model"),
        (CORE, {"errors": "empirical"}, "errors"),
        (CORE, {"seed": 1}, "seed"),
    ],
)
def test_catalogues_that_were_made_differently_do_not_join(jets, core, options, message):
    other = vk.EjectionCatalog.from_components(jets["B"], core, **options)
    with pytest.raises(vk.InputError, match=message):
        catalog_of(jets["A"]) + other


def test_collections_join_their_records(jets):
    one = vk.ComponentCollection(jets["A"], meta={"input_name": "a.csv", "frequency_ghz": 15.0})
    other = vk.ComponentCollection(jets["B"], meta={"input_name": "b.csv", "frequency_ghz": 43.0})
    with pytest.warns(vk.VlbikinWarning, match="15 and 43 GHz"):
        joined = one.drop(feature=1) + other
    assert joined.meta == {
        "input_name": "a.csv + b.csv",
        "edits": ["Dropped A feature 1. (In one part.)"],
    }
    assert joined.table["frequency"].value.tolist() == [15] * 16 + [43] * 8
    with pytest.raises(vk.InputError, match="with_options"):
        one + other.with_options(min_epochs=3)


def test_a_component_holds_rows_and_a_part_is_fitted_anew():
    t = np.arange(2001.0, 2009)
    y = np.where(t < 2005, t - 2000, 4 + 3 * (t - 2004))
    whole = knot(t, 0 * t, y, flux=t * u.Jy)
    assert whole.trajectory.speed.value > 1.5
    assert (len(whole), [row["y"].value for row in whole]) == (8, y.tolist())
    for part in (whole[:4], whole[t < 2005], whole[[3, 0, 2, 1]]):
        assert part.trajectory.speed.value == pytest.approx(1)
        assert part["flux"].value.tolist() == part["epoch"].jyear.tolist() == t[:4].tolist()
    assert_same_table((whole[4:] + whole[:4]).table, whole.table)
    with pytest.raises(vk.InputError, match="two positions at"):
        whole[:5] + whole[4:]
    with pytest.raises(vk.InputError, match="two sources"):
        whole[:4] + knot(t[4:], y[4:], y[4:], source="other")
    with pytest.raises(KeyError, match=r"knot.table\[3\]"):
        whole[3]
    with pytest.raises(KeyError, match="there are source, feature, epoch, x, y"):
        whole["speed"]


def test_a_component_is_still_one_thing(jets):
    published = vk.Component.from_trajectory(jets[0].trajectory, source="A", feature=1)
    assert published
    assert len(published) == len(published.table) == 0
    assert len(catalog_of(published)) == len(catalog_of(jets[0])) == 1
    assert np.array(list(jets), dtype=object).tolist() == list(jets)
    assert np.random.default_rng(0).choice(list(jets)) in jets
    with pytest.raises(TypeError, match=r"\[knot\]"):
        vk.ComponentCollection(published)
    with pytest.raises(vk.InputError, match="no positions"):
        published[:2]


def test_the_table_of_positions_takes_features_without_angles():
    radial = vk.Component(source="S", feature=2, epochs=[2010], separation=[2] * u.mas)
    table = vk.ComponentCollection([knot([2010], [3], [4]), radial]).table
    assert table["r"].value.tolist() == [5, 2]
    assert table["x"].mask.tolist() == table["pa"].mask.tolist() == [False, True]


def test_an_empty_collection_has_an_empty_table(jets):
    assert jets[:0].table.colnames == jets.table.colnames
    assert len(jets[:0].table) == 0


def test_notebooks_show_names_as_text():
    one = straight_knot(source="<b>")
    for item in (one, vk.ComponentCollection([one]), catalog_of(one)):
        assert "<table" in item._repr_html_()
        assert "&lt;b&gt;" in item._repr_html_()
        assert "<b>" not in item._repr_html_()
