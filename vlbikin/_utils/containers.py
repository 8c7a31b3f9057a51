"""What the containers share: keys that choose rows, joined metadata, and a form for notebooks."""

import copy
import html
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.table import Table

from .._numerics import Ints
from ..exceptions import InputError, UnknownNameError, UnknownRowError
from .text import listed


def is_number(key: Any) -> bool:
    """Tell whether a key is one whole number."""
    return isinstance(key, int | np.integer) and not isinstance(key, bool)


def row_numbers(key: Any, length: int, advice: str) -> Ints:
    """Return the rows that a number, a slice, a mask or an index array means.

    A masked truth value is false. ``advice`` shows a key that works.
    """
    if isinstance(key, slice) and all(
        end is None or is_number(end) for end in (key.start, key.stop, key.step)
    ):
        return np.arange(length)[key]
    given = np.asarray(key)
    if given.dtype == bool and given.ndim == 1:
        if len(given) != length:
            raise InputError(f"the mask must be {length} booleans, and has {len(given)}")
        return np.flatnonzero(given & ~np.asarray(getattr(key, "mask", False)))
    if given.ndim > 1 or (given.size and given.dtype.kind not in "iu"):
        raise UnknownNameError(f"this {type(key).__name__} is no key; {advice}")
    rows = np.atleast_1d(given).astype(int)
    if (outside := rows[(rows < -length) | (rows >= length)]).size:
        raise UnknownRowError(f"[{outside[0]}] counts from 0, and there are {length}; {advice}")
    rows = np.where(rows < 0, rows + length, rows)
    if len(np.unique(rows)) < len(rows):
        raise InputError(f"row {np.bincount(rows).argmax()} is given twice")
    return rows


def column_of(table: Table, name: str) -> Any:
    """Return a column, or say which there are."""
    if name not in table.colnames:
        raise UnknownNameError(f"there is no column {name!r}; there are {listed(table.colnames)}")
    return table[name]


def joined_meta(one: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """Return what holds for two sets of features together, with the names and notes of both."""
    meta = {key: one[key] for key in one if key in other and np.array_equal(one[key], other[key])}
    for key in ("simulated", "model_labelled"):
        if one.get(key) or other.get(key):
            meta[key] = True
    for key in ("edits", "notes"):
        first, second = one.get(key, []), other.get(key, [])
        if lines := dict.fromkeys([*first, *second]):
            meta[key] = [t if t in first and t in second else f"{t} (In one part.)" for t in lines]
    for key in ("input_name", "fits_name"):
        if key not in meta and (key in one or key in other):
            meta[key] = " + ".join(part.get(key, "other features") for part in (one, other))
    return copy.deepcopy(meta)


def as_html(text: str, table: Table) -> str:
    """Return a heading and a table as a notebook shows them."""
    return f"<pre>{html.escape(text)}</pre>{table._repr_html_()}"
