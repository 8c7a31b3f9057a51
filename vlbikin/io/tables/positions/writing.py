"""Components to a table with a row for each epoch, which reads back the same."""

import warnings
from pathlib import Path
from typing import Any

from astropy.table import QTable

from ...._utils import checks
from ...._utils.columns import with_companions
from ...._utils.text import listed
from ....component import Component, ComponentCollection
from ....component.internal import positions_of, record_of
from ....component.paper_table import paper_table
from ....component.table import position_table
from ....exceptions import InputError, VlbikinWarning
from ...formats.files import PathLike
from ...formats.plain import Document
from ...formats.writing import chosen, write_document, writer_for
from ..components import read_components

_FOR_PRINT = (".tex", ".mrt", ".txt")


def write_positions(
    components: ComponentCollection, path: PathLike, overwrite: bool, columns: Any
) -> None:
    """Write a row for each feature and epoch: for print, or to be read again."""
    writer_for(path, overwrite)
    extension = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    members = [member for member in components if len(positions_of(member).t)]
    if not members:
        raise InputError(
            "there are no positions to write; vlbikin.io.write_trajectories writes published fits"
        )
    if extension in _FOR_PRINT:
        table = paper_table(components, latex=extension == ".tex")
        write_document(Document("components", table), path, overwrite, columns=columns)
    else:
        table = position_table(members, components.meta, stored=True)
        _require_same_labels(table, members)
        table = with_companions(table, names) if (names := chosen(table, columns)) else table
        for name in table.colnames:
            if extension == ".csv" and getattr(table[name], "unit", None):
                table.rename_column(name, f"{name} ({table[name].unit})")
        write_document(Document("positions", table), path, overwrite)
    if empty := [member.name for member in components if not len(positions_of(member).t)]:
        checks.warn(f"{len(empty)} feature(s) have no positions to write: {listed(empty, 5)}")
    if fits := [member.name for member in members if record_of(member).published]:
        checks.warn(
            f"the published fits of {len(fits)} feature(s) are not written, only their positions; "
            "vlbikin.io.write_trajectories writes fits"
        )


def _require_same_labels(table: QTable, members: list[Component]) -> None:
    """Refuse a label that a reader takes for something else, such as "-" or a footnote."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", VlbikinWarning)
        try:
            found = {member.name for member in read_components(table)}
        except InputError as error:
            raise InputError(f"the table would not read back: {error}") from None
    if lost := [member.name for member in members if member.name not in found]:
        raise InputError(f"the name of {lost[0]} would not read back; change it with relabel()")
