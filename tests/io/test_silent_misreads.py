"""Files that once gave a wrong number with no warning, or were refused for no reason."""

import os
import shutil
import time
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from scipy.optimize import brentq
from scipy.special import j1

import vlbikin as vk
from vlbikin.association import LightCurve
from vlbikin.cli import main

CASES = Path(__file__).parents[1] / "data" / "misreads"
TWO_BANDS = CASES / "model_list_two_bands" / "list.csv"
LENIENT = pytest.mark.filterwarnings("ignore::vlbikin.VlbikinWarning")


def read_difmap(path, **options):
    listed = Table.read(path)
    files = [path.with_name(name) for name in listed["file"].tolist()]
    epochs = listed["epoch"].tolist()
    return vk.read_difmap(files, epochs=epochs, labels=listed["labels"].tolist(), **options)


ROUTES = [vk.read_components, read_difmap, lambda path, **o: vk.identify(path, **o).components]


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_keeps_the_bands_of_models_apart(route):
    with pytest.raises(vk.InputError, match=r"mixes frequencies \(15 GHz, 43 GHz\).*frequency="):
        route(TWO_BANDS)
    for ghz, expected in ((15, [0.304, 0.416, 0.544]), (43, [0.736, 0.864, 0.976])):
        components = route(TWO_BANDS, frequency=ghz)
        (knot,) = (one for one in components if not one.is_core)
        assert knot.separation.value == pytest.approx(expected)
        assert components.meta["frequency_ghz"] == ghz


@pytest.mark.parametrize("route", [ROUTES[0], ROUTES[2]])
def test_a_list_may_name_its_bands_by_letters(route, tmp_path):
    listed = Table.read(TWO_BANDS)
    listed["file"] = [str(TWO_BANDS.with_name(name)) for name in listed["file"].tolist()]
    listed["frequency"] = list("UUUQQQ")
    with pytest.raises(vk.InputError, match=r"mixes frequencies \(Q, U\)"):
        route(listed)
    (knot,) = (one for one in route(listed, frequency="Q") if not one.is_core)
    assert knot.separation.value == pytest.approx([0.736, 0.864, 0.976])


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_tells_of_models_of_two_sources(route, tmp_path):
    shutil.copytree(TWO_BANDS.parent, tmp_path, dirs_exist_ok=True)
    (tmp_path / "J1_2015-04-02_15GHz.mod").rename(tmp_path / "J2_2015-04-02_15GHz.mod")
    (tmp_path / "list.csv").write_text(TWO_BANDS.read_text().replace("J1_2015-04", "J2_2015-04"))
    with pytest.warns(vk.VlbikinWarning, match=r"give 2 sources \(J1, J2\)"):
        route(tmp_path / "list.csv", frequency=15)


def two_jets(name):
    table = Table.read(CASES / "two_sources_numeric_id.csv")
    table.rename_column("source_id", name)
    return table


@pytest.mark.parametrize("name", ["source_id", "src_id", "obj", "target_no"])
def test_a_number_may_name_the_source(name):
    with pytest.raises(vk.InputError, match=f"'{name}': it may name several sources"):
        vk.identify(two_jets(name))


def test_the_two_jets_apart():
    speeds = vk.kinematics(vk.identify(two_jets("n"), columns={"source": "n"}).components)
    for source, fastest in (("1", 0.499), ("2", 0.699)):
        own = speeds["speed"][speeds["source"] == source].to_value("mas/yr")
        assert np.abs(own - fastest).min() < 0.001


@pytest.mark.parametrize("values", [(1, 2), (0.536, 0.859), ("a", "b")])
def test_a_column_of_any_name_or_type_that_divides_the_jets(values):
    table = two_jets("q")
    second = table["q"] == 2
    table["q"] = np.where(second, *values)
    with pytest.warns(vk.VlbikinWarning, match="'q' divides the rows"):
        vk.identify(table)
    table["epoch"][second] = table["epoch"][~second]  # now every epoch has two cores
    with pytest.raises(vk.InputError, match="'q' divides the rows"):
        vk.identify(table)


def test_labelled_jets_with_knots_of_their_own_are_not_merged():
    table = two_jets("q")
    table["knot"] = ["core", "A", "B", "C"] * 8 + ["core", "D", "E", "F"] * 8
    with pytest.warns(vk.VlbikinWarning, match="'q' divides the rows"):
        vk.read_components(table)
    assert vk.read_components(table, columns={"source": "q"}).sources == ["1", "2"]
    table["epoch"][32:] = table["epoch"][:32]
    with pytest.raises(vk.InputError, match="'q' divides the rows"):
        vk.read_components(table)
    one = table[:32]
    one["q"] = np.repeat([1, 2] * 4, 4)  # two arrays that take turns
    assert len(vk.read_components(one)) == 4


def test_measurements_and_row_numbers_divide_no_jet():
    table = two_jets("source_id")[:32]
    table["source_id"] = np.arange(32)
    table["chi2"] = np.repeat([1.1, 1.2, 1.1, 1.3, 1.2, 1.4, 1.5, 1.6], 4)
    table["antennas"] = np.repeat([9, 10] * 4, 4)
    table["type"] = np.tile([0, 1, 1, 0], 8)
    assert vk.identify(table).components.sources == ["unnamed"]


def test_magnitudes_become_fluxes():
    columns = {"epoch": "i:jd", "flux": "i:magpsf", "flux_err": "i:sigmapsf"}
    with pytest.warns(vk.VlbikinWarning, match="holds magnitudes"):
        curve = LightCurve.read(CASES / "lc_ztf_magnitudes.csv", columns=columns)
    flux = np.where(curve.upper_limit, 0, curve.flux.value)
    assert curve.times[flux.argmax()].mjd == pytest.approx(55500, abs=1)
    assert curve.flux[curve.upper_limit].value == pytest.approx([10 ** (-0.4 * 16.5)] * 6)


@pytest.fixture
def read_curve(tmp_path):
    def read(text, **options):
        (tmp_path / "curve.csv").write_text(text)
        return LightCurve.read(tmp_path / "curve.csv", **options)

    return read


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("mag,mag_err", {}),
        ("flux (mag),flux_err (mag)", {}),
        ("flux (AB mag),flux_err", {}),
        ("Rmag,e_Rmag", {"columns": {"flux": "Rmag"}}),
        ("V,e_V", {"columns": {"flux": "V"}, "units": {"flux": "mag"}}),
    ],
)
def test_five_magnitudes_are_a_factor_of_a_hundred(read_curve, header, options):
    rows = "55000,15,0.01\n55010,20,0.1\n55020,>20,\n55030,<20,\n55040,99.9,"
    with pytest.warns(vk.VlbikinWarning, match="holds magnitudes|there is no flux"):
        curve = read_curve(f"mjd,{header}\n{rows}", **options)
    assert curve.flux.to_value(u.one) == pytest.approx([1e-6, 1e-8, 1e-8, 1e-8], rel=1e-9, abs=0)
    assert curve.upper_limit.tolist() == [False, False, True, True]
    assert (curve.flux_err / curve.flux)[:2].value == pytest.approx([0.00921, 0.0921], rel=1e-3)


@pytest.mark.parametrize(("other", "fluxes"), [(15, [1e-6, 1e-6]), (2.5, [0.1, 1, 0.1])])
def test_a_magnitude_of_zero_is_a_blank_unless_they_are_relative(read_curve, other, fluxes):
    with pytest.warns(vk.VlbikinWarning, match="holds magnitudes|there is no flux"):
        curve = read_curve(f"mjd,mag\n55000,{other}\n55010,0.000\n55020,{other}")
    assert curve.flux.value == pytest.approx(fluxes, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["flux (log Jy)", "log_flux", "logF"])
def test_a_logarithm_is_undone(read_curve, name):
    with pytest.warns(vk.VlbikinWarning, match="holds logarithms"):
        curve = read_curve(f"mjd,{name}\n55000,-1\n55010,1", columns={"flux": name})
    assert curve.flux.value == pytest.approx([0.1, 10])


def test_bare_numbers_that_may_be_magnitudes(read_curve):
    with pytest.warns(vk.VlbikinWarning, match="if it holds magnitudes"):
        read_curve("mjd,V\n55000,15\n55010,14", columns={"flux": "V"})
    for name in ("flux", "MAGIC flux", "image (Jy)", "magnitude (Jy)"):
        curve = read_curve(f"mjd,{name}\n55000,15\n55010,14", columns={"flux": name})
        assert curve.flux.value.tolist() == [15, 14]


def test_a_row_with_a_limit_and_no_errors_is_a_limit():
    table = Table.read(path := CASES / "lc_limits_two_sided_errors.csv")
    with pytest.warns(vk.VlbikinWarning, match="averaged"):
        curve = LightCurve.read(path)
    limits = table["flux_ul"][~np.isnan(table["flux_ul"])]
    assert len(limits) == 21
    assert curve.flux[curve.upper_limit].value.tolist() == limits.tolist()


def test_fermipy_has_its_bins_in_seconds_and_in_days():
    table, curve = Table.read(path := CASES / "lc_fermipy.csv"), LightCurve.read(path)
    assert curve.times.utc.mjd == pytest.approx(table["tmin_mjd"].value + 3.5, abs=1e-5)
    assert curve.flux.value.tolist() == table["flux"].tolist()


def test_one_slip_does_not_switch_a_column_of_yes_or_no_off(read, read_curve):
    with pytest.raises(vk.InputError, match="line 4, column 'detected': 'yse' is neither"):
        read_curve("mjd,flux,detected\n55000,1,yes\n55010,2,no\n55020,2,yse")
    rows = ["knot,epoch,r (mas),use_in_fit", "A,2010,1,yes", "A,2011,9,no", "A,2012,3,yse"]
    with pytest.raises(vk.InputError, match="line 4, column 'use_in_fit': 'yse' is neither"):
        read(rows)


def test_a_disk_and_a_sphere_have_the_half_visibility_of_their_gaussians():
    with pytest.warns(vk.VlbikinWarning) as notes:
        components = vk.read_components(CASES / "sphere_and_disk" / "list.csv", frequency=15)
    visibilities = {  # of x = π × diameter × baseline
        ("DISK", 0.8): lambda x: 2 * j1(x) / x,
        ("SPHERE", 0.9): lambda x: 3 * (np.sin(x) - x * np.cos(x)) / x**3,
    }
    for (name, diameter), visibility in visibilities.items():
        half = brentq(lambda x, v=visibility: v(x) - 0.5, 0.1, 3)
        size = components["unnamed", name].size[0].value
        assert size == pytest.approx(diameter * 2 * np.log(2) / half, rel=2e-3)
    assert "1.77 times the mean over the disk's area" in str(notes[0].message)
    peak = vk.brightness_temperatures(components["unnamed", "DISK"], frequency=15 * u.GHz)
    area = np.pi * (0.4 * u.mas) ** 2
    mean = (1 * u.Jy / area).to(u.K, u.brightness_temperature(15 * u.GHz))
    assert float(peak["t_b_obs"][0] / mean) == pytest.approx(1.77, abs=0.005)


@LENIENT
def test_a_flag_is_no_band():
    components = vk.read_components(CASES / "bu_knots", frequency=43)
    assert components.meta["frequency_ghz"] == 43
    assert [knot.n_obs for knot in components] == [8] * 4


def test_a_is_the_size_and_another_name_is_suggested(read):
    knot = vk.read_components(CASES / "size_a_mas.csv")["unnamed", "B1"]
    assert knot.size[0].value == 0.066
    header = "knot,epoch,S (Jy),r (mas),PA (deg),{}"
    (knot,) = read([header.format("a (uas),b (uas)"), "K,2010,1,1,30,200,100"])
    assert (knot.size[0].value, knot.axial_ratio[0]) == pytest.approx((0.2, 0.5))
    with pytest.warns(vk.VlbikinWarning, match=r"if 'd \(mas\)' holds their FWHM"):
        read([header.format("d (mas)"), "K,2010,1,1,30,0.2"])


def test_one_unit_for_the_offsets_and_another_for_the_flux(tmp_path, capsys):
    (path := tmp_path / "k.csv").write_text("knot,epoch,x,y,flux\nK,2010,300,400,20")
    assert main(["inspect", str(path), "--unit", "uas", "--unit", "flux=mJy"]) == 0
    assert "out to 0.5 mas" in capsys.readouterr().out
    (knot,) = vk.read_components(path, units={"*": "uas", "flux": "mJy"})
    assert (knot.x[0].value, knot.flux[0].value) == pytest.approx((0.3, 0.02))
    assert main(["inspect", str(path), "--unit", "uas", "--unit", "mas"]) == 1


def test_a_write_clears_away_what_a_killed_one_left(tmp_path):
    old, running = (tmp_path / f".vlbikin-{digit * 16}.tmp" for digit in "01")
    users = tmp_path / ".vlbikin-notes.tmp"
    for path in (old, running, users):
        path.write_text("half")
    for path in (old, users):
        os.utime(path, (time.time() - 3600,) * 2)
    vk.io.write_table(Table({"a": [1]}), tmp_path / "a.csv")
    assert set(tmp_path.iterdir()) == {running, users, tmp_path / "a.csv"}


def test_an_unknown_option_names_no_internal_class():
    with pytest.raises(TypeError, match=r"^there is no option 'colour'; those for reading are col"):
        vk.io.TableFile("a.csv", colour=1)


def test_the_command_reads_its_sources_once_and_says_each_note_once(tmp_path, monkeypatch, capsys):
    from vlbikin.io.formats import reading

    opened, read_bytes = [], reading.read_bytes
    monkeypatch.setattr(reading, "read_bytes", lambda p: opened.append(p) or read_bytes(p))
    (sources := tmp_path / "z.csv").write_text("source,z\nother,1\nthird,>1")
    flags = ["--frequency", "43", "--brightness", "--doppler", "--sources", str(sources)]
    assert main(["kinematics", str(CASES / "size_a_mas.csv"), *flags]) == 0
    assert opened.count(str(sources)) == 1
    assert capsys.readouterr().err.count("z.csv: it lists none of the sources") == 1
