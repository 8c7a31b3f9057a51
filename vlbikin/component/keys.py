"""What a key of a collection means: sources by name, or features by their place."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._utils.containers import is_number
from .._utils.text import listed
from ..exceptions import UnknownNameError
from .names import as_names

Names = Sequence[tuple[str, str]]


def pair_advice(names: Names, key: Any = None) -> str:
    """Show how to ask for a feature by name: for the one that ``key`` names, if there is one."""
    alike = [name for name in names if name[1] == str(key)]
    example = [*alike, *names[:1], ("source", "feature")][0]
    return f"to name a feature, write {list(example)}"


def named_pair(key: tuple[Any, ...], names: Names) -> tuple[str, str]:
    """Return the source and feature that a key names, if they are among ``names``."""
    if len(key) != 2:
        raise UnknownNameError(f"a key has two names at most; {pair_advice(names)}")
    source, feature = map(str, key)
    if (source, feature) in names:
        return source, feature
    if known := [own for name, own in names if name == source]:
        raise UnknownNameError(f"{source} has no feature {feature!r}; it has {', '.join(known)}")
    raise unknown_source(source, names)


def unknown_source(source: str, names: Names) -> UnknownNameError:
    """Return the error for a name that is no source's."""
    advice = f"there are {listed(dict.fromkeys(name for name, _ in names), 5) or 'none'}"
    if any(source == feature for _, feature in names):
        advice = pair_advice(names, source)
    return UnknownNameError(f"there is no source named {source!r}; {advice}")


def named_sources(key: Any, names: Names) -> set[str] | None:
    """Return the sources that a key names, or None if it chooses features by their place.

    Numbers are names if sources have them.
    """
    if isinstance(key, slice):
        return None
    items = list(key) if isinstance(key, Iterable) and not isinstance(key, str) else [key]
    sources, wanted = {source for source, _ in names}, set(as_names(items))
    if not any(isinstance(item, str) for item in items):
        if not items or not all(map(is_number, items)) or np.ndim(items) > 1:
            return None
        if not wanted <= sources:
            if not any(source.isdecimal() and int(source) < len(names) for source in sources):
                return None
            raise UnknownNameError(
                f"these sources are named by numbers, and none is {min(wanted - sources)}; to "
                f"take a feature by its place, write list(components)[{items[0]}]"
            )
    if missing := wanted - sources:
        raise unknown_source(min(missing), names)
    return wanted
