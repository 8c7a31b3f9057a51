"""The cells that an identification derives, mjd and the offsets, against those that were typed.

A user appends rows and corrects cells in the columns that they know. The derived columns are the
ones that are read, so their blanks are filled in, and a disagreement is told.
"""

import dataclasses

import numpy as np

from ...._numerics import Floats, Ints
from ...._numerics.tracks import length
from ...._utils.text import listed
from ...._utils.times import to_mjd
from ....component.periods import date_text
from ....exceptions import InputError
from ...columns.cells import Cells
from ...columns.epochs import read_epochs
from ...columns.headers import column_keys, key
from ...columns.options import TableFile
from ...columns.roles import Roles
from ..positions.column_roles import position_roles
from ..positions.offsets import read_offsets
from ..positions.rows import PositionRows

_ROUNDING = 0.002  # mas, and the same share of the distance


def _without(table: Cells, *keys: str) -> Roles:
    """Return the roles that the other columns have. Reading them leaves no trace in the record."""
    columns = [column for column in table.columns if key(column.name) not in keys]
    file = TableFile(table.name, epoch_format=table.options.epoch_format)
    return position_roles(
        dataclasses.replace(table, columns=columns, file=file, notes=[], _explained={})
    )


def fill_epochs(table: Cells) -> None:
    """Give the rows of a labelled table that have only a date their mjd, in place."""
    if not {"mjd", "linkprobability"} <= column_keys(table):
        return
    column = table.column("mjd")
    mjd = table.numbers(column)
    if not np.isnan(mjd).any():
        return
    try:
        t = read_epochs(_without(table, "mjd"))[0]
    except InputError as error:  # the rows are then left out as having no epoch
        cause = str(error).removeprefix(table.name).lstrip(",: ")
        table.notes.append(f"the blank cells of mjd cannot be filled in: {cause}")
        return
    typed = np.where(np.isnan(t), np.nan, to_mjd(np.nan_to_num(t, nan=2000)).round(8))
    if (np.abs(typed - mjd) >= 1).sum() > (np.abs(typed - mjd) < 1).sum():
        return  # the input needed an option to be read
    for row in np.flatnonzero(np.isnan(mjd)).tolist():
        known = np.unique(mjd[(typed == typed[row]) & ~np.isnan(mjd)])  # it may have the hour too
        mjd[row] = known[0] if len(known) == 1 else typed[row]
    table.change_options(epoch_format=None)  # it has served
    for own in {column, *(raw for raw in table.raw.columns if raw.name == column.name)}:
        own.values, own.meta = mjd, {k: v for k, v in own.meta.items() if k != "typed"}


def _compared(rows: PositionRows) -> tuple[Floats, Floats, Floats] | None:
    """Return the typed positions, the core's place among them, and how far the offsets are off.

    None if there is nothing to compare. The core's place is NaN at an epoch that has no offsets.
    """
    if not rows.roles.has_own_offsets():
        return None
    source = np.unique(rows.sources, return_inverse=True)[1]
    table, roles = rows.roles.table, None
    try:
        roles = _without(table, "xfromcore", "yfromcore")
        offsets = read_offsets(roles, source, rows.group)
    except InputError as error:  # a bad cell, unless the input had no positions or needed an option
        typed = [roles[role] for role in ("x", "y", "r", "pa") if roles and role in roles]
        cause = str(error).removeprefix(table.name).lstrip(",: ")
        note = f"the offsets from the core cannot be checked against the positions: {cause}"
        if any(table.numbers_or_none(own) is None for own in typed) and note not in table.notes:
            table.notes.append(note)
        return None
    shift = offsets.xy - rows.xy
    reference = _references(shift, rows)
    core = shift[reference]
    apart = length(shift - core) / (_ROUNDING * (1 + length(rows.xy)))
    apart[reference] = np.nan
    if offsets.radial.any() or (apart > 1).sum() >= (apart <= 1).sum():
        return None  # those columns are something else, or the input needed an option to be read
    return offsets.xy, core, apart


def _images(rows: PositionRows) -> Ints:
    """Return a number that the rows of one source at one epoch share."""
    source = np.unique(rows.sources, return_inverse=True)[1]
    return np.unique(source + 1j * np.nan_to_num(rows.t), return_inverse=True)[1]


def _references(shift: Floats, rows: PositionRows) -> Ints:
    """Return for each row the core of its image, or else any row of it that has a shift."""
    image = _images(rows)
    order = np.lexsort((~rows.is_core, np.isnan(shift).any(axis=1), image))
    return order[np.unique(image[order], return_index=True)[1]][image]


def with_offsets_filled(rows: PositionRows) -> PositionRows:
    """Give offsets to the rows that have only a typed position. A new epoch stays on its map."""
    blank = rows.offsets.missing & ~np.isnan(rows.t)
    if not blank.any() or (compared := _compared(rows)) is None:
        return rows
    typed, core, _ = compared
    blank &= ~np.isnan(typed).any(axis=1)
    new_epoch = np.isnan(core).any(axis=1)
    epochs = {(rows.sources[row], rows.t[row]) for row in np.flatnonzero(~new_epoch).tolist()}
    has_cores = 2 * np.count_nonzero(rows.is_core & ~new_epoch) > len(epochs)
    shifted = (length(core) > _ROUNDING).any()  # if not, what is typed counts from the core
    if shifted and not has_cores:
        blank &= ~new_epoch  # something else than a core's row was subtracted
    offsets = rows.offsets._replace(
        xy=np.where(blank[:, None], typed - np.nan_to_num(core), rows.xy),
        missing=rows.offsets.missing & ~blank,
        on_map=blank & new_epoch & shifted,
    )
    return rows._replace(offsets=offsets)


def check_offsets(rows: PositionRows) -> None:
    """Tell of the edits that the offsets of a labelled table no longer agree with."""
    if rows.roles.has_own_offsets():
        _note_edited_positions(rows)
        _drop_coreless(rows)


def _drop_coreless(rows: PositionRows) -> None:
    """Take the offsets, in place, from the epochs whose core has been relabelled as a knot."""
    image = _images(rows)
    knots = (length(rows.xy) == 0) & rows.in_band & (np.array(rows.features) != "")
    knots &= ~np.isin(image, image[rows.is_core])
    knots &= np.isin(rows.sources, np.array(rows.sources)[rows.is_core])
    if not knots.any():
        return
    lost = np.isin(image, image[knots])
    rows.xy[lost], rows.offsets.missing[lost] = np.nan, True
    dates = [date_text(t) for t in np.unique(rows.t[knots])]
    rows.roles.table.notes.append(
        f"no row is the core on {listed(dates, 10)}, and the offsets count from a knot "
        f"({rows.roles.table.place(int(np.argmax(knots)))}), so that epoch is left out"
    )


def _note_edited_positions(rows: PositionRows) -> None:
    """Tell of typed positions that no longer agree with the offsets, which are the ones used."""
    compared = _compared(rows)
    if compared is None or not (edited := np.flatnonzero((compared[2] > 1) & rows.usable)).size:
        return
    table = rows.roles.table
    table.notes.append(
        f"in {len(edited)} row(s) the position, counted from the core's, disagrees with "
        f"x_from_core and y_from_core, which are used; the first: {table.place(edited[0])}. To use "
        "an edited position, empty those two cells (for a core, in its whole epoch) and run "
        "vlbikin identify"
    )
