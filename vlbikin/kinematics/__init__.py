"""The speeds of jet features, and the physics that follows from them."""

from .brightness import brightness_temperatures
from .crossings import crossing_times
from .doppler import doppler_factors
from .jet_shape import jet_direction, jet_shape
from .per_source import source_kinematics
from .speeds import kinematics

__all__ = [
    "brightness_temperatures",
    "crossing_times",
    "doppler_factors",
    "jet_direction",
    "jet_shape",
    "kinematics",
    "source_kinematics",
]
