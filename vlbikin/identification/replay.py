"""Make the edits of a review file, on the input that they were made on or on a longer one.

Epochs come in batches: those that the review began with, and each set that was added since. An
edit is made on the batches that its user saw, and the later ones then join the corrected tracks.
So an added epoch changes neither what an edit meant nor what a track is called.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Bools, Ints
from .._utils import checks
from .._utils.times import from_mjd, to_mjd
from ..exceptions import InputError
from ..io.formats.files import PathLike
from ..io.tables.labels.review_file import Edit, ReviewFile, read_review
from ..trajectory.positions import SAME_EPOCH
from .added_rows import with_epochs
from .anchors import are_the_rows, described, find
from .edit_text import edit_text, other_options
from .edits import TRACK_ACTIONS
from .first_labels import Stored, label_part, read_stored
from .jet import Jet
from .labelling import Labelling


class Step(NamedTuple):
    """The result after one edit. If the edit is held, ``problem`` says why."""

    found: Labelling
    edit: Edit  # with the tracks that it was about, and the names that it gave
    row: int | None = None  # that the edit was made on
    problem: str = ""
    changed_track: bool = False  # the problem is only that its track has other rows now


class Replay:
    """Makes edits. ``first`` has none, and the review's file tells which epochs came when."""

    def __init__(self, first: Labelling, review: ReviewFile) -> None:
        self.first, self._review = first, review
        self._given = np.array(first.read_rows.features, dtype=object)
        self._batches = {
            source: _batches(jet, review.epochs.get(source, []))
            for source, jet in first.jets.items()
        }
        #: The labels of the first batch, before any edit.
        self.start = _with(first, {source: self._begun(source) for source in first.jets})

    @cached_property
    def _stored(self) -> Stored:
        return read_stored(self.first.read_rows)

    def _begun(self, source: str) -> Jet:
        first, jet = self.first, self.first.jets[source]
        batch, names = self._batches[source]
        if batch.any():
            jet = label_part(first.read_rows, first.read_images, self._stored, jet, batch == 0)
        return _called(jet, frozenset(self._given[jet.rows]), np.where(batch == 0, names, ""))

    def _grown(self, found: Labelling, source: str, last: int | None = None) -> Jet:
        """Return a jet with its batches up to this one, or with all."""
        jet, whole, (batch, names) = (
            found.jets[source],
            self.first.jets[source],
            self._batches[source],
        )
        last = int(batch.max()) if last is None else min(last, int(batch.max()))
        for number in range(jet.batch + 1, last + 1):
            new, given = batch == number, self._given[jet.rows]
            grown = replace(with_epochs(jet, whole, given, new), batch=number)
            jet = _called(grown, jet.taken | set(given[new]), np.where(new, names, ""))
        return jet

    def result(self, steps: Sequence[Step]) -> Labelling:
        """Return the labels after some edits, with all the epochs."""
        found = steps[-1].found if steps else self.start
        return _with(found, {source: self._grown(found, source) for source in found.jets})

    def epochs(self, steps: Sequence[Step], result: Labelling) -> dict[str, Any]:
        """Return the batches for the review's file, with one more where epochs were added."""
        epochs, found = dict(self._review.epochs), steps[-1].found if steps else self.start
        for source, jet in result.jets.items():
            known, label = epochs.get(source, []), self.start.jets[source].label
            if not len(t := np.unique(jet.t[self._batches[source][0] == len(known)])):
                continue
            if known:  # the older tracks have their names already
                older = self._grown(found, source, len(known) - 1).taken
                label = np.where(np.isin(jet.label, list(older)), "", jet.label)
            batch = {f"{to_mjd(epoch):.6f}": label[jet.t == epoch].tolist() for epoch in t}
            epochs[source] = [*known, batch]
        return epochs

    def knowing(self, review: ReviewFile) -> "Replay":
        """Return the replay that a review's file will give, once it holds the added epochs."""
        again = copy(self)
        again._review = review
        again._batches = {s: _batches(jet, review.epochs[s]) for s, jet in self.first.jets.items()}
        return again

    def steps(self, edits: Iterable[Edit], earlier: Sequence[Step] = ()) -> list[Step]:
        """Make edits in turn, and hold each that cannot be made as it was meant."""
        steps = list(earlier)
        for edit in edits:
            found = steps[-1].found if steps else self.start
            try:
                steps.append(self.step(found, edit))
            except InputError as error:
                steps.append(Step(found, edit, problem=str(error)))
        return steps

    def step(self, found: Labelling, edit: Edit) -> Step:
        """Make one edit, or hold it if its tracks have other rows. Raise if it is impossible."""
        source, anchors = edit.row.source, [edit.row, *([edit.other] if edit.other else [])]
        rows = [find(self.first, anchor) for anchor in anchors]
        if anchors[-1].source != source:
            raise InputError("the two rows are of different sources")
        unedited, jet = self.first.jets[source], self._grown(found, source, edit.batch)
        found, places = _with(found, {source: jet}), [jet.place(row) for row in rows]
        # An answer among the model's tracks is about its two rows, whatever their tracks are.
        of_own = edit.action == "answer" and (
            jet.held[places].any() if edit.tracks is None else bool(edit.tracks)
        )
        about = slice(0 if edit.action in TRACK_ACTIONS or of_own else 1, None)
        tracks = [] if edit.action == "answer" and not of_own else places[about]
        if edit.tracks is None:
            edit = edit._replace(tracks=[described(unedited, jet.members(at)) for at in tracks])
        for at, anchor, seen in zip(tracks, anchors[about], edit.tracks or [], strict=False):
            if not are_the_rows(unedited, jet.members(at), seen):
                problem = (
                    f"it was about the {len(seen)} row(s) of {anchor.feature or 'no track'}, "
                    "which are no longer one whole track"
                )
                return Step(found, edit, rows[0], problem, changed_track=True)

        found = _edited(found, edit, *rows)
        after = found.jets[source]
        made = [name for name in dict.fromkeys(after.label) if name not in jet.taken | {""}]
        if edit.names is None or edit.action == "rename":
            edit = edit._replace(names=made)
        elif made != edit.names:  # an earlier edit was undone, and has freed a name
            names = dict(zip(made, edit.names, strict=False))
            after = _called(after, jet.taken, [names.get(name, "") for name in after.label])
        if edit.action == "restore":
            edit = edit._replace(row=edit.row._replace(feature=str(after.label[places[0]])))
        return Step(_with(found, {source: after}), edit, rows[0])

    def notes(self, steps: Sequence[Step], path: PathLike) -> list[str]:
        """Tell of the edits that are held, or that may now reach rows that nobody saw."""
        notes, before = [], self.start
        changed = self._review.input_sha256 != self.first.provenance["input_sha256"]
        for number, (edit, step) in enumerate(zip(self._review.edits, steps, strict=True), start=1):
            which = f"{path}: edit {number} ({edit.row.source}: {edit_text(edit)})"
            if step.problem:
                notes.append(f"{which} is not applied: {step.problem}. Decide in vlbikin review")
            elif edit.tracks is None and step.edit.tracks and step.row is not None:
                jet = before.jet_of(step.row)
                label = jet.label[jet.place(step.row)]
                if changed or label != edit.row.feature:
                    notes.append(
                        f"{which} is of an older format, which knew a track by one row. That row "
                        f"is now in {label or 'no track'}; check that this is the knot you meant"
                    )
            before = step.found
        return [*notes, *(f"{path}: {note}" for note in self._unseen_rows(steps))]

    def _unseen_rows(self, steps: Sequence[Step]) -> Iterator[str]:
        """Tell of the edited tracks that the model has lengthened since their user saw them."""
        edited = [s for s in steps if s.edit.action in TRACK_ACTIONS and not s.problem]
        found = self.result(steps) if edited else self.start
        seen: dict[tuple[str, str], int] = {}
        for step in edited:
            assert step.row is not None
            jet = found.jet_of(step.row)
            seen[step.edit.row.source, jet.label[jet.place(step.row)]] = step.edit.batch
        for (source, label), batch in seen.items():
            jet = found.jets[source]
            linked = (self._batches[source][0] > batch) & (self._given[jet.rows] == "")
            if label and (count := (linked & (jet.label == label)).sum()):
                yield (
                    f"the model added {count} row(s) of new epochs to {source} {label}, which you "
                    "had edited; check them in vlbikin review, and accept the track"
                )


def replay(found: Labelling, path: PathLike, options: str) -> Labelling:
    """Return the result with the edits of a review file; warn of each that is held."""
    review = read_review(path)
    if difference := other_options(review, options):
        checks.warn(f"{path}: {difference}, so cores and positions may differ from the review's")
    again = Replay(found, review)
    steps = again.steps(review.edits)
    for note in again.notes(steps, path):
        checks.warn(note)
    return again.result(steps)


def _edited(found: Labelling, edit: Edit, row: int, other: int | None = None) -> Labelling:
    if other is None:
        return found.edit(edit.action, row, edit.value)
    if edit.action == "answer":
        return found.answer(row, other, bool(edit.value))
    jet = found.jet_of(other)
    place = jet.place(other)
    if jet.is_core[place] or jet.left_out[place]:
        raise InputError(f"{edit.other} is {'the core' if jet.is_core[place] else 'left out'}")
    if not jet.label[place]:
        found = found.edit("move", other, None)
    return found.edit(edit.action, row, str(found.jet_of(other).label[place]))


def _with(found: Labelling, jets: dict[str, Jet]) -> Labelling:
    same = all(jet is found.jets[source] for source, jet in jets.items())
    return found if same else replace(found, jets=found.jets | jets)


def _batches(jet: Jet, known: list[dict[str, list[str]]]) -> tuple[Ints, Any]:
    """Return each row's batch, and the label that it had when that batch came."""
    batch, names = np.full(len(jet.t), len(known)), np.full(len(jet.t), "", dtype=object)
    for number, epochs in enumerate(known):
        for t, labels in zip(from_mjd(list(map(float, epochs))), epochs.values(), strict=True):
            rows = np.flatnonzero(np.abs(jet.t - t) < SAME_EPOCH)
            batch[rows], names[rows[: len(labels)]] = number, labels[: len(rows)]
    return batch, names


def _called(jet: Jet, fixed: frozenset[str], names: Any) -> Jet:
    """Give each track whose label is not fixed the name that most of its rows had before."""
    names, cores = np.array(names, dtype=object), set(jet.label[jet.is_core])
    free: Bools = np.array([label not in fixed for label in jet.label]) & (jet.label != "")
    free &= jet.is_knot
    if not (free & (names != "") & (names != jet.label)).any():
        return jet
    called: dict[str, str] = {}
    for (label, name), _ in Counter(zip(jet.label[free], names[free], strict=True)).most_common():
        if label not in called and name not in {"", *fixed, *cores, *called.values()}:
            called[label] = name
    jet = replace(jet, taken=fixed | cores | set(names))
    others = [label for label in dict.fromkeys(jet.label[free]) if label not in called]
    called |= dict(zip(others, jet.new_labels(len(others)), strict=True))
    label = np.array([called.get(label, label) for label in jet.label], dtype=object)
    return replace(jet, label=label, taken=jet.taken | set(label))
