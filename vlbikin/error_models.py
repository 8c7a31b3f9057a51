"""The ways to draw a track: their settings, and tracks made ready for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._numerics import Floats
from ._numerics.curve import far_from_normal
from ._numerics.draws import Sampling
from ._numerics.tracks import Tracks, has_curve
from ._utils import checks, reasons
from ._utils.spelling import option
from .empirical.core import EmpiricalErrors, mojave_errors
from .results import NO_FLAGS
from .trajectory.core import MINIMA
from .trajectory.scatter import poor_fits

DEFAULT_DRAWS = 5000
SAMPLERS = ("sobol", "random")
ERROR_MODELS = ("independent", "posterior", "empirical")
Errors = str | EmpiricalErrors


def checked_draws(draws: int) -> int:
    """Return the number of draws."""
    return checks.count(draws, "draws", checks.MIN_DRAWS, checks.MAX_DRAWS)


def checked_sampling(
    draws: int, seed: int | None, sampler: str, errors: Errors, minimum: str
) -> Sampling:
    """Return the sampling settings, checked."""
    return Sampling(
        checked_draws(draws),
        checks.seed(seed),
        checks.choice(sampler, "sampler", SAMPLERS),
        "empirical" if empirical_model(errors) else checks.choice(errors, "errors", ERROR_MODELS),
        checks.choice(minimum, "minimum", MINIMA),
    )


def warn_if_formal(tracks: Tracks, sampling: Sampling, name: str) -> None:
    """Warn if one `prepared` track could not get the empirical errors that were asked for."""
    if sampling.errors == "empirical" and np.isnan(tracks["travel"]["median"][0]):
        checks.warn(
            f"{name or 'the feature'} does not move clearly outward, or has no first epoch, so "
            "its errors are formal and not empirical"
        )


def warn_if_uncorrelated(tracks: Any, sampling: Sampling) -> None:
    """Warn of published fits, for which the posterior has nothing to work with."""
    bare = (tracks["dof"] == 0) & np.isnan(tracks["chi2"]) & ~tracks["corr"].any(axis=(1, 2))
    bare &= ~has_curve(tracks)
    if sampling.errors == "posterior" and (bare & (tracks["n_obs"] != 2)).any():
        checks.warn(
            f"{bare.sum()} published fit(s) have no correlations or degrees of freedom, so "
            f"{option(errors='posterior')} draws them as independent normals, like the default"
        )


def empirical_model(errors: Errors) -> EmpiricalErrors | None:
    """Return the coefficients that an ``errors=`` stands for, if it is empirical."""
    if isinstance(errors, EmpiricalErrors):
        return errors
    return mojave_errors() if errors == "empirical" else None


def prepared(tracks: Tracks, errors: Errors) -> tuple[Tracks, NDArray[np.str_]]:
    """Return tracks ready to draw, and the reasons for caution about each, joined by "; "."""
    marks = {f"{reasons.NO_ANGLE}, so no P_ej": tracks["radial"], "poor fit": poor_fits(tracks)}
    marks["errors not normal"] = np.zeros(len(tracks), dtype=bool)
    for row in np.flatnonzero(has_curve(tracks)):
        marks["errors not normal"][row] = far_from_normal(tracks[row])
    tracks = tracks.copy()
    tracks["pool"] = None  # a catalogue's trajectory has its row's
    if model := empirical_model(errors):
        tracks, own = model._applied(tracks)
        marks |= own
    found = ([text for text in marks if marks[text][row]] for row in range(len(tracks)))
    return tracks, np.array(["; ".join(texts) or NO_FLAGS for texts in found], dtype=str)


def core_pvalues(tracks: Tracks, errors: Errors) -> Floats:
    """Return each track's ``core_pvalue``, or NaN; formal errors take MOJAVE's scale for it."""
    return (empirical_model(errors) or mojave_errors())._core_pvalues(tracks)
