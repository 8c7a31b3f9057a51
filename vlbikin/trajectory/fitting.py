"""Which features are fitted, and with which model."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numerics.curve import Curve, FitError, UnconstrainedError, fit_curve, set_curve
from .._numerics.fit import accelerates, enough_epochs, fit_tracks, make_radial, scale_to_scatter
from .._numerics.start import measured_starts
from .._numerics.tracks import Tracks, fitted_terms
from .._utils import checks, reasons
from .._utils.progress import progress_line
from .._utils.times import to_time
from .._utils.units import MAS
from ..exceptions import FeatureError, InputError
from .core import ACCEL_MIN_EPOCHS, ACCEL_SIGMA, Trajectory, to_tracks
from .linear import LinearTrajectory
from .models import Model, checked_model, from_track, model_class, model_name
from .positions import Positions
from .published import plain_bounds, plain_values

_EXACT = 1e-4  # the error of the empty x axis of separations, as a share of theirs


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """How a collection's features are fitted; set them with `ComponentCollection.with_options`.

    Parameters
    ----------
    model : {"auto", "linear", "accelerated", "piecewise"} or subclass of Trajectory
        With "auto", a feature is accelerated when it passes both of the next two thresholds,
        and linear otherwise.
    accel_min_epochs : int
        The fewest epochs of an accelerated feature.
    accel_sigma : float
        The acceleration must exceed this many times its error.
    min_epochs : int
        Features with fewer epochs are left out of catalogues and calibrations.
    robust_only : bool
        Whether features marked as not robust are left out of them too.
    scale_errors : bool
        Whether to widen the position errors of a feature that scatters more than they allow,
        until its reduced χ² is one. They are never narrowed.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> components.with_options(min_epochs=4).options.min_epochs
    4
    """

    model: Model = "auto"
    accel_min_epochs: int = ACCEL_MIN_EPOCHS
    accel_sigma: float = ACCEL_SIGMA
    min_epochs: int = 5
    robust_only: bool = True
    scale_errors: bool = False

    def __post_init__(self) -> None:
        checked = {
            "model": checked_model(self.model),
            "accel_min_epochs": checks.count(self.accel_min_epochs, "accel_min_epochs", 4),
            "accel_sigma": checks.number(self.accel_sigma, "accel_sigma", 0, 1e6),
            "min_epochs": checks.count(self.min_epochs, "min_epochs", 2),
            "robust_only": bool(self.robust_only),
            "scale_errors": bool(self.scale_errors),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def options_meta(options: FitOptions) -> dict[str, Any]:
    """Return the options as a table's metadata holds them."""
    return dataclasses.asdict(options) | {"model": model_name(options.model)}


def require_epochs(positions: Positions, options: FitOptions) -> None:
    """Raise unless there are enough epochs for a fit with errors."""
    needed = enough_epochs(model_name(options.model) == "accelerated", positions.weighted)
    if len(positions.t) < needed:
        raise FeatureError(
            reasons.TOO_FEW_EPOCHS, f"{len(positions.t)} usable, and this fit needs {needed}"
        )


def fit_positions(features: Sequence[Positions], options: FitOptions) -> Tracks:
    """Fit lines or parabolas to features that have passed `require_epochs`.

    For any other model, these are the lines from which it starts.
    """
    counts = np.array([len(feature.t) for feature in features])
    t = np.concatenate([feature.t for feature in features])
    xy = np.concatenate([feature.xy for feature in features])
    error = np.concatenate([feature.error for feature in features])
    linear, curved = fit_tracks(t, xy, error, counts)
    for tracks in (linear, curved):
        make_radial(tracks, np.array([feature.radial for feature in features]))
    linear["start"] = curved["start"] = measured_starts(t, xy, error, linear)
    if options.scale_errors:
        scale_to_scatter(linear)
        scale_to_scatter(curved)
    if options.model != "auto":
        return curved if model_name(options.model) == "accelerated" else linear
    candidates = np.flatnonzero(counts >= options.accel_min_epochs)
    chosen = candidates[accelerates(curved[candidates], options.accel_sigma)]
    linear[chosen] = curved[chosen]
    return linear


def fit_features(
    features: Sequence[Positions], options: FitOptions, progress: bool = True
) -> list[Trajectory | FeatureError]:
    """Fit any model to features that have passed `require_epochs`; a failure is returned."""
    tracks, model = fit_positions(features, options), model_class(options.model)
    if model is None:
        return [from_track(track) for track in tracks]
    if model._closed_form() and not model._overrides("fit"):
        return [model._from_track(track) for track in tracks]
    fits: list[Trajectory | FeatureError] = []
    with progress_line(f"Fitting {model.model}", progress) as report:
        for positions, line in zip(features, tracks, strict=True):
            try:
                fits.append(_by_class(model, positions, line, options.scale_errors))
            except FeatureError as error:
                fits.append(error.with_traceback(None))
            report(len(fits) / len(features))
    return fits


def _by_class(
    model: type[Trajectory], positions: Positions, line: np.void, scale_errors: bool
) -> Trajectory:
    """Fit through the class's public method, and add what only a component knows."""
    errors = {}
    if positions.weighted:
        x_err, y_err = positions.error.T * MAS
        errors = {"x_err": x_err * _EXACT if positions.radial else x_err, "y_err": y_err}
    fit = model.fit(to_time(positions.t), *positions.xy.T * MAS, **errors)
    tracks = to_tracks([fit])
    tracks["start"] = line["start"]
    make_radial(tracks, np.array([positions.radial]))
    if scale_errors:
        scale_to_scatter(tracks)
        if (curve := tracks["curve"][0]) and (chi2 := tracks["chi2"][0]) > 1:
            tracks["curve"] = dataclasses.replace(curve, covariance=curve.covariance * chi2)
    return fit._from_track(tracks[0])


def fit_one(
    positions: Positions, options: FitOptions, guess: Mapping[str, Any], bounds: Mapping[str, Any]
) -> Trajectory:
    """Do the work of `Trajectory.fit`."""
    require_epochs(positions, options)
    model = model_class(options.model)
    if model is None or model._closed_form():
        if guess or bounds:
            raise InputError("a line or a parabola is solved exactly, and takes no guess or bounds")
        track = fit_positions([positions], options)[0]
        return model._from_track(track) if model else from_track(track)
    t, xy, error, _ = positions
    tracks, _ = fit_tracks(t, xy, error, np.array([len(t)]))
    first = {**model.guess(LinearTrajectory._from_track(tracks.copy()[0])), **guess}
    limits = plain_bounds(model.parameters, {**model.bounds, **bounds})
    start = Curve(model, plain_values(model, first, "guess"), np.empty((0, 0)), limits)
    tracks["curve"] = start
    if len(t) < (needed := fitted_terms(tracks)[0] + (not positions.weighted)):
        raise FeatureError(reasons.TOO_FEW_EPOCHS, f"{len(t)} usable, and this fit needs {needed}")
    try:
        curve, tracks["chi2"], tracks["dof"] = fit_curve(start, t - tracks["t_mid"], xy, error)
    except FitError as why:
        reason = reasons.UNCONSTRAINED if isinstance(why, UnconstrainedError) else reasons.FAILED
        raise FeatureError(reason, f"{model.model}: {why}") from None
    set_curve(tracks, curve)
    return model._from_track(tracks[0])
