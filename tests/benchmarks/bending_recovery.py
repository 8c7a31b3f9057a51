"""Whether the bending calibration recovers known scales, and what selection does to them.

The one argument is the number of surveys in each row; the default is 200.

Each survey has 200 sources, and is resampled 40 times. The first three kinds draw the miss
distances from a Student-t distribution. The others come from simulate_survey, which launches
knots, bends their tracks and adds noise. The 2% bias of kappa was measured on other surveys.
"""

import sys
import warnings
from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time
from common import MOJAVE, in_processes, mojave, show

import vlbikin as vk

RESAMPLES, SOURCES = 40, 200
FIRST_SEED = 200  # lower seeds measured the bias by which the error of kappa is widened
EPOCH, SPEED = Time(2010.0, format="jyear", scale="tt"), u.mas / u.yr


def model_survey(sigma_0, kappa, seed):
    """Published fits whose miss distances are Student-t, the core and the errors included."""
    rng = np.random.default_rng(seed)
    knots = []
    for number in range(4 * SOURCES):
        distance, error = rng.lognormal(0.3, 0.9), 0.03
        miss = np.inf
        while abs(miss) >= distance:  # no track can miss the core by more than its own distance
            scale = np.sqrt(sigma_0**2 + (np.radians(kappa) * distance) ** 2 + error**2)
            miss = scale * rng.standard_t(3)
        along = np.sqrt(distance**2 - miss**2)
        track = vk.LinearTrajectory(
            t_mid=EPOCH,
            t_first=EPOCH,
            x0=miss * u.mas,
            y0=along * u.mas,
            vx=0 * SPEED,
            vy=1 * SPEED,
            x0_err=error * u.mas,
            y0_err=error * u.mas,
            vx_err=0 * SPEED,
            vy_err=0 * SPEED,
        )
        knots.append(vk.Component.from_trajectory(track, source=number % SOURCES, feature=number))
    return knots


class Truth(NamedTuple):
    kind: str
    sigma_0: float
    kappa: float
    dof: float | None


def one(job):
    """Simulate a survey, and calibrate it with each set of options."""
    truth, selections, seed = job
    if truth.kind == "formula":
        knots = model_survey(truth.sigma_0, truth.kappa, seed)
    else:
        knots = vk.datasets.simulate_survey(
            n_sources=SOURCES,
            core_sigma=truth.sigma_0 * u.mas,
            bend=truth.kappa * u.deg,
            bend_dof=truth.dof,
            seed=seed,
        ).components
    results = []
    for options in selections:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", vk.VlbikinWarning)
            fit = vk.calibrate_bending(
                knots, resamples=RESAMPLES, seed=seed, progress=False, **options
            )
        results.append(
            {
                "kappa": fit.kappa.value,
                "kappa_err": fit.kappa_err.value,
                "kappa covers": abs(fit.kappa.value - truth.kappa) <= fit.kappa_err.value,
                "sigma_0": fit.sigma_0.value,
                "sigma_0 covers": abs(fit.sigma_0.value - truth.sigma_0) <= fit.sigma_0_err.value,
                "limit holds": fit.sigma_0_limit.value >= truth.sigma_0,
                "zero": fit.consistent_with_zero,
            }
        )
    return results


CASES = {
    Truth("formula", 0.04, 2, 3): {"formula, slight bends": {}},
    Truth("formula", 0.0, 2, 3): {"formula, point core": {}},
    Truth("formula", 0.04, 11, 3): {"formula, large bends": {}},
    Truth("survey", 0.08, 11, None): {"Gaussian bends": {}},
    Truth("survey", 0.08, 11, 3): {
        "Student-t bends": {},
        "the same, no epoch needed": {"require_epoch": False},
        "the same, any speed": {"speed_sigma": 0},
        "the same, 10 sigma speed": {"speed_sigma": 10},
    },
    Truth("survey", 0.04, 11, 3): {"Student-t bends, small core": {}},
    Truth("survey", 0.0, 11, 3): {"Student-t bends, point core": {}},
    Truth("survey", 0.02, 7.4, 0.6): {"as fitted on MOJAVE": {}},
}
COLUMNS = {
    "true kappa": lambda truth, fits: f"{truth.kappa}",
    "mean": lambda truth, fits: f"{fits['kappa'].mean():.2f}",
    "scatter": lambda truth, fits: f"{fits['kappa'].std():.2f}",
    "error": lambda truth, fits: f"{fits['kappa_err'].mean():.2f}",
    "covers": lambda truth, fits: f"{fits['kappa covers'].mean():.1%}",
    "true sigma_0": lambda truth, fits: f"{truth.sigma_0}",
    "its mean": lambda truth, fits: f"{fits['sigma_0'].mean():.3f}",
    "its scatter": lambda truth, fits: f"{fits['sigma_0'].std():.3f}",
    "it covers": lambda truth, fits: f"{fits['sigma_0 covers'].mean():.1%}",
    "limit holds": lambda truth, fits: f"{fits['limit holds'].mean():.1%}",
    "zero": lambda truth, fits: f"{fits['zero'].mean():.1%}",
}


def simulations(surveys):
    for truth, rows in CASES.items():
        seeds = range(FIRST_SEED, FIRST_SEED + surveys)
        results = in_processes(one, [(truth, list(rows.values()), seed) for seed in seeds])
        for name, fits in zip(rows, zip(*results, strict=True), strict=True):
            yield name, *(cell(truth, Table(list(fits))) for cell in COLUMNS.values())


def real_data():
    components = mojave()
    fits = {
        "default": vk.calibrate_bending(components),
        "no epoch needed": vk.calibrate_bending(components, require_epoch=False),
    }
    for name, fit in fits.items():
        print(f"\nMOJAVE, {name}\n{fit.summary()}")
        print(f"  best fit {fit.sigma_0:.3f}, 95% limit {fit.sigma_0_limit:.3f}")
        print(f"  its error {fit.sigma_0_err:.3f}, tail share {fit.tail_share:.2f}")


if __name__ == "__main__":
    surveys = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    sampling_error = np.sqrt(0.68 * 0.32 / surveys)
    title = f"{surveys} surveys a row, so a coverage of 68% is measured to {sampling_error:.1%}"
    show(title, ("survey", *COLUMNS), simulations(surveys))
    if MOJAVE.is_file():
        real_data()
