"""A jet as a whole: its axis, and the epochs that its features share."""

import numpy as np

from . import Floats, Ints


def jet_axis(xy: Floats) -> float:
    """Return the position angle (rad) of the line through the core that points lie closest to.

    It points to the side where they lie on average.
    """
    axis = np.linalg.eigh(xy.T @ xy).eigenvectors[:, -1]
    east, north = axis if xy.sum(axis=0) @ axis >= 0 else -axis
    return float(np.arctan2(east, north) % (2 * np.pi))


def jet_frame(angle: float) -> Floats:
    """Return the matrix that takes (x, y) to along and across a jet, and back again."""
    return np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]])


def shared_epochs(t: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """Return the distinct epochs in order, and which of them each time belongs to."""
    epochs = np.unique(t)
    epochs = epochs[np.diff(epochs, prepend=-np.inf) >= tolerance]
    return epochs, np.searchsorted(epochs, t, side="right") - 1
