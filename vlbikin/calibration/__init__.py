"""What a population teaches: the scale of the core region, and the errors of the epochs."""

from typing import TYPE_CHECKING, Any

from .bending import BendingCalibration, calibrate_bending
from .core import CoreCalibration, calibrate_core, scan_truncation
from .core_width import CoreSize, core_size, wander_limit
from .errors import calibrate_errors
from .hindcasts import Hindcast, hindcast
from .wander import CoreWander, core_wander

__all__ = [
    "BendingCalibration",
    "CircularGaussianMixture",
    "CoreCalibration",
    "CoreSize",
    "CoreWander",
    "Hindcast",
    "calibrate_bending",
    "calibrate_core",
    "calibrate_errors",
    "core_size",
    "core_wander",
    "hindcast",
    "scan_truncation",
    "wander_limit",
]

if TYPE_CHECKING:
    from .mixture import CircularGaussianMixture
else:

    def __getattr__(name: str) -> Any:
        """Import the mixture on first use, since it loads scikit-learn."""
        if name == "CircularGaussianMixture":
            from .mixture import CircularGaussianMixture

            return CircularGaussianMixture
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
