"""Measure the core's wander on MOJAVE, and test it with shifts and noise of known size.

Known shifts, the same for all features of an epoch, are added to the real positions; MOJAVE's own
wander is taken out in quadrature. For noise that the knots do not share, half of the positions are
moved to the other side of their track. For a misplaced core, one epoch of each source is moved.
"""

import numpy as np
from common import mojave, show

import vlbikin as vk
from vlbikin.component.internal import positions_of, replaced

TRIALS, MISPLACED = 10, 0.3  # mas


def moved(members, offsets):
    """Add ``offsets(member)`` to each member's positions."""
    return [
        replaced(m, positions=positions_of(m)._replace(xy=positions_of(m).xy + offsets(m)))
        for m in members
    ]


def measured(members):
    found = vk.core_wander(members)
    return np.array([[found.along.value, found.across.value], found.consistent_with_zero])


def shared(rng, sigma):
    shifts = {}
    return lambda m: np.array(
        [shifts.setdefault((m.source, t), rng.normal(0, sigma, 2)) for t in positions_of(m).t]
    )


def independent(rng, sigma):
    return lambda m: rng.normal(0, sigma, (m.n_obs, 2))


def flipped(rng, members):
    """Mirror half the positions in their track: the scatter stays, and nothing is shared."""

    to_fit = {m.name: m.trajectory.position(m.epochs).value.T - positions_of(m).xy for m in members}
    return lambda m: 2 * to_fit[m.name] * rng.integers(2, size=(m.n_obs, 1))


def spread(values, digits=3):
    pairs = zip(np.mean(values, axis=0), np.std(values, axis=0), strict=True)
    return [f"{mean:.{digits}f} +/- {sd:.{digits}f}" for mean, sd in pairs]


def show_recovery(members, rng):
    before, rows = measured(members)[0], []
    for sigma in (0.03, 0.05, 0.1):
        after = np.array([measured(moved(members, shared(rng, sigma)))[0] for _ in range(TRIALS)])
        ratio = np.sqrt(after**2 - before**2) / sigma
        rows.append([sigma, *spread(ratio, 2), f"{np.abs(ratio - 1).max():.0%}"])
    show(f"Shared shifts found / added, {TRIALS} trials", ["mas", "along", "across", "worst"], rows)
    rows = []
    noises = {"0.05 mas added": independent(rng, 0.05), "flipped": flipped(rng, members)}
    for name, offsets in noises.items():
        found = np.array([measured(moved(members, offsets)) for _ in range(2 * TRIALS)])
        detected = (found[:, 1] == 0).sum()
        rows.append([name, *spread(found[:, 0]), f"{detected} of {4 * TRIALS}"])
    show(f"Independent noise, {2 * TRIALS} trials", ["", "along", "across", "detected"], rows)


def show_misplaced(members, shifts, rng):
    """Shift one epoch of each source, and see whether it comes first in that source."""
    shifts = shifts[shifts["n_features"] >= 3]
    chosen = {}
    for row in shifts[rng.permutation(len(shifts))]:
        angle = rng.uniform(0, 2 * np.pi)
        chosen[row["source"]] = row, MISPLACED * np.array([np.sin(angle), np.cos(angle)])

    def offsets(m):
        if m.source not in chosen:
            return 0
        row, shift = chosen[m.source]
        return np.outer(np.abs(positions_of(m).t - row["epoch"].jyear) < 1e-4, shift)

    after, ranks, lengths = vk.core_wander(moved(members, offsets)).shifts, [], []
    for source, (row, shift) in chosen.items():
        own = after[after["source"] == source]
        ranks.append(own["date"].tolist().index(row["date"]))
        change = [(own[axis][ranks[-1]] - row[axis]).value for axis in "xy"]
        lengths.append(shift @ change / MISPLACED)
    shares = (f"{np.mean(np.array(ranks) < n):.0%}" for n in (1, 3))
    header = ["sources", "first", "in the first 3", "median shift found"]
    show(
        f"One epoch {MISPLACED} mas off",
        header,
        [[len(ranks), *shares, f"{np.median(lengths):.3f}"]],
    )


if __name__ == "__main__":
    fitted, rng = mojave().fitted(), np.random.default_rng(0)
    wander = vk.core_wander(fitted)
    print(wander.summary())
    show_recovery(fitted, rng)
    show_misplaced(fitted, wander.shifts, rng)
