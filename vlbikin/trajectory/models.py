"""The class behind a model's name, or behind a record."""

from typing import Any

import numpy as np

from .._numerics import Floats
from .._numerics.search import Formula
from .._numerics.summary import track_blocks
from .._numerics.tracks import Tracks
from ..exceptions import InputError
from .accelerated import AcceleratedTrajectory
from .core import Trajectory
from .linear import LinearTrajectory
from .piecewise import PiecewiseTrajectory

Model = str | type[Trajectory]
_SHIPPED = (LinearTrajectory, AcceleratedTrajectory, PiecewiseTrajectory)
MODELS = ("auto", *(model.model for model in _SHIPPED))


def checked_model(model: Any) -> Model:
    """Return the name of a shipped model, or the class of a user's."""
    if not (isinstance(model, type) and issubclass(model, Trajectory)):
        if not isinstance(model, str) or model not in MODELS:
            names = ", ".join(map(repr, MODELS))
            raise InputError(f"model must be one of {names} or a Trajectory class, not {model!r}")
        return str(model)
    if model in (Trajectory, *_SHIPPED):
        return model.model
    model._require_usable()
    return model


def model_name(model: Model) -> str:
    """Return the name by which tables know a model."""
    return model if isinstance(model, str) else model.model


def model_class(model: Model) -> type[Trajectory] | None:
    """Return a model's class; "auto" has none."""
    if isinstance(model, str):
        return next((shipped for shipped in _SHIPPED if shipped.model == model), None)
    return model


def is_curve(model: Model) -> bool:
    """Tell whether a model is neither a line nor a parabola."""
    own = model_class(model)
    return own is not None and not own._closed_form()


def model_of(track: np.void) -> type[Trajectory]:
    """Return the class of a record's model."""
    if track["curve"]:
        return track["curve"].model
    return AcceleratedTrajectory if track["accelerated"] else LinearTrajectory


def formula_of(track: np.void) -> Formula:
    """Return a record's formula, which takes its parameters in order."""
    return track["curve"].formula if track["curve"] else model_of(track).evaluate


def model_names(tracks: Tracks) -> list[str]:
    """Return the name of each record's model."""
    return [model_of(track).model for track in tracks]


def best_passages(tracks: Tracks, minimum: str) -> Floats:
    """Return when each best fit is nearest the core, or where the search for that ended."""
    t = np.empty(len(tracks))
    for rows in track_blocks(tracks, 1):
        values = np.array([from_track(track)._values for track in tracks[rows]]).T[..., None]
        tau, _, _ = model_of(tracks[rows[0]])._approach(values, tracks[rows], minimum)
        t[rows] = tracks["t_mid"][rows] + tau[:, 0]
    return t


def from_track(track: np.void) -> Trajectory:
    """Wrap a record in the class of its model."""
    return model_of(track)._from_track(track)
