"""Files to components, and tables to files."""

from .columns.options import TableFile
from .formats.writing import write_table
from .tables.components import read_components, read_difmap
from .tables.observing_log import read_observing_log
from .tables.sources import read_sources
from .tables.trajectories.core import trajectory_table, write_trajectories

__all__ = [
    "TableFile",
    "read_components",
    "read_difmap",
    "read_observing_log",
    "read_sources",
    "trajectory_table",
    "write_table",
    "write_trajectories",
]
