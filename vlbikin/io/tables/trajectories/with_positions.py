"""Published fits, joined with the positions that they were made from."""

import os
from typing import Any

import numpy as np

from ...._numerics.fit import enough_epochs
from ...._numerics.tracks import Tracks
from ...._utils import reasons
from ...._utils.source_names import match_sources
from ...._utils.text import listed
from ....component.collection import ComponentCollection
from ....component.core import Component
from ....component.internal import assemble, positions_of, record_of, replaced
from ....component.names import feature_name
from ....trajectory.fitting import FitOptions, fit_positions
from ....trajectory.models import from_track
from ...columns.opening import open_table
from ...columns.roles import Roles
from .core import TRAJECTORY_SCHEMA, Fits, has_position_errors, read_fits

Name = tuple[str, str]

_SAME_START = 0.02  # years; tables round their epochs to 0.01


def with_published_fits(components: ComponentCollection, fits: Any) -> ComponentCollection:
    """Give each feature its published trajectory, and keep its positions, fluxes and sizes.

    First epochs and errors of positions that the table lacks come from a fit of the published
    model to the positions. A feature that is in only one of the two gets no trajectory.
    """
    roles = open_table(fits, TRAJECTORY_SCHEMA, kind="fits")
    table = roles.table
    if any(record_of(member).published for member in components):
        raise table.error("published fits go with a table of positions, but the input holds fits")
    published = read_fits(roles)
    rows = {name: row for row, name in enumerate(_spelled(published.names, components, roles))}
    members = {(member.source, member.feature): member for member in components}
    if rows.keys().isdisjoint(members):
        raise table.error(
            f"none of its features, such as {feature_name(*published.names[0])}, is in the table "
            f"of positions, which has {listed([m.name for m in members.values()][:3])}"
        )

    problems = {
        name: problem
        for name, member in members.items()
        if (problem := _problem(member, rows.get(name), published, table.name))
    }
    joined = [name for name in members if name not in problems]
    tracks = published.tracks[[rows[name] for name in joined]]
    _complete(tracks, [members[name] for name in joined], roles)
    result = [replaced(members[name], problem=problem) for name, problem in problems.items()]
    for name, track in zip(joined, tracks, strict=True):
        robust = members[name].robust and bool(published.robust[rows[name]])
        result.append(replaced(members[name], published=from_track(track), robust=robust))
    only_fits = [name for name in rows if name not in members]
    detail = "it has a published fit, but is not in the table of positions"
    result += [assemble(*name, problem=(reasons.NO_POSITIONS, detail)) for name in only_fits]

    only_positions = [name for name, (reason, _) in problems.items() if reason == reasons.NO_FIT]
    _note(roles, only_fits, "have a published fit but no positions, and get no epoch")
    _note(roles, only_positions, "have positions but no published fit, and get no epoch")
    roles.facts["features with a fit and positions"] = str(len(joined))
    record = roles.finish()
    meta = components.meta | {
        "fits_name": os.path.basename(table.name),
        "fits_sha256": table.sha256,
        "fits_reading": record,
        "notes": [*components.meta.get("notes", ()), *table.notes],
    }
    return ComponentCollection(result, options=components.options, meta=meta)


def _spelled(names: list[Name], components: ComponentCollection, roles: Roles) -> list[Name]:
    """Return the names of the fits, with each source spelled as the positions spell it."""
    sources = components.sources
    if "source" not in roles and roles.options.source is None:
        if len(sources) > 1:
            raise roles.table.error(
                f"it names no source, and the positions are of {len(sources)}; say which with "
                f"{roles.option('source')}, or name its column with "
                f"{roles.option(columns={'source': 'NAME'})}"
            )
        return [(sources[0], feature) for _, feature in names]
    spelling = match_sources((source for source, _ in names), sources)
    return [(spelling.get(source, source), feature) for source, feature in names]


def _problem(
    member: Component, row: int | None, published: Fits, path: str
) -> tuple[str, str] | None:
    """Return the reason and the detail if a feature with positions can have no published fit."""
    count, file = len(positions_of(member).t), os.path.basename(path)
    if record_of(member).problem:
        return record_of(member).problem
    if row is None:
        if not member.robust:
            return reasons.NOT_ROBUST, "the input marks it as not robust"
        if count < FitOptions.min_epochs:
            return reasons.TOO_FEW_EPOCHS, f"{count} usable, and {file} has no fit for it"
        return reasons.NO_FIT, f"it is not in {file}"
    if row in published.problems:
        return reasons.INVALID, f"{file}, {published.problems[row]}"
    track = published.tracks[row]
    if positions_of(member).radial != track["radial"]:
        return reasons.INVALID, f"only one of its positions and its fit in {file} has angles"
    needed = enough_epochs(bool(track["accelerated"]), positions_of(member).weighted)
    if count < needed:
        return reasons.TOO_FEW_EPOCHS, f"{count} usable, and its published model needs {needed}"
    return None


def _complete(tracks: Tracks, members: list[Component], roles: Roles) -> None:
    """Fill in, in place, what the table of fits does not give."""
    refits = tracks.copy()
    for model, accelerated in (("linear", False), ("accelerated", True)):
        rows = np.flatnonzero(tracks["accelerated"] == accelerated)
        if len(rows):
            positions = [positions_of(members[row]) for row in rows]
            refits[rows] = fit_positions(positions, FitOptions(model=model))
    if "t_first" not in roles:
        tracks["t_first"] = np.minimum(refits["t_first"], tracks["t_mid"])
        roles.facts["first epochs"] = "from the positions"
        if "t_last" not in roles:
            tracks["t_last"] = np.maximum(refits["t_last"], tracks["t_mid"])
    same_start = np.abs(tracks["t_first"] - refits["t_first"]) < _SAME_START
    tracks["start"][same_start] = refits["start"][same_start]  # for empirical errors
    if not has_position_errors(roles):
        tracks["error"][:, 0] = refits["error"][:, 0]
        roles.facts["errors of the positions"] = "from a fit of the same model to the positions"
    tracks["n_obs"] = np.where(tracks["n_obs"] > 0, tracks["n_obs"], refits["n_obs"])
    differ = tracks["n_obs"] != refits["n_obs"]
    differ |= (tracks["t_mid"] < refits["t_first"]) | (tracks["t_mid"] > refits["t_last"])
    names = [(m.source, m.feature) for m, flag in zip(members, differ, strict=True) if flag]
    _note(roles, names, "were fitted to other epochs than the table of positions has")


def _note(roles: Roles, names: list[Name], what: str) -> None:
    features: dict[str, list[str]] = {}
    for source, feature in names:
        features.setdefault(source, []).append(feature)
    if names:
        listing = listed([f"{source} ({listed(own)})" for source, own in features.items()])
        roles.table.notes.append(f"{len(names)} feature(s) {what}: {listing}")
