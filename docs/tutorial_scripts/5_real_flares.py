"""
Did this flare come with an ejection?
=====================================

This tutorial sets MOJAVE's ejections in 3C 454.3 and 3C 279 beside their weekly gamma-ray light
curves from the Fermi-LAT Light Curve Repository. It needs the :ref:`public data <data>`.
"""

# %%
# Date the knots
# --------------
# Formal errors are too narrow for real knots, so we ask for :doc:`empirical ones </trust>`. We keep
# only the knots that clearly move outward.

from textwrap import fill

import astropy.units as u

import vlbikin as vk
from vlbikin import association
from vlbikin.datasets import data_path

components = vk.read_components(data_path("mojave18_features_mrt.txt"))
catalog = vk.EjectionCatalog.from_components(
    components.select(source=["2251+158", "1253-055"]),
    vk.RayleighCore(0.16 * u.mas),
    errors="empirical",
).select(motion="outward")

# %%
# Find the flares
# ---------------
# 3C 454.3 is 2251+158. We :doc:`find its flares </flares>`, and look at them beside the ejections.
# Stars mark the flares, and the bars at the top are the ejection epochs with their 68% intervals.
# The highest flare is the outburst of November 2010.

ejections = catalog.select(source="2251+158")
curve = association.LightCurve.read(data_path("fermi_2251+158_weekly.csv"))
flares = association.find_flares(curve)
ax = curve.plot(ejections, flares=flares)

highest = flares["peak"][flares["height"].argmax()]
print(len(flares), "flares; the highest peaks on", highest.strftime("%Y-%m-%d"))

# %%
# One flare
# ---------
# How probable is it that a knot left the core within three months of that peak? Not very: the one
# knot in reach probably left earlier, though its epoch is uncertain by years.

window = 0.25 * u.yr
pairs = association.coincidence_probabilities(ejections, highest, window=window)
print(pairs[pairs["probability"] > 0.001]["feature", "probability", "probability_any"])

# %%
# More than chance?
# -----------------
# This source flares so often that even a high probability could be chance. The
# :doc:`coincidence test </association>` checks that, with all the flares. Here it declines: less
# than one :term:`effective ejection <N_eff>` falls in the years that Fermi saw.

try:
    association.coincidence_test(ejections, flares, window=window)
except vk.OverlapError as error:
    print(fill(str(error)))

# %%
# If you trust that every outward knot came from the core, count each as one with
# ``weighted=False``. That leaves just enough for a test.

result = association.coincidence_test(ejections, flares, window=window, weighted=False)
print(fill(result.summary()))

# %%
# This p-value is below 0.05, but do not publish it as a detection. It rests on two knots, and we
# changed a setting after we had seen the data. The p-value cannot allow for that.
#
# Any lag, with no rule for flares
# --------------------------------
# :doc:`Stacking </stacking>` averages the flux around the ejections, and tries every lag. We add
# 3C 279, which is 1253-055, by passing the light curves by source name.

curves = {
    "2251+158": curve,
    "1253-055": association.LightCurve.read(data_path("fermi_1253-055_weekly.csv")),
}
stack = association.stack_light_curves(catalog, curves, weighted=False)
print(fill(stack.summary()))
ax = stack.plot()

# %%
# The stack shows nothing. Few of these sources' robust knots left the core after 2008, so these
# data can neither show nor rule out a link between flares and ejections.
