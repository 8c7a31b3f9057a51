"""The residuals of one feature's fit."""

from matplotlib.axes import Axes

from .._utils.units import MAS
from ..component import Component
from ..component.internal import positions_of, record_of, track_of
from . import style
from .marks import key_above
from .time_axis import padded, time_axis

_OFFSETS = {0: ("$x$ (east)", "o", style.BLUE), 1: ("$y$ (north)", "s", style.ORANGE)}
_SEPARATION = {1: ("Separation", "o", style.BLUE)}


def plot_residuals(
    component: Component, *, time_format: str = "auto", ax: Axes | None = None
) -> Axes:
    """Draw one feature's positions minus its fitted trajectory, against time.

    Parameters
    ----------
    component : ~vlbikin.Component
        The feature.
    time_format : {"auto", "year", "mjd", "ut"}
        How the time axis reads.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import vlbikin as vk
    >>> knot = vk.datasets.example_survey().components["SIM-001", 1]
    >>> vk.plot.plot_residuals(knot).get_ylabel()
    'Position minus fit (mas)'
    """
    trajectory, positions = component.trajectory, positions_of(component)
    ax = style.axes(ax)
    text = f"{component.name} ({trajectory.model} fit{style.motion_remark(track_of(trajectory))})"
    title = style.heading(text, {"model_labelled": record_of(component).model_labelled})
    ax.set_ylabel("Position minus fit (mas)")
    if not len(positions.t):
        time_axis(ax, time_format)
        style.title(ax, title)
        return style.nothing(ax, "A published fit has no positions")
    residuals = positions.xy.T - trajectory.position(component.epochs).to_value(MAS)
    for axis, (label, marker, colour) in (_SEPARATION if positions.radial else _OFFSETS).items():
        error = positions.error[:, axis] if positions.weighted else None
        ax.errorbar(
            positions.t, residuals[axis], error, fmt=marker, ms=4, color=colour, label=label
        )
    ax.axhline(0, color=style.GREY, lw=0.8, zorder=0)
    ax.set_xlim(padded(positions.t[0], positions.t[-1]))
    time_axis(ax, time_format)
    style.title(ax, title, pad=key_above(ax, ax.containers))
    return ax
