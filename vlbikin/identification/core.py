"""From models or a table to labelled rows."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._utils import checks
from ..exceptions import VlbikinWarning
from ..io.columns.options import TableFile, with_options
from ..io.formats.files import PathLike
from ..io.tables.labels.review_file import warn_of_unused_review
from ..io.tables.labels.unlabelled import read_unlabelled
from .centring import centre
from .edit_text import options_text
from .first_labels import label_jets
from .images import sort_into_images
from .labelling import Labelling, provenance_of
from .network import one_thread
from .replay import replay
from .result import Identification


def identify(
    data: Any,
    *,
    labels: Any = None,
    review: PathLike | None = None,
    core_at: Mapping[Any, int] | None = None,
    select: str | Iterable[str] | None = None,
    seed: int | None = 0,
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
    review : path-like, optional
        The file in which ``vlbikin review`` kept its edits. They are made again, also if the
        input has gained an epoch. An edit whose rows are gone, or are no longer the track that it
        was about, is held back with a warning.
    core_at : dict, optional
        The core at some epochs: a date or a model's file name, and the number of the component
        in that epoch, counted from 1. For example ``{"2021-03-02": 2}``.
    select : str or list of str, optional
        The sources to label. The rows of the others are passed through.
    seed : int or None
        For the draws behind the tracks' probabilities; the labels do not depend on it. Any but 0
        is recorded in ``meta["label_seed"]``.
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
        For whatever was assumed or left out, for a core that is in doubt, and for blank labels
        that were filled in at an epoch that was labelled before.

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
    file = with_options(data, takes_keywords=True, **options)
    label = partial(
        labelled, file, labels=labels, core_at=core_at, select=select, seed=seed, progress=progress
    )
    if review is not None:
        with warnings.catch_warnings(record=True) as caught:  # an edit may settle one
            warnings.simplefilter("always", VlbikinWarning)
            found = replay(label(), review, options_text(file, core_at))
        for note in found.standing(str(one.message) for one in caught):
            checks.warn(note)
        return Identification(found)
    found = label()
    for table in (file.data, labels.data if isinstance(labels, TableFile) else labels):
        warn_of_unused_review(table)
    return Identification(found)


def labelled(
    file: TableFile,
    *,
    core_at: Any,
    select: Any,
    labels: Any = None,
    seed: int | None = 0,
    progress: bool = True,
) -> Labelling:
    """Read the input, find its cores, and fill in its labels."""
    seed = checks.seed(seed)
    rows = read_unlabelled(with_options(file), labels)
    images = sort_into_images(rows, select)
    with one_thread():
        rows, cores = centre(rows, images, core_at)
        jets = label_jets(rows, images, progress)
    jets = {s: replace(jet, on_map=cores.on_map[jet.rows], seed=seed) for s, jet in jets.items()}
    given = np.array(rows.features, dtype=object)
    n_new = sum(int((jet.label != given[jet.rows]).sum()) for jet in jets.values())
    rows.roles.facts["labels"] = f"{n_new} row(s) are model-labelled by this identification"
    return Labelling(
        rows, images, cores, jets, provenance_of(rows) | ({"label_seed": seed} if seed else {})
    )
