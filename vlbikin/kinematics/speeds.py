"""The table of speeds, with a row for every jet feature."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.tracks import length
from .._utils import checks, reasons
from .._utils.columns import FEATURE, NONE, SOURCE, TIME, Field, keys, paper_columns
from .._utils.spelling import option
from .._utils.time_formats import TimeFormat
from .._utils.units import ACCELERATION, MAS, SPEED
from ..catalog import EjectionCatalog
from ..catalog.columns import CORE_PVALUE
from ..catalog.columns import FIELDS as CATALOG_FIELDS
from ..catalog.distances import Places, row_places, row_scales
from ..catalog.metadata import VERSION_KEY
from ..catalog.report import paper_remarks
from ..catalog.sample import classes_of
from ..catalog.selection import cuts
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import epoch_axes, joined, owners, record_of
from ..component.label_columns import LABEL_FIELDS, label_values
from ..component.outliers import OUTLIER_SIGMA, deviations
from ..core_model import MOJAVE_SIGMA_C, CoreModel, RayleighCore
from ..empirical.core import BRIEF_SPAN
from ..error_models import DEFAULT_DRAWS, Errors, core_pvalues, prepared
from ..exceptions import FeatureError, InputError
from ..trajectory.models import model_names
from ..trajectory.stored_pools import N_LABELLINGS, T_CUT
from .core import NOT_OUTWARD, SPEED_UNIT, Jet, jet_features, make_table, time_format_for
from .physical import FIELDS as PHYSICAL_FIELDS
from .physical import motion_values

OK = "ok"
DEFAULT_CORE_NOTE = f"P_ej assumes sigma_c = {MOJAVE_SIGMA_C} mas, the MOJAVE 15 GHz value"
_FAST = 0.1 * u.mas / u.day  # no extragalactic jet comes near it

_MEANS = (
    Field("flux_mean", u.Jy, "phot.flux.density;stat.mean", "Mean flux density", ".3g", True),
    Field("r_mean", MAS, "pos.angDistance;stat.mean", "Mean distance from the core", ".3f", True),
    Field("r_centroid", MAS, "pos.angDistance", "Distance of the mean position", ".3f", True),
    Field("pa_mean", u.deg, "pos.posAng;stat.mean", "Angle of the mean position", ".1f", True),
    Field("size_mean", MAS, "phys.angSize;stat.mean", "Mean of the measured sizes", ".3f", True),
)
_PHYSICAL = {field.name: field for field in PHYSICAL_FIELDS}
_EJECTION = [
    CATALOG_FIELDS[name]._replace(optional=True, format=style)
    for name, style in (("t_ej", None), ("t_ej_lo", ".3g"), ("t_ej_hi", ".3g"), ("p_ej", ".2f"))
]


def _with_errors(*names: str) -> list[Field]:
    return [_PHYSICAL[name + end] for name in names for end in ("", "_err")]


_MOTION_FIELDS = (
    SOURCE,
    FEATURE,
    Field("n_obs", int, "meta.number", "Number of epochs used", optional=True),
    Field("t_first", TIME, "time.start", "First epoch used"),
    Field("t_last", TIME, "time.end", "Last epoch used"),
    Field("t_mid", TIME, "time.epoch", "Middle epoch, at which the speed holds"),
    *_MEANS,
    Field("model", str, "meta.code.class", "Trajectory model, such as linear", optional=True),
    *_with_errors("speed", "direction", "angle_from_radial", "a_parallel", "a_perpendicular"),
    CATALOG_FIELDS["motion"]._replace(optional=True),
    CATALOG_FIELDS["feature_class"]._replace(optional=True),
    Field("status", str, "meta.code.status", "ok, or why this is no robust outward knot"),
    *_EJECTION,
    CORE_PVALUE._replace(format=".3f"),
    CATALOG_FIELDS["well_dated"],
)
_LABEL_FIELDS = [LABEL_FIELDS[0]._replace(format=".2f"), *LABEL_FIELDS[1:]]
_POOL_FIELDS = (N_LABELLINGS, T_CUT)
_REMARK_FIELDS = (
    Field("reason", str, "meta.code", "Why the feature has no ejection epoch, or none"),
    CATALOG_FIELDS["flags"],
    Field("n_outliers", int, "meta.number", "Positions far from the track", optional=True),
)
_IN_AU = Field("r_mean_au", u.au, "pos.distance;stat.mean", "r_mean, projected", ".3g", True)
_PHYSICAL_FIELDS = (
    Field("r_mean_pc", u.pc, "pos.distance;stat.mean", "r_mean, projected", ".3g", True),
    *_with_errors("beta_app", "distance", "eta_parallel", "eta_perpendicular"),
)


class _EpochsOnly(EjectionCatalog):
    """A catalogue that saves the time of summing up the closest approaches."""

    _described = 1


def kinematics(
    components: ComponentCollection,
    core_model: CoreModel | None = None,
    *,
    sources: Any = None,
    redshift: Any = None,
    distance: Any = None,
    cosmology: Any = None,
    well_dated: bool = False,
    min_core_pvalue: float | None = None,
    min_track_probability: float | None = None,
    min_probability: float | None = None,
    errors: Errors = "independent",
    pool: bool = True,
    draws: int = DEFAULT_DRAWS,
    seed: int | None = 0,
    time_format: str = "auto",
) -> QTable:
    """Return the table of speeds, with a row for every feature but the cores.

    Features that are still, inward, short or not robust are included, and ``status`` says which.
    What cannot be measured is masked. See :ref:`speed-columns` for the columns.

    The error of a speed describes the noise in the positions. Real knots change their speed by
    more than that; see :ref:`checks-kinematics`.

    Parameters
    ----------
    components : ComponentCollection, Component or iterable of Component
        The features. `ComponentCollection.with_options` sets how they are fitted.
    core_model : CoreModel, optional
        The core region, on which ``p_ej`` depends. By default a Rayleigh core of 0.16 mas, the
        MOJAVE 15 GHz value; ``meta["notes"]`` then says so.
    sources : path-like or `~astropy.table.Table`, optional
        A table of sources with their redshifts or distances. It adds parsecs and apparent speeds.
    redshift : float or dict, optional
        In place of ``sources``: one source's redshift, or redshifts by source name.
    distance : `~astropy.units.Quantity` ['length'] or dict, optional
        In place of a redshift: a nearby source's distance, or distances by source name.
    cosmology : `~astropy.cosmology.FLRW`, optional
        By default astropy's current one. The metadata records it.
    well_dated : bool
        Keep only the well-dated knots; see `EjectionCatalog.select`.
    min_core_pvalue, min_track_probability, min_probability : float, optional
        Keep only the rows with at least this ``core_pvalue``, ``track_probability`` or ``p_ej``.
        A masked value fails. Only model-labelled knots have a track probability.
    errors, pool, draws, seed : optional
        For ``t_ej`` and ``p_ej``, which equal those of `EjectionCatalog.from_components`.
    time_format : {"auto", "year", "mjd", "ut"}
        By default it follows the length of the tracks. With "year" the times are
        `~astropy.time.Time` columns, with "mjd" days, and with "ut" text. With the last two,
        speeds of more than 0.1 mas a day are given in mas/d.

    Returns
    -------
    `~astropy.table.QTable`
        `vlbikin.io.write_table` writes it in any format.

    See Also
    --------
    source_kinematics : A row for each source.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knot = vk.Component(
    ...     source="A", feature="K1", epochs=[2011, 2012, 2013, 2014, 2015],
    ...     x=[0.31, 0.59, 0.9, 1.21, 1.5] * u.mas, y=[0.4, 0.81, 1.19, 1.6, 2.01] * u.mas,
    ... )
    >>> row = vk.kinematics(knot, redshift=0.5)[0]
    >>> print(f"{row['speed'].value:.2f} mas/yr, {row['beta_app']:.1f} c, {row['t_ej'].jyear:.1f}")
    0.50 mas/yr, 15.4 c, 2010.0
    """
    collection = as_collection(components)
    jet = jet_features(collection)
    labels = label_values(jet.members)
    if min_track_probability is not None and not labels:
        checks.number(min_track_probability, "min_track_probability", 0, 1)
        raise InputError(
            f"{option('min_track_probability')} is for knots that identify has labelled; these "
            "have no track probabilities"
        )
    values: dict[str, Any] = jet.names() | labels
    places = row_places(values["source"], sources, redshift, distance)
    scale = row_scales(places, cosmology)
    catalog = _EpochsOnly.from_components(
        collection,
        RayleighCore(MOJAVE_SIGMA_C * MAS) if core_model is None else core_model,
        errors=errors,
        pool=pool,
        draws=draws,
        seed=seed,
    )
    values |= _means(jet.members) | motion_values(jet.tracks, scale) | _ejections(jet, catalog)
    values |= {name: jet.tracks[name] for name in ("t_first", "t_last", "t_mid")}
    classes = classes_of(collection)
    values |= {
        "n_obs": [_epoch_count(member) for member in jet.members],
        "r_mean_pc": values["r_mean"] * scale.pc_per_mas,
        "r_mean_au": values["r_mean"] * scale.pc_per_mas * u.pc.to(u.au),
        "model": np.where(jet.fitted, model_names(jet.tracks), ""),
        "motion": jet.motion,
        "feature_class": [classes.get((m.source, m.feature), "") for m in jet.members],
        "status": [_status(jet, row) for row in range(len(jet.members))],
        "n_outliers": _outlier_counts(jet),
        "core_pvalue": _core_pvalues(jet, errors),
    }
    meta = {
        key: value
        for key, value in catalog.meta.items()
        if key not in (VERSION_KEY, "monitoring_epochs")
    }
    if core_model is None:
        meta["notes"] = [*meta.get("notes", []), DEFAULT_CORE_NOTE]
    fields = [*_MOTION_FIELDS, *(_LABEL_FIELDS if labels else ())]
    fields += [*(_POOL_FIELDS if meta.get("pooled") else ()), *_REMARK_FIELDS]
    if any(given is not None for given in (sources, redshift, distance)):
        fields += [*places.fields(), *([_IN_AU] if places.galactic else []), *_PHYSICAL_FIELDS]
    table = _selected(
        make_table(fields, values, meta | scale.record),
        well_dated=well_dated,
        min_core_pvalue=min_core_pvalue,
        min_track_probability=min_track_probability,
        min_probability=min_probability,
    )
    if core_model is None:
        table["p_ej"].info.description += f" ({DEFAULT_CORE_NOTE})"
    table.meta["paper_columns"] = paper_columns(table, _for_print(jet, places))
    table.meta["paper_notes"] = ["feature_class", "status", "flags"]
    table.meta["paper_remarks"] = paper_remarks(table)
    t_ej_err = (values["t_ej_lo"] + values["t_ej_hi"]) / 2
    return _in_format(table, time_format_for(time_format, jet.tracks, t_ej_err), values["speed"])


def _for_print(jet: Jet, places: Places) -> list[str]:
    """Return the columns that LaTeX and the terminal show unless others are chosen."""
    names = ["source", "feature", "n_obs", "flux_mean", "r_mean"]
    if np.isfinite(places.mpc).any():
        names.append("r_mean_au" if places.galactic else "r_mean_pc")
    names += ["speed", "beta_app", "t_ej", "track_probability", "p_ej"]
    # The scale of core_pvalue was learnt on AGN, whose tracks last years.
    brief = np.nanmax(jet.tracks["t_last"] - jet.tracks["t_first"], initial=0) < BRIEF_SPAN
    return names if brief else [*names, "core_pvalue"]


def _selected(table: QTable, **given: Any) -> QTable:
    """Return the rows that pass the cuts, with a record of how many do not."""
    tests = cuts(table, **given)
    if not tests:
        return table
    keep = np.all(list(tests.values()), axis=0)
    table.meta["selection"] = list(tests)
    table.meta["n_not_selected"] = int((~keep).sum())
    return table[keep]


def _core_pvalues(jet: Jet, errors: Errors) -> Floats:
    values = np.full(len(jet.members), np.nan)
    values[jet.fitted] = core_pvalues(jet.tracks[jet.fitted], errors)
    return values


def _means(members: list[Component]) -> dict[str, Floats]:
    """Return plain means over the rows used, leaving out values that are unknown."""
    owner = owners(members)

    def mean(rows: Floats) -> Floats:
        known = np.isfinite(rows)
        count = np.bincount(owner[known], minlength=len(members))
        return np.bincount(owner[known], rows[known], len(members)) / np.where(count, count, np.nan)

    xy = joined(members, "xy")
    east, north = mean(xy[:, 0]), mean(xy[:, 1])
    r_centroid = np.where([member.has_angles for member in members], np.hypot(east, north), np.nan)
    return {
        "flux_mean": mean(joined(members, "flux")),
        "r_mean": mean(length(xy)),
        "r_centroid": r_centroid,
        "pa_mean": np.where(r_centroid > 0, np.degrees(np.arctan2(east, north)) % 360, np.nan),
        "size_mean": mean(epoch_axes(members).measured),
    }


def _ejections(jet: Jet, catalog: EjectionCatalog) -> dict[str, Any]:
    """Return the catalogue's values in the order of the rows, NaN for those that it rejects."""
    names = [(member.source, member.feature) for member in jet.members]
    place = {name: row for row, name in enumerate(names)}
    dated = [place[name] for name in keys(catalog.table)]
    values: dict[str, Any] = {}
    for field in (*_EJECTION, *(_POOL_FIELDS if catalog.meta.get("pooled") else ())):
        values[field.name] = np.full(len(names), 0 if field.unit is int else np.nan)
        values[field.name][dated] = field.values(catalog.table[field.name])
    values["well_dated"] = np.zeros(len(names), dtype=bool)
    values["well_dated"][dated] = catalog.table["well_dated"]
    why = dict(zip(keys(catalog.rejected), catalog.rejected["reason"].tolist(), strict=True))
    values["reason"] = [why.get(name, NONE) for name in names]
    _, flags = prepared(jet.tracks, "independent")  # a feature without an epoch can be a poor fit
    values["flags"] = np.array(flags, dtype=object)
    values["flags"][dated] = catalog.table["flags"].tolist()
    return values


def _epoch_count(member: Component) -> int:
    """Return the number of epochs; -1 for invalid data, or a published fit that does not say."""
    record = record_of(member)
    unknown = not member.n_obs and (record.published or record.problem)
    return -1 if unknown else member.n_obs


def _status(jet: Jet, row: int) -> str:
    member = jet.members[row]
    record = record_of(member)
    if record.problem:
        reason, _ = record.problem
        return reason
    remarks = [] if member.robust else [reasons.NOT_ROBUST]
    if 0 < member.n_obs < record.options.min_epochs:
        remarks.append(reasons.TOO_FEW_EPOCHS)
    elif not jet.fitted[row]:
        try:
            member.trajectory  # noqa: B018 (it says why there is none)
        except FeatureError as error:
            remarks.append(error.reason)
    if jet.motion[row] in NOT_OUTWARD:
        remarks.append(NOT_OUTWARD[jet.motion[row]])
    return "; ".join(remarks) or OK


def _outlier_counts(jet: Jet) -> Any:
    """Count each feature's outliers; -1 if it has too few positions to tell."""
    owner, _, _, significance = deviations(jet.members, jet.tracks)
    judged = np.bincount(owner, minlength=len(jet.members)) > 0
    far = np.bincount(owner[significance >= OUTLIER_SIGMA], minlength=len(jet.members))
    return np.where(judged & jet.fitted, far, -1)


def _in_format(table: QTable, shown: TimeFormat, speeds: Floats) -> QTable:
    if shown.name == "year":
        return table
    table, known = shown.table(table), speeds[np.isfinite(speeds)]
    if len(known) and np.median(known) * SPEED > _FAST:
        per_day = {SPEED: MAS / u.day, ACCELERATION: MAS / u.day**2}
        for column in table.itercols():
            if getattr(column, "unit", None) in per_day:
                column <<= per_day[column.unit]
        table[SPEED_UNIT.name] = SPEED_UNIT.column(["mas/d"] * len(table))
    return table
