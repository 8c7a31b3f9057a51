"""Links compete: a row has at most one link onward and one link back."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from .._numerics import Bools, Floats, Ints
from .scene import Links

_ROUNDS = 12
_LARGEST_SCORE = 30.0  # beyond it, subtracting one weight from a sum would lose the others


def shares(links: Links, score: Floats, n_rows: int) -> Floats:
    """Turn scores into probabilities that sum to at most one at either end of every row.

    A set of links has the probability exp(sum of scores), and belief propagation approximates
    each link's share of all sets.
    """
    weight = np.exp(np.clip(score, -_LARGEST_SCORE, _LARGEST_SCORE))
    claim = weight
    for _ in range(_ROUNDS):
        offer = weight / (1 + _rivals(links.earlier, claim, n_rows))
        claim = weight / (1 + _rivals(links.later, offer, n_rows))
    return offer / (1 + np.bincount(links.later, offer, n_rows)[links.later])


def _rivals(end: Ints, weight: Floats, n_rows: int) -> Floats:
    """Sum the weights of the other links at the same end of the same row."""
    return np.bincount(end, weight, n_rows)[end] - weight


def best_links(links: Links, gain: Floats, n_rows: int) -> Bools:
    """Choose the set of compatible links with the greatest total gain."""
    chosen, undecided = np.zeros(len(gain), dtype=bool), np.flatnonzero(gain > 0)
    # A link that gains more than its best rivals at both ends together is in every best set.
    # That decides most links, and the solver's time grows as the square of what is left.
    while len(undecided):
        ends, own = links.take(undecided), gain[undecided]
        sure = own > sum(_best_rival(end, own, n_rows) for end in ends)
        if not sure.any():
            chosen[undecided] = _solved(ends, own)
            break
        chosen[undecided[sure]] = True
        taken = [np.bincount(end, sure, n_rows)[end] > 0 for end in ends]
        undecided = undecided[~(taken[0] | taken[1])]
    return chosen


def _best_rival(end: Ints, gain: Floats, n_rows: int) -> Floats:
    """Return the greatest gain of another link at the same end of the same row, or zero."""
    best, second = np.zeros((2, n_rows))
    np.maximum.at(best, end, gain)
    leads = gain == best[end]
    leads &= np.bincount(end, leads, n_rows)[end] == 1
    np.maximum.at(second, end[~leads], gain[~leads])
    return np.where(leads, second[end], best[end])


def _solved(links: Links, gain: Floats) -> Bools:
    a, b = (np.unique(end, return_inverse=True)[1] for end in links)
    rows, n_columns = np.arange(a.max() + 1), b.max() + 1
    # Each row may take a column of its own at no gain. The solver reads a zero as no edge.
    graph = csr_array(
        (
            np.concatenate([1 + gain, np.ones(len(rows))]),
            (np.append(a, rows).astype(np.int32), np.append(b, n_columns + rows).astype(np.int32)),
        )
    )
    return min_weight_full_bipartite_matching(graph, maximize=True)[1][a] == b
