"""Labels that the user gave: the links that they forbid, and those that they demand."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._numerics import Bools, Floats, Ints
from .scene import Links

#: The track of a row that has none.
NO_TRACK = -1
_DEMAND = 6.0  # added to the score of each link that could carry a given track on


def steps(track: Ints) -> Links:
    """Return the links between the successive rows of each track. Rows are in order of time."""
    rows = np.argsort(track, kind="stable")
    same = (np.diff(track[rows]) == 0) & (track[rows[1:]] != NO_TRACK)
    return Links(rows[:-1][same], rows[1:][same])


def connected(n_rows: int, *links: Links) -> Ints:
    """Return a number for each set of rows that links join, and `NO_TRACK` for a lone row."""
    a, b = (np.concatenate(ends).astype(np.int32) for ends in zip(*links, strict=True))
    graph = coo_array((np.ones(len(a)), (a, b)), shape=(n_rows, n_rows))
    number = connected_components(graph, directed=False)[1].astype(np.intp)
    return np.where(np.bincount(number)[number] > 1, number, NO_TRACK)


class Given:
    """Sets of rows that are known to be one knot each. Rows may join them, and none is cut.

    Without ``apart`` they are different knots. With it they may merge, as long as the two rows
    of each of its pairs stay in different tracks.
    """

    def __init__(self, epoch: Ints, track: Ints, apart: Links | None = None) -> None:
        self.track, self.epoch, self._steps, self._apart = track, epoch, steps(track), apart
        self._next_epoch = np.full(len(track), np.inf)
        self._next_epoch[self._steps.earlier] = epoch[self._steps.later]
        self._last_epoch = np.full(len(track), -np.inf)
        self._last_epoch[self._steps.later] = epoch[self._steps.earlier]

    def binds(self) -> bool:
        """Tell whether anything at all is known."""
        return bool(len(self._steps.later) or (self._apart and len(self._apart.later)))

    def added_to(self, links: Links) -> Links:
        """Return the links together with the steps of the given tracks."""
        n = len(self.track)
        codes = np.union1d(links.codes(n), self._steps.codes(n))
        return Links(codes // n, codes % n)

    def is_step(self, links: Links) -> Bools:
        """Tell which links join successive rows of a given track."""
        a, b = links
        return (self.track[a] == self.track[b]) & (self._next_epoch[a] == self.epoch[b])

    def allows(self, links: Links) -> Bools:
        """Tell which links neither join two given tracks nor pass over a row of one."""
        a, b = links
        open_end = (self.track[a] == NO_TRACK) | (self.track[b] == NO_TRACK)
        open_end |= self._apart is not None
        in_gap = (self.epoch[b] < self._next_epoch[a]) & (self.epoch[a] > self._last_epoch[b])
        return self.is_step(links) | (open_end & in_gap & ~self.parts(links))

    def parts(self, links: Links) -> Bools:
        """Tell which links join two sets or rows that must stay apart."""
        if self._apart is None:
            return np.zeros(len(links.earlier), dtype=bool)
        number = self._numbered()
        size, (a, b) = number.max() + 1, (number[end] for end in self._apart)
        codes = number[links.earlier] * size + number[links.later]
        return np.isin(codes, np.concatenate([a * size + b, b * size + a]))

    def _numbered(self) -> Ints:
        """Return the given tracks, with each other row as a track of its own after them."""
        own = self.track.max() + 1 + np.arange(len(self.track))
        return np.where(self.track == NO_TRACK, own, self.track)

    def favour(self, links: Links, score: Floats) -> Floats:
        """Raise the scores, so that each gap in a given track is bridged: at once or by rows."""
        score = np.where(self.is_step(links), np.maximum(score, 0), score)
        score += _DEMAND * np.isfinite(self._next_epoch[links.earlier])
        return score + _DEMAND * np.isfinite(self._last_epoch[links.later])

    def join(self, links: Links) -> tuple[Ints, Bools]:
        """Follow the links in turn; return each row's track and the links that had to be refused.

        A given track keeps its number. A link is refused if it would join what must stay apart,
        or put two rows of an epoch in one track.
        """
        first_free, track = self.track.max() + 1, self._numbered()
        members: dict[int, dict[int, int]] = {}  # the row of each track at each epoch
        for row, (number, epoch) in enumerate(
            zip(track.tolist(), self.epoch.tolist(), strict=True)
        ):
            members.setdefault(number, {})[epoch] = row
        shunned: dict[int, set[int]] = {number: set() for number in members}
        for a, b in zip(*(self._apart or ((), ())), strict=True):
            shunned[track[a]].add(b)
            shunned[track[b]].add(a)
        refused = np.zeros(len(links.earlier), dtype=bool)
        for index, (a, b) in enumerate(zip(*links, strict=True)):
            kept, absorbed = sorted((int(track[a]), int(track[b])))
            if kept == absorbed:
                continue
            if (
                (absorbed < first_free and self._apart is None)
                or not members[kept].keys().isdisjoint(members[absorbed])
                or not shunned[kept].isdisjoint(members[absorbed].values())
            ):
                refused[index] = True
            else:
                track[list(members[absorbed].values())] = kept
                members[kept] |= members.pop(absorbed)
                shunned[kept] |= shunned.pop(absorbed)
        alone = (np.bincount(track)[track] == 1) & (self.track == NO_TRACK)
        return np.where(alone, NO_TRACK, track), refused
