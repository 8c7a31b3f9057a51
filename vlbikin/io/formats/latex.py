"""Reading LaTeX tables: ``tabular``, ``longtable`` and ``deluxetable``."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ...exceptions import InputError
from .limits import check_shape
from .markup import plain_text
from .raw import HEADINGS, SECTION, RawColumn, RawTable, Vocabulary, uses_decimal_commas
from .text_lines import NUMBERISH

_ENVIRONMENT = r"(?:tabular[x*]?|longtable\*?|supertabular|(?:split)?deluxetable\*?|planotable)"
_BEGIN = re.compile(rf"\\begin\{{({_ENVIRONMENT})\}}")
_MARKED = re.compile(rf"^(?:[^\n#%!]*\\begin\{{{_ENVIRONMENT}\}}|[ \t]*\\startdata)", re.MULTILINE)
_BARE_ROW = re.compile(r"^[^\n&]*&[^\n]*\\\\[ \t]*$", re.MULTILINE)
_COMMENT = re.compile(r"(\\.)|%.*")
_OPTIONAL = re.compile(r"^\\ifdefined\\longcaption.*\\fi$", re.MULTILINE)  # in vlbikin's own files
_STRUCTURE = re.compile(r"\\\\\*?(?:\[[^\[\]&\n]{0,20}\])?|\\(?:tabularnewline|cr)\b|\\.|[{}&]")
_RULES = re.compile(
    r"\\(?:hline|tableline|(?:top|mid|bottom)rule|addlinespace|end(?:first)?head|end(?:last)?foot"
    r"|noalign\{(?:[^{}]|\{[^{}]*\})*\}|c(?:line|midrule)(?:\(\w*\))?\{[^{}]*\})(?:\[[^\[\]]*\])?"
)
_REPEATED_PART = re.compile(r"\\end(?:first|last)?(?:head|foot)\b")
_HEADING = re.compile(r"\s*\\(?:cutinhead|sidehead|caption)(?=\{)")
_MULTICOLUMN = re.compile(r"\s*\\(?:multicolumn\s*\{\s*(\d{1,4})\s*\}|(twocolhead))")
_COLUMN_NUMBER = re.compile(r"\(\d+\)|")
_SPANNED = "\0"  # in place of a cell that its left neighbour covers
_HEAD_ROWS = 5


class _Row(NamedTuple):
    line: int
    cells: list[str]
    heading: bool = False  # its one cell runs across the table


def is_latex(text: str) -> bool:
    """Tell whether a text holds a table's environment, or is mostly the rows of one."""
    if ("\\begin{" in text or "\\startdata" in text) and _MARKED.search(text):
        return True
    start = text[:10_000]
    lines = [line for line in start.split("\n") if line.strip()[:1] not in "%\\"]
    return 2 * len(_BARE_ROW.findall(start)) > len(lines) > 0


def bodies(text: str, name: str) -> list[tuple[int, str]]:
    """Return the first line and the source of each table's rows, header included."""
    text = _OPTIONAL.sub("", _COMMENT.sub(lambda match: match[1] or "", text))
    found, position, line = [], 0, 1
    while begin := _BEGIN.search(text, position):
        line += text.count("\n", position, begin.end())
        end = _environment_end(text, begin)
        if end is None:
            raise InputError(f"{name}, line {line}: the {begin[1]} never ends; the file is cut off")
        found.append((line, _without_frame(text[begin.end() : end], begin[1])))
        line, position = line + text.count("\n", begin.end(), end), end
    return found or [(1, _without_frame(text, ""))]


def _environment_end(text: str, begin: re.Match[str]) -> int | None:
    depth = 0
    marks = re.compile(rf"\\(begin|end)\{{{re.escape(begin[1])}\}}")
    for mark in marks.finditer(text, begin.start()):
        depth += 1 if mark[1] == "begin" else -1
        if not depth:
            return mark.start()
    return None


def _group_end(text: str, start: int) -> int:
    """Return the position after the braces that open at or after ``start``."""
    depth = 0
    for token in _STRUCTURE.finditer(text, start):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if token[0] == "}" and depth <= 0:
            return token.end()
    return len(text)


def _without_frame(body: str, environment: str) -> str:
    """Keep only the rows, each on the line where it stood."""

    def gap(start: int, stop: int) -> str:
        return "\n" * body.count("\n", start, stop)

    if (data := body.find(r"\startdata")) >= 0:
        rows = body[data + len(r"\startdata") :].partition(r"\enddata")[0]
        if not (head := re.search(r"\\tablehead\s*\{", body[:data])):
            return gap(0, data) + rows
        end = _group_end(body, head.start())
        return gap(0, head.end()) + body[head.end() : end - 1] + r"\\" + gap(end, data) + rows
    start = 0
    if environment:
        for _ in range(2 if environment in ("tabular*", "tabularx") else 1):  # width and columns
            start = _group_end(body, start)
    ends = list(_REPEATED_PART.finditer(body, start))
    if any("head" in end[0] for end in ends):  # a longtable: keep its first head alone
        stop, resume = ends[0].start(), ends[-1].end()
        return gap(0, start) + body[start:stop] + "\\\\" + gap(stop, resume) + body[resume:]
    return gap(0, start) + body[start:]


def _rows(body: str, line: int, name: str) -> Iterator[_Row]:
    """Cut at the & and row ends that stand outside braces."""
    body = _RULES.sub(lambda rule: "\n" * rule[0].count("\n"), body) + "\\\\"
    cells, depth, start = [], 0, 0
    for token in _STRUCTURE.finditer(body):
        ends_row = token[0].startswith(("\\\\", r"\tabularnewline", r"\cr"))
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if depth == 0 and (ends_row or token[0] == "&"):
            cells.append(body[start : token.start()])
            start = token.end()
            check_shape(name, len(cells))
            if ends_row:
                yield from _row(cells, line, name)
                line, cells = line + sum(cell.count("\n") for cell in cells), []
    if depth:
        line += _leading_lines("&".join([*cells, body[start:]]))
        raise InputError(f"{name}, line {line}: the braces of this row do not match")


def _leading_lines(source: str) -> int:
    return source.count("\n", 0, len(source) - len(source.lstrip()))


def _row(cells: list[str], line: int, name: str) -> Iterator[_Row]:
    """Yield a row in plain text, after any headings that precede it without a row end."""
    first, start = cells[0], 0
    while heading := _HEADING.match(first, start):
        end = _group_end(first, heading.end())
        if "caption" not in heading[0]:
            yield _Row(line, [plain_text(first[heading.end() : end])], heading=True)
        line, start = line + first.count("\n", start, end), end
    cells = [first[start:], *cells[1:]]
    texts: list[str] = []
    for cell in cells:
        if wide := _MULTICOLUMN.match(cell):
            content = cell[wide.end() if wide[2] else _group_end(cell, wide.end()) :]
            texts += [plain_text(content), *[_SPANNED] * (int(wide[1] or 2) - 1)]
            check_shape(name, len(texts))
        else:
            texts.append(plain_text(cell))
    if any(text.strip(_SPANNED) for text in texts):
        across = len(cells) == 1 and bool(wide)
        yield _Row(line + _leading_lines(cells[0]), texts, across)


def known_names(body: str, vocabulary: Vocabulary) -> int:
    """Return how many of the cells at the top of a table the vocabulary has."""
    cells = re.split(r"&|\\\\", _RULES.sub("", body[:3000]))
    return len({vocabulary.key(plain_text(cell)) for cell in cells} & vocabulary.names)


def read(body: str, line: int, name: str, vocabulary: Vocabulary) -> RawTable:
    """Return one of the `bodies` as a table. Headings between its rows become a last column."""
    everything = [row for row in _rows(body, line, name) if not _numbers_columns(row)]
    start = _head_length(everything, vocabulary)
    head = [row.cells for row in everything[:start] if not row.heading]
    rows, sections, section = [], [], ""
    for row in everything[start:]:
        if row.heading:
            section = row.cells[0]
        elif row.cells not in head:  # a continued table repeats it
            rows.append(row)
            sections.append(section)
    width = max(map(len, head or [row.cells for row in rows]), default=0)
    check_shape(name, width, len(rows))
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"{name}, line {row.line}: {len(row.cells)} cells, but the table has {width}; "
                r"an & or the \\ that ends a row is missing or one too many"
            )
    columns = _named_columns([cells + [""] * (width - len(cells)) for cells in head], vocabulary)
    columns = columns or [RawColumn(f"column {i + 1}", []) for i in range(width)]
    for i, column in enumerate(columns):
        column.values = ["" if row.cells[i] == _SPANNED else row.cells[i] for row in rows]
    table = RawTable(name, columns, [row.line for row in rows], uses_decimal_commas(columns, "&"))
    table.format = "LaTeX"
    if not head:
        table.meta["headerless"] = True
    if any(sections):
        columns.append(RawColumn(SECTION, sections, meta={SECTION: HEADINGS}))
    return table


def _numbers_columns(row: _Row) -> bool:
    """Tell the row (1) (2) (3) of a journal's table."""
    return all(_COLUMN_NUMBER.fullmatch(cell) for cell in row.cells if cell != _SPANNED)


def _head_length(rows: list[_Row], vocabulary: Vocabulary) -> int:
    """Return how many rows lie above the data, which start with the first row of values."""
    length = 0
    for index, row in enumerate(rows[:_HEAD_ROWS]):
        has_values = any(NUMBERISH.match(cell) or cell == "…" for cell in row.cells)
        names = not length and sum(cell in vocabulary for cell in row.cells) > 1
        groups = not length and _SPANNED in row.cells  # such as 15 GHz and 43 GHz
        if row.heading or (groups and has_values):
            continue
        if has_values and not names:
            break
        length = index + 1
    return length


def _named_columns(head: list[list[str]], vocabulary: Vocabulary) -> list[RawColumn]:
    """Name the columns from the rows of the head: groups, then names, then units."""
    if not head:
        return []
    main = max(range(len(head)), key=lambda i: sum(cell in vocabulary for cell in head[i]))
    for cells in head[: main + 1]:  # a cell that spans columns stands for each
        for i in range(1, len(cells)):
            cells[i] = cells[i - 1] if cells[i] == _SPANNED else cells[i]
    repeats = Counter(head[main])
    columns = []
    for i, parts in enumerate(zip(*head, strict=True)):
        above, title, below = parts[:main], parts[main], parts[main + 1 :]
        words, unit = [*above, title] if repeats[title] > 1 or not title else [title], None
        for part in below:
            if part[:1] not in "([" and vocabulary.is_unit(part):
                unit = part
            elif part != _SPANNED:
                words.append(part)
        columns.append(RawColumn(" ".join(filter(None, words)) or f"column {i + 1}", [], unit))
    return columns
