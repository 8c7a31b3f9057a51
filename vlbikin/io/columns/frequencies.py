"""Keep observations at different frequencies out of one track."""

import re
from typing import Any

import astropy.units as u
import numpy as np

from ..._numerics import Bools
from ..._utils.text import listed
from ..._utils.units import scalar
from .cells import values_in
from .headers import header_unit, key, parse_unit
from .roles import Roles, Schema
from .row_flags import how_to_exclude

#: Frequencies within this ratio are one band; MOJAVE's run from 14.2 to 15.5 GHz.
SAME_BAND = 1.10
_SAME_SERIES = 1.02  # a flux changes with frequency sooner than a position does
_MAY_BE_MHZ = 100  # 610 is MHz at the GMRT, and 230 is GHz at the EHT
_MOST_BANDS = 6
_LISTED = 10
_IN_GHZ = re.compile(r"(\d+(?:\.\d+)?)[ _]?GHz")
_WITH_UNIT = re.compile(r"(\d+(?:\.\d+)?) ?([MG]Hz)", re.IGNORECASE)


FREQUENCY_SCHEMA: Schema = {
    "frequency": "frequency freq nu nuobs obsfreq freqobs ghz mhz",
    "band": "band wavelength lambda",
}


def claim_frequency(roles: Roles) -> None:
    """Find a frequency under any name, since missing one would mix bands unnoticed."""
    if not all(map(roles.is_open, FREQUENCY_SCHEMA)):
        return
    for column in roles.unused():
        name = key(column.name)
        if "width" in name:
            continue
        if "freq" in name or (header_unit(column) or u.one).is_equivalent(u.Hz):
            roles.claim("frequency", name)
        elif "band" in name or "wavelength" in name:
            roles.claim("band", name)
        elif roles.is_open("frequency") and all(map(_WITH_UNIT.fullmatch, column.distinct()[0])):
            roles.assign("frequency", column, "its values")


def select_frequency(roles: Roles) -> tuple[Bools, float | None]:
    """Return the rows of the one band to use, and its frequency in GHz if that is known."""
    table, wanted = roles.table, roles.options.frequency
    everything = np.ones(len(table), dtype=bool)
    mixing = isinstance(wanted, str) and wanted == "any"
    role = "frequency" if "frequency" in roles else "band"
    if role not in roles:
        return everything, None if mixing else _frequency_of_all(roles, wanted)
    column = roles[role]
    ghz = _gigahertz(roles) if role == "frequency" else None
    if ghz is None:
        bands = sorted(values_in(column))
        unknown, chosen = table.blank(column), column.rows_with(lambda cell: cell == str(wanted))
    else:
        bands = _bands(ghz)
        unknown, chosen = np.isnan(ghz), everything
        if wanted is not None and not mixing:
            chosen = np.abs(np.log(ghz / _wanted_gigahertz(roles, wanted))) <= np.log(SAME_BAND)
    shown = bands if len(bands) <= _LISTED else [*bands[: _LISTED - 1], "...", bands[-1]]
    listing = ", ".join(shown)
    if len(bands) > 1 and mixing:
        shift = "; no core shift is applied" if "feature" in roles.schema else ""
        table.notes.append(f"frequencies are mixed as asked ({listing}){shift}")
        return everything, None
    if len(bands) > 1 and wanted is None:
        raise table.error(
            f"the table mixes frequencies ({listing}); choose one with "
            f"{table.option('frequency')}, or 'any' to use them together",
            column=column,
        )
    if len(bands) > 1:
        table.refuse(unknown, column, "leaves open which frequency the row belongs to")
    keep = everything if wanted is None or mixing else chosen | unknown
    if not (keep & ~unknown).any() and bands:
        raise table.error(f"no row is at {wanted}; the table has {listing}", column=column)
    table.leave_out(~keep, "at another frequency", warn=False)
    if ghz is None or not bands:
        return keep, None
    kept = np.unique(ghz[keep & ~unknown])
    same = SAME_BAND if "feature" in roles.schema else _SAME_SERIES
    if not mixing and kept[-1] > kept[0] * same:
        lowest = column.cell(int(np.argmax(ghz == kept[0])))
        table.notes.append(
            f"the rows at {listed([f'{f:.4g}' for f in kept])} GHz are used as one band; to "
            f"keep them apart, {how_to_exclude(table, column, lowest)}"
        )
    return keep, float(np.nanmedian(ghz[keep]))


def _frequency_of_all(roles: Roles, given: Any) -> float | None:
    """Return the frequency of a table with no column for it: as stated, or as the user gives it."""
    table, flux = roles.table, roles.get("flux")
    stated = table.meta.get("frequency_ghz")
    if not isinstance(stated, int | float) or not stated > 0:
        named = set(_IN_GHZ.findall(f"{flux.name} {flux.description}")) if flux else set()
        stated = float(named.pop()) if len(named) == 1 else None
    if given is None:
        return stated or None
    for column in roles.unused():
        few = 1 < len(column.distinct()[0]) <= _MOST_BANDS and not table.says_yes_or_no(column)
        if few and "frequency" not in roles.chosen:
            raise roles.missing(
                f"'frequency', unless it is {column.name!r}",
                f"; if there is one frequency, add {table.option(columns={'frequency': None})}",
            )
    ghz = _wanted_gigahertz(roles, given)
    if stated and abs(np.log(ghz / stated)) > np.log(SAME_BAND):
        raise table.error(f"no row is at {given}; the table is at {stated:g} GHz")
    return ghz


def _gigahertz(roles: Roles) -> Any:
    """Return the frequencies, or None if the column holds labels such as "Q"."""
    column = roles["frequency"]
    if roles.table.numbers_or_none(column) is None:
        cells, which = column.distinct()
        try:
            return np.array([_quantity(cell).to_value(u.GHz) for cell in cells])[which]
        except (TypeError, ValueError):
            return None
    values = roles.table.numbers(column)
    values[values <= 0] = np.nan
    if unit := roles.stated_unit("frequency", u.GHz):
        return values * unit.to(u.GHz)
    roles.table.explain(column, "Hz, MHz or GHz, told from the size of the numbers")
    if (doubtful := (values >= _MAY_BE_MHZ) & (values < 1e3)).any():
        advice = f"state the unit with {roles.option(units={'frequency': 'MHz'})}"
        _note_bare(roles, values[doubtful][0], advice)
    # VLBI works from 0.1 to 1000 GHz, so the size of the numbers all but tells their unit.
    return values * np.select([values >= 1e7, values >= 1e3], [1e-9, 1e-3], 1.0)


def _bands(ghz: Any) -> list[str]:
    """Return the range of each band, as text."""
    bands: list[list[float]] = []
    for value in np.unique(ghz[~np.isnan(ghz)]):
        if not bands or value > bands[-1][0] * SAME_BAND:
            bands.append([value, value])
        bands[-1][1] = value
    return [" to ".join(dict.fromkeys(f"{end:.4g}" for end in band)) + " GHz" for band in bands]


def _quantity(given: Any) -> u.Quantity:
    spelled = isinstance(given, str) and _WITH_UNIT.fullmatch(given)
    return u.Quantity(float(spelled[1]), parse_unit(spelled[2])) if spelled else u.Quantity(given)


def _wanted_gigahertz(roles: Roles, wanted: Any) -> float:
    try:
        quantity = _quantity(wanted)
    except (TypeError, ValueError):
        raise roles.table.error(
            f"{roles.option('frequency')} must be like '15 GHz', or 'any', not {wanted!r}"
        ) from None
    is_bare = quantity.unit == u.one
    ghz = scalar(quantity * u.GHz if is_bare else quantity, u.GHz, "frequency", sign="positive")
    if is_bare and ghz >= _MAY_BE_MHZ:
        _note_bare(roles, ghz, f"give its unit, as in {roles.option(frequency=f'{ghz:g}MHz')}")
    return ghz


def _note_bare(roles: Roles, value: float, advice: str) -> None:
    roles.table.notes.append(f"the frequency {value:g} is taken as GHz, but may be MHz; {advice}")
