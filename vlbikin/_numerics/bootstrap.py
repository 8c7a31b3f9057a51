"""Weights that give every source the same say, and resamples of whole sources."""

from collections.abc import Sequence

import numpy as np

from . import Floats, Ints


def source_weights(sources: Sequence[str]) -> tuple[Ints, Floats]:
    """Return each feature's source number, and 1 / (its source's number of features)."""
    _, index, counts = np.unique(
        np.array(sources, dtype=str), return_inverse=True, return_counts=True
    )
    return index, 1 / counts[index]


def resampled_weights(index: Ints, weight: Floats, seed: int, resamples: range) -> Floats:
    """Return (resamples, features) weights. A resample depends only on the seed and its number."""
    n = int(index.max()) + 1
    picks = [np.random.default_rng([seed, number]).integers(n, size=n) for number in resamples]
    return np.array([np.bincount(pick, minlength=n) for pick in picks])[:, index] * weight


def effective_size(weight: Floats) -> float:
    """Return Kish's number of equally weighted points that would carry as much information."""
    return float(weight.sum() ** 2 / (weight**2).sum())
