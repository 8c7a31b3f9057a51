"""The sizes of components, with the resolution limit wherever the beam and noise give one."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._numerics import Floats
from .._numerics.sizes import Axes, axes
from .record import joined, record_of

if TYPE_CHECKING:
    from .core import Component

#: In K. Baselines on Earth can hardly resolve a source of 1 Jy that is brighter, at any frequency.
_BRIGHTEST = 1e12


def epoch_axes(members: Iterable["Component"]) -> Axes:
    """Return the members' sizes for all their epochs, with the limits marked."""
    members = list(members)
    size, limit, ratio, minor_limit = (
        joined(members, name) for name in ("size", "size_limit", "ratio", "minor_limit")
    )
    if all(record_of(member).noise is None for member in members):
        return axes(size, limit, ratio, minor_limit)
    flux, bmaj, bmin, noise = (joined(members, name) for name in ("flux", "bmaj", "bmin", "noise"))
    minor = np.where(np.isnan(minor_limit), size * np.nan_to_num(ratio, nan=1.0), minor_limit)
    snr = peak_flux(flux, np.sqrt(size * minor), bmaj, bmin) / noise
    smallest = resolution_limit(np.sqrt(bmaj * bmin), snr)
    unresolved = size < smallest
    return axes(
        np.where(unresolved, np.nan, size),
        np.where(unresolved & np.isfinite(smallest), smallest, limit),
        np.where(unresolved, np.nan, ratio),
        np.where(minor < smallest, smallest, minor_limit),
    )


def too_bright(members: Iterable["Component"], t_b_obs: Floats) -> NDArray[np.str_]:
    """Return a remark for each high temperature whose size no resolution limit has vouched for."""
    members = list(members)
    unchecked = np.isnan(joined(members, "bmaj") + joined(members, "noise"))
    doubtful = unchecked & ~epoch_axes(members).is_limit & (t_b_obs > _BRIGHTEST)
    return np.where(doubtful, "may be unresolved", "")


def peak_flux(flux: Floats, size: Floats, bmaj: Floats, bmin: Floats) -> Floats:
    """Return the peak, in Jy/beam, of a circular Gaussian that is convolved with the beam."""
    return np.abs(flux) * bmaj * bmin / np.sqrt((size**2 + bmaj**2) * (size**2 + bmin**2))


def resolution_limit(beam: Floats, snr: Floats) -> Floats:
    """Return the least size that can be told from a point (Kovalev et al. 2005).

    It is infinite for a peak that does not exceed the noise.
    """
    with np.errstate(divide="ignore"):
        return beam * np.sqrt(4 * np.log(2) / np.pi * np.log(1 + 1 / np.maximum(snr - 1, 0)))
