"""Train and score the check for an epoch whose core is missing.

    python tests/benchmarks/missing_cores.py train    # on MOJAVE's training half; ships the network
    python tests/benchmarks/missing_cores.py          # on the test half, 0506+056 and V404 Cyg

Train it again whenever the networks that find the cores have been trained. The threshold is the
score that FALSE_WARNINGS of the intact epochs exceed, in three folds split by source.

False warnings are counted on intact epochs. Then one core is deleted from each MOJAVE source, and
from each model of 0506+056 in turn. That source is in the training half: no independent test.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from astropy.table import Table
from common import MOJAVE
from identification_data import mojave_half, on_maps
from sklearn.neural_network import MLPClassifier

import vlbikin as vk
from vlbikin.identification import origins
from vlbikin.identification.network import evaluate

FOLDS = 3
FALSE_WARNINGS = 0.003
MODEL = Path(origins.__file__).with_name("cores.json")


def maps_of(half):
    maps = [on_maps(source) for source in mojave_half(half)]
    return [source for source in maps if len(np.unique(source.t)) >= 3]


def with_cores_deleted(source, rng, share):
    """Delete the core from one epoch that has a knot, and from this share of the others."""
    epochs = np.unique(source.t[source.label != 0])
    lost = (rng.random(len(epochs)) < share) | (rng.permutation(len(epochs)) == 0)
    return source.take((source.label != 0) | ~np.isin(source.t, epochs[lost]))


def searched(source):
    """Return the arguments of the check, as they are after the search for the cores."""
    arrays = source.t, source.xy, source.flux, source.size
    return *arrays, origins.find_cores(*arrays, np.ones(len(source.t), dtype=bool))[1]


def example(source):
    """Return each epoch's features, and whether its core is missing."""
    rows, features = origins.stand_in_features(*searched(source))
    return features, ~np.isin(source.t[rows], source.t[source.label == 0])


def examples(source, rng):
    """Yield a source with some cores deleted, also as sparser or poorer data would show it."""
    for share, blanks in ((1, ()), (1, ()), (1, ()), (0.5, ()), (1, ("size",)), (0.7, ("size",))):
        short = source.thinned(rng, share * min(1, 25 / len(np.unique(source.t))))
        if len(np.unique(short.t)) >= 3:
            yield example(with_cores_deleted(short.without(*blanks), rng, 0.05))


def fit(cases):
    features, missing = map(np.concatenate, zip(*cases, strict=True))
    mean, scale = features.mean(axis=0), features.std(axis=0)
    learner = MLPClassifier((16,), alpha=0.01, learning_rate_init=0.005, random_state=0)
    learner.fit((features - mean) / scale, missing)
    (weights, last), (bias, last_bias) = learner.coefs_, learner.intercepts_
    return [(weights / scale[:, None], bias - (mean / scale) @ weights), (last, last_bias)]


def train(rng):
    sources = maps_of("training")
    cases = [list(examples(source, rng)) for source in sources]
    intact, deleted = [], []
    for fold in range(FOLDS):
        network = fit([c for i, own in enumerate(cases) if i % FOLDS != fold for c in own])
        for source in sources[fold::FOLDS]:
            intact += list(evaluate(network, example(source)[0]))
            features, missing = example(with_cores_deleted(source, rng, 0))
            deleted += list(evaluate(network, features[missing]))
    threshold = float(np.quantile(intact, 1 - FALSE_WARNINGS))
    print(
        f"Cross-validated: {FALSE_WARNINGS:.1%} of {len(intact)} intact epochs score above "
        f"{threshold:.2f}, and {np.mean(np.array(deleted) > threshold):.1%} of {len(deleted)} "
        "epochs whose core was deleted"
    )
    network = fit([case for own in cases for case in own])
    model = json.loads(MODEL.read_text())
    model["missing"] = {
        "network": [[array.round(5).tolist() for array in layer] for layer in network],
        "threshold": round(threshold, 3),
    }
    MODEL.write_text(json.dumps(model, separators=(",", ":")) + "\n")


def score_mojave(rng):
    sources, false, wrong, caught = maps_of("test"), [], 0, []
    for source in sources:
        missing = origins.without_core(*searched(source))
        false.append(missing.sum())
        wrong += (source.label[missing] != 0).sum()
        case = with_cores_deleted(source, rng, 0)
        lost = ~np.isin(case.t, case.t[case.label == 0])
        caught += [origins.without_core(*searched(case))[lost].any()] if lost.any() else []
    n_epochs = sum(len(np.unique(source.t)) for source in sources)
    print(
        f"False warnings: {sum(false)} of {n_epochs} intact epochs, in {np.count_nonzero(false)} "
        f"of {len(sources)} sources; at {wrong} of those the search had not found the team's core"
        f"\nCaught: {sum(caught)} of {len(caught)} deleted cores, one in each source"
    )


def score_0506():
    """Delete the core from each of the models in turn."""
    whole = vk.identify(MOJAVE.with_name("difmap_0506+056"))
    table = Table(whole.table["date", "flux", "radius", "theta", "size"], meta={})
    cores, caught, false = np.array(whole.cores["row"]), 0, 0
    for row in cores:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = vk.identify(table[np.arange(len(table)) != row], origin="map")
        lacking = set(table["date"]) - set(found.table["date"][found.cores["row"]])
        caught += table["date"][row] in lacking
        false += len(lacking - {table["date"][row]})
    print(
        f"0506+056: {len(cores)} of {len(set(table['date']))} intact models have a core. With "
        f"each deleted in turn, {caught} are caught, with {false} false warning(s)"
    )


def score_v404():
    """Its jet is two-sided, and every epoch has a core."""
    names = ["ut", "x", "x_err", "y", "y_err", "flux", "flux_err", "label", "confidence"]
    table = Table.read(
        MOJAVE.with_name("v404_cyg_ejecta.txt"), format="ascii.no_header", names=names
    )
    ut, xy = np.array(table["ut"]), 1000 * np.column_stack([table["x"], table["y"]])
    t = (ut // 10000 + ut // 100 % 100 / 60 + ut % 100 / 3600) / 8766
    arrays = t, xy, np.array(table["flux"]), t * np.nan
    probability = origins.find_cores(*arrays, np.ones(len(t), dtype=bool))[1]
    warned = origins.without_core(*arrays, probability).sum()
    print(f"V404 Cyg: false warnings at {warned} of {len(set(ut))} epochs")


if __name__ == "__main__":
    if sys.argv[1:] == ["train"]:
        train(np.random.default_rng(0))
    else:
        score_mojave(np.random.default_rng(0))
        score_0506()
        score_v404()
