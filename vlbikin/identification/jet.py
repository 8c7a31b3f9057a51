"""One source's rows, their labels, what the user has said of them, and how sure they are."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Bools, Floats, Ints
from .given import NO_TRACK, Given, connected, steps
from .labels import new_labels
from .linker import NO_ROW, Linked, doubts, soft_shares
from .network import shipped
from .scene import Links
from .scores import Scores
from .track_probability import comebacks, labellings, noise, solve

DECIMALS = 4
HIGHEST = 1 - 10.0**-DECIMALS  # for a probability of the model's, since 1 marks one of the user's
#: Taken from the score of each link between two pieces that the user has told apart.
LOWERING = 6.0


class Answer(NamedTuple):
    """Whether row ``a`` and the later row ``b`` are one knot."""

    a: int
    b: int
    same: bool
    pieces: tuple[Ints, Ints] | None = None  # the tracks up to a and from b on, when they parted


class Weighed(NamedTuple):
    """The links that agree with what is known."""

    known: Given
    links: Links
    score: Floats
    allowed: Bools  # among the model's links, followed by the steps of ``known`` that it lacks


@dataclass(frozen=True, eq=False)
class Jet:
    """The arrays have an entry for each dated row of one source, in order of time.

    A row is called by its place in these arrays, except in `rows`.
    """

    rows: Ints  # in the input
    t: Floats  # exactly equal within an epoch
    xy: Floats
    error: Floats
    flux: Floats
    size: Floats
    label: Any  # strings; "" for a row in no track
    is_core: Bools
    taking_part: Bools
    flagged: Bools  # not for kinematics; with a label, such a row is still linked
    robust: Bools
    touched: Bools  # an answer or an edit was about this row
    held: Bools  # its track is the user's, so only an edit or an answer about it changes it
    vouched: Bools  # a person labelled it in the input
    former: Ints  # for a row that was left out or moved, another row of the track that it left
    on_map: Floats  # for the rows of an epoch that has no core to count from; NaN for the others
    scores: Scores
    taken: frozenset[str]  # every label that the source has had
    answers: tuple[Answer, ...] = ()
    ceilings: tuple[Floats, Floats] | None = None  # on each row's link and track, from the input
    batch: int = 0  # the last batch of a review's epochs that takes part; see `replay`
    seed: int = 0  # of the draws behind the tracks' probabilities

    def changed(self, **changes: Any) -> "Jet":
        """Return the jet after an answer or an edit."""
        jet = replace(self, ceilings=None, **changes)
        if "xy" in changes or "taking_part" in changes:
            return replace(jet, scores=jet.new_scores())
        return jet

    def new_scores(self) -> Scores:
        """Return the scores for the rows as they are now."""
        knots = np.flatnonzero(self.is_knot)
        arrays = self.t[knots], self.xy[knots], self.flux[knots], self.size[knots]
        return replace(self.scores, n_rows=len(self.t), knots=knots, arrays=arrays)

    def relabelled(self, label: Any, **changes: Any) -> "Jet":
        """Return the jet with other labels. A row that repeats another follows it."""
        label = label.copy()
        for row in np.flatnonzero(~self.taking_part & (self.label != "") & (label == self.label)):
            twins = self.is_knot & (self.t == self.t[row]) & (self.label == self.label[row])
            if twins.any():
                label[row] = label[twins][0]
        return self.changed(label=label, taken=self.taken | set(label), **changes)

    def new_labels(self, n: int) -> list[str]:
        """Return labels that the source has never had."""
        return new_labels(self.taken - set(self.label[self.is_core]), self.taken, n)

    def place(self, row: int) -> int:
        """Return where a row of the input stands in the arrays."""
        return int(np.flatnonzero(self.rows == row)[0])

    @cached_property
    def epoch(self) -> Ints:
        """The number of each row's epoch."""
        return np.unique(self.t, return_inverse=True)[1]

    @cached_property
    def is_knot(self) -> Bools:
        """The rows that are linked."""
        return self.taking_part & ~self.is_core

    @cached_property
    def unplaced(self) -> Bools:
        """The rows that have a place on their map, and none from a core."""
        return np.isnan(self.xy[:, 0]) & ~np.isnan(self.on_map[:, 0])

    @cached_property
    def drawn_at(self) -> Floats:
        """The positions from the core, or else on the map."""
        return np.where(self.unplaced[:, None], self.on_map, self.xy)

    @property
    def left_out(self) -> Bools:
        """The rows that no fit uses, whatever their label."""
        return self.flagged | ~(self.taking_part | self.is_core)

    @cached_property
    def track(self) -> Ints:
        """A number for each label of a knot."""
        named = self.is_knot & (self.label != "")
        track = np.full(len(named), NO_TRACK)
        track[named] = np.unique(self.label[named].astype(str), return_inverse=True)[1]
        return track

    def members(self, row: int) -> Ints:
        """Return the rows of a row's track, or that row if it is in none."""
        if self.track[row] == NO_TRACK:
            return np.array([row])
        return np.flatnonzero(self.track == self.track[row])

    def tracks_having(self, marked: Bools) -> Bools:
        """Return the rows of the tracks that have a marked row."""
        return np.isin(self.track, self.track[marked]) & (self.track != NO_TRACK)

    def pieces_at(self, a: int, b: int) -> tuple[Ints, Ints]:
        """Return the rows of one track up to a row, and of one from a later row on."""
        head, tail = self.members(a), self.members(b)
        return head[head <= a], tail[tail >= b]

    def answer_about(self, a: int, b: int, same: bool) -> Answer:
        """Return an answer about a row and a later one, with the pieces that a no parts."""
        parted = not same and self.epoch[a] != self.epoch[b]
        return Answer(a, b, same, self.pieces_at(a, b) if parted else None)

    def said(self, same: bool) -> Links:
        """Return the pairs that the user called the same knot, or different knots."""
        pairs = [answer[:2] for answer in self.answers if answer.same == same]
        return Links(*np.array(pairs, dtype=np.intp).reshape(-1, 2).T)

    @cached_property
    def answered(self) -> Given:
        """What the answers and edits demand."""
        return Given(self.epoch, connected(len(self.t), self.said(True)), self.said(False))

    @cached_property
    def certain(self) -> Given:
        """What they demand, together with a person's labels."""
        theirs = steps(np.where(self.vouched, self.track, NO_TRACK))
        return Given(self.epoch, connected(len(self.t), self.said(True), theirs), self.said(False))

    def weighed(self, known: Given, *, vouching: bool = False) -> Weighed:
        """Return the model's links and scores, given what is known."""
        n, links, score = len(self.t), self.scores.links, self.scores.score.copy()
        for answer in self.answers:
            if answer.pieces is not None:
                side = np.zeros(n, dtype=int)
                side[answer.pieces[0]], side[answer.pieces[1]] = 1, 2
                score[(side[links.earlier] == 1) & (side[links.later] == 2)] -= LOWERING
        lacking = steps(known.track)
        lacking = lacking.take(~np.isin(lacking.codes(n), links.codes(n)))
        links = Links(*map(np.concatenate, zip(links, lacking, strict=True)))
        score = np.append(score, np.zeros(len(lacking.later)))
        allowed = known.allows(links)
        if vouching:
            a, b = links
            allowed &= ~(self.vouched[a] & self.vouched[b]) | (self.track[a] == self.track[b])
        return Weighed(known, links.take(allowed), score[allowed], allowed)

    @cached_property
    def _weighed(self) -> Weighed:
        return self.weighed(self.certain, vouching=True)

    @property
    def _all_vouched(self) -> bool:
        return bool(self.vouched[self.is_knot].all())

    @cached_property
    def linked(self) -> Linked:
        """Each row's link back, with its probability and its rival."""
        known, nothing = self.certain, np.empty(0, np.intp)
        links, share = Links(nothing, nothing), np.empty(0)
        if not self._all_vouched:
            _, links, score, _ = self._weighed
            share = soft_shares(links, score, known)
        linked = doubts(self.track, links, share, self.scores.model or shipped("links"))
        probability = np.minimum(linked.probability.round(DECIMALS), HIGHEST)
        if self.ceilings is not None:
            probability = np.minimum(probability, np.nan_to_num(self.ceilings[0], nan=1))
        sure = (linked.previous != NO_ROW) & (known.track != NO_TRACK)
        sure &= known.track == known.track[linked.previous]
        probability[sure], linked.rival[sure], linked.rival_probability[sure] = 1, NO_ROW, 0
        return linked._replace(probability=probability)

    @property
    def link_probability(self) -> Floats:
        """That each row is the same knot as the row before it in its track."""
        return self.linked.probability

    @cached_property
    def _shaken_links(self) -> Bools:
        known, links, score, allowed = self._weighed
        shaken = known.favour(links, score + noise(len(allowed), self.seed)[:, allowed])
        return solve(links, shaken, len(self.t))

    @cached_property
    def track_probability(self) -> Floats:
        """That each row's track is right as a whole; 1 if a person made or accepted it."""
        probability = np.where(self.track == NO_TRACK, np.nan, 1.0)
        ours = self.modelled
        if ours.any():
            share = comebacks(
                self.track, self._weighed.links, self._shaken_links, steps(self.certain.track)
            )
            probability[ours] = share[ours]
        if self.ceilings is not None:
            ceiling = np.full(len(ours) + 1, np.nan)
            np.fmin.at(ceiling, self.track, self.ceilings[1])
            probability = np.minimum(probability, np.nan_to_num(ceiling[self.track], nan=1))
        return probability

    @cached_property
    def in_use(self) -> Ints:
        """The rows of knots that fits may use."""
        return np.flatnonzero(self.is_knot & ~self.flagged)

    @cached_property
    def labellings(self) -> Ints | None:
        """(labellings, `in_use`) numbers of tracks, or None if no track is the model's.

        A track that a person made or accepted, or whose every link they confirmed, is in each.
        """
        if not self.modelled.any():
            return None
        known, links, score, _ = self._weighed
        doubted = self.tracks_having(self.link_probability < 1) & self.modelled
        settled = np.where(doubted, NO_TRACK, self.track)
        return labellings(links, score, self._shaken_links, known, settled)[:, self.in_use]

    @cached_property
    def modelled(self) -> Bools:
        """The rows of the tracks that a person has neither made nor accepted as a whole."""
        return self.tracks_having(~self.vouched)

    @cached_property
    def reviewed(self) -> Bools:
        """The rows of the tracks that an answer or an edit was about."""
        return self.tracks_having(self.touched)
