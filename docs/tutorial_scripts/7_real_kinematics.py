"""
How do I get from positions to a paper's table and figure?
==========================================================

This tutorial takes the quasar 3C 345 from the MOJAVE positions (Lister et al. 2021), through two
edits, to a LaTeX table of speeds and a figure for print. It needs the
:ref:`public data <data>`, and writes two files into the working folder.
"""

# %%
# Look at the data
# ----------------
# Read the survey and keep one source. MOJAVE knows 3C 345 as 1641+399. Then list the positions
# that lie far from the track of their feature. The default threshold is 4σ; here we lower it.

import astropy.units as u

import vlbikin as vk

path = vk.datasets.data_path("mojave18_features_mrt.txt")
jet = vk.read_components(path)["1641+399"]
print(jet.outliers(sigma=3.5)["feature", "date", "offset", "significance"])

# %%
# vlbikin never drops such a position for you. Next, look at the tracks that you have doubts
# about. The worst position stands above the track of feature 6. Feature 27 is not robust, and
# ends shortly before feature 20 appears at about the same place.

ax = vk.plot.plot_separation(jet, features=[6, 20, 27])

# %%
# Edit
# ----
# Drop the worst position, and join feature 27 to feature 20. These two :ref:`edits <editing>` are
# only examples: in real work, go back to the images first. Each edit is recorded, and the record
# goes into every table that you make from now on.

jet = jet.drop(feature=6, epoch="2005-01-06").relabel({27: 20})
print(*jet.meta["edits"], sep="\n")

# %%
# Make the table of speeds
# ------------------------
# The redshift turns angular speeds into apparent speeds, in units of c. Ask for empirical errors,
# because the formal errors of ejection epochs are too narrow for real knots; see :ref:`trust`.
# The core scale of 0.16 mas holds for MOJAVE at 15 GHz.

core = vk.RayleighCore(0.16 * u.mas)
speeds = vk.kinematics(jet, core, redshift=0.593, errors="empirical")
print(speeds["feature", "speed", "beta_app", "core_pvalue", "status"][:12])

# %%
# Read ``status`` before you quote a speed: anything but ``ok`` is a reason for care. A
# ``core_pvalue`` below 0.05 says that the track aims past the core, or moves inward.
#
# The LaTeX file compiles as it is, or :ref:`goes into your manuscript <printing>`. Each value in
# it is rounded to its error, and each reason for care becomes a footnote.

vk.io.write_table(speeds, "3c345_speeds.tex", overwrite=True)

# %%
# Draw the figure
# ---------------
# With a catalogue, the figure also traces each knot back to the core. The triangles below zero are
# the ejection epochs of the table, with their 68% intervals; a cross marks a knot that aims past
# the core. The figure is as wide as a journal's page; :doc:`/figures` shows how to make it fit one
# column.

catalog = vk.EjectionCatalog.from_components(jet, core, errors="empirical")
ax = vk.plot.plot_separation(jet, catalog)
ax.figure.savefig("3c345_separation.pdf")
