"""Components to a table with a row for each epoch, which reads back the same."""

import warnings
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from ...._numerics import Floats
from ...._utils import checks
from ...._utils.columns import FEATURE, SOURCE, TIME, Field, build_table
from ...._utils.text import listed
from ...._utils.units import MAS
from ....component import Component, ComponentCollection
from ....component.beams import JY_PER_BEAM
from ....component.internal import joined, positions_of, record_of, shown_errors
from ....component.paper_table import paper_table
from ....exceptions import InputError, VlbikinWarning
from ...formats.files import PathLike
from ...formats.plain import Document
from ...formats.writing import chosen, write_document, writer_for
from ..components import read_components

_FOR_PRINT = (".tex", ".mrt", ".txt")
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


def write_positions(
    components: ComponentCollection, path: PathLike, overwrite: bool, columns: Any
) -> None:
    """Write a row for each feature and epoch: for print, or to be read again."""
    writer_for(path, overwrite)
    extension = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    members = [member for member in components if len(positions_of(member).t)]
    if not members:
        raise InputError(
            "there are no positions to write; vlbikin.io.write_trajectories writes published fits"
        )
    if columns is not None and extension != ".tex":
        raise InputError(f"{path}: columns= chooses what a .tex file prints")
    ghz = joined(members, "frequency")
    ghz[np.isnan(ghz)] = components.meta.get("frequency_ghz") or np.nan
    if extension in _FOR_PRINT:
        table = paper_table(components, ghz, dates=extension == ".tex")
        write_document(Document("components", table, None, chosen(table, columns)), path, overwrite)
    else:
        table = _table(members, ghz, components.meta)
        _require_same_labels(table, members)
        for name in table.colnames:
            if extension == ".csv" and getattr(table[name], "unit", None):
                table.rename_column(name, f"{name} ({table[name].unit})")
        write_document(Document("positions", table), path, overwrite)
    if empty := [member.name for member in components if not len(positions_of(member).t)]:
        checks.warn(f"{len(empty)} feature(s) have no positions to write: {listed(empty, 5)}")
    if fits := [member.name for member in members if record_of(member).published]:
        checks.warn(
            f"the published fits of {len(fits)} feature(s) are not written, only their positions; "
            "vlbikin.io.write_trajectories writes fits"
        )


def _require_same_labels(table: QTable, members: list[Component]) -> None:
    """Refuse a label that a reader takes for something else, such as "-" or a footnote."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", VlbikinWarning)
        try:
            found = {member.name for member in read_components(table)}
        except InputError as error:
            raise InputError(f"the table would not read back: {error}") from None
    if lost := [member.name for member in members if member.name not in found]:
        raise InputError(f"the name of {lost[0]} would not read back; change it with relabel()")


def _table(members: list[Component], ghz: Floats, meta: dict[str, Any]) -> QTable:
    counts = [len(positions_of(member).t) for member in members]
    t, xy, error = (joined(members, name) for name in ("t", "xy", "error"))
    per_feature: dict[str, list[Any]] = {
        "source": [member.source for member in members],
        "feature": [member.feature for member in members],
        "robust": [member.robust for member in members],
        "is_core": [member.is_core for member in members],
        "track_probability": [record_of(member).track_probability for member in members],
        "reviewed": [record_of(member).reviewed for member in members],
        "fit_model": _model_names(members),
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
    if len(with_angles) > 1:
        raise InputError(
            "one table cannot hold features with and without position angles; write "
            "components.select(lambda feature: feature.has_angles) and the rest apart"
        )
    if with_angles == {False}:
        measured = [*_SEPARATIONS]
    else:
        measured = [*_OFFSETS]
        r_err, pa_err = joined(members, "r_err"), joined(members, "pa_err")
        if np.isfinite(r_err + pa_err).any():
            values |= {"r_err": r_err, "pa_err": np.degrees(pa_err)}
            measured += _POLAR_ERRORS
    measured += [*_PER_EPOCH.values(), _PROBABILITY]
    fields = [SOURCE, FEATURE, _EPOCH]
    fields += [field for field in measured if np.isfinite(values[field.name]).any()]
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
