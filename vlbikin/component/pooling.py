"""Date a model-labelled knot in each plausible labelling, so that its epoch carries that doubt."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._numerics import Floats
from .._numerics.pool import Pool, has_pool, is_split, parts_of
from .._numerics.tracks import Tracks
from .._utils import checks
from .._utils.text import listed
from ..empirical.core import mojave_errors
from ..error_models import Errors, empirical_model
from ..results import with_flag
from ..trajectory.fitting import FitOptions, fit_positions
from ..trajectory.positions import Positions
from .record import Record, record_of

if TYPE_CHECKING:
    from .core import Component

TWO_KNOTS, NOT_POOLED = "maybe two knots", "not pooled"
#: A rival track is dated if it has this many rows, or as many as the knot.
_FEWEST = 5


def pooled(
    members: Sequence["Component"], tracks: Tracks, flags: NDArray[np.str_], errors: Errors
) -> tuple[Tracks, NDArray[np.str_]]:
    """Give a pool to each model-labelled knot that has an empirical epoch, and add the flags.

    The pool holds the knot's own track, and its rival in each labelling that has an empirical
    epoch too. ``tracks`` and ``flags`` are those of `prepared`.
    """
    records, tracks = [record_of(member) for member in members], tracks.copy()
    ours = np.array([own.model_labelled and own.track_probability != 1 for own in records], bool)
    doubted = ours & ~np.isnan(tracks["travel"]["median"])
    groups: dict[FitOptions, list[int]] = {}
    for row in np.flatnonzero(doubted).tolist():
        own = records[row]
        if own.labellings and own.labellings.fits(own.positions) and not own.published:
            groups.setdefault(own.fit_options, []).append(row)
    split, model = np.zeros(len(tracks), dtype=bool), empirical_model(errors) or mojave_errors()
    for options, rows in groups.items():
        rivals, counts = zip(*(_rivals(records[row]) for row in rows), strict=True)
        fits = fit_positions([one for own in rivals for one in own], options)
        dated, _ = model._applied(fits)
        ends = np.cumsum([len(own) for own in rivals])[:-1]
        for row, found, count in zip(rows, np.split(dated, ends), counts, strict=True):
            known, labellings = ~np.isnan(found["travel"]["median"]), records[row].labellings
            parts = parts_of(found[known], count[known])
            split[row] = is_split(parts, tracks["t_first"][row])
            cut = labellings.cut() if labellings and split[row] else np.nan
            tracks["pool"][row] = Pool(parts, cut)
    if (lacking := doubted & ~has_pool(tracks)).any():
        names = [member.name for member, lacks in zip(members, lacking, strict=True) if lacks]
        checks.warn(
            f"{lacking.sum()} model-labelled knot(s) have no other labellings to pool, so their "
            f"intervals assume that the track is right: {listed(names, 3)}. Their rows were "
            "edited, or were read without the column labellings; vlbikin identify on a table of "
            "their positions writes it anew"
        )
    return tracks, with_flag(with_flag(flags, split, TWO_KNOTS), lacking, NOT_POOLED)


def _rivals(knot: Record) -> tuple[list[Positions], Floats]:
    """Return the knot's own track and its distinct rivals, and how many labellings have each."""
    labellings = knot.labellings
    assert labellings is not None
    own = np.isin(np.arange(len(labellings.rows.t)), labellings.own)
    found: dict[bytes, list[np.ndarray]] = {}
    for rows in (own, *labellings.rivals):
        if rows.sum() >= min(_FEWEST, own.sum()):
            found.setdefault(rows.tobytes(), []).append(rows)
    positions = [labellings.positions(same[0], knot.positions) for same in found.values()]
    return positions, np.array([len(same) for same in found.values()], dtype=float)
