"""A column or a label that may mean something else stops the reading, or is told of."""

import astropy.units as u
import pytest
from knot_tables import XY, R, assert_knot, table

import vlbikin as vk
from vlbikin.association import LightCurve


@pytest.fixture
def file(tmp_path):
    def file(*lines):
        (tmp_path / "table.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "table.csv"

    return file


def redshifts(path, **options):
    return vk.io.read_sources(path, **options)["redshift"].tolist()


@pytest.mark.parametrize(("one", "other"), [("z", "z_spec"), ("Redshift", "zbest"), ("z", "zsp")])
def test_two_redshifts_that_differ_stop(file, one, other):
    path = file(f"name,{other},{one}", "A,0.536,0.6", "B,>1,0.2")
    with pytest.raises(vk.InputError, match=f"'{one}' and '{other}' could both be 'redshift'"):
        redshifts(path)
    assert redshifts(path, columns={"redshift": one}) == [0.6, 0.2]


@pytest.mark.parametrize(
    ("other", "cell", "z"),
    [("z_NED", "0.6", 0.6), ("NED z", "0.6", 0.6), ("redshift2", "0.6", 0.6), ("z_spec", "", None)],
)
def test_another_redshift_that_says_more_is_told_of(file, other, cell, z):
    path = file(f"name,z,{other}", f"A,{cell},0.536", "B,0.2,0.2")
    with pytest.warns(vk.VlbikinWarning, match=f"'{other}' says otherwise of A;"):
        assert redshifts(path) == [z, 0.2]
    assert redshifts(path, columns={"redshift": other}) == [0.536, 0.2]


@pytest.mark.parametrize(
    ("other", "cell"),
    [
        *(("z_spec", cell) for cell in ("0.5362", "0.54", "", "-1", "9.99", ">0.3")),
        *((name, "1") for name in ("z_err", "e_z", "e_redshift", "z_phot", "zQual", "z_ref")),
        ("zmag", "9.1"),
    ],
)
def test_columns_that_go_with_a_redshift_are_quiet(file, other, cell):
    assert redshifts(file(f"name,z,{other}", f"A,0.536,{cell}")) == [0.536]


@pytest.mark.parametrize(
    "beam", ["bmaj (mas),bmin (mas)", "B_maj [mas],B_min [mas]", "rms,Beam (mas)", "bmin,e_bmin"]
)
def test_the_only_angle_stands_with_the_beam(read, beam):
    lines = table(f"knot,epoch,r (mas),{beam},PA (deg)", "B1,{t},{r},2,1,90")
    with pytest.raises(vk.InputError, match=r"direction from the core.*angle of the beam"):
        read(lines)
    assert_knot(read(lines, columns={"pa": "PA"}))
    assert not read(lines, columns={"pa": None})["unnamed", "B1"].has_angles


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("r (mas),major (mas),PA (deg)", "{r},1,90"),
        ("r (mas),ratio,ratio_err,PA (deg)", "{r},1,0.1,90"),
        ("r (mas),a (mas),b (mas),theta (deg)", "{r},2,1,90"),
        ("r (mas),FWHM_maj (mas),FWHM_min (mas),PA (deg)", "{r},2,1,90"),
        ("bmaj (mas),bmin (mas),PA (deg),r (mas)", "2,1,90,{r}"),
    ],
)
def test_the_only_angle_follows_an_axis(read, header, row):
    with pytest.warns(vk.VlbikinWarning, match="stands with the shape"):
        assert_knot(read(table(f"knot,epoch,{header}", "B1,{t}," + row)))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("r (mas),FWHM (mas),PA (deg)", "{r},1,90"),
        ("r (mas),Tb_min,PA (deg)", "{r},1,90"),
        ("r (mas),bmaj (mas),bmin (mas),beam_pa (deg),PA (deg)", "{r},2,1,5,90"),
        ("bmaj (mas),bmin (mas),separation (mas),PA (deg)", "2,1,{r},90"),
    ],
)
def test_an_angle_that_no_ellipse_can_claim_is_quiet(read, header, row):
    assert_knot(read(table(f"knot,epoch,{header}", "B1,{t}," + row)))


def two_series(name, first, second, delay=0):
    rows = [f"{55000 + day},{day + 1},{first}" for day in range(4)]
    rows += [f"{55000 + day + delay},0.1,{second}" for day in range(4)]
    return f"mjd,flux (Jy),{name}", *rows


@pytest.mark.parametrize(
    ("name", "first", "second", "delay"),
    [
        ("Stokes", "I", "Q", 0),
        ("Stokes", "1", "2", 0.5),
        ("product", "I", "V", 0.5),
        ("energy", "0.1-1", "1-100", 0),
        ("E (keV)", "2", "6", 0),
        ("e_max", "10", "300", 0),
    ],
)
def test_stokes_parameters_and_energies_are_not_merged(file, name, first, second, delay):
    path = file(*two_series(name, first, second, delay))
    with pytest.raises(vk.InputError, match=rf"several light curves apart \({first}, {second}\)"):
        LightCurve.read(path)
    assert LightCurve.read(path, exclude={name: second}).flux.value.tolist() == [1, 2, 3, 4]
    assert len(LightCurve.read(path, columns={"band": None})) == 8


@pytest.mark.parametrize("name", ["pol", "band"])
def test_stokes_parameters_within_the_chosen_frequency(file, name):
    header, *rows = two_series(f"freq (GHz),{name}", "15,I", "15,U")
    path = file(header, *rows, "55000,9,43,I")
    with pytest.raises(vk.InputError, match=f"exclude={{'{name}': 'U'}}"):
        LightCurve.read(path, frequency=15 * u.GHz)
    assert len(LightCurve.read(path, frequency=43 * u.GHz)) == 1


def test_other_series_at_the_same_times_are_told_of(file):
    path = file(*two_series("detector", "soft", "hard"))
    with pytest.warns(vk.VlbikinWarning, match="'detector' (tells|divides)"):
        assert len(LightCurve.read(path)) == 8
    assert len(LightCurve.read(path, columns={"band": None})) == 8


@pytest.mark.parametrize(
    "lines",
    [
        two_series("Stokes", "I", "I", delay=4),
        two_series("telescope", "OVRO", "UMRAO", delay=3),
        two_series("energy", "1", "2", delay=4),
        ("mjd,flux,max_energy", *(f"{55000 + row // 2},1,{row}" for row in range(8))),
    ],
)
def test_one_series_is_quiet(file, lines):
    assert len(LightCurve.read(file(*lines))) == 8


def with_strays(label):
    places = ["2.1,0.3", "0.4,-0.1", "3.5,1.0", "0.9,0.2", "1.7,-0.6"]
    strays = [f"{label},{2010 + i / 2},{place}" for i, place in enumerate(places)]
    return [*table(XY, "B1,{t},{r},0"), *strays]


@pytest.mark.parametrize("label", ["U", "x", "other", "99"])
def test_a_label_of_unrelated_rows_is_told_of(read, label):
    with pytest.warns(vk.VlbikinWarning, match=f"follow no track.*{{'knot': '{label}'}}"):
        read(with_strays(label))
    components = read(with_strays(label), exclude={"knot": label})
    assert [knot.feature for knot in components if knot.n_obs] == ["B1"]


@pytest.mark.parametrize("label", ["unid", "Unident.", "no ID"])
def test_a_word_for_unidentified_makes_no_knot(read, label):
    with pytest.warns(vk.VlbikinWarning, match=r"5 row\(s\) are left out \(unidentified"):
        assert len(read(with_strays(label))) == 1


def test_a_knot_may_be_called_u(read):
    assert_knot(read(table(XY, "U,{t},{r},0")), name="U")
    jitter = [f"S,{2010 + i / 2},{x},0" for i, x in enumerate([0.1, 0.15, 0.09, 0.16, 0.11])]
    assert_knot(read([*table(XY, "B1,{t},{r},0", "core,{t},0,0"), *jitter]), R)


def test_a_rough_knot_with_an_ordinary_name_is_quiet(read):
    assert len(read(with_strays("A"))) == len(read(with_strays("U2"))) == 2
