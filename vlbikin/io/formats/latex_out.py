"""A table for a paper, in LaTeX."""

import re
import string
from typing import NamedTuple

import numpy as np

from ..._numerics import Floats
from ..._utils.column_styles import (
    ACRONYMS,
    DECIMALS,
    FLAG_MEANINGS,
    HEADINGS,
    MARKED,
    UNREMARKABLE,
)
from . import rounding
from .markup import GREEK, escape
from .plain import Document, PlainColumn, ascii_escaped, plain_columns, provenance

_ROWS_ON_A_PAGE = 45
_CHARACTERS_ON_A_LINE = 127  # digits in small type, across 18.5 cm
_COLUMN_GAP = 1.5  # characters
_LONGEST_TEXT = 45  # characters; longer text is wrapped
_NAME_COLUMNS = 2  # so many leading columns of text are repeated in every panel
_ERROR_SUFFIXES = ("_lo", "_hi", "_err")
_TIME_DECIMALS = 2
#: What takes no room: the lower of two errors, and markup. A command leaves its backslash.
_UNPRINTED = re.compile(r"_\{-[\d.]*\}|\\mathrm|[${}^_]|(?<=\\)[a-z]+")
#: The widths of characters that are not as wide as a digit; a backslash stands for a symbol.
_WIDTHS = {
    **dict.fromkeys(". iljft", 0.6),
    **dict.fromkeys("mw+-\\" + string.ascii_uppercase, 1.5),
}
_FIXED_FORMAT = re.compile(r"(?:%|\{:)?\d*\.(\d\d?)f\}?")
_OPENING = r"""% This file compiles alone (twice), or under \input with the package longtable.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\tableopen{}\def\tableclose{}\else
\def\tableopen{\documentclass{article}\usepackage[margin=1.2cm]{geometry}\usepackage{longtable}%
\begin{document}}\def\tableclose{\end{document}}\fi\tableopen
\begingroup\footnotesize"""
_CAPTION = r"\ifdefined\longcaption\caption{\longcaption}\\\fi"


class _Printed(NamedTuple):
    """A column as it is printed."""

    heading: str
    unit: str
    cells: list[str]
    is_text: bool

    @property
    def characters(self) -> float:
        """About how many digits wide its widest cell is."""
        printed = (_UNPRINTED.sub("", cell) for cell in {self.heading, self.unit, *self.cells})
        return max(sum(_WIDTHS.get(character, 1) for character in cell) for cell in printed)

    @property
    def alignment(self) -> str:
        if self.is_text:
            return "l" if self.characters <= _LONGEST_TEXT else f"p{{{_LONGEST_TEXT / 2:.0f}em}}"
        return "r"


def render(document: Document) -> bytes:
    """Return a ``tabular``, or a ``longtable`` for many rows; wide ones are cut into panels."""
    columns = {column.name: column for column in plain_columns(document.table)}
    meta = document.table.meta
    errors = {name: _errors(column, columns) for name, column in columns.items()}
    names = _shown(list(document.paper_columns or columns), errors)
    decimals = _time_decimals(columns, errors)
    printed = [_printed(columns[name], errors[name], decimals) for name in names]
    notes = [columns[n] for n in meta.get("paper_notes", ()) if n in columns and n not in names]
    marks, footnotes = _footnotes(notes, len(document.table))
    for name, column in zip(names, printed, strict=True):
        _mark_limits(column.cells, columns[name], columns)
    marked = printed[names.index(MARKED) if MARKED in names else 0].cells
    marked[:] = map(str.__add__, marked, marks)
    lines = [f"% {ascii_escaped(f'{name}: {columns[name].description}')}" for name in names]
    stretch = 1.5 if any(len(errors[name]) == 2 for name in names) else 1.3  # two errors are taller
    lines.append(_OPENING + rf"\renewcommand{{\arraystretch}}{{{stretch}}}")
    for index, panel in enumerate(_panels(printed)):
        if index:
            lines.append(r"\par\bigskip")
        lines += _environment(panel, long=len(document.table) > _ROWS_ON_A_PAGE)
    for remarks in filter(None, (footnotes, list(map(escape, meta.get("paper_remarks", ()))))):
        lines += [r"\par\nobreak\smallskip\noindent\raggedright", *remarks, r"\par"]
    if len(document.table) > _ROWS_ON_A_PAGE:
        lines.append(r"\global\let\longcaption\undefined")  # or the next table would take it too
    lines.append(r"\endgroup\tableclose")
    lines += [f"% {text}" for text in provenance(meta)]
    return "\n".join([*lines, ""]).encode()


def _footnotes(notes: list[PlainColumn], n_rows: int) -> tuple[list[str], list[str]]:
    """Return each row's marks, and the footnotes, from columns of remarks parted by ";"."""
    letters: dict[str, str] = {}
    marks = []
    for row in range(n_rows):
        remarks = (part.strip() for note in notes for part in str(note.values[row]).split(";"))
        own = {
            letters.setdefault(r, _letter(len(letters))) for r in remarks if r not in UNREMARKABLE
        }
        marks.append(rf"$^\mathrm{{{','.join(sorted(own))}}}$" if own else "")
    return marks, [
        rf"$^\mathrm{{{letter}}}$\,{escape(_spelled_out(remark))}."
        for remark, letter in letters.items()
    ]


def _spelled_out(remark: str) -> str:
    meaning = f": {FLAG_MEANINGS[remark]}" if remark in FLAG_MEANINGS else ""
    return remark[0].upper() + remark[1:] + meaning


def _letter(number: int) -> str:
    return string.ascii_lowercase[number % 26] * (number // 26 + 1)


def _mark_limits(cells: list[str], column: PlainColumn, columns: dict[str, PlainColumn]) -> None:
    """Print the cells that are limits with their sign, and without errors."""
    for sign, name in column.limits.items():
        if name in columns:
            marked = np.array(columns[name].cells(bool, False), dtype=bool) & ~column.missing
            for row in np.flatnonzero(marked):
                bound = rounding.significant(column.values[row], 0, powers=_in_powers(column))
                cells[row] = f"${{{sign}}}{bound[1:]}"


def _in_powers(column: PlainColumn) -> bool:
    return bool(re.search(r"\de\}?$", str(column.format)))


def _shown(wanted: list[str], errors: dict[str, list[PlainColumn]]) -> list[str]:
    """Leave out the errors that share a cell with their value, and add those that cannot."""
    attached = {name + end for name in wanted if errors[name] for end in _ERROR_SUFFIXES}
    with_errors = (name + end for name in wanted for end in ("", *_ERROR_SUFFIXES))
    return [name for name in dict.fromkeys(with_errors) if name in errors and name not in attached]


def _errors(column: PlainColumn, columns: dict[str, PlainColumn]) -> list[PlainColumn]:
    """Return the columns to print with this one: its lower and upper errors, or its one error."""
    for suffixes in (("_lo", "_hi"), ("_err",)):
        found = [columns[name] for end in suffixes if (name := column.name + end) in columns]
        if len(found) < len(suffixes) or any(error.kind not in "if" for error in found):
            continue
        unit = found[0].unit if column.is_text else column.unit
        if all(e.unit == unit or (e.unit and unit and e.unit.is_equivalent(unit)) for e in found):
            return [_converted(error, unit) for error in found]
    return []


def _converted(error: PlainColumn, unit: object) -> PlainColumn:
    factor = error.unit.to(unit) if error.unit else 1.0
    return error._replace(values=np.where(error.missing, np.nan, error.values * factor), unit=unit)


def _time_decimals(columns: dict[str, PlainColumn], errors: dict[str, list[PlainColumn]]) -> int:
    """Return the decimals of times without errors, from the table's span and typical error."""
    times = [column for column in columns.values() if column.is_time]
    if not times:
        return _TIME_DECIMALS
    decimals = rounding.span_decimals(np.concatenate([c.values for c in times]), _TIME_DECIMALS)
    sizes = np.concatenate([[], *(e.values for column in times for e in errors[column.name])])
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    if sizes.size:
        decimals = max(decimals, rounding.error_decimals(float(np.median(sizes))))
    return decimals


def _printed(column: PlainColumn, errors: list[PlainColumn], time_decimals: int) -> _Printed:
    unit = errors[0].unit if errors else column.unit
    unit_text = f"({unit.to_string('latex_inline')})" if unit else ""
    if "(MJD" in column.description:
        unit_text = "(MJD)"
    if errors:
        cells = _cells_with_errors(column, errors[0].values, errors[-1].values, len(errors) == 1)
    else:
        cells = _cells(column, time_decimals)
    heading = column.heading or HEADINGS.get(column.name) or _heading(column.name)
    return _Printed(heading, unit_text, cells, column.is_text and not errors)


def _heading(name: str) -> str:
    """Return a symbol for a name such as ``t_ej`` or ``beta_app``, and else its words."""
    match = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+))?", name)
    if match and (len(match[1]) == 1 or match[1] in GREEK):
        symbol = match[1] if len(match[1]) == 1 else "\\" + match[1]
        return f"${symbol}_\\mathrm{{{match[2]}}}$" if match[2] else f"${symbol}$"
    words = [word.upper() if word in ACRONYMS else word for word in name.split("_")]
    text = " ".join(["mean", *words[:-1]] if words[-1] == "mean" else words)
    return escape(text[:1].upper() + text[1:] if text[:1].isascii() else text)


def _cells_with_errors(column: PlainColumn, low: Floats, high: Floats, same: bool) -> list[str]:
    rows = zip(column.cells(lambda value: value, None), low.tolist(), high.tolist(), strict=True)
    cells, powers = [], _in_powers(column)
    for value, below, above in rows:
        if value is None:
            cells.append(rounding.BLANK)
        elif column.is_text:
            cells.append(escape(value) + rounding.errors_alone(below, above, symmetric=same))
        else:
            cells.append(rounding.with_errors(value, below, above, symmetric=same, powers=powers))
    return cells


def _cells(column: PlainColumn, time_decimals: int) -> list[str]:
    if column.is_text:
        return column.cells(escape, rounding.BLANK)
    if column.kind == "b":
        return column.cells(lambda value: "yes" if value else "no", rounding.BLANK)
    if column.kind == "i":
        return column.cells(lambda value: f"${value}$" if value < 0 else str(value), rounding.BLANK)
    if column.is_time:
        return [rounding.number(value, time_decimals) for value in column.values.tolist()]
    if column.name in DECIMALS:
        return [rounding.number(value, DECIMALS[column.name]) for value in column.values.tolist()]
    if _in_powers(column):
        return [rounding.significant(value, 2, powers=True) for value in column.values.tolist()]
    fixed = _FIXED_FORMAT.fullmatch(str(column.format))
    if fixed:  # it holds unless it would print a number as zero, or all of them alike
        decimals = rounding.span_decimals(column.values, int(fixed[1]), digits=1)
        return [rounding.significant(value, decimals, digits=1) for value in column.values.tolist()]
    decimals = rounding.needed_decimals(column.values)
    return [rounding.significant(value, decimals) for value in column.values.tolist()]


def _panels(columns: list[_Printed]) -> list[list[_Printed]]:
    """Share the columns out to panels that fit a page, each led by the columns of names."""
    widths = [min(column.characters, _LONGEST_TEXT) + _COLUMN_GAP for column in columns]
    lead = 0
    while lead < min(_NAME_COLUMNS, len(columns)) and columns[lead].is_text:
        lead += 1
    panels, used = [columns[:lead]], sum(widths[:lead])
    for column, width in zip(columns[lead:], widths[lead:], strict=True):
        if used + width > _CHARACTERS_ON_A_LINE and len(panels[-1]) > lead:
            panels.append(columns[:lead])
            used = sum(widths[:lead])
        panels[-1].append(column)
        used += width
    return panels


def _environment(columns: list[_Printed], long: bool) -> list[str]:
    kind = "longtable" if long else "tabular"
    head = [[column.heading for column in columns]]
    if any(column.unit for column in columns):
        head.append([column.unit for column in columns])
    body = zip(*(column.cells for column in columns), strict=True)
    alignments = "".join(column.alignment for column in columns)
    rules = [r"\hline\hline", *(" & ".join(cells) + r" \\" for cells in head), r"\hline"]
    roomy = sum(column.characters + 2 * _COLUMN_GAP for column in columns) < _CHARACTERS_ON_A_LINE
    opening = [rf"\noindent\begin{{tabular}}{{{alignments}}}", *rules]
    if long:
        opening = [rf"\begin{{longtable}}[l]{{{alignments}}}", _CAPTION, *rules]
        opening += [r"\endfirsthead", " ".join(rules) + r"\endhead"]
    return [
        rf"\setlength{{\tabcolsep}}{{{6 if roomy else 3}pt}}",
        *opening,
        *(" & ".join(cells) + r" \\" for cells in body),
        r"\hline",
        rf"\end{{{kind}}}",
    ]
