"""The maps of one source at several epochs, one below the other."""

from collections.abc import Iterable
from typing import Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse

from .._numerics import Bools, Floats, Ints
from .._numerics.jet import jet_axis, shared_epochs
from .._utils import checks
from .._utils.units import strip
from ..component import ComponentCollection
from ..component.internal import epoch_axes, joined
from ..component.periods import Period, date_text
from ..exceptions import InputError
from ..trajectory.positions import SAME_EPOCH
from . import style
from .labels import Label, add_labels
from .marks import key_above
from .model_maps import Model, contour_levels, fitted_model, shapes
from .quantities import require_angles
from .scene import CORE, NOT_FITTED, Knot, make_scene

MONTAGE_SIZE = (6.0, 8.0)
_MOST_STRETCH = 1.5  # spacing by time may make the figure this much taller than even spacing
_THINNEST = 0.12  # a map's height, as a share of its length
_NARROWEST = 3.0  # inches; tall maps would leave the axes narrower than their key
_DAYS_APART = 0.01  # years
_CONTOUR = "0.6"


def plot_montage(
    components: ComponentCollection,
    *,
    source: str | None = None,
    epochs: Any = None,
    max_epochs: int = 6,
    features: Iterable[str | int] | str | int | None = None,
    time_range: Any = None,
    distance_range: Any = None,
    levels: u.Quantity | None = None,
    labels: bool = True,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a map for each of several epochs, with the knots marked and joined.

    The sky is turned until the jet points right, and time runs down. Each ellipse is a
    component's FWHM, dashed if that is an upper limit. Where the beam and the fluxes are known,
    contours show the components convolved with the beam. They are not the observed image, and
    lack any row of the input that belongs to no feature.

    Parameters
    ----------
    components, source, time_range, distance_range, labels, legend, ax
        See `plot_separation`.
    epochs : list of dates, decimal years or `~astropy.time.Time`, optional
        The epochs to draw, written as for `~vlbikin.ComponentCollection.drop`.
    max_epochs : int
        Without ``epochs``, at most this many are chosen, evenly in time. The first and the last
        are among them. To follow short-lived knots, ask for more, or give a ``time_range``.
    features : str or list of str, optional
        The features to mark; by default all. The contours always hold all.
    levels : `~astropy.units.Quantity`, optional
        The contour levels, in Jy/beam or Jy. By default they double from three times the noise
        or, where that is unknown, from below the faint components.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Raises
    ------
    ~vlbikin.InputError
        For separations without position angles, an epoch that was not observed, or ``levels``
        without fluxes and a beam.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-001"]
    >>> len(vk.plot.plot_montage(components, max_epochs=4).get_yticks())
    4
    """
    max_epochs = checks.count(max_epochs, "max_epochs", 1)
    options = ("feature", time_range, distance_range)
    whole = make_scene(components, None, source, None, *options, with_core=True)
    require_angles(whole)
    marked = make_scene(components, None, source, features, *options, with_core=True).knots
    members = [knot.component for knot in whole.knots]
    ax = style.axes(ax, MONTAGE_SIZE)
    style.title(ax, whole.title)
    paths = [knot.measured for knot in whole.knots]
    if not any(whole.window.holds(path.t, path.r).any() for path in paths):
        return style.nothing(ax, "No positions to draw")
    t, xy, r = (np.concatenate(parts) for parts in zip(*paths, strict=True))
    times, epoch = shared_epochs(t, SAME_EPOCH)
    in_view = whole.window.holds(t, r)
    if epochs is None:
        chosen = _spread_epochs(times, np.unique(epoch[in_view]), max_epochs)
    else:
        chosen = _named_epochs(times, epochs)
    shown = in_view & np.isin(epoch, chosen)
    if not shown.any():
        return style.nothing(ax, "No positions within these limits")

    jet = jet_axis(xy[shown])
    model, sizes = fitted_model(members, jet), epoch_axes(members)
    outline = shapes(sizes.major, sizes.minor, joined(members, "angle") - jet)
    if levels is None:
        levels = contour_levels(model.peak[shown], joined(members, "noise")[shown])
    else:
        levels = _given_levels(levels, model.peak[shown])
    low, high = _map_box(model.take(shown), outline[shown], levels)
    depth, by_time = _depths(times[chosen], high[1] - low[1])
    for index, down in zip(chosen, depth, strict=True):
        _draw_map(ax, model.take(epoch == index), levels, low, high, down)

    centres = model.xy - np.outer(np.interp(epoch, chosen, depth), [0, 1])
    feature = np.repeat([member.feature for member in members], [len(path.t) for path in paths])
    names, dashed, faint = [], False, False
    for knot in marked:
        if (own := shown & (feature == knot.component.feature)).any():
            _draw_knot(ax, knot, centres[own], outline[own], sizes.is_limit[own])
            dashed, faint = dashed or sizes.is_limit[own].any(), faint or knot.faint
            if not knot.faint and knot.status != CORE:
                names.append(Label(knot.name, centres[own][::-1], knot.colour))

    sized = bool(np.isfinite(outline[shown]).any())
    bottom, (width, height) = low[1] - depth[-1], np.array(ax.bbox.size) / ax.figure.dpi
    right = max(high[0], low[0] + (high[1] - bottom) * min(width, _NARROWEST) / height)
    ax.set(xlim=(low[0], right), ylim=(bottom, high[1]), aspect="equal")
    ax.set_yticks(-depth, _dates(times[chosen]), fontsize="small")
    ax.set_xlabel(f"Along the jet, towards {round(np.degrees(jet)) % 360}° (mas)")
    count = f"{len(chosen)} of {len(times)} epochs" if len(chosen) < len(times) else "Epochs"
    ax.set_ylabel(f"{count}, {'spaced by time' if by_time else 'evenly spaced'}")
    style.title(
        ax, whole.title, pad=key_above(ax, _key(levels, sized, dashed, faint)) if legend else None
    )
    add_labels(ax, names if labels else [], centres[shown])
    return ax


def _given_levels(levels: Any, peaks: Floats) -> Floats:
    per_beam = getattr(levels, "unit", u.one).is_equivalent(u.Jy / u.beam)
    values = np.unique(strip(levels, u.Jy / u.beam if per_beam else u.Jy, "levels"))
    if not (np.isfinite(values) & (values > 0)).all():
        raise InputError("levels must be positive and finite")
    if len(values) and not np.isfinite(peaks).any():
        raise InputError("levels need fluxes and a beam; components.with_beam gives the beam")
    return values


def _spread_epochs(times: Floats, candidates: Ints, count: int) -> Ints:
    """Choose epochs from the first to the last, their shortest gap as long as can be."""
    if len(candidates) <= count:
        return candidates
    t = times[candidates]
    picked, (short, long) = np.arange(count), (0.0, np.ptp(t))
    for _ in range(30):  # bisection for the longest gap that still leaves enough epochs
        gap, trial = (short + long) / 2, [0]
        while len(trial) < count and trial[-1] < len(t):
            trial.append(int(np.searchsorted(t, t[trial[-1]] + gap)))
        if trial[-1] < len(t):
            picked, short = np.array(trial), gap
        else:
            long = gap
    return candidates[np.r_[picked[:-1], len(t) - 1]]


def _named_epochs(times: Floats, epochs: Any) -> Ints:
    period = Period(epochs)
    for missing in period.unmatched(times):
        nearest = date_text(times[np.abs(times - missing.start).argmin()])
        raise InputError(f"there is no epoch {missing.text}; the nearest is {nearest}")
    return np.flatnonzero(period.matches(times))


def _dates(t: Floats) -> list[str]:
    """Return the maps' dates, with the time of day only if two lie within days of each other."""
    close = np.diff(t).min(initial=np.inf) < _DAYS_APART
    return [date_text(time) if close else date_text(time).split()[0] for time in t]


def _map_box(model: Model, outline: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Return the corners of a box that holds the core, the ellipses, the contours and the beam."""
    reach = np.nan_to_num(np.sqrt(outline[:, [0, 1], [0, 1]]) / 2)
    if len(levels):
        reach = np.maximum(reach, model.reach(levels[0]))
    low, high = (model.xy - reach).min(axis=0, initial=0), (model.xy + reach).max(axis=0, initial=0)
    low[0] -= 1.2 * np.sqrt(np.nan_to_num(model.beam[:, 0, 0]).max()) if len(levels) else 0
    length, height = np.fmax(high - low, 1e-3)
    margin = 0.04 * np.array([length, height])
    margin[1] += max(_THINNEST * length - height, 0) / 2
    return low - margin, high + margin


def _depths(t: Floats, height: float) -> tuple[Floats, bool]:
    """Return how far down each map lies, and whether that is in proportion to time."""
    even = np.arange(len(t))
    by_time = (t - t[0]) / np.diff(t).min(initial=np.inf)
    fits = bool(by_time[-1] <= _MOST_STRETCH * even[-1])
    return height * np.where(fits, by_time, even), fits


def _draw_map(
    ax: Axes, model: Model, levels: Floats, low: Floats, high: Floats, down: float
) -> None:
    """Draw one epoch's core, and its contours and beam if they are known."""
    ax.plot(0, -down, "k+", ms=5, mew=0.7, zorder=4, label="_core")
    known = np.isfinite(model.peak)
    if not len(levels) or not known.any():
        return
    along, across, brightness = model.image(low, high)
    if len(levels := levels[levels < brightness.max()]):
        ax.contour(along, across - down, brightness, levels, colors=_CONTOUR, linewidths=0.4)
    beam = model.beam[known][0]
    centre = np.array([low[0] + 0.7 * np.sqrt(beam[0, 0]), -down])
    ax.add_patch(_ellipse(centre, beam, fc="0.85", lw=0, zorder=0, label="_beam"))


def _draw_knot(ax: Axes, knot: Knot, centres: Floats, outline: Floats, is_limit: Bools) -> None:
    colour = style.GREY if knot.faint else knot.colour
    if knot.status != CORE:
        line = "" if knot.faint else "-"
        look: dict[str, Any] = {"marker": knot.marker, "ms": 3, "mew": 0, "ls": line, "lw": 0.8}
        ax.plot(*centres.T, color=colour, zorder=3, label=knot.component.feature, **look)
    for centre, shape, limit in zip(centres, outline, is_limit, strict=True):
        if np.isfinite(shape).all():
            look = {"fill": False, "ec": colour, "ls": "--" if limit else "-", "zorder": 2.5}
            label = f"_size {knot.component.feature}"
            ax.add_patch(_ellipse(centre, shape, lw=0.5 if knot.faint else 1, label=label, **look))


def _ellipse(centre: Floats, shape: Floats, **look: Any) -> Ellipse:
    squares, vectors = np.linalg.eigh(shape)
    minor, major = np.sqrt(np.maximum(squares, 0))
    angle = np.degrees(np.arctan2(vectors[1, 1], vectors[0, 1]))
    return Ellipse(tuple(centre), major, minor, angle=angle, **look)


def _key(levels: Floats, sized: bool, dashed: bool, faint: bool) -> list[Line2D]:
    ring: dict[str, Any] = {"marker": "o", "mfc": "none", "ls": "", "color": "0.2"}
    entries: dict[str, dict[str, Any]] = {CORE: ring | {"marker": "+"}}
    if sized:
        entries["Component, FWHM"] = ring
    if dashed:
        entries["Upper limit"] = {"ls": "--", "lw": 1, "color": "0.2"}
    if faint:
        entries[NOT_FITTED] = ring | {"color": style.GREY, "mew": 0.5}
    if len(levels):
        entries["Beam"] = {"marker": "o", "ls": "", "color": "0.85"}
        steps = f"{len(levels)} levels from {1e3 * levels[0]:g} to {1e3 * levels[-1]:g} mJy/beam"
        if len(levels) == 1:
            steps = f"at {1e3 * levels[0]:g} mJy/beam"
        elif np.allclose(levels[1:] / levels[:-1], 2):
            steps = f"from {1e3 * levels[0]:g} mJy/beam, doubling"
        text = f"Model convolved with the beam,\n{steps}"
        entries[text] = {"lw": 0.6, "color": _CONTOUR}
    return [Line2D([], [], label=text, **look) for text, look in entries.items()]
