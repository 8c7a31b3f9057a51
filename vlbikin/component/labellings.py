"""The rows that a model-labelled knot has in other plausible labellings of its source."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numerics import Bools, Ints
from ..trajectory.positions import Positions


@dataclass(frozen=True, eq=False)
class Labellings:
    """One knot among the rows of its source, which are in order of time."""

    rows: Positions
    tracks: Ints  # [labelling, row]; the rows of one track share a number
    own: Ints  # the knot's rows

    @cached_property
    def rivals(self) -> Bools:
        """[labelling, row]: the track that has most of the knot's rows, the earlier in a tie."""
        numbers = self.tracks[:, self.own]
        shared = (numbers[:, :, None] == numbers[:, None]).sum(axis=2)
        return self.tracks == np.take_along_axis(numbers, shared.argmax(axis=1)[:, None], axis=1)

    def fits(self, knot: Positions) -> bool:
        """Tell whether a knot still has the rows for which the labellings were found."""
        t, xy = self.rows.t[self.own], self.rows.xy[self.own]
        return np.array_equal(t, knot.t) and np.array_equal(xy, knot.xy)

    def avoiding(self, places: set[tuple[float, ...]]) -> "Labellings | None":
        """Return the labellings whose rival has no row at these (t, x, y), if most remain."""
        lost = [row for row in np.flatnonzero(self.rivals.any(axis=0)) if self._at(row) in places]
        kept = ~self.rivals[:, lost].any(axis=1)
        if kept.all():
            return self
        return replace(self, tracks=self.tracks[kept]) if kept.mean() > 0.5 else None

    def _at(self, row: np.intp) -> tuple[float, ...]:
        return self.rows.t[row], *self.rows.xy[row]

    def positions(self, rows: Bools, knot: Positions) -> Positions:
        """Return a rival's rows. It borrows the knot's errors if it lacks any, or they are new."""
        t, error = self.rows.t[rows], self.rows.error[rows]
        as_read = np.array_equal(self.rows.error[self.own], knot.error)
        if not (as_read and (error > 0).all()):
            error = np.column_stack([np.interp(t, knot.t, axis) for axis in knot.error.T])
        return Positions(t, self.rows.xy[rows], error, knot.radial)

    def cut(self) -> float:
        """Return the knot's epoch at which most rivals begin or end, or NaN if none does inside it.

        It is the step that best parts the rows that the rivals have from those that they lack.
        """
        held, n = self.rivals[:, self.own], len(self.own)
        before = np.arange(1, n)
        excess = held.cumsum(axis=1)[:, :-1] - before * held.mean(axis=1)[:, None]
        parted = (excess**2).sum(axis=0) / (before * (n - before))
        return float(self.rows.t[self.own[1 + parted.argmax()]]) if parted.any() else np.nan
