"""The edits of a review, and the options that they were made with, as text."""

from collections.abc import Mapping
from typing import Any

from ..io.columns.options import TableFile
from ..io.tables.labels.review_file import Edit, ReviewFile

#: {a} is the row, and {b} the other.
_SENTENCES = {
    "answer": "{a} and {b} are {value}",
    "move": "{a} moved to {track}",
    "leave_out": "{a} left out",
    "restore": "{a} restored",
    "core": "{a} made the core",
    "split": "split before {a}",
    "merge": "{a.feature} merged with {track}",
    "rename": "{a.feature} renamed {value}",
    "robust": "{a.feature} marked {value}",
    "accept": "{a.feature} accepted",
    "accept_epoch": "the positions on {a.date} accepted",
}
_WORDS = {"answer": ("two knots", "one knot"), "robust": ("not robust", "robust")}


def edit_text(edit: Edit) -> str:
    """Say what an edit does."""
    words = _WORDS.get(edit.action)
    return _SENTENCES[edit.action].format(
        a=edit.row,
        b=edit.other,
        track="a new track" if edit.other is None else edit.other.feature or edit.other,
        value=words[bool(edit.value)] if words else edit.value,
    )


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


def other_options(review: ReviewFile, options: str) -> str:
    """Say how these options differ from those of the edits; "" if they do not."""
    if options == review.options or not review.edits:
        return ""
    return (
        f"the edits were made with {review.options or 'no reading options'}, and now there "
        f"{f'is {options}' if options else 'are none'}"
    )
