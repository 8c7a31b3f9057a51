"""Text for people: counts, lists of names, and tables that fit the terminal."""

import shutil
import textwrap
from collections.abc import Container, Iterable, Sequence

_GAP = "  "
_NO_TERMINAL = (100, 24)
_NARROWEST = 24  # a column of words is not wrapped more tightly than this


def counted(count: int, noun: str) -> str:
    """Return "1 event" or "2 events"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(names: Iterable[str], most: int = 20) -> str:
    """Return names for a message, cut short if there are many."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def terminal_width() -> int:
    """Return the width in characters: ``$COLUMNS``, else the terminal's, else 100."""
    return shutil.get_terminal_size(_NO_TERMINAL).columns


def one_line(text: str) -> str:
    """Keep a name from a file from breaking the layout, or steering the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def aligned(
    rows: Iterable[Sequence[object]],
    *,
    right: Container[int] = (),
    repeat: int = 1,
    width: int | None = None,
) -> list[str]:
    """Return the rows, headings first, as lines of at most ``width``, by default the terminal's.

    ``right`` holds the numbers of the columns that are aligned to the right. Nothing is cut off.
    A last column that is aligned to the left wraps. Columns that still do not fit go to further
    panels, each of which starts with the first ``repeat`` columns again.
    """
    cells = [[one_line(str(cell)) for cell in row] for row in rows]
    if not cells:
        return []
    width = width or terminal_width()
    needed = [max(map(len, column)) for column in zip(*cells, strict=True)]
    least = list(needed)
    if len(least) - 1 not in right:
        least[-1] = min(least[-1], _NARROWEST)

    lines = []
    for panel in _panels(least, repeat, width):
        widths = _squeezed([needed[i] for i in panel], [least[i] for i in panel], width)
        pads = [str.rjust if i in right else str.ljust for i in panel]
        for row in cells:
            parts = [_wrapped(row[i], room) for i, room in zip(panel, widths, strict=True)]
            for n in range(max(map(len, parts))):
                texts = (
                    pad(part[n] if n < len(part) else "", room)
                    for pad, part, room in zip(pads, parts, widths, strict=True)
                )
                lines.append(_GAP.join(texts).rstrip())
        lines.append("")
    return lines[:-1]


def _length(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _panels(widths: Sequence[int], repeat: int, width: int) -> list[list[int]]:
    """Deal the columns out to panels, each of which gets at least one of its own."""
    keys = list(range(min(repeat, len(widths))))
    panels = [list(keys)]
    for column in range(len(keys), len(widths)):
        full = _length([widths[i] for i in (*panels[-1], column)]) > width
        if full and panels[-1] != keys:
            panels.append(list(keys))
        panels[-1].append(column)
    return panels


def _squeezed(needed: list[int], least: list[int], width: int) -> list[int]:
    """Narrow the last column as far as it allows, and then the widest, until the panel fits."""
    widths = [*needed[:-1], max(least[-1], needed[-1] - max(_length(needed) - width, 0))]
    while _length(widths) > width and max(widths) > 1:
        widths[widths.index(max(widths))] -= 1
    return widths


def _wrapped(text: str, room: int) -> list[str]:
    return [text] if len(text) <= room else textwrap.wrap(text, room, break_on_hyphens=False)
