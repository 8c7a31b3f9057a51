"""Check vlbikin.jet_shape on simulated cones, and give its spread over MOJAVE.

A simulated knot has six epochs. Its size departs from the cone by 20%, and scatters by another 20%
between epochs. To test the errors on real jets, the knots are dealt into two halves and compared.
"""

import astropy.units as u
import numpy as np
from common import mojave, show

import vlbikin as vk
from vlbikin._utils.units import filled

JETS, EPOCHS, SCATTER = 300, 2000.0 + np.arange(6), 0.2
#: The cone has d = 0.2 r and S = 0.5 / r.
TRUTH = {"size_slope": 1, "t_b_slope": -3, "opening_angle": np.degrees(2 * np.arctan(0.1))}


def cone(rng, source, n, limit):
    """Each knot has a size of its own, and scatters about it by as much again."""
    for name, start in enumerate(np.geomspace(0.3, 5, n)):
        r = start * np.linspace(1, 2, len(EPOCHS))
        size = 0.2 * r * np.exp(rng.normal(0, SCATTER) + rng.normal(0, SCATTER, len(r)))
        yield vk.Component(
            source=source,
            feature=name,
            epochs=EPOCHS,
            separation=r * u.mas,
            flux=0.5 / r * u.Jy,
            size=np.where(size < limit, np.nan, size) * u.mas,
            size_limit=np.where(size < limit, limit, np.nan) * u.mas,
        )


def show_cones(rng):
    rows = []
    for n, limit, start in [*((n, 0, 0) for n in (3, 4, 8, 20)), (20, 0.15, 0), (20, 0.15, 1.2)]:
        knots = [knot for jet in range(JETS) for knot in cone(rng, f"S{jet}", n, limit)]
        table = vk.jet_shape(knots, min_distance=start * u.mas)
        lost = table["n_unresolved"].sum() / (table["n_unresolved"] + table["n_sizes"]).sum()
        rows.append([n, f"{lost:.0%}", start])
        for name, truth in TRUTH.items():
            value, error = filled(table[name]), filled(table[f"{name}_err"])
            rows[-1] += [f"{value.mean():.2f}", f"{np.mean(abs(value - truth) < error):.0%}"]
    header = ["knots", "limits", "from mas", *(c for name in TRUTH for c in (name, "within error"))]
    show(f"{JETS} cones a row; the truth is 1, -3 and 11.42 deg", header, rows)


def show_mojave(components):
    table = vk.jet_shape(components)
    members = [member for member in components if not member.is_core]
    halves = [vk.jet_shape(members[first::2]) for first in (0, 1)]
    both = np.intersect1d(*(half["source"] for half in halves))
    a, b = (half[np.isin(half["source"], both)] for half in halves)
    rows = []
    for name in TRUTH:
        value, error = filled(table[name]), filled(table[f"{name}_err"])
        pull = filled(a[name] - b[name]) / np.hypot(*(filled(t[f"{name}_err"]) for t in (a, b)))
        pull = pull[np.isfinite(pull)]
        numbers = [*np.nanpercentile(value, [50, 16, 84]), np.nanmedian(error)]
        agree = f"{np.mean(abs(pull) < 1):.0%} of {len(pull)}"
        rows.append([name, np.isfinite(value).sum(), *(f"{x:.2f}" for x in numbers), agree])
    header = ["", "jets", "median", "16%", "84%", "median error", "alternate knots agree"]
    show(f"MOJAVE, {len(table)} jets", header, rows)
    print(f"{table['n_sizes'].sum()} of {sum(m.n_obs for m in members)} components have a size")


if __name__ == "__main__":
    show_cones(np.random.default_rng(0))
    show_mojave(mojave())
