"""Figures of a whole catalogue."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from .._numerics import Bools, Floats
from .._numerics.classes import STANDING
from .._numerics.motion import INWARD, OUTWARD
from .._utils.columns import years
from .._utils.text import counted
from .._utils.time_formats import UT, YEAR, TimeFormat
from .._utils.times import from_mjd, to_mjd
from .._utils.units import filled
from ..catalog import EjectionCatalog
from ..catalog.metadata import is_published
from ..catalog.report import CORE_PVALUE_CUT, USUAL_CUT, time_format_of
from ..exceptions import InputError
from . import style
from .marks import key_columns
from .time_axis import time_axis

_CUTS = (0.0, 0.32, USUAL_CUT, 0.95)
_AIMED = f"Points at the core, {style.P_CORE} ≥ {CORE_PVALUE_CUT}"
_EMPTY = "No epochs"
EPOCH_LABEL = f"Ejection epoch {style.T_EJ}"
_HATCHES = {STANDING: "/////", INWARD: "....."}
_MOST_BINS = 80
_LEGEND_GAP = 0.08  # of the axes' height; the layout may still shrink them
#: By time format, how far before the first observation an epoch axis may reach (yr).
_LOOK_BACK = {"year": 30.0, "mjd": 2.0, "ut": 0.003}
_SHORT_BINS = np.array([1, 2, 5, 10, 20, 30, 60, 120, 360, 720, 1440]) / 1440  # days


def _passing(p_ej: Floats, cut: float) -> Bools:
    """Tell which features pass a cut; one with no P_ej passes only the cut of zero."""
    return np.nan_to_num(p_ej) >= cut


def _aimed(catalog: EjectionCatalog) -> Bools | None:
    """Tell which features pass the usual cut on ``core_pvalue``, if the catalogue has any."""
    p = style.column(catalog.table, "core_pvalue")
    return p >= CORE_PVALUE_CUT if np.isfinite(p).any() else None


def _histograms(
    ax: Axes, catalog: EjectionCatalog, values: Floats, edges: Floats, cuts: Sequence[float]
) -> None:
    """Draw nested histograms, one for each cut on P_ej, and hatch those of doubtful motion."""
    p = style.column(catalog.table, "p_ej")
    cuts = sorted(cuts) if np.isfinite(p).any() else [0.0]
    for cut in cuts:
        kept = _passing(p, cut)
        label = f"{style.P_EJ} ≥ {cut:g}" if cut else "All"
        counts = np.histogram(values[kept], edges)[0]
        colour = style.PROBABILITY(float(cut))
        ax.stairs(counts, edges, fill=True, color=colour, label=f"{label} ({kept.sum()})")
    tallest = _passing(p, min(cuts, default=0))
    top = np.histogram(values[tallest], edges)[0]
    for motion, text in style.DOUBTFUL_MOTIONS.items():
        kept = tallest & (style.motions(catalog.table) == motion)
        if kept.any():
            bottom = top - np.histogram(values[kept], edges)[0]
            look: dict[str, Any] = {"hatch": _HATCHES[motion], "ec": style.RED, "fc": "none"}
            label = f"{text} ({kept.sum()})"
            ax.stairs(top, edges, baseline=bottom, fill=True, lw=0, label=label, **look)
            top = bottom
    if (aimed := _aimed(catalog)) is not None:
        counts, label = np.histogram(values[aimed], edges)[0], f"{_AIMED} ({aimed.sum()})"
        ax.stairs(counts, edges, color=style.BLUE, lw=1.4, label=label)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=7, steps=[1, 2, 5, 10]))
    ax.set_xlim(edges[0], edges[-1])


def _legend_above_bars(ax: Axes, remark: str) -> None:
    """Add the legend, and raise the axis until it stands clear of every histogram."""
    columns = min(key_columns(ax.get_legend_handles_labels()[1], ax, "small"), 2)
    size = "small" if columns > 1 else "x-small"
    look = {"ncols": columns, "fontsize": size, "title_fontsize": size, "alignment": "left"}
    legend = style.legend(ax, loc="upper left", title=remark, **look)
    taken = legend.get_window_extent().height / ax.get_window_extent().height
    ax.set_ylim(0, max(ax.dataLim.y1, 1) / max(1 - _LEGEND_GAP - taken, 0.4))


def recent_epochs(epochs: Floats, first_observed: float, scale: TimeFormat) -> Floats:
    """Return the epochs without those of the far past, if any lie nearer."""
    near = epochs[epochs >= first_observed - _LOOK_BACK[scale.name]]
    return near if near.size else epochs[epochs >= np.median(epochs)]


def _epoch_edges(epochs: Floats, scale: TimeFormat) -> Floats:
    """Return bins of whole years, days or minutes around the epochs, with one to spare."""
    values = epochs if scale == YEAR else to_mjd(epochs)
    start, stop = np.floor(values.min()), np.floor(values.max()) + 1
    width = np.ceil((stop - start) / _MOST_BINS)
    if scale == UT and np.ptp(values) < _MOST_BINS / 2:
        width = _SHORT_BINS[np.searchsorted(_SHORT_BINS, 2 * np.ptp(values) / _MOST_BINS)]
        start, stop = values.min() // width * width, (values.max() // width + 1) * width
    edges = np.arange(start - width, stop + 1.5 * width, width)
    return edges if scale == YEAR else from_mjd(edges)


def plot_epochs(
    catalog: EjectionCatalog,
    *,
    cuts: Sequence[float] = _CUTS,
    other: Any = None,
    other_label: str = "MOJAVE estimator",
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the distribution of ejection epochs at several cuts on P_ej.

    Hatching at the top of a bin shows how many of its features do not clearly move outward.
    Features that have no P_ej count only under the cut of zero. P_ej is low for any far knot, so
    an outline shows the features that pass the cut on ``core_pvalue``, if the catalogue has it.

    Parameters
    ----------
    catalog : ~vlbikin.EjectionCatalog
        The ejections.
    cuts : list of float
        The least P_ej of each histogram.
    other : `~astropy.table.QTable`, optional
        Epochs to draw over them, from `~vlbikin.legacy.LegacyEstimator.table`.
    other_label : str
        Their name in the legend.
    time_format : {"auto", "year", "mjd", "ut"}
        How the time axis reads.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> ax = vk.plot.plot_epochs(catalog, cuts=[0, 0.68])
    >>> ax.get_ylabel()
    'Number of features'
    """
    shown = time_format_of(catalog.table, time_format)
    ax = style.axes(ax)
    time_axis(ax, shown.name, EPOCH_LABEL)
    ax.set_ylabel("Number of features")
    style.title(ax, "", catalog.meta)
    if not len(catalog):
        return style.nothing(ax, _EMPTY)
    epochs, scale = years(catalog.table["t_ej"]), time_format_of(catalog.table, "auto")
    seen = epochs if is_published(catalog.meta) else years(catalog.table["t_first"])
    edges = _epoch_edges(recent_epochs(epochs, seen.min(), scale), scale)
    _histograms(ax, catalog, epochs, edges, cuts)
    hidden = [style.outside((epochs < edges[0]).sum(), "earlier epoch")]
    if other is not None:
        found = years(other["t_ej"])[np.isfinite(years(other["t_ej"]))]
        label = f"{other_label} ({len(found)})"
        halo = [withStroke(linewidth=3, foreground="white")]
        counts = np.histogram(found, edges)[0]
        ax.stairs(counts, edges, color="black", lw=1.2, path_effects=halo, label=label)
        if missing := style.outside(len(found) - counts.sum(), "epoch"):
            hidden.append(f"{other_label}: {missing}")
    _legend_above_bars(ax, "\n".join(filter(None, hidden)))
    return ax


def plot_counts(catalog: EjectionCatalog, *, ax: Axes | None = None) -> Axes:
    """Draw the number of epochs, and N_eff, against the cut on P_ej.

    Parameters
    ----------
    catalog, ax
        See `plot_epochs`.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-001"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> vk.plot.plot_counts(catalog).get_ylabel()
    'Number of epochs'
    """
    ax = style.axes(ax)
    ax.set(xlabel=f"Least {style.P_EJ_SCALE}", ylabel="Number of epochs")
    style.title(ax, "", catalog.meta)
    if not len(catalog):
        return style.nothing(ax, _EMPTY)
    if is_published(catalog.meta):
        raise InputError("published epochs have no P_ej to count by; plot_epochs draws them")
    everything = filled(catalog.table["p_ej"])
    known = np.isfinite(everything)
    if not known.any():
        return style.nothing(ax, f"Separations without angles give no {style.P_EJ}")
    order = np.argsort(everything)[: known.sum()]
    p, outward = everything[order], np.asarray(catalog.table["motion"] == OUTWARD)[order]
    curves = [
        (np.ones(len(p)), "Count", style.BLUE, "-"),
        (p, r"$N_\mathrm{eff}$, the sum of " + style.P_EJ, style.RED, "--"),
    ]
    if not outward.all():
        curves.append((outward, "Count with significant outward motion", style.GREEN, "-."))
    for weights, label, colour, dashes in curves:
        above = np.r_[np.cumsum(weights[::-1])[::-1], 0]
        ax.stairs(
            above, np.r_[0, p, 1], baseline=None, color=colour, lw=1.6, ls=dashes, label=label
        )
    usual = f"Threshold {USUAL_CUT}: {counted((p >= USUAL_CUT).sum(), 'epoch')}"
    ax.axvline(USUAL_CUT, color=style.GREY, lw=1, ls=":", label=usual)
    if (aimed := _aimed(catalog)) is not None:
        ax.axhline(aimed.sum(), color="black", lw=1, label=f"{_AIMED}: {aimed.sum()}")
    ax.set(xlim=(0, 1), ylim=(0, 1.05 * len(p)))
    unknown = "" if known.all() else f"{(~known).sum()} without {style.P_EJ} are not counted"
    style.legend(ax, loc="upper right", title=unknown, title_fontsize="small")
    return ax


def plot_epoch_errors(
    catalog: EjectionCatalog,
    *,
    cuts: Sequence[float] = _CUTS,
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the distribution of the epochs' symmetrised errors at several cuts on P_ej.

    Parameters
    ----------
    catalog, cuts, ax
        See `plot_epochs`.
    time_format : {"auto", "year", "mjd", "ut"}
        These give the errors in years, days or minutes.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-001"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> vk.plot.plot_epoch_errors(catalog, time_format="mjd").get_xlabel().endswith("(d)")
    True
    """
    shown = time_format_of(catalog.table, time_format)
    ax = style.axes(ax)
    ax.set(xlabel=f"Error of {style.T_EJ} ({shown.unit})", ylabel="Number of features")
    style.title(ax, "", catalog.meta)
    if not len(catalog):
        return style.nothing(ax, _EMPTY)
    errors = np.nan_to_num(filled(catalog.table["t_ej_err"].to(shown.unit)))
    typical = np.median(errors) or 1.0
    ends = np.log10(np.clip([errors.min(), errors.max()], typical / 300, typical * 300))
    low, high = np.floor(ends[0]), np.floor(ends[1]) + 1
    edges = np.logspace(low, high, int(8 * (high - low)) + 1)
    _histograms(ax, catalog, errors, edges, cuts)
    ax.set_xscale("log")
    style.plain_log_ticks(ax.xaxis, edges[0], edges[-1])
    hidden = style.outside(((errors < edges[0]) | (errors > edges[-1])).sum(), "error")
    _legend_above_bars(ax, hidden)
    return ax
