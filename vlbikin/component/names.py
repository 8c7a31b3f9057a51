"""The order of sources and features, and looking them up by name."""

import re
from collections.abc import Iterable
from typing import Any

from ..exceptions import UnknownNameError

_DIGITS = re.compile(r"([0-9]+)")


def feature_name(source: str, feature: str) -> str:
    """Name a feature for messages and titles."""
    return f"{source} feature {feature}"


def sort_key(source: str, feature: str) -> tuple[Any, ...]:
    """Order sources as text, and features as people count: 2 before 10, C2 before C10."""
    parts = _DIGITS.split(feature)
    return source, [int(part) if i % 2 else part for i, part in enumerate(parts)], feature


def as_names(given: Any) -> list[str]:
    """Return one name or several as a list of text."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(name) for name in given] if several else [str(given)]


def wanted_names(given: Any, present: Iterable[str], what: str) -> set[str]:
    """Return one name or several as a set; a name that is not present is a mistake."""
    names = set(as_names(given))
    if missing := names.difference(present):
        raise UnknownNameError(f"there is no {what} named {min(missing)!r}")
    return names
