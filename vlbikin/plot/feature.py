"""Figures of one feature."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle

from .._numerics.draws import draw_parameters
from .._numerics.tracks import evaluate
from .._units import MAS
from ..component import Component
from ..core_model import plain_survival
from ..ejection import Ejection
from . import style

_TRACKS, _POINTS = 60, 600


def plot_ejection(ejection: Ejection, *, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Draw one feature's tracks back to the core, beside the distances that make its P_ej.

    Parameters
    ----------
    ejection : ~vlbikin.Ejection
        The estimate; one without an epoch is drawn too.
    ax : pair of `~matplotlib.axes.Axes`, optional
        For the sky and for the distribution of d_ca.

    Returns
    -------
    tuple of `~matplotlib.axes.Axes`
    """
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(1, 2, figsize=style.TWO_PANELS, layout="constrained")[1]
    if np.shape(np.array(ax, dtype=object)) != (2,):
        raise TypeError("this figure has two panels, so ax must be a pair of axes")
    _tracks(ejection, ax[0])
    _distances(ejection, ax[1])
    return ax[0], ax[1]


def _tracks(ejection: Ejection, ax: Axes) -> None:
    track, (t, x, y, _) = ejection._tracks[0], ejection._samples
    drawn = np.concatenate(draw_parameters(ejection._tracks, ejection._sampling))[:, :_TRACKS]
    values = np.zeros((drawn.shape[1], 6))
    values[:, : len(drawn)] = drawn.T
    start, stop = np.fmin(t[:_TRACKS], track["t_first"]), np.fmax(t[:_TRACKS], track["t_last"])
    tau = np.linspace(start, stop, 40, axis=1) - track["t_mid"]
    lines = evaluate(values.reshape(-1, 1, 3, 2), tau)
    ax.add_collection(
        LineCollection(list(lines), colors=style.SKY, lw=0.5, alpha=0.5, label="Drawn tracks")
    )
    seen = evaluate(track["value"], np.linspace(track["t_first"], track["t_last"]) - track["t_mid"])
    ax.plot(*seen.T, color="black", lw=2, label="Observed part of the fit")
    ax.annotate("", seen[-1], seen[-2], arrowprops={"arrowstyle": "-|>", "color": "black", "lw": 2})
    points = np.column_stack([x, y])[:_POINTS]
    ax.scatter(
        points[:, 0], points[:, 1], s=4, color=style.RED, lw=0, zorder=3, label="Closest approaches"
    )
    radius = ejection.core_model.mean_radius.to_value(MAS)
    ax.add_patch(Circle((0, 0), radius, fill=False, ls="--", zorder=4, label="Mean core radius"))
    ax.plot(0, 0, "k+", zorder=4)
    box = np.vstack([seen, *np.percentile(points, [1, 99], axis=0), [-radius] * 2, [radius] * 2])
    style.sky(ax, box.min(axis=0), box.max(axis=0))
    style.title(ax, ejection.name)
    style.legend(ax, markerscale=2.5)


def _distances(ejection: Ejection, ax: Axes) -> None:
    d = ejection._samples[3]
    reach = max(1.1 * np.percentile(d, 99), 2.5 * ejection.core_model.mean_radius.to_value(MAS))
    counts, edges = np.histogram(d, 60, (0, reach))
    ax.stairs(counts / counts.max(), edges, fill=True, color=style.SKY, label="Draws (peak = 1)")
    grid = np.linspace(0, reach, 500)
    survival = plain_survival(ejection.core_model)(grid)
    ax.plot(grid, survival, color="black", label=r"$\Pr(R_\mathrm{c} \geq d_\mathrm{ca})$")
    ax.set(xlim=(0, reach), ylim=(0, 1.3), yticks=np.linspace(0, 1, 6))
    ax.set(xlabel=r"Closest distance $d_\mathrm{ca}$ (mas)", ylabel="Probability; relative number")
    if ejection.has_epoch:
        epoch, (low, high) = ejection.epoch.jyear, ejection.interval().jyear
        result = (
            f"{style.P_EJ} = {ejection.probability:.2f},  "
            f"{style.T_EJ} = ${epoch:.2f}^{{+{high - epoch:.2f}}}_{{-{epoch - low:.2f}}}$"
        )
    else:
        result = f"No epoch: {ejection.fraction_before:.0%} of draws precede the first observation"
    ax.set_title(result, fontsize="medium")
    style.note(ax, style.outside((d > reach).sum(), "draw"))
    style.legend(ax, loc="upper right")


def plot_residuals(component: Component, *, ax: Axes | None = None) -> Axes:
    """Draw one feature's positions minus its fitted trajectory, against time.

    Parameters
    ----------
    component : ~vlbikin.Component
        The feature.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`
    """
    trajectory, positions = component.trajectory, component._positions
    ax = style.axes(ax)
    style.title(ax, f"{component.name} ({trajectory.model} fit)")
    ax.set_ylabel("Position minus fit (mas)")
    style.year_axis(ax)
    if not len(positions.t):
        return style.nothing(ax, "A published fit has no positions")
    residuals = positions.xy.T - trajectory.position(component.epochs).to_value(MAS)
    series = (("$x$ (east)", "o", style.BLUE), ("$y$ (north)", "s", style.ORANGE))
    for axis, (label, marker, colour) in enumerate(series):
        error = positions.error[:, axis] if positions.weighted else None
        ax.errorbar(
            positions.t, residuals[axis], error, fmt=marker, ms=4, color=colour, label=label
        )
    ax.axhline(0, color=style.GREY, lw=0.8, zorder=0)
    style.legend(ax)
    return ax
