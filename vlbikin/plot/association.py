"""Figures of ejections against time and against light curves."""

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes

from .._columns import years
from ..association import EjectionRate, LightCurve, StackedLightCurve
from ..catalog import EjectionCatalog
from ..exceptions import InputError
from . import style


def plot_rate(rate: EjectionRate, *, ax: Axes | None = None) -> Axes:
    """Draw an ejection-rate curve, over the years that hold 99% of it.

    Parameters
    ----------
    rate : ~vlbikin.association.EjectionRate
        The curve.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    ax = style.axes(ax, style.WIDE)
    style.year_axis(ax)
    ax.set_ylabel(r"Ejection rate (yr$^{-1}$)")
    if not rate.integral:
        return style.nothing(ax, "No ejections")
    edges, values = rate.edges.jyear, rate.rate.to_value(1 / u.yr)
    ax.stairs(values, edges, fill=True, color=style.BLUE)
    total = np.r_[0, np.cumsum(values * np.diff(edges))]
    regular = np.flatnonzero(np.diff(edges) < 3 * np.median(np.diff(edges)))
    ends = np.interp([0.005, 0.995], total / total[-1], edges) + np.array([-1, 1])
    ends = ends.clip(edges[regular[0]], edges[regular[-1] + 1])
    if ends[0] < ends[1]:
        ax.set_xlim(*ends)
    hidden = total[-1] - np.diff(np.interp(ax.get_xlim(), edges, total))[0] + rate.n_outside
    style.note(ax, f"{hidden:.1f} expected ejections outside the axes" * bool(hidden >= 0.05))
    return ax


def plot_light_curve(
    light_curve: LightCurve, catalog: EjectionCatalog | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a light curve, with the ejections and their 68% intervals shaded by P_ej.

    Parameters
    ----------
    light_curve : ~vlbikin.association.LightCurve
        The fluxes.
    catalog : ~vlbikin.EjectionCatalog, optional
        The ejections of that one source.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    if catalog is not None and len(catalog.sources) > 1:
        raise InputError("the catalogue holds several sources; pass catalog.select(source=...)")
    ax = style.axes(ax, style.WIDE)
    t, flux, limit = light_curve._t, light_curve._flux, light_curve._limit
    error = np.nan_to_num(light_curve._error[~limit])
    ax.errorbar(t[~limit], flux[~limit], error, fmt=".", ms=3, lw=0.4, color="0.15", label="Flux")
    if limit.any():
        ax.plot(t[limit], flux[limit], "v", ms=3.5, color=style.RED, label="Upper limit")
        style.legend(ax, loc="lower left")
    if (flux > 0).all():
        ax.set(yscale="log", ylim=(flux.min() / 1.8, flux.max() * 1.3))
    unit = light_curve.flux.unit
    ax.set_ylabel("Flux" + ("" if unit == u.one else f" ({unit.to_string('latex_inline')})"))
    style.year_axis(ax)
    margin = 0.02 * (t[-1] - t[0]) or 1.0
    ax.set_xlim(t[0] - margin, t[-1] + margin)
    if catalog is not None:
        _ejections(ax, catalog)
    return ax


def _ejections(ax: Axes, catalog: EjectionCatalog) -> None:
    epochs, (start, stop) = years(catalog.table["t_ej"]), ax.get_xlim()
    shown = np.flatnonzero((epochs >= start) & (epochs <= stop))
    bottom, top = ax.get_ylim()
    headroom = top * (top / bottom) ** 0.2 if ax.get_yscale() == "log" else 1.2 * top - 0.2 * bottom
    ax.set_ylim(bottom, headroom)
    for rank, index in enumerate(shown[np.argsort(epochs[shown])]):
        row, height = catalog.table[index], 0.97 - 0.035 * (rank % 4)
        colour = style.PROBABILITY(row["p_ej"])
        ends = epochs[index] - row["t_ej_lo"].value, epochs[index] + row["t_ej_hi"].value
        ax.axvline(epochs[index], ymax=height, color=colour, lw=1, zorder=0)
        ax.plot(ends, [height] * 2, color=colour, lw=3, transform=ax.get_xaxis_transform())
    style.title(ax, "".join(catalog.sources))
    style.note(ax, style.outside(len(epochs) - len(shown), "ejection"), corner="lower right")
    style.probability_bar(ax)


def plot_stack(stack: StackedLightCurve, *, ax: Axes | None = None) -> Axes:
    """Draw a stacked light curve against lag, with its null band.

    Parameters
    ----------
    stack : ~vlbikin.association.StackedLightCurve
        The result of `~vlbikin.association.stack_light_curves`.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    ax = style.axes(ax)
    lags = stack.lags.to_value(u.yr)
    ax.fill_between(lags, *stack.null_band, color="0.87", lw=0, label="Null, 95% at one lag")
    if not (stack.threshold == stack.stack).any():  # equal when the null only moves the same peak
        ax.plot(lags, stack.threshold, color=style.RED, ls="--", lw=1, label="Null peak, 95%")
    ax.plot(lags, stack.stack, color=style.BLUE, lw=1.8, label="Stack")
    ax.axvline(0, color=style.GREY, lw=0.6)
    bottom, top = ax.get_ylim()
    ax.set(xlim=(lags[0], lags[-1]), ylim=(bottom, top + 0.15 * (top - bottom)))
    ax.set(xlabel="Time after ejection (yr)", ylabel="Mean flux (standard deviations)")
    ax.set_title(
        f"Peak at {stack.best_lag.value:+.2f} yr,  $p$ = {stack.p_value:.2g} over all lags",
        fontsize="medium",
    )
    style.legend(ax, loc="upper center", ncols=3)
    return ax
