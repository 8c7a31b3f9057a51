"""The draws of many features, independent of one another."""

from collections.abc import Sequence
from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._numerics import Floats
from .._numerics.draws import Sampling, named_generator
from .._numerics.tracks import Tracks
from ..core_model import CoreModel
from ..ejection import core_probabilities, trace


class EjectionDraws(NamedTuple):
    """The draws of a catalogue, each an array of shape (features, draws)."""

    #: The ejection epochs, a `~astropy.time.Time`.
    t_ej: Time
    #: The distances of closest approach, in mas.
    d_ca: u.Quantity
    #: Each draw's probability of lying in the core; the mean along a row is that feature's P_ej.
    p_core: Floats


def independent_draws(
    names: Sequence[tuple[str, str]], tracks: Tracks, sampling: Sampling, core_model: CoreModel
) -> tuple[Floats, Floats, Floats]:
    """Return t_ej, d_ca and the core probability as (features, draws).

    All features share one point set, so draw j of one is correlated with draw j of another.
    Shuffling each by its own name removes that, and keeps its distribution exactly.
    """
    t, d, p = np.empty((3, len(tracks), sampling.draws))
    for row, name in enumerate(names):
        order = named_generator(sampling.seed, *name).permutation(sampling.draws)
        samples = trace(tracks[row : row + 1], sampling).samples[..., order]
        t[row], _, _, d[row] = samples[:, 0]
        p[row] = core_probabilities(core_model, tracks[row : row + 1], samples)
    d[tracks["radial"]] = p[tracks["radial"]] = np.nan
    return t, d, p
