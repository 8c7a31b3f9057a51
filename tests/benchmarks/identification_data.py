"""MOJAVE's rows as plain arrays, and the score of a cross-identification against its labels."""

import sys
import warnings
import zlib
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from astropy.table import Table
from common import MOJAVE

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
CROWDED = 20  # robust tracks
#: Questions in a simulated review, as shares of the rows.
SHARES = (0, 0.02, 0.05, 0.1)
TRACK_BINS = (0, 0.4, 0.6, 0.8, 0.95, 1.01)


class Source(NamedTuple):
    """One source's rows. Label 0 is the core, which lies at the origin."""

    name: str
    t: np.ndarray  # MJD
    xy: np.ndarray
    flux: np.ndarray
    size: np.ndarray
    label: np.ndarray
    robust: np.ndarray
    flagged: np.ndarray

    def take(self, rows):
        return Source(self.name, *(column[rows] for column in self[1:]))

    def jet(self):
        return self.take(self.label != 0)

    def without(self, *names):
        return self._replace(**dict.fromkeys(names, np.full(len(self.t), np.nan)))

    def thinned(self, rng, share=0.5):
        """Keep a random share of the epochs, and at least two."""
        epochs = np.unique(self.t)
        kept = rng.permutation(epochs)[: max(2, round(share * len(epochs)))]
        return self.take(np.isin(self.t, kept))


def mojave_half(half):
    """Return the sources of the "training" or "test" half."""
    if not MOJAVE.is_file():
        sys.exit(f"This benchmark needs {MOJAVE.name} in the folder that VLBIKIN_DATA names.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the unit "month"
        table = Table.read(MOJAVE, format="ascii.mrt")
    dates = [
        f"{year}-{MONTHS.index(month) + 1:02}-{day:02}"
        for year, month, day in table.iterrows("Obs.Y", "Obs.M", "Obs.D")
    ]
    mjd = (np.array(dates, "M8[D]") - np.datetime64("1858-11-17")).astype(float)
    r, pa, flux, size = (
        np.ma.filled(table[name], np.nan).astype(float).view(np.ndarray)
        for name in ("r", "PA", "I", "MajAxis")
    )
    label, names = np.array(table["F"]), np.array(table["ID"])
    xy = r[:, None] * np.column_stack([np.sin(np.radians(pa)), np.cos(np.radians(pa))])
    xy[label == 0] = 0
    robust, flagged = np.array(table["Robust?"]) == "Y", ~np.ma.getmaskarray(table["f_F"])
    survey = Source("", mjd, xy, flux, size, label, robust, flagged)
    return [
        survey.take(names == name)._replace(name=name)
        for name in np.unique(names).tolist()
        if zlib.crc32(name.encode()) % 2 == ("training", "test").index(half)
    ]


def is_crowded(jet):
    return len(set(jet.label[jet.robust])) > CROWDED


def on_all_rows(jets):
    """Return the jets so that every row is scored, robust or not."""
    return [jet._replace(robust=np.ones(len(jet.t), dtype=bool)) for jet in jets]


def on_maps(source):
    """Measure from each epoch's brightest component, as a self-calibrated map does."""
    xy = source.xy.copy()
    for epoch in np.unique(source.t):
        rows = source.t == epoch
        xy[rows] -= xy[rows][source.flux[rows].argmax()]
    return source._replace(xy=xy).take(np.isin(source.t, source.t[source.label == 0]))


def consecutive(t, label):
    """Return the earlier and later rows of each step of each track. Negative labels are blank."""
    rows = np.lexsort((t, label))
    same = (np.diff(label[rows]) == 0) & (label[rows[1:]] >= 0)
    return rows[:-1][same], rows[1:][same]


def overlaps(team, ours):
    """Return the pairs of tracks that share at least 70% of the rows that either holds."""
    n_team, n_ours = Counter(team), Counter(ours)
    return [
        (theirs, mine)
        for (theirs, mine), both in Counter(zip(team, ours, strict=True)).items()
        if mine >= 0 and both / (n_team[theirs] + n_ours[mine] - both) >= 0.7
    ]


def score(sources, labels):
    """Return the shares of links found, links right and tracks recovered, on robust rows."""
    found, right, recovered = [], [], []
    for source, ours in zip(sources, labels, strict=True):
        t, team, ours = source.t[source.robust], source.label[source.robust], ours[source.robust]
        a, b = consecutive(t, team)
        found += list((ours[a] == ours[b]) & (ours[a] >= 0))
        a, b = consecutive(t, ours)
        right += list(team[a] == team[b])
        overlapping = {theirs for theirs, _ in overlaps(team, ours)}
        recovered += [theirs in overlapping for theirs in set(team)]
    return np.mean(found), np.mean(right), np.mean(recovered)


def link_outcomes(sources, results):
    """Return each link's probability, whether the team agrees, and whether both rows are robust."""
    parts = []
    for source, linked in zip(sources, results, strict=True):
        b = np.flatnonzero(linked.previous >= 0)
        a = linked.previous[b]
        agreed, robust = source.label[a] == source.label[b], source.robust[a] & source.robust[b]
        parts.append((linked.probability[b], agreed, robust))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def track_outcomes(sources, labels, probabilities, rows=range(5, 10**6)):
    """Return the probability of each of our tracks with so many rows, and whether it is right."""
    outcomes = []
    for source, ours, probability in zip(sources, labels, probabilities, strict=True):
        right = {mine for _, mine in overlaps(source.label, ours)}
        outcomes += [
            (probability[ours == mine][0], mine in right)
            for mine, n in Counter(ours.tolist()).items()
            if mine >= 0 and n in rows
        ]
    return [np.array(column) for column in zip(*outcomes, strict=True)]


def track_bins(probability, right):
    rows = []
    for low, high in pairwise(TRACK_BINS):
        if (among := (low <= probability) & (probability < high)).any():
            means = (f"{values[among].mean():.2f}" for values in (probability, right))
            rows.append([f"{low} to {min(high, 1)}", among.sum(), *means])
    return rows


def quota(sources, share):
    """Return each source's number of questions. Their sum is that share of all the rows."""
    rows = np.cumsum([0, *(len(source.t) for source in sources)])
    return np.diff(np.floor(share * rows).astype(int))
