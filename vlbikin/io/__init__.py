"""Files to components, and tables to files."""

from .components import read_components, read_difmap
from .trajectories import trajectory_table, write_trajectories
from .writers import write_table

__all__ = [
    "read_components",
    "read_difmap",
    "trajectory_table",
    "write_table",
    "write_trajectories",
]
