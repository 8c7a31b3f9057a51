"""When knots pass a stationary feature, or a given distance from the core."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Bools, Floats
from .._numerics.draws import named_generator
from .._numerics.motion import NOT_SIGNIFICANT
from .._numerics.search import Formula
from .._numerics.tracks import length
from .._utils import checks
from .._utils.columns import FEATURE, NONE, SOURCE, TIME, Field
from .._utils.text import listed
from .._utils.units import MAS, scalar
from ..component import ComponentCollection
from ..component.collection import as_collection
from ..component.internal import positions_of
from ..error_models import DEFAULT_DRAWS, checked_sampling
from ..exceptions import InputError
from ..trajectory.models import formula_of, model_of
from .core import Jet, jet_features, make_table, provenance, time_format_for

_STEPS = 1.5 ** np.arange(-10, 20)  # from t_mid, in half lengths of the track
_HALVINGS = 24
_LEAST_FRACTION = 0.5  # of the draws, which must cross
_LARGEST_DRIFT = 0.25  # of its distance, for a feature that counts as stationary
_FIELDS = (
    SOURCE,
    FEATURE,
    Field("separation", MAS, "pos.angDistance", "The distance from the core to cross", ".3f"),
    Field("separation_err", MAS, "stat.error", "Standard error of separation", ".3f", True),
    Field("t_cross", TIME, "time.epoch;stat.median", "Median time of the crossing"),
    Field("t_cross_lo", u.yr, "stat.error;stat.min", "Median minus 16th percentile", ".3g", True),
    Field("t_cross_hi", u.yr, "stat.error;stat.max", "84th percentile minus median", ".3g", True),
    Field("fraction_crossing", float, "stat.probability", "Share of draws that cross", ".3f", True),
    Field("when", str, "meta.code", "before, during or after the observations", optional=True),
    Field("reason", str, "meta.code", "Why there is no time, or none"),
)
_PAPER_COLUMNS = ("source", "feature", "separation", "t_cross", "when")


class _Mark(NamedTuple):
    """The distance to cross, in mas. Its error is NaN if there is none."""

    distance: float
    error: float
    #: A feature's mean position on the sky, if it is known.
    position: Floats | None = None
    caveats: tuple[str, ...] = ()


def crossing_times(
    components: ComponentCollection,
    at: u.Quantity | str | int,
    *,
    at_err: u.Quantity | None = None,
    draws: int = DEFAULT_DRAWS,
    seed: int | None = 0,
    time_format: str = "auto",
) -> QTable:
    """Return when each knot passes a stationary feature or a distance, on its way out.

    The interval comes from draws of the track and of the distance. It is formal, and too narrow
    for a time outside the knot's observations; see :ref:`crossings`.

    Parameters
    ----------
    components : ComponentCollection, Component or iterable of Component
        The features. If ``at`` names one, they must be of one source.
    at : `~astropy.units.Quantity` ['angle'], str or int
        A distance from the core, or the name of a feature, whose mean distance is taken.
    at_err : `~astropy.units.Quantity` ['angle'], optional
        The error of that distance. For a feature, by default the scatter of its distances.
    draws, seed : optional
        See `Ejection`.
    time_format : {"auto", "year", "mjd", "ut"}
        See `kinematics`.

    Returns
    -------
    `~astropy.table.QTable`
        A row for every other jet feature: the median ``t_cross``, the distances ``t_cross_lo``
        and ``t_cross_hi`` to the 16th and 84th percentiles, and ``when`` it falls: "before",
        "during" or "after" the knot's observations. A masked time has a ``reason``.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> r = [0.5, 1.01, 1.49, 2.0, 2.5] * u.mas
    >>> knot = vk.Component(source="A", feature="K1", epochs=range(2011, 2016), separation=r)
    >>> row = vk.crossing_times(knot, 1.25 * u.mas)[0]
    >>> print(f"{row['t_cross'].jyear:.1f}", row["when"])
    2012.5 during
    """
    sampling = checked_sampling(draws, seed, "sobol", "posterior", "connected")
    collection = as_collection(components)
    jet = jet_features(collection)
    meta = provenance(collection) | {k: getattr(sampling, k) for k in ("draws", "seed", "errors")}
    rows = list(range(len(jet.members)))
    if isinstance(at, str | int | np.integer):
        own = _stationary_row(jet, collection, str(at))
        mark, meta["stationary_feature"] = _mark_of(jet, own), str(at)
        rows.remove(own)
    else:
        mark = _Mark(scalar(at, MAS, "at", sign="positive"), np.nan)
    if at_err is not None:
        mark = mark._replace(error=scalar(at_err, MAS, "at_err", sign="non-negative"))
    scatter = named_generator(sampling.seed, "crossing").standard_normal(sampling.draws)
    distances = mark.distance + np.nan_to_num(mark.error) * scatter

    low, median, high, fraction = np.full((4, len(rows)), np.nan)
    reasons = [jet.not_a_knot(row) or _other_side(jet, row, mark) or NONE for row in rows]
    tracks = jet.tracks[rows]
    for i in (i for i, reason in enumerate(reasons) if reason == NONE):
        track = tracks[i : i + 1]
        drawn = np.concatenate(model_of(track[0])._draw(track, sampling))
        half_length = max((track["t_mid"] - track["t_first"]).item(), 1e-6)
        tau = _outward_crossing(formula_of(track[0]), drawn, distances, half_length)
        fraction[i] = np.isfinite(tau).mean()
        if fraction[i] < _LEAST_FRACTION:
            reasons[i] = "its track does not reach that distance"
        else:
            low[i], median[i], high[i] = track["t_mid"] + np.nanpercentile(tau, [16, 50, 84])
    periods = {
        "before": median < tracks["t_first"],
        "after": median > tracks["t_last"],
        "during": np.isfinite(median),
    }
    values = {name: [names[row] for row in rows] for name, names in jet.names().items()} | {
        "separation": np.full(len(rows), mark.distance),
        "separation_err": np.full(len(rows), mark.error),
        "t_cross": median,
        "t_cross_lo": median - low,
        "t_cross_hi": high - median,
        "fraction_crossing": fraction,
        "when": np.select(list(periods.values()), list(periods), ""),
        "reason": reasons,
    }
    shown = time_format_for(time_format, tracks, (high - low) / 2)
    meta |= {"paper_columns": list(_PAPER_COLUMNS), "paper_notes": ["reason"]}
    remarks = [*meta.get("paper_remarks", []), "The errors of the times are formal."]
    meta["paper_remarks"] = [*remarks, *(f"{caveat}." for caveat in mark.caveats)]
    return shown.table(make_table(_FIELDS, values, meta))


def _stationary_row(jet: Jet, collection: ComponentCollection, feature: str) -> int:
    if len(collection.sources) > 1:
        raise InputError(
            f"feature {feature!r} belongs to one source, so pass that alone, such as "
            f"components[{collection.sources[0]!r}]; a distance needs a unit, such as mas"
        )
    features = [member.feature for member in jet.members]
    if feature not in features:
        raise InputError(
            f"there is no jet feature {feature!r}; there are {listed(features, 30)}. "
            "A distance needs a unit, such as mas"
        )
    return features.index(feature)


def _mark_of(jet: Jet, row: int) -> _Mark:
    """Return a feature's mean distance, and how far from it the feature lies at any one time."""
    member, track = jet.members[row], jet.tracks[row]
    r = member.separation.value
    if not len(r):
        raise InputError(f"{member.name} has no positions; give its distance, with at_err=")
    _, velocity, _ = track["value"]
    drift = length(velocity) * (track["t_last"] - track["t_first"])
    caveats: tuple[str, ...] = ()
    if jet.motion[row] != NOT_SIGNIFICANT and drift > _LARGEST_DRIFT * r.mean():
        caveats = (
            f"{member.name} is not stationary: it moves by {drift:.2g} mas. Its mean distance, "
            f"{r.mean():.3g} mas, is used",
        )
        checks.warn(*caveats)
    position = positions_of(member).xy.mean(axis=0) if member.has_angles else None
    if len(r) > 1:
        return _Mark(r.mean(), r.std(ddof=1), position, caveats)
    stated = member.separation_err
    return _Mark(r.item(), np.nan if stated is None else stated.value.item(), position)


def _other_side(jet: Jet, row: int, mark: _Mark) -> str | None:
    """Give the reason why a knot of the counter-jet never meets the feature."""
    track = jet.tracks[row]
    if mark.position is None or track["radial"]:
        return None
    position, _, _ = track["value"]
    return "on the other side of the core" if position @ mark.position < 0 else None


def _outward_crossing(
    formula: Formula, drawn: Floats, distance: Floats, half_length: float
) -> Floats:
    """Return the time from t_mid at which each draw is at its distance, or NaN if it never is.

    ``drawn`` is (parameters, draws). A curved track can be at one distance many times. Only the
    outward stretch through t_mid counts: it is followed until it gets there, or turns.
    """

    def squared(tau: Any) -> Floats:
        x, y = formula(tau, *drawn)
        return x * x + y * y

    direction = np.where(np.sqrt(squared(0.0)) < distance, 1.0, -1.0)

    def state(elapsed: Any) -> tuple[Bools, Bools]:
        """Tell which draws have got to their distance, and which move outward."""
        tau = direction * elapsed
        here = squared(tau)
        return direction * (np.sqrt(here) - distance) >= 0, squared(tau + 1e-6 * half_length) > here

    near, far = np.zeros_like(distance), np.full_like(distance, np.nan)
    for step in half_length * _STEPS:
        arrived, outward = state(step)
        far[np.isnan(far) & (arrived | ~outward)] = step
        near[np.isnan(far)] = step
        if not np.isnan(far).any():
            break
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        arrived, outward = state(middle)
        stop = arrived | ~outward
        near, far = np.where(stop, near, middle), np.where(stop, middle, far)
    (arrived, _), (_, starts_outward) = state(far), state(0.0)
    return np.where(arrived & starts_outward, direction * far, np.nan)
