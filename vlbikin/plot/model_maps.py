"""The map that a model of Gaussians makes when it is convolved with the beam."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Floats
from .._numerics.jet import jet_frame
from ..component import Component
from ..component.internal import joined

_FALL = 4 * np.log(2)  # a Gaussian is exp(-_FALL r² / FWHM²)
_ABOVE_NOISE = 3  # the lowest contour, in units of the noise
_DYNAMIC_RANGE = 1000
_PIXELS_PER_BEAM, _MOST_PIXELS = 8, 500


class Model(NamedTuple):
    """Gaussians along and across a jet. A shape is a covariance matrix, in units of FWHM²."""

    xy: Floats
    flux: Floats
    shape: Floats
    beam: Floats

    def take(self, rows: Any) -> "Model":
        """Return some of the Gaussians."""
        return Model(*(values[rows] for values in self))

    @property
    def peak(self) -> Floats:
        """Each Gaussian's height in Jy/beam; NaN without a flux or a beam."""
        return self.flux * np.sqrt(_area(self.beam) / _area(self.shape + self.beam))

    def reach(self, level: float) -> Floats:
        """Return how far each Gaussian stays above a level, along and across the jet."""
        with np.errstate(divide="ignore"):
            falls = np.maximum(np.log(np.abs(self.peak) / level), 0) / _FALL
        return np.nan_to_num(np.sqrt(falls[:, None] * (self.shape + self.beam)[:, [0, 1], [0, 1]]))

    def image(self, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the two axes of a grid over a box, and the brightness on it in Jy/beam."""
        lit = self.take(np.isfinite(self.peak))
        pixel = np.sqrt(np.linalg.eigvalsh(lit.beam).min()) / _PIXELS_PER_BEAM
        counts = np.clip((high - low) / pixel, 2, _MOST_PIXELS).astype(int)
        along, across = map(np.linspace, low, high, counts)
        grid = np.stack(np.meshgrid(along, across), axis=-1)
        brightness = np.zeros(grid.shape[:2])
        for xy, peak, shape in zip(lit.xy, lit.peak, lit.shape + lit.beam, strict=True):
            offset = grid - xy
            brightness += peak * np.exp(-_FALL * (offset @ np.linalg.inv(shape) * offset).sum(-1))
        return along, across, brightness


def _area(shape: Floats) -> Floats:
    return shape[:, 0, 0] * shape[:, 1, 1] - shape[:, 0, 1] ** 2


def shapes(major: Floats, minor: Floats, angle: Floats) -> Floats:
    """Return the shapes of ellipses. With no minor axis or no angle, one is a circle."""
    minor = np.where(np.isnan(minor), major, minor)
    major, minor = np.where(np.isnan(angle), np.sqrt(major * minor), [major, minor])
    cos, sin = np.cos(np.nan_to_num(angle)), np.sin(np.nan_to_num(angle))
    axes = np.array([[major * cos, -minor * sin], [major * sin, minor * cos]]).transpose(2, 0, 1)
    return axes @ axes.transpose(0, 2, 1)


def fitted_model(members: Sequence[Component], jet: float) -> Model:
    """Return every epoch of the members in turn. What has no size is a point."""
    size, ratio, angle, bmaj, bmin, bpa = (
        joined(members, name) for name in ("size", "ratio", "angle", "bmaj", "bmin", "bpa")
    )
    ratio = np.where(np.isnan(joined(members, "minor_limit")), ratio, 0)
    return Model(
        joined(members, "xy") @ jet_frame(jet),
        joined(members, "flux"),
        np.nan_to_num(shapes(size, size * ratio, angle - jet)),
        shapes(bmaj, bmin, bpa - jet),
    )


def contour_levels(peaks: Floats, noise: Floats) -> Floats:
    """Return levels that double, from just above the noise or else below the faint components."""
    peaks, noise = peaks[peaks > 0], noise[noise > 0]
    if not len(peaks):
        return peaks
    lowest = _ABOVE_NOISE * np.median(noise) if len(noise) else np.percentile(peaks, 10) / 2
    first = float(f"{np.clip(lowest, peaks.max() / _DYNAMIC_RANGE, peaks.max() / 2):.2g}")
    return first * 2.0 ** np.arange(np.log2(peaks.sum() / first))
