"""Whether something that was skipped divides a track or a light curve into several.

The test needs no names. Each row is compared with the line between its neighbours in time, once
with all rows together and once within each group. Smooth motion, curved or not, passes both.
"""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import numpy as np

from ..._numerics import Floats, Ints
from ..._numerics.tracks import length
from ..._utils.text import listed
from ..formats.raw import SECTION, RawColumn, shown
from .roles import Roles
from .sections import sections_of

_FEWEST = 3  # rows of a group
_MOST_ROWS = 0.7  # of a series must lie in such groups; otherwise the column holds measurements
_FAR_BETTER = 8  # times smaller, in the mean square
_BETTER = 2  # the same, for a table whose order of rows speaks for groups already
_BY_CHANCE = 1e-4  # for one column of a table, if the noise is Gaussian
_FINEST = 0.003  # of the values; a scatter below it is rounding
_IN_ORDER = 0.75  # of the steps in time go one way, in a table that is sorted
_SECTIONS = "a heading, comment, blank line or file"


def check_groups(
    roles: Roles,
    t: Floats,
    values: Floats,
    rows: Ints,
    advice: Callable[[Roles, RawColumn], str],
    *,
    series: Ints | None = None,
    name: Callable[[int], str] = lambda row: "the light curve",
) -> RawColumn | None:
    """Warn if an unused column, a heading or the order of these ``rows`` tells of several series.

    ``series`` numbers the tracks, and ``name`` gives that of a row. Without it the rows are one
    light curve, which may jump, so that only groups that overlap in time count. ``advice`` says
    what to do about a column. Return the column that divides the rows, if any.
    """
    table, values = roles.table, values.reshape(len(t), -1)
    rows = rows[np.isfinite(t[rows] + values[rows].sum(axis=1))]
    may_jump, series = series is None, np.zeros(len(t), dtype=int) if series is None else series
    if len(rows) < 2 * _FEWEST:
        return None
    in_time = rows[np.lexsort((t[rows], series[rows]))]
    groups: dict[tuple[RawColumn, ...], Ints]
    groups = {
        (column,): group for column in _spare(roles) if (group := _groups(column)) is not None
    }
    words = tuple(c for (c,) in groups if SECTION in c.meta or table.numbers_or_none(c) is None)
    if len(words) > 1:  # each may tell only some of the series apart
        groups[words] = reduce(_crossed, (groups[column,] for column in words))
    found: dict[tuple[RawColumn, ...], Ints] = {}
    for columns, group in groups.items():
        if found and len(columns) > 1:
            break
        gain, count, chance = _gain(t, values, in_time, series, group, may_jump)
        # A number may be the value itself, rounded: n slices of one cloud gain up to n².
        clear = gain > np.maximum(_FAR_BETTER, 2 * count**2 * (columns[0] not in words))
        if (divided := clear & (chance * len(gain) < _BY_CHANCE)).any():
            found[columns] = rows[series[rows] == np.argmax(divided * gain)]
    for (column, *_), own in found.items():
        cells = [shown(cell) for cell in dict.fromkeys(column.take(own.tolist()).text())]
        names = " or ".join(" with ".join(shown(c.name) for c in columns) for columns in found)
        what = _SECTIONS if SECTION in column.meta else f"the unused column {names}"
        table.notes.append(
            f"{what} divides the rows of {name(own[0])} into groups ({listed(cells)}) that fit far "
            f"better apart than together. {advice(roles, column)}"
        )
        return column
    run = _runs(t, rows, series)
    if run.any() and (gain := _gain(t, values, in_time, series, run, may_jump)[0]).max() > _BETTER:
        own = rows[series[rows] == np.argmax(gain)]
        again = own[np.argmax(run[own] != run[own[0]])]
        table.notes.append(
            f"time starts again in {table.place(again)}, within {name(again)}, and the two parts "
            "fit better apart than together. They are read as one; if they are two, add a column "
            "that names them, or give each its own file"
        )
    return None


def check_jets(roles: Roles, t: Floats, xy: Floats, rows: Ints, knot: Ints | None) -> None:
    """Stop if something that was skipped divides these rows into jets; tell if it may.

    A source has several components at an epoch, in the same years as another. In a column it must
    also have a core or epochs of its own, unlike a kind of knot. If the rows have labels, which
    ``knot`` numbers, it must have a core, and knots of its own.
    """
    table, at_origin = roles.table, (xy == 0).all(axis=1)
    for column in _spare(roles):
        if (group := _groups(column)) is None:
            continue
        jets, is_section = _simultaneous_jets(t, group, rows), SECTION in column.meta
        if not jets:
            continue
        what = _SECTIONS if is_section else f"the unused column {shown(column.name)}"
        name = SECTION if is_section else "NAME"
        names = listed(shown(column.cell(own[0])) for own in jets)
        doubt = (
            f"{what} divides the rows into groups ({names}) that may be different sources. If they "
            f"are, say so with {table.option(columns={'source': name})}; if they "
            f"are one, say {table.option(columns={'source': None})}"
        )
        epochs = [epoch for own in jets for epoch in set(t[own])]
        cores = [epoch for own in jets for epoch in set(t[own[at_origin[own]]])]
        with_cores = sum(at_origin[own].any() for own in jets) > 1
        if (is_section and knot is None) or len(set(cores)) < len(cores):  # an image has one core
            raise table.error(doubt)
        if knot is None:
            apart = with_cores or len(set(epochs)) > 0.8 * len(epochs)
        else:
            knots = [number for own in jets for number in set(knot[own[~at_origin[own]]])]
            apart = with_cores and len(set(knots)) == len(knots)
        # Many a number belongs to an epoch, as the count of antennas does, so it needs more proof.
        named = knot is not None or table.numbers_or_none(column) is None
        if apart and (named or _alike_within(t, xy, group, rows)):
            table.notes.append(doubt)


def _alike_within(t: Floats, xy: Floats, group: Ints, rows: Ints) -> bool:
    """Tell whether images are more like the last of their own group than like the one before."""
    rows = rows[np.isfinite(xy[rows, 0])]
    images = [rows[t[rows] == epoch] for epoch in np.unique(t[rows])]
    last, votes = {}, []
    for before, image in pairwise(images):
        last[group[before[0]]] = before
        if (own := last.get(group[image[0]], before)) is not before:
            gaps = [
                length(xy[image, None] - xy[other]).min(axis=1).sum() for other in (before, own)
            ]
            votes.append(np.sign(gaps[0] - gaps[1]))
    return sum(votes) > np.sqrt(len(votes))  # a sign test; in one jet the nearer image wins


def _spare(roles: Roles) -> list[RawColumn]:
    """Return all that was skipped: the unused columns, and the sections as one more."""
    return [*roles.unused(), *filter(None, [sections_of(roles.table)])]


def _simultaneous_jets(t: Floats, group: Ints, rows: Ints) -> list[Ints]:
    """Return the rows of each group with several rows at several epochs, if two overlap in time."""
    rows = rows[np.lexsort((t[rows], group[rows]))]
    parts = np.split(rows, np.flatnonzero(np.diff(group[rows])) + 1)
    jets = [own for own in parts if (np.unique(t[own], return_counts=True)[1] > 1).sum() > 1]
    jets.sort(key=lambda own: t[own[0]])
    return jets if any(t[later[0]] < t[own[-1]] for own, later in pairwise(jets)) else []


def _groups(column: RawColumn) -> Ints | None:
    """Return each row's group, if the cells recur as labels do. A label may head its block."""
    cells, group = column.distinct()
    if cells[0] and "" in cells and (group != cells.index("")).sum() == len(cells) - 1:
        group = np.maximum.accumulate(np.where(group == cells.index(""), 0, group))
    return group if 1 < len(cells) <= len(group) / 2 else None


def _crossed(one: Ints, other: Ints) -> Ints:
    return np.unique(one * (other.max() + 1) + other, return_inverse=True)[1]


def _runs(t: Floats, rows: Ints, series: Ints) -> Ints:
    """Return each row's stretch in which time runs one way; all 0 if the table is not sorted."""
    rows = rows[np.argsort(series[rows], kind="stable")]
    steps = np.sign(np.diff(t[rows])) * (np.diff(series[rows]) == 0)
    against = steps == (-1 if steps.sum() >= 0 else 1)
    run = np.zeros(len(t), dtype=int)
    if against.sum() <= (1 - _IN_ORDER) * np.count_nonzero(steps):
        run[rows[1:]] = np.cumsum(against)
    return run


def _gain(
    t: Floats, values: Floats, rows: Ints, series: Ints, group: Ints, overlapping: bool
) -> tuple[Floats, Ints, Floats]:
    """Return for each series how much smoother its groups are, their number, and a p-value.

    ``rows`` are sorted by series and time. The gain is 0 where the groups are no division. On a
    track, the rows of small groups count only together, so they gain if they are far off.
    """
    size = series.max() + 1
    total = np.bincount(series[rows], minlength=size)
    part = series * (group.max() + 1) + group
    _, which, members = np.unique(part[rows], return_inverse=True, return_counts=True)
    large = members[which] >= _FEWEST
    together, _ = _roughness(t, values, rows[large | (not overlapping)], series, series)
    rows = rows[large]
    n = np.bincount(series[rows], minlength=size)
    apart, freedom = _roughness(
        t, values, rows[np.argsort(part[rows], kind="stable")], part, series
    )
    count = (n - freedom) // 2
    power = np.bincount(series[rows], (values[rows] ** 2).sum(axis=1), size) / np.maximum(n, 1)
    gain = together / np.maximum(apart + _FINEST**2 * power, np.finfo(float).tiny)
    divided = (count + (n < total) > 1) & (n >= _MOST_ROWS * total)
    if overlapping:  # groups that follow one another take turns only count - 1 times
        turns = (np.diff(part[rows]) != 0) & (np.diff(series[rows]) == 0)
        divided &= np.bincount(series[rows[1:]], turns, size) > 2 * (count - 1)
    # Chernoff's bound on a chi-square that is so far below its mean.
    chance = (np.e / np.maximum(gain, np.e)) ** (freedom * values.shape[1] / 2)
    return gain * divided, count, chance


def _roughness(
    t: Floats, values: Floats, rows: Ints, part: Ints, series: Ints
) -> tuple[Floats, Ints]:
    """Return for each series the variance about the neighbours in one part, and from how many."""
    inside = np.flatnonzero(part[rows[:-2]] == part[rows[2:]])
    before, middle, after = (rows[inside + step] for step in range(3))
    span = t[after] - t[before]
    weight = np.divide(t[middle] - t[before], span, out=np.full(len(span), 0.5), where=span > 0)
    miss = values[middle] - values[before] - weight[:, None] * (values[after] - values[before])
    squares = (miss**2).sum(axis=1) / (1 + weight**2 + (1 - weight) ** 2)
    n = np.bincount(series[middle], minlength=series.max() + 1)
    return np.bincount(series[middle], squares, len(n)) / np.maximum(n, 1), n
