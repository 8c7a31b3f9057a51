"""One source's components in the source's own units, and the links worth weighing."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numerics import Bools, Floats, Ints

#: Sky positions as complex numbers, so that a rotation is a multiplication.
Points = NDArray[np.complex128]

#: How many of its nearest components a row may join, 1, 2, 3... epochs on.
NEAREST = (6, 3, 2, 1, 1, 1)
#: The smallest distance or size that counts, in units of the components' spacing.
FLOOR = 0.05
_TIE = 1e-6  # distances this close are equal, so that rounding decides nothing


class Links(NamedTuple):
    """Pairs of rows of a scene."""

    earlier: Ints
    later: Ints

    def take(self, which: Any) -> "Links":
        """Return some of the links."""
        return Links(self.earlier[which], self.later[which])

    def codes(self, n_rows: int) -> Ints:
        """Return one number for each link, by which two sets of them can be compared."""
        return self.earlier * n_rows + self.later


@dataclass(frozen=True)
class Scene:
    """The rows of one source, in order of epoch and then of distance from the core.

    Lengths are in units of the median distance between neighbouring components, and times in
    units of the median step between epochs. Nothing that follows knows mas or years.
    """

    order: Ints  # the input row of each row
    epoch: Ints
    t: Floats
    z: Points
    flux: Floats  # log, from the source's median; zero where unknown
    has_flux: Bools
    size: Floats  # log; zero where unknown or unresolved
    has_size: Bools
    spacing: Floats  # to the nearest other component of the epoch, or to the core

    def __len__(self) -> int:
        return len(self.t)

    @property
    def epochs(self) -> list[slice]:
        """The rows of each epoch."""
        bounds = np.searchsorted(self.epoch, np.arange(self.epoch[-1] + 2))
        return [slice(*pair) for pair in pairwise(bounds.tolist())]


def make_scene(t: Floats, xy: Floats, flux: Floats, size: Floats) -> Scene:
    """Scale and sort one source's rows. Rows of one epoch have exactly the same ``t``."""
    z = (xy[:, 0] + 1j * xy[:, 1]).astype(np.complex128)
    times, epoch = np.unique(t, return_inverse=True)
    reach = np.round(np.abs(z) / (np.abs(z).max() or 1.0), 9)
    order = np.lexsort((z.imag, z.real, size, flux, reach, epoch))
    epoch, z, flux, size = epoch[order], z[order], flux[order], size[order]
    spacing = np.concatenate(
        [_spacing(part) for part in np.split(z, np.flatnonzero(np.diff(epoch)) + 1)]
    )
    length = np.median(spacing[spacing > 0]) if spacing.any() else 1.0
    cadence = np.median(np.diff(times)) if len(times) > 1 else 1.0
    has_flux, has_size = flux > 0, size > 0
    log_flux = np.zeros(len(z))
    if has_flux.any():
        log_flux[has_flux] = np.log(flux[has_flux] / np.median(flux[has_flux]))
    return Scene(
        order=order,
        epoch=epoch,
        t=(times[epoch] - times[0]) / cadence,
        z=z / length,
        flux=log_flux,
        has_flux=has_flux,
        size=np.log(np.where(has_size, size / length + FLOOR, 1.0)),
        has_size=has_size,
        spacing=spacing / length + FLOOR,
    )


def _spacing(z: Points) -> Floats:
    distance = np.abs(z[:, None] - z)
    np.fill_diagonal(distance, np.abs(z))
    return distance.min(axis=1)


def candidate_links(scene: Scene) -> Links:
    """Return the pairs in which either row is among the other's nearest in its epoch."""
    epochs = scene.epochs
    earlier, later = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    for gap, count in enumerate(NEAREST, start=1):
        for first, second in zip(epochs, epochs[gap:], strict=False):
            distance = np.abs(scene.z[first, None] - scene.z[second])
            onward = np.sort(distance, axis=1)[:, :count][:, -1:]
            backward = np.sort(distance, axis=0)[:count][-1:]
            rows, columns = np.nonzero(distance <= np.maximum(onward, backward) + _TIE)
            earlier.append(rows + first.start)
            later.append(columns + second.start)
    return Links(np.concatenate(earlier), np.concatenate(later))
