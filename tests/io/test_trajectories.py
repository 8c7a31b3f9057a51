import astropy.units as u
import numpy as np
import pytest
from helpers import ACCELERATION, SPEED, assert_same_results, assert_same_table, catalog_of

import vlbikin as vk


def assert_same_but_for_curves(actual, expected):
    """A curved track is also judged by its straight fit, which needs the positions."""
    judged = ("core_pvalue", "well_dated", "flags")
    assert_same_table(actual, expected, names=[n for n in expected.colnames if n not in judged])
    straight = expected["model"] == "linear"
    assert actual["flags"][straight].tolist() == expected["flags"][straight].tolist()
    assert_same_table(actual[straight], expected[straight], 1e-9, judged[:2])


@pytest.mark.parametrize("errors", ["independent", "posterior"])
@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits", "csv"])
def test_exported_fits_give_the_same_catalogue(survey, extension, errors, tmp_path):
    vk.io.write_trajectories(survey.components, tmp_path / f"fits.{extension}")
    published = vk.read_components(tmp_path / f"fits.{extension}", units="mas")
    expected = catalog_of(survey.components, errors=errors, draws=200)
    assert_same_but_for_curves(
        catalog_of(published, errors=errors, draws=200).table, expected.table
    )


def test_mojave_from_fits_and_from_its_own_catalogue(mojave, mojave_catalog, tmp_path):
    from_fits = catalog_of(vk.read_components(vk.io.trajectory_table(mojave)))
    assert_same_but_for_curves(from_fits.table, mojave_catalog.table)
    likely = mojave_catalog.select(min_probability=0.9, max_error=1 * u.yr)
    for extension in ("vot", "mrt"):
        likely.write(tmp_path / f"a.{extension}", columns="all")
        assert_same_results(
            catalog_of(vk.read_components(tmp_path / f"a.{extension}")), likely, 1e-5
        )


POLAR = """Source,ID,N,T_first,T_mid,X_mid [mas],e_X_mid,Y_mid [mas],e_Y_mid,\
mu [uas/yr],e_mu,phi [deg],e_phi,a_par [uas/yr2],e_a_par,a_perp [uas/yr2],e_a_perp
A,1,8,2005.2,2008.5,1.0,0.02,1.5,0.03,250,12,35,2.5,,,,
A,2,15,2004.0,2009.0,2.0,0.02,3.0,0.03,400,8,33,1.0,30,4,-10,3
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "fits.csv").write_text(text)
        return vk.read_components(tmp_path / "fits.csv")

    return read


def test_a_published_polar_table(read):
    components = read(POLAR)
    expected = vk.AcceleratedTrajectory.from_polar(
        t_mid=2009.0,
        t_first=2004.0,
        n_obs=15,
        x0=2 * u.mas,
        y0=3 * u.mas,
        x0_err=0.02 * u.mas,
        y0_err=0.03 * u.mas,
        speed=0.4 * SPEED,
        speed_err=0.008 * SPEED,
        direction=33 * u.deg,
        direction_err=1 * u.deg,
        a_parallel=0.03 * ACCELERATION,
        a_parallel_err=0.004 * ACCELERATION,
        a_perpendicular=-0.01 * ACCELERATION,
        a_perpendicular_err=0.003 * ACCELERATION,
    )
    track = components["A", 2].trajectory
    assert (track.model, track.t_mid, track.t_last) == (
        expected.model,
        expected.t_mid,
        expected.t_last,
    )
    for name in ("r0", "v", "a", "r0_err", "v_err", "a_err"):
        assert u.allclose(getattr(track, name), getattr(expected, name))
    line, (sin, cos) = (
        components["A", 1].trajectory,
        (np.sin(np.radians(35)), np.cos(np.radians(35))),
    )
    assert line.model == "linear"
    assert line.v_err[0].value == pytest.approx(np.hypot(0.012 * sin, 0.25 * np.radians(2.5) * cos))
    assert len(catalog_of(components)) == 2
    with pytest.raises(vk.InputError, match="cannot be refitted"):
        components.with_options(model="linear").fitted()


def test_bad_tables_of_fits(read):
    with pytest.raises(vk.InputError, match="no column for 'speed_err'"):
        read(POLAR.replace("e_mu", "other"))
    with pytest.raises(vk.InputError, match="line 3: A feature 1 already has a fit, in line 2"):
        read(POLAR.replace("A,2", "A,1"))
    with pytest.warns(vk.VlbikinWarning, match="line 2, column 'e_mu': '-12' is negative"):
        assert len(catalog_of(read(POLAR.replace("250,12", "250,-12")))) == 1
    with pytest.warns(vk.VlbikinWarning, match="taken as linear; if 'g_par"):
        read(POLAR.replace("a_p", "g_p"))
    with pytest.warns(vk.VlbikinWarning, match="within 3 sigma"):
        read(POLAR.replace("30,4,-10,3", "3,4,-1,3"))
    assert list(catalog_of(read(POLAR.replace("250,12", "0,12"))).rejected["reason"]) == [
        "no motion"
    ]
