"""The class of a jet feature: moving, standing or inward."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from . import Bools
from .motion import INWARD, NOT_SIGNIFICANT, OUTWARD, motion
from .tracks import Tracks, length

MOVING, STANDING = "moving", "standing"
CLASSES = (MOVING, STANDING, INWARD)
_SLOW = 0.02  # mas/yr
_SLOWER = 10  # times, than the fastest feature of the jet


def feature_classes(
    tracks: Tracks, sources: Sequence[str], usable: Bools | bool = True
) -> NDArray[np.str_]:
    """Return one of `CLASSES` for each track.

    A feature stands if its motion is not significant, or if it is a slow pattern, after Lister
    et al. (2013): slow in itself, and for its jet. The fastest feature of a jet is sought among
    the ``usable`` tracks that clearly move outward.
    """
    kind, speed = motion(tracks), length(tracks["value"][:, 1])
    _, jet = np.unique(np.array(sources, dtype=str), return_inverse=True)
    fastest = np.zeros(len(tracks))
    np.maximum.at(fastest, jet, np.where((kind == OUTWARD) & usable, speed, 0))
    # A track that turns round is slow at t_mid alone, so take about its rms speed.
    span = np.nan_to_num(tracks["t_last"] - tracks["t_first"])
    usual = np.hypot(speed, length(tracks["value"][:, 2]) * span / np.sqrt(12))
    slow = (usual < _SLOW) & (_SLOWER * usual <= fastest[jet])
    standing = slow | (kind == NOT_SIGNIFICANT)
    return np.where(standing, STANDING, np.where(kind == INWARD, INWARD, MOVING))
