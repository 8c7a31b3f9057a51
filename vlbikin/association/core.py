"""What the association tests share: the weighted draws, and the time that both series cover."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.classes import STANDING
from .._numerics.draws import named_generator
from .._utils import checks
from .._utils.columns import SOURCE, TIME, Field, table_from_rows
from .._utils.spelling import option
from .._utils.units import filled
from ..catalog import EjectionCatalog
from ..catalog.metadata import is_published
from ..catalog.report import TRACK_CUT
from ..component.names import feature_name
from ..exceptions import InputError, OverlapError
from .spans import OBSERVABLE, Span, ejection_spans

DEFAULT_SHIFTS = 9999
SIGNIFICANT = 0.05  # a summary claims nothing at a higher p-value
_ROUNDING = 1e-9
_NUMBER = re.compile(r"-?[\d.]+")
_OVERLAP_FIELDS = (
    SOURCE,
    Field("start", TIME, "time.start", "Start of the time that both series cover"),
    Field("stop", TIME, "time.end", "End of that time"),
    Field("weight", float, "stat.weight", "Summed weight of the ejections within it", ".2f"),
)


class SourceDraws(NamedTuple):
    """One source's rows, and their epochs and weights as (features, draws)."""

    source: str
    rows: list[int]
    t: Floats
    weight: Floats


def source_draws(
    catalog: EjectionCatalog, sources: list[str], weighted: bool = True
) -> Iterator[SourceDraws]:
    """Yield each source's draws. A feature's weights sum to its P_ej, or else to one."""
    for source, (rows, t, p) in zip(sources, catalog._draws_by_source(sources), strict=True):
        weight = np.where(np.isnan(p), 1.0, p) if weighted else np.ones_like(t)
        yield SourceDraws(source, rows, t, weight / t.shape[1])


def warn_of_doubtful_features(
    catalog: EjectionCatalog, sources: Iterable[str], weighted: bool = True
) -> None:
    """Warn of these sources' features that do not clearly move, are doubtful, or have no P_ej."""
    if is_published(catalog.meta):
        return
    table = catalog.table
    used = np.isin(table["source"], list(sources))
    if (still := used & (table["feature_class"] == STANDING)).any():
        example = table[still][0]
        checks.warn(
            f"{still.sum()} of the {used.sum()} features are standing, with no significant motion "
            f"or a very slow one, such as {feature_name(example['source'], example['feature'])}. "
            "Their epochs date no ejection; leave them out with "
            f"{option(well_dated=True, via='catalog.select({})')}"
        )
    sure = filled(table["track_probability"]) if "track_probability" in table.colnames else np.nan
    if (doubtful := used & (sure < TRACK_CUT)).any():
        example = table[doubtful][0]
        checks.warn(
            f"{doubtful.sum()} of the {used.sum()} features are tracks with a probability below "
            f"{TRACK_CUT}, such as {feature_name(example['source'], example['feature'])}, so their "
            "ejections may be invented; review them, or leave them out with "
            f"{option(min_track_probability=TRACK_CUT, via='catalog.select({})')}"
        )
    if weighted and (unknown := used & np.isnan(filled(table["p_ej"]))).any():
        checks.warn(
            f"{unknown.sum()} of the {used.sum()} features have no P_ej, since only their "
            "separations are known; each counts as one ejection from the core"
        )


def all_catalog_sources(catalog: EjectionCatalog) -> list[str]:
    """Return the sources with an epoch, and those whose features were all rejected."""
    return list(dict.fromkeys([*catalog.sources, *catalog.rejected["source"].tolist()]))


def by_source(catalog: EjectionCatalog, given: Any, what: str) -> dict[str, Any]:
    """Return a mapping by source; a lone series belongs to the catalogue's only source."""
    if isinstance(given, Mapping):
        return {str(source): series for source, series in given.items()}
    if not len(catalog):
        raise OverlapError("the catalogue holds no ejections")
    if len(catalog.sources) > 1:
        raise InputError(
            f"the catalogue holds {len(catalog.sources)} sources; give the {what} by source name, "
            f"or choose one first with {option('select', via='select(source=)')}"
        )
    return {catalog.sources[0]: given}


def shift_shares(source: str, seed: int, shifts: int) -> Floats:
    """Return zero, for the data as they are, and then a source's own random shares of its span."""
    return np.r_[0.0, named_generator(seed, source).random(shifts)]


def checked_shifts(shifts: int) -> int:
    """Return the number of shifts in the null."""
    return checks.count(shifts, "shifts", 19, checks.MAX_RESAMPLES)


class Overlaps:
    """The sources that enter a test, and those that are left out, with the reason."""

    def __init__(
        self, catalog: EjectionCatalog, named: Mapping[str, Any], span: Any, margin: float = 0.0
    ) -> None:
        known = set(catalog.sources)
        self.sources = sorted(known.intersection(named))
        self.skipped = {s: "the catalogue has no ejection of it" for s in named if s not in known}
        self.spans = ejection_spans(catalog, self.sources, span)
        if span is None or (isinstance(span, str) and span == OBSERVABLE):
            # An event's window, of half-width ``margin``, need only reach these years.
            self.spans = {source: own.widened(margin) for source, own in self.spans.items()}
        self._rows: list[tuple[str, float, float, float]] = []
        self._weight = 0.0

    def find(self, source: str, other: Span, shortest: float, reach: float = 0.0) -> Span | None:
        """Return the time that both series cover, or None if it is too short.

        ``reach`` lengthens the ejections' span, by the range of the lags in a scan.
        """
        own = self.spans[source]
        if not own.length:
            self.skipped[source] = "its knots all left too long before the monitoring began"
            return None
        shared = Span(max(own.start, other.start), min(own.stop + reach, other.stop))
        if shared.length >= shortest:
            return shared
        self.skipped[source] = (
            f"the ejections ({own}) and the other series ({other}) share {shared.length:.2f} yr, "
            f"and {shortest:.2f} yr are needed"
        )
        return None

    def accept(self, source: str, span: Span, weight: float) -> None:
        """Count a source in, with the weight of its ejections that the other series covers."""
        self._rows.append((source, *span, weight))
        self._weight += weight

    def _reasons(self) -> str:
        """Return one example of each kind of reason for leaving a source out, with its count."""
        kinds: dict[str, list[str]] = {}
        for source, why in self.skipped.items():
            kinds.setdefault(_NUMBER.sub("", why), []).append(source)
        examples = []
        for first, *others in kinds.values():
            likewise = f" (and likewise {len(others)} more)" if others else ""
            examples.append(f"{first}: {self.skipped[first]}{likewise}")
        return "; ".join(examples)

    def finish(self, least_weight: float = 0.0) -> QTable:
        """Return the table of overlaps; raise if there is none, or they hold too few ejections."""
        reasons, weight = self._reasons(), self._weight
        if not self._rows:
            raise OverlapError(
                f"too little overlap for a p-value. {reasons or 'No series was given'}"
            )
        if weight < least_weight - _ROUNDING:
            raise OverlapError(
                f"too little overlap for a p-value: the shared time holds {weight:.2f} effective "
                f"ejections, and {least_weight:g} is needed"
            )
        if self.skipped:
            checks.warn(f"{len(self.skipped)} source(s) are left out of the test. {reasons}")
        return table_from_rows(_OVERLAP_FIELDS, self._rows)
