"""vlbikin's own calibration: the scatter at the core, apart from bending and measurement error."""

from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.bending import BendingFit, BendingFitter, miss_distances
from .._numerics.blocks import run_blocks
from .._numerics.bootstrap import effective_size, resampled_weights
from .._numerics.polar import significant
from .._numerics.roots import best_approach
from .._numerics.tracks import is_straight
from .._utils import checks
from .._utils.progress import progress_line
from .._utils.units import MAS
from ..component.collection import ComponentCollection
from ..exceptions import CalibrationError
from .sample import (
    DEFAULT_RESAMPLES,
    calibration_fits,
    checked_resamples,
    judge_bootstrap,
    remarks,
    weighted_sample,
)

_AT_ZERO = 0.025  # σ_0 is consistent with zero when more than this share of resamples end there
_KAPPA_BIAS = 0.02  # κ came out low by about this share in simulations, so its error is widened
_NO_SCATTER = 1e-9  # miss distances below this share of L are rounding noise


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BendingCalibration:
    """The result of `calibrate_bending`.

    Errors are half the distance between the 16th and 84th percentiles of the bootstrap.

    Attributes
    ----------
    sigma_0, sigma_0_err : `~astropy.units.Quantity`
        The scatter at the core, in mas. It is a standard deviation if ``tail_share`` is 0.
    consistent_with_zero : bool
        Whether over 2.5% of the resamples give σ_0 = 0. If so, quote ``sigma_0_limit``.
    sigma_0_limit : `~astropy.units.Quantity`
        The one-sided 95% upper limit, in mas: the larger of the bootstrap's and the profile
        likelihood's.
    kappa, kappa_err : `~astropy.units.Quantity`
        The Student-t scale of the bending angle, in degrees. The error also holds, in
        quadrature, a bias of 2% that was measured on simulations.
    dof, dof_err : float
        Its degrees of freedom; 200 stands for a Gaussian.
    tail_share : float
        How far the scatter at the core and the measurement errors share the bend's heavy tail,
        from 0 (they are Gaussian) to 1 (fully).
    n_features, n_sources : int
        The size of the sample.
    n_separation_only : int
        The features left out for having no position angles.
    seed : int
        The seed of the bootstrap.
    sample : `~astropy.table.QTable`
        Each feature's ``miss``, ``miss_err`` and ``distance`` (mas), and its ``weight``; the
        ``angle`` of its motion from straight outward, and the ``max_angle`` at which it would
        have left the sample (deg). Like ``bootstrap``, it carries the ``meta`` of the components.
    bootstrap : `~astropy.table.QTable`
        ``sigma_0``, ``kappa`` and ``dof`` of each resample whose fit succeeded.
    """

    sigma_0: u.Quantity
    sigma_0_err: u.Quantity
    consistent_with_zero: bool
    sigma_0_limit: u.Quantity
    kappa: u.Quantity
    kappa_err: u.Quantity
    dof: float
    dof_err: float
    n_features: int
    n_sources: int
    seed: int
    sample: QTable
    bootstrap: QTable
    tail_share: float = 1.0
    n_separation_only: int = 0

    def _sigma_0_text(self) -> str:
        if self.consistent_with_zero:
            return f"sigma_0 < {self.sigma_0_limit:.3f} (95%; consistent with zero)"
        return f"sigma_0 = {self.sigma_0.value:.3f} +/- {self.sigma_0_err:.3f}"

    def summary(self) -> str:
        """Return the results as a few lines of text."""
        lines = [
            f"Bending calibration on {self.n_features} moving linear features of "
            f"{self.n_sources} sources ({len(self.bootstrap)} resamples)",
            f"  {self._sigma_0_text()}",
            f"  kappa = {self.kappa.value:.1f} +/- {self.kappa_err:.1f}",
            f"  degrees of freedom = {self.dof:.1f} +/- {self.dof_err:.1f}",
        ]
        return "\n".join(lines + remarks(self.n_separation_only, self.sample.meta))

    def plot(self, *, ax: Any = None) -> Any:
        """Draw miss distance against L; see `vlbikin.plot.plot_bending`."""
        from ..plot import plot_bending

        return plot_bending(self, ax=ax)

    def __repr__(self) -> str:
        return f"<BendingCalibration {self._sigma_0_text()}, kappa = {self.kappa:.1f}>"


def calibrate_bending(
    components: ComponentCollection,
    *,
    speed_sigma: float = 3.0,
    require_epoch: bool = True,
    resamples: int = DEFAULT_RESAMPLES,
    seed: int | None = 0,
    progress: bool = True,
) -> BendingCalibration:
    """Separate the scatter at the core from the bending of the jet.

    A moving linear feature at the distance L heads away from the core at an angle to straight
    outward. That angle is modelled as a Student-t bend of scale κ, blurred by (σ_0² + e²)^½ / L,
    where e is the error of the feature's miss distance. Features with separations only are left
    out, with a warning. This is vlbikin's addition to the paper; see :ref:`bending`.

    Parameters
    ----------
    components : ComponentCollection
        A survey at one frequency: at least 30 such features in 10 sources.
    speed_sigma : float
        A feature counts as moving when its speed is at least this many times its error.
    require_epoch : bool
        Whether the closest approach must precede the first epoch, as in `calibrate_core`.
        Without it, features that move sideways or inward count too, and σ_0 grows.
    resamples, seed, progress : optional
        See `calibrate_core`.

    Returns
    -------
    BendingCalibration

    Raises
    ------
    CalibrationError
        If the sample is too small, or the fit collapses or does not converge.

    Examples
    --------
    The example survey was simulated with bends of 10°.

    >>> import vlbikin as vk
    >>> bending = vk.calibrate_bending(vk.datasets.example_survey().components, resamples=50)
    >>> print(f"{bending.kappa.value:.0f} +/- {bending.kappa_err:.0f}")
    8 +/- 2 deg
    """
    resamples, seed = checked_resamples(resamples), checks.seed(seed)
    sigma = checks.number(speed_sigma, "speed_sigma", 0, 1e6)
    candidates = calibration_fits(components)
    tracks = candidates.tracks
    moving = significant(tracks["value"][:, 1], tracks["error"][:, 1], sigma)
    if require_epoch:
        t_ej, _, _ = best_approach(tracks, "connected")
        moving &= t_ej < tracks["t_first"]
    keep = np.flatnonzero(moving & is_straight(tracks))
    sample = weighted_sample([candidates.components[i] for i in keep], "moving linear features")
    data = miss_distances(tracks[keep], require_epoch)
    if np.quantile(np.abs(data.miss) - _NO_SCATTER * data.distance, 0.2) <= 0:
        raise CalibrationError("the fit collapsed: many tracks pass exactly through the core")
    fitter = BendingFitter(data, sample.weight)
    best = fitter.best
    if not best.converged:
        raise CalibrationError("the fit of the bending model did not converge")
    limit = fitter.profile_limit(effective_size(sample.weight))
    if np.isinf(limit):
        raise CalibrationError(
            "the sample does not pin the model down: directions at random fit it as well"
        )

    def refit(number: int) -> BendingFit:
        (weight,) = resampled_weights(sample.source, sample.weight, seed, range(number, number + 1))
        return fitter.refit(weight)

    # One thread: the optimiser spends its time in Python, so more would only contend.
    with progress_line("Bootstrap", progress) as report:
        fits = run_blocks(refit, range(resamples), 1, report)
    judge_bootstrap(np.array([fit.converged for fit in fits]))
    sigma_0, kappa, dof = np.transpose([(f.sigma_0, f.kappa, f.dof) for f in fits if f.converged])
    columns = {
        "miss": data.miss * MAS,
        "miss_err": data.error * MAS,
        "distance": data.distance * MAS,
        "weight": sample.weight,
        "angle": np.degrees(data.angle) * u.deg,
        "max_angle": np.degrees(data.max_angle) * u.deg,
    }
    return BendingCalibration(
        sigma_0=best.sigma_0 * MAS,
        sigma_0_err=_half_width(sigma_0) * MAS,
        consistent_with_zero=bool(best.sigma_0 == 0 or (sigma_0 == 0).mean() > _AT_ZERO),
        sigma_0_limit=max(limit, np.percentile(sigma_0, 95)) * MAS,
        kappa=np.degrees(best.kappa) * u.deg,
        kappa_err=np.degrees(np.hypot(_half_width(kappa), _KAPPA_BIAS * best.kappa)) * u.deg,
        dof=float(best.dof),
        dof_err=_half_width(dof),
        tail_share=float(best.tail_share),
        n_features=len(keep),
        n_sources=sample.n_sources,
        n_separation_only=candidates.n_separation_only,
        seed=seed,
        sample=candidates.table(sample.names() | columns),
        bootstrap=candidates.table(
            {"sigma_0": sigma_0 * MAS, "kappa": np.degrees(kappa) * u.deg, "dof": dof}
        ),
    )


def _half_width(values: Floats) -> float:
    low, high = np.percentile(values, [16, 84])
    return float(high - low) / 2
