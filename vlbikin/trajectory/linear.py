"""Motion at constant velocity."""

from typing import Any, Self

import astropy.units as u

from .._utils.units import MAS, SPEED
from .polynomial import Polynomial
from .published import track_from_arguments


class LinearTrajectory(Polynomial):
    """Motion at constant velocity.

    The constructor takes published Cartesian values; see also `from_polar` and `fit`.

    Parameters
    ----------
    t_mid : `~astropy.time.Time` or float
        The reference time; a bare number is a decimal calendar year.
    x0, y0 : `~astropy.units.Quantity` ['angle']
        The position at ``t_mid``, east and north of the core.
    vx, vy : `~astropy.units.Quantity` ['angular speed']
        The velocity at ``t_mid``.
    x0_err, y0_err, vx_err, vy_err : optional
        Standard errors, as Quantities: all or none. An `Ejection` needs them.
    t_first : `~astropy.time.Time` or float, optional
        The first epoch observed. An `Ejection` needs it.
    n_obs : int, optional
        The number of epochs.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> speed = u.mas / u.yr
    >>> track = vk.LinearTrajectory(
    ...     t_mid=2012.0, x0=0.6 * u.mas, y0=0.8 * u.mas, vx=0.3 * speed, vy=0.4 * speed
    ... )
    >>> print(f"{track.closest_approach().epoch.jyear:.2f}")
    2010.00
    """

    model = "linear"
    parameters = {"x0": MAS, "y0": MAS, "vx": SPEED, "vy": SPEED}

    def __init__(
        self,
        *,
        t_mid: Any,
        x0: u.Quantity,
        y0: u.Quantity,
        vx: u.Quantity,
        vy: u.Quantity,
        x0_err: u.Quantity | None = None,
        y0_err: u.Quantity | None = None,
        vx_err: u.Quantity | None = None,
        vy_err: u.Quantity | None = None,
        t_first: Any = None,
        n_obs: int | None = None,
    ) -> None:
        self._track = track_from_arguments(
            t_mid,
            t_first,
            n_obs,
            x0=x0,
            y0=y0,
            vx=vx,
            vy=vy,
            x0_err=x0_err,
            y0_err=y0_err,
            vx_err=vx_err,
            vy_err=vy_err,
        )

    @classmethod
    def from_polar(
        cls,
        *,
        t_mid: Any,
        x0: u.Quantity,
        y0: u.Quantity,
        speed: u.Quantity,
        direction: u.Quantity,
        x0_err: u.Quantity | None = None,
        y0_err: u.Quantity | None = None,
        speed_err: u.Quantity | None = None,
        direction_err: u.Quantity | None = None,
        t_first: Any = None,
        n_obs: int | None = None,
    ) -> Self:
        """Build the trajectory from a speed and a direction.

        The errors are propagated to x and y to first order.

        Parameters
        ----------
        t_mid : `~astropy.time.Time` or float
            The reference time; a bare number is a decimal calendar year.
        x0, y0 : `~astropy.units.Quantity` ['angle']
            The position at ``t_mid``, east and north of the core.
        speed : `~astropy.units.Quantity` ['angular speed']
            The proper motion at ``t_mid``.
        direction : `~astropy.units.Quantity` ['angle']
            Its position angle, north through east.
        x0_err, y0_err, speed_err, direction_err : optional
            Standard errors, as Quantities: all or none. An `Ejection` needs them.
        t_first : `~astropy.time.Time` or float, optional
            The first epoch observed. An `Ejection` needs it.
        n_obs : int, optional
            The number of epochs.

        Returns
        -------
        LinearTrajectory
        """
        track = track_from_arguments(
            t_mid,
            t_first,
            n_obs,
            x0=x0,
            y0=y0,
            speed=speed,
            direction=direction,
            x0_err=x0_err,
            y0_err=y0_err,
            speed_err=speed_err,
            direction_err=direction_err,
        )
        return cls._from_track(track)
