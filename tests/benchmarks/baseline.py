"""The method as a capable astronomer would write it, sharing no code with vlbikin.

It is the baseline of the speed benchmark, and an independent check in the tests.
"""

import numpy as np

PERCENTILES = [2, 16, 50, 84, 98]


def plain_fits(components):
    """Each fitted feature as (t_mid, t_first, values, errors), in mas and years."""
    fits = []
    for component in components.fitted():
        track = component.trajectory
        terms = 3 if track.model == "accelerated" else 2
        values = np.array([track.r0.value, track.v.value, track.a.value])[:terms]
        errors = np.array([track.r0_err.value, track.v_err.value, track.a_err.value])[:terms]
        fits.append((track.t_mid.jyear, track.t_first.jyear, values, errors))
    return fits


def connected_root(r0, v, a, linear):
    """The closed-form cubic, vectorised over draws, with a Newton polish."""
    c3, c2 = 0.5 * (a * a).sum(0), 1.5 * (a * v).sum(0)
    c1, c0 = (v * v).sum(0) + (r0 * a).sum(0), (r0 * v).sum(0)
    b, c, d = c2 / c3, c1 / c3, c0 / c3
    p, q = c - b * b / 3, 2 * b * b * b / 27 - b * c / 3 + d
    discriminant = q * q / 4 + p * p * p / 27
    with np.errstate(invalid="ignore"):
        root = np.sqrt(discriminant)
        single = np.cbrt(-q / 2 + root) + np.cbrt(-q / 2 - root) - b / 3
        radius = 2 * np.sqrt(-p / 3)
        angle = np.arccos(np.clip(3 * q / (p * radius), -1, 1)) / 3
    late, middle, early = (radius * np.cos(angle - 2 * np.pi * k / 3) - b / 3 for k in range(3))
    tau = np.where(discriminant > 0, single, np.where(linear > middle, late, early))
    return tau - (((tau + b) * tau + c) * tau + d) / ((3 * tau + 2 * b) * tau + c)


def catalog(fits, sigma_c=0.16, draws=5000, seed=0):
    """A loop over features. Returns (has an epoch, P_ej, percentiles, means, deviations)."""
    rng = np.random.default_rng(seed)
    rows = []
    for t_mid, t_first, values, errors in fits:
        r0, v, *a = rng.normal(values[..., None], errors[..., None], (*values.shape, draws))
        tau = -(r0 * v).sum(0) / (v * v).sum(0)
        if a:
            tau = connected_root(r0, v, a[0], tau)
        x, y = r0 + v * tau + (0.5 * a[0] * tau**2 if a else 0)
        samples = (t_mid + tau, x, y, np.hypot(x, y))
        percentiles = np.array([np.percentile(sample, PERCENTILES) for sample in samples])
        probability = np.exp(-(samples[3] ** 2) / (2 * sigma_c**2)).mean()
        moments = [s.mean() for s in samples], [s.std() for s in samples]
        rows.append((percentiles[0, 2] < t_first, probability, percentiles, *moments))
    return [np.array(column) for column in zip(*rows, strict=True)]


def em(r2, weight, start, tol=1e-8):
    """Plain EM for two circular Gaussians. Returns (narrow width, broad width, narrow share)."""
    narrow, broad, share = start
    for _ in range(100_000):
        first = share / narrow**2 * np.exp(-r2 / (2 * narrow**2))
        second = (1 - share) / broad**2 * np.exp(-r2 / (2 * broad**2))
        inner = weight * first / (first + second)
        outer = weight - inner
        old = narrow, broad, share
        narrow = np.sqrt((inner * r2).sum() / (2 * inner.sum()))
        broad = np.sqrt((outer * r2).sum() / (2 * outer.sum()))
        share = inner.sum() / weight.sum()
        if (
            max(abs(new / last - 1) for new, last in zip((narrow, broad, share), old, strict=True))
            < tol
        ):
            break
    return narrow, broad, share


def bootstrap(sources, r2, resamples=2000, seed=0):
    """EM on the sample, then from that optimum on each resample of sources."""
    _, index, counts = np.unique(sources, return_inverse=True, return_counts=True)
    weight = 1 / counts[index]
    best = em(r2, weight, (np.sqrt(np.median(r2)) / 2, np.sqrt(r2.mean()), 0.5))
    fits = []
    for number in range(resamples):
        picks = np.random.default_rng([seed, number]).integers(len(counts), size=len(counts))
        fits.append(em(r2, weight * np.bincount(picks, minlength=len(counts))[index], best))
    return np.array(best), np.array(fits)
