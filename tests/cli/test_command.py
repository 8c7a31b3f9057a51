import os
import subprocess
import sys

import numpy as np
import pytest
from astropy.table import Table
from helpers import assert_same_table, catalog_of, data_file

import vlbikin as vk

KNOTS = "which,when,east,north\n" + "".join(
    f"{name},{2001 + i},{300 * (i + 1) + 9 * (-1) ** i},{400 * (i + 1)}\n"
    for name, n in (("../B$1", 6), ("B2", 2))
    for i in range(n)
)
MAPPING = [f"--column={pair}" for pair in ("feature=which", "epoch=when", "x=east", "y=north")]


@pytest.fixture
def run(run, tmp_path):
    (tmp_path / "knots.csv").write_text(KNOTS)
    return run


def test_the_example_in_a_pipe(survey, tmp_path):
    command = [
        sys.executable,
        "-W",
        "error",
        "-m",
        "vlbikin",
        "catalog",
        "--example",
        "-o",
        "a.ecsv",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert result.stderr == ""
    assert "0.16 mas, the MOJAVE 15 GHz value" in result.stdout
    assert "Simulated data" in result.stdout
    assert_same_table(
        vk.EjectionCatalog.read(tmp_path / "a.ecsv").table, catalog_of(survey.components).table
    )


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    (tmp_path / "a.csv").write_text("year,x (mas),y (mas)\n2001,1,0\n2002,2,0\n")
    command = [sys.executable, "-m", "vlbikin", "catalog", "a.csv", "--source", "Ω"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, env=ascii_only, check=True)
    assert rb"\u03a9 " in result.stdout


def test_the_main_job_on_mojave(run):
    status, out, err = run(
        "catalog", data_file("mojave18_features_mrt.txt"), "--calibrate", "-o", "a.vot"
    )
    assert (status, err) == (0, "")
    assert "sigma_c = 0.151" in out
    catalog = vk.EjectionCatalog.read("a.vot")
    assert catalog.core_model.sigma_c.value == pytest.approx(0.151, abs=0.001)
    assert catalog.meta["input_name"] == "mojave18_features_mrt.txt"
    assert catalog.meta["input_sha256"].startswith("93baa630")


def test_options_reach_the_library_and_plots_stay_in_their_folder(run, tmp_path):
    options = [
        "--unit",
        "uas",
        "--source",
        "A/B",
        "--core-radius",
        "0.3",
        "--errors",
        "posterior",
        "--draws",
        "300",
        "--seed",
        "4",
    ]
    status, out, err = run(
        "catalog",
        "knots.csv",
        *MAPPING,
        *options,
        "-o",
        "a.fits",
        "--rejected",
        "r.csv",
        "--plots",
        "p/q",
    )
    assert (status, err) == (0, "")
    assert "MOJAVE" not in out
    assert "A/B B2: too few epochs" in out
    catalog = vk.EjectionCatalog.read("a.fits")
    assert [catalog.meta[k] for k in ("core_radius_mas", "errors", "draws", "seed")] == [
        0.3,
        "posterior",
        300,
        4,
    ]
    assert catalog.table["vy"].value == pytest.approx([0.4], abs=0.001)
    assert list(Table.read("r.csv")["feature"]) == ["B2"]
    assert sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.png")) == [
        "p/q/ejection_A_B__B_1.png",
        "p/q/montage_A_B.png",
        "p/q/residuals_A_B__B_1.png",
        "p/q/separation_A_B.png",
        "p/q/sky_A_B.png",
    ]
    status, _, err = run(
        "catalog", "knots.csv", *MAPPING, *options, "-o", "b.fits", "--plots", "p/q"
    )
    assert (status, "exists" in err, (tmp_path / "b.fits").exists()) == (1, True, False)


def test_a_survey_gets_the_population_figures(run, tmp_path):
    assert (
        run(
            "catalog",
            "--example",
            "--calibrate",
            "--resamples",
            50,
            "-o",
            "a.csv",
            "--plots",
            "p",
            "--plot-format",
            "pdf",
        )[0]
        == 0
    )
    assert {path.name for path in (tmp_path / "p").iterdir()} == {
        f"{name}.pdf" for name in ("calibration", "epochs", "counts", "errors", "comparison")
    }


def test_assumptions_are_notes(run):
    status, _, err = run("catalog", "knots.csv", *MAPPING, "-o", "a.csv")
    assert status == 0
    assert err.startswith("vlbikin: note: knots.csv: no unit is stated")


def test_calibrate(run, survey):
    status, out, _ = run(
        "calibrate", "--example", "--resamples", 30, "--scan", "--bending", "--sigma-size", 0.03
    )
    sigma_c = vk.calibrate_core(survey.components, resamples=10).sigma_c.value
    assert status == 0
    assert f"sigma_wander < {np.sqrt(sigma_c**2 - 0.03**2):.3f} mas" in out
    assert "kappa =" in out
    assert "0.995" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("catalog absent.csv -o a.ecsv", "absent.csv: No such file"),
        ("catalog . -o a.ecsv", "is a folder"),
        ("catalog knots.csv -o a.ecsv", "no column for 'epoch'"),
        ("catalog knots.csv -o knots.csv --overwrite", "already an input"),
        ("catalog --example -o a.csv --rejected a.csv --overwrite", "another output"),
        ("catalog --example -o knots.csv", "exists"),
        ("catalog --example -o a.doc", "extension"),
        ("catalog --example -o no/a.ecsv", "no folder"),
        ("catalog --example -o a.ecsv --plots knots.csv", "not a folder"),
        ("catalog --example -o a.ecsv --draws 2000000", "from 10 to 1,000,000"),
        ("catalog --example -o a.ecsv --sigma-c nan", "not a positive number"),
        ("catalog --example -o a.ecsv --sigma-c 1 --calibrate", "not allowed with"),
        ("catalog --example -o a.ecsv --min-epochs 0", "min_epochs"),
        ("catalog -o a.ecsv", "is required"),
        (f"calibrate knots.csv --unit uas {' '.join(MAPPING)}", "too small to calibrate"),
        ("calibrate knots.csv --unit kg", "must be an angle"),
        ("reproduce knots.csv -o out", "no column"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(run, arguments, message, tmp_path):
    status, out, err = run(*arguments.split())
    assert status in (1, 2)
    assert (out, err.count("\n"), err[:15]) == ("", 1, "vlbikin: error:")
    assert message in err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("knots.csv", KNOTS)]


def test_ctrl_c_leaves_no_file(run, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupt)
    assert run("catalog", "--example", "-o", "a.vot") == (130, "", "vlbikin: error: interrupted\n")
    assert [path.name for path in tmp_path.iterdir()] == ["knots.csv"]


def test_reproduce(run, tmp_path):
    status, out, err = run("reproduce", data_file("mojave18_features_mrt.txt"), "-o", "paper")
    assert (status, err) == (0, "")
    assert "46 of the 46" in out
    assert len(list((tmp_path / "paper").glob("figure[1-6]_*.png"))) == 6
    numbers = {row["quantity"]: row for row in Table.read(tmp_path / "paper" / "numbers.csv")}
    catalog = vk.EjectionCatalog.read(tmp_path / "paper" / "catalog.vot")
    assert (numbers["epochs"]["paper"], numbers["epochs"]["computed"]) == (1589, len(catalog))


def test_reproduce_tells_when_a_number_disagrees(run, tmp_path):
    lines = data_file("mojave18_features_mrt.txt").read_text().splitlines(keepends=True)
    (tmp_path / "part.txt").write_text("".join(lines[:15_000]))
    out = run("reproduce", "part.txt", "-o", "paper", "--resamples", 20)[1]
    assert next(line for line in out.splitlines() if line.startswith("epochs")).endswith("NO")
