"""Reading events, matching them to sources, and the test on the sky."""

import csv
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import QTable
from astropy.time import Time
from helpers import catalog_of, data_file, timed_knot
from scipy import stats

import vlbikin as vk
from vlbikin.association import coincidence_probabilities, match_events, sky_test

CASES = Path(__file__).parents[1] / "data" / "cases"
BOX = "NAME,EVENTMJD,RA,DEC,RA_ERR_PLUS,RA_ERR_MINUS,DEC_ERR_PLUS,DEC_ERR_MINUS,SIGNAL"


def sources(**positions):
    ra, dec = np.array(list(positions.values()), dtype=float).T * u.deg
    return QTable({"source": list(positions), "ra": ra, "dec": dec})


def matched(table):
    return sorted(table.iterrows("event", "source"))


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (tmp_path / "events.csv").write_text("\n".join(lines) + "\n")
        return tmp_path / "events.csv"

    return write


def test_only_the_alert_on_the_source_matches():
    (row,) = match_events(CASES / "events_alerts.csv", CASES / "sources_names.csv")
    assert (row["source"], row["event"], row["weight"]) == ("TOY-B", "EV0", 0.4)
    assert row["time"].mjd == pytest.approx(55200.25, abs=1e-3)
    expected = SkyCoord(40, 10, unit="deg").separation(SkyCoord(40.3, 10.2, unit="deg"))
    assert u.isclose(row["separation"], expected)


def test_a_box_is_lopsided_has_no_cosine_and_crosses_zero(file):
    events = file(BOX, "A,56000,359,60,3,1,2,0.5,0.5", "B,56100,1,-20,1,-4,1,-1,0.5")
    sky = sources(
        east=(2, 62), west=(358, 59.5), too_east=(2.01, 60), too_west=(357.99, 60),
        too_north=(359, 62.01), too_south=(359, 59.49), across=(357.1, -20),
    )  # fmt: skip
    assert matched(match_events(events, sky)) == [("A", "east"), ("A", "west"), ("B", "across")]


@pytest.mark.parametrize("dec", [0, 60, 88.5])
def test_circles_agree_with_astropy(dec):
    rng = np.random.default_rng(1)
    centre = SkyCoord(0.5, dec, unit="deg")
    around = centre.directional_offset_by(
        rng.uniform(0, 360, 200) * u.deg, rng.uniform(0, 4, 200) * u.deg
    )
    sky = QTable({"source": np.arange(200).astype(str), "ra": around.ra, "dec": around.dec})
    events = QTable(
        {"mjd": [56000], "ra": [0.5] * u.deg, "dec": [dec] * u.deg, "radius": [120] * u.arcmin}
    )
    for added in (0, 1) * u.deg:
        inside = centre.separation(around) <= 2 * u.deg + added
        table = match_events(events, sky, systematic=added)
        assert table["source"].tolist() == sky["source"][inside].tolist()
        assert u.allclose(table["separation"], centre.separation(around)[inside])


def test_a_systematic_error_is_an_angle_on_the_sky(file):
    events = file(BOX, "A,56000,100,60,1,1,1,1,0.5")
    sky = sources(east=(101.99, 60), far_east=(102.01, 60), south=(100, 58.51), far=(100, 58.49))
    assert not len(match_events(events, sky))
    assert match_events(events, sky, systematic=0.5 * u.deg)["source"].tolist() == ["east", "south"]


def test_a_position_with_no_error_needs_a_radius(file):
    events, sky = file("name,mjd,ra_deg,dec_deg", "A,56000,100,10"), sources(S=(100.5, 10))
    with pytest.raises(vk.InputError, match=r"no error region.*systematic="):
        match_events(events, sky)
    assert matched(match_events(events, sky, systematic=1 * u.deg)) == [("A", "S")]


@pytest.mark.parametrize(
    "lines",
    [
        ("name,mjd,ra_deg,dec_deg,error (deg),signalness (%)", "A,56000,100,10,1,40"),
        ("name,mjd,ra_deg,dec_deg,ra_err,dec_err,signalness", "A,56000,100,10,1,1,0.4"),
        ("alert,start,ra,dec,r90 (arcmin),weight", "A,2012-03-14,06:40:00,+10:00:00,60,0.4"),
    ],
)
def test_other_layouts(file, lines):
    (row,) = match_events(file(*lines), sources(S=(100.9, 10), T=(101.1, 10)))
    assert (row["event"], row["source"], row["weight"]) == ("A", "S", 0.4)
    assert row["time"].mjd == pytest.approx(56000, abs=1e-3)


def test_cuts(file):
    events = file(
        BOX + ",ENERGY,CR_VETO",
        "A,56000,10,0,1,1,1,1,0.2,500,False",
        "B,56100,10,0,1,1,1,1,0.5,100,None",
        "C,56200,10,0,1,1,1,1,0.9,200,TRUE",
    )

    def kept(**cuts):
        table = match_events(events, sources(S=(10, 0)), **cuts)
        assert Time(table.meta["coverage"], format="jyear").mjd == pytest.approx([56000, 56200])
        return "".join(table["event"])

    assert kept() == "ABC"
    assert kept(min_signalness=0.5) == "BC"
    assert kept(min_energy=0.2 * u.PeV) == "AC"
    assert kept(drop_vetoed=True) == "AB"


@pytest.mark.parametrize(
    ("cut", "role"),
    [
        ({"min_signalness": 0.5}, "weight"),
        ({"min_energy": 1 * u.TeV}, "energy"),
        ({"drop_vetoed": True}, "veto"),
    ],
)
def test_a_cut_needs_its_column(file, cut, role):
    events = file("mjd,ra_deg,dec_deg,radius_deg", "56000,10,0,1")
    with pytest.raises(vk.InputError, match=f"column for '{role}'"):
        match_events(events, sources(S=(10, 0)), **cut)


def test_repeats_and_namesakes(file):
    events = file(
        BOX,
        "A,56000.0,10,0,3,3,3,3,0.5",
        "B,56100.2,50,0,1,1,1,1,0.5",
        "B,56100.6,50,0,1,1,1,1,0.6",
        "A,56000.0,10,0,1,1,1,1,0.7",
        "C,56200.0,,0,1,1,1,1,0.7",
    )
    with pytest.warns(vk.VlbikinWarning) as notes:
        table = match_events(events, sources(near=(10, 0), far=(12, 0), other=(50, 0)))
    assert matched(table) == [("A", "near"), ("B", "other"), ("B", "other")]
    assert table["weight"].tolist() == [0.5, 0.6, 0.7]
    text = " ".join(str(note.message) for note in notes)
    assert "A is listed twice (line 2 and line 5)" in text
    assert "share a name, and each counts: B" in text
    assert "1 row(s) are left out (no position" in text


def test_a_named_source_must_also_lie_in_the_region(file):
    events = file(BOX + ",source", "A,56000,10,0,2,2,1,1,0.5,S", "B,56100,90,0,1,1,1,1,0.5,S")
    assert matched(match_events(events, sources(S=(10, 0), T=(11, 0)))) == [("A", "S")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,56000,10,0,1,1,1,1,40", "line 2, column 'SIGNAL'.*no probability"),
        ("A,56000,10,0,-1,1,1,1,0.4", "line 2, column 'RA_ERR_PLUS'"),
        ("A,56000,10,95,1,1,1,1,0.4", "line 2, column 'DEC'"),
        ("A,,10,0,1,1,1,1,0.4", "line 2, column 'EVENTMJD'.*no time"),
    ],
)
def test_bad_cells_are_named(file, row, cause):
    with pytest.raises(vk.InputError, match=cause):
        match_events(file(BOX, row), sources(S=(10, 0)))


def test_sources_without_positions_stop_the_match():
    catalog = catalog_of([timed_knot(2010, 0.1, source="TOY-B")], draws=64)
    events = CASES / "events_alerts.csv"
    for given in (catalog, QTable({"source": ["TOY-B"], "z": [0.5]})):
        with pytest.raises(vk.InputError, match="the sources have none"):
            match_events(events, given)
    with pytest.raises(vk.InputError, match="the sources have none"):
        coincidence_probabilities(catalog, events, window=1 * u.yr)


def test_the_order_of_day_and_month_can_be_given():
    catalog, events = catalog_of([timed_knot(2010, 0.1)], draws=64), CASES / "events_dmy.csv"
    with pytest.raises(vk.InputError, match="epoch_format="):
        coincidence_probabilities(catalog, events, window=1 * u.yr)
    table = coincidence_probabilities(catalog, events, window=1 * u.yr, epoch_format="dmy")
    assert [text[:10] for text in table["event"].iso] == ["2010-03-04", "2011-06-05"]


def test_the_sky_null_is_binomial():
    # Each box spans 72 degrees, so it holds a source a fifth of the time. Two sources in one box
    # count once.
    count, hits = 12, 5
    events = QTable(
        {
            "mjd": 56000 + np.arange(count),
            "ra": np.where(np.arange(count) < hits, 100, 280) * u.deg,
            "dec": np.zeros(count) * u.deg,
            "ra_err": np.full(count, 36) * u.deg,
            "dec_err": np.ones(count) * u.deg,
            "signalness": np.full(count, 0.5),
        }
    )
    result = sky_test(events, sources(S=(100, 0), T=(100, 0.5), off=(280, 5)))
    assert (result.n_events, result.n_matched, result.n_sources) == (count, hits, 3)
    assert result.statistic == 0.5 * hits
    assert result.expected == pytest.approx(0.5 * count / 5, rel=0.02)
    assert result.p_value == pytest.approx(stats.binom.sf(hits - 1, count, 0.2), abs=0.008)
    assert f"2.50 against {result.expected:.2f} by chance (p = {result.p_value:.2g}" in (
        result.summary()
    )


def test_the_real_alerts_against_a_plain_loop():
    alerts, positions = data_file("icecube_alert_tracks.csv"), data_file("mojave_sources.csv")
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        table = match_events(alerts, positions)
    text = " ".join(str(note.message) for note in notes)
    assert "IC231103A is listed twice" in text
    assert "each counts: IC240327A" in text
    assert "no unit" not in text

    sky = list(csv.DictReader(positions.read_text().splitlines()))
    rows = {(r["RUNID"], r["EVENTID"]): r for r in csv.DictReader(alerts.read_text().splitlines())}
    expected = []
    for row in rows.values():
        ra, dec, east, west, north, south = (float(row[name]) for name in BOX.split(",")[2:8])
        expected += [
            (row["NAME"], source["source"], float(row["SIGNAL"]))
            for source in sky
            if dec - south <= float(source["dec_deg"]) <= dec + north
            and any(ra - west <= float(source["ra_deg"]) + t <= ra + east for t in (-360, 0, 360))
        ]
    assert sorted(table.iterrows("event", "source", "weight")) == sorted(expected)
    assert ("IC170922A", "0506+056") in matched(table)


@pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")
def test_the_real_boxes_that_cross_zero_hold_sources_on_both_sides():
    alerts = data_file("icecube_alert_tracks.csv")
    crossing = [
        row
        for row in csv.DictReader(alerts.read_text().splitlines())
        if not float(row["RA_ERR_MINUS"]) <= float(row["RA"]) <= 360 - float(row["RA_ERR_PLUS"])
    ]
    assert len(crossing) == 7
    positions = {
        f"{row['NAME']} {side}": (ra, float(row["DEC"]))
        for row in crossing
        for side, ra in (("east", 0.001), ("west", 359.999))
    }
    found = matched(match_events(alerts, sources(**positions)))
    assert {(name.split()[0], name) for name in positions} <= set(found)


def test_a_start_time_stands_in_for_a_blank_mjd(file):
    events = file(
        BOX + ",START",
        "A,None,10,0,1,1,1,1,0.5,2012-03-14 12:00:00",
        "B,56100.75,10,0,1,1,1,1,0.5,2012-06-22 06:00:00",
    )
    with pytest.warns(vk.VlbikinWarning, match="1 row.*12 h.*line 3"):
        table = match_events(events, sources(S=(10, 0)))
    assert table["time"].mjd == pytest.approx([56000.5, 56100.75], abs=1e-3)


@pytest.mark.parametrize(("east", "north"), [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_systematic_error_moves_every_edge_out(file, east, north):
    events = file(BOX, "A,56000,100,0,1,1,1,1,0.5")
    places = sources(near=(100 + 1.4 * east, 1.4 * north), far=(100 + 1.6 * east, 1.6 * north))
    assert matched(match_events(events, places, systematic=0.5 * u.deg)) == [("A", "near")]


@pytest.mark.parametrize("ra", [10, 100, 190, 280])
def test_a_scramble_reaches_every_right_ascension(ra):
    box = {"ra": [0], "dec": [0], "ra_err": [18], "dec_err": [1]}
    events = QTable({"mjd": [56000]} | {name: value * u.deg for name, value in box.items()})
    assert sky_test(events, sources(S=(ra, 0))).expected == pytest.approx(0.1, abs=0.01)


def test_a_bare_sky_coord_in_any_frame(file):
    events = file(BOX, "A,56000,10,20,1,1,1,1,0.5", "B,56100,200,-5,1,1,1,1,0.5")
    both = SkyCoord([200, 10] * u.deg, [-5, 20] * u.deg).galactic
    assert matched(match_events(events, both)) == [("A", "1"), ("B", "0")]
    assert matched(match_events(events, both[1])) == [("A", "0")]
    catalog, options = catalog_of([timed_knot(2012.2, 0.01)], draws=16), {"window": 0.1 * u.yr}
    with pytest.warns(vk.VlbikinWarning, match="monitored"):
        pairs = coincidence_probabilities(catalog, events, sources=both[1], **options)
    assert list(pairs.iterrows("source", "event_name")) == [("S", "A")]
    with pytest.raises(vk.InputError, match="which source is where"):
        coincidence_probabilities(catalog, events, sources=both, **options)
