"""Whether ejections fall near point events, such as flare peaks or neutrino arrivals."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.shifts import scan_p_values
from .._utils import checks
from .._utils.columns import Field, table_from_rows
from .._utils.progress import progress_line
from .._utils.text import counted
from .._utils.units import scalar, strip
from ..catalog import EjectionCatalog
from ..exceptions import InputError, OverlapError
from .core import (
    DEFAULT_SHIFTS,
    SIGNIFICANT,
    Overlaps,
    SourceDraws,
    checked_shifts,
    shift_shares,
    source_draws,
    warn_of_doubtful_features,
)
from .events import (
    SourceEvents,
    event_coverage,
    event_key,
    events_by_source,
    linked_sources,
    shared_weights,
)
from .sensitivity import TestedSource, p_value_if_paired
from .sentences import (
    assuming,
    chance_text,
    ejection_assumptions,
    formal_errors_note,
    limits_text,
    nearness,
    p_text,
)
from .spans import Span

_FEWEST_WINDOWS = 5  # whole windows that the shared time must hold
_MOST_TRIALS = 250
_TRIAL_FIELDS = (
    Field("window", u.yr, "time.interval", "Half-width of the window"),
    Field("lag", u.yr, "time.interval", "Time from the ejection to the event"),
    Field("statistic", float, "stat.value", "Expected number of knots near an event", ".2f"),
    Field("expected", float, "stat.mean", "The same, by chance", ".2f"),
    Field("p_single", float, "stat.probability", "The p-value, had this been the only try", ".2g"),
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Coincidence:
    """The result of `coincidence_test`. In a scan, ``statistic`` and ``null`` are the best try's.

    Attributes
    ----------
    statistic : float
        The expected number of knots that came from the core within the window of some event.
        With weights, each event is real with that probability, and only real ones count.
    p_value : float
        The share of shifts, the data's own included, that give as much. It allows for the scan.
        It is 1 if no knot is dated to the years that were tested.
    null : `~numpy.ndarray`
        The statistic of each shift.
    n_events, n_events_outside : int
        The events tested, and those outside the time that both series cover.
    overlaps : `~astropy.table.QTable`
        Each source's ``start``, ``stop`` and summed ``weight`` of ejections.
    skipped : dict
        The sources left out, with the reason.
    seed : int
        The seed of the shifts.
    trials : `~astropy.table.QTable`
        Each ``window`` and ``lag`` that was tried, best first, with its ``statistic``,
        ``expected`` value and ``p_single``, the p-value that it would have had alone.
    assumptions : tuple of str
        What the test took for granted.
    caution : str
        A note on formal errors, if the catalogue has them.
    """

    statistic: float
    p_value: float
    null: Floats
    n_events: int
    n_events_outside: int
    overlaps: QTable
    skipped: dict[str, str]
    seed: int
    trials: QTable = field(default_factory=QTable)
    assumptions: tuple[str, ...] = ()
    caution: str = ""
    _tested: tuple[TestedSource, ...] = ()

    @property
    def _n_knots(self) -> int:
        """The number of knots that are dated to the years that were tested."""
        return sum(len(source.dated) for source in self._tested)

    @cached_property
    def p_if_paired(self) -> float:
        """How small a p-value these data could give: the median, had knots come with events.

        The knots that are dated to the tested years are paired at random with the events, one to
        one, and the test is made again, with the best window and lag alone. Each knot keeps its
        errors. The value is good to about 0.05, and is never below 0.005. From 0.05 up, the data
        cannot decide.
        """
        best = self.trials[0]
        return p_value_if_paired(self._tested, best["window"].value, best["lag"].value, self.seed)

    @property
    def expected(self) -> float:
        """The mean of the statistic by chance."""
        return float(self.null.mean())

    def summary(self) -> str:
        """Return the result and its assumptions, in sentences for a paper."""
        best, shifts = self.trials[0], len(self.null)
        when = nearness(best["window"].value, best["lag"].value)
        chance = p_text(self.p_value, shifts)
        if len(self.trials) > 1:
            chance += (
                f" after allowing for the {len(self.trials)} combinations of window and lag that "
                f"were tried, {p_text(best['p_single'], shifts)} before"
            )
        untested = ""
        if self.n_events_outside:
            count = counted(self.n_events_outside, "more event")
            untested = f" ({count} fell outside the years that could be tested)"
        return (
            f"For {counted(self.n_events, 'event')} in {counted(len(self.overlaps), 'source')}"
            f"{untested}, the weighted number of knots ejected {when} is {self.statistic:.2f}, "
            f"against {chance_text(self.expected)} by chance ({chance}, from {shifts} shifts in "
            f"time). {self._reach()}{assuming(self.assumptions)} {self.caution}"
        ).rstrip()

    def _reach(self) -> str:
        """Say what the data could have shown, unless they both could and did show a link."""
        if not self._n_knots:
            return (
                "These data cannot decide: no knot is dated to the years that were tested, so they "
                "could not have given a p-value below 1. "
            )
        knots = f"With {counted(self._n_knots, 'knot')} in the years tested"
        paired = "had knots and events come in pairs, p would typically have been"
        found = self.p_value < SIGNIFICANT
        if self.p_if_paired >= SIGNIFICANT:
            verdict = "are weak evidence" if found else "cannot decide"
            return f"{knots}, these data {verdict}: even {paired} {self.p_if_paired:.1g}. "
        return "" if found else f"{knots}, a link could have shown: {paired} below 0.05. "

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the statistic against its null; see `vlbikin.plot.plot_null`."""
        from ..plot.association import plot_null

        return plot_null(self, ax=ax)

    def __repr__(self) -> str:
        return (
            f"<Coincidence: {self.statistic:.2f} knots near {self.n_events} event(s), "
            f"{self.expected:.2f} by chance, p={self.p_value:.2g}>"
        )


def coincidence_test(
    catalog: EjectionCatalog,
    events: Any,
    *,
    window: u.Quantity,
    coverage: Any = None,
    lag: u.Quantity | None = None,
    span: Any = None,
    weighted: bool = True,
    sources: Any = None,
    shifts: int = DEFAULT_SHIFTS,
    seed: int | None = 0,
    progress: bool = True,
    **reading: Any,
) -> Coincidence:
    """Test whether ejections fall near events more often than by chance.

    The test slides each source's events in time and counts how often chance does as well; see
    :ref:`association-null`. An event with several sources in its region is shared among them,
    and moves alike for all.

    Parameters
    ----------
    catalog, events, sources
        See `coincidence_probabilities`.
    window, lag : `~astropy.units.Quantity` ['time']
        As in `coincidence_probabilities`, but each may hold several values. All combinations are
        then tried, and the p-value allows for that. It cannot allow for earlier calls.
    coverage : `~astropy.time.Time`, optional
        The start and end of the time in which events would have been seen. Bare times need it.
        For flares it is by default the light curve's, and for other tables the time from the
        first event to the last, before any match or cut.
    span : {"observable", "observed"} or `~astropy.time.Time`, optional
        When ejections would have been found. "observable", the default, ends when a source's new
        knots could no longer get enough epochs. "observed" ends at its last observation, and
        gives false detections. Two times hold for all sources. For published epochs the default
        is the time from a source's first epoch to its last. See :ref:`association-years`.
    weighted : bool
        Whether each draw counts with its core probability, or every knot counts as one.
    shifts : int
        The size of the null, from 19 to 100,000.
    seed : int or None
        Fixes the shifts; None takes a fresh seed.
    progress : bool
        Whether long work shows its progress on a terminal or in a notebook.
    **reading
        Options for reading a table of events.

    Returns
    -------
    Coincidence

    Raises
    ------
    ~vlbikin.OverlapError
        If the shared time holds no event, or under five whole windows (the narrowest, in a
        scan). With bare times each source needs five of its own.

    Examples
    --------
    Events that are put at a source's ejections are found.

    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> survey = vk.datasets.example_survey()
    >>> core = vk.RayleighCore(0.16 * u.mas)
    >>> catalog = vk.EjectionCatalog.from_components(survey.components, core, draws=500)
    >>> ejections = catalog.select(source="SIM-002", motion="outward")
    >>> result = vk.association.coincidence_test(
    ...     ejections, ejections.table["t_ej"], window=0.1 * u.yr, coverage=[2000, 2020]
    ... )
    >>> result.p_value < 0.05
    True
    """
    windows = _choices(window, "window", "positive")
    lags = [0.0] if lag is None else _choices(lag, "lag", "any")
    trials = list(product(windows, lags))
    if len(trials) > _MOST_TRIALS:
        raise InputError(f"{len(trials)} combinations of window and lag are over {_MOST_TRIALS}")
    shifts, seed = checked_shifts(shifts), checks.seed(seed)
    given = events_by_source(catalog, events, sources, reading)
    if not any(given.own.values()):
        raise OverlapError("too little overlap for a p-value: no event belongs to these sources")
    covered = event_coverage(coverage, given.listings)

    overlaps = Overlaps(catalog, given.own, span, margin=min(windows))
    warn_of_doubtful_features(catalog, overlaps.sources, weighted)
    shared = _shared_times(overlaps, covered, min(windows), lags, given.bare)
    with progress_line("Shifting events", progress) as report:
        draws = source_draws(catalog, list(shared), weighted)
        totals, tested, kept = _count(draws, given, overlaps, shared, trials, seed, shifts, report)
    table = overlaps.finish()
    _require_enough([shared[source] for source in table["source"]], min(windows), tested)

    single, p_value = scan_p_values(totals, np.repeat(windows, len(lags)))
    order = np.argsort(single, kind="stable")
    everything = {(source, index) for source, own in given.own.items() for index in range(len(own))}
    return Coincidence(
        statistic=float(totals[order[0], 0]),
        p_value=p_value if any(len(source.dated) for source in kept) else 1.0,
        null=totals[order[0], 1:],
        n_events=_distinct(given, tested),
        n_events_outside=_distinct(given, everything) - _distinct(given, tested),
        overlaps=table,
        skipped=overlaps.skipped,
        seed=seed,
        trials=table_from_rows(
            _TRIAL_FIELDS,
            [(*trials[i], totals[i, 0], totals[i, 1:].mean(), single[i]) for i in order],
        ),
        assumptions=(
            *ejection_assumptions(catalog, weighted, span),
            *_event_assumptions(given, covered),
        ),
        caution=formal_errors_note(catalog),
        _tested=tuple(kept),
    )


def _shared_times(
    overlaps: Overlaps, covered: dict[str, Span], window: float, lags: list[float], bare: bool
) -> dict[str, Span]:
    """Return the time that each source's ejections share with its events, at the least lag."""
    shortest = 2 * window * (_FEWEST_WINDOWS if bare else 1)  # a sample's sources add up their time
    shared = {}
    for source in overlaps.sources:
        searched = Span(covered[source].start - min(lags), covered[source].stop - min(lags))
        if both := overlaps.find(source, searched, shortest, max(lags) - min(lags)):
            shared[source] = both
    return shared


def _count(
    sources: Iterable[SourceDraws],
    given: SourceEvents,
    overlaps: Overlaps,
    shared: dict[str, Span],
    trials: list[tuple[float, float]],
    seed: int,
    shifts: int,
    report: Callable[[float], None],
) -> tuple[Floats, set[tuple[str, Any]], list[TestedSource]]:
    """Return each try's statistic, as it is and shifted; and the events and sources tested."""
    least = min(lag for _, lag in trials)
    circles = _circles(given, shared)
    weights = shared_weights(given.own, overlaps.sources)
    totals, tested, kept = np.zeros((len(trials), 1 + shifts)), set(), []
    for done, draws in enumerate(sources):
        report(done / len(shared))
        source, both = draws.source, shared[draws.source]
        leader, circle = circles[source]
        # Each event stands at the time when its ejection is expected, at the least lag.
        times = np.array([event.t for event in given.own[source]]) - least
        if not (moving := circle.holds(times)).any():
            overlaps.skipped[source] = f"no event lies in the shared time, {both}"
            continue
        overlaps.accept(source, both, draws.weight[both.holds(draws.t)].sum())
        tested |= {(source, index) for index in np.flatnonzero(both.holds(times))}
        reality = np.array(weights[source])[moving]
        own = TestedSource(
            draws, times[moving], reality, least, circle, overlaps.spans[source], leader
        )
        totals += own.totals(trials, shift_shares(leader, seed, shifts))
        kept.append(own.thinned())
    return totals, tested, kept


def _require_enough(shared: list[Span], window: float, tested: set[tuple[str, Any]]) -> None:
    total, needed = sum(span.length for span in shared), _FEWEST_WINDOWS * 2 * window
    if total < needed:
        raise OverlapError(
            f"too little overlap for a p-value: the ejections and the events share {total:.2f} yr, "
            f"and {needed:.2f} yr are needed for this window"
        )
    if not tested:
        raise OverlapError(
            "too little overlap for a p-value: no event lies in the time that it shares with the "
            "ejections of its source"
        )


def _choices(given: u.Quantity, name: str, sign: str) -> list[float]:
    """Return one value or several, in years, without repeats."""
    values = strip(given, u.yr, name)
    if values.ndim > 1 or not values.size:
        raise InputError(f"{name} must be one value or a list of them")
    return [scalar(value * u.yr, u.yr, name, sign=sign) for value in np.unique(values)]


def _circles(given: SourceEvents, shared: dict[str, Span]) -> dict[str, tuple[str, Span]]:
    """Return the source whose shifts each one takes, and the time in which its events wrap.

    Sources that share an event must see it move alike, or the null would be too narrow.
    """
    circles: dict[str, tuple[str, Span]] = {}
    for group in linked_sources(given.own, shared):
        starts, stops = zip(*(shared[source] for source in group), strict=True)
        circles |= dict.fromkeys(group, (group[0], Span(min(starts), max(stops))))
    return circles


def _distinct(given: SourceEvents, chosen: set[tuple[str, Any]]) -> int:
    """Count events, given by source and place. One that several sources hold counts once."""
    events = [(source, given.own[source][index]) for source, index in chosen]
    named = {event_key(source, event) for source, event in events if event.name}
    return len(named) + sum(not event.name for _, event in events)


def _event_assumptions(given: SourceEvents, covered: dict[str, Span]) -> list[str]:
    phrases = []
    if any(event.weight < 1 for own in given.own.values() for event in own):
        phrases.append("events weighted by their signalness")
    phrases += dict.fromkeys(note for own in given.listings.values() for note in own.selection)
    curves = {id(listing): listing.limits for listing in given.listings.values()}.values()
    if points := sum(count for _, count in curves):
        phrases.append(f"that {limits_text(sum(count for count, _ in curves), points)}")
    if len(spans := set(covered.values())) > 1:
        return [*phrases, "an even chance of an event throughout each source's coverage"]
    return [*phrases, f"an even chance of an event from {spans.pop()}"]
