"""Which features are fitted, and with which model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._numerics.fit import accelerates, enough_epochs, fit_tracks, make_radial, scale_to_scatter
from .._numerics.start import measured_starts
from .._numerics.tracks import Tracks
from .._utils import checks, reasons
from ..exceptions import FeatureError
from .positions import Positions

MODELS = ("auto", "linear", "accelerated")


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """How a collection's features are fitted; set them with `ComponentCollection.with_options`.

    Parameters
    ----------
    model : {"auto", "linear", "accelerated"}
        With "auto", a feature is accelerated when it passes both of the next two thresholds.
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

    model: str = "auto"
    accel_min_epochs: int = 11
    accel_sigma: float = 3.0
    min_epochs: int = 5
    robust_only: bool = True
    scale_errors: bool = False

    def __post_init__(self) -> None:
        checked = {
            "model": checks.choice(self.model, "model", MODELS),
            "accel_min_epochs": checks.count(self.accel_min_epochs, "accel_min_epochs", 4),
            "accel_sigma": checks.number(self.accel_sigma, "accel_sigma", 0, 1e6),
            "min_epochs": checks.count(self.min_epochs, "min_epochs", 2),
            "robust_only": bool(self.robust_only),
            "scale_errors": bool(self.scale_errors),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def require_epochs(positions: Positions, options: FitOptions) -> None:
    """Raise unless there are enough epochs for a fit with errors."""
    needed = enough_epochs(options.model == "accelerated", positions.weighted)
    if len(positions.t) < needed:
        raise FeatureError(
            reasons.TOO_FEW_EPOCHS, f"{len(positions.t)} usable, and this fit needs {needed}"
        )


def fit_positions(features: Sequence[Positions], options: FitOptions) -> Tracks:
    """Fit features that have passed `require_epochs`, and choose each one's model."""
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
        return linear if options.model == "linear" else curved
    candidates = np.flatnonzero(counts >= options.accel_min_epochs)
    chosen = candidates[accelerates(curved[candidates], options.accel_sigma)]
    linear[chosen] = curved[chosen]
    return linear
