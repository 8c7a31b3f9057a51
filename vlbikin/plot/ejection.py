"""The figure of one feature's ejection."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle

from .._numerics import Floats
from .._numerics.summary import LEVELS
from .._numerics.tracks import track_positions
from .._utils.time_formats import TimeFormat, choose_time_format
from .._utils.units import MAS
from ..component.periods import date_text
from ..core_model import ask_core, is_round
from ..ejection import Ejection, drawn_of
from ..results import NO_FLAGS
from ..trajectory.models import formula_of
from . import style
from .marks import key_above
from .quantities import AXIS_LABELS, SEPARATION
from .time_axis import epoch_text, interval_text, padded, time_axis

_TRACKS, _POINTS, _BINS = 60, 600, 60
_TAIL = 2.5  # how far the axis of epochs reaches from the median, in widths of the 68% interval
_SIZE = (10.0, 5.6)


def plot_ejection(
    ejection: Ejection, *, time_format: str = "auto", ax: Sequence[Axes] | None = None
) -> Any:
    """Draw one feature's tracks back to the core, the distances behind P_ej, and its epoch.

    The tracks and distances follow from the errors of the fit. The epochs are those of the
    chosen error model: with ``errors="empirical"`` they spread further than the tracks do.

    Parameters
    ----------
    ejection : ~vlbikin.Ejection
        The estimate; one without an epoch is drawn too.
    time_format : {"auto", "year", "mjd", "ut"}
        How times are written.
    ax : two or three `~matplotlib.axes.Axes`, optional
        For the tracks, the distribution of d_ca, and the distribution of t_ej. With two, a title
        gives the intervals of t_ej.

    Returns
    -------
    tuple of `~matplotlib.axes.Axes`
        Those that were given. A new figure has all three, and the first two are returned.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knot = vk.datasets.example_survey().components["SIM-001", 1]
    >>> sky, distances = vk.plot.plot_ejection(knot.ejection(vk.RayleighCore(0.16 * u.mas)))
    >>> sky.get_title()
    'SIM-001 feature 1'
    """
    times, _, _, _ = drawn_of(ejection).samples
    track, percentiles = drawn_of(ejection).tracks[0], np.quantile(times, LEVELS)
    _, p16, _, p84, _ = percentiles
    shown = choose_time_format(time_format, track["t_last"] - track["t_first"], (p84 - p16) / 2)
    if ax is not None and np.shape(np.array(ax, dtype=object)) not in ((2,), (3,)):
        raise TypeError("this figure has several panels, so ax must be a pair of axes, or three")
    axes = _new_axes() if ax is None else tuple(ax)
    tracks, distances, *epochs = axes
    _tracks(ejection, tracks, shown)
    _distances(ejection, distances)
    result, probability = _result(ejection, percentiles, shown), _probability(ejection)
    if epochs:
        _epochs(ejection, epochs[0], percentiles, shown)
        epochs[0].set_title(result, fontsize="medium")
        distances.set_title(probability, fontsize="medium")
    else:
        distances.set_title(",  ".join(filter(None, [probability, result])), fontsize="medium")
    return axes[:2] if ax is None else axes


def _new_axes() -> tuple[Axes, ...]:
    import matplotlib.pyplot as plt

    return tuple(plt.subplot_mosaic("AB;AC", figsize=_SIZE, layout="constrained")[1].values())


def _is_empirical(ejection: Ejection) -> bool:
    """Tell whether the epoch's errors are empirical; asking for them does not always get them."""
    return bool(np.isfinite(drawn_of(ejection).tracks["travel"]["median"][0]))


def _probability(ejection: Ejection) -> str:
    known = ejection.has_epoch and not drawn_of(ejection).tracks["radial"][0]
    return f"{style.P_EJ} = {ejection.probability:.2f}" if known else ""


def _result(ejection: Ejection, percentiles: Floats, shown: TimeFormat) -> str:
    if not ejection.has_epoch:
        return f"No epoch: {ejection.fraction_before:.0%} of draws\nprecede the first observation"
    p02, p16, median, p84, p98 = percentiles
    kind = "empirical" if _is_empirical(ejection) else "formal"
    wide = interval_text(shown, median, median - p02, p98 - median)
    return (
        f"{style.T_EJ} = {epoch_text(shown, median, median - p16, p84 - median)}\n"
        f"96%: {wide} ({kind} errors)"
    )


def _tracks(ejection: Ejection, ax: Axes, shown: TimeFormat) -> None:
    (track,), _, values, passages, _ = drawn_of(ejection)
    t = passages[:_TRACKS]
    t = np.linspace(np.fmin(t, track["t_first"]), np.fmax(t, track["t_last"]), 200, axis=1)
    lines = np.stack(formula_of(track)(t - track["t_mid"], *values[:, :_TRACKS, None]), axis=-1)
    observed = np.linspace(track["t_first"], np.fmax(track["t_last"], track["t_mid"]))
    seen = track_positions(track, observed)
    if track["radial"]:  # against time, since there is no sky to draw on
        lines[..., 0], seen[:, 0] = t, observed
    ax.add_collection(
        LineCollection(list(lines), colors=style.SKY, lw=0.5, alpha=0.5, label="Drawn tracks")
    )
    ax.plot(*seen.T, color="black", lw=2, label="Observed part of the fit")
    ax.annotate("", seen[-1], seen[-2], arrowprops={"arrowstyle": "-|>", "color": "black", "lw": 2})
    if track["radial"]:
        start = min(np.percentile(passages, 5), observed[0])
        ax.set(xlim=padded(start, observed[-1]), ylim=(0, 1.1 * seen[:, 1].max()))
        ax.set_ylabel(AXIS_LABELS[SEPARATION])
        time_axis(ax, shown.name)
    else:
        _approaches(ejection, ax, seen)
    meta = {"model_labelled": drawn_of(ejection).model_labelled}
    entries, _ = ax.get_legend_handles_labels()
    pad = key_above(ax, entries, markerscale=2.5)
    remark = style.motion_remark(track, getattr(ejection, "feature_class", None))
    style.title(ax, (ejection.name + remark).lstrip("; "), meta, pad=pad)


def _approaches(ejection: Ejection, ax: Axes, seen: Floats) -> None:
    _, x, y, _ = drawn_of(ejection).samples[:, :_POINTS]
    points = np.column_stack([x, y])
    ax.scatter(x, y, s=4, color=style.RED, lw=0, zorder=3, label="Closest approaches")
    radius = ejection.core_model.mean_radius.to_value(MAS)
    ax.add_patch(Circle((0, 0), radius, fill=False, ls="--", zorder=4, label="Mean core radius"))
    ax.plot(0, 0, "k+", zorder=4)
    box = np.vstack([seen, *np.percentile(points, [1, 99], axis=0), [-radius] * 2, [radius] * 2])
    style.sky(ax, box.min(axis=0), box.max(axis=0), thinnest=1.0)


def _distances(ejection: Ejection, ax: Axes) -> None:
    ax.set(xlabel=r"Closest distance $d_\mathrm{ca}$ (mas)", ylabel="Probability; relative number")
    if drawn_of(ejection).tracks["radial"][0]:
        style.nothing(ax, f"Separations without angles\ngive no {style.P_EJ}")
        return
    _, _, _, d = drawn_of(ejection).samples
    reach = max(1.1 * np.percentile(d, 99), 2.5 * ejection.core_model.mean_radius.to_value(MAS))
    counts, edges = np.histogram(d, _BINS, (0, reach))
    ax.stairs(counts / counts.max(), edges, fill=True, color=style.SKY, label="Draws (peak = 1)")
    grid = np.linspace(0, reach, 500)
    label, core = r"$\Pr(R_\mathrm{c} \geq d_\mathrm{ca})$", ejection.core_model
    if is_round(core):
        ax.plot(grid, ask_core(core, grid, 0 * grid, grid), color="black", label=label)
    else:  # the distance does not settle it
        _, x, y, near = drawn_of(ejection).samples[:, :_POINTS]
        ax.plot(near, ask_core(core, x, y, near), "k.", ms=2, label="Probability in the core")
    ax.set(xlim=(0, reach), ylim=(0, 1.3), yticks=np.linspace(0, 1, 6))
    style.note(ax, style.outside((d > reach).sum(), "draw"))
    style.legend(ax, loc="upper right")


def _epochs(ejection: Ejection, ax: Axes, percentiles: Floats, shown: TimeFormat) -> None:
    """Draw the distribution of t_ej. A long tail is cut off, and the figure says by how much."""
    t, _, _, _ = drawn_of(ejection).samples
    t_first = drawn_of(ejection).tracks["t_first"].item()
    p02, p16, median, p84, p98 = percentiles
    reach = _TAIL * (p84 - p16)
    start, stop = padded(max(p02, median - reach), min(p98, median + reach), 0.2)
    edges = np.linspace(start, stop, _BINS + 1)
    counts = np.histogram(t, edges)[0]
    ax.stairs(counts / counts.max(), edges, fill=True, color=style.SKY, label="Draws")
    if _is_empirical(ejection):
        formal, _ = np.histogram(drawn_of(ejection).passage, edges)
        if formal.any():
            ax.stairs(formal / formal.max(), edges, color=style.RED, label="Tracks alone")
    height = 1.1  # of the intervals, above the histogram
    for ends, width, label in (([p16, p84], 3, "68%"), ([p02, p98], 1, "96%")):
        ax.plot(ends, [height] * 2, color="black", lw=width, solid_capstyle="butt", label=label)
    ax.plot(median, height, "o", mfc="white", color="black", label="_median")
    if p02 < start:
        ax.plot(start, height, "k<", ms=5, clip_on=False, label="_cut off")
    if p98 > stop:
        ax.plot(stop, height, "k>", ms=5, clip_on=False, label="_cut off")
    if start < t_first < stop:
        ax.axvline(t_first, ymax=0.55, color=style.DARK, ls=":", label="First seen")
    ax.set(xlim=(start, stop), ylim=(0, 1.9), yticks=[0, 0.5, 1], ylabel="Relative number")
    time_axis(ax, shown.name, f"Ejection epoch {style.T_EJ}")
    remarks = [] if ejection.flags == NO_FLAGS else f"Flagged: {ejection.flags}".split("; ")
    if pool := drawn_of(ejection).tracks["pool"][0]:
        remarks.insert(0, f"Pooled over {pool.count} labellings")
        remarks += [f"try a cut at {date_text(pool.cut)}"] if np.isfinite(pool.cut) else []
    if (hidden := np.mean((t < start) | (t > stop))) >= 0.005:
        remarks.append(f"{hidden:.0%} of draws out of view")
    ax.text(0.02, 0.98, "\n".join(remarks), transform=ax.transAxes, va="top", fontsize="x-small")
    style.legend(ax, loc="upper right", fontsize="x-small", labelspacing=0.15, borderpad=0.2)
