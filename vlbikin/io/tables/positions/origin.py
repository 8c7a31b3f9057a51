"""Moving the positions of a table, in place, so that they count from the core."""

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._numerics.tracks import length
from ....trajectory.positions import SAME_EPOCH
from ...columns.roles import Roles
from ...formats.raw import shown
from .offsets import Offsets, core_offsets
from .rough_tracks import Features, sketch

CLEARLY = 4  # times rougher, in the sum of squares about straight tracks
ROUND_OFF = 1e-6  # mas
_NO_CORE, _TWO_CORES = -1, -2  # in place of a row's number
AS_THEY_ARE = "the positions are taken as they are, as offsets from the core"


def follow_moved_core(roles: Roles, features: Features, is_core: Bools, offsets: Offsets) -> None:
    """Measure from the core at those epochs where its label was moved after the identification."""
    off = is_core & features.used & (length(offsets.xy) > ROUND_OFF)
    if off.any():
        image = _images(features)
        move_to_core(roles, features, features.used & np.isin(image, image[off]), is_core, offsets)
    what = "row(s) have the core off (0, 0), so the positions of those epochs are measured from it"
    roles.table.note_rows(off, what)


def roughness(features: Features, rows: Bools, offsets: Offsets, shift: Floats | float) -> float:
    """Return the sum of squares of these rows about straight tracks, after a shift."""
    rows = rows & features.labelled
    return float(sketch(features.group, features.t, offsets.xy - shift, rows).roughness.sum())


def subtract_core_columns(roles: Roles, features: Features, offsets: Offsets) -> None:
    """Subtract ``core_x`` and ``core_y``, unless the table shows that this was already done."""
    core = core_offsets(roles)
    names = f"{shown(roles['core_x'].name)} and {shown(roles['core_y'].name)}"
    told = roles.options.origin == "map" or "core_x" in roles.chosen or "link_probability" in roles
    off = features.used & (length(core) > ROUND_OFF)
    if not told and off.any():
        at_core = (length(offsets.xy - core)[off] <= 0.01 * length(core[off])).sum()
        at_zero = (length(offsets.xy)[off] <= 0.01 * length(core[off])).sum()
        if at_core == at_zero:  # no row shows it, so the smoother tracks must
            as_given, moved = (roughness(features, features.used, offsets, s) for s in (0.0, core))
            at_core, at_zero = as_given > CLEARLY * moved, moved > CLEARLY * as_given
        if at_core == at_zero:
            raise roles.table.error(
                f"{names} say where the core is, and the positions may count from the map centre "
                f"or already from the core; choose with {roles.option(origin='map')} or "
                f"{roles.option(origin='core')}"
            )
        if at_zero > at_core:
            roles.facts["origin"] = f"{AS_THEY_ARE}, since {names} are already subtracted"
            return
    offsets.xy[:] -= core
    offsets.polar_error[:] = np.nan  # they were about another origin
    offsets.missing[np.isnan(core).any(axis=1)] = True
    roles.facts["origin"] = f"{names} are subtracted from the positions"


def _images(features: Features) -> Ints:
    """Return a number that the rows of one source at one epoch share."""
    order = np.lexsort((features.t, features.source))
    same = (np.diff(features.source[order]) == 0) & (np.diff(features.t[order]) < SAME_EPOCH)
    image = np.empty(len(order), dtype=np.intp)
    image[order] = np.cumsum(np.append(0, ~same))
    return image


def core_rows(features: Features, rows: Bools, is_core: Bools, offsets: Offsets) -> Ints:
    """Return for each row the row with the core's position at its epoch."""
    return _core_of_each(_images(features), rows & is_core, offsets.xy)


def _core_of_each(group: Ints, is_core: Bools, xy: Floats) -> Ints:
    """Return for each row a row with its group's core position, if there is exactly one such."""
    located = np.flatnonzero(is_core & ~np.isnan(xy).any(axis=1))
    core_row = np.full(group.max() + 1, _NO_CORE)
    core_row[group[located]] = located
    differs = (xy[located] != xy[core_row[group[located]]]).any(axis=1)
    core_row[group[located[differs]]] = _TWO_CORES
    return core_row[group]


def move_to_core(
    roles: Roles, features: Features, rows: Bools, is_core: Bools, offsets: Offsets
) -> None:
    """Subtract each epoch's core position, in place, and add its error in quadrature."""
    rows = rows & ~np.isnan(features.t)
    reference = core_rows(features, rows, is_core, offsets)
    if offsets.absolute:  # a place on the sky that never changes serves every epoch
        fixed = _core_of_each(features.source, is_core, offsets.xy)
        reference = np.where((reference == _NO_CORE) & (fixed >= 0), fixed, reference)
    image = _images(features)
    unlocated = rows & (reference == _NO_CORE) & np.isin(image, image[is_core])  # blank, or flagged
    stranded = rows & (reference < 0) & ~unlocated & ~is_core & ~offsets.missing
    if stranded.any():
        row = int(np.argmax(stranded))
        count = (
            "no" if reference[row] == _NO_CORE else (is_core & rows & (image == image[row])).sum()
        )
        source, _ = features.names[features.group[row]]
        raise roles.table.error(
            f"{source} has {count} core positions at this epoch, "
            "so the row cannot be moved to the core",
            row,
        )
    moved = rows & (reference >= 0)
    offsets.xy[moved] -= offsets.xy[reference[moved]]
    offsets.polar_error[moved] = np.nan  # they were about another origin
    core_error = np.nan_to_num(offsets.error[reference[moved]])
    offsets.error[moved] = np.hypot(offsets.error[moved], core_error)
    offsets.xy[rows & ~moved] = np.nan
    offsets.missing[rows & ~moved] = True
    roles.facts["origin"] = "the core's position is subtracted, epoch by epoch"
