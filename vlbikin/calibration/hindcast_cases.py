"""Real knots with a known epoch: tracks whose first positions are hidden."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._numerics import Floats
from .._numerics.motion import OUTWARD, motion
from .._numerics.roots import best_approach
from .._numerics.tracks import Tracks, blank_tracks, length
from .._utils import checks
from ..component import Component, ComponentCollection
from ..component.internal import positions_of, record_of, track_of, usable_fits
from ..exceptions import FeatureError
from ..trajectory.fitting import FitOptions, fit_features, fit_positions
from ..trajectory.models import is_curve
from ..trajectory.positions import Positions
from .sample import with_polynomials

HALVES = ("all", "training", "test")
LONG_TRACK, LEAST_KEPT, CORE_TRACK = 8, 5, 10  # epochs
_CLEARANCE = 2.0  # a case starts this many times its scatter from the origin


class Cases(NamedTuple):
    """Knots, the fits to what is left of them, and the epochs that these should give."""

    members: list[Component]
    tracks: Tracks
    truth: Floats
    #: How many more knots there were, which the model did not fit.
    failed: int = 0


def long_tracks(components: ComponentCollection, half: str) -> list[Component]:
    """Return the usable features that have enough positions, from one half of the sources."""
    checks.choice(half, "half", HALVES)
    usable = usable_fits(with_polynomials(components, warn=False)).components
    return [
        components[member.source, member.feature]
        for member in usable
        if len(positions_of(member).t) >= LONG_TRACK and half in ("all", half_of(member.source))
    ]


def half_of(source: str) -> str:
    """Put a source in one half, by its name alone."""
    return "test" if zlib.crc32(source.encode()) % 2 else "training"


def hidden_cases(members: Sequence[Component], share: float, options: FitOptions) -> Cases:
    """Hide a share of each track's epochs, and move the origin to its first position."""
    kept = []
    for member in members:
        positions = positions_of(member)
        n = len(positions.t)
        hidden = min(max(int(n * share + 1e-9), 1), n - LEAST_KEPT)
        part = _part(positions, slice(hidden, None))
        kept.append(part._replace(xy=part.xy - positions.xy[0]))
    return _clear_cases(members, kept, np.array([positions_of(m).t[0] for m in members]), options)


def core_cases(members: Sequence[Component], near: float, options: FitOptions) -> Cases:
    """Date knots first seen near the core by their inner half, and keep their outer half."""
    members = [
        m
        for m in members
        if len(positions_of(m).t) >= CORE_TRACK and length(positions_of(m).xy[0]) < near
    ]
    inner = [_part(positions_of(m), slice(len(positions_of(m).t) // 2)) for m in members]
    fits = _fit(inner, FitOptions(model="linear", scale_errors=True))
    epoch = best_approach(fits, "connected")[0]
    dated = np.flatnonzero((motion(fits) == OUTWARD) & (epoch < fits["t_first"]))
    outer = [_part(positions_of(members[i]), slice(len(inner[i].t), None)) for i in dated]
    return _clear_cases([members[i] for i in dated], outer, epoch[dated], options)


def _part(positions: Positions, rows: slice) -> Positions:
    t, xy, error = positions.t[rows], positions.xy[rows], positions.error[rows]
    return positions._replace(t=t, xy=xy, error=error)


def _fit(parts: Sequence[Positions], options: FitOptions) -> Tracks:
    return fit_positions(parts, options) if parts else blank_tracks(0)


def _clear_cases(
    members: Sequence[Component], kept: Sequence[Positions], truth: Floats, options: FitOptions
) -> Cases:
    """Keep the cases that move outward, and start clear of the origin.

    That is judged by a line or a parabola, so that other models are tested on the same knots.
    """
    models = [record_of(member).fit_options.model for member in members]
    tracks = _fit(kept, replace(options, model="auto") if is_curve(options.model) else options)
    first = np.array([length(part.xy[0]) for part in kept])
    clear = (motion(tracks) == OUTWARD) & (first > _CLEARANCE * tracks["start"]["scatter"])
    failed = 0
    for model in dict.fromkeys(filter(is_curve, models)):
        rows = [row for row in np.flatnonzero(clear).tolist() if models[row] == model]
        own = replace(options, model=model)
        fits = fit_features([kept[row] for row in rows], own, progress=False) if rows else []
        for row, fit in zip(rows, fits, strict=True):
            if isinstance(fit, FeatureError):
                clear[row], failed = False, failed + 1
            else:
                tracks[row] = track_of(fit)
    return Cases(list(compress(members, clear)), tracks[clear], truth[clear], failed)
