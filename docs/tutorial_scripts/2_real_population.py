"""
How often do jets eject knots, and how fast are they?
=====================================================

This is a population paper in one script: a sample of MOJAVE's knots (Lister et al. 2021), their
speeds, each jet's rate of ejections, and the tables. It needs the :ref:`public data <data>`, and
writes three files into the working folder.
"""

# %%
# Choose the sample
# -----------------
# We date every feature, and keep :ref:`the well-dated knots <trust>`. The table of sources gives
# the redshifts. It lacks eight sources, so their knots get no apparent speed. We hide that warning.

import warnings

import astropy.units as u
import matplotlib.pyplot as plt

import vlbikin as vk
from vlbikin.datasets import data_path

components = vk.read_components(data_path("mojave18_features_mrt.txt"))
core = vk.RayleighCore(0.16 * u.mas)
catalog = vk.EjectionCatalog.from_components(components, core, errors="empirical")
with warnings.catch_warnings(action="ignore"):
    catalog = catalog.with_sources(data_path("mojave_sources.csv"))
sample = catalog.select(well_dated=True)
print(sample.summary())

# %%
# Speeds
# ------
# The cut drops the standing features, and most of the slow knots, which cannot be dated. So the
# sample is faster than the population. Use all the moving knots if speed is your subject.

moving = catalog.select(feature_class="moving")
_, ax = plt.subplots()
for label, knots in ("Moving", moving), ("Well dated", sample):
    ax.hist(knots.table["beta_app"], bins=range(0, 52, 2), label=label)
ax.set(xlabel="Apparent speed (c)", ylabel="Knots with a redshift")
legend = ax.legend()

# %%
# Rates
# -----
# A rate is a count over the :ref:`years in which an ejection could have been seen <exposure>`. We
# print the jets that were watched long enough to give ten ejections.

rates = vk.association.rates_by_source(sample)
busiest = rates[rates["n_ejections"] >= 10]
busiest["source", "n_ejections", "exposure", "rate", "rate_lo", "rate_hi"].pprint_all()

# %%
# For a mean rate, keep the jets with no ejection too. These rates count only knots that MOJAVE can
# follow and date, so the true ones are higher.

watched = rates[rates["exposure"] > 10 * u.yr]
print(f"{len(watched)} jets: {watched['n_ejections'].sum() / watched['exposure'].sum():.2f}")

# %%
# This is the rate of 3C 111 against time. Each knot is spread over the dates on which it may have
# left. The curve falls to zero at both ends because the monitoring does.

jet = sample.select(source="0415+379")
ax = vk.association.ejection_rate(jet, step=1 * u.yr, weighted=False).plot()

# %%
# Write the tables
# ----------------
# The first goes into the manuscript, the second to the journal, and the third to an archive.

vk.io.write_table(busiest, "rates.tex", overwrite=True)
sample.write("ejections.mrt", overwrite=True)
sample.write("ejections.vot", overwrite=True)
