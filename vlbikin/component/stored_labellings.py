"""A source's labellings as the text of a column, with a seal that any edit of its rows breaks.

A cell such as ``s1f03c2aa/12x7/15/12x12`` holds the seal, and then the row's track in each
labelling: number 12 in seven, 15 in one, and 12 in twelve more.
"""

import zlib
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from .._numerics import Floats, Ints

_STEPS = np.array([1e-4, 0.01, 0.01])  # of t, x and y that the seal tells apart, in years and mas
_EDGE = 1 / np.pi  # no typed number lies on the edge of a step, where round-off would decide


def track_cells(tracks: Ints) -> list[str]:
    """Return the unsealed cell of each row, for tracks[labelling, row]."""
    runs = ([(number, len(list(run))) for number, run in groupby(row)] for row in tracks.T.tolist())
    return ["/".join(f"{number}x{n}" if n > 1 else f"{number}" for number, n in r) for r in runs]


def sealed(t: Floats, xy: Floats, labels: Sequence[str], cells: Sequence[str]) -> list[str]:
    """Return the cells of all of a source's rows with their seal.

    It does not depend on the order of the rows or on the names of the knots.
    """
    places = np.floor(np.column_stack([t, xy]) / _STEPS + _EDGE).astype(int).tolist()
    knots: dict[str, list[tuple[list[int], str]]] = {"": []}
    for label, place, cell in zip(labels, places, cells, strict=True):
        knots.setdefault(label, []).append((place, cell))
    content = sorted(knots.pop("")), sorted(map(sorted, knots.values()))
    seal = zlib.crc32(repr(content).encode())
    return [f"s{seal:08x}/{cell}" if cell else "" for cell in cells]


def read_tracks(t: Floats, xy: Floats, labels: Sequence[str], cells: Sequence[str]) -> Ints | None:
    """Return tracks[labelling, row] of the rows that have a cell, or None after an edit."""
    bare = [cell.partition("/")[2] for cell in cells]
    if sealed(t, xy, labels, bare) != list(cells):
        return None
    runs = ([run.partition("x") for run in cell.split("/")] for cell in bare if cell)
    return np.array([[int(k) for k, _, n in row for _ in range(int(n or 1))] for row in runs]).T
