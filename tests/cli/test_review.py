"""The verb ``review``. In place of a browser, a function edits the review and presses Ctrl-C."""

import re
import shutil
import socket
import threading
import webbrowser
from pathlib import Path

import astropy.units as u
import pytest
from command_flags import flags_of
from identification_helpers import TOY, labels, read_csv, write_csv
from review_helpers import confused_rows, jet_rows, unlabelled

import vlbikin as vk
from vlbikin.review.knot import knot_view
from vlbikin.review.server import Server


@pytest.fixture
def review(run, monkeypatch):
    """Run the verb, leave out some rows, and return its status, outputs and server."""
    write_csv("knots.csv", jet_rows())

    def review(line, leave_out=(1,), browser=False):
        servers = [None]

        def visit(server, **_):
            servers.append(server)
            for row in leave_out:
                server.review.edit("leave_out", row)
            raise KeyboardInterrupt

        monkeypatch.setattr(Server, "serve_forever", visit)
        return *run("review", *line.split(), *([] if browser else ["--no-browser"])), servers[-1]

    return review


def test_the_files_lie_beside_the_input(review):
    Path("in").mkdir()
    shutil.move("knots.csv", "in")
    status, out, err, server = review("in/knots.csv")
    assert (status, err) == (0, "")
    assert server.address in out
    assert "1 of its 3 tracks are reviewed" in out
    assert out.endswith("vlbikin catalog in/knots_reviewed.csv\n")
    assert read_csv("in/knots_reviewed.csv")[1]["use"] == "no"
    assert "which holds 1 already" in review("in/knots.csv", [2])[1]
    assert len(Path("in/knots.review.jsonl").read_text().splitlines()) == 3
    assert read_csv("in/knots_reviewed.csv")[2]["use"] == "no"


@pytest.mark.parametrize("given", ["in/knots.csv --exclude feature=B3", "in/models"])
def test_either_table_resumes_the_one_review(review, given):
    shutil.copytree(TOY, "in/models")
    shutil.move("knots.csv", "in")
    review(given)
    (output,) = Path("in").glob("*_reviewed.csv")
    status, out, err, server = review(str(output), [2])
    assert (status, err, "which holds 1 already" in out) == (0, "", True)
    assert [row["use"] for row in read_csv(output)[1:3]] == ["no", "no"]
    assert len(list(Path("in").iterdir())) == 4
    resumed = server.review
    resumed.edit("restore", 1)
    assert labels(resumed.found)[1] == labels(resumed.found)[5 if "knots" in given else 4] != ""
    assert "which holds 3 already" in review(given, [])[1]


def test_a_review_remembers_its_output(review):
    review("knots.csv -o final.csv")
    assert "Wrote final.csv, with 2 edit" in review("knots.csv", [2])[1]


def test_a_corrected_table_that_cannot_resume_its_review_says_what_works(review):
    review("knots.csv")
    output = Path("knots_reviewed.csv")
    shutil.move("knots.csv", "moved.csv")
    assert "whose input knots.csv is not found" in review("knots_reviewed.csv", [])[2]
    shutil.move("moved.csv", "knots.csv")
    output.write_text(mine := output.read_text().replace("B3", "B9"))
    assert "has changed since the review" in review("knots_reviewed.csv --overwrite", [])[2]
    assert review("knots_reviewed.csv --review new.review.jsonl", [2])[0] == 0
    assert output.read_text() == mine


def test_looking_writes_nothing(review):
    assert "nothing is written" in review("knots.csv", [])[1]
    assert [path.name for path in Path().iterdir()] == ["knots.csv"]


@pytest.mark.parametrize("given", ["models", "models/", "models/*.mod"])
def test_a_folder_of_models(review, given):
    shutil.copytree(TOY, "models")
    assert "1 of its 2 model-labelled tracks are reviewed" in review(given)[1]
    replayed = vk.identify("models", review="models.review.jsonl")
    assert [row["feature"] for row in read_csv("models_reviewed.csv")] == labels(replayed)


def test_the_browser_opens_unless_told_not_to(review, monkeypatch):
    opened, done = [], threading.Event()
    monkeypatch.setattr(webbrowser, "open", lambda url: (opened.append(url), done.set()))
    review("knots.csv", [])
    server = review("knots.csv", [], browser=True)[3]
    assert done.wait(10)
    assert opened == [server.address]


def test_port(review):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, err, _ = review(f"knots.csv --port {port}")
        assert (status, "choose another with --port" in err) == (1, True)
    assert f"http://127.0.0.1:{port}/" in review(f"knots.csv --port {port}")[1]
    assert review("knots.csv --port 70000")[0] == 2


def test_output_review_and_overwrite(review):
    Path("taken.ecsv").write_text("mine")
    assert "--overwrite" in review("knots.csv -o taken.ecsv")[2]
    for flags in ("-o knots.csv --overwrite", "--review knots.csv"):
        assert "already an input" in review(f"knots.csv {flags}")[2]
    assert "is no review file" in review("knots.csv --review taken.ecsv")[2]
    assert review("knots.csv --output taken.ecsv --overwrite --review edits.txt")[0] == 0
    assert vk.read_components("taken.ecsv")["S", "B1"].n_obs == 7
    assert {path.name for path in Path().iterdir()} == {"knots.csv", "taken.ecsv", "edits.txt"}


def test_replay(review):
    review("knots.csv")
    write_csv("knots.csv", jet_rows(range(2011, 2021))[4:])
    assert "--replay" in review("knots.csv", [])[2]
    assert review("knots.csv --replay", [])[0] == 0
    assert vk.read_components("knots_reviewed.csv")["S", "B1"].n_obs == 8


def test_the_next_command_dates_knots_as_the_page_does(review):
    _, out, _, server = review("knots.csv --sigma-c 0.05 --errors empirical --time-format mjd")
    assert out.endswith("knots_reviewed.csv --sigma-c 0.05 --errors empirical\n")
    core, errors, time_format, *_ = server.review.knots
    assert (core, errors, time_format) == (vk.RayleighCore(0.05 * u.mas), "empirical", "mjd")
    _, out, _, server = review("knots.csv --core-radius 0.2", [])
    assert out.endswith("--core-radius 0.2\n")
    assert server.review.knots.core_model == vk.FixedRadiusCore(0.2 * u.mas)


def test_select_and_the_reading_flags(review):
    write_csv("two.csv", [*jet_rows(), *jet_rows(source="T")])
    found = review("two.csv --select T --exclude feature=B3", [])[3].review.found
    assert set(found.tracks["source"]) == {"T"}
    assert found.table["use"][32:36].tolist() == ["yes", "yes", "yes", "no"]


def test_no_pool(review):
    write_csv("doubtful.csv", confused_rows())
    for flag in ("", " --no-pool"):
        _, out, _, server = review(f"doubtful.csv --errors empirical{flag}", [] if flag else [0])
        assert out.endswith(f"--errors empirical{flag}\n")
        assert ("pool" in knot_view(server.review.now, 5, server.review.knots)) == (not flag)


def test_core_at(review):
    found = review(f"{TOY} --core-at 2013-01-01=2 --review a -o b.csv", [])[3].review.found
    assert labels(found)[4] == "core"


def test_edits_are_not_replayed_with_other_options_unsaid(review, run):
    files = f"{TOY} --review a -o b.csv"
    assert review(f"{files} --core-at 2013-01-01=2", [17])[0] == 0
    made_with = "made with core_at=2013-01-01:2, and now there are none"
    status, _, err, _ = review(files, [])
    assert (status != 0, made_with in err) == (True, True)
    assert made_with in run("identify", TOY, "--review", "a")[2]
    assert "made with" not in run("identify", TOY, "--review", "a", "--core-at", "2013-01-01=2")[2]
    assert read_csv("b.csv")[4]["feature"] == "core"
    assert made_with in review(f"{files} --replay", [])[2]
    assert read_csv("b.csv")[3]["feature"] == "core"


def test_the_commands_options_are_those_of_python(review):
    review("knots.csv --exclude feature=B3 --column epoch=2 --origin core")
    options = {"exclude": {"feature": "B3"}, "columns": {"epoch": 2}, "origin": "core"}
    found = vk.identify("knots.csv", review="knots.review.jsonl", **options)  # with no warning
    assert found.table["use"][1] == "no"


def test_the_table_is_written_again_for_another_selection(review):
    write_csv("two.csv", unlabelled([*jet_rows(), *jet_rows(source="T")]))
    review("two.csv --select S")
    review("two.csv --select T", [])
    assert read_csv("two_reviewed.csv")[33]["feature"] == "K1"


def test_identify_tells_of_edits_that_its_input_lacks(review, run):
    run("identify", TOY, "-o", "toy.csv")
    review("toy.csv")
    for given in (["toy.csv"], [TOY, "--labels", "toy.csv"]):
        assert "toy.csv is the uncorrected table" in run("identify", *given)[2]
        assert not run("identify", *given, "--review", "toy.review.jsonl")[2]


def test_every_flag_is_tested():
    reading = flags_of("inspect") & flags_of("identify")  # one function reads them for all verbs
    named = set(re.findall(r"(?<!\w)--?[a-z][a-z-]*", Path(__file__).read_text()))
    assert flags_of("review") - reading <= named
