"""Models of a feature's motion on the sky."""

from .accelerated import AcceleratedTrajectory
from .core import ClosestApproach, Trajectory
from .fitting import FitOptions
from .linear import LinearTrajectory
from .piecewise import PiecewiseTrajectory

__all__ = [
    "AcceleratedTrajectory",
    "ClosestApproach",
    "FitOptions",
    "LinearTrajectory",
    "PiecewiseTrajectory",
    "Trajectory",
]
