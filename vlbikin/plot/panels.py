"""A panel for each knot of one source."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._numerics import Floats
from .._utils import checks
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..exceptions import InputError
from . import style
from .marks import Pen, key_entries, key_options
from .quantities import ANGLE, AXIS_LABELS, SEPARATION, Series, require_angles, series
from .scene import CORE, DATED, FITTED, Knot, Scene, make_scene
from .time_axis import time_axis
from .views import draw_quantity, draw_separations, draw_tracks

SKY = "sky"
_PAGE_WIDTH = 7.0  # inches: both columns of a journal's page
_MOST_COLUMNS, _FEW_PANELS = 5, 9
_WIDEST_PANEL = 3.4  # inches: one column
_BEHIND = "0.85"  # the grey of the other knots
_MARGINS = 0.9  # inches of height for the key and the label


def grid(count: int) -> tuple[int, int, tuple[float, float]]:
    """Return the rows, the columns and the figure's size for this many panels."""
    columns = int(np.clip(np.ceil(np.sqrt(count)), 1, _MOST_COLUMNS))
    rows = max(-(-count // columns), 1)
    side = min(_PAGE_WIDTH / columns, _WIDEST_PANEL)
    return rows, columns, (columns * side, 0.95 * rows * side + _MARGINS)


def panel_knots(scene: Scene, named: bool = False) -> list[Knot]:
    """Return the knots that get a panel: those that were named, or else the fitted ones."""
    if named:
        return scene.knots
    fitted = [knot for knot in scene.knots if knot.track is not None and not knot.faint]
    return fitted or [knot for knot in scene.knots if knot.status != CORE]


def plot_knots(
    components: ComponentCollection,
    catalog: EjectionCatalog | None = None,
    *,
    quantity: str = "separation",
    against: str = "time",
    source: str | None = None,
    features: Iterable[str | int] | str | int | None = None,
    color_by: str = "feature",
    time_range: Any = None,
    distance_range: Any = None,
    legend: bool = True,
    time_format: str = "auto",
    ax: Any = None,
) -> Any:
    """Draw a panel for each knot of one source, with the other knots in grey behind it.

    Each panel has its own limits. Its title gives ``core_pvalue`` if the catalogue has it, and
    else P_ej. Beneath the separations stands the epoch with its 68% and 96% intervals.

    Parameters
    ----------
    components, catalog
        See `plot_separation`.
    quantity : {"separation", "sky", "flux", "size", "position_angle"}
        What each panel shows; see `plot_separation`, `plot_sky_tracks` and `plot_evolution`.
    against : {"time", "distance"}
        The horizontal axis of flux, size and position angle.
    features : str or list of str, optional
        The features that get a panel; by default the fitted ones.
    source, color_by, time_range, distance_range, legend, time_format
        See `plot_separation`.
    ax : array of `~matplotlib.axes.Axes`, optional
        At least one for each knot; the rest are switched off. The key and the axis labels go
        on their figure.

    Returns
    -------
    `~numpy.ndarray` of `~matplotlib.axes.Axes`
        One for each knot that was drawn, in the order of their names.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> axes = vk.plot.plot_knots(components, source="SIM-001", features=[1, 2], quantity="sky")
    >>> [ax.get_title("left") for ax in axes]
    ['1', '2']
    """
    checks.choice(quantity, "quantity", (SKY, *AXIS_LABELS))
    timed = checks.choice(against, "against", ("time", "distance")) == "time"
    if not timed and quantity in (SKY, SEPARATION):
        raise InputError('against="distance" is for flux, size and position_angle')
    options = (color_by, time_range, distance_range, time_format)
    scene = make_scene(components, catalog, source, features, *options)
    needs_angles = quantity in (SKY, ANGLE)
    if needs_angles:
        require_angles(scene)
    whole = make_scene(components, None, source)
    everything = whole._replace(knots=[k for k in whole.knots if not (k.radial and needs_angles)])
    found = _by_feature(everything, SEPARATION if quantity == SKY else quantity)
    radii = _by_feature(everything, SEPARATION)
    behind = _background(everything, found, quantity, timed)
    knots = [k for k in panel_knots(scene, features is not None) if _in_window(k, scene)]
    axes = _axes(ax, len(knots))
    pens = [Pen(panel, fine=len(knots) > _FEW_PANELS, fit_colour="0.1") for panel in axes]
    shown = scene.shown_time()
    labels = (f"Epoch ({shown.label})" if timed else AXIS_LABELS[SEPARATION], "")
    for pen, knot in zip(pens, knots, strict=False):
        _panel(pen, scene, knot, quantity, found[knot.name], None if timed else [radii[knot.name]])
        if not pen.knots:
            style.nothing(pen.ax, "Not given")
            continue
        if timed and quantity != SKY:
            time_axis(pen.ax, shown.name)
        labels = pen.ax.get_xlabel(), pen.ax.get_ylabel()
        pen.ax.set(xlabel="", ylabel="", autoscale_on=False)
        others = np.vstack([np.empty((0, 2)), *(v for k, v in behind.items() if k != knot.name)])
        pen.ax.plot(*others.T, ".", ms=2, mew=0, color=_BEHIND, zorder=0, label="_others")
    if not knots:
        style.nothing(axes[0], "No features")
    _frame(scene, pens, legend, *labels)
    return axes


def _by_feature(scene: Scene, quantity: str) -> dict[str, Series]:
    return dict(zip((knot.name for knot in scene.knots), series(scene, quantity), strict=True))


def _background(
    scene: Scene, found: dict[str, Series], quantity: str, timed: bool
) -> dict[str, Floats]:
    """Return each knot's points (n, 2) as a panel shows them."""
    points = {}
    for knot in scene.knots:
        t, xy, r = knot.measured
        values = found[knot.name].value
        points[knot.name] = xy if quantity == SKY else np.column_stack([t if timed else r, values])
    return points


def _in_window(knot: Knot, scene: Scene) -> bool:
    return any(scene.window.holds(path.t, path.r).any() for path in (knot.measured, knot.fit))


def _axes(ax: Any, count: int) -> Any:
    """Return ``count`` axes in a row, but at least one, and switch off the others."""
    if ax is None:
        import matplotlib.pyplot as plt

        rows, columns, size = grid(count)
        ax = plt.subplots(rows, columns, figsize=size, layout="constrained")[1]
    axes, count = np.ravel(np.array(ax, dtype=object)), max(count, 1)
    if len(axes) < count:
        raise InputError(f"there are {count} knots to draw, but ax holds {len(axes)} axes")
    for spare in axes[count:]:
        spare.set_axis_off()
    return axes[:count]


def _panel(
    pen: Pen, scene: Scene, knot: Knot, quantity: str, found: Series, distances: list[Series] | None
) -> None:
    ax: Axes = pen.ax
    if knot.colour == style.PALE:  # it would be lost among the other knots
        knot.colour = style.GREY
    ax.tick_params(labelsize="x-small", length=2, pad=1.5)
    if quantity == SKY:
        draw_tracks(pen, [knot], scene.window, thinnest=1.0)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    elif quantity != SEPARATION:
        draw_quantity(pen, [knot], [found], scene.window, quantity, distances)
    else:
        _, hidden = draw_separations(pen, [knot], [found], scene.window, wide=True)
        if hidden:
            ax.text(0.04, 0.04, "Epoch out of view", transform=ax.transAxes, fontsize="xx-small")
    # The name is the user's text, so it stands apart from the mathematics.
    if knot.epoch and np.isfinite(knot.epoch.core_pvalue):
        probability = f"{style.P_CORE} = {knot.epoch.core_pvalue:.2f}"
        ax.set_title(probability, loc="right", fontsize="x-small", pad=3)
    elif knot.epoch and np.isfinite(knot.epoch.p_ej):
        probability = f"{style.P_EJ} = {knot.epoch.p_ej:.2f}"
        ax.set_title(probability, loc="right", fontsize="x-small", pad=3)
    elif knot.status not in (FITTED, DATED):
        ax.set_title(knot.status, loc="right", fontsize="xx-small", pad=3)
    ax.set_title(
        knot.name, loc="left", fontsize="small", fontweight="bold", pad=3, parse_math=False
    )


def _frame(scene: Scene, pens: list[Pen], legend: bool, x_label: str, y_label: str) -> None:
    """Add what the panels share: the axis labels, the title, the key and a colour bar."""
    figure: Any = pens[0].ax.figure
    figure.supxlabel(x_label, fontsize="medium")
    figure.supylabel(y_label, fontsize="medium")
    if legend and (entries := key_entries(scene, pens)):
        options = key_options(entries, figure)
        key = figure.legend(loc="outside upper center", title=scene.title, **options)
        key.get_title().set_parse_math(False)
    else:
        figure.suptitle(scene.title, fontsize="medium", parse_math=False)
    if scene.by_probability:
        axes = [pen.ax for pen in pens]
        figure.colorbar(style.probability_scale(), ax=axes, label=style.P_EJ_SCALE, aspect=40)
