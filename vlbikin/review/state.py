"""A review in progress: the input, the edits so far, and the files that hold them."""

import contextlib
import glob
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._utils import checks
from .._utils.spelling import option
from ..exceptions import InputError, UnknownNameError, VlbikinWarning
from ..identification import Identification
from ..identification.anchors import anchor, find
from ..identification.core import labelled
from ..identification.edit_text import options_text, other_options
from ..identification.internal import Labelling
from ..identification.replay import Replay, Step
from ..io.columns.options import TableFile, with_options
from ..io.formats.files import require_writable, write_bytes
from ..io.formats.writing import writer_for
from ..io.tables.labels.review_file import Edit, ReviewFile, checksum, read_review
from ..io.tables.labels.unlabelled import read_unlabelled
from .knot import KnotOptions


class Review:
    """The edits of one input. A change is on disk before it takes effect here.

    ``path`` is the review file, which is resumed if it exists, and ``output`` the corrected
    table. With ``replay``, edits that were made on another version of the input are carried over.
    """

    def __init__(
        self,
        file: TableFile,
        path: Path,
        output: Path,
        *,
        knots: KnotOptions | None = None,
        select: Sequence[str] | None = None,
        core_at: Mapping[Any, int] | None = None,
        replay: bool = False,
        overwrite: bool = False,
    ) -> None:
        self.path, self.output, self.knots = path, output, knots or KnotOptions()
        self._file, self._stamp = file, _stamp(file.data)
        self._on_disk = checksum(path)
        if not os.access(require_writable(path, overwrite=True).parent, os.W_OK):
            raise InputError(
                f"{path} cannot be written; keep the edits elsewhere, with {option('review')}"
            )
        stored = read_review(path) if self._on_disk else ReviewFile("", "")
        self._replaceable = checksum(output) if overwrite else stored.output_sha256
        writer_for(output, overwrite=self._may_replace_output())

        options = options_text(file, core_at)
        if (difference := other_options(stored, options)) and not replay:
            raise InputError(
                f"{path}: {difference}. Give the same, or carry the edits over with "
                f"{option(replay=True)}"
            )
        #: The warnings, which the page shows too.
        self.notes = [f"{path}: {difference}"] if difference else []
        # The corrected table must keep the earlier edits of other sources too.
        edited = [edit.row.source for edit in stored.edits]
        with self._noting():
            try:
                self.first = labelled(file, select=select and [*select, *edited], core_at=core_at)
            except UnknownNameError:  # the edits of a source that is gone are reported below
                self.first = labelled(file, select=select, core_at=core_at)
        #: The source that the page opens with.
        self.start = self.first.source([*(select or ()), *self.first.jets][0])
        sha256 = self.first.provenance["input_sha256"]
        if stored.edits and stored.input_sha256 != sha256 and not replay:
            raise InputError(
                f"{self.input_name} has changed since the {len(stored.edits)} edit(s) in {path} "
                f"were made. Carry them over with {option(replay=True)}, or start afresh with "
                f"{option(review='NEW_FILE')}"
            )
        with self._noting():
            self._replay = Replay(self.first, stored)
            self.steps = self._replay.steps(stored.edits)
            #: The labels after all the edits.
            self.now: Labelling = self._replay.result(self.steps)
        self.notes += self._replay.notes(self.steps, path)
        for note in self.now.standing(self.notes):
            checks.warn(note)
        #: Counts the edits and undos, so that a page which missed one can be refused.
        self.revision = 0
        #: For each field of a reason in each tab, the count of the latest change that was saved.
        self.typed: dict[str, int] = {}

        is_path = isinstance(file.data, str | os.PathLike)
        paths = [self._relative(name) for name in ([file.data] if is_path else file.data)]
        reading = {"paths": paths, "core_at": core_at or {}, "options": file._options.given()}
        # An older file learns the rows of its tracks, which leaves its table up to date.
        record = stored._replace(edits=tuple(step.edit for step in self.steps))
        self.record = record._replace(
            input=paths[0] if is_path else "models",
            input_sha256=sha256,
            options=options,
            output_of=record.digest if stored.output_of == stored.digest else stored.output_of,
            reading=json.loads(json.dumps(reading, default=str, skipkeys=True)),
            epochs=self._replay.epochs(self.steps, self.now),
        )
        self._replay = self._replay.knowing(self.record)
        if self._on_disk and self.record != stored:
            self._store(self.record)

    @contextlib.contextmanager
    def _noting(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", VlbikinWarning)
            yield
        self.notes = list(dict.fromkeys([*self.notes, *(str(one.message) for one in caught)]))

    @property
    def input_name(self) -> str:
        """The name of the table or folder."""
        return self.first.provenance["input_name"]

    @property
    def edits(self) -> tuple[Edit, ...]:
        """The edits, oldest first. Each has an entry in ``steps``."""
        return self.record.edits

    @property
    def found(self) -> Identification:
        """The same, as `identify` would return it."""
        return Identification(self.now)

    @property
    def written(self) -> bool:
        """Whether the corrected table on disk holds just these edits."""
        record = self.record
        return record.output_of == record.digest and checksum(self.output) == record.output_sha256

    def edit(self, action: str, row: int, other: int | None = None, value: Any = None) -> None:
        """Make an edit. ``other`` is the second row of an answer, or a row of the other track."""
        step = self._step(self.now, action, row, other, value)
        if action == "rename":  # a CSV file keeps some names, such as -1, that the others lose
            step.found.require_readable(row, as_csv=False)
        self._adopt([*self.steps, step])

    def undo(self, index: int) -> None:
        """Take back any one edit. The later ones that it leaves without their tracks are held."""
        self._adopt(self._without(index))

    def apply_held(self, index: int) -> None:
        """Make a held edit anew, on the tracks that its rows are in now."""
        edit, steps = self.edits[index], self._without(index)
        if not self.steps[index].changed_track:
            raise InputError("this edit is not waiting for a track")
        other = None if edit.other is None else find(self.first, edit.other)
        found, row = self._replay.result(steps), find(self.first, edit.row)
        self._adopt([*steps, self._step(found, edit.action, row, other, edit.value, edit.reason)])

    def _step(self, found: Labelling, action: str, row: int, other: int | None, *said: Any) -> Step:
        second = None if other is None else anchor(self.first, found, other)
        edit = Edit(action, anchor(self.first, found, row), second, *said).checked()
        return self._replay.step(found, edit._replace(batch=found.jet_of(row).batch))

    def _without(self, index: int) -> list[Step]:
        with self._noting():
            return self._replay.steps(self.edits[index + 1 :], self.steps[:index])

    def give_reason(self, index: int, reason: str) -> None:
        """Record why an edit was made."""
        edits = list(self.edits)
        edits[index] = edits[index]._replace(reason=reason).checked()
        self._store(self.record._replace(edits=tuple(edits)))
        self.steps[index] = self.steps[index]._replace(edit=edits[index])

    def write(self) -> None:
        """Write the corrected table. It replaces only a table that this review wrote."""
        self._require_unchanged()
        if self.output.exists() and not self._may_replace_output():
            raise InputError(
                f"{self.output} was changed by another program, and is not replaced; move it away"
            )
        self.found.write(self.output, overwrite=self.output.exists())
        self._replaceable = checksum(self.output)
        name, digest = self._relative(self.output), self.record.digest
        self._store(
            self.record._replace(output=name, output_sha256=self._replaceable, output_of=digest)
        )

    def _may_replace_output(self) -> bool:
        return bool(self._replaceable) and checksum(self.output) == self._replaceable

    def _relative(self, path: Any) -> str:
        return Path(os.path.relpath(os.path.expanduser(path), self.path.parent)).as_posix()

    def _adopt(self, steps: list[Step]) -> None:
        with self._noting():
            now = self._replay.result(steps)
        self._store(self.record._replace(edits=tuple(step.edit for step in steps)))
        self.steps, self.now = steps, now
        self.revision += 1

    def _store(self, record: ReviewFile) -> None:
        self._require_unchanged()
        content = record.to_bytes()
        write_bytes(self.path, content, overwrite=bool(self._on_disk))
        self.record, self._on_disk = record, checksum(self.path)

    def _require_unchanged(self) -> None:
        if checksum(self.path) != self._on_disk:
            raise InputError(
                f"{self.path} was changed by another program or another review; stop this one, "
                "and start it again"
            )
        stamp = _stamp(self._file.data)
        if stamp != self._stamp and _input_sha256(self._file) != self.record.input_sha256:
            raise InputError(
                f"{self.input_name} has changed on disk. The earlier edits are saved; stop this "
                f"review, and start it again with {option(replay=True)}"
            )
        self._stamp = stamp


def _stamp(data: Any) -> list[tuple[Path, int, int]]:
    """Return what changes whenever a file of the input may have: a quick look, without reading."""
    paths = []
    for name in map(os.path.expanduser, data if isinstance(data, list) else [data]):
        for path in map(Path, [name] if os.path.exists(name) else glob.glob(name)):
            paths += [path, *path.rglob("*")]
    return [(p, p.stat().st_size, p.stat().st_mtime_ns) for p in sorted(paths) if p.is_file()]


def _input_sha256(file: TableFile) -> str:
    try:
        return read_unlabelled(with_options(file)).roles.table.sha256
    except (InputError, OSError):  # the caller reports it as changed
        return ""
