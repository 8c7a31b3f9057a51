"""Events, however they are given, as the times that belong to each source of a catalogue."""

import os
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table

from .._utils import checks
from .._utils.source_names import match_sources
from .._utils.spelling import option
from .._utils.times import strip_time
from ..catalog import EjectionCatalog
from ..exceptions import InputError
from ..io.tables.events import Event, EventList, read_events
from .core import by_source
from .matching import match, select_events, sky_positions
from .spans import Span, checked_span

_FEW_EVENTS = 20  # fewer say little about the time in which events were looked for


class SourceEvents(NamedTuple):
    """Each source's events, and the table that they came from, which is empty for bare times."""

    own: dict[str, list[Event]]
    listings: dict[str, EventList]

    @property
    def bare(self) -> bool:
        """Whether these are bare times, and not alerts, matches or flares."""
        return not any({"matches", "flares"} & listing.roles for listing in self.listings.values())


def events_by_source(
    catalog: EjectionCatalog, events: Any, sources: Any, reading: dict[str, Any]
) -> SourceEvents:
    """Return the events of a table, of a dict by source, or of the catalogue's only source."""
    if not _is_table(events):
        listings = {
            source: _one_source(given, reading)
            for source, given in by_source(catalog, events, "events").items()
        }
        return SourceEvents({name: listing.events for name, listing in listings.items()}, listings)
    listing = events if isinstance(events, EventList) else select_events(events, **reading)
    listing = with_named_sources(listing, catalog)
    if listing.on_sky:
        sky = sky_positions(catalog if sources is None else sources, catalog.sources)
        listing = match(listing, sky)[0]
    if "source" in listing.roles:
        names = [str(event.source) for event in listing.events]
        spelling = match_sources(names, catalog.sources)
        own: dict[str, list[Event]] = {}
        for name, event in zip(names, listing.events, strict=True):
            own.setdefault(spelling.get(name, name), []).append(event)
    else:
        own = by_source(catalog, listing.events, "events")
    return SourceEvents(own, dict.fromkeys(own, listing))


def with_named_sources(listing: EventList, catalog: EjectionCatalog) -> EventList:
    """Return the events by source alone, if they name sources and give no errors of positions."""
    if not listing.on_sky or "region" in listing.roles:
        return listing
    events = listing.events
    if "source" not in listing.roles:
        if not match_sources([event.name for event in events], catalog.sources):
            return listing
        events = [event._replace(source=event.name) for event in events]
    events = [event._replace(name="", region=None) for event in events]
    return listing._replace(events=events, roles=listing.roles - {"ra"} | {"source"})


def _is_table(events: Any) -> bool:
    return isinstance(events, str | os.PathLike | Table | EventList)


def _one_source(given: Any, reading: dict[str, Any]) -> EventList:
    if isinstance(given, EventList):
        return given
    if isinstance(given, os.PathLike | Table):  # text is a date
        listing = read_events(given, **reading)
        if listing.on_sky or "source" in listing.roles:
            raise InputError(
                f"{listing.name} has positions or sources of its own; pass it whole, not by source"
            )
        return listing
    if reading:
        raise TypeError(f"unexpected argument {next(iter(reading))!r}; the events are no table")
    years = strip_time(given, "events").ravel()
    if not np.isfinite(years).all():
        raise InputError("every event needs a valid time")
    return EventList("events", [Event(name="", t=t) for t in years.tolist()])


def event_key(source: str, event: Event) -> tuple[str, str, float]:
    """Return what is equal for one event under all its sources. Only named events are shared."""
    return ("", event.name, event.t) if event.name else (source, "", event.t)


def shared_weights(own: dict[str, list[Event]], sources: Iterable[str]) -> dict[str, list[float]]:
    """Return the weights, with that of an event divided among these sources if several hold it."""
    keys = {source: [event_key(source, event) for event in own[source]] for source in sources}
    claims = Counter(key for source in keys for key in set(keys[source]))
    return {
        source: [e.weight / claims[key] for e, key in zip(own[source], keys[source], strict=True)]
        for source in keys
    }


def linked_sources(own: dict[str, list[Event]], sources: Iterable[str]) -> list[list[str]]:
    """Return the sources in groups, so that no event belongs to two groups."""
    groups: list[tuple[set[str], set[Any]]] = []
    for source in sources:
        names, keys = {source}, {event_key(source, event) for event in own[source]}
        apart = []
        for other_names, other_keys in groups:
            if keys.isdisjoint(other_keys):
                apart.append((other_names, other_keys))
            else:
                names, keys = names | other_names, keys | other_keys
        groups = [*apart, (names, keys)]
    return sorted(sorted(names) for names, _ in groups)


def event_coverage(coverage: Any, listings: dict[str, EventList]) -> dict[str, Span]:
    """Return when each source's events would have been seen: as given, or as its table says."""
    if coverage is not None:
        return dict.fromkeys(listings, checked_span(coverage, "coverage"))
    advice = f"give the start and end of the search for events with {option('coverage')}"
    spans = {name: Span(*own.coverage) for name, own in listings.items() if own.coverage}
    if len(spans) < len(listings):
        raise InputError(f"a list of times does not tell when no event was seen; {advice}")
    counts = [listing.coverage_events for listing in listings.values()]
    if few := [count for count in counts if 0 < count < _FEW_EVENTS]:
        checks.warn(
            f"the search for events is taken to run from the first of only {min(few)} event(s) "
            f"to the last; {advice}"
        )
    return spans
