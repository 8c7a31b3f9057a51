"""The loop of correcting labels, by the command. The toy's knots leave in 2008.0 and 2010.5."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from helpers import data_file
from identification_helpers import forked, read_csv, write_csv

import vlbikin as vk
from vlbikin.component.internal import record_of

CASES = Path(__file__).parents[1] / "data" / "labels"
MODELS = CASES / "models"
EPOCH = ["core", "K1", "K2"]
OFFSETS = ("x_from_core (mas)", "y_from_core (mas)")


def column(rows, name):
    return [row[name] for row in rows]


def offsets(row):
    return np.array([float(row[name]) for name in OFFSETS])


def on_map(row):
    if "x (mas)" in row:
        return np.array([float(row["x (mas)"]), float(row["y (mas)"])])
    angle = np.radians(float(row["theta (deg)"]))
    return float(row["radius (mas)"]) * np.array([np.sin(angle), np.cos(angle)])


@pytest.fixture
def identify(run):
    """Label a path or a list of rows into out.csv; return its rows and the warnings."""

    def identify(data, *flags):
        path = write_csv("in.csv", data) if isinstance(data, list) else data
        status, _, err = run("identify", path, "-o", "out.csv", "--overwrite", *flags)
        assert status == 0, err
        return read_csv("out.csv"), err

    return identify


@pytest.fixture
def catalog(run):
    """Return each dated knot's number of rows and epoch, and the warnings."""

    def catalog(data="out.csv", *flags):
        path = write_csv("in.csv", data) if isinstance(data, list) else data
        status, _, err = run("catalog", path, "-o", "c.ecsv", "--overwrite", "--draws", 200, *flags)
        assert status == 0, err
        return [(row["n_obs"], row["t_ej"].jyear) for row in Table.read("c.ecsv")], err

    return catalog


def knots(n, within=0.06):
    return [(n, pytest.approx(year, abs=within)) for year in (2008.0, 2010.5)]


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    path = tmp_path_factory.mktemp("labelled") / "knots.csv"
    vk.identify(MODELS).write(path)
    return path


@pytest.fixture
def rows(labelled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return read_csv(labelled)


def test_the_clean_models(identify, catalog):
    rows, err = identify(MODELS)
    assert (column(rows, "feature"), column(rows, "use"), err) == (EPOCH * 8, ["yes"] * 24, "")
    assert catalog() == (knots(8), "")


def test_an_epoch_with_no_core_is_named_and_left_out(identify, catalog):
    rows, err = identify(CASES / "missing_core")
    assert "TOY-F seems to have no core on 2011-03-04" in err
    assert column(rows, "feature") == ["", "", *EPOCH * 7]
    assert column(rows[:2], OFFSETS[0]) == ["", ""]
    assert catalog() == (knots(7), "")
    again, err = identify(rows)
    assert (again, "no core on 2011-03-04" in err) == (rows, True)


def test_the_user_may_insist_on_a_core(identify):
    rows = identify(CASES / "missing_core")[0]
    rows[1]["feature"] = "core"
    for given in ([rows], [CASES / "missing_core", "--core-at", "2011-03-04=2"]):
        (knot, core, *_), err = identify(*given)
        assert (core["feature"], err) == ("core", "")
        assert offsets(knot) == pytest.approx(on_map(knot) - on_map(core))


def test_a_core_relabelled_as_a_knot_leaves_its_epoch_without_one(rows, identify, catalog):
    rows[3]["feature"] = "K9"
    dated, err = catalog(rows)
    assert (dated, "no row is the core on 2011-08-02" in err) == (knots(7), True)
    once = identify(rows)[0]
    assert column(once[3:6], OFFSETS[0]) == [""] * 3
    for given in ([once], [MODELS, "--labels", write_csv("old.csv", rows)]):
        twice, err = identify(*given)
        assert "no core on 2011-08-02" in err
        assert [row[OFFSETS[0]] == "" for row in twice] == [3 <= i < 6 for i in range(24)]


def test_a_table_without_core_rows_may_have_a_knot_at_the_origin(rows, catalog):
    rows = [row for row in rows if row["feature"] != "core"]
    rows[1] |= dict.fromkeys(OFFSETS, "0")
    assert [n for n, _ in catalog(rows)[0]] == [8, 8]


def test_a_negative_flux_is_no_core_and_no_knot(identify, catalog):
    rows, err = identify(CASES / "negative_flux")
    assert "a negative flux density" in err
    assert [row["feature"] for row in rows if float(row["flux (Jy)"]) > 0] == EPOCH * 8
    assert catalog() == (knots(8), "")


@pytest.mark.parametrize("name", ["append_no_offsets", "append_no_mjd", "append_map"])
def test_typed_rows_are_labelled_and_their_derived_cells_filled_in(name, identify, catalog):
    rows, err = identify(CASES / f"{name}.csv")
    assert (column(rows, "feature"), err) == (EPOCH * 9, "")
    assert list(rows[0])[:-4] == list(read_csv(CASES / f"{name}.csv")[0])
    for row in rows[-3:]:
        assert offsets(row) == pytest.approx(on_map(row) - on_map(rows[-3]))
        assert float(row.get("mjd", 56901)) == 56901
    assert catalog() == (knots(9), "")


def test_typed_rows_with_labels_are_sent_through_identify(identify, catalog):
    rows = read_csv(CASES / "append_no_mjd.csv")
    for row, label in zip(rows[-3:], EPOCH, strict=True):
        row["feature"] = label
    dated, err = catalog(rows)
    assert (dated, "vlbikin identify fills in typed rows" in err) == (knots(8), True)
    identify(rows)
    assert catalog() == (knots(9), "")


def test_a_typed_row_joins_the_hour_of_its_epoch(rows, identify):
    for row in rows:
        row["mjd"] += ".25"
    rows[4] |= dict.fromkeys(("mjd", *OFFSETS), "")
    row, core = (identify(rows)[0][i] for i in (4, 3))
    assert float(row["mjd"]) == 55775.25
    assert offsets(row) == pytest.approx(on_map(row) - on_map(core))


def test_an_edited_radius_is_told_and_the_advice_works(identify, catalog):
    dated, err = catalog(CASES / "edited_radius.csv")
    assert dated == knots(8)
    assert "disagrees with x_from_core and y_from_core, which are used; the first: line 24" in err
    assert "the first: line 24" in identify(CASES / "edited_radius.csv")[1]
    rows = read_csv(CASES / "edited_radius.csv")
    rows[22] |= dict.fromkeys(OFFSETS, "")
    rows, err = identify(rows)
    assert err == ""
    assert offsets(rows[22]) == pytest.approx(on_map(rows[22]) - on_map(rows[21]))


@pytest.mark.parametrize(("added", "told"), [(0.001, False), (0.02, True)])
def test_rounding_is_no_edit(added, told, rows, catalog):
    rows[4]["radius (mas)"] = float(rows[4]["radius (mas)"]) + added
    assert ("disagrees" in catalog(rows)[1]) == told


def test_a_knot_marked_not_robust_stays_so(identify, catalog):
    expected = [(7, pytest.approx(2008.0, abs=0.06))]
    assert catalog(CASES / "robust_ignored.csv")[0] == expected
    identify(CASES / "robust_ignored.csv")
    assert catalog()[0] == expected


def test_labels_from_a_spreadsheet_with_semicolons(identify):
    text = (CASES / "labels_semicolon.csv").read_text()
    Path("old.csv").write_text(text.replace(";K2;", ";B;"))
    rows, err = identify(MODELS, "--labels", "old.csv")
    assert (column(rows, "feature"), err) == (["core", "K1", "B"] * 8, "")


def test_a_spreadsheets_dates_need_their_option_once(identify, catalog):
    given = CASES / "excel_us_dates.csv", "--epoch-format", "mdy"
    assert catalog(*given) == (knots(8, within=0.12), "")
    rows = identify(*given)[0]
    assert catalog() == (knots(8, within=0.12), "")
    typed = {"date": "9/1/14", "r (mas)": 3.33, "PA (deg)": -120, "source": "TOY-F"}
    rows.append(dict.fromkeys(rows[0], "") | typed)
    assert "--epoch-format" in identify(rows)[1]
    rows, err = identify(rows, *given[1:])
    assert (float(rows[-1]["mjd"]), rows[-1]["feature"], err) == (56901, "K1", "")


def test_an_emptied_label_is_named_when_filled_in_and_use_keeps_it_out(rows, identify):
    rows[4]["feature"] = ""
    again, err = identify(rows)
    assert (again[4]["feature"], "filled in: line 6 (K1)" in err) == ("K1", True)
    rows[4]["use"] = "no"
    again, err = identify(rows)
    assert (again[4]["feature"], again[4]["use"], err) == ("", "no", "")


def test_a_rerun_makes_nothing_surer(identify):
    forked().write("forked.csv")
    first = identify("forked.csv")[0]
    assert float(first[4]["link_probability"]) < 0.9
    assert identify(first)[0] == first
    emptied = [*first[:4], first[4] | {"feature": ""}, first[5]]
    assert float(identify(emptied)[0][4]["link_probability"]) <= float(first[4]["link_probability"])


def test_doubtful_tracks_are_named_longest_first(run):
    table = vk.datasets.example_survey().table
    table = table[table["source"] == "SIM-003"]["source", "epoch", "x", "y"]
    table.write("in.ecsv")
    tracks = vk.identify(table).tracks
    doubtful = sorted(tracks[tracks["track_probability"] < 0.8], key=lambda row: -row["n_rows"])
    assert 1 < len(doubtful) < len(tracks)
    out = run("identify", "in.ecsv", "-o", "my knots.csv", "--doubtful", 1)[1]
    assert (
        f"{len(doubtful)} of {len(tracks)} tracks have a probability below 0.8: "
        f"{doubtful[0]['feature']} ({doubtful[0]['track_probability']:.2f}) and "
    ) in out
    assert out.endswith("vlbikin review 'my knots.csv'\n")


def test_the_printed_rows_fit_the_terminal(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "90")
    table = run("identify", MODELS)[1].partition("24 rows of")[0]
    assert max(map(len, table.splitlines())) <= 90
    assert ("-119.921" in table, "track_probability" in table) == (True, True)


def test_a_review_is_replayed_on_models_that_gained_an_epoch(run):
    from vlbikin.identification.anchors import anchor
    from vlbikin.identification.internal import labelling_of
    from vlbikin.io.tables.labels.review_file import Edit, ReviewFile

    shutil.copytree(MODELS, "early", ignore=shutil.ignore_patterns("*2014*"))
    found = labelling_of(vk.identify("early"))
    edit = Edit("rename", anchor(found, found, 1), value="B")
    Path("edits.jsonl").write_bytes(ReviewFile("early", "", edits=(edit,)).to_bytes())
    out = run("identify", MODELS, "--review", "edits.jsonl", "-o", "out.csv")[1]
    assert out.strip().endswith(f"vlbikin review {MODELS} --review edits.jsonl")
    assert column(read_csv("out.csv"), "feature") == ["core", "B", "K2"] * 8
    assert "2 model-labelled tracks, 1 of them reviewed" in out
    assert "already an input" in run("identify", MODELS, "--review", "a.csv", "-o", "a.csv")[2]


def test_inspect_takes_a_folder_of_models(run):
    status, out, _ = run("inspect", MODELS)
    assert (status, "24 row(s)" in out, "Models: 8 file(s)" in out) == (0, True, True)


def test_a_table_of_the_last_release_opens_whole(identify, catalog):
    old = read_csv(CASES / "released.csv")
    components = vk.read_components(CASES / "released.csv")
    assert components.meta["model_labelled"] is True
    for label in ("K1", "K2"):
        own, knot = [row for row in old if row["feature"] == label], components["TOY-F", label]
        assert np.column_stack([knot.x.value, knot.y.value]) == pytest.approx(
            np.array([offsets(row) for row in own])
        )
        assert knot.epochs.utc.mjd == pytest.approx([float(row["mjd"]) for row in own], abs=1e-6)
        assert knot.flux.value.tolist() == [float(row["flux (Jy)"]) for row in own]
        assert knot.size.value.tolist() == [float(row["size (mas)"]) for row in own]
    for given in ([CASES / "released.csv"], [MODELS, "--labels", CASES / "released.csv"]):
        new, err = identify(*given)
        assert ([{name: row[name] for name in old[0]} for row in new], err) == (old, "")


def test_an_option_for_the_dates_renames_no_other_column(identify):
    rows = [
        {"when": 2010 + i, "x (mas)": i + 1, "y (mas)": 0, "size (mas)": 0.2, "MajPA (deg)": 30}
        for i in range(3)
    ]
    out = identify(rows, "--column", "epoch=when")[0]
    assert list(out[0])[:6] == [*rows[0], "mjd"]


def test_the_core_of_typed_rows_with_no_flux_is_called_a_guess(identify):
    rows = read_csv(CASES / "append_no_mjd.csv")
    for row in rows[-3:]:
        row["flux (Jy)"] = ""
    assert "the core is a guess at 1 epoch(s), the first in line 26" in identify(rows)[1]


def test_select_counts_what_was_labelled_in_mojave(run):
    lines = data_file("mojave18_features_mrt.txt").read_text().splitlines(keepends=True)[:400]
    Path("some.txt").write_text("".join(lines))
    flags = "--column", "feature=", "--select", "0003+380", "-o", "out.csv"
    out = run("identify", "some.txt", *flags)[1]
    rows, n = read_csv("out.csv"), sum(line.startswith("0003+380") for line in lines)
    assert out.startswith(f"{n} rows of 1 source(s)")
    assert f"\n{len(rows) - n} row(s) took no part" in out
    assert (list(rows[0])[1], list(rows[0])[-1]) == ("F", "labellings")


def test_a_core_deleted_from_a_real_model_is_missed(tmp_path):
    model = data_file("difmap_0506+056/0506+056_2017-06-17_15GHz.mod")
    whole = vk.identify(model.parent)
    assert len(whole.cores) == len(list(model.parent.iterdir()))
    table = Table(whole.table["date", "flux", "radius", "theta", "size"], meta={})
    for row in whole.cores["row"][::14]:
        with pytest.warns(vk.VlbikinWarning, match=f"no core on {table['date'][row]}:"):
            vk.identify(table[np.arange(len(table)) != row], origin="map")


def marks(rows, name):
    components = vk.read_components(write_csv("in.csv", rows))
    return [getattr(record_of(components["TOY-F", label]), name) for label in ("K1", "K2")]


def test_an_edited_track_loses_its_probability(rows):
    for row in rows:
        row["track_probability"] = {"K1": 0.7, "K2": 0.6}.get(row["feature"], "")
    assert marks(rows, "track_probability") == [0.7, 0.6]
    joined = [*rows[:13], rows[13] | {"link_probability": ""}, *rows[14:]]
    traded = [*rows[:22], rows[22] | {"feature": "K2"}, rows[23] | {"feature": ""}]
    for edited, label, left in ((joined, "K1", [np.nan, 0.6]), (traded, "K2", [0.7, np.nan])):
        with pytest.warns(vk.VlbikinWarning, match=f"probability of TOY-F feature {label} is"):
            known = np.array(marks(edited, "track_probability"), dtype=float)
        assert known == pytest.approx(left, nan_ok=True)


def test_a_track_that_gained_an_unreviewed_row_is_not_reviewed(rows):
    for row in rows[:-1]:
        row["reviewed"] = "yes"
    assert marks(rows, "reviewed") == [True, False]


def test_a_new_epoch_gets_no_offsets_from_a_table_that_has_no_cores(identify):
    rows = [row for row in read_csv(CASES / "append_no_offsets.csv") if row["feature"] != "core"]
    rows, err = identify(rows)
    assert (column(rows[-3:], OFFSETS[0]), "3 row(s) are left out" in err) == ([""] * 3, True)


def test_doubtful_tracks_of_a_survey_are_named_with_their_source(run):
    table = vk.datasets.example_survey().table
    table[np.isin(table["source"], ["SIM-001", "SIM-003"])]["source", "epoch", "x", "y"].write(
        "in.ecsv"
    )
    assert "probability below 0.8: SIM-00" in run("identify", "in.ecsv", "-o", "out.csv")[1]


def test_a_date_edited_beside_its_mjd_is_told(rows, catalog):
    rows[4]["date"] = "2011-08-12"
    assert "than in 'mjd', which is used; the first: line 6" in catalog(rows)[1]
