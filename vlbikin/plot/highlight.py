"""Featuring a few knots of a crowded source, and greying the rest."""

from typing import Any

import numpy as np

from .._numerics.motion import OUTWARD
from . import style
from .scene import CORE, FEW, Knot, Scene, named_knots
from .window import Window

_FEATURED = 6


def feature_a_few(
    scene: Scene, highlight: Any, features: Any = None, color_by: str = "auto", timed: bool = False
) -> Scene:
    """Grey all knots but the core and the highlighted, which take their own colours.

    For "auto" they are spread in distance or, if ``timed``, in time. It greys none if there are
    few, or if the caller chose the ``features``.
    """
    knots = [knot for knot in scene.knots if knot.status != CORE]
    word = highlight if isinstance(highlight, str) else ""
    if word == "auto":
        candidates = [knot for knot in knots if not knot.faint and _seen(knot, scene.window).size]
        if features is not None or len(candidates) <= FEW:
            return scene
        featured = _best_observed(candidates, scene.window, timed)
    elif word == "all":
        return scene
    else:
        featured = named_knots(knots, highlight)
    for knot in knots:
        if knot not in featured:
            knot.colour, knot.marker, knot.faint, knot.greyed = style.PALE, ".", True, True
        elif color_by != "p_ej":
            knot.colour, knot.faint = style.knot_colour(knot.name), False
    return scene._replace(by_probability=color_by == "p_ej")


def _seen(knot: Knot, window: Window) -> Any:
    """Return the times and the distances at which a knot is in view, as two rows."""
    t, _, r = knot.measured if len(knot.measured.t) else knot.fit
    return np.array([t, r])[:, window.holds(t, r)]


def _best_observed(knots: list[Knot], window: Window, timed: bool) -> list[Knot]:
    """Put the knots in order, and take from each part the best seen that moves outward.

    No two get the same colour.
    """
    seen = {knot: _seen(knot, window)[0 if timed else 1] for knot in knots}
    ordered = sorted(knots, key=lambda knot: seen[knot].mean())
    featured: dict[str, Knot] = {}
    for part in np.array_split(np.array(ordered), _FEATURED):
        if free := [knot for knot in part if style.knot_colour(knot.name) not in featured]:
            best = max(free, key=lambda knot: (knot.motion == OUTWARD, len(seen[knot])))
            featured[style.knot_colour(best.name)] = best
    return list(featured.values())
