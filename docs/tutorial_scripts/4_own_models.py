"""
Your own model of motion and of the core
========================================

The ejecta of an X-ray binary slow down within weeks, as they sweep up gas. A straight line then
dates them far too early. This tutorial dates such a knot with a model that brakes, and judges it
with a core that is not round.
"""

# %%
# A braking knot
# --------------
# The positions are invented. The knot left the core on MJD 60000 at 20 mas a day, and slows with
# a time scale of 30 days.

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.time import Time

import vlbikin as vk

days = np.array([6, 8, 11, 14, 18, 23, 28, 35, 42, 50, 60, 72])
r = 20 * 30 * (1 - np.exp(-days / 30))
x, y = np.outer([0.5, 0.866], r) + np.random.default_rng(0).normal(0, 3, (2, len(r)))
knot = vk.Component(
    source="My binary",
    feature="N1",
    epochs=Time(60000 + days, format="mjd"),
    x=x * u.mas,
    y=y * u.mas,
    x_err=3 * u.mas,
    y_err=3 * u.mas,
)

# %%
# State the motion
# ----------------
# A model names its parameters, and gives its formula and a first guess. The formula gets plain
# arrays in the units that you named. Only ``dt`` is always in years.


class Braking(vk.Trajectory):
    """A knot that slows with the time scale tau."""

    parameters = {"x0": u.mas, "y0": u.mas, "vx": u.mas / u.d, "vy": u.mas / u.d, "tau": u.d}
    bounds = {"tau": (1, None)}

    @staticmethod
    def evaluate(dt, x0, y0, vx, vy, tau):
        path = tau * (1 - np.exp(-365.25 * dt / tau))
        return x0 + vx * path, y0 + vy * path

    @classmethod
    def guess(cls, line):
        (x0, y0), (vx, vy) = line.r0, line.v
        return {"x0": x0, "y0": y0, "vx": vx, "vy": vy, "tau": 50 * u.d}


track = knot.fit(Braking)
print(f"tau = {track.tau:.1f} +/- {track.errors['tau']:.1f}")
print(f"reduced chi-square: {track.reduced_chi2:.1f}")
print(f"for a line: {knot.fit('linear').reduced_chi2:.0f}")

# %%
# State the core
# --------------
# A core gives the probability that a position lies within it. This one is a Gaussian of 12 by
# 4 mas, whose long axis points east of north. A round core needs no ``probability``.


class EllipticalCore(vk.CoreModel):
    def __init__(self, major, minor, angle):
        self.major, self.minor, self.angle = major, minor, angle

    @property
    def mean_radius(self):
        return np.sqrt(np.pi / 2 * self.major * self.minor)

    def survival(self, distance):  # of the round core with the same area
        return np.exp(-0.5 * distance**2 / (self.major * self.minor))

    def probability(self, x, y):
        along = x * np.sin(self.angle) + y * np.cos(self.angle)
        across = x * np.cos(self.angle) - y * np.sin(self.angle)
        return np.exp(-0.5 * ((along / self.major) ** 2 + (across / self.minor) ** 2))


core = EllipticalCore(12 * u.mas, 4 * u.mas, 30 * u.deg)

# %%
# Date the knot
# -------------
# The braking model comes within half a day. The line is weeks too early.

ejection = vk.Ejection(track, core, name=knot.name)
print(ejection)
print(f"A line gives MJD {knot.fit('linear').closest_approach().epoch.mjd:.1f}")
axes = ejection.plot()

# %%
# The core's long axis lies along the jet, so it forgives little error across it. A round core of
# the same size gives a higher P_ej.

print(f"{vk.Ejection(track, core.to_rayleigh()).probability:.2f}")

# %%
# Use it everywhere
# -----------------
# ``with_model`` gives the model to a whole collection. Catalogues, tables and figures then follow
# it.

components = vk.ComponentCollection([knot]).with_model(Braking)
catalog = vk.EjectionCatalog.from_components(components, core)
print(catalog.table["feature", "model", "p_ej", "Braking_tau", "Braking_tau_err"])
_, ax = plt.subplots(layout="constrained")
ax = vk.plot.plot_separation(components, catalog, ax=ax)

# %%
# The errors hold only if the model is right. :ref:`own-model` gives the rules and the limits.
