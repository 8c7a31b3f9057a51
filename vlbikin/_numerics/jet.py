"""A jet as a whole: its axis, its epochs, its power laws and the direction of its inner part."""

import numpy as np

from . import Floats, Ints
from .polar import to_polar

#: The median of unwrapped angles lies above this, so that a northern jet reads −10°, not 350°.
LOWEST_ANGLE = -45.0
_NEIGHBOURS = 2  # so many epochs on each side decide which turn an angle belongs to
_NO_SPREAD = 1e-12  # a variance of logarithms that is only rounding


def jet_axis(xy: Floats) -> float:
    """Return the position angle (rad) of the line through the core that points lie closest to.

    It points to the side where they lie on average.
    """
    axis = np.linalg.eigh(xy.T @ xy).eigenvectors[:, -1]
    east, north = axis if xy.sum(axis=0) @ axis >= 0 else -axis
    return float(np.arctan2(east, north) % (2 * np.pi))


def jet_frame(angle: float) -> Floats:
    """Return the matrix that takes (x, y) to along and across a jet, and back again."""
    return np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]])


def shared_epochs(t: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """Return the distinct epochs in order, and which of them each time belongs to."""
    epochs = np.unique(t)
    epochs = epochs[np.diff(epochs, prepend=-np.inf) >= tolerance]
    return epochs, np.searchsorted(epochs, t, side="right") - 1


def power_law(r: Floats, value: Floats, knot: Ints) -> tuple[Floats, Floats]:
    """Fit a line to log value against log r, with errors from leaving out each knot in turn.

    The three results are the slope, the log value at r = 1, and the mean of log(value / r).
    """
    x, y = np.log(r), np.log(value)
    index = np.unique(knot, return_inverse=True)[1]
    sums = np.array([np.bincount(index, term) for term in (np.ones_like(x), x, y, x * x, x * y)])
    total = sums.sum(axis=1, keepdims=True)
    samples = np.hstack([total, total - sums])
    mean_x, mean_y, mean_xx, mean_xy = samples[1:] / samples[0]
    spread = mean_xx - mean_x**2
    slope = (mean_xy - mean_x * mean_y) / np.where(spread > _NO_SPREAD, spread, np.nan)
    found = np.array([slope, mean_y - slope * mean_x, mean_y - mean_x])
    error = np.sqrt(sums.shape[1] - 1) * found[:, 1:].std(axis=1)
    return np.where(np.isnan(error), np.nan, found[:, 0]), error


def mean_directions(
    xy: Floats, error: Floats, flux: Floats, epoch: Ints
) -> tuple[Ints, Floats, Floats]:
    """Return for each epoch the number of points used, their mean direction and its error (rad).

    Points count by their flux if all of the epoch's have one, and not at all on the far side
    from the brightest.
    """
    _, angle, _, angle_err = to_polar(xy, error)
    weight = np.where(np.bincount(epoch, ~(flux > 0))[epoch] > 0, 1.0, flux)
    order = np.lexsort([-weight, epoch])
    brightest = order[np.unique(epoch[order], return_index=True)[1]]
    used = np.cos(angle - angle[brightest][epoch]) > 0
    angle, angle_err, weight, epoch = angle[used], angle_err[used], weight[used], epoch[used]
    east, north = (np.bincount(epoch, weight * part(angle)) for part in (np.sin, np.cos))
    mean = np.arctan2(east, north)
    variance = np.bincount(epoch, (weight * np.cos(angle - mean[epoch]) * angle_err) ** 2)
    return np.bincount(epoch), mean, np.sqrt(variance) / np.hypot(east, north)


def unwrapped(angle: Floats) -> Floats:
    """Return a series of angles (rad) in degrees, without jumps of a whole turn.

    Each lies within half a turn of a running mean, so one wild epoch adds no turn to the rest.
    """
    arrows = np.pad(np.exp(1j * angle), _NEIGHBOURS, mode="edge")
    guide = np.unwrap(np.angle(np.convolve(arrows, np.ones(2 * _NEIGHBOURS + 1), mode="valid")))
    degrees = np.degrees(angle + 2 * np.pi * np.round((guide - angle) / (2 * np.pi)))
    return degrees - 360 * ((np.median(degrees) - LOWEST_ANGLE) // 360)
