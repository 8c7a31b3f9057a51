"""How a jet widens and fades with distance, and where its inner part points."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Bools, Floats, Ints
from .._numerics.jet import mean_directions, power_law, shared_epochs, unwrapped
from .._numerics.tracks import length
from .._utils.columns import NONE, SOURCE, TIME, Field, paper_columns, with_error
from .._utils.time_formats import choose_time_format
from .._utils.units import MAS, scalar
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import epoch_axes, joined, owners, shown_errors
from ..exceptions import InputError
from ..trajectory.positions import SAME_EPOCH
from .core import epoch_frequencies, make_table, provenance

MIN_KNOTS = 3
INNER_START, INNER_END = 0.15 * MAS, 1 * MAS
_SLOPE, _COUNT = "stat.fit.param", "meta.number"
_SHAPE_FIELDS = (
    SOURCE,
    Field("n_knots", int, _COUNT, "Features with a measured size"),
    Field("n_sizes", int, _COUNT, "Measured sizes, which are fitted"),
    Field("n_unresolved", int, _COUNT, "Upper limits and collapsed sizes, not fitted"),
    *with_error(Field("size_slope", float, _SLOPE, "Power of distance in the size", ".2f", True)),
    *with_error(Field("size_1mas", MAS, "phys.angSize", "Fitted FWHM at 1 mas", ".3f", True)),
    *with_error(
        Field("opening_angle", u.deg, "pos.angDistance", "Apparent full opening angle", ".1f", True)
    ),
    *with_error(Field("t_b_slope", float, _SLOPE, "Power of distance in T_b", ".2f", True)),
    *with_error(Field("t_b_1mas", u.K, "phys.temperature", "Observed T_b at 1 mas", ".2e", True)),
    Field("reason", str, "meta.code", "Why a value is masked, or none"),
)
_PAPER_COLUMNS = ("source", "n_knots", "n_unresolved", "size_slope", "opening_angle", "t_b_slope")
_DIRECTION_FIELDS = (
    SOURCE,
    Field("epoch", TIME, "time.epoch", "Epoch of the observation"),
    Field("n_features", int, _COUNT, "Features that give the direction"),
    *with_error(
        Field("position_angle", u.deg, "pos.posAng", "Direction of the inner jet", ".1f", True)
    ),
)


class Profile(NamedTuple):
    """A quantity at every epoch of a jet's features: a value, a limit, or NaN."""

    knot: Ints
    r: Floats
    value: Floats
    is_limit: Bools
    #: The fitted size shrank to nothing, whether or not a limit took its place.
    unresolved: Bools

    @property
    def measured(self) -> Bools:
        """Which rows a fit may use."""
        return (self.value > 0) & ~self.is_limit

    @property
    def n_knots(self) -> int:
        """The number of features with a measurement."""
        return len(np.unique(self.knot[self.measured]))

    def law(self) -> tuple[Floats, Floats]:
        """Return what `power_law` does for the measurements, or NaN for too few knots."""
        if self.n_knots < MIN_KNOTS:
            return np.full(3, np.nan), np.full(3, np.nan)
        used = self.measured
        return power_law(self.r[used], self.value[used], self.knot[used])


def profiles(members: list[Component], ghz: Floats, bounds: Floats) -> tuple[Profile, Profile]:
    """Return the size and the observed T_b of features, with NaN outside a range of distance."""
    knot, r = owners(members), length(joined(members, "xy"))
    inside = _within(r, bounds)
    axes = epoch_axes(members)
    point = np.isfinite(joined(members, "size")) & np.isnan(axes.major)

    def profile(value: Floats, is_limit: Bools) -> Profile:
        value = np.where(inside, value, np.nan)
        return Profile(knot, r, value, is_limit & (value > 0), inside & (is_limit | point))

    t_b = axes.temperature(joined(members, "flux"), ghz)
    return profile(axes.major, axes.major_is_limit), profile(t_b, axes.is_limit)


def jet_shape(
    components: ComponentCollection,
    *,
    frequency: u.Quantity | None = None,
    min_distance: u.Quantity | None = None,
    max_distance: u.Quantity | None = None,
) -> QTable:
    """Fit power laws in distance to each jet's sizes and brightness temperatures.

    Every feature but the core counts, robust or not. The fit is by least squares in the
    logarithms, with equal weights. Limits are left out. The errors come from leaving out each
    knot in turn (a jackknife), since one knot's epochs are not independent. See :ref:`jet-shape`.

    Parameters
    ----------
    components : ComponentCollection, Component or iterable of Component
        The features, with sizes. A source needs three with a measured size.
    frequency : `~astropy.units.Quantity` ['frequency'], optional
        By default the one that the input stated. Only ``t_b_1mas`` needs it.
    min_distance, max_distance : `~astropy.units.Quantity` ['angle'], optional
        Fit only this part of the jet.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each source. The major-axis FWHM is d = ``size_1mas`` (r / mas) **
        ``size_slope``, and the observed T_b follows likewise from ``t_b_1mas`` and ``t_b_slope``.
        ``opening_angle`` is 2 arctan(d / 2r), for the geometric mean of d / r. Each has an
        error. `brightness_temperatures` lists the points.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knots = [
    ...     vk.Component(source="A", feature=n, epochs=[2010, 2011], separation=r, size=0.2 * r)
    ...     for n, r in enumerate([[1, 2], [2, 4], [5, 7]] * u.mas)
    ... ]
    >>> [cone] = vk.jet_shape(knots)
    >>> print(f"{cone['size_slope']:.2f}, {cone['opening_angle'].value:.1f} deg")
    1.00, 11.4 deg
    """
    collection = as_collection(components)
    bounds = distance_bounds(min_distance, max_distance)
    rows = []
    for source, members in _jets(collection):
        ghz = epoch_frequencies(collection, members, frequency)
        scaled = np.isfinite(ghz).any()
        size, t_b = profiles(members, ghz if scaled else np.ones_like(ghz), bounds)
        rows.append({"source": source} | _shape(size, t_b, bool(scaled)))
    meta = provenance(collection) | _bounds_record(bounds)
    if frequency is not None:
        meta["frequency_ghz"] = scalar(frequency, u.GHz, "frequency")
    values = {f.name: np.array([row[f.name] for row in rows]) for f in _SHAPE_FIELDS}
    table = make_table(_SHAPE_FIELDS, values, meta)
    table.meta["paper_columns"] = paper_columns(table, _PAPER_COLUMNS)
    return table


def _shape(size: Profile, t_b: Profile, has_frequency: bool) -> dict[str, Any]:
    """Return one source's row."""
    row: dict[str, Any] = {
        "n_knots": size.n_knots,
        "n_sizes": size.measured.sum(),
        "n_unresolved": size.unresolved.sum(),
    }
    for name, profile in (("t_b", t_b), ("size", size)):
        (slope, scale, ratio), (slope_err, scale_err, ratio_err) = profile.law()
        scale = np.exp(scale) if has_frequency or name == "size" else np.nan
        row |= {f"{name}_slope": slope, f"{name}_slope_err": slope_err}
        row |= {f"{name}_1mas": scale, f"{name}_1mas_err": scale * scale_err}
    angle = 2 * np.arctan(np.exp(ratio) / 2)
    row["opening_angle"], row["opening_angle_err"] = np.degrees([angle, np.sin(angle) * ratio_err])
    faults = {
        f"fewer than {MIN_KNOTS} knots with a size": size.n_knots < MIN_KNOTS,
        "no range of distance": np.isnan(row["size_slope"]),
        f"fewer than {MIN_KNOTS} knots with a temperature": np.isnan(row["t_b_slope"]),
        "no frequency": not has_frequency,
    }
    return row | {"reason": next((fault for fault, found in faults.items() if found), NONE)}


def jet_direction(
    components: ComponentCollection,
    *,
    min_distance: u.Quantity = INNER_START,
    max_distance: u.Quantity = INNER_END,
    time_format: str = "auto",
) -> QTable:
    """Return the position angle of each inner jet at each epoch, unwrapped.

    It is the mean direction of the features in a range of distance, weighted by flux, or
    equally where a flux is missing. Features over 90° from the brightest belong to a
    counter-jet, and are left out. See :ref:`jet-shape`.

    Parameters
    ----------
    components : ComponentCollection, Component or iterable of Component
        The features. Those with separations only are not used.
    min_distance, max_distance : `~astropy.units.Quantity` ['angle']
        The inner jet. The defaults suit the VLBA at 15 GHz.
    time_format : {"auto", "year", "mjd", "ut"}
        See `kinematics`.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each source and epoch with a feature in the range. ``position_angle`` is north
        through east, and runs on past 0° or 360° rather than jump. Its error follows from those
        of the positions, and is masked without them.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> x, y = [-0.5, 0, 0.5] * u.mas, [0.5, 0.5, 0.5] * u.mas
    >>> knot = vk.Component(source="A", feature="K1", epochs=[2010, 2011, 2012], x=x, y=y)
    >>> vk.jet_direction(knot)["position_angle"].value.round().tolist()
    [-45.0, 0.0, 45.0]
    """
    collection = as_collection(components)
    bounds = distance_bounds(min_distance, max_distance)
    columns: dict[str, list[Any]] = {field.name: [] for field in _DIRECTION_FIELDS}
    spans = []
    for source, members in _jets(collection):
        if not (members := [member for member in members if member.has_angles]):
            continue
        xy, error = joined(members, "xy"), shown_errors(members)
        inner = _within(length(xy), bounds)
        if not inner.any():
            continue
        times, epoch = shared_epochs(joined(members, "t")[inner], SAME_EPOCH)
        flux = joined(members, "flux")[inner]
        count, angle, angle_err = mean_directions(xy[inner], error[inner], flux, epoch)
        found: Any = [source] * len(times), times, count, unwrapped(angle), np.degrees(angle_err)
        for column, values in zip(columns.values(), found, strict=True):
            column.extend(values)
        spans.append(np.ptp(times))
    meta = provenance(collection) | _bounds_record(bounds)
    table = make_table(_DIRECTION_FIELDS, {k: np.array(v) for k, v in columns.items()}, meta)
    return choose_time_format(time_format, spans).table(table)


def distance_bounds(low: u.Quantity | None, high: u.Quantity | None) -> Floats:
    """Return a caller's least and greatest distance from the core, in mas."""
    start = 0.0 if low is None else scalar(low, MAS, "min_distance", sign="non-negative")
    end = np.inf if high is None else scalar(high, MAS, "max_distance", sign="positive")
    if start >= end:
        raise InputError(f"min_distance ({low}) must be below max_distance ({high})")
    return np.array([start, end])


def _within(r: Floats, bounds: Floats) -> Bools:
    return (r > 0) & (r >= bounds[0]) & (r <= bounds[1])


def _bounds_record(bounds: Floats) -> dict[str, float]:
    names = ("min_distance_mas", "max_distance_mas")
    return {name: float(end) for name, end in zip(names, bounds, strict=True) if 0 < end < np.inf}


def _jets(collection: ComponentCollection) -> Iterator[tuple[str, list[Component]]]:
    for source, members in groupby(collection, lambda member: member.source):
        yield source, [member for member in members if not member.is_core]
