"""A table of positions to plain arrays, with an entry for each row."""

import re
from typing import NamedTuple

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ....component.names import feature_name
from ....exceptions import InputError
from ...columns import unread_columns
from ...columns.epochs import read_epochs
from ...columns.frequencies import select_frequency
from ...columns.hidden_groups import check_groups, check_jets
from ...columns.roles import Roles
from ...columns.row_flags import how_to_exclude, note_unread_switches, switched_off
from ...formats.raw import SECTION, RawColumn, numbered
from .column_roles import layout_of
from .core_rows import find_core
from .feature_names import (
    ONLY_FEATURE,
    merge_footnotes,
    note_catch_alls,
    note_lookalikes,
    read_names,
    require_one_knot,
)
from .flux_and_size import read_shapes
from .offsets import Offsets, note_stand_ins, read_offsets
from .rough_tracks import Features, sketch

_HEADING_NAME = re.compile(r"[^\s,;:=()]{1,20}(?: [^\s,;:=()]{1,20})?")


class NamedSectionsError(InputError):
    """The table has to be read again, with the headings between its rows as names."""


class PositionRows(NamedTuple):
    """The rows of a table of positions, in the table's order; in Julian years, mas and Jy."""

    roles: Roles
    sources: list[str]
    features: list[str]  # "" for a row that belongs to none
    names: list[tuple[str, str]]  # of the features
    group: Ints  # each row's place in ``names``
    t: Floats
    offsets: Offsets
    shapes: dict[str, Floats]  # see `read_shapes`
    frequency_ghz: float | None
    is_core: Bools
    from_core: bool  # False: the positions count from elsewhere, and no row is known as the core
    in_band: Bools
    flagged: Bools  # in the band, but set aside by the table or by the option ``exclude``

    @property
    def xy(self) -> Floats:
        """The offsets to the east and north, (rows, 2)."""
        return self.offsets.xy

    @property
    def error(self) -> Floats:
        """Their errors, NaN if there are none."""
        return self.offsets.error

    @property
    def radial(self) -> bool:
        """Whether any row has a separation and no angle."""
        return bool(self.offsets.radial.any())

    @property
    def usable(self) -> Bools:
        """The rows that are in the band, are not flagged, and have an epoch and a position."""
        return self.in_band & ~self.flagged & np.isfinite(self.t) & np.isfinite(self.xy).all(axis=1)

    @property
    def flux(self) -> Floats | None:
        """The flux densities."""
        return self.shapes.get("flux")

    @property
    def input_columns(self) -> list[RawColumn]:
        """The columns as they were typed, or the long form of a wide table."""
        table = self.roles.table
        return table.raw.columns if isinstance(table.raw_rows, range) else table.columns


def rows_of(roles: Roles, *, labelled: bool = False) -> PositionRows:
    """Give the cells their meanings. If ``labelled``, a table with no labels is one knot."""
    table = roles.table
    unread_columns.refuse_unread_sources(roles)
    sources, features = read_names(roles)
    t, epoch_column = read_epochs(roles)
    t = unread_columns.complete_years(roles, epoch_column, t)
    if labelled and "feature" not in roles:
        features = [ONLY_FEATURE] * len(table)
    features = merge_footnotes(roles, sources, features, t)
    names, group = numbered(zip(sources, features, strict=True))
    source = numbered(name for name, _ in names)[1][group]

    offsets = read_offsets(roles, source, group)
    shapes = read_shapes(roles)
    in_band, ghz = select_frequency(roles)
    flagged = switched_off(roles, in_band)
    by_feature = Features(names, group, source, t, in_band & ~flagged)
    is_core, from_core = find_core(roles, by_feature, offsets, shapes.get("flux"))

    jet = by_feature.used & ~is_core & by_feature.labelled
    if labelled or "feature" in roles:
        _check_tracks(roles, by_feature, offsets.xy, jet)
    if labelled:
        require_one_knot(roles, sources, t)
    if roles.is_open("source") and not (roles.options.source or "link_probability" in roles):
        judged = np.flatnonzero(
            by_feature.used & (by_feature.labelled == labelled) & np.isfinite(t)
        )
        check_jets(roles, t, offsets.xy, judged, group if labelled else None)
    if layout_of(table) == "plain":
        unread_columns.check_other_epochs(roles, epoch_column, t)
        note_unread_switches(roles)
        unread_columns.note_unread_core_positions(roles)
        unread_columns.note_swapped_errors(roles, offsets.xy[~is_core], offsets.error[~is_core])
        if labelled:
            note_stand_ins(roles, group, t, offsets, jet)
            note_catch_alls(roles, names, sketch(group, t, offsets.xy, jet))
    if labelled:
        note_lookalikes(table, names, group, t)
    kinds = is_core, from_core, in_band, flagged
    return PositionRows(roles, sources, features, names, group, t, offsets, shapes, ghz, *kinds)


def _check_tracks(roles: Roles, features: Features, xy: Floats, rows: Bools) -> None:
    """Tell of a knot that is several. Stop if they share epochs, or lie in separate sections."""
    table, role = roles.table, "source" if "feature" in roles else "feature"
    if "link_probability" in roles or roles.is_off(role):
        return

    def advice(roles: Roles, column: RawColumn) -> str:
        keep = f"To keep one group, {how_to_exclude(roles.table, column, 'VALUE')}"
        if role in roles:
            return keep
        name = SECTION if column.name == SECTION else "NAME"
        return (
            f"If they are different {role}s, say so with {table.option(columns={role: name})}; if "
            f"they are one, say {table.option(columns={role: None})}. {keep}"
        )

    group, t = features.group, features.t
    column = check_groups(
        roles,
        t,
        xy,
        np.flatnonzero(rows),
        advice,
        series=group,
        name=lambda row: feature_name(*features.names[group[row]]),
    )
    if column is None or role in roles:
        return
    if SECTION in column.meta:
        headings = column.distinct()[0]
        named = all(_HEADING_NAME.fullmatch(name) and not name.isdecimal() for name in headings)
        error = table.error(table.notes.pop())
        raise NamedSectionsError(*error.args) if named else error
    shared = len(np.unique(group[rows] + 1j * t[rows])) < rows.sum()
    if shared and roles.options.duplicates == "error":
        raise table.error(table.notes.pop())
