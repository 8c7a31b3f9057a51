"""How fast a knot fades from its peak, and how large it is there."""

from typing import Any, NamedTuple

import numpy as np

from .._numerics import Floats
from .._numerics.fit import least_squares
from .._utils.columns import NONE
from ..component import Component
from ..component.internal import epoch_axes, positions_of, record_of

_MIN_EPOCHS = 3
_MAX_CHANCE = 0.01  # that a steady flux gives so steep a slope
_SMALLEST_FALL = 1e-9  # in ln(flux); less is rounding noise


class Decay(NamedTuple):
    """A knot's fading. Its fields are columns, and unknown until they are measured."""

    reason: str
    t_peak: float = np.nan
    n_decay: int = -1
    tau_var: float = np.nan
    tau_var_err: float = np.nan
    size: float = np.nan
    size_err: float = np.nan
    upper_limit: bool = False


def decay(member: Component, size_error: float) -> Decay:
    """Fit an exponential to the fall from the brightest epoch, and take the size there."""
    record = record_of(member)
    flux = record.values("flux")
    rows = np.flatnonzero(flux > 0)
    if not len(rows):
        return Decay("no flux")
    peak = rows[np.argmax(flux[rows])]
    rows, t = rows[rows >= peak], positions_of(member).t
    if len(rows) < _MIN_EPOCHS:
        reason = f"does not fade: under {_MIN_EPOCHS} epochs from its peak on"
        return Decay(reason, t[peak], len(rows))
    log_flux, error = np.log(flux[rows]), record.values("flux_err")[rows] / flux[rows]
    for n in _decay_lengths(t[rows], log_flux):
        rate, rate_err, chance = _fall(t[rows][:n], log_flux[:n], error[:n])
        ends = 1 if n == len(rows) else len(rows) - 2  # an early end was chosen among so many
        if chance * ends < _MAX_CHANCE:
            break
    else:
        return Decay("does not fade significantly", t[peak], len(rows))
    found = Decay(NONE, t[peak], n, 1 / rate, rate_err / rate**2)

    axes = epoch_axes([member])
    size = axes.circular
    if np.isnan(size[peak]):
        cause = "unresolved" if axes.collapsed[peak] else "no size"
        return found._replace(reason=f"{cause} at its peak")
    if axes.is_limit[peak]:
        return found._replace(size=size[peak], upper_limit=True)
    relative = record.values("size_err")[peak] / axes.major[peak]
    if np.isnan(relative):
        measured = np.where(axes.is_limit, np.nan, size)
        relative = _size_scatter(t, measured) if np.isnan(size_error) else size_error
    return found._replace(size=size[peak], size_err=size[peak] * relative)


def _decay_lengths(t: Floats, log_flux: Floats) -> list[int]:
    """Count the epochs from the peak to where the decay may end, the better choice first.

    It ends at the flux's minimum. But in a noisy, flat tail the faintest epoch can lie anywhere,
    so it ends where the flux levels off, if a fall and a level fit significantly better.
    """
    from scipy.special import fdtrc

    n = int(np.argmin(log_flux)) + 1
    if n <= _MIN_EPOCHS:
        return [n] if n == _MIN_EPOCHS else []
    t, log_flux, ends = t[:n], log_flux[:n], range(_MIN_EPOCHS - 1, n)
    design = np.vander(np.minimum(t, t[ends, None]).ravel() - t[0], 2, increasing=True)
    fits = least_squares(design, np.tile(log_flux, len(ends))[:, None], counts=[n] * len(ends))
    squares = fits[-1].squares[:, 0] / (n - 2)
    gain = (squares[-1] - squares.min()) / max(squares.min(), _SMALLEST_FALL**2)
    levels_off = fdtrc(1, n - 3, gain * (n - 3)) < _MAX_CHANCE
    return [ends[int(np.argmin(squares))] + 1, n] if levels_off else [n]


def _fall(t: Floats, log_flux: Floats, error: Floats) -> tuple[float, float, float]:
    """Return the rate at which ln(flux) falls, its error, and the chance of that by noise."""
    from scipy.special import ndtr, stdtr

    weighted = bool((error > 0).all())
    slope, slope_err, scatter = _fit_line(t, log_flux, error[:, None] if weighted else np.nan)
    errors_hold = weighted and scatter <= 1
    rate, rate_err = -slope, slope_err * (1 if errors_hold else scatter)
    if not rate * np.ptp(t) > _SMALLEST_FALL:
        return rate, rate_err, 1.0
    with np.errstate(divide="ignore"):
        score = np.divide(slope, rate_err)
    return rate, rate_err, ndtr(score) if errors_hold else stdtr(len(t) - 2, score)


def _size_scatter(t: Floats, size: Floats) -> float:
    """Return the scatter of ln(size) about a straight line in time."""
    known = size > 0
    return _fit_line(t[known], np.log(size[known]))[2] if known.sum() >= _MIN_EPOCHS else np.nan


def _fit_line(t: Floats, y: Floats, error: Any = np.nan) -> Floats:
    """Return the slope, its error, and the root of the reduced χ²: with no errors, the scatter."""
    _, fit = least_squares(np.vander(t - t[0], 2, increasing=True), y[:, None], error)
    squares = fit.covariance[0, 1, 1, 0], fit.squares.item() / (len(t) - 2)
    return np.array([fit.coefficients[0, 1, 0], *np.sqrt(squares)])
