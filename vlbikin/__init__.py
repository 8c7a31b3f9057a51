"""Ejection epochs and ejection probabilities of VLBI jet components."""

import importlib as _importlib
import sys as _sys
import types as _types
import typing as _typing

from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import association, datasets, io, legacy, plot  # noqa: F401
    from .calibration import (
        BendingCalibration,
        CoreCalibration,
        CoreSize,
        CoreWander,
        Hindcast,
        calibrate_bending,
        calibrate_core,
        calibrate_errors,
        core_size,
        core_wander,
        hindcast,
        scan_truncation,
        wander_limit,
    )
    from .catalog import EjectionCatalog, EjectionDraws
    from .component import Component, ComponentCollection
    from .core_model import CoreModel, FixedRadiusCore, RayleighCore
    from .ejection import Ejection
    from .empirical import EmpiricalErrors
    from .exceptions import (
        CalibrationError,
        FeatureError,
        InputError,
        OverlapError,
        VlbikinError,
        VlbikinWarning,
    )
    from .identification import Identification, identify
    from .io import read_components, read_difmap
    from .kinematics import (
        brightness_temperatures,
        crossing_times,
        doppler_factors,
        jet_direction,
        jet_shape,
        kinematics,
        source_kinematics,
    )
    from .kinematics.physical import physical_quantities
    from .trajectory import (
        AcceleratedTrajectory,
        ClosestApproach,
        FitOptions,
        LinearTrajectory,
        PiecewiseTrajectory,
        Trajectory,
    )

    __citation__: str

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
    "CoreWander",
    "Ejection",
    "EjectionCatalog",
    "EjectionDraws",
    "EmpiricalErrors",
    "FeatureError",
    "FitOptions",
    "FixedRadiusCore",
    "Hindcast",
    "Identification",
    "InputError",
    "LinearTrajectory",
    "OverlapError",
    "PiecewiseTrajectory",
    "RayleighCore",
    "Trajectory",
    "VlbikinError",
    "VlbikinWarning",
    "__version__",
    "brightness_temperatures",
    "calibrate_bending",
    "calibrate_core",
    "calibrate_errors",
    "core_size",
    "core_wander",
    "crossing_times",
    "doppler_factors",
    "hindcast",
    "identify",
    "jet_direction",
    "jet_shape",
    "kinematics",
    "physical_quantities",
    "read_components",
    "read_difmap",
    "scan_truncation",
    "source_kinematics",
    "wander_limit",
]

# Everything is imported on first use, so that the command's --help loads no library.
_HOMES = {
    "calibration": (
        "BendingCalibration CoreCalibration CoreSize calibrate_bending calibrate_core core_size "
        "CoreWander core_wander Hindcast calibrate_errors hindcast scan_truncation wander_limit"
    ),
    "catalog": "EjectionCatalog EjectionDraws",
    "component": "Component ComponentCollection",
    "core_model": "CoreModel FixedRadiusCore RayleighCore",
    "ejection": "Ejection",
    "empirical": "EmpiricalErrors",
    "exceptions": (
        "CalibrationError FeatureError InputError OverlapError VlbikinError VlbikinWarning"
    ),
    "identification": "Identification identify",
    "io": "read_components read_difmap",
    "kinematics": (
        "brightness_temperatures crossing_times doppler_factors kinematics source_kinematics "
        "jet_direction jet_shape"
    ),
    "physical": "physical_quantities",
    "trajectory": (
        "AcceleratedTrajectory ClosestApproach FitOptions LinearTrajectory PiecewiseTrajectory "
        "Trajectory"
    ),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
_SUBMODULES = {*_HOMES, "association", "datasets", "legacy", "plot"}


class _Package(_types.ModuleType):
    def __getattr__(self, name: str) -> _typing.Any:
        if name in _HOME_OF:
            value = getattr(_importlib.import_module(f".{_HOME_OF[name]}", __name__), name)
            setattr(self, name, value)
            return value
        if name in _SUBMODULES:
            return _importlib.import_module(f".{name}", __name__)
        if name == "__citation__":
            from importlib.resources import files

            return files(__name__).joinpath("CITATION").read_text(encoding="utf-8")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: _typing.Any) -> None:
        # Python binds each imported subpackage here, and would hide the function kinematics().
        if not (name in _HOME_OF and isinstance(value, _types.ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_HOME_OF, *_SUBMODULES, "__citation__"})


_sys.modules[__name__].__class__ = _Package
