"""Answers as the text of a column, so that a written table remembers them.

The later row of each pair names the earlier by its label and date, which no sorting changes.
"""

from typing import Any

import numpy as np

from ..component.periods import date_text
from .given import NO_TRACK
from .jet import Answer, Jet

_AND = " & "


def _phrase(jet: Jet, a: int, same: bool) -> str:
    return f"{'same as' if same else 'not'} {jet.label[a]} on {date_text(jet.t[a])}"


def answer_cells(jet: Jet) -> Any:
    """Return what has been said of each row, such as "not K3 on 2018-12-16"."""
    cells = np.full(len(jet.t), "", dtype=object)
    for a, b, same in sorted({answer[:3] for answer in jet.answers}):
        if jet.track[a] != NO_TRACK:
            cells[b] += (_AND if cells[b] else "") + _phrase(jet, a, same)
    return cells


def read_answers(jet: Jet, cells: Any) -> list[Answer]:
    """Return the answers that the labels agree with. A label that was changed since wins."""
    answers = []
    in_track = np.flatnonzero(jet.track != NO_TRACK)
    speaking = in_track[cells[in_track] != ""].tolist()
    rows = {_phrase(jet, a, False): a for a in in_track.tolist()} if speaking else {}
    for b in speaking:
        for phrase in cells[b].split(_AND):
            same = phrase.startswith("same as")
            a = rows.get(phrase.replace("same as", "not", 1) if same else phrase, b)
            if a != b and same == (jet.track[a] == jet.track[b]):
                answers.append(jet.answer_about(min(a, b), max(a, b), same))
    return answers
