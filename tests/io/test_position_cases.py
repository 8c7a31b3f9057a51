"""Small tables of positions that once gave a wrong epoch, or were refused."""

import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from helpers import CORE, catalog_of, data_file

import vlbikin as vk

CASES = Path(__file__).parents[1] / "data" / "cases"

#: For each file: its knot, the number of epochs, the ejection epoch, and the one warning.
EXPECTED = {
    "core_C0_jitter.csv": ("C1", 6, 2009.54, "'C0' is taken as the core"),
    "coreoff_C0.csv": ("C1", 6, 2009.54, "still feature 'C0' may be the core, 0.32 mas off"),
    "coreoff_0.csv": ("C1", 6, 2009.54, "still feature '0' may be the core, 0.32 mas off"),
    "map_centre.csv": ("1", 8, 2010.00, "assuming mas"),
    "use_in_fit.csv": ("1", 7, 2010.02, None),
    "east_north_err.csv": ("C1", 6, 2009.54, "if 'dx .mas.' and 'dy .mas.' are those"),
    "ellipse_pa.csv": ("C1", 6, 2009.54, None),
    "ra_minus.csv": ("C1", 6, 2009.54, None),
    "foot_caret.csv": ("C3", 6, 2009.54, None),
    "unident.csv": ("C1", 6, 2009.54, r"6 row\(s\) are left out \(unidentified"),
    "unident_blank.csv": ("C1", 6, 2009.54, r"1 row\(s\) are left out \(unidentified"),
    "ditto_dash.csv": ("C1", 6, 2009.54, None),
    "na_first.csv": ("C1", 5, 2009.52, "no epoch.*line 4"),
    "sentinel.csv": ("C1", 5, 2009.52, "no position.*line 4"),
    "missing_dots.csv": ("C1", 5, 2009.52, "no position.*line 4"),
    "blank_unused_row.csv": ("1", 7, 2010.01, None),
    "core_roundoff.csv": ("1", 8, 2010.01, None),
    "one_knot.csv": ("1", 6, 2009.99, "assuming Jy"),
    "deluxetable.tex": ("K1", 6, 2010.03, None),
    **dict.fromkeys(("pm_latex.csv", "pm_plusminus.csv"), ("C1", 6, 2009.53, None)),
    **dict.fromkeys(
        (
            *("block_source.csv", "block_epoch.txt", "latex.tex", "deg_sign.csv"),
            *("ra_alpha.csv", "ra_dec.csv", "missing_cdots.csv"),
        ),
        ("C1", 6, 2009.54, None),
    ),
}


def read(name, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.VlbikinWarning)
        return vk.read_components(CASES / name, **options)


def only_knot(components):
    (knot,) = (member for member in components if not member.is_core)
    return knot


def ejection(knot):
    return knot.ejection(CORE, draws=512)


@pytest.mark.parametrize("name", EXPECTED)
def test_one_knot(name):
    feature, n_obs, t_ej, warning = EXPECTED[name]
    if warning:
        with pytest.warns(vk.VlbikinWarning, match=warning):
            components = vk.read_components(CASES / name)
    else:
        components = vk.read_components(CASES / name)
    knot = only_knot(components)
    assert (knot.feature, knot.n_obs) == (feature, n_obs)
    assert ejection(knot).epoch.jyear == pytest.approx(t_ej, abs=0.006)


@pytest.mark.parametrize("name", ["block_epoch.csv", "wide.csv"])
def test_two_knots(name):
    components = vk.read_components(CASES / name)
    assert [k.feature for k in components if not k.is_core] == ["C1", "C2"]
    assert ejection(components["unnamed", "C1"]).epoch.jyear == pytest.approx(2009.54, abs=0.006)
    outer = components["unnamed", "C2"]
    assert outer.separation.value == pytest.approx([1.31, 1.52, 1.68, 1.91, 2.12, 2.33])
    assert outer.position_angle.value == pytest.approx([235] * 6)


def test_directions_and_names():
    assert only_knot(read("ra_minus.csv")).x[0] == -0.268 * u.mas
    assert only_knot(read("ra_alpha.csv")).y[0] == -0.155 * u.mas
    assert only_knot(read("ellipse_pa.csv")).position_angle.value == pytest.approx([240] * 6)
    assert only_knot(read("ellipse_pa.csv")).axial_ratio[0] == 0.5
    assert read("ditto_dash.csv").sources == read("block_source.csv").sources == ["3C 279"]
    assert read("unident.csv").meta["unidentified_rows"] == 6
    assert ejection(only_knot(read("map_centre.csv"))).probability > 0.995
    assert read("poor_fit.csv").meta["frequency_ghz"] == 43.1
    assert only_knot(read("pm_latex.csv")).separation_err.value == pytest.approx(
        [0.03] * 6, rel=0.4
    )


def test_a_workbook_reads_as_its_sheet_saved_as_csv(tmp_path):
    sheet = pytest.importorskip("openpyxl").load_workbook(CASES / "xy.xlsx").active
    (tmp_path / "xy.csv").write_text("\n".join(",".join(map(str, row)) for row in sheet.values))
    pairs = list(zip(read("xy.xlsx"), vk.read_components(tmp_path / "xy.csv"), strict=True))
    assert len(pairs) == 2
    for one, other in pairs:
        assert one.name == other.name
        for name in ("epochs", "x", "y", "x_err", "y_err"):
            assert (getattr(one, name) == getattr(other, name)).all()


def test_a_poor_fit_at_another_frequency_gets_two_warnings():
    with pytest.warns(vk.VlbikinWarning) as caught:
        catalog_of(vk.read_components(CASES / "poor_fit.csv"), draws=64)
    text = " ".join(str(warning.message) for warning in caught)
    assert "up to 144" in text
    assert "at 43.1 GHz" in text


def test_a_star_makes_two_labels_and_a_warning():
    with pytest.warns(vk.VlbikinWarning, match=r"'A feature C3\*' and 'A feature C3'"):
        assert len(vk.read_components(CASES / "foot_star.csv")) == 2


@pytest.mark.parametrize(
    ("options", "first_x", "n_cores"),
    [
        ({"origin": "map", "core": "C0"}, 0.31, 1),
        ({"origin": "core"}, 0.62, 1),
        ({"core": False}, 0.62, 0),
    ],
)
def test_each_option_that_settles_a_core_off_the_origin(options, first_x, n_cores):
    components = vk.read_components(CASES / "coreoff_C0.csv", **options)
    assert components["unnamed", "C1"].x[0].value == pytest.approx(first_x)
    assert sum(member.is_core for member in components) == n_cores


@pytest.mark.parametrize("name", ["absolute_radec.csv", "separation_only.csv"])
def test_ejecta_of_a_binary(name):
    knot = only_knot(vk.read_components(CASES / name))
    assert knot.has_angles == (name == "absolute_radec.csv")
    assert knot.separation[-1].to_value(u.arcsec) == pytest.approx(3, abs=0.004)
    slope, at_59000 = np.polyfit(np.arange(10, 70, 10), knot.separation.value, 1)
    assert ejection(knot).epoch.mjd == pytest.approx(59000 - at_59000 / slope, abs=0.02)
    assert round(ejection(knot).epoch.mjd) == 59000


def test_hours():
    epoch = ejection(only_knot(vk.read_components(CASES / "hours.csv"))).epoch
    assert abs(epoch - Time("2020-05-31T09:01:09", scale="tt")) < 1 * u.min  # 09:00 in UTC


def test_v404_cyg_has_no_header_and_counts_hours():
    path = data_file("v404_cyg_ejecta.txt")
    roles = ("epoch", "x", "x_err", "y", "y_err", "flux", "flux_err", "feature")
    components = vk.read_components(
        path,
        columns={role: number for number, role in enumerate(roles, start=1)},
        units={"x": "arcsec", "y": "arcsec", "flux": "Jy"},
        exclude={9: "D"},
        epoch_format="hhmmss",
        date="2015-06-22",
        origin="map",
        core="C",
    )
    rows = np.loadtxt(path, dtype=str)
    assert sum(knot.n_obs for knot in components) == (rows[:, 8] != "D").sum()
    first = rows[rows[:, 7] == "S2"][0]
    core = rows[(rows[:, 7] == "C") & (rows[:, 0] == first[0])][0]
    (x, x_err), (core_x, core_err) = first[1:3].astype(float), core[1:3].astype(float)
    knot = components["unnamed", "S2"]
    assert knot.x[0].to_value(u.arcsec) == pytest.approx(x - core_x)
    assert knot.x_err[0].to_value(u.arcsec) == pytest.approx(np.hypot(x_err, core_err))
    assert knot.flux_err[0].value == float(first[6])
    clock = Time(f"2015-06-22T{first[0][:2]}:{first[0][2:4]}:{first[0][4:]}", scale="tt")
    assert (knot.epochs[0] - clock).sec == pytest.approx(67.184, abs=0.01)  # TT - UTC


@pytest.mark.parametrize("name", ["upper_limit", "unresolved", "UL"])
def test_a_column_that_may_mark_limits_is_told_of(name):
    table = Table({"knot": ["A"] * 3, "year": [2010.1, 2011.2, 2012.3], "r (mas)": [1, 2, 3]})
    table["size (mas)"], table[name] = [0.1, 0.2, 0.3], [1, 0, 0]
    with pytest.warns(vk.VlbikinWarning, match="every size counts as measured"):
        vk.read_components(table)
    (knot,) = vk.read_components(table, columns={"size_limit": name})
    assert np.isnan(knot.size).tolist() == [True, False, False]
