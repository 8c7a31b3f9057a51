"""Light curves, events and sources in which something unread once carried the meaning."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table

import vlbikin as vk
from vlbikin.association import LightCurve, match_events, sky_test
from vlbikin.io import TableFile, read_sources

CASES = Path(__file__).parents[1] / "data" / "other"
pytestmark = pytest.mark.filterwarnings("ignore:.*no unit is stated")


def test_near_bands_are_listed():
    with pytest.warns(vk.VlbikinWarning, match=r"4\.6, 5, 5\.4 GHz are used as one band"):
        LightCurve.read(CASES / "lc_near_bands.csv", frequency=5)
    exclude = {"Frequency (GHz)": [4.6, 5.4]}
    assert len(LightCurve.read(CASES / "lc_near_bands.csv", exclude=exclude)) == 3


def test_mixed_bands_are_given_with_their_whole_range():
    ghz = np.r_[4.6, 5.0, 8 * 1.2 ** np.arange(12)]
    table = Table({"mjd": 56000 + np.arange(14), "freq (GHz)": ghz, "flux": np.ones(14)})
    with pytest.raises(vk.InputError, match=r"\(4\.6 to 5 GHz, 8 GHz, .*, 59\.44 GHz\)"):
        LightCurve.read(table)


def test_a_frequency_has_its_unit_in_any_case():
    curve = LightCurve.read(CASES / "lc_frequency_with_unit.csv", frequency=22)
    assert curve.flux.value.tolist() == [7, 7, 7]


def test_a_bare_610_may_be_mhz():
    table = Table({"knot": ["A"] * 2, "mjd": [56000, 56100], "r (mas)": [1, 2]})
    with pytest.warns(vk.VlbikinWarning, match="610 is taken as GHz, but may be MHz"):
        vk.read_components(table, frequency="610")
    assert vk.read_components(table, frequency="610 MHz").meta["frequency_ghz"] == 0.61
    table["freq"] = 610
    with pytest.warns(vk.VlbikinWarning, match="610 is taken as GHz, but may be MHz"):
        vk.read_components(table)
    assert vk.read_components(table, units={"frequency": "MHz"}).meta["frequency_ghz"] == 0.61


def test_the_sky_summary_counts_vetoed_alerts_and_warns_of_chosen_sources():
    files = CASES / "alerts_veto.csv", CASES / "alert_sources.csv"
    summary = sky_test(*files).summary()
    assert "the 1 event marked by the cosmic-ray veto" in summary
    assert "drop_vetoed=True" in summary
    assert "chosen because of an alert cannot test it" in summary
    assert sky_test(*files, drop_vetoed=True).n_matched == 0


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0]])
def test_the_highest_revision_wins(order):
    table = Table.read(CASES / "notices_newest_first.csv")[order]
    table["RA [deg]"][table["RA [deg]"] == 120.5] = 125  # the regions need not even overlap
    with pytest.warns(vk.VlbikinWarning, match="replaced by a higher revision"):
        result = sky_test(table, CASES / "notices_source.csv", scrambles=19)
    assert (result.n_events, result.n_matched) == (2, 1)


@pytest.mark.parametrize(("name", "order"), [("newest_first", None), ("short_year", "ymd")])
def test_notices(name, order):
    with pytest.warns(vk.VlbikinWarning, match="replaced by a higher revision"):
        (row,) = match_events(
            CASES / f"notices_{name}.csv", CASES / "notices_source.csv", epoch_format=order
        )
    assert (row["event"], row["time"].utc.iso[:16]) == ("500100_77", "2021-03-14 06:10")


def test_one_unit_serves_a_sky_position():
    row = read_sources(TableFile(CASES / "sources_radians.csv", units="rad"))[3]
    assert u.allclose([row["ra"], row["dec"]], [210, -8] * u.deg, atol=1e-4 * u.deg)
    with pytest.raises(vk.InputError, match="radians or in degrees"):
        read_sources(CASES / "sources_radians.csv")


def test_a_placeholder_is_no_sky_position():
    with pytest.warns(vk.VlbikinWarning, match="taken as missing; the first: -999 in line 3"):
        table = read_sources(CASES / "sources_placeholder.csv")
    assert table["ra"].mask.tolist() == [False, True, False]
    assert table["dec"][2].unmasked.value == pytest.approx(-8.5)


def test_two_sources_in_one_curve_are_told_by_their_positions():
    path = CASES / "lc_two_positions.csv"
    with pytest.warns(vk.VlbikinWarning, match="'RA' or 'DEC' divides.*{'RA': '31.5'}"):
        LightCurve.read(path)
    assert LightCurve.read(path, exclude={"RA": 31.5}).flux.value.tolist() == [9] * 6
    assert len(LightCurve.read(path, columns={"band": None})) == 12


def test_a_source_that_cannot_be_chosen_is_told():
    table = Table({"mjd": [56000, 56100], "flux": [1.0, 2.0]})
    with pytest.warns(vk.VlbikinWarning, match="has no effect, since no column names sources"):
        LightCurve.read(table, source="3C 279")


def test_an_error_shown_in_per_cent():
    pytest.importorskip("openpyxl")
    assert u.allclose(LightCurve.read(CASES / "lc_percent_format.xlsx").flux_err, 0.1 * u.Jy)


def test_both_modes_of_a_qdp_file():
    with pytest.warns(vk.VlbikinWarning, match="errors of the flux are averaged"):
        curve = LightCurve.read(CASES / "xray_two_modes.qdp")
    assert curve.flux.value.tolist() == [1.0, 1.1, 1.2, 0.4, 0.5, 0.6]
    assert curve.flux_err.value == pytest.approx([0.11] * 3 + [0.055] * 3)


def test_the_boxes_of_a_vizier_table_have_two_sides():
    (row,) = match_events(CASES / "alerts_vizier.vot", CASES / "alert_sources.csv")
    assert (row["event"], row["source"]) == ("IC150101A", "east")
    west = Table({"source": ["west"], "ra": [77.0] * u.deg, "dec": [5.0] * u.deg})
    assert not match_events(CASES / "alerts_vizier.vot", west)


def test_whole_years_are_completed_in_curves_and_events():
    table = Table({"year": [2015, 2016], "Tag": ["Jul 2", "Apr 1"], "flux": [1.0, 2.0]})
    days = ["2015-07-02", "2016-04-01"]
    assert LightCurve.read(table).times.utc.strftime("%Y-%m-%d").tolist() == days
    table["ra"], table["dec"], table["radius"] = [[83, 83], [5, 5], [1, 1]] * u.deg
    found = match_events(table, CASES / "alert_sources.csv")
    assert found["time"].utc.strftime("%Y-%m-%d").tolist() == days


def test_bands_that_were_mixed_on_purpose_are_not_told_apart():
    table = Table({"mjd": 56000 + np.arange(20), "flux": [1.0, 9.0] * 10, "dish": ["A", "B"] * 10})
    table["freq (GHz)"] = [5, 22] * 10
    with pytest.warns(vk.VlbikinWarning, match="mixed as asked") as caught:
        assert len(LightCurve.read(table, frequency="any")) == 20
    assert len(caught) == 1
