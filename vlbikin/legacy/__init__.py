"""Earlier estimators of the ejection epoch, and their comparison with a catalogue."""

from .comparison import EpochComparison, compare_epochs
from .core import LegacyEpoch, LegacyEstimator
from .mojave import MojaveEstimator
from .piecewise import PiecewiseLinearEstimator
from .polynomial import PolynomialEstimator

__all__ = [
    "EpochComparison",
    "LegacyEpoch",
    "LegacyEstimator",
    "MojaveEstimator",
    "PiecewiseLinearEstimator",
    "PolynomialEstimator",
    "compare_epochs",
]
