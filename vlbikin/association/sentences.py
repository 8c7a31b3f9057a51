"""Pieces of the sentences in which a test reports its result."""

from collections.abc import Sequence

import astropy.units as u
import numpy as np

from .._utils.units import filled
from ..catalog import EjectionCatalog, report
from ..catalog.metadata import is_published
from .spans import OBSERVABLE, OBSERVED, checked_span

_FEWEST_YEARS = 0.1
_TWO_DECIMALS = 0.01
_SPANS = {
    OBSERVABLE: "only the years in which each source's ejections could have been seen",
    OBSERVED: "the years from each source's first ejection to its last observation",
}


def assuming(phrases: Sequence[str]) -> str:
    """Return the sentence that lists assumptions, which may hold commas."""
    *first, last = phrases
    return f"This assumes {'; '.join([*first, f'and {last}' if first else last])}."


def p_text(p_value: float, size: int) -> str:
    """Return a p-value, as a limit if no member of a null of this size reached the data."""
    sign = "<=" if round(p_value * (size + 1)) <= 1 else "="
    return f"p {sign} {p_value:.2g}"


def chance_text(expected: float) -> str:
    """Write the value expected by chance, so that a small one does not read as zero."""
    return f"{expected:.2g}" if 0 < expected < _TWO_DECIMALS else f"{expected:.2f}"


def limits_text(limits: int, points: int) -> str:
    """State the share of upper limits among the points of light curves."""
    return f"{limits} of the {points} flux points ({limits / points:.0%}) are upper limits"


def duration_text(years: float) -> str:
    """Write a duration in years or, if it is short, in days or hours."""
    days = years * u.yr.to(u.day)
    if not years or abs(years) >= _FEWEST_YEARS:
        return f"{years:.3g} yr"
    return f"{days:.3g} d" if abs(days) >= 1 else f"{24 * days:.3g} h"


def nearness(window: float, lag: float) -> str:
    """Say which times count as near an event; both arguments are in years."""
    if not lag:
        return f"within {duration_text(window)} of an event"
    side = "before" if lag > 0 else "after"
    return f"within {duration_text(window)} of the time {duration_text(abs(lag))} {side} an event"


def formal_errors_note(catalog: EjectionCatalog) -> str:
    """Return the caution that goes with formal errors, or nothing."""
    if catalog.meta["errors"] == "empirical" or is_published(catalog.meta):
        return ""
    return report.formal_errors_note(report.track_spans(catalog.table), catalog["model"])


def ejection_assumptions(catalog: EjectionCatalog, weighted: bool, span: object) -> list[str]:
    """Return what a test takes for granted of the ejections."""
    published = is_published(catalog.meta)
    errors = (
        catalog.meta["errors"] if published or catalog.meta["errors"] == "empirical" else "formal"
    )
    phrases = [f"{errors} errors of the ejection epochs"]
    if errors == "empirical" and catalog.meta.get("model_labelled"):
        phrases[0] += f"{'' if catalog.meta.get('pooled') else ' not'} pooled over labellings"
    if {"track_probability", "reviewed"} <= set(catalog.table.colnames):
        reviewed = np.count_nonzero(catalog.table["reviewed"])
        phrases.append(f"model-labelled knots, {reviewed} of {len(catalog)} of them reviewed")
    elif catalog.meta.get("model_labelled"):
        phrases.append("model-labelled knots")
    if cuts := [cut for cut in catalog.meta.get("selection", []) if not cut.startswith("source")]:
        phrases.append(f"a selection of knots ({', '.join(cuts)})")
    if not weighted or published:
        phrases.append("equal weights for all knots")
    elif np.isnan(filled(catalog.table["p_ej"])).any():
        phrases.append("knots weighted by P_ej, or by one where only separations are known")
    else:
        phrases.append("knots weighted by P_ej")
    if not (span is None or isinstance(span, str)):
        phrases.append(f"ejections that could be seen from {checked_span(span, 'span')}")
    elif published:
        phrases.append("only the years from each source's first published epoch to its last")
    else:
        phrases.append(_SPANS[span or OBSERVABLE])
    return phrases
