"""Seeded, generated tables, whole and damaged, end every verb with a result or with one message.

VLBIKIN_TABLES=2000 pytest tests/cli/test_no_traceback.py tries more of them.
"""

import json
import os
import random
from pathlib import Path

import pytest

from vlbikin.review.server import Server
from vlbikin.review.view import source_view

COUNT = int(os.environ.get("VLBIKIN_TABLES", "12"))
#: For each kind of table, its usual columns and how a cell follows from the row's number.
KINDS = {
    "positions": {
        "source": lambda i: "S",
        "knot": lambda i: ("core", "C1", "C2")[i % 3],
        "epoch": lambda i: 2010 + i // 3 / 2,
        "x (mas)": lambda i: round(i % 3 * (0.3 + i // 3 * 0.2 + 0.01 * (i % 2)), 3),
        "y (mas)": lambda i: round(i % 3 * (0.1 + i // 3 * 0.1 - 0.01 * (i % 2)), 3),
        "flux (Jy)": lambda i: (2, 0.5, 0.2)[i % 3],
        "size (mas)": lambda i: 0.1 + i / 100,
    },
    "fits": {
        "source": lambda i: "S",
        "feature": lambda i: i + 1,
        "t_mid": lambda i: 2012 + i / 10,
        **{f"{name} (mas)": lambda i: 1 + i / 10 for name in "xy"},
        **{f"{name}_err (mas)": lambda i: 0.05 for name in "xy"},
        **{f"v{name} (mas/yr)": lambda i: 0.5 for name in "xy"},
        **{f"v{name}_err (mas/yr)": lambda i: 0.05 for name in "xy"},
    },
    "sources": {
        "name": lambda i: "S" + "+" * i,
        "ra (deg)": lambda i: 100 + i,
        "dec (deg)": lambda i: i,
        "z": lambda i: 0.5,
    },
    "events": {"source": lambda i: "S", "mjd": lambda i: 54000 + 99 * i, "weight": lambda i: 0.5},
    "light curve": {
        "mjd": lambda i: 54000 + 99 * i,
        "flux (Jy)": lambda i: 1 + 5 * (i % 9 == 4),
        "flux_err": lambda i: 0.1,
    },
}
NAMES = (
    "r (mas)|distance (mas)|PA (deg)|theta|x_err|y_err|e_x|E_x|l_x|l_z|r_err|pa_err|ra|dec|year|"
    "month|day|Month/Day|MJD-50000|date|UT|core_x|core_y|freq|band|use|flag|robust|is_core|id|"
    "link_probability|track_probability|reviewed|x_from_core|file|labels|bmaj|bmin|noise|ratio|"
    "minor|C1_r|C2_r|signalness|radius|t_ej|p_ej|distance (Mpc)|section|Quelle|"
)
CELLS = (
    "|-|0|1|-1|2|0.5|-999|1e308|1e-320|inf|nan|<0.1|>|yes|no|A|core|2011|55000|2011-03-04|03/04|"
    '12:30|15 GHz|0.3±0.1|5%|"|\\textbf{C1}|#|€|1,5'
)
VERBS = {
    "positions": (
        "identify table.csv -o out.csv",
        "review table.csv --no-browser",
        "kinematics table.csv --redshift 0.5 -o out.tex",
        "catalog table.csv --draws 64 -o out.vot",
        "calibrate table.csv",
        "hindcast table.csv",
        "reproduce table.csv -o folder",
    ),
    "fits": ("catalog table.csv --draws 64", "kinematics positions.csv --fits table.csv"),
    "sources": ("kinematics positions.csv --sources table.csv",),
    "events": ("associate catalog.ecsv --events table.csv",),
    "light curve": ("associate catalog.ecsv --light-curve table.csv",),
}


def generated(kind, rng, faults):
    """Return a table of this kind as CSV, with some columns and cells changed."""
    rows = range(rng.choice([1, 2, 6, 18, 18]) if faults else 18)
    names, cells = NAMES.split("|"), CELLS.split("|")
    columns = [[name, *(str(cell(i)) for i in rows)] for name, cell in KINDS[kind].items()]
    for _ in range(faults):
        column, few = rng.choice(columns), rng.sample(cells, rng.randint(1, 3))
        match rng.randrange(6):
            case 0:
                column[0] = rng.choice(names)
            case 1:
                columns.append([rng.choice(names), *column[1:]])
            case 2:
                columns.append([rng.choice(names), *rng.choices(few, k=len(rows))])
            case 3:
                column[1:] = rng.choices(few, k=len(rows))
            case 4:
                column[1 + rng.choice(rows)] = few[0]
            case 5 if len(columns) > 1:
                columns.remove(column)
    lines = [",".join(row) for row in zip(*columns, strict=True)]
    if faults and rng.random() < 0.3:
        lines.insert(rng.randrange(len(lines)), rng.choice(["", "# B", "B" + "," * len(columns)]))
    return "\n".join(lines)


def show_every_source(server, **_):
    """In place of serving the review, prepare what its page would ask for first."""
    for source in server.review.now.jets:
        json.dumps(source_view(server.review, source), allow_nan=False)


@pytest.mark.parametrize("kind", KINDS)
def test_no_verb_ends_in_a_traceback(run, kind, monkeypatch):
    monkeypatch.setattr(Server, "serve_forever", show_every_source)
    Path("positions.csv").write_text(generated("positions", None, 0))
    assert run("catalog", "positions.csv", "--draws", 64, "-o", "catalog.ecsv")[0] == 0
    crashes = []
    for seed in range(COUNT):
        rng = random.Random(seed)
        text = generated(kind, rng, rng.randint(1, 3) if seed else 0)
        Path("table.csv").write_text(text, encoding="utf-8")
        for command in ("inspect table.csv", *VERBS[kind]):
            words = command.split() + ["--overwrite"] * ("-o" in command.split())
            try:
                status, _, said = run(*words)
            except Exception as error:
                error.add_note(f"seed {seed}: vlbikin {command}\n{text}")
                crashes.append(error)
            else:
                assert status == 0 or (status == 1 and "vlbikin: error: " in said), (command, said)
    if crashes:
        raise ExceptionGroup("tracebacks", crashes)
