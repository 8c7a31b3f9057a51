"""The flag for an option that a message of the library names."""

import shlex
from typing import Any

from .._utils.text import one_line

#: The reading flags that only the main input has.
POSITION_FLAGS = ("origin", "core", "duplicates")

#: The keywords whose flags have another name.
_RENAMED = {
    "columns": "column",
    "units": "unit",
    "log": "observing-log",
    "share": "beam-share",
    "replace": "replace-errors",
}


def as_flag(name: str, value: Any, table: str) -> str:
    """Return what to type for a keyword and its value; ``table`` is as in ``--sources-column``."""
    flag = _RENAMED.get(name, name.replace("_", "-"))
    if name == "span" and isinstance(value, list):
        flag = "years"
    if table and flag not in POSITION_FLAGS:
        flag = f"{table}-{flag}"
    if value is ... or isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    if isinstance(value, dict):
        ((left, right),) = value.items()
        value = f"{left}={'' if right is None else right}"
    words = one_line(shlex.join(map(str, value if isinstance(value, list) else [value])))
    looks_like_a_flag = str(value).startswith("-")
    return f"--{flag}={words}" if looks_like_a_flag else f"--{flag} {words}"
