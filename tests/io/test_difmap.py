from pathlib import Path

import numpy as np
import pytest
from helpers import catalog_of, data_file

import vlbikin as vk
from vlbikin.io.tables.models.file_names import name_facts

HEADER = "! Flux (Jy) Radius (mas) Theta (deg) Major (mas) Ratio Phi (deg) T \\\n! Freq (Hz)\n"


def offset(r, theta):
    return r * np.array([np.sin(np.radians(theta)), np.cos(np.radians(theta))])


def test_the_real_model_with_a_short_point_source_line():
    components = vk.read_difmap(
        [data_file("difmap_gaussians.mod")],
        epochs=["2019-08-01"],
        labels=[["core", "J1", None, "J3"]],
    )
    point = components["unnamed", "J3"]
    expected = offset(0.194630, 98.4898) - offset(0.00139355, -151.625)
    assert [point.x[0].value, point.y[0].value] == pytest.approx(expected)
    assert (point.flux[0].value, point.size[0].value) == (0.214539, 0)
    assert components["unnamed", "J1"].size[0].value == 0.463192
    assert (len(components), components.meta["flagged_rows"]) == (3, 1)


def test_the_real_model_of_3c111():
    with pytest.warns(vk.VlbikinWarning, match="from 15.2 to 21.9 GHz"):
        components = vk.read_difmap(
            [data_file("difmap_3C111.mfit")],
            epochs=2014.5,
            labels=[range(11)],
            core=0,
            source="3C 111",
        )
    knot = components["3C 111", 3]
    expected = offset(8.78043, 64.4872) - offset(0.290672, -121.955)
    assert [knot.x[0].value, knot.y[0].value] == pytest.approx(expected)
    assert (len(components), knot.flux[0].value) == (11, 0.0618040)


def test_a_list_of_models_with_continuations_and_an_empty_one(tmp_path):
    lines = ["file,epoch,labels", "empty.mod,2009.5,"]
    (tmp_path / "empty.mod").write_text(HEADER)
    for i in range(1, 6):
        shift = 0.1 * (-1) ** i
        model = f"0.1v {0.5 * i + shift}v \\\n 90v 0.3v 1 0 1 ! a knot\n1.0v {shift}v 90.0v\n"
        (tmp_path / f"{i}.mod").write_text(HEADER + model)
        lines.append(f"{i}.mod,{2010 + i},B1 core")
    (tmp_path / "models.csv").write_text("\n".join(lines))
    with pytest.warns(vk.VlbikinWarning, match="empty.mod is an empty model"):
        components = vk.read_components(tmp_path / "models.csv", source="S")
    assert components["S", "B1"].x.value == pytest.approx([0.5, 1, 1.5, 2, 2.5])
    assert catalog_of(components).table["t_ej"].jyear == pytest.approx([2010], abs=0.01)
    with pytest.warns(vk.VlbikinWarning, match="listed more than once"):
        vk.read_difmap([tmp_path / "1.mod"] * 2, epochs=[2010, 2011], labels=["B1 core"] * 2)
    with pytest.raises(vk.InputError, match="has no epoch and no labels"):
        vk.read_components(tmp_path / "1.mod")


@pytest.mark.parametrize(
    ("text", "labels", "message"),
    [
        ("1 0 0\n1 2 3\n", "core", r"a\.mod: 2 components, but 1 labels"),
        ("1 0 0\n1 2x 3\n", "core A", r"a\.mod, line 2, column 'radius': '2x' is not a number"),
        ("1 0 0\n1 2 3 4 1 0 1 1e9 0 7\n", "core A", r"a\.mod, line 2: 10 values"),
        ("1 0 0\n1 2 3 4 1 0 7\n", "core A", r"line 2, column 'type'.* 0 to 6, not to 7"),
        ("1 0 0\n1 2 \\\n", "core A", r"a\.mod, line 2: the file is cut off"),
        ("1 0 0\n1 2 3\n", "A B", "no feature is named 'core'"),
        ("1 0 0\n1 2 3\n1 3 3\n", "core A A", r"a\.mod line 2 and .*line 3: contradictory"),
    ],
)
def test_bad_models(text, labels, message, tmp_path):
    (tmp_path / "a.mod").write_text(text)
    with pytest.raises(vk.InputError, match=message):
        vk.read_difmap([tmp_path / "a.mod"], epochs=[2010.0], labels=[labels])


def test_short_lines_take_difmaps_defaults_and_a_point_has_no_size(tmp_path):
    (tmp_path / "a.mod").write_text("1\n0.5 2\n0.2 3 90 0.4 0.5 10 0\n0.1 -4 90 0.3\n")
    knots = vk.read_difmap([tmp_path / "a.mod"], epochs=[2010.0], labels=["core A B C"])
    read = [
        [knot.x[0].value, knot.y[0].value, knot.size[0].value, knot.axial_ratio[0]]
        for knot in (knots["unnamed", name] for name in "ABC")
    ]
    assert np.array(read) == pytest.approx(np.array([[0, 2, 0, 1], [3, 0, 0, 1], [-4, 0, 0.3, 1]]))


@pytest.mark.parametrize("labels", ["core A", "core - A"])
def test_a_component_with_no_flux_may_have_a_label_or_not(labels, tmp_path):
    (tmp_path / "a.mod").write_text("1 0 0\n0 5 0\n0.5 2 0 0.4 0.5 10 1\n")
    with pytest.warns(vk.VlbikinWarning, match="zero flux"):
        knot = vk.read_difmap([tmp_path / "a.mod"], epochs=[2010.0], labels=[labels])[
            "unnamed", "A"
        ]
    assert (knot.y[0].value, knot.axial_ratio[0]) == (2, 0.5)


@pytest.mark.parametrize(
    ("name", "mjd", "ghz", "source"),
    [
        ("0506+056_2009-01-07_15GHz.mod", 54838, 15, "0506+056"),
        ("2007+777.u.2009_01_07.mod", 54838, None, "2007+777"),
        ("PKS2005-489_8.4GHz_20090107.mfit", 54838, 8.4, "PKS2005-489"),
        ("3C120_2009Jan7_1660MHz.mod", 54838, 1.66, "3C120"),
        ("3C120-07jan2009.mod", 54838, None, "3C120"),
        ("epoch12_MJD54838.5.mod", 54838.5, None, None),
        ("v404_2009-01-07T0600_43p1GHz.mod", 54838.25, 43.1, "v404"),
        ("v404_2009-01-07T06_00_43GHz.mod", 54838.25, 43, "v404"),
        ("v404_2009-01-07T053730_43GHz.mod", 54838.234375, 43, "v404"),
        ("2009.01.07.43GHz.mod", 54838, 43, None),
        ("2009-01-07/final.mod", 54838, None, None),
        ("a/1921-293.mod", None, None, None),
        ("a/3C84_01-02-2009.mod", None, None, None),
    ],
)
def test_what_a_name_says(name, mjd, ghz, source):
    assert name_facts(Path(name)) == (mjd, ghz, source)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a_2009-01-07_2020-01-01.mod", "more than one date"), ("a_2009-02-30.mod", "calendar")],
)
def test_a_name_with_no_clear_date(name, message):
    with pytest.raises(vk.InputError, match=message):
        name_facts(Path(name))
