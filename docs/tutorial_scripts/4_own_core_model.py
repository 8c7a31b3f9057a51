"""
What core model suits my frequency?
===================================

The paper's 0.16 mas holds for MOJAVE at 15 GHz only. This tutorial recalibrates for a simulated
survey with a sharper beam, and then writes a core model of its own.
"""

# %%
# Recalibrate
# -----------
# For a real table that mixes frequencies, choose one:
# ``vk.read_components("survey.csv", frequency=43 * u.GHz)``.

import astropy.units as u
import numpy as np

import vlbikin as vk

survey = vk.datasets.simulate_survey(
    n_sources=120,
    cadence=0.15 * u.yr,
    core_sigma=0.03 * u.mas,
    bend=4 * u.deg,
    noise=0.01 * u.mas,
)
calibration = vk.calibrate_core(survey.components)
print(calibration.summary())

# %%
# This :term:`core scale` mixes the core with bending and measurement error. It also changes with
# the :term:`inner share`, ``cut``, so report this table with it.

scan = vk.scan_truncation(survey.components, resamples=200)
print(scan["cut", "sigma_c", "sigma_c_err"])

# %%
# The :ref:`bending calibration <bending>` takes those parts apart. ``sigma_0`` is the scatter at
# the core, and ``kappa`` the angle of the bends. The simulation's own values are 0.03 mas and 4°.

bending = vk.calibrate_bending(survey.components, resamples=200)
print(bending.summary())
ax = bending.plot()

# %%
# Write a core model
# ------------------
# A model needs a mean radius, and a method ``survival``: the probability that the core region
# reaches at least a given distance. In this one it falls exponentially.


class ExponentialCore(vk.CoreModel):
    def __init__(self, scale):
        self.scale = scale

    @property
    def mean_radius(self):
        return self.scale

    def survival(self, distance):
        return np.exp(-(distance / self.scale).to_value(u.one))


# %%
# It works wherever the built-in models do. Here are three of equal mean radius.

rayleigh = calibration.core_model
catalog = vk.EjectionCatalog.from_components(
    survey.components,
    rayleigh,
    errors="empirical",
)
own = ExponentialCore(rayleigh.mean_radius)
for model in (rayleigh, rayleigh.to_fixed_radius(), own):
    other = catalog.with_core_model(model)
    probable = other.select(min_probability=0.68)
    print(f"{model}: N_eff = {other.n_eff:.0f}, {len(probable)} above 0.68")

# %%
# N_eff depends little on the shape of the model. The number of knots above the paper's threshold
# of 0.68 depends on it more, which is one more reason to :ref:`use the well-dated cut <trust>`.
#
# A file cannot hold your class. After reading such a catalogue, pass the model to
# `~vlbikin.EjectionCatalog.with_core_model` before you ask for its :term:`draws`.
