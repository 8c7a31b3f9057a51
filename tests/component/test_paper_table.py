"""The table of components for print, and the marks and limits of any table in LaTeX."""

import re
import shutil
import subprocess
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from helpers import knot

import vlbikin as vk
from vlbikin.exceptions import InputError, VlbikinWarning

MODELS = """\
feature,date,x (mas),y (mas),x_err (mas),y_err (mas),flux (Jy),flux_err (Jy),size (mas),\
size_err (mas),minor (mas),robust,frequency (GHz)
core,2010-01-01,0,0,,,1,0.1,<0.05,0.01,,Y,10
core,2011-01-01,0,0,,,1,0.1,1e-7,0.01,,Y,10
B_1,2011-01-01,-0.6,-0.8,0.02,0.02,0.5,0.015,0.4,0.008,<0.1,N,10
A,2011-01-01,3,-4,0.05,0.05,0.1,0.003,0.5,0.01,,Y,10
"""


@pytest.fixture
def components(tmp_path):
    (tmp_path / "in.csv").write_text(MODELS)
    return vk.read_components(tmp_path / "in.csv")


def rows(path):
    lines = path.read_text().splitlines()
    return [line.removesuffix(r" \\").split(" & ") for line in lines if line.endswith(r" \\")]


def test_each_number_has_its_error_or_is_a_limit(components, tmp_path):
    components.write(tmp_path / "a.tex")
    head, units, *body = rows(tmp_path / "a.tex")
    assert head == ["Date", "Feature", "Flux", "$r$", "PA", "Size", "Minor", r"$T_\mathrm{b,obs}$"]
    assert all(units[2:])
    blank, core = r"\ldots", [r"$1.00 \pm 0.10$", "$0.00$", r"\ldots"]
    assert body[0] == [
        "2010-01-01",
        "core",
        *core,
        "${<}0.0500$",
        blank,
        r"${>}4.89 \times 10^{12}$",
    ]
    assert body[1] == ["2011-01-01", r"core$^\mathrm{a}$", *core, blank, blank, blank]
    assert body[2][1] == r"B\_1$^\mathrm{b}$"
    assert body[2][4:] == [
        r"$216.9 \pm 1.1$",
        r"$0.4000 \pm 0.0080$",
        "${<}0.100$",
        r"${>}1.53 \times 10^{11}$",
    ]
    assert body[3][3:5] == [r"$5.000 \pm 0.050$", r"$143.13 \pm 0.57$"]
    assert body[3][7] == r"$(4.89 \pm 0.24) \times 10^{9}$"
    text = (tmp_path / "a.tex").read_text()
    assert r"$^\mathrm{a}$\,Unresolved." in text
    assert r"$^\mathrm{b}$\,Not robust." in text


def test_the_mrt_keeps_limits_as_limits(components, tmp_path):
    components.write(tmp_path / "a.mrt")
    table = Table.read(tmp_path / "a.mrt", format="ascii.mrt")
    assert table["l_t_b_obs"].filled("").tolist() == [">", "", ">", ""]
    assert table["t_b_obs_err"].mask.tolist() == [True, True, True, False]
    assert table["size_err"].mask.tolist() == [True, True, False, False]
    ours, theirs = map(
        vk.brightness_temperatures, (components, vk.read_components(tmp_path / "a.mrt"))
    )
    assert theirs["lower_limit"].tolist() == ours["lower_limit"].tolist()
    known = ~ours["t_b_obs"].mask
    np.testing.assert_allclose(*(t["t_b_obs"].unmasked[known] for t in (ours, theirs)), rtol=1e-7)


def test_the_errors_agree_with_a_monte_carlo(tmp_path):
    given = {"x_err": 0.02 * u.mas, "y_err": 0.05 * u.mas, "flux": [1] * u.Jy}
    given |= {"flux_err": [0.04] * u.Jy, "size": [0.5] * u.mas, "size_err": [0.01] * u.mas}
    one = vk.ComponentCollection([knot([2010], [-1], [3], **given)], meta={"frequency_ghz": 15})
    one.write(tmp_path / "a.mrt")
    (row,) = Table.read(tmp_path / "a.mrt", format="ascii.mrt")
    rng = np.random.default_rng(0)
    x, y, flux, size = rng.normal([-1, 3, 1, 0.5], [0.02, 0.05, 0.04, 0.01], (20000, 4)).T
    draws = {"r": np.hypot(x, y), "pa": np.degrees(np.arctan2(x, y)), "x": x, "y": y}
    for name, values in (draws | {"t_b_obs": 1.222e12 * flux / (15 * size) ** 2}).items():
        assert row[name] == pytest.approx(values.mean(), 0.005)
        assert row[f"{name}_err"] == pytest.approx(values.std(), 0.02)


def test_hours_separations_and_several_sources(tmp_path):
    times = ["2015-06-22 11:30", "2015-06-22 12:00", "2015-06-22 12:30"]
    shape = {"separation": [1, 2.1, 3] * u.mas, "flux": [1] * 3 * u.Jy, "size": [1] * 3 * u.mas}
    members = [vk.Component(source=s, feature="N1", epochs=times, **shape) for s in "AB"]
    with pytest.warns(VlbikinWarning, match="no brightness temperatures"):
        vk.ComponentCollection(members).with_errors("scatter").write(tmp_path / "a.tex")
    head, _, first, *_ = rows(tmp_path / "a.tex")
    assert head == ["Source", "Date", "Feature", "Flux", "$r$", "Size"]
    assert first[:2] + first[4:5] == ["A", "2015-06-22 11:30:00", r"$1.000 \pm 0.082$"]
    assert "\nErrors by the recipe" in (tmp_path / "a.tex").read_text()


def test_other_columns_can_be_printed(components, tmp_path):
    components.write(tmp_path / "a.tex", columns=["feature", "x", "notes"])
    assert rows(tmp_path / "a.tex")[4] == [r"B\_1", r"$-0.600 \pm 0.020$", "not robust"]
    with pytest.raises(InputError, match="no column 'z'"):
        components.write(tmp_path / "b.tex", columns=["z"])
    components.write(tmp_path / "b.csv", columns=["feature", "x"])
    assert (tmp_path / "b.csv").read_text().startswith("feature,x (mas),x_err (mas)\n")


def test_footnotes_are_shared_and_stay_text(tmp_path):
    table = QTable({"n": [1, 2, 3], "feature": list("ABC"), "flags": ["x_1; far", "none", "far"]})
    table.meta = {"paper_columns": ["n", "feature"], "paper_notes": ["flags"]}
    vk.io.write_table(table, tmp_path / "a.tex")
    marked = [row[1] for row in rows(tmp_path / "a.tex")[1:]]
    assert marked == [r"A$^\mathrm{a,b}$", "B", r"C$^\mathrm{b}$"]
    assert r"$^\mathrm{a}$\,X\_1." in (tmp_path / "a.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_long_table_compiles_in_one_panel_alone_and_with_a_caption(survey, tmp_path):
    jet = survey.components["SIM-001"].with_errors("scatter")
    jet.meta["frequency_ghz"] = 15.0
    jet.write(tmp_path / "a.tex")
    assert (tmp_path / "a.tex").read_text().count(r"\begin{longtable}") == 1
    (tmp_path / "b.tex").write_text(
        r"\documentclass{article}\usepackage[margin=2cm]{geometry}\usepackage{longtable}"
        r"\begin{document}\def\longcaption{Knots}\input{a}\input{a}\end{document}"
    )
    for name in "ab":
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", name]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        log = (tmp_path / f"{name}.log").read_text()
        assert "Overfull" not in log
        assert re.search(r"\((\d+) pages", log)[1] in ("2" if name == "a" else "34")
    assert (tmp_path / "b.aux").read_text().count("Knots") == 1


def test_the_table_counts_the_reviewed_tracks(tmp_path):
    found = vk.identify(Path(__file__).parents[1] / "data" / "labels" / "models")
    first, second = np.flatnonzero(found.table["feature"] == "K1")[:2].tolist()
    found.answer(first, second, same=True).components.write(tmp_path / "a.tex")
    assert "model-labelled; 1 of 2 tracks here were reviewed" in (tmp_path / "a.tex").read_text()
