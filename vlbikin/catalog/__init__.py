"""A population's ejection epochs."""

from .core import EjectionCatalog
from .draws import EjectionDraws

__all__ = ["EjectionCatalog", "EjectionDraws"]
