"""Whether the bending calibration recovers known scales, and what selection does to them."""

import warnings

import astropy.units as u
import numpy as np
from common import MOJAVE, in_processes, mojave, show

import vlbikin as vk

SURVEYS, RESAMPLES, SOURCES = 200, 200, 200


def model_survey(sigma_0, kappa, seed):
    """Published fits whose miss distances follow the model exactly."""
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
            t_mid=2010.0,
            t_first=2010.0,
            x0=miss * u.mas,
            y0=along * u.mas,
            vx=0 * u.mas / u.yr,
            vy=1 * u.mas / u.yr,
            x0_err=error * u.mas,
            y0_err=error * u.mas,
            vx_err=0 * u.mas / u.yr,
            vy_err=0 * u.mas / u.yr,
        )
        knots.append(vk.Component.from_trajectory(track, source=number % SOURCES, feature=number))
    return knots


def one(job):
    (kind, sigma_0, kappa, dof, options), seed = job
    if kind == "model":
        knots = model_survey(sigma_0, kappa, seed)
    else:
        knots = vk.datasets.simulate_survey(
            n_sources=SOURCES,
            core_sigma=sigma_0 * u.mas,
            bend=kappa * u.deg,
            bend_dof=dof,
            seed=seed,
        ).components
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.VlbikinWarning)
        fit = vk.calibrate_bending(knots, resamples=RESAMPLES, seed=seed, progress=False, **options)
    return (
        fit.sigma_0.value,
        fit.kappa.value,
        fit.dof,
        abs(fit.sigma_0.value - sigma_0) <= fit.sigma_0_err.value,
        abs(fit.kappa.value - kappa) <= fit.kappa_err.value,
        fit.sigma_0_limit.value >= sigma_0,
        fit.consistent_with_zero,
    )


CASES = {
    "the model, slight bends": ("model", 0.04, 2, 3, {}),
    "the model, point core": ("model", 0.0, 2, 3, {}),
    "the model": ("model", 0.04, 11, 3, {}),
    "Gaussian bends": ("survey", 0.08, 11, None, {}),
    "Student-t bends": ("survey", 0.08, 11, 3, {}),
    "the same, no epoch needed": ("survey", 0.08, 11, 3, {"require_epoch": False}),
    "the same, any speed": ("survey", 0.08, 11, 3, {"speed_sigma": 0}),
    "the same, 10 sigma speed": ("survey", 0.08, 11, 3, {"speed_sigma": 10}),
    "Student-t bends, small core": ("survey", 0.04, 11, 3, {}),
    "Student-t bends, point core": ("survey", 0.0, 11, 3, {}),
}


def simulations():
    for name, case in CASES.items():
        fits = np.array(in_processes(one, [(case, seed) for seed in range(SURVEYS)]))
        mean, spread = fits.mean(axis=0), fits.std(axis=0)
        found = f"{mean[0]:.3f} +/- {spread[0]:.3f}", f"{mean[1]:.1f} +/- {spread[1]:.1f}"
        shares = (f"{100 * share:.0f}" for share in mean[3:])
        yield name, f"{case[1]}, {case[2]}", *found, f"{np.median(fits[:, 2]):.1f}", *shares


def real_data():
    components = mojave()
    default = vk.calibrate_bending(components)
    size = np.abs(default.sample["miss"])
    inner = default.sample[size <= np.quantile(size, 0.95)]
    fits = {
        "default": default,
        "inner 95%": vk.calibrate_bending([components[r["source"], r["feature"]] for r in inner]),
        "no epoch needed": vk.calibrate_bending(components, require_epoch=False),
    }
    for name, fit in fits.items():
        print(f"\nMOJAVE, {name}\n{fit.summary()}")
        print(f"  best fit {fit.sigma_0:.3f}, 95% limit {fit.sigma_0_limit:.3f}")


if __name__ == "__main__":
    header = (
        "survey",
        "true",
        "sigma_0",
        "kappa",
        "dof",
        "sigma_0 68",
        "kappa 68",
        "limit",
        "zero",
    )
    show(f"{SURVEYS} surveys each; the last four columns are per cent", header, simulations())
    if MOJAVE.is_file():
        real_data()
