"""Light curves that hold upper limits, or nothing else."""

import astropy.units as u
import numpy as np
import pytest
from association_helpers import SPAN, ejections
from helpers import jyear

import vlbikin as vk
from vlbikin.association import LightCurve, coincidence_test, find_flares, stack_light_curves

T = np.arange(2001, 2011, 0.05)
FLUX = 1 + 5 * np.exp(-0.5 * ((T - 2005) / 0.05) ** 2)


def curve(limit):
    return LightCurve(jyear(T), FLUX, flux_err=np.full(len(T), 0.1), upper_limit=limit)


def stack(light_curve, **options):
    return stack_light_curves(ejections(S=[2003, 2005]), light_curve, **{"span": SPAN} | options)


@pytest.mark.parametrize("use", [find_flares, stack])
def test_limits_alone_are_a_stop(use):
    with pytest.raises(vk.InputError, match="nothing was detected: all 200 points"):
        use(curve(T > 0))


def test_detections_outside_the_years_tested_do_not_help():
    with pytest.raises(vk.OverlapError, match="nothing was detected in the shared time"):
        stack(curve(T < 2009), span=[2000, 2008])


def test_magnitudes_are_not_stacked():
    with pytest.raises(vk.InputError, match="magnitudes"):
        stack(LightCurve(jyear(T), FLUX * u.mag), scale="linear")


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_the_timing_test_states_the_share_of_limits(extension, tmp_path):
    catalog, path = ejections(S=[2005], T=[2005]), tmp_path / f"flares.{extension}"
    vk.io.write_table(find_flares(curve(np.arange(200) < 50)), path)
    one = coincidence_test(catalog.select(source="S"), path, window=0.1 * u.yr)
    assert "50 of the 200 flux points (25%) are upper limits" in one.summary()
    flares = {"S": path, "T": find_flares(curve(np.arange(200) < 10))}
    both = coincidence_test(catalog, flares, window=0.1 * u.yr)
    assert "60 of the 400 flux points (15%) are upper limits" in both.summary()
