"""Columns that say which rows to use."""

import re

import numpy as np

from ..._numerics import Bools
from ..formats.raw import RawColumn, shown
from .cells import Cells
from .headers import key
from .roles import Roles

_FITS = r"(?:(?:in|for|to|from)?(?:the)?(?:kinematics?)?(?:fits?|fitting|analysis)?(?:flag)?)"
_USE_NAME = re.compile(rf"(?:is|to)?(?:used?|included?|keep|good|valid|ok|accepted|infit){_FITS}")
_SKIP_NAME = re.compile(
    r"(?:is|to)?(?:(?:not|no|dont|donot|un)(?:used?|included?|fit|fitted)|excluded?|ignored?"
    r"|reject(?:ed)?|bad|skip(?:ped)?|omit(?:ted)?|outlier|drop(?:ped)?|discard(?:ed)?|removed?"
    rf"|clipped){_FITS}"
)
#: In a column of rows to leave out, these mean yes. MOJAVE's mark is "a".
_MARKS = ("a", "x", "*")
_MAY_SWITCH = re.compile(
    r"fit|flag|use|incl|excl|sel|qual|reliab|conf|keep|good|bad|valid|mask|ignor|enabl|activ"
    r"|weight|^wt?$"
)
#: Names of yes-or-no columns that describe a row, and do not judge it.
_DESCRIBES = re.compile(
    r"resolv|limit|polari|point|gauss|circular|station|robust|accel|radial|dated"
)
_YES_OR_NO = frozenset({"true", "false", "yes", "no", "y", "n"})
_VERDICT = re.compile(
    r"\b(?:bad|poor|exclude|ignore|reject|outlier|unreliable|not (?:used|fit)|do not (?:use|fit))",
    re.IGNORECASE,
)


def claim_switches(roles: Roles) -> None:
    """Find a yes-or-no column that says which rows to fit, under its many names."""
    for column in roles.unused():
        for role, pattern, marks in (("use", _USE_NAME, ()), ("flag", _SKIP_NAME, _MARKS)):
            named = roles.is_open(role) and pattern.fullmatch(key(column.name))
            if named and roles.table.says_yes_or_no(column, marks):
                roles.assign(role, column, "its name, and it holds yes or no")


def switched_off(roles: Roles, rows: Bools) -> Bools:
    """Return those of these rows that the table itself, or the user, sets aside."""
    table = roles.table
    off = table.excluded() & rows
    if "flag" in roles:
        column = roles["flag"]
        marked = (table.truth(column, _MARKS) == 1) & rows & ~off
        as_in_mojave = {column.cell(row) for row in np.flatnonzero(marked).tolist()} == {"a"}
        table.leave_out(marked, f"marked in column {shown(column.name)}", warn=not as_in_mojave)
        off |= marked
    if "use" in roles:
        column = roles["use"]
        said = table.truth(column)
        unwanted = (said == 0) & rows & ~off
        table.leave_out(unwanted, f"column {shown(column.name)} says no", warn=False)
        off |= unwanted
        undecided = np.isnan(said) & rows & ~off & ("link_probability" not in roles)  # typed rows
        if undecided.any() and (said == 1).any() and not (said == 0).any():
            first = int(undecided.argmax())
            table.notes.append(
                f"{undecided.sum()} row(s) have no mark in {shown(column.name)}, and are used; if "
                f"that means no, {how_to_exclude(table, column, column.cell(first))}"
            )
    return off


def note_unread_switches(roles: Roles) -> None:
    """Tell of a column that has no role, but may say which rows to use."""
    table = roles.table
    if any(map(roles.is_off, ("use", "flag", "robust", "is_core"))):
        return
    heeded = [table.column(name) for name in roles.options.exclude or ()]
    if "link_probability" in roles:  # identify has copied such a column into its own
        heeded += [column for column in roles.unused() if _USE_NAME.fullmatch(key(column.name))]
    for column in roles.unused():
        if column in heeded or len(cells := column.distinct()[0]) < 2:
            continue
        if _is_switch(table, column):
            table.notes.append(
                f"{shown(column.name)} holds yes or no, and is not used; if it says which rows to "
                f"use, {how_to_exclude(table, column, 'VALUE')}"
            )
        elif verdict := next(filter(_VERDICT.search, cells), None):
            table.notes.append(
                f"{shown(column.name)} says {shown(verdict)} of rows that are used; if they should "
                f"not be, {how_to_exclude(table, column, verdict)}"
            )


def _is_switch(table: Cells, column: RawColumn) -> bool:
    name = key(column.name)
    if _DESCRIBES.search(name):
        return False
    if _USE_NAME.fullmatch(name) or _SKIP_NAME.fullmatch(name):
        return len(column.distinct()[0]) == 2  # in whatever language
    said = table.truth_or_none(column, ("x", "*"))
    if said is None or len(np.unique(said, equal_nan=True)) < 2:
        return False
    in_words = not _YES_OR_NO.isdisjoint(map(str.casefold, column.distinct()[0]))
    return in_words or bool(_MAY_SWITCH.search(name))


def how_to_exclude(table: Cells, column: RawColumn, value: str) -> str:
    """Return the advice that leaves out the rows with this value."""
    words = column.name + value
    rows = {column.name: value} if words.isprintable() and len(words) < 59 else {"COLUMN": "VALUE"}
    return f"leave rows out with {table.option(exclude=rows)}"
