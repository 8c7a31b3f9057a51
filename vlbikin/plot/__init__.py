"""Figures. Each function takes ``ax=`` and returns its axes."""

from .association import plot_null, plot_rate, plot_stack
from .calibration import plot_bending, plot_calibration
from .comparison import plot_comparison
from .ejection import plot_ejection
from .feature import plot_residuals
from .hindcast import plot_hindcast
from .jet_shape import plot_jet_direction, plot_jet_shape
from .montage import plot_montage
from .panels import plot_knots
from .population import plot_counts, plot_epoch_errors, plot_epochs
from .source import plot_evolution, plot_separation, plot_sky_tracks
from .timelines import plot_events, plot_light_curve

__all__ = [
    "plot_bending",
    "plot_calibration",
    "plot_comparison",
    "plot_counts",
    "plot_ejection",
    "plot_epoch_errors",
    "plot_epochs",
    "plot_events",
    "plot_evolution",
    "plot_hindcast",
    "plot_jet_direction",
    "plot_jet_shape",
    "plot_knots",
    "plot_light_curve",
    "plot_montage",
    "plot_null",
    "plot_rate",
    "plot_residuals",
    "plot_separation",
    "plot_sky_tracks",
    "plot_stack",
]
