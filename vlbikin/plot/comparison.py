"""A catalogue's epochs against those of another estimator."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle

from .._numerics import Floats
from .._numerics.motion import INWARD, OUTWARD
from .._utils.columns import years
from .._utils.time_formats import choose_time_format
from .._utils.units import filled
from ..legacy import EpochComparison
from . import style
from .population import EPOCH_LABEL, recent_epochs
from .time_axis import padded, time_axis


def plot_comparison(
    comparison: EpochComparison,
    *,
    other_label: str = "other",
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the difference from another estimator against epoch, coloured by P_ej.

    Markers are open for a standing feature, and half filled for one that moves inward.

    Parameters
    ----------
    comparison : ~vlbikin.legacy.EpochComparison
        The joined epochs.
    other_label : str
        The other estimator's name on the axis.
    time_format : {"auto", "year", "mjd", "ut"}
        How the time axis reads; the differences are then in years, days or minutes.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-001"]
    >>> catalog = vk.EjectionCatalog.from_components(components, vk.RayleighCore(0.16 * u.mas))
    >>> earlier = vk.legacy.MojaveEstimator().table(components)
    >>> comparison = vk.legacy.compare_epochs(catalog, earlier)
    >>> ax = vk.plot.plot_comparison(comparison, other_label="MOJAVE")
    """
    table = comparison.table[np.argsort(filled(comparison.table["p_ej"]))]
    epochs, errors = years(table["t_ej"]), filled(table["t_ej_err"])
    span = np.ptp(np.percentile(epochs, [10, 90])) + 2 * np.median(errors) if len(table) else np.nan
    shown = choose_time_format(time_format, span, errors)
    ax = style.axes(ax)
    time_axis(ax, shown.name, EPOCH_LABEL)
    ax.set_ylabel(f"{style.T_EJ} minus {other_label} epoch ({shown.unit})")
    style.title(ax, "", table.meta)
    if not comparison.count:
        return style.nothing(ax, "No feature has both epochs")
    difference = shown.durations(filled(table["difference"]))
    band = comparison.absolute_difference(95).to_value(shown.unit)
    decimals = max(shown.decimals, -int(np.floor(np.log10(band or 1))))  # so that it is not 0.00
    label = f"95% within ±{band:.{decimals}f} {shown.unit}"
    entries: list[Any] = [ax.axhspan(-band, band, color="0.9", zorder=0, label=label)]
    ax.axhline(0, color=style.GREY, lw=0.8, zorder=1)
    entries += _differences(ax, table, epochs, difference)
    near = recent_epochs(epochs, float(np.median(epochs)), choose_time_format("auto", span, errors))
    start, stop = padded(near.min() - np.median(errors), near.max() + np.median(errors))
    reach = 1.15 * min(np.abs(difference).max(), 5 * band) or 1.0
    ax.set(xlim=(start, stop), ylim=(-reach, reach))
    hidden = ((epochs < start) | (np.abs(difference) > reach)).sum()
    style.note(ax, style.outside(hidden, "feature"), corner="lower left")
    style.legend(ax, handles=entries, loc="upper left")
    return ax


def _differences(ax: Axes, table: Any, x: Floats, y: Floats) -> list[Line2D]:
    """Draw the points, filled by their motion, and return the entries that explain them."""
    p = filled(table["p_ej"])
    colours = to_rgba_array([style.probability_colour(value) for value in p])
    motions = style.motions(table)
    dot: dict[str, Any] = {"marker": "o", "ms": 4, "ls": "", "color": "0.2"}
    outward, entries = motions == OUTWARD, []
    ax.scatter(x[outward], y[outward], s=14, c=colours[outward], lw=0, zorder=3, label=OUTWARD)
    for motion, text in style.DOUBTFUL_MOTIONS.items():
        if (rows := motions == motion).any():
            look: dict[str, Any] = {"s": 14, "lw": 0.6, "edgecolors": colours[rows]}
            ax.scatter(x[rows], y[rows], facecolors="none", label=motion, **look)
            entries.append(Line2D([], [], label=text, **dot, **style.motion_look(motion)))
    if (rows := motions == INWARD).any():
        ax.scatter(x[rows], y[rows], s=14, c=colours[rows], lw=0, marker=MarkerStyle("o", "left"))
    if np.isnan(p).any():
        unknown = {"color": style.probability_colour(np.nan), "label": f"No {style.P_EJ}"}
        entries.append(Line2D([], [], **dot | unknown))
    if np.isfinite(p).any():
        style.probability_bar(ax)
    return entries
