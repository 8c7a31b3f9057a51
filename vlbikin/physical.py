"""The released home of `physical_quantities`, whose code is in ``kinematics/``."""

from .kinematics.physical import physical_quantities

__all__ = ["physical_quantities"]
