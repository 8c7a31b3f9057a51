"""Each knot against each event of its source."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field, table_from_rows
from .._utils.units import scalar
from ..catalog import EjectionCatalog
from ..catalog.metadata import is_published
from .core import source_draws, warn_of_doubtful_features
from .events import events_by_source
from .spans import OBSERVABLE, ejection_spans

_PAIR_FIELDS = (
    SOURCE,
    FEATURE,
    Field("event", TIME, "time.epoch", "Time of the event"),
    Field("probability", float, "stat.probability", "Ejection from the core in the window", ".3f"),
    Field("probability_any", float, "stat.probability", "The same, of any knot", ".3f"),
    Field("event_name", str, "meta.id", "Name of the event"),
    Field("weight", float, "stat.weight", "The event's signalness", ".3f"),
    Field("observable", bool, "meta.code", "Whether an ejection at that time could have been seen"),
)
_NOT_FOR_BARE_TIMES = ("event_name", "weight")


def coincidence_probabilities(
    catalog: EjectionCatalog,
    events: Any,
    *,
    window: u.Quantity,
    lag: u.Quantity | None = None,
    sources: Any = None,
    **reading: Any,
) -> QTable:
    """Return, for each knot and event, the probability that it left the core near the event.

    Parameters
    ----------
    catalog : ~vlbikin.EjectionCatalog
        The ejections.
    events : `~astropy.time.Time`, dict, `~astropy.table.Table` or path-like
        The result of `match_events` or `find_flares`, a table of events (see
        :ref:`event-tables`), or bare times. Events with neither a source nor a sky position need
        a catalogue of one source, or a dict by source name.
    window : `~astropy.units.Quantity` ['time']
        The half-width: an ejection counts from ``window`` before the event to ``window`` after.
    lag : `~astropy.units.Quantity` ['time'], optional
        How long after the ejection the event is expected; the window moves back by that much.
    sources : path-like or `~astropy.table.Table`, optional
        The sources' sky positions, if the events have positions and the catalogue has none.
        An event counts only for the sources inside its error region.
    **reading
        Options for reading a table of events, such as ``epoch_format``; see :doc:`/input`.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each knot and each event of its source; ``event`` is the event's time.
        ``probability`` is the mean over the draws of the core probability, counting draws in the
        window. ``probability_any`` is the probability that at least one of the source's knots
        did so, taking them as independent. Where ``observable`` is False, no ejection in the
        window could have been seen, and a low probability means nothing. Alerts, matches and
        flares add ``event_name`` and ``weight``, which the probabilities leave out.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knot = vk.Component(
    ...     source="S", feature="K1", epochs=[2011.0, 2012.0, 2013.0, 2014.0, 2015.0],
    ...     x=[0.01, -0.01, 0.0, 0.01, -0.01] * u.mas, y=[0.51, 0.98, 1.52, 1.99, 2.5] * u.mas,
    ... )
    >>> catalog = vk.EjectionCatalog.from_components([knot], vk.RayleighCore(0.16 * u.mas))
    >>> pairs = vk.association.coincidence_probabilities(catalog, [2010.1, 2012], window=0.3 * u.yr)
    >>> pairs["probability"].value.round(1)
    array([1., 0.])
    """
    half_width = scalar(window, u.yr, "window", sign="positive")
    delay = 0.0 if lag is None else scalar(lag, u.yr, "lag")
    given = events_by_source(catalog, events, sources, reading)
    own = given.own
    if absent := sorted(own.keys() - set(catalog.sources)):
        checks.warn(
            f"the catalogue has no ejection of {len(absent)} source(s), such as {absent[0]!r}"
        )
    names = [source for source in catalog.sources if source in own]
    warn_of_doubtful_features(catalog, names)
    features = catalog.table["feature"].tolist()
    spans = ejection_spans(
        catalog, names, OBSERVABLE, warn=not (given.bare or is_published(catalog.meta))
    )
    pairs = []
    for draws in source_draws(catalog, names):
        start, stop = spans[draws.source].widened(half_width)
        for event in own[draws.source]:
            each = (draws.weight * (np.abs(draws.t + delay - event.t) <= half_width)).sum(axis=1)
            any_knot = 1 - np.prod(1 - each)
            about = event.name, event.weight, start <= event.t - delay <= stop
            pairs += [
                (draws.source, features[row], event.t, p, any_knot, *about)
                for row, p in zip(draws.rows, each, strict=True)
            ]
    table = table_from_rows(_PAIR_FIELDS, pairs)
    if given.bare:
        table.remove_columns(_NOT_FOR_BARE_TIMES)
    return table
