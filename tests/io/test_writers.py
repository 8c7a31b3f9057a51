import csv
import io
import json
import re
import shutil
import subprocess

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits, votable
from astropy.table import MaskedColumn, QTable, Table
from astropy.utils.masked import Masked
from formats_helpers import VOCABULARY, needs_stilts, stilts_tables
from helpers import catalog_of, jyear, straight_knot

import vlbikin as vk
from vlbikin.io.formats.reading import read_raw
from vlbikin.io.formats.rounding import with_errors

NAMES = ["=SUM(A1)", "+1", "-x", "@a", "#3", r"a_b&c%$\input{x}^~<>", "[α]--é", "3C 273"]

NAN, INF = np.nan, np.inf
HOURS = [2015.47123456, 2015.47133456, NAN]
NUMBERS = {
    "t": HOURS,
    "θ": [0.1 + 0.2, NAN, -1234.5],
    "flux": [2.67e-9, 3e-12, 0],
    "far": [INF, -INF, 1e300],
    "ratio": [INF, 1.5, NAN],
    "unknown": [NAN] * 3,
    "count": [3, NAN, -7],
    "seen": [1, NAN, 0],
}
META = {
    "seed": 2**63 - 1,
    "simulated": True,
    "input_name": 'a <&> "b".csv',
    "edits": ["dropped Δ ≥ 3 & more", "x" * 2000],
    "reading": {"roles": [{"column": "θ", "unit": None, "scale": 0.1}], "left_out": {}},
}


def hard_table():
    """Gaps in every kind of column, extreme numbers, and text and metadata beyond ASCII."""
    gap = [False, True, False]
    table = QTable(meta=META)
    table["name"] = MaskedColumn(["Δ ≥ <1> & Ж", "", "3C 273"], mask=gap)
    table["t"] = jyear(np.ma.array([*HOURS[:2], 2000], mask=np.isnan(HOURS)))
    table["θ"] = Masked(NUMBERS["θ"] * u.mas, mask=gap)
    table["flux"] = NUMBERS["flux"] * u.Jy
    table["far"], table["ratio"] = NUMBERS["far"], NUMBERS["ratio"]
    table["unknown"] = Masked(np.zeros(3) * u.mas / u.yr, mask=True)
    table["count"] = MaskedColumn([3, 0, -7], mask=gap)
    table["seen"] = MaskedColumn([True, False, False], mask=gap)
    table["blank"] = MaskedColumn(["a", "b", "c"], mask=True)
    table["θ"].info.description = "[θ] in a description that is long " * 4
    return table


def assert_hard_numbers(table, form, reader="astropy"):
    for name, expected in NUMBERS.items():
        column = table[name if name in table.colnames else "theta"]
        found = np.ma.filled(np.ma.array(column).astype(float), NAN)
        if (name, reader, form) in (("far", "stilts", "ecsv"), ("ratio", "stilts", "ecsv")):
            expected = np.where(np.isinf(expected), NAN, expected)  # it does not know "inf"
        exact = form != "mrt"
        tolerance = {"atol": 1e-10, "rtol": 0} if name == "t" else {"rtol": 0 if exact else 1e-8}
        np.testing.assert_allclose(found, expected, err_msg=f"{form}, {name}", **tolerance)
    assert (table["flux"].unit, table["unknown"].unit) == (u.Jy, u.mas / u.yr), form
    assert table["name"][2] == "3C 273"


@pytest.fixture(scope="module")
def awkward():
    knots = [
        straight_knot(source=name, feature=name, seed=i, miss=0.1) for i, name in enumerate(NAMES)
    ]
    sources = QTable(
        {"source": ["3C 273"], "ra": [187.3] * u.deg, "dec": [2.05] * u.deg, "z": [0.158]}
    )
    with pytest.warns(vk.VlbikinWarning, match="7 of 8 source.s. are not listed"):
        return catalog_of([*knots, straight_knot(n=3)], sources=sources)


@pytest.fixture(
    params=["awkward", "example", "empty", "rejected", "physical", "comparison", "hard"]
)
def vot(request, awkward, catalog, survey, tmp_path):
    path = tmp_path / "a.vot"
    if request.param == "hard":
        vk.io.write_table(hard_table(), path)
    elif request.param == "rejected":
        awkward.write_rejected(path)
    elif request.param == "physical":
        vk.io.write_table(vk.physical_quantities(awkward), path)
    elif request.param == "comparison":
        earlier = vk.legacy.MojaveEstimator().table(survey.components)
        vk.io.write_table(vk.legacy.compare_epochs(catalog, earlier).table, path)
    else:
        {"awkward": awkward, "example": catalog, "empty": catalog_of([])}[request.param].write(path)
    return path


def test_votable_passes_strict_validation(vot):
    report = io.StringIO()
    assert votable.validate(str(vot), output=report), report.getvalue()
    for field in votable.parse(vot, verify="exception").iter_fields_and_params():
        if not isinstance(field, votable.tree.Param):
            assert field.description
            assert votable.ucd.check_ucd(field.ucd, check_controlled_vocabulary=True), field.ucd


@needs_stilts
def test_votable_passes_votlint(vot):
    result = subprocess.run(["stilts", "votlint", vot], capture_output=True, text=True, check=True)
    assert result.stdout + result.stderr == ""


def test_votable_frames_units_and_provenance(awkward, tmp_path):
    awkward.write(tmp_path / "a.vot")
    assert Table.read(tmp_path / "a.vot").colnames == awkward.table.colnames
    tree = votable.parse(tmp_path / "a.vot")
    fields = {field.name: field for field in tree.get_first_table().fields}
    (time,), (sky,) = tree.resources[0].time_systems, tree.resources[0].coordinate_systems
    assert (time.timescale, time.timeorigin, sky.system) == ("TT", None, "ICRS")
    assert [fields[name].ref for name in ("t_ej", "t_mid", "ra", "dec")] == [time.ID] * 2 + [
        sky.ID
    ] * 2
    assert [fields[name].unit for name in ("t_ej", "x_ca", "vx")] == [u.yr, u.mas, u.mas / u.yr]
    params = {param.name: param.value for param in tree.resources[0].params}
    assert (params["sigma_c_mas"], params["package_version"]) == (0.16, vk.__version__)


def test_csv_holds_no_formula_and_reads_back(awkward, tmp_path):
    awkward.write(tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()))
    assert not any(
        row[name].startswith(tuple("=+-@")) for row in rows for name in ("source", "feature")
    )
    assert [float(row["y_ca"]) for row in rows] == list(awkward.table["y_ca"].value)
    assert vk.read_components(tmp_path / "a.csv", units="mas").sources == sorted(NAMES)


def test_astropy_reads_mrt_and_fits(catalog, awkward, tmp_path):
    for name, form in (("a.mrt", "ascii.mrt"), ("a.fits", "fits")):
        catalog.write(tmp_path / name, columns="all")
        table = Table.read(tmp_path / name, format=form, **({"hdu": 1} if form == "fits" else {}))
        np.testing.assert_allclose(table["t_ej"], catalog.table["t_ej"].jyear, rtol=0, atol=1e-8)
        assert (table["vx"].unit, table["source"][0]) == (u.mas / u.yr, "SIM-001")
        awkward.write(tmp_path / name, overwrite=True)
        assert vk.read_components(tmp_path / name).sources == sorted(NAMES)
    with fits.open(tmp_path / "a.fits") as hdus:
        hdus.verify("exception")


@pytest.mark.parametrize(
    ("numbers", "printed"),
    [
        ((1986.115, 8.358, 5.42), "$1986.1^{+5.4}_{-8.4}$"),
        ((2002.0812, 0.432, 0.368), "$2002.08^{+0.37}_{-0.43}$"),
        ((-1150.4, 1046.2, 127.2), "$-1150^{+127}_{-1046}$"),
        ((-0.00004, 0.0999, 0.25), "$0.00^{+0.25}_{-0.10}$"),
    ],
)
def test_latex_rounding(numbers, printed):
    assert with_errors(*numbers) == printed


def test_latex_prints_errors_in_the_unit_of_their_value(tmp_path):
    table = QTable({"d": [510.0] * u.uas, "d_lo": [0.02] * u.mas, "d_hi": [0.03] * u.mas})
    vk.io.write_table(table, tmp_path / "a.tex")
    assert "$510^{+30}_{-20}$" in (tmp_path / "a.tex").read_text()


@pytest.mark.parametrize("extension", ["vot", "fits"])
def test_a_unit_that_the_format_lacks_is_refused(extension, tmp_path):
    with pytest.raises(vk.InputError, match="column 'a': this format has no unit 'dex'"):
        vk.io.write_table(QTable({"a": [1.0] * u.dex}), tmp_path / f"a.{extension}")


def test_latex_escapes_names(awkward, tmp_path):
    awkward.write(tmp_path / "a.tex")
    text = (tmp_path / "a.tex").read_text(encoding="utf-8")
    assert r"a\_b\&c\%\$\textbackslash{}input\{x\}" in text
    assert r"{[}$\alpha$]-{}-é" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(awkward, catalog, tmp_path):
    awkward.write(tmp_path / "a.tex")
    catalog.write(tmp_path / "b.tex")
    awkward.write_rejected(tmp_path / "c.tex")
    body = (
        r"\documentclass{article}\usepackage{longtable}\begin{document}\input{a}\input{b}\input{c}"
    )
    (tmp_path / "main.tex").write_text(body + r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main"]
    result = subprocess.run(
        command, cwd=tmp_path, capture_output=True, errors="replace", check=False
    )
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits", "csv", "mrt", "tex"])
def test_rejected_features_in_every_format(awkward, extension, tmp_path):
    awkward.write_rejected(tmp_path / f"a.{extension}")
    assert b"too few epochs" in (tmp_path / f"a.{extension}").read_bytes()
    catalog_of([straight_knot()]).write_rejected(tmp_path / f"none.{extension}")
    assert b"detail" in (tmp_path / f"none.{extension}").read_bytes()
    if extension != "tex":
        with pytest.raises(vk.InputError, match="no data rows"):
            vk.read_components(tmp_path / f"none.{extension}")


FORMS = {"ecsv": "ecsv", "vot": "votable", "fits": "fits", "mrt": "mrt"}


@pytest.fixture(scope="module")
def hard_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hard")
    for extension in (*FORMS, "csv", "tex"):
        vk.io.write_table(hard_table(), folder / f"a.{extension}", plain=True)
    return {path.suffix[1:]: path for path in folder.iterdir()}


@needs_stilts
def test_stilts_reads_every_format(hard_files, catalog, tmp_path):
    paths = [hard_files[extension] for extension in FORMS]
    for extension in FORMS:
        paths.append(tmp_path / f"catalog.{extension}")
        vk.io.write_table(catalog.table, paths[-1], plain=True)
    tables = stilts_tables(paths, 2 * list(FORMS.values()), tmp_path)
    for table, form in zip(tables[: len(FORMS)], FORMS, strict=True):
        assert_hard_numbers(table, form, "stilts")
    for table in tables[len(FORMS) :]:
        assert table.colnames == catalog.table.colnames
        np.testing.assert_allclose(table["t_ej"], catalog.table["t_ej"].jyear, rtol=0, atol=1e-10)
        np.testing.assert_allclose(table["t_ej_lo"], catalog.table["t_ej_lo"].value, rtol=1e-7)


@pytest.mark.parametrize("extension", FORMS)
def test_astropy_reads_every_format(hard_files, extension):
    options = {
        "ecsv": {},
        "vot": {"use_names_over_ids": True},
        "fits": {"hdu": 1},
        "mrt": {"format": "ascii.mrt"},
    }
    assert_hard_numbers(Table.read(hard_files[extension], **options[extension]), extension)


@pytest.mark.parametrize("extension", [*FORMS, "csv"])
def test_text_gaps_and_metadata_read_back(hard_files, extension):
    table = read_raw(hard_files[extension], VOCABULARY)
    assert table.columns[0].values == ["Δ ≥ <1> & Ж", "", "3C 273"]
    assert [column.cell(1) for column in table.columns[6:10]] == [""] * 4
    if extension in ("ecsv", "vot", "fits"):
        assert table.meta == META


def test_ecsv_keeps_astropys_classes_unless_it_is_plain(hard_files, tmp_path):
    vk.io.write_table(hard_table(), tmp_path / "a.ecsv")
    table = QTable.read(tmp_path / "a.ecsv")
    assert list(table["t"].mask) == [False, False, True]
    assert list(table["t"].unmasked.jyear[:2]) == pytest.approx(HOURS[:2], rel=0, abs=1e-10)
    assert (list(table["θ"].mask), table["θ"].unit) == ([False, True, False], u.mas)
    assert table.meta == META
    assert "astropy." not in hard_files["ecsv"].read_text(encoding="utf-8")


def test_fits_times_are_in_tt(hard_files):
    assert fits.getval(hard_files["fits"], "TIMESYS", 1) == "TT"


@pytest.mark.parametrize(("extension", "mark"), [("mrt", "    "), ("tex", "% ")])
def test_provenance_in_the_exports(catalog, extension, mark, tmp_path):
    catalog.write(tmp_path / f"a.{extension}")
    found = dict(
        re.findall(rf"^{mark}(\w+) = ?(.*)", (tmp_path / f"a.{extension}").read_text(), re.M)
    )
    assert catalog.meta.keys() - found.keys() <= {
        "format_version",
        "monitoring",
        "monitoring_epochs",
    }
    for name in ("seed", "sigma_c_mas", "package_version"):
        assert json.loads(found[name]) == catalog.meta[name]


def latex_rows(table, tmp_path, **options):
    vk.io.write_table(table, tmp_path / "a.tex", overwrite=True, **options)
    lines = (tmp_path / "a.tex").read_text(encoding="utf-8").splitlines()
    return [line.removesuffix(r" \\").split(" & ") for line in lines if line.endswith(r" \\")]


def test_latex_errors_of_a_catalogue_are_the_right_way_round(catalog, tmp_path):
    catalog.write(tmp_path / "a.tex")
    text = (tmp_path / "a.tex").read_text()
    assert (text.count("Source & "), text.count(" err &")) == (2, 0)  # first page, and the rest
    printed = re.findall(r"\$((?:19|20)\d\d[.\d]*)\^\{\+([\d.]+)\}_\{-([\d.]+)\}", text)
    table = catalog.table[(catalog.table["t_ej"].jyear > 1900)]
    _, above, below = np.array(printed, dtype=float).T
    np.testing.assert_allclose(above, table["t_ej_hi"].value, rtol=0.05)
    np.testing.assert_allclose(below, table["t_ej_lo"].value, rtol=0.05)
    assert not np.allclose(above, table["t_ej_lo"].value, rtol=0.05)


def test_latex_cells(tmp_path):
    table = QTable(
        {
            "beta_app": Masked([5.123, 1, 7.25], mask=[False, True, False]),
            "beta_app_err": [0.251, 1, NAN],
            "flux": [2.67e-9, 1.5e12, INF] * u.Jy,
            "flux_err": [1.2e-10, 2e11, 1] * u.Jy,
            "tiny": [2.67e-9, 0.5, 0.00123],
            "n": [1.0, 20.0, 300.0],
        }
    )
    assert latex_rows(table, tmp_path) == [
        [r"$\beta_\mathrm{app}$", "Flux", "Tiny", "$n$"],
        ["", r"($\mathrm{Jy}$)", "", ""],
        [r"$5.12 \pm 0.25$", r"$(2.67 \pm 0.12) \times 10^{-9}$", r"$2.67 \times 10^{-9}$", "$1$"],
        [r"\ldots", r"$(1.50 \pm 0.20) \times 10^{12}$", "$0.5000$", "$20$"],
        ["$7.25$", r"$\infty$", "$0.00123$", "$300$"],
    ]


def test_latex_keeps_the_minutes_of_a_track_that_lasts_hours(tmp_path):
    errors = {"t_ej_lo": [2.0] * u.min, "t_ej_hi": [3.15] * u.min}
    years = QTable({"t_mid": jyear(HOURS[1:2]), "t_ej": jyear(HOURS[:1]), **errors})
    expected = ["$2015.4713346$", "$2015.4712346^{+0.0000060}_{-0.0000038}$"]
    assert latex_rows(years, tmp_path)[-1] == expected
    days = QTable({"t_ej": [57195.44512] * u.day, **errors})
    assert latex_rows(days, tmp_path)[-1] == ["$57195.4451^{+0.0022}_{-0.0014}$"]
    dates = QTable({"t_ej": ["2015-06-22 10:41"], **errors})
    assert latex_rows(dates, tmp_path)[1:] == [
        [r"($\mathrm{min}$)"],
        ["2015-06-22 10:41${}^{+3.1}_{-2.0}$"],
    ]
    bare = QTable({"t_ej": [57195.445], **errors})  # of no known unit, so its errors stand apart
    assert latex_rows(bare, tmp_path)[-1] == ["$57195.445$", "$2$", "$3.15$"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_wide_and_long_latex_table_compiles_alone_and_fits_the_page(catalog, tmp_path):
    table = QTable(catalog.table[np.arange(60) % len(catalog)], meta=META)
    for name, column in hard_table()[np.arange(60) % 3].columns.items():
        table[f"{name} 2"] = column
    table["remark"] = "words " * 30 + "".join(map(chr, [*range(32, 0x180), *range(0x391, 0x3CA)]))
    table["remark"][1:] = "short"
    vk.io.write_table(table, tmp_path / "a.tex")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace").stdout
    assert "Output written" in log, log
    assert "in alignment" not in log, log  # where it is overfull
    text = (tmp_path / "a.tex").read_text(encoding="utf-8")
    assert text.count("Source & Feature & ") == 2 * text.count(r"\begin{longtable}") > 2
    assert r"$\Delta$ $\geq$ \textless{}1\textgreater{} \& {[}U+0416]" in text


def test_the_columns_that_latex_prints(tmp_path):
    table = QTable({"a": [1], "b": [2.0], "b_err": [0.5], "c": [3]})
    table.meta["paper_columns"] = ["c", "gone", "a"]
    assert latex_rows(table, tmp_path) == [["$c$", "$a$"], ["3", "1"]]
    assert latex_rows(table, tmp_path, columns=["b"]) == [["$b$"], [r"$2.00 \pm 0.50$"]]
    assert latex_rows(table, tmp_path, columns=["b_err"])[1] == ["$0.5$"]
    with pytest.raises(vk.InputError, match="no column 'd'; the columns are a, b, b_err, c"):
        latex_rows(table, tmp_path, columns=["d"])


def test_csv_keeps_the_edits_and_the_mark_of_model_labels(survey, tmp_path):
    path = tmp_path / "a.csv"
    edited = survey.components["SIM-001"].drop(feature=1).relabel({2: "K2"})
    edited.write(path)
    assert "model_labelled" not in Table.read(path).colnames
    edited.meta["model_labelled"] = True
    edited.write(path, overwrite=True)
    written = Table.read(path)
    assert written["edits"][0] == " | ".join(edited.meta["edits"])
    assert set(written["model_labelled"]) == {"True"}
    again = vk.read_components(path)
    assert (again.meta["edits"], again.meta["model_labelled"]) == (edited.meta["edits"], True)
    assert again.reading.unused_columns == []


def test_ecsv_has_the_bytes_that_astropy_writes(catalog, tmp_path):
    for table in (QTable(catalog.table), QTable(hard_table())[1:]):
        vk.io.write_table(table, tmp_path / "ours.ecsv", overwrite=True)
        table.write(tmp_path / "theirs.ecsv", overwrite=True)
        assert (tmp_path / "ours.ecsv").read_text() == (tmp_path / "theirs.ecsv").read_text()


def test_ecsv_keeps_lists_and_bytes(tmp_path):
    table = Table({"name": np.array([b"B1", b"B2"])})
    table["epochs"] = np.array([[1], [2, 3]], dtype=object)
    vk.io.write_table(table, tmp_path / "a.ecsv")
    assert [list(row) for row in Table.read(tmp_path / "a.ecsv")] == [["B1", [1]], ["B2", [2, 3]]]
    vk.io.write_table(table[["name"]], tmp_path / "b.ecsv")
    assert Table.read(tmp_path / "b.ecsv")["name"].tolist() == ["B1", "B2"]


def test_a_count_in_fits_is_not_taken_for_a_gap(tmp_path):
    table = Table({"n": MaskedColumn([999999, 0], mask=[False, True])})
    vk.io.write_table(table, tmp_path / "a.fits")
    assert Table.read(tmp_path / "a.fits")["n"].tolist() == [999999, None]


def test_latex_tells_close_numbers_apart(tmp_path):
    rows = latex_rows(QTable({"ra": [187.000012, 187.000034]}), tmp_path)
    assert rows[1:] == [["$187.000012$"], ["$187.000034$"]]
