"""Rows that come after the labels were made. They join the tracks, and change none of them."""

from typing import Any

import numpy as np

from .._numerics import Bools
from .._utils import checks
from ..component.periods import date_text
from .first_labels import with_lone_rows_named, with_tracks
from .given import NO_TRACK
from .jet import Jet
from .linker import NO_ROW, link


def linked_in(jet: Jet, new: Bools) -> Jet:
    """Label the blanks among some rows. A track that they start may take in earlier lone rows."""
    blank = jet.is_knot & (jet.label == "")
    if (new & blank).any():
        knots, last, track = jet.scores.knots, jet.track.max(), jet.track.copy()
        track[knots] = link(*jet.scores.arrays, jet.track[knots]).track
        started = (track > last) & np.isin(track, track[new]) & ~jet.touched & ~jet.held
        track[blank & ~new & ~started] = NO_TRACK
        track[(track > last) & (np.bincount(track + 1)[track + 1] == 1)] = NO_TRACK
        track[track > last] = last + 1 + np.unique(track[track > last], return_inverse=True)[1]
        jet = with_tracks(jet, track)
    return jet.changed(
        robust=jet.robust & ~jet.tracks_having(~jet.robust & ~new),
        held=jet.held | jet.tracks_having(jet.held),
    )


def with_epochs(jet: Jet, whole: Jet, given: Any, new: Bools) -> Jet:
    """Return an edited jet with the rows of added epochs.

    ``whole`` has all the rows and no edits, and ``given`` holds the labels that the input gives.
    """
    label, typed = np.where(new, given, jet.label), new & whole.is_knot & (given != "")
    jet = jet.changed(
        label=label.copy(),
        taking_part=np.where(new, whole.taking_part, jet.taking_part),
        vouched=np.where(new, whole.vouched, jet.vouched),
        held=np.where(new, whole.held & typed, jet.held),
    )
    taken, label[typed] = jet.taken, ""
    jet = jet.changed(taken=taken | set(given[new]))
    # A labelled row follows the row before it, wherever a split or a merge has taken that one.
    for name in dict.fromkeys(given[typed]):
        guides = (given == name) & ~new & (jet.track != NO_TRACK) & (jet.former == NO_ROW)
        earlier, spare = np.flatnonzero(guides), jet.new_labels(1)[0] if name in taken else name
        for row in np.flatnonzero(typed & (given == name)):
            guide = label[earlier[max(int((earlier < row).sum()) - 1, 0)]] if guides.any() else ""
            label[row] = guide if guide and guide not in label[jet.t == jet.t[row]] else spare
            if label[row] == spare != name:
                checks.warn(
                    f"the added row of {name} on {date_text(jet.t[row])} is labelled {spare}, "
                    f"since the edits leave it no place in {name}; check its track"
                )
        jet = jet.changed(taken=jet.taken | set(label))
    return with_lone_rows_named(linked_in(jet.relabelled(label), new))
