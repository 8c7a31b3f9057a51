"""The edits of a review. Each changes what it says, and its tracks are the user's from then on."""

from itertools import pairwise
from typing import Any

import numpy as np

from .._numerics import Bools, Ints
from .._utils import checks
from ..component.periods import date_text
from ..exceptions import InputError
from ..io.tables.positions.core_rows import CORE_NAME
from .added_rows import linked_in
from .answers import relinked
from .given import NO_TRACK
from .jet import Answer, Jet
from .labels import CORE
from .linker import NO_ROW

#: The actions that are about the whole track of their row.
TRACK_ACTIONS = ("split", "merge", "rename", "robust", "accept")


def edited(jet: Jet, action: str, row: int, value: Any = None) -> Jet:
    """Return the jet after one of `ACTIONS`, or raise `InputError` if that is impossible."""
    checks.choice(action, "the action", list(ACTIONS))
    if action not in ("restore", "accept_epoch") and not (action == "core" and jet.unplaced[row]):
        require_knot(jet, row)
    if action in TRACK_ACTIONS and jet.track[row] == NO_TRACK:
        raise InputError(f"row {jet.rows[row]} is in no track; move it to one first")
    return ACTIONS[action](jet, row, value)


def require_knot(jet: Jet, row: int) -> None:
    """Raise for a row that cannot be linked."""
    if jet.is_core[row]:
        raise InputError(
            f"row {jet.rows[row]} is the core; make another row of its epoch the core first"
        )
    if jet.unplaced[row]:
        raise InputError(f"row {jet.rows[row]} is of an epoch with no core; choose one first")
    if not jet.taking_part[row]:
        raise InputError(f"row {jet.rows[row]} is left out; restore it first")


def _move(jet: Jet, row: int, label: Any) -> Jet:
    return _into(jet, np.array([row]), label).changed(former=_former(jet, row))


def _former(jet: Jet, row: int) -> Ints:
    """Note the nearest row of the track that a row leaves."""
    former, rest = jet.former.copy(), np.setdiff1d(jet.members(row), row)
    former[row] = rest[np.abs(rest - row).argmin()] if len(rest) else NO_ROW
    return former


def _split(jet: Jet, row: int, _: Any) -> Jet:
    own = jet.members(row)
    if own[0] == row:
        raise InputError(
            f"row {jet.rows[row]} is the first of {jet.label[row]}; choose a later one"
        )
    return _into(jet, own[own >= row], None)


def _merge(jet: Jet, row: int, label: Any) -> Jet:
    return _into(jet, jet.members(row), checks.label(label, "track's"))


def _into(jet: Jet, moving: Ints, label: Any) -> Jet:
    """Put rows of one track into another track, or with no label into a new one."""
    old, robust = jet.members(moving[0]), jet.robust.copy()
    if label is None:
        name, target = jet.new_labels(1)[0], old[:0]
    else:
        name = str(label)
        target = np.flatnonzero((jet.label == name) & (jet.track != NO_TRACK))
        if not len(target):
            raise InputError(f"this source has no track {name!r}")
        if moving[0] in target:
            raise InputError(f"row {jet.rows[moving[0]]} is in {name} already")
        if len(both := target[np.isin(jet.epoch[target], jet.epoch[moving])]):
            raise InputError(
                f"{name} has a row on {date_text(jet.t[both[0]])} already, and a knot has one "
                f"row in an epoch; move row {jet.rows[both[0]]} or leave it out first"
            )
        robust[moving] = jet.robust[target[0]]
    labels = jet.label.copy()
    labels[moving] = name
    said = [Answer(a, b, False) for a, b in _seams(old, moving)]
    if len(said) == 1:
        said = [said[0]._replace(pieces=jet.pieces_at(said[0].a, said[0].b))]
    said += [Answer(a, b, True) for a, b in _seams(np.union1d(target, moving), moving)]
    # The edit takes the place of any earlier answer that it contradicts.
    kept = [one for one in jet.answers if one.same == (labels[one.a] == labels[one.b])]
    concerned = _marked(jet, np.union1d(old, target))
    return jet.relabelled(
        labels,
        answers=(*_without(jet, moving, kept, np.setdiff1d(old, moving)), *said),
        robust=robust,
        held=jet.held | concerned,
        touched=jet.touched | _marked(jet, [moving[0], *(end for s in said for end in s[:2])]),
    )


def _seams(track: Ints, part: Ints) -> list[tuple[int, int]]:
    """Return the steps of a track that lead into a part of it or out of that part."""
    return [
        (int(track[at]), int(track[at + 1])) for at in np.flatnonzero(np.diff(np.isin(track, part)))
    ]


def _without(jet: Jet, leaving: Any, answers: Any, staying: Ints) -> list[Answer]:
    """Drop the answers that bind leaving rows to their track, and keep the rest of it bound."""
    group, bound = jet.answered.track, []
    for number in set(group[leaving].tolist()) - {NO_TRACK}:
        rest = staying[group[staying] == number].tolist()
        bound += [Answer(a, b, True) for a, b in pairwise(rest)]
    return [*answers, *bound]


def _marked(jet: Jet, rows: Any) -> Bools:
    return np.isin(np.arange(len(jet.t)), rows)


def _taken_out(jet: Jet, row: int) -> dict[str, Any]:
    """Return the changes by which a row leaves its track, and the answers about it lapse."""
    rest = np.setdiff1d(jet.members(row), row)
    kept = [answer for answer in jet.answers if row not in answer[:2]]
    return {
        "answers": tuple(_without(jet, [row], kept, rest)),
        "held": jet.held | _marked(jet, jet.members(row)),
        "touched": jet.touched | _marked(jet, rest[:1]),
    }


def _leave_out(jet: Jet, row: int, _: Any) -> Jet:
    this = _marked(jet, row)
    return jet.relabelled(
        np.where(this, "", jet.label),
        taking_part=jet.taking_part & ~this,
        flagged=jet.flagged | this,
        former=_former(jet, row),
        **_taken_out(jet, row),
    )


def _restore(jet: Jet, row: int, _: Any) -> Jet:
    this = _marked(jet, row)
    if not jet.flagged[row]:
        why = "is not left out" if not jet.left_out[row] else "repeats a row or has no position"
        raise InputError(f"row {jet.rows[row]} {why}, so it cannot be restored")
    if not np.isfinite(jet.xy[row]).all() and not jet.is_core[row]:
        raise InputError(f"row {jet.rows[row]} has no position from a core, so it must stay out")
    if jet.taking_part[row] or jet.is_core[row]:
        return jet.changed(
            flagged=jet.flagged & ~this,
            touched=jet.touched | this,
            held=jet.held | _marked(jet, jet.members(row)),
        )
    labels, robust, anchor = jet.label.copy(), jet.robust.copy(), jet.former[row]
    labels[row], robust[row], own = "", True, np.array([row])
    has_track = anchor != NO_ROW and jet.track[anchor] != NO_TRACK
    if has_track and jet.epoch[row] not in jet.epoch[jet.members(anchor)]:
        labels[row], robust[row] = labels[anchor], robust[anchor]
        own = np.append(jet.members(anchor), row)
    return jet.changed(
        label=labels,
        robust=robust,
        taking_part=jet.taking_part | this,
        flagged=jet.flagged & ~this,
        touched=jet.touched | this,
        held=np.where(_marked(jet, own), len(own) > 1, jet.held),
    )


def _core(jet: Jet, row: int, _: Any) -> Jet:
    """Measure the row's epoch from it, and link the model's tracks through that epoch again."""
    this, epoch = _marked(jet, row), jet.epoch == jet.epoch[row]
    old, had_none = epoch & jet.is_core, jet.unplaced[row]
    jet = _from_map_centre(jet, row) if had_none else jet
    xy, error, labels = jet.xy.copy(), jet.error.copy(), jet.label.copy()
    xy[epoch] -= jet.xy[row]
    error[epoch] = np.hypot(error[epoch], np.nan_to_num(jet.error[row]))
    error[old] = jet.error[row]
    labels[old], labels[row] = "", min(set(jet.label[jet.is_core]) - {""}, default=CORE)
    changes = _taken_out(jet, row)
    changes["held"] = jet.held & ~old
    was_track = _marked(jet, jet.members(row))
    jet = jet.relabelled(
        labels,
        xy=xy,
        error=error,
        is_core=jet.is_core & ~old | this,
        flagged=jet.flagged & ~this,
        robust=jet.robust | old | this,
        vouched=jet.vouched & ~old & ~this,
        **changes,
    )
    return linked_in(jet, epoch) if had_none else relinked(jet, (epoch | was_track) & jet.is_knot)


def _from_map_centre(jet: Jet, row: int) -> Jet:
    """Let the rows of an epoch that has no core take part, where its map has them."""
    new = (jet.epoch == jet.epoch[row]) & jet.unplaced
    theirs = new & np.isin(jet.label, jet.label[jet.is_knot & ~jet.modelled & (jet.label != "")])
    return jet.changed(
        xy=np.where(new[:, None], jet.on_map, jet.xy),
        taking_part=jet.taking_part | new,
        vouched=jet.vouched | theirs,
    )


def _accept_epoch(jet: Jet, row: int, _: Any) -> Jet:
    """Take an epoch's positions as they are drawn."""
    if not jet.unplaced[row]:
        return jet
    return linked_in(_from_map_centre(jet, row), jet.epoch == jet.epoch[row])


def _rename(jet: Jet, row: int, label: Any) -> Jet:
    name, own = checks.label(label, "track's"), jet.label == jet.label[row]
    if CORE_NAME.fullmatch(name) or name == "0":
        raise InputError(f"{name!r} would be read as the core; choose another name")
    if name.casefold() in {other.casefold() for other in jet.label[~own]}:
        raise InputError(f"this source has a {name!r} already; merge the two, or use another name")
    return jet.relabelled(
        np.where(own, name, jet.label), held=jet.held | own, touched=jet.touched | _marked(jet, row)
    )


def _robust(jet: Jet, row: int, robust: Any) -> Jet:
    if not isinstance(robust, bool | np.bool_):
        raise InputError(f"robust must be true or false, not {robust!r}")
    own = jet.label == jet.label[row]
    return jet.changed(
        robust=np.where(own, robust, jet.robust),
        held=jet.held | own,
        touched=jet.touched | _marked(jet, row),
    )


def _accept(jet: Jet, row: int, _: Any) -> Jet:
    """Make a track a person's, as if each of its links had been answered for."""
    rows = jet.members(row).tolist()
    own = _marked(jet, rows)
    return jet.changed(
        answers=(*jet.answers, *(Answer(a, b, True) for a, b in pairwise(rows))),
        vouched=jet.vouched | own,
        held=jet.held | own,
        touched=jet.touched | own,
    )


ACTIONS = {
    "move": _move,
    "leave_out": _leave_out,
    "restore": _restore,
    "core": _core,
    "split": _split,
    "merge": _merge,
    "rename": _rename,
    "robust": _robust,
    "accept": _accept,
    "accept_epoch": _accept_epoch,
}
