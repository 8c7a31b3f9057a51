"""Figures of a whole catalogue."""

from collections.abc import Iterator, Sequence
from typing import Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from .._columns import years
from .._numerics import Floats
from .._units import filled
from ..catalog import EjectionCatalog
from ..catalog.report import USUAL_CUT
from ..legacy import EpochComparison
from . import style

_CUTS = (0.0, 0.32, USUAL_CUT, 0.95)
_EMPTY = "No epochs"


def _histograms(
    ax: Axes, catalog: EjectionCatalog, values: Floats, edges: Floats, cuts: Sequence[float]
) -> None:
    """Draw nested histograms, one for each cut on P_ej."""
    for cut, kept in _subsets(catalog, cuts):
        label = f"{style.P_EJ} ≥ {cut:g}" if cut else "All"
        counts = np.histogram(values[kept], edges)[0]
        colour = style.PROBABILITY(float(cut))
        ax.stairs(counts, edges, fill=True, color=colour, label=f"{label} ({kept.sum()})")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=7, steps=[1, 2, 5, 10]))
    ax.set_xlim(edges[0], edges[-1])
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])  # room for the legend


def _subsets(catalog: EjectionCatalog, cuts: Sequence[float]) -> Iterator[tuple[float, Any]]:
    return ((cut, np.asarray(catalog.table["p_ej"]) >= cut) for cut in sorted(cuts))


def plot_epochs(
    catalog: EjectionCatalog,
    *,
    cuts: Sequence[float] = _CUTS,
    other: Any = None,
    other_label: str = "MOJAVE estimator",
    ax: Axes | None = None,
) -> Axes:
    """Draw the distribution of ejection epochs at several cuts on P_ej.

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
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    ax = style.axes(ax)
    style.year_axis(ax, f"Ejection epoch {style.T_EJ} (yr)")
    ax.set_ylabel("Number of features")
    if not len(catalog):
        return style.nothing(ax, _EMPTY)
    epochs = years(catalog.table["t_ej"])
    start, stop = style.epoch_limits(epochs, years(catalog.table["t_first"]).min())
    width = np.ceil((stop - start) / 80)
    edges = np.arange(start - width, stop + 1.5 * width, width)
    _histograms(ax, catalog, epochs, edges, cuts)
    if other is not None:
        found = years(other["t_ej"])[np.isfinite(years(other["t_ej"]))]
        label = f"{other_label} ({len(found)})"
        halo = [withStroke(linewidth=3, foreground="white")]
        counts = np.histogram(found, edges)[0]
        ax.stairs(counts, edges, color=style.RED, lw=1.4, path_effects=halo, label=label)
    hidden = style.outside((epochs < edges[0]).sum(), "earlier epoch")
    style.legend(ax, loc="upper left", title=hidden, title_fontsize="small", alignment="left")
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
    """
    ax = style.axes(ax)
    ax.set(xlabel=f"Least {style.P_EJ}", ylabel="Number of epochs")
    if not len(catalog):
        return style.nothing(ax, _EMPTY)
    p = np.sort(catalog.table["p_ej"])
    edges = np.r_[0, p, 1]
    counts, sums = np.arange(len(p), -1, -1), np.r_[np.cumsum(p[::-1])[::-1], 0]
    ax.stairs(counts, edges, baseline=None, color=style.BLUE, lw=1.6, label="Count")
    label = r"$N_\mathrm{eff}$, the sum of " + style.P_EJ
    ax.stairs(sums, edges, baseline=None, color=style.RED, lw=1.6, ls="--", label=label)
    usual = f"Cut at {USUAL_CUT}: {(p >= USUAL_CUT).sum()} epochs"
    ax.axvline(USUAL_CUT, color=style.GREY, lw=1, ls=":", label=usual)
    ax.set(xlim=(0, 1), ylim=(0, 1.05 * len(p)))
    style.legend(ax, loc="upper right")
    return ax


def plot_epoch_errors(
    catalog: EjectionCatalog, *, cuts: Sequence[float] = _CUTS, ax: Axes | None = None
) -> Axes:
    """Draw the distribution of the epochs' symmetrised errors at several cuts on P_ej.

    Parameters
    ----------
    catalog, cuts, ax
        See `plot_epochs`.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    ax = style.axes(ax)
    ax.set(xlabel=f"Error of {style.T_EJ} (yr)", ylabel="Number of features")
    if not len(catalog):
        return style.nothing(ax, _EMPTY)
    errors = catalog.table["t_ej_err"].to_value(u.yr)
    ends = np.log10(np.clip([errors.min(), errors.max()], 1e-3, 999))
    low, high = np.floor(ends[0]), np.floor(ends[1]) + 1
    edges = np.logspace(low, high, int(8 * (high - low)) + 1)
    _histograms(ax, catalog, errors, edges, cuts)
    ax.set_xscale("log")
    hidden = style.outside(((errors < edges[0]) | (errors > edges[-1])).sum(), "error")
    style.legend(ax, loc="upper right", title=hidden, title_fontsize="small")
    return ax


def plot_comparison(
    comparison: EpochComparison, *, other_label: str = "other", ax: Axes | None = None
) -> Axes:
    """Draw the difference from another estimator against epoch, coloured by P_ej.

    Parameters
    ----------
    comparison : ~vlbikin.legacy.EpochComparison
        The joined epochs.
    other_label : str
        The other estimator's name on the axis.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    ax = style.axes(ax)
    style.year_axis(ax, f"Ejection epoch {style.T_EJ} (yr)")
    ax.set_ylabel(f"{style.T_EJ} minus {other_label} epoch (yr)")
    if not comparison.count:
        return style.nothing(ax, "No feature has both epochs")
    table = comparison.table[np.argsort(comparison.table["p_ej"])]
    epochs, difference = years(table["t_ej"]), filled(table["difference"])
    band = comparison.absolute_difference(95).to_value(u.yr)
    ax.axhspan(-band, band, color="0.9", zorder=0, label=f"95% within ±{band:.2f} yr")
    ax.axhline(0, color=style.GREY, lw=0.8, zorder=1)
    ax.scatter(epochs, difference, s=14, c=style.PROBABILITY(np.asarray(table["p_ej"])), lw=0)
    start, stop = style.epoch_limits(epochs, float(np.median(epochs)))
    reach = 1.15 * min(np.abs(difference).max(), 5 * band) or 1.0
    ax.set(xlim=(start - 1, stop + 1), ylim=(-reach, reach))
    hidden = ((epochs < start - 1) | (np.abs(difference) > reach)).sum()
    style.note(ax, style.outside(hidden, "feature"), corner="lower left")
    style.probability_bar(ax)
    style.legend(ax, loc="upper left")
    return ax
