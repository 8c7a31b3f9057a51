"""The page in headless Chromium, used with the keys and the mouse."""

import contextlib
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from identification_helpers import labels, read_csv, write_csv
from review_helpers import (
    chromium,
    chromium_path,
    confused_rows,
    jet_rows,
    review_of,
    row_of,
    serving,
    settle,
    unlabelled,
)

import vlbikin as vk
from vlbikin.identification import Identification
from vlbikin.plot.style import knot_colour
from vlbikin.review.knot import KnotOptions
from vlbikin.review.state import Review

pytest.importorskip("playwright")
pytestmark = pytest.mark.skipif(not chromium_path(), reason="there is no chromium on the PATH")


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 1280, "height": 680})


class User:
    def __init__(self, page):
        self.page = page

    def open(self, address):
        self.page.goto(address)
        settle(self.page)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            settle(self.page)

    def box(self, selector):
        script = "name => document.querySelector(name).getBoundingClientRect().toJSON()"
        return self.page.evaluate(script, selector)

    def centre(self, selector):
        box = self.box(selector)
        return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])

    def click(self, selector):
        self.page.mouse.click(*self.centre(selector))
        settle(self.page)

    def select(self, name, year, chart="distance"):
        self.click(mark(name, year, chart))

    def text(self, selector):
        return self.page.inner_text(selector)


def mark(name, year, chart="distance"):
    return f"#{chart} [data-row='{row_of(name, year)}']"


@pytest.fixture
def user(tab):
    errors = []

    def failed(error):
        errors.append(error)

    tab.on("pageerror", failed)
    yield User(tab)
    tab.remove_listener("pageerror", failed)
    assert not errors


@pytest.fixture
def start(user):
    """Open the page of a review of some rows, and return that review."""
    with contextlib.ExitStack() as stack:

        def start(rows):
            server = stack.enter_context(serving(review_of(rows)))
            user.open(server.address)
            return server.review

        yield start


def doubtful_rows():
    """A simulated jet whose knots start close together."""
    table = vk.datasets.example_survey().table
    return [
        {"epoch": row["epoch"].jyear, "x (mas)": row["x"].value, "y (mas)": row["y"].value}
        for row in table[table["source"] == "SIM-003"]
    ]


def test_accepting_a_track_narrows_its_pooled_epoch(user):
    review = review_of(confused_rows(), knots=KnotOptions(errors="empirical"))
    row = np.flatnonzero(review.found.table["feature"] == "K5")[5]
    with serving(review) as server:
        user.open(server.address)
        user.click(f"#distance [data-row='{row}']")
        pooled, narrow = (user.box(f".ejection{kind}") for kind in (".pooled", ":not(.pooled)"))
        before, promise = user.text("[data-name=t_ej]"), user.text("#knot-pool")
        user.press("a")
        after = user.text("[data-name=t_ej]")
        assert (after != before, f"If you accept the track: {after}" in promise) == (True, True)
        assert user.page.locator(".ejection.pooled").count() == 0
        assert user.box(".ejection")["width"] == pytest.approx(narrow["width"], abs=1)
        assert pooled["width"] > 2 * narrow["width"]
        assert user.page.is_hidden("#knot-pool")


def test_answer_skip_and_undo(user, start):
    review = start(doubtful_rows())
    first = user.text("#question-text")
    for key, same in (("y", True), ("n", False)):
        asked = review.found.questions(1)[0]
        assert re.findall(r"\d{4}-\d\d-\d\d", user.text("#question-text")) == [
            asked[name][:10] for name in ("date_a", "date_b")
        ]
        for button, reading in (("same", True), ("different", False)):
            names = labels(review.found.answer(asked["row_a"], asked["row_b"], same=reading))
            drawn = user.page.locator(f"#{button} .chosen circle").count()
            assert drawn == np.isin(names, [names[asked["row_a"]], names[asked["row_b"]]]).sum()
        user.press(key)
        names = labels(review.found)
        assert (names[asked["row_a"]] == names[asked["row_b"]]) == same
    assert user.text("#progress") == "2 of about 5"
    user.press("u")
    assert [edit.value for edit in review_of().edits] == [True]
    user.press("Control+z")
    assert (review.edits, user.text("#question-text")) == ((), first)
    user.press("s", "y")
    assert review.steps[0].row == Identification(review.first).questions(2)["row_a"][1]


def test_doubts_are_shown_and_a_hasty_key_answers_nothing_unseen(user, start):
    review = start(doubtful_rows())
    dotted = user.page.locator("#distance .doubtful").evaluate_all(
        "paths => paths.map(path => path.getAttribute('d')).join('')"
    )
    assert dotted.count("M") == (review.found.table["link_probability"] < 0.9).sum() > 0
    user.click("[data-tab=tracks]")
    shown = user.page.locator("#list [title]").all_text_contents()
    assert shown == [f"{p:.2f}" for p in sorted(review.found.tracks["track_probability"])]
    user.page.evaluate(
        "for (const key of 'yy') document.body.dispatchEvent("
        "new KeyboardEvent('keydown', {key, bubbles: true}))"
    )
    settle(user.page)
    assert len(review.edits) == 1
    assert user.text("#message").startswith("Saved")


def test_every_edit_by_clicks(user, start):
    review = start(jet_rows())

    def label(name, year):
        return labels(review.found)[row_of(name, year)]

    user.select("B2", 2016)
    assert (user.text("#knot-name"), user.text("#date")) == ("B2", "2016-01-01")
    whole = user.text("#numbers")
    assert re.search(r"0\.(39|40)\d* ± .* mas/yr\n.*\n20(09\.9|10\.0)", whole)
    user.click("#split")
    assert label("B2", 2015) == "B2" != label("B2", 2016) == user.text("#knot-name")
    assert user.text("#numbers") != whole
    user.click("#merge")
    user.select("B2", 2013)
    assert (label("B2", 2019), user.text("#numbers")) == ("B2", whole)

    user.select("B1", 2016, "map")
    user.press("x")
    assert user.page.locator(mark("B1", 2016) + ".out").count() == 1
    assert user.page.locator(mark("B1", 2016, "map") + ".out").count() == 1
    user.press("r")
    user.page.keyboard.type("unsure: y, n?")  # each letter would be a command outside the field
    user.press("Enter", "w")  # requests are answered in turn
    assert [edit.reason for edit in review_of().edits] == ["", "", "unsure: y, n?"]

    user.select("B2", 2016)
    user.press("m")
    user.select("B3", 2014)
    assert "B3 has a row on 2016-01-01 already" in user.text("#message")
    user.select("B1", 2014)
    assert label("B2", 2016) == "B1"
    user.click("#list li button")
    user.select("B1", 2016)
    user.press("x")
    assert (label("B1", 2016), label("B2", 2016)) == ("B1", "B2")

    user.press("m")
    user.page.select_option("#target", "new")
    settle(user.page)
    assert label("B1", 2015) == label("B1", 2017) != label("B1", 2016)

    user.select("B1", 2015)
    user.click("#robust")
    assert "not robust" in user.text("#knot-state")
    user.select("B3", 2019)
    user.click("#core")
    assert label("B3", 2019) == "core"
    user.click("#finish")
    assert user.text("#next-command") == "vlbikin catalog knots_reviewed.csv"
    assert not vk.read_components("knots_reviewed.csv")["S", "B1"].robust


def test_the_map_shows_the_sky(user, start):
    start(jet_rows())
    user.select("B1", 2019)
    user.press("0")
    core, knot = (user.centre(mark(name, 2019, "map")) for name in ("core", "B1"))
    west, south = knot - core
    assert np.degrees(np.arctan2(-west, -south)) == pytest.approx(140, abs=1)
    ellipse = user.page.locator(mark("B1", 2019, "map"))
    west, south = ellipse.evaluate(
        "e => { const m = e.getCTM(), r = e.ry.baseVal.value; return [-m.c * r, -m.d * r] }"
    )
    assert np.degrees(np.arctan2(-west, -south)) == pytest.approx(30, abs=0.1)
    assert np.hypot(west, south) / np.hypot(*knot - core) == pytest.approx(0.2 / 6.6, rel=0.02)
    assert ellipse.get_attribute("stroke") == knot_colour("B1")
    assert user.page.get_attribute(mark("B1", 2012), "fill") == knot_colour("B1")
    assert "B1" in user.page.locator("#map .label").all_text_contents()


def test_the_zoom_survives_steps_and_edits(user, start):
    start(unlabelled(jet_rows()))
    user.select("B3", 2014)
    user.press("0")

    def ticks():
        return user.page.locator("section > svg > g > text").all_text_contents()

    home = ticks()
    for chart in ("distance", "map"):
        before = ticks()
        user.page.mouse.move(*user.centre(mark("B3", 2014, chart)))
        user.page.mouse.wheel(0, -150)
        user.page.mouse.wheel(0, -150)
        user.page.evaluate(
            "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )
        assert ticks() != before
    zoomed = ticks()
    user.press("ArrowRight", "ArrowRight", "ArrowLeft")
    assert user.text("#date") == "2015-01-01"
    assert user.text("#row-text").startswith("Row 15, 2015-01-01: 0.8")
    user.press("x")
    assert ticks() == zoomed
    user.press("0")
    assert ticks() == home
    place = user.centre(mark("B3", 2014))
    user.page.mouse.move(*place)
    user.page.mouse.down()
    user.page.mouse.move(*place + np.array([40, -30]))
    user.page.mouse.up()
    user.press("ArrowRight")
    assert user.centre(mark("B3", 2014)) - place == pytest.approx([40, -30], abs=1)


def test_names_stay_text_in_a_survey(user, start):
    source, name, reason = "<img src=x>&amp;", "<b id=mine>1</b>", '"><i id=mine>'
    rows = [
        row | {"feature": row["feature"].replace("B1", name)} for row in jet_rows(source=source)
    ]
    review = start([*jet_rows(source="3C 1"), *rows])
    user.press("]")
    assert user.page.title().startswith(source)
    user.click(f"#distance [data-row='{32 + row_of('B1', 2015)}']")
    assert user.text("#knot-name") == name
    assert name in user.page.locator("#distance .label").all_text_contents()
    user.click("#rename")
    user.page.keyboard.type(reason)
    user.press("Enter")
    assert f"{source}: {name} renamed {reason}" in user.text("#list")
    assert user.text("#message") == f"Saved: {name} renamed {reason}"
    user.click("[data-tab=tracks]")
    assert reason in user.text("#list")
    assert user.page.locator("#mine, img").count() == 0
    assert labels(review.found)[33] == reason
    user.page.reload()
    settle(user.page)
    assert user.page.input_value("#source") == source


def test_a_refused_edit_is_not_shown(user, start):
    start(jet_rows())
    user.select("B1", 2015)
    write_csv("knots.csv", jet_rows()[4:])
    user.press("x")
    assert "knots.csv has changed on disk" in user.text("#message")
    assert user.page.locator("#distance .out").count() == 0


def test_a_key_that_is_held_down_answers_once(user, start):
    review = start(doubtful_rows())
    for _ in range(2):  # the second is the keyboard's repeat
        user.page.keyboard.down("y")
        settle(user.page)
    user.page.keyboard.up("y")
    assert len(review.edits) == 1


def test_a_tab_that_missed_an_edit_shows_no_numbers_of_other_tracks(user, start):
    review = start(jet_rows())
    review.edit("split", row_of("B1", 2016))
    user.select("B1", 2014)
    assert "edited in another tab" in user.text("#message")
    assert user.text("[data-name=speed]") == "…"


def test_a_double_click_answers_once(user, start):
    review = start(doubtful_rows())
    user.page.mouse.move(*user.centre("#same"))
    for count in (1, 2):  # the next question is drawn in between
        user.page.mouse.down(click_count=count)
        user.page.mouse.up(click_count=count)
        settle(user.page)
    assert len(review.edits) == 1


def test_a_reason_survives_a_reload_while_it_is_typed(user):
    with serving(review := review_of(jet_rows())) as server:
        user.open(server.address)
        user.select("B1", 2015)
        user.press("x", "r")
        with server.lock:  # a slow server, which has saved no letter yet
            user.page.keyboard.type("a blend")
            user.page.reload()
        settle(user.page)
        deadline = time.monotonic() + 30  # the old page's last request awaits no reply
        while review.edits[0].reason != "a blend" and time.monotonic() < deadline:
            time.sleep(0.01)
    assert review_of().edits[0].reason == "a blend"


def test_a_held_edit_waits_for_the_user(user, start):
    review = start(jet_rows())
    user.select("B1", 2016)
    for button in ("#split", "#robust", "#list li:last-child button"):
        user.click(button)
    assert "1 later edit now held" in user.text("#message")
    assert "1 edit held" in user.text("#status")
    assert "4 row(s) of B4" in user.text("#list")
    assert all(review.found.tracks["robust"])
    assert user.text(".apply") == "Apply to B1 (8 rows)"
    user.click(".apply")
    assert review.found.tracks["robust"].tolist() == [False, True, True]


def test_ask_about_one_track_and_accept_it(user, start):
    review = start(doubtful_rows())
    name = next(n for n in ("K4", "K1", "K5") if n not in user.text("#question-text"))
    user.click("[data-tab=tracks]")
    user.page.click(f"#list li:has-text('{name} ')")
    settle(user.page)
    user.press("t")
    for _ in range(2):
        assert f"{name}," in user.text("#question-text")
        user.press("s")
    user.click("#all")
    assert not user.text("#question-title").startswith(name)
    user.page.click(f"#list li:has-text('{name} ')")
    settle(user.page)
    user.press("a")
    assert user.text("[data-name=track_probability]") == "given"
    tracks = review.found.tracks
    assert tracks["feature"][tracks["track_probability"] == 1].tolist() == [name]


def test_only_what_the_map_shows_can_be_edited(user, start):
    rows = jet_rows()
    review = start(rows[:-4] + rows[-3:-1])  # the last epoch has neither the core nor B3
    user.select("core", 2012, "map")
    assert user.page.is_disabled("#leave")
    user.select("B3", 2018)
    user.press("ArrowRight", "x")
    assert user.page.is_disabled("#core")
    assert not review.edits
    user.select("B1", 2012)
    user.page.mouse.move(*user.centre("#map"))
    user.page.mouse.wheel(0, -150)
    user.click("[data-tab=cores]")
    user.click("#list .link")
    assert (user.text("#date"), user.page.is_hidden("#core")) == ("2019-01-01", True)
    frame = user.box("#map .frame")
    for row in (28, 29):
        x, y = user.centre(f"#map [data-row='{row}']")
        assert frame["left"] < x < frame["right"]
        assert frame["top"] < y < frame["bottom"]
    user.click("#list button")
    assert "no core is in doubt" in user.text("#list")


@pytest.mark.filterwarnings("ignore:.*seems to have no core")
def test_a_model_with_no_core_gets_one(user):
    models = Path(__file__).parents[1] / "data" / "labels" / "missing_core"
    with serving(Review(vk.io.TableFile(models), Path("edits"), Path("out.csv"))) as server:
        user.open(server.address)
        user.click("[data-tab=cores]")
        user.click("#list .link")
        assert user.page.locator("#map .unplaced").count() == 2
        user.press("ArrowUp")
        user.click("#core")
        assert user.page.locator("#map .core").count() == 1
        assert len(server.review.found.cores) == 8


def test_a_name_is_typed_whole_into_a_list(user, start):
    start([row for name in ("0003+380", "2005+403", "2200+420") for row in jet_rows(source=name)])
    for _ in range(20):  # a busy machine may pause between letters, and a pause ends the name
        user.page.focus("#source")
        began = time.monotonic()
        user.page.keyboard.type("2200+420")
        if time.monotonic() - began < 1:
            break
        user.open(user.page.url.partition("#")[0])
    user.page.wait_for_function("() => document.title.startsWith('2')")
    assert user.page.title().startswith("2200+420")


@contextlib.contextmanager
def command():
    """Run the command, give its address, and kill it."""
    arguments = [sys.executable, "-m", "vlbikin", "review", "knots.csv", "--no-browser"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://127\.0\.0\.1:\S+", process.stdout.readline())[0]
        finally:
            process.kill()


def test_kill_and_resume(user):
    write_csv("knots.csv", doubtful_rows())
    with command() as (_, address):
        user.open(address)
        user.press("n", "x")
        before = user.text("#list"), user.text("#question-text"), user.text("#counts")
    user.press("y")
    assert "The review has stopped" in user.text("#message")
    assert not Path("knots_reviewed.csv").exists()
    with command() as (process, address):
        user.open(address)
        assert (user.text("#list"), user.text("#question-text"), user.text("#counts")) == before
        user.click("#finish")
        assert process.wait(30) == 0
        assert re.search(r"2 edit\(s\)\. [2-4] of its \d+ model-labelled", process.stdout.read())
    assert [row["use"] for row in read_csv("knots_reviewed.csv")].count("no") == 1
