"""The pairs of knots and events, as lines for people to read."""

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.classes import STANDING
from .._utils.columns import keys, years
from .._utils.text import aligned
from ..catalog import EjectionCatalog
from ..catalog.columns import epoch_errors
from ..catalog.report import time_format_of
from .sentences import nearness

_UNLIKELY = 0.0005  # prints as zero, so the knot nearest in time says more
_UNSEEN = "*"
_SHORT_LIST = 20


def pair_lines(
    pairs: QTable,
    catalog: EjectionCatalog,
    window: u.Quantity,
    lag: u.Quantity,
    time_format: str = "auto",
    most: int | None = None,
) -> list[str]:
    """Return a line for each event and source, with its likeliest knot, the most probable first."""
    if not len(pairs):
        return ["No event belongs to a source that has an ejection."]
    table, shown = catalog.table, time_format_of(catalog.table, time_format)
    row_of = {key: row for row, key in enumerate(keys(table))}
    knots = table[[row_of[key] for key in keys(pairs)]]
    epochs, times, seen = years(knots["t_ej"]), years(pairs["event"]), pairs["observable"]
    errors = [pair if pair.any() else () for pair in epoch_errors(knots).T]
    names = pairs["event_name"].tolist() if "event_name" in pairs.colnames else [""] * len(pairs)
    classes = knots["feature_class"] if "feature_class" in knots.colnames else [""] * len(knots)
    marks = [f" ({STANDING})" if kind == STANDING else "" for kind in classes]
    events = _likeliest_pairs(pairs, names, np.abs(epochs + lag.to_value(u.yr) - times))
    rows = _worth_listing(pairs, events)[:most]
    columns = {
        "source": [pairs["source"][row] for row in rows],
        "event": [names[row] for row in rows],
        "time": [shown.text(times[row]) + ("" if seen[row] else _UNSEEN) for row in rows],
        "knot": [pairs["feature"][row] for row in rows],
        "ejected": [shown.text(epochs[row], *errors[row]) + marks[row] for row in rows],
        "P(knot)": [f"{pairs['probability'][row]:.3f}" for row in rows],
        "P(any knot)": [f"{pairs['probability_any'][row]:.3f}" for row in rows],
    }
    cells = [[title, *texts] for title, texts in columns.items() if any(texts)]
    lines = [
        "Each event with its likeliest knot, and the probability of an ejection from the core "
        f"{nearness(window.to_value(u.yr), lag.to_value(u.yr))}:",
        *aligned(list(zip(*cells, strict=True))),
    ]
    if others := set(events) - set(rows):
        unseen = sum(not seen[row] for row in others)
        lines.append(f"... and {len(others)} more, of which {unseen} cannot be tested")
    if not all(seen[row] for row in rows):
        lines.append(
            f"{_UNSEEN} Outside the years in which its source's ejections could have been seen."
        )
    return lines


def _likeliest_pairs(pairs: QTable, names: list[str], distance: Floats) -> list[int]:
    """Return one row for each event and source: its likeliest knot, or else the nearest in time."""
    probability, times = np.asarray(pairs["probability"]), years(pairs["event"])
    best: dict[tuple[str, str, float], int] = {}
    for row in np.lexsort([distance, -np.where(probability < _UNLIKELY, 0, probability)]):
        best.setdefault((pairs["source"][row], names[row], times[row]), row)
    return list(best.values())


def _worth_listing(pairs: QTable, rows: list[int]) -> list[int]:
    """Put the most probable first. A long list loses the events that no knot can speak of."""
    any_knot, seen = np.asarray(pairs["probability_any"]), pairs["observable"]
    rows = sorted(rows, key=lambda row: (-round(any_knot[row], 3), not seen[row]))
    if len(rows) <= _SHORT_LIST:
        return rows
    return [row for row in rows if seen[row] or any_knot[row] >= _UNLIKELY] or rows[:_SHORT_LIST]
