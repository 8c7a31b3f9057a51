"""One source as the page draws it, in plain numbers and text."""

import math
import shlex
from typing import Any

import numpy as np

from .._numerics.tracks import length
from .._utils.spelling import option
from .._utils.time_formats import UT
from ..calibration.wander import epoch_shifts
from ..component.names import sort_key
from ..component.periods import date_text
from ..exceptions import InputError
from ..identification import Identification
from ..identification.centring import UNSURE
from ..identification.edit_text import edit_text
from ..identification.internal import DOUBTFUL, Jet, Labelling
from ..plot.style import knot_colour
from .knot import on_axis, probability_text
from .state import Review

_QUESTIONS = 200  # that the page may skip through
_ENOUGH = 0.05  # answers for each row; further ones mend fewer and fewer tracks
_SHIFTED = 3.0  # standard errors; 3% of MOJAVE's epochs are shifted by more
_MOST_SHIFTS = 5


def next_command(review: Review) -> str:
    """Return the command that catalogues the corrected table as the page dates its knots."""
    return shlex.join(["vlbikin", "catalog", str(review.output), *review.knots.flags])


def source_view(review: Review, source: str, about: int | None = None) -> dict[str, Any]:
    """Return all that the page needs to draw a source. What is slow is asked for later.

    With ``about``, the questions are those about that row's track.
    """
    found = review.now
    jet = found.jets[source]
    shown, drawn, epochs = review.knots.shown(jet.t), _drawn(jet), _epochs(jet)
    axis = {"year": "Epoch (yr)", "mjd": "MJD", "ut": f"UT from {date_text(epochs[0])[:10]}"}
    notes = [*found.standing(review.notes), f"P_ej assumes {review.knots.core_model!r}"]
    if review.knots.errors == "independent":
        notes.append(
            f"The errors of t_ej are formal, and too narrow; give {option(errors='empirical')}"
        )
    elif not review.knots.pool:
        notes.append("t_ej is not pooled over labellings, so it assumes that its track is right")
    if not drawn.all():
        notes.append(f"{(~drawn).sum()} row(s) of {source} have no position, and are not drawn")
    return {
        "revision": review.revision,
        "files": {
            "input": review.input_name,
            "review": str(review.path),
            "output": str(review.output),
            "written": review.written,
            "command": next_command(review),
        },
        "edits": _edits(review),
        "notes": notes,
        "sources": list(found.jets),
        "source": source,
        "counts": f"{found.tracks_text(source)}, {found.count_tracks('reviewed', source)} reviewed",
        "radial": bool(review.first.read_rows.offsets.radial[jet.rows].any()),
        "time": {"format": shown.name, "label": axis[shown.name]},
        "epochs": [
            {"t": place, "date": date_text(t) if shown == UT else date_text(t)[:10]}
            for t, place in zip(epochs, on_axis(epochs, shown), strict=True)
        ],
        "rows": _rows(review, jet),
        "tracks": _tracks(jet),
        "questions": _questions(found, source, about),
        "enough": math.ceil(_ENOUGH * jet.is_knot.sum()),
    }


def _drawn(jet: Jet) -> Any:
    return np.isfinite(jet.drawn_at).all(axis=1)


def _epochs(jet: Jet) -> Any:
    return np.unique(jet.t)


def _known(values: Any) -> list[float | None]:
    """Return numbers for JSON, which has no NaN."""
    return [value if math.isfinite(value) else None for value in np.round(values, 6).tolist()]


def _rows(review: Review, jet: Jet) -> list[dict[str, Any]]:
    shapes, unknown = review.first.read_rows.shapes, np.full(len(jet.rows), np.nan)
    ratio, angle = (shapes[n][jet.rows] if n in shapes else unknown for n in ("ratio", "angle"))
    # With no angle, an ellipse is drawn as the circle of the same area.
    squeeze, round_ = np.nan_to_num(ratio, nan=1.0), np.isnan(angle)
    kinds = [jet.unplaced, jet.left_out, jet.is_core, jet.label != ""]
    columns = {
        "row": jet.rows.tolist(),
        "epoch": jet.epoch.tolist(),
        "t": on_axis(jet.t, review.knots.shown(jet.t)),
        "x": _known(jet.drawn_at[:, 0]),
        "y": _known(jet.drawn_at[:, 1]),
        "r": _known(length(jet.drawn_at)),
        "flux": _known(jet.flux),
        "major": _known(jet.size * np.where(round_, np.sqrt(squeeze), 1)),
        "minor": _known(jet.size * np.where(round_, np.sqrt(squeeze), squeeze)),
        "angle": _known(np.degrees(np.nan_to_num(angle))),
        "feature": jet.label.tolist(),
        "kind": np.select(kinds, ["unplaced", "out", "core", "knot"], "alone").tolist(),
        "link": [
            None if math.isnan(p) else probability_text(p, given=True)
            for p in jet.link_probability.tolist()
        ],
        "doubtful": (jet.link_probability < DOUBTFUL).tolist(),
    }
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    return [row for row, drawn in zip(rows, _drawn(jet), strict=True) if drawn]


def _members(jet: Jet) -> dict[str, Any]:
    """Return the places in the jet's arrays of each track's rows."""
    places = np.flatnonzero((jet.label != "") & ~jet.is_core & ~jet.left_out & _drawn(jet))
    labels = jet.label[places]
    return {label: places[labels == label] for label in dict.fromkeys(labels.tolist())}


def _line(jet: Jet, label: str, places: Any) -> dict[str, Any]:
    return {"feature": label, "colour": knot_colour(label), "rows": jet.rows[places].tolist()}


def _tracks(jet: Jet) -> list[dict[str, Any]]:
    return [
        {
            **_line(jet, label, places),
            "reviewed": bool(jet.reviewed[places[0]]),
            "robust": bool(jet.robust[places[0]]),
            "modelled": bool(jet.modelled[places[0]]),
        }
        for label, places in _members(jet).items()
    ]


def _questions(found: Labelling, source: str, about: int | None) -> list[dict[str, Any]]:
    jet = found.jets[source]
    # No fit depends on an answer about tracks that are left out altogether.
    matters, most = jet.rows[~jet.left_out | jet.tracks_having(~jet.left_out)], _QUESTIONS
    if about is not None and about in jet.rows:
        matters, most = jet.rows[jet.members(jet.place(about))], len(jet.rows) ** 2
    table = Identification(found).questions(most, source=source)
    table = table[np.isin(table["row_a"], matters) | np.isin(table["row_b"], matters)]
    columns = (table[name].tolist() for name in ("row_a", "row_b", "linked", "probability"))
    return [
        {
            "a": a,
            "b": b,
            "why": f"They are {'one track' if linked else 'apart'} now. The model says yes "
            f"with a probability of {probability:.2f}.",
        }
        for a, b, linked, probability in zip(*columns, strict=True)
    ]


def _edits(review: Review) -> list[dict[str, Any]]:
    return [
        {
            "action": edit.action,
            "source": edit.row.source,
            "row": step.row,
            "text": edit_text(edit),
            "reason": edit.reason,
            "problem": step.problem,
            "now": _track_now(review, step.row) if step.changed_track else "",
        }
        for edit, step in zip(review.edits, review.steps, strict=True)
    ]


def _track_now(review: Review, row: Any) -> str:
    """Name the track that a held edit would go to; "" if its row is in none."""
    jet = review.now.jet_of(row)
    place = jet.place(row)
    if not jet.is_knot[place]:
        return ""
    return f"{jet.label[place] or 'a lone row'} ({len(jet.members(place))} rows)"


def readings(found: Labelling, row_a: int, row_b: int) -> dict[str, Any]:
    """Return, for each answer to a question, the tracks that the source would then have."""
    outcomes: dict[str, Any] = {}
    for name, same in (("same", True), ("different", False)):
        try:
            jet = found.answer(row_a, row_b, same).jet_of(row_a)
        except InputError as error:
            outcomes[name] = {"tracks": [], "problem": str(error)}
            continue
        asked = jet.label[np.isin(jet.rows, (row_a, row_b))]
        tracks = [
            {**_line(jet, label, own), "asked": label in asked}
            for label, own in _members(jet).items()
        ]
        outcomes[name] = {"tracks": tracks}
    return outcomes


def ranking(found: Labelling, source: str) -> list[dict[str, Any]]:
    """Return the tracks' probabilities, the lowest first."""
    jet = found.jets[source]
    pairs = [(jet.track_probability[own[0]], label) for label, own in _members(jet).items()]
    pairs.sort(key=lambda pair: (pair[0], sort_key(source, pair[1])))
    return [
        {"feature": label, "probability": p, "text": probability_text(p, given=True)}
        for p, label in pairs
    ]


def doubtful_cores(review: Review, source: str) -> dict[str, Any]:
    """Return the epochs whose core deserves a look: the most shifted, the unsure, the missing."""
    jet = review.now.jets[source]
    epochs, listed = _epochs(jet), []
    shifts = epoch_shifts(review.now.knots(source))
    for shift in shifts[shifts["significance"] >= _SHIFTED][:_MOST_SHIFTS]:
        text = (
            f"Its {shift['n_features']} knots are all off their tracks by "
            f"{np.hypot(shift['x'], shift['y']):.2f} ({shift['significance']:.1f}σ)"
        )
        listed.append((shift["epoch"].jyear, text))
    cores = jet.is_core & ~jet.left_out
    probability = review.first.read_cores.probability[jet.rows]
    for place in np.flatnonzero(cores & (probability < UNSURE)):
        listed.append((jet.t[place], f"Its core has a probability of {probability[place]:.2f}"))
    if cores.any():
        for t in np.setdiff1d(jet.t[~jet.left_out | jet.unplaced], jet.t[cores]):
            on_map = jet.unplaced[jet.t == t].any()
            listed.append((t, "It has no core" + (", so it joins no track" if on_map else "")))
    for t in np.setdiff1d(epochs, jet.t[_drawn(jet)]):
        listed.append(
            (t, f"No row has a position; if it has a core, name it with {option('core_at')}")
        )
    accepted = [s.row for s in review.steps if s.edit.action == "accept_epoch" and not s.problem]
    settled = jet.epoch[np.isin(jet.rows, np.array(accepted))]
    entries = [{"epoch": int(np.abs(epochs - t).argmin()), "text": text} for t, text in listed]
    entries = [entry for entry in entries if entry["epoch"] not in settled]
    advice = "If another component of such an epoch is the core, select it and press Make core."
    return {
        "epochs": entries,
        "note": advice if entries else "No epoch is shifted as a whole, and no core is in doubt.",
    }
