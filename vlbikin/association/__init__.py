"""Ejections against events and light curves. These are vlbikin's additions to the paper."""

from .coincidence import Coincidence, coincidence_test
from .flares import find_flares
from .light_curve import LightCurve
from .matching import match_events
from .pairs import coincidence_probabilities
from .rate import EjectionRate, ejection_rate
from .sky import SkyCoincidence, sky_test
from .source_rates import rates_by_source
from .stack import StackedLightCurve, stack_light_curves

__all__ = [
    "Coincidence",
    "EjectionRate",
    "LightCurve",
    "SkyCoincidence",
    "StackedLightCurve",
    "coincidence_probabilities",
    "coincidence_test",
    "ejection_rate",
    "find_flares",
    "match_events",
    "rates_by_source",
    "sky_test",
    "stack_light_curves",
]
