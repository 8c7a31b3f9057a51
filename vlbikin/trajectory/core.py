"""What every trajectory can do."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics import Floats
from .._numerics.curve import set_curve
from .._numerics.draws import Sampling, draw_curves
from .._numerics.polar import to_polar
from .._numerics.search import search_approach, spans, unsolved
from .._numerics.tracks import TRACK, Tracks, moves, track_positions
from .._utils import checks, reasons
from .._utils.times import strip_time, to_time
from .._utils.units import MAS, SPEED, TERM_UNITS
from ..exceptions import FeatureError, InputError
from .positions import checked_positions
from .published import curve_from_arguments, plain_bounds

if TYPE_CHECKING:
    from .linear import LinearTrajectory

ACCEL_MIN_EPOCHS, ACCEL_SIGMA = 11, 3.0
MINIMA = ("connected", "global")
NO_MOTION_DETAIL = "the fitted track does not move, so it has no closest approach"


class ClosestApproach(NamedTuple):
    """When and where a track passes nearest to the core."""

    #: The time, a `~astropy.time.Time`.
    epoch: Time
    #: The offset to the east of the core, in mas.
    x: u.Quantity
    #: The offset to the north of the core, in mas.
    y: u.Quantity
    #: The distance from the core, in mas.
    distance: u.Quantity


def _term(field: str, term: int, doc: str) -> Any:
    return property(lambda self: self._track[field][term] * TERM_UNITS[term], doc=doc)


def _parameter(index: int, unit: u.UnitBase) -> Any:
    return property(lambda self: self._values[index] * unit, doc=f"A parameter, in {unit}.")


class Trajectory(ABC):
    """A feature's motion relative to the core.

    Get one from `fit`, from `Component.trajectory`, or from published values. Trajectories are
    immutable. Vectors hold x (east) and y (north) on their first axis. A fit to separations that
    have no angle holds them in y, with x zero.

    For a model of your own, subclass this and state `parameters`, `evaluate` and `guess`; see
    :ref:`own-model`. Each parameter becomes an attribute.

    Parameters
    ----------
    t_mid : `~astropy.time.Time` or float
        The reference time; a bare number is a decimal calendar year.
    t_first : `~astropy.time.Time` or float, optional
        The first epoch observed. An `Ejection` needs it.
    n_obs : int, optional
        The number of epochs.
    **values : `~astropy.units.Quantity`
        Every parameter. An `Ejection` also needs their standard errors, named like ``vx_err``,
        which are taken to be independent.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> x, y = [0.3, 0.6, 0.9] * u.mas, [0.4, 0.8, 1.2] * u.mas
    >>> print(f"{vk.Trajectory.fit([2011, 2012, 2013], x, y).speed:.2f}")
    0.50 mas / yr
    """

    #: The unit of each parameter, by name.
    parameters: ClassVar[Mapping[str, u.UnitBase]] = {}
    #: The least and greatest value of any parameter, by name and in its unit; None is no limit.
    bounds: ClassVar[Mapping[str, tuple[Any, Any]]] = {}
    #: The model's name in tables; by default that of the class.
    model: ClassVar[str] = "auto"

    _track: np.void
    #: The methods that the kernel never calls, so that overriding them would change no result.
    _sealed: ClassVar[tuple[str, ...]] = ("position", "velocity", "closest_approach")
    _overridden: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls._overridden = tuple(name for name in cls._sealed if cls._overrides(name))
        if "model" not in vars(cls) and not (cls._closed_form() and cls.parameters):
            cls.model = cls.__name__
        if not cls._closed_form() and cls.model in ("auto", "linear", "accelerated"):
            raise InputError(f"{cls.__name__} cannot have the name {cls.model!r}, which is taken")
        for index, (name, unit) in enumerate(cls.parameters.items()):
            taken = hasattr(Trajectory, name) and name not in ("r0", "v", "a", "speed", "direction")
            if taken or not re.fullmatch(r"(?!dt$|.*_err$)[^\W\d_]\w*", name):
                raise InputError(f"{cls.__name__} cannot have a parameter {name!r}; rename it")
            setattr(cls, name, _parameter(index, u.Unit(unit)))
        plain_bounds(cls.parameters, cls.bounds)

    @classmethod
    def _overrides(cls, name: str) -> bool:
        owner = next(base for base in cls.__mro__ if name in vars(base))
        return not owner.__module__.startswith(f"{__package__}.")

    @classmethod
    def _closed_form(cls) -> bool:
        return False

    @classmethod
    def _require_usable(cls) -> None:
        """Raise if the class lacks a part of a model, or has one that would be ignored."""
        if cls._overridden:
            raise TypeError(
                f"{cls.__name__} overrides {' and '.join(cls._overridden)}, which fits and draws "
                "would ignore. Subclass Trajectory, and state the motion in evaluate() alone"
            )
        if cls.__abstractmethods__ or not cls.parameters:
            raise TypeError(f"{cls.__name__} needs parameters, evaluate() and guess()")

    def __init__(
        self,
        *,
        t_mid: Any = None,
        t_first: Any = None,
        n_obs: int | None = None,
        **values: u.Quantity,
    ) -> None:
        self._require_usable()
        tracks, curve = curve_from_arguments(type(self), t_mid, t_first, n_obs, values)
        set_curve(tracks, curve)
        self._track = tracks[0]

    @classmethod
    def _from_track(cls, track: np.void) -> Self:
        trajectory = object.__new__(cls)
        trajectory._track = track
        return trajectory

    @staticmethod
    @abstractmethod
    def evaluate(dt: Any, *args: Any, **parameters: Any) -> tuple[Floats, Floats]:
        """Return x and y in mas: the model's formula.

        It must hold before the first epoch too, and may be called from several threads at once.

        Parameters
        ----------
        dt : `~numpy.ndarray`
            Julian years from `t_mid`.
        *args, **parameters : `~numpy.ndarray`
            The `parameters` by name, as plain arrays in their units. They broadcast with ``dt``.

        Returns
        -------
        x, y : `~numpy.ndarray`
        """

    @classmethod
    @abstractmethod
    def guess(cls, line: "LinearTrajectory") -> dict[str, Any]:
        """Return the values from which a fit starts.

        Parameters
        ----------
        line : LinearTrajectory
            The straight fit to the same positions.

        Returns
        -------
        dict
            A Quantity for each of `parameters`.
        """

    @classmethod
    def fit(
        cls,
        epochs: Any,
        x: u.Quantity,
        y: u.Quantity,
        *,
        x_err: u.Quantity | None = None,
        y_err: u.Quantity | None = None,
        guess: Mapping[str, Any] | None = None,
        bounds: Mapping[str, tuple[Any, Any]] | None = None,
        accel_min_epochs: int = ACCEL_MIN_EPOCHS,
        accel_sigma: float = ACCEL_SIGMA,
    ) -> "Trajectory":
        """Fit positions by least squares.

        Called on `Trajectory`, it chooses a line or a parabola; called on a subclass, it fits
        that one. A model that chooses its start from the positions may override this.

        Parameters
        ----------
        epochs : `~astropy.time.Time` or array-like
            The times; bare numbers are decimal calendar years.
        x, y : `~astropy.units.Quantity` ['angle']
            Offsets from the core, to the east and the north.
        x_err, y_err : `~astropy.units.Quantity` ['angle'], optional
            Standard errors, taken at face value. Without them the residuals set the errors.
        guess, bounds : dict, optional
            In place of the class's own, for the parameters that they name. Equal bounds hold a
            parameter fixed. The line and the parabola take neither.
        accel_min_epochs, accel_sigma : optional
            The thresholds for choosing the accelerated model; see `FitOptions`.

        Returns
        -------
        Trajectory

        Raises
        ------
        FeatureError
            If there are too few epochs, the fit fails, or it leaves a parameter undetermined.
        """
        from .fitting import FitOptions, fit_one

        options = FitOptions(
            model="auto" if cls is Trajectory else cls,
            accel_min_epochs=accel_min_epochs,
            accel_sigma=accel_sigma,
        )
        positions, _ = checked_positions(epochs, x, y, x_err, y_err)
        return fit_one(positions, options, guess or {}, bounds or {})

    # The kernel, on plain arrays and for many tracks of this model at once.

    @classmethod
    def _draw(cls, tracks: Tracks, sampling: Sampling) -> Any:
        """Return each of `parameters` as (tracks, draws)."""
        return draw_curves(tracks, sampling)

    @classmethod
    def _approach(cls, drawn: Any, tracks: Tracks, minimum: str) -> tuple[Floats, Floats, Floats]:
        """Return the time after t_mid, x and y of each draw's closest approach."""
        return search_approach(tracks["curve"][0].formula, drawn, tracks, minimum)

    @property
    def _values(self) -> Floats:
        return self._track["curve"].values

    def _velocity(self, tau: Floats) -> Floats:
        return self._track["curve"].terms(tau, spans(self._track))[..., 1, :]

    @property
    def covariance(self) -> Floats:
        """The covariance of `parameters`, in their order and units; NaN if not given."""
        return self._track["curve"].covariance.copy()

    @property
    def errors(self) -> dict[str, u.Quantity]:
        """The standard error of each of `parameters`, by name; NaN if not given."""
        errors = zip(self.parameters.items(), np.sqrt(self.covariance.diagonal()), strict=True)
        return {name: u.Quantity(error, unit) for (name, unit), error in errors}

    r0 = _term("value", 0, "The position (x, y) at `t_mid`, in mas.")
    v = _term("value", 1, "The velocity (x, y) at `t_mid`, in mas/yr.")
    a = _term("value", 2, "The acceleration (x, y) at `t_mid`, in mas/yr².")
    r0_err = _term("error", 0, "The standard errors of `r0`, in mas; NaN if not given.")
    v_err = _term("error", 1, "The standard errors of `v`, in mas/yr; NaN if not given.")
    a_err = _term("error", 2, "The standard errors of `a`, in mas/yr²; NaN if not given.")

    def _time(self, field: str) -> Time | None:
        return None if np.isnan(self._track[field]) else to_time(self._track[field])

    @property
    def t_first(self) -> Time | None:
        """The first epoch used, or None if it was not given."""
        return self._time("t_first")

    @property
    def t_mid(self) -> Time:
        """The reference time, halfway between the first and last epoch used."""
        return self._time("t_mid")

    @property
    def t_last(self) -> Time | None:
        """The last epoch used; for published values, `t_first` mirrored about `t_mid`."""
        return self._time("t_last")

    @property
    def n_obs(self) -> int | None:
        """The number of epochs used, or None if it was not given."""
        return int(self._track["n_obs"]) or None

    @property
    def reduced_chi2(self) -> float | None:
        """χ² per degree of freedom, or None unless positions with errors were fitted."""
        return None if np.isnan(self._track["chi2"]) else float(self._track["chi2"])

    def _polar_velocity(self) -> tuple[Any, ...]:
        speed, angle, speed_err, angle_err = to_polar(
            self._track["value"][1], self._track["error"][1]
        )
        if self._track["radial"]:
            return speed, np.nan, speed_err, np.nan
        return speed, angle, speed_err, angle_err

    @property
    def speed(self) -> u.Quantity:
        """The proper motion at `t_mid`, in mas/yr."""
        return self._polar_velocity()[0] * SPEED

    @property
    def direction(self) -> u.Quantity:
        """The direction of motion at `t_mid`, north through east, in degrees.

        It is NaN at rest, and for a fit to separations alone.
        """
        return np.degrees(self._polar_velocity()[1]) * u.deg

    @property
    def speed_err(self) -> u.Quantity:
        """The standard error of `speed`, in mas/yr."""
        return self._polar_velocity()[2] * SPEED

    @property
    def direction_err(self) -> u.Quantity:
        """The standard error of `direction`, in degrees."""
        return np.degrees(self._polar_velocity()[3]) * u.deg

    def position(self, times: Any) -> u.Quantity:
        """Return the offset from the core.

        Parameters
        ----------
        times : `~astropy.time.Time` or array-like
            Bare numbers are decimal calendar years.

        Returns
        -------
        `~astropy.units.Quantity`
            x and y in mas, of shape ``(2, *times.shape)``.
        """
        return np.moveaxis(track_positions(self._track, strip_time(times, "times")), -1, 0) * MAS

    def velocity(self, times: Any) -> u.Quantity:
        """Return the velocity.

        Parameters
        ----------
        times : `~astropy.time.Time` or array-like
            Bare numbers are decimal calendar years.

        Returns
        -------
        `~astropy.units.Quantity`
            x and y in mas/yr, of shape ``(2, *times.shape)``.
        """
        tau = strip_time(times, "times") - self._track["t_mid"]
        if "position" in self._overridden:
            self._require_usable()
        return np.moveaxis(self._velocity(tau), -1, 0) * SPEED

    def closest_approach(self, *, minimum: str = "connected") -> ClosestApproach:
        """Return when and where the best-fitting track passes nearest to the core.

        Parameters
        ----------
        minimum : {"connected", "global"}
            A curved track can have several minima of distance. "connected" takes the one
            downhill from the linear solution, "global" the nearest of those before `t_first`.

        Returns
        -------
        ClosestApproach
            It may lie in the future; `Ejection` decides whether it counts as an ejection.

        Raises
        ------
        FeatureError
            If the track does not move, or never stops nearing the core.
        """
        checks.choice(minimum, "minimum", MINIMA)
        if minimum == "global" and self.t_first is None:
            raise InputError('minimum="global" needs a trajectory with t_first')
        tracks = moving_track(self)
        tau, x, y = self._approach(self._values[:, None, None], tracks, minimum)
        t = tracks["t_mid"] + tau
        if unsolved(tracks, t).item():
            raise FeatureError(reasons.NO_APPROACH, "its distance from the core has no minimum")
        t, x, y = (part[0, 0] for part in (t, x, y))
        return ClosestApproach(to_time(t), x * MAS, y * MAS, np.hypot(x, y) * MAS)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trajectory) or self.model != other.model:
            return False
        # The start and the travel time belong to the error model.
        names = set(TRACK.names or ()) - {"start", "travel", "pool", "curve"}
        pairs = [(self._track[name], other._track[name]) for name in names]
        pairs.append((self._values, other._values))
        return all(np.array_equal(*pair, equal_nan=True) for pair in pairs)

    def __hash__(self) -> int:
        return hash((self._track["t_mid"], *self._track["value"].flat))

    def _shown(self) -> list[str]:
        free = np.less(*self._track["curve"].bounds) | (self._values != 0)
        names = np.array(list(self.parameters))[free]
        return [f"{name}={getattr(self, name):.4g}" for name in names]

    def __repr__(self) -> str:
        parts = [f"t_mid={self._track['t_mid']:.2f}", *self._shown()]
        return f"<{type(self).__name__} {', '.join(parts)}>"


def track_of(trajectory: Trajectory) -> np.void:
    """Return a trajectory's record, unless its class would make that misleading."""
    if trajectory._overridden:
        trajectory._require_usable()
    return trajectory._track


def to_tracks(trajectories: list[Trajectory]) -> Tracks:
    """Return the records of trajectories as one array."""
    tracks = np.zeros(len(trajectories), dtype=TRACK)
    for row, trajectory in enumerate(trajectories):
        tracks[row] = track_of(trajectory)
    return tracks


def moving_track(trajectory: Trajectory) -> Tracks:
    """Return one trajectory's record as an array; raise if it does not move."""
    tracks = to_tracks([trajectory])
    if not moves(tracks)[0]:
        raise FeatureError(reasons.NO_MOTION, NO_MOTION_DETAIL)
    return tracks


def require_drawable(trajectory: Trajectory) -> None:
    """Raise unless the trajectory has what an ejection estimate needs."""
    if not isinstance(trajectory, Trajectory):
        raise TypeError(f"expected a Trajectory, not {trajectory!r}")
    if np.isnan(track_of(trajectory)["t_first"]):
        raise InputError("an ejection estimate needs a trajectory with t_first")
    if np.isnan(track_of(trajectory)["error"]).any():
        raise InputError("an ejection estimate needs a trajectory with errors")
