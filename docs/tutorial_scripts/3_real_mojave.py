"""
Does vlbikin reproduce the paper on MOJAVE?
===========================================

This tutorial makes the paper's catalogue and its six figures from the public MOJAVE XVIII table.
``vlbikin reproduce`` does the same in one command; :doc:`/validation` compares the numbers.
It needs the :ref:`public data <data>`.
"""

# %%
# The catalogue
# -------------
# We keep the default errors, which are the paper's. The totals differ a little from the paper's,
# because vlbikin fits the positions itself here, while the paper took MOJAVE's published fits.

import astropy.units as u

import vlbikin as vk

path = vk.datasets.data_path("mojave18_features_mrt.txt")
components = vk.read_components(path)
core = vk.RayleighCore(0.16 * u.mas)
catalog = vk.EjectionCatalog.from_components(components, core)
print(catalog.summary())

# %%
# One feature
# -----------
# This knot's tracks pass the edge of the core region, so its ejection is in doubt.

axes = catalog.ejection("0003+380", 2).plot()

# %%
# The core scale
# --------------
# Each point is where one track passes nearest the core. The paper's 0.16 mas is the width of the
# crowd in the middle. The table shows how it changes with the :term:`inner share`, ``cut``.

ax = vk.calibrate_core(components).plot()
scan = vk.scan_truncation(components)
print(scan["cut", "n_features", "sigma_c", "sigma_c_err"])

# %%
# The population
# --------------
# These are all the epochs, shaded by P_ej. The outline holds those that
# :doc:`MOJAVE's own estimator </earlier_estimators>` dates.

earlier = vk.legacy.MojaveEstimator().table(components)
ax = vk.plot.plot_epochs(catalog, other=earlier)

# %%
# A higher threshold on P_ej leaves fewer epochs.

ax = vk.plot.plot_counts(catalog)

# %%
# The largest errors belong to features that hardly move.

ax = vk.plot.plot_epoch_errors(catalog)

# %%
# Against MOJAVE's own estimator
# ------------------------------
# Where both methods give an epoch, they agree closely.

comparison = vk.legacy.compare_epochs(catalog, earlier)
ax = vk.plot.plot_comparison(comparison, other_label="MOJAVE")

# %%
# One source
# ----------
# 1253-055 is 3C 279. The triangles below zero are its epochs, with their 68% intervals.

ax = vk.plot.plot_separation(components, catalog, source="1253-055")

# %%
# These are the same tracks on the sky.

ax = vk.plot.plot_sky_tracks(components, catalog, source="1253-055")

# %%
# Beyond the paper
# ----------------
# The farther out a knot is, the more its track misses the core, as it would in a jet that bends;
# see :ref:`bending`.

ax = vk.calibrate_bending(components, resamples=200).plot()
