import json
import re
from pathlib import Path

import astropy.units as u
import pytest
from astropy.table import QTable
from helpers import assert_same_table, data_file

import vlbikin as vk

QUICK = ("--example", "--hidden", 0.5, "--resamples", 50)


def test_it_prints_the_manuals_table(run):
    status, out, err = run("hindcast", data_file("mojave18_features_mrt.txt"))
    assert (status, err) == (0, "")
    manual = (Path(__file__).parents[2] / "docs" / "accuracy.rst").read_text(encoding="utf-8")
    rows = [line for line in out.splitlines() if "hidden" in line or "real core" in line]
    assert len(rows) == 12 + 4
    rows = [re.sub(" {2,}", ", ", row).replace(" +/- ", "±") for row in rows]
    assert [row for row in rows if row not in manual] == []


def test_flags_choose_the_tests_and_the_files(run, survey, tmp_path):
    flags = ("--near", 0.3, "--half", "training", "--seed", 3, "-o", "a.ecsv", "--plot", "a.svg")
    assert run("hindcast", *QUICK, *flags)[0] == 0
    expected = vk.hindcast(
        survey.components, hidden=[0.5], near=0.3 * u.mas, half="training", seed=3, resamples=50
    )
    assert_same_table(QTable.read("a.ecsv"), expected.table, tolerance=1e-3)
    assert QTable.read("a.ecsv").meta["near_mas"] == 0.3
    assert b"<svg" in (tmp_path / "a.svg").read_bytes()
    assert "exists" in run("hindcast", *QUICK, *flags)[2]
    assert run("hindcast", *QUICK, *flags, "--overwrite")[0] == 0


def test_plain_columns(run):
    for name, flags in (("a.ecsv", ()), ("b.ecsv", ("--plain",))):
        assert run("hindcast", *QUICK, "--near", 0.01, "-o", name, *flags)[0] == 0
    assert [QTable.read(name)["loss"].format for name in ("a.ecsv", "b.ecsv")] == [".3f", None]


def test_errors_refitted_on_a_survey_serve_a_catalogue(run, tmp_path):
    status, out, _ = run("hindcast", *QUICK, "--refit", "own.json", "--half", "all")
    assert (status, " own " in out) == (0, True)
    aims = {row.split()[2]: row.split()[3:] for row in out.split("\n\n")[1].splitlines()[1:3]}
    assert aims["own"] != aims["empirical"]
    assert "The own errors were learnt from these knots, so they look too good" in out
    status, out, _ = run("catalog", "--example", "--errors", "own.json", "-o", "a.fits")
    assert (status, "The errors were learnt from simulated survey" in out) == (0, True)
    model = vk.EjectionCatalog.read("a.fits").meta["empirical_model"]
    written = json.loads((tmp_path / "own.json").read_text())
    assert "SIM-001" in written["training"].pop("source_names")
    assert model == written
    assert "aim" in model
    assert "scale of core_pvalue" not in out
    assert model["training"]["half"] == "all"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hindcast --example --select SIM-001 --plot a.png", "too few long tracks"),
        ("hindcast --example --plot a.doc", "extension must be .png"),
        ("hindcast absent.csv -o a.doc", "extension"),  # before any work is done
        ("hindcast --example --hidden 1.5", "hidden must be a number from"),
        ("catalog --example --errors absent.json", "No such file"),
        ("catalog --example --errors honest", "invalid choice"),
    ],
)
def test_bad_input_gives_a_message_and_no_file(run, arguments, message, tmp_path):
    before = set(tmp_path.iterdir())
    status, out, err = run(*arguments.split())
    assert (status > 0, out, message in err) == (True, "", True)
    assert set(tmp_path.iterdir()) == before
