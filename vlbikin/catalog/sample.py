"""What a population study asks of each knot: its class, its speed, and a date to trust."""

from typing import Any

import numpy as np

from .._numerics import Bools, Floats
from .._numerics.classes import MOVING, feature_classes
from .._numerics.motion import OUTWARD, motion
from .._numerics.tracks import Tracks
from ..component import ComponentCollection
from ..component.internal import all_fits, usable_fits
from ..empirical.core import CORE_PVALUE_CUT

#: The most years from ejection to first epoch of a well-dated knot. It was chosen on MOJAVE's
#: training half; see tests/benchmarks/well_dated.py.
LONGEST_TRAVEL = 8.0
#: The cut, as a record of selections names it.
WELL_DATED = "well dated"
WELL_DATED_RULE = (
    "A well-dated knot moves outward, does not aim past the core, and left it at most "
    f"{LONGEST_TRAVEL:g} years before it was first seen."
)


def classes_of(collection: ComponentCollection) -> dict[tuple[str, str], str]:
    """Return the class of every feature that can be fitted, by source and feature."""
    members, tracks = all_fits(collection)
    usable = set(usable_fits(collection).components)
    counted = np.array([member in usable for member in members], dtype=bool)
    classes = feature_classes(tracks, [member.source for member in members], counted)
    return {(m.source, m.feature): kind for m, kind in zip(members, classes.tolist(), strict=True)}


def well_dated(tracks: Tracks, classes: Any, t_ej: Floats, core_pvalue: Floats) -> Bools:
    """Tell which knots meet `WELL_DATED_RULE`. One whose aim is unknown may meet it."""
    outward = (classes == MOVING) & (motion(tracks) == OUTWARD)
    return outward & ~(core_pvalue < CORE_PVALUE_CUT) & (tracks["t_first"] - t_ej <= LONGEST_TRAVEL)
