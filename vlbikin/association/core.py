"""What the association tests share: the weighted draws, and the time that both series cover."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable

from .. import _checks
from .._columns import SOURCE, TIME, Field, table_from_rows, years
from .._numerics import Floats
from .._numerics.draws import named_generator
from .._times import strip_time
from ..catalog import EjectionCatalog
from ..exceptions import InputError, OverlapError

Span = tuple[float, float]

DEFAULT_SHIFTS = 9999
#: Monitoring finds knots that left the core up to about this many years before it began.
_LOOK_BACK = 5.0
#: The least summed weight of ejections, within the overlaps, for which a test is made.
_LEAST_WEIGHT = 1.0
_OVERLAP_FIELDS = (
    SOURCE,
    Field("start", TIME, "time.start", "Start of the time that both series cover"),
    Field("stop", TIME, "time.end", "End of that time"),
    Field("weight", float, "stat.weight", "Summed weight of the ejections within it", ".2f"),
)


class SourceDraws(NamedTuple):
    """One source's rows, their epochs and weights as (features, draws), and its VLBI span."""

    source: str
    rows: list[int]
    t: Floats
    weight: Floats
    span: Span


def source_draws(
    catalog: EjectionCatalog, sources: list[str], weighted: bool = True
) -> Iterator[SourceDraws]:
    """Yield each source's draws. A feature's weights sum to its P_ej, or else to one."""
    table = catalog.table
    first, last = years(table["t_first"]), years(table["t_last"])
    early = years(table["t_ej"]) - table["t_ej_lo"].to_value("yr")
    for source, (rows, t, p) in zip(sources, catalog._draws_by_source(sources), strict=True):
        span = max(early[rows].min(), first[rows].min() - _LOOK_BACK), last[rows].max()
        yield SourceDraws(source, rows, t, (p if weighted else np.ones_like(p)) / t.shape[1], span)


def by_source(catalog: EjectionCatalog, given: Any, what: str) -> dict[str, Any]:
    """Return a mapping by source; a lone series belongs to the catalogue's only source."""
    if isinstance(given, Mapping):
        return {str(source): series for source, series in given.items()}
    if not len(catalog):
        raise OverlapError("the catalogue holds no ejections")
    if len(catalog.sources) > 1:
        raise InputError(
            f"the catalogue holds {len(catalog.sources)} sources; give the {what} by source name, "
            "or select one source first"
        )
    return {catalog.sources[0]: given}


def checked_span(given: Any, name: str) -> Span:
    """Return a start and an end."""
    ends = strip_time(given, name)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise InputError(f"{name} must be two times, a start and a later end")
    return float(ends[0]), float(ends[1])


def shift_shares(source: str, seed: int, shifts: int) -> Floats:
    """Return zero, for the data as they are, and then a source's own random shares of its span."""
    return np.r_[0.0, named_generator(seed, source).random(shifts)]


def checked_shifts(shifts: int) -> int:
    """Return the number of shifts in the null."""
    return _checks.count(shifts, "shifts", 19, _checks.MAX_RESAMPLES)


class Overlaps:
    """The sources that enter a test, and those that are left out, with the reason."""

    def __init__(self, catalog: EjectionCatalog, named: Mapping[str, Any], span: Any) -> None:
        known = set(catalog.sources)
        self.sources = sorted(known.intersection(named))
        self.skipped = {s: "the catalogue has no ejection of it" for s in named if s not in known}
        self._span = None if span is None else checked_span(span, "span")
        self._rows: list[tuple[str, float, float, float]] = []

    def find(self, draws: SourceDraws, other: Span, shortest: float) -> Span | None:
        """Return the time that both series cover, or None if it is too short."""
        own = self._span or draws.span
        start, stop = max(own[0], other[0]), min(own[1], other[1])
        if stop - start >= shortest:
            return start, stop
        self.skipped[draws.source] = (
            f"the ejections ({own[0]:.1f} to {own[1]:.1f}) and the other series ({other[0]:.1f} "
            f"to {other[1]:.1f}) share {max(stop - start, 0):.2f} yr, "
            f"and {shortest:.2f} yr are needed"
        )
        return None

    def accept(self, source: str, span: Span, weight: float) -> None:
        """Count a source in, with the weight of its ejections that the other series covers."""
        self._rows.append((source, *span, weight))

    def finish(self) -> QTable:
        """Return the table of overlaps; raise if they hold too little for a test."""
        reasons = "; ".join(f"{s}: {why}" for s, why in list(self.skipped.items())[:3])
        weight = sum(row[3] for row in self._rows)
        if not self._rows:
            raise OverlapError(
                f"too little overlap for a p-value. {reasons or 'No series was given'}"
            )
        if weight < _LEAST_WEIGHT - 1e-9:
            raise OverlapError(
                f"too little overlap for a p-value: the shared time holds {weight:.2f} effective "
                f"ejections, and {_LEAST_WEIGHT:g} is needed"
            )
        if self.skipped:
            _checks.warn(f"{len(self.skipped)} source(s) are left out of the test. {reasons}")
        return table_from_rows(_OVERLAP_FIELDS, self._rows)
