"""Columns that no role has read, but that look as if they should change the result."""

import re

import astropy.units as u
import numpy as np

from ..._numerics import Floats
from ..._numerics.tracks import length
from ...exceptions import InputError
from ..formats.raw import RawColumn, shown
from ..formats.text_lines import MONTH
from .cells import Cells, values_in
from .epochs import read_times
from .headers import header_unit, is_small_angle, key
from .roles import Roles

_ERROR_MARK = re.compile(r"error|err|uncertainty|unc|sigma|sig|stddev|std|rms")
_OF_POSITION = re.compile(
    r"(d|delta|rel)?(x|y|xy|r|ra|dec?|pa|theta|alpha|delta|east|north|rad|radius|fit)?"
    r"(off|offset|rel)?\d?|(pos|sep|dist|astrom|cent).*"
)
_SHORT_ERROR = re.compile(r"d(x|y|r|pa|theta)|e(ra|dec)")
_CORE_POSITION = re.compile(
    r"(core|ref|origin|nucleus)(d?[xy]|d?ra|d?dec|pos.*|off.*|shift.*)|(d?[xy]|d?ra|d?dec)(core|ref)"
    r"|[xy][c0]"
)
_ANGLE = re.compile(r"pa.{0,3}|.*(ang|theta|phi|psi|azim|direction).*")
_SIZE = re.compile(r"size|fwhm|maj|min|beam|diam|width")
_SHAPE = re.compile(rf"{_SIZE.pattern}|^[abd]$")
_BEAM = re.compile(r".*beam.*|e?b(maj|min).*|hpbw.*")
_BEAM_ANGLE = re.compile(r"bpa|.*beam.*(pa|angle|theta)|(pa|theta)beam")
_ELLIPSE = re.compile(
    r"[ed]?(fwhm|size|theta|semi)?(maj(or)?|min(or)?)(ax|axis|fwhm|size)?|e?(ax.*|aspect)?ratio"
    r"|ellip.*|eccentricity|e?b|ba"
)
_NO_DIRECTION = re.compile(r"ra|dec?|bpa|.*(evpa|pol|beam).*")
_NO_ANGLE = re.compile(r"snr|sn|tb|n|no|id|.*(chi|rms|flux|peak|temp|freq|epoch|year|mjd|num).*")
_DAY_AND_MONTH = re.compile(
    rf"\d\d?[/-]\d\d?|\d\d?\.\d\d?\.|\d\d?\W*{MONTH}|{MONTH}\W*\d\d?", re.IGNORECASE
)
_ORDERS = {"md": "mdy", "dm": "dmy"}
_DATE_PART = re.compile(r"\d|\w{3}|^[IVX]+$|[\u3000-\uffff]")  # a month in any language
_OTHER_EPOCHS = frozenset(
    {"mjd", "jd", "juliandate", "date", "obsdate", "dateobs", "epoch", "decimalyear", "year"}
)
_OTHER_SOURCES = re.compile(
    r"(blazar|quasar|galaxy|agn|source|src|obj|object|target|iau)(name|id|no|nr|num|number|index)?"
)
_SOURCE_NAME = re.compile(r"(?:[34]C|PKS|TXS|NGC|Mrk|OJ)[ _]?[\d+]|[BJ]?\d{4}[+-]\d{3,4}$")
_SAME_DATE = 0.11  # yr; an epoch may be cut to one decimal
_SAME_DAY = 1.5 / 365.25
_ACCELERATION = re.compile(r"acc|dmu|mudot")


def _is_error(column: RawColumn) -> bool:
    """Tell whether a column is named like the error of a position."""
    name, unit = key(column.name), header_unit(column)
    if column.name in ("±", "+/-") or _SHORT_ERROR.fullmatch(name):
        return True
    rest, marks = _ERROR_MARK.subn("", name)
    if not marks or _SHAPE.search(rest):
        return False
    if is_small_angle(unit):
        return True
    return name != "rms" and unit in (None, u.deg, u.rad) and bool(_OF_POSITION.fullmatch(rest))


def note_unread_errors(roles: Roles) -> None:
    """Tell of columns that may be the errors of positions that have none."""
    unread = filter(_is_error, roles.unused())
    errors = "x_err and y_err, r_err and pa_err, or position_err"
    roles.ask(unread, "the positions are fitted without errors", "{} are those", errors)


def note_unread_accelerations(roles: Roles) -> None:
    """Tell of columns that may be the accelerations of fits that have none."""
    unread = [
        column
        for column in roles.unused()
        if _ACCELERATION.search(key(column.name))
        or (header_unit(column) or u.one).is_equivalent(u.mas / u.yr**2)
    ]
    terms = "a_parallel and a_perpendicular, or ax and ay"
    roles.ask(unread, "every fit is taken as linear", "{} hold accelerations", terms)


def complete_years(roles: Roles, years: RawColumn, t: Floats) -> Floats:
    """Return the epochs. If all are whole years, look for the rest of the date in other columns.

    A day and a month in one column, such as ``03/04`` or ``Mar 4``, are read. Whatever else may
    be a part of a year gives a warning.
    """
    table = roles.table
    if ("month" in roles and years is roles.get("year")) or not _are_years(table, years):
        return t
    spare = [*roles.unused(), *roles.among(("month", "day"))]
    for column in spare:
        cells = [cell for cell in column.distinct()[0] if cell]
        if cells and all(_DAY_AND_MONTH.fullmatch(c) for c in cells):
            pairs = zip(column.text(), table.numbers(years), strict=True)
            dates = [f"{cell} {year:.0f}" if cell and year == year else "" for cell, year in pairs]
            order = _ORDERS.get("".join(re.findall("m(?=m|o)|d(?=d|a)", key(column.name))))
            roles.assign("day", column, "it completes the years")
            whole = RawColumn(roles["day"].name, dates)
            return read_times(table, whole, roles.options.epoch_format or order)
    parts = [column for column in spare if _may_divide_a_year(roles, column, years)]
    assumed, doubt = "every epoch is a whole year, so 1 January", "the rest of the date is in {}"
    roles.ask(parts, assumed, doubt, "year, month and day, or give dates or decimal years")
    return t


def _are_years(table: Cells, column: RawColumn) -> bool:
    values = table.numbers_or_none(column)
    return values is not None and bool(np.isin(values[~np.isnan(values)], range(1900, 2201)).all())


def _may_divide_a_year(roles: Roles, column: RawColumn, years: RawColumn) -> bool:
    """Tell a column with no unit that stands beside the years, or is no label or row count."""
    columns, values = roles.table.columns, roles.table.numbers_or_none(column)
    cells = values_in(column)
    if header_unit(column) not in (None, u.day, u.yr) or not cells:
        return False
    if values is None and not (len(cells) > 1 and all(map(_DATE_PART.search, cells))):
        return False
    if column in columns and abs(columns.index(column) - columns.index(years)) == 1:
        return True
    counts_rows = values is not None and len(values) > 2 and (np.diff(values) == 1).all()
    every_year, year = years.distinct()
    pairs = np.unique([column.distinct()[1], year], axis=1)
    return not counts_rows and np.bincount(pairs[0]).max() < len(every_year)  # a label recurs


def _follows(roles: Roles, column: RawColumn, other: RawColumn) -> bool:
    """Tell whether a column stands right after another, or after that one's error."""
    columns = roles.table.columns
    start, stop = columns.index(other) + 1, columns.index(column)
    return start <= stop and all(map(_is_error, columns[start:stop]))


def _is_free_length(roles: Roles, column: RawColumn) -> bool:
    """Tell whether a column holds numbers in a unit like mas, and is no error."""
    numeric = roles.table.numbers_or_none(column) is not None
    return numeric and is_small_angle(header_unit(column)) and not _is_error(column)


def check_polar_pair(roles: Roles) -> None:
    """Make sure that r and PA belong together, and neither is the fitted ellipse's."""
    table, r, pa = roles.table, roles["r"], roles["pa"]
    if _follows(roles, pa, r):
        return
    for column in roles.unused():
        beside = _follows(roles, pa, column) and not _SIZE.search(key(column.name))
        r_is_later = table.columns.index(r) > table.columns.index(pa)
        if beside and r_is_later and "r" not in roles.chosen and _is_free_length(roles, column):
            raise roles.rivals("r", column, r)
    if "pa" not in roles.chosen:
        _check_lone_angle(roles, r, pa)


def _check_lone_angle(roles: Roles, r: RawColumn, pa: RawColumn) -> None:
    """Refuse an angle that stands with the beam alone, and tell of one after any other ellipse."""
    table = roles.table
    before = dict(zip(table.columns[1:], table.columns, strict=False)).get(pa)
    if before is None:
        return
    name = _ERROR_MARK.sub("", key(before.name))
    beam_has_angle = any(_BEAM_ANGLE.fullmatch(key(column.name)) for column in table.columns)
    of_beam = _BEAM.fullmatch(name) and not beam_has_angle
    if not (of_beam or _ELLIPSE.fullmatch(name) or before in roles.among(("minor", "ratio"))):
        return
    doubt = (
        f"{shown(pa.name)} stands with the shape ({shown(before.name)}). If it is the direction "
        f"from the core, confirm that with {table.option(columns={'pa': 'NAME'})}; if it is the "
        "angle of the beam or the ellipse, fit the separation alone with "
        f"{table.option(columns={'pa': None})}"
    )
    if of_beam and not _follows(roles, r, pa):
        raise table.error(doubt)
    table.notes.append(f"the only angle is read as the direction from the core, but {doubt}")


def refuse_rival_offsets(roles: Roles) -> None:
    """Refuse dRA beside an RA that changes, or dx after another length: they may be errors."""
    if "x" in roles.chosen or roles.has_own_offsets():
        return
    table, pair = roles.table, (roles["x"], roles["y"])
    rivals = list(filter(roles.varies, roles.unused("ra")))
    if all(key(c.name).startswith("d") and not (table.numbers(c) < 0).any() for c in pair):
        lengths = [c for c in roles.unused() if _may_be_offset(roles, c) and roles.varies(c)]
        rivals += lengths if len(lengths) > 1 else []
    if rivals:
        raise table.error(
            f"columns {shown(rivals[0].name)} and {shown(roles['x'].name)} could both be 'x'; "
            f"choose x and y, and any errors, with {table.option(columns={'ROLE': 'NAME'})}"
        )


def _may_be_offset(roles: Roles, column: RawColumn) -> bool:
    if _SHAPE.search(key(column.name)) or _is_error(column):
        return False
    if header_unit(column) is not None:
        return _is_free_length(roles, column)
    columns = roles.table.columns
    before = any(columns.index(roles[role]) == columns.index(column) + 1 for role in ("x", "y"))
    return before and roles.table.numbers_or_none(column) is not None


def check_separations(roles: Roles) -> None:
    """Before r is fitted alone, make sure that no angle was overlooked."""
    if "pa" in roles.chosen or "link_probability" in roles:  # identify has made sure already
        return
    table = roles.table
    for column in roles.unused():
        name, unit = key(column.name), header_unit(column)
        if _NO_DIRECTION.fullmatch(name) or _is_error(column):
            continue
        if unit in (u.deg, u.rad) or _ANGLE.fullmatch(name):
            raise roles.missing(
                f"'pa', unless it is {shown(column.name)}",
                f"; to fit the separation alone, say {table.option(columns={'pa': None})}",
            )
        if unit is None and not _NO_ANGLE.fullmatch(name) and _follows(roles, column, roles["r"]):
            values = table.numbers_or_none(column)
            if values is not None and not (np.abs(values) > 360).any():
                assumed = "the separation is fitted alone"
                roles.ask([column], assumed, "{} is the position angle", "pa")


def refuse_unread_sources(roles: Roles) -> None:
    """Refuse a table with no source column if another column seems to name several sources."""
    if not roles.is_open("source"):
        return
    for column in roles.unused():
        names, numeric = column.distinct()[0], roles.table.numbers_or_none(column) is not None
        recur = not numeric or len(names) <= len(roles.table) / 2  # or it numbers the rows
        named = _OTHER_SOURCES.fullmatch(key(column.name)) and recur
        if len(names) > 1 and (named or sum(bool(_SOURCE_NAME.match(n)) for n in names) > 1):
            raise roles.table.error(
                "it may name several sources, whose features must not be merged; say so with "
                f"{roles.option(columns={'source': 'NAME'})}, or if all rows are one source, say "
                f"{roles.option(columns={'source': None})}",
                column=column,
            )


def check_other_epochs(roles: Roles, used: RawColumn, t: Floats) -> None:
    """Refuse a second column of epochs that disagrees with the one in use."""
    table = roles.table
    if roles.chosen.keys() & {"epoch", "year"} or roles.options.date is not None:
        return
    spare = roles.unused()
    if "month" not in roles and (year := roles.get("year")):
        spare.append(year)
    for column in spare:
        if key(column.name) not in _OTHER_EPOCHS or column is used:
            continue
        try:
            other = read_times(table, column)
        except InputError:
            continue
        apart = np.abs(other - t) > (1.01 if _are_years(table, column) else _SAME_DATE)
        if apart.mean() > 0.5:
            raise roles.rivals("epoch", used, column)
        if table.numbers_or_none(column) is None and key(used.name) in ("mjd", "jd"):  # both days
            apart = np.abs(other - t) > _SAME_DAY
        names = f"{shown(column.name)} than in {shown(used.name)}, which is used"
        table.note_rows(apart, f"row(s) have another epoch in {names}")


def note_unread_core_positions(roles: Roles) -> None:
    """Tell of columns that may say where the core is."""
    named = roles.unused(_CORE_POSITION)
    unread = [column for column in named if np.nan_to_num(roles.table.numbers_or_nan(column)).any()]
    if len(unread) > 1 and roles.options.origin is None and "core_x" not in roles.chosen:
        assumed = "the positions are taken as relative to the core"
        roles.ask(unread, assumed, "{} say where the core is", "core_x and core_y")


def note_swapped_errors(roles: Roles, xy: Floats, error: Floats) -> None:
    """Tell of positions that are smaller than their errors, and of errors read as positions."""
    both = np.isfinite(length(xy) + length(error)) & (length(xy) > 0)
    if both.any() and (length(error[both]) > length(xy[both])).mean() > 0.7:
        roles.table.notes.append(
            "most positions are smaller than their errors; check that the two are not swapped, "
            "and that their units are right"
        )
