"""Score core_pvalue on the hindcasts of MOJAVE's test half, and apply it to the real knots.

The three tests that hide epochs are pooled, so a knot can count three times. All those tracks pass
through the origin. Each is then turned by 45 degrees about its middle, to make a wrong aim.
"""

from itertools import pairwise

import astropy.units as u
import numpy as np
from astropy.time import Time
from common import mojave, show

import vlbikin as vk

components = mojave()
core = vk.RayleighCore(0.16 * u.mas)
cases = vk.hindcast(components, errors="empirical", resamples=10).cases
cases = cases[cases["test"] != "the real core"]


def catalogue(knots):
    table = vk.EjectionCatalog.from_components(knots, core, errors="empirical", draws=1000).table
    table["core_pvalue"] = table["core_pvalue"].filled(np.nan)
    return table


def turned(degrees):
    """Return the cases as knots, turned about their middles to the left and right in turn."""
    knots = []
    for row, case in enumerate(cases):
        whole, n = components[case["source"], case["feature"]], case["n_obs"]
        t, z = whole.epochs.jyear[-n:], (whole.x + 1j * whole.y).to_value(u.mas)
        z = z[-n:] - z[0]
        middle = np.polyfit(t - (t[0] + t[-1]) / 2, z, 1)[1]
        z = middle + (z - middle) * np.exp(1j * np.radians(degrees) * (-1) ** row)
        epochs, x, y = Time(t, format="jyear", scale="tt"), z.real * u.mas, z.imag * u.mas
        knots.append(vk.Component(source="S", feature=row, epochs=epochs, x=x, y=y))
    table = catalogue(knots)
    values = np.full((2, len(cases)), np.nan)
    values[:, np.array(table["feature"], dtype=int)] = table["core_pvalue"], table["p_ej"]
    return values


(pvalue, p_ej), (off, _) = turned(0), turned(45)
distance, rows = cases["distance"].value, []
for low, high in [*pairwise([0, 0.3, 1, 3, np.inf]), (0, np.inf)]:
    own = (distance >= low) & (distance < high) & ~np.isnan(pvalue)
    shares = (pvalue[own] < 0.05, off[own] < 0.05, p_ej[own] < 0.68)
    means = (f"{values[own].mean():.2f}" for values in (pvalue, p_ej))
    rows.append((f"{low} to {high}", own.sum(), *means, *(f"{s.mean():.1%}" for s in shares)))
header = ("mas", "cases", "mean", "mean P_ej", "below 0.05", "turned by 45", "P_ej below 0.68")
show("Knots that do come from the origin, by first distance", header, rows)

real = catalogue(components)
real = real[real["motion"] == "outward"]
kept, likely = real["core_pvalue"] >= 0.05, real["p_ej"] >= 0.68
near = ["long travel" not in flags for flags in real["flags"]]
rows = [
    (name, rows.sum(), f"{np.median(real['t_ej_err'][rows].value):.2f}")
    for name, rows in {
        "outward": np.ones(len(real), dtype=bool),
        "core_pvalue >= 0.05": kept,
        "and no long travel": kept & near,
        "P_ej >= 0.68": likely,
    }.items()
]
show("All of MOJAVE's real knots", ("kept", "knots", "median error, yr"), rows)
