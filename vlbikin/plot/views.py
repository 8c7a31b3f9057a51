"""Some knots on one axes: their separations, their tracks on the sky, or another quantity.

The figure of a whole source and the panel of one knot are both drawn here.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._numerics import Floats
from .._numerics.classes import STANDING
from .._numerics.jet import jet_axis, jet_frame
from .._numerics.motion import OUTWARD
from ..component.internal import shown_errors
from . import style
from .labels import Label
from .marks import TRACED, Pen
from .quantities import AXIS_LABELS, FLUX, SEPARATION, SIZE, Series
from .scene import Epoch, Knot, Path
from .time_axis import padded
from .window import Window

# How far before the observations the time axis may reach, in units of their span: usually, for
# short monitoring (but no more than a decade), and when no epoch would otherwise be in view.
_LOOK_BACK, _SHORT_LOOK_BACK, _LAST_LOOK_BACK = 1.0, 5.0, 20.0
_DECADE = 10.0
_TAIL = 0.5  # the most that a long interval may lengthen the axis, as a share of it
_MOST_LANES = 8
_AMONG_OTHERS = 0.55  # the opacity of points on the sky, so that fits and arrowheads show
# The height of one row of epochs, as a share of the separations' range.
_FINE_LANE, _LANE, _PANEL_LANE = 0.022, 0.035, 0.066
_LOGARITHMIC = 10  # fluxes and sizes that span more than this factor get a logarithmic axis


def _within(path: Path, window: Window) -> Path:
    """Return a path with NaN in place of the points outside the window."""
    blank = np.where(window.holds(path.t, path.r), 0, np.nan)
    return Path(path.t + blank, path.xy + blank[:, None], path.r + blank)


def _finite(*parts: Floats) -> Floats:
    points = np.vstack([np.empty((0, 2)), *parts])
    return points[np.isfinite(points).all(axis=1)]


def _label(knot: Knot, points: Floats) -> list[Label]:
    """Return the knot's label, if it has one, anchored from its last point backwards."""
    return [] if knot.faint else [Label(knot.name, _finite(points)[::-1], knot.colour)]


def draw_separations(
    pen: Pen,
    knots: Sequence[Knot],
    found: Sequence[Series],
    window: Window,
    *,
    wide: bool = False,
    also: Any = (),
) -> tuple[list[Label], int]:
    """Draw separation against time; return the labels and the number of epochs out of view.

    The time axis ``also`` holds these Julian years.
    """
    labels, extent, dated = [], [], []
    for knot, series in zip(knots, found, strict=True):
        seen, fit = _within(knot.measured, window), _within(knot.fit, window)
        points, line = np.column_stack([seen.t, seen.r]), np.column_stack([fit.t, fit.r])
        back = _within(knot.way_back, window)
        own = _finite(points, line)
        if knot.epoch and (len(own) or window.holds(knot.epoch.median, 0.0)):
            dated.append((knot, knot.epoch))
            pen.extrapolation(knot, back.t, back.r, TRACED)
        if not len(own):
            continue
        pen.points(knot, seen.t, seen.r)
        pen.bars(knot, seen.t, seen.r, np.nan, series.error)
        pen.fit(knot, fit.t, fit.r)
        labels += _label(knot, line if len(_finite(line)) else points)
        extent.append(own)
    if not extent:
        return [], 0
    (first, nearest), (last, farthest) = np.vstack(extent).min(0), np.vstack(extent).max(0)
    ends = np.r_[_earliest(dated, first, last, wide), last, also]
    start, stop = window.time.limits(*padded(ends.min(), ends.max()))
    bottom, top = window.distance.limits(min(nearest, 0), 1.08 * farthest or 1.0)
    shown = [(knot, epoch) for knot, epoch in dated if start <= epoch.median <= stop]
    lanes = _lanes([epoch for _, epoch in shown], start, stop)
    lane_height = _FINE_LANE if pen.fine else _LANE
    step = (top - bottom) * (_PANEL_LANE if wide else lane_height)
    for (knot, _), lane in zip(shown, lanes, strict=True):
        pen.epoch(knot, bottom - step * (lane + 1), wide=wide)
    strip = step * (max(lanes) + 2) if shown else 0
    pen.ax.set(xlim=(start, stop), ylim=(bottom - strip, top), ylabel=AXIS_LABELS[SEPARATION])
    pen.ax.yaxis.set_major_locator(_Above(bottom))
    pen.floor = bottom
    pen.ax.axhline(bottom, color="black", lw=0.6)
    return labels, len(dated) - len(shown)


class _Above(MaxNLocator):
    """Leaves the strip of epochs, below the separations, without ticks."""

    def __init__(self, bottom: float) -> None:
        super().__init__("auto", steps=[1, 2, 5, 10])
        self._bottom = bottom

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = np.asarray(super().tick_values(max(vmin, self._bottom), vmax))
        return ticks[ticks >= self._bottom - 1e-9 * abs(vmax - vmin)]


def _earliest(dated: Sequence[tuple[Knot, Epoch]], first: float, last: float, wide: bool) -> float:
    """Return where the time axis starts. Far or meaningless epochs do not stretch it."""
    span, outward = last - first, [epoch for knot, epoch in dated if knot.motion == OUTWARD]
    usual = max(_LOOK_BACK * span, min(_SHORT_LOOK_BACK * span, _DECADE))
    for reach in (usual, _LAST_LOOK_BACK * span):
        if near := [epoch for epoch in outward if epoch.median > first - reach]:
            earliest = min(first, *(epoch.median for epoch in near))
            tail = min(np.fmin(epoch.p02, epoch.p16) if wide else epoch.p16 for epoch in near)
            return float(np.clip(tail, earliest - _TAIL * (last - earliest), earliest))
    return first


def _lanes(epochs: Sequence[Epoch], start: float, stop: float) -> list[int]:
    """Give each interval the first row in which it is clear of the others, or else the clearest."""
    gap = 0.012 * (stop - start)
    ends, lanes = np.full(_MOST_LANES, -np.inf), [0] * len(epochs)
    for index in np.argsort([epoch.p16 for epoch in epochs]):
        clear = ends + gap < epochs[index].p16
        lanes[index] = lane = int(clear.argmax() if clear.any() else ends.argmin())
        ends[lane] = max(ends[lane], epochs[index].p84)
    return lanes


def jet_angle(knots: Sequence[Knot], window: Window) -> float:
    """Return the position angle (rad) of the line through the core that the knots lie along."""
    paths = (knot.measured if len(knot.measured.t) else knot.fit for knot in knots)
    return jet_axis(_finite(*(_within(path, window).xy for path in paths)))


def draw_tracks(
    pen: Pen, knots: Sequence[Knot], window: Window, thinnest: float, jet: float | None = None
) -> list[Label]:
    """Draw tracks on the sky or, given the position angle of the ``jet``, along and across it."""
    turn = np.eye(2) if jet is None else jet_frame(jet)
    labels, extent = [], []
    many = pen.fine or any(knot.greyed for knot in knots)
    for knot in knots:
        seen, fit, back = (
            _within(path, window).xy @ turn
            for path in (knot.measured, knot.fit, knot.extrapolation)
        )
        if not len(own := _finite(seen, fit)):
            continue
        errors = np.sqrt(shown_errors([knot.component]) ** 2 @ turn**2)
        pen.points(knot, *seen.T, alpha=_AMONG_OTHERS if len(knots) > 1 else 1.0)
        extent.append(own)
        if knot.greyed and len(seen):
            continue
        pen.bars(knot, *seen.T, *errors.T)
        pen.fit(knot, *fit.T)
        if knot.motion == OUTWARD:
            pen.extrapolation(knot, *back.T)
            if not many:  # among many, a track that misses the core must not set the scale
                extent.append(_finite(back))
        line = _finite(fit)
        if len(line) > 1 and knot.motion != STANDING:
            pen.arrowhead(knot, line[-2], line[-1])
        labels += _label(knot, line if len(line) else seen)
    if extent:
        if not window.distance.low > 0:
            extent.append(np.zeros((1, 2)))
        low, high = np.vstack(extent).min(axis=0), np.vstack(extent).max(axis=0)
        if jet is None:
            style.sky(pen.ax, low, high, thinnest=thinnest)
        else:
            _jet_axes(pen.ax, low, high, jet)
        pen.ax.plot(0, 0, "k+", ms=9, zorder=5, label="_core")
    return labels


def _jet_axes(ax: Axes, low: Floats, high: Floats, jet: float) -> None:
    margin = 0.06 * np.fmax(high - low, 0.01 * (high - low).max() or 1.0)
    xlim, ylim = np.column_stack([low - margin, high + margin])
    along, across = (round(np.degrees(jet) + turn) % 360 for turn in (0, 90))
    ax.set(xlim=xlim, xlabel=f"Along the jet, towards {along}° (mas)", aspect="auto")
    ax.set(ylim=ylim, ylabel=f"Across the jet, towards {across}° (mas)")


def draw_quantity(
    pen: Pen,
    knots: Sequence[Knot],
    found: Sequence[Series],
    window: Window,
    quantity: str,
    distances: Sequence[Series] | None = None,
) -> list[Label]:
    """Draw a quantity against time or, if they are given, against the distances."""
    labels, extent = [], []
    for index, (knot, series) in enumerate(zip(knots, found, strict=True)):
        seen = _within(knot.measured, window)
        x, x_err = (seen.t, np.nan) if distances is None else (seen.r, distances[index].error)
        height = np.where(np.isnan(series.value), series.limit, series.value)
        pen.points(knot, x, series.value, joined=distances is None or not pen.fine)
        pen.limits(knot, x, series.limit)
        if not knot.greyed:
            pen.bars(knot, x, series.value, x_err, series.error)
        extent.append(np.column_stack([x, height]))
        labels += _label(knot, extent[-1])
    if not len(points := _finite(*extent)):
        return []
    ax, (low, high) = pen.ax, (points.min(axis=0), points.max(axis=0))
    ax.set_ylabel(AXIS_LABELS[quantity])
    if distances is None:
        ax.set_xlim(window.time.limits(*padded(low[0], high[0])))
    else:
        ax.set_xlim(window.distance.limits(min(low[0], 0), 1.05 * high[0] or 1.0))
        ax.set_xlabel(AXIS_LABELS[SEPARATION])
    if quantity in (FLUX, SIZE) and 0 < _LOGARITHMIC * low[1] < high[1]:
        ax.set(yscale="log", ylim=(low[1] / 1.6, high[1] * 1.4))
        style.plain_log_ticks(ax.yaxis, low[1], high[1], sparse=pen.fine)
    elif quantity in (FLUX, SIZE):
        ax.set_ylim(min(1.15 * low[1], 0), max(1.15 * high[1], 0) or None)
    else:
        ax.ticklabel_format(axis="y", useOffset=False)
    return labels
