"""How probably a whole track is right: how often it comes back when the scores are shaken."""

import numpy as np

from .._numerics import Bools, Floats, Ints
from .given import NO_TRACK, connected
from .matching import best_links
from .scene import Links

#: A track is right if it shares this much of the rows that it or the true track holds.
OVERLAP = 0.7
DRAWS = 60
NOISE = 1.0  # the scale of the logistic noise on each score
_BATCH = 20_000  # scores that are matched in one call


def noise(n_links: int, seed: int = 0) -> Floats:
    """Return the same draws for the same links, so that only an answer changes a probability."""
    return np.random.default_rng(seed).logistic(0, NOISE, (n_links, DRAWS)).T


def comebacks(track: Ints, links: Links, shaken: Floats, certain: Links) -> Floats:
    """Return the share of the sets of scores, (draws, links), that give each track again.

    Half a draw is added to each outcome, since so few draws cannot show a certainty.
    """
    batches = np.array_split(shaken, min(len(shaken), 1 + shaken.size // _BATCH))
    count = sum(_count(track, links, batch, certain) for batch in batches)
    return np.round((count + 0.5) / (len(shaken) + 1), 2)


def _count(track: Ints, links: Links, shaken: Floats, certain: Links) -> Ints:
    n, n_draws = len(track), len(shaken)
    first = n * np.arange(n_draws)[:, None]  # the draws stand side by side, as one large jet
    links, certain = (Links(*((first + end).ravel() for end in both)) for both in (links, certain))
    made = links.take(best_links(links, shaken.ravel(), n * n_draws))
    drawn = connected(n * n_draws, made, certain)
    alone = drawn == NO_TRACK
    drawn[alone] = drawn.max() + 1 + np.arange(alone.sum())
    copies = np.where(track == NO_TRACK, NO_TRACK, track + first)
    return matched(copies.ravel(), drawn).reshape(n_draws, n).sum(axis=0)


def matched(track: Ints, other: Ints, overlap: float = OVERLAP) -> Bools:
    """Tell for each row whether its track overlaps one of the other tracks that much."""
    both, size = (track != NO_TRACK) & (other != NO_TRACK), other.max() + 2
    codes, shared = np.unique(track[both] * size + other[both], return_counts=True)
    ours, theirs = codes // size, codes % size
    either = np.bincount(track + 1)[ours + 1] + np.bincount(other + 1)[theirs + 1] - shared
    return np.isin(track, ours[shared / either >= overlap])
