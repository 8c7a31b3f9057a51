"""Make the edits of a review file, on the input that they were made on or on a longer one."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._utils import checks
from .._utils.times import from_mjd, to_mjd
from ..component.periods import date_text
from ..exceptions import InputError
from ..io.formats.files import PathLike
from ..io.tables.labels.review_file import Anchor, Edit, read_review
from ..trajectory.positions import SAME_EPOCH
from .jet import Jet
from .labelling import Labelling

_SAME_PLACE = 1e-3  # mas; a spreadsheet may have rounded the numbers
_SAME_FIT = 1e-3  # relative, for flux and size
_DECIMALS = 7


def replay(found: Labelling, path: PathLike, options: str) -> Labelling:
    """Return the result with the edits of a review file; warn of each that cannot be made."""
    edited, review = found, read_review(path)
    if difference := review.other_options(options):
        checks.warn(f"{path}: {difference}, so cores and positions may differ from the review's")
    for number, edit in enumerate(review.edits, start=1):
        try:
            edited = apply(found, edited, edit)
        except InputError as error:
            checks.warn(unapplied(path, number, edit, str(error)))
    return edited


def unapplied(path: PathLike, number: int, edit: Edit, problem: str) -> str:
    """Say that an edit was not made."""
    return f"{path}: edit {number} ({edit.row.source}: {edit}) is not applied: {problem}"


def apply(first: Labelling, found: Labelling, edit: Edit) -> Labelling:
    """Make one edit of ``found``. Its rows are looked up in ``first``, which has no edits."""
    row = find(first, edit.row)
    if edit.other is None:
        return found.edit(edit.action, row, edit.value)
    other = find(first, edit.other)
    if edit.other.source != edit.row.source:
        raise InputError("the two rows are of different sources")
    if edit.action == "answer":
        return found.answer(row, other, bool(edit.value))
    jet, place = _place(found, other)
    if jet.is_core[place] or jet.left_out[place]:
        raise InputError(f"{edit.other} is {'the core' if jet.is_core[place] else 'left out'}")
    if not jet.label[place]:
        found = found.edit("move", other, None)
        jet, place = _place(found, other)
    return found.edit(edit.action, row, str(jet.label[place]))


def anchor(first: Labelling, found: Labelling, row: int) -> Anchor:
    """Describe a row so that `find` knows it again."""
    jet, place = _place(first, row)
    now, place_now = _place(found, row)
    t = jet.t[place]
    numbers = _rounded([float(to_mjd(t)), *jet.xy[place], jet.flux[place], jet.size[place]])
    if None in numbers[:3]:
        raise InputError("this row has no position")
    described = Anchor(
        first.read_rows.sources[row], date_text(t), str(now.label[place_now]), *numbers
    )
    if find(first, described) != row:
        raise InputError("the input has this row twice; edit the other, or delete one of them")
    return described


def find(first: Labelling, wanted: Anchor) -> int:
    """Return the row that an anchor describes; raise if there is none."""
    if wanted.source not in first.jets:
        raise InputError(f"the source {wanted.source} is not in the input, or is not selected")
    jet = first.jets[wanted.source]
    in_epoch = np.abs(jet.t - from_mjd(wanted.mjd)) < SAME_EPOCH
    if not in_epoch.any():
        raise InputError(f"the input has no epoch {wanted.date}")
    flux, size = np.array([wanted.flux_jy, wanted.size_mas], dtype=float)
    same_flux = np.isclose(jet.flux, flux, rtol=_SAME_FIT)
    gap = np.hypot(*(jet.xy - (wanted.x_mas, wanted.y_mas)).T)
    places = np.flatnonzero(
        in_epoch & (gap <= _SAME_PLACE) & (same_flux | np.isnan(jet.flux + flux))
    )
    if len(places):
        return int(jet.rows[min(places, key=lambda place: (gap[place], jet.left_out[place]))])
    # If the epoch has another core by now, every offset has changed, but no flux or size.
    places = np.flatnonzero(in_epoch & same_flux & np.isclose(jet.size, size, rtol=_SAME_FIT))
    if len(places) != 1:
        raise InputError(f"no component matches {wanted}; was that epoch fitted again?")
    return int(jet.rows[places[0]])


def _place(found: Labelling, row: int) -> tuple[Jet, int]:
    jet = found.jet_of(row)
    return jet, jet.place(row)


def _rounded(values: Iterable[float]) -> list[Any]:
    return [round(float(value), _DECIMALS) if np.isfinite(value) else None for value in values]
