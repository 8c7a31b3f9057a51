"""No verb ignores a flag, and no flag lacks a test.

Here each flag only has to change what its verb does. The verbs' own tests check the values.
"""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from command_flags import flags_of
from helpers import catalog_of, data_file, straight_knot

import vlbikin as vk
from vlbikin._numerics import blocks
from vlbikin.cli import reading
from vlbikin.cli.parser import VERBS
from vlbikin.plot import sets
from vlbikin.review.state import Review

CASES = Path(__file__).parents[1] / "data" / "cases"

FITTING = [
    "--select SIM-001" + "".join(f" --select SIM-{n:03d}" for n in range(2, 14)),
    "--fits fits.ecsv",
    "--model linear",
    "--min-epochs 9",
    "--accel-min-epochs 6",
    "--accel-sigma 1",
    "--scale-errors",
    "--include-non-robust",
]
CUTS = [
    "--well-dated",
    "--min-core-pvalue 0.1",
    "--min-track-probability 0.8",
    "--min-probability 0.99",
]
ALERTS = "associate knots.ecsv --events alerts.csv --sources sources.csv --shifts 99"
FLARES = "associate knots.ecsv --light-curve A=lc.csv --shifts 99"
#: A command, and flags that must each change its result. The file "taken.csv" exists.
CHANGES = {
    "inspect survey.csv": ["--kind sources"],
    "identify models": [
        "--output a.csv",
        "--labels labels.csv",
        "--core-at 2013-01-01=2",
        "--plots p",
        "--select none",
        "--review edits.jsonl",
    ],
    "identify models --plots p": ["--plot-format svg", "--no-legend"],
    "identify models -o taken.csv": ["--overwrite"],
    "identify crowded.csv": ["--doubtful 1", "--time-format mjd"],
    "kinematics survey.csv": [
        "--output a.csv",
        "--per-source a.csv",
        "--outliers a.csv",
        "--time-format mjd",
        "--sources sources.csv",
        "--sigma-c 0.05",
        "--core-radius 0.05",
        "--errors empirical",
        *FITTING,
    ],
    "kinematics survey.csv --select SIM-001": [
        "--plots p",
        "--redshift 0.5",
        "--distance 16.7Mpc",
        "--columns feature,speed",
        "--components a.csv",
        "--shape",
        "--direction",
    ],
    "kinematics survey.csv --select SIM-001 --redshift 0.5 --frequency 15": [
        "--brightness",
        "--doppler",
    ],
    "kinematics one.csv --crossings --at 1mas": ["--at 2mas", "--crossings a.csv"],
    "kinematics found.csv --errors empirical": ["--no-pool"],
    "catalog found.csv --errors empirical --draws 50": ["--no-pool"],
    "kinematics model.csv --errors empirical": CUTS,
    "catalog model.csv --errors empirical --draws 50": CUTS,
    "associate model.ecsv --events model_times.csv --shifts 99": CUTS[:3],
    "kinematics survey.csv --select SIM-001 --plots p": ["--plot-format svg", "--no-legend"],
    "kinematics survey.csv --select SIM-001 --redshift 0.5": ["--cosmology 50 0.3"],
    "kinematics survey.csv --select SIM-001 -o a.ecsv": ["--plain", "--seed 1"],
    "kinematics survey.csv --select SIM-001 -o taken.csv": ["--overwrite"],
    "kinematics --select SIM-001": ["--example"],
    "catalog survey.csv --draws 50": [
        "--output a.csv",
        "--rejected a.csv",
        "--plots p",
        "--time-format mjd",
        "--sigma-c 0.05",
        "--core-radius 0.05",
        "--calibrate --resamples 10",
        "--errors empirical",
        "--draws 60",
        "--sampler random",
        "--seed 1",
        *FITTING,
    ],
    "catalog survey.csv --select SIM-001 -o a.ecsv": [
        "--plain",
        "--sources sources.csv",
        "--minimum global",
        "--columns feature,t_ej",
    ],
    "catalog survey.csv --select SIM-001 --plots p": ["--plot-format svg", "--no-legend"],
    "catalog survey.csv --select SIM-001 -o taken.csv": ["--overwrite"],
    "catalog survey.csv --calibrate --resamples 10": ["--cut 0.9", "--resamples 20", "--workers 1"],
    "catalog --select SIM-001": ["--example"],
    "calibrate survey.csv --resamples 10": [
        "--cut 0.9",
        "--scan",
        "--bending",
        "--core-sizes sizes.csv",
        "--sigma-size 0.01",
        "--seed 1",
        "--resamples 20",
        *FITTING,
    ],
    "calibrate survey.csv --resamples 5000": ["--workers 1"],
    "calibrate --resamples 10": ["--example"],
    "hindcast survey.csv --hidden 0.3 --resamples 10": [
        "--output a.csv",
        "--plot a.png",
        "--hidden 0.5",
        "--near 5",
        "--half test",
        "--seed 1",
        "--resamples 20",
        "--workers 1",
        *FITTING,
    ],
    "hindcast survey.csv --hidden 0.3 --resamples 10 -o a.ecsv": ["--plain"],
    "hindcast survey.csv --hidden 0.3 -o taken.csv": ["--overwrite"],
    "hindcast --hidden 0.5 --resamples 10": ["--example"],
    "hindcast --example --hidden 0.5 --resamples 10 --half all": ["--refit a.json"],
    "associate knots.ecsv --shifts 99": ["--events times.csv", "--light-curve A=lc.csv"],
    "associate knots.ecsv --events alerts.csv --shifts 99": ["--sources sources.csv"],
    ALERTS: [
        "--output a.csv",
        "--matches a.csv",
        "--plots p",
        "--time-format mjd",
        "--select A",
        "--motion inward",
        "--min-probability 0.68",
        "--unweighted",
        "--window 0.8",
        "--lag 0.6",
        "--coverage 2004 2020",
        "--span observed",
        "--years 2002 2009",
        "--shifts 199",
        "--seed 1",
        "--systematic 0.6",
        "--min-signalness 0.5",
        "--min-energy 150",
        "--drop-vetoed",
    ],
    f"{ALERTS} -o a.ecsv": ["--plain"],
    f"{ALERTS} --plots p": ["--plot-format svg", "--no-legend"],
    f"{ALERTS} -o taken.csv": ["--overwrite"],
    FLARES: ["--flare-threshold 5", "--flare-time start", "--flares a.csv", "--stack"],
    f"{FLARES} --plots p": ["--components one.csv"],
    f"{FLARES} --stack": ["--max-lag 0.5", "--scale linear"],
    "reproduce mojave.txt --resamples 10": ["--output p"],
    "reproduce mojave.txt -o p --resamples 10": [
        "--fits velocities.csv",
        "--plot-format svg",
        "--no-legend",
        "--seed 1",
        "--resamples 20",
        "--workers 1",
    ],
    "reproduce mojave.txt -o taken --resamples 10": ["--overwrite"],
}
for fitting in (
    "kinematics survey.csv --select SIM-001",
    "catalog survey.csv --select SIM-001 --draws 50",
    "calibrate survey.csv --resamples 10",
    "hindcast survey.csv --hidden 0.3 --resamples 10",
):
    CHANGES[f"{fitting} --position-errors snr --beam 0.5 --noise 1"] = [
        "--position-errors beam",
        "--replace-errors",
        "--noise 3",
        "--beam 0.9",
    ]
    CHANGES[f"{fitting} --position-errors beam --observing-log log.csv"] = [
        "--beam-share 0.5",
        "--observing-log log2.csv",
    ]
#: These runs are refused, and only because of the flag.
REFUSED = {"--kind sources", "--select none", "--motion inward", "--components one.csv"}

#: A reading flag, and the option that the reader must be given.
OF_ANY_TABLE = {
    "column x=east": {"columns": {"x": "east"}},
    "unit r=uas": {"units": {"r": "uas"}},
    "source A": {"source": "A"},
    "epoch-format dmy": {"epoch_format": "dmy"},
    "date 2015-06-22": {"date": "2015-06-22"},
    "frequency 43": {"frequency": "43"},
    "exclude 9=D": {"exclude": {"9": ["D"]}},
    "encoding cp1251": {"encoding": "cp1251"},
    "readme ReadMe": {"readme": "ReadMe"},
    "sheet 2": {"sheet": "2"},
}
OF_POSITIONS = OF_ANY_TABLE | {
    "origin map": {"origin": "map"},
    "core C": {"core": "C"},
    "no-core": {"core": False},
    "duplicates reject": {"duplicates": "reject"},
}
#: A command that reads the file "it.csv", the prefix of that file's flags, and the flags.
READS = [
    ("inspect it.csv", "--", OF_POSITIONS),
    ("identify it.csv", "--", OF_POSITIONS),
    ("kinematics it.csv", "--", OF_POSITIONS),
    ("kinematics one.csv --fits it.csv", "--fits-", OF_ANY_TABLE),
    ("kinematics one.csv --sources it.csv", "--sources-", OF_ANY_TABLE),
    ("catalog it.csv", "--", OF_POSITIONS),
    ("catalog one.csv --fits it.csv", "--fits-", OF_ANY_TABLE),
    ("catalog one.csv --sources it.csv", "--sources-", OF_ANY_TABLE),
    ("calibrate it.csv", "--", OF_POSITIONS),
    ("calibrate one.csv --fits it.csv", "--fits-", OF_ANY_TABLE),
    ("calibrate one.csv --core-sizes it.csv", "--core-sizes-", OF_ANY_TABLE),
    ("hindcast it.csv", "--", OF_POSITIONS),
    ("hindcast one.csv --fits it.csv", "--fits-", OF_ANY_TABLE),
    *(
        (f"{verb} one.csv --observing-log it.csv", "--observing-log-", OF_ANY_TABLE)
        for verb in ("kinematics", "catalog", "calibrate", "hindcast")
    ),
    ("review it.csv", "--", OF_POSITIONS),
    ("associate knots.ecsv --events it.csv", "--", OF_ANY_TABLE),
    ("associate knots.ecsv --light-curve A=it.csv", "--", OF_ANY_TABLE),
    ("associate knots.ecsv --events alerts.csv --sources it.csv", "--sources-", OF_ANY_TABLE),
    (f"{FLARES} --plots p --components it.csv", "--components-", OF_ANY_TABLE),
    ("associate it.csv --events times.csv", "--catalog-", OF_ANY_TABLE),
    ("reproduce it.csv -o p", "--", OF_POSITIONS),
    ("reproduce one.csv -o p --fits it.csv", "--fits-", OF_ANY_TABLE),
]


@pytest.mark.parametrize("verb", [verb for verb in VERBS if verb != "review"])  # see test_review
def test_every_flag_is_tested(verb):
    cases = [(command, flag) for command, flags in CHANGES.items() for flag in flags]
    cases += [(command, prefix + flag) for command, prefix, flags in READS for flag in flags]
    tested = {flag.split()[0] for command, flag in cases if command.split()[0] == verb}
    assert tested == {flag for flag in flags_of(verb) if flag.startswith("--")} - {"--help"}


def write_survey(folder):
    survey = vk.datasets.simulate_survey(n_sources=16, with_errors=True, seed=2)
    rows = survey.table
    table = Table({"source": rows["source"], "feature": rows["feature"]})
    table["year"], table["robust"] = rows["epoch"].jyear, rows["feature"] != "2"
    for axis in "xy":
        table[f"{axis} (mas)"] = rows[axis].value
        table[f"{axis}_err (mas)"] = rows[f"{axis}_err"].value / 2  # too small for the scatter
    distance = np.hypot(table["x (mas)"], table["y (mas)"])
    table["flux (Jy)"], table["size (mas)"] = np.exp(-distance / 2), 0.1 + 0.2 * distance
    table.write(folder / "survey.csv")
    for name, beam in (("log.csv", 0.5), ("log2.csv", 0.9)):
        log = Table({"year": np.unique(table["year"])})
        log["bmaj (mas)"] = beam
        log.write(folder / name)
    model = table[table["source"] == "SIM-001"]
    model["link_probability"] = 1.0
    model["track_probability"] = np.where(model["feature"] == "3", 0.5, 0.9)
    model.write(folder / "model.csv")
    components = vk.read_components(model).with_options(scale_errors=True)
    catalog_of(components, draws=50, errors="empirical", pool=False).write(folder / "model.ecsv")
    (folder / "model_times.csv").write_text("year\n2001\n2006\n2009\n2015\n")
    linear = catalog_of(survey.components.with_options(model="linear", scale_errors=True), draws=10)
    linear.select(linear.table["feature"] != "1").write(folder / "fits.ecsv")
    crowded = table[np.isin(table["source"], ["SIM-001", "SIM-002", "SIM-003"])]
    crowded["x (mas)"] += np.random.default_rng(0).normal(0, 0.2, len(crowded))
    crowded["source", "year", "x (mas)", "y (mas)"].write(folder / "crowded.csv")
    vk.identify(folder / "crowded.csv", select="SIM-001").write(folder / "found.csv")


def write_events(folder):
    launches = {"A": (2003, 2007, 2012), "B": (2005, 2011)}
    knots = [
        straight_knot(t, miss=0.2 if t == 2007 else 0, source=source, feature=t)
        for source, years in launches.items()
        for t in years
    ]
    catalog_of(knots, draws=128).write(folder / "knots.ecsv")
    rows = [
        "name,year,ra_deg,dec_deg,radius_deg,signalness,energy (TeV),veto",
        "N1,2003.1,40.3,10,1,0.8,300,False",
        "N2,2007.1,40.0,10,1,0.4,100,False",
        "N3,2005.6,200.0,-3,1,0.6,500,True",
        "N4,2011.0,201.5,-3,1,0.5,200,False",
        *(f"F{i},{2001.0 + i},100,50,1,0.5,200,False" for i in range(20)),
    ]
    (folder / "alerts.csv").write_text("\n".join(rows))
    (folder / "times.csv").write_text("source,year\nA,2001.1\nA,2003.1\nA,2015.1\n")
    t = np.arange(2001, 2016, 0.05)
    flux = 1 + sum(h * np.exp(-0.5 * ((t - at) / 0.1) ** 2) for at, h in ((2003, 8), (2009, 3)))
    Table({"year": t, "flux": flux, "flux_err": np.full(len(t), 0.1)}).write(folder / "lc.csv")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_survey(folder)
    write_events(folder)
    shutil.copytree(CASES / "unlabelled", folder / "models")
    shutil.copy(CASES / "one_knot.csv", folder / "one.csv")
    shutil.copy(CASES / "one_knot.csv", folder / "it.csv")
    vk.identify(folder / "models").write(folder / "labels.csv")
    (folder / "labels.csv").write_text((folder / "labels.csv").read_text().replace("K1", "Z9"))
    review = Review(vk.io.TableFile(folder / "models"), folder / "edits.jsonl", folder / "out.csv")
    review.edit("leave_out", 1)
    (folder / "sources.csv").write_text(
        "source,ra_deg,dec_deg,z\nA,40,10,0.1\nB,200,-3,0.2\nSIM-001,1,2,0.3\n"
    )
    (folder / "sizes.csv").write_text("source,minor (mas)\nA,0.02\nA,0.03\n")
    (folder / "taken.csv").write_text("mine")
    (folder / "taken").mkdir()
    (folder / "taken" / "numbers.csv").write_text("mine")
    return folder


@pytest.fixture
def outcome(run, inputs, tmp_path, monkeypatch):
    """Run a command among the inputs; return its status, text, files and numbers of threads."""
    threads, pool = [], blocks.ThreadPoolExecutor

    def save_figures(figures, paths, overwrite, legend=True):  # drawing is slow; tested elsewhere
        for path in paths:
            path.parent.mkdir(exist_ok=True)
            path.write_text(f"{legend=}")

    monkeypatch.setattr(sets, "save_figures", save_figures)
    monkeypatch.setattr(blocks, "default_workers", lambda: 2)
    monkeypatch.setattr(blocks, "ThreadPoolExecutor", lambda n: threads.append(n) or pool(n))

    def outcome(command):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        monkeypatch.chdir(shutil.copytree(inputs, folder))
        if "mojave.txt" in command:
            for name, real in (
                ("mojave.txt", "18_features_mrt.txt"),
                ("velocities.csv", "_velocities.csv"),
            ):
                lines = data_file(f"mojave{real}").read_text().splitlines(keepends=True)
                Path(name).write_text("".join(lines[: len(lines) // 8]))
        threads.clear()
        status, out, _ = run(*shlex.split(command))
        results = [line for line in out.splitlines() if not line.startswith(("Wrote", "Saved"))]
        files = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
        return status, results, files, list(threads)

    return outcome


@pytest.mark.parametrize("command", CHANGES)
def test_each_flag_changes_the_result(command, outcome):
    usual = outcome(command)
    assert outcome(command) == usual, "the result changes by itself"
    results = {flag: outcome(f"{command} {flag}") for flag in CHANGES[command]}
    assert [flag for flag, result in results.items() if result == usual] == []
    assert {flag for flag, (status, *_) in results.items() if status} <= REFUSED


class Opened(Exception):
    pass


class WatchedFile(vk.io.TableFile):
    """It stops the run when a reader asks for the data of "it.csv"."""

    def __getattribute__(self, name):
        value = super().__getattribute__(name)
        if name == "data" and str(value) == "it.csv":
            raise Opened(self._options.given())
        return value


@pytest.mark.parametrize(("command", "prefix", "flags"), READS, ids=[case[0] for case in READS])
def test_reading_flags_reach_their_file(command, prefix, flags, run, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    monkeypatch.setattr(reading, "TableFile", WatchedFile)
    for flag, expected in flags.items():
        with pytest.raises(Opened) as stop:
            run(*f"{command} {prefix}{flag}".split())
        assert stop.value.args == (expected,)
