"""An empirical epoch, pooled over the labellings that a knot could have."""

from dataclasses import dataclass

import numpy as np

from . import Bools, Floats
from .tracks import Tracks

#: The epoch of one track, and the number of labellings that have that track; see `TRAVEL`.
PART = np.dtype(
    [(name, "f8") for name in ("count", "t_first", "median", "width", "late_width", "dof")]
)
#: Each of two modes holds at least this share of the labellings, and at most half as many lie
#: between them.
_MODE = 0.2


@dataclass(frozen=True, eq=False)
class Pool:
    """The distinct tracks, of the dtype `PART`, and the epoch at which to cut the knot, or NaN."""

    parts: np.ndarray
    cut: float = np.nan

    @property
    def count(self) -> int:
        """The number of labellings."""
        return int(self.parts["count"].sum())


def has_pool(tracks: Tracks) -> Bools:
    """Tell which tracks' epochs are pooled."""
    return tracks["pool"].astype(bool)


def parts_of(tracks: Tracks, counts: Floats) -> np.ndarray:
    """Return the parts for tracks that have a travel time, in an order that they alone decide."""
    parts = np.empty(len(tracks), dtype=PART)
    parts["count"], parts["t_first"] = counts, tracks["t_first"]
    for name in ("median", "width", "late_width", "dof"):
        parts[name] = tracks["travel"][name]
    return np.sort(parts, order=["t_first", "median"])


def epochs_at(part: np.ndarray | np.void, t_first: Floats, z: Floats | float) -> Floats:
    """Return the epochs at these Student deviates, for a `PART` or a `TRAVEL`."""
    return t_first - part["median"] * np.exp(np.where(z < 0, part["late_width"], part["width"]) * z)


def is_split(parts: np.ndarray, t_first: float) -> bool:
    """Tell whether a pool has two separate modes, or its median follows the knot's first epoch.

    The modes are separate if there is a time that lies after the 68% intervals of one, before
    those of the other, and within few.
    """
    from scipy.special import stdtr, stdtrit

    share, z = parts["count"] / parts["count"].sum(), stdtrit(parts["dof"], 0.84)
    starts, ends = (epochs_at(parts, parts["t_first"], sign * z) for sign in (1, -1))
    before, after = (ends <= ends[:, None]) @ share, (starts > ends[:, None]) @ share
    modes = (np.minimum(before, after) >= _MODE) & (1 - before - after <= _MODE / 2)
    with np.errstate(divide="ignore"):
        log = np.log(np.maximum(parts["t_first"] - t_first, 0) / parts["median"])
    later = stdtr(parts["dof"], log / np.where(log < 0, parts["late_width"], parts["width"]))
    return bool(modes.any() or later @ share > 0.5)
