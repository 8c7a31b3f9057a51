"""The figure of a cross-identification."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._numerics.tracks import length
from .._utils import checks
from .._utils.source_names import match_sources
from .._utils.text import listed
from .._utils.time_formats import UT
from ..exceptions import InputError
from ..identification import Identification
from ..identification.internal import DOUBTFUL, labelling_of
from ..identification.linker import NO_ROW
from . import style
from .labels import Label, add_labels
from .time_axis import time_axis

_MANY_RINGS = 40  # more than these are drawn small, or they would hide the tracks


def plot_identification(
    found: Identification,
    *,
    source: str | None = None,
    threshold: float = DOUBTFUL,
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw each track's distance from the core against time, with the doubtful links marked.

    Parameters
    ----------
    found : Identification
        As `~vlbikin.identify` returns it.
    source : str, optional
        Needed if there are several.
    threshold : float
        A link less probable than this is dashed, and the row that it leads to is ringed.
    time_format : {"auto", "year", "mjd", "ut"}
        How the time axis is labelled.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    threshold = checks.number(threshold, "threshold", 0, 1)
    labelling = labelling_of(found)
    rows, linked = labelling.rows, labelling.linked
    source = _one_source(list(labelling.images.by_source), source)
    own = labelling.images.by_source[source]
    own = own[~rows.is_core[own]]
    ax = style.axes(ax, style.LARGE)
    style.title(ax, source, found.meta)
    if not len(own):
        return style.nothing(ax, "No component but the core")
    points = np.column_stack([rows.t, length(rows.xy)])
    features = np.array(rows.features)[own]
    labels = []
    for name in dict.fromkeys(features[features != ""].tolist()):
        track, colour = own[features == name], style.knot_colour(name)
        look: dict[str, Any] = {"color": colour, "marker": style.knot_marker(name)}
        sure = track[linked.probability[track] >= threshold]
        ax.plot(*points[track].T, ls="none", ms=3.5, mew=0, label=f"_{name}", **look)
        _draw_links(ax, points[linked.previous[sure]], points[sure], color=colour, lw=0.9)
        labels.append(Label(name, points[track[::-1]], colour))

    doubtful = own[linked.probability[own] < threshold]
    rivalled = doubtful[linked.rival[doubtful] != NO_ROW]
    alone = own[features == ""]
    if len(doubtful):
        ends = points[linked.previous[doubtful]], points[doubtful]
        _draw_links(ax, *ends, color="black", lw=0.9, ls="--", label=f"Link below {threshold:g}")
        ring = 8 if len(doubtful) <= _MANY_RINGS else 5
        ax.plot(*points[doubtful].T, "ko", ms=ring, mfc="none", mew=ring / 10, label="_doubtful")
    if len(rivalled):
        ends = points[linked.rival[rivalled]], points[rivalled]
        _draw_links(ax, *ends, color=style.GREY, lw=0.9, ls=":", label="Its rival")
    if len(alone):
        ax.plot(*points[alone].T, "x", ms=4, mew=0.8, color=style.DARK, label="In no track")
    ax.set_ylim(0, 1.08 * points[own, 1].max() or 1)
    ax.set_ylabel("Distance from the core (mas)")
    shown = time_axis(ax, time_format)
    if len(doubtful) or len(alone):
        lines_below = 5.5 if shown == UT else 4.2  # UT's tick labels have a line for the date
        style.legend(
            ax, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=lines_below, ncols=3
        )
    add_labels(ax, labels, points[own])
    return ax


def _draw_links(ax: Axes, start: Any, end: Any, **look: Any) -> None:
    ax.add_collection(LineCollection(list(np.stack([start, end], axis=1)), **look))


def _one_source(present: list[str], source: str | None) -> str:
    if source is None and len(present) == 1:
        return present[0]
    matches = {} if source is None else match_sources([str(source)], present)
    if not matches:
        raise InputError(f"choose one source with source=; there are {listed(present)}")
    return matches[str(source)]
