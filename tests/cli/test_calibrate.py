"""Each flag of ``vlbikin calibrate``, against the library."""

from functools import partial

import astropy.units as u
import numpy as np
import pytest

import vlbikin as vk
from vlbikin.cli import calibrate, main
from vlbikin.kinematics.report import table_lines

FWHM_PER_SIGMA = 2.35482


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*flags, status=0):
        assert main(["calibrate", "--example", "--resamples", "12", *map(str, flags)]) == status
        out, err = capsys.readouterr()
        return err if status else out

    return run


@pytest.fixture(scope="module")
def usual(survey):
    return vk.calibrate_core(survey.components, resamples=12)


def wander(calibration, size):
    limit = np.sqrt(calibration.sigma_c.to_value(u.mas) ** 2 - size**2)
    return f"With sigma_size = {size:.3f} mas: sigma_wander < {limit:.3f} mas"


def test_with_no_flags(run, usual, survey):
    assert run() == (
        f"{usual.summary()}\n\n{vk.core_wander(survey.components).summary()}\n"
        "The paper's limit across the jet. "
        f"From sigma_c alone: sigma_wander < {usual.sigma_c:.3f}\n"
    )


def test_one_source_gets_its_wander_but_no_scale(capsys, survey):
    assert main(["calibrate", "--example", "--select", "SIM-001"]) == 0
    out, err = capsys.readouterr()
    assert out == vk.core_wander(survey.components["SIM-001"]).summary() + "\n"
    assert err.startswith("vlbikin: note: there is no sigma_c")
    assert "too small to calibrate" in err


@pytest.mark.parametrize("flags", ["--scan", "--bending", "--sigma-size 0.05"])
def test_what_needs_the_scale_fails_with_no_result(capsys, flags):
    assert main(["calibrate", "--example", "--select", "SIM-001", *flags.split()]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert "too small to calibrate" in err


def test_a_source_with_neither_hears_of_both(capsys, monkeypatch):
    monkeypatch.setattr(calibrate, "core_wander", partial(vk.core_wander, min_separation=1 * u.deg))
    assert main(["calibrate", "--example", "--select", "SIM-001"]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert "too small to calibrate" in err
    assert "too few features to measure the core's wander" in err


def test_a_wander_that_cannot_be_measured_is_a_message(run, monkeypatch):
    monkeypatch.setattr(calibrate, "core_wander", partial(vk.core_wander, min_separation=1 * u.deg))
    out = run()
    assert "There are too few features to measure" in out
    assert "along the jet" not in out


@pytest.mark.parametrize(
    ("flag", "value"), [("--cut", 0.97), ("--seed", 5), ("--resamples", 25)], ids=str
)
def test_flags_of_the_fit(run, survey, usual, flag, value):
    expected = vk.calibrate_core(survey.components, **{"resamples": 12, flag[2:]: value}).summary()
    assert expected != usual.summary()
    assert run(flag, value).startswith(expected + "\n")


def test_workers(run, usual, monkeypatch):
    seen = {}
    monkeypatch.setattr(calibrate, "calibrate_core", lambda _, **given: seen.update(given) or usual)
    run("--workers", 3)
    assert seen["workers"] == 3


def test_scan_and_bending_follow_the_seed_and_the_resamples(run, survey):
    out = run("--scan", "--bending", "--seed", 5)
    scan = vk.scan_truncation(survey.components, resamples=12, seed=5)
    assert "\n".join(table_lines(scan)) in out
    assert vk.calibrate_bending(survey.components, resamples=12, seed=5).summary() in out


def test_select(run, survey):
    names = survey.components.sources[5:]
    expected = vk.calibrate_core(survey.components.select(source=names), resamples=12)
    assert run(*(f"--select={name}" for name in names)).startswith(expected.summary() + "\n")


def test_fitting_flags_reach_the_calibration(run, survey):
    expected = vk.calibrate_core(survey.components.with_options(model="linear"), resamples=12)
    assert run("--model", "linear").startswith(expected.summary() + "\n")


def test_sigma_size(run, usual):
    assert wander(usual, 0.05) in run("--sigma-size", 0.05)


def test_core_sizes(run, usual, tmp_path):
    (tmp_path / "sizes.csv").write_text("source,minor (mas)\nA,0.1\nA,<0.02\nB,0.2\n")
    out = run("--core-sizes", "sizes.csv")
    assert wander(usual, 0.15 / FWHM_PER_SIGMA) in out
    assert "2 of 2 source(s); 1 upper limit(s)" in out


def test_the_advice_on_core_sizes_works(run, usual, tmp_path):
    (tmp_path / "sizes.csv").write_text("source,GHz,width\nA,15,100\nA,43,30\n")
    flags = ["--core-sizes", "sizes.csv"]
    assert "--core-sizes-frequency" in run(*flags, status=1)
    flags += ["--core-sizes-frequency", 15]
    assert "--core-sizes-column ROLE=NAME" in run(*flags, status=1)
    flags += ["--core-sizes-column", "minor=width", "--core-sizes-unit", "uas"]
    assert wander(usual, 0.1 / FWHM_PER_SIGMA) in run(*flags)
    assert "needs --core-sizes" in run("--core-sizes-unit", "uas", status=1)
