"""The column ``labellings``: the other ways in which the rows could have been labelled."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._numerics import Ints
from ....component.labellings import Labellings
from ....component.stored_labellings import read_tracks, sealed
from ....trajectory.positions import Positions
from ..positions.rows import PositionRows


def _jets(rows: PositionRows, cells: Any) -> Iterator[tuple[Ints, tuple[Any, ...]]]:
    """Yield the rows in use of each source that has cells, by time, and what its seal covers."""
    sources, labels, used = np.array(rows.sources), np.array(rows.features), rows.usable
    for source in np.unique(sources[cells != ""]):
        own = np.flatnonzero((sources == source) & used & ~rows.is_core)
        own = own[np.argsort(rows.t[own], kind="stable")]
        yield own, (rows.t[own], rows.xy[own], labels[own].tolist(), cells[own].tolist())


def sealed_cells(rows: PositionRows, cells: Any, others: Any) -> list[str]:
    """Return the column for these unsealed cells. The other sources keep what they have."""
    column = np.array(others, dtype=object)
    for own, covered in _jets(rows, cells):
        column[own] = sealed(*covered)
    return column.tolist()


def read_labellings(rows: PositionRows) -> dict[int, Labellings]:
    """Return the labellings of each feature that has them, by its number."""
    if "labellings" not in rows.roles:
        return {}
    cells = np.array(rows.roles["labellings"].text(), dtype=object)
    found: dict[int, Labellings] = {}
    for own, covered in _jets(rows, cells):
        if (tracks := read_tracks(*covered)) is None:
            continue  # the rows were edited; a catalogue that needs the pool says so
        own = own[cells[own] != ""]
        jet, group = Positions(rows.t[own], rows.xy[own], rows.error[own]), rows.group[own]
        found |= {n: Labellings(jet, tracks, np.flatnonzero(group == n)) for n in set(group)}
    return found
