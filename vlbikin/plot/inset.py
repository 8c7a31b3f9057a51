"""The inner jet enlarged, in a free corner of a figure of tracks."""

from collections.abc import Sequence

import numpy as np

from .._numerics import Floats
from .labels import add_labels
from .marks import Pen
from .scene import Knot, Scene
from .views import draw_tracks
from .window import Range, Window

_BURIED = 4  # the inner half of the positions gets an inset if the jet is this many times longer
_SIDES, _MARGIN, _TICK_ROOM = (0.46, 0.38, 0.3), 0.02, 0.05  # as shares of the axes


def inner_window(scene: Scene) -> Window | None:
    """Return the part that holds half the positions, if the rest of a crowded jet dwarfs it."""
    if not (scene.crowded or any(knot.greyed for knot in scene.knots)):
        return None
    paths = [knot.measured for knot in scene.knots]
    r = np.concatenate([path.r[scene.window.holds(path.t, path.r)] for path in paths])
    if not len(r) or not 0 < _BURIED * np.median(r) < r.max():
        return None
    return scene.window._replace(distance=Range(scene.window.distance.low, float(np.median(r))))


def draw_inset(
    pen: Pen, knots: Sequence[Knot], window: Window, jet: float | None, labels: bool
) -> None:
    """Draw the tracks within a window again, in a corner where no knot is hidden by it."""
    ax = pen.ax
    if (place := _free_corner((ax.transScale + ax.transLimits).transform(pen.ink))) is None:
        return
    inner = Pen(ax.inset_axes(place), fine=True)
    names = draw_tracks(inner, knots, window, 1.0, jet)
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
        near, far = _MARGIN + _TICK_ROOM, 1 - _MARGIN - side
        for corner in np.array([(near, far), (far, far), (near, near), (far, near)]):
            if not ((ink > corner - _TICK_ROOM) & (ink < corner + side)).all(axis=1).any():
                return corner[0], corner[1], side, side
    return None
