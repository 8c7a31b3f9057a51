"""What a fitted Gaussian's size says: a measurement, an upper limit, or nothing."""

from typing import NamedTuple

import numpy as np

from . import Bools, Floats

#: In mas. No array resolves an axis this short: the fit shrank it to nothing.
COLLAPSED = 1e-3
#: The Rayleigh-Jeans temperature at 1 GHz of a Gaussian of 1 Jy and 1 mas FWHM, in K.
KELVIN_PER_JY = 1.222120344e12


class Axes(NamedTuple):
    """The FWHM of Gaussians in mas, each a value or an upper limit; NaN if it is neither."""

    major: Floats
    minor: Floats
    major_is_limit: Bools
    minor_is_limit: Bools
    #: An axis shrank to nothing, and no limit is known that could take its place.
    collapsed: Bools

    @property
    def is_limit(self) -> Bools:
        """Where the area is an upper limit, and so the temperature a lower limit."""
        return self.major_is_limit | self.minor_is_limit

    @property
    def measured(self) -> Floats:
        """The major axis where it is a measurement, and NaN elsewhere."""
        return np.where(self.major_is_limit, np.nan, self.major)

    @property
    def circular(self) -> Floats:
        """The FWHM of the circle with the same area."""
        return np.sqrt(self.major * self.minor)

    def temperature(self, flux: Floats, ghz: Floats | float) -> Floats:
        """Return the observed peak brightness temperature in K, for fluxes in Jy."""
        return KELVIN_PER_JY * np.where(flux > 0, flux, np.nan) / (ghz * self.circular) ** 2


def axes(size: Floats, size_limit: Floats, ratio: Floats, minor_limit: Floats) -> Axes:
    """Return the axes that a component's values give. With no ratio, it is a circle."""
    resolved = size >= COLLAPSED
    major_is_limit = ~resolved & (size_limit >= COLLAPSED)
    major = np.select([resolved, major_is_limit], [size, size_limit], np.nan)
    minor = major * np.nan_to_num(ratio, nan=1.0)
    minor = np.where(minor_limit >= COLLAPSED, np.minimum(minor_limit, major), minor)
    minor = np.where(major_is_limit & (minor < COLLAPSED), major, minor)
    collapsed = ((size > 0) & np.isnan(major)) | (minor < COLLAPSED)
    minor = np.where(collapsed, np.nan, minor)
    minor_is_limit = major_is_limit | ((minor_limit >= COLLAPSED) & np.isfinite(minor))
    return Axes(major, minor, major_is_limit, minor_is_limit, collapsed)
