"""How much P_ej on MOJAVE changes from seed to seed."""

import astropy.units as u
import numpy as np
from common import mojave, show

import vlbikin as vk

SEEDS = 10


def scatter(components, sampler):
    runs = []
    for seed in range(SEEDS):
        table = vk.EjectionCatalog.from_components(
            components, vk.RayleighCore(0.16 * u.mas), seed=seed, sampler=sampler
        ).table
        runs.append({(s, f): p for s, f, p in table.iterrows("source", "feature", "p_ej")})
    always = set.intersection(*map(set, runs))
    rms = np.sqrt(np.mean([np.var([run[name] for run in runs], ddof=1) for name in always]))
    return sampler, f"{rms:.4f}", len(set.union(*map(set, runs)) - always)


if __name__ == "__main__":
    components = mojave()
    rows = [scatter(components, sampler) for sampler in ("sobol", "random")]
    show(f"Over {SEEDS} seeds", ("sampler", "rms of P_ej", "epoch in some seeds only"), rows)
