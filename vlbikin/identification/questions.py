"""Which pairs of rows to ask about: the doubtful ones on which most rows depend."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._numerics import Floats, Ints
from .answers import can_join, can_part
from .given import NO_TRACK, steps
from .jet import Jet
from .kinks import kinks
from .linker import soft_shares
from .network import calibrated, shipped
from .scene import Links

#: More rows than these in the shorter piece make a question no more useful.
AT_STAKE = 4
#: The worth of a link that was not made, beside one that was. A no to it settles less.
UNMADE = 0.5
#: How much a kink multiplies the odds that its link is wrong.
KINK_ODDS = 2.7
_LEAST_DOUBT = 0.005


class Question(NamedTuple):
    """Two rows, by their places in the jet's arrays."""

    worth: float
    a: int
    b: int
    probability: float  # the model's, that they are one knot


def best_questions(jet: Jet) -> Iterator[Question]:
    """Yield the pairs that no answer has settled, the most useful first."""
    pairs, probability = _pairs(jet)
    a, b = pairs
    made = (jet.track[a] == jet.track[b]) & (jet.track[a] != NO_TRACK)
    doubt = np.where(made, 1 - probability, probability)
    odds = np.where(made & kinks(jet.t, jet.xy, jet.track)[b], KINK_ODDS, 1)
    doubt = odds * doubt / (1 - doubt + odds * doubt)
    before, after = _rows_on_either_side(jet.track)
    at_stake = np.minimum(np.minimum(before[a], after[b]), AT_STAKE)
    worth = doubt * at_stake * np.where(made, 1, UNMADE)
    known = jet.answered
    doubted = np.flatnonzero(doubt >= _LEAST_DOUBT)
    for index in doubted[np.argsort(-worth[doubted], kind="stable")]:
        pair = int(a[index]), int(b[index])
        if can_part(known, *pair) and can_join(known, *pair):
            yield Question(worth[index], *pair, probability[index])


def _pairs(jet: Jet) -> tuple[Links, Floats]:
    """Return the links that were made, and those between tracks, with the model's probability."""
    n = len(jet.t)
    known, links, score, _ = jet.weighed(jet.answered)
    share = soft_shares(links, score, known)
    made, (a, b) = steps(jet.track), links
    within = (jet.track[a] == jet.track[b]) & (jet.track[a] != NO_TRACK)
    is_made = np.isin(links.codes(n), made.codes(n))
    own = np.bincount(b, share * is_made, n).astype(float)[made.later]
    pairs = Links(*map(np.concatenate, zip(made, links.take(~within), strict=True)))
    model = jet.scores.model or shipped("links")
    return pairs, np.append(calibrated(model, own), share[~within])


def _rows_on_either_side(track: Ints) -> tuple[Ints, Ints]:
    """Count the rows of each row's track up to it, and from it on."""
    order = np.argsort(track, kind="stable")
    before, after = np.ones((2, len(track)), dtype=np.intp)
    place, ordered = np.arange(len(track)), track[order]
    before[order] = place - np.searchsorted(ordered, ordered) + 1
    after[order] = np.searchsorted(ordered, ordered, side="right") - place
    return np.where(track == NO_TRACK, 1, before), np.where(track == NO_TRACK, 1, after)
