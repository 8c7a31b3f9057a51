"""
How do I get ejection epochs from a folder of models?
=====================================================

This tutorial starts from 43 Difmap models of TXS 0506+056 at 15 GHz, with no labels. It labels
their 181 components, corrects the labels in a browser, and dates the knots. It needs the
:ref:`public data <data>`. The whole way is two commands:

.. code-block:: console

    $ vlbikin review difmap_0506+056 --errors empirical
    $ vlbikin catalog difmap_0506+056_reviewed.csv --errors empirical

Below, Python takes the same steps, and writes one file into the working folder.
"""

# %%
# Label the components
# --------------------
# The dates are in the files' names. vlbikin finds the core of each epoch, measures the other
# components from it, and links them into tracks.

import astropy.units as u

import vlbikin as vk

found = vk.identify(vk.datasets.data_path("difmap_0506+056"))
print(found.tracks["feature", "first_date", "last_date", "track_probability"])
ax = found.plot()

# %%
# No link is marked as doubtful, and every track is probable. Yet K3 rises and falls twice. In
# the MOJAVE team's own models of these epochs, it is at least two features (Lister et al. 2021).
# A high probability does not replace a look.
#
# Answer the questions
# --------------------
# The first command opens :doc:`the page </review>`. It asks whether two rows are one knot, and
# draws both readings.
#
# .. figure:: /examples/review.png
#     :alt: Distance against time, one epoch's map, and a question
#
#     The page, here with a simulated jet.
#
# Its first question is about K3, which jumps out by 0.4 mas on 2019-08-04, and then falls back.
# The MOJAVE team does not link these two, so press :kbd:`N`. The next asks whether K3 goes on as
# K4 instead. It would have to move inward by almost as much, so press :kbd:`N` again.

for _ in range(2):
    (asked,) = found.questions(1)
    print(*asked["feature_a", "date_a", "feature_b", "date_b"])
    found = found.answer(asked["row_a"], asked["row_b"], same=False)

# %%
# Split a track
# -------------
# K3 also drifts out until 2013, and then starts again nearer the core. The MOJAVE team begins a
# new feature there. Click K3's point of 2014-01-25, and press **Split**. Then press **Finish**,
# which writes the table. The page calls that point row 29, and the one before it row 25.

found = found.answer(25, 29, same=False)
found.write("0506_reviewed.csv", overwrite=True)
print(found.tracks["feature", "first_date", "last_date", "reviewed"])

# %%
# On the page, the names K3 and K6 come out the other way round.
#
# Date the knots
# --------------
# The corrected table is read like any table of positions.

components = vk.read_components("0506_reviewed.csv")
core = vk.RayleighCore(0.16 * u.mas)
catalog = vk.EjectionCatalog.from_components(components, core, errors="empirical")
for row in catalog.table:
    year, below, above = row["t_ej"].jyear, row["t_ej_lo"], row["t_ej_hi"]
    epoch = f"{year:.1f} +{above.value:.1f} -{below.value:.1f}"
    aim = f"core_pvalue = {row['core_pvalue']:.2f}"
    print(f"{row['feature']}: {epoch}, {aim}, flags: {row['flags']}")
ax = vk.plot.plot_separation(components, catalog=catalog)

# %%
# All four outward knots point back at the core, since their ``core_pvalue`` is above 0.05. K2 and
# K5 do not move outward, and get no epoch. K1 is so far out and so slow that its epoch is
# :ref:`a long extrapolation <trust>`. The others are known to a few years, which is too coarse to
# tie one to an event of one day. K4's interval ends just before the neutrino of September 2017, and
# its dashed line leads back to 2013.
#
# These ejections rest on our choices. Before the review, K3 and K6 were one knot, which left in
# 2002. And if K4 is K3 itself, it was no new knot. A probability cannot settle that, but the images
# may. So the catalogue still calls these features model-labelled, and says how many were reviewed.
