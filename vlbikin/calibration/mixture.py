"""A scikit-learn Gaussian mixture with circular, zero-centred components and sample weights."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.utils.validation import validate_data

from .._numerics import Floats
from .._numerics.mixture import fit_mixtures, pool_equal_widths, starting_points
from .._utils import checks
from ..exceptions import CalibrationError, InputError

COLLAPSED = "the mixture collapsed: a component lost its width or its weight"


class _Optimum(NamedTuple):
    weights: Floats
    variances: Floats
    log_likelihood: float


class CircularGaussianMixture(GaussianMixture):
    """A mixture of circular Gaussians centred on the origin, fitted with sample weights.

    Like any scikit-learn estimator it takes plain arrays; `~vlbikin.calibrate_core` passes mas.
    The fit is the best of five fixed starts, and the components are in order of rising width.
    Components that end with the same width share their weight equally.

    Parameters
    ----------
    n_components : int
        The number of Gaussians.
    tol : float
        The fit stops when the mean log likelihood is expected to gain less than this.
    max_iter : int
        The most iterations.
    random_state : int, `~numpy.random.RandomState` or None
        Fixes the draws of ``sample``.

    Attributes
    ----------
    sigmas_ : `~numpy.ndarray`
        Each component's standard deviation along one axis.
    weights_, means_, covariances_, precisions_, precisions_cholesky_ : `~numpy.ndarray`
        As for a spherical `~sklearn.mixture.GaussianMixture`.
    converged_, n_iter_, lower_bound_
        Likewise.

    Examples
    --------
    >>> import numpy as np
    >>> from vlbikin.calibration import CircularGaussianMixture
    >>> rng = np.random.default_rng(0)
    >>> points = np.vstack([rng.normal(0, 0.1, (3000, 2)), rng.normal(0, 2.0, (1000, 2))])
    >>> mixture = CircularGaussianMixture().fit(points)
    >>> print(mixture.sigmas_.round(1), mixture.weights_.round(2))
    [0.1 2. ] [0.75 0.25]
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        tol: float = 1e-12,
        max_iter: int = 500,
        random_state: Any = None,
    ) -> None:
        super().__init__(
            n_components,
            covariance_type="spherical",
            tol=tol,
            max_iter=max_iter,
            random_state=random_state,
        )

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the weights and widths of greatest likelihood.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The points.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            A whole number counts as that many copies of the point.

        Returns
        -------
        self

        Raises
        ------
        ~vlbikin.CalibrationError
            If from every start a component collapses onto points at the origin, or loses all its
            weight. If that befalls only the likeliest starts, the best of the others is taken,
            with a `~sklearn.exceptions.ConvergenceWarning`.
        """
        components = checks.count(self.n_components, "n_components", 1)
        max_iter = checks.count(self.max_iter, "max_iter", 1)
        tol = checks.number(self.tol, "tol", 0, np.inf)
        X = validate_data(self, X, dtype=np.float64, ensure_min_samples=max(2, components))
        weight, r2, dim = _weights(sample_weight, len(X)), (X**2).sum(axis=1), X.shape[1]
        if not weight @ r2:
            raise CalibrationError("the mixture collapsed: every point lies at the origin")
        starts = starting_points(r2, weight, components, dim)
        copies = np.tile(weight, (len(starts), 1))
        fit = fit_mixtures(r2, copies, starts, dim=dim, tol=tol, max_iter=max_iter)
        ranked = np.argsort(-fit.log_likelihood, kind="stable")
        if fit.collapsed.all():
            raise CalibrationError(COLLAPSED)
        # A point at the origin makes the likelihood unbounded, so a collapse is no optimum.
        self._likeliest_collapsed = bool(fit.collapsed[ranked[0]])
        if self._likeliest_collapsed:
            message = f"{COLLAPSED}; the fit is the best from the starts where none did"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        best, *others = ranked[~fit.collapsed[ranked]]
        distinct = [best]
        for i in (i for i in others if fit.converged[i]):
            if not any(
                np.allclose(fit.variances[i], fit.variances[j], rtol=0.01, atol=0) for j in distinct
            ):
                distinct.append(i)
        self._optima = [
            _Optimum(fit.weights[i], fit.variances[i], fit.log_likelihood[i]) for i in distinct
        ]
        self.weights_, self.covariances_ = pool_equal_widths(fit.weights[best], fit.variances[best])
        self.means_ = np.zeros((components, dim))
        self.sigmas_ = np.sqrt(self.covariances_)
        self.precisions_, self.precisions_cholesky_ = 1 / self.covariances_, 1 / self.sigmas_
        self.converged_, self.n_iter_ = bool(fit.converged[best]), fit.iterations
        self.lower_bound_ = float(fit.log_likelihood[best])
        if not self.converged_:
            message = f"the mixture did not converge in {max_iter} iterations"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Call `fit`, and return each point's most probable component."""
        return self.fit(X, y, sample_weight).predict(X)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the weighted mean log likelihood of the points."""
        return float(np.average(self.score_samples(X), weights=_weights(sample_weight, len(X))))

    def _criterion(self, X: Any, sample_weight: Any, bayesian: bool) -> float:
        n = _weights(sample_weight, len(X)).sum()
        parameters = 2 * self.n_components - 1  # the means are not free
        penalty = parameters * (np.log(n) if bayesian else 2)
        return float(penalty - 2 * n * self.score(X, sample_weight=sample_weight))

    def bic(self, X: Any, sample_weight: Any = None) -> float:
        """Return the Bayesian information criterion; weights count as numbers of points."""
        return self._criterion(X, sample_weight, bayesian=True)

    def aic(self, X: Any, sample_weight: Any = None) -> float:
        """Return the Akaike information criterion; weights count as numbers of points."""
        return self._criterion(X, sample_weight, bayesian=False)


def _weights(sample_weight: Any, n: int) -> Floats:
    weight = np.ones(n) if sample_weight is None else np.asarray(sample_weight, dtype=float)
    if weight.shape != (n,) or not (
        np.isfinite(weight).all() and weight.min() >= 0 and weight.any()
    ):
        raise InputError(f"sample_weight must be {n} finite, non-negative numbers, not all zero")
    return weight
