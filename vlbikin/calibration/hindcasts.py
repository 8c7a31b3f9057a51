"""Test the errors of ejection epochs on real knots whose epoch is known."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.blocks import run_blocks
from .._numerics.bootstrap import resampled_weights, source_weights
from .._numerics.draws import Sampling
from .._numerics.summary import LEVELS, quantiles, track_blocks
from .._numerics.tracks import Tracks
from .._utils import checks
from .._utils.progress import progress_line
from .._utils.source_names import match_sources
from .._utils.text import listed
from .._utils.units import MAS, scalar
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import record_of
from ..ejection import trace
from ..empirical import EmpiricalErrors
from ..error_models import (
    DEFAULT_DRAWS,
    ERROR_MODELS,
    checked_sampling,
    core_pvalues,
    empirical_model,
    prepared,
)
from ..exceptions import CalibrationError, InputError
from ..trajectory.fitting import FitOptions
from ..trajectory.models import is_curve
from .hindcast_cases import LONG_TRACK, Cases, core_cases, half_of, hidden_cases, long_tracks
from .hindcast_tables import Result, case_table, inside, score_table, table_lines
from .sample import DEFAULT_RESAMPLES, checked_resamples

DEFAULT_HIDDEN = (1 / 2, 1 / 3, 2 / 3)
DEFAULT_NEAR = 0.5  # mas
_LEAST_KNOTS = 20  # fewer cannot tell a coverage of 68% from one of 45%
_LEAST_SOURCES = 5  # for resampling them
_NAMES = {1 / 2: "half hidden", 1 / 3: "a third hidden", 2 / 3: "two thirds hidden"}


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast:
    """How well each error model predicted known epochs; made by `hindcast`.

    Attributes
    ----------
    table : `~astropy.table.QTable`
        A row for each ``test`` and error model (``errors``): ``n_knots``; ``coverage_68`` and
        ``coverage_96``, each with its ``_err``; the ``loss``; ``loss_ratio``, which is the loss
        over that of the first error model; and ``late``, the share of epochs that came too late.
        Empirical errors also have ``core_pvalue_mean`` and ``core_pvalue_low``, the share of knots
        below 0.05. These should be near 0.5 and 0.05.
    cases : `~astropy.table.QTable`
        A row for each knot, test and error model. ``rank`` is the share of draws before the known
        epoch, which is uniform from 0 to 1 if the errors hold, as is ``core_pvalue``.
    """

    table: QTable
    cases: QTable

    def summary(self) -> str:
        """Return the table as text, with what was left out."""
        meta = self.table.meta
        sources = "all sources" if meta["half"] == "all" else f"the {meta['half']} half"
        title = f"Hindcasts on {meta.get('input_name', 'the input')}, {sources}"
        return "\n".join([title, *table_lines(self.table), *meta["remarks"]])

    def plot(self, *, ax: Any = None) -> Any:
        """Draw nominal against real coverage; see `vlbikin.plot.plot_hindcast`."""
        from ..plot.hindcast import plot_hindcast

        return plot_hindcast(self, ax=ax)

    def __repr__(self) -> str:
        tests, models = (len(set(self.table[name])) for name in ("test", "errors"))
        return f"<Hindcast: {tests} test(s) of {models} error model(s)>"


def hindcast(
    components: ComponentCollection,
    *,
    errors: Iterable[str | EmpiricalErrors] | None = None,
    hidden: Iterable[float] = DEFAULT_HIDDEN,
    near: u.Quantity | None = None,
    half: str | None = None,
    draws: int = DEFAULT_DRAWS,
    resamples: int = DEFAULT_RESAMPLES,
    seed: int | None = 0,
    workers: int | None = None,
    progress: bool = True,
) -> Hindcast:
    """Hide the start of each long track, predict it, and count how often the intervals hold.

    The first hidden position becomes the origin, so the knot is known to have been there at the
    first hidden epoch. A last test keeps the real core, and predicts the epoch of a track's inner
    half from its outer half. See :ref:`checks-epochs`.

    Parameters
    ----------
    components : ComponentCollection
        Features with positions. Those with eight or more epochs are used.
    errors : list of str or EmpiricalErrors, optional
        The error models to test, by default all that suit the model of motion; see `Ejection`.
        One of your own is listed as "own".
    hidden : list of float
        The shares of each track's epochs to hide. At least five epochs are always kept.
    near : `~astropy.units.Quantity` ['angle'], optional
        The real-core test takes knots first seen within this distance; by default 0.5 mas.
    half : {"all", "test", "training"}, optional
        The sources to use. By default those that no error model was learnt from, which are known
        by their names; if too few are left, all.
    draws : int
        The number of draws for each knot.
    resamples : int
        The number of resamples of whole sources, which give the coverages' errors.
    seed : int or None
        Fixes the draws and the resamples; None takes a fresh seed.
    workers : int, optional
        The number of threads; by default one for each core, up to four.
    progress : bool
        Whether long work shows its progress on a terminal or in a notebook.

    Returns
    -------
    Hindcast

    Raises
    ------
    CalibrationError
        If no test has 20 knots.

    Examples
    --------
    >>> import vlbikin as vk
    >>> result = vk.hindcast(vk.datasets.example_survey().components, hidden=[0.5], draws=500)
    >>> result.table["errors"].tolist()[:3]
    ['independent', 'posterior', 'empirical']
    """
    collection = as_collection(components)
    if errors is None:
        other = any(is_curve(record_of(member).fit_options.model) for member in collection)
        errors = [name for name in ERROR_MODELS if not (other and name == "empirical")]
    models = _named_models(errors)
    seed, resamples = checks.seed(seed), checked_resamples(resamples)
    workers = checks.workers(workers)
    radius = DEFAULT_NEAR if near is None else scalar(near, MAS, "near", sign="positive")
    samplings = {
        n: checked_sampling(draws, seed, "sobol", e, "connected") for n, e in models.items()
    }
    shares = [checks.number(s, "hidden", 0.01, 0.99) for s in np.atleast_1d(cast(Any, hidden))]
    make = partial(_tests, hidden=shares, radius=radius, options=collection.options)
    tests, half, remarks = _unseen_tests(collection, models, half, make)
    tests = _large_enough(tests, len(long_tracks(collection, half)), remarks)

    results = []
    with progress_line("Hindcasting", progress) as report:
        for test, known in tests.items():
            weights = _resamples(test, known, seed, resamples, remarks)
            for name, model in models.items():
                tracks, _ = prepared(known.tracks, model)
                rank, loss = _predict(tracks, known.truth, samplings[name], workers)
                aim = np.full(len(rank), np.nan)
                if empirical_model(model):
                    aim = core_pvalues(known.tracks, model)
                spread = [np.std(weights @ inside(rank, level), ddof=1) for level in (0.68, 0.96)]
                results.append(Result(test, name, known, rank, loss, aim, spread))
                report(len(results) / (len(tests) * len(models)))
    result = Hindcast(score_table(results), case_table(results))
    settings = {"half": half, "draws": draws, "resamples": resamples, "seed": seed}
    for table in (result.table, result.cases):
        table.meta = collection.meta | settings | {"near_mas": radius, "remarks": remarks}
    return result


def _named_models(errors: Any) -> dict[str, Any]:
    given = [errors] if isinstance(errors, str | EmpiricalErrors) else list(errors)
    models = {"own" if isinstance(model, EmpiricalErrors) else model: model for model in given}
    if not given or len(models) < len(given):
        raise InputError("errors must list different error models, and at most one of your own")
    return models


def _unseen_tests(
    collection: ComponentCollection,
    models: Mapping[str, Any],
    half: str | None,
    make: Callable[[list[Component]], dict[str, Cases]],
) -> tuple[dict[str, Cases], str, list[str]]:
    """Return the tests, the half that they come from, and what the user should know of it."""
    learnt = {
        name: sources
        for name, model in zip(models, map(empirical_model, models.values()), strict=True)
        if model and (sources := _training_sources(model, collection))
    }
    seen = set[str]().union(*learnt.values())
    opening = f"The {' and '.join(learnt)} errors were learnt from"
    long = long_tracks(collection, half or "all")
    used = sorted(seen & {member.source for member in long})
    unseen = [member for member in long if member.source not in seen]
    if not used:
        return make(long), half or "all", [f"{opening} other sources."] if seen else []
    if half is None and _most_knots(tests := make(unseen)) >= _LEAST_KNOTS:
        halves = {half_of(member.source) for member in unseen}
        if halves.isdisjoint(map(half_of, used)):
            return tests, halves.pop(), [f"{opening} other sources."]
        return tests, "all", [f"{opening} {listed(used)}, which are therefore left out."]
    which = f"{len(used)} of these sources" if unseen else "these knots"
    return make(long), half or "all", [f"{opening} {which}, so they look too good."]


def _training_sources(model: EmpiricalErrors, collection: ComponentCollection) -> set[str]:
    """Return those of a collection's sources that a model was learnt from."""
    training = model._training
    if "source_names" in training:
        return set(match_sources(collection.sources, training["source_names"]))
    checksum = collection.meta.get("input_sha256")  # all that an older model knows of them
    if not checksum or training.get("input_sha256") != checksum:
        return set()
    return {name for name in collection.sources if training.get("half") in ("all", half_of(name))}


def _tests(
    long: list[Component], *, hidden: list[float], radius: float, options: FitOptions
) -> dict[str, Cases]:
    tests = {
        _NAMES.get(share, f"{100 * share:g}% hidden"): hidden_cases(long, share, options)
        for share in hidden
    }
    return tests | {"the real core": core_cases(long, radius, options)}


def _most_knots(tests: Mapping[str, Cases]) -> int:
    return max(len(cases.truth) for cases in tests.values())


def _large_enough(tests: dict[str, Cases], n_long: int, remarks: list[str]) -> dict[str, Cases]:
    """Return the tests that have enough knots, and remark on the others."""
    if _most_knots(tests) < _LEAST_KNOTS:
        raise CalibrationError(
            f"too few long tracks for a hindcast: {n_long} have {LONG_TRACK} or more epochs, "
            f"{_most_knots(tests)} of them are fitted and move clearly outward with their start "
            "hidden, "
            f"and {_LEAST_KNOTS} are needed. Add sources, or rely on the test on MOJAVE in the "
            "manual"
        )
    remarks += [
        f"The test '{name}' leaves out {cases.failed} knot(s) that the model does not fit."
        for name, cases in tests.items()
        if cases.failed
    ]
    few = {name: n for name, cases in tests.items() if (n := len(cases.truth)) < _LEAST_KNOTS}
    remarks += [f"The test '{name}' is left out: it has {n} knot(s)." for name, n in few.items()]
    return {name: cases for name, cases in tests.items() if name not in few}


def _resamples(test: str, cases: Cases, seed: int, resamples: int, remarks: list[str]) -> Floats:
    """Return (resamples, knots) weights that sum to one, from resamples of whole sources."""
    index = source_weights([member.source for member in cases.members])[0]
    if index.max() + 1 < _LEAST_SOURCES:
        remarks.append(f"The test '{test}' has too few sources, so its knots are resampled.")
        index = np.arange(len(index))
    weights = resampled_weights(index, np.ones(len(index)), seed, range(resamples))
    return weights / weights.sum(axis=1, keepdims=True)


def _predict(
    tracks: Tracks, truth: Floats, sampling: Sampling, workers: int | None
) -> tuple[Floats, Floats]:
    """Return each knot's share of draws before the truth, and its pinball loss."""
    rank, loss = np.empty((2, len(tracks)))

    def work(rows: Any) -> None:
        epochs, known = trace(tracks[rows], sampling).samples[0], truth[rows, None]
        rank[rows] = (epochs < known).mean(axis=1)
        miss = (known - quantiles(epochs, LEVELS)) / (tracks["t_first"][rows, None] - known)
        loss[rows] = np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=1)

    run_blocks(work, track_blocks(tracks, sampling.draws), workers)
    return rank, loss
