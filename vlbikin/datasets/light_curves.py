"""Simulated light curves."""

from typing import Any

import astropy.units as u
import numpy as np

from .._utils import checks
from .._utils.times import scalar_time, strip_time, to_time
from .._utils.units import scalar
from ..association import LightCurve

_LEAKAGE = 8  # the noise is made this many times too long, so that it does not wrap round
_LOG_SPREAD = 0.7  # the standard deviation of the logarithm of the flux


def simulate_light_curve(
    start: Any,
    stop: Any,
    *,
    cadence: u.Quantity = 7 * u.day,
    slope: float = 1.5,
    flares: Any = None,
    flare_amplitude: float = 1.5,
    flare_width: u.Quantity = 0.1 * u.yr,
    seed: int | None = 0,
) -> LightCurve:
    """Simulate a log-normal light curve with red noise and, optionally, flares.

    Parameters
    ----------
    start, stop : `~astropy.time.Time` or float
        The time covered; bare numbers are decimal calendar years.
    cadence : `~astropy.units.Quantity` ['time']
        The time between points.
    slope : float
        The power spectrum of the logarithm of the flux falls as frequency to this power.
    flares : `~astropy.time.Time`, optional
        The peaks of Gaussian flares that are added to the logarithm.
    flare_amplitude : float
        Their height, in standard deviations of the noise.
    flare_width : `~astropy.units.Quantity` ['time']
        Their standard deviation in time.
    seed : int or None
        Fixes the noise.

    Returns
    -------
    ~vlbikin.association.LightCurve
        With a dimensionless flux around one.

    Examples
    --------
    >>> import vlbikin as vk
    >>> vk.datasets.simulate_light_curve(2010, 2015, flares=[2012.5])
    <LightCurve: 261 points from 2010.00 to 2014.98, 0 upper limits>
    """
    first, step = scalar_time(start, "start"), scalar(cadence, u.yr, "cadence", sign="positive")
    steps = (scalar_time(stop, "stop") - first) / step
    t = first + step * np.arange(int(checks.number(steps, "(stop - start) / cadence", 2, 1e6)) + 1)
    rng = np.random.default_rng(checks.seed(seed))
    spectrum = np.fft.rfft(rng.normal(size=_LEAKAGE * len(t)))
    spectrum[1:] *= np.arange(1, len(spectrum)) ** (-checks.number(slope, "slope", 0, 4) / 2)
    noise = np.fft.irfft(spectrum)[: len(t)]
    signal = (noise - noise.mean()) / noise.std()
    width = scalar(flare_width, u.yr, "flare_width", sign="positive")
    height = checks.number(flare_amplitude, "flare_amplitude", -np.inf, np.inf)
    for peak in () if flares is None else strip_time(flares, "flares").ravel():
        signal += height * np.exp(-0.5 * ((t - peak) / width) ** 2)
    return LightCurve(to_time(t), np.exp(_LOG_SPREAD * signal))
