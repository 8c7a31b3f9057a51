"""Telling when two spellings name one source."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
#: A dash is a declination's sign after a digit, and in 4C -02.19. Elsewhere it only separates.
_SEPARATOR = re.compile(r"(?<!\d)(?<!^4c)-|(?<=^4c)\+")
_MARKARIAN = re.compile(r"^(?:mkn|markarian)(?=\d)")
_PADDED_NUMBER = re.compile(r"^(3c|ngc|ic|mrk)0+(?=\d)")
#: Radio catalogues that name a source by its B1950 position, as MOJAVE does with no prefix.
_B1950_PREFIX = re.compile(r"^(?:pks|txs|b3|s4|s5|qso)?b?(?=\d{4}[+-]\d{3}$)")


def source_key(name: str) -> str:
    """Return a name without its letter case and spacing. Signs, points and stars stay."""
    text = unicodedata.normalize("NFKC", name).translate(_DASHES).casefold()
    text = _SEPARATOR.sub("", re.sub(r"[\s_~]", "", text))
    return _PADDED_NUMBER.sub(r"\1", _MARKARIAN.sub("mrk", text))


def _without_prefix(name: str) -> str:
    return _B1950_PREFIX.sub("", source_key(name))


def match_sources(wanted: Iterable[str], listed: Iterable[str]) -> dict[str, str]:
    """Return the listed spelling of each wanted name that has one.

    The same spelling is tried first, then `source_key`, then the name without a prefix such as
    PKS or TXS. A looser match counts only if it fits one name on each side, so names that either
    list keeps apart are never merged.
    """
    names, others = list(dict.fromkeys(wanted)), list(dict.fromkeys(listed))
    found: dict[str, str] = {}
    for simplify in (_without_prefix, source_key, str):  # a stricter match overwrites a looser
        theirs = _unambiguous(others, simplify)
        for key, name in _unambiguous(names, simplify).items():
            if key in theirs:
                found[name] = theirs[key]
    return {name: found[name] for name in names if name in found}


def _unambiguous(names: list[str], simplify: Callable[[str], str]) -> dict[str, str]:
    keys = [simplify(name) for name in names]
    counts = Counter(keys)
    return {key: name for key, name in zip(keys, names, strict=True) if counts[key] == 1}
