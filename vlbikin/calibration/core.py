"""The paper's calibration: the narrow part of the scatter of closest approaches."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.blocks import run_blocks
from .._numerics.bootstrap import effective_size, resampled_weights
from .._numerics.mixture import fit_mixtures
from .._numerics.roots import best_approach
from .._numerics.tracks import is_straight
from .._utils import checks
from .._utils.progress import progress_line
from .._utils.units import MAS
from ..component.collection import ComponentCollection
from ..core_model import RayleighCore
from ..exceptions import CalibrationError
from .sample import (
    DEFAULT_RESAMPLES,
    Candidates,
    Sample,
    calibration_fits,
    checked_resamples,
    judge_bootstrap,
    remarks,
    weighted_sample,
)

if TYPE_CHECKING:
    from .mixture import CircularGaussianMixture

_BLOCK_POINTS = 240_000
#: Twice the log likelihood that a second Gaussian must gain: about a 5% test.
_SECOND_COMPONENT_GAIN = 6.0
_RIVAL_LOSS = 4.0  # another optimum within this of twice the log likelihood is worth a warning
_FEWEST_IN_CORE = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoreCalibration:
    """The result of `calibrate_core`. Errors are standard deviations over the bootstrap.

    Attributes
    ----------
    sigma_c, sigma_c_err : `~astropy.units.Quantity`
        The width of the narrow Gaussian, in mas.
    sigma_tail, sigma_tail_err : `~astropy.units.Quantity`
        The width of the broad one, in mas.
    weight, weight_err : float
        The share of the narrow one.
    cut : float
        The inner share of closest approaches that was kept.
    n_features, n_sources : int
        The size of the sample within that share.
    n_separation_only : int
        The features left out for having no position angles.
    seed : int
        The seed of the bootstrap.
    sample : `~astropy.table.QTable`
        The kept features, with ``x_ca`` and ``y_ca`` (mas) and their ``weight``. Like
        ``bootstrap``, it carries the ``meta`` of the components.
    bootstrap : `~astropy.table.QTable`
        ``sigma_c``, ``sigma_tail`` and ``weight`` of each resample whose fit succeeded.
    mixture : `~vlbikin.calibration.CircularGaussianMixture`
        The fitted estimator, in mas.
    """

    sigma_c: u.Quantity
    sigma_c_err: u.Quantity
    sigma_tail: u.Quantity
    sigma_tail_err: u.Quantity
    weight: float
    weight_err: float
    cut: float
    n_features: int
    n_sources: int
    seed: int
    sample: QTable
    bootstrap: QTable
    mixture: "CircularGaussianMixture"
    n_separation_only: int = 0

    @property
    def core_model(self) -> RayleighCore:
        """The `RayleighCore` of scale ``sigma_c``; a catalogue records its error and ``cut``."""
        model = RayleighCore(self.sigma_c)
        model._calibration = {
            "sigma_c_err_mas": float(self.sigma_c_err.to_value(MAS)),
            "calibration_cut": self.cut,
        }
        return model

    def summary(self) -> str:
        """Return the results as a few lines of text."""
        lines = [
            f"Calibration on {self.n_features} linear features of {self.n_sources} sources "
            f"(inner {100 * self.cut:g}%, {len(self.bootstrap)} resamples)",
            f"  sigma_c = {self.sigma_c.value:.3f} +/- {self.sigma_c_err:.3f}",
            f"  sigma_tail = {self.sigma_tail.value:.2f} +/- {self.sigma_tail_err:.2f}",
            f"  weight of the narrow part = {self.weight:.3f} +/- {self.weight_err:.3f}",
        ]
        return "\n".join(lines + remarks(self.n_separation_only, self.sample.meta))

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the closest approaches and the mixture; see `vlbikin.plot.plot_calibration`."""
        from ..plot import plot_calibration

        return plot_calibration(self, ax=ax)

    def __repr__(self) -> str:
        return (
            f"<CoreCalibration sigma_c={self.sigma_c.value:.3f} +/- {self.sigma_c_err:.3f}, "
            f"from {self.n_features} features of {self.n_sources} sources>"
        )


def calibrate_core(
    components: ComponentCollection,
    *,
    cut: float = 0.99,
    resamples: int = DEFAULT_RESAMPLES,
    seed: int | None = 0,
    workers: int | None = None,
    progress: bool = True,
) -> CoreCalibration:
    """Measure the core scale σ_c from where linear features pass the core.

    Two circular Gaussians are fitted to the best-fit closest approaches that precede the first
    epoch, with every source given the same weight; see :doc:`/calibration`. Features with
    separations only are left out, with a warning.

    Parameters
    ----------
    components : ComponentCollection
        A survey at one frequency: at least 30 such features in 10 sources.
    cut : float
        The inner share of closest approaches to keep. σ_c depends on it; see `scan_truncation`.
    resamples : int
        The number of bootstrap resamples of whole sources, from 10 to 100,000.
    seed : int or None
        Fixes the resamples; None takes a fresh seed.
    workers, progress : optional
        See `EjectionCatalog.from_components`.

    Returns
    -------
    CoreCalibration

    Raises
    ------
    CalibrationError
        If the sample is too small, or the fit collapses or does not converge.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> calibration = vk.calibrate_core(components, resamples=100)
    >>> print(f"{calibration.sigma_c:.2f} from {calibration.n_features} features")
    0.07 mas from 295 features
    >>> catalog = vk.EjectionCatalog.from_components(components, calibration.core_model)
    """
    resamples, seed = checked_resamples(resamples), checks.seed(seed)
    workers = checks.workers(workers)
    cut = checks.number(cut, "cut", 0.5, 1)
    candidates = calibration_fits(components)
    sample, points = _inner_approaches(candidates, cut)
    mixture = _fit(points, sample.weight)
    r2 = (points**2).sum(axis=1)
    starts = [np.array([optimum.weights, optimum.variances]) for optimum in mixture._optima]

    def refit(block: range) -> Floats:
        """Fit each resample from every optimum of the sample, and keep its best."""
        weight = resampled_weights(sample.source, sample.weight, seed, block)
        fits = [fit_mixtures(r2, weight, start) for start in starts]
        rows = [np.column_stack([np.sqrt(f.variances), f.weights[:, 0], f.converged]) for f in fits]
        best = np.argmax([np.where(f.converged, f.log_likelihood, -np.inf) for f in fits], axis=0)
        return np.array(rows)[best, np.arange(len(block))]

    size = max(1, _BLOCK_POINTS // len(r2))
    blocks = [range(resamples)[first : first + size] for first in range(0, resamples, size)]
    with progress_line("Bootstrap", progress) as report:
        fits = np.concatenate(run_blocks(refit, blocks, workers, report))
    *values, converged = fits.T
    succeeded = converged == 1
    judge_bootstrap(succeeded)
    narrow, broad, weight = (column[succeeded] for column in values)
    x, y = points.T * MAS
    return CoreCalibration(
        sigma_c=mixture.sigmas_[0] * MAS,
        sigma_c_err=narrow.std(ddof=1) * MAS,
        sigma_tail=mixture.sigmas_[1] * MAS,
        sigma_tail_err=broad.std(ddof=1) * MAS,
        weight=float(mixture.weights_[0]),
        weight_err=float(weight.std(ddof=1)),
        cut=cut,
        n_features=len(points),
        n_sources=sample.n_sources,
        seed=seed,
        n_separation_only=candidates.n_separation_only,
        sample=candidates.table(sample.names() | {"x_ca": x, "y_ca": y, "weight": sample.weight}),
        bootstrap=candidates.table(
            {"sigma_c": narrow * MAS, "sigma_tail": broad * MAS, "weight": weight}
        ),
        mixture=mixture,
    )


def scan_truncation(
    components: ComponentCollection,
    *,
    cuts: Iterable[float] = (0.95, 0.98, 0.99, 0.995, 1.0),
    **options: Any,
) -> QTable:
    """Calibrate with several inner shares, to show how far σ_c follows that choice.

    Parameters
    ----------
    components : ComponentCollection
        The survey.
    cuts : list of float
        The inner shares to keep.
    **options
        Passed to `calibrate_core`.

    Returns
    -------
    `~astropy.table.QTable`
        ``cut``, ``n_features``, ``sigma_c`` and ``sigma_tail`` (mas), ``weight``, and errors.
        It carries the ``meta`` of the components.

    Examples
    --------
    >>> import vlbikin as vk
    >>> components = vk.datasets.example_survey().components
    >>> scan = vk.scan_truncation(components, cuts=[0.95, 1.0], resamples=100)
    >>> print(scan["sigma_c"].round(2))
    [0.02 0.08] mas
    """
    candidates: Any = calibration_fits(components)
    results = [calibrate_core(candidates, cut=cut, **options) for cut in cuts]
    fitted = [name + end for name in ("sigma_c", "sigma_tail", "weight") for end in ("", "_err")]
    names = ["cut", "n_features", *fitted]
    table = candidates.table(
        rows=[[getattr(result, name) for name in names] for result in results], names=names
    )
    for name in fitted:
        table[name].info.format = ".3f"
    return table


def _inner_approaches(candidates: Candidates, cut: float) -> tuple[Sample, Floats]:
    tracks = candidates.tracks
    t, x, y = best_approach(tracks, "connected")
    keep = is_straight(tracks) & (t < tracks["t_first"])
    if keep.any():
        distance = np.hypot(x, y)
        keep &= distance <= np.quantile(distance[keep], cut)
    kept = [candidates.components[i] for i in np.flatnonzero(keep)]
    return weighted_sample(kept, "linear features with an epoch"), np.column_stack([x, y])[keep]


def _fit(points: Floats, weight: Floats) -> "CircularGaussianMixture":
    from sklearn.exceptions import ConvergenceWarning

    from .mixture import COLLAPSED, CircularGaussianMixture

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # it becomes an error below
        single, mixture = (CircularGaussianMixture(n).fit(points, None, weight) for n in (1, 2))
    if mixture._likeliest_collapsed:
        raise CalibrationError(COLLAPSED)
    n_eff = effective_size(weight)
    gain = 2 * n_eff * (mixture.lower_bound_ - single.lower_bound_)
    if gain < _SECOND_COMPONENT_GAIN:
        raise CalibrationError(
            "the mixture collapsed: the sample shows no separate core and tail, since one "
            f"Gaussian of width {single.sigmas_[0]:.3g} mas fits it as well. If that is the core, "
            "use it as sigma_c"
        )
    if not mixture.converged_:
        raise CalibrationError(f"the mixture did not converge in {mixture.n_iter_} iterations")
    if mixture.predict_proba(points)[:, 0].sum() < _FEWEST_IN_CORE:
        raise CalibrationError(
            f"the mixture collapsed: its narrow part rests on fewer than {_FEWEST_IN_CORE} features"
        )
    rival = mixture._optima[1] if len(mixture._optima) > 1 else None
    if rival and 2 * n_eff * (mixture.lower_bound_ - rival.log_likelihood) < _RIVAL_LOSS:
        checks.warn(
            f"sigma_c = {np.sqrt(rival.variances[0]):.3g} mas fits almost as well as "
            f"{mixture.sigmas_[0]:.3g} mas, so the sample does not settle the core scale"
        )
    return mixture
