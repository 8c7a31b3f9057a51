"""The table of speeds in words, and tables as lines of text for a terminal."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from astropy.table import QTable
from astropy.time import Time

from .._numerics import Floats
from .._numerics.classes import MOVING
from .._utils import reasons
from .._utils.column_styles import UNREMARKABLE
from .._utils.columns import NONE, with_companions, years
from .._utils.text import aligned
from .._utils.units import filled
from ..catalog.report import formal_errors_note, labels_note, pool_note
from ..exceptions import InputError
from ..io.formats.rounding import error_decimals
from .core import SPEED_UNIT

_ERRORS = ("_err", "_lo", "_hi")
_NAMES = ("source", "feature")
_UNKNOWN = "--"
_MOST_DECIMALS = 6


def summary_lines(speeds: QTable, spans: Floats) -> list[str]:
    """Return a few lines that account for every feature, whose tracks last ``spans`` years."""
    meta = speeds.meta
    origin = "Simulated data" if meta.get("simulated") else meta.get("input_name", "Input")
    sources = len(set(speeds["source"].tolist()))
    lines = [f"{origin}: {len(speeds)} jet feature(s) of {sources} source(s)"]
    if "n_not_selected" in meta:
        lines.append(f"  {meta['n_not_selected']} more fail {' or '.join(meta['selection'])}")
    for note in filter(None, (labels_note(speeds), pool_note(speeds))):
        lines.append(f"  {note}")
    lines += [f"  Edit: {edit}" for edit in meta.get("edits", [])]
    for name, label in (("feature_class", "Class"), ("status", "Status"), ("flags", "Flagged")):
        counts = Counter("; ".join(text or NONE for text in speeds[name].tolist()).split("; "))
        del counts[NONE], counts[""]
        lines += [f"  {label} '{remark}': {n}" for remark, n in counts.most_common()]
    dated = speeds["reason"].tolist().count(NONE)
    lines.append(f"With a speed: {np.isfinite(filled(speeds['speed'])).sum()}")
    if "beta_app" in speeds.colnames:
        lines.append(f"With an apparent speed: {np.isfinite(filled(speeds['beta_app'])).sum()}")
    lines.append(f"With an ejection epoch: {dated} ({meta['errors']} errors)")
    if undated := speeds["reason"].tolist().count(reasons.NO_APPROACH):
        lines.append(f"  {undated} more have {reasons.NO_APPROACH}")
    if dated and meta["errors"] != "empirical":
        lines.append(formal_errors_note(spans, speeds["model"].tolist()))
    return lines


def with_columns(speeds: QTable, names: Sequence[str]) -> QTable:
    """Return the table of speeds with these columns, their errors, and the remarks on each row."""
    names = speeds.colnames if list(names) == ["all"] else names
    if unknown := [name for name in names or [""] if name not in speeds.colnames]:
        raise InputError(
            f"there is no column {unknown[0]!r}; there are {', '.join(speeds.colnames)}"
        )
    table = with_companions(speeds, names, [*speeds.meta["paper_notes"], SPEED_UNIT.name])
    table.meta["paper_columns"] = list(dict.fromkeys(names))
    return table


def table_lines(table: QTable) -> list[str]:
    """Return the main columns as aligned text, each value beside its error and rounded to it.

    If that takes several panels, the remarks become numbered notes, which each panel repeats.
    """
    if not len(table):
        return ["The table has no rows."]
    names = table.meta.get("paper_columns") or table.colnames
    beside = {name + end for name in names for end in _ERRORS}
    names = [name for name in names if name not in beside]
    notes = [name for name in table.meta.get("paper_notes", []) if name not in names]
    notes = [name for name in notes if not {*table[name].tolist()} <= {NONE, MOVING, None}]
    columns = [[name, _unit_text(table, name), *_cells(table, name)] for name in names + notes]
    right = [index for index, name in enumerate(names) if not _is_text(table[name])]
    repeat = len(list(takewhile(_NAMES.__contains__, names)))
    lines = aligned(zip(*columns, strict=True), right=right, repeat=repeat)
    if "" not in lines[2:]:  # a blank line below the units parts two panels
        return lines

    numbers: dict[str, int] = {}
    marks = ["notes", ""]
    for texts in zip(*(column[2:] for column in columns[len(names) :]), strict=True):
        parts = dict.fromkeys("; ".join(texts).split("; "))
        remarks = [part for part in parts if part not in (*UNREMARKABLE, _UNKNOWN)]
        marks.append(",".join(str(numbers.setdefault(part, len(numbers) + 1)) for part in remarks))
    columns = columns[: len(names)]
    if numbers:
        columns.insert(repeat, marks)
        right, repeat = [index + 1 for index in right], repeat + 1
    lines = aligned(zip(*columns, strict=True), right=right, repeat=repeat)
    return lines + aligned([f"Note {n}:", remark] for remark, n in numbers.items())


def _is_text(column: Any) -> bool:
    return not isinstance(column, Time) and column.dtype.kind in "US"


def _unit_text(table: QTable, name: str) -> str:
    column = table[name]
    if isinstance(column, Time):
        return "yr"
    description = column.info.description or ""
    if description.endswith("(MJD, UTC)"):
        return "MJD"
    if description.endswith("(UTC)"):
        return "UT"
    return str(getattr(column, "unit", None) or "").replace(" ", "")


def _cells(table: QTable, name: str) -> list[str]:
    column = table[name]
    ends = [name + end for end in ("_err", "_hi", "_lo") if name + end in table.colnames]
    errors = list(zip(*(filled(table[end]).tolist() for end in ends), strict=True))
    errors = errors or [()] * len(table)
    if not isinstance(column, Time) and column.dtype.kind != "f":
        texts = [_UNKNOWN if value is None else str(value) for value in column.tolist()]
        if not ends:
            return texts
        unit = table[ends[0]].unit
        return [
            f"{text} {_error_text(own)} {unit}" if _known(own) else text
            for text, own in zip(texts, errors, strict=True)
        ]
    values = years(column) if isinstance(column, Time) else filled(column)
    style = ".3f" if isinstance(column, Time) else column.info.format or ".8g"
    cells = [_number(value, own, style) for value, own in zip(values.tolist(), errors, strict=True)]
    for sign, marks in (column.info.meta or {}).get("limits", {}).items():
        for row in np.flatnonzero(table[marks] & np.isfinite(values)):
            cells[row] = sign + format(values[row], style)
    return cells


def _number(value: float, errors: Sequence[float], style: str) -> str:
    if math.isnan(value):
        return _UNKNOWN
    if not _known(errors):
        return format(value, style)
    if style.endswith("e") and value:
        power = math.floor(math.log10(abs(value)))
        return f"({_number(value / 10**power, [e / 10**power for e in errors], 'f')})e{power:+03d}"
    return f"{value:z.{_decimals(errors)}f} {_error_text(errors)}"


def _known(errors: Sequence[float]) -> bool:
    return bool(errors) and all(0 < error < math.inf for error in errors)


def _decimals(errors: Sequence[float]) -> int:
    """Keep two digits of the smaller error."""
    return min(max(error_decimals(min(errors)), 0), _MOST_DECIMALS)


def _error_text(errors: Sequence[float]) -> str:
    signs = ["+/-"] if len(errors) == 1 else ["+", "-"]
    style = ".0e" if min(errors) < 10**-_MOST_DECIMALS else f".{_decimals(errors)}f"
    return " ".join(f"{sign}{e:{style}}" for sign, e in zip(signs, errors, strict=True))
