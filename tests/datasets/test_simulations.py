import astropy.units as u
import numpy as np
import pytest
from helpers import assert_same_table

import vlbikin as vk
from vlbikin.datasets import simulate_light_curve, simulate_survey


def test_the_example_is_fixed_and_marked_as_simulated(survey, catalog):
    assert_same_table(vk.datasets.example_survey().table, survey.table)
    assert catalog.meta["simulated"] is True
    assert catalog.summary().startswith("Simulated data")
    assert set(catalog.table["model"]) == {"linear", "accelerated"}
    assert np.ptp(np.diff(next(iter(survey.components.fitted())).epochs.jyear)) > 0.1


def test_noiseless_tracks_pass_through_their_launch_point():
    survey = simulate_survey(
        n_sources=10, noise=0 * u.mas, bend=0 * u.deg, accelerated_fraction=0.5
    )
    truth = {(row["source"], row["feature"]): row for row in survey.truth}
    for knot in survey.components.with_options(model="accelerated").fitted():
        row = truth[knot.source, knot.feature]
        start = u.Quantity([row["x_launch"], row["y_launch"]])
        assert u.allclose(knot.trajectory.position(row["t_launch"]), start, atol=1e-6 * u.mas)


def test_a_bend_makes_the_track_miss_the_core():
    survey = simulate_survey(
        n_sources=10, noise=0 * u.mas, core_sigma=0 * u.mas, accelerated_fraction=0
    )
    truth = {(row["source"], row["feature"]): row for row in survey.truth}
    for knot in survey.components.fitted():
        row, track = truth[knot.source, knot.feature], knot.trajectory
        expected = np.hypot(*track.r0) * abs(np.sin(row["bend"]))
        assert u.allclose([track.closest_approach().distance, row["d_ca"]], expected)


@pytest.mark.parametrize("slope", [0, 1, 1.5])
def test_the_light_curves_power_spectrum(slope):
    logs = np.log(
        [simulate_light_curve(2000, 2020, slope=slope, seed=s).flux.value for s in range(30)]
    )
    power = (np.abs(np.fft.rfft(logs)) ** 2).mean(axis=0)[3:300]
    assert np.polyfit(np.log(np.arange(3, 300)), np.log(power), 1)[0] == pytest.approx(
        -slope, abs=0.1
    )
