"""Parts of a catalogue, and two catalogues as one. Every feature stays accounted for."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, vstack

from .._numerics import Bools, Ints
from .._numerics.classes import CLASSES
from .._numerics.motion import MOTIONS
from .._numerics.tracks import blank_tracks
from .._utils import checks, reasons
from .._utils.columns import NONE, keys
from .._utils.units import filled, scalar
from ..component.fitting import Rejection
from ..component.names import feature_name
from ..exceptions import InputError
from ..trajectory.stored_curves import STATE
from ..trajectory.stored_pools import pool_columns
from . import columns, metadata
from .sample import WELL_DATED

#: The column that each keyword cuts on.
_CUTS = {
    "min_probability": "p_ej",
    "min_core_pvalue": "core_pvalue",
    "min_track_probability": "track_probability",
}
_KINDS = {"feature_class": CLASSES, "motion": MOTIONS}
_HOW_TO_GET = {
    "core_pvalue": "this one is from an earlier vlbikin, so make the catalogue afresh",
    "track_probability": "only a catalogue made from the labels of 'identify' has it",
}


def cuts(table: QTable, **given: Any) -> dict[str, Bools]:
    """Return the rows that pass each keyword of `EjectionCatalog.select`, by its record."""
    tests = {}
    for option, value in given.items():
        if value is None or (option == "well_dated" and not value):
            continue
        name = "t_ej_err" if option == "max_error" else _CUTS.get(option, option)
        least = checks.number(value, option, 0, 1) if option in _CUTS else None
        if name not in table.colnames:
            if metadata.is_published(table.meta):
                raise InputError(
                    f"published epochs have no tracks, and so no column {name}; they can be "
                    "selected by source, max_error or a mask"
                )
            raise InputError(f"{option} needs the column {name}; {_HOW_TO_GET[name]}")
        if least is not None:
            values = filled(table[name])
            if len(values) and np.isnan(values).all():
                checks.warn(f"no row has a {name}, so none passes the cut on it")
            tests[f"{name} >= {least:g}"] = values >= least
        elif option in _KINDS:
            kinds = [value] if isinstance(value, str) else list(value)
            kinds = [checks.choice(kind, name, _KINDS[name]) for kind in kinds]
            tests[f"{name} is {' or '.join(kinds)}"] = np.isin(table[name], kinds)
        elif option == "max_error":
            limit = scalar(value, u.yr, option, sign="non-negative")
            tests[f"{name} <= {limit:g} yr"] = filled(table[name].to(u.yr)) <= limit
        else:
            tests[WELL_DATED] = np.asarray(table[name])
    return tests


def passing(
    table: QTable, rejected: QTable, tests: Mapping[str, Bools], sources: set[str] | None = None
) -> tuple[QTable, QTable]:
    """Return the rows that pass, and the rejected with the others. Other sources are in neither."""
    keep, record = np.ones(len(table), dtype=bool), list(tests)
    rows = columns.rejections(rejected)
    if sources is not None:
        keep = np.isin(table["source"], list(sources))
        rows = [row for row in rows if row.source in sources]
        record.append(f"source in {', '.join(sorted(sources))}")
    names, n_obs = keys(table), table.columns.get("n_obs", np.zeros(len(table), dtype=int))
    for text, passes in tests.items():
        rows += [
            Rejection(*names[row], n_obs[row], reasons.NOT_SELECTED, f"fails {text}")
            for row in np.flatnonzero(keep & ~passes)
        ]
        keep &= passes
    selected = table[keep]
    selected.meta = {**table.meta, "selection": [*table.meta.get("selection", []), *record]}
    return selected, columns.rejected_table(rows)


def taken(table: QTable, rejected: QTable, rows: Ints) -> tuple[QTable, QTable]:
    """Return these rows in this order, and the rejected with the others."""
    chosen = np.isin(np.arange(len(table)), rows)
    selected, rejected = passing(table, rejected, {} if chosen.all() else {"a mask": chosen})
    return selected[np.argsort(np.argsort(rows))], rejected


def joined(tables: list[QTable], rejected: list[QTable]) -> tuple[QTable, QTable]:
    """Return the rows of two catalogues, and the features that neither dates."""
    meta = metadata.joined(*(table.meta for table in tables))
    names = Counter(name for table in tables for name in keys(table))
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{feature_name(*twice[0])} is given twice")
    tables = [table.copy(copy_data=False) for table in tables]
    for table in tables:
        if meta.get("pooled") and not table.meta.get("pooled"):
            table.update(pool_columns(blank_tracks(len(table))))
    table = vstack(tables, metadata_conflicts="silent")
    table.meta = meta
    table = columns.restore(table)
    if hasattr(states := table.columns.get(STATE.name), "filled"):
        table[STATE.name] = states.filled(NONE)
    rows = {row[:2]: row for part in rejected for row in columns.rejections(part)}
    return table, columns.rejected_table(row for name, row in rows.items() if name not in names)
