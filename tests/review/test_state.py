"""Edits, their file, and their replay."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from identification_helpers import labels, read_csv, write_csv
from review_helpers import YEARS, jet_rows, review_of, row_of, unlabelled

import vlbikin as vk
from vlbikin.review import state

DATA = Path(__file__).parents[1] / "data"
FILE = Path("knots.review.jsonl")


def edit_in_every_way(review):
    review.edit("leave_out", row_of("B1", 2013))
    review.edit("leave_out", row_of("B1", 2014))
    review.edit("restore", row_of("B1", 2014))
    review.edit("split", row_of("B2", 2016))
    review.edit("merge", row_of("B2", 2019), row_of("B2", 2012))
    review.edit("move", row_of("B3", 2019))
    review.edit("move", row_of("B3", 2019), row_of("B3", 2012))
    review.edit("answer", row_of("B3", 2014), row_of("B3", 2015), True)
    review.edit("rename", row_of("B2", 2012), value="Ω2")
    review.edit("robust", row_of("B3", 2012), value=False)
    review.give_reason(0, 'a "blend"\nwith B2')


def assert_every_edit(found):
    knots = {knot.feature: knot for knot in found.components if not knot.is_core}
    assert {name: knot.n_obs for name, knot in knots.items()} == {"B1": 7, "Ω2": 8, "B3": 8}
    assert [knots[name].robust for name in ("B1", "Ω2", "B3")] == [True, True, False]
    assert 2013 not in knots["B1"].epochs.jyear.round()


def test_edits_are_resumed_replayed_and_written():
    review = review_of(jet_rows())
    given = Path("knots.csv").read_bytes()
    edit_in_every_way(review)
    resumed = review_of()
    assert resumed.edits == review.edits
    assert resumed.edits[0].reason == 'a "blend"\nwith B2'
    assert not resumed.written
    resumed.write()
    assert review_of().written
    for found in (resumed.found, vk.identify("knots.csv", review=FILE)):
        assert_every_edit(found)
    written = vk.read_components("knots_reviewed.csv")
    assert (written["S", "B1"].n_obs, written["S", "B3"].robust) == (7, False)
    assert Path("knots.csv").read_bytes() == given


def test_a_file_of_format_1_still_opens():
    for path in DATA.glob("review1.*"):
        shutil.copy(path, ".")
    assert_every_edit(vk.identify("review1.csv", review="review1.review.jsonl"))
    review = state.Review(
        vk.io.TableFile("review1.csv"), Path("review1.review.jsonl"), Path("out.csv")
    )
    assert_every_edit(review.found)
    assert review.edits[0].reason == 'a "blend"\nwith B2'
    assert review.found.table["feature"][row_of("core", 2012)] == "core"
    assert {edit.action for edit in review.edits} == {
        *("answer", "move", "leave_out", "restore", "core", "split", "merge", "rename", "robust")
    }


def test_an_edit_that_cannot_be_saved_is_not_made(monkeypatch):
    review = review_of(jet_rows())

    def full(*_, **__):
        raise OSError("No space left on device")

    monkeypatch.setattr(state, "write_bytes", full)
    with pytest.raises(OSError, match="No space"):
        review.edit("leave_out", 1)
    assert (review.edits, review.now, review.revision) == ((), review.first, 0)


def test_any_edit_is_undone_and_a_later_one_that_needs_it_is_held():
    review = review_of(jet_rows())
    review.edit("split", row_of("B2", 2016))
    review.edit("rename", row_of("B1", 2012), value="A")
    review.edit("merge", row_of("B2", 2016), row_of("B2", 2015))
    review.undo(1)
    assert [edit.action for edit in review_of().edits] == ["split", "merge"]
    assert review.now.rows.features == review.first.rows.features
    review.undo(0)
    assert "the 4 row(s) of B4" in review.steps[0].problem


@pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")
def test_edits_outlive_an_added_epoch_and_a_new_order():
    review = review_of(unlabelled(jet_rows()))
    review.edit("answer", row_of("B1", 2015), row_of("B1", 2016), False)
    review.edit("leave_out", row_of("B2", 2013))
    rows = unlabelled(jet_rows([*YEARS, 2020]))[::-1]
    write_csv("knots.csv", rows)
    with pytest.raises(vk.InputError, match=r"changed since the 2 edit.*replay=True"):
        review_of()
    for found in (review_of(replay=True).found, vk.identify("knots.csv", review=FILE)):
        names = labels(found)[::-1]
        assert names[row_of("B1", 2015)] != names[row_of("B1", 2016)] == names[row_of("B1", 2020)]
        assert np.flatnonzero(np.array(names) == "").tolist() == [row_of("B2", 2013)]
    assert len(review_of().edits) == 2


@pytest.mark.parametrize("change", [{"x (mas)": 0.9, "flux (Jy)": 0.3}, {"date": "2013-02-01"}])
def test_an_edit_of_a_row_that_is_gone_is_reported_and_kept(change):
    rows = jet_rows()
    review_of(rows).edit("leave_out", row_of("B2", 2013))
    rows[row_of("B2", 2013)] |= change
    with pytest.warns(vk.VlbikinWarning, match=r"edit 1 \(S: B2 on 2013-01-01 left out\) is not"):
        review = review_of(rows, replay=True)
    assert review.now.rows.features == review.first.rows.features
    assert len(FILE.read_text().splitlines()) == 2
    with pytest.warns(vk.VlbikinWarning, match="edit 1 .* is not applied"):
        vk.identify("knots.csv", review=FILE)


@pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")
def test_an_edit_that_lost_its_row_blocks_no_undo():
    review = review_of(jet_rows())
    review.edit("leave_out", row_of("B1", 2012))
    review.edit("leave_out", row_of("B2", 2019))
    review = review_of(jet_rows(YEARS[:-1]), replay=True)
    review.undo(0)
    assert [bool(step.problem) for step in review.steps] == [True]


def test_a_row_is_known_again_when_its_epoch_has_another_origin():
    rows = jet_rows()
    review_of(rows).edit("leave_out", row_of("B2", 2013))
    for row in rows[5:8]:
        row["x (mas)"] += 0.05
    assert review_of(rows, replay=True).steps[0].row == row_of("B2", 2013)


def test_an_edit_is_not_given_to_one_of_two_like_rows():
    rows = jet_rows()
    rows[row_of("B1", 2013)] |= {"flux (Jy)": 0.4, "major (mas)": 0.3}
    review_of(rows).edit("leave_out", row_of("B2", 2013))
    for row in rows[5:8]:
        row["x (mas)"] += 0.05
    with pytest.warns(vk.VlbikinWarning, match="no component matches B2 on 2013-01-01"):
        review_of(rows, replay=True)


def test_a_table_that_changes_meanwhile_is_refused():
    review = review_of(jet_rows())
    write_csv("knots.csv", jet_rows())  # saved again, but the same
    review.edit("leave_out", 1)
    write_csv("knots.csv", jet_rows(YEARS[1:]))
    for change in (lambda: review.edit("leave_out", 2), lambda: review.undo(0), review.write):
        with pytest.raises(vk.InputError, match=r"knots\.csv has changed on disk"):
            change()
    assert len(FILE.read_text().splitlines()) == 2
    assert not review.output.exists()


def test_a_model_that_changes_meanwhile_is_refused():
    shutil.copytree(DATA / "cases" / "unlabelled", "models")
    review = state.Review(vk.io.TableFile("models"), FILE, Path("out.csv"))
    review.edit("leave_out", 1)
    last = max(Path("models").glob("*.mod"))
    last.write_text(last.read_text().replace("3.5014", "3.6"))
    with pytest.raises(vk.InputError, match="models has changed on disk"):
        review.edit("leave_out", 2)


def test_two_reviews_do_not_overwrite_each_other():
    one, other = review_of(jet_rows()), review_of()
    one.edit("leave_out", 1)
    with pytest.raises(vk.InputError, match="another review"):
        other.edit("leave_out", 2)
    assert review_of().edits == one.edits


def test_only_the_reviews_own_output_is_replaced():
    review = review_of(jet_rows())
    review.write()
    review.edit("leave_out", 1)
    review.write()
    assert read_csv(review.output)[1]["use"] == "no"
    review.output.write_text("my own work")
    assert not review.written
    with pytest.raises(vk.InputError, match="changed by another program"):
        review.write()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        review_of()
    assert review.output.read_text() == "my own work"


def test_selecting_another_source_keeps_the_earlier_edits():
    rows = [row for name in "STU" for row in jet_rows(source=name)]
    review_of(rows, select=["S"]).edit("leave_out", 1)
    review = review_of(select=["U"])
    assert (review.start, set(review.found.tracks["source"])) == ("U", {"S", "U"})
    assert review.found.table["use"][1] == "no"


def test_reading_a_table_without_its_edits_warns():
    review = review_of(jet_rows())
    review.edit("leave_out", 1)
    with pytest.warns(vk.VlbikinWarning, match="uncorrected.*run vlbikin review and finish"):
        vk.read_components("knots.csv")
    review.write()
    with pytest.warns(vk.VlbikinWarning, match=r"uncorrected.*read knots_reviewed\.csv"):
        vk.read_components("knots.csv")
    review.give_reason(0, "a reason changes no table")
    vk.read_components("knots_reviewed.csv")
    review.edit("leave_out", 2)
    with pytest.warns(vk.VlbikinWarning, match="lacks the latest edits"):
        vk.read_components("knots_reviewed.csv")
    review.write()
    review.output.replace("knots.csv")
    vk.read_components("knots.csv")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-20], "line 2: it is cut off"),
        (lambda text: text.replace("leave_out", "lasso"), "line 2: the action 'lasso'"),
        (lambda text: text.replace('"mjd": 55927.0', '"mjd": NaN'), "line 2: a row needs"),
        (lambda text: text.replace("leave_out", "merge"), "line 2: .*needs another row"),
        (lambda text: text.replace('review": 2', 'review": 3'), "format 3.*upgrade"),
        (lambda text: text.replace('"55927.000000"', '"then"'), "first line is damaged"),
        (lambda text: text.replace('"tracks": []', '"tracks": [[[1]]]'), "needs five numbers"),
        (lambda text: json.dumps([1]), "is no review file"),
    ],
)
def test_a_spoilt_file_is_refused_and_left_alone(spoil, message):
    review_of(jet_rows()).edit("leave_out", 1)
    FILE.write_text(text := spoil(FILE.read_text()))
    with pytest.raises(vk.InputError, match=message):
        review_of()
    assert FILE.read_text() == text


def test_a_file_that_windows_saved_opens():
    review = review_of(jet_rows())
    edit_in_every_way(review)
    FILE.write_text(FILE.read_text("utf-8") + "\n", encoding="utf-8-sig", newline="\r\n")
    assert review_of().edits == review.edits
