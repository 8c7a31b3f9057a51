import csv
import re
import shutil
import subprocess

import astropy.units as u
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from astropy.table import QTable, Table
from helpers import data_file, plain

import vlbikin as vk
from vlbikin.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Source A has a knot with one bad position and a feature seen once; B has a knot."""
    monkeypatch.chdir(tmp_path)
    lines = ["source,feature,year,x (mas),y (mas),flux (Jy)", "A,once,2012,1,1,0.1"]
    for i, year in enumerate(range(2011, 2019)):
        noise = 0.01 * (-1) ** i
        lines.append(f"A,K_1,{year},{0.1 + noise + 0.5 * (i == 4)},{0.5 * (i + 1) - noise},0.2")
        lines.append(f"B,K1,{year},{0.2 * (i + 3) + noise},{noise},0.3")
    (tmp_path / "jet.csv").write_text("\n".join(lines) + "\n")
    (tmp_path / "sources.csv").write_text("source,redshift\nA,0.5\nB,1\n")
    return tmp_path


def run(*flags):
    return main(["kinematics", "jet.csv", *flags])


def written(*flags):
    assert run("-o", "out.ecsv", "--overwrite", *flags) == 0
    return QTable.read("out.ecsv")


def test_without_an_output_the_tables_are_printed(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert run("--sources", "sources.csv") == 0
    text = capsys.readouterr().out
    rows = [line.split() for line in text.splitlines() if line.startswith(("A ", "B "))]
    once, knot, _, per_source, outlier = rows[1:]
    row = vk.kinematics(vk.read_components("jet.csv"))[2]
    speed, low, high = (float(row[name].value) for name in ("speed", "t_ej_lo", "t_ej_hi"))
    assert knot[:4] == ["B", "K1", "8", "0.3"]
    assert knot[5:7] == [f"{speed:.4f}", f"+/-{float(row['speed_err'].value):.4f}"]
    assert low != pytest.approx(high, abs=1e-3)
    assert knot[-6:-3] == [f"{row['t_ej'].jyear:.3f}", f"+{high:.3f}", f"-{low:.3f}"]
    assert once[5:] == [*["--"] * 5, "too", "few", "epochs"]
    assert per_source[:5] == ["B", "1", "1", "1", "K1"]
    assert outlier[:2] == ["A", "K_1"]
    assert outlier[2] == "2015-01-01"
    assert "MOJAVE 15 GHz value" in text
    assert "These errors are formal" in text


def test_the_summary_accounts_for_knots_without_an_epoch(folder, capsys):
    rows = [f"K,{2011 + i},{4 - 0.5 * i + 0.01 * (-1) ** i},0.01" for i in range(6)]
    (folder / "jet.csv").write_text("\n".join(["feature,year,x (mas),y (mas)", *rows]))
    assert run() == 0
    text = capsys.readouterr().out
    assert "Status 'inward': 1" in text
    assert "With a speed: 1\nWith an ejection epoch: 0" in text
    assert "1 more have no approach before the first epoch" in text
    assert "These errors are formal" not in text


def test_only_the_first_outliers_are_printed(folder, capsys):
    rows = [
        f"K{k},{2011 + i},{i + 1 + 0.01 * (-1) ** i + 0.5 * (i == 4)},0"
        for k in range(12)
        for i in range(8)
    ]
    (folder / "jet.csv").write_text("\n".join(["feature,year,x (mas),y (mas)", *rows]))
    assert run() == 0
    text = capsys.readouterr().out
    assert text.count("2015-01-01") == 10
    assert "and 2 more; --outliers FILE writes them all" in text


def test_no_error_is_printed_as_zero(folder, capsys):
    rows = [f"K,{59010 + 10 * i},{i + 1 + 1e-8 * (-1) ** i:.8f},0" for i in range(6)]
    (folder / "jet.csv").write_text("\n".join(["feature,mjd,x (mas),y (mas)", *rows]))
    assert run() == 0
    assert re.search(r"59000\.000000 \+\de-0[78] -\de-0[78]", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--sigma-c 0.3", {"core_model": vk.RayleighCore(0.3 * u.mas)}),
        ("--core-radius 0.1", {"core_model": vk.FixedRadiusCore(0.1 * u.mas)}),
        ("--errors posterior", {"errors": "posterior"}),
        ("--errors empirical", {"errors": "empirical"}),
        ("--seed 4", {"seed": 4}),
        ("--time-format mjd", {"time_format": "mjd"}),
        ("--sources sources.csv", {"sources": "sources.csv"}),
        (
            "--sources sources.csv --cosmology 50 0.9",
            {"sources": "sources.csv", "cosmology": FlatLambdaCDM(50, 0.9)},
        ),
    ],
)
def test_flags_reach_the_library(flags, arguments):
    components = vk.read_components("jet.csv")
    table, expected = written(*flags.split()), vk.kinematics(components, **arguments)
    assert table.colnames == expected.colnames
    for name in {"t_ej", "t_ej_lo", "p_ej", "beta_app"}.intersection(table.colnames):
        np.testing.assert_allclose(plain(table[name])[::2], plain(expected[name])[::2], rtol=1e-12)


def test_one_source_with_its_redshift(capsys):
    table = written("--select", "B", "--redshift", "1")
    expected = written("--sources", "sources.csv")[2:]
    assert (table["source"].tolist(), table["beta_app"][0]) == (["B"], expected["beta_app"][0])
    assert run("--redshift", "1") == 1
    assert "one redshift serves one source" in capsys.readouterr().err


def test_the_other_tables_are_written():
    assert run("--per-source", "each.csv", "--outliers", "far.csv") == 0
    with open("each.csv") as each, open("far.csv") as far:
        assert [row["fastest"] for row in csv.DictReader(each)] == ["K_1", "K1"]
        (row,) = csv.DictReader(far)
    assert float(row["offset"]) == pytest.approx(0.5, abs=0.02)
    assert run("--outliers", "far.ecsv", "--time-format", "mjd") == 0
    assert QTable.read("far.ecsv")["epoch"].value == pytest.approx([57023])


@pytest.mark.parametrize(
    ("extension", "reader"),
    [
        ("csv", {}),
        ("fits", {"hdu": 1}),
        ("vot", {}),
        ("mrt", {"format": "ascii.mrt"}),
        ("ecsv", {}),
    ],
)
def test_every_format_keeps_the_masks(extension, reader):
    assert run("-o", f"out.{extension}", "--sources", "sources.csv") == 0
    table = Table.read(f"out.{extension}", **reader)
    assert list(table["speed"].mask) == list(table["beta_app"].mask) == [False, True, False]
    assert table["speed"][2] == pytest.approx(0.2, abs=0.002)


def test_plain_ecsv_holds_no_astropy_objects(folder):
    assert run("-o", "plain.ecsv", "--plain") == run("-o", "rich.ecsv") == 0
    assert "astropy.time" in (folder / "rich.ecsv").read_text()
    assert "astropy.time" not in (folder / "plain.ecsv").read_text()


def test_the_latex_table_is_rounded_and_compiles(folder):
    assert run("-o", "speeds.tex", "--per-source", "each.tex", "--sources", "sources.csv") == 0
    row = written()[2]
    cell = rf"${float(row['speed'].value):.4f} \pm {float(row['speed_err'].value):.4f}$"
    assert cell in (folder / "speeds.tex").read_text()
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    for name in ("speeds.tex", "each.tex"):
        subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", name], check=True)


def test_nothing_is_replaced_unasked(folder, capsys):
    (folder / "each.csv").write_text("mine")
    assert run("-o", "out.csv", "--per-source", "each.csv") == 1
    assert not (folder / "out.csv").exists()
    assert run("-o", "jet.csv", "--overwrite") == 1
    assert "already an input" in capsys.readouterr().err
    assert run("--per-source", "each.csv", "--overwrite") == 0
    assert (folder / "each.csv").read_text().startswith("source")


@pytest.mark.parametrize(
    "flags", ["--cosmology 70 0.3", "--sources sources.csv --cosmology 0.3 70"]
)
def test_a_cosmology_that_cannot_be_meant_is_refused(flags, capsys):
    assert run(*flags.split()) == 1
    assert "--cosmology" in capsys.readouterr().err


def test_figures_are_drawn(folder):
    assert run("--select", "B", "--plots", "figures", "--plot-format", "svg") == 0
    names = [path.name for path in (folder / "figures").iterdir()]
    assert any("separation" in name for name in names)
    assert all(name.endswith(".svg") for name in names)


def test_v404_cyg_comes_in_ut_and_minutes():
    roles = ("epoch", "x", "x_err", "y", "y_err", "flux", "flux_err", "feature")
    flags = [f"--column={role}={number}" for number, role in enumerate(roles, start=1)]
    flags += ["--exclude=9=D", "--unit=arcsec", "--epoch-format=hhmmss", "--date=2015-06-22"]
    flags += ["--origin=map", "--core=C", "--source=V404 Cyg", "-o", "out.ecsv"]
    path = data_file("v404_cyg_ejecta.txt")
    assert main(["kinematics", str(path), *flags]) == 0
    table = QTable.read("out.ecsv")
    row = table[table["feature"] == "S2"][0]
    assert row["t_ej"].startswith("2015-06-22T")
    assert (row["t_ej_lo"].unit, row["speed"].unit) == (u.min, u.mas / u.day)

    # The same speed from the raw file, by NumPy alone.
    cells = [line.split() for line in path.read_text().splitlines()]
    core = {c[0]: np.array(c[1:5], dtype=float) for c in cells if c[7] == "C"}
    own = [c for c in cells if c[7] == "S2" and c[8] != "D"]
    day = [(int(c[0][:2]) + int(c[0][2:4]) / 60 + int(c[0][4:]) / 3600) / 24 for c in own]
    knot, origin = np.array([c[1:5] for c in own], dtype=float), np.array([core[c[0]] for c in own])
    offsets, errors = (knot - origin)[:, ::2].T, np.hypot(knot, origin)[:, 1::2].T
    assert main(["kinematics", str(path), *flags, "--overwrite", "--model=linear"]) == 0
    table = QTable.read("out.ecsv")
    slopes = [np.polyfit(day, v, 1, w=1 / e)[0] for v, e in zip(offsets, errors, strict=True)]
    assert plain(table["speed"])[table["feature"] == "S2"] == pytest.approx(1e3 * np.hypot(*slopes))


@pytest.fixture
def models(folder):
    """Three fading knots that identify has labelled; K3 aims past the core."""
    head = "feature,year,x (mas),y (mas),flux (Jy),size (mas),frequency (GHz)"
    lines = [f"{head},link_probability,track_probability,reviewed"]
    for k, (east, marks) in enumerate([(0, "0.93,yes"), (0, "0.41,no"), (3, "0.85,no")], start=1):
        for i in range(8):
            y, noise = 0.1 * k * (i + 2), 0.002 * (-1) ** i
            values = f"{east + noise},{y - noise},{np.exp(-i / 2 + noise)},{0.1 * y},43"
            lines.append(f"K{k},{2011 + i},{values},0.9,{marks}")
    (folder / "jet.csv").write_text("\n".join(lines) + "\n")
    return vk.read_components("jet.csv")


def test_track_probabilities_are_printed_beside_the_epoch(models, folder, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert run() == 0
    text = capsys.readouterr().out
    assert re.search(r"t_ej +track_probability +p_ej +core_pvalue", text)
    assert re.search(r"K2 .* 200\d\.\d+ \+\S+ -\S+ +0\.41 ", text)
    assert "model-labelled; 1 of 3 tracks here were reviewed" in text
    assert run("-o", "speeds.tex", "--redshift", "1", "--min-track-probability", "0.8") == 0
    assert "1 more fail track_probability >= 0.8" in capsys.readouterr().out
    latex = (folder / "speeds.tex").read_text()
    assert r"$t_\mathrm{ej}$ & $P_\mathrm{track}$" in latex
    assert "model-labelled; 1 of 2 tracks here were reviewed." in latex
    assert latex.count(r"\begin{tabular}") == 1
    assert run("-o", "speeds.csv") == 0
    assert vk.source_kinematics(Table.read("speeds.csv")).meta["model_labelled"]


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ("--min-track-probability 0.85", ["K1", "K3"]),
        ("--min-core-pvalue 0.05", ["K1", "K2"]),
        ("--min-probability 0.5", ["K1", "K2"]),
        ("--min-core-pvalue 0.05 --min-track-probability 0.8", ["K1"]),
        ("--min-track-probability 1", []),
    ],
)
def test_cuts_choose_the_knots_of_every_table(models, flags, kept):
    further = "--redshift 1 --doppler d.ecsv --crossings c.ecsv --at 1mas"
    assert written(*f"{flags} {further}".split())["feature"].tolist() == kept
    assert [QTable.read(f"{n}.ecsv")["feature"].tolist() for n in "dc"] == [kept, kept]


def test_the_further_tables_are_those_of_the_library(models, folder):
    place = {"distance": 16.7 * u.Mpc}
    tables = {
        "brightness": ("t_b", vk.brightness_temperatures(models, **place)),
        "doppler": ("delta_var", vk.doppler_factors(models, **place)),
        "crossings": ("t_cross", vk.crossing_times(models, 0.5 * u.mas, seed=3)),
        "shape": ("size_slope", vk.jet_shape(models)),
        "direction": ("position_angle", vk.jet_direction(models)),
    }
    flags = [f"--{name}={name}.ecsv" for name in tables]
    speeds = written(*flags, "--at=500uas", "--distance=16.7Mpc", "--seed=3", "--components=c.tex")
    assert plain(speeds["beta_app"]) == pytest.approx(0.264 * plain(speeds["speed"]), rel=1e-3)
    for name, (column, expected) in tables.items():
        assert np.isfinite(plain(expected[column])).any(), name
        found = plain(QTable.read(f"{name}.ecsv")[column])
        np.testing.assert_allclose(found, plain(expected[column]), rtol=1e-12, err_msg=name)
    models.write("expected.tex")
    assert (folder / "c.tex").read_text() == (folder / "expected.tex").read_text()


@pytest.mark.parametrize("width", [60, 80, 120])
def test_every_table_fits_the_terminal(models, width, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    further = "--brightness --doppler --shape --direction --crossings --at 1mas"
    assert run("--redshift", "1", *further.split()) == 0
    _, _, tables = capsys.readouterr().out.partition("\n\n")
    assert max(len(line) for line in tables.splitlines() if not line.endswith(":")) <= width
    wanted = {"core_pvalue", "t_b", "delta_var", "size_slope", "position_angle", "t_cross"}
    assert wanted <= set(tables.split())


def test_columns_are_chosen_with_their_errors(folder, capsys):
    table = written("--columns", "feature,speed", "t_ej")
    names = ["feature", "speed", "speed_err", "t_ej", "t_ej_lo", "t_ej_hi"]
    assert table.colnames == [*names, "feature_class", "status", "flags"]
    assert run("--columns", "feature,direction", "-o", "own.tex") == 0
    latex = (folder / "own.tex").read_text()
    assert r"Feature & Direction \\" in latex
    assert r"once$^\mathrm{a}$" in latex
    assert r"$^\mathrm{a}$\,Too few epochs." in latex
    assert run("--columns", "feature,direction") == 0
    assert re.search(r"\nfeature +direction +status\n", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--columns sped", "there is no column 'sped'; there are source, feature"),
        ("--crossings", "--crossings and --at go together"),
        ("--at 1mas", "--crossings and --at go together"),
        ("--select B --crossings --at 0.5", "A distance needs a unit"),
        ("--doppler", "--doppler needs --redshift"),
        ("--brightness", "15 GHz, with --frequency"),
        ("--distance 1Mpc", "one distance serves one source"),
        ("--min-track-probability 0.8", "have no track probabilities"),
    ],
)
def test_a_flag_that_cannot_work_says_why(flags, message, folder, capsys):
    assert run("-o", "out.csv", *flags.split()) == 1
    assert message in capsys.readouterr().err
    assert not (folder / "out.csv").exists()


@pytest.mark.parametrize("distance", ["16.7", "1mas", "far"])
def test_a_distance_needs_its_unit(distance, capsys):
    with pytest.raises(SystemExit):
        run("--distance", distance)
    assert "such as 16.7Mpc" in capsys.readouterr().err


def test_empirical_errors_are_not_advised_for_hours(folder, capsys):
    rows = [f"K,{59000 + i / 24},{i + 1 + 0.01 * (-1) ** i},0" for i in range(6)]
    (folder / "jet.csv").write_text("\n".join(["feature,mjd,x (mas),y (mas)", *rows]))
    assert run() == 0
    text = capsys.readouterr().out
    assert "These errors are formal." in text
    assert "--errors empirical" not in text


def test_each_panel_repeats_the_notes(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    assert run() == 0
    lines = capsys.readouterr().out.splitlines()
    marks = [line.split()[2] for line in lines if line.split()[:2] == ["A", "once"]]
    assert len(marks) > 1
    assert set(marks) == {"1"}
    assert "Note 1:  too few epochs" in lines


def test_a_feature_may_be_named_like_a_quantity(folder):
    rows = [f"K,{2011 + i},{0.5 * i + 0.5 + 0.01 * (-1) ** i}" for i in range(6)]
    rows += [f"2A,{2011 + i},{1 + 0.01 * (-1) ** i}" for i in range(6)]  # not two amperes
    (folder / "jet.csv").write_text("\n".join(["feature,year,r (mas)", *rows]))
    assert run("--crossings", "c.ecsv", "--at", "2A") == 0
    assert QTable.read("c.ecsv")["t_cross"][0].jyear == pytest.approx(2012, abs=0.02)


def below(path):
    """Return what LaTeX prints below a table."""
    return path.read_text().partition(r"\end{tabular}")[2].partition(r"\endgroup")[0]


def test_printed_tables_say_whence_their_rows_and_errors_come(models, folder):
    flags = "--redshift 1 --position-errors scatter --min-track-probability 0.8 -o speeds.tex"
    further = "--per-source each.tex --doppler doppler.tex --shape shape.tex"
    assert run(*f"{flags} {further}".split()) == 0
    for name in ("speeds", "each", "doppler", "shape"):
        assert "model-labelled" in below(folder / f"{name}.tex")
        assert "Errors by the recipe 'scatter'" in below(folder / f"{name}.tex")
    speeds, each = below(folder / "speeds.tex"), below(folder / "each.tex")
    assert "selected by track" in speeds
    assert "epochs are formal" in speeds
    assert "probability of at least 0.68" in each
    assert "formal" not in each
    assert run("--errors", "empirical", "-o", "empirical.tex") == 0
    assert "their errors are empirical" in below(folder / "empirical.tex")
    assert "straight fit" not in below(folder / "empirical.tex")
    assert run("--errors", "empirical", "--model", "accelerated", "-o", "curved.tex") == 0
    assert "by its straight fit" in below(folder / "curved.tex")


def test_published_fits_do_not_claim_the_errors_of_a_recipe(models, folder):
    vk.io.write_trajectories(models, "fits.ecsv")
    assert run("--fits", "fits.ecsv", "--position-errors", "scatter", "-o", "speeds.tex") == 0
    assert "are published fits" in below(folder / "speeds.tex")
    assert "recipe" not in below(folder / "speeds.tex")


def test_reviews_are_counted_in_a_table_that_was_read_back(models):
    assert run("-o", "speeds.csv") == 0
    remarks = vk.source_kinematics(Table.read("speeds.csv")).meta["paper_remarks"]
    assert "1 of 3 tracks here were reviewed" in remarks[0]


def test_figures_mark_no_epoch_of_a_knot_that_fails_a_cut(models, monkeypatch):
    from vlbikin.plot import sets

    drawn = {}
    monkeypatch.setattr(sets, "save_figures", lambda figures, *_: drawn.update(figures))
    assert run("--min-track-probability", "0.8", "--plots", "figures") == 0
    _, catalog = drawn["separation_unnamed"].draw.args
    assert catalog.table["feature"].tolist() == ["K1", "K3"]


def test_a_cut_that_leaves_nothing_says_why(folder, capsys):
    rows = (f"K1,{2010 + i},{0.2 * (i + 2) + 0.01 * (-1) ** i}" for i in range(6))
    (folder / "jet.csv").write_text("\n".join(["feature,year,r (mas)", *rows]))
    for verb in ("catalog", "kinematics"):
        assert main([verb, "jet.csv", "--errors", "empirical", "--min-core-pvalue", "0.05"]) == 0
        out, err = capsys.readouterr()
        assert "no row has a core_pvalue" in err
    assert out.endswith("\n\nThe table has no rows.\n")
