"""How a message names an option: as a Python keyword or, under the command, as a flag."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple


class _Spelling(NamedTuple):
    via: str = "{}"  # the Python call that takes the keywords, which stand in place of {}
    as_flag: Callable[[str, Any, str], str] | None = None  # from a name, a value and `table`
    table: str = ""  # the option that gave the file being read, unless that is the main input


_IN_PYTHON = _Spelling()
_CURRENT = ContextVar("spelling", default=_IN_PYTHON)


def option(*names: str, via: str = "", **values: Any) -> str:
    """Return options as the user would type them, in plain text. ``names`` are given no value.

    ``option(origin="map")`` is ``origin='map'`` in Python and ``--origin map`` on the command.
    ``via`` is the call that takes them in Python, such as ``"catalog.select({})"``, if it is not
    the one that the user has just made. Call this when the message is made, never on import.
    """
    now, given = _CURRENT.get(), dict.fromkeys(names, ...) | values
    if now.as_flag:
        return " ".join(now.as_flag(name, value, now.table) for name, value in given.items())
    words = (f"{name}=" + ("" if value is ... else repr(value)) for name, value in given.items())
    return (via or now.via).format(", ".join(words))


@contextmanager
def spelled(**changes: Any) -> Iterator[None]:
    """Change fields of `_Spelling` for the messages that are made in this block."""
    token = _CURRENT.set(_CURRENT.get()._replace(**changes))
    try:
        yield
    finally:
        _CURRENT.reset(token)
