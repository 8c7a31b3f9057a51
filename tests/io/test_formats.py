"""The MOJAVE table, rewritten in each format and epoch spelling, gives the same catalogue."""

import gzip
import re
import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from astropy.time import Time
from helpers import assert_same_results, catalog_of, data_file

import vlbikin as vk

DATE_PARTS = ["Obs.Y", "Obs.M", "Obs.D"]


@pytest.fixture(scope="module")
def table():
    """As astropy reads it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", u.UnitsWarning)
        table = Table.read(data_file("mojave18_features_mrt.txt"), format="ascii.mrt")
    table["Obs.M"].unit = None
    return table


@pytest.fixture(scope="module")
def check(mojave):
    expected = catalog_of(mojave, draws=32)

    def check(data, tolerance=1e-6, **options):
        actual = catalog_of(vk.read_components(data, **options), draws=32)
        assert_same_results(actual, expected, tolerance)
        assert list(actual.rejected["reason"]) == list(expected.rejected["reason"])

    return check


UNITS = {"MajPA": "deg", "r": "mas", "pa": "deg", "flux": "mJy", "size": "mas"}


@pytest.mark.parametrize(
    "form", ["ascii.csv", "ascii.tab", "ascii.basic", "ascii.ecsv", "fits", "votable"]
)
def test_formats(table, check, form, tmp_path):
    path = tmp_path / "features"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # astropy dislikes the column names
        table.write(path, format=form)
    check(path, units=UNITS if form[-3:] in ("csv", "tab", "sic") else None)


def test_gzip_and_memory(table, check, tmp_path):
    path = tmp_path / "features.txt.gz"
    path.write_bytes(gzip.compress(data_file("mojave18_features_mrt.txt").read_bytes(), 1))
    check(path)
    check(table)
    check(QTable(table))


def test_cds_with_its_readme(check, tmp_path):
    lines = data_file("mojave18_features_mrt.txt").read_text().splitlines(keepends=True)
    summary = (
        "File Summary:\n" + "-" * 80 + "\ntable4.dat   62   42821   Features\n" + "-" * 80 + "\n"
    )
    readme = summary + re.sub(r"apjac\S+", "table4.dat", "".join(lines[6:30]))
    (tmp_path / "guide").write_text(readme)
    (tmp_path / "table4.dat").write_text("".join(line.rstrip() + "\n" for line in lines[30:]))
    check(tmp_path / "table4.dat", readme=tmp_path / "guide")
    (tmp_path / "guide").rename(tmp_path / "ReadMe")
    (tmp_path / "table4.dat").write_text("".join(lines[30:-1]))
    with pytest.raises(vk.InputError, match=r"42820 rows, but .*ReadMe lists 42821"):
        vk.read_components(tmp_path / "table4.dat")
    with pytest.raises(vk.InputError, match="this is a ReadMe"):
        vk.read_components(tmp_path / "ReadMe")


@pytest.fixture(scope="module")
def days(table):
    text, index = np.unique(
        [f"{y} {m} {d}" for y, m, d in table.iterrows(*DATE_PARTS)], return_inverse=True
    )
    return Time.strptime(text, "%Y %b %d", scale="tai"), index


SPELLINGS = {
    "year": lambda t: t.decimalyear,
    "mjd": lambda t: t.mjd,
    "jd": lambda t: t.jd,
    "iso": lambda t: t.strftime("%Y-%m-%d"),
    "month name": lambda t: t.strftime("%Y %b %d"),
    "underscores": lambda t: t.strftime("%Y_%m_%d"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_epoch_spellings(table, days, check, spelling, tmp_path):
    changed = table.copy()
    changed.remove_columns(DATE_PARTS)
    changed["epoch"] = SPELLINGS[spelling](days[0])[days[1]]
    changed.write(tmp_path / "a.csv")
    check(tmp_path / "a.csv", units=UNITS)


def test_votable_as_vizier_serves_it(table, days, check, tmp_path):
    fields = (
        '<FIELD name="ID" datatype="char" arraysize="8"/><FIELD name="F" datatype="short"/>'
        '<FIELD name="f_F" datatype="char" arraysize="1"/>'
        '<FIELD name="Obs.date" ref="t" datatype="char" arraysize="10" unit="\'Y:M:D\'"/>'
        '<FIELD name="r" datatype="float" unit="mas"/>'
        '<FIELD name="PA" datatype="float" unit="deg"/>'
        '<FIELD name="Robust" datatype="char" arraysize="1"/>'
    )
    changed = table["ID", "F", "f_F", "r", "PA", "Robust?"]
    changed.add_column(days[0].strftime("%Y-%m-%d")[days[1]], 3, name="date")
    cells = zip(*(column.tolist() for column in changed.itercols()), strict=True)
    body = "\n".join(
        "<TR>" + "".join(f"<TD>{'' if c is None else c}</TD>" for c in row) + "</TR>"
        for row in cells
    )
    (tmp_path / "a.vot").write_text(
        '<?xml version="1.0"?><VOTABLE version="1.4"><RESOURCE>'
        '<TIMESYS ID="t" refposition="UNKNOWN" timeorigin="0.000000" timescale="UNKNOWN"/>'
        f"<TABLE>{fields}<DATA><TABLEDATA>{body}</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>"
    )
    check(tmp_path / "a.vot")


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits", "csv", "mrt"])
def test_own_files_of_positions(survey, extension, tmp_path):
    vk.io.write_table(survey.table, tmp_path / f"a.{extension}")
    components = vk.read_components(tmp_path / f"a.{extension}", units="mas")
    tolerance = 1e-4 if extension == "mrt" else 1e-9  # MRT keeps eight decimals
    actual, expected = (catalog_of(c, draws=32) for c in (components, survey.components))
    assert_same_results(actual, expected, tolerance)


def test_a_votable_in_a_declared_code_page(tmp_path):
    vk.io.write_table(SMALL, tmp_path / "a.vot")
    text = (tmp_path / "a.vot").read_text().replace("utf-8", "windows-1251").replace(">A<", ">Ж<")
    (tmp_path / "a.vot").write_bytes(text.encode("cp1251"))
    assert ("unnamed", "Ж") in vk.read_components(tmp_path / "a.vot")
    (tmp_path / "a.vot").write_bytes(text.encode("utf-16"))  # the mark outweighs the declaration
    assert ("unnamed", "Ж") in vk.read_components(tmp_path / "a.vot")


def test_astropys_time_columns_in_fits(survey, tmp_path):
    QTable(survey.table.columns).write(tmp_path / "a.fits")
    actual = catalog_of(vk.read_components(tmp_path / "a.fits"), draws=32)
    assert_same_results(actual, catalog_of(survey.components, draws=32))


SMALL = QTable(
    {
        "knot": ["A"] * 3,
        "mjd": [55000, 55100, 55200],
        "x": [1.25, 2.25, 3.25] * u.mas,
        "y": [4.5, 5.5, 6.5] * u.mas,
    }
)


@pytest.mark.parametrize(
    ("extension", "damage", "message"),
    [
        (
            "ecsv",
            lambda b: b.replace(b"2.25", b"2.2x"),
            r"line \d+, column 'x': '2.2x' is not a number",
        ),
        ("ecsv", lambda b: b[:-8], r"line \d+: 3 cells.*cut off"),
        ("ecsv", lambda b: b.replace(b"A 55100", b"#A 55100"), "lost as a comment"),
        ("vot", lambda b: b.replace(b"2.25", b"2.2x"), "row 2, column 'x': '2.2x' is not a number"),
        ("vot", lambda b: b.replace(b"55100", b"55l00"), "row 2, col"),
        ("vot", lambda b: b.replace(b"<TD>5.5</TD>", b""), "fewer columns"),
        ("vot", lambda b: b[:-60], "cut-off VOTable"),
        (
            "vot",
            lambda b: re.sub(
                rb"(?s)<TABLEDATA>.*</TABLEDATA>", b'<FITS><STREAM href="data.fits"/></FITS>', b
            ),
            "only links",
        ),
        ("fits", lambda b: b[:-100], "cut off"),
        ("fits", lambda b: b[:-2880], "cut off"),
        ("fits", lambda b: b[:2880], "holds no table"),
        ("mrt", lambda b: b.replace(b"2.25000", b"2.2x000"), r"line \d+, column 'x'"),
        ("mrt", lambda b: b[:-9], "cut off within this line"),
        ("mrt", lambda b: b[:500], "cut off"),
        ("mrt", lambda b: b.replace(b"A 55100", b"AB 55100"), "does not fit"),
    ],
)
def test_damaged_files(extension, damage, message, tmp_path):
    path = tmp_path / f"small.{extension}"
    vk.io.write_table(SMALL, path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(vk.InputError, match=f"small.{extension}.*{message}"):
        vk.read_components(path)
