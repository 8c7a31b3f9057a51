"""An answer to "are these two rows one knot?", and the linking that follows from it."""

from collections import Counter
from typing import Any

import numpy as np

from .._numerics import Bools, Ints
from ..exceptions import InputError
from .given import NO_TRACK, Given, connected, steps
from .jet import Jet
from .linker import choose_tracks
from .scene import Links


def answered(jet: Jet, a: int, b: int, same: bool) -> Jet:
    """Return the jet linked again, with two rows in one track or in two."""
    a, b = sorted((a, b))
    names = f"rows {jet.rows[a]} and {jet.rows[b]}"
    if same and jet.epoch[a] == jet.epoch[b]:
        raise InputError(f"{names} are of one epoch, so they cannot be the same knot")
    if not (can_join if same else can_part)(jet.answered, a, b):
        raise InputError(
            f"{names} cannot be {'the same knot' if same else 'different knots'}, since that "
            "contradicts an earlier answer or edit; undo that one, or correct the labels"
        )
    pair = np.isin(np.arange(len(jet.t)), (a, b))
    answer = jet.answer_about(a, b, same)
    jet = jet.changed(answers=(*jet.answers, answer), touched=jet.touched | pair)
    if same == (b in jet.members(a)):
        return jet.relabelled(_named(jet, jet.track, pair & (jet.track == NO_TRACK)))
    if jet.held[pair].any():
        return _mended(jet, a, b, pair)
    return relinked(jet, pair)


def can_part(known: Given, a: int, b: int) -> bool:
    """Tell whether the answers so far leave room for two rows to be different knots."""
    return bool(known.track[a] == NO_TRACK or known.track[a] != known.track[b])


def can_join(known: Given, a: int, b: int) -> bool:
    """Tell whether the answers so far leave room for two rows to be one knot."""
    if not can_part(known, a, b):
        return True
    first, second = (
        np.flatnonzero(known.track == known.track[row]) if known.track[row] != NO_TRACK else [row]
        for row in (a, b)
    )
    if np.isin(known.epoch[first], known.epoch[second]).any():
        return False
    return bool(known.parts(Links(np.array([a]), np.array([b]))).sum() == 0)


def relinked(jet: Jet, about: Bools) -> Jet:
    """Link the model's tracks again, and keep the changes that follow from some rows."""
    known, links, score, _ = jet.weighed(jet.answered)
    free = ~jet.held[links.earlier] & ~jet.held[links.later]
    links = links.take(free)
    track = choose_tracks(links, known.favour(links, score[free]), known)
    track[jet.held] = jet.track[jet.held] + (track.max() + 1) * (jet.track[jet.held] != NO_TRACK)
    bundle = connected(len(track), steps(track), steps(jet.track))
    changing = (about | np.isin(bundle, bundle[about & (bundle != NO_TRACK)])) & ~jet.held
    return jet.relabelled(_named(jet, track, changing & jet.is_knot))


def _mended(jet: Jet, a: int, b: int, pair: Bools) -> Jet:
    """Obey an answer about a track of the user's, by breaking as few of its links as will do."""
    changing = pair | jet.tracks_having(pair)
    links = steps(np.where(changing, jet.track, NO_TRACK))
    in_the_way = (links.earlier == a) + 2 * (links.later == b)
    track, _ = jet.answered.join(links.take(np.argsort(in_the_way, kind="stable")))
    # What is not robust stays so, whatever it is joined to.
    weak = np.isin(track, track[changing & ~jet.robust]) & (track != NO_TRACK) & changing
    return jet.relabelled(
        _named(jet, track, changing, keep_alone=True),
        held=jet.held | changing,
        robust=jet.robust & ~weak,
    )


def _named(jet: Jet, track: Ints, changing: Bools, *, keep_alone: bool = False) -> Any:
    """Label the new tracks of some rows. An old label goes where most of its rows went.

    A lone row gets a label if the user spoke of it, since a blank would be filled in again.
    """
    lone = changing & (track == NO_TRACK) & (jet.touched | (keep_alone & (jet.label != "")))
    track = np.where(lone, track.max() + 1 + np.arange(len(track)), track)
    rows = np.flatnonzero(changing & (track != NO_TRACK))
    shared = Counter(zip(track[rows].tolist(), jet.label[rows], strict=True))
    names: dict[int, str] = {}
    for (number, label), _ in shared.most_common():
        if label and number not in names and label not in names.values():
            names[number] = label
    unnamed = [number for number in dict.fromkeys(track[rows].tolist()) if number not in names]
    names |= dict(zip(unnamed, jet.new_labels(len(unnamed)), strict=True))
    labels = np.where(changing, "", jet.label)
    labels[rows] = [names[number] for number in track[rows].tolist()]
    return labels
