"""Reading light curves."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from helpers import data_file

import vlbikin as vk
from vlbikin.association import LightCurve

CASES = Path(__file__).parents[1] / "data" / "cases"
FERMI = (
    '"Julian Date","TS","Photon Flux [0.1-100 GeV](photons cm-2 s-1)",'
    '"Photon Flux Error(photons cm-2 s-1)","Photon Index","Photon Index Error","MINUIT Return Code"'
)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "curve.csv").write_text(text, encoding="utf-8")
        return LightCurve.read(tmp_path / "curve.csv", **options)

    return read


def test_limits_in_a_column_of_their_own():
    curve = LightCurve.read(CASES / "lc_flux_ul.ecsv")
    assert curve.flux.to_value("cm-2 s-1").tolist() == [3e-11, 8e-12, 5e-11]
    assert curve.upper_limit.tolist() == [False, True, False]
    curve = LightCurve.read(CASES / "lc_only_limits.ecsv")
    assert (curve.flux.value.tolist(), curve.upper_limit.all()) == ([7e-12, 8e-12], True)


@pytest.mark.parametrize(
    ("header", "detection", "limit"),
    [
        ("flux,flux_err", "2,0.1", "<0.5,"),
        ("flux,flux_err,is_ul", "2,0.1,False", "0.5,,True"),
        ("flux,flux_err,flux_ul,is_ul", "2,0.1,2.2,False", "0.1,0.2,0.5,True"),
        ("flux,flux_err,flux_ul", "2,0.1,2.2", "0,0,0.5"),
        ("flux,flux_err,upper limit", "2,0.1,", ",,0.5"),
        ("flux (Jy),flux_err,flux_ul (mJy)", "2,0.1,-999", "-999,-999,500"),
    ],
)
def test_ways_to_mark_a_limit(read, header, detection, limit):
    curve = read(f"mjd,{header}\n58000,{detection}\n58010,{limit}\n")
    assert (curve.flux.value.tolist(), curve.upper_limit.tolist()) == ([2, 0.5], [False, True])
    assert curve.flux_err.value[0] == 0.1


def test_the_middles_of_bins():
    curve = LightCurve.read(CASES / "lc_time_bins.ecsv")
    assert curve.times.utc.mjd == pytest.approx([58005, 58015], abs=1e-6)


def test_columns_with_no_header(read):
    with pytest.warns(vk.VlbikinWarning, match="taken as epoch, flux, flux_err"):
        curve = LightCurve.read(CASES / "lc_headerless.dat")
    assert curve.times.utc.mjd == pytest.approx([58000.5, 58003.5, 58007.5], abs=1e-6)
    assert (curve.flux[1], curve.flux_err[2]) == (0.47, 0.03)
    wide = "58000,3.5,0.41,0.02\n58007,3.5,0.47,0.02\n"
    with pytest.raises(vk.InputError, match="by its number from 1 with columns="):
        read(wide)
    assert read(wide, columns={"epoch": 1, "flux": 3, "flux_err": 4}).flux[0] == 0.41


def test_a_negative_point_is_kept():
    assert (LightCurve.read(CASES / "lc_negative_point.csv").flux < 0).sum() == 1


def test_two_frequencies_stop_until_one_is_chosen():
    with pytest.raises(vk.InputError, match=r"mixes frequencies \(15 GHz, 230 GHz\).*frequency="):
        LightCurve.read(CASES / "lc_twofreq.csv")
    curve = LightCurve.read(CASES / "lc_twofreq.csv", frequency=230 * u.GHz)
    assert curve.flux.value.tolist() == [3.0, 3.1, 3.2]
    assert "at another frequency" in str(curve.reading)


@pytest.mark.parametrize(
    ("column", "one", "other"),
    [("Filter", "R", "V"), ("band", "Q", "K"), ("e_min (TeV)", "0.3", "1"), ("nu_c (GHz)", 15, 37)],
)
def test_other_names_for_a_band(read, column, one, other):
    text = f"mjd,{column},flux\n58000,{one},1\n58000,{other},2\n"
    with pytest.raises(vk.InputError, match="mixes"):
        read(text)
    assert read(text, frequency=other).flux.value.tolist() == [2]


def test_two_sources_stop_until_one_is_chosen(read):
    text = "source,mjd,GHz,flux\n3C 279,58000,15,1\n3C 273,58000,43,2\n"
    with pytest.raises(vk.InputError, match=r"line 3.*second source.*source="):
        read(text)
    assert read(text, source="3C273").flux.value.tolist() == [2]
    with pytest.raises(vk.InputError, match="no row is of M87; the table has 3C 279, 3C 273"):
        read(text, source="M87")


def test_errors_in_per_cent():
    curve = LightCurve.read(CASES / "lc_percent.csv")
    assert curve.flux_err.to_value(u.Jy) == pytest.approx([0.10, 0.11])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("flux_err", "5%"),
        ("flux_err_percent", "5"),
        ("error [percent]", "5"),
        ("flux_err %", "5"),
        ("e_flux (mJy)", "100"),
        ("dflux", "0.1"),
    ],
)
def test_ways_to_give_an_error(read, header, cell):
    curve = read(f"mjd,flux (Jy),{header}\n58000,2,{cell}\n")
    assert curve.flux_err.to_value(u.Jy) == pytest.approx([0.1])


def test_errors_that_are_not_taken_as_they_stand(read):
    with pytest.warns(vk.VlbikinWarning, match="are averaged"):
        assert read("mjd,flux,flux_errn,flux_errp\n58000,2,-1,3\n").flux_err == [2]
    with pytest.warns(vk.VlbikinWarning, match="if 'rel_err' holds them"):
        assert np.isnan(read("mjd,flux,rel_err\n58000,2,0.05\n").flux_err)
    for units in (("Jy", "K"), ("Crab units", "mCrab units")):
        with pytest.raises(vk.InputError, match="does not convert to that of the flux"):
            read("mjd,flux ({}),flux_err ({})\n58000,2,0.1\n".format(*units))


def test_the_error_belongs_to_the_chosen_flux(read):
    text = "mjd,flux,flux_err,eflux,eflux_err\n58000,2,0.1,30,4\n"
    assert read(text).flux_err == [0.1]
    assert read(text, columns={"flux": "eflux"}).flux_err == [4]


def test_units_and_excluded_rows(read):
    text = "mjd,flux,flux_err,flag\n58000,2,0.1,0\n58007,9,0.1,bad\n"
    curve = read(text, units={"flux": "mJy"}, exclude={"flag": "bad"})
    assert (list(curve.flux), list(curve.flux_err)) == ([2 * u.mJy], [0.1 * u.mJy])


def test_a_fermi_fit_with_any_code_but_zero_failed(read):
    rows = [f"{2455000 + i},50,{i + 1}e-7,1e-8,-2,-,{code}" for i, code in enumerate([0, -1, 102])]
    with pytest.warns(vk.VlbikinWarning, match=r"2 row.*did not converge.*line 3"):
        assert read("\n".join([FERMI, *rows])).flux.value.tolist() == [1e-7]
    with pytest.raises(vk.InputError, match="no row has a usable flux"):
        read("\n".join([FERMI, *rows[1:]]))


def test_veritas():
    path = data_file("veritas_light_curve.ecsv")
    curve, table = LightCurve.read(path), Table.read(path, format="ascii.basic")
    limit = np.isnan(table["flux"])
    assert (limit.sum(), curve.upper_limit.tolist()) == (25, limit.tolist())
    assert curve.flux.value.tolist() == np.where(limit, table["flux_ul"], table["flux"]).tolist()
    assert curve.times.utc.mjd == pytest.approx(table["time"], abs=1e-6)


def test_ovro():
    path = data_file("ovro_0007+106.csv")
    curve, (mjd, flux, error) = LightCurve.read(path), np.loadtxt(path, delimiter=",").T
    assert curve.times.utc.mjd == pytest.approx(mjd, abs=1e-6)
    assert (curve.flux.value.tolist(), curve.flux_err.value.tolist()) == (list(flux), list(error))


@pytest.mark.parametrize(
    ("name", "detection", "limit"),
    [
        ("detected", "1", "0"),
        ("is_detection", "True", "False"),
        ("type", "det", "UL"),
        ("kind", "", "upper limit"),
        ("UL_flag", "0", "1"),
        ("uplims", "False", "True"),
    ],
)
def test_other_columns_that_mark_limits(read, name, detection, limit):
    curve = read(f"mjd,flux,{name}\n55000,1,{detection}\n55010,9,{limit}")
    assert curve.upper_limit.tolist() == [False, True]


def test_a_switch_is_pointed_out_and_the_advice_works(read):
    text = "mjd,flux,use\n55000,1,yes\n55010,9,no"
    with pytest.warns(vk.VlbikinWarning, match="'use' holds yes or no.*exclude={'use'"):
        assert len(read(text).flux) == 2
    assert read(text, exclude={"use": "no"}).flux.value.tolist() == [1]


def test_an_error_as_a_fraction(read):
    curve = read("mjd,flux,flux_err (relative)\n55000,1,0.1\n55010,-4,0.1")
    assert curve.flux_err.value == pytest.approx([0.1, 0.4])


def test_a_bare_error_belongs_to_the_column_before_it(read):
    curve = read("mjd,error,flux,error\n55000,3.5,1,0.1\n55007,3.5,2,0.2")
    assert curve.flux_err.value.tolist() == [0.1, 0.2]
    with pytest.warns(vk.VlbikinWarning, match="if 'err' holds them"):
        assert np.isnan(read("mjd,err,flux\n55000,3.5,1").flux_err).all()


def test_sources_under_another_name_are_not_merged(read):
    text = "mjd,flux,name\n55000,1,3C 279\n55007,3,3C 273"
    with pytest.raises(vk.InputError, match="'name': it may name several sources"):
        read(text)
    assert read(text, columns={"source": "name"}, source="3C273").flux.value.tolist() == [3]


def test_headers_whose_brackets_hold_no_unit(read):
    curve = read("mjd,flux (15 GHz),flux_err (15 GHz)\n55000,2,0.1")
    assert (curve.flux[0], curve.flux_err[0]) == (2, 0.1)
    with pytest.warns(vk.VlbikinWarning, match="the unit 'M Jy' is not known"):
        read("mjd,flux (M Jy)\n55000,2")
    assert read("mjd,flux (M Jy)\n55000,2", units={"flux": "mJy"}).flux[0] == 2 * u.mJy
