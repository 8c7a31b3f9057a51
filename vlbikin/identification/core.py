"""From models or a table to labelled rows."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._numerics import Bools, Floats, Ints
from .._utils.progress import progress_line
from ..io.columns.options import with_options
from ..io.tables.labels.unlabelled import read_unlabelled
from ..io.tables.positions.rows import PositionRows
from .centring import centre
from .given import NO_TRACK
from .images import Images, sort_into_images
from .labels import new_labels
from .linker import NO_ROW, Linked, judge, link
from .result import Identification


def identify(
    data: Any,
    *,
    labels: Any = None,
    core_at: Mapping[Any, int] | None = None,
    select: str | Iterable[str] | None = None,
    progress: bool = True,
    **options: Any,
) -> Identification:
    """Decide which component of each epoch is which in the next, and label them.

    Labels that are already there are kept, and the other rows are filled in around them. See
    :ref:`identification` for how well it does, and where it fails.

    Parameters
    ----------
    data : path-like, list of path-like or `~astropy.table.Table`
        A table of positions, for one source or many and in any order. Or Difmap models, as text
        or FITS: a folder, a pattern such as ``"models/*.mod"``, a list of paths, or a table
        with the columns ``file`` and ``epoch``.
    labels : path-like or `~astropy.table.Table`, optional
        An earlier result for some of the same models, whose labels are kept.
    core_at : dict, optional
        The core at some epochs: a date or a model's file name, and the number of the component
        in that epoch, counted from 1. For example ``{"2021-03-02": 2}``.
    select : str or list of str, optional
        The sources to label. The rows of the others are passed through.
    progress : bool
        Whether to show a progress line in a terminal or notebook.
    **options
        The reading options of `~vlbikin.read_components`, such as ``frequency`` or ``units``.
        With ``origin="map"`` the cores of a table are found, as those of models are.

    Returns
    -------
    Identification

    Raises
    ------
    InputError
        For an unreadable input, a model with no date, mixed frequencies, or a label that stands
        twice at one epoch.

    Warns
    -----
    VlbikinWarning
        For whatever was assumed or left out, and for a core that is in doubt.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from astropy.table import Table
    >>> table = Table({
    ...     "epoch": [2012, 2012, 2013, 2013, 2014, 2014],
    ...     "r (mas)": [1.0, 0.2, 0.4, 1.5, 2.0, 0.6],
    ...     "pa (deg)": [140, 120, 120, 140, 140, 120],
    ... })
    >>> vk.identify(table).table["feature"].tolist()
    ['K1', 'K2', 'K2', 'K1', 'K1', 'K2']
    """
    rows = read_unlabelled(with_options(data, takes_keywords=True, **options), labels)
    images = sort_into_images(rows, select)
    rows, cores = centre(rows, images, core_at)
    features, linked = _link_all(rows, images, progress)
    n_new = sum(old != new for old, new in zip(rows.features, features, strict=True))
    rows.roles.facts["labels"] = f"{n_new} row(s) are model-labelled by this identification"
    return Identification(rows._replace(features=features), images, cores, linked)


def _link_all(rows: PositionRows, images: Images, progress: bool) -> tuple[list[str], Linked]:
    """Return every row's label, and its link with rows numbered as in the whole input."""
    n, roles = len(rows.t), rows.roles
    features = np.array(rows.features, dtype=object)
    whole = Linked(
        track=np.full(n, NO_TRACK),
        previous=np.full(n, NO_ROW),
        probability=np.full(n, np.nan),
        rival=np.full(n, NO_ROW),
        rival_probability=np.full(n, np.nan),
    )
    doubted = np.zeros(n, dtype=bool)
    if "link_probability" in roles:
        doubted = roles.table.numbers(roles["link_probability"]) < 1
    taken: dict[str, set[str]] = {}
    knots: dict[str, set[str]] = {}
    for source, feature, is_core in zip(rows.sources, rows.features, rows.is_core, strict=True):
        taken.setdefault(source, set()).add(feature)
        knots.setdefault(source, set()).add("" if is_core else feature)
    with progress_line("Linking", progress) as report:
        for done, (source, own) in enumerate(images.by_source.items(), start=1):
            own = own[~rows.is_core[own]]
            if not len(own):
                continue
            names = sorted(set(features[own]) - {""})
            numbers = {"": NO_TRACK} | {name: number for number, name in enumerate(names)}
            given = np.array([numbers[name] for name in features[own]])
            linked = _link_source(images.arrays(own, rows.xy), given, doubted[own])
            names += new_labels(knots[source], taken[source], linked.track.max() + 1 - len(names))
            features[own] = ["" if track == NO_TRACK else names[track] for track in linked.track]
            for column, values in zip(whole, linked.renumbered(own), strict=True):
                column[own] = values
            report(done / len(images.by_source))
    return features.tolist(), whole


def _link_source(
    arrays: tuple[Floats, Floats, Floats, Floats], given: Ints, doubted: Bools
) -> Linked:
    """Link one source. A given link is certain, unless an earlier run left a doubt beside it."""
    linked = link(*arrays, given)
    kept = (linked.previous != NO_ROW) & (given != NO_TRACK) & (given[linked.previous] != NO_TRACK)
    linked.probability[kept], linked.rival[kept], linked.rival_probability[kept] = 1, NO_ROW, 0
    if (again := kept & doubted).any():
        for column, values in zip(linked, judge(*arrays, linked.track), strict=True):
            column[again] = values[again]
    return linked
