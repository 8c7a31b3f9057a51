"""The MOJAVE XVIII table from VizieR."""

import io
from pathlib import Path

from ..component import ComponentCollection
from ..exceptions import InputError, VlbikinError
from ..io import read_components
from ..io.columns.headers import key
from ..io.formats import votable
from ..io.formats.files import PathLike, decode, read_bytes, write_bytes
from ..io.formats.typed import raw_from_table
from ..io.tables.positions.column_roles import holds_positions

_CATALOG = "J/ApJ/923/30"
_FILE = "mojave18_vizier.ecsv.gz"
#: The rows of the journal's table, and its columns that choose the sample. The reader would
#: do without some of them, and give another sample.
_ROWS = 42_821
_COLUMNS = ("ID", "F", "f_F", "r", "PA", "Robust")
_BY_HAND = (
    "Download the table of fitted jet features by hand, as apjac230ft4_mrt.txt from Lister et al. "
    f"2021 (ApJ 923, 30) or from VizieR's {_CATALOG}, and give that file to read_components"
)


def fetch_mojave(
    *, cache_dir: PathLike | None = None, refresh: bool = False, server: str | None = None
) -> ComponentCollection:
    """Return the jet features of MOJAVE XVIII (Lister et al. 2021), downloading them once.

    It needs astroquery, the extra ``vizier``. It is tested against a stand-in for VizieR, not
    against the live service.

    Parameters
    ----------
    cache_dir : path-like, optional
        Where the download is kept; by default ``vlbikin`` in astropy's cache folder.
    refresh : bool
        Whether to download it again.
    server : str, optional
        The host name of a VizieR mirror; by default astroquery's.

    Returns
    -------
    ~vlbikin.ComponentCollection

    Raises
    ------
    ~vlbikin.VlbikinError
        If VizieR cannot be reached, reports an error, or gives other rows or columns than the
        journal's table has. Nothing is then cached, and it says what to download by hand.
    """
    if cache_dir is None:
        from astropy.config import get_cache_dir

        cache_dir = Path(get_cache_dir()) / "vlbikin"
    path = Path(cache_dir).expanduser() / _FILE
    if refresh or not path.is_file():
        content = _per_epoch_table(_download(server))
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, content, overwrite=True)
    else:
        _check_cached(path)
    return read_components(path)


def _check_cached(path: Path) -> None:
    """Refuse a partial answer that an earlier release kept."""
    lines = decode(read_bytes(path), str(path))[0].split("\n")
    rows = [line for line in lines if line and not line.startswith("#")]
    names = rows[0].split() if rows else []
    if fault := _fault(names, len(rows[1:])):
        raise VlbikinError(f"{path} {fault}; download it again with refresh=True")


def _fault(names: list[str], rows: int) -> str | None:
    """Say how a table differs from the journal's."""
    if missing := [name for name in _COLUMNS if key(name) not in map(key, names)]:
        return f"has no column {missing[0]!r}"
    if rows != _ROWS:
        return f"has {rows:,} rows, and the journal's table has {_ROWS:,}"
    return None


def _download(server: str | None) -> bytes:
    try:
        from astroquery import cache_conf
        from astroquery.vizier import Vizier
    except ImportError:
        raise VlbikinError(
            f"fetching needs astroquery: pip install astroquery. Or: {_BY_HAND}"
        ) from None
    # "**" asks for every column, of which the flags are needed; -1 lifts the limit of 50 rows.
    service = Vizier(columns=["**"], row_limit=-1, **({"vizier_server": server} if server else {}))
    try:
        # astroquery's own cache would keep an error page, too.
        with cache_conf.set_temp("cache_active", False):
            response = service.get_catalogs_async(_CATALOG)
        response.raise_for_status()
    except OSError as error:
        raise VlbikinError(f"VizieR gave no answer ({type(error).__name__}). {_BY_HAND}") from error
    return bytes(response.content)


def _per_epoch_table(content: bytes) -> bytes:
    """Return the table of positions alone, once it is known to be whole and readable."""
    try:
        tables, shortfalls = votable.tables(content, "VizieR's answer")
        if shortfalls:
            raise InputError(f"VizieR's answer is incomplete: {shortfalls[0]}")
        found = [t for name, t in tables.items() if holds_positions(raw_from_table(t, name))]
        if len(found) != 1:
            raise InputError("VizieR's answer holds no single table of positions")
        if fault := _fault(found[0].colnames, len(found[0])):
            raise InputError(f"VizieR's table {fault}")
        read_components(found[0])
    except InputError as error:
        raise VlbikinError(f"{error}. {_BY_HAND}") from None
    text = io.StringIO()
    found[0].meta.clear()
    found[0].write(text, format="ascii.ecsv")
    return text.getvalue().encode()
