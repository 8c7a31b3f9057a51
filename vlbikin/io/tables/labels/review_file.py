"""The file of a review: a line of JSON that names the input, and then a line for each edit."""

import contextlib
import hashlib
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...._utils import checks
from ....exceptions import InputError
from ...columns.options import TableFile
from ...formats.files import PathLike, decode, read_bytes

#: The version of the format. Every earlier one must stay readable.
VERSION = 1
SUFFIX = ".review.jsonl"
_VERSION_KEY = "vlbikin_review"
#: For each action, how people read it and the type of its value. {a} is the row, {b} the other.
_ACTIONS: dict[str, tuple[str, Any]] = {
    "answer": ("{a} and {b} are {value}", bool),
    "move": ("{a} moved to {track}", None),
    "leave_out": ("{a} left out", None),
    "restore": ("{a} restored", None),
    "core": ("{a} made the core", None),
    "split": ("split before {a}", None),
    "merge": ("{feature} merged with {track}", None),
    "rename": ("{feature} renamed {value}", str),
    "robust": ("{feature} marked {value}", bool),
}
_WORDS = {"answer": ("two knots", "one knot"), "robust": ("not robust", "robust")}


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
    """One decision. A track is named by one of its rows, since its label may change too."""

    action: str
    row: Anchor
    other: Anchor | None = None
    value: bool | str | None = None
    reason: str = ""

    def __str__(self) -> str:
        words = _WORDS.get(self.action)
        return _ACTIONS[self.action][0].format(
            a=self.row,
            b=self.other,
            feature=self.row.feature,
            track="a new track" if self.other is None else self.other.feature or self.other,
            value=words[bool(self.value)] if words else self.value,
        )

    def checked(self) -> "Edit":
        """Return the edit; raise unless it has the parts that its action takes."""
        if not isinstance(self.action, str) or self.action not in _ACTIONS:
            raise InputError(f"the action {self.action!r} is none of {', '.join(_ACTIONS)}")
        if not isinstance(self.value, _ACTIONS[self.action][1] or type(None)):
            raise InputError(f"{self.value!r} is no value for the action {self.action}")
        if self.other is None and self.action in ("answer", "merge"):
            raise InputError(f"the action {self.action} needs another row")
        if not isinstance(self.reason, str):
            raise InputError("the reason must be text")
        return self


class ReviewFile(NamedTuple):
    """What the file holds. Paths count from its own folder."""

    input: str
    input_sha256: str
    options: str = ""  # as `options_text` gives them
    output: str = ""  # the corrected table that was last written
    output_sha256: str = ""
    output_of: str = ""  # the `digest` at that time
    edits: tuple[Edit, ...] = ()

    @property
    def digest(self) -> str:
        """A checksum of all that decides the corrected table."""
        edits = (edit._replace(reason="") for edit in self.edits)
        decisions = [self.input_sha256, self.options, *edits]
        return hashlib.sha256(json.dumps(decisions).encode()).hexdigest()

    def other_options(self, options: str) -> str:
        """Say how these options differ from those of the edits; "" if they do not."""
        if options == self.options or not self.edits:
            return ""
        return (
            f"the edits were made with {self.options or 'no reading options'}, and now there "
            f"{f'is {options}' if options else 'are none'}"
        )

    def to_bytes(self) -> bytes:
        """Return the file's content."""
        header = {_VERSION_KEY: VERSION, **self._asdict()}
        del header["edits"]
        lines = [header, *map(_as_line, self.edits)]
        text = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines)
        return text.encode(errors="backslashreplace")  # half a surrogate pair becomes JSON's escape


def options_text(file: TableFile, core_at: Mapping[Any, int] | None) -> str:
    """Return the options that decide what the rows are, alike from Python and the command."""
    options = file._options.given() | ({"core_at": core_at} if core_at else {})
    return "; ".join(f"{name}={_text(value)}" for name, value in sorted(options.items()))


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(sorted(f"{name}:{_text(part)}" for name, part in value.items()))
    if isinstance(value, list | tuple | set):
        return "/".join(sorted(map(_text, value)))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _as_line(edit: Edit) -> dict[str, Any]:
    line: dict[str, Any] = {"action": edit.action, "value": edit.value}
    line["reason"] = edit.reason or None
    line |= {"row": edit.row._asdict(), "other": edit.other and edit.other._asdict()}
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
        version = header[_VERSION_KEY]
        review = ReviewFile._make([*(str(header.get(n, "")) for n in ReviewFile._fields[:-1]), ()])
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            f"{path} is no review file; vlbikin review keeps its edits in a file named *{SUFFIX}"
        ) from None
    if version != VERSION:
        raise InputError(
            f"{path} has format {version!r}, and this vlbikin reads format {VERSION}; upgrade it"
        )
    return review


def _edit(line: Any) -> Edit:
    edit = Edit(**line)
    other = None if edit.other is None else _anchor(edit.other)
    return edit._replace(row=_anchor(edit.row), other=other).checked()


def _anchor(cells: Any) -> Anchor:
    anchor = Anchor(**cells)
    source, date, feature, mjd, x, y, *optional = anchor
    numbers = [mjd, x, y, *(value for value in optional if value is not None)]
    if not all(isinstance(text, str) for text in (source, date, feature)) or not all(
        isinstance(value, float | int) and abs(value) < math.inf for value in numbers
    ):
        raise InputError("a row needs its source, date and feature as text, and then numbers")
    return anchor


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file, or "" if there is none."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def warn_of_unused_review(data: Any) -> None:
    """Warn if a table lacks edits that a review file in its folder holds."""
    if not isinstance(data, str | os.PathLike):
        return
    table = Path(data).expanduser()
    for path in sorted(table.parent.glob(f"*{SUFFIX}")):
        review = ReviewFile("", "")
        with contextlib.suppress(InputError, OSError):  # it is no input of this reading
            review = read_review(path)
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
