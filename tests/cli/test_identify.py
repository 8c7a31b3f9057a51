"""The verb ``identify``, flag by flag."""

from pathlib import Path

import pytest
from astropy.table import Table
from identification_helpers import TOY, TOY_LABELS, forked, read_csv, two_knots, write_csv

import vlbikin as vk

TWO = ["K1", "K2"] * 6


def written(name, path="knots.csv"):
    return [row[name] for row in read_csv(path)]


def test_from_models_to_epochs(run):
    status, out, err = run("identify", TOY, "-o", "knots.csv")
    assert (status, err, written("feature")) == (0, "", TOY_LABELS)
    assert " ".join(out.split()) == (
        "18 rows of 1 source(s): 2 model-labelled tracks, 0 of them reviewed, and 0 row(s) in no "
        "track. "
        "Dates: from the file name. Core: at 6 epoch(s), found from its brightness, its size, its "
        "place at the upstream end of the jet and the match with neighbouring epochs. It is the "
        "nearest to the map centre at 6 of those, and the brightest at 6. Other files: list.csv. "
        "0 of 2 tracks have a probability below 0.8. 0 of 10 links have a probability below 0.9. "
        "Wrote knots.csv Check and correct the labels in a browser: vlbikin review knots.csv"
    )
    for verb in ("catalog", "kinematics"):
        status, out, err = run(verb, "knots.csv", "-o", f"{verb}.ecsv")
        assert (status, err, "model-labelled" in out) == (0, "", True)
        table = Table.read(f"{verb}.ecsv")
        assert table["t_ej"].jyear == pytest.approx([2010, 2011], abs=0.03)
        assert table.meta["model_labelled"] is True
        run(verb, "knots.csv", "-o", f"{verb}.csv")
        assert written("model_labelled", f"{verb}.csv") == ["True"] * 2


def test_no_file_is_replaced_unasked_and_the_input_never(run):
    Path("knots.csv").write_text("mine")
    assert run("identify", TOY, "-o", "knots.csv")[0] == 1
    assert Path("knots.csv").read_text() == "mine"
    assert run("identify", *TOY.glob("*.mod"), "-o", "knots.csv", "--overwrite")[0] == 0
    assert written("feature") == TOY_LABELS
    for given in (["knots.csv"], [TOY, "--labels", "knots.csv"]):
        assert "already an input" in run("identify", *given, "-o", "knots.csv", "--overwrite")[2]


def test_a_chosen_core_is_kept_with_the_labels(run):
    run("identify", TOY, "-o", "old.csv", "--core-at", "2012-01-01=3")
    assert written("feature", "old.csv").index("core") == 2
    run("identify", TOY, "--labels", "old.csv", "-o", "knots.csv")
    assert written("feature") == written("feature", "old.csv")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--core-at 2012-01-01", "is not like 2021-03-02=2"),
        ("--core-at 2012-01-01=x", "is not like 2021-03-02=2"),
        ("--core-at 2012-01-01=1 --core-at 2012-01-01=2", "one epoch twice"),
        ("--core K1", "by its number with --core-at"),
        ("--doubtful -1", "--doubtful"),
        ("--select other", "no source named 'other'"),
        ("--sheet 2", "applies to tables"),
        ("--date 2012-01-01", "dates a single model"),
    ],
)
def test_a_bad_flag_gives_one_message_and_no_file(run, flags, message):
    status, out, err = run("identify", TOY, "-o", "knots.csv", *flags.split())
    assert (status > 0, out, err.count("\n"), list(Path().iterdir())) == (True, "", 1, [])
    assert message in err


def doubts(out):
    """Return the cells of the printed list of doubtful links."""
    lines = out.partition("links have a probability")[2].splitlines()[4:-1]
    return [line.split() for line in lines if line]


def test_the_rows_and_the_doubts_are_printed(run):
    forked().write("in.csv")
    _, out, _ = run("identify", "in.csv")
    assert out.splitlines()[2].split()[:5] == ["2", "2010", "0.2", "1.0", "K2"]
    assert "2 model-labelled tracks, 0 of them reviewed, and 1 row(s) in no track" in out
    assert "Core: no row is the core" in out
    assert "1 of 3 links have a probability below 0.9" in out
    assert [row[:5] for row in doubts(out)] == [["6", "unnamed", "2012-01-01", "K2", "1.40"]]
    _, out, _ = run("identify", "in.csv", "--time-format", "mjd")
    assert doubts(out)[0][:4] == ["6", "unnamed", "55927.000", "K2"]
    assert doubts(run("identify", "in.csv", "--doubtful", 0)[1]) == []


def test_figures(run):
    forked().write("in.csv")
    flags = "in.csv", "--plots", "p", "--plot-format", "svg", "--time-format", "mjd"
    assert run("identify", *flags)[0] == 0
    figure = Path("p/identification_unnamed.svg").read_text()
    assert ("MJD" in figure, "model-labelled" in figure) == (True, True)
    assert "exists" in run("identify", *flags)[2]


def test_the_sources_that_are_not_selected_are_passed_on(run):
    two_knots(source=["A"] * 6 + ["B"] * 6).write("in.csv")
    _, out, _ = run("identify", "in.csv", "--select", "B", "-o", "knots.csv")
    assert written("feature") == [""] * 6 + TWO[:6]
    assert out.startswith("6 rows of 1 source(s)")
    assert "6 row(s) took no part" in out


X, Y = (two_knots()[f"{axis} (mas)"].value for axis in "xy")
BARE = {"x (mas)": None, "y (mas)": None}
DAYS = [f"01/02/{year}" for year in range(2012, 2018) for _ in "ab"]
HOURS = [f"{hour}:00" for hour in range(12, 18) for _ in "ab"]


@pytest.mark.parametrize(
    ("changes", "flags", "column", "first"),
    [
        ({"epoch": None, "when": two_knots()["epoch"]}, "--column epoch=when", "mjd", 55927),
        (BARE | {"x": X, "y": Y}, "--unit uas", "x_from_core (mas)", X[0] / 1000),
        ({"epoch": DAYS}, "--epoch-format dmy", "mjd", 55958),
        ({"epoch": None, "UT": HOURS}, "--date 2015-06-22", "mjd", 57195.5),
        ({}, "--frequency 43", "frequency (GHz)", 43),
        ({}, "--source 1234", "source", 1234),
    ],
)
def test_a_reading_flag_is_written_into_the_output(run, changes, flags, column, first):
    two_knots(**changes).write("in.csv")
    assert run("identify", "in.csv", "-o", "knots.csv", *flags.split())[0] == 0
    assert written("feature") == TWO
    assert float(written(column)[0]) == pytest.approx(first, rel=1e-6)


def test_exclude(run):
    two_knots(grade=["A"] * 11 + ["D"]).write("in.csv")
    run("identify", "in.csv", "-o", "knots.csv", "--exclude", "grade=D")
    assert (written("feature"), written("use")[-2:]) == ([*TWO[:-1], ""], ["yes", "no"])


def test_encoding(run):
    text = "epoch,x (mas),y (mas),knot\n2012,1,1,Узел1\n2013,1.1,1.1,\n"
    Path("in.csv").write_text(text, encoding="cp1251")
    run("identify", "in.csv", "-o", "knots.csv", "--encoding", "cp1251")
    assert Path("knots.csv").read_text("utf-8").count("Узел1") == 3


def test_sheet(run):
    book = pytest.importorskip("openpyxl").Workbook()
    for sheet, table in ((book.active, forked()), (book.create_sheet("jet"), two_knots())):
        for row in (table.colnames, *table.as_array().tolist()):
            sheet.append(row)
    book.save("in.xlsx")
    run("identify", "in.xlsx", "-o", "knots.csv", "--sheet", "jet")
    assert written("feature") == TWO


def test_readme(run):
    Path("jet.dat").write_text("".join(f"{t:6.1f} {x:6.3f} {y:6.3f}\n" for t, x, y in two_knots()))
    rule = "-" * 80
    lines = [
        "Byte-by-byte Description of file: jet.dat",
        *(rule, "   Bytes Format Units   Label     Explanations", rule),
        "   1-  6  F6.1  yr      Epoch     Epoch",
        "   8- 13  F6.3  mas     x         Offset to the east",
        "  15- 20  F6.3  mas     y         Offset to the north",
        rule,
    ]
    Path("about").write_text("\n".join(lines) + "\n")
    run("identify", "jet.dat", "-o", "knots.csv", "--readme", "about")
    assert written("feature") == TWO


def test_the_origin_and_the_core_of_a_table(run):
    table = two_knots(knot=["", "B"] * 6)
    table.write("in.csv")
    run("identify", "in.csv", "-o", "knots.csv", "--origin", "map", "--core", "B")
    assert list(map(float, written("x_from_core (mas)")[::2])) == pytest.approx(X[::2] - X[1::2])
    assert vk.read_components("knots.csv")["unnamed", "K1"].x.value == pytest.approx(
        X[::2] - X[1::2]
    )


def test_no_core(run):
    run("identify", TOY, "-o", "knots.csv", "--no-core")
    assert written("feature")[:3] == ["K3", "K1", "K2"]


def test_duplicates(run):
    two_knots(knot=["A", "B"] * 5 + ["A", "A"]).write("in.csv")
    assert "A is at this epoch already" in run("identify", "in.csv")[2]
    status, _, err = run("identify", "in.csv", "-o", "knots.csv", "--duplicates", "reject")
    assert (status, written("feature")[-2:]) == (0, ["A", "A"])
    assert "its label stands at this epoch already); the first: line 13" in err


def test_a_correction_in_the_spreadsheet_reaches_the_catalogue(run):
    run("identify", TOY, "-o", "knots.csv")
    rows = read_csv("knots.csv")
    rows[1]["feature"] = ""
    run("catalog", write_csv("knots.csv", rows), "-o", "epochs.csv")
    assert written("n_obs", "epochs.csv") == ["5", "6"]
