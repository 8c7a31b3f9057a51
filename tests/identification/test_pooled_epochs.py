"""The empirical epoch of a model-labelled knot is pooled over the labellings of its source."""

import pickle
from collections import Counter
from itertools import pairwise

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from helpers import CORE, catalog_of
from identification_helpers import read_csv, write_csv
from review_helpers import confused_rows

import vlbikin as vk
from vlbikin._numerics.pool import PART, is_split
from vlbikin.catalog.report import row_lines
from vlbikin.cli import main
from vlbikin.component.labellings import Labellings
from vlbikin.identification.internal import labelling_of
from vlbikin.trajectory.positions import Positions

LEVELS = [0.02, 0.16, 0.5, 0.84, 0.98]
NO_POOL = "no other labellings to pool"


@pytest.fixture(scope="module")
def found():
    return vk.identify(Table(confused_rows()))


@pytest.fixture(scope="module")
def catalog(found):
    return dated(found.components)


@pytest.fixture(scope="module")
def doubtful(catalog):
    """The knot that the pool widens most."""
    return max(catalog, key=lambda knot: knot.t_ej_err / knot.empirical_median)


@pytest.fixture
def rows(found, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found.write("knots.csv")
    return read_csv("knots.csv")


def dated(components, **options):
    return catalog_of(components, errors="empirical", **options)


def epochs(catalog):
    return np.array([catalog["t_ej"].jyear, catalog["t_ej_lo"].value, catalog["t_ej_hi"].value])


def written_labellings(rows):
    """Read the column with no help from the package: a list of track numbers for each row."""
    runs = ([[*run.split("x"), "1"][:2] for run in r["labellings"].split("/")[1:]] for r in rows)
    return [[int(number) for number, n in row for _ in range(int(n))] for row in runs]


@pytest.mark.filterwarnings("ignore:.*does not move clearly outward")
@pytest.mark.parametrize("recipe", [False, True])
def test_the_pool_is_the_knot_dated_in_each_labelling(found, rows, doubtful, recipe):
    own = [i for i, row in enumerate(rows) if row["feature"] == doubtful.feature]
    rivals = [own]
    for numbers in zip(*written_labellings(rows), strict=True):
        best = Counter(numbers[i] for i in own).most_common(1)[0][0]
        rivals.append([i for i, number in enumerate(numbers) if number == best])
    errors = dict.fromkeys(("x_err", "y_err"), 0.06 * u.mas) if recipe else {}
    draws = []
    for rival in (rival for rival in rivals if len(rival) >= 5):
        t, x, y = ([float(rows[i][n]) for i in rival] for n in ("epoch", "x (mas)", "y (mas)"))
        knot = vk.Component(source="S", feature=1, epochs=t, x=x * u.mas, y=y * u.mas, **errors)
        if "formal" not in (one := knot.ejection(CORE, errors="empirical")).flags:
            draws.append(one.draws["t_ej"].jyear)
    components = found.components
    if recipe:
        components = components.with_errors("beam", beam=0.3 * u.mas)
    pooled = components["S", doubtful.feature].ejection(CORE, errors="empirical")
    assert len({tuple(rival) for rival in rivals}) > 3
    assert pooled.n_labellings == len(draws)
    ends = pooled.summary["t_ej"][:5].value
    assert [np.mean(np.array(draws) < end) for end in ends] == pytest.approx(LEVELS, abs=0.004)


def test_every_way_in_gives_the_same_epochs(found, rows, catalog, capsys):
    assert main(["catalog", "knots.csv", "--errors", "empirical", "-o", "a.ecsv"]) == 0
    assert "are pooled over plausible labellings" in capsys.readouterr().out
    assert epochs(vk.EjectionCatalog.read("a.ecsv")) == pytest.approx(epochs(catalog), abs=1e-7)
    for components in (found.components, labelling_of(found).knots("S")):
        speeds = vk.kinematics(components, errors="empirical")
        speeds = speeds[speeds["reason"] == "none"]
        assert epochs(speeds) == pytest.approx(epochs(catalog), abs=1e-7)
        assert speeds["n_labellings"].tolist() == catalog["n_labellings"].tolist()
    for row in catalog.select(motion="outward"):
        knot = found.components["S", row.feature].ejection(CORE, errors="empirical")
        assert (knot.epoch, knot.t_ej_hi, knot.flags) == (row.epoch, row.t_ej_hi, row.flags)


def test_the_switch_gives_the_epochs_of_ones_own_labels(found, rows, catalog, doubtful):
    mine = [{name: row[name] for name in (*confused_rows()[0], "feature")} for row in rows]
    own = dated(vk.read_components(write_csv("own.csv", [r for r in mine if r["feature"]])))
    off = dated(found.components, pool=False)
    assert epochs(off) == pytest.approx(epochs(own), abs=1e-7)
    assert (catalog.meta["pooled"], off.meta["pooled"], "pooled" in own.meta) == (
        True,
        False,
        False,
    )
    assert ("No epoch is pooled" in off.summary(), "pool" in own.summary()) == (True, False)
    alone = found.components["S", doubtful.feature].ejection(CORE, errors="empirical", pool=False)
    assert alone.epoch_err == off["S", doubtful.feature].epoch_err < doubtful.epoch_err / 1.5
    assert alone.probability == doubtful.probability
    assert "pooled" not in catalog_of(found.components).meta  # formal errors


@pytest.mark.parametrize("how", ["accept", "answer"])
def test_a_track_that_the_user_settled_has_no_doubt(found, doubtful, how):
    own = np.flatnonzero(found.table["feature"] == doubtful.feature).tolist()
    after = labelling_of(found)
    if how == "accept":
        after = after.edit("accept", own[0])
    for a, b in pairwise(own if how == "answer" else ()):
        after = after.answer(a, b, True)
    knot = vk.Identification(after).components["S", doubtful.feature]
    pooled, alone = (knot.ejection(CORE, errors="empirical", pool=pool) for pool in (True, False))
    assert pooled.epoch_err == alone.epoch_err < doubtful.epoch_err / 1.5


def test_every_labelling_obeys_the_answers(found):
    said = []
    for n in range(8):
        a, b = found.questions(1)["row_a", "row_b"][0]
        found = found.answer(a, b, same=n % 2 == 0)
        said.append((a, b, n % 2 == 0))
    numbers = np.array(written_labellings(found.table))
    assert all(((numbers[a] == numbers[b]) == same).all() for a, b, same in said)
    for one in numbers.T:  # no track has two rows of an epoch
        assert len(set(zip(one, found.table["epoch"], strict=True))) == len(one)


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_a_stored_catalogue_draws_from_its_pools(catalog, doubtful, tmp_path, extension):
    catalog.write(tmp_path / f"a.{extension}")
    again = vk.EjectionCatalog.read(tmp_path / f"a.{extension}")
    drawn = np.quantile(again.draws().t_ej.jyear, [0.16, 0.5], axis=1)
    assert np.diff(drawn, axis=0)[0] == pytest.approx(catalog["t_ej_lo"].value, rel=1e-5)
    assert again["S", doubtful.feature].interval().jyear == pytest.approx(doubtful.interval().jyear)
    assert again["t_cut"].mask.tolist() == catalog["t_cut"].mask.tolist()
    again.table["epoch_pool"][0] = "3 2010"
    with pytest.raises(vk.InputError, match="row 1: its epoch_pool is cut off"):
        again.draws()


@pytest.mark.parametrize("extension", ["csv", "mrt", "tex"])
def test_an_export_says_that_it_is_pooled(catalog, tmp_path, extension):
    catalog.write(path := tmp_path / f"a.{extension}")
    assert ("n_labellings" if extension == "csv" else "pooled over") in path.read_text()
    assert "epoch_pool" not in path.read_text()


def test_a_catalogue_with_masked_cuts_is_pickled(catalog):
    again = pickle.loads(pickle.dumps(catalog))
    assert catalog["t_cut"].mask.any()
    assert str(again.table["t_ej", "t_cut"]) == str(catalog.table["t_ej", "t_cut"])
    assert again["t_cut"].info.description == catalog["t_cut"].info.description
    assert (again.draws().t_ej == catalog.draws().t_ej).all()


def test_pooled_and_other_rows_join(found, catalog):
    off = dated(found.components, pool=False)
    for parts in ((catalog[:2], off[2:]), (off[:2], catalog[2:])):
        both = parts[0] + parts[1]
        widths = [np.ptp(knot.interval().jyear) / 2 for knot in both]
        assert widths == pytest.approx([knot.t_ej_err.value for part in parts for knot in part])
        assert both.meta["pooled"]


def test_the_figure_and_the_association_tests_use_the_pool(found, catalog, doubtful):
    import matplotlib.pyplot as plt

    from vlbikin.association.core import source_draws

    figure = doubtful.plot()[0].figure
    assert f"Pooled over {doubtful.n_labellings} labellings" in str(figure.axes[2].texts[0])
    plt.close(figure)
    (drawn,) = source_draws(catalog, ["S"])
    widths = np.diff(np.quantile(drawn.t, [0.16, 0.84], axis=1), axis=0)[0] / 2
    assert widths == pytest.approx(catalog["t_ej_err"].value)
    assert widths != pytest.approx(dated(found.components, pool=False)["t_ej_err"].value, rel=0.1)


def test_an_association_says_whether_its_epochs_were_pooled(rows, capsys):
    write_csv("events.csv", [{"year": year} for year in (2011.5, 2013.2, 2015.0)])
    for flags, said in (([], "epochs pooled over"), (["--no-pool"], "epochs not pooled over")):
        main(
            ["catalog", "knots.csv", "--errors", "empirical", "-o", "a.vot", "--overwrite", *flags]
        )
        capsys.readouterr()
        assert main(["associate", "a.vot", "--events", "events.csv", "--shifts", "99"]) == 0
        assert said in " ".join(capsys.readouterr().out.split())


def edited(rows, change):
    own = [row for row in rows if row["feature"] == "K3"]
    if change == "relabel":
        own[-1]["feature"] = ""
    elif change == "delete":
        rows.remove(own[-1])
    elif change == "move":
        own[1]["x (mas)"] = float(own[1]["x (mas)"]) + 0.05
    elif change == "leave out":
        own[1]["use"] = "no"
    elif change == "add":
        rows.append(own[-1] | {"epoch": 2040, "labellings": ""})
    elif change == "damage":
        own[0]["labellings"] += "/oops"
    elif change == "earlier release":
        rows = [{name: cell for name, cell in row.items() if name != "labellings"} for row in rows]
    return write_csv("edited.csv", rows)


@pytest.mark.filterwarnings("ignore:.*track_probability of", "ignore:.*blank label")
@pytest.mark.parametrize(
    "change", ["relabel", "delete", "move", "leave out", "add", "damage", "earlier release"]
)
def test_an_edited_table_is_not_pooled_until_it_is_identified_again(rows, change):
    components = vk.read_components(edited(rows, change))
    with pytest.warns(vk.VlbikinWarning, match=NO_POOL):
        catalog = dated(components, draws=100)
    assert (catalog.meta["pooled"], "Flagged 'not pooled'" in catalog.summary()) == (False, True)
    assert dated(vk.identify("edited.csv").components, draws=100).meta["pooled"]


def test_written_components_get_their_pools_back_from_identify(found, rows):
    found.components.drop(epoch=found.components["S", "K3"].epochs[3]).write("saved.csv")
    with pytest.warns(vk.VlbikinWarning, match=NO_POOL):
        dated(vk.read_components("saved.csv"), draws=100)
    assert dated(vk.identify("saved.csv").components, draws=100).meta["pooled"]


def test_sorting_and_renaming_keep_the_pool(rows, catalog):
    renamed = [row | {"feature": row["feature"].replace("K", "C")} for row in rows[::-1]]
    components = vk.read_components(write_csv("a.csv", renamed)).relabel({"C1": "B1"})
    assert epochs(dated(components)) == pytest.approx(epochs(catalog), abs=1e-7)


@pytest.mark.parametrize("edit", ["drop", "split", "relabel"])
def test_edited_components_pool_no_labelling_that_has_the_changed_rows(found, rows, doubtful, edit):
    name, components = doubtful.feature, found.components
    at = components["S", name].epochs[-1]
    with pytest.warns(vk.VlbikinWarning, match=NO_POOL):
        catalog = dated(
            {
                "drop": lambda: components.drop(feature=name, epoch=at),
                "split": lambda: components.split(name, at=at, into=(name, "new")),
                "relabel": lambda: components.relabel({name: "new"}, epoch=at),
            }[edit]()
        )
    assert "not pooled" in catalog["S", name].flags
    numbers, labels = np.array(written_labellings(rows)), np.array([r["feature"] for r in rows])
    spoilt = 0
    for knot in catalog.select(lambda knot: knot.n_labellings > 0):
        best = [Counter(one).most_common(1)[0][0] for one in numbers[labels == knot.feature].T]
        taking = (numbers[labels == name] == best).any(axis=0).sum()
        assert knot.n_labellings <= 1 + len(best) - taking
        spoilt += taking
    assert spoilt


@pytest.mark.parametrize(
    ("parts", "split"),
    [
        ([(10, 2010, 1), (11, 2010, 1.1)], False),
        ([(10, 2010, 1), (11, 2010, 5)], True),
        ([(19, 2010, 1), (2, 2010, 5)], False),  # too few for a mode
        ([(1, 2010, 1), (20, 2014, 1)], True),  # one mode, after the first row
    ],
)
def test_two_modes_or_a_late_median_are_flagged(parts, split):
    assert is_split(np.array([(*part, 0.2, 0.2, 5) for part in parts], dtype=PART), 2010) is split


def test_a_real_track_that_joins_two_knots_is_flagged_with_its_cut(mojave, tmp_path):
    rows = mojave["0224+671"].select(lambda knot: not knot.is_core).table
    rows = rows[np.argsort(rows["epoch"].jyear, kind="stable")]
    found = vk.identify(rows["source", "epoch", "x", "y", "flux", "size"])
    catalog = dated(found.components)
    flagged = catalog.select(lambda knot: "maybe two knots" in knot.flags)
    assert len(flagged) == (~catalog["t_cut"].mask).sum() > 0
    parted = []
    for knot in flagged:
        own = rows[found.table["feature"] == knot.feature]
        cut = found.components.split(knot.feature, at=knot.t_cut)["0224+671", f"{knot.feature}a"]
        sides = (
            Counter(side).most_common(1)[0][0] for side in np.split(own["feature"], [len(cut)])
        )
        parted.append(len(set(sides)) == 2)
    assert any(parted)  # the MOJAVE team has one knot before the cut, and another after it
    flagged.write(tmp_path / "a.vot")
    lines = row_lines(vk.EjectionCatalog.read(tmp_path / "a.vot").table, "auto")
    assert f"try a cut at {str(flagged[0].t_cut.utc.iso)[:10]}" in lines[0]


def test_the_cut_is_where_most_labellings_part_the_rows():
    rows = Positions(2010.0 + np.arange(10), np.ones((10, 2)), np.full((10, 2), np.nan))
    tracks = np.array([np.arange(10) >= at for at in (0, 4, 4, 4, 9, 0)], dtype=int)
    assert Labellings(rows, tracks, np.arange(10)).cut() == 2014
    assert np.isnan(Labellings(rows, tracks[:1], np.arange(10)).cut())
