"""The polynomial estimator, after Jorstad et al. (2017)."""

from dataclasses import dataclass

import numpy as np

from .._numerics.crossings import fit_axes, polynomial_order
from .._utils import checks
from ..component import Component
from ..component.internal import positions_of
from .core import Crossing, LegacyEstimator, extrapolate, measured

_REFIT_ORDER = 2  # the highest order that is extrapolated


@dataclass(frozen=True, kw_only=True)
class PolynomialEstimator(LegacyEstimator):
    """Fit polynomials to x(t) and y(t), and extrapolate the part nearest the core.

    The order is the lowest that no higher one beats in an F-test on both axes together; order k
    needs 2k + 3 epochs. If it is above one, the epochs nearest the core are refitted with order
    one or two, chosen by the same test. The cuts are "speed", "outward", "crossing" and
    "first epoch". Separations with no angles are fitted as one axis.

    Parameters
    ----------
    max_order : int
        The highest order tried.
    significance : float
        The level of the F-test.
    inner_epochs : int
        The number of epochs in the refit.
    speed_sigma : float
        The speed in the extrapolated part must be at least this many times its error.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from vlbikin.legacy import PolynomialEstimator
    >>> knot = vk.datasets.example_survey().components["SIM-001", 3]
    >>> PolynomialEstimator().estimate(knot)
    <LegacyEpoch 2005.64 +/- 0.06 yr (polynomial of order 1; then 0.13 mas from the core)>
    """

    max_order: int = 4
    significance: float = 0.01
    inner_epochs: int = 10
    speed_sigma: float = 3.0

    def __post_init__(self) -> None:
        checks.count(self.max_order, "max_order", 1, 6)
        checks.number(self.significance, "significance", 0, 1)
        checks.count(self.inner_epochs, "inner_epochs", 3)
        checks.number(self.speed_sigma, "speed_sigma", 0, 1e6)

    def _crossing(self, component: Component) -> Crossing:
        t, values, error = measured(component)
        order = polynomial_order(t - t.mean(), values, error, self.max_order, self.significance)
        model = f"polynomial of order {order}"
        if order > 1:
            distance = np.hypot.reduce(np.abs(values), axis=1)
            inner = np.sort(np.argsort(distance, kind="stable")[: self.inner_epochs])
            t, values, error = t[inner], values[inner], error[inner]
            order = polynomial_order(t - t.mean(), values, error, _REFIT_ORDER, self.significance)
            model += f", refitted with order {order} on {len(t)} epochs"
        fit = fit_axes(np.vander(t - t.mean(), order + 1, increasing=True), values, error)
        return extrapolate(
            fit.coefficients,
            fit.covariance,
            t.mean(),
            positions_of(component).t[0],
            self.speed_sigma,
            model,
        )
