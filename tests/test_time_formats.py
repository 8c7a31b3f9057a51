import csv

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time
from helpers import CORE, catalog_of, knot, straight_knot

import vlbikin as vk
from vlbikin._utils.time_formats import MJD, UT, YEAR, choose_time_format

DAY = 1 / 365.25
NINE = 2000 + (59000.375 + 69.184 / 86400 - 51544.5) / 365.25  # 2020-05-31 09:00 UT


@pytest.mark.parametrize(
    ("span", "error", "expected"),
    [
        (0.1 * DAY, 0.001 * DAY, UT),
        (2 * DAY, np.nan, UT),
        (2 * DAY, 2 * DAY, MJD),
        (50 * DAY, 0.3 * DAY, MJD),
        (1.5, 2 * DAY, MJD),
        (1.5, 0.1, YEAR),
        (5, 1e-9, YEAR),
        (np.nan, np.nan, YEAR),
    ],
)
def test_the_choice_follows_the_span_and_the_errors(span, error, expected):
    assert choose_time_format("auto", [span], [error]) is expected
    assert choose_time_format("mjd", [span], [error]) is MJD


def test_text_keeps_errors_apart_and_above_zero():
    assert UT.text(NINE, DAY / 1440, 3 * DAY / 1440) == "2020-05-31 09:00:00 UT +3.0 -1.0 min"
    assert MJD.text(NINE, 0.004 * DAY, 0.25 * DAY) == "MJD 59000.375 +0.250 -0.004 d"
    assert YEAR.text(2010.1234, 0.12, 0.34) == "2010.12 +0.34 -0.12"
    assert YEAR.text(2010.1234, 0.002, 0.003) == "2010.123 +0.003 -0.002"
    assert YEAR.text(2010, 1e-14, 1e-14) == "2010.00 +1e-14 -1e-14"
    assert UT.text(-1e5).startswith("-")


def test_a_table_is_converted_whole():
    t = Time(np.ma.array([NINE, 2000], mask=[False, True]), format="jyear", scale="tt")
    table = QTable({"t": t, "t_err": [DAY, DAY] * u.yr, "v": [1, 2] * u.mas / u.yr})
    assert UT.table(table)["t"].tolist() == ["2020-05-31T09:00:00", None]
    assert UT.table(table)["t_err"].value == pytest.approx([1440, 1440])
    assert float(MJD.table(table)["t"][0].to_value(u.day)) == pytest.approx(59000.375, abs=1e-7)
    assert MJD.table(table)["v"].unit == u.mas / u.yr


@pytest.fixture
def quick():
    hours = np.linspace(1, 3, 8)
    return knot(NINE + hours * DAY / 24, 0 * hours, hours + 0.01 * (-1) ** np.arange(8))


def test_a_track_of_hours_is_shown_in_ut(quick, tmp_path):
    catalog = catalog_of([quick])
    assert "2020-05-31 08:5" in repr(quick.ejection(CORE))
    assert "2020-05-31 08:5" in catalog.summary()
    assert "MJD 59000.4" in catalog.summary(time_format="mjd")
    catalog.write(tmp_path / "a.csv")
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert row["t_ej_ut"].startswith("2020-05-31T08:5")
    for end in ("lo", "hi"):
        expected = catalog.table[f"t_ej_{end}"][0].to_value(u.min)
        assert float(row[f"t_ej_{end}_min"]) == pytest.approx(expected, abs=0.005)
    catalog.write(tmp_path / "a.tex")
    assert "08:5" in (tmp_path / "a.tex").read_text()
    assert UT.table(catalog.table)["t_ej"].info.description.endswith(" (UTC)")
    assert MJD.table(catalog.table)["t_ej"].info.description.endswith(" (MJD, UTC)")
    catalog.write(tmp_path / "a.vot")
    assert vk.EjectionCatalog.read(tmp_path / "a.vot").table.colnames == catalog.table.colnames


def test_years_stay_years_unless_asked(tmp_path):
    catalog = catalog_of([straight_knot()])
    catalog.write(tmp_path / "a.csv")
    catalog.write(tmp_path / "b.csv", time_format="mjd")
    assert "t_ej_mjd" not in (tmp_path / "a.csv").read_text()
    (row,) = csv.DictReader((tmp_path / "b.csv").read_text().splitlines())
    assert float(row["t_ej_mjd"]) == pytest.approx(catalog.table["t_ej"][0].mjd, abs=0.002)
