"""Rows as a review file describes them: by what they hold, since numbers and labels change."""

from typing import Any

import numpy as np

from .._numerics import Bools, Floats, Ints
from .._utils.times import from_mjd, to_mjd
from ..component.periods import date_text
from ..exceptions import InputError
from ..io.tables.labels.review_file import Anchor
from ..trajectory.positions import SAME_EPOCH
from .jet import Jet
from .labelling import Labelling

_SAME_PLACE = 1e-3  # mas; a spreadsheet may have rounded the numbers
_SAME_FIT = 1e-3  # relative, for flux and size
_DECIMALS = 7


def described(jet: Jet, places: Ints) -> list[list[Any]]:
    """Return the numbers of an `Anchor` for some rows of an unedited jet."""
    columns = to_mjd(jet.t[places]), jet.drawn_at[places], jet.flux[places], jet.size[places]
    return [
        [round(value, _DECIMALS) if np.isfinite(value) else None for value in row]
        for row in np.column_stack(columns).tolist()
    ]


def anchor(first: Labelling, found: Labelling, row: int) -> Anchor:
    """Describe a row so that `find` knows it again. ``first`` is ``found`` before any edit."""
    jet = first.jet_of(row)
    place = jet.place(row)
    (numbers,) = described(jet, np.array([place]))
    if None in numbers[:3]:
        raise InputError("this row has no position")
    label = str(found.jet_of(row).label[place])
    wanted = Anchor(first.read_rows.sources[row], date_text(jet.t[place]), label, *numbers)
    if find(first, wanted) != row:
        raise InputError("the input has this row twice; edit the other, or delete one of them")
    return wanted


def find(first: Labelling, wanted: Anchor) -> int:
    """Return the row that an anchor describes; raise if there is none."""
    if wanted.source not in first.jets:
        raise InputError(f"the source {wanted.source} is not in the input, or is not selected")
    jet = first.jets[wanted.source]
    in_epoch = np.abs(jet.t - from_mjd(wanted.mjd)) < SAME_EPOCH
    if not in_epoch.any():
        raise InputError(f"the input has no epoch {wanted.date}")
    gap, same_place, same_fit = _compared(jet, np.arange(len(jet.t)), np.array([wanted[3:]], float))
    if len(places := np.flatnonzero(in_epoch & same_place)):
        return int(jet.rows[min(places, key=lambda place: (gap[place], jet.left_out[place]))])
    # If the epoch has another core by now, every offset has changed, but no flux or size.
    if len(places := np.flatnonzero(in_epoch & same_fit)) != 1:
        raise InputError(f"no component matches {wanted}; was that epoch fitted again?")
    return int(jet.rows[places[0]])


def are_the_rows(jet: Jet, places: Ints, wanted: list[list[Any]]) -> bool:
    """Tell whether a track's rows in an unedited jet are just those that were `described`."""
    if len(places) != len(wanted):
        return False
    numbers = np.array(wanted, dtype=float)
    _, same_place, same_fit = _compared(jet, places, numbers)
    in_epoch = np.abs(jet.t[places] - from_mjd(numbers[:, 0])) < SAME_EPOCH
    return bool((in_epoch & (same_place | same_fit)).all())


def _compared(jet: Jet, places: Ints, numbers: Floats) -> tuple[Floats, Bools, Bools]:
    """Return how far rows lie from described ones, and which agree in place, or in shape."""
    flux, size = numbers[:, 3:].T
    same_flux = np.isclose(jet.flux[places], flux, rtol=_SAME_FIT)
    gap = np.hypot(*(jet.drawn_at[places] - numbers[:, 1:3]).T)
    same_place = (gap <= _SAME_PLACE) & (same_flux | np.isnan(jet.flux[places] + flux))
    return gap, same_place, same_flux & np.isclose(jet.size[places], size, rtol=_SAME_FIT)
