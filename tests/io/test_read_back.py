"""What vlbikin writes about components means the same when it is read again."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table

import vlbikin as vk


def one_knot(n):
    t = np.arange(n)
    columns = {"knot": ["B1"] * n, "epoch": 2010 + t / 4, "x (mas)": 1 + t / 10 + (-1) ** t / 50}
    return Table(columns | {"y (mas)": np.ones(n), "flux (Jy)": np.ones(n)})


@pytest.mark.parametrize("suffix", ["csv", "vot"])
def test_a_limit_in_a_table_of_brightness_temperatures_stays_one(suffix, tmp_path):
    table, path = one_knot(4), tmp_path / f"brightness.{suffix}"
    table["size (mas)"] = ["0.3", "<0.2", "0.4", "0.5"]
    components = vk.read_components(table, frequency=15 * u.GHz)
    vk.io.write_table(vk.brightness_temperatures(components, redshift=0.5), path)
    again = vk.brightness_temperatures(vk.read_components(path), redshift=0.5)
    assert again["size_is_limit"].tolist() == [False, True, False, False]


def test_a_latex_table_of_several_pages(tmp_path):
    components = vk.read_components(one_knot(50))
    components.write(tmp_path / "knots.tex")
    assert "longcaption" in (tmp_path / "knots.tex").read_text()
    (knot,) = vk.read_components(tmp_path / "knots.tex")
    assert knot.x.value == pytest.approx(components["unnamed", "B1"].x.value, abs=0.01)


def test_the_recipe_of_the_errors_is_kept(tmp_path):
    components = vk.read_components(one_knot(8)).with_errors("beam", beam=0.1 * u.mas)
    components.write(tmp_path / "knots.ecsv")
    meta = vk.read_components(tmp_path / "knots.ecsv").meta
    assert meta["error_recipe"] == "beam"
    assert meta["error_recipe_chi2"] == components.meta["error_recipe_chi2"]
