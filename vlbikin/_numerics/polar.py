"""Cartesian and polar forms, with independent errors propagated to first order.

Angles are position angles in radians: x = r sin(angle) is east, y = r cos(angle) is north.
Vectors have (x, y) on their last axis.
"""

from typing import Any

import numpy as np

from . import Floats
from .tracks import length


def to_cartesian(
    along: Any,
    angle: Any,
    along_err: Any = 0.0,
    angle_err: Any = 0.0,
    across: Any = 0.0,
    across_err: Any = 0.0,
) -> tuple[Floats, Floats]:
    """Return a vector and its errors from its parts along ``angle`` and at ``angle`` + 90°."""
    sin, cos = np.sin(angle), np.cos(angle)
    x, y = along * sin + across * cos, along * cos - across * sin
    x_err = np.sqrt((along_err * sin) ** 2 + (across_err * cos) ** 2 + (y * angle_err) ** 2)
    y_err = np.sqrt((along_err * cos) ** 2 + (across_err * sin) ** 2 + (x * angle_err) ** 2)
    return np.stack([x, y], axis=-1), np.stack([x_err, y_err], axis=-1)


def to_polar(vector: Floats, error: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return length, angle in [0, 2π), and their errors. A zero vector has only a length."""
    size = length(vector)
    with np.errstate(invalid="ignore", divide="ignore"):
        size_err = length(vector * error) / size
        angle_err = length(vector[..., ::-1] * error) / size**2
    angle = np.where(size > 0, np.arctan2(vector[..., 0], vector[..., 1]) % (2 * np.pi), np.nan)
    return size, angle, size_err, angle_err


def project(
    vector: Floats, error: Floats, angle: Floats, angle_err: Floats
) -> tuple[Floats, Floats]:
    """Return the parts (along, across) of a vector relative to ``angle``, and their errors."""
    # The map between (along, across) and (x, y) is a reflection, so it is its own inverse;
    # the angle enters the two with opposite signs, which the squared errors do not see.
    return to_cartesian(
        vector[..., 0], angle, error[..., 0], angle_err, vector[..., 1], error[..., 1]
    )


def angle_from_radial(
    position: Floats, position_err: Floats, velocity: Floats, velocity_err: Floats
) -> tuple[Floats, Floats]:
    """Return the angle between the motion and straight outward, in [0, π], and its error."""
    _, outward, _, outward_err = to_polar(position, position_err)
    _, direction, _, direction_err = to_polar(velocity, velocity_err)
    angle = np.abs((direction - outward + np.pi) % (2 * np.pi) - np.pi)
    return angle, np.hypot(outward_err, direction_err)


def significant(vector: Floats, error: Floats, sigma: float) -> Any:
    """Tell whether a vector's length is at least ``sigma`` times its error."""
    size, _, size_err, _ = to_polar(vector, error)
    return size >= sigma * size_err
