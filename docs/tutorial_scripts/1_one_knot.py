"""
When was my knot ejected?
=========================

You have a few epochs of model fits in a spreadsheet. This tutorial turns them into an ejection
epoch with its error, and the probability that its track passes through the core.
"""

# %%
# Read the table
# --------------
# These positions are made up. Put the units in the header; :ref:`input-formats` lists the other
# spellings and formats that are understood.

import tempfile
from pathlib import Path

import astropy.units as u
from astropy.cosmology import Planck18

import vlbikin as vk

path = Path(tempfile.mkdtemp()) / "knots.csv"
path.write_text("""\
knot,date,r (mas),PA (deg)
B1,2015-02-10,0.52,-116
B1,2015-09-21,0.79,-111
B1,2016-03-05,0.91,-115
B1,2016-11-12,1.25,-112
B1,2017-06-18,1.43,-114
B1,2018-02-02,1.76,-113
B2,2015-02-10,2.31,-124
B2,2015-09-21,2.41,-120
B2,2016-03-05,2.62,-121
B2,2016-11-12,2.80,-118
B2,2017-06-18,2.91,-119
B2,2018-02-02,3.17,-116
""")
components = vk.read_components(path, source="My jet")
knot = components["My jet", "B1"]
print(knot.trajectory)

# %%
# Trace it back
# -------------
# The probability needs a model of the core region. 0.16 mas is the value for MOJAVE at 15 GHz; at
# another frequency see :doc:`/calibration`. The default errors are too narrow for real knots,
# so ask for the :ref:`empirical ones <trust>`.

core = vk.RayleighCore(0.16 * u.mas)
ejection = knot.ejection(core, errors="empirical")
print(ejection)
print("68% interval:", ejection.interval(0.68).strftime("%Y-%m-%d"))
axes = ejection.plot()

# %%
# On the left are tracks drawn within the errors of the fit, each back to its closest approach. At
# the top right are their distances from the core; :term:`P_ej` is the mean height of the black
# curve over them. At the bottom right is the epoch. The orange outline shows how much narrower it
# would be from the tracks alone.
#
# The probability is only as good as the fit, so look for a trend in the residuals. Here
# there is none.

ax = knot.plot()

# %%
# All knots of the source
# -----------------------
# B2's track misses the core by ``d_ca``, so its P_ej is near zero. But real knots from the core
# often aim as far off: its ``core_pvalue`` is above 0.05. So B2 may have come from the core too,
# at a far less certain time. The triangles mark the epochs.

catalog = vk.EjectionCatalog.from_components(
    components,
    core,
    errors="empirical",
)
columns = ["feature", "p_ej", "core_pvalue", "t_ej", "t_ej_err", "d_ca"]
print(catalog.table[columns])
ax = vk.plot.plot_separation(components, catalog)

# %%
# Apparent speeds
# ---------------
# With a redshift, ``beta_app`` is the speed in units of c, and ``distance`` is in parsecs.

physical = vk.physical_quantities(
    components,
    redshift=0.54,
    cosmology=Planck18,
)
columns = ["feature", "speed", "beta_app", "beta_app_err", "distance"]
print(physical[columns])
