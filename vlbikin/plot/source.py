"""Figures of all the knots of one source."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._columns import keys, years
from .._numerics import Floats
from .._numerics.tracks import evaluate, length
from ..catalog import EjectionCatalog
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..exceptions import InputError
from . import style

_MOST_SKY_LABELS = 15  # more would only cover each other along the jet


def _one_source(components: ComponentCollection, source: str | None) -> ComponentCollection:
    collection = as_collection(components)
    if source is None and len(collection.sources) > 1:
        raise InputError(f"there are {len(collection.sources)} sources; choose one with source=")
    return collection if source is None else collection[source]


def _knots(
    ax: Axes, collection: ComponentCollection, catalog: EjectionCatalog | None
) -> Iterator[tuple[Component, Any, Any, dict[str, Any]]]:
    """Yield each knot, its track and catalogue row if it has them, and its marker style."""
    style.title(ax, "".join(collection.sources))
    members, tracks, _ = collection._fitted
    fitted = {member.feature: track for member, track in zip(members, tracks, strict=True)}
    rows = {} if catalog is None else {name: i for i, name in enumerate(keys(catalog.table))}
    stored = None if catalog is None else catalog._tracks
    looks = zip(cycle(style.MARKERS), cycle(style.PALETTE))
    for knot in collection:
        track, row = fitted.get(knot.feature), None
        if catalog is not None and stored is not None and (knot.source, knot.feature) in rows:
            index = rows[knot.source, knot.feature]
            track, row = stored[index], catalog.table[index]
        if track is None:
            if not knot.is_core and len(knot._positions.t):
                yield knot, None, None, {"marker": ".", "color": "0.75", "zorder": 1}
            continue
        marker, colour = next(looks)
        if catalog is not None:
            colour = style.GREY if row is None else style.PROBABILITY(row["p_ej"])
        yield knot, track, row, {"marker": marker, "color": colour, "zorder": 2}


def _path(track: Any, start: Any, stop: Any) -> tuple[Floats, Floats]:
    t = np.linspace(start, stop, 100)
    return t, evaluate(track["value"], t - track["t_mid"])


def _label(ax: Axes, knot: Component, where: Any) -> None:
    ax.annotate(
        knot.feature,
        where,
        (3, 3),
        textcoords="offset points",
        fontsize="x-small",
        parse_math=False,
    )


def _key(ax: Axes, shaded: bool, **options: Any) -> None:
    handles = [Line2D([], [], color="0.2", label="Fit")]
    if shaded:
        handles.append(Line2D([], [], color="0.2", ls="--", lw=0.8, label="Extrapolation"))
        if any(line.get_color() == style.GREY for line in ax.lines):
            handles.append(Line2D([], [], color=style.GREY, marker="o", ms=3, label="No epoch"))
        style.probability_bar(ax)
    if any(line.get_marker() == "." for line in ax.lines):
        handles.append(Line2D([], [], color="0.75", marker=".", ls="", label="Not fitted"))
    style.legend(ax, handles=handles, **options)


def plot_separation(
    components: ComponentCollection,
    catalog: EjectionCatalog | None = None,
    *,
    source: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the separation of one source's knots from the core against time.

    Parameters
    ----------
    components : ~vlbikin.ComponentCollection
        The features.
    catalog : ~vlbikin.EjectionCatalog, optional
        Adds the extrapolations, and the epochs with their 68% intervals, shaded by P_ej.
    source : str, optional
        The source, if there are several.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    collection = _one_source(components, source)
    ax = style.axes(ax, style.LARGE)
    style.year_axis(ax)
    ax.set_ylabel("Separation from the core (mas)")
    observed, ejections, top = [], [], 0.0
    for knot, track, row, look in _knots(ax, collection, catalog):
        t, r = knot._positions.t, length(knot._positions.xy)
        ax.plot(t, r, ls="", ms=3, **look)
        if track is not None:
            t, xy = _path(track, track["t_first"], track["t_last"])
            ax.plot(t, length(xy), color=look["color"], lw=1.2)
            _label(ax, knot, (t[-1], length(xy)[-1]))
            r = np.r_[r, length(xy)]
        observed += [t[0], t[-1]]
        top = max(top, r.max())
        if row is not None:
            t, xy = _path(track, years(row["t_ej"]), track["t_first"])
            ax.plot(t, length(xy), color=look["color"], lw=0.8, ls="--")
            ejections.append((t[0], row["t_ej_lo"].value, row["t_ej_hi"].value, look["color"]))
    if not observed:
        return style.nothing(ax, "No features")
    for i, (epoch, low, high, colour) in enumerate(sorted(ejections, key=lambda e: e[0])):
        level = -top * (0.025 + 0.02 * (i % 4))  # staggered below zero, so that the bars show
        ax.errorbar(epoch, level, xerr=[[low], [high]], fmt="^", ms=4, lw=1, color=colour)
    epochs = np.array([ejection[0] for ejection in ejections])
    first, last = min(observed), max(observed)
    margin = 0.04 * max(last - first, 1)
    start = np.min(epochs[epochs > first - max(last - first, 10)], initial=first) - margin
    ax.set(xlim=(start, last + 1.5 * margin), ylim=(-0.11 * top * bool(ejections), 1.08 * top or 1))
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= 1.08 * top])
    ax.axhline(0, color="black", lw=0.6)
    _key(
        ax,
        catalog is not None,
        title=style.outside((epochs < start).sum(), "epoch"),
        title_fontsize="small",
    )
    return ax


def plot_sky_tracks(
    components: ComponentCollection,
    catalog: EjectionCatalog | None = None,
    *,
    source: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the tracks of one source's knots on the sky.

    Parameters
    ----------
    components, catalog, source, ax
        See `plot_separation`.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    collection = _one_source(components, source)
    ax = style.axes(ax, style.SQUARE)
    extent = [np.zeros((1, 2))]
    for knot, track, row, look in _knots(ax, collection, catalog):
        extent.append(knot._positions.xy)
        ax.plot(*extent[-1].T, ls="", ms=2.5, **look)
        if track is not None:
            extent.append(_path(track, track["t_first"], track["t_last"])[1])
            ax.plot(*extent[-1].T, color=look["color"], lw=1.2)
            if len(collection._fitted.tracks) <= _MOST_SKY_LABELS:
                _label(ax, knot, extent[-1][-1])
        if row is not None:
            extent.append(_path(track, years(row["t_ej"]), track["t_first"])[1])
            ax.plot(*extent[-1].T, color=look["color"], lw=0.8, ls="--")
    points = np.vstack(extent)
    style.sky(ax, points.min(axis=0), points.max(axis=0))
    if len(extent) == 1:
        return style.nothing(ax, "No features")
    ax.plot(0, 0, "k+", ms=10, zorder=5)
    _key(ax, catalog is not None)
    return ax
