"""From the rows of the input to labelled jets. Labels that are there are kept."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._numerics import Bools, Floats, Ints
from .._numerics.tracks import length
from .._utils.progress import progress_line
from .._utils.text import listed
from ..io.tables.labels.marks import read_marks
from ..io.tables.positions.rows import PositionRows
from ..trajectory.positions import SAME_EPOCH
from .answers import can_part
from .given import NO_TRACK, steps
from .images import Images
from .jet import HIGHEST, Answer, Jet
from .linker import NO_ROW, link
from .scores import Scores
from .stored_answers import read_answers
from .track_probability import matched


class Stored(NamedTuple):
    """What the input says of each row, beside its label."""

    link_probability: Floats
    track_probability: Floats
    reviewed: Bools
    robust: Bools
    had_track: Bools  # in an earlier run
    left_alone: Bools  # by an earlier run, unless the user typed the row
    answers: np.ndarray  # of text
    labellings: np.ndarray  # likewise


def read_stored(rows: PositionRows) -> Stored:
    """Return what an earlier identification or review left in the input."""
    roles, marks = rows.roles, read_marks(rows)
    link, track = (
        roles.table.numbers(roles[name]) if name in roles else np.full(len(rows.t), np.nan)
        for name in ("link_probability", "track_probability")
    )
    # A label that the user emptied leaves its probability behind, and a new row has no "use".
    had_track, left_alone = ~np.isnan(link) | ~np.isnan(track), np.zeros(len(link), dtype=bool)
    if "track_probability" in roles and "use" in roles:
        left_alone = ~had_track & (roles.table.truth(roles["use"]) == 1)
    if roles.table.meta.get("model_labelled") is True and not had_track.any():
        link = np.full(len(link), HIGHEST)  # the labels are the model's, and lost its doubts
    of_tracks = (v[rows.group] for v in (marks.track_probability, marks.reviewed, marks.robust))
    texts = (
        np.array(roles[name].text() if name in roles else [""] * len(link), dtype=object)
        for name in ("review_answers", "labellings")
    )
    return Stored._make([link, *of_tracks, had_track, left_alone, *texts])


def label_jets(rows: PositionRows, images: Images, progress: bool) -> dict[str, Jet]:
    """Label every source that takes part, and say which blanks between labels were filled in."""
    stored, labels = read_stored(rows), np.array(rows.features, dtype=object)
    by_name: dict[str, list[int]] = {}
    for row, source in enumerate(rows.sources):
        by_name.setdefault(source, []).append(row)
    jets = {}
    filled: dict[int, str] = {}
    with progress_line("Linking", progress) as report:
        for done, source in enumerate(images.by_source, start=1):
            own = np.array(by_name[source])
            given = _as_given(rows, images, own, labels, stored)
            jet = jets[source] = _filled_in(given, Stored._make(c[given.rows] for c in stored))
            seen = (given.track != NO_TRACK) | stored.had_track[jet.rows]
            new = (jet.label != given.label) & np.isin(jet.epoch, jet.epoch[seen])
            filled |= dict(zip(jet.rows[new].tolist(), jet.label[new], strict=True))
            report(done / len(images.by_source))
    if filled:
        table = rows.roles.table
        places = [f"{table.place(row)} ({filled[row]})" for row in sorted(filled)]
        table.notes.append(
            f"{len(filled)} blank label(s) were filled in: {listed(places)}. To keep a row "
            "out of every track, write no in its column use"
        )
    return jets


def label_part(rows: PositionRows, images: Images, stored: Stored, whole: Jet, part: Bools) -> Jet:
    """Label some of a jet's rows as if the input had no others."""
    labels = np.array(rows.features, dtype=object)
    labels[whole.rows[~part]] = ""
    jet = _as_given(rows, images, whole.rows, labels, stored)
    jet = jet.changed(taking_part=jet.taking_part & part, on_map=whole.on_map, seed=whole.seed)
    return _filled_in(jet, Stored._make(column[jet.rows] for column in stored))


def _as_given(
    rows: PositionRows, images: Images, own: Ints, labels: np.ndarray, stored: Stored
) -> Jet:
    """Return one source's dated rows, with the labels that the input gives them."""
    taken = frozenset(labels[own])
    own = own[rows.in_band[own] & ~np.isnan(rows.t[own])]
    xy = np.where(rows.is_core[own, None], 0.0, rows.xy[own])
    taking_part, t = (images.image[own] >= 0) & np.isfinite(xy).all(axis=1), images.t[own]
    for row in np.flatnonzero(~taking_part):
        near = taking_part & (np.abs(t - t[row]) < SAME_EPOCH)
        t[row] = t[near][0] if near.any() else t[row]
    order = np.lexsort((length(xy), t))
    own = own[order]
    jet = new_jet(t[order], xy[order], images.flux[own], images.size[own])
    jet = replace(
        jet,
        rows=own,
        error=rows.error[own],
        label=labels[own],
        is_core=rows.is_core[own],
        taking_part=taking_part[order],
        flagged=rows.flagged[own],
        robust=stored.robust[own],
        touched=stored.reviewed[own],
        taken=taken,
    )
    return replace(jet, scores=jet.new_scores())


def new_jet(t: Floats, xy: Floats, flux: Floats, size: Floats) -> Jet:
    """Return unlabelled knots, which must be in order of time."""
    n = len(t)
    rows, yes, no = np.arange(n), np.ones(n, dtype=bool), np.zeros(n, dtype=bool)
    return Jet(
        rows=rows,
        t=t,
        xy=xy,
        error=np.full((n, 2), np.nan),
        flux=flux,
        size=size,
        label=np.full(n, "", dtype=object),
        is_core=no,
        taking_part=yes,
        flagged=no,
        robust=yes,
        touched=no,
        held=no,
        vouched=no,
        former=np.full(n, NO_ROW),
        on_map=np.full((n, 2), np.nan),
        scores=Scores(n, rows, (t, xy, flux, size)),
        taken=frozenset(),
    )


def with_tracks(jet: Jet, track: Ints) -> Jet:
    """Label the blank rows. ``track`` counts on from the numbers of the jet's own tracks."""
    names = sorted(set(jet.label[jet.track != NO_TRACK]))
    names += [*jet.new_labels(track.max() + 1 - len(names)), ""]
    label = np.where(jet.is_knot, np.array(names, dtype=object)[track], jet.label)
    return replace(jet, label=label, taken=jet.taken | set(label))


def _filled_in(given: Jet, stored: Stored) -> Jet:
    """Fill in the blanks, and tell a person's tracks from those of an earlier run."""
    labelled, scores = given.track != NO_TRACK, given.scores
    if not labelled.any():
        return with_tracks(given, scores.track)
    vouched, confirmed = _certainties(given, stored)
    jet, blank = given, given.is_knot & ~labelled
    if blank.any():
        old = np.isin(given.epoch, given.epoch[stored.had_track])
        blank &= ~(stored.left_alone & (old | (scores.track == NO_TRACK)))
    if blank.any() and not _is_the_models(given)[given.is_knot].all():
        track = np.full(len(labelled), NO_TRACK)
        track[scores.knots] = link(*scores.arrays, given.track[scores.knots]).track
        jet = with_tracks(given, track)
    robust = ~jet.tracks_having(~jet.robust) & jet.robust
    held = jet.is_knot.copy()
    if not vouched[jet.is_knot].all():
        held &= ~_is_the_models(jet) | jet.tracks_having(vouched | jet.touched | ~robust)
    # With no new epoch there is no new evidence, so nothing may become surer than it was.
    ceilings = None
    if np.isin(jet.epoch[jet.label != given.label], jet.epoch[labelled]).all():
        ceilings = stored.link_probability, stored.track_probability
    # A link that a person made is an answer too, unless it follows from the written ones.
    written = read_answers(given, stored.answers)
    known = replace(given, answers=tuple(written)).answered
    answers = (*written, *(link for link in confirmed if can_part(known, link.a, link.b)))
    return replace(
        jet, robust=robust, held=held, vouched=vouched, answers=answers, ceilings=ceilings
    )


def with_lone_rows_named(jet: Jet) -> Jet:
    """Label the rows that a rerun would take for a new epoch's, and so would fill in."""
    in_track = jet.track != NO_TRACK
    lone = jet.is_knot & ~np.isin(jet.epoch, jet.epoch[in_track])
    if not lone.any() or not (lone := lone & (jet.scores.track != NO_TRACK)).any():
        return jet
    label = jet.label.copy()
    label[lone] = jet.new_labels(int(lone.sum()))
    return jet.relabelled(label, vouched=jet.vouched | (lone & jet.vouched[in_track].all()))


def _is_the_models(jet: Jet) -> Bools:
    """Tell which rows have exactly the track, or the lack of one, that the model gives them."""
    alone = (jet.track == NO_TRACK) & (jet.scores.track == NO_TRACK)
    return alone | matched(jet.track, jet.scores.track, overlap=1)


def _certainties(given: Jet, stored: Stored) -> tuple[Bools, tuple[Answer, ...]]:
    """Return the rows that a person labelled, and the links that a person added to the model's."""
    labelled = given.track != NO_TRACK
    doubted = stored.link_probability < 1
    unsure = stored.track_probability < 1
    if not doubted.any():  # a table may have kept only the probabilities of its tracks
        doubted = (
            unsure
            & np.isnan(stored.link_probability)
            & ~given.tracks_having(stored.link_probability == 1)
        )
    ours = given.tracks_having(doubted | unsure)
    links = steps(given.track)
    sure = links.take(~doubted[links.later] & ours[links.later])
    vouched = labelled & ~ours
    asked = given.touched[sure.later]
    vouched[np.concatenate(sure.take(~asked))] = True
    pairs = zip(*(end.tolist() for end in sure.take(asked)), strict=True)
    return vouched, tuple(Answer(a, b, True) for a, b in pairs)
