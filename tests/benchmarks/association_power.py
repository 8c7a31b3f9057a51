"""False alarms, lag recovery and detection power of the association tests."""

import warnings
from functools import cache

import astropy.units as u
import numpy as np
from astropy.time import Time
from common import MOJAVE, in_processes, mojave, show

import vlbikin as vk

NULLS, SIGNALS, SHIFTS, DRAWS = 2000, 500, 999, 512
START, STOP, LAG = 2003.0, 2018.0, 0.3
CORE = vk.RayleighCore(0.16 * u.mas)
WINDOW = 0.25 * u.yr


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
    return np.nan if result is None else result.p_value


@cache
def probable_mojave_ejections():
    catalog = vk.EjectionCatalog.from_components(mojave(), CORE, draws=DRAWS, progress=False)
    return catalog.select(min_probability=0.68)


def null(job):
    """Clustered ejections against unrelated red noise, and against its clustered flare peaks."""
    from scipy.signal import find_peaks

    sources, slope, seed = job
    if sources == "MOJAVE":
        catalog, start, stop = probable_mojave_ejections(), 1990.0, 2020.0
        names = np.random.default_rng(seed).choice(catalog.sources, 20, replace=False)
    else:
        catalog, start, stop = survey(sources, seed, knots_per_burst=2)[1], START, STOP
        names = catalog.sources
    curves = {
        source: vk.datasets.simulate_light_curve(start, stop, slope=slope, seed=1000 * seed + i)
        for i, source in enumerate(names)
    }
    peaks = {
        source: curve.times[
            find_peaks(curve.flux.value, np.quantile(curve.flux.value, 0.85), distance=10)[0]
        ]
        for source, curve in curves.items()
    }
    stack = attempt(vk.association.stack_light_curves, catalog, curves, seed=seed)
    events = attempt(
        vk.association.coincidence_test,
        catalog,
        peaks,
        window=WINDOW,
        coverage=[start, stop],
        seed=seed,
    )
    return p_value(stack), p_value(events)


def signal(job):
    """Flares follow the launches. With ``interlopers``, strongly bent knots bring none."""
    amplitude, interlopers, seed = job
    simulated, catalog = survey(10, seed)
    truth = simulated.truth
    if interlopers:
        truth = truth[np.abs(truth["bend"]) < 10 * u.deg]
    curves = {}
    for i, source in enumerate(catalog.sources):
        flares = Time(
            truth["t_launch"].jyear[truth["source"] == source] + LAG, format="jyear", scale="tt"
        )
        curves[source] = vk.datasets.simulate_light_curve(
            START, STOP, flares=flares, flare_amplitude=amplitude, seed=1000 * seed + i
        )
    earlier = vk.legacy.MojaveEstimator().table(simulated.components)
    passed = {(row["source"], row["feature"]) for row in earlier[earlier["failed_cut"] == ""]}
    in_mojave = np.array([name in passed for name in catalog.table.iterrows("source", "feature")])
    samples = (
        (catalog, True),
        (catalog.select(min_probability=0.68), False),
        (catalog.select(in_mojave), False),
        (catalog, False),
    )
    results = [
        attempt(vk.association.stack_light_curves, sample, curves, weighted=weighted, seed=seed)
        for sample, weighted in samples
    ]
    return *map(p_value, results), results[0].best_lag.value


def false_alarms():
    for sources in (1, 10, *["MOJAVE"] * MOJAVE.is_file()):
        for slope in (1.0, 2.0):
            p = np.array(in_processes(null, [(sources, slope, seed) for seed in range(NULLS)]))
            tested = np.isfinite(p).sum(axis=0)
            rates = (
                f"{100 * k / n:.1f} of {n}" for k, n in zip((p < 0.05).sum(0), tested, strict=True)
            )
            yield sources, slope, *rates


def power():
    for interlopers in (False, True):
        for amplitude in (0.5, 1.0, 2.0):
            jobs = [(amplitude, interlopers, seed) for seed in range(SIGNALS)]
            results = np.array(in_processes(signal, jobs))
            detected = results[:, :4] < 0.05
            low, lag, high = np.percentile(results[detected[:, 0], 4], [16, 50, 84])
            rates = (f"{100 * rate:.0f}" for rate in detected.mean(axis=0))
            flaring = "straight knots" if interlopers else "all knots"
            yield flaring, amplitude, *rates, f"{lag:.2f} ({low:.2f} to {high:.2f})"


if __name__ == "__main__":
    show(
        "Per cent of null surveys with p < 0.05",
        ("sources", "slope", "stack", "events"),
        false_alarms(),
    )
    header = (
        "flares",
        "height",
        "P_ej weights",
        "cut 0.68",
        "MOJAVE sample",
        "unweighted",
        "lag found",
    )
    show(f"Per cent of {SIGNALS} surveys detected; the true lag is {LAG} yr", header, power())
