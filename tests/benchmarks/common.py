"""What the benchmarks share."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

DATA = Path(os.environ.get("VLBIKIN_DATA") or Path(__file__).parents[3] / "shared" / "data")
MOJAVE = DATA / "mojave18_features_mrt.txt"


def mojave():
    import vlbikin as vk

    if not MOJAVE.is_file():
        sys.exit(f"This benchmark needs {MOJAVE.name} in the folder that VLBIKIN_DATA names.")
    return vk.read_components(MOJAVE)


def in_processes(function, jobs):
    """Map over all cores, with one BLAS thread each."""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(function, jobs, chunksize=5))


def show(title, header, rows):
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    print(f"\n{title}")
    for row in cells:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)),
            flush=True,
        )
