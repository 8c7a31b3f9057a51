"""The errors and the warning that vlbikin raises."""

from astropy.utils.exceptions import AstropyUserWarning

__all__ = [
    "CalibrationError",
    "FeatureError",
    "InputError",
    "OverlapError",
    "VlbikinError",
    "VlbikinWarning",
]


class VlbikinError(Exception):
    """Base of vlbikin's errors."""


class InputError(VlbikinError, ValueError):
    """A file, table or argument cannot be used; the message names the place and the cause."""


class UnknownNameError(InputError, KeyError):
    """There is no source or feature of this name. Catch it as `InputError` or as `KeyError`."""

    __str__ = Exception.__str__  # KeyError would put the message in quotes


class UnknownRowError(UnknownNameError, IndexError):
    """There is no row of this number."""


class FeatureError(VlbikinError, ValueError):
    """One feature has no trajectory or no ejection epoch.

    Parameters
    ----------
    reason : str
        The category, as in the ``reason`` column of `~vlbikin.EjectionCatalog.rejected`.
    detail : str
        What was found for this feature.
    """

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}"


class CalibrationError(VlbikinError, ValueError):
    """The sample is too small to calibrate, or the fit collapsed or did not converge."""


class OverlapError(VlbikinError, ValueError):
    """Ejections and events share too little time for a significance."""


class VlbikinWarning(AstropyUserWarning):
    """Something was assumed or left out that can change a result."""
