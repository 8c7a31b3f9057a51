"""Ejections against events and light curves. These are vlbikin's additions to the paper."""

from .coincidence import Coincidence, coincidence_probabilities, coincidence_test
from .light_curve import LightCurve
from .rate import EjectionRate, ejection_rate
from .stack import StackedLightCurve, stack_light_curves

__all__ = [
    "Coincidence",
    "EjectionRate",
    "LightCurve",
    "StackedLightCurve",
    "coincidence_probabilities",
    "coincidence_test",
    "ejection_rate",
    "stack_light_curves",
]
