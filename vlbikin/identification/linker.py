"""One source's rows to tracks, on plain arrays.

The first network scores each candidate link from its two epochs. Each later network scores it
again, knowing the tracks that the scores before it imply.
"""

from typing import Any, NamedTuple

import numpy as np

from .._numerics import Floats, Ints
from .context import context_features
from .given import NO_TRACK, Given, steps
from .matching import best_links, shares
from .network import calibrated, evaluate, shipped
from .pairs import pair_features
from .scene import Links, Scene, candidate_links, make_scene

#: Stands for the previous row or the rival of a row that has none.
NO_ROW = -1
#: Links less probable than this after the first network are not weighed again.
HOPELESS = 3e-4
_WORTHWHILE = 0.2  # the least share for which a link is made
_SOFTENING = 2.0  # belief propagation is too sure of swaps; halved scores rank its doubts better


class Linked(NamedTuple):
    """For each row: its track, and its link back to the row before it in that track."""

    track: Ints  # given numbers are kept; the others follow them in order of first appearance
    previous: Ints
    probability: Floats  # NaN without a previous row
    rival: Ints  # the likeliest previous row in another track; NO_ROW if starting one is likelier
    rival_probability: Floats

    def renumbered(self, rows: Ints) -> "Linked":
        """Return the same links, with row i called ``rows[i]``."""
        called = np.append(rows, NO_ROW)  # so that NO_ROW, as an index, gives itself
        return self._replace(previous=called[self.previous], rival=called[self.rival])


def link(
    t: Floats,
    xy: Floats,
    flux: Floats,
    size: Floats,
    given: Ints | None = None,
    *,
    model: dict[str, Any] | None = None,
) -> Linked:
    """Link the jet components of one source, in any units and any order.

    ``xy`` is measured from the core, and ``flux`` and ``size`` are NaN where unknown. ``given``
    numbers the tracks that are already known, with `NO_TRACK` for the other rows.
    """
    model = model or shipped("links")
    scene = make_scene(t, xy, flux, size)
    known = Given(scene.epoch, np.full(len(t), NO_TRACK) if given is None else given[scene.order])
    links, score = link_scores(scene, known, model)
    track = choose_tracks(links, known.favour(links, score), known)
    return _in_input_order(doubts(track, links, soft_shares(links, score, known), model), scene)


def soft_shares(links: Links, score: Floats, known: Given) -> Floats:
    """Return the shares from which the links' probabilities are calibrated."""
    return shares(links, known.favour(links, score / _SOFTENING), len(known.track))


def _in_input_order(found: Linked, scene: Scene) -> Linked:
    back = np.argsort(scene.order)
    return Linked._make(column[back] for column in found.renumbered(scene.order))


def link_scores(scene: Scene, known: Given, model: dict[str, Any]) -> tuple[Links, Floats]:
    """Return the links that have a chance, and the last network's scores."""
    first, *later = model["networks"]
    links = known.added_to(candidate_links(scene))
    allowed = known.allows(links)
    if not allowed.any():
        return links.take(allowed), np.empty(0)
    pairs, links = pair_features(scene, links)[allowed], links.take(allowed)
    score = evaluate(first, pairs)
    share = shares(links, known.favour(links, score), len(scene))
    hopeful = (share > HOPELESS) | known.is_step(links)
    links, pairs, score, share = links.take(hopeful), pairs[hopeful], score[hopeful], share[hopeful]
    for network in later:
        score = evaluate(network, np.column_stack([pairs, context_features(scene, links, share)]))
        share = shares(links, known.favour(links, score), len(scene))
    return links, score


def choose_tracks(links: Links, score: Floats, known: Given) -> Ints:
    """Choose the links, and choose again without any that contradict the given tracks."""
    share = shares(links, score, len(known.track))
    gain = share - _WORTHWHILE
    while True:
        chosen = np.flatnonzero(best_links(links, gain, len(known.track)))
        chosen = chosen[np.argsort(-share[chosen], kind="stable")]
        track, refused = known.join(links.take(chosen))
        if not refused.any():
            break
        gain[chosen[refused]] = 0
    # A new track has the number of its first row, and an epoch's rows run outward. Of the knots
    # that appear together, the outermost is the oldest and comes first.
    first_free = known.track.max() + 1
    new = track >= first_free
    first_rows, index = np.unique(track[new] - first_free, return_inverse=True)
    rank = np.argsort(np.lexsort((-first_rows, known.epoch[first_rows])))
    track[new] = first_free + rank[index]
    return track


def doubts(track: Ints, links: Links, share: Floats, model: dict[str, Any]) -> Linked:
    """Find the probability of each row's link back, and divide the rest among its rivals."""
    n, (a, b), taken = len(track), links, steps(track)
    previous = np.full(n, NO_ROW)
    previous[taken.later] = taken.earlier
    own = np.bincount(b, share * (previous[b] == a), n).astype(float)
    probability = calibrated(model, own)
    probability[own == 0] = 0  # the link was not even a candidate
    probability[previous == NO_ROW] = np.nan

    other = share * (track[a] != track[b])
    fresh = np.maximum(1 - np.bincount(b, share, n), 1e-12)
    best = fresh.copy()
    np.maximum.at(best, b, other)
    rival = np.full(n, NO_ROW)
    wins = (other == best[b]) & (previous[b] != NO_ROW)
    rival[b[wins]] = a[wins]
    rival_probability = (1 - probability) * best / (fresh + np.bincount(b, other, n))
    return Linked(track, previous, probability, rival, rival_probability)
