"""What the page may ask of a review. Each request and each reply is a dictionary."""

from collections.abc import Callable
from typing import Any

from ..exceptions import InputError
from . import view
from .knot import knot_view
from .state import Review

Request = dict[str, Any]


def _number(request: Request, name: str, count: int) -> int:
    value = request.get(name)
    if type(value) is not int or not 0 <= value < count:
        raise InputError(f"there is no {name} {value!r}")
    return value


def _row(review: Review, request: Request, name: str = "row") -> int:
    return _number(request, name, len(review.first.read_rows.t))


def _source(review: Review, request: Request) -> str:
    known = request.get("source") in list(review.first.jets)
    return request["source"] if known else review.start


def _require_current(review: Review, request: Request) -> None:
    if request.get("revision") != review.revision:
        raise InputError("This review was edited in another tab. Reload the page.")


def _view(review: Review, request: Request) -> Any:
    about = None if request.get("about") is None else _row(review, request, "about")
    return view.source_view(review, _source(review, request), about)


def _edit(review: Review, request: Request) -> Any:
    _require_current(review, request)
    other = None if request.get("other") is None else _row(review, request, "other")
    review.edit(request.get("action", ""), _row(review, request), other, request.get("value"))
    return _view(review, request)


def _undo(review: Review, request: Request) -> Any:
    _require_current(review, request)
    review.undo(_number(request, "index", len(review.edits)))
    return _view(review, request)


def _apply(review: Review, request: Request) -> Any:
    _require_current(review, request)
    review.apply_held(_number(request, "index", len(review.edits)))
    return _view(review, request)


def _reason(review: Review, request: Request) -> Any:
    _require_current(review, request)
    index = _number(request, "index", len(review.edits))
    # A closing page sends its last text at once, and that may overtake an earlier one.
    field, typed = f"{request.get('tab')} {index}", _number(request, "typed", 2**53)
    if typed > review.typed.get(field, 0):
        review.give_reason(index, request.get("reason", ""))
        review.typed[field] = typed
    return {}


def _write(review: Review, request: Request) -> Any:
    _require_current(review, request)
    review.write()
    return _view(review, request)


def _knot(review: Review, request: Request) -> Any:
    _require_current(review, request)
    return knot_view(review.now, _row(review, request), review.knots)


def _readings(review: Review, request: Request) -> Any:
    _require_current(review, request)
    return view.readings(review.now, _row(review, request), _row(review, request, "other"))


def _lists(review: Review, request: Request) -> Any:
    _require_current(review, request)
    source = _source(review, request)
    return {
        "ranking": view.ranking(review.now, source),
        "cores": view.doubtful_cores(review, source),
    }


REQUESTS: dict[str, Callable[[Review, Request], Any]] = {
    "view": _view,
    "edit": _edit,
    "undo": _undo,
    "apply": _apply,
    "reason": _reason,
    "write": _write,
    "finish": _write,
    "knot": _knot,
    "readings": _readings,
    "lists": _lists,
}
