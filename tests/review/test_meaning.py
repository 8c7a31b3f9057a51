"""An edit keeps its meaning through undos and added epochs, and a track keeps its name."""

import contextlib
import shutil
import warnings
from datetime import datetime
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from helpers import data_file
from identification_helpers import labels, read_csv, write_csv
from review_helpers import YEARS, jet_rows, review_of, row_of, unlabelled

import vlbikin as vk
from vlbikin.identification.edit_text import edit_text
from vlbikin.identification.edits import ACTIONS
from vlbikin.identification.replay import Replay
from vlbikin.review import view
from vlbikin.review.state import Review

DATA = Path(__file__).parents[1] / "data"
FILE = Path("knots.review.jsonl")
pytestmark = pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")


def crowded_rows(rng, labelled):
    """Twelve epochs of noisy knots that come and go, in order of time."""
    return [
        {"epoch": 2010 + epoch, "x (mas)": round(x, 4), "y (mas)": round(y, 4)}
        | {"feature": f"C{knot + 1}" if labelled else ""}
        for epoch in range(12)
        for knot in range(9)
        if 0 < (age := epoch + 5 - 1.7 * knot) < 8 and rng.random() < 0.9
        for x, y in [0.3 * age * np.array([0.6, 0.8]) + rng.normal(0, 0.1, 2)]
    ]


def state(found):
    """What an edit can change in each row."""
    (jet,) = found.jets.values()
    marks = zip(jet.label, jet.robust, jet.vouched, jet.flagged, strict=True)
    return dict(zip(jet.rows.tolist(), marks, strict=True))


def random_edit(review, rng):
    """Make an edit. Return the rows that it is about, and how many rows there were to see."""
    names = np.array(labels(review.found))
    action = str(rng.choice([*sorted(ACTIONS.keys() - {"core"}), "answer", "split", "rename"]))
    row, other = rng.integers(len(names), size=2).tolist()
    value = {"answer": bool(row % 2), "robust": False, "rename": f"n{rng.integers(1e6)}x"}
    pair = action in ("answer", "merge") or (action == "move" and row % 2)
    review.edit(action, row, other if pair else None, value.get(action))
    tracks = {"move": [], "leave_out": [], "restore": [], "accept_epoch": []}.get(action, [row])
    tracks = names[[*tracks, other] if pair else tracks]
    about = {row, *([other] if pair else []), *np.flatnonzero(np.isin(names, tracks[tracks != ""]))}
    return about, len(names)


def assert_each_edit_keeps_to_its_rows(review, seen):
    replay = Replay(review.first, review.record)
    results = [state(replay.result(review.steps[:n])) for n in range(len(seen) + 1)]
    founds = [replay.start, *(step.found for step in review.steps)]
    for n, (step, (about, n_rows)) in enumerate(zip(review.steps, seen, strict=True)):
        before, after = results[n : n + 2]
        changed = {row for row in range(n_rows) if before[row] != after[row]}
        if step.problem:
            assert not changed
        # A lone row may join a later epoch's track, and an answer relinks the model's tracks.
        changed -= {r for r in changed if not any(state(f)[r][0] for f in founds[n : n + 2])}
        if step.edit.action == "answer":
            (jet,) = founds[n].jets.values()
            changed &= set(jet.rows[jet.held].tolist())
        assert changed <= about, edit_text(step.edit)


@pytest.mark.parametrize("seed", range(3))
def test_no_edit_ever_changes_a_row_that_it_was_not_about(seed):
    rng, last, seen, n_held = np.random.default_rng(seed), 2015, [], 0
    rows = crowded_rows(rng, labelled=seed % 3 == 2)
    review = review_of([row for row in rows if row["epoch"] <= last])
    for turn in range(1, 61):
        if turn % 20 == 0:
            review.write()
            before, problems = state(review.now), [step.problem for step in review.steps]
            last += 2
            review = review_of([row for row in rows if row["epoch"] <= last], replay=True)
            after = state(review.now)
            assert all(after[row] == marks for row, marks in before.items() if marks[0])
            assert [step.problem for step in review.steps] == problems
        elif turn % 5 == 0 and seen:
            index = int(rng.integers(len(seen)))
            review.undo(index)
            del seen[index]
            n_held += sum(step.changed_track for step in review.steps)
        else:
            with contextlib.suppress(vk.InputError):
                seen.append(random_edit(review, rng))
        if turn % 20 == 0:
            assert_each_edit_keeps_to_its_rows(review, seen)
    assert len(seen) > 10
    assert n_held > 0
    assert state(review_of().now) == state(review.now)
    assert labels(vk.identify("knots.csv", review=FILE)) == labels(review.found)


@pytest.mark.parametrize("first", ["split", "move"])
def test_an_undo_holds_the_edits_of_its_track_until_the_user_decides(first):
    review, row = review_of(jet_rows()), row_of("B1", 2017)
    review.edit(first, row)
    review.edit("robust", row, value=False)
    review.edit("rename", row, value="junk")
    review.give_reason(2, "faint")
    review.undo(0)
    assert state(review.now) == state(review.first) == state(review_of().now)
    assert [edit["now"] for edit in view.source_view(review, "S")["edits"]] == ["B1 (8 rows)"] * 2
    with pytest.warns(vk.VlbikinWarning, match="B4 renamed junk.* no longer one whole track"):
        assert "junk" not in labels(vk.identify("knots.csv", review=FILE))
    review.apply_held(1)
    assert labels(review_of().found).count("junk") == 8
    assert [(bool(s.problem), s.edit.reason) for s in review.steps] == [
        (True, ""),
        (False, "faint"),
    ]


def test_a_track_keeps_its_name_when_an_earlier_split_is_undone():
    review = review_of(jet_rows())
    review.edit("split", row_of("B1", 2016))
    review.edit("split", row_of("B2", 2016))
    review.edit("robust", row_of("B2", 2016), value=False)
    review.undo(0)
    tracks = review_of().found.tracks
    assert dict(tracks.iterrows("feature", "robust")) == {
        "B1": True,
        "B2": True,
        "B3": True,
        "B5": False,
    }


def test_names_outlive_an_earlier_epoch_and_a_lost_row():
    """The model numbers tracks as they appear, so each change would shift its names."""
    rows = unlabelled(jet_rows())
    review = review_of(rows[4:])
    review.write()
    names = labels(review.found)
    early = [row for n, row in enumerate(rows) if n not in (1, 2, 5)]
    write_csv("early.csv", early)
    assert labels(vk.identify("early.csv"))[-24:] != names[-24:]
    assert labels(review_of(early, replay=True).found)[-24:] == names[-24:]


@pytest.mark.filterwarnings("ignore:.*month")
def test_a_standing_feature_of_3c120_keeps_its_name_when_epochs_are_added():
    table = Table.read(data_file("mojave18_features_mrt.txt"), format="ascii.mrt")
    table = table[(table["ID"] == "0430+052") & (table["F"] != 0)]
    rows = [
        {"date": f"{year} {month} {day}", "r (mas)": r, "pa (deg)": pa, "flux (mJy)": flux}
        | {"size (mas)": "" if size is np.ma.masked else size}
        for year, month, day, r, pa, flux, size in table.iterrows(
            "Obs.Y", "Obs.M", "Obs.D", "r", "PA", "I", "MajAxis"
        )
    ]
    for row in rows:
        row["date"] = str(datetime.strptime(row["date"], "%Y %b %d").date())
    rows.sort(key=lambda row: row["date"])
    last = sorted({row["date"] for row in rows})[-3]
    review = review_of([row for row in rows if row["date"] < last])
    near = (k for k in review.found.components if abs(k.separation.value.mean() - 0.23) < 0.02)
    standing = max(near, key=len)
    assert standing.trajectory.speed < 0.05 * u.mas / u.yr
    seen = np.flatnonzero(review.found.table["feature"] == standing.feature)
    review.edit("rename", int(seen[0]), value="Standing")
    review.edit("robust", int(seen[0]), value=False)

    with pytest.warns(vk.VlbikinWarning, match="added 3 row.* Standing, which you had edited"):
        again = review_of(rows, replay=True)
    assert [step.problem for step in again.steps] == ["", ""]
    named = np.flatnonzero(again.found.table["feature"] == "Standing")
    assert named[: len(seen)].tolist() == seen.tolist()
    assert all(rows[row]["date"] >= last for row in named[len(seen) :])
    assert [knot.feature for knot in again.found.components if not knot.robust] == ["Standing"]
    again.edit("accept", int(seen[0]))
    assert not review_of(rows).notes


def test_added_rows_with_labels_follow_the_edits():
    review = review_of(jet_rows())
    review.edit("split", row_of("B1", 2016))
    review.edit("rename", row_of("B2", 2012), value="A")
    review.edit("move", row_of("B3", 2019))
    rows = jet_rows([*YEARS, 2020])
    rows.append(rows[-1] | {"feature": "B4", "x (mas)": 0.2})
    with pytest.warns(vk.VlbikinWarning, match="row of B4 on 2020-01-01 is labelled B6"):
        review = review_of(rows, replay=True)
    assert labels(review.found)[-5:] == ["core", "B4", "A", "B3", "B6"]


def test_an_accepted_track_is_certain_until_the_model_adds_to_it():
    review = review_of(unlabelled(jet_rows()))
    name = labels(review.found)[1]
    review.edit("accept", 1)
    review.write()
    knots = vk.read_components(review.output)
    catalog = vk.EjectionCatalog.from_components(knots, vk.RayleighCore(0.16 * u.mas))
    assert len(catalog) == 3
    kept = catalog.select(min_track_probability=0.999).table
    assert [tuple(row) for row in kept["feature", "track_probability", "reviewed"]] == [
        (name, 1, True)
    ]
    assert catalog.meta["model_labelled"]
    again = vk.identify(review.output)
    assert again.tracks["track_probability"].tolist().count(1) == 1
    assert not [q for q in again.questions(99) if q["feature_a"] == q["feature_b"] == name]
    with pytest.warns(vk.VlbikinWarning, match="which you had edited"):
        longer = review_of(unlabelled(jet_rows([*YEARS, 2020])), replay=True).found
    assert labels(longer).count(name) == 9
    assert longer.tracks["track_probability"].max() < 1


@pytest.mark.parametrize("name", ["?", "NA", "none", "nan", "-1", "noise", "B9^a", '"', "..."])
def test_a_name_that_would_not_be_read_back_is_refused(name):
    review = review_of(jet_rows())
    with pytest.raises(vk.InputError, match="choose another name"):
        review.edit("rename", 1, value=name)
    assert not review.edits


@pytest.mark.parametrize("name", ["007", "-2", "a, b", "#1", "B?", "1e3", "=A1", "Nd"])
def test_an_odd_name_that_is_accepted_is_read_back(name):
    review = review_of(jet_rows())
    review.edit("rename", 1, value=name)
    review.write()
    assert vk.read_components(review.output)["S", name].n_obs == 8


@pytest.mark.parametrize("action", ["core", "accept_epoch"])
def test_an_epoch_with_no_core_is_shown_and_can_be_placed(action):
    review = Review(vk.io.TableFile(DATA / "labels" / "missing_core"), FILE, Path("out.csv"))
    rows = [row for row in view.source_view(review, "TOY-F")["rows"] if row["kind"] == "unplaced"]
    table = review.found.table
    assert [row["r"] for row in rows] == pytest.approx([table["radius"][r["row"]] for r in rows])
    assert rows[0]["epoch"] == view.doubtful_cores(review, "TOY-F")["epochs"][-1]["epoch"]
    assert "seems to have no core" in str(view.source_view(review, "TOY-F")["notes"])
    review.edit(action, rows[0]["row"])
    assert "no core" not in str(view.doubtful_cores(review, "TOY-F")["epochs"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = vk.identify(DATA / "labels" / "missing_core", review=FILE)
        Review(vk.io.TableFile(DATA / "labels" / "missing_core"), FILE, Path("out.csv"))
    told = view.source_view(review, "TOY-F")["notes"], found.components.meta, *map(str, caught)
    assert "seems to have no core" not in str(told)
    review.write()
    written = [read_csv("out.csv")[row["row"]] for row in rows]
    origin = rows[0]["x"] if action == "core" else 0
    assert [float(row["x_from_core (mas)"]) for row in written] == pytest.approx(
        [row["x"] - origin for row in rows], abs=1e-5
    )
    if action == "accept_epoch":  # these maps are centred on the core
        assert [knot.n_obs for knot in vk.read_components("out.csv") if not knot.is_core] == [8, 8]


def test_an_epoch_without_its_cores_row_is_listed_until_it_is_settled():
    rows = jet_rows()
    del rows[4]
    review = review_of(rows)
    assert len(view.doubtful_cores(review, "S")["epochs"]) == 1
    review.edit("accept_epoch", 4)
    assert not view.doubtful_cores(review, "S")["epochs"]
    review.undo(0)
    for row in (4, 5, 6):
        review.edit("leave_out", row)
    assert not view.doubtful_cores(review, "S")["epochs"]
    review.edit("restore", 4)
    assert edit_text(review.edits[-1]) == "B1 on 2013-01-01 restored"


def test_the_header_counts_the_tracks_that_are_listed():
    rows = [row | {"use": "no" if row["feature"] == "B2" else "yes"} for row in jet_rows()]
    shown = view.source_view(review_of(rows), "S")
    assert (len(shown["tracks"]), shown["counts"]) == (2, "2 tracks, 0 reviewed")


def test_a_file_of_format_1_is_brought_up_to_date_and_warns_where_it_cannot_know():
    for path in DATA.glob("review1.*"):
        shutil.copy(path, ".")
    Path("longer.csv").write_text(
        Path("review1.csv").read_text() + "S,2020-01-01,B2,3.5,-2.0,0.4,0.3,0.5,30\n"
    )
    with pytest.warns(vk.VlbikinWarning, match="renamed Ω2.* knew a track by one row"):
        vk.identify("longer.csv", review="review1.review.jsonl")
    files = vk.io.TableFile("review1.csv"), Path("review1.review.jsonl"), Path("out.csv")
    old = vk.identify("review1.csv", review=files[1])
    assert Review(*files).edits == Review(*files).edits
    assert [len(track) for track in Review(*files).edits[-1].tracks] == [8]
    assert labels(vk.identify("review1.csv", review=files[1])) == labels(old)


def test_a_file_of_format_2_still_opens():
    with pytest.warns(vk.VlbikinWarning, match=r"edit 1 \(S: K4 renamed junk\) is not applied"):
        found = vk.identify(DATA / "review2.csv", review=DATA / "review2.review.jsonl")
    tracks = found.tracks
    assert dict(tracks.iterrows("feature", "n_rows")) == {"K1": 9, "K2": 4, "K3": 9, "K5": 5}
    assert tracks["robust"].tolist() == [True, True, True, False]
    assert (tracks["track_probability"] == 1).tolist() == [False, False, True, False]


def test_a_damaged_review_file_is_reported():
    review = review_of(jet_rows())
    review.edit("leave_out", 1)
    review.write()
    FILE.write_text(FILE.read_text()[:-20])
    for table in ("knots.csv", "knots_reviewed.csv"):
        with pytest.warns(vk.VlbikinWarning, match=f"cannot be read, so {table} may lack.*line 2"):
            vk.read_components(table)
