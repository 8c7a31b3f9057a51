"""What the name of a model's file says of its date, frequency and source."""

import re
from pathlib import Path
from typing import NamedTuple

from ...._utils import dates
from ....exceptions import InputError

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTH_NAME = r"(?P<month>jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DAY = r"(?P<day>0[1-9]|[12]\d|3[01])"
_SECOND = r"(?P=colon)(?P<second>[0-5]\d)(?!(?:[.p]\d+)?[-_ ]?[GM]Hz)"  # and not a frequency
_CLOCK = rf"(?:t(?P<hour>[01]\d|2[0-3])(?P<colon>[-_:]?)(?P<minute>[0-5]\d)(?:{_SECOND})?)?"
_CALENDAR_DATES = [
    re.compile(rf"(?<!\d){form}{_CLOCK}(?!\d)", re.IGNORECASE)
    for form in (
        rf"{_YEAR}(?P<gap>[-_. ]?)(?P<month>0[1-9]|1[0-2])(?P=gap){_DAY}",
        rf"{_YEAR}[-_. ]?{_MONTH_NAME}[-_. ]?(?P<day>\d\d?)",
        rf"(?P<day>\d\d?)[-_. ]?{_MONTH_NAME}[-_. ]?{_YEAR}",
    )
]
_MJD = re.compile(r"mjd[-_ ]?([3-9]\d{4}(?:\.\d+)?)(?!\d)", re.IGNORECASE)
_FREQUENCY = re.compile(r"(?<!\d)(\d{1,5}(?:[.p]\d+)?)[-_ ]?([GM])Hz", re.IGNORECASE)
#: MOJAVE's files have the band as a letter between the source and the date: 0506+056.u.2009_01_07
_BAND_LETTER = re.compile(r"\.[a-z]\d?\.$")
_NO_SOURCE = re.compile(r"(?:model(?:fit)?s?|mod|fit|final|epoch|ep|e|obs)?[-_ ]?\d{0,3}", re.I)
_SEPARATORS = "-_. "


class NameFacts(NamedTuple):
    """Each is None where the name does not say."""

    mjd: float | None
    ghz: float | None
    source: str | None


def name_facts(path: Path, *, dated: bool = False) -> NameFacts:
    """Read a file's name, and for a date that of its folder too.

    If the model is ``dated`` already, a name with no clear date is no fault.
    """
    try:
        mjd, span = _date(path.name, path)
    except InputError:
        if not dated:
            raise
        mjd, span = None, (0, 0)
    rest = path.name[: span[0]] + "/" + path.name[span[1] :]
    band = _FREQUENCY.search(rest)
    ghz = None
    if band:
        ghz = float(band[1].lower().replace("p", ".")) / (1 if band[2] in "Gg" else 1000)
    if mjd is None:
        return NameFacts(None if dated else _date(path.absolute().parent.name, path)[0], ghz, None)
    source = _BAND_LETTER.sub("", _FREQUENCY.sub("", path.name[: span[0]])).strip(_SEPARATORS)
    return NameFacts(mjd, ghz, None if _NO_SOURCE.fullmatch(source) else source)


def _date(name: str, path: Path) -> tuple[float | None, tuple[int, int]]:
    """Return the MJD in a name, and where it stands."""
    found = {float(match[1]): match.span() for match in _MJD.finditer(name)}
    for pattern in _CALENDAR_DATES:
        matches = [] if found else list(pattern.finditer(name))
        found |= {_mjd(match, path): match.span() for match in matches}
    if len(found) > 1:
        raise InputError(
            f"{path}: the name holds more than one date; list the models in a table with the "
            "columns file and epoch, and give that table instead"
        )
    return next(iter(found.items()), (None, (0, 0)))


def _mjd(match: re.Match[str], path: Path) -> float:
    hours, minutes, seconds = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    day = int(match["day"]) + (hours + minutes / 60 + seconds / 3600) / 24
    try:
        return dates.calendar_mjd(int(match["year"]), dates.month_number(match["month"]), day)
    except ValueError as error:
        raise InputError(f"{path}: {match[0]!r} {error}") from None
