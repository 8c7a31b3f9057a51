"""
Did this flare come with an ejection?
=====================================

This tutorial sets MOJAVE's ejections in three sources beside their light curves. Two are weekly
gamma-ray curves from the Fermi-LAT Light Curve Repository, and one is a radio curve from OVRO. It
needs the :ref:`public data <data>`.
"""

# %%
# Date the knots
# --------------
# We take empirical errors, and keep :doc:`the knots that point back at the core </trust>`.

from textwrap import fill

import astropy.units as u

import vlbikin as vk
from vlbikin import association
from vlbikin.datasets import data_path

files = {
    "1253-055": "fermi_1253-055_weekly.csv",  # 3C 279
    "2251+158": "fermi_2251+158_weekly.csv",  # 3C 454.3
    "0007+106": "ovro_0007+106.csv",  # III Zw 2
}
components = vk.read_components(data_path("mojave18_features_mrt.txt"))
catalog = vk.EjectionCatalog.from_components(
    components.select(source=list(files)),
    vk.RayleighCore(0.16 * u.mas),
    errors="empirical",
).select(min_core_pvalue=0.05)

# %%
# Find the flares
# ---------------
# We :doc:`find each source's flares </flares>`, and look at those of 3C 279. Stars mark the flares,
# and the bars at the top are the ejection epochs with their 68% intervals.

curves, flares = {}, {}
for source, name in files.items():
    curves[source] = association.LightCurve.read(data_path(name))
    flares[source] = association.find_flares(curves[source])

ejections = catalog.select(source="1253-055")
ax = curves["1253-055"].plot(ejections, flares=flares["1253-055"])

# %%
# One flare
# ---------
# Knot 13 left the core in about 2011. How probable is it that it did so within three months of a
# given flare? Its epoch is uncertain by most of a year, so no flare can claim it.

window = 0.25 * u.yr
pairs = association.coincidence_probabilities(
    ejections,
    flares["1253-055"],
    window=window,
)
for row in pairs[pairs["probability"] > 0.05]:
    date = row["event"].strftime("%Y-%m-%d")
    print(f"knot {row['feature']}, flare of {date}: {row['probability']:.2f}")

# %%
# More than chance?
# -----------------
# This source flares so often that even a high probability could be chance. The
# :doc:`coincidence test </association>` checks that, with all the flares. We chose the knots by
# ``core_pvalue``, so we count each as one. Here the test declines, because hardly one ejection
# falls in the years that it can use.

options = {"window": window, "weighted": False}
try:
    association.coincidence_test(ejections, flares["1253-055"], **options)
except vk.OverlapError as error:
    print(fill(str(error)))

# %%
# The three sources together hold just enough for a test.

result = association.coincidence_test(catalog, flares, **options)
print(fill(result.summary()))
ax = result.plot()

# %%
# That is what chance gives. But few of these sources' robust knots left the core after 2008, so
# these data can neither show nor rule out a link. They are too few to :doc:`stack </stacking>`.
#
# Do not loosen the cut afterwards
# --------------------------------
# 3C 454.3 has two recent knots that move outward but aim past the core. Let them in, and that
# source alone seems to give a detection.

loose = vk.EjectionCatalog.from_components(
    components["2251+158"],
    catalog.core_model,
    errors="empirical",
).select(motion="outward")
result = association.coincidence_test(loose, flares["2251+158"], **options)
print(f"p = {result.p_value:.3f}")

# %%
# Do not publish such a p-value. It rests on two knots, and we chose the source and the cut after we
# had seen the data. The test cannot allow for that.
