"""Ejections on a time axis, beside a light curve or beside events."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from .._utils.columns import years
from ..association import (
    LightCurve,
    coincidence_probabilities,
)
from ..association.light_curve import points_of
from ..association.spans import OBSERVABLE, ejection_spans
from ..catalog import EjectionCatalog
from ..catalog.metadata import is_published
from ..catalog.report import CORE_PVALUE_CUT
from ..exceptions import InputError
from . import style
from .flux_panel import Band, add_headroom, draw_flux, name_bands, shade
from .labels import Label, add_labels
from .marks import key_options
from .time_axis import padded, time_axis
from .window import Range

_FEW_SOURCES, _MOST_SOURCES = 3, 20
_BAR = 0.86  # the height of a row's bars
_NAME_HEIGHT = 0.8  # of the knots' names over a light curve: below their bars
_EVENT_LANE = -0.3  # above the ejections, so that an event hides none
_COINCIDENT = 0.05  # a knot that is this probably in an event's window is named
_IN_WINDOW = "Knot (probability in the window)"
_LANES = (0.0, 0.3, 0.15)  # where a row's intervals lie, so that neighbours stay apart


def plot_light_curve(
    light_curve: LightCurve,
    catalog: EjectionCatalog | None = None,
    *,
    flares: QTable | None = None,
    legend: bool = True,
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw a light curve, with its flares, and the ejections named and their 68% intervals shaded.

    Parameters
    ----------
    light_curve : ~vlbikin.association.LightCurve
        The fluxes.
    catalog : ~vlbikin.EjectionCatalog, optional
        The ejections of that one source. They are coloured by P_ej, if they have one.
    flares : `~astropy.table.QTable`, optional
        The result of `~vlbikin.association.find_flares`. Each peak is marked, and a bar along
        the bottom runs from the start of its flare to the end.
    legend : bool
        Whether to draw the key.
    time_format : {"auto", "year", "mjd", "ut"}
        How the axis shows times.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-002"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> curve = vk.datasets.simulate_light_curve(2000, 2020)
    >>> vk.plot.plot_light_curve(curve, catalog).get_title()
    'SIM-002'
    """
    if catalog is not None and len(catalog.sources) > 1:
        raise InputError("the catalogue holds several sources; pass catalog.select(source=...)")
    ax = style.axes(ax, style.WIDE)
    draw_flux(ax, light_curve, flares, Range())
    t = points_of(light_curve)[0]
    ax.set_xlim(*padded(t[0], t[-1], 0.02))
    time_axis(ax, time_format)
    if flares is not None and len(flares):
        for start, end in zip(years(flares["start"]), years(flares["end"]), strict=True):
            ax.axvspan(start, end, ymax=0.025, color=style.ORANGE, lw=0)
    if catalog is not None:
        _ejections(ax, catalog)
    if legend and len(ax.get_legend_handles_labels()[0]) > 1:
        _legend_below(ax)
    return ax


def _legend_below(ax: Axes) -> None:
    points_down = ScaledTranslation(0, -32 / 72, ax.figure.dpi_scale_trans)
    anchor = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + points_down}
    handles, labels = ax.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    options = key_options(list(once.values()), ax, list(once))
    ax.legend(labels=list(once), loc="upper center", **options, **anchor)


def _ejections(ax: Axes, catalog: EjectionCatalog) -> None:
    epochs, (start, stop) = years(catalog.table["t_ej"]), ax.get_xlim()
    shown = np.flatnonzero((epochs >= start) & (epochs <= stop))
    add_headroom(ax)
    heights = [0.97 - 0.035 * (rank % 4) for rank in range(len(shown))]
    bands = [
        _ejection(ax, catalog, index, height, transform=ax.get_xaxis_transform())
        for index, height in zip(shown[np.argsort(epochs[shown])], heights, strict=True)
    ]
    name_bands(ax, bands, _NAME_HEIGHT)
    shade(ax, bands)
    _name_doubtful_motions(ax, style.motions(catalog.table)[shown])
    style.title(ax, "".join(catalog.sources), catalog.meta)
    style.note(ax, style.outside(len(epochs) - len(shown), "ejection"), corner="lower right")
    if not is_published(catalog.meta):
        style.probability_bar(ax)


def _ejection(
    ax: Axes, catalog: EjectionCatalog, index: int, height: float, **options: Any
) -> Band:
    """Draw one ejection and its 68% interval."""
    table, row = catalog.table, catalog.table[index]
    start, epoch, stop = (times[index] for times in style.intervals(table))
    motion = style.motions(table)[index]
    colour = style.probability_colour(style.column(table, "p_ej")[index])
    if is_published(catalog.meta):
        colour = style.knot_colour(row["feature"])
    ax.plot([start, stop], [height] * 2, color=colour, lw=1.8, gid="interval", **options)
    look: dict[str, Any] = style.motion_look(motion) | {"mfcalt": "white"}
    ax.plot([epoch], [height], "o", ms=6, color=colour, gid="ejection", **look, **options)
    if style.column(table, "core_pvalue")[index] < CORE_PVALUE_CUT:
        ax.plot([epoch], [height], label=style.ASTRAY, **style.CROSS, **options)
    return Band(str(row["feature"]), start, epoch, stop, motion, colour)


def _name_doubtful_motions(ax: Axes, motions: Any) -> None:
    for motion, label in style.DOUBTFUL_MOTIONS.items():
        if motion in motions:
            ax.plot([], [], "o", color=style.DARK, label=label, **style.motion_look(motion))


def events_size(pairs: QTable) -> tuple[float, float]:
    """Return the size in inches of `plot_events`, which grows with the number of sources."""
    return 8.0, 2.6 + 0.35 * min(len(set(pairs["source"])), _MOST_SOURCES)


def plot_events(
    catalog: EjectionCatalog,
    events: Any,
    *,
    window: u.Quantity,
    lag: u.Quantity | None = None,
    legend: bool = True,
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw each source's ejections beside its events, and the years in which they could be seen.

    Of more than 20 sources, the 20 with the most probable coincidences are drawn. A knot is
    named, with the probability that it left the core in an event's window, if that reaches 0.05.

    Parameters
    ----------
    catalog, events, window, lag
        See `~vlbikin.association.coincidence_probabilities`. Each event's window is shaded.
    legend : bool
        Whether to draw the key.
    time_format : {"auto", "year", "mjd", "ut"}
        How the axis shows times.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-002"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> ejections = catalog.select(motion="outward")
    >>> ax = vk.plot.plot_events(ejections, [2008.5, 2012.1], window=0.25 * u.yr)
    """
    pairs = coincidence_probabilities(catalog, events, window=window, lag=lag)
    ax = style.axes(ax, events_size(pairs))
    if not len(pairs):
        return style.nothing(ax, "No event belongs to these sources")
    seen = pairs["observable"] if "observable" in pairs.colnames else np.ones(len(pairs), bool)
    ranked = pairs["source"][np.lexsort([~seen, -np.round(pairs["probability_any"], 3)])]
    sources = list(dict.fromkeys(ranked.tolist()))
    shown = sources[:_MOST_SOURCES]
    spans = ejection_spans(catalog, shown, OBSERVABLE)
    half_width, delay = window.to_value(u.yr), 0.0 if lag is None else lag.to_value(u.yr)
    times, epochs = years(pairs["event"]), years(catalog.table["t_ej"])
    drawn = times[np.isin(pairs["source"], shown)]
    if len(shown) <= _FEW_SOURCES:  # there is room for their whole history
        drawn = np.r_[drawn, np.ravel(list(spans.values()))]
    margin = max(3 * half_width + abs(delay), 0.12 * np.ptp(drawn))  # with room for names
    start, stop = drawn.min() - margin, drawn.max() + margin
    places = {}
    for row, source in enumerate(shown):
        span = spans[source]
        own = np.unique(times[pairs["source"] == source])
        ax.barh(row, span.length, _BAR, span.start, color="0.92", label="Observable years")
        opens = own - delay - half_width
        ax.barh(row, 2 * half_width, _BAR, opens, color=style.ORANGE, alpha=0.3, label="Window")
        ax.vlines(own, row + _EVENT_LANE, row + _BAR / 2, color="black", lw=0.5, zorder=1)
        ax.plot(own, np.full(len(own), row + _EVENT_LANE), ms=9, label="Event", **style.EVENT)
        knots = np.flatnonzero(
            (catalog.table["source"] == source) & (epochs >= start) & (epochs <= stop)
        )
        for rank, index in enumerate(knots[np.argsort(epochs[knots])]):
            height = row + _LANES[rank % len(_LANES)]
            _ejection(ax, catalog, index, height)
            places[source, catalog.table["feature"][index]] = epochs[index], height
    in_view = np.isin(catalog.table["source"], shown) & (epochs >= start) & (epochs <= stop)
    _name_doubtful_motions(ax, style.motions(catalog.table)[in_view])
    ax.set_yticks(range(len(shown)), shown, parse_math=False, fontsize="small")
    ax.set(xlim=(start, stop), ylim=(len(shown) - 0.4, -0.6))
    time_axis(ax, time_format)
    heading = ""
    if len(shown) < len(sources):
        heading = f"The {len(shown)} of {len(sources)} sources with the most probable coincidences"
    style.title(ax, heading, catalog.meta)
    if not is_published(catalog.meta):
        style.probability_bar(ax)
    _name_pairs(ax, pairs[np.isin(pairs["source"], shown)], shown, places)
    if legend:
        _legend_below(ax)
    return ax


def _name_pairs(
    ax: Axes, pairs: QTable, rows: list[str], places: dict[tuple[str, str], tuple[float, float]]
) -> None:
    """Name the events, and the knots that may coincide with one, the most probable first."""
    pairs = pairs[np.argsort(-pairs["probability"], kind="stable")]
    labels: dict[Any, Label] = {}
    for pair, t in zip(pairs, years(pairs["event"]), strict=True):
        knot = pair["source"], pair["feature"]
        if "event_name" in pairs.colnames and pair["event_name"]:
            star = np.array([[t, rows.index(pair["source"]) + _EVENT_LANE]])
            labels.setdefault((pair["source"], t), Label(pair["event_name"], star))
        if pair["probability"] >= _COINCIDENT and knot in places:
            text = f"Knot {pair['feature']} ({pair['probability']:.2f})"
            labels.setdefault(knot, Label(text, np.array([places[knot]])))
            ax.plot(*places[knot], "ks", ms=8, mfc="none", mew=0.8, label=_IN_WINDOW)
    ends = [np.asarray(line.get_xydata()) for line in ax.lines if line.get_gid()]
    marks = [np.linspace(line[0], line[-1], 30) for line in ends]
    stars = [label.anchors for label in labels.values()]
    add_labels(ax, list(labels.values()), np.vstack([np.empty((0, 2)), *marks, *stars]))
