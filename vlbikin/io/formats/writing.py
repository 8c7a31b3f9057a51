"""Tables to files. The extension chooses the format."""

from collections.abc import Callable, Sequence
from pathlib import Path

from astropy.table import Table

from ..._utils.columns import with_companions
from ...exceptions import InputError
from . import ecsv, fits, latex_out, mrt, text, votable
from .files import PathLike, require_writable, write_bytes
from .plain import VERSION_KEY, Document

_WRITERS: dict[str, Callable[[Document], bytes]] = {
    ".ecsv": ecsv.render,
    **dict.fromkeys((".vot", ".votable", ".xml"), votable.render),
    **dict.fromkeys((".fits", ".fit"), fits.render),
    ".csv": text.render,
    **dict.fromkeys((".mrt", ".txt"), mrt.render),
    ".tex": latex_out.render,
}


def writer_for(path: PathLike, overwrite: bool) -> Callable[[Document], bytes]:
    """Return the writer of a path; raise now, before any long work, if it cannot be written."""
    extension = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if extension not in _WRITERS:
        raise InputError(f"{path}: the extension must be one of {', '.join(_WRITERS)}")
    require_writable(path, overwrite)
    return _WRITERS[extension]


def write_document(
    document: Document,
    path: PathLike,
    overwrite: bool,
    *,
    plain: bool = False,
    columns: Sequence[str] | None = None,
) -> None:
    """Write a table with its metadata and, where the format can hold one, its companion."""
    render, table = writer_for(path, overwrite), document.table
    names = chosen(table, columns)
    if not columns and render in (latex_out.render, mrt.render):
        names = [name for name in table.meta.get("paper_columns", ()) if name in table.colnames]
    if names:
        if render is not latex_out.render:
            notes = table.meta.get("paper_notes", ()) if render is mrt.render else ()
            table = with_companions(table, names, notes)
            table.meta = {key: value for key, value in table.meta.items() if key != VERSION_KEY}
        document = Document(document.name, table, None, tuple(names))
    if plain and render is ecsv.render:
        render = ecsv.render_plain
    write_bytes(path, render(document), overwrite)


def chosen(table: Table, columns: Sequence[str] | None) -> list[str]:
    """Return the columns that the user names, which must exist; none for "all"."""
    names = [columns] if isinstance(columns, str) else list(columns or ())
    if (unknown := [name for name in names if name not in table.colnames]) and names != ["all"]:
        raise InputError(
            f"there is no column {unknown[0]!r}; the columns are {', '.join(table.colnames)}"
        )
    return [] if unknown else names


def write_table(
    table: Table,
    path: PathLike,
    *,
    overwrite: bool = False,
    plain: bool = False,
    columns: Sequence[str] | None = None,
) -> None:
    """Write any of vlbikin's tables, whole or not at all.

    Unlike astropy's own writers it takes Time columns in every format, as Julian years (TT).

    Parameters
    ----------
    table : `~astropy.table.Table`
        Columns of text, numbers, Quantities and Times, which may be masked.
    path : path-like
        Ending in ``.ecsv``, ``.vot``, ``.fits``, ``.csv``, ``.mrt`` or ``.tex``, and optionally
        ``.gz``.
    overwrite : bool
        Whether to replace an existing file.
    plain : bool
        Whether to write ECSV as plain columns with units, which TOPCAT and STILTS open.
        Otherwise it holds astropy's Quantities and Times. The other formats are always plain.
    columns : list of str or "all", optional
        The columns to write, each with its errors. ``.tex`` and ``.mrt`` default to those of
        ``table.meta["paper_columns"]``, rounded by their errors. The other formats default to all.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from astropy.table import Table
    >>> from vlbikin.io import write_table
    >>> speeds = Table({"feature": ["C1"], "speed": [0.5132], "speed_err": [0.021]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "speeds.tex")
    ...     write_table(speeds, path)
    ...     "0.513" in path.read_text()
    True
    """
    write_document(Document("table", table), path, overwrite, plain=plain, columns=columns)
