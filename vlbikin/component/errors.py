"""The position errors that tables and figures show."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .._numerics import Floats
from .._numerics.tracks import fitted_terms, track_positions
from ..exceptions import FeatureError
from ..trajectory.core import track_of
from .record import positions_of, record_of

if TYPE_CHECKING:
    from .core import Component


def position_errors(member: "Component") -> Floats | None:
    """Return the errors to show, (epochs, 2): those that the fit used, or the scatter about it."""
    t, xy, error, radial = positions = positions_of(member)
    if positions.weighted:
        return error
    if not record_of(member).shows_scatter:
        return None
    try:
        track = track_of(member.trajectory)
    except FeatureError:
        return None
    if (dof := len(t) - fitted_terms(np.array([track]))[0]) <= 0:
        return None
    residuals = xy - track_positions(track, t)
    scatter = np.sqrt((residuals**2).sum(axis=0) / dof)
    return np.full_like(xy, scatter[1] if radial else scatter)


def shown_errors(members: Iterable["Component"]) -> Floats:
    """Return the errors of x and y, or the scatter that stands for them; NaN with neither."""
    own = ((position_errors(member), positions_of(member).error) for member in members)
    rows = [blank if errors is None else errors for errors, blank in own]
    return np.concatenate([np.empty((0, 2)), *rows])
