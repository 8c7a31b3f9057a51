"""Edits of a list of components. Each returns the new list, and a sentence that records it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Bools
from .._utils import checks
from .._utils.text import counted, listed
from ..exceptions import FeatureError, InputError, UnknownNameError
from ..trajectory.models import Model, checked_model, model_name
from ..trajectory.positions import SAME_EPOCH
from .core import Component, replaced
from .names import as_names, feature_name
from .periods import Period, date_text, moment
from .record import PER_EPOCH, joined, positions_of, record_of


class Edit(NamedTuple):
    """The components after an edit, and its record."""

    members: list[Component]
    record: str


def drop(members: list[Component], source: Any, feature: Any, period: Period) -> Edit:
    """Remove positions or, if no time is given, whole features."""
    if source is None and feature is None and not period:
        raise InputError("say what to drop: source=, feature=, epoch=, before= or after=")
    chosen = _chosen(members, source, feature)
    if not period:
        what = _named(chosen) if feature is not None else f"all of {', '.join(_sources(chosen))}"
        return Edit(_without(members, chosen), f"Dropped {what}.")
    rows = _matching_rows(chosen, period)
    rest = [take(member, ~dropped) for member, dropped in rows.items() if not dropped.all()]
    record = f"Dropped {_positions(rows)} of {_named(list(rows))} {period}."
    if emptied := [member for member, dropped in rows.items() if dropped.all()]:
        record += f" Nothing is left of {_named(emptied)}."
    return Edit([*_without(members, rows), *rest], record + _refit_note(rows))


def relabel(members: list[Component], labels: Any, source: Any, period: Period) -> Edit:
    """Rename features, or their positions in a period, and merge those that share a name."""
    if not isinstance(labels, Mapping) or not labels:
        raise InputError("give the labels as a dict from old to new, such as {'K7': 'K5'}")
    labels = {str(old): checks.label(new, "feature") for old, new in labels.items()}
    if same := [old for old, new in labels.items() if old == new]:
        raise InputError(f"{same[0]!r} is relabelled as itself, which changes nothing")
    chosen = _chosen(members, source, list(labels))
    staying, moving = _without(members, chosen), chosen
    sentence = "Relabelled "
    refitted = []
    if period:
        rows = _matching_rows(chosen, period)
        if idle := _without(chosen, rows):
            raise InputError(f"{idle[0].name} has no position {period}")
        if cores := [member for member in chosen if member.is_core]:
            raise InputError(f"{cores[0].name} is the core; choose the core when reading")
        staying += [take(member, ~moved) for member, moved in rows.items() if not moved.all()]
        moving = [take(member, moved) for member, moved in rows.items()]
        sentence += f"{_positions(rows)} {period}: "
        refitted += chosen

    groups = {(member.source, member.feature): [member] for member in staying}
    for member in moving:
        groups.setdefault((member.source, labels[member.feature]), []).append(member)
    result, merged = [], []
    for (_, name), parts in groups.items():
        if len(parts) > 1:
            merged.append(merge(parts, name))
            refitted += parts
        else:
            result.append(
                parts[0] if parts[0].feature == name else replaced(parts[0], feature=name)
            )
    changes = ", ".join(f"{old} as {new}" for old, new in labels.items())
    sentence += f"{changes} in {', '.join(_sources(chosen))}."
    if merged and not period:
        sentence += f" The merged {_named(merged)} has {sum(m.n_obs for m in merged)} positions."
    return Edit([*result, *merged], sentence + _refit_note(refitted))


def split(members: list[Component], feature: Any, at: Any, into: Any, source: Any) -> Edit:
    """Cut one feature in two."""
    chosen = _chosen(members, source, feature)
    if len(chosen) > 1:
        raise InputError("split takes one feature of one source")
    (member,) = chosen
    _require_positions(member, "split")
    names = [member.feature + "a", member.feature + "b"] if into is None else as_names(into)
    names = [checks.label(name, "feature") for name in names]
    if len(names) != 2 or len(set(names)) != 2:
        raise InputError(f"into must be two different names, not {into!r}")
    others = _without(members, chosen)
    if taken := [m for m in others if m.source == member.source and m.feature in names]:
        raise InputError(f"{taken[0].name} exists already; choose other names with into=")
    t, cut = positions_of(member).t, moment(at, "at")
    start, _ = cut.bounds(t)
    later = t >= start
    if later.all() or not later.any():
        raise InputError(
            f"{member.name} runs from {date_text(t[0])} to {date_text(t[-1])}, so a split at "
            f"{cut.text} leaves one part empty"
        )
    first, second = (
        replaced(take(member, rows), feature=name)
        for rows, name in zip((~later, later), names, strict=True)
    )
    record = (
        f"Split {member.name} at {cut.text} into {first.feature} "
        f"({counted(first.n_obs, 'position')}) and {second.feature} ({second.n_obs})."
    )
    return Edit([*others, first, second], record + _refit_note(chosen))


def force_model(members: list[Component], model: Model, feature: Any, source: Any) -> Edit:
    """Fix the model of some features, or of all. One that is named must be fittable."""
    model = checked_model(model)
    chosen, name = _chosen(members, source, feature), model_name(model)
    forced = []
    for member in chosen:
        if feature is not None or record_of(member).published:
            _require_positions(member, "refitted")
        forced.append(replaced(member, model=model, published=None))
        try:
            record_of(forced[-1]).require_fittable()
        except FeatureError as error:
            if feature is not None:
                raise InputError(f"{member.name} cannot be fitted as {name}: {error}") from None
    which = "every feature" if len(chosen) == len(members) and feature is None else _named(chosen)
    record = f"Set the model of {which} to {name}." + _refit_note(chosen)
    return Edit([*_without(members, chosen), *forced], record)


def with_labellings_checked(before: list[Component], after: list[Component]) -> list[Component]:
    """Return the edited components, without labellings that take rows from a changed feature."""

    def rows(member: Component) -> tuple[str, bytes, bytes]:
        return member.source, positions_of(member).t.tobytes(), positions_of(member).xy.tobytes()

    unchanged = set(map(rows, after))
    places: dict[str, set[tuple[float, ...]]] = {}
    for member in before:
        if rows(member) not in unchanged:
            t, xy, _, _ = positions_of(member)
            places.setdefault(member.source, set()).update(zip(t, *xy.T, strict=True))
    return [
        replaced(member, labellings=own.avoiding(places[member.source]))
        if (own := record_of(member).labellings) and member.source in places
        else member
        for member in after
    ]


def _chosen(members: list[Component], source: Any, feature: Any) -> list[Component]:
    """Return the components that the names mean. Every name must match, in one way only."""
    if source is not None:
        sources, known = as_names(source), _sources(members)
        if missing := [name for name in sources if name not in known]:
            raise UnknownNameError(f"there is no source {missing[0]!r}; there are {listed(known)}")
        members = [member for member in members if member.source in sources]
    if feature is not None:
        features = as_names(feature)
        chosen = [member for member in members if member.feature in features]
        owners = _sources(chosen)
        if source is None and len(owners) > 1:
            raise InputError(
                f"{len(owners)} sources have a feature named {' or '.join(features)} "
                f"({listed(owners, 4)}); say which with source="
            )
        searched = _sources(members) if source is not None or not owners else owners
        if source is None and len(searched) > 1:
            raise UnknownNameError(f"no source has a feature named {' or '.join(features)}")
        for name in searched:
            known = [member.feature for member in members if member.source == name]
            if missing := [label for label in features if label not in known]:
                raise UnknownNameError(
                    f"{name} has no feature {missing[0]!r}; it has {listed(known, 30)}"
                )
        members = chosen
    if not members:
        raise InputError("the edit matches no feature")
    return members


def _matching_rows(chosen: list[Component], period: Period) -> dict[Component, Bools]:
    """Return the rows in the period, for each component that has any."""
    times = [positions_of(member).t for member in chosen]
    t = np.concatenate(times)
    parts = np.split(period.matches(t), np.cumsum([len(own) for own in times])[:-1])
    rows = {member: part for member, part in zip(chosen, parts, strict=True) if part.any()}
    where = chosen[0].name if len(chosen) == 1 else listed(_sources(chosen), 4)
    if not len(t):
        raise InputError(f"there are no positions to edit in {where}")
    if unmatched := period.unmatched(t):
        nearest = t[np.argmin(np.abs(t - unmatched[0].start))]
        raise InputError(
            f"no position of {where} is at {unmatched[0].text}; the nearest is at "
            f"{date_text(nearest)}"
        )
    if not rows:
        raise InputError(
            f"no position of {where} is {period}; they run from {date_text(t.min())} to "
            f"{date_text(t.max())}"
        )
    return rows


def _require_positions(member: Component, action: str) -> None:
    if problem := record_of(member).problem:
        _, detail = problem
        raise InputError(f"{member.name} cannot be {action}: {detail}")
    if not len(positions_of(member).t):
        raise InputError(f"{member.name} cannot be {action}: it has no positions")


def take(member: Component, rows: Any) -> Component:
    """Return the component with some of its rows. A published fit no longer describes it."""
    old = positions_of(member)
    positions = old._replace(t=old.t[rows], xy=old.xy[rows], error=old.error[rows])
    values = {
        name: v[rows] for name in PER_EPOCH if (v := getattr(record_of(member), name)) is not None
    }
    probability = record_of(member).track_probability if len(positions.t) == len(old.t) else np.nan
    return replaced(
        member, positions=positions, published=None, track_probability=probability, **values
    )


def merge(parts: list[Component], feature: str) -> Component:
    """Join components under one name. The one that already has the name, if any, is the first."""
    host = parts[0]
    names = " and ".join(part.feature for part in parts) + f" of {host.source}"
    for part in parts:
        _require_positions(part, "merged")
    if len({positions_of(part).weighted for part in parts}) > 1:
        raise InputError(f"{names} cannot be merged: only some of them have position errors")
    if len({part.has_angles for part in parts}) > 1:
        raise InputError(f"{names} cannot be merged: only some of them have position angles")
    t, xy, error = (joined(parts, name) for name in ("t", "xy", "error"))
    order = np.argsort(t, kind="stable")
    if len(clashes := t[order][1:][np.diff(t[order]) < SAME_EPOCH]):
        raise InputError(
            f"merging {names} would give {feature_name(host.source, feature)} two positions at "
            f"{listed(map(date_text, clashes), 6)}; first drop one of each pair with "
            "drop(feature=, epoch=)"
        )
    changes: dict[str, Any] = {
        name: joined(parts, name)
        for name in PER_EPOCH
        if any(getattr(record_of(part), name) is not None for part in parts)
    }
    changes["track_probability"] = np.nan
    changes["reviewed"] = all(record_of(part).reviewed for part in parts)
    if host.feature != feature:
        models = {record_of(part).model for part in parts}
        changes["model"] = record_of(host).model if len(models) == 1 else None
        changes["robust"] = all(part.robust for part in parts)
    positions = positions_of(host)._replace(t=t, xy=xy, error=error)
    return take(replaced(host, feature=feature, positions=positions, **changes), order)


def _without(members: list[Component], others: Any) -> list[Component]:
    others = set(others)
    return [member for member in members if member not in others]


def _sources(members: Sequence[Component]) -> list[str]:
    return list(dict.fromkeys(member.source for member in members))


def _positions(rows: dict[Component, Bools]) -> str:
    return counted(sum(int(found.sum()) for found in rows.values()), "position")


def _named(members: Sequence[Component]) -> str:
    """Name features in a record, grouped by source."""
    if len(members) == 1:
        return members[0].name
    features: dict[str, list[str]] = {}
    for member in members:
        features.setdefault(member.source, []).append(member.feature)
    if len(features) > 3:
        return f"{len(members)} features of {listed(features)}"
    return "; ".join(
        f"{source} {'feature' if len(names) == 1 else 'features'} {', '.join(names)}"
        for source, names in features.items()
    )


def _refit_note(changed: Any) -> str:
    published = [member for member in changed if record_of(member).published]
    return f" The published fit of {_named(published)} is no longer used." if published else ""
