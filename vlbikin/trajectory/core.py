"""What every trajectory can do."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics.polar import to_polar
from .._numerics.roots import best_approach
from .._numerics.tracks import TRACK, Tracks, evaluate, moves
from .._utils import checks, reasons
from .._utils.times import strip_time, to_time
from .._utils.units import MAS, SPEED, TERM_UNITS
from ..exceptions import FeatureError, InputError
from .fitting import FitOptions, fit_positions, require_epochs
from .positions import checked_positions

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


def _parameter(field: str, term: int, doc: str) -> Any:
    return property(lambda self: self._track[field][term] * TERM_UNITS[term], doc=doc)


class Trajectory(ABC):
    """A feature's motion relative to the core: r(t) = r0 + v (t − t_mid) + ½ a (t − t_mid)².

    Get one from `fit`, from `Component.trajectory`, or from published values with
    `LinearTrajectory` or `AcceleratedTrajectory`. Trajectories are immutable. Vectors hold
    x (east) and y (north) on their first axis. A fit to separations that have no angle
    holds them in y, with x zero.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> x, y = [0.3, 0.6, 0.9] * u.mas, [0.4, 0.8, 1.2] * u.mas
    >>> print(f"{vk.Trajectory.fit([2011, 2012, 2013], x, y).speed:.2f}")
    0.50 mas / yr
    """

    _track: np.void
    _classes: ClassVar[dict[bool, type["Trajectory"]]] = {}
    _forced_model: ClassVar[str] = "auto"

    def __init_subclass__(cls) -> None:
        if "_forced_model" in vars(cls):
            cls._classes[cls._forced_model == "accelerated"] = cls

    @property
    @abstractmethod
    def model(self) -> str:
        """The model's name: "linear" or "accelerated"."""

    @classmethod
    def fit(
        cls,
        epochs: Any,
        x: u.Quantity,
        y: u.Quantity,
        *,
        x_err: u.Quantity | None = None,
        y_err: u.Quantity | None = None,
        accel_min_epochs: int = FitOptions.accel_min_epochs,
        accel_sigma: float = FitOptions.accel_sigma,
    ) -> "Trajectory":
        """Fit positions by least squares.

        Called on `Trajectory`, it chooses the model; called on a subclass, it fits that one.

        Parameters
        ----------
        epochs : `~astropy.time.Time` or array-like
            The times; bare numbers are decimal calendar years.
        x, y : `~astropy.units.Quantity` ['angle']
            Offsets from the core, to the east and the north.
        x_err, y_err : `~astropy.units.Quantity` ['angle'], optional
            Standard errors, taken at face value. Without them the residuals set the errors.
        accel_min_epochs, accel_sigma : optional
            The thresholds for choosing the accelerated model; see `FitOptions`.

        Returns
        -------
        `LinearTrajectory` or `AcceleratedTrajectory`

        Raises
        ------
        FeatureError
            If there are too few epochs.
        """
        options = FitOptions(
            model=cls._forced_model, accel_min_epochs=accel_min_epochs, accel_sigma=accel_sigma
        )
        positions, _ = checked_positions(epochs, x, y, x_err, y_err)
        require_epochs(positions, options)
        return from_track(fit_positions([positions], options)[0])

    r0 = _parameter("value", 0, "The position (x, y) at `t_mid`, in mas.")
    v = _parameter("value", 1, "The velocity (x, y) at `t_mid`, in mas/yr.")
    a = _parameter("value", 2, "The acceleration (x, y), in mas/yr²; zero for a linear track.")
    r0_err = _parameter("error", 0, "The standard errors of `r0`, in mas; NaN if not given.")
    v_err = _parameter("error", 1, "The standard errors of `v`, in mas/yr; NaN if not given.")
    a_err = _parameter("error", 2, "The standard errors of `a`, in mas/yr²; NaN if not given.")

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
        tau = strip_time(times, "times") - self._track["t_mid"]
        return np.moveaxis(evaluate(self._track["value"], tau), -1, 0) * MAS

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
        _, v, a = self._track["value"]
        return np.moveaxis(v + a * np.expand_dims(tau, -1), -1, 0) * SPEED

    def closest_approach(self, *, minimum: str = "connected") -> ClosestApproach:
        """Return when and where the best-fitting track passes nearest to the core.

        Parameters
        ----------
        minimum : {"connected", "global"}
            An accelerated track can have two minima of distance. "connected" takes the one
            downhill from the linear solution, "global" the nearest of those before `t_first`.

        Returns
        -------
        ClosestApproach
            It may lie in the future; `Ejection` decides whether it counts as an ejection.

        Raises
        ------
        FeatureError
            If the track does not move.
        """
        checks.choice(minimum, "minimum", MINIMA)
        if minimum == "global" and self.t_first is None:
            raise InputError('minimum="global" needs a trajectory with t_first')
        t, x, y = (part[0] for part in best_approach(moving_track(self), minimum))
        return ClosestApproach(to_time(t), x * MAS, y * MAS, np.hypot(x, y) * MAS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trajectory) and all(
            np.array_equal(self._track[name], track_of(other)[name], equal_nan=True)
            for name in TRACK.names or ()
            if name not in ("start", "travel")  # they belong to the error model
        )

    def __hash__(self) -> int:
        return hash((self._track["t_mid"], *self._track["value"].flat))

    def __repr__(self) -> str:
        def vector(values: u.Quantity) -> str:
            return f"({values.value[0]:.4g}, {values.value[1]:.4g}) {values.unit}"

        text = f"t_mid={self._track['t_mid']:.2f}, r0={vector(self.r0)}, v={vector(self.v)}"
        if self._track["accelerated"]:
            text += f", a={vector(self.a)}"
        return f"<{type(self).__name__} {text}>"


def from_track(track: np.void) -> Trajectory:
    """Wrap a record in the class of its model."""
    trajectory = object.__new__(Trajectory._classes[bool(track["accelerated"])])
    trajectory._track = track
    return trajectory


def track_of(trajectory: Trajectory) -> np.void:
    """Return a trajectory's record."""
    return trajectory._track


def to_tracks(trajectories: list[Trajectory]) -> Tracks:
    """Return the records of trajectories as one array."""
    data = bytearray().join(track_of(trajectory).tobytes() for trajectory in trajectories)
    return np.frombuffer(data, dtype=TRACK)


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
