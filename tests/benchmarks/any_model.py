"""How well, and how fast, models other than the line and the parabola date knots.

Give any of ``agreement``, ``coverage``, ``hindcast`` and ``speed``; by default all four run. The
models are those of ``tests/own_models.py``, written as a user would.

agreement
    A class that restates the line, against `LinearTrajectory`, on the MOJAVE features that have
    an epoch and a speed of at least five times its error. One that the class fails to date counts
    as a disagreement.
coverage
    500 simulated knots of each kind, with 25 epochs in six years and no stated errors. Each is
    dated with the matching model. The last row is too noisy for its model, and should be flagged.
hindcast
    The piecewise and the linear model on MOJAVE's test half, with the paper's errors, on the
    knots that both can date.
speed
    A whole process that reads MOJAVE and writes a VOTable, against ``vlbikin catalog``.
"""

import sys
import tempfile
from pathlib import Path

import astropy.units as u
import numpy as np
from common import MOJAVE, mojave, show
from speed import COMMAND, measure

import vlbikin as vk
from vlbikin.calibration.hindcast_tables import inside

TESTS = str(Path(__file__).parents[1])
sys.path.append(TESTS)
import own_models  # noqa: E402

CORE = vk.RayleighCore(0.16 * u.mas)
SCRIPT = """
sys.path.append(sys.argv[1])
import astropy.units as u, own_models, vlbikin as vk
knots = vk.read_components(sys.argv[2]).with_model(getattr(own_models, sys.argv[3]))
catalog = vk.EjectionCatalog.from_components(knots, vk.RayleighCore(0.16 * u.mas))
catalog.write(sys.argv[4], overwrite=True)
"""


def catalog_of(knots, model):
    return vk.EjectionCatalog.from_components(knots.with_model(model), CORE)


def agreement():
    knots = mojave()
    own = {e.name: e for e in catalog_of(knots, own_models.Line)}
    agree = [
        e.name in own
        and abs(own[e.name].epoch - e.epoch) < e.epoch_err / 5
        and abs(own[e.name].probability - e.probability) < 0.05
        for e in catalog_of(knots, "linear")
        if e.speed >= 5 * e.speed_err
    ]
    show("A restated line", ("features", "agree"), [(len(agree), sum(agree))])


def coverage():
    rows = []
    for kind, model, noise in (
        ("braking", own_models.Braking, 0.03),
        ("helical", own_models.Helix, 0.03),
        ("broken", vk.PiecewiseTrajectory, 0.03),
        ("braking", own_models.Braking, 0.12),
    ):
        rng = np.random.default_rng(0)
        knots = [own_models.simulated(kind, rng, noise) for _ in range(500)]
        catalog = catalog_of(vk.ComponentCollection(knots), model)
        rank = (catalog.draws().t_ej.jyear < 2000).mean(axis=1)
        held = [f"{inside(rank, level).mean():.1%}" for level in (0.68, 0.96)]
        flagged = sum("errors not normal" in flags for flags in catalog["flags"])
        rows.append((kind, noise, len(catalog), *held, flagged))
    show("Simulated knots", ("track", "noise", "dated", "in 68%", "in 96%", "flagged"), rows)


def hindcast():
    knots, cases, rows = mojave(), {}, []
    for model in ("linear", "piecewise"):
        table = vk.hindcast(knots.with_model(model), errors="independent", half="test").cases
        found = table["test", "source", "feature", "rank", "loss"].iterrows()
        cases[model] = {row[:3]: row[3:] for row in found}
    for test in dict.fromkeys(key[0] for key in cases["linear"]):
        keys = [key for key in cases["linear"] if key[0] == test and key in cases["piecewise"]]
        for model, found in cases.items():
            rank, loss = np.transpose([found[key] for key in keys])
            held = [f"{inside(rank, level).mean():.0%}" for level in (0.68, 0.96)]
            rows.append(
                (test, model, len(keys), *held, f"{loss.mean():.3f}", f"{np.median(loss):.3f}")
            )
    show("Hindcasts", ("test", "model", "knots", "in 68%", "in 96%", "loss", "median"), rows)


def speed():
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.vot")
        runs = [measure(COMMAND, "catalog", MOJAVE, "-o", out, "--overwrite") for _ in range(5)]
        found = {"vlbikin catalog": np.median(runs, axis=0)}
        for name in ("Line", "RadialBraking", "Braking"):
            found[name] = measure(SCRIPT, TESTS, MOJAVE, name, out)
    unit = found["vlbikin catalog"][0]
    rows = [(name, f"{s:.1f}", f"{s / unit:.1f}", f"{mb:.0f}") for name, (s, mb) in found.items()]
    show("All of MOJAVE", ("model", "seconds", "ratio", "peak MB"), rows)


if __name__ == "__main__":
    for part in (agreement, coverage, hindcast, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
