"""False alarms and finds of the check for hidden groups: python tests/benchmarks/reading_checks.py.

Each MOJAVE source is one file. Give "training" or "test" to use that half of the sources alone.
The check for two jets gets the same rows with no labels, and a core at each epoch.

For false alarms, each file is read as it is and with nine harmless changes: extra columns, blank
lines, or shuffled rows. For finds, two real knots are given one label. The second is put a day
later, since two positions at one epoch are refused in any case.
"""

import sys
import tempfile
import warnings
import zlib
from pathlib import Path

import numpy as np
from astropy.table import Table
from common import mojave, show

import vlbikin as vk
from vlbikin.io.tables.labels.unlabelled import read_unlabelled

HEADER = "knot,epoch,x (mas),y (mas)"
rng = np.random.default_rng(0)


def alarmed(lines):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "knots.csv")
        path.write_text("\n".join(lines))
        try:
            said = " ".join(vk.read_components(path, core=False).reading.notes)
        except vk.InputError:  # also for two positions at one epoch
            return True
    return "better apart" in said or "headings between" in said or "different sources" in said


def jets_alarmed(lines):
    table = Table.read(lines, format="ascii.csv")
    try:
        rows = read_unlabelled(vk.io.TableFile(table[table.colnames[1:]]))
    except vk.InputError:
        return True
    return "different sources" in " ".join(rows.roles.table.notes)


def with_cores(rows):
    return [*rows, *(f"core,{epoch},0,0" for epoch in sorted({row.split(",")[1] for row in rows}))]


def rows_of(knot, label=None, delay=0):
    values = zip(knot.epochs.jyear + delay, knot.x.value, knot.y.value, strict=True)
    return [f"{label or knot.feature},{t:.4f},{x:.3f},{y:.3f}" for t, x, y in values]


def with_column(rows, values):
    return [f"{HEADER},extra", *(f"{row},{v}" for row, v in zip(rows, values, strict=True))]


def by_epoch(rows, draw):
    epochs, which = np.unique([row.split(",")[1] for row in rows], return_inverse=True)
    return with_column(rows, draw(len(epochs))[which])


def letters(kinds):
    return lambda n: rng.choice(list("ABCDE"[:kinds]), n)


def with_breaks(rows):
    return [HEADER, *(f"\n{row}" if rng.random() < 0.1 else row for row in rows)]


HARMLESS = {
    "nothing": lambda rows: [HEADER, *rows],
    "a random A or B in each row": lambda rows: with_column(rows, letters(2)(len(rows))),
    "a random A to E in each row": lambda rows: with_column(rows, letters(5)(len(rows))),
    "a random A or B for each epoch": lambda rows: by_epoch(rows, letters(2)),
    "A until a random epoch, then B": lambda rows: by_epoch(
        rows, lambda n: np.where(np.arange(n) < rng.integers(n), "A", "B")
    ),
    "a rare B among A": lambda rows: with_column(rows, rng.choice([*"AAAAAAAAAB"], len(rows))),
    "a random digit in each row": lambda rows: with_column(rows, rng.integers(10, size=len(rows))),
    "a random number in each row": lambda rows: with_column(rows, rng.random(len(rows))),
    "random blank lines": with_breaks,
    "rows in random order": lambda rows: [HEADER, *rng.permutation(rows)],
}


def main(half=None):
    jets = {}
    for knot in mojave():
        wanted = half in (None, ("training", "test")[zlib.crc32(knot.source.encode()) % 2])
        if wanted and not knot.is_core and len(knot.epochs):
            jets.setdefault(knot.source, []).append(knot)
    tables = [[row for knot in knots for row in rows_of(knot)] for knots in jets.values()]
    counts = [(name, sum(alarmed(add(rows)) for rows in tables)) for name, add in HARMLESS.items()]
    n_knots = sum(map(len, jets.values()))
    show(f"False alarms in {len(tables)} files ({n_knots} knots)", ("added", "files"), counts)

    long = [[knot for knot in knots if len(knot.epochs) >= 5] for knots in jets.values()]
    long = [[knots[i] for i in rng.permutation(len(knots))] for knots in long if len(knots) > 1]
    counts = []
    for name, pairs in (
        ("of one source", [knots[:2] for knots in long]),
        ("of two sources", [(a[0], b[0]) for a, b in zip(long, long[1:] + long[:1], strict=True)]),
    ):
        # Two positions at one epoch are refused in any case, so the second knot is a day late.
        merged = [(rows_of(one, "C1"), rows_of(other, "C1", 0.003)) for one, other in pairs]
        column = sum(alarmed(with_column(a + b, "A" * len(a) + "B" * len(b))) for a, b in merged)
        order = sum(alarmed([HEADER, *a, *b]) for a, b in merged)
        counts.append((name, len(pairs), column, order))
    show("Two knots under one label", ("knots", "pairs", "by a column", "by order alone"), counts)
    check_of_jets(list(jets.values()))


def check_of_jets(jets):
    def rows(knots, delay=0):
        return with_cores([row for knot in knots for row in rows_of(knot, delay=delay)])

    added = {
        "a digit in each row": HARMLESS["a random digit in each row"],
        "9 or 10 for each epoch": lambda own: by_epoch(own, lambda n: rng.integers(9, 11, n)),
        "A or B for each epoch": HARMLESS["a random A or B for each epoch"],
    }
    counts = [
        (name, sum(jets_alarmed(add(rows(jet))) for jet in jets)) for name, add in added.items()
    ]
    show(f"False alarms in {len(jets)} jets with no labels", ("added", "files"), counts)
    pairs = [(rows(a), rows(b)) for a, b in zip(jets, jets[1:] + jets[:1], strict=True)]
    counts = [
        (kind, sum(jets_alarmed(with_column(a + b, x * len(a) + y * len(b))) for a, b in pairs))
        for kind, (x, y) in (("a number", "12"), ("a letter", "AB"))
    ]
    show(f"Two jets in one table, of {len(pairs)} pairs", ("named by", "found"), counts)


if __name__ == "__main__":
    main(*sys.argv[1:])
