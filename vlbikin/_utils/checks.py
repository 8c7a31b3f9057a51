"""Checks of plain arguments, the size limits, and the one way to warn."""

import numbers
import secrets
import sys
import unicodedata
import warnings
from collections.abc import Sequence
from types import FrameType
from typing import Any

from ..exceptions import InputError, VlbikinWarning

MIN_DRAWS = 10
MAX_DRAWS = 1_000_000
MAX_RESAMPLES = 100_000
MAX_NAME_LENGTH = 200
MAX_SEED = 2**63 - 1  # stored as a VOTable long


def count(value: Any, name: str, low: int, high: int | None = None) -> int:
    """Return a whole number within its limits."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or int(value) < low
        or (high is not None and int(value) > high)
    ):
        limits = f"of at least {low}" if high is None else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return int(value)


def number(value: Any, name: str, low: float, high: float) -> float:
    """Return a plain number within its limits, both included."""
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def choice(value: Any, name: str, options: Sequence[str]) -> str:
    """Return one of the allowed words."""
    if value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return str(value)


def seed(value: int | None) -> int:
    """Return the seed, or a fresh one for None, so that it can be recorded."""
    return secrets.randbits(63) if value is None else count(value, "seed", 0, MAX_SEED)


def workers(value: int | None) -> int | None:
    """Return the number of threads asked for."""
    return None if value is None else count(value, "workers", 1, 1024)


def label(value: Any, name: str) -> str:
    """Return a source or feature name as text that every output format can hold."""
    text = (value.decode() if isinstance(value, bytes) else str(value)).strip()
    if value is None or not text:
        raise InputError(f"the {name} name is empty")
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(f"the {name} name is longer than {MAX_NAME_LENGTH} characters")
    if not text.isprintable() and any(
        unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") for c in text
    ):
        raise InputError(f"the {name} name {text!r} holds a control character")
    return text


def warn(message: str) -> None:
    """Raise a `VlbikinWarning` that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("vlbikin."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, VlbikinWarning, stacklevel=level)
