"""The flags for the beam, the noise and the errors of components."""

from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

import vlbikin as vk

YEARS = range(2010, 2015)
ROWS = [f"K,{y}-01-01,{y - 2009 + 0.1 * (-1) ** y},{y - 2009},0.1,0.01" for y in YEARS]
HEADER = "knot,date,x (mas),y (mas),flux (Jy),size (mas)"


@pytest.fixture
def knots(run):
    """Return a function that runs ``kinematics`` with some flags, and reads the knot back."""
    Path("in.csv").write_text("\n".join([HEADER, *ROWS]))

    def knots(*flags, name="in.csv"):
        status, out, err = run("kinematics", name, *flags, "--components", "a.ecsv", "--overwrite")
        assert status == 0, err
        return next(iter(vk.read_components("a.ecsv"))), out + err

    return knots


def test_the_beam_recipe_from_the_command(knots):
    knot, said = knots("--position-errors", "beam", "--beam", "1.2,0.5,-90", "--beam-share", "0.1")
    assert [knot.x_err[0].value, knot.y_err[0].value] == pytest.approx([0.12, 0.05])
    assert said.count("the reduced chi-square is 0.55") == 1  # 0.048 / 0.12**2 over 6


def test_a_beam_and_a_noise_with_no_recipe_give_limits(knots):
    knot, _ = knots("--beam", "1", "--noise", "1")
    assert knot.x_err is None
    assert knot.size_limit.value == pytest.approx([0.09418] * 5, 1e-3)


def test_an_observing_log_and_its_reading_flags(knots):
    Table({"date": [f"{y}-01-01" for y in YEARS], "b": [400, 500, 600, 700, 800]}).write("log.csv")
    log = ("--observing-log", "log.csv", "--observing-log-column", "bmaj=b")
    knot, _ = knots(*log, "--observing-log-unit", "uas", "--position-errors", "beam")
    np.testing.assert_allclose(knot.x_err.value, [0.08, 0.1, 0.12, 0.14, 0.16])


def test_given_errors_are_replaced_only_when_asked(knots):
    Path("own.csv").write_text("\n".join([f"{HEADER},pos_err (mas)", *(f"{r},0.3" for r in ROWS)]))
    flags = ("--position-errors", "beam", "--beam", "0.5")
    knot, said = knots(*flags, name="own.csv")
    assert (knot.x_err[0].value, "--replace-errors" in said) == (0.3, True)
    assert knots(*flags, "--replace-errors", name="own.csv")[0].x_err[0].value == 0.1


@pytest.mark.parametrize(
    "verb",
    ["catalog --draws 50", "calibrate --resamples 10", "hindcast --hidden 0.5 --resamples 10"],
)
def test_every_verb_reports_the_chi_square(run, verb):
    status, out, _ = run(*verb.split(), "--example", "--position-errors", "beam", "--beam", "0.2")
    assert (status, out.count("reduced chi-square is")) == (0, 1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--position-errors snr --beam 1", "needs the noise"),
        ("--beam 1,x", "is not like 0.7"),
        ("--beam 1,1,1,1", "is not like 0.7"),
        ("--beam nan", "finite"),
        ("--replace-errors", "need --position-errors"),
        ("--beam-share 0.1", "need --position-errors"),
        ("--observing-log in.csv --components in.csv --overwrite", "already an input"),
    ],
)
def test_refusals(run, knots, flags, message):
    Path("other.csv").write_text(Path("in.csv").read_text())
    status, _, err = run("kinematics", "other.csv", *flags.split())
    assert status != 0
    assert message in err
