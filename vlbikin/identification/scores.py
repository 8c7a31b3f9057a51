"""What the model thinks of one source's links, before any label or answer is known."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._numerics import Floats, Ints
from .given import NO_TRACK, Given
from .linker import choose_tracks, link_scores
from .network import shipped
from .scene import Links, make_scene


@dataclass(frozen=True, eq=False)
class Scores:
    """The networks run once, when first needed, and serve every answer and edit after that.

    They never see a label. So the model cannot grow surer by reading its own output.
    """

    n_rows: int
    knots: Ints  # the rows to link, whose times, positions, flux densities and sizes follow
    arrays: tuple[Floats, Floats, Floats, Floats]
    model: dict[str, Any] | None = None

    @cached_property
    def _found(self) -> tuple[Links, Floats, Ints]:
        track = np.full(self.n_rows, NO_TRACK)
        if not len(self.knots):
            return Links(self.knots, self.knots), np.empty(0), track
        scene = make_scene(*self.arrays)
        rows, nothing = self.knots[scene.order], Given(scene.epoch, np.full(len(scene), NO_TRACK))
        links, score = link_scores(scene, nothing, self.model or shipped("links"))
        track[rows] = choose_tracks(links, score, nothing)
        return Links(rows[links.earlier], rows[links.later]), score, track

    @property
    def links(self) -> Links:
        """The links that have a chance."""
        return self._found[0]

    @property
    def score(self) -> Floats:
        """The log odds of each of them."""
        return self._found[1]

    @property
    def track(self) -> Ints:
        """The model's own tracks, numbered in order of first appearance."""
        return self._found[2]
