"""The interface: inputs, outputs, cores and corrections."""

import json
import shutil
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from helpers import catalog_of, data_file
from identification_helpers import TOY, TOY_LABELS, forked, labels, read_csv, two_knots, write_csv
from matplotlib.figure import Figure
from threadpoolctl import threadpool_info, threadpool_limits
from tracks_helpers import crowded

import vlbikin as vk
from vlbikin.identification.network import evaluate

ADDED = ["feature", "link_probability", "track_probability", "reviewed", "use"]


def epochs_of(components):
    return sorted(catalog_of(components).table["t_ej"].jyear)


@pytest.fixture
def models(tmp_path):
    return Path(shutil.copytree(TOY, tmp_path / "models"))


@pytest.mark.parametrize(
    ("data", "dates"),
    [
        (TOY, "the file name"),
        (str(TOY / "*.mod"), "the file name"),
        (sorted(TOY.glob("*.mod"), reverse=True), "the file name"),
        (TOY / "list.csv", "the list"),
    ],
)
def test_models_give_their_two_knots(data, dates, tmp_path):
    found = vk.identify(data)
    assert labels(found) == TOY_LABELS
    assert f"Dates: from {dates}" in str(found.reading)
    assert "at 6 epoch(s), found from" in found.reading.core
    found.write(tmp_path / "knots.csv")
    for components in (found.components, vk.read_components(tmp_path / "knots.csv")):
        assert epochs_of(components) == pytest.approx([2010, 2011], abs=0.03)
        assert components.sources == ["TOY-E"]
        assert components.meta["frequency_ghz"] == 15.3
        assert catalog_of(components).meta["model_labelled"] is True


@pytest.mark.parametrize("extension", ["ecsv", "fits", "vot", "csv.gz"])
def test_other_formats_hold_the_same(extension, tmp_path):
    vk.identify(TOY).write(path := tmp_path / f"knots.{extension}")
    components = vk.read_components(path)
    assert epochs_of(components) == pytest.approx([2010, 2011], abs=0.03)
    assert components.meta["model_labelled"]


def test_a_table_keeps_its_rows_and_cells(tmp_path):
    table = two_knots(code=["042"] * 12, remark=["-", "a, b", ""] * 4, pol=[-1.5] * 12)[::-1]
    table.write(tmp_path / "in.csv")
    vk.identify(tmp_path / "in.csv").write(tmp_path / "out.csv")
    before, after = read_csv(tmp_path / "in.csv"), read_csv(tmp_path / "out.csv")
    assert list(after[0]) == [*table.colnames, *ADDED, "labellings"]
    assert [row["feature"] for row in after] == ["K2", "K1"] * 6
    assert [row["link_probability"] == "" for row in after] == [False] * 10 + [True] * 2
    for old, new in zip(before, after, strict=True):
        assert (new["code"], new["remark"].lstrip("'")) == (old["code"], old["remark"])
        assert all(float(new[n]) == float(old[n]) for n in ("epoch", "x (mas)", "pol"))


def test_quantities_and_times_survive(tmp_path):
    plain = two_knots()
    table = Table({"epoch": Time(plain["epoch"], format="decimalyear")})
    table["x"], table["y"] = (plain[f"{n} (mas)"].value * 1e3 * u.uas for n in "xy")
    found = vk.identify(table)
    assert found.table["x"].unit == u.uas
    found.write(tmp_path / "out.csv")
    assert vk.read_components(tmp_path / "out.csv")["unnamed", "K1"].x.value == pytest.approx(
        plain["x (mas)"][::2]
    )


DAYS = [f"01/02/{year}" for year in np.repeat(np.arange(2012, 2018), 2)]
BARE = {"x (mas)": None, "y (mas)": None}


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        (BARE | {"x": two_knots()["x (mas)"], "y": two_knots()["y (mas)"]}, {"units": "arcsec"}),
        ({"epoch": DAYS}, {"epoch_format": "dmy"}),
        ({"epoch": None, "when": two_knots()["epoch"]}, {"columns": {"epoch": "when"}}),
        ({}, {"columns": {"x": "y (mas)", "y": "x (mas)"}}),
        ({}, {"source": "3C 1"}),
        ({"band": ["Q"] * 10 + ["U"] * 2}, {"frequency": "Q"}),
        ({"nu": [43] * 10 + [15] * 2},
         {"frequency": 43, "columns": {"x": "y (mas)", "y": "x (mas)"}}),
        ({"flux": [300, 20] * 6}, {"units": {"flux": "mJy"}}),
        ({"source": ["A"] * 12, "jet": ["B"] * 12}, {"columns": {"source": "jet"}}),
        ({"quality": ["A"] * 11 + ["D"]}, {"exclude": {"quality": "D"}}),
        ({"dx": [0.1] * 12, "dy": [0.2] * 12}, {"columns": {"x_err": "dy", "y_err": "dx"}}),
        (BARE | {"far": [1, 0.2, 1.5, 0.4, 2, 0.6, 2.5, 0.8, 3, 1, 3.5, 1.2]},
         {"columns": {"r": "far"}, "units": "mas"}),
    ],
)  # fmt: skip
def test_the_output_needs_none_of_the_inputs_options(changes, options, tmp_path):
    table = two_knots(**changes)
    vk.identify(table, **options).write(tmp_path / "out.csv")
    table["feature"] = ["K1", "K2"] * 6
    expected, actual = (
        vk.read_components(table, **options),
        vk.read_components(tmp_path / "out.csv"),
    )
    assert [knot.name for knot in actual] == [knot.name for knot in expected]
    assert actual.meta.get("frequency_ghz") == expected.meta.get("frequency_ghz")
    for new, old in zip(actual, expected, strict=True):
        assert new.epochs.jyear == pytest.approx(old.epochs.jyear, abs=1e-8)
        for name in ("separation", "x", "x_err", "flux"):
            if getattr(old, name) is not None and (old.has_angles or name == "separation"):
                assert u.allclose(getattr(new, name), getattr(old, name))
    header = list(read_csv(tmp_path / "out.csv")[0])
    assert all(name in header or f"input_{name}" in header for name in table.colnames)


def test_sources_are_linked_apart_and_can_be_selected():
    table = two_knots(source=["3C 1"] * 12)
    table = Table(np.concatenate([table.as_array()] * 2))
    table["source"][12:] = "3C 2"
    assert labels(vk.identify(table)) == ["K1", "K2"] * 12
    assert labels(vk.identify(table, select="3c2")) == [""] * 12 + ["K1", "K2"] * 6
    with pytest.raises(vk.InputError, match="no source named '3C 3'"):
        vk.identify(table, select="3C 3")
    with pytest.raises(vk.InputError, match="choose one source"):
        vk.identify(table).plot()


def test_given_labels_are_kept_and_a_new_epoch_joins_them():
    with pytest.warns(vk.VlbikinWarning, match=r"5 blank label.* row 10 \(B5\)\. "):
        found = vk.identify(two_knots(knot=["B4", ""] * 5 + ["", ""]))
    assert labels(found) == ["B4", "B5"] * 6
    assert found.table["knot"].tolist()[-2:] == ["", ""]
    probability = found.table["link_probability"]
    assert (probability[2:10:2] == 1).all()
    assert 0.9 < probability[10] < 1
    assert sorted(found.doubtful(99)["row"]) == [3, 5, 7, 9, 10, 11]


def test_a_correction_holds_and_the_rest_follows_it(tmp_path):
    vk.identify(TOY).write(path := tmp_path / "knots.csv")
    rows = read_csv(path)
    again = vk.identify(path)
    assert (labels(again), len(again.table.columns)) == (TOY_LABELS, len(rows[0]))
    assert again.table["link_probability"][4] == pytest.approx(
        float(rows[4]["link_probability"]), abs=1e-3
    )
    rows[10] |= {"feature": "K9", "link_probability": ""}
    rows[14]["feature"] = rows[17]["feature"] = ""
    with pytest.warns(vk.VlbikinWarning, match=r"filled in: line 16 \(K9\), line 19 \(K9\)"):
        again = vk.identify(write_csv(path, rows))
    assert labels(again)[7:] == ["K1", "K2", "core", "K9", "K2", *(["core", "K2", "K9"] * 2)]
    rows[10]["feature"] = "K2"
    with pytest.raises(
        vk.InputError, match=r"line 13: TOY-E feature K2 is at this epoch already, in line 12"
    ):
        vk.identify(write_csv(path, rows))


def test_an_old_probability_does_not_vouch_for_a_changed_link(tmp_path):
    vk.identify(TOY).write(path := tmp_path / "knots.csv")
    rows = read_csv(path)
    rows[16]["feature"], rows[17]["feature"] = "K1", "K2"
    worst = vk.identify(write_csv(path, rows)).doubtful(2)
    assert (sorted(worst["row"]), sorted(worst["rival"])) == ([16, 17], ["K1", "K2"])
    assert (worst["link_probability"] < 0.1).all()


def test_a_new_model_joins_an_earlier_result(models, tmp_path):
    vk.identify(sorted(models.glob("*.mod"))[:5]).write(path := tmp_path / "old.csv")
    rows = [
        row | {"feature": row["feature"].replace("K", "C"), "by": "AB"} for row in read_csv(path)
    ]
    found = vk.identify(models, labels=write_csv(path, rows))
    assert labels(found) == [label.replace("K", "C") for label in TOY_LABELS]
    assert found.table["by"].tolist() == ["AB"] * 15 + [""] * 3
    refitted = models / "TOY-E_2013-01-01_15GHz.mod"
    refitted.write_text(refitted.read_text().replace("1.5028", "1.52"))
    with (
        pytest.warns(vk.VlbikinWarning, match=r"1 row\(s\) of .* match no component.* line 6"),
        pytest.warns(vk.VlbikinWarning, match=r"filled in: TOY-E_2013-01-01_15GHz.mod line 2"),
    ):
        assert labels(vk.identify(models, labels=path)) == labels(found)


def test_a_list_may_label_some_models(models):
    rows = [row | {"labels": "", "code": "BL1"} for row in read_csv(models / "list.csv")]
    rows[0]["labels"] = "core A1 -"
    with pytest.warns(vk.VlbikinWarning, match="1 blank label"):
        found = vk.identify(write_csv(models / "list.csv", rows))
    assert labels(found) == [label.replace("K", "A") for label in TOY_LABELS]
    assert set(found.table["code"]) == {"BL1"}


@pytest.mark.parametrize("where", ["2013-01-01", "TOY-E_2013-01-01_15GHz.mod", 2013.0, "2013.001"])
def test_the_core_can_be_chosen(where):
    found = vk.identify(TOY, core_at={where: 3})
    assert found.cores["row"].tolist() == [0, 5, 6, 9, 12, 15]
    assert found.cores["chosen_by"].tolist()[:2] == ["found", "your choice"]
    assert found.table["y_from_core"][3:6:2].tolist() == pytest.approx([0.2023, 0])


@pytest.mark.parametrize(
    ("core_at", "message"),
    [
        ({"2013-06-01": 1}, "no epochs match"),
        ({"2013-01-01": 4}, "from 1 to 3, not 4"),
        ({"2013-01-01": 1, 2013.0: 2}, "once"),
        ({"nothing.mod": 1}, "neither one of the files nor a date"),
    ],
)
def test_a_bad_choice_of_core(core_at, message):
    with pytest.raises(vk.InputError, match=message):
        vk.identify(TOY, core_at=core_at)


def test_moving_the_cores_label_moves_the_origin(tmp_path):
    vk.identify(TOY, core_at={"2013-01-01": 3}).write(path := tmp_path / "knots.csv")
    rows = read_csv(path)
    for row, label in zip(rows[3:6], ["core", "", ""], strict=True):
        row["feature"] = label
    with pytest.warns(vk.VlbikinWarning, match="2 blank label"):
        found = vk.identify(write_csv(path, rows), origin="core")
    expected = vk.identify(TOY).table
    for name in ("x_from_core", "y_from_core"):
        assert found.table[name].tolist() == pytest.approx(expected[name].tolist(), abs=1e-8)


def with_cores(shift):
    table = two_knots(**{"flux (Jy)": [0.2, 0.4] * 6})
    for epoch in range(2012, 2018):
        table.add_row([epoch, 0, 0, 1.0])
    table["x (mas)"] += shift * np.sin(table["epoch"])
    return table


def test_the_cores_of_a_table():
    expected = ["K1", "K2"] * 6 + ["core"] * 6
    assert labels(vk.identify(with_cores(0))) == expected
    table = with_cores(2.0)
    table["x_err (mas)"] = table["y_err (mas)"] = [0.04] * 12 + [0.03] * 6
    found = vk.identify(table, origin="map")
    assert labels(found) == expected
    knot = found.components["unnamed", "K1"]
    assert knot.x.value == pytest.approx(two_knots()["x (mas)"][::2])
    assert knot.x_err.value == pytest.approx([0.05] * 6)
    with pytest.warns(vk.VlbikinWarning, match="next to the origin.*origin='map'"):
        vk.identify(with_cores(0.02))


def test_the_cores_of_a_map_may_be_labelled_at_some_epochs():
    table = with_cores(2.0)
    table["feature"] = [""] * 12 + ["core"] * 2 + [""] * 4
    found = vk.identify(table, origin="map")
    assert found.cores["chosen_by"].tolist() == ["the input"] * 2 + ["found"] * 4
    assert found.components["unnamed", "K1"].x.value == pytest.approx(two_knots()["x (mas)"][::2])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("! nothing\n", "is an empty model"),
        ("1 0 0 0.1 1 0 1 1.53E+10\n0.3 4 140 0.3 1 0 1 8.4E+9\n", "run from 8.4 to 15.3 GHz"),
    ],
)
def test_an_odd_model_is_told(text, note, models):
    (models / "TOY-E_2018-01-01_15GHz.mod").write_text(text)
    with pytest.warns(vk.VlbikinWarning, match=note):
        vk.identify(models)


def test_a_core_that_nothing_checks_is_called_a_guess():
    table = with_cores(2.0)
    early = table[table["epoch"] < 2014]
    del table["flux (Jy)"]
    for rows, n in ((early, 2), (table, 6)):
        with pytest.warns(vk.VlbikinWarning, match=f"core is a guess at {n} epoch"):
            assert vk.identify(rows, origin="map").cores["probability"].mask.all()


def test_a_doubtful_core_is_told():
    table = with_cores(0)
    table.add_row([2014, -0.02, -0.02, 1.0])  # beside the core, and as bright
    with pytest.warns(vk.VlbikinWarning, match="core is in doubt at 1 epoch"):
        cores = vk.identify(table, origin="map").cores
    assert (cores["probability"] < 0.8).tolist() == [False, False, True, False, False, False]


def test_mixed_frequencies_stop_it_until_one_is_chosen(models, tmp_path):
    (models / "TOY-E_2012-01-01_43GHz.mod").write_text("1 0 0 0.1 1 0 1 1.53E+10\n1 0.3 140\n")
    with pytest.raises(vk.InputError, match=r"mixes frequencies \(15.3 GHz, 43 GHz\)"):
        vk.identify(models)
    found = vk.identify(models, frequency=15 * u.GHz)
    assert labels(found) == [*TOY_LABELS[:3], "", "", *TOY_LABELS[3:]]
    found.write(tmp_path / "knots.csv")
    for components in (found.components, vk.read_components(tmp_path / "knots.csv")):
        assert epochs_of(components) == pytest.approx([2010, 2011], abs=0.03)


def test_rows_that_cannot_be_linked_stay_and_are_told():
    table = two_knots(use=["yes"] * 11 + ["no"])
    table.add_row(table[0])
    table["x (mas)"][5] = np.nan
    with pytest.warns(vk.VlbikinWarning) as notes:
        found = vk.identify(table)
    assert labels(found) == [*["K1", "K2"] * 2, "K1", "", *["K1", "K2"] * 2, "K1", "", ""]
    assert "no usable position); the first: row 6" in str(notes[0].message)
    assert "the same as another row); the first: row 13" in str(notes[1].message)


def test_bad_models(models):
    with pytest.raises(vk.InputError, match="no Difmap model is there"):
        vk.identify(models / "*.csv")
    with pytest.raises(vk.InputError, match=r"units= applies to tables"):
        vk.identify(models, units="mas")
    shutil.copy(models / "TOY-E_2012-01-01_15GHz.mod", twin := models / "TOY-E_2012-01-01.mfit")
    with pytest.raises(vk.InputError, match="are both models of TOY-E on 2012-01-01"):
        vk.identify(models)
    assert labels(vk.identify(models, exclude={"file": twin.name}))[3:] == TOY_LABELS
    twin.rename(undated := models / "last.mod")
    with pytest.raises(vk.InputError, match=r"last\.mod: neither a FITS header nor its name"):
        vk.identify(models)
    dated = vk.identify(undated, date="2012-03-04", core_at={"last.mod": 1})
    assert set(dated.table["mjd"]) == {55990}
    undated.write_text("".join(f"0.1 {r} 0\n" for r in range(101)))
    with pytest.raises(vk.InputError, match="CLEAN model"):
        vk.identify(undated, date="2012-03-04")


def test_the_doubtful_link_is_listed_and_drawn():
    found = vk.identify(forked())
    (worst,) = found.doubtful(1)
    assert (worst["row"], worst["previous_row"], worst["rival_row"]) == (4, 2, 3)
    assert (worst["feature"], worst["rival"], labels(found)[5]) == ("K2", "K1", "")
    assert len(found.doubtful(0)) == 0
    ax = found.plot(ax=Figure().subplots())
    drawn = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert drawn["_doubtful"] == pytest.approx(np.array([[2012, 1.4]]), abs=0.01)
    assert drawn["_K2"][:, 1] == pytest.approx([1.02, 1.217, 1.4], abs=0.001)
    assert drawn["In no track"][0, 1] == pytest.approx(13**0.5)
    (dashed,) = next(c for c in ax.collections if c.get_label() == "Link below 0.9").get_segments()
    assert dashed == pytest.approx(np.array([[2011, 1.217], [2012, 1.4]]), abs=0.01)
    assert "model-labelled" in ax.get_title()
    assert {text.get_text() for text in ax.texts} - {""} == {"K1", "K2"}
    calm = found.plot(ax=Figure().subplots(), threshold=0.1)
    assert "_doubtful" not in [line.get_label() for line in calm.lines]


def test_the_shipped_models_are_small_plain_numbers():
    files = list(Path(vk.identification.__file__).parent.glob("*.json"))
    assert sum(file.stat().st_size for file in files) < 1e6
    assert [len(json.loads(file.read_text())["calibration"]) for file in files] == [2, 2]


def test_txs_0506_agrees_with_vcats_example():
    theirs = Table.read(data_file("vcat_0506+056_components.csv"))
    found = vk.identify(data_file("vcat_0506+056_components.csv").with_name("difmap_0506+056"))
    ours = found.table
    assert (len(ours), labels(found).count("core"), labels(found).count("")) == (181, 43, 0)
    cores = [row for row in theirs if row["is_core"] == "True" and row["date"] in ours["date"]]
    assert len(cores) > 5
    for core in cores:
        # VCAT has other fits of the same maps, so only the places can be compared.
        model = ours[ours["date"] == core["date"]]
        places = model["radius"].value * np.exp(1j * np.radians(model["theta"].value))
        nearest = np.abs(places - 3.6e6 * (core["y"] + 1j * core["x"])).argmin()
        assert model["feature"][nearest] == "core"
    outshone = ours[(ours["feature"] == "core") & (ours["model_row"] != 1)]
    assert outshone["date"].tolist() == ["2021-03-02", "2025-03-16"]


def test_a_fits_model_is_dated_by_its_header():
    with pytest.warns(vk.VlbikinWarning, match="core is a guess at 1 epoch"):
        found = vk.identify(data_file("difmap_3C111_86GHz.modelfits"))
    assert tuple(found.table[0]["source", "date"]) == ("3C111", "2014-05-08")
    assert "Dates: from the FITS header" in str(found.reading)


def test_mojave_keeps_its_cores_when_its_labels_are_switched_off(tmp_path):
    rows = data_file("mojave18_features_mrt.txt").read_text().splitlines(keepends=True)
    (tmp_path / "some.txt").write_text("".join(rows[:400]))
    found = vk.identify(tmp_path / "some.txt", columns={"feature": None})
    found.write(tmp_path / "knots.csv")
    written = read_csv(tmp_path / "knots.csv")
    assert [row["feature"] == "core" for row in written] == [row["F"] == "0" for row in written]
    assert found.cores["chosen_by"][0] == "the input"


def test_row_order_and_a_turn_of_the_sky_change_no_label_or_core():
    table = vk.identify(
        data_file("vcat_0506+056_components.csv").with_name("difmap_0506+056")
    ).table
    order = np.random.default_rng(0).permutation(len(table))
    turned = table["mjd", "flux", "radius", "theta", "size"][order]
    turned["theta"] += 117
    again = vk.identify(turned, origin="map").table
    assert again["feature"].tolist() == table["feature"][order].tolist()
    assert again["link_probability"].filled(0).tolist() == pytest.approx(
        table["link_probability"][order].filled(0).tolist(), abs=2e-4
    )


def test_the_seed_changes_the_draws_and_no_label():
    table = crowded()[0]
    default, zero, one = (vk.identify(table, **s) for s in ({}, {"seed": 0}, {"seed": 1}))
    assert labels(one) == labels(default)
    usual, same, other = (list(f.tracks["track_probability"]) for f in (default, zero, one))
    assert usual == same != other
    assert other == pytest.approx(usual, abs=0.25)
    fresh = vk.identify(table, seed=None)
    again = vk.identify(table, seed=fresh.meta["label_seed"])
    assert list(again.tracks["track_probability"]) == list(fresh.tracks["track_probability"])
    with pytest.raises(vk.InputError, match="seed"):
        vk.identify(table, seed=-1)


def test_an_unknown_keyword_is_named():
    with pytest.raises(TypeError, match=r"^there is no option 'sed'; those for reading are col"):
        vk.identify(crowded()[0], sed=1)


def test_the_networks_run_on_one_thread():
    seen = set()

    class Watched(np.ndarray):
        def __matmul__(self, other):
            seen.update(p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas")
            return np.asarray(self) @ other

    with threadpool_limits(2):
        evaluate([(np.ones((2, 1)), np.zeros(1))], np.ones((3, 2)).view(Watched))
    assert seen <= {1}


def test_a_mistyped_position_does_not_silence_the_check_of_the_offsets(tmp_path):
    path = tmp_path / "knots.csv"
    vk.identify(TOY).write(path)
    rows = read_csv(path)
    rows[4]["radius (mas)"] = "1..2"
    write_csv(path, rows)
    with pytest.warns(vk.VlbikinWarning, match=r"cannot be checked against .*line 6.*1\.\.2"):
        vk.identify(path)


def test_a_table_with_a_time_column_gives_its_components_and_a_readable_csv(tmp_path):
    jet = vk.datasets.example_survey().components["SIM-001"].table
    found = vk.identify(jet["epoch", "x", "y"][jet["epoch"].jyear < 2006])
    found.write(tmp_path / "a.csv")
    for components in found.components, vk.read_components(tmp_path / "a.csv"):
        days = components.table["epoch"].mjd[:, None] - jet["epoch"].mjd
        assert np.abs(days).min(axis=1).max() < 1e-4
