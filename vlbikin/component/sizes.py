"""Which fitted sizes are measurements, and which are only upper limits."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._numerics import Bools, Floats

if TYPE_CHECKING:
    from .core import Component

#: No array resolves this many mas. A model fit ends below it when a Gaussian shrinks to a point.
COLLAPSED = 1e-3


class Widths(NamedTuple):
    """The FWHM along both axes in mas, for each epoch of some components in turn.

    A width is NaN if it is unknown, and 0 if it is unresolved with no known limit. Where a mark
    is true, the width is an upper limit. With no axial ratio, a component is circular.
    """

    major: Floats
    minor: Floats
    major_is_limit: Bools
    minor_is_limit: Bools


def joined(members: Iterable["Component"], name: str) -> Floats:
    """Return one of `PER_EPOCH` for each epoch of the components in turn."""
    return np.concatenate([np.empty(0), *(member._values(name) for member in members)])


def widths(members: Iterable["Component"]) -> Widths:
    """Return the widths that every temperature, table and figure should use."""
    members = list(members)
    size, stated, ratio, stated_minor, flux, bmaj, bmin, noise = (
        joined(members, f"_{name}")
        for name in ("size", "size_limit", "ratio", "minor_limit", "flux", "bmaj", "bmin", "noise")
    )
    major = np.where((stated > 0) & ~(size >= COLLAPSED), stated, size)
    major_is_limit = major == stated
    minor = np.where(stated_minor > 0, stated_minor, major * np.where(np.isnan(ratio), 1, ratio))
    minor_is_limit = major_is_limit | (stated_minor > 0)
    major, minor = (np.where(axis < COLLAPSED, 0.0, axis) for axis in (major, minor))

    snr = peak_flux(flux, np.sqrt(major * minor), bmaj, bmin) / noise
    smallest = resolution_limit(np.sqrt(bmaj * bmin), snr)
    lost_major, lost_minor = ~major_is_limit & (major < smallest), minor < smallest
    lost_minor &= lost_major | ~minor_is_limit | (minor == 0)
    major = np.where(lost_major, smallest, major)
    minor = np.minimum(np.where(lost_minor, smallest, minor), major)
    measured = ~np.isinf(major)
    return Widths(
        np.where(measured, major, np.nan),
        np.where(measured, minor, np.nan),
        (major_is_limit | lost_major) & measured,
        (minor_is_limit | lost_minor) & measured,
    )


def peak_flux(flux: Floats, size: Floats, bmaj: Floats, bmin: Floats) -> Floats:
    """Return the peak, in Jy/beam, of a circular Gaussian that is convolved with the beam."""
    return np.abs(flux) * bmaj * bmin / np.sqrt((size**2 + bmaj**2) * (size**2 + bmin**2))


def resolution_limit(beam: Floats, snr: Floats) -> Floats:
    """Return the least size that can be told from a point (Kovalev et al. 2005).

    It is infinite for a peak that does not exceed the noise.
    """
    with np.errstate(divide="ignore"):
        return beam * np.sqrt(4 * np.log(2) / np.pi * np.log(1 + 1 / np.maximum(snr - 1, 0)))
