"""One source's tracks as components, straight from the arrays, so that a review need not wait."""

from collections.abc import Iterable

import numpy as np

from .._utils import reasons
from ..component.core import Component
from ..component.internal import assemble
from ..component.labellings import Labellings
from ..io.tables.positions.rows import PositionRows
from ..trajectory.models import MODELS
from ..trajectory.positions import Positions
from .given import NO_TRACK
from .jet import Jet


def knots_of(jet: Jet, rows: PositionRows, labels: Iterable[str] | None) -> list[Component]:
    """Return the knots with these labels, or all, as a reader of the written table finds them."""
    present = set(jet.label[jet.track != NO_TRACK])
    knots, use = [], jet.in_use
    all_rows = Positions(rows.t[jet.rows[use]], jet.xy[use], jet.error[use])
    for label in present if labels is None else present & set(labels):
        own = np.flatnonzero((jet.label == label) & jet.is_knot)
        used = own[~jet.flagged[own]]
        at, error = jet.rows[used], jet.error[used]
        radial = bool(rows.offsets.radial[at].any())
        faulty = any(fault.rows[at].any() for fault in rows.offsets.faults)
        faulty |= not np.isnan(error).all() and bool(np.isnan(error).any())
        tracks, among = jet.labellings, np.searchsorted(use, used)
        knots.append(
            assemble(
                rows.sources[jet.rows[0]],
                label,
                positions=Positions(rows.t[at], jet.xy[used], error, radial),
                **{name: values[at] for name, values in rows.shapes.items()},
                robust=bool(jet.robust[own[0]]),
                track_probability=jet.track_probability[own[0]],
                reviewed=jet.reviewed[own[0]],
                labellings=None if tracks is None else Labellings(all_rows, tracks, among),
                problem=(reasons.INVALID, "a row has a bad value or lacks an error")
                if faulty
                else None,
                model=_model(rows, at.tolist()),
            )
        )
    return knots


def _model(rows: PositionRows, at: list[int]) -> str | None:
    """Return the kind of trajectory that the input forces on some rows."""
    if "fit_model" not in rows.roles:
        return None
    named = (rows.roles["fit_model"].cell(row).casefold() for row in at)
    return next((model for model in named if model in MODELS), None)
