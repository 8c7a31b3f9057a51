"""The results of `vlbikin.association`: a rate of ejections, a test against chance, a stack."""

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes

from ..association import (
    Coincidence,
    EjectionRate,
    SkyCoincidence,
    StackedLightCurve,
)
from ..association.core import SIGNIFICANT
from ..association.sentences import duration_text
from . import style

_NULL_BINS = 40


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

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-002"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> ejections = catalog.select(motion="outward")
    >>> ax = vk.plot.plot_rate(vk.association.ejection_rate(ejections))
    """
    ax = style.axes(ax, style.WIDE)
    style.year_axis(ax)
    how = r"weighted by $P_\mathrm{ej}$" if rate.weighted else "each knot as one"
    ax.set_ylabel(f"Ejection rate (yr$^{{-1}}$),\n{how}")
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
    if hidden >= 0.05:
        style.note(ax, f"{hidden:.1f} expected ejections outside the axes")
    return ax


def plot_null(result: Coincidence | SkyCoincidence, *, ax: Axes | None = None) -> Axes:
    """Draw what chance gives in a test, and what the data gave.

    Parameters
    ----------
    result : ~vlbikin.association.Coincidence or ~vlbikin.association.SkyCoincidence
        The result of `~vlbikin.association.coincidence_test` or `~vlbikin.association.sky_test`.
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
    >>> result = vk.association.coincidence_test(
    ...     ejections, ejections.table["t_ej"], window=0.1 * u.yr, coverage=[2000, 2020]
    ... )
    >>> ax = vk.plot.plot_null(result)
    """
    ax = style.axes(ax)
    heading = f"$p$ = {result.p_value:.2g}"
    if isinstance(result, SkyCoincidence):
        moves, label = "Scrambles", "Summed weight of the events with a source in their region"
    else:
        moves, label = "Shifts in time", "Weighted number of knots near an event"
        if len(result.trials) > 1:
            heading = f"Best of {len(result.trials)} tries;  {heading} with the search allowed for"
    counts, edges = np.histogram(result.null, _NULL_BINS)
    ax.stairs(counts, edges, fill=True, color=style.PALE, label=moves)
    ax.axvline(result.statistic, color=style.BLUE, lw=1.8, label="Data")
    ax.set(xlabel=label, ylabel="Count")
    ax.set_title(heading, fontsize="medium")
    style.legend(ax)
    return ax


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

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-002"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> ejections = catalog.select(motion="outward")
    >>> curve = vk.datasets.simulate_light_curve(2000, 2020)
    >>> vk.plot.plot_stack(vk.association.stack_light_curves(ejections, curve)).get_xlabel()
    'Time after ejection (yr)'
    """
    ax = style.axes(ax)
    lags = stack.lags.to_value(u.yr)
    ax.fill_between(lags, *stack.null_band, color="0.87", lw=0, label="Chance, 95% at one lag")
    if not (stack.threshold == stack.stack).any():  # equal when the null only moves the same peak
        ax.plot(lags, stack.threshold, color=style.RED, ls="--", lw=1, label="Chance peak, 95%")
    ax.plot(lags, stack.stack, color=style.BLUE, lw=1.8, label="Stack")
    ax.axvline(0, color=style.GREY, lw=0.6)
    bottom, top = ax.get_ylim()
    ax.set(xlim=(lags[0], lags[-1]), ylim=(bottom, top + 0.15 * (top - bottom)))
    ax.set(xlabel="Time after ejection (yr)", ylabel="Mean flux (standard deviations)")
    lag = stack.best_lag.to_value(u.yr)
    peak = f"Peak {duration_text(abs(lag))} {'before' if lag < 0 else 'after'} the ejection"
    if not stack.p_value < SIGNIFICANT:
        peak = "No significant peak"
    ax.set_title(f"{peak},  $p$ = {stack.p_value:.2g} over all lags", fontsize="medium")
    style.legend(ax, loc="upper center", ncols=3)
    return ax
