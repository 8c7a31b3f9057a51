"""The readers of components: they tell what a table holds, and hand it on."""

import os
from collections.abc import Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

from ..._utils import checks
from ..._utils.text import listed
from ...component import Component, ComponentCollection
from ...exceptions import InputError
from ..columns.cells import Cells
from ..columns.frequencies import select_frequency
from ..columns.opening import open_cells
from ..columns.options import ReadOptions, TableFile, with_options
from ..columns.roles import UNNAMED, Roles
from ..columns.sections import with_sections
from ..formats.files import PathLike
from ..formats.raw import HEADINGS, SECTION
from ..formats.reading import FOLDER
from .labels.review_file import warn_of_unused_review
from .models.core import labelled_table
from .models.files import (
    MANIFEST_SCHEMA,
    ModelFile,
    given_models,
    is_manifest,
    list_roles,
    listed_models,
)
from .positions.column_roles import POSITION_SCHEMA, position_roles
from .positions.core import read_positions
from .positions.rows import NamedSectionsError
from .trajectories.core import TRAJECTORY_SCHEMA, holds_trajectories, read_trajectories
from .trajectories.with_positions import with_published_fits

COMPONENT_SCHEMAS = (POSITION_SCHEMA, TRAJECTORY_SCHEMA, MANIFEST_SCHEMA)
#: What the record of a list of models says of the list, and not of the models.
_OF_THE_LIST = ("kind", "format", "rows", "columns", "unused_columns")
#: What a table's metadata hands on to the components, if it is of this type.
_KEPT_META = {"frequency_ghz": float, "error_recipe": str, "error_recipe_chi2": float}
_IS_A_FOLDER = (
    "is a folder, so vlbikin tried to read it as one file for each knot; for a folder of models, "
    "run vlbikin identify first"
)


def read_components(
    data: Any,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    units: Any = None,
    source: str | None = None,
    epoch_format: str | None = None,
    date: str | None = None,
    origin: str | None = None,
    core: Any = None,
    frequency: Any = None,
    exclude: Mapping[str, Any] | None = None,
    duplicates: str = "error",
    encoding: str | None = None,
    readme: PathLike | None = None,
    sheet: str | int | None = None,
    fits: Any = None,
) -> ComponentCollection:
    """Read jet features from a table of positions, of published fits, or of Difmap models.

    The format and the kind of table are told from the content; see :ref:`input-formats`.

    Parameters
    ----------
    data : path-like, `~astropy.table.Table` or `~vlbikin.io.TableFile`
        CSV, other text, ECSV, FITS, VOTable, MRT, CDS, LaTeX or xlsx, gzipped or not. Or a
        folder with one such table for each knot, which the file's name names.
    columns : dict, optional
        The column of each role whose name is not a usual one, such as ``{"x": "east_off"}``. A
        number counts the columns from 1. None leaves the role unused.
    units : unit or dict, optional
        Units that the file does not state: one for all offsets and sizes, or one for each role,
        such as ``{"*": "uas", "pa": "rad"}``, where "*" stands for those offsets and sizes.
        Otherwise mas, degrees and Jy are assumed, with a warning.
    source : str, optional
        The source's name, for a table without a source column.
    epoch_format : str, optional
        What numbers count: "year", "jyear", "mjd", "jd", "yyyymmdd", or for times of day
        "hhmmss" or "hours". Or the order of a date's parts: "dmy", "mdy" or "ymd". With an
        order, years may have two digits; 69 to 99 are 1969 to 1999.
    date : str, optional
        The date, such as "2015-06-22", of a table that holds only times of day in UTC.
    origin : {"core", "map"}, optional
        What positions are measured from. With "map" they are moved to the core, epoch by epoch.
        By default they count from the core, unless the table shows otherwise.
    core : str, int, dict or False, optional
        The core's feature name, or one for each source. By default it is the feature called
        ``core``, or the one that sits at the origin. False: the table holds no core.
    frequency : `~astropy.units.Quantity` ['frequency'] or str, optional
        The band to take from a table that mixes frequencies, or "any" to fit them together. For
        a table that states none, it is recorded as the frequency of all rows.
    exclude : dict, optional
        For a column, the value or the list of values whose rows are left out, such as
        ``{"quality": "D"}``.
    duplicates : {"error", "reject"}
        Whether two different positions of one feature at one epoch stop the reading, or only
        set that feature aside.
    encoding : str, optional
        The text encoding, if it is not UTF-8, UTF-16 or Windows-1252.
    readme : path-like, optional
        The ReadMe of a CDS table, if it does not lie beside it.
    sheet : str or int, optional
        Which of a file's sheets or tables to read, by name or by number from 1.
    fits : path-like, `~astropy.table.Table` or `~vlbikin.io.TableFile`, optional
        Published fits of the same features. They give the trajectories, and the positions give
        the rest; see :ref:`published-fits`.

    Returns
    -------
    ComponentCollection
        Every feature of the input. Its ``reading`` says what was read as what. A feature with
        an invalid error is included without positions, and a catalogue lists it as rejected.

    Raises
    ------
    InputError
        For a missing column, an unreadable cell, a wrong unit, an empty or cut-off file, or a
        table that can be read in two ways.

    Warns
    -----
    VlbikinWarning
        For whatever was assumed or left out. The texts are kept in ``reading.notes``.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from astropy.table import Table
    >>> table = Table({"id": ["C1"] * 2, "mjd": [55000, 55400], "a": [310, 520], "b": [-90, -160]})
    >>> components = vk.read_components(table, columns={"x": "a", "y": "b"}, units="uas")
    >>> components["unnamed", "C1"].x
    <Quantity [0.31, 0.52] mas>
    """
    options = {k: v for k, v in locals().items() if k in ReadOptions.__dataclass_fields__}
    file = with_options(data, takes_keywords=True, **options)
    warn_of_unused_review(file.data)
    try:
        components = components_of(open_cells(file, *COMPONENT_SCHEMAS))
    except InputError as error:
        if isinstance(file.data, str | os.PathLike) and Path(file).expanduser().is_dir():
            error.args = (f"{error}. {str(file)!r} {_IS_A_FOLDER}",)
        raise
    return components if fits is None else with_published_fits(components, fits)


def components_of(table: Cells) -> ComponentCollection:
    """Tell whether a table holds positions, fits or a list of models, and read it as that."""
    options, chosen = table.options, dict(table.options.columns or {})
    if is_manifest(table):
        roles = list_roles(table)
        in_band, ghz = select_frequency(roles)
        notes: list[str] = []
        files = list(compress(listed_models(roles, notes, labelled=True), in_band))
        for file in files:
            file.offer("frequency", ghz, "your option")
        frequency = "any" if "frequency" in roles else options.frequency  # the list has chosen
        components = _from_models(
            table.name,
            files,
            notes,
            core=options.core,
            frequency=frequency,
            duplicates=options.duplicates,
        )
        of_list = roles.record(finished=True)
        record = components.meta["reading"]
        record["left_out"] = of_list["left_out"] + record["left_out"]
        record |= {name: of_list[name] for name in _OF_THE_LIST}
        table.keep_record(lambda: record)
        return components
    if holds_trajectories(table, chosen):
        if options.origin == "map" or options.frequency is not None:
            both = f"{table.option('origin')} and {table.option('frequency')}"
            raise table.error(f"{both} apply to positions, and this table holds fits")
        roles = Roles(table.without_excluded(), TRAJECTORY_SCHEMA, "fits")
        stored = any(column.name == "p_ej" for column in table.columns)
        meta = {"input_is_catalog": True} if stored else {}
        return _collect(roles, read_trajectories(roles), meta)
    roles = position_roles(table)
    if table.format == FOLDER and roles.is_open("feature"):
        roles.assign("feature", roles.table.column(SECTION), "each file holds one knot")
    try:
        return _collect(roles, *read_positions(roles))
    except NamedSectionsError:
        role = "source" if "feature" in roles else "feature"
    roles = position_roles(with_sections(Cells.of(table.raw, table.file)))
    roles.assign(role, roles.table.column(SECTION), "the sections fit far better apart")
    names = listed(roles[role].distinct()[0])
    roles.table.notes.append(f"{HEADINGS} are read as the {role}s: {names}")
    return _collect(roles, *read_positions(roles))


def read_difmap(
    files: Sequence[PathLike],
    *,
    epochs: Any,
    labels: Sequence[Sequence[Any]],
    core: str | int = "core",
    source: str = UNNAMED,
    frequency: Any = None,
) -> ComponentCollection:
    r"""Read one source's Difmap model files, and move each epoch to its core.

    Parameters
    ----------
    files : list of path-like
        One model for each epoch.
    epochs : `~astropy.time.Time` or array-like
        Each file's epoch; bare numbers are decimal calendar years.
    labels : list of list of str
        For each file, the feature name of each component, in the file's order. None or "-"
        leaves a component out. An empty model has no labels.
    core : str
        The label of the core.
    source : str
        The source's name.
    frequency : `~astropy.units.Quantity` ['frequency'] or str, optional
        The band to take if the files' names or headers give several, or "any" for all.

    Returns
    -------
    ComponentCollection

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import vlbikin as vk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "2010.mod")
    ...     _ = path.write_text("1.0 0.1 90\n0.2 0.6 90")  # flux, radius and angle
    ...     jet = vk.io.read_difmap([path], epochs=[2010.2], labels=[["core", "C1"]])
    >>> jet["unnamed", "C1"].x
    <Quantity [0.5] mas>
    """
    notes: list[str] = []
    models = given_models(files, epochs, labels, checks.label(source, "source"), notes)
    return _from_models("Difmap models", models, notes, core=core, frequency=frequency)


def _from_models(
    name: str, files: list[ModelFile], notes: list[str], core: Any, **options: Any
) -> ComponentCollection:
    models = labelled_table(name, files, notes)
    file = TableFile(name, core="core" if core is None else core, origin="map", **options)
    roles = position_roles(Cells.of(models, with_options(file, takes_keywords=True)))
    components, meta = read_positions(roles)
    return _collect(roles, components, meta | {"flagged_rows": models.meta["unlabelled_rows"]})


def _collect(
    roles: Roles, components: list[Component], meta: dict[str, Any]
) -> ComponentCollection:
    table = roles.table
    record = roles.finish()
    provenance = {
        "input_name": os.path.basename(table.name),
        "input_sha256": table.sha256,
        "input_rows": len(table),
        "flagged_rows": 0,
        "unused_columns": list(record["unused_columns"]),
        "notes": table.notes,
        "reading": record,
    }
    for name in ("simulated", "model_labelled"):
        if table.meta.get(name) is True:
            provenance[name] = True
    for name, kind in _KEPT_META.items():
        if isinstance(table.meta.get(name), kind):
            provenance[name] = table.meta[name]
    if isinstance(edits := table.meta.get("edits"), list):
        provenance["edits"] = [str(edit) for edit in edits]
    return ComponentCollection(components, meta=provenance | meta)
