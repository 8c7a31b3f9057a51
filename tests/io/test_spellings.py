"""Other spellings of each way in which a table of positions can mislead."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from knot_tables import POLAR, XY, R, T, assert_knot, table

import vlbikin as vk
from vlbikin.component.internal import record_of
from vlbikin.io.tables.labels.unlabelled import read_unlabelled


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("knot,epoch,Δα cos δ (mas),Δδ (mas)", "B1,{t},{r},0"),
        ("knot,epoch,dRA*cos(Dec) [mas],dDec [mas]", "B1,{t},{r},0"),
        (r"knot,epoch,$\Delta\alpha$ (mas),$\Delta\delta$ (mas)", "B1,{t},{r},0"),
        ("knot,epoch,−x (mas),y (mas)", "B1,{t},-{r},0"),
        ("knot,epoch,minus_dRA_mas,dDec_mas", "B1,{t},-{r},0"),
        ("knot,epoch,West (mas),North (mas)", "B1,{t},-{r},0"),
        ("knot,epoch,RA offset (mas),Dec offset (mas),RA,Dec", "B1,{t},{r},0,187.3,2.05"),
        ("knot,epoch,r (mas),r (pc),PA (deg)", "B1,{t},{r},7,90"),
        ("knot,epoch,r (mas),-PA (deg)", "B1,{t},{r},-90"),
        ("knot,epoch,r (mas),theta (deg),major (mas),ratio,phi (deg)", "B1,{t},{r},90,1,1,{i}"),
        ("knot,epoch,r (mas),theta (deg),major (mas),ratio,PA (deg)", "B1,{t},{r},90,1,1,{i}"),
        ("knot,epoch,FWHM (mas),PA (deg),r (mas),psi (deg)", "B1,{t},1,{i},{r},90"),
        ("knot,epoch,r,PA", "B1,{t},{r} mas,90°"),
        ("knot,epoch,r (mas),PA (deg)", r"B1,{t},${r}$,$90^\circ$"),
        ("knot,epoch,r (mas),PA (deg)", r"B1,{t},{r}^a,90\fdg0"),
        ("knot,epoch,r (mas),PA (deg)", "B1†,{t}*,{r}*,90"),
        ("knot,epoch,r (mas),PA (deg)", r"B1\tablenotemark{{b}},{t},{r},90"),
        ("epoch,r_B1 (mas),PA_B1 (deg),r_B2 (mas),PA_B2 (deg)", "{t},{r},90,...,..."),
        ("epoch,B1 x [mas],B1 y [mas],core x [mas],core y [mas]", "{t},{r},0,0,0"),
        ("epoch,B2.r (uas),B2.pa (rad),B1.r (mas),B1.pa (deg)", "{t},5000,1,{r},90"),
    ],
)
def test_headers_and_cells_that_mean_the_same(read, header, pattern):
    assert_knot(read(table(header, pattern)))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (XY, "{r}±0.02,0+/-0.03"),
        (XY, "{r}(2),0.00(3)"),
        (XY, "{r} (0.02),0 (0.03)"),
        (XY, "{r}^{{+0.02}}_{{-0.02}},$0 \\pm 0.03$"),
        ("knot,epoch,x (mas),±,y (mas),±", "{r},0.02,0,0.03"),
        ("knot,epoch,x (mas),err,y (mas),err", "{r},0.02,0,0.03"),
        ("knot,epoch,RA (mas),e_RA,Dec (mas),e_Dec", "{r},0.02,0,0.03"),
        ("knot,epoch,x (mas)_val,x (uas)_err,y (mas)_val,y (uas)_err", "{r},20,0,30"),
    ],
)
def test_errors_however_they_are_written(read, header, cells):
    knot = assert_knot(read(table(header, "B1,{t}," + cells)))
    assert [knot.x_err[0].value, knot.y_err[0].value] == pytest.approx([0.02, 0.03])


@pytest.mark.parametrize(
    "cells",
    [
        *("-999,90", "999.99,90", "-99,90", "0.68,-9999", "0.68,999.9", "0.68,-99", "0.68,-32768"),
        *(r"\nodata,\nodata", "—,—", "?,90", "#VALUE!,90", "0.68,", "INDEF,INDEF", "n.a.,n.a."),
    ],
)
def test_a_missing_position_costs_its_row(read, cells):
    with pytest.warns(vk.VlbikinWarning, match=r"1 row\(s\) are left out \(no position.*line 4"):
        components = read(table(POLAR, "B1,{t},{r},90", odd="B1,{t}," + cells))
    assert_knot(components, R[:2] + R[3:])


def test_nines_among_like_numbers_are_real(read):
    lines = [POLAR.replace("mas", "uas"), "B1,2010,800,-101", "B1,2011,999,-99", "B1,2012,1200,-98"]
    assert read(lines)["unnamed", "B1"].n_obs == 3


@pytest.mark.parametrize("label", ["?", "—", "...", "-1", "none", "unid", "NaN"])
def test_unidentified_rows(read, label):
    with pytest.warns(vk.VlbikinWarning, match=r"5 row\(s\) are left out \(unidentified"):
        components = read(table(POLAR, "B1,{t},{r},90", label + ",{t},{far},80"))
    assert len(components) == 1


@pytest.mark.parametrize("mark", ["", "...", "〃", "''", "do.", "–"])
def test_blocks_by_feature(read, mark):
    lines = ["source," + POLAR]
    for first in ("S,B1", f"{mark},B2", "T,B1"):
        lines += [
            f"{first if t == T[0] else f'{mark},{mark}'},{t},{r},90"
            for t, r in zip(T, R, strict=True)
        ]
    components = read(lines)
    assert [(k.source, k.feature, k.n_obs) for k in components] == [
        ("S", "B1", 5),
        ("S", "B2", 5),
        ("T", "B1", 5),
    ]


def test_a_stray_blank_is_not_carried_into_another_feature(read):
    lines = [*table(POLAR, "B1,{t},{r},90"), "B2,,0.2,90", "B2,2014,0.4,90", "B2,2015,0.6,90"]
    with pytest.warns(vk.VlbikinWarning, match="no epoch.*line 7"):
        assert read(lines)["unnamed", "B2"].n_obs == 2
    lines = ["source," + POLAR, "S,A,2010,1,0", "S,A,2011,2,0", ",A,2012,3,0", "T,A,2013,1,0"]
    with pytest.raises(vk.InputError, match="line 4, column 'source': the source name is empty"):
        read(lines)


@pytest.mark.parametrize(
    ("name", "yes", "no"),
    [
        ("include", "Y", "N"),
        ("in_fit", "1", "0"),
        ("good", "true", "false"),
        ("Use in fit?", "yes", "no"),
        ("ignore", "0", "1"),
        ("not_used", "F", "T"),
        ("outlier", "", "yes"),
    ],
)
def test_flags_that_leave_a_row_out(read, name, yes, no, recwarn):
    components = read(table(f"{POLAR},{name}", "B1,{t},{r},90," + yes, odd="B1,{t},9,90," + no))
    assert_knot(components, R[:2] + R[3:])
    assert components.reading.left_out[0]["first"] == ["line 4"]


@pytest.mark.parametrize("name", ["A0", "D", "K", "nucleus", "C0 (core)"])
def test_other_names_of_the_core(read, name):
    components = read(table(POLAR, "B1,{t},{r},90", name + ",{t},0,0"))
    assert [member.feature for member in components if member.is_core] == [name]
    assert repr(name) in components.reading.core


def test_a_core_with_no_offset_keeps_its_fluxes(read):
    core = read(table(POLAR + ",S (Jy)", "B1,{t},{r},90,1", "C0,{t},...,...,2"))["unnamed", "C0"]
    assert core.is_core
    assert core.flux.value.tolist() == [2] * 5


def test_a_still_feature_that_knots_pass_is_not_the_core(read):
    with pytest.warns(vk.VlbikinWarning, match="A0 is named like a core.*read as a jet feature"):
        components = read(table(POLAR, "B1,{t},{r},90", "A0,{t},0.8,90"))
    assert not assert_knot(components).is_core
    assert not components["unnamed", "A0"].is_core


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            table(XY + ",S (Jy)", "B1,{t},{far},0,1", "Q,{t},0.5,{j},3"),
            "Q is the brightest feature, and still",
        ),
        (table(XY + ",xc,yc", "B1,{t},{r},0,0.1,{j}"), "if 'xc' and 'yc' say where the core is"),
        (
            table(XY + ",kin", "B1,{t},{r},0,True", odd="B1,{t},{r},0,False"),
            "'kin' holds yes or no",
        ),
        (table(XY + ",x_err,y_err", "B1,{t},0.02,0.02,{r},{r}"), "smaller than their errors"),
        (table(XY, "B1,{t},{r},0", odd="(B1),{t},{r},0"), r"'unnamed feature \(B1\)'"),
        (table(XY, "B1,{t},{r},0", odd="B1a,{t},{r},0"), "'unnamed feature B1a'"),
        (
            table(XY + ",year", "B1,{t},{r},0,{t}", odd="B1,{t},{r},0,2001.1"),
            "1 row.s. have another epoch",
        ),
        (table("knot,epoch,r (mas),q", "B1,{t},{r},9{i}"), "if 'q' is the position angle"),
    ],
)
def test_values_that_do_not_make_sense_are_pointed_out(read, lines, message):
    with pytest.warns(vk.VlbikinWarning, match=message):
        read(lines)


@pytest.mark.parametrize(
    ("lines", "message", "remedy"),
    [
        (
            table("knot,epoch,E (mas),dx (mas),N (mas),dy (mas)", "B1,{t},{r},0.0{i}1,0.0{i},0.02"),
            "'E .mas.' and 'dx .mas.' could both",
            {"columns": {"x": "E", "y": "N", "x_err": "dx", "y_err": "dy"}},
        ),
        (
            table("knot,epoch,r (mas),dir (deg),size (mas),PA (deg)", "B1,{t},{r},90,1,{i}"),
            "'dir .deg.' and 'PA .deg.' could both",
            {"columns": {"pa": "dir"}},
        ),
        (
            table("knot,epoch,r (mas),dir (deg)", "B1,{t},{r},90"),
            "'pa', unless it is 'dir",
            {"columns": {"pa": "dir"}},
        ),
        (
            table(POLAR + ",mjd", "B1,{t},{r},90,5900{i}"),
            "'mjd' and 'epoch' could both",
            {"columns": {"epoch": "epoch"}},
        ),
        (
            table(XY + ",core_x (mas),core_y (mas)", "B1,{t},{r},0,0.2,0"),
            "map centre or already",
            {"origin": "core"},
        ),
        (
            table("epoch,r (mas),PA (deg),tag", "{t},{r},90,B1"),
            "no column for 'feature'",
            {"columns": {"feature": None}},
        ),
        (table("knot,epoch,r (mas),PA (rad)", "B1,{t},{r},90"), "too large for radians", None),
        (
            table("knot,UT,r (mas),PA (deg)", "B1,1{i}:30,{r},90"),
            "give their date",
            {"date": "2020-05-31"},
        ),
        (
            table("knot,time,r (mas),PA (deg)", "B1,1{i}3000,{r},90"),
            "MJD after 2050 or a time of day",
            {"date": "2020-05-31", "epoch_format": "hhmmss"},
        ),
    ],
)
def test_rival_readings_stop_and_the_advice_works(read, lines, message, remedy):
    with pytest.raises(vk.InputError, match=message):
        read(lines)
    if remedy:
        (knot,) = read(lines, **remedy)
        assert knot.x.value == pytest.approx(R)


def test_core_columns_are_subtracted_only_once(read):
    header = XY + ",core_x (mas),core_y (mas)"
    assert_knot(read(table(header, "B1,{t},{r},0,0.3,{j}", "0,{t},0,0,0.3,{j}")))
    jumps = [0.3, -0.4, 0.5, 0.1, -0.3]
    lines = [header, *(f"B1,{t},{r + j},0,{j},0" for t, r, j in zip(T, R, jumps, strict=True))]
    assert_knot(read(lines))


def test_a_flagged_core_costs_the_rows_of_its_epoch(read):
    lines = table(XY + ",use", "C,{t},1,0,Y", "B1,{t},{far},0,Y", odd="C,{t},1,0,N")
    with pytest.warns(vk.VlbikinWarning, match="no position.*line 7"):
        assert_knot(read(lines, origin="map", core="C"), R[:2] + R[3:])


@pytest.mark.parametrize("sexagesimal", [False, True])
@pytest.mark.parametrize(("ra", "dec"), [(359.9999, -0.0001), (150, 80)])
def test_places_on_the_sky_agree_with_astropy(read, ra, dec, sexagesimal):
    core = SkyCoord(ra, dec, unit="deg")
    knots = core.directional_offset_by(50 * u.deg, R * u.arcsec)
    style = {"style": "hmsdms", "sep": ":", "precision": 7} if sexagesimal else {"precision": 11}
    lines = ["knot,epoch,RA,Dec" if sexagesimal else "knot,epoch,RA (deg),Dec (deg)"]
    lines += [
        f"B1,{t},{text.replace(' ', ',')}"
        for t, text in zip(T, knots.to_string(**style), strict=True)
    ]
    with pytest.raises(vk.InputError, match="a row must hold the core"):
        read(lines)
    knot = read([*lines, "core,2010," + core.to_string(**style).replace(" ", ",")])["unnamed", "B1"]
    assert knot.separation.to_value(u.arcsec) == pytest.approx(R, abs=1e-5)
    assert knot.position_angle.value == pytest.approx([50] * 5, abs=0.003)


def test_a_date_and_a_time_of_day_in_two_columns(read):
    knot = assert_knot(read(table("knot,date,UT,r (mas),PA (deg)", "B1,2020-05-31,1{i}:30,{r},90")))
    assert knot.epochs[1].isot.startswith("2020-05-31T11:31:09")  # in TT
    lines = ["knot,UT,r (mas),PA (deg)", "B1,23:50,1,0", "B1,00:10,2,0"]
    with pytest.raises(vk.InputError, match="around midnight"):
        read(lines, date="2020-05-31")


def test_fluxes_sizes_and_limits(read):
    header = POLAR + ",S (mJy),e_S (%),maj (uas),e_maj,min (uas)"
    lines = table(header, "B1,{t},{r},90,200,5,400,40,100", odd="B1,{t},{r},90,200,10,<50,,")
    knot = assert_knot(read(lines))
    assert knot.flux_err.value == pytest.approx([0.01, 0.01, 0.02, 0.01, 0.01])
    np.testing.assert_allclose(knot.size.value[1:3], [0.4, np.nan])
    np.testing.assert_allclose(knot.size_limit.value[1:3], [np.nan, 0.05])
    assert [knot.size_err[0].value, knot.axial_ratio[0]] == pytest.approx([0.04, 0.25])


def test_the_frequency_of_a_table_with_no_column_for_it(read, mojave):
    assert read(table(POLAR, "B1,{t},{r},90"), frequency=43).meta["frequency_ghz"] == 43
    assert mojave.meta["frequency_ghz"] == 15
    with pytest.raises(vk.InputError, match="'frequency', unless it is 'rx'"):
        read(table(POLAR + ",rx", "B1,{t},{r},90,U", odd="B1,{t},{r},90,Q"), frequency=43)


def test_the_output_of_an_identification_beats_older_labels(read):
    header = "comp,robust,epoch,r (mas),PA (deg),feature,link_probability"
    components = read(table(header, "X{i},N,{t},{r},90,B1,0.9", "Y,N,{t},{far},90,,"))
    assert assert_knot(components).robust
    assert (len(components), components.meta["model_labelled"]) == (1, True)


def test_rows_need_no_labels():
    given = Table(
        {"mjd": [55000, 55000, 55100], "x": [0, 1, np.nan], "y": [0, 2, 3], "n": [*"abc"]}
    )
    rows = read_unlabelled(vk.io.TableFile(given, units="mas"))
    assert (rows.features, rows.usable.tolist()) == ([""] * 3, [True, True, False])
    assert rows.xy[1].tolist() == [1, 2]
    assert rows.input_columns[-1].text() == [*"abc"]


@pytest.mark.parametrize("name", ["section", "Quelle"])
def test_an_unread_column_of_sources_stops_the_reading(read, name):
    lines = table(f"{POLAR},{name}", "B1,{t},{r},90,3C 279", odd="B1,{t},{r},90,0415+379")
    with pytest.raises(vk.InputError, match=f"column '{name}': it may name several sources"):
        read(lines)
    assert read(lines, columns={"source": name}).sources == ["0415+379", "3C 279"]
    assert_knot(read(lines, columns={"source": None}))


def test_labels_as_other_programs_save_them(read):
    components = read(table(POLAR, "1.0,{t},{r},90", "0.0,{t},0,0"))
    assert [(member.feature, member.is_core) for member in components] == [
        ("0", True),
        ("1", False),
    ]
    assert_knot(read(table(POLAR, "é,{t},{r},90", odd="e\u0301,{t},{r},９０．０")), name="é")
    assert_knot(read(table("ID,cluster,epoch,r (mas),PA (deg),source", "{i},B1,{t},{r},90,S")))


def test_a_feature_with_no_angle_among_others(read):
    with pytest.warns(vk.VlbikinWarning, match=r"1 feature\(s\) have no angle.*line 3"):
        components = read(table(POLAR, "B1,{t},{r},90", "B2,{t},{r},"))
    assert [member.has_angles for member in components] == [True, False]
    assert components["unnamed", "B2"].separation.value == pytest.approx(R)


def test_polar_errors_are_kept_as_stated(read, tmp_path):
    lines = table(POLAR + ",r_err,PA_err", "B1,{t},{r},45,0.3,0.5")
    read(lines).write(tmp_path / "again.csv")
    for components in (read(lines), vk.read_components(tmp_path / "again.csv")):
        (knot,) = components
        assert knot.separation_err.value == pytest.approx([0.3] * 5)
        assert np.degrees(record_of(knot).values("pa_err")) == pytest.approx([0.5] * 5)


def test_polar_errors_do_not_outlive_their_origin(read):
    lines = table(POLAR + ",r_err,PA_err", "B1,{t},{far},90,0.3,0.5", "A,{t},1,90,0.4,0.5")
    knot = assert_knot(read(lines, origin="map", core="A"))
    assert knot.separation_err.value == pytest.approx([0.5] * 5)


def test_a_core_label_that_was_moved_after_the_identification(read):
    header = "feature,epoch,x_from_core (mas),y_from_core (mas),link_probability"
    lines = table(header, "core,{t},0,0,", "B1,{t},{r},0,1", odd="core,{t},0.1,0,")
    with pytest.warns(vk.VlbikinWarning, match="1 row.s. have the core off .0, 0.*line 6"):
        assert_knot(read(lines), [0.31, 0.52, 0.58, 0.91, 1.12])
    assert_knot(read(lines, origin="core"))


def test_a_line_break_in_the_first_row_is_not_a_row_of_units(read):
    lines = table("who," + XY, "me,B1,{t},{r},0")
    lines[1] = lines[1].replace("me", '"EV0\nagain"')
    with pytest.raises(vk.InputError, match="line 2: a quote"):
        read(lines)


def test_a_folder_is_no_table(tmp_path):
    with pytest.raises(IsADirectoryError, match="run vlbikin identify first"):
        vk.read_components(tmp_path)


def test_a_minor_axis_in_a_unit_of_its_own(read):
    (knot,) = read(table(XY + ",major (mas),minor (uas)", "B1,{t},{r},0,0.4,100"))
    assert knot.axial_ratio == pytest.approx([0.25] * 5)


def test_offsets_lie_in_the_tangent_plane(read):
    lines = table("knot,epoch,RA (deg),Dec (deg)", "core,{t},10,0", "B1,{t},10.01,0")
    expected = np.tan(np.radians(0.01)) * u.rad.to(u.mas)
    assert read(lines)["unnamed", "B1"].x.value == pytest.approx([expected] * 5, rel=1e-10)


def test_one_stray_epoch_does_not_hide_what_the_others_count(read):
    with pytest.raises(
        vk.InputError, match="line 3, column 'epoch': '55000' is not a decimal year"
    ):
        read([XY, "B1,2010,1,0", "B1,55000,2,0"])


def test_rows_that_are_set_aside_are_not_usable():
    rows = Table({"mjd": [55000] * 4, "x": [1, 2, 3, np.nan] * u.mas, "y": [0] * 4 * u.mas})
    rows["use"], rows["freq"] = [1, 0, 1, 1], [15, 15, 43, 15]
    assert read_unlabelled(vk.io.TableFile(rows, frequency=15)).usable.tolist() == [
        True,
        False,
        False,
        False,
    ]


def test_a_time_of_day_called_epoch_beside_the_parts_of_a_date(read):
    lines = table("knot,year,month,day,epoch,r (mas),PA (deg)", "B1,2020,5,31,1{i}:30,{r},90")
    assert assert_knot(read(lines)).epochs[1].utc.isot.startswith("2020-05-31T11:30:00")
