"""Components as a table with a row for each position."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.tracks import length
from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field, build_table
from .._utils.units import MAS
from ..exceptions import InputError
from .beams import JY_PER_BEAM
from .core import Component
from .errors import shown_errors
from .record import joined, owners, positions_of, record_of

_EPOCH = Field("epoch", TIME, "time.epoch", "Epoch of the observation")
_OFFSETS = (
    Field("x", MAS, "pos.cartesian.x", "Offset to the east of the core"),
    Field("y", MAS, "pos.cartesian.y", "Offset to the north of the core"),
    Field("x_err", MAS, "stat.error", "Standard error of x"),
    Field("y_err", MAS, "stat.error", "Standard error of y"),
    # Read as errors, these would weight the fits, which the recipe "scatter" must not do.
    Field("x_scatter", MAS, "stat.stdev", "Scatter of x about the track"),
    Field("y_scatter", MAS, "stat.stdev", "Scatter of y about the track"),
)
_R_ERR = Field("r_err", MAS, "stat.error", "Standard error of the distance")
_POLAR_ERRORS = (_R_ERR, Field("pa_err", u.deg, "stat.error", "Standard error of the angle"))
_SEPARATIONS = (
    Field("r", MAS, "pos.angDistance", "Distance from the core"),
    _R_ERR,
    Field("r_scatter", MAS, "stat.stdev", "Scatter of r about the track"),
)
#: By the field of a component that holds them.
_PER_EPOCH = {
    "flux": Field("flux", u.Jy, "phot.flux.density", "Flux density"),
    "flux_err": Field("flux_err", u.Jy, "stat.error", "Standard error of flux"),
    "size": Field("size", MAS, "phys.angSize", "Major-axis FWHM"),
    "size_err": Field("size_err", MAS, "stat.error", "Standard error of size"),
    "size_limit": Field("size_limit", MAS, "phys.angSize", "Bound on the FWHM"),
    "ratio": Field("axial_ratio", float, "arith.ratio", "Minor over major axis"),
    "minor_limit": Field("minor_limit", MAS, "phys.angSize", "Bound on the minor axis"),
    "angle": Field("major_axis_angle", u.deg, "pos.posAng", "Angle of the major axis"),
    "bmaj": Field("bmaj", MAS, "instr.beam", "Major axis of the beam"),
    "bmin": Field("bmin", MAS, "instr.beam", "Minor axis of the beam"),
    "bpa": Field("bpa", u.deg, "pos.posAng;instr.beam", "Position angle of the beam"),
    "noise": Field("noise", JY_PER_BEAM, "stat.stdev", "Noise of the map"),
}
_PROBABILITY = Field("track_probability", float, "stat.probability", "That the track is right")
_MARKS = (
    Field("robust", bool, "meta.code.qual", "Whether the identification is secure"),
    Field("is_core", bool, "meta.code", "Whether the feature is the core"),
)
_REVIEWED = Field("reviewed", bool, "meta.code", "Whether the track was reviewed")
_MODEL = Field("fit_model", str, "meta.code.class", "The model that was forced on the feature")
_FREQUENCY = Field("frequency", u.GHz, "em.freq", "Observing frequency")
_PA = Field("pa", u.deg, "pos.posAng", "Position angle, north through east")


def stated_frequencies(members: list[Component], meta: Mapping[str, Any]) -> Floats:
    """Return each position's frequency in GHz: its own, or else that of the whole input."""
    ghz = joined(members, "frequency")
    return np.where(np.isnan(ghz), meta.get("frequency_ghz") or np.nan, ghz)


def position_table(
    members: list[Component], meta: Mapping[str, Any], *, stored: bool = False
) -> QTable:
    """Return the table. One to be ``stored`` has each position in one form, to be read back."""
    ghz = stated_frequencies(members, meta)
    counts = [len(positions_of(member).t) for member in members]
    t, xy, error = (joined(members, name) for name in ("t", "xy", "error"))
    per_feature: dict[str, list[Any]] = {
        "source": [member.source for member in members],
        "feature": [member.feature for member in members],
        "robust": [member.robust for member in members],
        "is_core": [member.is_core for member in members],
        "track_probability": [record_of(member).track_probability for member in members],
        "reviewed": [record_of(member).reviewed for member in members],
        "fit_model": _model_names(members) if stored else [""] * len(members),
    }
    values: dict[str, Any] = {name: np.repeat(own, counts) for name, own in per_feature.items()}
    (x, y), (x_err, y_err) = xy.T, error.T
    values |= {"epoch": t, "x": x, "y": y, "x_err": x_err, "y_err": y_err, "r": y, "r_err": y_err}
    scatter = np.where(np.isnan(error), shown_errors(members), np.nan).T
    values |= {"x_scatter": scatter[0], "y_scatter": scatter[1], "r_scatter": scatter[1]}
    for name, field in _PER_EPOCH.items():
        own = joined(members, name)
        values[field.name] = np.degrees(own) if field.unit == u.deg else own
    values["frequency"] = ghz

    with_angles = {member.has_angles for member in members if not member.is_core}
    if stored and len(with_angles) > 1:
        raise InputError(
            "one table cannot hold features with and without position angles; write "
            "components.select(lambda feature: feature.has_angles) and the rest apart"
        )
    needed = [SOURCE, FEATURE, _EPOCH]
    if not stored:
        radial = np.array([not member.has_angles for member in members], bool)[owners(members)]
        values |= {"r": length(xy), "pa": np.degrees(np.arctan2(x, y)) % 360}
        values["r_err"] = np.where(radial, y_err, joined(members, "r_err"))
        for field in (*_OFFSETS, _PA):
            values[field.name] = np.where(radial, np.nan, values[field.name])
        needed, measured = [*needed, *_OFFSETS[:2], _SEPARATIONS[0], _PA], [*_OFFSETS[2:], _R_ERR]
    elif with_angles == {False}:
        measured = [*_SEPARATIONS]
    else:
        measured = [*_OFFSETS]
        r_err, pa_err = joined(members, "r_err"), joined(members, "pa_err")
        if np.isfinite(r_err + pa_err).any():
            values |= {"r_err": r_err, "pa_err": np.degrees(pa_err)}
            measured += _POLAR_ERRORS
    measured += [*_PER_EPOCH.values(), _PROBABILITY]
    fields = needed + [field for field in measured if np.isfinite(values[field.name]).any()]
    fields += _MARKS
    fields += [field for field in (_MODEL, _REVIEWED) if any(per_feature[field.name])]
    fields += [_FREQUENCY] if np.isfinite(ghz).any() else []
    table = build_table(fields, values)
    table.meta = dict(meta)
    return table


def _model_names(members: list[Component]) -> list[str]:
    """Return the forced models that a file can hold, which are the shipped ones."""
    models = [record_of(member).model or "" for member in members]
    if own := sorted({model.model for model in models if not isinstance(model, str)}):
        checks.warn(f"a file cannot hold the model {own[0]}; apply with_model again after reading")
    return [model if isinstance(model, str) else "" for model in models]
