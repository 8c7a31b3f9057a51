"""
Did this flare come with an ejection?
=====================================

This tutorial sets MOJAVE's ejections in 3C 454.3 and 3C 279 beside their weekly gamma-ray light
curves from the Fermi-LAT Light Curve Repository. :doc:`/association` describes the tests.
"""

# %%
# Look first
# ----------

import os
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.time import Time
from scipy.signal import find_peaks

import vlbikin as vk
from vlbikin import association

data = Path(os.environ.get("VLBIKIN_DATA", "."))
names = ["2251+158", "1253-055"]
components = vk.read_components(data / "mojave18_features_mrt.txt").select(source=names)
catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
curves = {name: association.LightCurve.read(data / f"fermi_{name}_weekly.csv") for name in names}

ejections, curve = catalog.select(source="2251+158"), curves["2251+158"]
ax = curve.plot(ejections)

# %%
# One flare
# ---------
# How probable is it that a knot left the core within three months of the flare of December 2009?

flare = Time("2009-12-04", scale="tt")
pairs = association.coincidence_probabilities(ejections, flare, window=0.25 * u.yr)
print(pairs[pairs["probability"] > 0.001]["feature", "probability", "probability_any"])

# %%
# More than chance?
# -----------------
# That flare was picked by eye because a knot lies on it, so the number above is no significance.
# A test needs a rule for all flares: here, peaks in the brightest tenth of the weeks, at least half
# a year apart.


def flare_test(ejections, curve):
    flux, times = curve.flux.value, curve.times
    peaks = times[find_peaks(flux, height=np.quantile(flux, 0.9), distance=26)[0]]
    return association.coincidence_test(
        ejections, peaks, window=0.25 * u.yr, coverage=times[[0, -1]]
    )


print(flare_test(ejections, curve))

# %%
# Stacking the light curve on the ejections needs no rule for flares, and tries every lag.

stack = association.stack_light_curves(ejections, curve, max_lag=1 * u.yr)
print(stack)
ax = stack.plot()

# %%
# When there is too little to test
# --------------------------------
# In 3C 279, the knots that probably came from the core all left before Fermi was launched.

ejections, curve = catalog.select(source="1253-055"), curves["1253-055"]
ax = curve.plot(ejections)
for test in (flare_test, association.stack_light_curves):
    try:
        test(ejections, curve)
    except vk.OverlapError as error:
        print(error)

# %%
# For a sample, pass the light curves by source name.

print(association.stack_light_curves(catalog, curves))
