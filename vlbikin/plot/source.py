"""Figures of all the knots of one source, on one axes."""

from collections.abc import Iterable
from typing import Any

from astropy.table import QTable
from matplotlib.axes import Axes

from .._utils import checks
from ..association.light_curve import LightCurve
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..exceptions import InputError
from . import style
from .flux_panel import Band, add_headroom, draw_flux, name_bands, shade, two_panels
from .highlight import feature_a_few
from .inset import draw_inset, inner_window
from .labels import Label, add_labels
from .marks import Pen, add_key
from .quantities import (
    ANGLE,
    AXIS_LABELS,
    FLUX,
    SEPARATION,
    SIZE,
    require_angles,
    series,
    unresolved_remark,
)
from .scene import Scene, make_scene
from .time_axis import time_axis
from .views import draw_quantity, draw_separations, draw_tracks, jet_angle
from .window import Range, Window

_THINNEST_SKY, _WITH_INSET = 0.5, 0.8
_NAME_HEIGHT = 0.9  # of the knots' names over a light curve, as a share of its axes


def plot_separation(
    components: ComponentCollection | None,
    catalog: EjectionCatalog | None = None,
    *,
    light_curve: LightCurve | None = None,
    flares: QTable | None = None,
    source: str | None = None,
    features: Iterable[str | int] | str | int | None = None,
    color_by: str = "auto",
    time_range: Any = None,
    distance_range: Any = None,
    labels: bool = True,
    legend: bool = True,
    time_format: str = "auto",
    ax: Any = None,
) -> Any:
    """Draw the separation of one source's knots from the core against time.

    Markers are open for a standing feature, and half filled for one that moves inward.

    Parameters
    ----------
    components : ~vlbikin.ComponentCollection or None
        The features. With None, the catalogue's fits are drawn without their positions.
    catalog : ~vlbikin.EjectionCatalog, optional
        Adds the epochs with their 68% intervals, and a dashed line from each fit to zero at its
        epoch. A cross marks those whose ``core_pvalue`` is below 0.05. An epoch far in the past
        does not stretch the axis; the key counts those outside. Published epochs are matched to
        the features by name.
    light_curve : ~vlbikin.association.LightCurve, optional
        Adds a panel of the flux beneath, on the same time axis, in which the knots are named.
        The intervals of those that move outward are shaded.
    flares : `~astropy.table.QTable`, optional
        The result of `~vlbikin.association.find_flares`, whose peaks are marked on the flux.
    source : str, optional
        The source, if there are several.
    features : str or list of str, optional
        The features to draw; by default all.
    color_by : {"auto", "feature", "p_ej"}
        "auto" is "feature": a knot has its own colour, the same in every figure. "p_ej" shades
        by P_ej, which is low for any far knot.
    time_range : pair of `~astropy.time.Time`, ISO dates or decimal years, optional
        The first and last time to show; either may be None.
    distance_range : pair of `~astropy.units.Quantity` ['angle'], optional
        The least and greatest distance from the core to show; either may be None.
    labels : bool
        Whether to write each feature's name beside it.
    legend : bool
        Whether to draw the key.
    time_format : {"auto", "year", "mjd", "ut"}
        How the time axis reads. Its coordinate is always the Julian year.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw. With a light curve it is cut in two, or may be a pair.

    Returns
    -------
    `~matplotlib.axes.Axes`
        With a light curve, a pair: those of the separations and of the flux.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> ax = vk.plot.plot_separation(components, source="SIM-001", time_format="mjd")
    >>> ax.get_xlabel()
    'Epoch (MJD)'
    """
    scene = make_scene(
        components, catalog, source, features, color_by, time_range, distance_range, time_format
    )
    if light_curve is not None:
        return _over_light_curve(scene, light_curve, flares, labels, legend, ax)
    if flares is not None:
        raise InputError("flares are marked on a light curve; give it as light_curve=")
    pen = Pen(style.axes(ax, style.LARGE), scene.crowded)
    pen.ax.set_ylabel(AXIS_LABELS[SEPARATION])
    names, hidden = draw_separations(pen, scene.knots, series(scene, SEPARATION), scene.window)
    time_axis(pen.ax, scene.shown_time().name)
    return _finish(scene, pen, names if labels else [], legend, style.outside(hidden, "epoch"))


def _over_light_curve(
    scene: Scene, curve: LightCurve, flares: QTable | None, labels: bool, legend: bool, ax: Any
) -> tuple[Axes, Axes]:
    upper, lower = two_panels(ax)
    draw_flux(lower, curve, flares, scene.window.time)
    marks = [line for line in lower.lines if not str(line.get_label()).startswith("_")]
    pen, found = Pen(upper, scene.crowded), series(scene, SEPARATION)
    names, hidden = draw_separations(pen, scene.knots, found, scene.window, also=curve.times.jyear)
    bands = [
        Band(knot.name, epoch.p16, epoch.median, epoch.p84, knot.motion, knot.colour)
        for knot, epoch in pen.dated
    ]
    shade(upper, bands, (upper.transData - upper.transAxes).transform((0, pen.floor or 0))[1])
    shade(lower, bands)
    if labels and bands:
        add_headroom(lower)
        name_bands(lower, bands, _NAME_HEIGHT)
    upper.set_ylabel(AXIS_LABELS[SEPARATION])
    remark = style.outside(hidden, "epoch")
    _finish(scene, pen, names if labels else [], legend, remark, more=marks)
    time_axis(lower, scene.shown_time().name)
    return upper, lower


def plot_sky_tracks(
    components: ComponentCollection,
    catalog: EjectionCatalog | None = None,
    *,
    source: str | None = None,
    features: Iterable[str | int] | str | int | None = None,
    color_by: str = "auto",
    time_range: Any = None,
    distance_range: Any = None,
    labels: bool = True,
    legend: bool = True,
    highlight: Iterable[str | int] | str | int = "auto",
    along_jet: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the tracks of one source's knots on the sky.

    An arrowhead ends the fit of each feature that moves. If a crowded jet reaches far, an
    inset enlarges its inner part.

    Parameters
    ----------
    components, catalog, source, features, color_by, time_range, distance_range, labels, legend, ax
        See `plot_separation`.
    highlight : "auto", "all" or list of str
        The knots to draw in colour and name; the others are grey points. Of more than 15 knots
        that were not chosen with ``features``, "auto" takes up to six well observed ones, spread
        along the jet (or in time, on a time axis). They are shaded by P_ej only on request.
    along_jet : bool
        Whether to turn the sky until the jet points right, and stretch its width to fill the
        axes. That parts the tracks of a narrow jet, but exaggerates their angles.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Raises
    ------
    ~vlbikin.InputError
        For separations without position angles.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> ax = vk.plot.plot_sky_tracks(components, source="SIM-001", features=[1, 2])
    >>> bool(ax.xaxis_inverted())  # east is to the left
    True
    """
    scene = make_scene(components, catalog, source, features, color_by, time_range, distance_range)
    require_angles(scene)
    scene = feature_a_few(scene, highlight, features, color_by)
    pen = Pen(style.axes(ax, style.LARGE if along_jet else style.SQUARE), scene.crowded)
    style.sky(pen.ax, (0, 0), (1, 1))
    jet = jet_angle(scene.knots, scene.window) if along_jet else None
    inner = inner_window(scene)
    thinnest = _WITH_INSET if inner else _THINNEST_SKY
    names = draw_tracks(pen, scene.knots, scene.window, thinnest, jet)
    if inner:
        draw_inset(pen, scene.knots, inner, jet, labels)
    return _finish(scene, pen, names if labels else [], legend)


def plot_evolution(
    components: ComponentCollection,
    catalog: EjectionCatalog | None = None,
    *,
    quantity: str = "flux",
    against: str = "time",
    source: str | None = None,
    features: Iterable[str | int] | str | int | None = None,
    color_by: str = "auto",
    time_range: Any = None,
    distance_range: Any = None,
    labels: bool = True,
    legend: bool = True,
    highlight: Iterable[str | int] | str | int = "auto",
    time_format: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the flux, size or position angle of one source's knots against time or distance.

    Lines join each knot's measurements in order of time, except for many knots against
    distance. A size that is an upper limit is an arrow. Flux and size against time include
    the core.

    Parameters
    ----------
    components, catalog
        See `plot_separation`. The catalogue only sets the colours.
    quantity : {"flux", "size", "position_angle"}
        The vertical axis, in Jy, mas or degrees. Positive fluxes and sizes that span more than
        a factor of ten get a logarithmic axis.
    against : {"time", "distance"}
        The horizontal axis; the distance is the measured separation from the core.
    highlight : "auto", "all" or list of str
        See `plot_sky_tracks`.
    source, features, color_by, time_range, distance_range, labels, legend, time_format, ax
        See `plot_separation`.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Raises
    ------
    ~vlbikin.InputError
        For the position angle of separations that have none.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components["SIM-001"]
    >>> ax = vk.plot.plot_evolution(components, quantity="position_angle", against="distance")
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('Separation from the core (mas)', 'Position angle (deg)')
    """
    checks.choice(quantity, "quantity", (FLUX, SIZE, ANGLE))
    timed = checks.choice(against, "against", ("time", "distance")) == "time"
    scene = make_scene(
        components,
        catalog,
        source,
        features,
        color_by,
        time_range,
        distance_range,
        time_format,
        with_core=timed and quantity != ANGLE,
    )
    scene = feature_a_few(scene, highlight, features, color_by, timed)
    found, distances = series(scene, quantity), None if timed else series(scene, SEPARATION)
    pen = Pen(style.axes(ax, style.LARGE), scene.crowded)
    pen.ax.set(xlabel=AXIS_LABELS[SEPARATION], ylabel=AXIS_LABELS[quantity])
    names = draw_quantity(pen, scene.knots, found, scene.window, quantity, distances)
    if timed:
        time_axis(pen.ax, scene.shown_time().name)
    missing = f"No {quantity.replace('_', ' ')} is given" if scene.knots else "No features"
    remark = unresolved_remark(scene.knots, scene.window) if quantity == SIZE else ""
    return _finish(scene, pen, names if labels else [], legend, remark, missing)


def _finish(
    scene: Scene,
    pen: Pen,
    labels: list[Label],
    legend: bool,
    remark: str = "",
    missing: str = "No features",
    more: Any = (),
) -> Axes:
    if not pen.knots:
        style.title(pen.ax, scene.title)
        limited = scene.window != Window(Range(), Range())
        return style.nothing(pen.ax, f"{missing} within these limits" if limited else missing)
    add_key(scene, pen, legend, remark, more)
    add_labels(pen.ax, labels, pen.ink, pen.floor)
    return pen.ax
