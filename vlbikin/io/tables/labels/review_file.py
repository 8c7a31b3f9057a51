"""The file of a review: a line of JSON that names the input, and then a line for each edit."""

import hashlib
import json
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...._utils import checks
from ....exceptions import InputError
from ...formats.files import PathLike, decode, read_bytes

#: The version of the format. Every earlier one must stay readable.
VERSION = 2
SUFFIX = ".review.jsonl"
_VERSION_KEY = "vlbikin_review"
#: The type of each action's value.
_ACTIONS: dict[str, Any] = dict.fromkeys(
    ("move", "leave_out", "restore", "core", "split", "merge", "accept", "accept_epoch"), type(None)
) | {"answer": bool, "rename": str, "robust": bool}


class Anchor(NamedTuple):
    """A row, by what it held before any edit. Its number would change when an epoch is added."""

    source: str
    date: str  # for people, like `feature`
    feature: str  # the label when the edit was made
    mjd: float
    x_mas: float
    y_mas: float
    flux_jy: float | None
    size_mas: float | None

    def __str__(self) -> str:
        return f"{self.feature or 'a row'} on {self.date}"


class Edit(NamedTuple):
    """One decision, and what the user saw when making it."""

    action: str
    row: Anchor
    other: Anchor | None = None
    value: bool | str | None = None
    reason: str = ""
    batch: int = 0  # how often the source had gained epochs
    names: list[str] | None = None  # of the tracks that the edit made
    tracks: list[Any] | None = None  # an `Anchor`'s numbers for each row of each; None in format 1

    def checked(self) -> "Edit":
        """Return the edit; raise unless it has the parts that its action takes."""
        if not isinstance(self.action, str) or self.action not in _ACTIONS:
            raise InputError(f"the action {self.action!r} is none of {', '.join(_ACTIONS)}")
        if not isinstance(self.value, _ACTIONS[self.action]):
            raise InputError(f"{self.value!r} is no value for the action {self.action}")
        if self.other is None and self.action in ("answer", "merge"):
            raise InputError(f"the action {self.action} needs another row")
        rows = [row for track in self.tracks or [] for row in track]
        if not _all(str, [self.reason, *(self.names or [])]) or type(self.batch) is not int:
            raise InputError("the reason and the names must be text, and the batch a number")
        if not all(len(row) == 5 and _is_place(*row) for row in rows):
            raise InputError("each row of a track needs five numbers")
        return self


class ReviewFile(NamedTuple):
    """What the file holds. Paths count from its own folder."""

    input: str
    input_sha256: str
    options: str = ""  # those that decide what the rows are, as text
    output: str = ""  # the corrected table that was last written
    output_sha256: str = ""
    output_of: str = ""  # the `digest` at that time
    reading: Mapping[str, Any] = {}  # the input and its options, to open it again
    epochs: Mapping[str, list[dict[str, list[str]]]] = {}  # by source, batch and MJD: the labels
    edits: tuple[Edit, ...] = ()

    @property
    def digest(self) -> str:
        """A checksum of all that decides the corrected table."""
        edits = ([*edit[:4], "", *(edit.tracks or [])] for edit in self.edits)
        decisions = [self.input_sha256, self.options, *edits]
        return hashlib.sha256(json.dumps(decisions).encode()).hexdigest()

    def to_bytes(self) -> bytes:
        """Return the file's content."""
        header = {_VERSION_KEY: VERSION, **self._asdict()}
        del header["edits"]
        lines = [header, *map(_as_line, self.edits)]
        text = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines)
        return text.encode(errors="backslashreplace")  # half a surrogate pair becomes JSON's escape


def _as_line(edit: Edit) -> dict[str, Any]:
    line = edit._asdict() | {"row": edit.row._asdict(), "reason": edit.reason or None}
    line["other"] = edit.other and edit.other._asdict()
    return {name: value for name, value in line.items() if value is not None}


def read_review(path: PathLike) -> ReviewFile:
    """Read a review file; raise for a line that is no edit."""
    text, notes = decode(read_bytes(path), str(path))
    for note in notes:
        checks.warn(f"{path}: {note}")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    review = _header(lines[0][1] if lines else "", path)
    edits = []
    for number, line in lines[1:]:
        try:
            edits.append(_edit(json.loads(line)))
        except (ValueError, TypeError, RecursionError) as error:
            cause = error if isinstance(error, InputError) else "it is cut off, or is no edit"
            raise InputError(f"{path}, line {number}: {cause}; mend or delete that line") from None
    return review._replace(edits=tuple(edits))


def _header(line: str, path: PathLike) -> ReviewFile:
    try:
        header = json.loads(line)
        if (version := header[_VERSION_KEY]) in range(1, VERSION + 1):
            texts = [str(header.get(name, "")) for name in ReviewFile._fields[:-3]]
            reading, epochs = (dict(header.get(name, {})) for name in ("reading", "epochs"))
            seen = [pair for own in epochs.values() for batch in own for pair in batch.items()]
            if not all(math.isfinite(float(mjd)) and _all(str, labels) for mjd, labels in seen):
                raise ValueError(seen)
            return ReviewFile._make([*texts, reading, epochs, ()])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is no review file, or its first line is damaged; vlbikin review keeps its "
            f"edits in a file named *{SUFFIX}"
        ) from None
    raise InputError(f"{path} has format {version!r}, and this vlbikin reads {VERSION}; upgrade it")


def _edit(line: Any) -> Edit:
    edit = Edit(**line)
    row, other = Anchor(**line["row"]), None if edit.other is None else Anchor(**line["other"])
    if not all(_all(str, one[:3]) and _is_place(*one[3:]) for one in (row, other or row)):
        raise InputError("a row needs its source, date and feature as text, and then numbers")
    return edit._replace(row=row, other=other).checked()


def _all(kind: Any, values: Any) -> bool:
    return all(isinstance(value, kind) for value in values)


def _is_place(mjd: Any, x: Any, y: Any, *optional: Any) -> bool:
    numbers = [mjd, x, y, *(value for value in optional if value is not None)]
    return _all(float | int, numbers) and all(abs(value) < math.inf for value in numbers)


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file, or "" if there is none."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def reviews_beside(table: Path) -> Iterator[tuple[Path, ReviewFile]]:
    """Yield the review files in a table's folder, and warn of those that cannot be read."""
    for path in sorted(table.parent.glob(f"*{SUFFIX}")):
        try:
            yield path, read_review(path)
        except (InputError, OSError) as error:
            checks.warn(
                f"the review file {path.name} cannot be read, so {table.name} may lack its edits: "
                f"{error}"
            )


def warn_of_unused_review(data: Any) -> None:
    """Warn if a table lacks edits that a review file in its folder holds."""
    if not isinstance(data, str | os.PathLike):
        return
    table = Path(data).expanduser()
    for path, review in reviews_beside(table):
        written = review.output_of == review.digest
        is_input = table.name == review.input and bool(review.edits)
        if is_input and not (written and checksum(table) == review.output_sha256):
            advice = f"read {review.output}" if written else "run vlbikin review and finish it"
            checks.warn(
                f"{table.name} is the uncorrected table, without the {len(review.edits)} edit(s) "
                f"in {path.name}; to use them, {advice}"
            )
        elif table.name == review.output and not written:
            checks.warn(
                f"{table.name} lacks the latest edits in {path.name}; to write it again, run "
                "vlbikin review and finish it"
            )
