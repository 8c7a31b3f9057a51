"""Finding flares. tests/benchmarks/flare_recovery.py measures the rates."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from helpers import data_file, jyear

import vlbikin as vk
from vlbikin.association import LightCurve
from vlbikin.association.flares import find_flares


def curve(flux, t=None, error=0.01, limit=None):
    """Points a tenth of a year apart from 2000, unless times are given."""
    flux = np.array(flux, dtype=float)
    t = 2000 + np.arange(len(flux)) / 10 if t is None else t
    errors = np.broadcast_to(error, flux.shape) * u.Jy
    return LightCurve(jyear(t), flux * u.Jy, flux_err=errors, upper_limit=limit)


def peaks(*arguments, **options):
    return (find_flares(curve(*arguments, **options))["peak"].jyear - 2000).round(3).tolist()


def test_a_box():
    table = find_flares(curve([1] * 10 + [5] * 3 + [1] * 10))
    (flare,) = table
    times = [flare[name].jyear for name in ("start", "peak", "end")]
    assert times == pytest.approx([2000.95, 2001.1, 2001.25], abs=1e-9)
    values = [flare[name].to_value(u.Jy) for name in ("height", "flux", "height_err")]
    assert values == pytest.approx([4, 5, 0.01 / np.sqrt(3)])
    assert (flare["n_points"], flare["complete"]) == (3, True)
    assert table.meta["coverage"] == pytest.approx([2000, 2002.2], abs=1e-9)


def test_a_gaussian_starts_and_ends_at_a_quarter_of_its_height():
    t = np.arange(2000, 2003, 0.01)
    (flare,) = find_flares(curve(1 + np.exp(-0.5 * ((t - 2001) / 0.1) ** 2), t, error=1e-3))
    half_width = 0.1 * np.sqrt(2 * np.log(4))
    times = [flare[name].jyear - 2001 for name in ("start", "peak", "end")]
    assert times == pytest.approx([-half_width, 0, half_width], abs=0.006)


def test_the_shortest_curve():
    assert peaks([1, 5, 2]) == [0.1]
    with pytest.raises(vk.InputError, match="needs at least 3"):
        peaks([1, 5])


def test_two_peaks_are_one_flare_unless_the_flux_falls_between_them():
    quiet = [1] * 10
    assert peaks([*quiet, 9, 6, 7, *quiet]) == [1.0]
    first, second = find_flares(curve([*quiet, 9, 4, 7, *quiet]))
    assert first["end"] < second["start"]


def test_a_flare_must_rise_and_fall():
    assert peaks([9, 5] + [1] * 10 + [5, 9]) == []


def test_a_flat_curve_gives_an_empty_table():
    table = find_flares(curve([1] * 20))
    assert (len(table), table["height"].unit, type(table["peak"])) == (0, u.Jy, Time)


def test_threshold_and_false_alarm():
    two = curve([1] * 10 + [2] + [1] * 10 + [50] + [1] * 10)
    assert len(find_flares(two)) == 1
    assert len(find_flares(two, threshold=1500 * u.mJy)) == 2
    faint = curve([1] * 20 + [1.06] + [1] * 20)
    assert [len(find_flares(faint, false_alarm=p)) for p in (0.05, 1e-6)] == [1, 0]
    with pytest.raises(u.UnitsError, match="threshold needs a unit"):
        find_flares(two, threshold=1.5)


def test_a_gap_cuts_a_flare_short():
    t = np.r_[2000 + np.arange(12) / 10, 2005 + np.arange(12) / 10]
    cut = curve([1] * 10 + [9, 8, 7, 6] + [1] * 10, t)
    (flare,) = find_flares(cut)
    assert (flare["end"].jyear, flare["n_points"], flare["complete"]) == (2001.1, 2, False)
    (flare,) = find_flares(cut, max_gap=5 * u.yr)
    assert (flare["end"].jyear, flare["complete"]) == (pytest.approx(2005.15, abs=1e-9), True)


def test_a_peak_never_falls_in_a_gap():
    t = np.r_[2000 + np.arange(12) / 10, 2005 + np.arange(11) / 10]
    assert peaks([1] * 10 + [9, 9, 9] + [1] * 10, t) == [1.1]


def test_limits_make_no_flare_but_bound_one():
    high = np.arange(50) // 10 == 2
    assert peaks(np.where(high, 40, 1), limit=high) == []
    seen = np.arange(21) == 10
    assert peaks(np.where(seen, 9, 0.5), limit=~seen, error=0.3) == [1.0]


def test_points_at_one_time_are_averaged():
    t = 2000 + np.r_[np.arange(21), 10] / 10
    (flare,) = find_flares(curve([1] * 10 + [4] + [1] * 10 + [6], t))
    assert flare["flux"].value == pytest.approx(5)


def test_missing_errors_are_estimated():
    flux = np.random.default_rng(0).normal(10, 1, 100)
    flux[50] += 20
    with pytest.warns(vk.VlbikinWarning, match="no errors, so the scatter"):
        (flare,) = find_flares(curve(flux, error=np.nan))
    assert flare["height_err"].value == pytest.approx(1, rel=0.3)
    with pytest.warns(vk.VlbikinWarning, match="1 point.* no error"):
        assert peaks(flux, error=np.r_[0, np.ones(99)]) == [5.0]
    with pytest.warns(vk.VlbikinWarning, match="1 point.* no error"):
        assert peaks(flux, error=np.r_[1e-320, np.ones(99)]) == [5.0]


def test_magnitudes_are_refused():
    with pytest.raises(vk.InputError, match="magnitudes"):
        find_flares(LightCurve([2000, 2001, 2002], [15, 16, 15] * u.mag))


def test_noise_near_the_detection_limit_seldom_makes_a_flare():
    rng, error, found = np.random.default_rng(0), np.repeat([0.3, 1, 0.3], 40), 0
    for _ in range(20):
        flux = rng.normal(1, error)
        limit = flux < 2 * error
        flux[limit] = np.maximum(flux[limit], 0) + 2 * error[limit]
        found += len(peaks(flux, error=error, limit=limit)) > 0
    assert found <= 2


def test_the_november_2010_flare_of_3c_454_3():
    table = find_flares(data_file("fermi_2251+158_weekly.csv"))
    brightest = table[table["height"].argmax()]
    assert Time("2010-11-16") < brightest["peak"] < Time("2010-11-23")
    assert (table["start"] < table["peak"]).all()
    assert (table["end"][:-1] <= table["start"][1:]).all()


def test_the_other_real_curves():
    table = find_flares(data_file("fermi_1253-055_weekly.csv"))
    assert np.abs(table["peak"] - Time("2015-06-16")).min() < 7 * u.day
    table = find_flares(data_file("ovro_0007+106.csv"))
    assert table["peak"].jyear == pytest.approx([2009.45, 2010.1, 2013.15, 2014.95], abs=0.1)
    table = find_flares(data_file("veritas_light_curve.ecsv"))
    assert table["peak"].utc.mjd == pytest.approx([54035.3], abs=1e-3)  # its surest detection


@pytest.mark.filterwarnings("ignore:.*no errors, so the scatter")
@pytest.mark.parametrize("error", [1, np.nan], ids=["given", "estimated"])
def test_the_height_error_is_the_scatter_of_noisy_copies(error):
    truth = np.where(np.isin(np.arange(80), [40, 41]), 40, 10)
    noisy = np.random.default_rng(0).normal(truth, 1, (150, 80))
    flares = [max(find_flares(curve(f, error=error)), key=lambda row: row["flux"]) for f in noisy]
    pulls = [(flare["flux"].value - 40) / flare["height_err"].value for flare in flares]
    assert np.std(pulls) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("sigmas", "found"), [(2.9, 0), (3.1, 1)])
def test_a_flare_stands_three_errors_above_the_median(sigmas, found):
    # The dips on both sides give the peak a block of its own.
    flux = np.r_[[100] * 10, 50, 100 + sigmas, 50, [100] * 10]
    assert peaks(flux, error=1) == [1.1] * found


@pytest.mark.parametrize(("dip", "found"), [(5.1, [1.0]), (4.9, [1.0, 1.2])])
def test_a_second_peak_needs_a_fall_of_a_third_of_its_height(dip, found):
    assert peaks([1] * 10 + [9, dip, 7] + [1] * 10) == found


def test_a_limit_counts_as_half_its_value():
    seen = np.arange(21) == 10
    table = find_flares(curve(np.where(seen, 9, 0.5), limit=~seen, error=0.3))
    assert (table.meta["baseline"], table["height"][0].value) == pytest.approx((0.25, 8.75))


def test_points_at_one_time_are_weighted_by_their_errors():
    t, error = 2000 + np.r_[np.arange(21), 10] / 10, [0.01] * 21 + [0.02]
    (flare,) = find_flares(curve([1] * 10 + [4] + [1] * 10 + [9], t, error))
    assert flare["flux"].value == pytest.approx((4 * 4 + 9) / 5)
