"""Tables of sources: sky positions, redshifts and distances."""

import re
from itertools import compress
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from ..._numerics import Bools, Floats
from ..._utils.columns import SOURCE, Field, build_table
from ..._utils.source_names import match_sources, source_key
from ..._utils.text import listed
from ..columns.headers import header_unit, key
from ..columns.options import TableFile, with_options
from ..columns.placeholders import placeholders
from ..columns.roles import SOURCE_NAMES, Roles, Schema
from ..columns.sky import SKY_SCHEMA, open_sky_table, read_sky
from ..formats.raw import RawColumn, shown

SOURCE_SCHEMA: Schema = {
    "source": f"{SOURCE_NAMES} | b1950name iauname objectname objname targetname blazar quasar "
    "galaxy | commonname mainid | id",
    **SKY_SCHEMA,
    "redshift": "redshift z | zspec specz zsp redshiftspec specredshift zem zbest",
    "redshift_limit": "lz lredshift lzspec | zlim zlimit zflag flagz fz uz",
    "distance": "",  # told by its unit too; see `_claim_distance`
}
SOURCE_FIELDS = (
    Field("ra", u.deg, "pos.eq.ra;meta.main", "Right ascension of the source (ICRS)", ".7f", True),
    Field("dec", u.deg, "pos.eq.dec;meta.main", "Declination of the source (ICRS)", ".7f", True),
    Field("redshift", float, "src.redshift", "Redshift of the source", None, True),
)
DISTANCE = Field("distance", u.Mpc, "pos.distance", "Distance of the source", ".4g", True)

_DISTANCE_NAME = re.compile(r"(?:source|lum|luminosity)?(?:distance|dist|dl?)([kmg]?pc)?")
_PARSECS = {"pc": u.pc, "kpc": u.kpc, "mpc": u.Mpc, "gpc": u.Gpc}
_WITH_UNIT = re.compile(r"(.*\d)\s*([kmg]?pc)", re.IGNORECASE)
#: A limit, a guess or a range: ``>0.6``, ``~0.6``, ``0.6?``, ``0.6:``, ``(0.6)``, ``0.6-1.2``.
_UNSURE = re.compile(r"[<>≤≥≳≲~≈]|\\[gl](?:eq?|trsim|esssim)|\d\s*[?:]$|^\(.*\)$|\d\s*[-–]\s*\d")
_UNSURE_MARK = re.compile(r"[<>≤≥≳≲~≈?:]|\\[gl]|lower|upper|lim", re.IGNORECASE)
_PLACEHOLDER = 9.9  # catalogues write 9.99 or 99 for "unknown", as they do 0 and -1
_OTHER_REDSHIFT = re.compile(r"z.*|.*redshift.*|(?:ned|simbad|sdss|best|host|spectro).*z")
#: Errors, limits, flags and notes of a redshift, rough estimates of it, and other words with z.
_NO_RIVAL = re.compile(
    r"^[elu]redshift|err|unc|sig|lim|min|max|lo$|low|hi$|high|up|flag|q|conf|warn|ref|src|source"
    r"|type|note|ph|abs|mag|band|zen|zero|zone|zp"
)


def read_sources(data: Any, **options: Any) -> QTable:
    """Read a table of sources with their sky positions, redshifts or distances.

    See :ref:`sources` for the names and forms that are understood.

    Parameters
    ----------
    data : path-like or `~astropy.table.Table`
        A row for each source.
    **options
        Reading options, as for `~vlbikin.read_components`, such as ``columns`` or ``units``.

    Returns
    -------
    `~astropy.table.QTable`
        ``source``, ``ra`` and ``dec`` (ICRS, in degrees) and ``redshift``, masked where unknown;
        also ``distance`` in Mpc, if the table has any. It can be passed wherever a table of
        sources is taken.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from astropy.table import Table
    >>> table = Table({"jet": ["3C 279", "PKS 1424+240"], "z": ["0.536", ""]})
    >>> vk.io.read_sources(table, columns={"source": "jet"})["redshift"].tolist()
    [0.536, None]
    """
    roles, names, values = _read(with_options(data, takes_keywords=True, **options))
    distance = [DISTANCE] if "distance" in roles else []
    table = build_table((SOURCE, *SOURCE_FIELDS, *distance), {"source": names, **values})
    table.meta["reading"] = roles.finish()
    return table


def all_sources(data: Any) -> tuple[list[str], dict[str, Floats]]:
    """Return every name of a table, and the values that `source_values` gives for them."""
    roles, names, values = _read(data)
    roles.finish()
    return names, values


def source_values(data: Any, wanted: list[str]) -> dict[str, Floats]:
    """Return each name's ``ra``, ``dec`` (deg), ``redshift`` and ``distance`` (Mpc), or NaN."""
    roles, names, values = _read(data)
    table, spelling = roles.table, match_sources(wanted, names)
    table.notes += _notes_on_matches(list(dict.fromkeys(wanted)), spelling)
    first = table.meta.get("reading") or {}
    if again := first.get("kind") == "sources" and table.format == "astropy table":
        table.name = first["file"]  # it comes from `read_sources`, which knows the file
    roles.finish()
    if again:
        table.keep_record(lambda: first | {"notes": first["notes"] + table.notes})
    row_of = {name: row for row, name in enumerate(names)}
    rows = [row_of[spelling[name]] if name in spelling else -1 for name in wanted]
    return {name: np.append(column, np.nan)[rows] for name, column in values.items()}


def reading_meta(file: TableFile) -> dict[str, Any]:
    """Return what an output stores of how a table of sources was read."""
    reading = file.reading
    return {"sources_reading": reading._record} if reading else {}


def _notes_on_matches(wanted: list[str], spelling: dict[str, str]) -> list[str]:
    notes = []
    absent = [name for name in wanted if name not in spelling]
    if absent and not spelling:
        notes.append(f"it lists none of the sources ({listed(absent)}); check the names")
    elif absent:
        notes.append(f"{len(absent)} of {len(wanted)} source(s) are not listed: {listed(absent)}")
    loose = [f"{a} as {b}" for a, b in spelling.items() if source_key(a) != source_key(b)]
    if loose:
        notes.append(f"apart from a catalogue's prefix, it lists {listed(loose)}")
    return notes


def _read(data: Any) -> tuple[Roles, list[str], dict[str, Floats]]:
    roles = open_sky_table(data, SOURCE_SCHEMA, "sources")
    table = roles.table
    if roles.options.source is None or len(table) > 1:
        column = roles["source"]
        table.refuse_repeats(roles.sources(), column)
    position = read_sky(roles)
    needs_distance = position is None and "redshift" not in roles
    _claim_distance(roles, needs_distance)
    if needs_distance and "distance" not in roles:
        raise roles.missing("'redshift', nor for 'ra' and 'dec', nor for 'distance'")
    unknown = np.full(len(table), np.nan)
    ra, dec = position or (unknown, unknown)
    redshift = _redshifts(roles) if "redshift" in roles else unknown
    if position is None:
        unread = roles.unused(re.compile("ra(?!di|ti|ng).*|alpha.*|.*coord.*"))
        roles.ask(unread, "no position is read", "{} holds it", "ra and dec")
    if "redshift" not in roles:
        unread = roles.unused(re.compile("z.{0,6}|.*redshift.*|photo?z"))
        roles.ask(unread, "no redshift is read", "{} holds it", "redshift")
    elif "redshift" not in roles.chosen:
        _check_other_redshifts(roles, redshift)
    distance = _distances(roles) if "distance" in roles else unknown
    values = {"ra": ra, "dec": dec, "redshift": redshift, "distance": distance}
    return roles, roles.sources(), values


def _claim_distance(roles: Roles, needed: bool) -> None:
    """Take a column for the distance if it is in parsecs: many a "dist" is an angle on the sky."""
    if not roles.is_open("distance"):
        return
    named = roles.unused(_DISTANCE_NAME)
    for column in sorted(named, key=lambda c: not key(c.name).startswith("dist")):
        roles.assign("distance", column, "its name")
        unit = header_unit(column) or roles.given_unit("distance") or _unit_in_name(column)
        if unit is not None and not unit.is_equivalent(u.pc):
            roles.drop("distance")
        elif unit or needed or any(map(_WITH_UNIT.fullmatch, column.text())):
            return
        else:
            roles.drop("distance")
            if key(column.name) != "d":
                roles.table.notes.append(f"{shown(column.name)} is not read: {_no_unit(roles)}")


def _unit_in_name(column: RawColumn) -> u.UnitBase | None:
    """Return the unit of a header such as ``dist_Mpc``."""
    match = _DISTANCE_NAME.fullmatch(key(column.name))
    return _PARSECS.get(match[1]) if match else None


def _distances(roles: Roles) -> Floats:
    """Return the distances in Mpc. A cell may have its own unit, as in ``2.39 kpc``."""
    table, column = roles.table, roles["distance"]
    if in_name := _unit_in_name(column):
        roles.known_units[key(column.name)] = in_name
    unit = roles.stated_unit("distance", u.Mpc)
    cells, factors = [], []
    for cell in column.text():
        match = _WITH_UNIT.fullmatch(cell)
        own = _PARSECS[match[2].lower()] if match else unit
        cells.append(match[1] if match else cell)
        factors.append(own.to(u.Mpc) if own else np.nan)
    unsure = np.array([bool(_UNSURE.search(cell)) for cell in cells], dtype=bool)
    numbers = table.numbers(column, np.where(unsure, "", cells).tolist())
    unknown = unsure | (numbers <= 0) | placeholders(numbers, signed=False)
    bare = ~unknown & ~np.isnan(numbers) & np.isnan(factors)
    table.refuse(bare, column, f"is bare: {_no_unit(roles)}")
    mpc = np.where(unknown, np.nan, numbers * factors)
    table.refuse(np.isinf(mpc) | (mpc < 1e-6), column, "is no source's distance; check its unit")
    _note_sources(
        roles, unknown, "the distance of {} is a limit, a guess or a placeholder: unknown"
    )
    return mpc


def _note_sources(roles: Roles, rows: Bools, note: str) -> None:
    """Tell of the sources of these rows, if there are any; their names fill the ``note``."""
    if rows.any():
        roles.table.notes.append(note.replace("{}", listed(compress(roles.sources(), rows))))


def _check_other_redshifts(roles: Roles, z: Floats) -> None:
    """Refuse a column with as good a name that disagrees; tell of any other that says more."""
    table, used = roles.table, roles["redshift"]
    for column in roles.unused():
        name = key(column.name)
        usual = name in SOURCE_SCHEMA["redshift"].split()
        if not usual and (not _OTHER_REDSHIFT.fullmatch(name) or _NO_RIVAL.search(name)):
            continue
        other = table.numbers_or_nan(column)
        differs = _is_redshift(other) & ~np.isclose(z, other, rtol=0.01, atol=5e-4)  # or rounded
        if usual and (differs & ~np.isnan(z)).any():
            raise roles.rivals("redshift", used, column)
        note = (
            f"{shown(used.name)} is read as the redshift, but {shown(column.name)} says otherwise "
            f"of {{}}; choose with {table.option(columns={'redshift': 'NAME'})}"
        )
        _note_sources(roles, differs, note)


def _is_redshift(z: Floats) -> Bools:
    return (z > 0) & (z < _PLACEHOLDER)


def _no_unit(roles: Roles) -> str:
    return f"a distance needs a unit; give one with {roles.option(units={'distance': 'Mpc'})}"


def _redshifts(roles: Roles) -> Floats:
    table, column = roles.table, roles["redshift"]
    if (unit := header_unit(column)) and not unit.is_equivalent(u.one):
        cause = f"a redshift has no unit, and this has '{unit}'; name another column, or none, with"
        raise table.error(f"{cause} {table.option(columns={'redshift': 'NAME'})}", column=column)
    unsure = column.rows_with(_UNSURE.search)
    z = table.numbers(column, np.where(unsure, "", column.text()).tolist())
    table.refuse(np.isinf(z), column, "is not a redshift")
    if "redshift_limit" in roles:
        unsure |= roles["redshift_limit"].rows_with(_UNSURE_MARK.match)
    for rows, what in ((unsure, "limits or guesses"), (z >= _PLACEHOLDER, "placeholders")):
        _note_sources(roles, rows, f"{rows.sum()} redshift(s) are {what}, and so unknown: {{}}")
    return np.where(_is_redshift(z) & ~unsure, z, np.nan)
