"""The inner jet enlarged, in a free corner of a figure of tracks."""

from collections.abc import Sequence

import numpy as np

from .._numerics import Floats
from .labels import add_labels
from .marks import Pen
from .scene import Knot, Scene
from .views import draw_tracks
from .window import Range, Window

_INNER = 25  # the percentage of the positions that the inset holds
_BURIED = 6  # there is an inset if the jet is this many times longer than that part
_THINNEST = 0.6  # the inset's short side over its long one
# As shares of the axes: the inset's width and height, from the largest, and the room around it.
_SIDES = np.array([(0.6, 0.42), (0.42, 0.6), (0.5, 0.36), (0.36, 0.5), (0.36, 0.3), (0.28, 0.24)])
_MARGIN, _TICK_ROOM = 0.02, 0.06


def inner_window(scene: Scene) -> Window | None:
    """Return the part that holds the nearest positions, if the rest of a crowded jet dwarfs it."""
    if not (scene.crowded or any(knot.greyed for knot in scene.knots)):
        return None
    paths = [knot.measured for knot in scene.knots]
    r = np.concatenate([path.r[scene.window.holds(path.t, path.r)] for path in paths])
    end = float(np.percentile(r, _INNER)) if len(r) else 0.0
    if not 0 < _BURIED * end < r.max(initial=0):
        return None
    return scene.window._replace(distance=Range(scene.window.distance.low, end))


def draw_inset(
    pen: Pen, knots: Sequence[Knot], window: Window, jet: float | None, labels: bool
) -> None:
    """Draw the tracks within a window again, in a corner where it hides no position."""
    ax = pen.ax
    if (place := _free_corner((ax.transScale + ax.transLimits).transform(pen.all_ink))) is None:
        return
    inner = Pen(ax.inset_axes(place), fine=True)
    names = draw_tracks(inner, knots, window, _THINNEST, jet)
    inner.ax.set(xlabel="", ylabel="")
    inner.ax.tick_params(labelsize="x-small", length=2, pad=1.5)
    inner.ax.locator_params(nbins=4)
    (left, right), (bottom, top) = inner.ax.get_xlim(), inner.ax.get_ylim()
    box = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
    ax.plot(*box, color="black", lw=0.6, label="_inset", scalex=False, scaley=False)
    add_labels(inner.ax, names if labels else [], inner.ink)


def _free_corner(ink: Floats) -> tuple[float, float, float, float] | None:
    """Return the largest box in a corner that covers none of the points, as shares of the axes."""
    for side in _SIDES:
        near, (right, top) = _MARGIN + _TICK_ROOM, 1 - _MARGIN - side
        for corner in np.array([(near, top), (right, top), (near, near), (right, near)]):
            if not ((ink > corner - _TICK_ROOM) & (ink < corner + side)).all(axis=1).any():
                return corner[0], corner[1], side[0], side[1]
    return None
