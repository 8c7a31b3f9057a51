"""Score the epochs of model-labelled knots against those from the MOJAVE team's labels.

    python tests/benchmarks/pooled_epochs.py [training]

The test half, or the training half, is identified without its labels and written to a CSV file.
Our tracks and the team's are dated with empirical errors. A case is an outward track of ours with
five rows or more whose partner, the team's track that shares most rows with it, is one too.

Half of the cases have exactly the team's rows, so a case is scored against the team's whole
distribution of the epoch: coverage is the share of that within our interval. The loss is the
pinball loss over the 2, 16, 50, 84 and 98% quantiles, in units of the team's travel time.

A track is two knots if a second track of the team's has three of its rows or more. The true cut is
the step that leaves most of the rows of those two on their own sides.

Last, the commands ``identify`` and ``catalog`` are timed in CPU seconds.
"""

import contextlib
import io
import sys
import tempfile
import time
import warnings
from collections import Counter
from itertools import pairwise
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.table import Table
from common import show
from identification_data import TRACK_BINS, mojave_half
from identification_score import as_table

import vlbikin as vk
from vlbikin.cli import main

CORE = vk.RayleighCore(0.16 * u.mas)
LEVELS = np.array([0.02, 0.16, 0.5, 0.84, 0.98])


def dated(components, **options):
    """Return the outward knots by source and feature."""
    catalog = vk.EjectionCatalog.from_components(components, CORE, errors="empirical", **options)
    return {(knot.source, knot.feature): knot for knot in catalog.select(motion="outward")}


def teams_labels(jets):
    table = as_table(jets)
    table["feature"] = [f"F{n}" for jet in jets for n in jet.label]
    return table


def partners(ours, team):
    """Return the team's label and the MJD of each row of each of our tracks, in order of time."""
    found = {}
    for row in np.argsort(team["mjd"], kind="stable"):
        key = str(team["source"][row]), str(ours["feature"][row])
        found.setdefault(key, []).append((str(team["feature"][row]), team["mjd"][row]))
    return found


def scores(knot, theirs):
    """Return the coverage of the two intervals, and the loss."""
    truth = theirs.draws["t_ej"].jyear
    ends = np.array(knot.summary["t_ej"][: len(LEVELS)].value)
    miss = truth[:, None] - ends
    loss = np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean()
    covered = (np.mean((ends[i] <= truth) & (truth <= ends[-1 - i])) for i in (1, 0))
    return *covered, loss / (theirs.t_first.jyear - theirs.epoch.jyear)


def show_scores(ways, team, rows):
    partner = {
        key: (key[0], Counter(n for n, _ in own).most_common(1)[0][0]) for key, own in rows.items()
    }
    first = next(iter(ways.values()))
    cases = [key for key in first if partner[key] in team]
    probability = np.array([first[key].track_probability for key in cases])
    bins = {
        f"{a} to {min(b, 1)}": (a <= probability) & (probability < b)
        for a, b in pairwise(TRACK_BINS)
    }
    bins["all"] = probability >= 0
    lines, losses = [["cases", *(among.sum() for among in bins.values()), "", ""]], []
    for name, knots in ways.items():
        found = np.array([scores(knots[key], team[partner[key]]) for key in cases])
        losses.append(found[:, 2].mean())
        covered = (
            "{:.1f}/{:.1f}".format(*100 * found[own, :2].mean(axis=0)) for own in bins.values()
        )
        lines.append([name, *covered, f"{losses[-1]:.3f}", f"{losses[-1] / losses[0]:.2f}"])
    show("68/96% coverage, by track probability", ["", *bins, "loss", "ratio"], lines)
    print(f"{len(first) - len(cases)} more tracks have no partner")


def true_cut(rows):
    """Return the first row of the later of two knots, or None if the track is one."""
    labels = np.array([label for label, _ in rows])
    common = Counter(labels).most_common(2)
    if len(common) < 2 or common[1][1] < 3:
        return None
    sides = (labels == common[0][0]).astype(int) - (labels == common[1][0])
    return 1 + np.abs(2 * sides.cumsum()[:-1] - sides.sum()).argmax()


def show_flags(knots, rows):
    lines, near = [], []
    for flagged in (True, False):
        keys = [key for key, knot in knots.items() if ("two knots" in knot.flags) == flagged]
        two = [key for key in keys if true_cut(rows[key])]
        lines.append(["flagged" if flagged else "others", len(keys), len(two)])
        for key in two if flagged else ():
            place = np.abs([mjd - knots[key].t_cut.mjd for _, mjd in rows[key]]).argmin()
            near.append(abs(place - true_cut(rows[key])) <= 1)
    show("The flag 'maybe two knots'", ["", "tracks", "two knots"], lines)
    late = sum(knot.epoch > knot.t_first for knot in knots.values())
    print(f"t_cut is within a row of the true cut for {sum(near)} of {len(near)}")
    print(f"{late} pooled medians follow the track's first row")


def cpu_seconds(*arguments):
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert not main([*map(str, arguments)])
    return time.process_time() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore", vk.VlbikinWarning)
    jets = [source.jet() for source in mojave_half(*sys.argv[1:] or ["test"])]
    with tempfile.TemporaryDirectory() as folder:
        bare, labelled, out = (Path(folder, name) for name in ("a.csv", "b.csv", "c.ecsv"))
        as_table(jets).write(bare)
        identifying = cpu_seconds("identify", bare, "-o", labelled)
        cataloguing = cpu_seconds("catalog", labelled, "--errors", "empirical", "-o", out)
        components, ours = vk.read_components(labelled), Table.read(labelled)
    table = teams_labels(jets)
    team, rows = (
        dated(vk.read_components(table, core=False, duplicates="reject")),
        partners(ours, table),
    )
    ways = {"one labelling": dated(components, pool=False), "pooled": dated(components)}
    show_scores(ways, team, rows)
    show_flags(ways["pooled"], rows)
    print(f"\nidentify: {identifying:.1f} s; catalog: {cataloguing:.1f} s")
