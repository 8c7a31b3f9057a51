"""A table of positions to plain arrays, with an entry for each row."""

from typing import Any, NamedTuple

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...columns import unread_columns
from ...columns.epochs import read_epochs
from ...columns.frequencies import select_frequency
from ...columns.opening import open_cells
from ...columns.options import with_options
from ...columns.roles import Roles
from ...columns.row_flags import note_unread_switches, switched_off
from ...formats.raw import RawColumn
from .column_roles import POSITION_SCHEMA, layout_of, position_roles
from .core_rows import Features, find_cores
from .feature_names import (
    group_rows,
    merge_footnotes,
    note_catch_alls,
    note_lookalikes,
    only_feature,
    read_names,
)
from .flux_and_size import read_shapes
from .offsets import Offsets, note_stand_ins, read_offsets
from .origin import settle_origin
from .rough_tracks import sketch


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
    def size(self) -> Floats | None:
        """The major axes, NaN where there is only an upper limit."""
        return self.shapes.get("size")

    @property
    def input_columns(self) -> list[RawColumn]:
        """The columns as they were typed, or the long form of a wide table."""
        table = self.roles.table
        return table.raw.columns if isinstance(table.raw_rows, range) else table.columns


def read_rows(data: Any, **options: Any) -> PositionRows:
    """Read a table of positions whose labels may be absent; ``options`` are `ReadOptions`."""
    file = with_options(data, takes_keywords=True, **options)
    return rows_of(position_roles(open_cells(file, POSITION_SCHEMA)))


def rows_of(roles: Roles, *, labelled: bool = False) -> PositionRows:
    """Give the cells their meanings. If ``labelled``, a table with no labels is one knot."""
    table = roles.table
    unread_columns.refuse_unread_sources(roles)
    sources, features = read_names(roles)
    t, epoch_column = read_epochs(roles)
    if labelled and "feature" not in roles:
        features = only_feature(roles, sources, t)
    features = merge_footnotes(roles, sources, features, t)
    group, names = group_rows(sources, features)
    number: dict[str, int] = {}
    source = np.array([number.setdefault(name, len(number)) for name, _ in names])[group]

    offsets = read_offsets(roles, source, group)
    shapes = read_shapes(roles)
    in_band, ghz = select_frequency(roles)
    flagged = switched_off(roles, in_band)
    by_feature = Features(names, group, source, t, in_band & ~flagged)
    is_core = find_cores(roles, by_feature, offsets.xy, shapes.get("flux"))
    from_core = settle_origin(roles, by_feature, is_core, offsets)

    unread_columns.note_unread_months(roles, epoch_column)
    if layout_of(table) == "plain":
        unread_columns.check_other_epochs(roles, epoch_column, t)
        note_unread_switches(roles)
        unread_columns.note_unread_core_positions(roles)
        unread_columns.note_swapped_errors(roles, offsets.xy[~is_core], offsets.error[~is_core])
        if labelled:
            jet = by_feature.used & ~is_core & by_feature.rows_of([bool(f) for _, f in names])
            note_stand_ins(roles, group, t, offsets, jet)
            note_catch_alls(roles, names, sketch(group, t, offsets.xy, jet))
    if labelled:
        note_lookalikes(table, names, group, t)
    return PositionRows(
        roles,
        sources,
        features,
        names,
        group,
        t,
        offsets,
        shapes,
        ghz,
        is_core,
        from_core,
        in_band,
        flagged,
    )
