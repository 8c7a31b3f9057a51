"""Quantities to plain floats: units are stripped here, once."""

import copyreg
from typing import Any

import astropy.units as u
import numpy as np
from astropy.utils import minversion
from astropy.utils.masked import Masked

from .._numerics import Floats
from ..exceptions import InputError

MAS = u.mas
SPEED = u.mas / u.yr
ACCELERATION = u.mas / u.yr**2
TERM_UNITS = (MAS, SPEED, ACCELERATION)


def filled(values: Any) -> Floats:
    """Return a copy as floats, with NaN for masked entries."""
    plain = np.array(getattr(values, "unmasked", values), dtype=float)
    return np.where(values.mask, np.nan, plain) if _is_masked(values) else plain


def _is_masked(values: Any) -> bool:
    return isinstance(getattr(values, "mask", None), np.ndarray | np.bool_)


def strip(value: Any, unit: u.UnitBase, name: str) -> Floats:
    """Return a Quantity's values in ``unit``; a bare number is refused, not guessed at."""
    if isinstance(value, list | tuple) and value and all(hasattr(v, "unit") for v in value):
        return np.array([strip(v, unit, name) for v in value])
    given = getattr(value, "unit", None)
    if given is None:
        raise u.UnitTypeError(f"{name} needs a unit, such as {unit}; a bare number was given")
    if not given.is_equivalent(unit):
        raise u.UnitConversionError(f"{name} is in '{given}', which does not convert to {unit}")
    return filled(value) if given is unit else filled(value) * given.to(unit)


def scalar(value: Any, unit: u.UnitBase, name: str, *, sign: str = "any") -> float:
    """Return one finite value in ``unit``; ``sign`` is any, positive or non-negative."""
    values = strip(value, unit, name)
    if values.ndim or not np.isfinite(values):
        raise InputError(f"{name} must be one finite value, not {value}")
    if (sign == "positive" and values <= 0) or (sign == "non-negative" and values < 0):
        raise InputError(f"{name} must be {sign}, not {value}")
    return float(values)


def masked(values: Any, unit: u.UnitBase) -> u.Quantity:
    """Return a Quantity that is masked where the values are not finite."""
    values = np.asarray(values, dtype=float)
    return Masked(values * unit, mask=~np.isfinite(values))


def _new_masked_info() -> Any:
    return type(masked(0.0, MAS).info)(bound=True)


if not minversion("astropy", "8.0"):
    # A masked column's description lives in a class that pickle cannot find by name.
    copyreg.pickle(
        type(_new_masked_info()), lambda info: (_new_masked_info, (), info.__getstate__())
    )
