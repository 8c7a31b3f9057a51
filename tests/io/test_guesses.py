"""The checks of a table of positions speak when there is cause, and only then."""

import ast
import re

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from knot_tables import POLAR, XY, R, assert_knot, table

import vlbikin as vk
from vlbikin.component.internal import positions_of

EAST = "B1,{t},{r},0"


def advised_exclusion(warning):
    """The option ``exclude`` that a message advises."""
    return ast.literal_eval(re.search(r"exclude=(.*)$", str(warning.message))[1])


@pytest.mark.parametrize(
    "lines",
    [
        table("knot,mjd,r (mas),epoch", "B1,5500{i},{r},2009.47"),
        table("knot,epoch,r (mas),SNR,Tb,q", "B1,{t},{r},1{i},1e10,{i}"),
        table("knot,epoch,r (mas),q", "B1,{t},{r},90{i}"),
        table("knot,epoch,r (mas),EVPA (deg)", "B1,{t},{r},{i}"),
        table(XY + ",code", "B1,201{i},{r},0,1"),
        table(XY + ",rms (mJy),rms,design,function", EAST + ",1,1,a,b"),
        table(XY + ",m (%),m_err,Tb,Tb_err,beam_err (mas)", EAST + ",1,1,1,1,1"),
        table(XY + ",resolved", EAST + ",yes", odd=EAST + ",no"),
        table(XY + ",n_ant,comment", EAST + ",1,", odd=EAST + ",0,snow at Mauna Kea"),
        table(XY + ",use", EAST + ",yes"),
        table(XY + ",x0,section,fit_model", EAST + ",1,inner,gauss", odd=EAST + ",2,outer,delta"),
        table(XY, EAST, "core,{t},0.001,-0.002"),
        table(XY + ",pos_err", EAST + ",0.02", "core,{t},{j},0,0.02"),
        table(XY, "B1,{t},{r},{r}"),
        table(XY, "B1,{t},{i},0"),
        table(XY, EAST, "S,{t},2,{j}"),
        table(XY, "B1,{t},0.1{i},0", "S,{t},0.05,0"),
        table(POLAR, "B1,{t},{r},1", odd="B1,{t},{r},0"),
        table("knot,epoch,PA (deg),r (mas),size (mas)", "B1,{t},90,{r},1"),
        table("knot,epoch,width (mas),PA (deg),r (mas)", "B1,{t},1,90,{r}"),
        table(XY, "B1,2010.0{i}5,{r},0"),
        table(XY, "B1,201{i}.1,{r},0"),
    ],
    ids=lambda lines: lines[0][5:] + " " + lines[-1],
)
def test_ordinary_tables_read_quietly(read, lines):
    components = read(lines)
    assert components.reading.notes == []
    assert components["unnamed", "B1"].n_obs == 5


def test_a_survey_with_no_core_rows_keeps_its_slow_knots():
    survey = vk.datasets.simulate_survey(n_sources=800, bend=11 * u.deg, bend_dof=3, seed=1)
    components = vk.read_components(survey.table)
    assert not any(member.is_core for member in components)


def test_mojave_without_its_cores_reads_quietly_and_with_nameless_ones_does_not(mojave):
    def rows(members, shift):
        return Table(
            rows=[
                (knot.source, "K" if knot.is_core else knot.feature, t, x + shift, y, flux)
                for knot in members
                for t, (x, y), flux in zip(*positions_of(knot)[:2], knot.flux.value, strict=True)
            ],
            names=["source", "knot", "epoch", "x (mas)", "y (mas)", "flux (Jy)"],
        )

    members = [member for member in mojave if member.n_obs]
    assert not vk.read_components(rows([m for m in members if not m.is_core], 0)).reading.notes
    with pytest.warns(vk.VlbikinWarning, match=r"feature K is the brightest.*as are 4.. more"):
        vk.read_components(rows(members, 0.3))


def test_a_knots_name_is_not_taken_for_the_core_by_its_scatter(read):
    lines = table(XY, EAST, "C3,{t},{j},0.01")
    with pytest.warns(vk.VlbikinWarning, match="C3 is still, and next to the origin"):
        assert not read(lines)["unnamed", "C3"].is_core
    with pytest.warns(vk.VlbikinWarning, match="'A' is taken as the core.*core=False"):
        assert read([line.replace("C3", "A") for line in lines])["unnamed", "A"].is_core


def test_one_source_in_three_does_not_show_that_the_table_has_core_rows(read):
    lines = table("source," + XY, *(f"{s}," + EAST for s in "PQS"), "S,A,{t},{j},0.01")
    with pytest.warns(vk.VlbikinWarning, match="S feature A is still, and next to the origin"):
        assert not read(lines)["S", "A"].is_core


def test_a_note_on_the_core_names_its_source(read):
    lines = table("source," + XY, "P," + EAST, "P,C0,{t},0,0", "Q," + EAST, "Q,C0,{t},{j},0.01")
    with pytest.warns(vk.VlbikinWarning, match="feature 'C0' of Q is taken as the core"):
        read(lines)


@pytest.mark.parametrize("name", ["VLBI core", "core A", "nuc"])
def test_longer_names_of_a_core_off_the_origin(read, name):
    with pytest.warns(vk.VlbikinWarning, match=f"core={name!r}"):
        assert_knot(read(table(XY, "B1,{t},{r},1", name + ",{t},0,1")))


def test_a_still_feature_upstream_of_the_origin(read):
    lines = table(XY, EAST, "D,{t},-1,0")
    with pytest.warns(vk.VlbikinWarning, match="D is still, and upstream.*origin='map', core='D'"):
        assert_knot(read(lines))
    assert_knot(read(lines, origin="map", core="D"), np.add(R, 1))
    assert_knot(read(lines, origin="core"))


@pytest.mark.parametrize(("name", "mark"), [("exclude", "x"), ("bad", "X"), ("removed", "*")])
def test_a_mark_in_a_column_of_bad_rows(read, name, mark):
    with pytest.warns(vk.VlbikinWarning, match=f"1 row.*marked in column '{name}'"):
        components = read(table(f"{XY},{name}", EAST + ",", odd="B1,{t},9,0," + mark))
    assert_knot(components, R[:2] + R[3:])


@pytest.mark.parametrize(
    ("name", "yes", "no"),
    [
        ("use", "1", ""),
        ("include", "yes", "-"),
        ("status", "ok", "bad"),
        ("my note", "", "excluded from the fit"),
    ],
)
def test_rows_that_may_be_unwanted_are_pointed_out_and_the_advice_works(read, name, yes, no):
    lines = table(f"{XY},{name}", f"{EAST},{yes}", odd="B1,{t},9,0," + no)
    with pytest.warns(vk.VlbikinWarning, match=f"'{name}'") as caught:
        assert read(lines)["unnamed", "B1"].n_obs == 5
    assert_knot(read(lines, exclude=advised_exclusion(caught[0])), R[:2] + R[3:])


@pytest.mark.parametrize(
    ("name", "yes", "no"),
    [("weight", "1", "0"), ("enabled", "1", "0"), ("kin", "y", "n"), ("ignore", "FALSCH", "WAHR")],
)
def test_other_switches_are_pointed_out(read, name, yes, no):
    with pytest.warns(vk.VlbikinWarning, match=f"'{name}' holds yes or no"):
        read(table(f"{XY},{name}", f"{EAST},{yes}", odd=f"{EAST},{no}"))


@pytest.mark.parametrize(
    ("header", "good", "odd"),
    [
        (XY, "{r},0", "0,0"),
        (XY, "{r},0", "-1,-1"),
        (XY, "{r},0", "1000,1000"),
        (POLAR, "{r},90", "0,90"),
        (POLAR, "{r},90", "0.68,0"),
        (POLAR, "{r},90", "0.68,-1"),
    ],
)
def test_stand_ins_for_a_missing_position(read, header, good, odd):
    with pytest.warns(vk.VlbikinWarning, match=f"stand-ins.*{odd.replace(',', ', ')} in line 4"):
        read(table(header, "B1,{t}," + good, odd="B1,{t}," + odd))


def test_short_nines_cost_their_row(read):
    with pytest.warns(vk.VlbikinWarning, match="1 row.*no position.*line 4"):
        assert_knot(read(table(XY, EAST, odd="B1,{t},-9.99,-9.99")), R[:2] + R[3:])


@pytest.mark.parametrize(
    "label", ["B1 a", "B1_a", "B1^1", "B1¹", "B1 (a)", "B1[a]", "B-1", "B_1", "B$_1$", "\u04121"]
)
def test_a_label_that_nearly_matches_another(read, label):
    with pytest.warns(vk.VlbikinWarning, match="differ only in"):
        assert len(read(table(XY, EAST, odd=label + ",{t},{r},0"))) == 2


@pytest.mark.parametrize("label", ["unknown", "noise", "???", "-99"])
def test_words_for_no_label(read, label):
    with pytest.warns(vk.VlbikinWarning, match="5 row.*unidentified"):
        assert len(read(table(XY, EAST, label + ",{t},{i},3"))) == 1


def test_a_counter_jet_may_count_backwards(read):
    components = read(table(XY, "-1,{t},-{r},0", "-2,{t},-{far},0"))
    assert [member.feature for member in components] == ["-1", "-2"]


@pytest.mark.parametrize("name", ["d", "rho"])
def test_a_radius_after_the_angle_may_be_a_size(read, name):
    lines = table(f"knot,epoch,{name} (mas),PA (deg),radius (mas)", "B1,{t},{r},90,0.1{i}")
    with pytest.raises(vk.InputError, match=f"'{name} .mas.' and 'radius .mas.' could both be 'r'"):
        read(lines)
    assert_knot(read(lines, columns={"r": name}))


def test_the_only_angle_stands_with_the_ellipse(read):
    lines = table("knot,epoch,r (mas),maj (mas),min (mas),PA (deg)", "B1,{t},{r},2,1,90")
    with pytest.warns(vk.VlbikinWarning, match="stands with the shape"):
        read(lines)
    assert_knot(read(lines, columns={"pa": "PA"}))
    assert not read(lines, columns={"pa": None})["unnamed", "B1"].has_angles


@pytest.mark.parametrize("pattern", ["201{i}.0{n}", "201{i}.0{n}15"])
def test_months_after_the_point(read, pattern):
    lines = [XY, *(f"B1,{pattern.format(i=i, n=i + 3)},{r},0" for i, r in enumerate(R))]
    with pytest.warns(vk.VlbikinWarning, match=r"If 2010.03 means March"):
        read(lines)
    assert_knot(read(lines, epoch_format="year"))
    with pytest.raises(vk.InputError, match="a month or a day follows the point"):
        read([lines[0].replace("epoch", "date (yyyy.mm)"), *lines[1:]])


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("epoch,month,day", "201{i},3,15", "rest of the date is in 'month'"),
        ("year,Kuu", "201{i},3", "rest of the date is in 'Kuu'"),
        ("year,DOY", "201{i},200", "rest of the date is in 'DOY'"),
    ],
)
def test_whole_years_with_an_unread_rest(read, header, cells, message):
    with pytest.warns(vk.VlbikinWarning, match=message):
        read(table(f"knot,{header},x (mas),y (mas)", f"B1,{cells},{{r}},0"))


@pytest.mark.parametrize("x", ["{} -ΔRA", "{}_−x"])
def test_a_sign_within_the_header_of_a_wide_table(read, x):
    header = ",".join(f"{x.format(knot)} (mas),{knot} y (mas)" for knot in ("B1", "B2"))
    assert_knot(read(table("epoch," + header, "{t},-{r},0,-{far},0")))


def test_frequencies_are_told_by_their_values(read):
    lines = table(XY + ",receiver", EAST + ",15 GHz", "B1,{t},{far},0,43GHz")
    with pytest.raises(vk.InputError, match=r"mixes frequencies \(15 GHz, 43 GHz"):
        read(lines)
    assert_knot(read(lines, frequency=15))


@pytest.mark.parametrize(("header", "pattern"), [(XY, EAST), (POLAR, "B1,{t},{r},90")])
def test_one_bare_error_after_both_coordinates(read, header, pattern):
    lines = table(header + ",err", pattern + ",0.02")
    with pytest.warns(vk.VlbikinWarning, match="without errors; if 'err'"):
        assert assert_knot(read(lines)).x_err is None
    knot = assert_knot(read(lines, columns={"position_err": "err"}))
    assert knot.y_err.value == pytest.approx([0.02] * 5)
