"""A light curve on one axes, with the ejection epochs shaded and named over it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable
from matplotlib.axes import Axes

from .._numerics.motion import OUTWARD
from .._utils.columns import years
from ..association.light_curve import LightCurve, points_of
from ..exceptions import InputError
from . import style
from .labels import Label, add_labels
from .window import Range

_HEADROOM = 0.2  # above the fluxes, as a share of their range
_SHADE, _ALL_SHADES = 0.16, 2.0  # the opacity of one interval, and at most of all together


class Band(NamedTuple):
    """An ejection epoch and its 68% interval, in Julian years, and how it looks."""

    name: str
    start: float
    median: float
    stop: float
    motion: str
    colour: Any


def draw_flux(ax: Axes, curve: LightCurve, flares: QTable | None, shown: Range) -> None:
    """Draw the fluxes within a range of time, and mark the peaks of the flares."""
    if not isinstance(curve, LightCurve):
        raise InputError("light_curve must be a LightCurve; read a file with LightCurve.read")
    t, flux, error, limit = points_of(curve)
    within = shown.holds(t)
    t, flux, error, limit = t[within], flux[within], error[within], limit[within]
    error = np.nan_to_num(error[~limit])
    look: dict[str, Any] = {"fmt": ".", "ms": 3, "mew": 0.5, "lw": 0.4, "color": "0.15"}
    ax.errorbar(t[~limit], flux[~limit], error, ecolor=style.GREY, label="Flux", **look)
    if limit.any():
        ax.plot(t[limit], flux[limit], "v", ms=3.5, mew=0, color=style.GREY, label="Upper limit")
    if not len(t):
        style.note(ax, "No flux within these limits", corner="lower left")
    elif (flux > 0).all():
        ax.set(yscale="log", ylim=(flux.min() / 1.8, flux.max() * 1.3))
    unit = curve.flux.unit
    ax.set_ylabel("Flux" + ("" if unit == u.one else f" ({unit.to_string('latex_inline')})"))
    if flares is not None and len(flares):
        peaks = u.Quantity(flares["flux"]).to_value(unit)
        ax.plot(years(flares["peak"]), peaks, ms=7, label="Flare", zorder=3, **style.EVENT)


def add_headroom(ax: Axes) -> None:
    """Raise the axis, to make room for the ejections above the fluxes."""
    to_data = (ax.transScale + ax.transLimits).inverted()
    ax.set_ylim(ax.get_ylim()[0], to_data.transform((0, 1 + _HEADROOM))[1])


def shade(ax: Axes, bands: Sequence[Band], top: float = 1.0) -> None:
    """Shade each interval, up to a share of the axes' height.

    An epoch of doubtful motion, whose interval may span decades, gets only a dotted line.
    """
    for band in bands:
        look: dict[str, Any] = {"color": band.colour, "zorder": 0, "ymax": top}
        if band.motion == OUTWARD:
            pale = look | {"alpha": min(_SHADE, _ALL_SHADES / len(bands)), "lw": 0}
            ax.axvspan(band.start, band.stop, label=f"_band {band.name}", **pale)
        line = "-" if band.motion == OUTWARD else ":"
        ax.axvline(band.median, ls=line, lw=0.7, label=f"_line {band.name}", **look)


def name_bands(ax: Axes, bands: Sequence[Band], height: float) -> None:
    """Write each knot's name beside its epoch, at about this share of the axes' height."""
    y = (ax.transScale + ax.transLimits).inverted().transform((0, height))[1]
    labels = []
    for band in bands:
        text = band.name if band.motion == OUTWARD else f"{band.name} ({band.motion})"
        labels.append(Label(text, np.array([[band.median, y]]), band.colour))
    points = [np.asarray(line.get_xydata()) for line in ax.lines if line.get_linestyle() == "None"]
    add_labels(ax, labels, np.vstack(points))


def two_panels(ax: Any) -> tuple[Axes, Axes]:
    """Return two axes that share their times: the caller's pair, or one axes cut in two."""
    if ax is None or isinstance(ax, Axes):
        upper = style.axes(ax, style.TALL)
        if (place := upper.get_subplotspec()) is None:
            raise InputError("these axes are not on a grid, so give a pair of axes as ax")
        rows = place.subgridspec(2, 1, height_ratios=(3, 2), hspace=0)
        upper.set_subplotspec(rows[0])
        lower = upper.figure.add_subplot(rows[1])
    elif np.shape(np.array(ax, dtype=object)) == (2,):
        upper, lower = ax
    else:
        raise InputError("with a light curve, ax must be one axes or a pair")
    if not lower.get_shared_x_axes().joined(lower, upper):
        lower.sharex(upper)
    upper.tick_params(labelbottom=False)
    upper.figure.align_ylabels([upper, lower])
    return upper, lower
