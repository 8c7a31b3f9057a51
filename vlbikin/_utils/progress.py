"""A progress line for terminals and notebooks."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._numerics.blocks import Report

_DELAY = 0.5  # s of silence: quick work shows nothing
_REFRESH = 0.1
_WIDTH = 24


def _watched() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_line(label: str, enabled: bool) -> Iterator[Report]:
    """Yield a function to call with the share done. The line is erased at the end."""
    enabled = enabled and _watched()
    due = time.monotonic() + _DELAY
    line = ""

    def report(share: float) -> None:
        nonlocal due, line
        if enabled and time.monotonic() >= due:
            due = time.monotonic() + _REFRESH
            line = f"{label} [{'#' * round(share * _WIDTH):<{_WIDTH}}] {share:4.0%}"
            print("\r" + line, end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)
