"""How often the 68% interval of ``rates_by_source`` holds a simulated source's true rate.

Knots leave at random, at a constant rate, and move straight. Each shows about half a year after it
clears 0.2 mas, and lasts about 4.5 yr. These two times are either alike for all knots, or scatter
as widely as in ``simulate_survey``, so that some knots are never tracked or not well dated. Every
launch counts towards the truth all the same.

The positions go through the whole route: fits, a catalogue, the well-dated cut. The dates of
observation are even (every 0.4 yr for 20 yr, with or without a gap of 7 yr), or MOJAVE's.

Garwood's interval covers more than its nominal share, since counts are whole numbers. "Ideal" is
its coverage for pure Poisson counts over the same exposures.
"""

import warnings
from itertools import product

import astropy.units as u
import numpy as np
from astropy.time import Time
from common import MOJAVE, mojave, show
from scipy import stats

import vlbikin as vk
from vlbikin.catalog.metadata import monitoring_epochs

SOURCES, RATES, TAIL = 300, (0.3, 1.0), stats.norm.sf(1)
CORE = vk.RayleighCore(0.16 * u.mas)


def feature(source, name, t, xy, **options):
    x, y = xy * u.mas
    epochs = Time(t, format="jyear", scale="tt")
    return vk.Component(source=source, feature=name, epochs=epochs, x=x, y=y, **options)


def jet(source, epochs, rate, scatter, rng):
    yield feature(source, "A", epochs, np.ones((2, len(epochs))), robust=False)  # gives the dates
    typical = 0.25 * rng.lognormal(0, 0.6)
    for name, launch in enumerate(rng.uniform(1960, 2025, rng.poisson(65 * rate))):
        speed = typical * rng.lognormal(0, 0.25)
        first = launch + 0.2 / speed + rng.lognormal(-0.5, 1.2 * scatter)
        t = epochs[(epochs >= first) & (epochs <= first + rng.lognormal(1.5, 0.5 * scatter))]
        if len(t) >= 5:
            xy = np.outer([0, speed], t - launch) + rng.normal(0, 0.03, (2, len(t)))
            yield feature(source, name + 1, t, xy)


def schedules():
    even = np.arange(2000, 2020, 0.4)
    yield "even", [even]
    yield "even, with a gap", [even[np.abs(even - 2010) > 3.5]]
    if MOJAVE.is_file():
        catalog = vk.EjectionCatalog.from_components(mojave(), CORE, draws=16, progress=False)
        real = list(monitoring_epochs(catalog.meta).values())
        for least, most in (20, 999), (10, 19), (5, 9):
            yield f"MOJAVE, {least} to {most} epochs", [t for t in real if least <= len(t) <= most]


def measure(dates, rate, scatter):
    rng = np.random.default_rng(0)
    knots = [
        k for i in range(SOURCES) for k in jet(f"S{i}", dates[i % len(dates)], rate, scatter, rng)
    ]
    catalog = vk.EjectionCatalog.from_components(knots, CORE, draws=64, progress=False)
    table = vk.association.rates_by_source(catalog.select(well_dated=True))
    table = table[table["exposure"] > 0]
    found, low, high = (np.asarray(table[name].value) for name in ("rate", "rate_lo", "rate_hi"))
    covered = (found - low <= rate) & (rate <= found + high)
    mean, n = rate * np.asarray(table["exposure"].value), np.arange(200)[:, None]
    holds = (stats.poisson.cdf(n, mean) >= TAIL) & (stats.poisson.sf(n - 1, mean) >= TAIL)
    ideal = (stats.poisson.pmf(n, mean) * holds).sum(axis=0)
    ratio = table["n_ejections"].sum() / mean.sum()
    return len(table), f"{100 * covered.mean():.0f}", f"{100 * ideal.mean():.0f}", f"{ratio:.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", vk.VlbikinWarning)
    header = ("dates", "true rate", "sources", "covered", "ideal", "found over true")
    cases = list(product(schedules(), RATES))
    for scatter, knots in enumerate(("alike", "that differ")):
        rows = ((name, rate, *measure(own, rate, scatter)) for (name, own), rate in cases)
        show(f"Per cent of 68% intervals that hold the true rate, for knots {knots}", header, rows)
