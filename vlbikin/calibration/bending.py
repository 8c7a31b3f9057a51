"""vlbikin's own calibration: the scatter at the core, apart from bending and measurement error."""

from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .. import _checks
from .._numerics.bending import fit_bending, miss_distances, profile_limit
from .._numerics.blocks import run_blocks
from .._numerics.bootstrap import effective_size, resampled_weights
from .._numerics.polar import significant
from .._numerics.roots import best_approach
from .._progress import progress_line
from .._units import MAS
from ..component.collection import ComponentCollection
from ..exceptions import CalibrationError
from .sample import (
    DEFAULT_RESAMPLES,
    calibration_fits,
    checked_resamples,
    judge_bootstrap,
    weighted_sample,
)

_AT_ZERO = 0.025  # σ_0 is consistent with zero when more than this share of resamples end there
_NO_SCATTER = 1e-9  # miss distances below this share of L are rounding noise


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BendingCalibration:
    """The result of `calibrate_bending`.

    Errors are half the distance between the 16th and 84th percentiles of the bootstrap. The
    scales are those of a Student-t distribution, not standard deviations.

    Attributes
    ----------
    sigma_0, sigma_0_err : `~astropy.units.Quantity`
        The scatter at the core, in mas.
    consistent_with_zero : bool
        Whether over 2.5% of the resamples give σ_0 = 0. If so, quote ``sigma_0_limit``.
    sigma_0_limit : `~astropy.units.Quantity`
        The one-sided 95% upper limit, in mas: the larger of the bootstrap's and the profile
        likelihood's.
    kappa, kappa_err : `~astropy.units.Quantity`
        The bending angle, in degrees.
    dof, dof_err : float
        The degrees of freedom; 200 stands for a Gaussian.
    n_features, n_sources : int
        The size of the sample.
    seed : int
        The seed of the bootstrap.
    sample : `~astropy.table.QTable`
        Each feature's ``miss``, ``miss_err`` and ``distance`` (mas), and its ``weight``.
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

    def _sigma_0_text(self) -> str:
        if self.consistent_with_zero:
            return f"sigma_0 < {self.sigma_0_limit:.3f} (95%; consistent with zero)"
        return f"sigma_0 = {self.sigma_0.value:.3f} +/- {self.sigma_0_err:.3f}"

    def summary(self) -> str:
        """Return the results as a few lines of text."""
        return (
            f"Bending calibration on {self.n_features} moving linear features of "
            f"{self.n_sources} sources ({len(self.bootstrap)} resamples)\n"
            f"  {self._sigma_0_text()}\n"
            f"  kappa = {self.kappa.value:.1f} +/- {self.kappa_err:.1f}\n"
            f"  degrees of freedom = {self.dof:.1f} +/- {self.dof_err:.1f}"
        )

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

    The signed miss distance of moving linear features is modelled as Student-t with squared
    scale σ_0² + (κ L)² + e², where L is the length of r0 and e is the feature's own error.
    This is vlbikin's addition to the paper; see :ref:`bending` for what simulations say of it.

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
    """
    resamples, seed = checked_resamples(resamples), _checks.seed(seed)
    sigma = _checks.number(speed_sigma, "speed_sigma", 0, 1e6)
    members, tracks, _ = calibration_fits(components)
    moving = significant(tracks["value"][:, 1], tracks["error"][:, 1], sigma)
    if require_epoch:
        moving &= best_approach(tracks, "connected")[0] < tracks["t_first"]
    keep = np.flatnonzero(moving & ~tracks["accelerated"])
    sample = weighted_sample([members[i] for i in keep], "moving linear features")
    data = miss_distances(tracks[keep])
    if np.quantile(np.abs(data.miss) - _NO_SCATTER * data.distance, 0.2) <= 0:
        raise CalibrationError("the fit collapsed: many tracks pass exactly through the core")
    best = fit_bending(data, sample.weight)
    if not best.converged:
        raise CalibrationError("the fit of the bending model did not converge")

    def refit(number: int) -> Any:
        weight = resampled_weights(sample.source, sample.weight, seed, range(number, number + 1))
        return fit_bending(data, weight[0], best)

    # One thread: the optimiser spends its time in Python, so more would only contend.
    with progress_line("Bootstrap", progress) as report:
        fits = np.array(run_blocks(refit, range(resamples), 1, report))
    judge_bootstrap(succeeded := fits[:, 4] == 1)
    sigma_0, kappa, dof = fits[succeeded, :3].T
    errors = 0.5 * np.diff(np.percentile(fits[succeeded, :3], [16, 84], axis=0), axis=0)[0]
    limit = profile_limit(data, sample.weight, best, effective_size(sample.weight))
    columns = dict(zip(("miss", "miss_err", "distance"), data * MAS, strict=True))
    return BendingCalibration(
        sigma_0=best.sigma_0 * MAS,
        sigma_0_err=errors[0] * MAS,
        consistent_with_zero=bool(best.sigma_0 == 0 or (sigma_0 == 0).mean() > _AT_ZERO),
        sigma_0_limit=max(limit, np.percentile(sigma_0, 95)) * MAS,
        kappa=np.degrees(best.kappa) * u.deg,
        kappa_err=np.degrees(errors[1]) * u.deg,
        dof=float(best.dof),
        dof_err=float(errors[2]),
        n_features=len(keep),
        n_sources=sample.n_sources,
        seed=seed,
        sample=QTable(sample.names() | columns | {"weight": sample.weight}),
        bootstrap=QTable(
            {"sigma_0": sigma_0 * MAS, "kappa": np.degrees(kappa) * u.deg, "dof": dof}
        ),
    )
