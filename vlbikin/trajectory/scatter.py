"""Whether given position errors explain the scatter about a fit."""

import numpy as np

from .._numerics import Bools, Floats
from .._numerics.tracks import Tracks, fitted_terms
from .._utils import checks
from .._utils.spelling import option

_RARE = 0.01


def _chance(tracks: Tracks) -> Floats:
    """Return the chance of so large a χ² if the errors were right; NaN with nothing to test."""
    # A track whose errors were scaled has their degrees of freedom, and nothing left to explain.
    tested = ~np.isnan(tracks["chi2"]) & (tracks["dof"] == 0)
    if not tested.any():
        return np.full(len(tracks), np.nan)
    from scipy.special import chdtrc

    axes, terms = np.where(tracks["radial"], 1, 2), fitted_terms(tracks)
    dof = axes * (tracks["n_obs"] - terms)
    return np.where(tested & (dof > 0), chdtrc(dof, dof * tracks["chi2"]), np.nan)


def poor_fits(tracks: Tracks) -> Bools:
    """Tell which tracks scatter more than their errors allow, at the 1% level."""
    return _chance(tracks) < _RARE


def warn_of_poor_fits(tracks: Tracks) -> None:
    """Warn once if there are more poor fits, or a worse one, than chance would give."""
    chance = _chance(tracks)
    poor, tested = chance < _RARE, int(np.isfinite(chance).sum())
    if not poor.any():
        return
    from scipy.special import bdtrc

    too_many = bdtrc(poor.sum() - 1, tested, _RARE) < _RARE
    if too_many or chance[poor].min() * tested < _RARE:
        checks.warn(
            f"the position errors do not explain the scatter of {poor.sum()} of {tested} "
            f"feature(s) (reduced chi-square up to {tracks['chi2'][poor].max():.3g}), so their "
            "formal errors are too small. Scale the errors to the scatter with "
            f"{option(scale_errors=True, via='with_options({})')}"
        )
