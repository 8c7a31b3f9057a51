"""Score vlbikin.identify against the MOJAVE team's labels on the test half, and on V404 Cyg.

    python tests/benchmarks/identification_score.py

Every table goes through the public interface.

The team's labels are withheld. A link is the step from one row of a track to the next. "Found" is
the share of the team's links whose rows vlbikin puts in one track, and "right" is the converse. A
track is recovered if it shares 70% of the rows that either track holds. A crowded source has over
20 robust tracks.

For the ejections, each set of labels gives a catalogue, and each track is paired with the track of
the other set that holds most of its rows. For the cores, each epoch is measured from its brightest
component, as on a self-calibrated map.
"""

import resource
import tempfile
import time
import warnings
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table
from common import DATA, show
from identification_data import (
    Source,
    consecutive,
    is_crowded,
    mojave_half,
    on_all_rows,
    on_maps,
    score,
)
from scipy.optimize import linear_sum_assignment

import vlbikin as vk
from vlbikin.identification.centring import UNSURE

BINS = (0, 0.65, 0.75, 0.85, 0.95, 0.99, 1.01)
LIKELY = 0.68  # P_ej


def joined(sources, field):
    return np.concatenate([getattr(source, field) for source in sources])


def as_table(sources):
    t, xy, flux, size = (joined(sources, field) for field in ("t", "xy", "flux", "size"))
    names = np.repeat([s.name for s in sources], [len(s.t) for s in sources])
    columns = [names, t, *xy.T, flux, size]
    return Table(columns, names=["source", "mjd", "x (mas)", "y (mas)", "flux (mJy)", "size (mas)"])


def identified(sources, seed=0, **options):
    """Return the label and the link probability of each source's rows."""
    table = as_table(sources)
    order = np.random.default_rng(seed).permutation(len(table))
    with tempfile.TemporaryDirectory() as folder:
        table[order].write(path := Path(folder, "rows.csv"))
        found = vk.identify(path, **options).table[np.argsort(order)]
    bounds = np.cumsum([len(s.t) for s in sources])[:-1]
    features, probability = found["feature"].filled(""), found["link_probability"].filled(np.nan)
    return np.split(np.array(features), bounds), np.split(np.array(probability), bounds)


def numbered(features):
    return [np.where(f == "", -1, np.unique(f, return_inverse=True)[1]) for f in features]


def nearest_neighbours(source):
    """The baseline: the least total distance from each epoch to the next."""
    label, epochs = np.arange(len(source.t)), np.unique(source.t)
    for first, second in pairwise(epochs):
        a, b = np.flatnonzero(source.t == first), np.flatnonzero(source.t == second)
        i, j = linear_sum_assignment(np.linalg.norm(source.xy[a, None] - source.xy[b], axis=2))
        label[b[j]] = label[a[i]]
    return label


def score_row(name, sources, labels):
    return [name, *(f"{value:.3f}" for value in score(sources, labels))]


def show_calibration(jets, labels, probabilities):
    parts = []
    for jet, ours, probability in zip(jets, labels, probabilities, strict=True):
        a, b = consecutive(jet.t, ours)
        parts.append((probability[b], jet.label[a] == jet.label[b], jet.robust[a] & jet.robust[b]))
    probability, agreed, robust = map(np.concatenate, zip(*parts, strict=True))
    rows = []
    for index in range(1, len(BINS)):
        row = [f"{BINS[index - 1]} to {min(BINS[index], 1)}"]
        for among in (robust, ~robust):
            links = among & (np.digitize(probability, BINS) == index)
            row += [links.sum(), f"{probability[links].mean():.3f}", f"{agreed[links].mean():.3f}"]
        rows.append(row)
    header = ["probability", "robust links", "mean", "right", "other links", "mean", "agreed"]
    show("Calibration", header, rows)
    wrong = robust & ~agreed
    print(
        f"Below 0.9: {np.mean(probability[robust] < 0.9):.1%} of the robust links, "
        f"and {np.mean(probability[wrong] < 0.9):.0%} of the {wrong.sum()} wrong ones"
    )


class Epoch(NamedTuple):
    year: float
    below: float
    above: float
    p_ej: float

    def holds(self, other):
        return self.year - self.below <= other.year <= self.year + self.above


def catalogue(jets, labels, errors):
    """Return the epoch of each (source, label), without the rows that the team flagged."""
    table, label = as_table(jets), np.concatenate(labels)
    table["feature"] = [f"F{n}" for n in label]
    table = table[~joined(jets, "flagged") & (label >= 0)]
    components = vk.read_components(table, core=False, duplicates="reject")
    core = vk.RayleighCore(0.16 * u.mas)
    found = vk.EjectionCatalog.from_components(components, core, errors=errors, seed=0)
    return {
        (row["source"], int(row["feature"][1:])): Epoch(
            row["t_ej"].jyear, row["t_ej_lo"].value, row["t_ej_hi"].value, row["p_ej"]
        )
        for row in found.table
    }


def commonest(labels):
    return Counter(labels).most_common(1)[0][0]


def compare_ejections(jets, labels, errors):
    """Pair each track with the track of the other side that holds most of its rows."""
    team = catalogue(jets, [jet.label for jet in jets], errors)
    ours = catalogue(jets, labels, errors)
    likely = {key for key, epoch in team.items() if epoch.p_ej >= LIKELY}
    kept, made = Counter(), Counter()
    for jet, mine in zip(jets, labels, strict=True):
        for label in np.unique(jet.label[jet.robust]):
            if (jet.name, label) in likely:
                twin = ours.get((jet.name, commonest(mine[jet.label == label])))
                if twin is None:
                    kept["no epoch"] += 1
                elif team[jet.name, label].holds(twin):
                    kept["the same epoch, within the team's error"] += 1
                else:
                    kept["another epoch"] += 1
        for label in np.unique(mine):
            epoch = ours.get((jet.name, label))
            if epoch is not None and epoch.p_ej >= LIKELY:
                theirs = jet.name, commonest(jet.label[mine == label])
                if theirs not in likely:
                    made["invented: the team's track is no likely ejection"] += 1
                elif team[theirs].holds(epoch):
                    made["one of the team's, within its error"] += 1
                else:
                    made["one of the team's, outside its error"] += 1
    return kept, made


def show_ejections(jets, labels):
    formal, empirical = (compare_ejections(jets, labels, e) for e in ("independent", "empirical"))
    titles = "The team's robust knots with P_ej >= 0.68 get", "Our tracks with P_ej >= 0.68 are"
    for title, first, second in zip(titles, formal, empirical, strict=True):
        rows = [[outcome, first[outcome], second[outcome]] for outcome in sorted(first | second)]
        rows.append(["in all", first.total(), second.total()])
        show(title, ["", "formal errors", "empirical errors"], rows)


def show_cores(sources):
    maps = [on_maps(source) for source in sources]
    cores = vk.identify(as_table(maps), origin="map").cores
    right = joined(maps, "label")[cores["row"]] == 0
    brightest = sum(((m.label == 0) & ~m.xy.any(axis=1)).sum() for m in maps)
    n_epochs = np.sum(joined(maps, "label") == 0)
    doubted = cores["probability"].filled(0) < UNSURE
    by_source = np.array([right[cores["source"] == source.name].mean() for source in maps])
    print(
        f"\nCores: {right.mean():.3f} of {len(right)} epochs are the team's; the brightest "
        f"component is at {brightest / n_epochs:.3f}\n{doubted.mean():.1%} are doubted, among "
        f"them {doubted[~right].mean():.0%} of the {np.sum(~right)} wrong ones\n"
        f"Of {len(maps)} sources, {np.sum(by_source == 1)} are right at every epoch, and "
        f"{np.sum(by_source < 0.5)} at under half"
    )


def show_invariance(jets, features):
    """Label the rows in another order, and with the sky turned."""
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    again, _ = identified([jet._replace(xy=jet.xy @ turn) for jet in jets], seed=1)
    changed = np.sum(np.concatenate(again) != np.concatenate(features))
    print(f"\nIn another order and turned by 53 degrees, {changed} labels change")


def show_new_epoch(jets):
    """Give the team's labels for all epochs but the last, as a monitoring program would."""
    table = as_table(jets)
    label, robust = joined(jets, "label"), joined(jets, "robust")
    new = np.concatenate([jet.t == jet.t.max() for jet in jets])
    known = np.concatenate([np.isin(jet.label, jet.label[jet.t < jet.t.max()]) for jet in jets])
    names = np.array([f"F{n}" for n in label])
    table["feature"] = np.where(new, "", names)
    ours = vk.identify(table, core=False, duplicates="reject").table["feature"].filled("")
    scored = new & known & robust
    print(
        f"One new epoch: {np.mean(ours[scored] == names[scored]):.3f} of {scored.sum()} robust "
        f"rows of known knots get their label; {np.sum(ours[~new] != names[~new])} given labels "
        "change"
    )


def timed(jets):
    """Identify, and print the CPU time and the most memory that the process has held."""
    start = time.process_time()
    found = identified(jets)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    n_rows = sum(len(jet.t) for jet in jets)
    print(f"{len(jets)} sources, {n_rows} rows: {seconds:.1f} s of CPU, {megabytes:.0f} MB")
    return found


def show_v404():
    names = ["ut", "x", "x_err", "y", "y_err", "flux", "flux_err", "label", "confidence"]
    table = Table.read(DATA / "v404_cyg_ejecta.txt", format="ascii.no_header", names=names)
    ut, label = np.array(table["ut"]), np.array(table["label"])
    mjd = 57195 + (ut // 10000 + ut // 100 % 100 / 60 + ut % 100 / 3600) / 24
    xy = 1000 * np.column_stack([table["x"], table["y"]])
    cores = dict(zip(ut[label == "C"], xy[label == "C"], strict=True))
    cored = np.isin(ut, list(cores))
    number = np.unique(label, return_inverse=True)[1]  # C comes first, so the core is 0
    fitted = np.array(table["confidence"]) != "D"
    whole = Source(
        "V404 Cyg", mjd, xy, np.array(table["flux"]), mjd * np.nan, number, fitted, ~fitted
    ).take(cored)
    jet = whole._replace(xy=whole.xy - [cores[t] for t in ut[cored]]).jet()
    rows = [score_row("from the observers' core", [jet], numbered(identified([jet])[0]))]
    rows.append(score_row("nearest neighbours", [jet], [nearest_neighbours(jet)]))
    features = identified([whole], origin="map")[0][0]
    jet_rows = whole.label != 0
    rows.append(score_row("from the map centre", [jet], numbered([features[jet_rows]])))
    tracks = len(set(jet.label[jet.robust]))
    show(f"V404 Cyg, {tracks} tracks", ["", "found", "right", "tracks"], rows)
    print(f"Cores: {np.sum(~jet_rows & (features == 'core'))} of {np.sum(~jet_rows)} epochs")


if __name__ == "__main__":
    warnings.simplefilter("ignore", vk.VlbikinWarning)
    sources = mojave_half("test")
    jets = [source.jet() for source in sources]
    features, probabilities = timed(jets)
    timed([jet._replace(name=f"{jet.name} copy {n}") for jet in jets for n in range(4)])

    labels = numbered(features)
    rng = np.random.default_rng(0)
    thinned = [jet.thinned(rng) for jet in jets]
    bare = [jet.without("flux", "size") for jet in jets]
    crowded = [index for index, jet in enumerate(jets) if is_crowded(jet)]
    rows = [
        score_row("as published", jets, labels),
        score_row(
            f"its {len(crowded)} crowded sources",
            [jets[index] for index in crowded],
            [labels[index] for index in crowded],
        ),
        score_row("half the epochs", thinned, numbered(identified(thinned)[0])),
        score_row("no flux or size", bare, numbered(identified(bare)[0])),
        score_row("all rows, robust or not", on_all_rows(jets), labels),
        score_row("nearest neighbours", jets, [nearest_neighbours(jet) for jet in jets]),
    ]
    tracks = sum(len(set(jet.label[jet.robust])) for jet in jets)
    show(f"The test half, {tracks} robust tracks", ["", "found", "right", "tracks"], rows)
    show_calibration(jets, labels, probabilities)
    show_ejections(jets, labels)
    show_invariance(jets, features)
    show_new_epoch(jets)
    show_cores(sources)
    show_v404()
