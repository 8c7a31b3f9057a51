"""The edits that the review page makes. In the toy models, rows 1, 4, 7, 10, 14 and 17 are K1."""

import contextlib

import numpy as np
import pytest
from identification_helpers import TOY, TOY_LABELS, labels, two_knots
from tracks_helpers import crowded, edited, rerun, tracks_of

import vlbikin as vk
from vlbikin.component.internal import record_of
from vlbikin.identification.edits import ACTIONS
from vlbikin.identification.internal import labelling_of


@pytest.fixture(scope="module")
def toy():
    return vk.identify(TOY)


@pytest.mark.parametrize(
    ("edits", "changes"),
    [
        ([("move", 7)], {7: "K3"}),
        ([("move", 7), ("move", 7, "K1")], {}),
        ([("split", 10)], dict.fromkeys([10, 14, 17], "K3")),
        ([("split", 10), ("merge", 14, "K1")], {}),
        ([("split", 14), ("merge", 17, "K1"), ("split", 17)], {17: "K4"}),
        ([("leave_out", 7)], {7: ""}),
        ([("leave_out", 7), ("restore", 7)], {}),
        ([("leave_out", 8), ("move", 7, "K2"), ("restore", 8)], {7: "K2", 8: ""}),
        ([("rename", 4, "B")], dict.fromkeys([1, 4, 7, 10, 14, 17], "B")),
        ([("robust", 4, False)], {}),
    ],
)
def test_an_edit_changes_what_it_says(toy, edits, changes):
    found = edited(toy, *edits)
    assert labels(found) == [changes.get(row, label) for row, label in enumerate(TOY_LABELS)]
    assert found.tracks["reviewed"][0]
    assert labels(toy) == TOY_LABELS


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([("move", 7, "K2")], "K2 has a row on 2014-01-01 already"),
        ([("move", 7, "K1")], "is in K1 already"),
        ([("merge", 7, "K8")], "no track 'K8'"),
        ([("split", 1)], "is the first of K1"),
        ([("rename", 1, "k2")], "has a 'k2' already"),
        ([("rename", 1, "Core")], "read as the core"),
        ([("robust", 1, "no")], "true or false"),
        ([("restore", 1)], "is not left out"),
        ([("leave_out", 0)], "is the core"),
        ([("leave_out", 1), ("split", 1)], "restore it first"),
        ([("paint", 1)], "the action"),
    ],
)
def test_an_impossible_edit_is_refused(toy, edits, message):
    with pytest.raises(vk.InputError, match=message):
        edited(toy, *edits)


def test_marks_reach_the_components(toy):
    found = edited(toy, ("split", 10), ("robust", 1, False), ("merge", 10, "K1"), ("leave_out", 8))
    assert found.table["use"].tolist() == ["yes"] * 8 + ["no"] + ["yes"] * 9
    assert {row["robust"] for row in found.table if row["feature"] == "K1"} == {"no"}
    for knots in (found.components, labelling_of(found).knots("TOY-E")):
        first, second = knots["TOY-E", "K1"], knots["TOY-E", "K2"]
        assert (first.n_obs, first.robust, second.n_obs, second.robust) == (6, False, 5, True)


def test_the_pages_knots_have_their_tracks_probabilities():
    found = edited(vk.identify(crowded()[0], source="S"), ("robust", 0, True))
    for knots in (found.components, labelling_of(found).knots("S")):
        for track in found.tracks:
            record = record_of(knots["S", track["feature"]])
            marks = record.track_probability, record.reviewed
            assert marks == tuple(track["track_probability", "reviewed"])


def test_a_piece_that_is_not_robust_spoils_the_track_that_an_answer_joins_it_to():
    given = vk.identify(two_knots(feature=["A", "B"] * 3 + ["C", "B"] * 3))
    found = edited(given, ("robust", 6, False)).answer(4, 6, same=True)
    assert found.tracks["robust"].tolist() == [False, True]


def test_a_new_core_moves_its_epoch_and_links_it_again(toy):
    found = edited(vk.identify(TOY, core_at={"2013-01-01": 3}), ("core", 3))
    assert tracks_of(labels(found)) == tracks_of(TOY_LABELS)
    assert found.table["x_from_core"].tolist() == pytest.approx(toy.table["x_from_core"].tolist())
    assert found.cores["row"].tolist() == toy.cores["row"].tolist()


def test_a_new_core_adds_its_error_to_its_epoch():
    errors = dict.fromkeys(["x_err (mas)", "y_err (mas)"], (0.04, 0.03) * 6)
    found = edited(vk.identify(two_knots(**errors, feature=["A", "B"] * 6)), ("core", 5))
    expected = [0.04, 0.04, 0.05, 0.04, 0.04, 0.04]
    for knots in (found.components, labelling_of(found).knots("unnamed")):
        assert knots["unnamed", "A"].x_err.value == pytest.approx(expected)
    back = labelling_of(edited(found, ("core", 4))).jet_of(
        4
    )  # the old core is now as uncertain as that step
    assert back.error[back.place(5)] == pytest.approx([0.05, 0.05])


def test_an_answer_about_other_tracks_leaves_an_edited_one_alone():
    found = edited(vk.identify(crowded()[0]), ("rename", 13, "mine"))
    mine = [label == "mine" for label in labels(found)]
    others = [q for q in found.questions(40) if "mine" not in tuple(q["feature_a", "feature_b"])]
    assert len(others) > 3
    for question in others:
        after = found.answer(*question["row_a", "row_b"], same=not question["linked"])
        assert [label == "mine" for label in labels(after)] == mine


@pytest.mark.parametrize("seed", range(6))
def test_any_edits_leave_a_table_that_reads_back_and_obeys_the_answers(seed, tmp_path):
    rng, found = np.random.default_rng(seed), vk.identify(crowded(seed)[0])
    for action in rng.choice(sorted(ACTIONS.keys() - {"core"}) + ["answer"] * 5, 30):
        jet, (a, b), yes = (
            labelling_of(found).jet_of(0),
            rng.integers(32, size=2),
            rng.random() < 0.5,
        )
        value = {"rename": f"N{a}", "robust": yes}.get(action, jet.label[b] or None)
        with contextlib.suppress(vk.InputError):
            found = (
                found.answer(a, b, same=yes)
                if action == "answer"
                else edited(found, (action, a, value))
            )
        jet = labelling_of(found).jet_of(0)
        assert all(said.same == (said.b in jet.members(said.a)) for said in jet.answers)
    assert len(jet.answers) > 5
    again = rerun(found, tmp_path)
    for name in ("feature", "use", "reviewed"):
        assert again.table[name].tolist() == found.table[name].tolist()


def test_a_rerun_does_not_take_an_epoch_with_no_track_left_for_a_new_one(tmp_path):
    given = vk.identify(two_knots(feature=["A", "B"] * 6))
    found = edited(given, ("move", 4), ("leave_out", 4), ("leave_out", 5), ("restore", 4))
    assert labels(rerun(found, tmp_path)) == labels(found)
    assert not found.meta["model_labelled"]
