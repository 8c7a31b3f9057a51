import csv

import astropy.units as u
import numpy as np
import pytest
from helpers import data_file, knot, straight_knot, timed_knot

import vlbikin as vk
from vlbikin.component.internal import positions_of, record_of

NAN = np.nan
T = 2010 + np.array([0.123456789, 0.7, 1.3, 2.1, 2.9])
FORMATS = ["ecsv", "fits", "vot", "csv"]


def assert_same(actual, expected):
    assert [(m.name, m.robust, m.is_core, m.has_angles) for m in actual] == [
        (m.name, m.robust, m.is_core, m.has_angles) for m in expected
    ]
    for a, b in zip(actual, expected, strict=True):
        for field in ("t", "xy", "error"):
            ours, theirs = (getattr(positions_of(m), field) for m in (a, b))
            np.testing.assert_allclose(ours, theirs, rtol=1e-15, err_msg=field)
        for name in vk.component.record.PER_EPOCH:
            ours, theirs = (record_of(m).values(name) for m in (a, b))
            if name == "frequency":  # one that holds for all rows is written in each
                theirs = np.nan_to_num(
                    theirs, nan=getattr(expected, "meta", {}).get("frequency_ghz", np.nan)
                )
            np.testing.assert_allclose(ours, theirs, rtol=1e-15, err_msg=name)


@pytest.mark.parametrize("extension", FORMATS)
def test_an_edited_collection_reads_back_the_same(tmp_path, extension):
    full = knot(
        T,
        T / 3 - 669,
        (T - 2009) ** 2,
        x_err=0.02 * u.mas,
        y_err=[1, 2, 3, 4, 5] * u.uas,
        flux=[1, 2, NAN, 4, 5] * u.mJy,
        flux_err=[0.1, 0.2, NAN, 0.4, NAN] * u.mJy,
        size=[0.1, NAN, NAN, 0.3, 0.4] * u.mas,
        size_err=[0.01, NAN, NAN, NAN, 0.04] * u.mas,
        size_limit=[NAN, 0.05, NAN, NAN, NAN] * u.mas,
        axial_ratio=[0.5, NAN, NAN, 1, 1],
    )
    others = [
        straight_knot(feature="007", robust=False),
        straight_knot(source="3C 84", feature="0"),
    ]
    components = vk.ComponentCollection([full, *others], meta={"frequency_ghz": 43.1})
    edited = components.with_model("accelerated", feature=1).split("007", at=2008)
    edited.write(tmp_path / f"knots.{extension}")
    again = vk.read_components(tmp_path / f"knots.{extension}")
    assert_same(again, edited)
    assert [member.trajectory.model for member in again][:2] == ["linear", "accelerated"]
    assert again.meta["frequency_ghz"] == pytest.approx(43.1)
    assert again.meta["edits"] == edited.meta["edits"]


@pytest.mark.parametrize("extension", FORMATS)
def test_separations_read_back_as_separations(tmp_path, extension):
    r = (T - 2009) * u.mas
    one = vk.Component(source="S", feature="B1", epochs=T, separation=r, separation_err=r / 10)
    vk.ComponentCollection([one]).write(tmp_path / f"r.{extension}")
    assert_same(vk.read_components(tmp_path / f"r.{extension}"), [one])


def labelled(*names):
    knots = [straight_knot(2000 + 6 * i, feature=name) for i, name in enumerate(names)]
    return vk.ComponentCollection(knots)


@pytest.mark.parametrize("extension", FORMATS)
def test_odd_labels_read_back(tmp_path, extension):
    components = labelled("core", "C0", "=A1", "#3", "α 2", "K1,2")
    components.write(tmp_path / f"knots.{extension}")
    assert_same(vk.read_components(tmp_path / f"knots.{extension}"), components)


@pytest.mark.parametrize("name", ["C3^a", "-"])
def test_a_label_that_would_be_lost_is_refused(tmp_path, name):
    with pytest.raises(vk.InputError, match="would not read back"):
        labelled("C3", name).write(tmp_path / "knots.ecsv")
    assert not list(tmp_path.iterdir())


def test_mojave_reads_back_with_its_cores(tmp_path):
    components = vk.read_components(data_file("mojave18_features_mrt.txt"))
    some = components.select(source=components.sources[:12]).select(min_epochs=1)
    some.write(tmp_path / "knots.csv")
    assert_same(vk.read_components(tmp_path / "knots.csv"), some)


def test_a_spreadsheet_gets_units_and_plain_numbers(tmp_path):
    vk.ComponentCollection([knot(T[:1], [0.25], [-1.5])]).write(tmp_path / "knots.csv")
    with open(tmp_path / "knots.csv") as file:
        (row,) = csv.DictReader(file)
    assert (row["x (mas)"], row["y (mas)"], float(row["epoch"])) == ("0.25", "-1.5", T[0])


def test_what_cannot_be_written_is_reported(tmp_path):
    published, path = timed_knot(2010, 0.1, feature="fit"), tmp_path / "knots.ecsv"
    with pytest.raises(vk.InputError, match="no positions to write"):
        vk.ComponentCollection([published]).write(path)
    components = vk.ComponentCollection([published, straight_knot()])
    with pytest.raises(vk.InputError, match="extension must be"):
        components.write(tmp_path / "knots.doc")
    with pytest.warns(vk.VlbikinWarning, match="no positions to write: S feature fit"):
        components.write(path)
    with pytest.raises(FileExistsError):
        components.write(path)


def test_polar_errors_read_back_as_they_were_stated(tmp_path):
    rows = [f"K1,{2010 + i},{1 + i},45,0.02,5" for i in range(4)]
    header = "feature,year,r (mas),pa (deg),r_err (mas),pa_err (deg)"
    (tmp_path / "polar.csv").write_text("\n".join([header, *rows, ""]))
    components = vk.read_components(tmp_path / "polar.csv", source="S")
    np.testing.assert_allclose(components["S", "K1"].separation_err.value, 0.02)
    components.write(tmp_path / "knots.ecsv")
    assert_same(vk.read_components(tmp_path / "knots.ecsv"), components)
