"""Which source and feature each row of a table of positions belongs to."""

import re
from collections import defaultdict
from unicodedata import normalize

import numpy as np

from ...._numerics import Floats, Ints
from ...._utils.source_names import source_key
from ...._utils.text import listed
from ....component.names import feature_name
from ...columns.blocks import carry_dittos, carry_epochs, carry_features, carry_sources
from ...columns.cells import MISSING, Cells, as_typed
from ...columns.roles import Roles
from ...columns.row_flags import how_to_exclude
from ...columns.typeset import FOOTNOTE
from ...formats.raw import SECTION, RawColumn, shown
from .rough_tracks import Sketches

#: The name of the one feature of a table that has no labels.
ONLY_FEATURE = "1"
#: Labels of rows that belong to no feature, in lower case. Clustering programs write -1.
_UNIDENTIFIED = (MISSING - {"nd", "nat"}) | {
    *("-1", "-99", "-999", "unid", "unid.", "unidentified", "unassigned", "unlabelled"),
    *("unlabeled", "unknown", "unk", "noise", "unident", "unident.", "not identified"),
    *("unmatched", "unclassified", "unassociated", "no id", "noid"),
}
_FOOTNOTE = re.compile(rf"(?<=\S)\s?{FOOTNOTE}$")
_LAST_MARK = re.compile(r"(?<=\w)\s*(?:\([a-z?]\)|\[\w\]|\^.*|[⁰¹²³⁴-⁹⁺ʰ-ʸ]+|\.0*)$")
_DOUBT_MARKS = re.compile(r"[^\w+.,/-]|_|(?<=[a-z])-(?=\d)|(?<![\d.])0+(?=\d)")
#: What LaTeX, HTML, forums and Markdown do not print. A lone $ within a name is no formula.
_MARKUP = re.compile(
    r"\\[A-Za-z]+|</?[A-Za-z][^<>]*>|^\[\w+\]|\[/\w+\]|&#?\w+;|\*\*|~~|`|\$(?=.*\$|$)"
)
_CYRILLIC_TWINS = str.maketrans("авсекмнорстх", "abcekmhopctx")
_LETTERED = re.compile(r".*\d[ _]?[a-z]")
_NOTED = 5  # pairs of names
#: Labels that may stand for "any other": a few letters and numbers, and any word.
_CATCH_ALL = re.compile(r"[nux]\D*|\D{4,}|0|99+", re.IGNORECASE)
_WILD = 0.2  # a scatter about the track, as a part of the distance from the core
_ROUGHER = 3  # times the scatter of the other features


def read_names(roles: Roles) -> tuple[list[str], list[str]]:
    """Return each row's source and feature; the feature is "" where there is none.

    Epochs that are printed once for a block of features are filled in on the way.
    """
    table = roles.table
    carry_dittos(roles)
    carry_sources(roles)
    sources = without_footnotes(table, roles.get("source"), roles.sources())
    features = [""] * len(table)
    if "feature" in roles:
        if "link_probability" not in roles:
            carry_features(roles, sources)
        features = _features(table, roles["feature"])
    carry_epochs(roles, sources, features)
    return sources, features


def _features(table: Cells, column: RawColumn) -> list[str]:
    column = as_typed(column)
    typed, which = column.distinct()
    cells = without_point(typed)
    unidentified = _UNIDENTIFIED - {"-1"} if "-2" in cells else _UNIDENTIFIED  # a counter-jet
    cells = ["" if cell.casefold() in unidentified else cell for cell in cells]
    if cells != typed:
        column = RawColumn(column.name, [cells[index] for index in which.tolist()])
    return table.labels(column, "feature", allow_blank=True)


def without_point(labels: list[str]) -> list[str]:
    """Return labels as whole numbers, if a program has saved them all as floats."""
    if all(re.fullmatch(r"-?\d+\.0", label) or label.casefold() in MISSING for label in labels):
        return [label.removesuffix(".0") for label in labels]
    return labels


def without_footnotes(table: Cells, column: RawColumn | None, names: list[str]) -> list[str]:
    """Return names without the marks, such as ``^a``, that cannot be part of one."""
    bare = {name: _FOOTNOTE.sub("", name) for name in set(names)}
    marked = sorted(name for name in bare if bare[name] != name)
    if column is None or not marked:
        return names
    table.explain(column, f"footnote marks are passed over, as in {shown(marked[0])}")
    return [bare[name] for name in names]


def merge_footnotes(roles: Roles, sources: list[str], features: list[str], t: Floats) -> list[str]:
    """Return the features without footnote marks, unless the marks keep apart two at one epoch."""
    bare = without_footnotes(roles.table, roles.get("feature"), features)
    if bare is features:
        return features
    spellings = defaultdict(set)
    for source, name, epoch, feature in zip(sources, bare, t.tolist(), features, strict=True):
        spellings[source, name, epoch].add(feature)
    apart = {(source, name) for (source, name, _), seen in spellings.items() if len(seen) > 1}
    return [
        feature if (source, name) in apart else name
        for source, name, feature in zip(sources, bare, features, strict=True)
    ]


def require_one_knot(roles: Roles, sources: list[str], t: Floats) -> None:
    """Refuse a table with no labels, unless there can be only one feature for each source."""
    if "feature" in roles:
        return
    if "feature" not in roles.chosen:
        known = np.flatnonzero(~np.isnan(t)).tolist()
        if len({(sources[row], t[row]) for row in known}) < len(known):
            raise roles.missing(
                "'feature'", ", or have the components labelled by vlbikin identify"
            )
        if any(_may_be_labels(roles.table, column) for column in roles.unused()):
            raise roles.missing(
                "'feature'",
                f"; if all rows are one knot, say {roles.option(columns={'feature': None})}",
            )
    roles.facts["features"] = f"there are no labels, so the rows are one knot, named {ONLY_FEATURE}"


def _may_be_labels(table: Cells, column: RawColumn) -> bool:
    values = table.numbers_or_none(column)
    return SECTION not in column.meta and (values is None or bool((values % 1 == 0).all()))


def _bare_label(label: str) -> str:
    text = (
        normalize("NFKC", _LAST_MARK.sub("", _MARKUP.sub("", label)))
        .casefold()
        .translate(_CYRILLIC_TWINS)
    )
    return _DOUBT_MARKS.sub("", text)


def note_lookalikes(table: Cells, names: list[tuple[str, str]], group: Ints, t: Floats) -> None:
    """Tell of names that a slip of the finger, a footnote or markup may have made into two."""
    sources = {
        source: source_key(_MARKUP.sub("", source)).rstrip("*?") for source in {s for s, _ in names}
    }
    features = {feature: _bare_label(feature) for feature in {f for _, f in names}}
    pairs = []
    seen: dict[tuple[str, str], tuple[str, str]] = {}
    for name in names:
        twin = seen.setdefault((sources[name[0]], features[name[1]]), name)
        if twin != name and name[1] and twin[1]:
            pairs.append((twin, name))
    number = {name: index for index, name in enumerate(names)}
    lone_rows = np.flatnonzero(np.bincount(group)[group] == 1).tolist()
    labels = [feature for _, feature in names]
    marked = [row for row in lone_rows if _LETTERED.fullmatch(labels[group[row]])]
    seen_at = set(zip(group.tolist(), t.tolist(), strict=True)) if marked else set()
    for row in marked:  # a pasted footnote makes C3a of one row of C3
        source, feature = names[group[row]]
        stem = source, feature[:-1].rstrip(" _")
        if stem in number and (number[stem], t[row]) not in seen_at:
            pairs.append((stem, (source, feature)))
    if pairs:
        twins = (f"{feature_name(*a)!r} and {feature_name(*b)!r}" for a, b in pairs)
        table.notes.append(
            f"{listed(twins, _NOTED)} differ only in letter case, spaces, markup or a mark, "
            "and are taken as two features; if they are one, correct the name or use relabel()"
        )
    elif marked_up := sorted(filter(_MARKUP.search, (*sources, *features))):
        table.notes.append(
            f"markup is kept as a part of the name in {listed(list(map(shown, marked_up)))}; "
            "remove it, or rows with and without it are taken as different"
        )


def note_catch_alls(roles: Roles, names: list[tuple[str, str]], looks: Sketches) -> None:
    """Tell of a label such as "U" whose rows follow no track, and so may be unrelated."""
    fitted = looks.n > 2
    scatter = np.sqrt(looks.roughness / np.maximum(looks.n - 2, 1))
    wild = fitted & (scatter > _WILD * looks.distance)
    if (tame := fitted & ~wild).any():
        wild &= scatter > _ROUGHER * np.median(scatter[tame])
    doubtful = [names[n] for n in np.flatnonzero(wild) if _CATCH_ALL.fullmatch(names[n][1])]
    if doubtful:
        _, label = doubtful[0]
        roles.table.notes.append(
            f"the rows of {listed([feature_name(*name) for name in doubtful])} follow no "
            "track, but are fitted as one knot; if the label means unidentified, "
            f"{how_to_exclude(roles.table, roles['feature'], label)}"
        )
