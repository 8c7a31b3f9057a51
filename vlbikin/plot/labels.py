"""Labels that keep clear of each other, of the legend and, where they can, of the data.

They are placed each time the figure is drawn, so they survive a change of size, scale or limits.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.text import Annotation, Text
from matplotlib.transforms import IdentityTransform

from .._numerics import Floats

# Lengths are in points, and costs in points of distance from the anchor.
_GAPS = np.array([2.5, 8.0, 15.0, 24.0, 36.0, 52.0])
_ANGLES = np.radians([45, 90, 0, 135, -45, 180, -90, -135, 68, 22, 112, -22, 158, -68, -112, -158])
_PADDING = 1.0
_CELL = 2.0  # of the grid that records where the data are
_MARKER_RADIUS = 1.5
_MOST_ANCHORS = 12
_COVERING_COST = 60.0  # of a label that lies wholly on data
_LAST_ANCHOR_COST = 8.0
_LIGHTEST = 0.42  # the luminance of a colour that still reads as small text
_LUMINANCE = np.array([0.30, 0.59, 0.11])


class Label(NamedTuple):
    """A text, and the points (n, 2) in data coordinates that it may stand beside, best first."""

    text: str
    anchors: Floats
    colour: Any = "black"


def add_labels(
    ax: Axes, labels: Sequence[Label], obstacles: Floats | None = None, floor: float | None = None
) -> None:
    """Add labels that avoid each other, and if possible the points ``obstacles`` (n, 2).

    Earlier labels choose first, and none goes below the height ``floor``. Where some find no
    room, a note says how many.
    """
    labels = [label for label in labels if len(label.anchors)]
    if labels:
        points = np.empty((0, 2)) if obstacles is None else obstacles
        ax.add_artist(_Placer(ax, labels, points, floor))


def _readable(colour: Any) -> Any:
    rgb = np.array(to_rgb(colour))
    return tuple(rgb * _LIGHTEST / max(rgb @ _LUMINANCE, _LIGHTEST))


class _Placer(Artist):
    """Moves its annotations just before they are drawn, and joins the far ones to their data."""

    zorder = 6

    def __init__(
        self, ax: Axes, labels: Sequence[Label], obstacles: Floats, floor: float | None
    ) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax, self._labels, self._obstacles, self._floor = ax, labels, obstacles, floor
        common: dict[str, Any] = {"fontsize": "x-small", "zorder": 7, "in_layout": False}
        self._texts = [
            ax.annotate(
                label.text,
                tuple(label.anchors[0]),
                (0, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                color=_readable(label.colour),
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.4},
                parse_math=False,
                annotation_clip=False,
                **common,
            )
            for label in labels
        ]
        self._note = ax.text(0.99, 0.01, "", transform=ax.transAxes, ha="right", va="bottom")
        self._note.set(backgroundcolor="white", **common)

    def draw(self, renderer: Any) -> None:
        self._note.set_text("")
        leaders, crowded_out = self._place(renderer)
        if crowded_out:  # again, with room kept for the note
            self._note.set_text(f"No room for {len(self._texts)} labels")
            leaders, crowded_out = self._place(renderer)
            self._note.set_text(f"No room for {crowded_out} labels" if crowded_out else "")
        leaders.draw(renderer)

    def _place(self, renderer: Any) -> tuple[LineCollection, int]:
        """Place every label; return the lines to the far ones, and how many found no room."""
        ax, point = self._ax, renderer.points_to_pixels(1.0)
        frame = ax.bbox.extents / point
        if self._floor is not None:
            floor = ax.get_yaxis_transform().transform((0, self._floor))[1] / point
            frame[1] = np.clip(floor, frame[1], frame[3])
        ink = _Ink(ax.transData.transform(self._obstacles) / point, frame)
        fixed: list[Any] = [t for t in ax.texts if t not in self._texts and t.get_text()]
        if ax.get_legend():
            fixed.append(ax.get_legend())
        fixed += ax.child_axes
        taken = [item.get_window_extent(renderer).extents / point for item in fixed]
        segments, colours, crowded_out = [], [], 0
        for label, text in zip(self._labels, self._texts, strict=True):
            anchors = ax.transData.transform(label.anchors) / point
            usable = np.flatnonzero(_inside(np.hstack([anchors, anchors]), frame))
            usable = usable[:: len(usable) // _MOST_ANCHORS + 1]
            half = _size(text, renderer) / point / 2 + _PADDING
            spot = _best_spot(anchors[usable], half, frame, taken, ink) if usable.size else None
            text.set_visible(spot is not None)
            if spot is None:
                crowded_out += bool(usable.size)
                continue
            anchor = anchors[usable[spot.anchor]]
            text.xy, text.xyann = tuple(label.anchors[usable[spot.anchor]]), spot.centre - anchor
            taken.append(np.r_[spot.centre - half, spot.centre + half])
            if spot.gap > _GAPS[0]:
                edge = anchor.clip(spot.centre - half, spot.centre + half)
                segments.append(point * np.array([anchor, edge]))
                colours.append(text.get_color())
        leaders = LineCollection(segments, colors=colours, lw=0.4, transform=IdentityTransform())
        leaders.set_figure(ax.figure)
        return leaders, crowded_out


def _size(text: Annotation, renderer: Any) -> Floats:
    text.set_visible(True)  # a hidden text has no size
    return np.array(Text.get_window_extent(text, renderer).size)


class _Ink:
    """Where the data lie, as a summed-area table that answers for many boxes at once."""

    def __init__(self, points: Floats, frame: Floats) -> None:
        self._origin = frame[:2]
        self._shape = np.ceil((frame[2:] - frame[:2]) / _CELL).astype(int) + 1
        corners = _MARKER_RADIUS * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        points = (points[:, None] + corners).reshape(-1, 2)
        inked = np.zeros(self._shape)
        inked[*self._cells(points[_inside(np.hstack([points, points]), frame)])] = 1
        self._sums = np.pad(inked.cumsum(axis=0).cumsum(axis=1), (1, 0))

    def _cells(self, points: Floats) -> Any:
        return ((points - self._origin) // _CELL).clip(0, self._shape - 1).astype(int).T

    def share(self, boxes: Floats) -> Floats:
        """Return the share of each box (left, bottom, right, top) that holds data."""
        (left, bottom), (right, top) = self._cells(boxes[:, :2]), self._cells(boxes[:, 2:]) + 1
        sums = self._sums
        inked = sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
        return inked / ((right - left) * (top - bottom))


class _Spot(NamedTuple):
    anchor: int
    centre: Floats
    gap: float


def _inside(boxes: Floats, frame: Floats) -> Any:
    return (boxes[:, :2] >= frame[:2]).all(axis=1) & (boxes[:, 2:] <= frame[2:]).all(axis=1)


def _best_spot(
    anchors: Floats, half: Floats, frame: Floats, taken: list[Floats], ink: _Ink
) -> _Spot | None:
    """Return the cheapest free place around the anchors for a box of this half-size."""
    grids = np.meshgrid(np.arange(len(anchors)), _GAPS, _ANGLES, indexing="ij")
    anchor, gap, angle = (grid.ravel() for grid in grids)
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    to_edge = 1 / np.abs(direction / half).max(axis=1)
    centres = anchors[anchor] + direction * (to_edge + gap)[:, None]
    boxes = np.hstack([centres - half, centres + half])
    others = np.reshape(taken, (-1, 1, 4))
    overlaps = (boxes[:, :2] < others[..., 2:]) & (boxes[:, 2:] > others[..., :2])
    free = _inside(boxes, frame) & ~overlaps.all(axis=2).any(axis=0)
    if not free.any():
        return None
    cost = gap + _COVERING_COST * ink.share(boxes) + _LAST_ANCHOR_COST * anchor / len(anchors)
    best = np.argmin(np.where(free, cost, np.inf))
    return _Spot(anchor[best], centres[best], gap[best])
