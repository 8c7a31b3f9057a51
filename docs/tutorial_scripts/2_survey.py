"""
Which ejections in my survey can I trust?
=========================================

A survey is large enough to measure its own core scale. This tutorial calibrates the built-in
simulated survey, selects the knots that point at the core, and checks them against the known truth.
"""

# %%
# Calibrate
# ---------
# Each point in the figure is where one track passes nearest the core. The width of the crowd in
# the middle is the :term:`core scale`, ``sigma_c``. For your own data, use
# ``components = vk.read_components("survey.csv")``.

import astropy.units as u
import numpy as np
from astropy.table import join

import vlbikin as vk

survey = vk.datasets.example_survey()
components = survey.components
calibration = vk.calibrate_core(components, seed=0)
print(calibration.summary())
ax = calibration.plot()

# %%
# Make the catalogue
# ------------------
# Every feature is either in ``table`` or in ``rejected``, with the reason. :term:`N_eff` is the
# sum of the knots' ejection probabilities, :term:`P_ej`.

catalog = vk.EjectionCatalog.from_components(
    components,
    calibration.core_model,
    errors="empirical",
)
print(catalog.summary())

# %%
# These are the first of the rejected features.

catalog.rejected[:3].pprint(max_width=-1)

# %%
# Select
# ------
# Keep the knots that move outward and point back at the core; :doc:`/trust` says why. The figure
# shows the whole catalogue, shaded by P_ej.

likely = catalog.select(min_core_pvalue=0.05)
print(likely)
ax = catalog.plot()

# %%
# The simulation knows the truth, so we can see what the selection does. It drops the tracks that
# pass farthest from the core. It cannot see a start along the jet, or an acceleration too weak to
# detect, so it brings the epochs hardly nearer to the launches; see the :ref:`limits <limits>`.

for name, sample in (("all", catalog), ("selected", likely)):
    rows = join(sample.table["source", "feature", "t_ej"], survey.truth)
    offset = np.abs(rows["t_ej"].jyear - rows["t_launch"].jyear)
    print(
        f"{name}: median true miss distance {np.median(rows['d_ca']):.3f}, "
        f"median time from the launch {np.median(offset):.2f} yr"
    )

# %%
# How much rests on the core model?
# ---------------------------------
# Trying another core scale needs no new fit. Here N_eff changes a great deal within the error of
# the scale, so quote that range too.

for step in (-1, 0, 1):
    sigma_c = calibration.sigma_c + step * calibration.sigma_c_err
    other = catalog.with_core_model(vk.RayleighCore(sigma_c))
    print(f"sigma_c = {sigma_c:.3f}: N_eff = {other.n_eff:.0f}")

# %%
# The rate of ejections weights each knot by its P_ej. Far knots have a low P_ej even if they come
# from the core, so this rate counts too few.

outward = catalog.select(motion="outward")
ax = vk.association.ejection_rate(outward, step=1 * u.yr).plot()
