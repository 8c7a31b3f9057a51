"""The rows of a table of positions to components."""

from typing import Any

import numpy as np

from ...._numerics import Bools, Floats, Ints
from ...._numerics.tracks import length
from ...._utils import reasons
from ...._utils.times import to_time
from ....component.core import Component
from ....component.internal import assemble
from ....component.names import feature_name
from ....exceptions import InputError
from ....trajectory.models import MODELS
from ....trajectory.positions import SAME_EPOCH, Positions
from ...columns.frequencies import _gigahertz
from ...columns.invalid_cells import Fault, set_aside
from ...columns.roles import Roles
from ..labels.derived import check_offsets
from ..labels.labellings import read_labellings
from ..labels.marks import note_stale, read_marks
from .column_roles import layout_of
from .rows import PositionRows, rows_of


def read_positions(roles: Roles) -> tuple[list[Component], dict[str, Any]]:
    """Return the components, and what the metadata should say about the rows."""
    table = roles.table
    found = rows_of(roles, labelled=True)
    _require_core(found)
    check_offsets(found)
    group, offsets, is_core = found.group, found.offsets, found.is_core
    identified = np.array([bool(feature) for _, feature in found.names])[group]
    rows = _rows_to_use(found, identified)
    rows = rows[np.lexsort((found.t[rows], group[rows]))]
    problems: dict[int, str] = {}
    rows = _without_repeats(found, rows, problems)
    set_aside(table, _with_partial_errors(found, rows), rows[~is_core[rows]], group, problems)

    offsets.xy[is_core], offsets.error[is_core] = 0.0, np.nan
    n = len(found.names)
    bounds = np.searchsorted(group[rows], np.arange(n + 1)).tolist()
    t, xy, error = found.t[rows], offsets.xy[rows], offsets.error[rows]
    shapes = {name: values[rows] for name, values in found.shapes.items()}
    if (ghz := row_frequencies(found)) is not None:
        shapes["frequency"] = ghz[rows]
    offsets.polar_error[is_core] = np.nan
    if not np.isnan(offsets.polar_error).all():
        shapes["r_err"], shapes["pa_err"] = offsets.polar_error[rows].T
    marks, models, labellings = read_marks(found), _models(found), read_labellings(found)
    note_stale(found, marks)
    radial, cores = (
        (np.bincount(group, marked, n) > 0).tolist() for marked in (offsets.radial, is_core)
    )
    components = []
    for number in np.unique(group[found.in_band & identified]).tolist():
        span = slice(bounds[number], bounds[number if number in problems else number + 1])
        problem = (reasons.INVALID, problems[number]) if number in problems else None
        if cores[number]:
            problem = (reasons.CORE, "the core is the origin of the positions")
        shape: dict[str, Any] = {name: values[span] for name, values in shapes.items()}
        components.append(
            assemble(
                *found.names[number],
                positions=Positions(t[span], xy[span], error[span], radial[number]),
                **shape,
                robust=bool(marks.robust[number]),
                track_probability=float(marks.track_probability[number]),
                reviewed=bool(marks.reviewed[number]),
                labellings=labellings.get(number),
                problem=problem,
                model=models.get(number),
            )
        )
    _describe(found, rows, components)
    return components, _meta(found, identified)


def row_frequencies(found: PositionRows) -> Floats | None:
    """Return each row's frequency in GHz, if the table has a column of them."""
    ghz = _gigahertz(found.roles) if "frequency" in found.roles else None
    return None if ghz is None else np.where(np.isnan(ghz), found.frequency_ghz or np.nan, ghz)


def _require_core(found: PositionRows) -> None:
    if found.from_core:
        return
    if found.offsets.absolute:
        raise found.roles.table.error(
            "RA and Dec are places on the sky, so a row must hold the core: label it 'core', or "
            f"name it with {found.roles.option('core')}. If they are offsets, give their unit with "
            f"{found.roles.option('units')}"
        )
    raise found.roles.table.error(
        f"{found.roles.option(origin='map')} needs the core's name: {found.roles.option('core')}"
    )


def _rows_to_use(found: PositionRows, identified: Bools) -> Ints:
    """Return the rows that have a feature, an epoch and a position, and record the others."""
    roles, table = found.roles, found.roles.table
    keep = found.in_band & ~found.flagged
    expected = "link_probability" in roles or layout_of(table) == "vcat"
    table.leave_out(keep & ~identified, "unidentified", warn=not expected)
    if not identified.any():
        raise table.error(
            "no row has a label; vlbikin identify finds them", column=roles["feature"]
        )
    keep &= identified
    advice = "; vlbikin identify fills in typed rows" if "link_probability" in roles else ""
    table.leave_out(keep & np.isnan(found.t), f"no epoch{advice}")
    keep &= ~np.isnan(found.t)
    lost = keep & found.offsets.missing & ~found.is_core
    table.leave_out(lost, f"no position: a blank, or a placeholder such as -999{advice}")
    return np.flatnonzero(keep & ~lost)


def _describe(found: PositionRows, rows: Ints, components: list[Component]) -> None:
    """Record the scale of what was read, by which a wrong unit or date shows."""
    n_sources = len({component.source for component in components})
    text = f"{len(components)} feature(s) of {n_sources} source(s) in {len(rows)} row(s)"
    if len(rows):
        first, last = to_time([found.t[rows].min(), found.t[rows].max()]).to_value("iso", "date")
        farthest = np.fmax.reduce(length(found.xy[rows]), initial=0)
        text += f", from {first} to {last}, out to {farthest:.4g} mas"
    if found.frequency_ghz is not None:
        text += f", at {found.frequency_ghz:.4g} GHz"
    found.roles.facts["found"] = text


def _meta(found: PositionRows, identified: Bools) -> dict[str, Any]:
    unidentified = found.in_band & ~found.flagged & ~identified
    meta: dict[str, Any] = {"flagged_rows": int((found.flagged | unidentified).sum())}
    if unidentified.any():
        meta["unidentified_rows"] = int(unidentified.sum())
    if found.frequency_ghz is not None:
        meta["frequency_ghz"] = found.frequency_ghz
    if not found.in_band.all():
        meta["other_frequency_rows"] = int((~found.in_band).sum())
    roles = found.roles
    if "link_probability" in roles:
        roles.table.explain(roles["link_probability"], "it marks the features as model-labelled")
        names = [name for name in ("link_probability", "track_probability") if name in roles]
        values = np.concatenate([roles.table.numbers(roles[name]) for name in names])
        # A person's links and tracks have a probability of 1, and the model's never have.
        if (values < 1).any() or np.isnan(values).all():
            meta["model_labelled"] = True
    return meta


def _models(found: PositionRows) -> dict[int, str]:
    """Return the kind of trajectory that the table forces on a feature, by its number."""
    if "fit_model" not in found.roles:
        return {}
    table, column = found.roles.table, found.roles["fit_model"]
    models: dict[int, str] = {}
    for row in np.flatnonzero(~table.blank(column)).tolist():
        model = column.cell(row).casefold()
        if model not in MODELS:
            raise table.error(f"{model!r} is none of {', '.join(MODELS)}", row, column)
        if models.setdefault(int(found.group[row]), model) != model:
            raise table.error("an earlier row gives this feature another model", row, column)
    return models


def _without_repeats(found: PositionRows, rows: Ints, problems: dict[int, str]) -> Ints:
    """Drop rows that repeat the one before; refuse or reject those that contradict it."""
    table, group, xy = found.roles.table, found.group, found.xy
    repeats = np.flatnonzero((np.diff(group[rows]) == 0) & (np.diff(found.t[rows]) < SAME_EPOCH))
    same, copies = [], np.zeros(len(table), dtype=bool)
    for first, second in zip(rows[repeats], rows[repeats + 1], strict=True):
        places = f"{table.place(first)} and {table.place(second)}"
        if all(np.array_equal(a[first], a[second], equal_nan=True) for a in (xy, found.error)):
            same.append(places)
            copies[second] = True
            continue
        name = feature_name(*found.names[group[first]])
        detail = (
            f"{places}: contradictory duplicate rows for {name}: the same epoch, with other "
            f"errors or positions ({length(xy[first] - xy[second]):.3g} mas apart)"
        )
        if table.options.duplicates == "error":
            raise InputError(
                f"{table.name}, {detail}. Correct one, or set such features aside with "
                f"{table.option(duplicates='reject')}"
            )
        problems.setdefault(group[first], detail)
    if same:
        table.leave_out(copies, "the same as another row", warn=False)
        table.notes.append(f"{len(same)} repeated row(s) count once; the first: {same[0]}")
    return np.delete(rows, repeats + 1)


def _with_partial_errors(found: PositionRows, rows: Ints) -> list[Fault]:
    """Add the fault of a feature that has errors at some epochs and not at others."""
    offsets, group = found.offsets, found.group
    if offsets.error_column is None:
        return offsets.faults
    given = ~np.isnan(offsets.error)
    has_some = np.bincount(group[rows], given[rows].any(axis=1), len(found.names)) > 0
    cause = "leaves this row without both errors, while the feature has errors elsewhere"
    return [
        *offsets.faults,
        Fault(has_some[group] & ~given.all(axis=1), offsets.error_column, cause),
    ]
