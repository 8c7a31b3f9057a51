"""What the positions of a table count from, and moving them to the core."""

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._numerics.tracks import length
from ....trajectory.positions import SAME_EPOCH
from ...columns.headers import key
from ...columns.roles import Roles
from ...formats.raw import shown
from .column_roles import layout_of
from .core_rows import CORE_NAME, NEAR_ORIGIN, ROUND_OFF, Features, how_to_name
from .offsets import Offsets, core_offsets
from .rough_tracks import sketch

_CLEARLY = 4  # times rougher, in the sum of squares about straight tracks
_ROUNDING = 0.005  # mas; tables give positions to 0.01 mas or better
_NO_CORE, _TWO_CORES = -1, -2  # in place of a row's number
_AS_THEY_ARE = "the positions are taken as they are, as offsets from the core"


def settle_origin(roles: Roles, features: Features, is_core: Bools, offsets: Offsets) -> bool:
    """Make the offsets count from the core, in place; False if it is not known where that is."""
    table, origin, layout = roles.table, roles.options.origin, layout_of(roles.table)
    roles.facts["origin"] = _AS_THEY_ARE
    if origin == "map" and layout == "mojave":
        raise table.error("MOJAVE's positions are already relative to the core; drop origin='map'")
    if origin == "map" and offsets.radial.any():
        raise table.error("separations with no angle cannot be moved; drop origin='map' (--origin)")
    if "x" in roles and key(roles["x"].name) == "xfromcore" and origin != "map":
        if origin is None:
            _follow_moved_core(roles, features, is_core, offsets)
        return True
    if "core_x" in roles and origin != "core" and not offsets.absolute and not offsets.radial.any():
        _subtract_core_columns(roles, features, is_core, offsets)
    elif origin == "map" or offsets.absolute:
        if not is_core.any():
            roles.facts["origin"] = "the positions do not count from the core"
            return False
        _move_to_core(roles, features, features.used, is_core, offsets)
    elif layout == "vcat":
        _note_coreless_epochs(roles, is_core)
    elif layout != "mojave" and origin is None:
        _check_core_at_origin(roles, features, is_core, offsets)
    return True


def _follow_moved_core(roles: Roles, features: Features, is_core: Bools, offsets: Offsets) -> None:
    """Measure from the core at those epochs where its label was moved after the identification."""
    off = is_core & features.used & (length(offsets.xy) > ROUND_OFF)
    if off.any():
        image = _images(features)
        _move_to_core(roles, features, features.used & np.isin(image, image[off]), is_core, offsets)
        roles.table.notes.append(
            f"the core is not at (0, 0) in {off.sum()} row(s), so the positions of those epochs "
            f"are measured from it; the first: {roles.table.place(int(np.argmax(off)))}"
        )


def _roughness(
    features: Features, is_core: Bools, offsets: Offsets, shift: Floats | float
) -> float:
    labelled = features.rows_of([bool(feature) for _, feature in features.names])
    rows = features.used & labelled & ~is_core
    return float(sketch(features.group, features.t, offsets.xy - shift, rows).roughness.sum())


def _subtract_core_columns(
    roles: Roles, features: Features, is_core: Bools, offsets: Offsets
) -> None:
    """Subtract ``core_x`` and ``core_y``, unless the table shows that this was already done."""
    core = core_offsets(roles)
    names = f"{shown(roles['core_x'].name)} and {shown(roles['core_y'].name)}"
    told = roles.options.origin == "map" or "core_x" in roles.chosen or "link_probability" in roles
    off = features.used & (length(core) > ROUND_OFF)
    if not told and off.any():
        at_core = (length(offsets.xy - core)[off] <= 0.01 * length(core[off])).sum()
        at_zero = (length(offsets.xy)[off] <= 0.01 * length(core[off])).sum()
        if at_core == at_zero:  # no row shows it, so the smoother tracks must
            as_given, moved = (_roughness(features, is_core, offsets, s) for s in (0.0, core))
            at_core, at_zero = as_given > _CLEARLY * moved, moved > _CLEARLY * as_given
        if at_core == at_zero:
            raise roles.table.error(
                f"{names} say where the core is, and the positions may count from the map centre "
                "or already from the core; choose with origin= (--origin map or --origin core)"
            )
        if at_zero > at_core:
            roles.facts["origin"] = f"{_AS_THEY_ARE}, since {names} are already subtracted"
            return
    offsets.xy[:] -= core
    offsets.polar_error[:] = np.nan  # they were about another origin
    offsets.missing[np.isnan(core).any(axis=1)] = True
    roles.facts["origin"] = f"{names} are subtracted from the positions"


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
        reference = _core_rows(features, rows, is_core, offsets)
        shift = np.where(rows[:, None], offsets.xy[reference], 0.0)
        as_given, moved = (_roughness(features, is_core, offsets, s) for s in (0.0, shift))
        if (reference[rows] >= 0).all() and moved <= _CLEARLY * as_given + ROUND_OFF:
            _move_to_core(roles, features, rows, is_core, offsets)
            roles.table.notes.append(
                f"the still feature {name} may be the core, {np.nanmedian(distance[rows]):.2g} mas "
                "off the origin, so positions are measured from it. To confirm that, say "
                f"{how_to_name(label)}; if it is a jet feature, core=False (--no-core); if the "
                "others already count from the core, origin='core' (--origin core)"
            )
            return
    roles.table.notes.append(
        f"feature {name} is taken as the core and is not at (0, 0); the other positions are "
        "taken as already relative to it, as origin='core' (--origin core) confirms. If they are "
        f"from the map centre, say {how_to_name(label)}; if it is a knot, core=False (--no-core)"
    )


def _images(features: Features) -> Ints:
    """Return a number that the rows of one source at one epoch share."""
    order = np.lexsort((features.t, features.source))
    same = (np.diff(features.source[order]) == 0) & (np.diff(features.t[order]) < SAME_EPOCH)
    image = np.empty(len(order), dtype=np.intp)
    image[order] = np.cumsum(np.append(0, ~same))
    return image


def _core_rows(features: Features, rows: Bools, is_core: Bools, offsets: Offsets) -> Ints:
    """Return for each row the row with the core's position at its epoch."""
    image = _images(features)
    located = np.flatnonzero(rows & is_core & ~np.isnan(offsets.xy).any(axis=1))
    core_row = np.full(image.max() + 1, _NO_CORE)
    core_row[image[located]] = located
    differs = (offsets.xy[located] != offsets.xy[core_row[image[located]]]).any(axis=1)
    core_row[image[located[differs]]] = _TWO_CORES
    return core_row[image]


def _fixed_core_rows(features: Features, is_core: Bools, offsets: Offsets) -> Ints:
    """Return for each row a row with its core's place on the sky, if that never changes."""
    located = np.flatnonzero(is_core & ~np.isnan(offsets.xy).any(axis=1))
    core_row = np.full(features.source.max() + 1, _NO_CORE)
    core_row[features.source[located]] = located
    differs = (offsets.xy[located] != offsets.xy[core_row[features.source[located]]]).any(axis=1)
    core_row[features.source[located[differs]]] = _NO_CORE
    return core_row[features.source]


def _move_to_core(
    roles: Roles, features: Features, rows: Bools, is_core: Bools, offsets: Offsets
) -> None:
    """Subtract each epoch's core position, in place, and add its error in quadrature."""
    rows = rows & ~np.isnan(features.t)
    reference = _core_rows(features, rows, is_core, offsets)
    if offsets.absolute:
        reference = np.where(
            reference == _NO_CORE, _fixed_core_rows(features, is_core, offsets), reference
        )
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
