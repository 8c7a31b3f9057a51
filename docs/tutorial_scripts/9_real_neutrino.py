"""
Did this neutrino come with an ejection?
========================================

This tutorial sets IceCube's alerts (Abbasi et al. 2023, and later ones) beside MOJAVE's ejections.
It needs the :ref:`public data <data>`.
"""

# %%
# Which sources does it point at?
# -------------------------------
# `~vlbikin.association.match_events` reads IceCube's table as it is, and finds the sources inside
# each alert's error box. It warns of three oddities in that table, which we print.

import warnings
from textwrap import fill

import astropy.units as u

import vlbikin as vk
from vlbikin import association
from vlbikin.datasets import data_path

alerts = data_path("icecube_alert_tracks.csv")
positions = data_path("mojave_sources.csv")

with warnings.catch_warnings(record=True) as notes:
    warnings.simplefilter("always")
    matches = association.match_events(alerts, positions)
for note in notes:
    print(fill(str(note.message).replace(str(alerts), alerts.name)))

# %%
# We follow two alerts. Each has one MOJAVE source in its box: TXS 0506+056, and 3C 120, which is
# 0430+052. The weight is the alert's signalness, the probability that it came from space.

two = matches[(matches["event"] == "IC170922A") | (matches["event"] == "IC180213A")]
print(two["event", "source", "separation", "weight"])

# %%
# Did a knot leave the core then?
# -------------------------------
# We take empirical errors, and keep :ref:`the well-dated knots <trust>`. "Then"
# is within three months, a choice to make before looking.

components = vk.read_components(data_path("mojave18_features_mrt.txt"))
catalog = vk.EjectionCatalog.from_components(
    components, vk.RayleighCore(0.16 * u.mas), errors="empirical"
).select(well_dated=True)

window = 0.25 * u.yr
pairs = association.coincidence_probabilities(catalog, two, window=window)
for alert in pairs.group_by("event_name").groups:
    best = alert[alert["probability"].argmax()]
    print(
        f"{best['event_name']} in {best['source']}: probability of an ejection "
        f"{best['probability_any']:.2f}, observable: {best['observable']}"
    )
ax = vk.plot.plot_events(catalog, two, window=window)

# %%
# For IC170922A, **these data cannot say**. The knots of TXS 0506+056 are first seen years after
# they leave, so one that left in 2017 would not be in this table yet. The alert lies outside the
# grey band of :ref:`observable years <association-years>`, so its probability of zero means
# nothing.
#
# For IC180213A, **a knot of 3C 120 probably did leave the core then**.
#
# Is that more than chance?
# -------------------------
# 3C 120 ejects knots so often that many dates would do as well. The test slides the alert in
# time, and counts how often. All these knots are well dated, so we count each as one.

options = {"window": window, "weighted": False}
alert = two[two["event"] == "IC180213A"]
one = association.coincidence_test(catalog, alert, **options)
print(fill(one.summary()))

# %%
# That is no evidence, and we even picked this alert because it was the best. A fair test takes
# every match. It warns that it leaves out the sources whose alerts all came outside their
# observable years; ``timing.skipped`` lists them.

with warnings.catch_warnings():
    warnings.simplefilter("ignore", vk.VlbikinWarning)
    timing = association.coincidence_test(catalog, matches, **options)
print(fill(timing.summary()))
ax = timing.plot()

# %%
# Do the alerts favour these sources at all?
# ------------------------------------------
# That question has its own test, which ignores the times and moves the alerts on the sky.

with warnings.catch_warnings():
    warnings.simplefilter("ignore", vk.VlbikinWarning)  # the same three oddities
    sky = association.sky_test(alerts, positions)
print(fill(sky.summary()))

# %%
# Neither test finds more than chance gives. With so few testable alerts, that does not rule a link
# out; :doc:`/accuracy` shows how strong one would have to be.
#
# From the shell, store the catalogue, and ``vlbikin associate`` makes both tests:
#
# .. code-block:: console
#
#     $ vlbikin catalog mojave18_features_mrt.txt --errors empirical -o mojave.fits
#     $ vlbikin associate mojave.fits --well-dated --unweighted \
#           --events icecube_alert_tracks.csv --sources mojave_sources.csv
