"""The pairs of knots and events, as lines for people to read."""

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._utils.columns import keys, years
from ..catalog import EjectionCatalog
from ..catalog.report import time_format_of
from .sentences import nearness

_UNLIKELY = 0.0005  # prints as zero, so the knot nearest in time says more
_UNSEEN = "*"
_SHORT_LIST = 20  # a longer list leaves out the events that no knot can tell anything about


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
    knots = np.array([row_of[key] for key in keys(pairs)])
    epochs, times = years(table["t_ej"])[knots], years(pairs["event"])
    below, above = (table[name].to_value(u.yr)[knots] for name in ("t_ej_lo", "t_ej_hi"))
    probability, any_knot = np.asarray(pairs["probability"]), np.asarray(pairs["probability_any"])
    names = pairs["event_name"].tolist() if "event_name" in pairs.colnames else [""] * len(pairs)
    seen = pairs["observable"] if "observable" in pairs.colnames else [True] * len(pairs)

    distance = np.abs(epochs + lag.to_value(u.yr) - times)
    best: dict[tuple[str, str, float], int] = {}
    for row in np.lexsort([distance, -np.where(probability < _UNLIKELY, 0, probability)]):
        best.setdefault((pairs["source"][row], names[row], times[row]), row)
    rows = sorted(best.values(), key=lambda row: (-round(any_knot[row], 3), not seen[row]))
    if len(rows) > _SHORT_LIST:
        rows = [row for row in rows if seen[row] or any_knot[row] >= _UNLIKELY] or rows[
            :_SHORT_LIST
        ]
    rows = rows[:most]

    columns = {
        "source": [pairs["source"][row] for row in rows],
        "event": [names[row] for row in rows],
        "time": [shown.text(times[row]) + ("" if seen[row] else _UNSEEN) for row in rows],
        "knot": [pairs["feature"][row] for row in rows],
        "ejected": [shown.text(epochs[row], below[row], above[row]) for row in rows],
        "P(knot)": [f"{probability[row]:.3f}" for row in rows],
        "P(any knot)": [f"{any_knot[row]:.3f}" for row in rows],
    }
    cells = [[title, *texts] for title, texts in columns.items() if any(texts)]
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in cells]
    lines = [
        "Each event with its likeliest knot, and the probability of an ejection from the core "
        f"{nearness(window.to_value(u.yr), lag.to_value(u.yr))}:",
        *("  ".join(line).rstrip() for line in zip(*padded, strict=True)),
    ]
    if len(rows) < len(best):
        unseen = sum(not seen[row] for row in set(best.values()) - set(rows))
        lines.append(f"... and {len(best) - len(rows)} more, of which {unseen} cannot be tested")
    if not all(seen[row] for row in rows):
        lines.append(
            f"{_UNSEEN} Outside the years in which its source's ejections could have been seen."
        )
    return lines
