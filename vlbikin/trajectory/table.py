"""Track records as table columns, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._numerics.tracks import CORRELATIONS, PARAMETERS, Tracks
from .._utils.columns import TIME, Field
from .._utils.units import TERM_UNITS
from .models import model_names
from .published import published_tracks

N_OBS = Field("n_obs", int, "meta.number;obs", "Number of epochs used (0: not stated)")
HEAD_FIELDS = (
    N_OBS,
    Field("model", str, "meta.code.class", "Trajectory model, such as linear or accelerated"),
    Field("t_first", TIME, "time.start;obs", "First epoch used"),
    Field("t_mid", TIME, "time.epoch", "Reference time of the trajectory"),
)


def _parameter_fields() -> list[Field]:
    terms = (
        ("Position at t_mid", "pos.cartesian.{axis}"),
        ("Velocity at t_mid", "pos.pm;pos.eq.{coordinate}"),
        ("Acceleration (0 if linear)", "phys.acceleration"),
    )
    axes = (("x", "ra", "east"), ("y", "dec", "north"))
    fields = []
    for names, unit, (text, pattern) in zip(PARAMETERS, TERM_UNITS, terms, strict=True):
        for name, (axis, coordinate, side) in zip(names, axes, strict=True):
            ucd = pattern.format(axis=axis, coordinate=coordinate)
            fields += [
                Field(name, unit, ucd, f"{text}, towards the {side}"),
                Field(f"{name}_err", unit, f"stat.error;{ucd}", f"Standard error of {name}"),
            ]
    for name in np.transpose(CORRELATIONS).ravel().tolist():
        text = "Correlation of {} and {}".format(*name.split("_")[1:])
        fields.append(Field(name, float, "stat.correlation", text))
    return fields


# These have no print format, since astropy's text writers would round them by it.
PARAMETER_FIELDS = (
    Field("t_last", TIME, "time.end;obs", "Last epoch used"),
    *_parameter_fields(),
    Field("corr_xy", float, "stat.correlation", "Correlation of the x and y residuals"),
    Field("dof", int, "stat.fit.dof", "Degrees of freedom of the errors (0: taken as exact)"),
    Field(
        "reduced_chi2",
        float,
        "stat.fit.chi2",
        "Chi-square per degree of freedom, for positions with errors",
        optional=True,
    ),
    Field("separation_only", bool, "meta.code", "Whether y holds separations that had no angle"),
)
_DIRECT = {name: name for name in ("n_obs", "t_last", "corr_xy", "dof")}
_DIRECT |= {"reduced_chi2": "chi2", "separation_only": "radial"}


def track_values(tracks: Tracks) -> dict[str, Any]:
    """Return the plain values of the head and parameter fields."""
    values: dict[str, Any] = {name: tracks[field] for name, field in _DIRECT.items()}
    values |= {name: tracks[name] for name in ("t_first", "t_mid")}
    values["model"] = model_names(tracks)
    for row, axis in np.ndindex(3, 2):
        values[PARAMETERS[row][axis]] = tracks["value"][:, row, axis]
        values[PARAMETERS[row][axis] + "_err"] = tracks["error"][:, row, axis]
        values[CORRELATIONS[row][axis]] = tracks["corr"][:, row, axis]
    return values


def tracks_from_values(values: Mapping[str, Any]) -> Tracks:
    """Return records from plain values; ``model`` is needed, the correlations are not."""
    tracks = published_tracks(values)
    tracks["accelerated"] = np.asarray(values["model"]) == "accelerated"
    straight = np.asarray(values["model"]) == "linear"
    tracks["value"][straight, 2] = tracks["error"][straight, 2] = 0
    for name, field in _DIRECT.items():
        if name in values:
            tracks[field] = values[name]
    for row, axis in np.ndindex(3, 2):
        tracks["corr"][:, row, axis] = values.get(CORRELATIONS[row][axis], 0.0)
    return tracks
