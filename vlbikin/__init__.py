"""Ejection epochs and ejection probabilities of VLBI jet components."""

import importlib as _importlib
import typing as _typing

from ._version import __version__
from .calibration import (
    BendingCalibration,
    CoreCalibration,
    CoreSize,
    calibrate_bending,
    calibrate_core,
    core_size,
    scan_truncation,
    wander_limit,
)
from .catalog import EjectionCatalog, EjectionDraws
from .component import Component, ComponentCollection
from .core_model import CoreModel, FixedRadiusCore, RayleighCore
from .ejection import Ejection
from .exceptions import (
    CalibrationError,
    FeatureError,
    InputError,
    OverlapError,
    VlbikinError,
    VlbikinWarning,
)
from .io import read_components, read_difmap
from .physical import physical_quantities
from .trajectory import (
    AcceleratedTrajectory,
    ClosestApproach,
    FitOptions,
    LinearTrajectory,
    Trajectory,
)

__all__ = [
    "AcceleratedTrajectory",
    "BendingCalibration",
    "CalibrationError",
    "ClosestApproach",
    "Component",
    "ComponentCollection",
    "CoreCalibration",
    "CoreModel",
    "CoreSize",
    "Ejection",
    "EjectionCatalog",
    "EjectionDraws",
    "FeatureError",
    "FitOptions",
    "FixedRadiusCore",
    "InputError",
    "LinearTrajectory",
    "OverlapError",
    "RayleighCore",
    "Trajectory",
    "VlbikinError",
    "VlbikinWarning",
    "__version__",
    "calibrate_bending",
    "calibrate_core",
    "core_size",
    "physical_quantities",
    "read_components",
    "read_difmap",
    "scan_truncation",
    "wander_limit",
]

if _typing.TYPE_CHECKING:
    from . import association, datasets, legacy, plot  # noqa: F401
else:

    def __getattr__(name: str) -> _typing.Any:
        """Import the upper subpackages on first use, so that matplotlib loads only to plot."""
        if name in ("association", "datasets", "legacy", "plot"):
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
