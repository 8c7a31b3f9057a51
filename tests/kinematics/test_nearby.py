"""A distance in place of a redshift."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from helpers import data_file, knot, plain

import vlbikin as vk

T = 2010 + 0.25 * np.arange(8)
WIGGLE = np.array([1, -1, -1, 1, 1, -1, -1, 1])
C_IN_AU_PER_YEAR = 63241.077


def jet(*sources):
    """Each source has a knot at 2 mas/yr that fades in half a year."""
    values = {"flux": np.exp(-2 * (T - T[0])) * u.Jy, "size": np.full(8, 0.2) * u.mas}
    y = 2 * (T - 2009) + 1e-3 * WIGGLE
    return vk.ComponentCollection([knot(T, 0 * T, y, source=s, **values) for s in sources])


def test_a_milliarcsecond_at_a_kiloparsec_is_one_au():
    table = vk.kinematics(jet("A"), distance=1 * u.kpc, draws=10)
    r = plain(table["r_mean"])
    assert plain(table["r_mean_au"]) == pytest.approx(r)
    assert plain(table["r_mean_pc"]) == pytest.approx(r / 206264.806)
    assert plain(table["beta_app"]) == pytest.approx(2 / C_IN_AU_PER_YEAR)
    assert table["source_distance"][0] == 1 * u.kpc
    assert table["redshift"].mask.all()
    assert "cosmology" not in table.meta
    assert vk.source_kinematics(table)["source_distance"][0] == 1 * u.kpc
    for kpc, in_au in ((50, True), (780, False)):  # the Large Magellanic Cloud, and M31
        table = vk.kinematics(jet("A"), distance=kpc * u.kpc, draws=10)
        assert ("r_mean_au" in table.colnames) == in_au


def test_every_table_takes_a_distance():
    one, beta = jet("A"), 16.7e3 / C_IN_AU_PER_YEAR
    place = {"distance": 16.7 * u.Mpc}
    assert plain(vk.physical_quantities(one, **place)["beta_app"]) == pytest.approx(2 * beta)
    delta = vk.doppler_factors(one, **place)["delta_var"]
    assert plain(delta) == pytest.approx(1.6 * 0.2 / 0.5 * beta)
    table = vk.brightness_temperatures(one, frequency=15 * u.GHz, **place)
    assert plain(table["t_b"]) == pytest.approx(plain(table["t_b_obs"]))


@pytest.mark.parametrize(
    "text",
    [
        "source,distance (kpc),z\nA,2.39,\nB,16700,0.0043\nC,,0.5\n",
        "source,dist_Mpc,z\nA,0.00239,\nB,16.7,0.0043\nC,,0.5\n",
        "source,distance,z\nA,2.39 kpc,\nB,16.7Mpc,0.0043\nC,,0.5\n",
    ],
)
def test_a_table_of_sources_mixes_distances_and_redshifts(tmp_path, text):
    (tmp_path / "sources.csv").write_text(text)
    table = vk.kinematics(jet(*"ABC"), sources=tmp_path / "sources.csv", draws=10)
    far = vk.physical_quantities(jet("C"), redshift=0.5)["beta_app"][0]
    expected = [2 * 2.39 / C_IN_AU_PER_YEAR, 2 * 16700 / C_IN_AU_PER_YEAR, far]
    assert plain(table["beta_app"]) == pytest.approx(expected)
    assert table["redshift"].mask.tolist() == [True, True, False]
    given = {"distance": {"A": 2390 * u.pc, "B": 16.7 * u.Mpc}, "redshift": {"C": 0.5}}
    assert plain(vk.kinematics(jet(*"ABC"), draws=10, **given)["beta_app"]) == pytest.approx(
        expected
    )
    again = vk.io.read_sources(vk.io.read_sources(tmp_path / "sources.csv"))
    assert plain(again["distance"])[:2] == pytest.approx([0.00239, 16.7])


def test_a_far_source_keeps_its_redshift():
    sources = Table({"source": ["A"], "z": [0.5], "D_L": [2900] * u.Mpc})
    with pytest.warns(vk.VlbikinWarning, match="the redshift is used, and not the distance: A"):
        table = vk.physical_quantities(jet("A"), redshift=sources)
    assert table["beta_app"][0] == vk.physical_quantities(jet("A"), redshift=0.5)["beta_app"][0]
    with pytest.warns(vk.VlbikinWarning, match="leaves out the expansion"):
        vk.physical_quantities(jet("A"), distance=500 * u.Mpc)


def test_the_redshift_takes_over_where_the_expansion_matters():
    sources = Table({"source": ["A"], "z": [0.029], "distance": [130] * u.Mpc})
    assert plain(vk.physical_quantities(jet("A"), redshift=sources)["source_distance"]) == [130]
    sources["z"] = 0.031
    with pytest.warns(vk.VlbikinWarning, match="the redshift is used"):
        assert vk.physical_quantities(jet("A"), redshift=sources)["redshift"][0] == 0.031


def test_a_column_that_is_no_sure_distance_is_not_used():
    names = {"source": ["A", "B"], "z": [0.01, 0.02]}
    angles = Table(names | {"dist": [1.0, 2.0] * u.arcsec})
    assert "distance" not in vk.io.read_sources(angles).colnames
    with pytest.warns(vk.VlbikinWarning, match="a distance needs a unit"):
        assert "distance" not in vk.io.read_sources(Table(names | {"distance": [40, 80]})).colnames
    with pytest.raises(vk.InputError, match="a distance needs a unit"):
        vk.io.read_sources(Table({"source": ["A"], "distance": [16.7]}))
    with pytest.raises(vk.InputError, match="no source's distance; check its unit"):
        vk.io.read_sources(Table({"source": ["A"], "distance": [16.7] * u.au}))
    bare = vk.io.read_sources(Table({"source": ["A"], "d": [2.39]}), units={"distance": "kpc"})
    assert plain(bare["distance"]) == pytest.approx(0.00239)
    with pytest.warns(vk.VlbikinWarning, match="distance of A, C is a limit"):
        table = vk.io.read_sources(Table({"source": [*"ABC"], "d (kpc)": [">6", "2", "-99"]}))
    assert table["distance"].mask.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"redshift": 16.7 * u.Mpc}, u.UnitsError, "give a distance as distance="),
        ({"redshift": {"A": 16.7 * u.Mpc}}, u.UnitsError, "give a distance as distance="),
        ({"distance": 16.7}, u.UnitsError, "distance needs a unit"),
        ({"distance": 16.7 * u.au}, vk.InputError, "less than a parsec"),
        ({"distance": -1 * u.kpc}, vk.InputError, "must be positive"),
        ({"distance": 1 * u.kpc, "redshift": 0.1}, vk.InputError, "but not both"),
        ({"distance": 1 * u.kpc, "sources": "z.csv"}, vk.InputError, "once"),
    ],
)
def test_a_place_that_cannot_be_meant_is_refused(given, error, message):
    with pytest.raises(error, match=message):
        vk.kinematics(jet("A"), draws=10, **given)


def test_m87_has_the_scales_that_papers_quote(mojave):
    table = vk.kinematics(mojave["1228+126"], distance=16.7 * u.Mpc, draws=10)[:8]
    assert {"r_mean_pc", "core_pvalue"} <= set(table.meta["paper_columns"])
    assert plain(table["r_mean_pc"]) == pytest.approx(0.081 * plain(table["r_mean"]), rel=1e-3)
    assert plain(table["beta_app"]) == pytest.approx(0.264 * plain(table["speed"]), rel=1e-3)


def test_v404_cyg_gets_au_and_apparent_speeds():
    roles = ("epoch", "x", "x_err", "y", "y_err", "flux", "flux_err", "feature")
    ejecta = vk.read_components(
        data_file("v404_cyg_ejecta.txt"),
        columns={role: number for number, role in enumerate(roles, start=1)},
        exclude={9: "D"},
        units=dict.fromkeys(roles[1:5], "arcsec") | dict.fromkeys(roles[5:7], "Jy"),
        epoch_format="hhmmss",
        date="2015-06-22",
        origin="map",
        core="C",
        source="V404 Cyg",
    ).with_options(scale_errors=True)
    table = vk.kinematics(ejecta, distance=2.39 * u.kpc, draws=10)
    assert table["speed"].unit == u.mas / u.day
    assert {"r_mean_au", "core_pvalue"} & set(table.meta["paper_columns"]) == {"r_mean_au"}
    per_day = 2.39 / 173.1446  # light goes 173 au in a day
    np.testing.assert_allclose(plain(table["beta_app"]), per_day * plain(table["speed"]), 1e-5)
    np.testing.assert_allclose(plain(table["r_mean_au"]), 2.39 * plain(table["r_mean"]))
    assert 0.3 < np.nanmax(plain(table["beta_app"])) < 1
