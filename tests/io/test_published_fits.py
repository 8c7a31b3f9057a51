"""Tables of fits as journals publish them, alone and joined with positions."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from helpers import CORE, assert_same_table, catalog_of, data_file, jyear, knot, straight_knot

import vlbikin as vk
from vlbikin.io.tables.trajectories.with_positions import with_published_fits

CASES = Path(__file__).parents[1] / "data" / "cases"
HEADER = "source,id,t_mid,x0 (mas),y0 (mas),mu (mas/yr),e_mu,phi (deg),e_phi"


def notes(read):
    with pytest.warns(vk.VlbikinWarning) as caught:
        result = read()
    return result, "\n".join(str(note.message) for note in caught)


@pytest.fixture
def table(tmp_path):
    def table(*rows, header=HEADER):
        (tmp_path / "fits.csv").write_text("\n".join([header, *rows]))
        return tmp_path / "fits.csv"

    return table


def test_a_unit_in_the_middle_of_a_header():
    (member,) = vk.read_components(CASES / "unit_mid_header.csv")
    assert u.isclose(member.trajectory.speed, 0.5 * u.mas / u.yr)
    assert member.ejection(CORE).epoch.jyear == pytest.approx(2010, abs=0.01)


def test_a_table_of_velocities_alone():
    components, text = notes(lambda: vk.read_components(CASES / "velocity_table.csv"))
    for words in ("no first epochs", "taken as exact", "marked 'a' for accelerated"):
        assert words in text
    rows = catalog_of(components).table
    assert rows["feature"].tolist() == ["1", "2"]
    assert rows["t_ej"].jyear == pytest.approx([2010, 2012], abs=0.02)
    second = components["9901+111", 2].trajectory
    assert [second.speed_err.value, second.direction_err.value] == pytest.approx([0.009, 3])


@pytest.mark.filterwarnings("ignore:.*(first epochs|taken as exact)")
def test_outside_mojaves_table_a_letter_is_part_of_the_name(table):
    path = table("S,4,2008,0,1.5,0.5,0.01,0,1", "S,4a,2008,0,2.5,0.5,0.01b,0,1")
    assert [member.feature for member in vk.read_components(path)] == ["4", "4a"]


def test_errors_that_share_a_cell_with_their_values(table):
    header = "B1950 Name,ID,Velocity P.A. (deg.),Speed (c),Speed (muas/y),Middle epoch,RA_m,DEC_m"
    path = table("S,1,90 ± 2,8.1 ± 0.3,500 ± 20,2014,2000,0", header=header)
    (member,), _ = notes(lambda: vk.read_components(path))
    assert member.trajectory.speed_err.value == pytest.approx(0.02)


def test_a_placeholder_is_no_direction(table):
    path = table("S,1,2008,0,1.5,0.5,0.01,-999,1", "S,2,2008,0,1.5,0.5,0.01,-99,1")
    components, text = notes(lambda: vk.read_components(path))
    assert "line 2, column 'phi (deg)': '-999' is no usable number" in text
    assert [member.feature for member in components.fitted()] == ["2"]


def test_mojaves_table_as_it_is():
    path = data_file("mojave_velocities.csv")
    components, _ = notes(lambda: vk.read_components(path))
    models = [member.trajectory.model for member in components]
    assert (len(models), models.count("accelerated")) == (1957, 382)
    track = components["0003-066", 4].trajectory
    assert track.r0.to_value(u.uas) == pytest.approx([-6582, 1693])
    # The table's acceleration across the motion is positive toward growing position angle.
    heading = np.radians(277.3)
    along, across = (np.array([np.sin(a), np.cos(a)]) for a in (heading, heading + np.pi / 2))
    assert track.a.to_value("uas/yr2") == pytest.approx(-26.1 * along + 11.4 * across)


def test_a_fit_takes_the_rest_from_its_positions(table):
    t = np.array([2006, 2006.4, 2007, 2008.1, 2009, 2010])
    x, y = np.random.default_rng(0).normal([[0], [0]], 0.05, (2, 6))
    y += 0.5 * (t - 2005)
    positions = vk.ComponentCollection([knot(t, x, y, "3C 279", flux=np.arange(6) * u.Jy)])
    header = HEADER + ",a_par (mas/yr2),e_a_par,a_perp (mas/yr2),e_a_perp,model"
    for degree, rest in ((1, ",,,,linear"), (2, "0.01,0.01,0,0.01,accelerated")):
        path = table(f"3C279,1,2008,0.1,1.4,0.7,0.01,0,1,{rest}", header=header)
        (member,) = with_published_fits(positions, path)
        track = member.trajectory
        assert [*track.r0.value, track.speed.value] == pytest.approx([0.1, 1.4, 0.7])
        assert (track.t_first, track.t_last, track.n_obs) == (jyear(2006), jyear(2010), 6)
        errors = [np.polyfit(t - 2008, axis, degree, cov=True)[1][-1, -1] ** 0.5 for axis in (x, y)]
        assert track.r0_err.value == pytest.approx(errors)
        assert (member.y.value.tolist(), member.flux.value.tolist()) == (list(y), list(range(6)))


def test_empirical_errors_use_the_positions(table):
    positions = vk.ComponentCollection([straight_knot()])
    joined = with_published_fits(positions, table("S,1,2008,0,1.5,0.5,0.002,0,0.3"))
    ours, theirs = (catalog_of(c, errors="empirical", draws=512).table for c in (joined, positions))
    assert ours["flags"] == theirs["flags"]
    assert u.isclose(ours["t_ej_lo"][0], theirs["t_ej_lo"][0], rtol=0.01)


def test_what_the_table_states_is_kept():
    positions = vk.ComponentCollection([straight_knot(seed=0)])
    published = vk.io.trajectory_table(straight_knot(t_ej=2005.1, seed=1))
    joined = with_published_fits(positions, published)
    assert_same_table(vk.io.trajectory_table(joined), published)


def test_features_in_only_one_file_are_reported(table):
    positions = vk.ComponentCollection(
        [*(straight_knot(feature=name) for name in "124"), straight_knot(feature="5", robust=False)]
    )
    path = table("S,1,2008,0,1.5,.5,.01,0,1", "S,3,2008,0,1,.5,.01,0,1", "S,4,2008,0,1,.5,-1,0,1")
    joined, text = notes(lambda: with_published_fits(positions, path))
    assert "published fit but no positions, and get no epoch: S (3)" in text
    assert "positions but no published fit, and get no epoch: S (2)" in text
    catalog = catalog_of(joined, draws=64)
    assert catalog.table["feature"].tolist() == ["1"]
    assert dict(catalog.rejected.iterrows("feature", "reason")) == {
        "2": "no published fit",
        "3": "no positions",
        "4": "invalid data",
        "5": "not robust",
    }
    assert len(joined["S", 2].x) == 8


def test_fits_that_do_not_belong_to_the_positions(table):
    positions = vk.ComponentCollection([straight_knot()])
    with pytest.raises(vk.InputError, match="none of its features, such as T feature 1"):
        with_published_fits(positions, table("T,1,2008,0,1.5,0.5,0.01,0,1"))
    with pytest.warns(vk.VlbikinWarning, match=r"fitted to other epochs.*: S \(1\)"):
        with_published_fits(positions, table("S,1,2018,0,6.5,0.5,0.01,0,1"))
    fits = vk.io.trajectory_table(positions)
    with pytest.raises(vk.InputError, match="the input holds fits"):
        with_published_fits(vk.read_components(fits), fits)


def test_a_table_of_fits_with_no_source(table):
    path = table("1,2008,0,1.5,0.5,0.01,0,1", header=HEADER.removeprefix("source,"))
    one, two = (
        vk.ComponentCollection(straight_knot(source=name) for name in names)
        for names in ("S", "ST")
    )
    assert with_published_fits(one, path)["S", 1].trajectory.speed.value == 0.5
    with pytest.raises(vk.InputError, match=r"names no source.*TableFile\(path, source="):
        with_published_fits(two, path)
    joined, _ = notes(lambda: with_published_fits(two, vk.io.TableFile(path, source="T")))
    assert joined.fitted().sources == ["T"]


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_a_stored_catalogue_with_separations_alone_reads_as_fits(extension, tmp_path):
    t = np.arange(2006.0, 2012)
    distance = 0.5 * (t - 2005) + 0.01 * (-1) ** t
    radial = vk.Component(source="S", feature="2", epochs=t, separation=distance * u.mas)
    catalog = catalog_of([straight_knot(), radial], draws=64)
    catalog.write(tmp_path / f"a.{extension}")
    again = catalog_of(vk.read_components(tmp_path / f"a.{extension}"), draws=64)
    assert again.table["p_ej"].mask.tolist() == [False, True]
    assert_same_table(again.table, catalog.table, names=["t_ej", "p_ej", "motion"])


def test_mojaves_own_epochs_can_be_compared(mojave_catalog):
    path = data_file("mojave_velocities.csv")
    comparison = vk.legacy.compare_epochs(mojave_catalog, path)
    dated = (~Table.read(path)["Ejection Epoch_val"].mask).sum()
    assert comparison.count + len(comparison.unmatched) == dated
    assert comparison.count > 250
    assert comparison.absolute_difference() < 0.1 * u.yr
    assert comparison.table["motion"][0] == "outward"


def test_blocks_footnotes_and_switches_in_a_table_of_fits(read):
    header = "source,knot,use,t_first,t_mid,x0 (mas),e_x0,y0 (mas),e_y0,mu (mas/yr),e_mu,phi (deg)"
    names = ["3C 1^b,B1^a,1", ",B2,0", "〃,B3,1", "3C 2,B1^a,1", ",B1^b,1"]
    lines = [header + ",e_phi", *(name + ",2012,2014,2,0.1,0,0.1,0.5,0.1,90,2" for name in names)]
    with pytest.warns(vk.VlbikinWarning, match="'use' holds yes or no"):
        components = read(lines[:-1])
    assert [(member.source, member.feature) for member in components] == [
        *(("3C 1", knot) for knot in ("B1", "B2", "B3")),
        ("3C 2", "B1"),
    ]
    assert read([lines[0], *lines[-2:]])["3C 2", "B1^b"].trajectory is not None


def test_whole_numbers_saved_as_floats_name_the_same_fits(read):
    header = "knot,t_first,t_mid,x0 (mas),e_x0,y0 (mas),e_y0,vx (mas/yr),e_vx,vy (mas/yr),e_vy"
    (knot,) = read([header, "1.0,2012,2014,2,0.1,0,0.1,0.5,0.1,0,0.1"])
    assert knot.feature == "1"
