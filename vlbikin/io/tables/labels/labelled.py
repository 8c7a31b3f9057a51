"""The output of a cross-identification: the input with labels, as a table that reads back."""

import contextlib
import math
import re
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Column, MaskedColumn, Table
from astropy.time import Time

from ...._numerics import Bools, Floats
from ...._utils import checks
from ...._utils.times import to_mjd
from ....component import ComponentCollection
from ....exceptions import InputError
from ....trajectory.positions import SAME_EPOCH
from ...columns.cells import Cells
from ...columns.headers import key, split_header
from ...columns.opening import open_cells
from ...columns.options import ReadOptions, TableFile
from ...columns.roles import UNNAMED, Roles, vocabulary
from ...formats import text
from ...formats.plain import Document
from ...formats.raw import RawColumn
from ..positions.column_roles import POSITION_SCHEMA, position_roles
from ..positions.core import read_positions, row_frequencies
from ..positions.flux_and_size import BEAM_SCHEMA
from ..positions.rows import PositionRows, rows_of

#: Put before the name of an input column that would be taken for one of the added columns.
SET_ASIDE = "input_"
#: Text such as 007 or +12, which a number would change.
_CODE = re.compile(r"\+|-?0\d|.*[^\d.,eE+\-−]")
#: Of the columns that `read_shapes` gives and that are not in mas.
_UNITS = {"flux": u.Jy, "noise": u.Jy / u.beam, "ratio": None, "angle": u.deg, "bpa": u.deg}
#: A second column for one of these would be a rival of the input's, and not take its place.
_ONE_NAME = {"major_axis_angle", "minor_limit", *BEAM_SCHEMA}
_DECIMALS = 9  # of mas and days; beyond them lies only round-off


class Labels(NamedTuple):
    """What the identification adds to each row."""

    features: list[str]
    probability: Floats
    moved: bool  # whether the positions no longer count from where the input's do
    track_probability: Floats  # NaN for the core and for rows in no track
    reviewed: Bools
    robust: Bools
    answers: list[str]
    labellings: list[str]


def labelled_table(rows: PositionRows, labels: Labels) -> Table:
    """Return the input's columns, and those that it takes to read them with no option.

    An input that needed options gets the columns that say the same in the usual way. If its own
    columns would still be misread, their names are set aside.
    """
    offsets = _offsets(rows) if labels.moved or _had_offsets(rows) else []
    band = _band(rows)
    table = _table(rows, labels, offsets + band)
    if _reads_back(table, rows, labels):
        return table
    usual = _usual_columns(rows)
    changed = ("x_err", "y_err") if labels.moved else ()  # the core's error is added to them
    lacking = [column for column in usual if column.name in changed or not _is_there(column, rows)]
    unrivalled = [column for column in lacking if column.name not in _ONE_NAME]
    for added in (unrivalled, lacking):
        table = _table(rows, labels, added + band)
        if _reads_back(table, rows, labels):
            return table
    return _table(rows, labels, usual + _band(rows, always=True), apart=True)


def with_units_in_names(table: Table) -> Table:
    """Return the table for CSV, which has no other place for a unit than the header."""
    named = table.copy(copy_data=False)
    for name in table.colnames:
        unit = getattr(table[name], "unit", None)
        if unit is not None and str(unit).strip("-") and split_header(name)[1] is None:
            named.rename_column(name, f"{name} ({unit})")
    return named


def labelled_components(
    table: Table, rows: PositionRows, meta: dict[str, Any]
) -> ComponentCollection:
    """Return the features of the output, with the provenance of the input."""
    roles = _as_read(table, rows)
    components, counts = read_positions(roles)
    known = rows.roles.table.notes
    news = [note for note in roles.table.notes if note not in known]
    for note in news:
        checks.warn(f"{meta['input_name']}: {note}")
    provenance = {
        "input_rows": len(table),
        "unused_columns": rows.roles.unread(),
        "notes": [*meta["reading"]["notes"], *news],
    }
    return ComponentCollection(components, meta=provenance | counts | meta)


def _as_read(table: Table, rows: PositionRows) -> Roles:
    """Return what a reader finds in the table's CSV file."""
    name = rows.roles.table.name
    content = text.render(Document(name, with_units_in_names(table))).decode()
    raw = text.read(content, name, vocabulary(POSITION_SCHEMA), (",",))
    roles = position_roles(Cells.of(raw, TableFile(name)))
    wanted = rows.roles.options.frequency
    mixing = isinstance(wanted, str) and wanted == "any"
    # Mixed bands and contradictory rows are still there, so every reader has to allow them.
    roles.options = ReadOptions(
        frequency="any" if mixing else None, duplicates=rows.roles.options.duplicates
    )
    return roles


def labels_as_read(
    rows: PositionRows, t: Floats, xy: Floats, labels: list[str], as_csv: bool
) -> list[str]:
    """Return one source's labels as a reader of the output gives them; "" for a core."""
    columns = [_numbers("mjd", to_mjd(t)), *map(_numbers, ("x (mas)", "y (mas)"), xy.T)]
    table = Table(
        [*columns, Column(labels, "feature"), Column(np.ones(len(t)), "link_probability")]
    )
    file = TableFile(table)
    again = rows_of(
        _as_read(table, rows) if as_csv else position_roles(open_cells(file, POSITION_SCHEMA))
    )
    return np.where(again.is_core, "", again.features).tolist()


def _reads_back(table: Table, rows: PositionRows, labels: Labels) -> bool:
    try:
        again = rows_of(_as_read(table, rows))
    except InputError:
        return False
    jet = rows.usable & ~rows.is_core
    pairs = [(again.xy, rows.xy), (again.error, rows.error)]
    pairs += [
        (again.shapes.get(name, np.full(len(jet), np.nan)), values)
        for name, values in rows.shapes.items()
    ]
    return (
        again.from_core
        and (again.sources, again.features) == (rows.sources, labels.features)
        and np.array_equal(again.usable & ~rows.is_core, jet)
        and math.isclose(again.frequency_ghz or 0, rows.frequency_ghz or 0, rel_tol=1e-5)
        and np.allclose(again.t[jet], rows.t[jet], rtol=0, atol=SAME_EPOCH / 10)
        and all(np.allclose(new[jet], old[jet], equal_nan=True) for new, old in pairs)
        and again.roles.assumed_units <= rows.roles.assumed_units
    )


def _numbers(name: str, values: Floats, unit: u.UnitBase | None = None) -> Column:
    blank = np.isnan(values)
    return (
        MaskedColumn(values, name, mask=blank, unit=unit)
        if blank.any()
        else Column(values, name, unit=unit)
    )


def _had_offsets(rows: PositionRows) -> bool:
    return any(key(column.name) == "xfromcore" for column in rows.input_columns)


def _offsets(rows: PositionRows) -> list[Column]:
    xy = np.where(rows.is_core[:, None], 0.0, rows.xy).round(_DECIMALS) + 0.0
    radial, columns = rows.offsets.radial, []
    if radial.any():
        columns.append(_numbers("r", np.where(radial, xy[:, 1], np.nan), u.mas))
    if not radial.all():
        x, y = np.where(radial, np.nan, xy.T)
        columns += [_numbers("x_from_core", x, u.mas), _numbers("y_from_core", y, u.mas)]
    return columns


def _usual_columns(rows: PositionRows) -> list[Column]:
    """Return all that was read, under the usual names."""
    mjd = np.full(len(rows.t), np.nan)
    mjd[~np.isnan(rows.t)] = to_mjd(rows.t[~np.isnan(rows.t)]).round(_DECIMALS)
    columns = [] if set(rows.sources) == {UNNAMED} else [Column(rows.sources, "source")]
    columns += [_numbers("mjd", mjd), *_offsets(rows)]
    if not np.isnan(rows.error).all():
        names = ("r_err",) if rows.offsets.radial.all() else ("x_err", "y_err")
        columns += [
            _numbers(n, errors, u.mas) for n, errors in zip(names, rows.error.T, strict=False)
        ]
    for name, values in rows.shapes.items():
        unit = _UNITS.get(name.partition("_")[0], u.mas)
        title = "major_axis_angle" if name == "angle" else name
        columns.append(_numbers(title, np.degrees(values) if unit == u.deg else values, unit))
    return columns


def _band(rows: PositionRows, *, always: bool = False) -> list[Column]:
    """Return the frequency as a column, unless the input has one that names this band alone."""
    stated = "frequency" in rows.roles and not always
    if rows.in_band.all() and (stated or rows.frequency_ghz is None):
        return []
    own = row_frequencies(rows)
    ghz = np.where(rows.in_band, (rows.frequency_ghz or np.nan) if own is None else own, np.nan)
    return [_numbers("frequency", ghz, u.GHz)]


def _label_columns(rows: PositionRows, labels: Labels) -> list[Column]:
    """Return the labels, how sure they are, and the columns in which a user judges them."""
    probability, reviewed, robust = labels.track_probability, labels.reviewed, labels.robust
    unlabelled = np.array([not name for name in labels.features])
    no_track = unlabelled | rows.is_core

    def yes_or_no(name: str, values: Bools, blank: Bools) -> Column:
        return MaskedColumn(np.where(values, "yes", "no"), name, mask=blank)

    columns = [
        MaskedColumn(labels.features, "feature", mask=unlabelled),
        MaskedColumn(labels.probability, "link_probability", mask=np.isnan(labels.probability)),
        MaskedColumn(probability, "track_probability", mask=np.isnan(probability) | no_track),
        yes_or_no("reviewed", reviewed, no_track),
        Column(np.where(rows.flagged | ~rows.in_band, "no", "yes"), "use"),
    ]
    if not robust[~no_track].all() or ("robust" in rows.roles and "feature" in rows.roles):
        columns.append(yes_or_no("robust", robust, unlabelled))
    for name, cells in (("review_answers", labels.answers), ("labellings", labels.labellings)):
        if any(cells) or name in rows.roles:
            columns.append(MaskedColumn(cells, name, mask=[not cell for cell in cells]))
    return columns


def _is_there(column: Column, rows: PositionRows) -> bool:
    """Tell whether the input has this very column, so that it need not be added."""
    role = {"mjd": "epoch"}.get(column.name, column.name)
    own = rows.roles.get(role)
    if own is None or key(own.name) != key(column.name):
        return False
    if column.dtype.kind == "U":
        return own.text() == column.tolist()
    stated = rows.roles.options.units is None or own.unit or split_header(own.name)[1]
    return column.unit is None or bool(stated)


def _table(rows: PositionRows, labels: Labels, added: list[Column], apart: bool = False) -> Table:
    """Join the columns. With ``apart``, no input column keeps a name that the reader knows."""
    roles, data = rows.roles, rows.roles.table.file.data
    added = [*added, *_label_columns(rows, labels)]
    taken = {key(column.name) for column in added}
    renewed = {"xfromcore", "yfromcore", "linkprobability", "trackprobability", "reviewanswers"}
    renewed |= {role for role in ("use", "reviewed", "labellings") if role in roles}
    if _had_offsets(rows):
        renewed |= {"xerr", "yerr"}
    if "robust" in roles and "feature" in roles:
        renewed.add("robust")
    if "frequency" in taken:  # the input may call it otherwise
        taken |= {key(roles[role].name) for role in ("frequency", "band") if role in roles}
    labelled_by = roles["feature"].name if "feature" in roles else None
    names = {roles[role].name for role in ("source", "feature") if role in roles}
    known = vocabulary(POSITION_SCHEMA)
    table = Table()
    for raw in rows.input_columns:
        if key(raw.name) in renewed & taken or raw.name == labelled_by == "feature":
            continue
        if isinstance(data, Table) and raw.name in data.colnames and len(data) == len(rows.t):
            column = data[raw.name]
        else:
            column = _input_column(raw, roles.table, is_name=raw.name in names)
        name = raw.name or "unnamed"
        rival = key(name) in taken - {"feature"} or name == "feature"
        if rival or (apart and name in known):
            name = SET_ASIDE + name
        table.add_column(column, name=name, rename_duplicate=True)
    table.add_columns(added)
    return table


def _input_column(raw: RawColumn, cells: Cells, *, is_name: bool) -> Column | Time:
    """Return a column as numbers if that loses nothing of its meaning, and otherwise as text."""
    values = raw.values
    if isinstance(values, Time):
        return values
    if isinstance(values, list):
        typed = set(values) - {""}
        if typed and not is_name and not any(_CODE.match(cell) for cell in typed):
            with contextlib.suppress(InputError):
                values = cells.numbers(raw)
    unit = (
        None
        if raw.unit is None or not str(raw.unit).strip("-")
        else u.Unit(raw.unit, parse_strict="silent")
    )
    if isinstance(values, list):
        return Column(values, unit=unit, description=raw.description or None)
    blank = np.isnan(values)
    if (np.abs(values[~blank]) < 2**53).all() and (values[~blank] % 1 == 0).all():
        values = np.where(blank, 0, values).astype(np.int64)
    column = Column(values, unit=unit, description=raw.description or None)
    return MaskedColumn(column, mask=blank) if blank.any() else column
