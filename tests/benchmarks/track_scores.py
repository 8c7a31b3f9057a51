"""Score the track probabilities and a simulated review, on the test half of MOJAVE.

    python tests/benchmarks/track_scores.py

Every table goes through the public interface. track_choices.py made the choices.

A track is right if it shares 70% of its rows with one of the team's, robust or not. In the review,
vlbikin asks its best question, the team's labels answer it, and the source is linked again. Each
source gets questions in proportion to its rows.
"""

import time
import warnings

import numpy as np
from common import show
from identification_data import (
    SHARES,
    is_crowded,
    mojave_half,
    on_all_rows,
    quota,
    score,
    track_bins,
    track_outcomes,
)
from identification_score import LIKELY, as_table, catalogue, commonest, numbered
from sklearn.metrics import roc_auc_score

import vlbikin as vk

TRUSTED = 0.8


def columns(found, jets):
    """Return each source's labels, as numbers, and its rows' track probabilities."""
    bounds = np.cumsum([len(jet.t) for jet in jets])[:-1]
    features, probability = (
        np.split(np.array(found.table[name].filled(blank)), bounds)
        for name, blank in (("feature", ""), ("track_probability", np.nan))
    )
    return numbered(features), probability


def reviews(found, jets):
    """Yield the result after each share of questions, which the team's labels answer."""
    team, done = np.concatenate([jet.label for jet in jets]), 0
    for share in SHARES:
        for jet, n in zip(jets, quota(jets, share) - done, strict=True):
            for _ in range(n):
                for a, b in found.questions(1, source=jet.name).iterrows("row_a", "row_b"):
                    found = found.answer(a, b, same=team[a] == team[b])
        done = quota(jets, share)
        yield found


def survey_review(found, jets, share):
    """Return the result of asking the best questions of the whole survey, 50 at a time."""
    team, left = np.concatenate([jet.label for jet in jets]), quota(jets, share).sum()
    while left:
        asked = found.questions(min(left, 50))
        firsts = np.unique(asked["source"], return_index=True)[1]  # an answer outdates the others
        for a, b in asked[firsts].iterrows("row_a", "row_b"):
            found = found.answer(a, b, same=team[a] == team[b])
        left -= len(firsts)
    return found


def show_planted_swaps(jets):
    """Swap two neighbours of the team's at one epoch of each source, and look for a question."""
    rng, spoilt, swapped = np.random.default_rng(0), [], {}
    for jet in jets:
        rows = np.flatnonzero((jet.t == rng.choice(np.unique(jet.t))) & jet.robust & ~jet.flagged)
        label = jet.label.copy()
        if len(rows) > 1:
            pair = rows[np.argsort(np.hypot(*jet.xy[rows].T))][rng.integers(len(rows) - 1) :][:2]
            label[pair] = label[pair[::-1]]
            swapped[jet.name] = pair + sum(len(earlier.t) for earlier in spoilt)
        spoilt.append(jet._replace(label=label))
    table = as_table(spoilt)
    table["feature"] = [f"F{n}" for jet in spoilt for n in jet.label]
    found = vk.identify(table, core=False, duplicates="reject")
    noticed = []
    for name, pair in swapped.items():
        asked = found.questions(3, source=name)
        noticed.append(np.isin([asked["row_a"], asked["row_b"]], pair).any())
    print(f"Swaps in the team's labels, met by the first 3 questions: {part(np.array(noticed))}")


def ejections(jets, labels, probabilities):
    """Return for each of our probable ejections: track probability, crowded, invented, same."""
    team = catalogue(jets, [jet.label for jet in jets], "independent")
    ours, rows = catalogue(jets, labels, "independent"), []
    for jet, mine, probability in zip(jets, labels, probabilities, strict=True):
        for label in np.unique(mine):
            if (epoch := ours.get((jet.name, label))) is not None and epoch.p_ej >= LIKELY:
                twin = team.get((jet.name, commonest(jet.label[mine == label])))
                real = twin is not None and twin.p_ej >= LIKELY
                same = real and twin.holds(epoch)
                rows.append((probability[mine == label][0], is_crowded(jet), not real, same))
    probability, *marks = np.array(rows).T
    return probability, *np.array(marks, dtype=bool)


def part(marked):
    return f"{marked.sum()} of {len(marked)} ({marked.mean():.0%})" if len(marked) else "none"


def show_ejections(title, *results):
    probability, crowded, invented, same = ejections(*results)
    trusted = probability >= TRUSTED
    samples = {
        "all": probability >= 0,
        f"track probability >= {TRUSTED}": trusted,
        "below 0.5": probability < 0.5,
        "crowded sources": crowded,
        f"crowded, and >= {TRUSTED}": crowded & trusted,
    }
    rows = [[name, part(invented[among]), part(same[among])] for name, among in samples.items()]
    show(title, ["", "invented", "the team's, within its formal error"], rows)


def show_probabilities(title, jets, labels, probabilities):
    probability, right = track_outcomes(jets, labels, probabilities)
    title += f": AUC {roc_auc_score(right, probability):.3f}; right: {part(right)}"
    show(title, ["probability", "tracks", "mean", "right"], track_bins(probability, right))


if __name__ == "__main__":
    warnings.simplefilter("ignore", vk.VlbikinWarning)
    jets = [source.jet() for source in mojave_half("test")]
    crowded = [index for index, jet in enumerate(jets) if is_crowded(jet)]
    start, rows, first = time.process_time(), [], vk.identify(as_table(jets))
    for share, found in zip(SHARES, reviews(first, jets), strict=True):
        labels, probabilities = columns(found, jets)
        few, their_labels, their_probabilities = (
            [values[index] for index in crowded] for values in (jets, labels, probabilities)
        )
        shares = [
            score(form(sources), ours)[2]
            for sources, ours in ((jets, labels), (few, their_labels))
            for form in (list, on_all_rows)
        ]
        rows.append([f"{share:.0%}", quota(jets, share).sum(), *(f"{s:.1%}" for s in shares)])
        if share in (0, 0.05):
            asked = f"with questions on {share:.0%} of the rows"
            show_probabilities(f"Tracks {asked}", jets, labels, probabilities)
            show_probabilities("Crowded sources", few, their_labels, their_probabilities)
            show_ejections(f"Probable ejections {asked}", jets, labels, probabilities)
    header = ["share", "questions", "robust rows", "all rows", "crowded: robust", "all"]
    show("Tracks recovered after a review", header, rows)
    for name, sources in (("All sources", jets), ("Crowded", few)):
        robust, every = (
            sum(len(set(s.label[s.robust])) for s in form(sources)) for form in (list, on_all_rows)
        )
        print(f"{name}: {len(sources)}, with {robust} robust tracks and {every} in all")
    labels, _ = columns(survey_review(first, jets, 0.05), jets)
    robust, every = (score(form(jets), labels)[2] for form in (list, on_all_rows))
    print(f"5%, asked across the survey: {robust:.1%} on robust rows, {every:.1%} on all")
    show_planted_swaps(jets)
    print(f"{time.process_time() - start:.0f} s of CPU")
