"""One jet feature."""

import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Row
from astropy.time import Time

from .._numerics import Floats
from .._numerics.polar import to_polar
from .._numerics.sizes import COLLAPSED
from .._numerics.tracks import length
from .._utils import checks, reasons
from .._utils.containers import as_html, column_of, is_number, row_numbers
from .._utils.times import to_time
from .._utils.units import MAS, masked
from ..core_model import CoreModel
from ..ejection import Ejection
from ..error_models import DEFAULT_DRAWS, Errors, checked_sampling, warn_if_formal
from ..exceptions import FeatureError, InputError, UnknownNameError
from ..trajectory.core import Trajectory, moving_track, require_drawable
from ..trajectory.fitting import fit_features
from ..trajectory.models import Model, checked_model
from ..trajectory.positions import checked_positions, checked_separations, per_epoch
from .dating import dated
from .errors import position_errors
from .names import feature_name
from .record import Record, record_of
from .sizes import epoch_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Component:
    """One jet feature (knot) and its positions relative to the core.

    Components are immutable, and hold their epochs in order of time. They are also containers of
    their positions: ``len(knot)`` counts them, iterating gives the rows of `table`, and
    ``knot["x"]`` is a column. A slice, a mask or an index array gives a component with those
    positions, which is fitted anew. ``a + b`` has the positions of both, under the name of ``a``.

    Parameters
    ----------
    source, feature : str or int
        The names, kept as text.
    epochs : `~astropy.time.Time` or array-like
        The times; bare numbers are decimal calendar years.
    x, y : `~astropy.units.Quantity` ['angle']
        Offsets from the core, to the east and the north.
    x_err, y_err : `~astropy.units.Quantity` ['angle'], optional
        Standard errors: one for all epochs, or one for each.
    separation, separation_err : `~astropy.units.Quantity` ['angle'], optional
        Distances from the core and their errors, in place of ``x`` and ``y``, when no position
        angle is known.
    flux, flux_err : `~astropy.units.Quantity` ['spectral flux density'], optional
        Flux densities and their standard errors; NaN where unknown.
    size, size_err : `~astropy.units.Quantity` ['angle'], optional
        Major-axis FWHM and its standard error; NaN where unknown.
    size_limit : `~astropy.units.Quantity` ['angle'], optional
        Upper limits on the size at the epochs that have no ``size``; NaN at the others.
    axial_ratio : array-like, optional
        Minor over major axis.
    robust : bool
        Whether the identification across epochs is secure.

    Raises
    ------
    InputError
        For a NaN, an error that is not positive, or a repeated epoch.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knot = vk.Component(
    ...     source="3C 120", feature="K1", epochs=[2010.5, 2011.0, 2011.5, 2012.0],
    ...     x=[0.31, 0.59, 0.9, 1.2] * u.mas, y=[0.4, 0.81, 1.19, 1.6] * u.mas,
    ... )
    >>> print(f"{knot.trajectory.speed:.2f}")
    1.00 mas / yr
    """

    _record: Record
    _fitted: Trajectory | FeatureError | None = None

    def __init__(
        self,
        *,
        source: str | int,
        feature: str | int,
        epochs: Any,
        x: u.Quantity | None = None,
        y: u.Quantity | None = None,
        x_err: u.Quantity | None = None,
        y_err: u.Quantity | None = None,
        separation: u.Quantity | None = None,
        separation_err: u.Quantity | None = None,
        flux: u.Quantity | None = None,
        flux_err: u.Quantity | None = None,
        size: u.Quantity | None = None,
        size_err: u.Quantity | None = None,
        size_limit: u.Quantity | None = None,
        axial_ratio: Any = None,
        robust: bool = True,
    ) -> None:
        names = checks.label(source, "source"), checks.label(feature, "feature")
        measured = {
            "flux": (flux, u.Jy),
            "flux_err": (flux_err, u.Jy),
            "size": (size, MAS),
            "size_err": (size_err, MAS),
            "size_limit": (size_limit, MAS),
            "axial_ratio": (None if axial_ratio is None else u.Quantity(axial_ratio), u.one),
        }
        try:
            if separation is None and separation_err is None:
                if x is None or y is None:
                    raise TypeError("a Component needs x and y, or separation")
                positions, order = checked_positions(epochs, x, y, x_err, y_err)
            elif all(given is None for given in (x, y, x_err, y_err)):
                positions, order = checked_separations(epochs, separation, separation_err)
            else:
                raise InputError("give x and y, or separation, but not both")
            values: dict[str, Any] = {
                name.removeprefix("axial_"): per_epoch(given, unit, name, len(order))[order]
                for name, (given, unit) in measured.items()
                if given is not None
            }
            if np.isfinite(values.get("size", np.nan) + values.get("size_limit", np.nan)).any():
                raise InputError("an epoch has both a size and a size_limit; make one of them NaN")
        except InputError as error:
            raise InputError(f"{feature_name(*names)}: {error}") from None
        self._record = Record(*names, positions, robust=bool(robust), **values)

    @classmethod
    def from_trajectory(
        cls, trajectory: Trajectory, *, source: str | int, feature: str | int
    ) -> "Component":
        """Make a component from a published fit, with no positions.

        Parameters
        ----------
        trajectory : Trajectory
            It must have errors and ``t_first``.
        source, feature : str or int
            The names.

        Returns
        -------
        Component
        """
        require_drawable(trajectory)
        return assemble(
            checks.label(source, "source"), checks.label(feature, "feature"), published=trajectory
        )

    @classmethod
    def _from_record(cls, record: Record) -> "Component":
        component = object.__new__(cls)
        component._record = record
        return component

    @property
    def source(self) -> str:
        """The source's name."""
        return self._record.source

    @property
    def feature(self) -> str:
        """The feature's name within its source."""
        return self._record.feature

    @property
    def name(self) -> str:
        """The source and the feature, for messages and titles."""
        return feature_name(self._record.source, self._record.feature)

    @property
    def robust(self) -> bool:
        """Whether the identification across epochs is secure."""
        return self._record.robust

    @property
    def is_core(self) -> bool:
        """Whether this is the core itself. Its offsets are zero, and it has no trajectory."""
        return self._record.problem is not None and self._record.problem[0] == reasons.CORE

    @property
    def n_obs(self) -> int:
        """The number of epochs used; 0 for a published fit that does not say."""
        return (
            (self._record.published.n_obs or 0)
            if self._record.published
            else len(self._record.positions.t)
        )

    @property
    def epochs(self) -> Time:
        """The epochs used; none for a published fit."""
        return to_time(self._record.positions.t)

    @property
    def has_angles(self) -> bool:
        """False if only separations are known. `x`, `y` and `position_angle` are then masked."""
        return not self._record.positions.radial

    def _on_sky(self, values: Floats, unit: u.UnitBase) -> u.Quantity:
        return values * unit if self.has_angles else masked(np.full(len(values), np.nan), unit)

    @property
    def x(self) -> u.Quantity:
        """The offsets to the east of the core, in mas."""
        return self._on_sky(self._record.positions.xy[:, 0], MAS)

    @property
    def y(self) -> u.Quantity:
        """The offsets to the north of the core, in mas."""
        return self._on_sky(self._record.positions.xy[:, 1], MAS)

    @property
    def separation(self) -> u.Quantity:
        """The distances from the core, in mas."""
        return length(self._record.positions.xy) * MAS

    @property
    def position_angle(self) -> u.Quantity:
        """The position angles, north through east, in degrees from 0 to 360."""
        return self._on_sky(np.degrees(np.arctan2(*self._record.positions.xy.T)) % 360, u.deg)

    @property
    def x_err(self) -> u.Quantity | None:
        """The standard errors of `x` in mas, or None."""
        error = position_errors(self)
        return None if error is None or not self.has_angles else error[:, 0] * MAS

    @property
    def y_err(self) -> u.Quantity | None:
        """The standard errors of `y` in mas, or None."""
        error = position_errors(self)
        return None if error is None or not self.has_angles else error[:, 1] * MAS

    @property
    def separation_err(self) -> u.Quantity | None:
        """The standard errors of `separation` in mas, or None."""
        xy, error = self._record.positions.xy, position_errors(self)
        if error is None:
            return None
        r, _, r_err, _ = to_polar(xy, error)
        derived, stated = np.where(r > 0, r_err, error.mean(axis=1)), self._record.values("r_err")
        return np.where(np.isnan(stated), derived, stated) * MAS

    @property
    def flux(self) -> u.Quantity | None:
        """The flux densities in Jy (NaN where unknown), or None."""
        return None if self._record.flux is None else self._record.flux * u.Jy

    @property
    def flux_err(self) -> u.Quantity | None:
        """The standard errors of `flux` in Jy (NaN where unknown), or None."""
        return None if self._record.flux_err is None else self._record.flux_err * u.Jy

    @property
    def size(self) -> u.Quantity | None:
        """The major-axis FWHM in mas (NaN where unknown or only a limit), or None.

        A size that collapsed in the fit, to under 0.001 mas, is 0 like that of a point.
        """
        if self._record.size is None:
            return None
        found = epoch_axes([self])
        point = (self._record.size < COLLAPSED) & ~found.major_is_limit
        return np.where(point, 0.0, found.measured) * MAS

    @property
    def size_err(self) -> u.Quantity | None:
        """The standard errors of `size` in mas (NaN where unknown), or None."""
        return None if self._record.size_err is None else self._record.size_err * MAS

    @property
    def size_limit(self) -> u.Quantity | None:
        """The upper limits on the size in mas (NaN at epochs without one), or None.

        With a beam and a noise, they include the resolution limit wherever the size is below it.
        """
        found = epoch_axes([self])
        if self._record.size_limit is None and not found.major_is_limit.any():
            return None
        return np.where(found.major_is_limit, found.major, np.nan) * MAS

    @property
    def axial_ratio(self) -> Floats | None:
        """The minor over the major axis (NaN where unknown), or None."""
        return None if self._record.ratio is None else self._record.ratio.copy()

    @property
    def trajectory(self) -> Trajectory:
        """The fitted or published trajectory.

        It raises `FeatureError` for the core, for invalid data, for too few epochs, and for a fit
        that fails. Whether the feature is robust, and ``min_epochs``, matter only to catalogues.
        """
        self._record.require_fittable()
        if self._record.published:
            return self._record.published
        if self._fitted is None:
            (self._fitted,) = fit_features([self._record.positions], self._record.fit_options)
        if isinstance(self._fitted, FeatureError):
            raise FeatureError(self._fitted.reason, self._fitted.detail)
        return self._fitted

    def fit(self, model: Model = "auto") -> Trajectory:
        """Fit a model to the positions. The component and its `trajectory` do not change.

        Parameters
        ----------
        model : {"auto", "linear", "accelerated", "piecewise"} or subclass of Trajectory
            The model; see `FitOptions`.

        Returns
        -------
        Trajectory

        Raises
        ------
        FeatureError
            If there are too few epochs, the fit fails, or it leaves a parameter undetermined.

        Examples
        --------
        >>> import vlbikin as vk
        >>> knot = vk.datasets.example_survey().components["SIM-001", 1]
        >>> knot.fit(vk.AcceleratedTrajectory).model
        'accelerated'
        """
        return replaced(self, model=checked_model(model), published=None).trajectory

    def ejection(
        self,
        core_model: CoreModel,
        *,
        draws: int = DEFAULT_DRAWS,
        seed: int | None = 0,
        sampler: str = "sobol",
        errors: Errors = "independent",
        minimum: str = "connected",
        pool: bool = True,
    ) -> Ejection:
        """Estimate when the feature left the core, and the probability that it did.

        Parameters
        ----------
        core_model : CoreModel
            The core region.
        draws, seed, sampler, errors, minimum : optional
            See `Ejection`.
        pool : bool
            Whether the empirical epoch of a model-labelled knot is pooled over the plausible
            labellings, and so carries their doubt; see :ref:`pooled-epochs`.

        Returns
        -------
        Ejection
            With the same settings, its numbers are those of the feature's catalogue row.

        Examples
        --------
        >>> import astropy.units as u
        >>> import vlbikin as vk
        >>> r = [0.5, 1.01, 1.49, 2.0, 2.5] * u.mas
        >>> knot = vk.Component(source="A", feature="K1", epochs=range(2011, 2016), x=r, y=r)
        >>> print(f"{knot.ejection(vk.RayleighCore(0.16 * u.mas)).epoch.jyear:.1f}")
        2010.0
        """
        trajectory, own = self.trajectory, self._record
        require_drawable(trajectory)
        sampling = checked_sampling(draws, seed, sampler, errors, minimum)
        found = dated([self], moving_track(trajectory), core_model, sampling, errors, pool)
        warn_if_formal(found.tracks, sampling, self.name)
        labels: dict[str, Any] = {"source": own.source, "feature": own.feature}
        if own.model_labelled:
            labels |= {"track_probability": own.track_probability, "reviewed": own.reviewed}
        return Ejection._assemble(
            trajectory,
            found,
            core_model,
            sampling,
            self.name,
            model_labelled=own.model_labelled,
            labels=labels,
        )

    def plot(self, *, ax: Any = None) -> "Axes":
        """Draw the residuals of the fit; see `vlbikin.plot.plot_residuals`."""
        from ..plot import plot_residuals

        return plot_residuals(self, ax=ax)

    @property
    def table(self) -> QTable:
        """A new table with a row for each position; see `ComponentCollection.table`."""
        from .table import position_table

        return position_table([self], {})

    def __len__(self) -> int:
        return len(self._record.positions.t)

    def __bool__(self) -> bool:
        return True  # even with no positions

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        """Stay one object in NumPy's arrays, which would take a container apart."""
        whole = np.empty((), dtype=object)
        whole[()] = self
        return whole

    def __iter__(self) -> Iterator[Row]:
        return iter(self.table)

    def __getitem__(self, key: Any) -> Any:
        from .editing import take

        if isinstance(key, str):
            return column_of(self.table, key)
        if is_number(key):
            raise UnknownNameError(f"one position is no component; write knot.table[{key}]")
        if not len(self):
            raise InputError(f"{self.name} has no positions")
        return take(self, np.sort(row_numbers(key, len(self), "write knot[:5] or knot['x']")))

    def __add__(self, other: "Component") -> "Component":
        from .editing import merge

        if not isinstance(other, Component):
            return NotImplemented
        if other.source != self.source:
            raise InputError(f"{self.name} and {other.name} are of two sources, and cannot merge")
        return merge([self, other], self.feature)

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.table)

    def __repr__(self) -> str:
        t = self._record.positions.t
        parts = [f"{len(t)} epochs from {t[0]:.2f} to {t[-1]:.2f}"] if len(t) else []
        if not self.has_angles:
            parts.append("separations only")
        if self._record.published:
            parts.append("published fit")
        if not self.robust:
            parts.append("not robust")
        if self._record.problem:
            reason, _ = self._record.problem
            parts.append(reason)
        return f"<Component {self.name}: {', '.join(parts) or 'no usable epochs'}>"


def assemble(source: str, feature: str, **fields: Any) -> Component:
    """Make a component from fields of `Record` that a reader has already checked."""
    return Component._from_record(Record(source, feature, **fields))


def replaced(component: Component, **fields: Any) -> Component:
    """Return a copy with other fields of `Record`, which will be fitted afresh."""
    other = copy.copy(component)
    vars(other).update(_record=record_of(component)._replace(**fields), _fitted=None)
    return other
