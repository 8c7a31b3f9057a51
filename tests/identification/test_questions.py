"""Track probabilities, questions and answers."""

import numpy as np
import pytest
from astropy.table import vstack
from helpers import data_file
from identification_helpers import TOY, labels, read_csv, two_knots, write_csv
from scipy.special import expit
from tracks_helpers import crowded, edited, rerun, tracks_of

import vlbikin as vk
from vlbikin.identification import track_probability
from vlbikin.identification.given import NO_TRACK
from vlbikin.identification.kinks import kinks
from vlbikin.identification.scene import Links

NO_LINKS = Links(*np.empty((2, 0), dtype=int))


def test_a_lone_link_comes_back_as_often_as_its_odds_say(monkeypatch):
    monkeypatch.setattr(track_probability, "DRAWS", 4000)
    score, links = np.array([-1.0, 0.5, 2]), Links(np.arange(3), np.arange(3, 6))
    shaken = score + track_probability.noise(3)
    made = track_probability.solve(links, shaken, 6)
    share = track_probability.comebacks(np.tile(np.arange(3), 2), links, made, NO_LINKS)
    assert share[:3] == pytest.approx(expit(score), abs=0.02)


def test_a_track_comes_back_with_seven_of_its_ten_rows_and_is_never_certain():
    chain, track = Links(np.arange(9), np.arange(1, 10)), np.zeros(10, dtype=int)
    cut = 1 - 2 * np.eye(9)  # each draw cuts one link: six of nine leave a piece of seven rows
    cut = track_probability.solve(chain, cut, len(track))
    assert track_probability.comebacks(track, chain, cut, NO_LINKS)[0] == 6.5 / 10
    assert track_probability.comebacks(track, chain, cut, chain)[0] == 9.5 / 10


def test_the_tracks_are_those_of_the_table():
    found = vk.identify(crowded()[0])
    table = found.table
    assert sorted(found.tracks["feature"]) == sorted(set(labels(found)) - {""})
    for track in found.tracks:
        own = table[table["feature"].filled("") == track["feature"]]
        assert set(own["track_probability"]) == {track["track_probability"]}
        assert track["n_rows"] == len(own)
        years = own["epoch"].min(), own["epoch"].max()
        assert (track["first_date"][:4], track["last_date"][:4]) == tuple(str(y)[:4] for y in years)
    assert found.tracks["track_probability"].min() < 0.6
    assert vk.identify(TOY).tracks["track_probability"].min() > 0.9


def test_true_answers_lead_to_the_true_tracks_and_none_is_asked_twice():
    table, truth = crowded(noise=0.15)
    found, said = vk.identify(table), {}
    assert tracks_of(labels(found)) != tracks_of(truth)
    while len(asked := found.questions(1)):
        a, b = asked[0]["row_a", "row_b"]
        assert (a, b) not in said
        assert table["epoch"][a] < table["epoch"][b]
        assert asked[0]["linked"] == (labels(found)[a] == labels(found)[b] != "")
        said[a, b] = truth[a] == truth[b]
        found = found.answer(a, b, same=said[a, b])
        now = labels(found)
        assert all((now[a] == now[b] != "") == same for (a, b), same in said.items())
    assert tracks_of(labels(found)) == tracks_of(truth)
    assert found.tracks["track_probability"].min() > 0.9


def test_a_confirmed_link_is_certain_and_raises_its_track():
    found = vk.identify(crowded(1)[0])
    asked = found.questions()
    a, b = asked[asked["linked"]][0]["row_a", "row_b"]
    after = found.answer(b, a, same=True)
    assert labels(after) == labels(found)
    assert (after.table["link_probability"][b], found.meta["reviewed_tracks"]) == (1, 0)
    assert after.table["track_probability"][b] > found.table["track_probability"][b] + 0.05
    assert after.tracks[after.tracks["reviewed"]]["feature"].tolist() == [labels(found)[b]]
    assert (after.meta["reviewed_tracks"], after.components.meta["model_labelled"]) == (1, True)
    assert "model-labelled" in repr(after)
    assert "1 track(s) reviewed" in repr(after)


def test_a_no_cuts_the_track_rather_than_skip_one_row():
    found = vk.identify(two_knots()).answer(6, 8, same=False)
    assert labels(found) == ["K1", "K2"] * 4 + ["K3", "K2"] * 2


def test_far_rows_can_be_called_one_knot():
    found = vk.identify(two_knots()).answer(0, 11, same=True)
    assert labels(found)[0] == labels(found)[11] != labels(found)[10]


@pytest.mark.parametrize(
    ("a", "b", "same", "message"),
    [
        (1, 7, False, "contradicts an earlier answer"),
        (4, 10, True, "contradicts an earlier answer"),
        (2, 7, True, "contradicts an earlier answer"),
        (1, 2, True, "of one epoch"),
        (0, 4, True, "row 0 is the core"),
        (4, 4, True, "two different rows"),
        (1, 18, True, "from 0 to 17"),
        (1, 4, "no", "True or False"),
    ],
)
def test_an_impossible_answer_is_refused(a, b, same, message):
    found = vk.identify(TOY).answer(1, 4, same=True).answer(4, 7, same=True)
    with pytest.raises(vk.InputError, match=message):
        found.answer(7, 10, same=False).answer(a, b, same=same)


def test_the_most_useful_questions_of_a_survey_come_first():
    hard, easy = crowded()[0], two_knots()
    table = vstack([easy, hard])
    table["source"] = ["easy"] * len(easy) + ["hard"] * len(hard)
    found = vk.identify(table)
    assert set(found.questions(3)["source"]) == {"hard"}
    assert [len(found.questions(9, source=name)) for name in ("EASY", "hard")] == [0, 9]
    assert len(found.questions(0)) == 0
    assert labels(found.answer(0, 2, same=False))[12:] == labels(found)[12:]
    with pytest.raises(vk.InputError, match="no source named 'other'"):
        found.questions(source="other")
    with pytest.raises(vk.InputError, match="of one source"):
        found.answer(0, 20, same=True)


def test_questions_are_ranked_by_their_doubt_and_the_rows_at_stake():
    table = vstack([crowded(seed)[0] for seed in (0, 1, 2)])
    table["source"] = np.repeat(["A", "B", "C"], 32)
    table["x (mas)"][(table["epoch"] > 2014) & (table["source"] != "A")] += 0.4
    found = vk.identify(table)
    track = np.unique(np.char.add(table["source"], labels(found)), return_inverse=True)[1]
    kinked = kinks(table["epoch"].value, np.c_[table["x (mas)"], table["y (mas)"]], track)
    worth, n_kinks = [], 0
    for a, b, linked, p in found.questions(60).iterrows("row_a", "row_b", "linked", "probability"):
        rows = min(np.sum(track[: a + 1] == track[a]), np.sum(track[b:] == track[b]), 4)
        odds = (1 - p) / p * (2.7 if kinked[b] else 1)
        worth.append(rows * (odds / (1 + odds) if linked else p / 2))
        n_kinks += linked and kinked[b]
    assert n_kinks
    assert (np.diff(worth) < 1e-9).all()


def test_a_persons_swap_is_asked_about_and_changes_only_when_answered():
    given = ["A", "B"] * 3 + ["B", "A"] * 3
    found = vk.identify(two_knots(feature=given))
    assert labels(found) == given
    assert found.tracks["track_probability"].tolist() == [1, 1]
    asked = found.questions(2)
    assert sorted(asked.iterrows("row_a", "row_b")) == [(4, 7), (5, 6)]
    assert (asked["probability"] < 0.01).all()
    assert labels(found.answer(4, 7, same=True)) == given
    assert labels(found.answer(4, 7, same=False))[::2] == given[::2]
    mended = found.answer(4, 6, same=True).answer(5, 7, same=True)
    assert tracks_of(labels(mended)) == tracks_of("AB" * 6)


def test_an_answer_leaves_a_persons_other_tracks_alone():
    table, truth = crowded()
    table["feature"] = given = [f"C{number}" for number in truth]
    found = vk.identify(table)
    for a, b, linked in found.questions(5).iterrows("row_a", "row_b", "linked"):
        after = labels(found.answer(a, b, same=not linked))
        changed = {old for old, new in zip(given, after, strict=True) if old != new}
        assert set() < changed <= {given[a], given[b]}


def test_kinks_are_where_two_fitted_lines_gain_most():
    rng, n, outcomes = np.random.default_rng(0), 12, []
    for _ in range(40):
        t, xy = np.sort(rng.uniform(2000, 2010, n)), rng.normal(size=(n, 2))
        xy[rng.integers(n) :] += 2

        def residual(rows, t=t, xy=xy):
            return np.polyfit(t[rows], xy[rows], 1, full=True)[1].sum()

        both = {k: residual(slice(k)) + residual(slice(k, n)) for k in range(3, n - 2)}
        best = min(both, key=both.get)
        outcomes.append(n * np.log(residual(slice(n)) / both[best]) > 8)
        assert np.flatnonzero(kinks(t, xy, np.zeros(n, int))).tolist() == [best] * int(outcomes[-1])
        assert not kinks(t, xy, np.full(n, NO_TRACK)).any()
        assert not kinks(t, np.outer(t, [0.3, 0.1]), np.zeros(n, int)).any()
    assert 10 < sum(outcomes) < 30


def test_the_first_question_of_a_real_source_is_about_its_largest_jump():
    folder = data_file("difmap_0506+056/0506+056_2009-01-07_15GHz.mod").parent
    first = vk.identify(folder).questions(1)[0]
    assert tuple(first["feature_a", "feature_b", "date_b"]) == ("K3", "K3", "2019-08-04")


@pytest.mark.parametrize("answers", [0, 3])
def test_a_rerun_changes_no_label_and_makes_nothing_surer(answers, tmp_path):
    table = crowded()[0]
    table.add_row([2012.5, -3, 2])
    found = vk.identify(table)
    for _ in range(answers):
        a, b, linked = found.questions(1)[0]["row_a", "row_b", "linked"]
        found = found.answer(a, b, same=not linked)
    again = rerun(rerun(found, tmp_path), tmp_path)
    assert labels(again) == labels(found)
    assert again.meta["reviewed_tracks"] == found.meta["reviewed_tracks"]
    for name in ("link_probability", "track_probability"):
        assert (again.table[name] <= found.table[name]).all()
        assert answers or again.table[name].tolist() == found.table[name].tolist()


def test_a_reviewed_table_keeps_its_answers(tmp_path):
    found = vk.identify(two_knots()).answer(4, 6, same=False).answer(1, 3, same=True)
    again = rerun(found, tmp_path)
    assert again.table["link_probability"][3] == 1
    assert again.tracks["track_probability"].min() > 0.8
    assert (4, 6) not in list(again.questions(99).iterrows("row_a", "row_b"))
    with pytest.raises(vk.InputError, match="contradicts an earlier answer"):
        again.answer(4, 6, same=True)


@pytest.mark.parametrize("by_a_person", [False, True])
def test_a_written_table_asks_nothing_twice_however_it_is_sorted(by_a_person, tmp_path):
    table, knot = crowded(noise=0.15)
    if by_a_person:
        table["feature"] = [f"B{number}" for number in knot]
    found, settled = vk.identify(table), []
    for same in (True, False, False, True, False):
        settled.append(tuple(found.questions(1)[0]["row_a", "row_b"]))
        found = found.answer(*settled[-1], same=same)
    found.write(path := tmp_path / "knots.csv")
    again = vk.identify(write_csv(path, read_csv(path)[::-1]))
    asked = {(31 - a, 31 - b) for a, b in again.questions(999).iterrows("row_a", "row_b")}
    assert (len(asked) > 5, asked.intersection(settled)) == (True, set())
    for name in ("feature", "review_answers"):
        assert again.table[name].tolist()[::-1] == found.table[name].tolist()


def test_a_label_that_was_changed_since_wins_over_a_written_answer(tmp_path):
    found = vk.identify(two_knots(feature=["A", "B"] * 6)).answer(4, 6, same=False)
    found.write(path := tmp_path / "knots.csv")
    rows = read_csv(path)
    assert rows[6]["review_answers"] == "not A on 2014-01-01"
    for row in rows[::2]:
        row["feature"] = "A"
    again = vk.identify(write_csv(path, rows))
    assert (labels(again), again.table["review_answers"].mask.all()) == (["A", "B"] * 6, True)


def test_an_emptied_label_is_named_and_comes_back_no_surer(tmp_path):
    vk.identify(two_knots()).write(path := tmp_path / "knots.csv")
    rows = read_csv(path)
    rows[6] |= {"feature": "", "link_probability": "0.95"}
    with pytest.warns(vk.VlbikinWarning, match=r"1 blank label.* line 8 \(K1\)"):
        again = vk.identify(write_csv(path, rows))
    assert again.table["link_probability"][6] == 0.95
    rows[6]["use"] = "no"
    assert labels(vk.identify(write_csv(path, rows)))[6] == ""


def test_a_new_epoch_is_labelled_even_if_its_use_is_typed(tmp_path):
    vk.identify(two_knots()).write(path := tmp_path / "knots.csv")
    rows = read_csv(path)
    for row in rows[10:]:
        row |= dict.fromkeys(["feature", "link_probability", "track_probability", "reviewed"], "")
    assert labels(vk.identify(write_csv(path, rows))) == ["K1", "K2"] * 6


def test_a_table_that_people_labelled_wholly_stays_theirs(tmp_path):
    table = two_knots(feature=["A", "B"] * 6)
    theirs = edited(vk.identify(table).answer(4, 6, same=True), ("split", 9))
    table.meta["model_labelled"] = True
    confirmed = vk.identify(two_knots()[:4]).answer(0, 2, same=True).answer(1, 3, same=True)
    for found, ours in [
        (theirs, False),
        (vk.identify(two_knots(feature=["A", "B"] * 5 + ["", ""])), True),
        (vk.identify(table), True),
        (confirmed, True),
    ]:
        again = rerun(found, tmp_path)
        read = vk.read_components(tmp_path / "again.csv")
        for result in (found, found.tracks, found.components, again, read):
            assert bool(result.meta.get("model_labelled")) == ours
        assert ("model-labelled" in repr(found)) == ours
        assert ("track_probability" in vk.kinematics(read).colnames) == ours


def test_only_the_models_tracks_are_counted_as_model_labelled():
    with pytest.warns(vk.VlbikinWarning, match="filled in"):
        found = vk.identify(two_knots(feature=["A", ""] * 6))
    assert "2 tracks (1 model-labelled)" in repr(found)
