"""Ejections on a time axis, beside a light curve or beside events."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from .._utils.columns import years
from .._utils.units import filled
from ..association import (
    LightCurve,
    coincidence_probabilities,
)
from ..association.light_curve import points_of
from ..association.spans import OBSERVABLE, ejection_spans
from ..catalog import EjectionCatalog
from ..catalog.report import CORE_PVALUE_CUT
from ..exceptions import InputError
from . import style
from .labels import Label, add_labels
from .time_axis import padded, time_axis

_FEW_SOURCES, _MOST_SOURCES = 3, 20
_BAR = 0.86  # the height of a row's bars
_EVENT_LANE = -0.3  # above the ejections, so that an event hides none
_COINCIDENT = 0.05  # a knot that is this probably in an event's window is named
_IN_WINDOW = "Knot (probability of ejection in the window)"
_LANES = (0.0, 0.3, 0.15)  # where a row's intervals lie, so that neighbours stay apart
_EVENT: dict[str, Any] = {"marker": "*", "ls": "", "mfc": style.ORANGE, "mec": "black", "mew": 0.5}


def plot_light_curve(
    light_curve: LightCurve,
    catalog: EjectionCatalog | None = None,
    *,
    flares: QTable | None = None,
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw a light curve, with its flares, and the ejections' 68% intervals shaded by P_ej.

    Parameters
    ----------
    light_curve : ~vlbikin.association.LightCurve
        The fluxes.
    catalog : ~vlbikin.EjectionCatalog, optional
        The ejections of that one source.
    flares : `~astropy.table.QTable`, optional
        The result of `~vlbikin.association.find_flares`. Each flare is shaded from its start to
        its end, and its peak is marked.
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
    t, flux, error, limit = points_of(light_curve)
    error = np.nan_to_num(error[~limit])
    ax.errorbar(t[~limit], flux[~limit], error, fmt=".", ms=3, lw=0.4, color="0.15", label="Flux")
    if limit.any():
        ax.plot(t[limit], flux[limit], "v", ms=3.5, color=style.RED, label="Upper limit")
    if (flux > 0).all():
        ax.set(yscale="log", ylim=(flux.min() / 1.8, flux.max() * 1.3))
    unit = light_curve.flux.unit
    ax.set_ylabel("Flux" + ("" if unit == u.one else f" ({unit.to_string('latex_inline')})"))
    ax.set_xlim(*padded(t[0], t[-1], 0.02))
    time_axis(ax, time_format)
    if flares is not None and len(flares):
        _flares(ax, flares, unit)
    if catalog is not None:
        _ejections(ax, catalog)
    if len(ax.get_legend_handles_labels()[0]) > 1:
        _legend_below(ax)
    return ax


def _legend_below(ax: Axes) -> None:
    points_down = ScaledTranslation(0, -32 / 72, ax.figure.dpi_scale_trans)
    anchor = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + points_down}
    handles, labels = ax.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    style.legend(
        ax, handles=once.values(), labels=once.keys(), loc="upper center", ncols=4, **anchor
    )


def _flares(ax: Axes, flares: QTable, unit: u.UnitBase) -> None:
    for start, end in zip(years(flares["start"]), years(flares["end"]), strict=True):
        ax.axvspan(start, end, color=style.ORANGE, alpha=0.25, lw=0, zorder=-1)
    peaks = u.Quantity(flares["flux"]).to_value(unit)
    ax.plot(years(flares["peak"]), peaks, ms=10, label="Flare", zorder=3, **_EVENT)


def _ejections(ax: Axes, catalog: EjectionCatalog) -> None:
    epochs, (start, stop) = years(catalog.table["t_ej"]), ax.get_xlim()
    shown = np.flatnonzero((epochs >= start) & (epochs <= stop))
    bottom, top = ax.get_ylim()
    headroom = top * (top / bottom) ** 0.2 if ax.get_yscale() == "log" else 1.2 * top - 0.2 * bottom
    ax.set_ylim(bottom, headroom)
    for rank, index in enumerate(shown[np.argsort(epochs[shown])]):
        height = 0.97 - 0.035 * (rank % 4)
        colour = _ejection(ax, catalog, index, height, transform=ax.get_xaxis_transform())
        ax.axvline(epochs[index], ymax=height, color=colour, lw=1, zorder=0)
    _name_doubtful_motions(ax, catalog.table["motion"][shown])
    style.title(ax, "".join(catalog.sources), catalog.meta)
    style.note(ax, style.outside(len(epochs) - len(shown), "ejection"), corner="lower right")
    style.probability_bar(ax)


def _ejection(ax: Axes, catalog: EjectionCatalog, index: int, height: float, **options: Any) -> Any:
    """Draw one ejection and its 68% interval, and return its colour."""
    row = catalog.table[index]
    epoch, colour = (
        row["t_ej"].jyear,
        style.probability_colour(filled(catalog.table["p_ej"])[index]),
    )
    ends = epoch - row["t_ej_lo"].value, epoch + row["t_ej_hi"].value
    ax.plot(ends, [height] * 2, color=colour, lw=1.8, gid="interval", **options)
    look: dict[str, Any] = style.motion_look(row["motion"]) | {"mfcalt": "white"}
    ax.plot([epoch], [height], "o", ms=6, color=colour, gid="ejection", **look, **options)
    if style.core_pvalues(catalog.table)[index] < CORE_PVALUE_CUT:
        ax.plot([epoch], [height], label=style.ASTRAY, **style.CROSS, **options)
    return colour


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
        ax.plot(own, np.full(len(own), row + _EVENT_LANE), ms=9, label="Event", **_EVENT)
        knots = np.flatnonzero(
            (catalog.table["source"] == source) & (epochs >= start) & (epochs <= stop)
        )
        for rank, index in enumerate(knots[np.argsort(epochs[knots])]):
            height = row + _LANES[rank % len(_LANES)]
            _ejection(ax, catalog, index, height)
            places[source, catalog.table["feature"][index]] = epochs[index], height
    in_view = np.isin(catalog.table["source"], shown) & (epochs >= start) & (epochs <= stop)
    _name_doubtful_motions(ax, catalog.table["motion"][in_view])
    ax.set_yticks(range(len(shown)), shown, parse_math=False, fontsize="small")
    ax.set(xlim=(start, stop), ylim=(len(shown) - 0.4, -0.6))
    time_axis(ax, time_format)
    heading = ""
    if len(shown) < len(sources):
        heading = f"The {len(shown)} of {len(sources)} sources with the most probable coincidences"
    style.title(ax, heading, catalog.meta)
    style.probability_bar(ax)
    _name_pairs(ax, pairs[np.isin(pairs["source"], shown)], shown, places)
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
