"""False alarms and power of the alert tests, on IceCube's alerts and MOJAVE's ejections.

Give "nulls" or "power" to make one table alone.

The "nulls" break any link in the real alerts. Scrambled alerts get a random right ascension,
shuffled ones another alert's time, and "both" does both. "Aimed" scrambles them and moves 40 onto
sources, which the sky test should find and the timing test should not. Scrambling alone is a poor
check of timing: a few large boxes make half of the matches, and keep their times in every trial.

"power" scrambles the alerts, and moves some to the source and true epoch of a knot. That epoch is
either drawn from the empirical errors, which favours them, or the first hidden epoch of a hindcast
on the test half.
"""

import sys
import warnings
import zlib
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import astropy.units as u
import numpy as np
from common import DATA, mojave, show

import vlbikin as vk
from vlbikin.association import coincidence_test
from vlbikin.association.matching import match, select_events, sky_positions
from vlbikin.association.sky import scramble
from vlbikin.association.spans import ejection_spans

SIGNALS, SHIFTS, DRAWS = 200, 399, 512
INJECTED, AIMED = (10, 20, 40), 40
NULL_COLUMNS = ("formal", "empirical", "scan", "best try", "sky")
CORE = vk.RayleighCore(0.16 * u.mas)
WINDOW = 0.25 * u.yr
SCAN = {"window": [0.1, 0.25, 0.5, 1] * u.yr, "lag": [-0.5, 0, 0.5] * u.yr}
ERRORS = {"formal": "independent", "empirical": "empirical"}


class PValues(NamedTuple):
    whole: float
    best_try: float


@cache
def alerts():
    return select_events(DATA / "icecube_alert_tracks.csv")


@cache
def sky():
    return sky_positions(DATA / "mojave_sources.csv")


def catalog_of(components, errors):
    """The outward knots, with their draws kept, since thousands of tests need the same ones."""
    catalog = vk.EjectionCatalog.from_components(
        components, CORE, errors=ERRORS[errors], draws=DRAWS, workers=1, progress=False
    ).select(motion="outward")
    kept = dict(zip(catalog.sources, catalog._draws_by_source(catalog.sources), strict=True))
    catalog._draws_by_source = lambda sources: (kept[source] for source in sources)
    return catalog


@cache
def real_catalogs():
    components = mojave()
    return {errors: catalog_of(components, errors) for errors in ERRORS}


def scrambled(rng):
    """The real alerts, with their real times, at random right ascensions."""
    moved = [e._replace(region=e.region._replace(ra=rng.uniform(0, 360))) for e in alerts().events]
    return alerts()._replace(events=moved)


def shuffled(rng, listing=None):
    """The real alerts, at their real positions, with their times dealt out anew."""
    events = (listing or alerts()).events
    times = rng.permutation([event.t for event in events])
    dealt = [event._replace(t=t) for event, t in zip(events, times, strict=True)]
    return alerts()._replace(events=dealt)


def both(rng):
    """Scrambled and shuffled, so that no large box keeps its time from trial to trial."""
    return shuffled(rng, scrambled(rng))


def aimed(rng):
    """Scrambled alerts, of which some point at sources. Their times still mean nothing."""
    events = list(scrambled(rng).events)
    for index in rng.choice(len(events), AIMED, replace=False):
        source = rng.integers(len(sky().names))
        region = events[index].region._replace(ra=sky().ra[source], dec=sky().dec[source])
        events[index] = events[index]._replace(region=region)
    return alerts()._replace(events=events)


def timing(catalog, matches, seed, window=WINDOW, lag=None):
    """Return the p-value with the trial factor and without; NaN for too little overlap."""
    options = {"shifts": SHIFTS, "seed": seed, "progress": False}
    try:
        result = coincidence_test(catalog, matches, window=window, lag=lag, **options)
    except vk.OverlapError:
        return PValues(np.nan, np.nan)
    return PValues(result.p_value, result.trials["p_single"][0])


def per_cent(p_values):
    """Return the share below 0.05, of the trials that gave a p-value."""
    p_values = np.array(p_values)
    return 100 * np.mean(p_values[~np.isnan(p_values)] < 0.05)


def false_alarms(designs=((scrambled, 2000), (shuffled, 1000), (both, 1000), (aimed, 500))):
    formal, empirical = real_catalogs().values()
    for make, nulls in designs:
        p = defaultdict(list)
        for seed in range(nulls):
            events = make(np.random.default_rng([seed, 1]))
            matches = match(events, sky())[0]
            scan = timing(empirical, matches, seed, **SCAN)
            p["formal"].append(timing(formal, matches, seed).whole)
            p["empirical"].append(timing(empirical, matches, seed).whole)
            p["scan"].append(scan.whole)
            p["best try"].append(scan.best_try)
            if make in (scrambled, aimed):  # the times play no part on the sky
                p["sky"].append(scramble(events, sky(), SHIFTS, seed, progress=False).p_value)
        rates = [f"{per_cent(p[name]):.1f}" if p[name] else "-" for name in NULL_COLUMNS]
        yield make.__name__, nulls, np.isnan(p["empirical"]).sum(), *rates


def hidden_starts():
    """Tracks of the test half without their first half, which start from a known place and time."""
    components, knots, truth = mojave(), [], {}
    for knot in components.fitted():
        count = len(knot.x)
        if count < 8 or zlib.crc32(knot.source.encode()) % 2 == 0:
            continue
        kept = slice(min(count // 2, count - 5), None)
        knots.append(
            vk.Component(
                source=knot.source,
                feature=knot.feature,
                epochs=knot.epochs[kept],
                x=knot.x[kept] - knot.x[0],
                y=knot.y[kept] - knot.y[0],
            )
        )
        truth[knot.source, knot.feature] = knot.epochs[0].jyear
    catalogs = {errors: catalog_of(knots, errors) for errors in ERRORS}
    for catalog in catalogs.values():
        catalog.meta["monitoring"] = real_catalogs()["formal"].meta["monitoring"]
    dated = set(catalogs["formal"].table.iterrows("source", "feature"))
    dated &= set(catalogs["empirical"].table.iterrows("source", "feature"))
    names = sorted(dated)
    times = np.array([[truth[name]] for name in names])
    return catalogs, [source for source, _ in names], times, np.ones_like(times)


def drawn_starts():
    """The real catalogue, whose true epochs are taken to follow the empirical errors."""
    catalog = real_catalogs()["empirical"]
    draws = catalog.draws()
    return real_catalogs(), catalog.table["source"].tolist(), draws.t_ej.jyear, draws.p_core


def injected(rng, count, sources, times, chance):
    """Scrambled alerts, of which some are moved to the source and the true epoch of a knot."""
    events = list(scrambled(rng).events)
    place = dict(zip(sky().names, zip(sky().ra, sky().dec, strict=True), strict=True))
    knots = rng.choice(len(sources), count, replace=False, p=chance.sum(axis=1) / chance.sum())
    for index, knot in zip(rng.choice(len(events), count, replace=False), knots, strict=True):
        t = rng.choice(times[knot], p=chance[knot] / chance[knot].sum())
        ra, dec = place[sources[knot]]
        region = events[index].region._replace(ra=ra, dec=dec)
        events[index] = events[index]._replace(t=t, region=region)
    return alerts()._replace(events=events)


def power():
    for design in (drawn_starts, hidden_starts):
        catalogs, sources, times, chance = design()
        spans = ejection_spans(catalogs["empirical"], sources, "observable")
        last = np.array([[spans[source].stop] for source in sources])
        placed = np.isin(sources, sky().names)[:, None]
        chance = chance * placed * (times >= alerts().coverage[0]) * (times <= last)
        pool = f"{chance.mean(axis=1).sum():.0f}"
        for count in INJECTED:
            p = []
            for seed in range(SIGNALS):
                events = injected(np.random.default_rng([seed, 2]), count, sources, times, chance)
                matches = match(events, sky())[0]
                p.append([timing(catalog, matches, seed).whole for catalog in catalogs.values()])
            rates = (f"{100 * rate:.0f}" for rate in (np.array(p) < 0.05).mean(axis=0))
            yield design.__name__, pool, count, *rates


if __name__ == "__main__":
    warnings.simplefilter("ignore", vk.VlbikinWarning)
    wanted = sys.argv[1:] or ["nulls", "power"]
    if "nulls" in wanted:
        header = ("alerts", "nulls", "too little overlap", *NULL_COLUMNS)
        show("Per cent of nulls with p < 0.05", header, false_alarms())
    if "power" in wanted:
        header = ("true epochs", "knots to choose from", "injected", *ERRORS)
        show(f"Per cent of {SIGNALS} trials with p < 0.05", header, power())
