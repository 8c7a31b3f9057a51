"""The method applied to components, whose positions and labels tell more than their tracks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._numerics.draws import Sampling
from .._numerics.tracks import Tracks
from ..core_model import CoreModel
from ..ejection import Estimates, summarise
from ..error_models import Errors, core_pvalues, prepared, warn_if_uncorrelated
from ..results import with_draw_flags
from ..trajectory.scatter import warn_of_poor_fits
from .model_dependence import with_model_flag
from .pooling import pooled

if TYPE_CHECKING:
    from .core import Component


def dated(
    members: Sequence["Component"],
    fits: Tracks,
    core_model: CoreModel,
    sampling: Sampling,
    errors: Errors,
    pool: bool,
    **running: Any,
) -> Estimates:
    """Date one component or a catalogue's worth. ``running`` are the keywords of `summarise`."""
    tracks, flags = prepared(fits, errors)
    if pool:
        tracks, flags = pooled(members, tracks, flags, errors)
    summary = summarise(tracks, sampling, core_model, **running)
    warn_if_uncorrelated(fits, sampling)
    warn_of_poor_fits(fits)
    flags = with_model_flag(with_draw_flags(flags, summary), members, fits, tracks, summary)
    return Estimates(tracks, summary, flags, core_pvalues(tracks, errors))
