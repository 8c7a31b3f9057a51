"""Compare the settings of track probabilities and of questions, on the training half of MOJAVE.

    python tests/benchmarks/track_choices.py

The shipped networks know that half, so each source is linked by networks that have not seen it.
"""

from dataclasses import replace
from itertools import islice
from unittest.mock import patch

import numpy as np
from common import show
from identification_data import SHARES, mojave_half, on_all_rows, quota, score, track_outcomes
from identification_training import held_out, train_links
from sklearn.metrics import roc_auc_score

from vlbikin.identification import questions, track_probability
from vlbikin.identification.answers import answered
from vlbikin.identification.first_labels import new_jet, with_tracks
from vlbikin.identification.network import shipped

QUESTIONS = {
    "as shipped": {"AT_STAKE": questions.AT_STAKE},
    "no kinks": {"KINK_ODDS": 1},
    "unmade links count fully": {"UNMADE": 1},
    "neither": {"KINK_ODDS": 1, "UNMADE": 1},
    "1 row at stake": {"AT_STAKE": 1},
    "up to 8 rows at stake": {"AT_STAKE": 8},
}


def linked(source, model):
    """Return the source in a jet's order, and the jet."""
    source = source.take(np.lexsort((np.hypot(*source.xy.T), source.t)))
    jet = new_jet(source.t, source.xy, source.flux, source.size)
    model = model | {"calibration": shipped("links")["calibration"]}
    jet = replace(jet, scores=replace(jet.scores, model=model))
    return source, with_tracks(jet, jet.scores.track)


def show_noise(sources, jets):
    rows = []
    for noise in (0.75, 1, 1.25, 1.5):
        with patch.object(track_probability, "NOISE", noise):
            probabilities = [replace(jet).track_probability for jet in jets]
        p, right = track_outcomes(sources, [jet.track for jet in jets], probabilities)
        rows.append([noise, f"{roc_auc_score(right, p):.3f}", f"{np.mean((p - right) ** 2):.4f}"])
    show(f"Probabilities of {len(p)} tracks", ["noise", "AUC", "Brier score"], rows)


def review(sources, jets):
    """Yield the tracks recovered, on robust rows and on all, after each share of questions."""
    jets, done = list(jets), 0
    for share in SHARES:
        for index, n in enumerate(quota(sources, share) - done):
            team = sources[index].label
            for _ in range(n):
                for _, a, b, _ in islice(questions.best_questions(jets[index]), 1):
                    jets[index] = answered(jets[index], a, b, bool(team[a] == team[b]))
        done, tracks = quota(sources, share), [jet.track for jet in jets]
        yield ", ".join(f"{score(form(sources), tracks)[2]:.1%}" for form in (list, on_all_rows))


def show_questions(sources, jets):
    rows = []
    for name, settings in QUESTIONS.items():
        with patch.multiple(questions, **settings):
            rows.append([name, *review(sources, jets)])
    show("Tracks recovered: robust rows, all rows", ["", *(f"{s:.0%}" for s in SHARES)], rows)


if __name__ == "__main__":
    training = [source.jet() for source in mojave_half("training")]
    cases = held_out(training, train_links, np.random.default_rng(0))
    sources, jets = zip(*(linked(*case) for case in cases), strict=True)
    show_noise(sources, jets)
    show_questions(sources, jets)
