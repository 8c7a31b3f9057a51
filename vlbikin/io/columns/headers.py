"""Column names and unit strings as people write them."""

import re
import unicodedata
import warnings
from functools import lru_cache
from typing import Any

import astropy.units as u

from ..formats.markup import plain_text
from ..formats.raw import RawColumn, RawTable

_SYMBOLS = str.maketrans(
    {"α": "alpha", "δ": "delta", "θ": "theta", "σ": "sigma", "μ": "mu", "φ": "phi", "ν": "nu"}
    | {"λ": "lambda", "ρ": "rho", "ψ": "psi", "∆": "d"}
)
_SPELLINGS = {
    **dict.fromkeys(("mas", "milliarcsec", "milliarcsecond", "milliarcseconds"), "mas"),
    **dict.fromkeys(("uas", "μas", "muas", "microas", "microarcsec", "microarcseconds"), "uas"),
    **dict.fromkeys(("arcsec", "as", '"', "''", "′′", "arcseconds"), "arcsec"),
    **dict.fromkeys(("deg", "degree", "degrees", "°", "o"), "deg"),
    **dict.fromkeys(("rad", "radian", "radians"), "rad"),
    **dict.fromkeys(("d", "day", "days"), "d"),
    **dict.fromkeys(("y", "yr", "year", "years"), "yr"),
    **{"arcmin": "arcmin", "jy": "Jy", "mjy": "mJy", "hz": "Hz", "mhz": "MHz", "ghz": "GHz"},
}
_NO_UNIT = frozenset({"", "-", "--", "---", "none"})
_BRACKETED = re.compile(r"(.+?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_BRACKETED_WITHIN = re.compile(r"(.+?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])([\s_.-]*\w[\w .]*)")
_VALUE_SUFFIX = re.compile(r"[\s_.]+val(?:ue)?$", re.IGNORECASE)
_DIFFERENCE = re.compile(r"δ(?=\s?[^\W\d_])")  # "Δx", where a last δ is the declination
_COSINE = re.compile(r"[\s_*·×]*\\?cos[\s_]*(?:\((?:δ|delta|dec?)\)|δ|delta|dec)", re.IGNORECASE)
_NEGATED = re.compile(r"[\s$(]*(?:[-−–]\s*[^\s\d-]|(?:minus|neg|negative)[\s_])", re.IGNORECASE)
_SUFFIXED = re.compile(
    r"(.+?)[\s_,/]+((?:[mu]as|[µμ]as|arcsec|deg|rad|[mu]?Jy|[MG]?Hz)(?:/yr?\^?2?)?)", re.IGNORECASE
)
_WORD = re.compile(r"[^\W\d_]+|°|\"|''|′′")


def split_header(name: str) -> tuple[str, str | None]:
    """Return a header's name and the unit in it: ``r (mas)``, ``pa_deg``, ``x [uas]_err``."""
    name = unicodedata.normalize("NFKC", name).strip()
    if len(name) >= 200:
        return name, None
    name = _VALUE_SUFFIX.sub("", _COSINE.sub("", plain_text(name)))
    if match := _BRACKETED.fullmatch(name) or _SUFFIXED.fullmatch(name):
        return match[1], match[match.lastindex or 2]
    if (match := _BRACKETED_WITHIN.fullmatch(name)) and is_unit(unit := match[2] or match[3]):
        return match[1] + match[4], unit
    return name, None


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return a header's name without its unit, sign, letter case, spaces and punctuation."""
    bare = re.sub(r"^(?:minus|neg|negative)[\s_]", "", split_header(name)[0].casefold())
    bare = "".join(filter(str.isalnum, _DIFFERENCE.sub("d", bare).translate(_SYMBOLS)))
    return re.sub(r"(?<=jd)\d{4,}$", "", bare)  # "MJD-50000" is an MJD, with an offset


def is_negated(name: str) -> bool:
    """Tell whether a header such as ``-ΔRA`` says that the numbers have the opposite sign."""
    return bool(_NEGATED.match(name))


def is_unit(text: str | None) -> bool:
    """Tell whether a text is a unit."""
    try:
        return text is not None and len(text) < 60 and bool(parse_unit(text))
    except ValueError:
        return False


def column_keys(table: RawTable) -> set[str]:
    """Return the `key` of each of a table's columns."""
    return {key(column.name) for column in table.columns}


def parse_unit(unit: Any) -> u.UnitBase | None:
    """Return the unit that is meant, or None for "no unit"; raise ValueError if unknown."""
    if isinstance(unit, u.UnitBase) and not isinstance(unit, u.UnrecognizedUnit):
        return None if unit == u.one else unit
    text = unicodedata.normalize("NFKC", plain_text(str(unit))).strip("()[] ").replace("−", "-")
    text = re.sub(r"(?<=[a-z])\.$", "", text)  # "deg."
    if text.casefold() in _NO_UNIT:
        return None
    text = _WORD.sub(lambda word: _SPELLINGS.get(word[0].casefold(), word[0]), text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", u.UnitsWarning)
        try:
            return u.Unit(text)
        except ValueError:
            return u.Unit(text, format="cds")


def header_unit(column: RawColumn) -> u.UnitBase | None:
    """Return the unit that a column states, if astropy knows it."""
    text = column.unit or split_header(column.name)[1]
    try:
        return parse_unit(text.replace("photons", "ph") if isinstance(text, str) else text)
    except ValueError:
        return None


def is_small_angle(unit: u.UnitBase | None) -> bool:
    """Tell a unit of offsets and sizes, such as mas, from one of directions."""
    return unit is not None and unit.is_equivalent(u.deg) and unit.to(u.deg) < 0.5
