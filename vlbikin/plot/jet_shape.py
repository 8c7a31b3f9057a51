"""A jet's size and temperature against distance, and its direction against time."""

from collections.abc import Iterable
from typing import Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._utils import checks
from .._utils.columns import years
from .._utils.units import filled
from ..component import ComponentCollection
from ..component.internal import joined
from ..exceptions import InputError
from ..kinematics import brightness_temperatures, jet_direction, jet_shape
from ..kinematics.core import epoch_frequencies
from ..kinematics.jet_shape import INNER_END, INNER_START, distance_bounds, profiles
from . import style
from .highlight import feature_a_few
from .labels import Label, add_labels
from .marks import LIMIT, LOWER_LIMIT, Pen, add_key
from .quantities import AXIS_LABELS, SEPARATION, SIZE, require_angles
from .scene import make_scene, one_source
from .time_axis import padded, time_axis

_T_B = "t_b"
_LONGEST_BAR = 10  # in the natural logarithm of T_b
_SYMBOLS = {SIZE: "d", _T_B: r"T_\mathrm{b}"}


def plot_jet_shape(
    components: ComponentCollection,
    *,
    quantity: str = "size",
    source: str | None = None,
    frequency: u.Quantity | None = None,
    min_distance: u.Quantity | None = None,
    max_distance: u.Quantity | None = None,
    highlight: Iterable[str | int] | str | int = "auto",
    labels: bool = True,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw size or brightness temperature against distance, with its power law.

    Limits are arrows, and are not fitted. The numbers are those of `~vlbikin.jet_shape`. The
    error bars of T_b are symmetric in its logarithm, since they often exceed the value.

    Parameters
    ----------
    components, source, labels, legend, ax
        See `plot_separation`.
    quantity : {"size", "t_b"}
        The major-axis FWHM with the apparent opening angle, or T_b as observed.
    frequency, min_distance, max_distance
        See `~vlbikin.jet_shape`. T_b needs a frequency, from here or from the input.
    highlight : "auto", "all" or list of str
        See `plot_sky_tracks`. The fit takes the grey knots too.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knots = [
    ...     vk.Component(source="A", feature=n, epochs=[2010, 2011], separation=r, size=0.2 * r)
    ...     for n, r in enumerate([[1, 2], [2, 4], [5, 7]] * u.mas)
    ... ]
    >>> vk.plot.plot_jet_shape(knots).get_xscale()
    'log'
    """
    is_size = checks.choice(quantity, "quantity", (SIZE, _T_B)) == SIZE
    collection = one_source(components, source)
    scene = feature_a_few(make_scene(collection, None), highlight)
    members = [knot.component for knot in scene.knots]
    ghz = epoch_frequencies(collection, members, frequency)
    if not is_size and len(ghz) and np.isnan(ghz).all():
        raise InputError("the input states no frequency; give one, as frequency=15 * u.GHz")
    size, t_b = profiles(members, ghz, distance_bounds(min_distance, max_distance))
    found = size if is_size else t_b
    pen = Pen(style.axes(ax, style.LARGE), scene.crowded)
    ax, drawn = pen.ax, found.value > 0
    ax.set_xlabel(AXIS_LABELS[SEPARATION])
    ax.set_ylabel(AXIS_LABELS[SIZE] if is_size else "Observed brightness temperature (K)")
    if not drawn.any():
        style.title(ax, scene.title)
        return style.nothing(ax, "No size is given" if is_size else "No flux and size are given")

    if is_size:
        middle, reach = found.value, joined(members, "size_err")
    else:
        listed = brightness_temperatures(collection, frequency=frequency)
        rows = np.isin(listed["feature"], [member.feature for member in members])
        share = np.minimum(filled(listed["t_b_obs_err"])[rows] / found.value, _LONGEST_BAR)
        middle, reach = found.value * np.cosh(share), found.value * np.sinh(share)
    points, names = np.column_stack([found.r, found.value]), []
    for index, knot in enumerate(scene.knots):
        own = found.knot == index
        pen.points(knot, *points[own & found.measured].T)
        limits = own & found.is_limit
        pen.limits(knot, found.r[limits], found.value[limits], LIMIT if is_size else LOWER_LIMIT)
        if not knot.greyed:
            rows = own & found.measured
            pen.bars(knot, found.r[rows], middle[rows], np.nan, reach[rows])
        if labels and not knot.faint:
            names.append(Label(knot.name, points[own & drawn][::-1], knot.colour))
    low, high = points[drawn].min(axis=0), points[drawn].max(axis=0)
    margin = np.maximum((high / low) ** [0.04, 0.08], 1.1)
    xlim, ylim = np.column_stack([low / margin, high * margin])
    ax.set(xscale="log", yscale="log", xlim=xlim, ylim=ylim)
    style.plain_log_ticks(ax.xaxis, low[0], high[0])
    if is_size:
        style.plain_log_ticks(ax.yaxis, low[1], high[1])

    options = {"frequency": frequency, "min_distance": min_distance, "max_distance": max_distance}
    entries = _draw_law(ax, jet_shape(collection, **options), quantity, found.r[found.measured])
    missing = {
        "unresolved, with no limit to draw": found.unresolved & ~drawn,
        "with no size": np.isnan(joined(members, "size")) & np.isnan(joined(members, "size_limit")),
    }
    remark = "; ".join(f"{rows.sum()} {why}" for why, rows in missing.items() if rows.any())
    add_key(scene, pen, legend, remark, entries)
    add_labels(ax, names, pen.ink)
    return ax


def _draw_law(ax: Axes, shape: Any, quantity: str, r: Any) -> list[Line2D]:
    """Draw the power law over the distances that were fitted, and return its entries in a key."""

    def with_error(name: str) -> tuple[float, float]:
        return filled(shape[name])[0], filled(shape[f"{name}_err"])[0]

    (slope, slope_err), (scale, _) = with_error(f"{quantity}_slope"), with_error(f"{quantity}_1mas")
    if np.isnan(slope):
        return [Line2D([], [], ls="", label=f"No fit: {shape['reason'][0]}")]
    ends = np.array([r.min(), r.max()])
    ax.plot(ends, scale * ends**slope, color="black", lw=1.4, zorder=3, label="_power law")
    law = rf"${_SYMBOLS[quantity]} \propto r^{{{slope:.2f} \pm {slope_err:.2f}}}$"
    style.note(ax, law, corner="upper left" if quantity == SIZE else "upper right")
    entries = [Line2D([], [], color="black", lw=1.4, label="Power law")]
    if quantity == SIZE:
        angle = "Apparent opening angle {:.1f}° ± {:.1f}°".format(*with_error("opening_angle"))
        style.note(ax, angle, corner="lower right")
    return entries


def plot_jet_direction(
    components: ComponentCollection,
    *,
    source: str | None = None,
    min_distance: u.Quantity = INNER_START,
    max_distance: u.Quantity = INNER_END,
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the position angle of the inner jet against time, unwrapped.

    Parameters
    ----------
    components, source, time_format, ax
        See `plot_separation`.
    min_distance, max_distance
        See `~vlbikin.jet_direction`, which gives the numbers.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-001"]
    >>> vk.plot.plot_jet_direction(components).get_ylabel()
    'Position angle at 0.15 to 1 mas (deg)'
    """
    scene = make_scene(components, None, source, time_format=time_format)
    require_angles(scene)
    start, end = distance_bounds(min_distance, max_distance)
    table = jet_direction(
        one_source(components, source),
        min_distance=min_distance,
        max_distance=max_distance,
        time_format="year",
    )
    ax = style.axes(ax, style.LARGE)
    style.title(ax, scene.title)
    ax.set_ylabel(f"Position angle at {start:g} to {end:g} mas (deg)")
    if not len(table):
        return style.nothing(ax, "No feature lies there; change max_distance")
    t, angle = years(table["epoch"]), filled(table["position_angle"])
    ax.plot(t, angle, "o", ms=4, mew=0, color=style.BLUE, label="_direction")
    error = filled(table["position_angle_err"])
    ax.vlines(t, angle - error, angle + error, color=style.BLUE, lw=0.6, label="_error")
    ax.set_xlim(padded(t[0], t[-1]))
    ax.ticklabel_format(axis="y", useOffset=False)
    time_axis(ax, time_format)
    return ax
