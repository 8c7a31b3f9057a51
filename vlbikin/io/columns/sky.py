"""Positions on the sky, in any usual spelling and frame, to ICRS degrees."""

import re
import warnings
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from ..._numerics import Floats
from ..formats.raw import RawColumn, shown
from .cells import MISSING, Cells
from .headers import (
    column_keys,
    header_unit,
    is_small_angle,
    is_unit,
    key,
    parse_unit,
    split_header,
)
from .opening import open_rows
from .roles import Roles, Schema

SKY_SCHEMA: Schema = {
    "ra": "raj2000 raicrs ra2000 | ra radeg rightascension | rab1950 ra1950",
    "dec": "decj2000 dej2000 decicrs deicrs dec2000 de2000 | dec de decl decdeg dedeg declination "
    "| decb1950 deb1950 dec1950 de1950",
    "ra_dec": "radec radecj2000 radecb1950 coordinates coords j2000coordinates j2000position",
    "ra_h": "rah",
    "ra_m": "ram",
    "ra_s": "ras",
    "dec_sign": "design decsign",
    "dec_d": "ded decd",
    "dec_m": "dem decm",
    "dec_s": "des decs",
    "glon": "glon gallon galacticlongitude lii",
    "glat": "glat gallat galacticlatitude bii",
}

_SEXAGESIMAL = re.compile(r"\d[: hd°]+\d")
_PLACEHOLDER = re.compile(r"(?:[-−]99+|\+?999+)(?:[.,][09]*)?")
_SIGNED_PAIR = re.compile(r"J?([^+\-−–]*[^+\-−–\s,])[\s,]*([+\-−–].*)")
_FRAME_NAME = re.compile(r"ICRS|J?2000(?:\.0)?|B?1950(?:\.0)?|B1[89]\d\d", re.IGNORECASE)
_FRAME_IN_PROSE = re.compile(r"ICRS|J2000|B1[89]\d\d|(?<=\()(?:1950|2000)")
_IN_DEGREES = re.compile(r"\bd+:?m+:?s+\b", re.IGNORECASE)
_EQUINOX_NAMES = "equinox epoch frame system radesys"
_B1950 = re.compile(r"B?1950(?:\.0)?|FK4", re.IGNORECASE)
_HOURS = ("h", "hr", "hrs", "hour", "hours", "hourangle")
_SAME_PLACE = 2 / 60  # degrees; a rounded copy of a position lies nearer than this
_FRAMES = ("icrs", "fk5", "fk4", "fk4noeterms", "galactic")


class _Frame(NamedTuple):
    name: str = "icrs"
    equinox: str | None = None


def open_sky_table(data: Any, schema: Schema, kind: str) -> Roles:
    """Open a table whose schema includes `SKY_SCHEMA`, and that may give its positions twice."""
    table = open_rows(data, schema, kind)
    unit, own = table.options.split_units()
    if is_unit(str(unit)) and not is_small_angle(parse_unit(unit)):  # one unit for the position
        keys = column_keys(table)
        galactic = keys & set(SKY_SCHEMA["glon"].split()) and keys.isdisjoint(
            SKY_SCHEMA["ra"].split()
        )
        axes = ("glon", "glat") if galactic else ("ra", "dec")
        units = dict.fromkeys(axes[:1] if parse_unit(unit) == u.hourangle else axes, unit)
        table.change_options(units=units | own)
    return Roles(table, {**schema, "ra": "", "dec": ""}, kind)


def read_sky(roles: Roles) -> tuple[Floats, Floats] | None:
    """Return each row's ICRS position in degrees, NaN where blank; None if the table has none."""
    copies = _claim(roles)
    chosen = {role for role, name in roles.chosen.items() if name}
    present = [form for form in _FORMS if any(role in roles for role in form)]
    if not present:
        return None
    form = next((form for form in present if chosen.intersection(form)), present[0])
    position = _to_icrs(roles, form, *_FORMS[form](roles))
    if form == ("ra", "dec"):
        for copy in copies:
            _require_agreement(roles, position, copy)
    return position


def _claim(roles: Roles) -> list[tuple[RawColumn, RawColumn]]:
    """Claim the best pair of columns, and return any other pairs with equally good names."""
    for column in roles.unused():
        if column.name.casefold() in ("de-", "dec-") and roles.is_open("dec_sign"):
            roles.assign("dec_sign", column, "its name")
        bare = {"l": "glon", "b": "glat"}.get(key(column.name), "")
        if bare and column.meta.get("frame") == "galactic" and roles.is_open(bare):
            roles.assign(bare, column, "its name and its frame")
    ras, decs = (_candidates(roles, role) for role in ("ra", "dec"))
    for role, columns in (("ra", ras), ("dec", decs)):
        if len(columns) > 1 and len(ras) != len(decs):
            raise roles.rivals(role, *columns[:2])
        if columns:
            roles.assign(role, columns[0], "its name")
    return list(zip(ras[1:], decs[1:], strict=True))


def _candidates(roles: Roles, role: str) -> list[RawColumn]:
    """Return the columns with a role's best name, with those that VizieR computed first."""
    if not roles.is_open(role):
        return []
    for tier in SKY_SCHEMA[role].split("|"):
        if columns := roles.unused(tier):
            return sorted(columns, key=lambda c: (c.name[:1] != "_", _frame(c).name != "icrs"))
    return [c for c in roles.unused() if c.name.endswith(f".{role}")]  # from a SkyCoord


def _require_agreement(
    roles: Roles, position: tuple[Floats, Floats], copy: tuple[RawColumn, RawColumn]
) -> None:
    """Raise unless a second pair of columns holds the same positions."""
    from astropy.coordinates import angular_separation

    table = roles.table
    ra, dec = (
        _sexagesimal(table, column, column.text(), unit)
        if _is_sexagesimal(column.text())
        else table.numbers(column)
        for column, unit in zip(copy, (u.hourangle, u.deg), strict=True)
    )
    if _frame(copy[0]) == _frame(roles["ra"]) == _Frame():
        apart = np.degrees(angular_separation(*np.radians([*position, ra, dec])))
        if (apart > _SAME_PLACE).any():
            raise roles.rivals("ra", roles["ra"], copy[0])


def _from_pair(roles: Roles) -> tuple[Floats, Floats]:
    return _angle(roles, "ra"), _angle(roles, "dec")


def _from_galactic(roles: Roles) -> tuple[Floats, Floats]:
    return roles.quantity("glon", u.deg) % 360, roles.quantity("glat", u.deg)


def _from_parts(roles: Roles) -> tuple[Floats, Floats]:
    """Read the seven columns of a CDS table, from RAh to DEs."""
    table = roles.table

    def total(whole: str, minutes: str, seconds: str) -> Floats:
        value = np.abs(table.numbers(roles[whole]))
        for role, share in ((minutes, 60), (seconds, 3600)):
            if role in roles or role == minutes:
                part = np.nan_to_num(table.numbers(roles[role]))
                table.refuse((part < 0) | (part > 60), roles[role], "is not from 0 to 60")
                value += part / share
        return value

    signs = [cell[:1] for cell in roles["dec_d"].text()]
    south = np.isin(signs, list("-−–"))
    if "dec_sign" in roles:
        signs = roles["dec_sign"].text()
        table.refuse(~np.isin(signs, ["", *"+-−–"]), roles["dec_sign"], "is not a sign")
        south |= np.isin(signs, list("-−–"))
    dec = total("dec_d", "dec_m", "dec_s")
    return 15 * total("ra_h", "ra_m", "ra_s"), np.where(south, -dec, dec)


def _from_one_column(roles: Roles) -> tuple[Floats, Floats]:
    table, column = roles.table, roles["ra_dec"]
    pairs = []
    for row, cell in enumerate(column.text()):
        fields = cell.replace(",", " ").split()
        half = len(fields) // 2
        if cell.casefold() in MISSING:
            pairs.append(("", ""))
        elif signed := _SIGNED_PAIR.fullmatch(cell):
            pairs.append((signed[1], signed[2]))
        elif len(fields) in (2, 6):
            pairs.append((" ".join(fields[:half]), " ".join(fields[half:])))
        else:
            cause = f"{shown(cell)} is not a right ascension and a declination"
            raise table.error(cause, row, column)
    ra, dec = (list(cells) for cells in zip(*pairs, strict=True))
    if _is_sexagesimal(ra):
        return _sexagesimal(table, column, ra, u.hourangle), _sexagesimal(table, column, dec, u.deg)
    table.explain(column, "decimal degrees")
    return table.numbers(column, ra), table.numbers(column, dec)


#: The ways to give a position, the best first: the roles of its two angles, and their reader.
_FORMS = {
    ("ra", "dec"): _from_pair,
    ("ra_h", "dec_d"): _from_parts,
    ("ra_dec", "ra_dec"): _from_one_column,
    ("glon", "glat"): _from_galactic,
}


def _angle(roles: Roles, role: str) -> Floats:
    """Read a decimal coordinate, or a sexagesimal one with right ascension in hours."""
    table, column = roles.table, roles[role]
    if _is_sexagesimal(column.text()):
        stated_as = f"{column.unit or ''} {split_header(column.name)[1] or ''}"
        in_hours = role == "ra" and not _IN_DEGREES.search(stated_as)
        if in_hours and header_unit(column) == u.deg:
            table.notes.append(
                f"{shown(column.name)} is said to be in degrees, but is sexagesimal and is read as "
                "hours; if it counts degrees, give its unit in the header as (d:m:s)"
            )
        return _sexagesimal(
            table, column, _without_placeholders(table, column), u.hourangle if in_hours else u.deg
        )
    values = table.numbers(column, _without_placeholders(table, column)) * roles.sign(role)
    stated = [str(text) for text in (column.unit, split_header(column.name)[1]) if text]
    words = [_FRAME_NAME.sub("", text).strip(" ,;") for text in stated]  # "RA (J2000, deg)"
    words.append(str(roles.given_unit(role) or ""))
    if role == "ra" and any(word.casefold() in _HOURS for word in words):
        table.explain(column, "decimal hours")
        return 15 * values
    if not any(map(_FRAME_NAME.search, stated)):
        unit, is_stated = roles.unit(role, u.deg), bool(roles.stated_unit(role, u.deg))
    else:
        units = [parse_unit(word) for word in words if is_unit(word)]
        unit, is_stated = next(filter(None, units), u.deg), bool(units)
        if not unit.is_equivalent(u.deg):
            raise table.error(f"the unit '{unit}' is wrong for '{role}'", column=column)
    known = values[~np.isnan(values)]
    if role == "ra" and not is_stated and len(known) > 4:
        for turn, name, given in (
            (24, "hours", {"ra": "hourangle"}),
            (2 * np.pi, "radians", "rad"),
        ):
            if known.max() <= turn < 2 * np.ptp(known):
                raise table.error(
                    f"every value is below {turn:.3g}, so it could be in {name} or in degrees; say "
                    f"{table.option(units=given)} or {table.option(units={'ra': 'deg'})}",
                    column=column,
                )
    return values * unit.to(u.deg)


def _without_placeholders(table: Cells, column: RawColumn) -> list[str]:
    """Return the cells, with blanks for numbers such as -999, which no coordinate can be."""
    unknown = column.rows_with(_PLACEHOLDER.fullmatch)
    table.note_missing(unknown, column)
    return np.where(unknown, "", column.text()).tolist()


def _is_sexagesimal(cells: list[str]) -> bool:
    return any(map(_SEXAGESIMAL.search, cells))


def _sexagesimal(table: Cells, column: RawColumn, cells: list[str], unit: u.UnitBase) -> Floats:
    from astropy.coordinates import Angle, IllegalSecondWarning

    table.explain(column, "sexagesimal")
    degrees = np.full(len(cells), np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IllegalSecondWarning)  # 59.96 s rounds to 60.0
        for row, cell in enumerate(cells):
            if cell.casefold() in MISSING:
                continue
            text = re.sub(r"^[-−–]\s*", "-", cell).replace(",", ".").replace("''", '"')
            try:
                if not _SEXAGESIMAL.search(cell):
                    raise ValueError
                degrees[row] = Angle(text, unit).deg
            except (ValueError, u.UnitsError):
                raise table.error(f"{shown(cell)} is not sexagesimal", row, column) from None
    return degrees


def _frame(column: RawColumn) -> _Frame:
    """Return the frame that a column's name states, or else its file, or else its description."""
    if key(column.name) in f"{SKY_SCHEMA['glon']} {SKY_SCHEMA['glat']}".split():
        return _Frame("galactic")
    word = _FRAME_NAME.search(column.name)
    if not word and column.meta.keys() & {"frame", "equinox"}:
        return _stated_frame(column.meta.get("frame"), column.meta.get("equinox"))
    word = word or _FRAME_IN_PROSE.search(column.description)
    year = word and re.search(r"1[89]\d\d", word[0])
    return _Frame("fk4", f"B{year[0]}") if year else _Frame()


def _stated_frame(system: str | None, equinox: str | None) -> _Frame:
    """Return the frame that a file states. With no system the equinox implies it, as in FITS."""
    year = re.fullmatch(r"([BJ]?)(\d{4}\.?\d*)", equinox or "")
    implied = "icrs" if not year else "fk4" if float(year[2]) < 1984 else "fk5"
    name = (system or implied).lower().replace("fk4-no-e", "fk4noeterms")
    if year:
        equinox = f"{year[1] or ('B' if name.startswith('fk4') else 'J')}{float(year[2]):g}"
    if name == "icrs" or (name == "fk5" and equinox in (None, "J2000")):
        return _Frame()
    return _Frame(name, None if name == "galactic" else equinox)


def _to_icrs(
    roles: Roles, form: tuple[str, str], longitude: Floats, latitude: Floats
) -> tuple[Floats, Floats]:
    """Check the angles, and convert them from the frame that their columns state."""
    table, (first, second) = roles.table, (roles[role] for role in form)
    table.refuse((longitude < 0) | (longitude > 360), first, "is not from 0 to 360 degrees")
    table.refuse(np.abs(latitude) > 90, second, "is not from -90 to 90 degrees")
    frames = {_frame(first), _frame(second)} - {_Frame()}
    frame = _Frame("galactic") if form == ("glon", "glat") else min(frames, default=_Frame())
    stated = (_FRAME_NAME.search(column.name) for column in (first, second))
    if len(frames) > 1 or (all(stated) and _frame(first) != _frame(second)):
        raise table.error(f"{shown(first.name)} and {shown(second.name)} are in different frames")
    if frame.name not in _FRAMES:
        raise table.error(
            f"positions in the frame {shown(frame.name)} cannot be read; convert them to ICRS",
            column=first,
        )
    known = ~np.isnan(longitude + latitude)
    half = np.isnan(longitude) != np.isnan(latitude)
    table.note_rows(half, "position(s) lack one coordinate, and so are unknown")
    if frame == _Frame():
        _note_unread_equinox(roles)
        return np.where(known, longitude, np.nan), np.where(known, latitude, np.nan)
    from astropy.coordinates import SkyCoord

    equinox = {"equinox": frame.equinox} if frame.equinox else {}
    try:
        sky = SkyCoord(longitude[known], latitude[known], unit=u.deg, frame=frame.name, **equinox)
    except ValueError:
        raise table.error(f"{shown(str(frame.equinox))} is no equinox", column=first) from None
    ra, dec = np.full((2, len(table)), np.nan)
    ra[known], dec[known] = sky.icrs.ra.deg, sky.icrs.dec.deg
    name = " ".join(filter(None, (frame.name.replace("fk", "FK"), frame.equinox)))
    table.notes.append(f"the positions are {name}, and are converted to ICRS")
    return ra, dec


def _note_unread_equinox(roles: Roles) -> None:
    for column in roles.unused(_EQUINOX_NAMES):
        if any(map(_B1950.fullmatch, column.text())):
            roles.table.notes.append(
                f"{shown(column.name)} speaks of B1950, but the positions are read as ICRS; to "
                "have all rows converted, call their columns RA (B1950) and Dec (B1950)"
            )
