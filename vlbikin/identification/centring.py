"""The core of each image: as given, as chosen by the user, or as found; and offsets from it."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Bools, Floats, Ints
from .._numerics.tracks import length
from .._utils.spelling import option
from .._utils.text import listed
from .._utils.times import scalar_time
from ..component.periods import date_text
from ..exceptions import InputError
from ..io.tables.positions.core_rows import NEAR_ORIGIN, ROUND_OFF
from ..io.tables.positions.rows import PositionRows
from ..trajectory.positions import SAME_EPOCH
from .images import Images
from .labels import CORE
from .origins import find_cores, without_core

#: A core that was found with less probability than this is worth a look.
UNSURE = 0.8
#: With fewer epochs, or with no flux, nothing checks the choice of a core.
_FEWEST_EPOCHS = 3
FOUND, CHOSEN, LABELLED, AT_ORIGIN = "found", "your choice", "the input", "at the origin"
_WHOLE_DAY = 1.0 / 365.25


class Cores(NamedTuple):
    """For each row of the input."""

    why: Any  # how it came to be its image's core; "" for any other row
    probability: Floats  # NaN for a core that could only be guessed
    moved: bool  # whether any position was moved
    on_map: Floats  # the position of a row whose epoch has no core; NaN for any other
    missing: list[Ints]  # the rows that each note on missing cores is about


def centre(
    rows: PositionRows, images: Images, core_at: Mapping[Any, int] | None
) -> tuple[PositionRows, Cores]:
    """Return the rows measured from their cores, with those cores labelled.

    The rows of an epoch that has no core get no position.
    """
    roles, taking_part = rows.roles, images.image >= 0
    why = np.where(rows.is_core & taking_part, LABELLED, "").astype(object)
    features = list(rows.features)
    chosen = _chosen(rows, images, core_at or {})
    for row in np.flatnonzero(images.having(chosen) & (rows.is_core | chosen)).tolist():
        features[row], why[row] = "", CHOSEN if chosen[row] else ""
    probability = np.where(why != "", 1.0, np.nan)
    open_rows = taking_part & ~images.having(why != "")
    on_map = np.full(len(why), not rows.from_core) | rows.offsets.on_map
    missing: list[Ints] = []
    if on_map.any():
        missing = _find(rows, images, on_map, features, why, probability)
    elif roles.options.core is not False:
        unnamed = np.array([not name for name in features])
        central = np.flatnonzero(open_rows & unnamed & (length(rows.xy) <= ROUND_OFF))
        central = central[np.unique(images.image[central], return_index=True)[1]]
        why[central], probability[central] = AT_ORIGIN, 1.0
        _note_unmarked_cores(rows, images, why != "")
    is_core = (why != "") | (rows.is_core & ~taking_part)
    names = {
        source: min({rows.features[row] for row in own[rows.is_core[own]]} - {""}, default=CORE)
        for source, own in images.by_source.items()
    }
    for row in np.flatnonzero(is_core).tolist():
        features[row] = features[row] or names.get(rows.sources[row], "")

    # In a table of ours the offsets may be stale, since the user may have moved the core's label.
    ours = roles.has_own_offsets()
    off_origin = length(rows.xy) > ROUND_OFF
    moving = (why != "") & (on_map | (off_origin & (ours | chosen)))
    unplaced = np.where((on_map & taking_part & ~images.having(moving))[:, None], rows.xy, np.nan)
    cores = Cores(why, probability, bool(moving.any() or on_map.any()), unplaced, missing)
    _report(rows, images, cores)
    if cores.moved:
        rows = _moved(rows, images, moving, on_map)
        roles.facts["origin"] = "the core's position is subtracted, epoch by epoch"
    return rows._replace(features=features, is_core=is_core, from_core=True), cores


def _find(
    rows: PositionRows,
    images: Images,
    on_map: Bools,
    features: list[str],
    why: Any,
    probability: Floats,
) -> list[Ints]:
    """Find the core of each image that is on its map and has none, among its unlabelled rows.

    Return `Cores.missing`.
    """
    given, noted = why != "", []
    knots = np.array([bool(name) for name in features]) & ~given
    stranded = on_map & ~images.having(~knots)
    possible = ~knots & (given | ~images.having(given))
    possible &= given | (images.flux != 0) | ~images.having(possible & (images.flux > 0))
    telling = (on_map | images.having(given)) & (given | ~(images.flux < 0))
    for own in images.by_source.values():
        if not on_map[own].any():
            continue
        if stranded[own].all():
            raise rows.roles.table.error(
                f"every row of this epoch has a label, and none is {CORE!r}; name the core with "
                f"{option('core')} or {option('core_at')}",
                own[0],
            )
        noted += _note_missing(rows, own[stranded[own]], "is labelled as a knot, like the others")
        own = own[telling[own] & ~stranded[own]]
        arrays = images.arrays(own, rows.xy)
        found, sure = find_cores(*arrays, possible[own])
        new = found & ~given[own]
        if found.sum() >= _FEWEST_EPOCHS and (images.flux[own] > 0).any() and new.any():
            missing = new & without_core(*arrays, sure)
            noted += _note_missing(rows, own[missing], "is the likeliest, but looks like a knot")
            new &= ~missing
            probability[own[new]] = np.where(images.flux[own] > 0, sure, np.nan)[new]
        why[own[new]] = FOUND
    return noted


def missing_text(rows: PositionRows, stand_ins: Ints) -> str:
    """Return how the note on these rows' epochs begins."""
    dates, first = [date_text(t) for t in np.unique(rows.t[stand_ins])], stand_ins[0]
    place = rows.roles.table.place(first)
    return f"{rows.sources[first]} seems to have no core on {listed(dates, 10)}: {place} "


def _note_missing(rows: PositionRows, stand_ins: Ints, why: str) -> list[Ints]:
    if not len(stand_ins):
        return []
    rows.roles.table.notes.append(
        f"{missing_text(rows, stand_ins)}{why}. Such an epoch gets no offsets and joins no track. "
        f"If it has a core, label that row {CORE!r} and run identify again, or use "
        f"{option(core_at={'EPOCH': 'NUMBER'})}"
    )
    return [stand_ins]


def _moved(rows: PositionRows, images: Images, cores: Bools, on_map: Bools) -> PositionRows:
    """Subtract each core from its image, and add its error in quadrature."""
    core_row = np.full(images.seen_in.max() + 1, -1)
    core_row[images.image[cores]] = np.flatnonzero(cores)
    inside = np.isin(images.seen_in, images.image[cores])
    reference = core_row[images.seen_in[inside]]
    twice = np.setdiff1d(np.flatnonzero(cores), core_row)
    if len(twice):
        raise rows.roles.table.error("another row of this epoch is the core too", twice[0])
    xy, error = rows.xy.copy(), rows.error.copy()
    xy[inside] -= rows.xy[reference]
    error[inside] = np.hypot(error[inside], np.nan_to_num(rows.error[reference]))
    xy[on_map & ~inside] = np.nan
    return rows._replace(offsets=rows.offsets._replace(xy=xy, error=error))


def _chosen(rows: PositionRows, images: Images, core_at: Mapping[Any, int]) -> Bools:
    """Return the rows that the user makes cores: by their file or epoch, and their number in it."""
    table = rows.roles.table
    if not isinstance(core_at, Mapping):
        raise InputError("core_at must map epochs or files to numbers, as in {'2021-03-02': 2}")
    chosen = np.zeros(len(table), dtype=bool)
    files = [column.text() for column in table.named("file")]
    for where, number in core_at.items():
        own = np.zeros(len(table), dtype=bool)
        if files and isinstance(where, str | os.PathLike):
            own = np.isin(files[0], [os.fspath(where), os.path.basename(where)])
        if not own.any():
            own = _at_epoch(rows, images, where)
        found = np.unique(images.image[own & (images.image >= 0)])
        if len(found) != 1:
            advice = (
                f"; give its file or exact time, or use {option('select')}" if len(found) else ""
            )
            raise table.error(
                f"{option('core_at')}: {len(found) or 'no'} epochs match {str(where)!r}{advice}"
            )
        first = np.argmax(images.image == found[0])
        members = np.flatnonzero(
            rows.in_band
            & (np.abs(rows.t - rows.t[first]) < SAME_EPOCH)
            & (np.array(rows.sources) == rows.sources[first])
        )
        valid = (np.flatnonzero(images.image[members] >= 0) + 1).tolist()
        if number not in valid or images.having(chosen)[first]:
            raise table.error(
                f"{option('core_at')}: give {str(where)!r} once, with the number of a component "
                f"from {valid[0]} to {valid[-1]}, not {number!r}"
            )
        chosen[members[int(number) - 1]] = True
    return chosen


def _at_epoch(rows: PositionRows, images: Images, epoch: Any) -> Bools:
    """Return the rows at an epoch or, if there are none, within a day of it."""
    try:
        is_year = isinstance(epoch, str) and epoch.replace(".", "", 1).isdecimal()
        t = scalar_time(float(epoch) if is_year else epoch, "the epoch")
    except (InputError, ValueError, TypeError):
        raise rows.roles.table.error(
            f"{option('core_at')}: {str(epoch)!r} is neither one of the files nor a date like "
            "2021-03-02"
        ) from None
    apart = np.abs(images.t - t)
    return apart < SAME_EPOCH if (apart < SAME_EPOCH).any() else apart < _WHOLE_DAY - SAME_EPOCH


def _leading(images: Images, values: Floats) -> Bools:
    """Return the rows that have the greatest value in their image."""
    known = (images.image >= 0) & ~np.isnan(values)
    greatest = np.full(images.image.max() + 1, -np.inf)
    np.maximum.at(greatest, images.image[known], values[known])
    return known & (values == greatest[images.image])


def _note_unmarked_cores(rows: PositionRows, images: Images, is_core: Bools) -> None:
    """Tell of a table that seems to hold its cores, unlabelled and a little off the origin."""
    if rows.roles.options.origin is not None:
        return
    distance = length(rows.xy)
    central = _leading(images, -distance) & (distance < NEAR_ORIGIN)
    for source, own in images.by_source.items():
        n_images = len(np.unique(images.image[own]))
        if n_images < 3 or central[own].sum() < 0.9 * n_images or is_core[own].any():
            continue
        if np.median(distance[own][central[own]]) < 0.1 * np.median(distance[own]):
            rows.roles.table.notes.append(
                f"{source} has a component next to the origin at almost every epoch, which is "
                f"taken for a knot. If it is the core, say {option(origin='map')}; if not, "
                f"{option(origin='core')}"
            )
            return


def _report(rows: PositionRows, images: Images, cores: Cores) -> None:
    """Say in the record of the reading how the cores were chosen."""
    advice = f"confirm it or choose another with {option(core_at={'EPOCH': 'NUMBER'})}"
    table, found = rows.roles.table, cores.why == FOUND
    if not (cores.why != "").any():
        rows.roles.facts["core"] = "no row is the core, so the positions count from it already"
        return
    ways = {
        LABELLED: "as the input marks it",
        CHOSEN: "as you chose",
        AT_ORIGIN: "the row at the origin",
        FOUND: "found from its brightness, its size, its place at the upstream end of the jet and "
        "the match with neighbouring epochs",
    }
    parts = [
        f"at {n} epoch(s), {text}" for way, text in ways.items() if (n := (cores.why == way).sum())
    ]
    text = "; ".join(parts)
    if found.any():
        central = (found & _leading(images, -length(rows.xy))).sum()
        text += f". It is the nearest to the map centre at {central} of those"
    if not np.isnan(images.flux[found]).all():
        text += f", and the brightest at {(found & _leading(images, images.flux)).sum()}"
    rows.roles.facts["core"] = text
    guessed = np.flatnonzero(found & np.isnan(cores.probability))
    if len(guessed):
        table.notes.append(
            f"the core is a guess at {len(guessed)} epoch(s), the first in "
            f"{table.place(guessed[0])}, since finding it takes flux densities and "
            f"{_FEWEST_EPOCHS} epochs; {advice}"
        )
    unsure = np.flatnonzero(found & (cores.probability < UNSURE))
    if len(unsure):
        worst = unsure[np.argmin(cores.probability[unsure])]
        table.notes.append(
            f"the core is in doubt at {len(unsure)} epoch(s), most of all in {table.place(worst)} "
            f"(probability {cores.probability[worst]:.2f}); {advice}"
        )
