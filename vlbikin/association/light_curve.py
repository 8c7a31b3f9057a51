"""One source's flux against time."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics import Bools, Floats
from .._utils.times import strip_time, to_time
from .._utils.units import filled, strip
from ..component.reading import Reading
from ..exceptions import InputError
from ..io.columns.options import with_options
from ..io.tables.light_curves import read_fluxes


class LightCurve:
    """One source's flux against time, in order of time.

    Parameters
    ----------
    times : `~astropy.time.Time` or array-like
        The times; bare numbers are decimal calendar years.
    flux : `~astropy.units.Quantity` or array-like
        The fluxes, or upper limits, in any unit.
    flux_err : `~astropy.units.Quantity` or array-like, optional
        Their errors; NaN where unknown.
    upper_limit : array of bool, optional
        Which fluxes are upper limits.

    Examples
    --------
    >>> import astropy.units as u
    >>> from vlbikin.association import LightCurve
    >>> LightCurve([2010.0, 2010.5, 2011.0], [1.2, 2.5, 0.4] * u.Jy, upper_limit=[0, 0, 1])
    <LightCurve: 3 points from 2010.00 to 2011.00, 1 upper limits>
    """

    _reading: dict[str, Any] | None = None

    def __init__(
        self, times: Any, flux: Any, *, flux_err: Any = None, upper_limit: Any = None
    ) -> None:
        self._unit = getattr(flux, "unit", None) or u.one
        t, values = strip_time(times, "times"), filled(flux)
        error = np.full(values.shape, np.nan)
        if flux_err is not None:
            plain = self._unit == u.one
            error = filled(flux_err) if plain else strip(flux_err, self._unit, "flux_err")
        limit = np.zeros(values.shape, bool) if upper_limit is None else np.array(upper_limit, bool)
        if t.ndim != 1 or not len(t) or not t.shape == values.shape == error.shape == limit.shape:
            raise InputError("times, flux, flux_err and upper_limit must be lists of one length")
        bad = ~np.isfinite(t) | ~np.isfinite(values) | (error < 0)
        if bad.any():
            raise InputError(
                f"point {bad.argmax()} has no finite time or flux, or has a negative error"
            )
        order = np.argsort(t, kind="stable")
        self._t, self._flux, self._error = t[order], values[order], error[order]
        self._limit = limit[order]

    @classmethod
    def read(
        cls,
        data: Any,
        *,
        columns: Mapping[str, str | None] | None = None,
        epoch_format: str | None = None,
        **options: Any,
    ) -> "LightCurve":
        """Read a Fermi-LAT Light Curve Repository file, or any table of time, flux and error.

        Parameters
        ----------
        data : path-like or `~astropy.table.Table`
            In any format that `~vlbikin.read_components` takes. A flux such as ``< 7.95e-8`` is
            an upper limit. See :ref:`light-curves`.
        columns : dict, optional
            The columns of the roles "epoch", "flux", "flux_err" and "limit", if their names are
            unusual.
        epoch_format : str, optional
            As for `~vlbikin.read_components`.
        **options
            Its other reading options. ``frequency`` chooses one of several bands, and ``source``
            one of several sources.

        Returns
        -------
        LightCurve
        """
        options |= {"columns": columns, "epoch_format": epoch_format}
        found = read_fluxes(with_options(data, takes_keywords=True, **options))
        curve = cls(
            to_time(found.t),
            found.flux * found.unit,
            flux_err=found.error * found.unit,
            upper_limit=found.limit,
        )
        curve._reading = found.reading
        return curve

    @property
    def reading(self) -> Reading | None:
        """What `read` took for what, and which rows it left out; None for a curve typed in."""
        return None if self._reading is None else Reading(self._reading)

    @property
    def times(self) -> Time:
        """The times."""
        return to_time(self._t)

    @property
    def flux(self) -> u.Quantity:
        """The fluxes and upper limits, in the unit given."""
        return self._flux * self._unit

    @property
    def flux_err(self) -> u.Quantity:
        """The errors, in the unit of `flux`; NaN where unknown."""
        return self._error * self._unit

    @property
    def upper_limit(self) -> Any:
        """Which fluxes are upper limits."""
        return self._limit.copy()

    def __len__(self) -> int:
        return len(self._t)

    def plot(self, catalog: Any = None, *, ax: Any = None, **options: Any) -> Any:
        """Draw the curve, its flares and ejections; see `vlbikin.plot.plot_light_curve`."""
        from ..plot import plot_light_curve

        return plot_light_curve(self, catalog, ax=ax, **options)

    def __repr__(self) -> str:
        return (
            f"<LightCurve: {len(self)} points from {self._t[0]:.2f} to {self._t[-1]:.2f}, "
            f"{self._limit.sum()} upper limits>"
        )


def points_of(curve: LightCurve) -> tuple[Floats, Floats, Floats, Bools]:
    """Return the Julian years, fluxes, errors and marks of limits, as plain arrays."""
    return curve._t, curve._flux, curve._error, curve._limit


def require_detected_flux(curve: LightCurve, name: str = "the light curve") -> None:
    """Raise unless the curve holds a detection, on a scale on which brighter is higher."""
    unit = curve.flux.unit
    if isinstance(unit, u.LogUnit) or unit.is_equivalent(u.mag):
        raise InputError(f"{name} is in magnitudes or logarithms; convert it to flux")
    if curve.upper_limit.all():
        raise InputError(
            f"nothing was detected: all {len(curve)} points of {name} are upper limits, which "
            "follow the exposure and not the source. Use longer time bins, or leave this curve out"
        )
