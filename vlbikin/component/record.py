"""All that a component holds, as plain values."""

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._numerics import Floats, Ints
from ..exceptions import FeatureError
from ..trajectory.core import Trajectory
from ..trajectory.fitting import FitOptions, require_epochs
from ..trajectory.models import Model
from ..trajectory.positions import NO_POSITIONS, Positions
from .labellings import Labellings

if TYPE_CHECKING:
    from .core import Component


class Record(NamedTuple):
    """One feature, in mas, Jy, radians, GHz and Julian years. Its arrays are never changed."""

    source: str
    feature: str
    positions: Positions = NO_POSITIONS

    # A value for each epoch (NaN where unknown), or None.
    flux: Floats | None = None
    flux_err: Floats | None = None
    size: Floats | None = None
    size_err: Floats | None = None
    size_limit: Floats | None = None  # the upper limit where the size is one
    ratio: Floats | None = None  # minor over major axis
    r_err: Floats | None = None  # as stated; fits use the errors in x and y that follow
    pa_err: Floats | None = None  # likewise
    minor_limit: Floats | None = None  # where the minor axis is a limit; the ratio is NaN there
    angle: Floats | None = None  # of the major axis, north through east
    bmaj: Floats | None = None  # the beam's FWHM
    bmin: Floats | None = None
    bpa: Floats | None = None
    noise: Floats | None = None  # of the map, in Jy/beam
    frequency: Floats | None = None

    robust: bool = True
    track_probability: float = np.nan  # that the linker put exactly these rows together rightly
    reviewed: bool = False
    labellings: Labellings | None = None  # they hold only while they fit the positions
    model_labelled: bool = False  # figures say so
    shows_scatter: bool = False  # with no errors, the scatter stands for them; fits ignore it
    problem: tuple[str, str] | None = None  # the reason and detail why it can have no trajectory
    published: Trajectory | None = None
    options: FitOptions = FitOptions()
    model: Model | None = None  # overrides the model of the options

    @property
    def fit_options(self) -> FitOptions:
        """The options, with the model that was forced on this feature."""
        if self.model is None:
            return self.options
        return dataclasses.replace(self.options, model=self.model)

    def values(self, name: str) -> Floats:
        """Return "t", "xy", "error", or one of `PER_EPOCH` with NaN if it was not given."""
        values = getattr(self.positions if name in Positions._fields else self, name)
        return np.full(len(self.positions.t), np.nan) if values is None else values

    def require_fittable(self) -> None:
        """Raise `FeatureError` unless the feature has a trajectory."""
        if self.problem:
            raise FeatureError(*self.problem)
        if not self.published:
            require_epochs(self.positions, self.fit_options)


#: The fields besides the positions that hold a value for each epoch.
PER_EPOCH = Record._fields[Record._fields.index("flux") : Record._fields.index("robust")]


def record_of(component: "Component") -> Record:
    """Return a component's plain values."""
    return component._record


def positions_of(component: "Component") -> Positions:
    """Return a component's ``t``, ``xy`` and ``error``."""
    return record_of(component).positions


def joined(members: Iterable["Component"], name: str) -> Floats:
    """Return `Record.values` for all epochs of all members in turn."""
    records = [record_of(member) for member in members] or [Record("", "")]
    if name in PER_EPOCH and all(getattr(record, name) is None for record in records):  # quicker
        return np.full(sum(len(record.positions.t) for record in records), np.nan)
    return np.concatenate([record.values(name) for record in records])


def owners(members: Iterable["Component"]) -> Ints:
    """Return, for each row that `joined` gives, the index of its member."""
    counts = np.array([len(positions_of(member).t) for member in members], dtype=int)
    return np.repeat(np.arange(len(counts)), counts)
