"""What the choice of years, and of knots, does to a stack on MOJAVE's ejections.

Give "years" or "knots" to make one table alone.

"years" gives 30 sources simulated curves that know nothing of their knots. A "chosen" source was
in its brightest tenth when its monitoring began. "knots" sums the flux of the components at each
epoch, and stacks that on the empirical epochs. With span="observed" that looks significant, but it
peaks at the largest lag tried, and "years" shows that those years give false detections.
"""

import sys
from functools import cache

import astropy.units as u
import numpy as np
from association_power import CORE, DRAWS, attempt, p_value, rates
from common import in_processes, mojave, show

import vlbikin as vk
from vlbikin.association import LightCurve, stack_light_curves
from vlbikin.datasets import simulate_light_curve

TRIALS, SOURCES = 300, 30
SPANS = ("observable", "observed")
CADENCE = 14 * u.day
CURVES = {
    "any": ((1985, 2025), False),
    "bright, from 1985": ((1985, 2025), True),
    "bright, from then on": (None, True),
    "fading, from then on": (None, False),
}
CUTS = {
    "outward": {},
    "core_pvalue >= 0.05": {"min_core_pvalue": 0.05},
    "P_ej >= 0.68": {"min_probability": 0.68},
}


@cache
def outward():
    return vk.EjectionCatalog.from_components(
        mojave(), CORE, errors="empirical", draws=DRAWS, workers=1, progress=False
    ).select(motion="outward")


def red_noise(years, rng, bright):
    """If ``bright``, the source was in its brightest tenth when its monitoring began."""
    while True:
        curve = simulate_light_curve(
            *years, slope=2, cadence=CADENCE, seed=int(rng.integers(2**32))
        )
        flux = curve.flux.value
        if bright is None or np.interp(bright, curve.times.jyear, flux) >= np.quantile(flux, 0.9):
            return curve


def fading(curve, began):
    """Make it four times brighter at the start; the logarithm of that falls by 1/e in two years."""
    return LightCurve(curve.times, curve.flux * 4 ** np.exp(-(curve.times.jyear - began) / 2))


def null(seed):
    """No curve knows of a knot. It covers all years, or those in which its source was monitored."""
    rng, catalog = np.random.default_rng(seed), outward()
    names = rng.choice(catalog.sources, SOURCES, replace=False).tolist()
    monitoring, p = catalog.meta["monitoring"], []
    for kind, (years, chosen) in CURVES.items():
        curves = {}
        for name in names:
            began, ended, _ = monitoring[name]
            curves[name] = red_noise(years or (began, ended), rng, began if chosen else None)
            if kind.startswith("fading"):
                curves[name] = fading(curves[name], began)
        for span in SPANS:
            p.append(p_value(attempt(stack_light_curves, catalog, curves, span=span, seed=seed)))
    return p


def summed_flux(components):
    """Return the flux of all of a source's components at each epoch."""
    t = np.concatenate([component.epochs.jyear for component in components])
    flux = np.concatenate([np.nan_to_num(c.flux.to_value(u.Jy)) for c in components])
    epochs, which = np.unique(t.round(4), return_inverse=True)
    return LightCurve(epochs, np.bincount(which, flux) * u.Jy)


def cuts():
    components, catalog = mojave(), outward()
    curves = {name: summed_flux(components[name]) for name in catalog.sources}
    for name, cut in CUTS.items():
        for weighted in (True, False):
            chosen = catalog.select(**cut)
            stacks = [
                attempt(stack_light_curves, chosen, curves, weighted=weighted, span=span)
                for span in SPANS
            ]
            found = (
                f"{s.p_value} at {s.best_lag:.2f}; {s.overlaps['weight'].sum():.0f} in "
                f"{len(s.overlaps)} sources"
                for s in stacks
            )
            yield name, weighted, len(chosen), *found


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["years", "knots"]
    if "years" in wanted:
        found = rates(np.array(in_processes(null, range(TRIALS))))
        rows = [(name, *found[2 * i : 2 * i + 2]) for i, name in enumerate(CURVES)]
        show("Per cent of null surveys with p < 0.05", ("curves", *SPANS), rows)
    if "knots" in wanted:
        header = ("cut", "weighted", "knots", *SPANS)
        show("MOJAVE's summed flux, stacked on its ejections", header, cuts())
