"""Memory for a CSV of 43 MB, under a cap: python tests/benchmarks/reading_memory.py (Linux).

The cap lets the address space grow by 15 times the file's size.
"""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path
from random import random, seed

from common import show

from vlbikin.io import read_components

SIZE = 43_000_000
#: The header, and the rest of a row from its epoch and its distance.
TABLES = {
    "11 columns, long numbers": (
        "source,knot,epoch,x (mas),y (mas),x_err,y_err,flux (Jy),size (mas),snr,array",
        lambda t, r: (
            f"{t:.6f},{r:.7f},{r:.7f},{''.join(f'{0.01 + random() / 50:.7f},' for _ in range(5))}"
            + "AB"[random() < 0.5]
        ),
    ),
    "5 columns, short numbers": (
        "source,knot,epoch,r (mas),PA (deg)",
        lambda t, r: f"{t:.2f},{r:.2f},{30 + random():.1f}",
    ),
}


def write(path, header, rest):
    with path.open("w") as file:
        file.write(header + "\n")
        source = 0
        while file.tell() < SIZE:
            source += 1
            for knot, epoch in (divmod(row, 10) for row in range(10, 90)):
                t, r = 2000 + epoch + 0.9 * random(), knot + 0.1 * epoch + 0.02 * random()
                file.write(f"S{source},{knot},{rest(t, r)}\n")


def measure(path):
    pages = Path("/proc/self/statm").read_text().split()
    virtual, resident = (int(count) * resource.getpagesize() for count in pages[:2])
    resource.setrlimit(resource.RLIMIT_AS, (virtual + 15 * SIZE,) * 2)
    start = time.process_time()
    rows = read_components(path).meta["input_rows"]
    added = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - resident
    return rows, round(added / 1e6), round(added / SIZE, 1), round(time.process_time() - start)


def main():
    seed(0)
    results = []
    for name, table in TABLES.items():
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "knots.csv"), *table)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                results.append((name, *pool.apply(measure, (path,))))
    show("Reading 43 MB", ("table", "rows", "added MB", "times the file", "CPU s"), results)


if __name__ == "__main__":
    main()
