"""One feature's positions, and the collection of them."""

from .collection import ComponentCollection
from .core import Component

__all__ = ["Component", "ComponentCollection"]
