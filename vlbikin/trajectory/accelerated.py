"""Motion at constant acceleration."""

from typing import Any, Self

import astropy.units as u

from .._utils.units import ACCELERATION
from .linear import LinearTrajectory
from .polynomial import Polynomial
from .published import track_from_arguments


class AcceleratedTrajectory(Polynomial):
    """Motion at constant acceleration.

    The constructor takes published Cartesian values; see also `from_polar` and `fit`.

    Parameters
    ----------
    t_mid : `~astropy.time.Time` or float
        The reference time; a bare number is a decimal calendar year.
    x0, y0 : `~astropy.units.Quantity` ['angle']
        The position at ``t_mid``, east and north of the core.
    vx, vy : `~astropy.units.Quantity` ['angular speed']
        The velocity at ``t_mid``.
    ax, ay : `~astropy.units.Quantity` ['angular acceleration']
        The acceleration.
    x0_err, y0_err, vx_err, vy_err, ax_err, ay_err : optional
        Standard errors, as Quantities: all or none. An `Ejection` needs them.
    t_first : `~astropy.time.Time` or float, optional
        The first epoch observed. An `Ejection` needs it.
    n_obs : int, optional
        The number of epochs.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> x, y = [0, 0, 0, 0] * u.mas, [0.1, 0.4, 0.9, 1.6] * u.mas
    >>> print(f"{vk.AcceleratedTrajectory.fit([2011, 2012, 2013, 2014], x, y).a[1]:.2f}")
    0.20 mas / yr2
    """

    model = "accelerated"
    parameters = {**LinearTrajectory.parameters, "ax": ACCELERATION, "ay": ACCELERATION}

    def __init__(
        self,
        *,
        t_mid: Any,
        x0: u.Quantity,
        y0: u.Quantity,
        vx: u.Quantity,
        vy: u.Quantity,
        ax: u.Quantity,
        ay: u.Quantity,
        x0_err: u.Quantity | None = None,
        y0_err: u.Quantity | None = None,
        vx_err: u.Quantity | None = None,
        vy_err: u.Quantity | None = None,
        ax_err: u.Quantity | None = None,
        ay_err: u.Quantity | None = None,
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
            ax=ax,
            ay=ay,
            x0_err=x0_err,
            y0_err=y0_err,
            vx_err=vx_err,
            vy_err=vy_err,
            ax_err=ax_err,
            ay_err=ay_err,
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
        a_parallel: u.Quantity,
        a_perpendicular: u.Quantity,
        x0_err: u.Quantity | None = None,
        y0_err: u.Quantity | None = None,
        speed_err: u.Quantity | None = None,
        direction_err: u.Quantity | None = None,
        a_parallel_err: u.Quantity | None = None,
        a_perpendicular_err: u.Quantity | None = None,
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
        a_parallel, a_perpendicular : `~astropy.units.Quantity` ['angular acceleration']
            The acceleration along the velocity, and across it towards ``direction`` + 90°.
        x0_err, y0_err, speed_err, direction_err, a_parallel_err, a_perpendicular_err : optional
            Standard errors, as Quantities: all or none. An `Ejection` needs them.
        t_first : `~astropy.time.Time` or float, optional
            The first epoch observed. An `Ejection` needs it.
        n_obs : int, optional
            The number of epochs.

        Returns
        -------
        AcceleratedTrajectory
        """
        track = track_from_arguments(
            t_mid,
            t_first,
            n_obs,
            x0=x0,
            y0=y0,
            speed=speed,
            direction=direction,
            a_parallel=a_parallel,
            a_perpendicular=a_perpendicular,
            x0_err=x0_err,
            y0_err=y0_err,
            speed_err=speed_err,
            direction_err=direction_err,
            a_parallel_err=a_parallel_err,
            a_perpendicular_err=a_perpendicular_err,
        )
        return cls._from_track(track)
