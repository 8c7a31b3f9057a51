"""The interface of the earlier estimators."""

import copy
from abc import ABC, abstractmethod
from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from .._numerics import Floats
from .._numerics.crossings import mean_crossing
from .._numerics.polar import significant
from .._utils import reasons
from .._utils.columns import FEATURE, SOURCE, TIME, Field, table_from_rows
from .._utils.times import to_time
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import positions_of, record_of, usable_fits
from ..exceptions import FeatureError

_FIELDS = (
    SOURCE,
    FEATURE,
    Field("t_ej", TIME, "time.epoch", "Mean time at which x and y cross zero"),
    Field("t_ej_err", u.yr, "stat.error;time.epoch", "Standard error of t_ej", ".3f", True),
    Field("failed_cut", str, "meta.code", "The first cut that the feature failed, if any"),
    Field("detail", str, "meta.note", "The fitted model, or the value that failed the cut"),
)


class LegacyEpoch(NamedTuple):
    """An earlier estimator's answer for one feature."""

    #: The epoch, or None if a cut failed.
    epoch: Time | None
    #: Its standard error in years, or None.
    error: u.Quantity | None
    #: The first cut that failed, or None.
    failed_cut: str | None
    #: The fitted model, or the value that failed the cut.
    detail: str

    def __repr__(self) -> str:
        if self.epoch is None:
            return f"<LegacyEpoch failed the cut '{self.failed_cut}': {self.detail}>"
        return f"<LegacyEpoch {self.epoch.jyear:.2f} +/- {self.error:.2f} ({self.detail})>"


class Crossing(NamedTuple):
    """An epoch and its error in plain years, and the model behind them."""

    epoch: float
    error: float
    model: str


class Measured(NamedTuple):
    """Epochs, with values and errors as (epochs, axes): x and y, or the separation alone."""

    t: Floats
    values: Floats
    error: Floats


class LegacyEstimator(ABC):
    """An estimator that finds when x and y each cross zero, and averages the two times."""

    @abstractmethod
    def _crossing(self, component: Component) -> Crossing:
        """Return the epoch, or raise a FeatureError whose reason is the cut that failed."""

    def estimate(self, component: Component) -> LegacyEpoch:
        """Estimate one feature's epoch.

        Parameters
        ----------
        component : ~vlbikin.Component
            The feature.

        Returns
        -------
        LegacyEpoch
            The epoch with its error, or the cut that failed.
        """
        try:
            record_of(component).require_fittable()
            epoch, error, model = self._crossing(component)
        except FeatureError as failure:
            return LegacyEpoch(None, None, failure.reason, failure.detail)
        return LegacyEpoch(to_time(epoch), error * u.yr, None, model)

    def table(self, components: ComponentCollection) -> QTable:
        """Estimate the epochs of the features that a catalogue would use.

        Parameters
        ----------
        components : ~vlbikin.ComponentCollection
            The features.

        Returns
        -------
        `~astropy.table.QTable`
            A row for every feature, with ``t_ej`` and ``t_ej_err`` (yr), which are masked where
            ``failed_cut`` names a cut, and a ``detail``. It carries the ``meta`` of the
            components.
        """
        collection = as_collection(components)
        unusable = {(row.source, row.feature): row for row in usable_fits(collection).rejected}
        rows = []
        for component in collection:
            name = (component.source, component.feature)
            try:
                if name in unusable:
                    raise FeatureError(unusable[name].reason, unusable[name].detail)
                epoch, error, model = self._crossing(component)
                rows.append((*name, epoch, error, "", model))
            except FeatureError as failure:
                rows.append((*name, np.nan, np.nan, failure.reason, failure.detail))
        table = table_from_rows(_FIELDS, rows)
        table.meta = copy.deepcopy(collection.meta) | {"estimator": repr(self)}
        return table


def measured(component: Component) -> Measured:
    """Return the positions, of which these estimators need at least three."""
    positions = positions_of(component)
    if not len(positions.t):
        raise FeatureError("no positions", "this estimator needs more than a published fit")
    if len(positions.t) < 3:
        raise FeatureError(reasons.TOO_FEW_EPOCHS, f"{len(positions.t)} usable, and 3 are needed")
    axes = slice(1, 2) if positions.radial else slice(0, 2)  # a separation stands in y
    return Measured(positions.t, positions.xy[:, axes], positions.error[:, axes])


def require_motion(velocity: Floats, error: Floats, sigma: float) -> None:
    """Apply the cut on the significance of the speed."""
    if len(velocity) == 1:
        moves = abs(velocity[0]) >= sigma * error[0] and velocity[0] != 0
    else:
        moves = significant(velocity, error, sigma)
    if not moves:
        raise FeatureError("speed", f"the speed is less than {sigma:g} times its error")


def extrapolate(
    coefficients: Floats,
    covariance: Floats,
    origin: float,
    t_first: float,
    sigma: float,
    model: str,
) -> Crossing:
    """Return the crossing of polynomials [axis, power] in time after ``origin``."""
    position, velocity = coefficients[:, 0], coefficients[:, 1]
    separation_only = len(position) == 1
    require_motion(velocity, np.sqrt(covariance[:, 1, 1]), sigma)
    if position @ velocity <= 0:
        raise FeatureError("outward", "the feature moves towards the core")
    tau, error = mean_crossing(coefficients, covariance)
    if np.isnan(tau):
        what = "no separation" if separation_only else "neither x nor y"
        raise FeatureError("crossing", f"{what} of the {model} reaches zero")
    if origin + tau >= t_first:  # one axis changes sign in mid-track, far from the core
        raise FeatureError("first epoch", f"the crossing, {origin + tau:.2f}, is not before it")
    if separation_only:
        return Crossing(origin + tau, error, f"{model}; from separations only")
    distance = np.linalg.norm(coefficients @ tau ** np.arange(coefficients.shape[1]))
    return Crossing(origin + tau, error, f"{model}; then {distance:.2f} mas from the core")
