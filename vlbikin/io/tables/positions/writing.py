"""Components to a per-epoch table that reads back the same."""

import warnings
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from ...._utils import checks
from ...._utils.columns import FEATURE, SOURCE, TIME, Field, build_table
from ...._utils.units import MAS
from ....component import Component, ComponentCollection
from ....component.names import listed
from ....exceptions import InputError, VlbikinWarning
from ...formats.files import PathLike
from ...formats.plain import Document
from ...formats.writing import write_document
from ..components import read_components

_EXTENSIONS = (".ecsv", ".vot", ".votable", ".xml", ".fits", ".fit", ".csv")
_EPOCH = Field("epoch", TIME, "time.epoch", "Epoch of the observation")
_OFFSETS = (
    Field("x", MAS, "pos.cartesian.x", "Offset to the east of the core"),
    Field("y", MAS, "pos.cartesian.y", "Offset to the north of the core"),
    Field("x_err", MAS, "stat.error", "Standard error of x", optional=True),
    Field("y_err", MAS, "stat.error", "Standard error of y", optional=True),
)
_POLAR_ERRORS = (
    Field("r_err", MAS, "stat.error", "Standard error of the distance", optional=True),
    Field("pa_err", u.deg, "stat.error", "Standard error of the position angle", optional=True),
)
_SEPARATIONS = (
    Field("r", MAS, "pos.angDistance", "Distance from the core"),
    Field("r_err", MAS, "stat.error", "Standard error of the distance", optional=True),
)
#: By the attribute of a component that holds them.
_PER_EPOCH = {
    "_flux": Field("flux", u.Jy, "phot.flux.density", "Flux density", optional=True),
    "_flux_err": Field("flux_err", u.Jy, "stat.error", "Standard error of flux", optional=True),
    "_size": Field("size", MAS, "phys.angSize", "Major-axis FWHM", optional=True),
    "_size_err": Field("size_err", MAS, "stat.error", "Standard error of size", optional=True),
    "_size_limit": Field("size_limit", MAS, "phys.angSize", "Bound on the FWHM", optional=True),
    "_ratio": Field("axial_ratio", float, "arith.ratio", "Minor over major axis", optional=True),
    "_minor_limit": Field(
        "minor_limit", MAS, "phys.angSize", "Bound on the minor axis", optional=True
    ),
    "_angle": Field(
        "major_axis_angle", u.deg, "pos.posAng", "Angle of the major axis", optional=True
    ),
    "_bmaj": Field("bmaj", MAS, "instr.beam", "Major axis of the beam", optional=True),
    "_bmin": Field("bmin", MAS, "instr.beam", "Minor axis of the beam", optional=True),
    "_bpa": Field("bpa", u.deg, "instr.beam;pos.posAng", "Angle of the beam", optional=True),
    "_noise": Field("noise", u.Jy / u.beam, "stat.stdev", "Noise of the map", optional=True),
}
_TRACK_PROBABILITY = Field(
    "track_probability", float, "stat.probability", "That the track is right", optional=True
)
_REVIEWED = Field("reviewed", bool, "meta.code", "Whether the track was reviewed")
_MARKS = (
    Field("robust", bool, "meta.code.qual", "Whether the identification is secure"),
    Field("is_core", bool, "meta.code", "Whether the feature is the core"),
)
_MODEL = Field("fit_model", str, "meta.code.class", "The model that was forced on the feature")
_FREQUENCY = Field("frequency", u.GHz, "em.freq", "Observing frequency")


def write_positions(components: ComponentCollection, path: PathLike, overwrite: bool) -> None:
    """Write a row for each feature and epoch."""
    extension = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if extension not in _EXTENSIONS:
        raise InputError(f"{path}: the extension must be one of {', '.join(_EXTENSIONS)}")
    members = [member for member in components if len(member._positions.t)]
    if not members:
        raise InputError(
            "there are no positions to write; vlbikin.io.write_trajectories writes published fits"
        )
    table = _table(members, components.meta)
    _require_same_labels(table, members)
    if extension == ".csv":  # it has no other place for units
        for name in table.colnames:
            if getattr(table[name], "unit", None):
                table.rename_column(name, f"{name} ({table[name].unit})")
    write_document(Document("positions", table), path, overwrite)
    if empty := [member.name for member in components if not len(member._positions.t)]:
        checks.warn(f"{len(empty)} feature(s) have no positions to write: {listed(empty, 5)}")
    if fits := [member.name for member in members if member._published]:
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


def _table(members: list[Component], meta: dict[str, Any]) -> QTable:
    counts = [len(member._positions.t) for member in members]
    t, xy, error = (
        np.concatenate([getattr(member._positions, name) for member in members])
        for name in ("t", "xy", "error")
    )
    per_feature: dict[str, list[Any]] = {
        "source": [member.source for member in members],
        "feature": [member.feature for member in members],
        "robust": [member.robust for member in members],
        "is_core": [member.is_core for member in members],
        "track_probability": [member._track_probability for member in members],
        "reviewed": [member._reviewed for member in members],
        "fit_model": [member._model or "" for member in members],
    }
    values: dict[str, Any] = {name: np.repeat(own, counts) for name, own in per_feature.items()}
    (x, y), (x_err, y_err) = xy.T, error.T
    values |= {"epoch": t, "x": x, "y": y, "x_err": x_err, "y_err": y_err, "r": y, "r_err": y_err}
    for name, field in _PER_EPOCH.items():
        own = np.concatenate([member._values(name) for member in members])
        values[field.name] = np.degrees(own) if field.unit == u.deg else own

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
        r_err, pa_err = (
            np.concatenate([member._values(name) for member in members])
            for name in ("_r_err", "_pa_err")
        )
        if np.isfinite(r_err + pa_err).any():
            values |= {"r_err": r_err, "pa_err": np.degrees(pa_err)}
            measured += _POLAR_ERRORS
    measured += [*_PER_EPOCH.values(), _TRACK_PROBABILITY]
    fields = [SOURCE, FEATURE, _EPOCH]
    fields += [field for field in measured if np.isfinite(values[field.name]).any()]
    fields += _MARKS
    if any(per_feature["fit_model"]):
        fields.append(_MODEL)
    if any(per_feature["reviewed"]):
        fields.append(_REVIEWED)
    frequency = np.concatenate([member._values("_frequency") for member in members])
    values["frequency"] = np.where(
        np.isnan(frequency), meta.get("frequency_ghz") or np.nan, frequency
    )
    if np.isfinite(values["frequency"]).any():
        fields.append(_FREQUENCY)
    table = build_table(fields, values)
    table.meta = dict(meta)
    return table
