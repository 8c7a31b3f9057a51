"""One jet feature."""

import copy
import dataclasses
from typing import TYPE_CHECKING, Any, Self

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics import Floats, Ints
from .._numerics.polar import to_polar
from .._numerics.sizes import COLLAPSED
from .._numerics.tracks import evaluate, length
from .._utils import checks, reasons
from .._utils.times import to_time
from .._utils.units import MAS, masked
from ..core_model import CoreModel
from ..ejection import DEFAULT_DRAWS, Ejection, Errors
from ..exceptions import FeatureError, InputError
from ..trajectory.core import Trajectory, from_track, require_drawable
from ..trajectory.fitting import FitOptions, fit_positions, require_epochs
from ..trajectory.positions import NO_POSITIONS, Positions, checked_positions, per_epoch
from .names import feature_name
from .sizes import epoch_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The attributes besides the positions that hold a value for each epoch, or None.
PER_EPOCH = (
    "_flux",
    "_flux_err",
    "_size",
    "_size_err",
    "_size_limit",
    "_ratio",
    "_r_err",
    "_pa_err",
    "_minor_limit",
    "_angle",
    "_bmaj",
    "_bmin",
    "_bpa",
    "_noise",
    "_frequency",
)


class Component:
    """One jet feature (knot) and its positions relative to the core.

    Components are immutable, and hold their epochs in order of time.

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

    # A reader sets these directly; see `assemble`.
    _positions: Positions = NO_POSITIONS
    _flux: Floats | None = None
    _flux_err: Floats | None = None
    _size: Floats | None = None
    _size_err: Floats | None = None
    _size_limit: Floats | None = None  # the upper limit where the size is one, else NaN
    _ratio: Floats | None = None  # minor over major axis
    _r_err: Floats | None = None  # as stated; fits use the errors in x and y that follow
    _pa_err: Floats | None = None  # likewise, in radians
    _minor_limit: Floats | None = None  # mas, where the minor axis is a limit; `_ratio` is NaN
    _angle: Floats | None = None  # of the major axis, in radians north through east
    _bmaj: Floats | None = None  # the beam's FWHM, in mas
    _bmin: Floats | None = None
    _bpa: Floats | None = None  # in radians
    _noise: Floats | None = None  # of the map, in Jy/beam
    _frequency: Floats | None = None  # in GHz
    _track_probability: float = np.nan  # that the linker put exactly these rows together rightly
    _reviewed: bool = False
    _shows_scatter: bool = False  # with no errors, the scatter stands for them; fits ignore it
    _robust: bool = True
    _problem: tuple[str, str] | None = None
    _published: Trajectory | None = None
    _options: FitOptions = FitOptions()
    _model: str | None = None  # overrides the model of the options
    _model_labelled: bool = False  # figures say so
    _fitted: Trajectory | None = None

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
        self._source = checks.label(source, "source")
        self._feature = checks.label(feature, "feature")
        self._robust = bool(robust)
        try:
            if separation is None and separation_err is None:
                if x is None or y is None:
                    raise TypeError("a Component needs x and y, or separation")
                self._positions, order = checked_positions(epochs, x, y, x_err, y_err)
            elif all(given is None for given in (x, y, x_err, y_err)):
                self._positions, order = _checked_separations(epochs, separation, separation_err)
            else:
                raise InputError("give x and y, or separation, but not both")

            def optional(given: Any, unit: u.UnitBase, name: str) -> Floats | None:
                return None if given is None else per_epoch(given, unit, name, len(order))[order]

            self._flux = optional(flux, u.Jy, "flux")
            self._flux_err = optional(flux_err, u.Jy, "flux_err")
            self._size = optional(size, MAS, "size")
            self._size_err = optional(size_err, MAS, "size_err")
            self._size_limit = optional(size_limit, MAS, "size_limit")
            if axial_ratio is not None:
                self._ratio = optional(u.Quantity(axial_ratio), u.one, "axial_ratio")
            if (
                np.isfinite(self._values("_size")) & np.isfinite(self._values("_size_limit"))
            ).any():
                raise InputError("an epoch has both a size and a size_limit; make one of them NaN")
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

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

    @property
    def source(self) -> str:
        """The source's name."""
        return self._source

    @property
    def feature(self) -> str:
        """The feature's name within its source."""
        return self._feature

    @property
    def name(self) -> str:
        """The source and the feature, for messages and titles."""
        return feature_name(self._source, self._feature)

    @property
    def robust(self) -> bool:
        """Whether the identification across epochs is secure."""
        return self._robust

    @property
    def is_core(self) -> bool:
        """Whether this is the core itself. Its offsets are zero, and it has no trajectory."""
        return self._problem is not None and self._problem[0] == reasons.CORE

    @property
    def n_obs(self) -> int:
        """The number of epochs used; 0 for a published fit that does not say."""
        return (self._published.n_obs or 0) if self._published else len(self._positions.t)

    @property
    def epochs(self) -> Time:
        """The epochs used; none for a published fit."""
        return to_time(self._positions.t)

    @property
    def has_angles(self) -> bool:
        """False if only separations are known. `x`, `y` and `position_angle` are then masked."""
        return not self._positions.radial

    def _on_sky(self, values: Floats, unit: u.UnitBase) -> u.Quantity:
        return values * unit if self.has_angles else masked(np.full(len(values), np.nan), unit)

    @property
    def x(self) -> u.Quantity:
        """The offsets to the east of the core, in mas."""
        return self._on_sky(self._positions.xy[:, 0], MAS)

    @property
    def y(self) -> u.Quantity:
        """The offsets to the north of the core, in mas."""
        return self._on_sky(self._positions.xy[:, 1], MAS)

    @property
    def separation(self) -> u.Quantity:
        """The distances from the core, in mas."""
        return length(self._positions.xy) * MAS

    @property
    def position_angle(self) -> u.Quantity:
        """The position angles, north through east, in degrees from 0 to 360."""
        return self._on_sky(np.degrees(np.arctan2(*self._positions.xy.T)) % 360, u.deg)

    @property
    def _errors(self) -> Floats | None:
        """The errors to show, (epochs, 2): those that the fit used, or the scatter about it."""
        t, xy = self._positions.t, self._positions.xy
        if self._positions.weighted:
            return self._positions.error
        if not self._shows_scatter:
            return None
        try:
            track = self.trajectory._track
        except FeatureError:
            return None
        if (dof := len(t) - 2 - int(track["accelerated"])) <= 0:
            return None
        residuals = xy - evaluate(track["value"], t - track["t_mid"])
        scatter = np.sqrt((residuals**2).sum(axis=0) / dof)
        return np.full_like(xy, scatter if self.has_angles else scatter[1])

    @property
    def x_err(self) -> u.Quantity | None:
        """The standard errors of `x` in mas, or None."""
        error = self._errors
        return None if error is None or not self.has_angles else error[:, 0] * MAS

    @property
    def y_err(self) -> u.Quantity | None:
        """The standard errors of `y` in mas, or None."""
        error = self._errors
        return None if error is None or not self.has_angles else error[:, 1] * MAS

    @property
    def separation_err(self) -> u.Quantity | None:
        """The standard errors of `separation` in mas, or None."""
        xy, error = self._positions.xy, self._errors
        if error is None:
            return None
        r, _, r_err, _ = to_polar(xy, error)
        derived, stated = np.where(r > 0, r_err, error.mean(axis=1)), self._values("_r_err")
        return np.where(np.isnan(stated), derived, stated) * MAS

    @property
    def flux(self) -> u.Quantity | None:
        """The flux densities in Jy (NaN where unknown), or None."""
        return None if self._flux is None else self._flux * u.Jy

    @property
    def flux_err(self) -> u.Quantity | None:
        """The standard errors of `flux` in Jy (NaN where unknown), or None."""
        return None if self._flux_err is None else self._flux_err * u.Jy

    @property
    def size(self) -> u.Quantity | None:
        """The major-axis FWHM in mas (NaN where unknown or only a limit), or None.

        A size that collapsed in the fit, to under 0.001 mas, is 0 like that of a point.
        """
        if self._size is None:
            return None
        found = epoch_axes([self])
        point = (self._size < COLLAPSED) & ~found.major_is_limit
        return np.where(point, 0.0, found.measured) * MAS

    @property
    def size_err(self) -> u.Quantity | None:
        """The standard errors of `size` in mas (NaN where unknown), or None."""
        return None if self._size_err is None else self._size_err * MAS

    @property
    def size_limit(self) -> u.Quantity | None:
        """The upper limits on the size in mas (NaN at epochs without one), or None.

        With a beam and a noise, they include the resolution limit wherever the size is below it.
        """
        found = epoch_axes([self])
        if self._size_limit is None and not found.major_is_limit.any():
            return None
        return np.where(found.major_is_limit, found.major, np.nan) * MAS

    @property
    def axial_ratio(self) -> Floats | None:
        """The minor over the major axis (NaN where unknown), or None."""
        return None if self._ratio is None else self._ratio.copy()

    def _values(self, name: str) -> Floats:
        """Return one of `PER_EPOCH`, with NaN for every epoch if it was not given."""
        values = getattr(self, name)
        return np.full(len(self._positions.t), np.nan) if values is None else values

    @property
    def _fit_options(self) -> FitOptions:
        if self._model is None:
            return self._options
        return dataclasses.replace(self._options, model=self._model)

    def _require_fittable(self) -> None:
        if self._problem:
            raise FeatureError(*self._problem)
        if not self._published:
            require_epochs(self._positions, self._fit_options)

    @property
    def trajectory(self) -> Trajectory:
        """The fitted or published trajectory.

        It raises `FeatureError` for the core, for invalid data and for too few epochs to fit.
        Whether the feature is robust, and ``min_epochs``, matter only to catalogues.
        """
        self._require_fittable()
        if self._published:
            return self._published
        if self._fitted is None:
            self._fitted = from_track(fit_positions([self._positions], self._fit_options)[0])
        return self._fitted

    def _as_member(self, options: FitOptions, model_labelled: bool) -> Self:
        """Return the component as a collection with these properties holds it."""
        model_labelled = model_labelled or self._model_labelled
        same_options = options is self._options or options == self._options
        if same_options and model_labelled == self._model_labelled:
            return self
        return self._changed(_options=options, _model_labelled=model_labelled)

    def _changed(self, **attributes: Any) -> Self:
        """Return a copy with other attributes, which will be fitted afresh."""
        other = copy.copy(self)
        vars(other).update(attributes, _fitted=None)
        return other

    def ejection(
        self,
        core_model: CoreModel,
        *,
        draws: int = DEFAULT_DRAWS,
        seed: int | None = 0,
        sampler: str = "sobol",
        errors: Errors = "independent",
        minimum: str = "connected",
    ) -> Ejection:
        """Estimate when the feature left the core, and the probability that it did.

        Parameters
        ----------
        core_model : CoreModel
            The core region.
        draws, seed, sampler, errors, minimum : optional
            See `Ejection`.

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
        ejection = Ejection(
            self.trajectory,
            core_model,
            draws=draws,
            seed=seed,
            sampler=sampler,
            errors=errors,
            minimum=minimum,
            name=self.name,
        )
        ejection._model_labelled = self._model_labelled
        return ejection

    def plot(self, *, ax: Any = None) -> "Axes":
        """Draw the residuals of the fit; see `vlbikin.plot.plot_residuals`."""
        from ..plot import plot_residuals

        return plot_residuals(self, ax=ax)

    def __repr__(self) -> str:
        t = self._positions.t
        parts = [f"{len(t)} epochs from {t[0]:.2f} to {t[-1]:.2f}"] if len(t) else []
        if not self.has_angles:
            parts.append("separations only")
        if self._published:
            parts.append("published fit")
        if not self.robust:
            parts.append("not robust")
        if self._problem:
            reason, _ = self._problem
            parts.append(reason)
        return f"<Component {self.name}: {', '.join(parts) or 'no usable epochs'}>"


def _checked_separations(epochs: Any, r: Any, r_err: Any) -> tuple[Positions, Ints]:
    n = np.size(epochs)
    r = per_epoch(r, MAS, "separation", n)
    if not (r >= 0).all():
        raise InputError(f"separation[{np.argmin(r >= 0)}] is negative, masked or NaN")
    if r_err is not None:
        r_err = per_epoch(r_err, MAS, "separation_err", n, broadcast=True) * MAS
        if not (r_err > 0).all():
            raise InputError(f"separation_err[{np.argmin(r_err > 0)}] is not a positive error")
    positions, order = checked_positions(epochs, np.zeros(n) * MAS, r * MAS, r_err, r_err)
    return positions._replace(radial=True), order


def assemble(
    source: str,
    feature: str,
    *,
    positions: Positions = NO_POSITIONS,
    robust: bool = True,
    track_probability: float = np.nan,
    reviewed: bool = False,
    problem: tuple[str, str] | None = None,
    published: Trajectory | None = None,
    model: str | None = None,
    **per_epoch: Floats | None,
) -> Component:
    """Make a component from plain values that a reader has already checked.

    ``problem`` is the reason and the detail for a feature that can have no trajectory.
    ``model`` forces this feature's model, whatever the collection's options say.
    ``per_epoch`` takes the names in `PER_EPOCH` without their underscore.
    """
    component = object.__new__(Component)
    component._source, component._feature, component._robust = source, feature, robust
    component._track_probability, component._reviewed = float(track_probability), bool(reviewed)
    component._positions, component._problem = positions, problem
    component._published, component._model = published, model
    for name, values in per_epoch.items():
        if f"_{name}" not in PER_EPOCH:
            raise TypeError(f"a component has no {name!r}")
        setattr(component, f"_{name}", values)
    return component
