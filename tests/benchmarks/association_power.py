"""False alarms, lag recovery and detection power of the tests against light curves.

Give "nulls", "wrap", "real" or "power" to make one table alone.

"nulls" sets ejections against simulated curves that know nothing of them. "real" sets each real
curve against the ejections of every other source. "power" simulates surveys of 10 sources with 12
launches each. A flare follows 0.3 yr after every launch, or only after those that bend by under 10
degrees. Its height is in standard deviations of the random variations.

"wrap" asks why the timing test of one source gives too many false alarms. It tests the peaks of
simulated curves against one MOJAVE source: as they are; slid round the whole curve, which makes
their rate even; and slid round the years tested, which makes those years a true circle.
"""

import sys
import warnings
from functools import cache
from itertools import product

import astropy.units as u
import numpy as np
from astropy.time import Time
from common import DATA, MOJAVE, in_processes, mojave, show
from scipy.signal import find_peaks

import vlbikin as vk
from vlbikin._numerics.shifts import share_as_high, wrapped
from vlbikin.association import (
    Coincidence,
    LightCurve,
    coincidence_test,
    find_flares,
    stack_light_curves,
)
from vlbikin.datasets import simulate_light_curve

NULLS, SIGNALS, SHIFTS, DRAWS = 1000, 100, 999, 512
WRAPS = 12_000
START, STOP, LAG = 2003.0, 2018.0, 0.3
CORE = vk.RayleighCore(0.16 * u.mas)
WINDOW = 0.25 * u.yr
SLOPES, HEIGHTS = (1.0, 2.0), (0.5, 1.0, 2.0)
LARGEST_BEND = {"all knots": np.inf * u.deg, "straight knots": 10 * u.deg}
REAL_CURVES = {
    "1253-055": "fermi_1253-055_weekly.csv",
    "2251+158": "fermi_2251+158_weekly.csv",
    "0007+106": "ovro_0007+106.csv",
}


def survey(sources, seed, **options):
    simulated = vk.datasets.simulate_survey(
        n_sources=sources, features_per_source=12, seed=seed, **options
    )
    catalog = vk.EjectionCatalog.from_components(
        simulated.components, CORE, draws=DRAWS, workers=1, progress=False
    )
    return simulated, catalog


def attempt(test, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.VlbikinWarning)
        try:
            return test(*arguments, shifts=SHIFTS, **options)
        except vk.OverlapError:
            return None


def p_value(result):
    """A test with no knot in its years gives 1 by rule, and would flatter the false alarms."""
    empty = result is None or (isinstance(result, Coincidence) and not result._n_knots)
    return np.nan if empty else result.p_value


@cache
def well_dated_mojave():
    return vk.EjectionCatalog.from_components(
        mojave(), CORE, errors="empirical", draws=DRAWS, progress=False
    ).select(well_dated=True)


def null(job):
    """Clustered ejections against unrelated red noise of each slope, and against its peaks."""
    sources, seed = job
    if isinstance(sources, str):
        catalog, start, stop = well_dated_mojave(), 1990.0, 2020.0
        names = np.random.default_rng(seed).choice(
            catalog.sources, int(sources.split()[0]), replace=False
        )
    else:
        catalog, start, stop = survey(sources, seed, knots_per_burst=2)[1], START, STOP
        names = catalog.sources
    p = []
    for slope in SLOPES:
        curves = {
            source: simulate_light_curve(start, stop, slope=slope, seed=1000 * seed + i)
            for i, source in enumerate(names)
        }
        peaks = {source: peak_times(curve) for source, curve in curves.items()}
        stack = attempt(stack_light_curves, catalog, curves, seed=seed)
        options = {"window": WINDOW, "coverage": [start, stop], "seed": seed}
        p.append([p_value(stack), p_value(attempt(coincidence_test, catalog, peaks, **options))])
    return p


def peak_times(curve):
    flux = curve.flux.value
    peaks, _ = find_peaks(flux, np.quantile(flux, 0.85), distance=10)
    return curve.times[peaks]


def signal(seed):
    """Flares follow the launches of all knots, or only of the straight ones."""
    simulated, catalog = survey(10, seed)
    earlier = vk.legacy.MojaveEstimator().table(simulated.components)
    passed = {(row["source"], row["feature"]) for row in earlier[earlier["failed_cut"] == ""]}
    in_mojave = np.array([name in passed for name in catalog.table.iterrows("source", "feature")])
    samples = (
        (catalog, True),
        (catalog.select(min_probability=0.68), False),
        (catalog.select(in_mojave), False),
        (catalog, False),
    )
    found = {}
    for flaring, height in product(LARGEST_BEND, HEIGHTS):
        truth = simulated.truth[np.abs(simulated.truth["bend"]) < LARGEST_BEND[flaring]]
        curves = {}
        for i, source in enumerate(catalog.sources):
            launches = truth["t_launch"].jyear[truth["source"] == source]
            flares = Time(launches + LAG, format="jyear", scale="tt")
            curves[source] = simulate_light_curve(
                START, STOP, flares=flares, flare_amplitude=height, seed=1000 * seed + i
            )
        stacks = [
            attempt(stack_light_curves, sample, curves, weighted=weighted, seed=seed)
            for sample, weighted in samples
        ]
        found[flaring, height] = [p_value(stack) for stack in stacks], stacks[0].best_lag.value
    return found


def rates(p):
    """Return, for each column, the per cent below 0.05 of the p-values that could be made."""
    counts = zip((p < 0.05).sum(axis=0), np.isfinite(p).sum(axis=0), strict=True)
    return [f"{100 * low / tested:.1f} of {tested}" for low, tested in counts]


def false_alarms():
    for sources in (1, 10, "1 of MOJAVE", "20 of MOJAVE") if MOJAVE.is_file() else (1, 10):
        p = np.array(in_processes(null, [(sources, seed) for seed in range(NULLS)]))
        for index, slope in enumerate(SLOPES):
            yield sources, slope, *rates(p[:, index])


@cache
def tested_sources():
    """Return MOJAVE's sources as the timing test slides them, if they have a knot in its years."""
    catalog, events = well_dated_mojave(), np.arange(1990.0, 2020.0)
    options = {"window": WINDOW, "coverage": [1990.0, 2020.0]}
    result = attempt(coincidence_test, catalog, dict.fromkeys(catalog.sources, events), **options)
    return [
        own for own in result._tested if len(own.dated) and own.circle.length > 10 * WINDOW.value
    ]


def wrap(job):
    slope, seed = job
    rng, sources = np.random.default_rng([seed, 1]), tested_sources()
    own = sources[rng.integers(len(sources))]
    peaks = peak_times(simulate_light_curve(1990.0, 2020.0, slope=slope, seed=seed)).jyear
    inside, p = peaks[own.circle.holds(peaks)], []
    (even,) = wrapped(peaks, (1990.0, 2020.0), rng.random(1))
    (circular,) = wrapped(inside, own.circle, rng.random(1))
    for events in inside, even[own.circle.holds(even)], circular:
        slid = own._replace(events=events, reality=np.ones(len(events)))
        shares = np.r_[0.0, rng.random(99)]
        # With 99 shifts, a valid test gives 0.05 or less in 5% of the trials.
        totals = slid.totals([(WINDOW.value, 0.0)], shares)[0] if len(events) else None
        p.append(np.nan if totals is None else share_as_high(totals)[0] - 1e-9)
    return p


def wraps():
    for slope in SLOPES:
        yield slope, *rates(np.array([wrap((slope, seed)) for seed in range(WRAPS)]))


def wrong_source():
    """Each real light curve against the ejections of every other source of MOJAVE."""
    catalog = well_dated_mojave()
    for own, name in REAL_CURVES.items():
        curve = LightCurve.read(DATA / name)
        flares, p = find_flares(curve), []
        for source in sorted(set(catalog.sources) - {own}):
            stack = attempt(stack_light_curves, catalog, {source: curve})
            p.append([p_value(stack)])
            for weighted in True, False:
                options = {"window": WINDOW, "weighted": weighted}
                p[-1].append(
                    p_value(attempt(coincidence_test, catalog, {source: flares}, **options))
                )
        yield name, *rates(np.array(p))


def power():
    surveys = in_processes(signal, range(SIGNALS))
    for case in product(LARGEST_BEND, HEIGHTS):
        p, lags = map(np.array, zip(*(found[case] for found in surveys), strict=True))
        detected = p < 0.05
        low, lag, high = np.percentile(lags[detected[:, 0]], [16, 50, 84])
        shares = (f"{100 * rate:.0f}" for rate in detected.mean(axis=0))
        yield *case, *shares, f"{lag:.2f} ({low:.2f} to {high:.2f})"


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["nulls", "wrap", "real", "power"]
    if "nulls" in wanted:
        header = ("sources", "slope", "stack", "events")
        show("Per cent of null surveys with p < 0.05", header, false_alarms())
    if "wrap" in wanted:
        header = ("slope", "as they are", "even rate", "true circle")
        show("Per cent of single sources with p <= 0.05", header, wraps())
    if "real" in wanted:
        header = ("light curve", "stack", "flares", "flares, unweighted")
        show("Per cent of other sources with p < 0.05", header, wrong_source())
    if "power" in wanted:
        samples = ("P_ej weights", "cut 0.68", "MOJAVE sample", "unweighted")
        header = ("flares", "height", *samples, "lag found")
        show(f"Per cent of {SIGNALS} surveys detected; the true lag is {LAG} yr", header, power())
