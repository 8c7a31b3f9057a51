"""Learn the empirical errors from MOJAVE's training half, and score them on its test half.

With --write, the coefficients replace those that the package ships.

The hindcasts of the four tests are pooled, and sorted into kinds of knot. Hindcasts cannot test
far knots, so for real ones the empirical travel time is only set beside the steady one.

The limit on the epochs that count was chosen in a six-fold cross-validation by source within the
training half. Of 10, 12, 15 and 20, it is the lowest that raised no test's loss by more than its
standard error. The inner segment of a piecewise fit, tried as a predictor, gained nothing. The
last lines show why a limit is needed: the epochs mostly stand in for the share that was hidden.
"""

import sys
from itertools import pairwise
from pathlib import Path

import astropy.units as u
import numpy as np
from common import mojave

import vlbikin as vk
from vlbikin._numerics.travel import FROM_POSITIONS, predictors, regress
from vlbikin.calibration.errors import TRAINING_SHARES
from vlbikin.calibration.hindcast_cases import half_of, hidden_cases, long_tracks
from vlbikin.calibration.hindcast_tables import inside
from vlbikin.component.internal import assemble, from_track

components = mojave()
model = vk.calibrate_errors(components)
if "--write" in sys.argv:
    model.write(Path(vk.__file__).parent / "empirical" / "mojave.json", overwrite=True)
print(model)


def coverage(rank):
    shares = inside(rank, 0.68).mean(), inside(rank, 0.96).mean(), np.mean(rank < 0.5)
    return "{:5d} {:4.0%} {:4.0%}  late {:4.0%}".format(len(rank), *shares)


result = vk.hindcast(components)
print(result.summary(), end="\n\n")
errors = ["independent", "empirical"]
print(vk.hindcast(components, errors=errors, hidden=[0.15, 0.25, 0.9]).summary(), end="\n\n")
print(vk.hindcast(components, errors=errors, hidden=[], half="all").summary(), end="\n\n")

print("Empirical errors by group, the four tests together")
cases = result.cases[result.cases["errors"] == "empirical"]
travel = (cases["distance"] / cases["speed"] / cases["span"]).to_value(u.one)
for name, values, edges in (
    ("epochs kept", cases["n_obs"], [5, 7, 11, 21, np.inf]),
    ("distance, mas", cases["distance"].value, [0, 0.3, 1, 3, np.inf]),
    ("speed, mas/yr", cases["speed"].value, [0, 0.1, 0.3, 1, np.inf]),
    ("travel time over span", travel, [0, 0.5, 1, 3, np.inf]),
):
    for low, high in pairwise(edges):
        rank = np.asarray(cases["rank"])[(values >= low) & (values < high)]
        print(f"{name:>22} {low:4g} to {high:<4g} {coverage(rank)}")

print("\nAs published fits, without their positions")
core = vk.RayleighCore(0.16 * u.mas)
for share in (1 / 2, 1 / 3, 2 / 3):
    known = hidden_cases(long_tracks(components, "test"), share, components.options)
    known.tracks["start"] = np.nan
    fits = [
        assemble("S", str(row), published=from_track(track))
        for row, track in enumerate(known.tracks)
    ]
    catalog = vk.EjectionCatalog.from_components(fits, core, errors="empirical", draws=1000)
    rank = (catalog.draws().t_ej.jyear < known.truth[:, None]).mean(axis=1)
    p = catalog.table["core_pvalue"]
    print(f"{share:.2f} {coverage(rank)}  core_pvalue {p.mean():.2f}, {np.mean(p < 0.05):.0%} low")

empirical = vk.EjectionCatalog.from_components(components, core, errors="empirical")
print("\n" + empirical.summary())

print("\nReal outward knots: the median travel time over the steady one")
table = empirical.table[["formal errors" not in flags for flags in empirical.table["flags"]]]
first = table["t_first"].jyear
span = table["t_last"].jyear - first
x, y, vx, vy = (table[name].value for name in ("x0", "y0", "vx", "vy"))
steady = np.hypot(x - vx * span / 2, y - vy * span / 2) / np.hypot(vx, vy)
ratio = (first - table["t_ej"].jyear) / steady
tested = np.array([half_of(name) == "test" for name in table["source"]])
for low, high in [*pairwise([0, 2, 4, 8, np.inf]), (2, np.inf)]:
    own = (steady > low * span) & (steady <= high * span)
    found = (f"{np.median(ratio[rows]):.2f} of {rows.sum()}" for rows in (own & tested, own))
    print("{} to {} spans: test half {}, all {}".format(low, high, *found))

formal = vk.EjectionCatalog.from_components(components, core).table
formal = {(row["source"], row["feature"]): row["t_ej"].jyear for row in formal}
shift = [
    epoch - formal[key]
    for key, epoch in zip(table["source", "feature"].iterrows(), table["t_ej"].jyear, strict=True)
    if key in formal
]
print(f"\nEarlier than the formal epoch: {np.mean(np.less(shift, 0)):.1%} of {len(shift)}")

faster = []
for key in table["source", "feature"][table["n_obs"] >= 10].iterrows():
    knot = components[key]
    rows = np.column_stack([knot.epochs.jyear, knot.x.value, knot.y.value])
    halves = np.split(rows, [len(rows) // 2])
    inner, outer = (np.hypot(*np.polyfit(half[:, 0], half[:, 1:], 1)[0]) for half in halves)
    faster.append(outer > inner)
print(f"With ten epochs or more, the outer half is faster: {np.mean(faster):.1%} of {len(faster)}")

print("\nThe coefficient of the epochs, on the training half")
long = long_tracks(components, "training")
sets = [hidden_cases(long, share, components.options) for share in TRAINING_SHARES]
tracks = np.concatenate([known.tracks for known in sets])
hidden_time = tracks["t_first"] - np.concatenate([known.truth for known in sets])
base, x = predictors(tracks, tracks["start"])
x["share"] = np.repeat(TRAINING_SHARES, [len(known.truth) for known in sets])
for name, extra in (("as learnt", ()), ("if the hidden share is known", ("share",))):
    terms = FROM_POSITIONS._replace(bias=FROM_POSITIONS.bias + extra)
    print(f"{name}: {regress(terms, base, x, hidden_time).bias['epochs']:.2f}")
