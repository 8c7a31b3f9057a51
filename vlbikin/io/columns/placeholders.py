"""Numbers such as -999 that stand for a missing value."""

import numpy as np

from ..._numerics import Bools, Floats, Ints

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 10) for part in range(5)]
_SENTINELS = np.array([*_NINES, 9.99, 9.999, 32767, 32768, 2147483647, 2147483648])
_TWO_TURNS = 720  # degrees
_FAR_OFF = 30  # degrees from every other angle of the same feature
_FAR_BEYOND = 5  # times the largest ordinary number


def _look_like_placeholders(values: Floats) -> Bools:
    return np.isin(np.abs(values), _SENTINELS)


def placeholders(values: Floats, *, signed: bool) -> Bools:
    """Return the rows whose number is all nines, and impossible or far beyond all the others."""
    suspect = _look_like_placeholders(values)
    if not suspect.any():
        return suspect
    ordinary = np.abs(values[~suspect & np.isfinite(values)])
    beyond = (
        np.abs(values) > _FAR_BEYOND * ordinary.max() if ordinary.any() else np.abs(values) > 900
    )
    return suspect & (beyond if signed else beyond | (values < 0))


def angle_placeholders(degrees: Floats, group: Ints | None) -> Bools:
    """Return the rows whose angle is impossible, or is ±99 and far off its feature's others."""
    found = np.isfinite(degrees) & (np.abs(degrees) > _TWO_TURNS)
    suspect = _look_like_placeholders(degrees) & ~found
    if group is None or not suspect.any():
        return found
    ordinary = np.isfinite(degrees) & ~found & ~suspect
    n = group.max() + 1
    count = np.bincount(group[ordinary], minlength=n)
    for value in np.unique(degrees[suspect]):
        near = np.abs((degrees[ordinary] - value + 180) % 360 - 180) < _FAR_OFF
        lonely = (count >= 2) & (np.bincount(group[ordinary], near, n) == 0)
        found |= (degrees == value) & lonely[group]
    return found
