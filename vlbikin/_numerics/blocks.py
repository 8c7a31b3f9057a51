"""Run independent blocks of work on threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Block = TypeVar("Block")
Result = TypeVar("Result")
Report = Callable[[float], None]

_HEAP_HINT = 30 * 2**20  # bytes; glibc ignores blocks above 32 MiB
_MOST_DEFAULT_WORKERS = 4  # the blocks are short, so further threads mostly wait for the GIL


def default_workers() -> int:
    """Return the number of threads to use when the caller names none."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_WORKERS)


def run_blocks(
    work: Callable[[Block], Result],
    blocks: Sequence[Block],
    workers: int | None = None,
    report: Report | None = None,
) -> list[Result]:
    """Return ``work`` of each block, in order. An error or Ctrl-C drops the blocks not begun."""
    # glibc hands freed memory back to the system unless it has seen a larger block freed, and
    # faulting it in again for every block took a third of the time. This is never touched.
    np.empty(_HEAP_HINT, dtype=np.uint8)
    threads = min(workers or default_workers(), len(blocks))
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    results = []
    try:
        for result in pool.map(work, blocks) if pool else map(work, blocks):
            results.append(result)
            if report:
                report(len(results) / len(blocks))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results
