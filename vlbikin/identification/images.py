"""The rows that can be linked, by source and epoch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._numerics import Bools, Floats, Ints
from .._utils.source_names import match_sources
from .._utils.spelling import option
from .._utils.text import listed
from ..component.names import feature_name
from ..exceptions import UnknownNameError
from ..io.tables.positions.rows import PositionRows
from ..trajectory.positions import SAME_EPOCH

#: An epoch with more components is a CLEAN model, in which a component is no knot.
MOST_COMPONENTS = 100


class Images(NamedTuple):
    """An image is one source at one epoch. The arrays have an entry for each row of the input."""

    by_source: dict[str, Ints]  # the rows that take part
    image: Ints  # -1 for the other rows
    t: Floats  # exactly equal within an image
    flux: Floats
    size: Floats
    seen_in: Ints  # as ``image``, but also for the rows of an image that take no part

    def arrays(self, rows: Ints, xy: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return some rows as the linker and the core finder take them."""
        return self.t[rows], xy[rows], self.flux[rows], self.size[rows]

    def having(self, marked: Bools) -> Bools:
        """Return the rows of the images that have a marked row."""
        return np.isin(self.image, self.image[marked]) & (self.image >= 0)


def sort_into_images(rows: PositionRows, select: str | Iterable[str] | None) -> Images:
    """Group the rows, and record those that cannot be linked."""
    table = rows.roles.table
    names, source = np.unique(rows.sources, return_inverse=True)
    wanted = _wanted(rows, select)
    part = np.flatnonzero(_taking_part(rows, np.isin(names, wanted)[source]))
    if not len(part):
        raise table.error("no row has both an epoch and a position")
    part = part[np.lexsort((rows.t[part], source[part]))]
    new_source = np.append(True, np.diff(source[part]) != 0)
    new_image = new_source | np.append(True, np.diff(rows.t[part]) >= SAME_EPOCH)
    image, t = np.full(len(source), -1), rows.t.copy()
    image[part] = np.cumsum(new_image) - 1
    t[part] = t[part][new_image][image[part]]
    crowded = np.bincount(image[part])[image[part]] > MOST_COMPONENTS
    if crowded.any():
        raise table.error(
            f"this epoch has more than {MOST_COMPONENTS} components. If it is a CLEAN model, fit "
            "Gaussians first; if the table holds several sources, name their column with "
            f"{option(columns={'source': 'NAME'})}",
            part[crowded][0],
        )
    seen_in = image.copy()
    at = {(rows.sources[row], rows.t[row]): image[row] for row in part.tolist()}
    for row in np.flatnonzero((image < 0) & rows.in_band).tolist():
        seen_in[row] = at.get((rows.sources[row], t[row]), -1)
    image[_repeats(rows, image, part)] = -1
    by_source = {
        str(names[source[own[0]]]): own[image[own] >= 0]
        for own in np.split(part, np.flatnonzero(new_source)[1:])
    }
    unknown = np.full(len(t), np.nan)
    flux, size = (
        np.where(np.isfinite(values), values, np.nan)
        for values in (rows.shapes.get(name, unknown) for name in ("flux", "size"))
    )
    return Images(by_source, image, t, flux, size, seen_in)


def _wanted(rows: PositionRows, select: str | Iterable[str] | None) -> list[str]:
    present = list(dict.fromkeys(rows.sources))
    if select is None:
        return present
    wanted = [select] if isinstance(select, str) else list(map(str, select))
    matches = match_sources(wanted, present)
    if unknown := [name for name in wanted if name not in matches]:
        raise UnknownNameError(
            f"{rows.roles.table.name}: {option('select')}: there is no source named "
            f"{unknown[0]!r}; there are {listed(present)}"
        )
    return list(matches.values())


def _taking_part(rows: PositionRows, selected: Bools) -> Bools:
    """Return the rows to link. One that is flagged as unfit for kinematics is still a knot."""
    roles, table = rows.roles, rows.roles.table
    labelled = np.array([bool(name) for name in rows.features])
    wanted = rows.in_band & (~rows.flagged | labelled)
    if "flag" in roles and roles.options.exclude is None:
        wanted |= rows.in_band & (table.truth(roles["flag"], also_true=("a",)) == 1)
    table.leave_out(wanted & ~selected, "of a source that you did not select", warn=False)
    wanted &= selected
    table.leave_out(wanted & np.isnan(rows.t), "no epoch")
    wanted &= ~np.isnan(rows.t)
    if rows.flux is not None:
        negative = wanted & (rows.flux < 0) & ~labelled & ~rows.is_core
        table.leave_out(negative, "a negative flux density, which no knot has")
        wanted &= ~negative
    located = np.isfinite(rows.xy).all(axis=1)
    table.leave_out(wanted & ~located & ~(rows.is_core & rows.from_core), "no usable position")
    return wanted & located


def _repeats(rows: PositionRows, image: Ints, part: Ints) -> Bools:
    """Return the rows that repeat another; raise for a label that stands twice in an image."""
    table = rows.roles.table
    labels: dict[tuple[int, str], int] = {}
    places: dict[tuple[float, ...], int] = {}
    repeats, contradictions = np.zeros((2, len(image)), dtype=bool)
    shapes = np.column_stack([rows.xy, *rows.shapes.values()])
    cells = np.column_stack([image, np.nan_to_num(shapes)]).tolist()
    for row in sorted(part.tolist(), key=lambda row: (rows.flagged[row], not rows.features[row])):
        label = rows.features[row]
        is_copy = places.setdefault(tuple(cells[row]), row) != row
        first = labels.setdefault((image[row], label), row) if label else row
        contradictions[row] = first != row and not is_copy and not rows.flagged[row]
        if contradictions[row] and table.options.duplicates == "error":
            raise table.error(
                f"{feature_name(rows.sources[row], label)} is at this epoch already, in "
                f"{table.place(first)}; relabel one of the two rows, or leave its label blank",
                row,
            )
        repeats[row] = first != row or (is_copy and not label)
    table.leave_out(contradictions, "its label stands at this epoch already")
    table.leave_out(repeats & ~contradictions & ~rows.flagged, "the same as another row")
    return repeats
