"""A review in progress: the input, the edits so far, and the files that hold them."""

import glob
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._utils import checks
from ..exceptions import InputError, UnknownNameError, VlbikinWarning
from ..identification import Identification, replay
from ..identification.core import labelled
from ..identification.internal import Labelling
from ..io.columns.options import TableFile, with_options
from ..io.formats.files import require_writable, write_bytes
from ..io.formats.writing import writer_for
from ..io.tables.labels.review_file import Edit, ReviewFile, checksum, options_text, read_review
from ..io.tables.labels.unlabelled import read_unlabelled
from .knot import KnotOptions


class Step(NamedTuple):
    """The result after one edit. If the edit could not be made, ``problem`` says why."""

    found: Labelling
    row: int | None = None  # that the edit was made on
    problem: str = ""


class Review:
    """The edits of one input. A change is on disk before it takes effect here.

    ``path`` is the review file, which is resumed if it exists, and ``output`` the corrected
    table. With ``changed``, edits that were made on another version of the input are carried over.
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
        changed: bool = False,
        overwrite: bool = False,
    ) -> None:
        self.path, self.output, self.knots = path, output, knots or KnotOptions()
        self._file, self._stamp = file, _stamp(file.data)
        self._on_disk = checksum(path)
        if not os.access(require_writable(path, overwrite=True).parent, os.W_OK):
            raise InputError(f"{path} cannot be written; keep the edits elsewhere, with --review")
        stored = read_review(path) if self._on_disk else ReviewFile("", "")
        self._replaceable = checksum(output) if overwrite else stored.output_sha256
        writer_for(output, overwrite=self._may_replace_output())

        # The corrected table must keep the earlier edits of other sources too.
        edited = [edit.row.source for edit in stored.edits]
        try:
            self.first, self.notes = _identified(file, select and [*select, *edited], core_at)
        except UnknownNameError:
            self.first, self.notes = _identified(file, select, core_at)
        #: The source that the page opens with.
        self.start = self.first.source([*(select or ()), *self.first.jets][0])
        sha256 = self.first.provenance["input_sha256"]
        if stored.edits and stored.input_sha256 != sha256 and not changed:
            raise InputError(
                f"{self.input_name} has changed since the {len(stored.edits)} edit(s) in {path} "
                "were made. Carry them over with --replay, or start afresh with --review NEW_FILE"
            )
        options = options_text(file, core_at)
        if (difference := stored.other_options(options)) and not changed:
            raise InputError(
                f"{path}: {difference}. Give the same, or carry the edits over with --replay"
            )
        name = self._relative(file.data) if isinstance(file.data, str | os.PathLike) else "models"
        self.record = stored._replace(input=name, input_sha256=sha256, options=options)
        if difference:
            self.notes.append(f"{path}: {difference}")
        self.steps = self._replayed([], self.record.edits)
        #: Counts the edits and undos, so that a page which missed one can be refused.
        self.revision = 0
        for number, (edit, step) in enumerate(zip(self.edits, self.steps, strict=True), start=1):
            if step.problem:
                self.notes.append(replay.unapplied(path, number, edit, step.problem))
        for note in self.notes:
            checks.warn(note)
        if stored.edits and self.record != stored:
            self._store(self.record)

    @property
    def input_name(self) -> str:
        """The name of the table or folder."""
        return self.first.provenance["input_name"]

    @property
    def edits(self) -> tuple[Edit, ...]:
        """The edits, oldest first. Each has an entry in ``steps``."""
        return self.record.edits

    @property
    def now(self) -> Labelling:
        """The labels after all the edits."""
        return self.steps[-1].found if self.steps else self.first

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
        first, found = self.first, self.now
        second = None if other is None else replay.anchor(first, found, other)
        edit = Edit(action, replay.anchor(first, found, row), second, value).checked()
        self._adopt([*self.edits, edit], [*self.steps, Step(replay.apply(first, found, edit), row)])

    def undo(self, index: int) -> None:
        """Take back any one edit, unless a later one needs it."""
        later = self.edits[index + 1 :]
        steps = self._replayed(self.steps[:index], later)
        for edit, before, after in zip(later, self.steps[index + 1 :], steps[index:], strict=True):
            if after.problem and not before.problem:
                raise InputError(f"a later edit needs this one; first undo '{edit}'")
        self._adopt([*self.edits[:index], *later], steps)

    def give_reason(self, index: int, reason: str) -> None:
        """Record why an edit was made."""
        edits = list(self.edits)
        edits[index] = edits[index]._replace(reason=reason).checked()
        self._store(self.record._replace(edits=tuple(edits)))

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

    def _replayed(self, steps: list[Step], edits: Sequence[Edit]) -> list[Step]:
        for edit in edits:
            found = steps[-1].found if steps else self.first
            try:
                row = replay.find(self.first, edit.row)
                steps.append(Step(replay.apply(self.first, found, edit), row))
            except InputError as error:
                steps.append(Step(found, problem=str(error)))
        return steps

    def _adopt(self, edits: list[Edit], steps: list[Step]) -> None:
        self._store(self.record._replace(edits=tuple(edits)))
        self.steps = steps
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
                "review, and start it again with --replay"
            )
        self._stamp = stamp


def _identified(file: TableFile, select: Any, core_at: Any) -> tuple[Labelling, list[str]]:
    """Return the labels before any edit, and the warnings, which the page shows too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", VlbikinWarning)
        found = labelled(file, select=select, core_at=core_at)
    return found, list(dict.fromkeys(str(warning.message) for warning in caught))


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
    except (InputError, OSError):
        return ""
