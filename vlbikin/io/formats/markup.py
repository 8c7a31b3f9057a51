"""LaTeX markup in one cell: to plain text, and from it."""

import re
import unicodedata

from .plain import greek_name

_SYMBOLS = {
    **{"±": "pm", "∓": "mp", "×": "times", "·": "cdot", "≥": "geq", "≤": "leq", "≠": "neq"},
    **{"≈": "approx", "∼": "sim", "≃": "simeq", "∝": "propto", "∞": "infty", "⊙": "odot"},
    **{"∥": "parallel", "⊥": "perp", "→": "rightarrow", "†": "dagger", "‡": "ddagger"},
    **{"⟨": "langle", "⟩": "rangle", "⋯": "cdots", "…": "ldots", "≪": "ll", "≫": "gg"},
}
_GREEK_LETTERS = {
    letter: name for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ" if (name := greek_name(letter))
}
#: The names that LaTeX has for Greek letters.
GREEK = frozenset(_GREEK_LETTERS.values())

_ESCAPES = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: f"$\\{name}$" for c, name in (_SYMBOLS | _GREEK_LETTERS).items()},
    **{c: f"$^{n}$" for n, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{"−": "$-$", "′": "$'$", "″": "$''$", "°": r"$^\circ$", "⁻": "$^-$"},
    # Braces keep these from being read as options of the \\ before them, or as ligatures.
    **{c: "{" + c + "}" for c in "[*`"},
}
#: What pdflatex prints with no package: these characters, and Latin letters with these accents.
_PRINTABLE = "ßæÆøØœŒłŁı–—‘’“”§"
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")
_LAST_LATIN = "ž"

_COMMANDS = {
    **{name: c for c, name in (_SYMBOLS | _GREEK_LETTERS).items()},
    **{c: c for c in "&%$#_{}"},
    **{"vartheta": "θ", "varphi": "φ", "varepsilon": "ε", "textmu": "μ", "upmu": "μ"},
    **dict.fromkeys(("nodata", "dots", "cdots", "textellipsis"), "…"),
    **dict.fromkeys(("circ", "degr", "arcdeg", "deg", "degree", "textdegree"), "°"),
    **{"le": "≤", "ge": "≥", "lesssim": "<", "la": "<", "gtrsim": ">", "ga": ">", "textpm": "±"},
    **{"textless": "<", "textgreater": ">", "textbar": "|", "textbackslash": "\\", "ast": "*"},
    **{"textasciitilde": "~", "textasciicircum": "^", "textendash": "–", "textemdash": "—"},
    **{"arcsec": "arcsec", "arcmin": "arcmin", "prime": "′", "star": "*", "dag": "†"},
    **dict.fromkeys(
        (",", ";", ":", " ", "\\", "quad", "qquad", "space", "enspace", "thinspace"), " "
    ),
    **dict.fromkeys(("tablenotemark", "tablefootmark", "textsuperscript", "tnote"), "^"),
    "textsubscript": "_",
}
#: Commands that print nothing, or only the text that follows them.
_SILENT = re.compile(
    r"[!/()@-]|ph[nsd]|left|right|rm|bf|it|em|sc|sf|sl|tt|emph|ensuremath|(?:un)?boldmath|bm|relax"
    r"|(?:text|math)(?:rm|bf|it|sc|sf|sl|tt|up|md|normal)?|\w+(?:size|series|shape|family|style)"
    r"|tiny|small|large|huge|normalfont|\w*(?:strut|skip|fill?|break|indent|lap|box)|smash|protect"
    r"|centering|ragged\w+|arraybackslash|d?colhead|thead|makecell|shortstack|num|object(?:name)?"
    r"|u(?:nder)?line|boldsymbol|hl|ignorespaces|unskip|null|leavevmode|xspace",
    re.IGNORECASE,
)
_OPTIONS, _GROUP = r"\*?(?:\[[^\[\]]*\]){0,3}", r"\{(?:[^{}]|\{[^{}]*\})*\}"
#: The same, with their first one or two arguments, which are not printed either.
_UNSEEN = re.compile(
    r"\\(?:multirow|rule|resizebox|fcolorbox|(?:set|addto)(?:length|counter)|(?:re)?newcommand"
    rf"|fontsize|rowcolors{_GROUP}){_OPTIONS}{_GROUP}{_OPTIONS}{_GROUP}"
    r"|\\(?:[a-z]{0,9}(?:phantom|color)|[hv]space|phm|label|index|href|hyperlink|row(?:font|style)"
    rf"|(?:color|raise|scale|rotate|par)box){_OPTIONS}{_GROUP}(?:\[[^\[\]]*\]){{0,2}}"
    r"|\\(?:m?kern|[hv]skip) ?-?[\d.]+ ?[a-z]{2}|\\(?:make|frame)(?:box|cell)(?:\[[^\[\]]*\])+"
    r"|\\(?:hiderowcolors|showrowcolors|selectfont)\b"
)
_NOTE_NUMBER = re.compile(r"\\footnotemark(?:\[(\w*)\])?")
_TOKEN = re.compile(r"\\([A-Za-z]+|.)|[${}~]", re.DOTALL)
_POWER_OF_TEN = re.compile(r"(?<=[\d.)]) ?[×·] ?10\^([+-]?\d+)")
_COMMON_POWER = re.compile(r"\(([-+\d.]+)±([\d.]+)\)(e[+-]?\d+)")
_ASYMMETRIC = re.compile(r"(?<=\d) ?(?:\^(\+[\d.]+) ?_(-[\d.]+)|_(-[\d.]+) ?\^(\+[\d.]+))")


def escape(text: str) -> str:
    """Return text that LaTeX prints as it is; a character that it lacks becomes ``[U+0416]``."""
    return re.sub(r"-(?=-)", "-{}", "".join(map(_escaped, text)))


def _escaped(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isspace():
        return " "
    accented = _ACCENTED.fullmatch(unicodedata.normalize("NFD", character))
    if " " < character <= "~" or character in _PRINTABLE or (accented and character <= _LAST_LATIN):
        return character
    if (name := greek_name(character)) in GREEK:
        return f"$\\{name}$"
    return f"{{[}}U+{ord(character):04X}]"


def plain_text(cell: str) -> str:
    r"""Return what a cell prints. An unknown command stays, so that it passes for no number.

    Examples
    --------
    >>> from vlbikin.io.formats.markup import plain_text
    >>> plain_text(r"$-0.31 \pm 0.03$"), plain_text(r"$\Delta\alpha$ ($\mu$as)")
    ('-0.31±0.03', 'Δα (μas)')
    """
    if not _TOKEN.search(cell):
        return " ".join(cell.split())

    def printed(token: re.Match[str]) -> str:
        if token[1] is None:
            return " " if token[0] == "~" else ""
        return _COMMANDS.get(token[1], "" if _SILENT.fullmatch(token[1]) else token[0] + " ")

    text = _NOTE_NUMBER.sub(lambda mark: f"^{mark[1] or '*'}", _UNSEEN.sub("", cell))
    text = " ".join(_TOKEN.sub(printed, text).split())
    text = re.sub(r" ?± ?", "±", text).replace("^°", "°").replace("^ ", "^").replace("_ ", "_")
    text = re.sub(r"(?<=[Δμ]) (?=\w)|(?<=^[-+<>]) ", "", text)
    text = _COMMON_POWER.sub(r"\1\3±\2\3", _POWER_OF_TEN.sub(r"e\1", text))
    return _ASYMMETRIC.sub(lambda e: f"^{{{e[1] or e[4]}}}_{{{e[2] or e[3]}}}", text)
