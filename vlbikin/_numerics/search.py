"""The closest approach of any formula of motion, by a search along whole arrays of tracks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import Bools, Floats
from .tracks import LARGEST, Tracks, has_curve

#: x and y at ``dt`` years after t_mid, from ``dt`` and then the parameters; all broadcast.
Formula = Callable[..., tuple[Floats, Floats]]

REACH = 1000.0  # the search ends this many spans of the track from its middle
_FIRST_STEP = 1 / 32  # of the span
_HALVINGS, _MOST_HALVINGS = 11, 60
_SHARP, _ZERO = 1e-4, 1e-6  # of the track's distance from the core
_LEVEL = 1 + 1e-12  # a distance must rise by more than rounding noise
_BEFORE = np.geomspace(_FIRST_STEP, REACH / 2, 200)  # spans before t_first, for "global"


def spans(tracks: Any) -> Floats:
    """Return the tracks' lengths in years; a year if that is not known."""
    span = tracks["t_last"] - tracks["t_first"]
    return np.where(span > 0, span, 1.0)


def unsolved(tracks: Tracks, t: Floats) -> Bools:
    """Tell which times (tracks, draws) are the end of a search, and so no closest approach."""
    limit = np.where(has_curve(tracks), 0.999999 * REACH * spans(tracks), np.inf)
    return np.abs(t - tracks["t_mid"][:, None]) >= limit[:, None]


def search_approach(
    formula: Formula, parameters: Floats, tracks: Tracks, minimum: str
) -> tuple[Floats, Floats, Floats]:
    """Return the time after t_mid and the position of closest approach, each (tracks, draws).

    ``parameters`` is (parameters, tracks, draws). The search goes downhill from the solution for
    the chord of the observed track, or from the first epoch if that is nearer the core. Where the
    distance still falls at the end of the search, that end is returned; see `unsolved`.
    """
    shape = parameters.shape[1:]
    values = parameters.reshape(len(parameters), -1)
    span = np.repeat(spans(tracks), shape[1])
    first = np.repeat(np.nan_to_num(tracks["t_first"] - tracks["t_mid"], nan=-0.5), shape[1])

    def squared(tau: Floats, own: Floats = values) -> Floats:
        x, y = formula(tau, *own)
        return np.fmin(x * x + y * y, np.inf)  # where the formula has no value, it is far away

    with np.errstate(all="ignore"):
        (x1, y1), (x2, y2) = formula(first, *values), formula(first + span, *values)
        dx, dy = x2 - x1, y2 - y1
        chord = np.clip(-(x1 * dx + y1 * dy) / (dx * dx + dy * dy), -REACH / 2, REACH / 2)
        tau, here = first.copy(), squared(first)
        for offset in [chord] if minimum == "connected" else -_BEFORE:
            trial = first + offset * span
            there = squared(trial)
            tau, here = np.where(there < here, trial, tau), np.minimum(here, there)
        # A draw of a power law may be launched after the first epoch, and have no value there.
        unborn, last = np.isinf(here), x2 * x2 + y2 * y2
        tau, here = np.where(unborn, first + span, tau), np.where(unborn, np.fmin(last, here), here)
        scale = np.fmax(x1 * x1 + y1 * y1, last)

        # Walk downhill in growing steps, until the distance rises or the search ends.
        step, end = _FIRST_STEP * span, REACH * span
        step[squared(tau - step) <= here] *= -1
        rows: Any = np.arange(len(tau))
        own = values
        while len(rows):
            trial = np.clip(tau[rows] + step[rows], -end[rows], end[rows])
            there = squared(trial, own)
            falls = there <= here[rows] * _LEVEL
            rows = rows[falls]
            tau[rows], here[rows] = trial[falls], there[falls]
            rows = rows[np.abs(tau[rows]) < end[rows]]
            step[rows] *= 2
            own = values[:, rows]

        # Close in on the minimum, and end with the vertex of a parabola. A minimum that is too
        # sharp for that, such as the launch of a power law, takes more halvings.
        step[np.abs(tau) >= end] = 0
        rows = slice(None)
        for halving in range(1, _MOST_HALVINGS):
            step[rows] /= 2
            at, half, own = tau[rows], step[rows], values[:, rows]
            before, after = squared(at - half, own), squared(at + half, own)
            nearest = np.minimum(before, after)
            tau[rows] += half * ((nearest < here[rows]) * (2.0 * (after < before) - 1))
            here[rows] = np.minimum(here[rows], nearest)
            if halving >= _HALVINGS:
                least = _SHARP if halving == _HALVINGS else _ZERO / 2
                sharp = np.maximum(before, after) - here[rows] > least**2 * scale[rows]
                if not len(rows := np.arange(len(tau))[rows][sharp]):
                    break
        before, after = squared(tau - step), squared(tau + step)
        vertex = tau + step * np.clip((before - after) / (2 * (before + after - 2 * here)), -1, 1)
        tau = np.where(squared(vertex) < here, vertex, tau)
        # A draw that is nowhere on the sky has no closest approach either.
        tau = np.where(here < LARGEST**2, tau, -end)
        x, y = np.fmin(np.fmax(formula(tau, *values), -LARGEST), LARGEST)
        # What is left of a track through the core is only the noise of the search.
        x, y = np.where(x * x + y * y < _ZERO**2 * np.fmin(scale, LARGEST), 0.0, (x, y))
    return tau.reshape(shape), x.reshape(shape), y.reshape(shape)
