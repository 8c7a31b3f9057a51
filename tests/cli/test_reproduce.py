"""Each flag of ``vlbikin reproduce``, on the first sources of the real table."""

import re

import numpy as np
import pytest
from astropy.table import Table
from helpers import data_file

import vlbikin as vk
from vlbikin.cli import main, reproduce
from vlbikin.datasets import paper
from vlbikin.plot import sets

pytestmark = pytest.mark.filterwarnings("ignore:.*have a published fit but no positions")


@pytest.fixture(scope="module")
def part(tmp_path_factory):
    lines = data_file("mojave18_features_mrt.txt").read_text().splitlines(keepends=True)
    path = tmp_path_factory.mktemp("mojave") / "part.txt"
    path.write_text("".join(lines[:7000]))
    return path


@pytest.fixture
def saved(monkeypatch):
    """The figures' paths and the overwrite flag. Drawing is slow, and is tested elsewhere."""
    calls = []
    monkeypatch.setattr(sets, "save_figures", lambda _, *rest: calls.append(rest[:2]))
    return calls


@pytest.fixture
def run(part, saved, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*flags, status=0):
        arguments = ["reproduce", part, "-o", "paper", "--resamples", 12, *flags]
        assert main([str(argument) for argument in arguments]) == status
        out, err = capsys.readouterr()
        return err if status else out

    return run


def numbers():
    return {row["quantity"]: row for row in Table.read("paper/numbers.csv")}


def test_seed_resamples_workers_and_plot_format(run, part, saved, monkeypatch):
    seen = {}

    def calibrate(components, **options):
        seen.update(options)
        return vk.calibrate_core(components, **options)

    monkeypatch.setattr(reproduce, "calibrate_core", calibrate)
    out = run("--seed", 7, "--workers", 1, "--plot-format", "svg")
    assert seen == {"resamples": 12, "seed": 7, "workers": 1}
    expected = vk.calibrate_core(vk.read_components(part), resamples=12, seed=7)
    assert numbers()["error of sigma_tail (mas)"]["computed"] == np.round(
        expected.sigma_tail_err.value, 3
    )
    assert vk.EjectionCatalog.read("paper/catalog.ecsv").meta["seed"] == 7
    ((paths, overwrite),) = saved
    assert ([str(path)[-4:] for path in paths], overwrite) == ([".svg"] * 6, False)
    assert numbers()["epochs"]["agrees"] == "NO"
    assert paper.SCOPE in out


def test_overwrite(run, saved, tmp_path):
    (tmp_path / "paper").mkdir()
    for name in ("catalog.ecsv", "catalog.vot", "numbers.csv"):
        (tmp_path / "paper" / name).write_text("precious")
    assert "overwrite" in run(status=1)
    assert (tmp_path / "paper" / "numbers.csv").read_text() == "precious"
    run("--overwrite")
    assert numbers()["epochs"]["computed"] == len(vk.EjectionCatalog.read("paper/catalog.vot"))
    assert saved[0][1] is True
    for name, row in numbers().items():
        wanted = "uas" if "_ca" in name else "mas" if "sigma_" in name else "yr"
        measured = re.search("_ca|sigma_|t_ej|t_mid|median|difference", name)
        assert str(row["unit"]) == (wanted if measured else "--"), name


def test_fits_and_their_reading_flags(run, tmp_path):
    text = data_file("mojave_velocities.csv").read_text()
    (tmp_path / "fits.csv").write_text(text.replace("Velocity P.A.", "Heading"))
    assert "--fits-column ROLE=NAME" in run("--fits", "fits.csv", status=1)
    run("--fits", "fits.csv", "--fits-column", "direction=Heading (deg.)_val")
    row = vk.EjectionCatalog.read("paper/catalog.ecsv").table[0]
    assert (row["source"], row["feature"]) == ("0003+380", "1")
    assert [row["x0"].value, row["y0"].value] == pytest.approx([3.691, -2.169], abs=1e-9)
    assert numbers()["epochs"]["tolerance"] == 5


def test_reading_flags_reach_the_input(run):
    assert "no columns are named 'absent'" in run("--column", "r=absent", status=1)
