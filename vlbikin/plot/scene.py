"""Which knots of a source a figure shows, what is known of each, and how each looks."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Floats
from .._numerics.motion import OUTWARD
from .._numerics.tracks import length, track_positions
from .._utils import checks, reasons
from .._utils.columns import keys, years
from .._utils.time_formats import TIME_FORMATS, TimeFormat, choose_time_format
from ..catalog import EjectionCatalog
from ..catalog.columns import table_tracks
from ..catalog.metadata import PUBLISHED, is_published, stored_sampling
from ..catalog.sample import classes_of
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import assemble, positions_of, record_of, usable_fits
from ..component.names import as_names
from ..exceptions import InputError, UnknownNameError
from ..trajectory.models import best_passages
from . import style
from .window import Window, checked_window

# Where a feature stands. A legend uses these words.
CORE, NOT_FITTED, FITTED, DATED = "Core", "Not fitted", "Fitted", "With an epoch"
NO_EPOCH, NOT_SELECTED, ABSENT = "No epoch", "Not selected", "Not in the catalogue"
OTHERS = "Other features"
FORMAL, EMPIRICAL = "formal", "empirical"

COLOURINGS = ("auto", "feature", "p_ej")
FEW = 15  # with more features than this, a source is crowded
_PATH_POINTS = 100


class Epoch(NamedTuple):
    """An ejection epoch and its percentiles, in Julian years, and its probabilities or NaN."""

    p02: float
    p16: float
    median: float
    p84: float
    p98: float
    p_ej: float
    core_pvalue: float
    #: When the best fit passes the core, which need not be the median; NaN for a published epoch.
    fitted: float
    #: "formal", "empirical" or "published"; asking for empirical errors does not always get them.
    errors: str


class Path(NamedTuple):
    """Times, positions (n, 2) and distances from the core, measured or along a fit."""

    t: Floats
    xy: Floats
    r: Floats


@dataclass(eq=False)
class Knot:
    """One feature as a figure draws it."""

    component: Component
    status: str
    track: Any = None
    epoch: Epoch | None = None
    motion: str = OUTWARD
    colour: Any = style.PALE
    marker: str = "."
    #: Whether it only gives context: pale, beneath the others, and without a label.
    faint: bool = True
    #: Whether it was made faint so that others stand out.
    greyed: bool = False

    @property
    def name(self) -> str:
        """The text of its label."""
        return "core" if self.status == CORE else self.component.feature

    @property
    def radial(self) -> bool:
        """Whether it has separations but no angles."""
        fitted_so = self.track is not None and bool(self.track["radial"])
        return positions_of(self.component).radial or fitted_so

    @property
    def measured(self) -> Path:
        """Its positions; a published fit has none."""
        positions = positions_of(self.component)
        return self._path(positions.t, positions.xy)

    @property
    def fit(self) -> Path:
        """Its fit from the first to the last observation, if it has one."""
        if self.track is None:
            return self._path(np.empty(0), np.empty((0, 2)))
        return self._along(self.track["t_first"], self.track["t_last"])

    @property
    def extrapolation(self) -> Path:
        """Its fit from the closest approach to the first observation, if it has an epoch."""
        if self.epoch is None or not (self.fit.t[:1] > self.epoch.fitted).any():
            return self._path(np.empty(0), np.empty((0, 2)))
        return self._along(self.epoch.fitted, self.track["t_first"])

    @property
    def way_back(self) -> Path:
        """A line of separations from zero at its epoch to the start of its fit.

        It is the extrapolation without the distance by which that misses the core, stretched to
        meet both ends. It is straight for a steady knot, and where the fit turns back.
        """
        fit, (t, _, r) = self.fit, self.extrapolation
        if self.epoch is None or not (fit.t[:1] > self.epoch.median).any():
            return self._path(np.empty(0), np.empty((0, 2)))
        share = np.linspace(0, 1, _PATH_POINTS)
        if len(t) and r.max() == r[-1] > abs(r[0]):
            share = np.sqrt(np.maximum(r**2 - r[0] ** 2, 0) / (r[-1] ** 2 - r[0] ** 2))
        t = np.linspace(self.epoch.median, fit.t[0], _PATH_POINTS)
        return Path(t, np.full((len(t), 2), np.nan), share * fit.r[0])

    def _along(self, start: float, stop: float) -> Path:
        t = np.linspace(start, stop, _PATH_POINTS)
        return self._path(t, track_positions(self.track, t))

    def _path(self, t: Floats, xy: Floats) -> Path:
        return Path(t, xy, xy[:, 1] if self.radial else length(xy))


class Scene(NamedTuple):
    """The knots to draw, in the order of their names, and what the caller asked for."""

    title: str
    knots: list[Knot]
    window: Window
    by_probability: bool
    time_format: str

    @property
    def crowded(self) -> bool:
        """Whether there are so many knots that markers and lines should be finer."""
        return sum(not knot.greyed for knot in self.knots) > FEW

    def shown_time(self) -> TimeFormat:
        """Return the time format that suits all the knots within the window."""
        times = np.concatenate([[], *(np.r_[k.measured.t, k.fit.t] for k in self.knots)])
        times = times[self.window.time.holds(times)]
        errors = [(k.epoch.p84 - k.epoch.p16) / 2 for k in self.knots if k.epoch]
        span = np.ptp(self.window.time.limits(times.min(), times.max())) if times.size else 0
        return choose_time_format(self.time_format, span or np.nan, errors)


def make_scene(
    components: ComponentCollection | None,
    catalog: EjectionCatalog | None,
    source: str | None = None,
    features: Any = None,
    color_by: str = "auto",
    time_range: Any = None,
    distance_range: Any = None,
    time_format: str = "auto",
    *,
    with_core: bool = False,
) -> Scene:
    """Check the options that the figures of a source share, and gather its knots."""
    checks.choice(color_by, "color_by", COLOURINGS)
    checks.choice(time_format, "time_format", TIME_FORMATS)
    window = checked_window(time_range, distance_range)
    collection = one_source(_bare_features(catalog) if components is None else components, source)
    knots = _knots(collection, catalog)
    drawable = [
        knot for knot in knots if len(knot.measured.t) or knot.track is not None or knot.epoch
    ]
    chosen = knots if features is None else named_knots(knots, features)
    shown = [knot for knot in chosen if knot in drawable and (with_core or knot.status != CORE)]
    by_probability = _shades_by_probability(color_by, shown, catalog)
    _dress(drawable, by_probability, all_prominent=features is not None or len(drawable) <= FEW)
    labelled = any(record_of(member).model_labelled for member in collection) or (
        catalog is not None and catalog.meta.get("model_labelled")
    )
    title = style.heading("".join(collection.sources), {"model_labelled": labelled})
    return Scene(title, shown, window, by_probability, time_format)


def _bare_features(catalog: EjectionCatalog | None) -> ComponentCollection:
    """Return a feature without positions for each row of a catalogue."""
    if catalog is None:
        raise InputError("there is nothing to draw; give components, a catalogue or both")
    if is_published(catalog.meta):
        raise InputError(
            "published epochs have no tracks to draw; give the components too, or use "
            "plot_light_curve(light_curve, catalog)"
        )
    return ComponentCollection([assemble(*key) for key in keys(catalog.table)])


def one_source(components: ComponentCollection, source: str | None) -> ComponentCollection:
    """Return the features of the source that was named, or of the only one."""
    collection = as_collection(components)
    if source is None and len(collection.sources) > 1:
        raise InputError(f"there are {len(collection.sources)} sources; choose one with source=")
    return collection if source is None else collection[source]


def named_knots(knots: list[Knot], features: Any) -> list[Knot]:
    """Return the knots that a caller names."""
    wanted = set(as_names(features))
    present = [knot.component.feature for knot in knots]
    if unknown := sorted(wanted.difference(present)):
        raise UnknownNameError(
            f"there is no feature {unknown[0]!r}; the source has {', '.join(present)}"
        )
    return [knot for knot in knots if knot.component.feature in wanted]


def _knots(collection: ComponentCollection, catalog: EjectionCatalog | None) -> list[Knot]:
    knots = {
        (member.source, member.feature): Knot(member, CORE if member.is_core else NOT_FITTED)
        for member in collection
    }
    fitted = usable_fits(collection)
    for member, track in zip(fitted.components, fitted.tracks, strict=True):
        knot = knots[member.source, member.feature]
        knot.track, knot.status = track, FITTED if catalog is None else ABSENT
    classes = classes_of(collection)
    if catalog is not None:
        _add_catalog(knots, catalog)
        if not is_published(catalog.meta):  # it may know more of the jet than these components do
            classes |= zip(keys(catalog.table), catalog.table["feature_class"], strict=True)
    for key, knot in knots.items():
        if knot.track is not None:
            knot.motion = style.motion_kind(knot.track, classes.get(key))
    return list(knots.values())


def _add_catalog(knots: dict[tuple[str, str], Knot], catalog: EjectionCatalog) -> None:
    for key, reason in zip(keys(catalog.rejected), catalog.rejected["reason"], strict=True):
        if key in knots and knots[key].track is not None:
            knots[key].status = NOT_SELECTED if reason == reasons.NOT_SELECTED else NO_EPOCH
    if published := is_published(catalog.meta):  # their author may know knots that these data lack
        sources = {source for source, _ in knots}
        for key in keys(catalog.table):
            if key[0] in sources:
                knots.setdefault(key, Knot(assemble(*key), DATED))
    own = np.array([key in knots for key in keys(catalog.table)], dtype=bool)
    if not own.any():
        return
    table = catalog.table[own]
    p16, median, p84 = style.intervals(table)
    if published:
        p02 = p98 = fitted = np.full(len(table), np.nan)
        errors = np.full(len(table), PUBLISHED)
    else:
        tracks = table_tracks(catalog.table)[own]
        p02, p98 = years(table["t_ej_p02"]), years(table["t_ej_p98"])
        fitted = best_passages(tracks, stored_sampling(catalog.meta).minimum)
        errors = np.where(np.isfinite(tracks["travel"]["median"]), EMPIRICAL, FORMAL)
        for key, track in zip(keys(table), tracks, strict=True):
            knots[key].track = track
    chances = style.column(table, "p_ej"), style.column(table, "core_pvalue")
    epochs = zip(p02, p16, median, p84, p98, *chances, fitted, errors, strict=True)
    for key, epoch in zip(keys(table), epochs, strict=True):
        knots[key].status, knots[key].epoch = DATED, Epoch(*epoch)


def _shades_by_probability(
    color_by: str, knots: list[Knot], catalog: EjectionCatalog | None
) -> bool:
    if color_by != "p_ej":
        return False
    probabilities = [knot.epoch.p_ej for knot in knots if knot.epoch]
    if catalog is None:
        obstacle = "needs a catalogue"
    elif probabilities and np.isnan(probabilities).all():
        obstacle = "needs P_ej, which published epochs and separations without angles do not give"
    else:
        return True
    raise InputError(f'color_by="p_ej" {obstacle}; use color_by="feature"')


def _dress(knots: list[Knot], by_probability: bool, all_prominent: bool) -> None:
    """Give out colours and markers, and say which knots only give context."""
    for knot in knots:
        if knot.status == CORE:
            knot.colour, knot.marker, knot.faint = "0.3", "*", False
    prominent = [k for k in knots if k.faint and (all_prominent or k.track is not None or k.epoch)]
    for knot in prominent:
        knot.faint = knot.status in (NOT_SELECTED, ABSENT) and not all_prominent
        if knot.track is not None:
            knot.marker = style.knot_marker(knot.name)
        if knot.status in (NOT_SELECTED, ABSENT):
            continue
        if not by_probability:
            knot.colour = style.knot_colour(knot.name)
        elif knot.epoch:
            knot.colour = style.probability_colour(knot.epoch.p_ej)
        elif knot.status == NO_EPOCH:
            knot.colour = style.DARK
