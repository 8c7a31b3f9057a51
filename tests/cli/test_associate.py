"""The verb ``associate``. Its numbers are checked against the library or known by design."""

import re
import shutil
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from helpers import catalog_of, data_file, jyear, knot, straight_knot

import vlbikin as vk
from vlbikin.association import LightCurve, coincidence_test, stack_light_curves
from vlbikin.cli import main

CASES = Path(__file__).parents[1] / "data" / "cases"
ALERTS = ("--events", "alerts.csv", "--sources", "sources.csv")
CURVE = ("--light-curve", "lc_A.csv")


def knots():
    """A's knots leave in 2003, 2007 (off the core) and 2012, and B's in 2005 and 2011."""
    t = np.arange(2006.0, 2012)
    y = 1 + 0.02 * (t - 2006) + 0.1 * (-1) ** (t + 1)
    return [
        straight_knot(2003, source="A", feature="A1"),
        straight_knot(2007, miss=0.2, source="A", feature="A2"),
        straight_knot(2012, source="A", feature="A3"),
        straight_knot(2005, source="B", feature="B1"),
        straight_knot(2011, source="B", feature="B2"),
        knot(t, np.full(6, 9.0), y, source="B", feature="still"),
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("associate")
    catalog_of(knots(), draws=128).write(folder / "knots.ecsv")
    (folder / "sources.csv").write_text("source,ra_deg,dec_deg\nA,40,10\nB,200,-3\n")
    rows = [
        "N1,2003.1,40.3,10,1,0.8,300,False",
        "N2,2007.1,40.0,10,1,0.4,100,False",
        "N3,2005.6,200.0,-3,1,0.6,500,True",
        "N4,2011.0,201.5,-3,1,0.5,200,False",  # half a degree outside
        *(f"F{i},{2001.0 + i},100,50,1,0.5,200,False" for i in range(20)),
    ]
    header = "name,year,ra_deg,dec_deg,radius_deg,signalness,energy (TeV),veto"
    (folder / "alerts.csv").write_text("\n".join([header, *rows]))
    t = np.arange(2001, 2016, 0.05)
    for source, flares in (("A", {2003.1: 8, 2009.5: 3, 2012.1: 8}), ("B", {2005.0: 8})):
        flux = 1 + sum(h * np.exp(-0.5 * ((t - at) / 0.1) ** 2) for at, h in flares.items())
        table = Table({"year": t.round(2), "flux": flux, "flux_err": np.full(len(t), 0.1)})
        table.write(folder / f"lc_{source}.csv")
    return folder


@pytest.fixture
def run(folder, tmp_path, monkeypatch, capsys):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, catalog="knots.ecsv", status=0):
        try:
            code = main(["associate", catalog, "--shifts", "199", *map(str, arguments)])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, err
        return out, err

    return run


def near(out):
    """The statistic of the timing test."""
    return float(re.search(r"an event is (\d+\.\d+), against", out)[1])


def library(**options):
    catalog = vk.EjectionCatalog.read("knots.ecsv").select(motion="outward")
    options = {"window": 0.25 * u.yr, "shifts": 199, "sources": "sources.csv"} | options
    return coincidence_test(catalog, "alerts.csv", **options)


OFF_CORE = np.exp(-0.5 * (0.2 / 0.16) ** 2)
BOTH = 0.8 + 0.4 * OFF_CORE


@pytest.mark.usefixtures("advice_in_flags")
def test_pairs_and_both_sentences(run):
    out, err = run(*ALERTS, "--motion", "outward")
    assert library().summary() in out
    assert re.search(r"A +N1 +2003\.10 +A1 +200[23]\.\d+ \+0\.\d+ -0\.\d+ +0\.99", out)
    assert "Of 24 events, 3 had a source" in out
    assert "too narrow for real knots" in out
    assert err == ""
    assert run(*ALERTS)[1].count("no significant motion") == 1


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), BOTH),
        (("--window", "0.8"), BOTH + 0.6),
        (("--window", "292d"), BOTH + 0.6),
        (("--lag", "0.6"), 0.6),
        (("--unweighted",), 1.2),
        (("--min-probability", "0.68"), 0.8),
        (("--systematic", "0.6"), BOTH + 0.5),
        (("--min-signalness", "0.5"), 0.8),
        (("--min-energy", "150"), 0.8),
        (("--drop-vetoed", "--window", "0.8"), BOTH),
        (("--select", "A", "--window", "0.8"), BOTH),
        (("--coverage", "2004", "2020-01-01"), 0.4 * OFF_CORE),
        (("--exclude", "name=N1"), 0.4 * OFF_CORE),
        (("--column", "weight="), 1 + OFF_CORE),
        (("--sources-exclude", "source=A", "--window", "0.8"), 0.6),
    ],
)
def test_flags_change_the_statistic(run, flags, expected):
    assert near(run(*ALERTS, *flags)[0]) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (("--seed", "7"), {"seed": 7}),
        (("--shifts", "499"), {"shifts": 499}),
        (("--span", "observed"), {"span": "observed"}),
        (("--years", "2002", "2009-01-01"), {"span": [2002, 2009]}),
        (
            ("--window", "0.1", "0.5", "--lag", "-0.5", "0.5"),
            {"window": [0.1, 0.5] * u.yr, "lag": [-0.5, 0.5] * u.yr},
        ),
    ],
)
@pytest.mark.usefixtures("advice_in_flags")
def test_flags_reach_the_null(run, flags, options):
    out, _ = run(*ALERTS, "--motion", "outward", *flags, "-o", "pairs.ecsv")
    assert library(**options).summary() in out
    assert library().summary() not in out
    assert Table.read("pairs.ecsv").meta["timing_p_value"] == library(**options).p_value


def test_files_and_figures(run):
    flags = (*ALERTS, "-o", "pairs.csv", "--matches", "matches.vot", "--plots", "figures")
    run(*flags, "--plot-format", "svg")
    assert Table.read("matches.vot")["event"].tolist() == ["N1", "N2", "N3"]
    pairs = Table.read("pairs.csv")
    assert pairs[pairs["probability"] > 0.1]["feature"].tolist() == ["A1", "A2"]
    assert {path.name for path in Path("figures").iterdir()} == {
        f"{name}.svg" for name in ("events", "sky", "timing")
    }
    assert "--overwrite" in run(*ALERTS, "-o", "pairs.csv", status=1)[1]
    run(*ALERTS, "-o", "pairs.csv", "--overwrite", "--select", "B")
    assert set(Table.read("pairs.csv")["source"]) == {"B"}
    assert "already an input" in run(*ALERTS, "-o", "alerts.csv", "--overwrite", status=1)[1]


def test_a_long_list_keeps_the_events_that_can_be_tested(run):
    late = [f"A,L{i},{2020 + i / 10},0.5" for i in range(25)]
    rows = ["source,event,year,weight", *late, "A,quiet,2005.0,0.5", "A,hit,2003.0,0.5"]
    Path("matches.csv").write_text("\n".join(rows))
    out, _ = run("--events", "matches.csv")
    assert re.findall(r"^A +(\w+)", out, re.MULTILINE) == ["hit", "quiet"]
    assert "... and 25 more, of which 25 cannot be tested" in out
    Path("matches.csv").write_text("\n".join([rows[0], *rows[-5:]]))
    out, _ = run("--events", "matches.csv")
    listed = re.findall(r"^A +(\w+) +[\d.]+(\*?)", out, re.MULTILINE)
    assert listed == [("hit", ""), ("quiet", ""), ("L22", "*"), ("L23", "*"), ("L24", "*")]
    assert "* Outside the years" in out


def test_no_output_replaces_the_readme_of_the_sources(run):
    flags = ("--sources-readme", "notes.csv", "-o", "notes.csv", "--overwrite")
    assert "already an input" in run(*ALERTS, *flags, status=1)[1]


def test_time_format(run):
    assert "MJD 52676" in run(*ALERTS, "--time-format", "mjd")[0]


def test_positions_come_from_the_catalogue_or_the_run_stops(run):
    assert "the sources have none" in run("--events", "alerts.csv", status=1)[1]
    vk.EjectionCatalog.read("knots.ecsv").with_sources("sources.csv").write("placed.fits")
    assert run("--events", "alerts.csv", catalog="placed.fits")[0] == run(*ALERTS)[0]


def test_too_little_overlap_gives_the_pairs_and_no_p_value(run):
    catalog_of([straight_knot(2010, source="TOY-B")], draws=64).write("toy.ecsv")
    flags = "--events", CASES / "events_alerts.csv", "--sources", CASES / "sources_names.csv"
    out, _ = run(*flags, catalog="toy.ecsv")
    timing = out.split("\n\n")[0]
    assert "too little overlap" in timing
    assert "too narrow" in timing
    assert not re.search(r"p <?=", timing)
    assert re.findall(r"EV\d", out) == ["EV0"]


def test_bare_times_and_their_reading_flags(run):
    flags = "--events", CASES / "events_dmy.csv", "--select", "B", "--coverage", "2000", "2020"
    assert "--epoch-format" in run(*flags, status=1)[1]
    out, _ = run(*flags, "--epoch-format", "dmy", "--window", "0.5")
    assert "2010.17" in out
    assert near(out) == pytest.approx(1, abs=0.04)
    assert "scrambles" not in out


@pytest.mark.parametrize(
    ("flags", "count", "expected"),
    [
        ((), 3, 2),
        (("--flare-threshold", "6"), 2, 2),
        (("--lag", "-0.1", "--window", "0.05"), 3, 0),
        (("--lag", "-0.1", "--window", "0.05", "--flare-time", "start"), 3, 2),
    ],
)
def test_flares(run, flags, count, expected):
    out, _ = run(*CURVE, "--flares", "flares.ecsv", *flags)
    assert f"A: {count} flares" in out
    assert near(out) == pytest.approx(expected, abs=0.2)
    level = "a flux of 6" if "--flare-threshold" in flags else "the mean flux"
    assert f"flares found with Bayesian blocks above {level}" in out
    assert QTable.read("flares.ecsv")["peak"].jyear[[0, -1]] == pytest.approx(
        [2003.1, 2012.1], abs=0.01
    )


def test_whose_light_curve_it_is(run):
    shutil.copy("lc_B.csv", "other.csv")
    assert "--light-curve SOURCE=FILE" in run("--light-curve", "other.csv", status=1)[1]
    assert "B: 1 flare " in run("--light-curve", "other.csv", "--select", "B")[0]
    assert "B: 1 flare " in run("--light-curve", "other.csv", "--source", "B")[0]
    out, _ = run(*CURVE, "--light-curve", "B=other.csv", "--flares", "all.csv", "--plots", "f")
    assert near(out) == pytest.approx(3, abs=0.1)
    assert Table.read("all.csv")["source"].tolist() == ["A", "A", "A", "B"]
    assert (Path("f") / "light_curve_2.png").is_file()


def test_source_is_called_idle_only_if_it_is(run):
    assert "no effect" not in run(*CURVE, "--source", "A")[1]
    assert "no effect" in run("--light-curve", "B=lc_B.csv", "--source", "A")[1]
    table = Table.read("lc_A.csv")
    table["source"] = np.where(table["year"] < 2008, "A", "B")
    table.write("both.csv")
    assert "A: 1 flare " in run("--light-curve", "both.csv", "--source", "A")[0]


def test_the_answer_comes_before_the_pairs_and_files_count_the_limits(run):
    table = Table.read("lc_A.csv")
    table["upper_limit"] = np.arange(len(table)) < 30
    table.write("limits.csv")
    curves = "--light-curve", "A=limits.csv", "--light-curve", "lc_B.csv"
    out, _ = run(*curves, "-o", "pairs.ecsv", "--flares", "flares.ecsv")
    assert out.index("by chance") < out.index("Each event with its likeliest knot")
    assert "30 of the 300 flux points (10%)" in out.splitlines()[0]
    share = "30 of the 600 flux points (5%) are upper limits"
    assert share in Table.read("pairs.ecsv").meta["timing_summary"]
    assert share in run("--events", "flares.ecsv")[0]


@pytest.mark.parametrize("flags", [(), ("--stack",)])
def test_a_curve_of_limits_alone_is_a_stop(run, flags):
    table = Table.read("lc_A.csv")
    table["upper_limit"] = True
    table.write("limits.csv")
    out, err = run("--light-curve", "A=limits.csv", *flags, status=1)
    assert (out, "detect" in err) == ("", True)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ((), {}),
        (("--max-lag", "0.5"), {"max_lag": 0.5 * u.yr}),
        (("--scale", "linear"), {"scale": "linear"}),
        (("--unweighted",), {"weighted": False}),
    ],
)
@pytest.mark.usefixtures("advice_in_flags")
def test_the_stack(run, flags, options):
    out, _ = run(*CURVE, "--stack", "-o", "stack.ecsv", *flags)
    catalog, curves = vk.EjectionCatalog.read("knots.ecsv"), {"A": LightCurve.read("lc_A.csv")}
    stack = stack_light_curves(catalog, curves, span="observable", shifts=199, **options)
    assert stack.summary() in out
    assert float(re.search(r"peaks (\S+) d after the ejection", out)[1]) == pytest.approx(
        30, abs=18
    )
    np.testing.assert_allclose(Table.read("stack.ecsv")["stack"], stack.stack)


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ((*ALERTS, "--stack"), 1, "--stack needs --light-curve"),
        ((*CURVE, "--systematic", "0"), 1, "--systematic needs --events"),
        ((*CURVE, "--max-lag", "1"), 1, "--max-lag needs --stack"),
        ((*CURVE, "--stack", "--window", "1"), 1, "--window does not apply"),
        ((*ALERTS, "--window", "soon"), 2, "not a time"),
        ((*ALERTS, "--window", "0"), 1, "window must be positive"),
        ((*ALERTS, "--coverage", "55000", "56000"), 2, "years or ISO dates"),
        ((*ALERTS, "--select", "Z"), 1, "no source named 'Z'"),
        (("--light-curve", "Z=lc_A.csv"), 1, "no source named 'Z'"),
        ((), 2, "--events"),
    ],
)
def test_mistakes_are_named(run, flags, status, cause):
    assert cause in run(*flags, status=status)[1]


def test_the_public_files_as_they_are(run, mojave):
    names = ["0506+056", "2251+158"]
    catalog_of(mojave.select(source=names), draws=256).write("two.vot")
    flags = "--events", data_file("icecube_alert_tracks.csv")
    out, _ = run(*flags, "--sources", data_file("mojave_sources.csv"), catalog="two.vot")
    assert re.search(r"0506\+056 +IC170922A +2017\.7", out)
    curve = data_file("fermi_2251+158_weekly.csv")
    run("--light-curve", curve, "--flares", "flares.ecsv", catalog="two.vot")
    peaks = QTable.read("flares.ecsv")["peak"]
    assert np.abs(peaks - jyear(2010.88)).min() < 14 * u.day


@pytest.fixture
def model_labelled(run):
    """A1 is a doubtful track, and A2 misses the core by a right angle."""
    rows = []
    for member, sure in zip(knots()[:3], (0.5, 0.9, 0.95), strict=True):
        x, y = member.x.value + 1.5 * (member.feature == "A2"), member.y.value
        rows += [
            ("A", member.feature, *row, 1, sure)
            for row in zip(member.epochs.jyear, x, y, strict=True)
        ]
    names = (
        "source",
        "feature",
        "year",
        "x (mas)",
        "y (mas)",
        "link_probability",
        "track_probability",
    )
    components = vk.read_components(Table(rows=rows, names=names))
    catalog_of(components, draws=128, errors="empirical", pool=False).write("model.ecsv")
    return lambda *flags: run(*ALERTS, "--unweighted", *flags, catalog="model.ecsv")


def test_doubtful_tracks_are_warned_of_and_can_be_left_out(model_labelled):
    out, err = model_labelled()
    assert "1 of the 3 features are tracks with a probability below 0.8" in err
    assert "model-labelled knots, 0 of 3 of them reviewed" in out
    assert " A1 " in out
    out, err = model_labelled("--min-track-probability", 0.8)
    assert "probability below" not in err
    assert " A1 " not in out


def test_knots_that_do_not_point_at_the_core_can_be_left_out(model_labelled):
    assert " A2 " in model_labelled()[0]
    out, _ = model_labelled("--min-core-pvalue", 0.05)
    assert " A2 " not in out
    assert " A1 " in out


def test_a_standing_feature_is_marked_in_the_pairs(run):
    Path("old.csv").write_text("source,year\nB,1950\nB,2005\n")
    out, _ = run("--events", "old.csv", "--coverage", "1900", "2020")
    marked = {
        line.split()[2]: "(standing)" in line for line in out.splitlines() if line[:2] == "B "
    }
    assert marked == {"still": True, "B1": False}


def test_the_positions_reach_the_figure(run, monkeypatch):
    drawn = []
    monkeypatch.setattr(
        "vlbikin.plot.association_set.plot_separation", lambda knots, *_, **__: drawn.append(knots)
    )
    vk.ComponentCollection(knots()).write("positions.ecsv")
    run(*CURVE, "--plots", "f", "--components", "positions.ecsv")
    assert [knot.feature for knot in drawn[0]] == ["A1", "A2", "A3"]
    assert "needs --plots" in run(*CURVE, "--components", "positions.ecsv", status=1)[1]


@pytest.mark.parametrize("series", [CURVE, ALERTS, (*CURVE, "--stack")])
def test_published_epochs_go_all_the_way(run, series):
    Path("paper.csv").write_text("Knot,T0 (MJD),err\nK1,52676,10\nK2,55962,\nK3,53800,30\n")
    flags = "--catalog-source", "A", "--years", 2001, 2015, "-o", "out.ecsv", "--plots", "f"
    out, _ = run(*series, *flags, catalog="paper.csv")
    assert "published errors" in out
    assert "nan" not in out
    assert "--stack" in series or near(out) == pytest.approx(
        0.8 if series == ALERTS else 2, abs=0.01
    )
    assert "published epochs" in run(*series, "--well-dated", catalog="paper.csv", status=1)[1]
