"""A limit stays a limit through every column and formula, and a doubtful value is flagged."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from helpers import data_file, knot, plain

import vlbikin as vk
from vlbikin.kinematics.report import table_lines

SIZES = Path(__file__).parents[1] / "data" / "sizes"
T = 2010 + 0.25 * np.arange(12)
WIGGLE = np.array([1, -1, -1, 1] * 3)
GEOMETRY = ("lorentz_factor", "lorentz_factor_err", "viewing_angle", "viewing_angle_err")


def fading(speed=0.3, **changes):
    """At z = 0.5 it has beta_app = 9.2 and delta = 19.7."""
    given = {"flux": np.exp(-(T - T[0]) / 0.5) * u.Jy, "size": np.full(12, 0.2) * u.mas}
    return knot(T, 0 * T, speed * (T - 2009) + 1e-4 * WIGGLE, **given | changes)


def first_row(table):
    return {name: plain(table[name])[0] for name in table.colnames}


def doppler(one, ghz=43, **options):
    return first_row(vk.doppler_factors(one, redshift=0.5, frequency=ghz * u.GHz, **options))


@pytest.mark.parametrize("name", ["minor_limit.csv", "lmin.csv"])
def test_a_limit_on_the_minor_axis_gives_limits(name, tmp_path):
    components = vk.read_components(SIZES / name)
    temperatures = vk.brightness_temperatures(components, redshift=0.5)
    assert temperatures["lower_limit"].tolist() == [True, *[False] * 4]
    assert plain(temperatures["t_b"])[0] == pytest.approx(2.48e11, rel=2e-3)
    assert temperatures["t_b_err"].mask.tolist() == [True, *[False] * 4]
    assert not temperatures["size_is_limit"].any()  # the major axis is measured
    factors = vk.doppler_factors(components, redshift=0.5)
    row = first_row(factors)
    assert row["delta_var"] == pytest.approx(3.13, abs=0.005)
    assert [row[n] for n in ("upper_limit", "lower_limit")] == [True, False]
    assert row["flags"] == "size is a limit"
    assert np.isnan([row[n] for n in ("delta_var_err", "size_err", *GEOMETRY)]).all()

    assert "<3.13" in table_lines(factors)[2].split()
    assert ">2.48e+11" in " ".join(table_lines(temperatures)).split()
    vk.io.write_table(factors, tmp_path / "delta.tex")
    assert "${<}3.13$" in (tmp_path / "delta.tex").read_text()


def test_each_row_has_its_own_frequency():
    components = vk.read_components(SIZES / "freqs.csv")
    table = vk.brightness_temperatures(components)
    assert plain(table["t_b_obs"])[[0, -1]] == pytest.approx([6.20e10, 5.17e10], rel=1e-3)
    assert plain(table["frequency"])[[0, -1]] == pytest.approx([22.2, 24.3])
    assert vk.brightness_temperatures(components, frequency=23 * u.GHz).meta["frequency_ghz"] == 23


@pytest.mark.parametrize("function", [vk.brightness_temperatures, vk.doppler_factors])
@pytest.mark.parametrize("ghz", [15, 43])
def test_a_frequency_that_contradicts_the_input_is_reported(function, ghz):
    with pytest.warns(vk.VlbikinWarning, match=f"says {ghz} GHz.*the input says 22.2 GHz"):
        function(vk.read_components(SIZES / "freqs.csv"), frequency=ghz * u.GHz)


def test_a_bare_610_may_be_megahertz(tmp_path):
    path = tmp_path / "gmrt.csv"
    path.write_text("feature,year,r (mas),flux (Jy),size (mas)\nK,2010,1,1,0.2\n")
    with pytest.warns(vk.VlbikinWarning, match="610 is taken as GHz, but may be MHz"):
        vk.read_components(path, frequency=610)
    with pytest.raises(u.UnitsError, match="frequency needs a unit"):
        vk.brightness_temperatures(vk.read_components(path), frequency=610)


@pytest.mark.parametrize("changes", [{"size": 1e-7}, {"axial_ratio": 1e-6}])
def test_a_collapsed_size_is_unresolved_without_a_beam(changes):
    size, ratio = np.full(12, 0.2), np.ones(12)
    size[0], ratio[0] = changes.get("size", 0.2), changes.get("axial_ratio", 1)
    one = fading(size=size * u.mas, axial_ratio=ratio)
    table = vk.brightness_temperatures(one, frequency=15 * u.GHz, redshift=0.5)
    assert table["reason"].tolist() == ["unresolved", *["none"] * 11]
    assert table["t_b"].mask.tolist() == [True, *[False] * 11]
    assert doppler(one)["reason"] == "unresolved at its peak"
    assert plain(vk.kinematics(one, draws=10)["size_mean"]) == pytest.approx(0.2)


def test_no_core_of_0506_is_hotter_than_an_array_can_measure():
    folder = data_file("difmap_0506+056/0506+056_2009-01-07_15GHz.mod").parent
    table = vk.brightness_temperatures(vk.identify(folder).components, redshift=0.3365)
    assert 1e12 < np.nanmax(plain(table["t_b"])) < 1e14
    assert "unresolved" in table["reason"]


@pytest.mark.parametrize("size", [1e-7, 0.02])
def test_with_beam_and_noise_a_small_size_is_a_limit(size):
    sizes = np.array([size, *[0.5] * 11]) * u.mas
    jet = vk.ComponentCollection([fading(size=sizes)])
    jet = jet.with_beam(1 * u.mas, noise=5 * u.mJy / u.beam)
    snr = 1 / (1 + size**2) / 0.005
    limit = np.sqrt(4 * np.log(2) / np.pi * np.log(snr / (snr - 1)))  # Kovalev et al. 2005
    row = first_row(vk.brightness_temperatures(jet, frequency=10 * u.GHz))
    assert (row["size_is_limit"], row["lower_limit"]) == (True, True)
    assert [row["size"], row["t_b_obs"]] == pytest.approx([limit, 1.222e10 / limit**2], rel=1e-3)
    row = doppler(jet)
    assert row["upper_limit"]
    assert row["delta_var"] == pytest.approx(doppler(fading())["delta_var"] * limit / 0.2)


def test_at_15_ghz_the_doppler_factor_is_a_lower_limit():
    sure, low = doppler(fading()), doppler(fading(), 15)
    assert (sure["flags"], sure["lower_limit"]) == ("none", False)
    assert (low["flags"], low["lower_limit"]) == ("lower limit below 40 GHz", True)
    assert [low[n] for n in ("delta_var", *GEOMETRY)] == [sure[n] for n in ("delta_var", *GEOMETRY)]
    # A larger Doppler factor raises the Lorentz factor and lowers the angle, as the signs say.
    larger = doppler(fading(), size_factor=1.7)
    assert larger["lorentz_factor"] > low["lorentz_factor"]
    assert larger["viewing_angle"] < low["viewing_angle"]
    table = vk.doppler_factors(fading(), redshift=0.5, frequency=15 * u.GHz)
    assert [word[0] for word in " ".join(table_lines(table)).split() if word[0] in "<>"] == [*">><"]

    both = doppler(fading(size=None, size_limit=np.full(12, 0.2) * u.mas), 15)
    assert both["flags"] == "size is a limit; no true limit below 40 GHz"
    assert not both["lower_limit"]


def test_one_epoch_at_a_low_frequency_makes_a_lower_limit():
    rows = {"feature": ["K"] * 12, "year": T, "r": (T - 2009 + 1e-3 * WIGGLE) * u.mas}
    rows |= {"flux": fading().flux, "size": fading().size, "frequency": [*[43.0] * 11, 22.0]}
    table = QTable(rows)
    table["frequency"].unit = u.GHz
    with pytest.warns(vk.VlbikinWarning, match="frequencies are mixed"):
        components = vk.read_components(table, frequency="any")
    assert vk.doppler_factors(components, redshift=0.5)["lower_limit"][0]


def test_limits_do_not_enter_the_scatter_of_sizes():
    size, limit = np.full((2, 12), np.nan)
    size[:8], limit[8:] = 0.2 * np.exp(0.1 * WIGGLE[:8]), 2.0
    row = doppler(fading(size=size * u.mas, size_limit=limit * u.mas))
    assert row["size_err"] / row["size"] == pytest.approx(0.1 * np.sqrt(8 / 6))


@pytest.mark.filterwarnings("ignore:.*axial ratio")
def test_a_minor_axis_is_no_longer_than_the_major_one(tmp_path):
    path = tmp_path / "limit.csv"
    path.write_text((SIZES / "minor_limit.csv").read_text().replace("<0.02", "<0.5"))
    row = first_row(vk.brightness_temperatures(vk.read_components(path)))
    assert row["lower_limit"]
    assert row["t_b_obs"] == pytest.approx(1.222e12 / (43 * 0.2) ** 2, rel=1e-3)


def test_an_unknown_frequency_is_noted():
    assert "frequency=" in vk.doppler_factors(fading(), redshift=0.5).meta["notes"][0]
    assert "notes" not in vk.doppler_factors(fading(), redshift=0.5, frequency=43 * u.GHz).meta


def test_a_lorentz_factor_from_a_small_doppler_factor_is_withheld_or_flagged():
    small = fading(size=np.full(12, 0.005) * u.mas)
    low, sure = doppler(small, 15), doppler(small)
    assert low["flags"] == "lower limit below 40 GHz; Lorentz factor withheld"
    assert np.isnan([low["lorentz_factor"], low["lorentz_factor_err"]]).all()
    assert sure["lorentz_factor"] > 50
    assert sure["flags"] == "implausible Lorentz factor"
    assert doppler(fading(size=np.full(12, 0.01) * u.mas))["flags"] == "none"  # it has 44


def test_knot_9_of_3c_273_is_flagged(mojave):
    row = first_row(
        vk.doppler_factors(mojave["1226+023", 9], redshift=0.1583, frequency=15 * u.GHz)
    )
    assert row["lower_limit"]
    assert row["flags"] == "lower limit below 40 GHz; Lorentz factor withheld"
    assert np.isnan(row["lorentz_factor"])


@pytest.mark.parametrize(
    "tail",
    [[0.0] * 6, [0.3, 0.6, 0.9, 0.5, 0.7, 0.4], [0.03, -0.02, 0.02, -0.01, 0.01, -0.04]],
    ids=["flat", "brightening", "faintest at its end"],
)
def test_a_tail_does_not_lengthen_the_decay(tail):
    log_flux = np.concatenate([-(T[:6] - T[0]) / 0.5, -2.5 + np.array(tail)])
    row = doppler(fading(flux=np.exp(log_flux) * u.Jy))
    assert row["n_decay"] == 6
    assert [row["tau_var"], row["delta_var"]] == pytest.approx([0.5, 19.7], rel=2e-3)
