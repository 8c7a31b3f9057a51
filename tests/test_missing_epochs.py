"""A missing epoch never looks like a date, even to code that drops the mask."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table, vstack
from helpers import knot, straight_knot

import vlbikin as vk

KNOTS = [straight_knot(), knot([2001, 2002], [0, 0], [1, 1], feature="2")]


@pytest.fixture(scope="module")
def speeds():
    return vk.kinematics(KNOTS)


@pytest.mark.parametrize(
    "make",
    [
        lambda: vk.kinematics(KNOTS)["t_ej"],
        lambda: vk.crossing_times(KNOTS, 1.2 * u.mas)["t_cross"],
        lambda: vk.legacy.MojaveEstimator().table(KNOTS)["t_ej"],
    ],
)
def test_in_every_table(make):
    times = make()
    assert times.mask.tolist() == [False, True]
    for values in (times.jyear, times.value, times.decimalyear, times.utc.mjd, times.copy().jd):
        assert np.isnan(np.asarray(values)).tolist() == [False, True]
    assert np.isnan(float(np.asarray(times[1].jyear)))
    assert np.asarray(times.iso)[1] == ""
    assert times.strftime("%Y")[1] == times[1].strftime("%Y") == ""
    assert times.strftime("%Y")[0] == np.asarray(times.iso)[0][:4]
    assert np.asarray(times.ymdhms)["year"][1] == 0
    assert np.isnat(np.asarray(times.datetime64)[1])
    assert np.asarray(times.datetime)[1] is None


def test_after_work_on_the_table(speeds):
    stacked = vstack([speeds, speeds[::-1]], metadata_conflicts="silent")
    assert np.isnan(np.asarray(stacked["t_ej"].jyear)).tolist() == [False, True, True, False]
    stacked = vstack([vk.kinematics(KNOTS[:1]), speeds], metadata_conflicts="silent")
    assert stacked["t_ej"].mask.tolist() == [False, False, True]


@pytest.mark.parametrize("time_format", ["year", "mjd", "ut"])
@pytest.mark.parametrize("extension", ["ecsv", "csv", "vot", "fits", "mrt"])
def test_in_every_file(extension, time_format, tmp_path):
    path = tmp_path / f"a.{extension}"
    vk.io.write_table(vk.kinematics(KNOTS, time_format=time_format), path, plain=True)
    stored = Table.read(
        path, **{"mrt": {"format": "ascii.mrt"}, "fits": {"hdu": 1}}.get(extension, {})
    )
    assert stored["t_ej"][1] is np.ma.masked or stored["t_ej"][1] == ""


def test_astropy_reads_back_what_it_wrote(speeds, tmp_path):
    speeds.write(tmp_path / "a.ecsv")
    assert QTable.read(tmp_path / "a.ecsv")["t_ej"].mask.tolist() == [False, True]
