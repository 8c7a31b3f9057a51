"""
Do gamma-ray flares come with ejections?
========================================

This is a flare paper in one script. It sets MOJAVE's knots (Lister et al. 2021) in 3C 279 and
3C 454.3 beside their weekly curves from the Fermi-LAT Light Curve Repository. It needs the
:ref:`public data <data>`.
"""

# %%
# Date the knots and find the flares
# ----------------------------------
# We settle the sample, the rule for flares and the window before we see a p-value. The sample is
# :ref:`the well-dated knots <trust>`, and the rule is :ref:`the default one <flares>`.

from textwrap import fill

import astropy.units as u

import vlbikin as vk
from vlbikin import association
from vlbikin.datasets import data_path

sources = ["1253-055", "2251+158"]  # 3C 279 and 3C 454.3
window = 0.25 * u.yr

components = vk.read_components(data_path("mojave18_features_mrt.txt")).select(source=sources)
core = vk.RayleighCore(0.16 * u.mas)
catalog = vk.EjectionCatalog.from_components(components, core, errors="empirical")
sample = catalog.select(well_dated=True)

curves = {s: association.LightCurve.read(data_path(f"fermi_{s}_weekly.csv")) for s in sources}
flares = {s: association.find_flares(curves[s]) for s in sources}

# %%
# Draw the figure
# ---------------
# Each knot is traced back to the core, and the interval of its epoch is shaded across the light
# curve. Stars mark the flares. Most of these knots left before Fermi was launched in 2008.

for s in sources:
    vk.plot.plot_separation(components, sample, source=s, light_curve=curves[s], flares=flares[s])

# %%
# Test the timing
# ---------------
# The :ref:`test <association-null>` slides the flares in time, and counts how often chance brings
# as many knots near one. Every well-dated knot counts as one.

result = association.coincidence_test(sample, flares, window=window, weighted=False)
print(fill(result.summary()))
ax = result.plot()

# %%
# The data neither show a link nor rule one out. Only knot 13 of 3C 279 left in the years that can
# be tested. That jet flares so often that most dates have a flare nearby.
#
# List the pairs
# --------------
# The epoch of knot 13 is uncertain by most of a year, so no single flare can claim it.

pairs = association.coincidence_probabilities(sample, flares, window=window)
for row in pairs[pairs["probability"] > 0.05]:
    print(row["source"], row["feature"], row["event"].iso[:10], f"{row['probability']:.2f}")

# %%
# Do not loosen the cut afterwards
# --------------------------------
# 3C 454.3 has two recent knots that aim past the core. Let them in, and it seems to give a
# detection. But we chose that source and that cut after we had seen the data, and no test can
# allow for that.

loose = catalog.select(source="2251+158", feature_class="moving")
result = association.coincidence_test(loose, flares["2251+158"], window=window, weighted=False)
print(f"p = {result.p_value:.3f}")
