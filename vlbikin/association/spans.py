"""The years in which a source's ejections could have been found."""

from typing import Any, NamedTuple

import numpy as np

from .._numerics import Bools, Floats, Ints
from .._utils import checks
from .._utils.columns import years
from .._utils.spelling import option
from .._utils.times import strip_time
from ..catalog import EjectionCatalog
from ..catalog.columns import epoch_errors
from ..catalog.metadata import is_published
from ..exceptions import InputError

OBSERVABLE, OBSERVED = "observable", "observed"
#: Monitoring finds knots that left the core up to about this many years before it began.
_LOOK_BACK = 5.0
_ROUNDING = 1e-9  # yr


class Span(NamedTuple):
    """A stretch of time, in Julian years. It is empty if it stops before it starts."""

    start: float
    stop: float

    @property
    def length(self) -> float:
        """The length in years."""
        return max(self.stop - self.start, 0.0)

    def holds(self, times: Floats) -> Bools:
        """Tell which times lie within the span."""
        return (times >= self.start) & (times <= self.stop)

    def widened(self, margin: float) -> "Span":
        """Return the span with a margin at each end; an empty one stays empty."""
        return Span(self.start - margin, self.stop + margin) if self.length else self

    def __str__(self) -> str:
        return f"{self.start:.1f} to {self.stop:.1f}"


def no_monitoring() -> str:
    """Return the advice for a catalogue of published epochs."""
    return (
        "Published epochs do not say when a source was monitored; give the years in which "
        f"ejections could have been found, as in {option(span=[2008, 2018])}"
    )


def checked_span(given: Any, name: str) -> Span:
    """Return a start and an end."""
    ends = strip_time(given, name)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise InputError(f"{name} must be two times, a start and a later end")
    return Span(*ends.tolist())


def ejection_spans(
    catalog: EjectionCatalog, sources: list[str], span: Any, *, warn: bool = True
) -> dict[str, Span]:
    """Return each source's span: `OBSERVABLE` (also for None), `OBSERVED`, or the two times."""
    if span is not None and not isinstance(span, str):
        return dict.fromkeys(sources, checked_span(span, "span"))
    names = np.asarray(catalog.table["source"])
    rows = {source: np.flatnonzero(names == source) for source in sources}
    if checks.choice(span or OBSERVABLE, "span", (OBSERVABLE, OBSERVED)) == OBSERVED:
        if is_published(catalog.meta):
            raise InputError(
                f"{option(span='observed')} needs the dates of the observations. {no_monitoring()}"
            )
        return _observed(catalog, rows)
    if is_published(catalog.meta):
        if warn:
            checks.warn(
                f"only the years from the first epoch to the last are used. {no_monitoring()}"
            )
        return _published(catalog, rows)
    unknown = [source for source in sources if source not in catalog.meta.get("monitoring", {})]
    if unknown and warn:
        checks.warn(
            f"the catalogue does not record when {len(unknown)} source(s), such as {unknown[0]!r}, "
            "were monitored, so those years are estimated from the first and last epochs of "
            "their features"
        )
    return _observable(catalog, rows)


def _published(catalog: EjectionCatalog, rows: dict[str, Ints]) -> dict[str, Span]:
    """Return the time that each source's epochs span, with their 68% intervals."""
    t, (below, above) = years(catalog.table["t_ej"]), epoch_errors(catalog.table)
    early, late = t - below - _ROUNDING, t + above + _ROUNDING
    return {source: Span(early[own].min(), late[own].max()) for source, own in rows.items()}


def _observed(catalog: EjectionCatalog, rows: dict[str, Ints]) -> dict[str, Span]:
    """Return the time from each source's earliest likely ejection to its last observation."""
    table = catalog.table
    first, last = years(table["t_first"]), years(table["t_last"])
    early = years(table["t_ej"]) - table["t_ej_lo"].to_value("yr")
    return {
        source: Span(max(early[own].min(), first[own].min() - _LOOK_BACK), last[own].max())
        for source, own in rows.items()
    }


def _observable(catalog: EjectionCatalog, rows: dict[str, Ints]) -> dict[str, Span]:
    """Return the time in which a knot like the source's own would have got a track.

    A knot is first seen some time after it left, and must then still get enough epochs. The
    shortest such delay sets the end, so that no knot in the catalogue left after it. Delays are
    taken with their errors, or the outermost knots would lie half outside.
    """
    table, monitoring = catalog.table, catalog.meta.get("monitoring", {})
    first, last = years(table["t_first"]), years(table["t_last"])
    delay, n_obs = first - years(table["t_ej"]), np.asarray(table["n_obs"])
    longest = np.fmin(delay + table["t_ej_lo"].to_value("yr"), _LOOK_BACK)
    shortest = np.fmax(delay - table["t_ej_hi"].to_value("yr"), 0)
    spans = {}
    for source, own in rows.items():
        if source in monitoring:
            began, _, latest_start = monitoring[source]
        else:
            began = first[own].min()
            latest_start = _latest_start(first[own], last[own], n_obs[own], catalog)
        latest_start = max(latest_start, first[own].max())
        spans[source] = Span(began - longest[own].max(), latest_start - shortest[own].min())
    return spans


def _latest_start(first: Floats, last: Floats, n_obs: Ints, catalog: EjectionCatalog) -> float:
    """Estimate the latest epoch at which a track could begin, from the cadence of the tracks."""
    counted = n_obs > 1
    if not counted.any():
        return float(first.max())
    cadence = np.median((last - first)[counted] / (n_obs[counted] - 1))
    return float(last.max() - (catalog.meta["min_epochs"] - 1) * cadence)
