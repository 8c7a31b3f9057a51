"""Finding the core: which rows of a table of positions hold it, and whether they are the origin."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._numerics.tracks import length
from ...._utils.text import listed
from ....component.names import feature_name
from ....exceptions import UnknownNameError
from ...columns.headers import key
from ...columns.roles import Roles
from ...formats.raw import shown
from .column_roles import layout_of
from .offsets import Offsets
from .origin import (
    AS_THEY_ARE,
    CLEARLY,
    ROUND_OFF,
    core_rows,
    follow_moved_core,
    move_to_core,
    roughness,
    subtract_core_columns,
)
from .rough_tracks import Features, Sketches, sketch

NEAR_ORIGIN = 0.2  # mas; a core that is typically farther out is not where the positions start
_ROUNDING = 0.005  # mas; tables give positions to 0.01 mas or better
_STILL = 0.2  # of the spread of the source's most mobile feature
_ALWAYS = 0.9  # of the source's epochs
_BY_CHANCE = 0.2  # of the sources with no core row have a still knot that passes for one
_CENTRAL = 0.05  # of the distance of the source's outermost feature
CORE_NAME = re.compile(r"(core|nucleus)[*?.]?|\w+ ?\(core\)|core ?\(\w+\)", re.IGNORECASE)
#: Names that a core often has, but a knot may have too: 0, C0, "VLBI core".
_LIKE_A_CORE = re.compile(r"[a-z]{0,4}[ _-]?0+|(.*[ _])?(core|nucleus|nuc)([ _].*)?", re.IGNORECASE)
#: Names that count on from an earlier knot: 3, C12.
_LIKE_A_KNOT = re.compile(r"\D*0*([2-9]|[1-9]\d+)[a-z]?")
_LISTED = 5  # names of cores


class _Guess(NamedTuple):
    """A feature that may be the core."""

    number: int
    why: str
    weak: bool = False  # a still knot may look the same


def find_core(
    roles: Roles, features: Features, offsets: Offsets, flux: Floats | None
) -> tuple[Bools, bool]:
    """Return the rows that hold a core, and whether the offsets count from it.

    They are moved, in place, wherever the table or the options tell where the core is.
    """
    table, origin, layout = roles.table, roles.options.origin, layout_of(roles.table)
    drop = f"drop {table.option(origin='map')}"
    if origin == "map" and layout == "mojave":
        raise table.error(f"MOJAVE's positions are already relative to the core; {drop}")
    if origin == "map" and offsets.radial.any():
        raise table.error(f"separations with no angle cannot be moved; {drop}")
    roles.facts |= {"core": "not looked for yet", "origin": AS_THEY_ARE}
    identified = roles.has_own_offsets() and origin != "map"
    movable = not (identified or origin == "core" or offsets.absolute or offsets.radial.any())
    stated = movable and "core_x" in roles
    if stated:
        subtract_core_columns(roles, features, offsets)
    on_map = origin == "map" and not stated
    is_core = _which_rows(roles, features, offsets.xy, flux, on_map)

    if identified and origin is None:
        follow_moved_core(roles, features, is_core, offsets)
    if identified or stated:
        return is_core, True
    if on_map or offsets.absolute:
        if not is_core.any():
            roles.facts["origin"] = "the positions do not count from the core"
            return is_core, False
        move_to_core(roles, features, features.used, is_core, offsets)
    elif layout == "vcat":
        _note_coreless_epochs(roles, is_core)
    elif layout != "mojave" and origin is None:
        _check_core_at_origin(roles, features, is_core, offsets)
    return is_core, True


def _which_rows(
    roles: Roles, features: Features, xy: Floats, flux: Floats | None, on_map: bool
) -> Bools:
    """Return the rows that hold a core: as named, as the table marks them, or by their looks."""
    table, core = roles.table, roles.options.core
    if core is False:
        is_core, why = np.zeros(len(table), dtype=bool), "as you chose"
    elif core is not None and "feature" in roles:
        wanted = core if isinstance(core, Mapping) else {s: core for s, _ in features.names}
        is_core = features.rows_of([s in wanted and f == str(wanted[s]) for s, f in features.names])
        if not is_core.any():
            place = table.where(column=roles["feature"])
            raise UnknownNameError(f"{place}: no feature is named {core!r}, the core")
        why = "as you chose"
    elif core is not None:
        raise roles.missing(f"'feature', which {table.option('core')} needs")
    elif "is_core" in roles:
        is_core = table.truth(roles["is_core"]) == 1
        why = f"as column {shown(roles['is_core'].name)} says"
    else:
        is_core, why = _unmarked_cores(roles, features, xy, flux, on_map)
    labels = list(dict.fromkeys(map(features.label, np.unique(features.group[is_core]).tolist())))
    named = f"feature {listed(map(repr, labels), _LISTED)}, {why}"
    roles.facts["core"] = named if labels else "no feature is the core"
    return is_core


def _unmarked_cores(
    roles: Roles, features: Features, xy: Floats, flux: Floats | None, on_map: bool
) -> tuple[Bools, str]:
    is_core = features.rows_of([bool(CORE_NAME.fullmatch(f)) for _, f in features.names])
    zero = features.rows_of([feature == "0" for _, feature in features.names])
    if layout_of(roles.table) == "mojave":
        return is_core | zero, "as in all of MOJAVE's tables"
    if on_map:
        return is_core, "by its name"
    reasons = ["by its name"] if is_core.any() else []
    if zero.any() and (length(xy[zero]) > NEAR_ORIGIN).sum() <= zero.sum() / 2:
        is_core |= zero
        reasons = ["by its name and its place"]
    looks = sketch(features.group, features.t, xy, features.used)
    named = np.bincount(features.group, is_core) > 0
    sources = list(_by_source(features))
    guesses = [
        guess
        for members, rows in sources
        if not named[members].any()
        and (guess := _core_by_looks(features, members, rows, looks, xy))
    ]
    with_core = len(guesses) + sum(named[members].any() for members, _ in sources)
    for guess in guesses:
        # Among sources with no core row, or with a knot's name, it is as likely a slow knot.
        doubtful = 2 * with_core <= len(sources) or _LIKE_A_KNOT.fullmatch(
            features.label(guess.number)
        )
        if not (guess.weak and doubtful):
            named[guess.number] = True
            reasons.append(guess.why)
    if roles.options.origin is None and "core_x" not in roles:
        brightness = _brightness(features, flux)
        suspects = [
            _suspect(features, members, named, looks, brightness, len(np.unique(features.t[rows])))
            for members, rows in sources
        ]
        _note_suspects(roles, features, [one for one in suspects if one], len(sources), looks)
    return features.rows_of(named), " or ".join(dict.fromkeys(reasons))


def _note_suspects(
    roles: Roles, features: Features, suspects: list[_Guess], n_sources: int, looks: Sketches
) -> None:
    if len(suspects) <= _BY_CHANCE * n_sources:
        suspects = [suspect for suspect in suspects if not suspect.weak]
    if not suspects:
        return
    first, *others = suspects
    more = f", as are {len(others)} more" if others else ""
    roles.table.notes.append(
        f"{feature_name(*features.names[first.number])} is {first.why}{more}, so it may be the "
        f"core, {length(looks.centre[first.number]):.2g} mas off the origin. It is read as a jet "
        "feature; if it is the core, say "
        f"{roles.option(origin='map', core=features.label(first.number))}, and if not, "
        f"{roles.option(origin='core')}"
    )


def _by_source(features: Features) -> Iterator[tuple[Ints, Ints]]:
    """Yield the numbers of each source's features, and their rows that are in use."""
    labelled = np.flatnonzero(features.labelled)
    labelled = labelled[np.argsort(features.source[labelled], kind="stable")]
    for rows in np.split(labelled, np.flatnonzero(np.diff(features.source[labelled])) + 1):
        if len(rows):
            yield np.unique(features.group[rows]), rows[features.used[rows]]


def _is_still(number: int, members: Ints, looks: Sketches) -> bool:
    return looks.n[number] > 2 and looks.spread[number] < _STILL * looks.spread[members].max()


def _core_by_looks(
    features: Features, members: Ints, rows: Ints, looks: Sketches, xy: Floats
) -> _Guess | None:
    """Return the feature of one source that is its core under another name."""
    zeros = [n for n in members.tolist() if _LIKE_A_CORE.fullmatch(features.label(n))]
    located = members[looks.n[members] > 0]
    for number in zeros:
        if not looks.n[number] and len(located):
            return _Guess(number, "by its name, and it has no offset")
    if not len(located):
        return None
    inner = int(located[np.argmin(looks.distance[located])])
    distance, still = looks.distance[inner], _is_still(inner, members, looks)
    if distance <= ROUND_OFF and (looks.n[inner] > 1 or inner in zeros):
        return _Guess(inner, "since it stays at the origin")
    if still and distance <= min(2 * looks.spread[inner], NEAR_ORIGIN):
        return _Guess(inner, "since it scatters about the origin", weak=inner not in zeros)
    central = distance <= _CENTRAL * looks.distance[members].max()
    if inner in zeros and distance <= NEAR_ORIGIN and (still or central):
        return _Guess(inner, "by its name and its place")
    one_still_zero = len(zeros) == 1 and _is_still(zeros[0], members, looks)
    if one_still_zero and _all_recede(features, zeros[0], rows, looks, xy):
        return _Guess(zeros[0], "by its name, and since it is still while the others move away")
    return None


def _all_recede(features: Features, number: int, rows: Ints, looks: Sketches, xy: Floats) -> bool:
    """Tell whether a feature is there at every epoch, with all that moves downstream of it."""
    rows = rows[np.isfinite(features.t[rows] + xy[rows, 0])]
    group, t = features.group[rows], features.t[rows]
    if not np.isin(t, t[group == number]).all():
        return False
    moving = looks.spread[group] >= _STILL * looks.spread[group].max()
    ahead = ((xy[rows] - looks.centre[number]) * looks.velocity[group]).sum(axis=1) > 0
    return bool(ahead[moving].mean() > 0.9)


def _brightness(features: Features, flux: Floats | None) -> Floats:
    """Return each feature's mean flux; zero where it is unknown."""
    if flux is None:
        return np.zeros(len(features.names))
    known = np.isfinite(flux) & features.used
    total = np.bincount(features.group, np.where(known, flux, 0))
    return total / np.maximum(np.bincount(features.group, known), 1)


def _suspect(
    features: Features,
    members: Ints,
    is_core: Bools,
    looks: Sketches,
    brightness: Floats,
    n_epochs: int,
) -> _Guess | None:
    """Return a feature of one source that looks more like the core than it should."""
    brightest = int(members[np.argmax(brightness[members])])
    cores = members[is_core[members]]
    outshines = all(0 < 3 * brightness[core] < brightness[brightest] for core in cores)
    steady = looks.n[brightest] >= _ALWAYS * n_epochs and _is_still(brightest, members, looks)
    if brightness[brightest] > 0 and outshines and steady:
        return _Guess(brightest, "the brightest feature, and still", weak=not len(cores))
    if len(cores):
        return None
    widest, farthest = looks.spread[members].max(), looks.distance[members].max()
    motions = looks.velocity[members[looks.spread[members] >= _STILL * widest]]
    for number in members[looks.n[members] > 2].tolist():
        label = features.label(number)
        spread, distance = looks.spread[number], looks.distance[number]
        always = looks.n[number] >= _ALWAYS * n_epochs
        named = _LIKE_A_CORE.fullmatch(label) or label in ("C", "c")
        if always and named and spread < widest / 2:
            return _Guess(number, "named like a core, and nearly still")
        if spread >= _STILL * widest:
            continue
        if distance <= max(_CENTRAL * min(1.0, farthest), min(2 * spread, NEAR_ORIGIN)):
            return _Guess(number, "still, and next to the origin", weak=True)
        if always and spread < _STILL * distance and (motions @ looks.centre[number] < 0).all():
            return _Guess(number, "still, and upstream of the origin", weak=True)
    return None


def _note_coreless_epochs(roles: Roles, is_core: Bools) -> None:
    if "epoch" in roles and key(roles["x"].name) == "deltaxest":
        epochs = np.array(roles["epoch"].text(), dtype=object)
        if coreless := set(epochs) - set(epochs[is_core]):
            roles.table.notes.append(
                f"{len(coreless)} epoch(s), such as {min(coreless)}, mark no component as the "
                "core; VCAT then leaves their offsets relative to the map centre"
            )


def _check_core_at_origin(
    roles: Roles, features: Features, is_core: Bools, offsets: Offsets
) -> None:
    """Tell of a core off the origin. If it is far off, count the positions from it."""
    distance = np.where(is_core & features.used, length(offsets.xy), np.nan)
    if not (distance > ROUND_OFF).any():
        return
    source, label = features.names[features.group[np.nanargmax(distance)]]
    named = roles.options.core is not None or "is_core" in roles
    errors = length(offsets.error)
    errors = errors[np.isfinite(errors)]
    negligible = max(_ROUNDING, np.median(errors)) if len(errors) else _ROUNDING
    if (named or CORE_NAME.fullmatch(label)) and np.nanmax(distance) <= negligible:
        return
    name = f"{label!r} of {source}" if features.source.any() else repr(label)
    located = np.isfinite(distance)
    near, far = (
        np.bincount(features.source, located & test)
        for test in (distance <= NEAR_ORIGIN, distance > NEAR_ORIGIN)
    )
    rows = features.used & (far > near)[features.source]
    if not named and far.sum() > near.sum() and not offsets.radial.any():
        reference = core_rows(features, rows, is_core, offsets)
        shift = np.where(rows[:, None], offsets.xy[reference], 0.0)
        jet = features.used & ~is_core
        as_given, moved = (roughness(features, jet, offsets, s) for s in (0.0, shift))
        if (reference[rows] >= 0).all() and moved <= CLEARLY * as_given + ROUND_OFF:
            move_to_core(roles, features, rows, is_core, offsets)
            roles.table.notes.append(
                f"the still feature {name} may be the core, {np.nanmedian(distance[rows]):.2g} mas "
                "off the origin, so positions are measured from it. To confirm that, say "
                f"{roles.option(origin='map', core=label)}; if it is a jet feature, "
                f"{roles.option(core=False)}; if the others already count from the core, "
                f"{roles.option(origin='core')}"
            )
            return
    roles.table.notes.append(
        f"feature {name} is taken as the core and is not at (0, 0); the other positions are taken "
        f"as already relative to it, as {roles.option(origin='core')} confirms. If they are from "
        f"the map centre, say {roles.option(origin='map', core=label)}; if it is a knot, "
        f"{roles.option(core=False)}"
    )
