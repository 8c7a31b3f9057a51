"""The report of how a table was read."""

import copy
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from .._utils.text import aligned, one_line, terminal_width

_LISTED = 40  # unused columns


class Reading:
    """What was read as what, what was left out, and every edit since. Print it to see it all.

    Parameters
    ----------
    record : dict, optional
        The ``meta["reading"]`` of a collection, or of any output that was made from it.
    edits : list of str, optional
        Its ``meta["edits"]``.

    Attributes
    ----------
    kind : str
        What the table holds, such as "positions" or "fits".
    columns : list of dict
        For each column that was used: its name (``column``), ``role``, ``unit``, and ``why``.
    unused_columns : list of str
        The columns that were not read.
    left_out : list of dict
        For each reason to leave rows out: ``why``, how many ``rows``, and the ``first`` places.
    notes : list of str
        The warnings that were given.
    edits : list of str
        What was changed since.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from astropy.table import Table
    >>> table = Table({"knot": ["B1", "B1"], "mjd": [55000, 55400], "x": [1, 2], "y": [0, 0]})
    >>> vk.read_components(table, units="mas").reading.roles
    {'feature': 'knot', 'epoch': 'mjd', 'x': 'x', 'y': 'y'}
    """

    def __init__(self, record: Mapping[str, Any] | None = None, edits: Sequence[str] = ()) -> None:
        self._record = copy.deepcopy(dict(record or {}))
        self.kind: str = self._record.get("kind", "")
        self.columns: list[dict[str, str]] = self._record.get("columns", [])
        self.unused_columns: list[str] = self._record.get("unused_columns", [])
        self.left_out: list[dict[str, Any]] = self._record.get("left_out", [])
        self.notes: list[str] = self._record.get("notes", [])
        self.edits = list(edits or ())

    @property
    def roles(self) -> dict[str, str]:
        """The name of the column that plays each role."""
        return {entry["role"]: entry["column"] for entry in self.columns}

    @property
    def core(self) -> str | None:
        """Which feature is the core, and why, for a table of positions."""
        return self._record.get("facts", {}).get("core")

    def __repr__(self) -> str:
        lines = self._table_lines() if self._record else ["It was not read from a table."]
        lines += [_paragraph("Edit", edit) for edit in self.edits]
        return "\n".join(lines)

    def _table_lines(self) -> list[str]:
        record = self._record
        described = [record.get("format"), f"{record['rows']} row(s)"]
        described += [f"read as {self.kind}"] if self.kind else []
        lines = [f"{record['file']}: {', '.join(filter(None, described))}", ""]
        if self.columns:
            heads = ("column", "role", "unit", "why")
            lines += aligned([heads, *([entry[h] for h in heads] for entry in self.columns)])
            lines.append("")
        for title, text in record.get("facts", {}).items():
            lines.append(_paragraph(title.capitalize(), text))
        unused = self.unused_columns[:_LISTED]
        if len(self.unused_columns) > _LISTED:
            unused.append(f"and {len(self.unused_columns) - _LISTED} more")
        lines.append(_paragraph("Columns not used", ", ".join(unused) or "none"))
        for entry in self.left_out:
            places = ", ".join(entry["first"])
            more = ", ..." if entry["rows"] > len(entry["first"]) else ""
            text = f"{entry['rows']} row(s), {entry['why']} ({places}{more})"
            lines.append(_paragraph("Left out", text))
        if not self.left_out:
            lines.append("Left out: no rows")
        return lines + [_paragraph("Note", note) for note in self.notes]


def _paragraph(title: str, text: str) -> str:
    return textwrap.fill(
        f"{title}: {one_line(text)}",
        terminal_width(),
        subsequent_indent="    ",
        break_on_hyphens=False,
    )
