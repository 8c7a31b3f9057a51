import os
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from helpers import assert_same_table, catalog_of, jyear, plain, straight_knot
from own_models import Braking

import vlbikin as vk

WHOLE = ["ecsv", "vot", "fits", "ecsv.gz"]
SAMPLE = ["feature_class", "well_dated", "speed", "speed_err", "direction", "direction_err"]
NAMES = [
    "007",
    "3C 273",
    "#3",
    "=1+1",
    'a<b>&"c"',
    "Ωμέγα é",
    "back\\slash",
    "nan",
    "--",
    "1e3",
    "it's",
]


def assert_same_catalog(actual, expected):
    assert_same_table(actual.table, expected.table)
    assert_same_table(actual.rejected, expected.rejected)
    assert dict(actual.meta) == dict(expected.meta)
    assert actual.core_model == expected.core_model


@pytest.fixture(scope="module")
def awkward():
    knots = [straight_knot(source=n, feature=n, seed=i) for i, n in enumerate(NAMES)]
    knots += [straight_knot(source=n, feature="short", n=3) for n in NAMES]
    knots += [straight_knot(x_err=0.01 * u.mas, y_err=0.02 * u.mas)]
    sources = QTable({"source": ["007"], "ra": [1] * u.deg, "dec": [2] * u.deg, "z": [0.3]})
    with pytest.warns(vk.VlbikinWarning, match="11 of 12 source.s. are not listed"):
        catalog = catalog_of(knots, errors="posterior", seed=2**62, sources=sources)
    catalog.meta.update(
        author="Ærø <&>", title="<a> & 'b'", blank="", nested={"a": [1, None]}, ratio=0.1 + 0.2
    )
    return catalog


@pytest.mark.parametrize("extension", WHOLE)
def test_round_trip_is_exact(awkward, catalog, extension, tmp_path):
    for index, original in enumerate(
        (awkward, catalog, catalog.select(min_probability=1), catalog_of([]))
    ):
        original.write(tmp_path / f"{index}.{extension}")
        stored = vk.EjectionCatalog.read(tmp_path / f"{index}.{extension}")
        assert_same_catalog(stored, original)
        np.testing.assert_allclose(
            stored.with_core_model(stored.core_model).table["p_ej"],
            original.table["p_ej"],
            atol=1e-12,
        )


@pytest.mark.parametrize("extension", WHOLE[:3])
def test_mojave_with_its_far_past(mojave_catalog, extension, tmp_path):
    assert mojave_catalog.table["t_ej"].jyear.min() < 0
    mojave_catalog.write(tmp_path / f"a.{extension}")
    assert_same_catalog(vk.EjectionCatalog.read(tmp_path / f"a.{extension}"), mojave_catalog)


@pytest.mark.parametrize("extension", WHOLE[:3])
def test_a_users_own_columns_are_kept(extension, tmp_path):
    catalog = catalog_of([straight_knot()])
    catalog.table["flare"], catalog.table["peak flux"] = jyear([2005.5]), [2.0] * u.Jy
    catalog.table["note"], catalog.table["bright"] = ["ok"], [True]
    catalog.write(tmp_path / f"a.{extension}")
    assert_same_table(vk.EjectionCatalog.read(tmp_path / f"a.{extension}").table, catalog.table)


@pytest.mark.parametrize("extension", WHOLE[:3])
def test_files_of_format_1_still_open(extension):
    """These files are never regenerated: a new format version adds its own."""
    stored = vk.EjectionCatalog.read(Path(__file__).parents[1] / "data" / f"format1.{extension}")
    assert list(stored.table["model"]) == ["linear", "accelerated"]
    assert list(stored.rejected["reason"]) == ["too few epochs"]
    assert stored.table["t_ej"].jyear == pytest.approx([2005, 2000], abs=0.05)
    assert stored.table["redshift"].tolist() == [0.5, None]
    assert stored.with_core_model(stored.core_model).n_eff == pytest.approx(stored.n_eff, abs=0.002)


@pytest.mark.parametrize("extension", WHOLE[:3])
def test_format_1_gains_columns_and_loses_nothing(extension, tmp_path):
    path = Path(__file__).parents[1] / "data" / f"format1.{extension}"
    stored = vk.EjectionCatalog.read(path)
    old = Table.read(path.with_suffix(".fits"), hdu="EJECTIONS")
    new = {"motion": ["outward"] * 2, "flags": ["none"] * 2, "separation_only": [False] * 2}
    assert [name for name in stored.table.colnames if name not in [*new, *SAMPLE]] == old.colnames
    assert {name: stored.table[name].tolist() for name in new} == new
    for name in (name for name in old.colnames if old[name].dtype.kind in "if"):
        np.testing.assert_allclose(plain(stored.table[name]), plain(old[name]), rtol=1e-14)
    stored.write(tmp_path / path.name)
    assert_same_catalog(vk.EjectionCatalog.read(tmp_path / path.name), stored)


@pytest.mark.parametrize("extension", WHOLE[:3])
def test_files_of_format_2_still_open_and_draw_again(extension):
    """Empirical errors, a feature with separations only, and an edit. Never regenerate these."""
    path = Path(__file__).parents[1] / "data" / f"format2.{extension}"
    stored = vk.EjectionCatalog.read(path)
    written = Table.read(path.with_suffix(".fits"), hdu="EJECTIONS")
    for name in (name for name in written.colnames if written[name].dtype.kind in "if"):
        np.testing.assert_allclose(plain(stored.table[name]), plain(written[name]), rtol=1e-14)
    assert stored.table["p_ej"].mask.tolist() == [True, False, False]
    assert (len(stored.rejected), len(stored.meta["edits"])) == (1, 1)
    for row in stored.table:
        again = stored.ejection(row["source"], row["feature"])
        assert np.median(again.draws["t_ej"].jyear) == pytest.approx(row["t_ej"].jyear, abs=1e-3)
        assert again.interval().jyear[1] - again.epoch.jyear == pytest.approx(
            row["t_ej_hi"].value, abs=1e-3
        )
    with pytest.raises(vk.InputError, match="make the catalogue afresh"):
        stored.select(min_core_pvalue=0.05)


@pytest.mark.parametrize("extension", WHOLE[:3])
def test_files_of_format_3_still_open_and_draw_again(extension):
    """Model labels; a far knot, an accelerated one, and one held at its start. Never regenerate."""
    path = Path(__file__).parents[1] / "data" / f"format3.{extension}"
    stored = vk.EjectionCatalog.read(path)
    table, written = stored.table, Table.read(path.with_suffix(".fits"), hdu="EJECTIONS")
    for name in (name for name in written.colnames if written[name].dtype.kind in "if"):
        np.testing.assert_allclose(plain(table[name]), plain(written[name]), rtol=1e-14)
    assert table["track_probability"].tolist() == [0.9, 0.4, None]
    assert "model-labelled; 1 of 3 tracks here were reviewed" in stored.summary()
    for row in table:
        again = stored.ejection(row["source"], row["feature"])
        ends = row["t_ej"].jyear + np.array([-row["t_ej_lo"].value, row["t_ej_hi"].value])
        np.testing.assert_allclose(again.interval().jyear, ends, atol=0.02)
        assert np.mean(again.draws["p_core"]) == pytest.approx(row["p_ej"], abs=0.002)


@pytest.mark.parametrize("extension", WHOLE[:3])
@pytest.mark.parametrize("name", ["format4", "format4_pooled"])
def test_files_of_format_4_still_open_and_draw_again(name, extension):
    """A user's model and a piecewise track; pooled epochs. Never regenerate these."""
    path = Path(__file__).parents[1] / "data" / f"{name}.{extension}"
    stored = vk.EjectionCatalog.read(path)
    table, written = stored.table, Table.read(path.with_suffix(".fits"), hdu="EJECTIONS")
    for column in (column for column in written.colnames if written[column].dtype.kind in "if"):
        np.testing.assert_allclose(plain(table[column]), plain(written[column]), rtol=1e-14)
    if name == "format4":
        assert table["model"].tolist() == [Braking.model, "piecewise", "linear"]
    else:
        assert table["n_labellings"].min() > 1
    for again in stored:
        ends = again.t_ej.jyear + np.array([-again.t_ej_lo.value, again.t_ej_hi.value])
        np.testing.assert_allclose(again.interval().jyear, ends, atol=0.1 * again.t_ej_err.value)
        assert np.mean(again.draws["p_core"]) == pytest.approx(again.p_ej, abs=0.01)


@pytest.mark.parametrize(
    ("version", "name"),
    [(2, name) for name in ("core_pvalue", "track_probability", "empirical_late_width")]
    + [(3, name) for name in (*SAMPLE, "beta_app")],
)
def test_formats_2_and_3_keep_a_users_column_whose_name_is_now_taken(version, name, tmp_path):
    table = QTable.read(Path(__file__).parents[1] / "data" / f"format{version}.ecsv")
    table[name] = ["a", "b", "c"]
    table.write(tmp_path / "a.ecsv")
    with pytest.warns(vk.VlbikinWarning, match=f"renamed '{name}_own'"):
        stored = vk.EjectionCatalog.read(tmp_path / "a.ecsv")
    assert stored.table[f"{name}_own"].tolist() == ["a", "b", "c"]


@pytest.mark.parametrize("extension", WHOLE[:3])
@pytest.mark.parametrize(
    ("version", "well_dated"), [(1, [True, True]), (2, [True] * 3), (3, [False, True, False])]
)
def test_earlier_formats_gain_the_class_the_cut_and_the_speed(
    version, well_dated, extension, tmp_path
):
    path = Path(__file__).parents[1] / "data" / f"format{version}.{extension}"
    stored = vk.EjectionCatalog.read(path)
    table = stored.table
    assert table["well_dated"].tolist() == well_dated
    assert set(table["feature_class"]) == {"moving"}
    assert u.allclose(table["speed"], np.hypot(table["vx"], table["vy"]))
    assert len(stored.select(well_dated=True)) == sum(well_dated)
    stored.write(tmp_path / path.name)
    assert_same_catalog(vk.EjectionCatalog.read(tmp_path / path.name), stored)


def test_format_1_keeps_a_users_column_whose_name_is_now_taken(tmp_path):
    table = QTable.read(Path(__file__).parents[1] / "data" / "format1.ecsv")
    table["motion"] = [1.5, 2.5]
    table.write(tmp_path / "a.ecsv")
    with pytest.warns(vk.VlbikinWarning, match="renamed 'motion_own'"):
        stored = vk.EjectionCatalog.read(tmp_path / "a.ecsv")
    assert stored.table["motion_own"].tolist() == [1.5, 2.5]


@pytest.mark.parametrize("extension", WHOLE[:3])
def test_newer_and_cut_off_files_are_refused(extension, awkward, tmp_path):
    path = tmp_path / f"a.{extension}"
    newer = catalog_of([straight_knot()])
    newer.meta["format_version"] = 5
    newer.write(path)
    with pytest.raises(vk.InputError, match=r"format version 5.*upgrade"):
        vk.EjectionCatalog.read(path)
    awkward.write(path, overwrite=True)
    whole = path.read_bytes()
    for end in (
        0,
        len(whole) // 2,
        len(whole) - 2880,
        whole.rfind(b"\n", 0, -1) + 1,
        len(whole) - 3,
    ):
        path.write_bytes(whole[:end])
        with pytest.raises(vk.InputError, match=path.name):
            vk.EjectionCatalog.read(path)


def test_rejected_features_carry_the_edits_and_are_no_catalogue(survey, tmp_path):
    edited = survey.components["SIM-001"].drop(feature=1)
    catalog_of(edited, draws=10).write_rejected(tmp_path / "a.ecsv")
    assert Table.read(tmp_path / "a.ecsv").meta["edits"] == edited.meta["edits"]
    with pytest.raises(vk.InputError, match="not a vlbikin catalogue"):
        vk.EjectionCatalog.read(tmp_path / "a.ecsv")


def test_other_tables_are_not_catalogues(tmp_path):
    Table({"a": [1]}).write(tmp_path / "a.ecsv")
    with pytest.raises(vk.InputError, match="not a vlbikin catalogue"):
        vk.EjectionCatalog.read(tmp_path / "a.ecsv")


def test_nothing_is_overwritten_unasked_or_half_written(awkward, tmp_path, monkeypatch):
    path = tmp_path / "a.ecsv"
    path.write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        awkward.write(path)
    with pytest.raises(vk.InputError, match="extension"):
        awkward.write(tmp_path / "a.xlsx")

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        awkward.write(path, overwrite=True)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.ecsv", "mine")]
