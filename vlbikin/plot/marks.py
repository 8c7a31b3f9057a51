"""The marks that stand for one knot, and the key to them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.textpath import TextToPath

from .._numerics import Floats
from .._numerics.motion import OUTWARD
from ..catalog.report import CORE_PVALUE_CUT
from . import style
from .scene import (
    ABSENT,
    CORE,
    FORMAL,
    NO_EPOCH,
    NOT_FITTED,
    NOT_SELECTED,
    OTHERS,
    Epoch,
    Knot,
    Scene,
)

FIT, EXTRAPOLATION, EPOCH, LIMIT = "Fit", "Extrapolation", f"{style.T_EJ}, 68%", "Upper limit"
WIDE_EPOCH, LOWER_LIMIT, TRACED = f"{style.T_EJ}, 68% and 96%", "Lower limit", "Traced back"
#: A bar with an arrow hanging from it, as (x, y) about the limit.
_LIMIT_MARKER = [(-0.4, 0), (0.4, 0), (0, 0), (0, -1), (-0.3, -0.6), (0, -1), (0.3, -0.6), (0, -1)]
_LOWER_MARKER = [(x, -y) for x, y in _LIMIT_MARKER]
_LIMIT_LOOK: dict[str, Any] = {"marker": _LIMIT_MARKER, "ms": 13, "mfc": "none", "mew": 0.7}
_KEY_ENTRIES: dict[str, dict[str, Any]] = {
    FIT: {"lw": 1.2},
    EXTRAPOLATION: {"ls": "--", "lw": 0.8},
    TRACED: {"ls": "--", "lw": 0.8},
    EPOCH: {"marker": "^", "ms": 4, "lw": 1},
    WIDE_EPOCH: {"marker": "^", "ms": 4, "lw": 1},
    style.ASTRAY: style.CROSS,
    LIMIT: {"ls": "", **_LIMIT_LOOK},
    LOWER_LIMIT: {"ls": "", **_LIMIT_LOOK, "marker": _LOWER_MARKER},
}
_ENTRY_WIDTH = 4.0  # of a key's symbol and the space around it, in units of the font size
_ROW_HEIGHT = 1.45
_USABLE = 0.97  # of the width; the layout may still narrow the axes
_BESIDE = 30  # points that a colour bar takes from them
POINTS_PER_INCH = 72


class Pen:
    """Draws knots on one axes, and remembers what it drew for the labels and the key.

    Each artist is labelled with its feature's name, as in "5" for the points and "_fit 5".
    """

    def __init__(self, ax: Axes, fine: bool = False, fit_colour: Any = None) -> None:
        self.ax, self.fine = ax, fine
        self.knots: list[Knot] = []
        self.kinds: set[str] = set()
        #: The knots whose epochs were drawn.
        self.dated: list[tuple[Knot, Epoch]] = []
        #: Labels stay above this height, if it is set.
        self.floor: float | None = None
        self._scale, self._fit_colour = 0.7 if fine else 1.0, fit_colour
        self._ink, self._faint_ink = [np.empty((0, 2))], [np.empty((0, 2))]

    @property
    def ink(self) -> Floats:
        """The points (n, 2) of all that was drawn but the faint knots."""
        return np.vstack(self._ink)

    @property
    def all_ink(self) -> Floats:
        """The points (n, 2) of all that was drawn."""
        return np.vstack([self.ink, *self._faint_ink])

    def _plot(self, knot: Knot, kind: str, x: Floats, y: Floats, **look: Any) -> None:
        known = np.isfinite(x) & np.isfinite(y)
        if not known.any():
            return
        label = f"_{kind.lower()} {knot.component.feature}" if kind else knot.component.feature
        look = {"color": knot.colour, "zorder": 1 if knot.faint else 2} | look
        self.ax.plot(x, y, label=label, **look)
        self.kinds.add(kind)
        if not any(knot is drawn for drawn in self.knots):
            self.knots.append(knot)
        (self._faint_ink if knot.faint else self._ink).append(np.column_stack([x, y])[known])

    def points(
        self, knot: Knot, x: Floats, y: Floats, *, joined: bool = False, alpha: float = 1.0
    ) -> None:
        """Draw measurements, filled according to the knot's motion."""
        known = np.isfinite(x) & np.isfinite(y)
        self._plot(
            knot,
            "",
            x[known],
            y[known],
            marker=knot.marker,
            alpha=alpha,
            ms=self._scale * (6.0 if knot.marker in ".*" and not knot.faint else 4.2),
            ls="-" if joined and not knot.faint else "",
            lw=1.2 if knot.status == CORE else 0.6 * self._scale,
            **style.motion_look(OUTWARD if knot.greyed else knot.motion),
        )

    def bars(self, knot: Knot, x: Floats, y: Floats, x_err: Any, y_err: Any) -> None:
        """Draw the error bars that are known."""
        look: dict[str, Any] = {"colors": [knot.colour], "alpha": 0.7, "zorder": 0.9}
        look["lw"] = 0.6 * self._scale
        feature = knot.component.feature
        if (known := np.isfinite(x + y + x_err)).any():
            ends = (x - x_err)[known], (x + x_err)[known]
            self.ax.hlines(y[known], *ends, label=f"_x error {feature}", **look)
        if (known := np.isfinite(x + y + y_err)).any():
            ends = (y - y_err)[known], (y + y_err)[known]
            self.ax.vlines(x[known], *ends, label=f"_y error {feature}", **look)

    def limits(self, knot: Knot, x: Floats, y: Floats, kind: str = LIMIT) -> None:
        """Draw upper or lower limits as arrows."""
        known = np.isfinite(x) & np.isfinite(y)
        self._plot(knot, kind, x[known], y[known], **_KEY_ENTRIES[kind])

    def fit(self, knot: Knot, x: Floats, y: Floats) -> None:
        """Draw a fit over its observations."""
        self._plot(knot, FIT, x, y, lw=1.2 * self._scale, color=self._fit_colour or knot.colour)

    def arrowhead(self, knot: Knot, tail: Floats, tip: Floats) -> None:
        """Draw an arrowhead that points from ``tail`` to ``tip``, whatever the scales."""
        arrow = FancyArrowPatch(tuple(tail), tuple(tip), arrowstyle="-|>", shrinkA=0, shrinkB=0)
        arrow.set(mutation_scale=16 * self._scale, lw=0.4, ec="white")
        arrow.set_facecolor(self._fit_colour or knot.colour)
        arrow.set(zorder=1 if knot.faint else 3, label=f"_arrow {knot.component.feature}")
        self.ax.add_artist(arrow).set_in_layout(False)

    def extrapolation(self, knot: Knot, x: Floats, y: Floats, kind: str = EXTRAPOLATION) -> None:
        """Draw a fit back towards the core; it is fainter where the motion is in doubt."""
        alpha = 0.9 if knot.motion == OUTWARD else 0.35
        self._plot(knot, kind, x, y, ls="--", lw=0.8 * self._scale, alpha=alpha, zorder=1)

    def epoch(self, knot: Knot, level: float, *, wide: bool = False) -> None:
        """Draw an ejection epoch with its 68% interval and, if ``wide``, its 96% interval."""
        epoch, feature = knot.epoch, knot.component.feature
        assert epoch is not None
        look = {"color": knot.colour, "solid_capstyle": "butt"}
        if wide := wide and bool(np.isfinite(epoch.p02)):
            ends = [epoch.p02, epoch.p98]
            self.ax.plot(ends, [level] * 2, lw=0.6, label=f"_96% {feature}", **look)
        width = 2.0 if wide else self._scale
        self.ax.plot([epoch.p16, epoch.p84], [level] * 2, lw=width, label=f"_68% {feature}", **look)
        look |= style.motion_look(knot.motion)
        size = 6 * self._scale
        self.ax.plot(epoch.median, level, marker="^", ms=size, label=f"_epoch {feature}", **look)
        if epoch.core_pvalue < CORE_PVALUE_CUT:
            self.ax.plot(epoch.median, level, label=f"_astray {feature}", **style.CROSS)
            self.kinds.add(style.ASTRAY)
        self.kinds.add(WIDE_EPOCH if wide else EPOCH)
        self.dated.append((knot, epoch))


def _kind_of_errors(epochs: Sequence[Epoch]) -> str:
    formal = sum(epoch.errors == FORMAL for epoch in epochs)
    others = "".join({epoch.errors for epoch in epochs} - {FORMAL})
    return f"{others}; {formal} formal" if others and formal else others or FORMAL


def key_entries(scene: Scene, pens: Sequence[Pen]) -> list[Line2D]:
    """Return a legend's entries for all that the pens drew, and nothing else."""
    kinds = {kind for pen in pens for kind in pen.kinds}
    knots = [knot for pen in pens for knot in pen.knots]
    errors = _kind_of_errors([epoch for pen in pens for _, epoch in pen.dated])
    entries = {
        f"{kind} ({errors})" if kind in (EPOCH, WIDE_EPOCH) else kind: look
        for kind, look in _KEY_ENTRIES.items()
        if kind in kinds
    }
    dot: dict[str, Any] = {"marker": "o", "ms": 4, "ls": ""}
    for motion, text in style.DOUBTFUL_MOTIONS.items():
        if any(knot.motion == motion and not knot.greyed for knot in knots):
            entries[text] = dot | style.motion_look(motion)
    colours = {knot.status: knot.colour for knot in knots if not knot.greyed}
    if scene.by_probability:
        if any(knot.epoch and np.isnan(knot.epoch.p_ej) for knot in knots):
            entries[f"No {style.P_EJ}"] = dot | {"color": style.probability_colour(np.nan)}
        if NO_EPOCH in colours:
            entries[NO_EPOCH] = dot | {"color": style.DARK}
    for status in (NOT_SELECTED, ABSENT):
        if status in colours:
            entries[status] = dot | {"color": colours[status], "ls": "-"}
    if any(knot.greyed for knot in knots):
        entries[OTHERS] = dot | {"marker": ".", "color": style.PALE}
    elif unfitted := {knot.colour for knot in knots if knot.status == NOT_FITTED}:
        colour = style.PALE if unfitted == {style.PALE} else "0.2"
        entries[NOT_FITTED] = dot | {"marker": ".", "color": colour}
    dark: dict[str, Any] = {"color": "0.2"}
    return [Line2D([], [], label=text, **dark | look) for text, look in entries.items()]


def key_columns(labels: Sequence[str], frame: Any, size: str = "x-small") -> int:
    """Return the most columns with which a key stays as narrow as some axes or a figure."""
    font, text = FontProperties(size=size), TextToPath()
    ink = [
        max(text.get_text_width_height_descent(line, font, is_math_text(line))[0] for line in lines)
        for lines in (label.split("\n") for label in labels)
    ]
    widths = np.array(ink) + _ENTRY_WIDTH * font.get_size_in_points()
    room = _USABLE * frame.bbox.width * POINTS_PER_INCH / frame.figure.dpi
    room -= _BESIDE * bool(getattr(frame, "child_axes", None))
    columns = max(len(labels), 1)
    while columns > 1 and sum(part.max() for part in np.array_split(widths, columns)) > room:
        columns -= 1
    return columns


def key_options(entries: Sequence[Any], frame: Any, labels: Sequence[str] = ()) -> dict[str, Any]:
    """Return a legend's options for a key in as few rows as some axes or a figure allow."""
    return {
        "handles": entries,
        "ncols": key_columns(labels or [str(entry.get_label()) for entry in entries], frame),
        "fontsize": FontProperties(size="x-small").get_size_in_points(),
        "frameon": False,
        "borderpad": 0,
        "columnspacing": 1.4,
        "handletextpad": 0.5,
        "labelspacing": 0.3,
    }


def key_above(ax: Axes, entries: Sequence[Any], **changes: Any) -> float:
    """Put a key above the axes, where it covers nothing; return the padding for a title."""
    ax.apply_aspect()  # equal scales make the axes narrower than the room that they have
    options = key_options(entries, ax)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), **options | changes)
    lines = np.array([str(entry.get_label()).count("\n") + 1 for entry in entries])
    rows = max(column.sum() for column in np.array_split(lines, options["ncols"]))
    return float(options["fontsize"] * (1.2 + _ROW_HEIGHT * rows))


def add_key(
    scene: Scene, pen: Pen, legend: bool, remark: str = "", first: Sequence[Any] = ()
) -> None:
    """Add the title, a colour bar and, if a ``legend`` is wanted, the key."""
    ax, entries = pen.ax, [*first, *key_entries(scene, [pen])]
    if remark:
        entries.append(Line2D([], [], ls="", label=remark))
    style.title(ax, scene.title, pad=key_above(ax, entries) if entries and legend else None)
    if scene.by_probability:
        style.probability_bar(ax)
