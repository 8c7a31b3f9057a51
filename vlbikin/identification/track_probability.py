"""How probably a whole track is right: how often it comes back when the scores are shaken."""

import numpy as np

from .._numerics import Bools, Floats, Ints
from .given import NO_TRACK, Given, connected, steps
from .matching import best_links
from .scene import Links

#: A track is right if it shares this much of the rows that it or the true track holds.
OVERLAP = 0.7
DRAWS = 60
POOLED = 20  # of those draws are kept, as the labellings over which an epoch is pooled
NOISE = 1.0  # the scale of the logistic noise on each score
_BATCH = 20_000  # scores that are matched in one call


def noise(n_links: int, seed: int = 0) -> Floats:
    """Return the same draws for the same links, so that only an answer changes a probability."""
    return np.random.default_rng(seed).logistic(0, NOISE, (n_links, DRAWS)).T


def solve(links: Links, shaken: Floats, n_rows: int) -> Bools:
    """Return the links that each set of scores, (draws, links), makes."""
    made = []
    for batch in np.array_split(shaken, min(len(shaken), 1 + shaken.size // _BATCH)):
        chosen = best_links(_copies(links, n_rows, len(batch)), batch.ravel(), n_rows * len(batch))
        made.append(chosen.reshape(batch.shape))
    return np.concatenate(made)


def _copies(links: Links, n_rows: int, n_draws: int) -> Links:
    """Return the links of all draws side by side, as those of one large jet."""
    return Links(*((n_rows * np.arange(n_draws)[:, None] + end).ravel() for end in links))


def _drawn_tracks(links: Links, made: Bools, certain: Links, n_rows: int) -> Ints:
    """Return (draws, rows) numbers of tracks. No two draws share one, and a lone row has one."""
    links, certain = (_copies(both, n_rows, len(made)) for both in (links, certain))
    drawn = connected(n_rows * len(made), links.take(made.ravel()), certain)
    alone = drawn == NO_TRACK
    drawn[alone] = drawn.max() + 1 + np.arange(alone.sum())
    return drawn.reshape(len(made), n_rows)


def comebacks(track: Ints, links: Links, made: Bools, certain: Links) -> Floats:
    """Return the share of the draws of links, (draws, links), that give each track again.

    Half a draw is added to each outcome, since so few draws cannot show a certainty.
    """
    drawn = _drawn_tracks(links, made, certain, len(track))
    copies = np.where(track == NO_TRACK, NO_TRACK, track + len(track) * np.indices(drawn.shape)[0])
    count = matched(copies.ravel(), drawn.ravel()).reshape(drawn.shape).sum(axis=0)
    return np.round((count + 0.5) / (len(made) + 1), 2)


def labellings(links: Links, score: Floats, made: Bools, known: Given, settled: Ints) -> Ints:
    """Return (labellings, rows) numbers of tracks, which agree with all that is known.

    The ``settled`` tracks stay exactly as they are. A track's number is its first row.
    """
    n, free = len(settled), settled == NO_TRACK
    made = made[:POOLED] & free[links.earlier] & free[links.later]
    if known.binds():
        order = np.argsort(-score, kind="stable")
        drawn = np.array([known.join(links.take(order[own[order]]))[0] for own in made])
    else:
        drawn = _drawn_tracks(links, made, steps(known.track), n)
    drawn = np.where(drawn == NO_TRACK, -1 - np.arange(n), drawn)
    drawn = np.where(free, drawn, -1 - n - settled)
    found = (np.unique(own, return_index=True, return_inverse=True) for own in drawn)
    return np.array([first[track] for _, first, track in found])


def matched(track: Ints, other: Ints, overlap: float = OVERLAP) -> Bools:
    """Tell for each row whether its track overlaps one of the other tracks that much."""
    both, size = (track != NO_TRACK) & (other != NO_TRACK), other.max() + 2
    codes, shared = np.unique(track[both] * size + other[both], return_counts=True)
    ours, theirs = codes // size, codes % size
    either = np.bincount(track + 1)[ours + 1] + np.bincount(other + 1)[theirs + 1] - shared
    return np.isin(track, ours[shared / either >= overlap])
