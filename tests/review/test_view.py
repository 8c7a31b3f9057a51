"""What the page is told, against the library's reading of the corrected table."""

import contextlib
import json
import re
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, DATA, plain
from review_helpers import jet_rows, review_of, row_of, unlabelled

import vlbikin as vk
from vlbikin.identification.edit_text import edit_text
from vlbikin.plot.style import knot_colour
from vlbikin.review.knot import KnotOptions
from vlbikin.review.requests import REQUESTS
from vlbikin.review.state import Review


def ask(review, name, **request):
    reply = REQUESTS[name](review, {"revision": review.revision} | request)
    return json.loads(json.dumps(reply, allow_nan=False))


def by_number(view):
    return sorted(view["rows"], key=lambda row: row["row"])


def numbers(knot):
    found = {name: re.findall(r"\d+\.?\d*", text) for name, text in knot["numbers"].items()}
    return {name: [float(number) for number in texts] for name, texts in found.items()}


@pytest.mark.parametrize(
    "options", [KnotOptions(), KnotOptions(CORE.to_fixed_radius(), "empirical")]
)
def test_the_numbers_are_those_of_the_corrected_table(options):
    rows = unlabelled(jet_rows())
    rows[row_of("B2", 2013)]["x (mas)"] += 0.15
    review, row = review_of(rows, knots=options), row_of("B2", 2015)
    before = ask(review, "knot", row=row)
    ask(review, "edit", action="leave_out", row=row_of("B2", 2013))
    knot = ask(review, "knot", row=row)
    review.write()
    table = vk.kinematics(
        vk.read_components(review.output),
        options.core_model,
        errors=options.errors,
    )
    names = ["speed", "speed_err", "t_ej", "t_ej_lo", "t_ej_hi", "p_ej", "track_probability"]
    names.append("core_pvalue")
    own = {name: plain(table[name])[table["feature"] == knot["feature"]].item() for name in names}
    shown, t_ej = numbers(knot), own["t_ej"]
    assert shown != numbers(before)
    assert shown["speed"] == pytest.approx([own["speed"], own["speed_err"]], abs=6e-5)
    above, below = own["t_ej_hi"], own["t_ej_lo"]
    assert shown["t_ej"] == pytest.approx([t_ej, above, below], abs=0.006)
    assert knot["ejection"] == pytest.approx([t_ej - below, t_ej + above], abs=1e-4)
    assert shown["p_ej"] == pytest.approx([own["p_ej"]], abs=0.006)
    assert shown["core_pvalue"] == pytest.approx([own["core_pvalue"]], abs=0.006)
    assert shown["track_probability"] == pytest.approx([own["track_probability"]], abs=0.006)
    assert knot["fit"][-1] == pytest.approx({"t": 2019, "r": 3.6}, abs=0.02)


def test_hours_are_shown_as_times_of_day():
    rows = [row | {"date": f"2015-06-22T{row['date'][2:4]}:00"} for row in jet_rows()]
    review = review_of(rows)
    view = ask(review, "view")
    assert view["time"] == {"format": "ut", "label": "UT from 2015-06-22"}
    assert view["epochs"][0] == {"t": pytest.approx(57195.5), "date": "2015-06-22 12:00:00"}
    shown = ask(review, "knot", row=row_of("B2", 2012))["numbers"]
    assert re.fullmatch(r"9\.[56]\d* ± \S+ mas/d", shown["speed"])
    assert re.match(r"2015-06-22 (09:5|10:0)", shown["t_ej"])
    assert shown["track_probability"] == "given"
    assert view["counts"] == "3 tracks, 0 reviewed"


def test_rows_and_tracks():
    review = review_of(unlabelled(jet_rows()))
    view = ask(review, "edit", action="leave_out", row=row_of("B1", 2012))
    rows = by_number(view)
    assert [row["kind"] for row in rows[:4]] == ["core", "out", "knot", "knot"]
    assert rows[2] | {"major": 0.3, "minor": 0.15, "angle": 30} == rows[2]
    assert view["counts"] == "3 model-labelled tracks, 1 reviewed"
    for track, listed in zip(
        sorted(view["tracks"], key=lambda track: track["feature"]), review.found.tracks, strict=True
    ):
        assert track["colour"] == knot_colour(listed["feature"])
        assert len(track["rows"]) == listed["n_rows"]
        assert track["reviewed"] == listed["reviewed"] == (row_of("B1", 2013) in track["rows"])


def test_each_reading_is_what_its_answer_does():
    review = review_of(unlabelled(jet_rows()))
    pair = {"row": row_of("B1", 2015), "other": row_of("B1", 2016)}
    readings = ask(review, "readings", **pair)
    for name, n_asked in (("same", 1), ("different", 2)):
        view = ask(review, "edit", action="answer", value=name == "same", **pair)
        tracks = readings[name]["tracks"]
        assert [track["rows"] for track in tracks] == [track["rows"] for track in view["tracks"]]
        assert sum(track["asked"] for track in tracks) == n_asked
        review.undo(0)


def test_tracks_that_no_fit_uses_are_not_asked_about():
    rows = [
        row | {"use": "yes" if row["feature"] in ("core", "B1") else "no"} for row in jet_rows()
    ]
    for name, other in (("B2", "B3"), ("B3", "B2")):
        rows[row_of(name, 2015)]["feature"] = other
    review = review_of(rows)
    doubted = review.found.questions(1)[0]
    assert {doubted["feature_a"], doubted["feature_b"]} <= {"B2", "B3"}
    for asked in ask(review, "view")["questions"]:
        assert "B1" in {rows[asked[end]]["feature"] for end in "ab"}
    review = review_of(
        [row | {"use": "yes" if "2019" in row["date"] else row["use"]} for row in rows]
    )
    first = ask(review, "view")["questions"][0]
    tracks = ask(review, "readings", row=first["a"], other=first["b"])["same"]["tracks"]
    assert (first["a"], first["b"]) == (doubted["row_a"], doubted["row_b"])
    assert any(track["asked"] for track in tracks)


def test_a_shifted_epoch_is_offered():
    rows = jet_rows(range(2012, 2028))
    assert ask(review_of(rows), "lists")["cores"]["epochs"] == []
    for name in ("B1", "B2", "B3"):
        rows[row_of(name, 2016)]["x (mas)"] += 0.3
    (offered,) = ask(review_of(rows), "lists")["cores"]["epochs"]
    assert offered["epoch"] == 4
    assert re.match(r"Its 3 knots are all off their tracks by 0\.(29|30|31) mas", offered["text"])


def test_a_new_core_moves_its_epoch():
    review = review_of(unlabelled(jet_rows()))
    x = review.found.table["x (mas)"][row_of("B3", 2012)]
    old, *_, new = by_number(ask(review, "edit", action="core", row=row_of("B3", 2012)))[:4]
    assert (new["kind"], new["r"], old["x"]) == ("core", 0, pytest.approx(-x))


def test_a_page_that_missed_an_edit_is_refused():
    review = review_of(jet_rows())
    ask(review, "edit", action="leave_out", row=1)
    for name in ("edit", "undo", "reason", "write", "finish"):
        with pytest.raises(vk.InputError, match="another tab"):
            ask(review, name, action="leave_out", row=2, index=0, revision=0)


def test_the_page_asks_what_the_tutorial_says():
    if not (DATA / "difmap_0506+056").is_dir():
        pytest.skip("the public models of 0506+056 are absent; set VLBIKIN_DATA")
    review = Review(vk.io.TableFile(DATA / "difmap_0506+056"), Path("edits"), Path("out.csv"))
    for _ in range(2):
        asked = ask(review, "view")["questions"][0]
        review.edit("answer", asked["a"], asked["b"], False)
    review.edit("split", 29)
    assert list(map(edit_text, review.edits)) == [
        "K3 on 2018-12-16 and K3 on 2019-08-04 are two knots",
        "K3 on 2018-12-16 and K4 on 2019-08-04 are two knots",
        "split before K3 on 2014-01-25",
    ]
    assert review.found.table["feature"][[25, 29]].tolist() == ["K3", "K6"]


def separations(rows):
    return [
        {
            "date": r["date"],
            "feature": r["feature"],
            "r (mas)": np.hypot(r["x (mas)"], r["y (mas)"]),
        }
        for r in rows
    ]


@pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")
@pytest.mark.parametrize("seed", range(3))
def test_any_edits_leave_a_page_and_a_table_that_agree(seed):
    rng = np.random.default_rng(seed)
    rows = [jet_rows(), unlabelled(jet_rows()), separations(jet_rows())][seed]
    review = review_of(rows)
    actions = [
        "answer",
        "move",
        "leave_out",
        "restore",
        "core",
        "split",
        "merge",
        "rename",
        "robust",
    ]
    for n in range(45):
        action, (row, other) = actions[n % 9], rng.integers(32, size=2).tolist()
        value = {"answer": bool(row % 2), "robust": False, "rename": f"N{n}"}.get(action)
        request = {"other": other} if action in ("answer", "move", "merge") else {}
        with contextlib.suppress(vk.InputError):
            review.edit(action, row, request.get("other"), value)
        if n % 4 == 0:
            ask(review, "knot", row=row)
    assert len(review.edits) > 10
    ask(review, "lists")
    view = ask(review, "write")
    assert ask(review_of(), "view")["rows"] == view["rows"]
    components = vk.read_components(review.output)
    distance = {row["row"]: row["r"] for row in view["rows"]}
    assert len(view["tracks"]) == sum(not knot.is_core and knot.n_obs > 0 for knot in components)
    for track in view["tracks"]:
        knot = components[view["source"], track["feature"]]
        expected = [distance[row] for row in track["rows"]]
        np.testing.assert_allclose(plain(knot.separation / u.mas), expected, atol=1e-5)
        assert knot.robust == track["robust"]
