"""A population's ejection epochs."""

from astropy.io import registry
from astropy.table import Table

from .core import EjectionCatalog
from .draws import EjectionDraws

__all__ = ["EjectionCatalog", "EjectionDraws"]


def _read_table(path: str, **options: object) -> Table:
    """Read the table of a vlbikin catalogue; see `vlbikin.EjectionCatalog.read`."""
    return EjectionCatalog.read(path, **options).table


registry.register_reader("vlbikin.catalog", Table, _read_table, force=True)
