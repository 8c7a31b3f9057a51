"""The labels that `identify` found, and how sure they are."""

import heapq
from functools import cached_property, partial
from itertools import islice, repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import MaskedColumn, QTable, Table

from .._numerics import Ints
from .._numerics.tracks import length
from .._utils import checks
from .._utils.times import to_time
from .._utils.units import MAS
from ..component import ComponentCollection
from ..component.names import sort_key
from ..component.periods import date_text
from ..component.reading import Reading
from ..component.stored_labellings import track_cells
from ..exceptions import InputError
from ..io.formats.files import PathLike
from ..io.formats.writing import write_table
from ..io.tables.labels.labelled import (
    Labels,
    labelled_components,
    labelled_table,
    with_units_in_names,
)
from ..io.tables.labels.labellings import sealed_cells
from .first_labels import read_stored
from .given import NO_TRACK
from .jet import DECIMALS
from .labelling import Labelling
from .linker import NO_ROW
from .questions import best_questions
from .stored_answers import answer_cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRACK_COLUMNS = {
    **dict.fromkeys(("source", "feature"), str),
    "n_rows": int,
    **dict.fromkeys(("first_date", "last_date"), str),
    "track_probability": float,
    **dict.fromkeys(("reviewed", "robust"), bool),
}
_QUESTION_COLUMNS = {
    "source": str,
    **dict.fromkeys(("row_a", "row_b"), int),
    **dict.fromkeys(("date_a", "date_b", "feature_a", "feature_b"), str),
    "linked": bool,
    "probability": float,
}


class Identification:
    """A label for each row, and how sure each link and track is, as `identify` returns them.

    A result never changes: `answer` returns a new one.

    `table` has the input's columns, and then ``feature`` (masked where the row joins no track),
    ``link_probability``, ``track_probability``, ``reviewed`` and ``use``. The link probability is
    the probability that the row is the same knot as the row before it in its track; it is masked
    for a track's first row and for the core. Where the origin was moved, ``x_from_core`` and
    ``y_from_core`` hold the offsets. Once there are answers, ``review_answers`` keeps them.
    ``labellings`` holds the other plausible labellings, over which empirical epochs are pooled.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from astropy.table import Table
    >>> table = Table({
    ...     "epoch": [2012, 2012, 2013, 2013, 2014, 2014],
    ...     "r (mas)": [1.0, 0.2, 0.4, 1.5, 2.0, 0.6],
    ...     "pa (deg)": [140, 120, 120, 140, 140, 120],
    ... })
    >>> found = vk.identify(table, source="S")
    >>> found
    <Identification of table: 6 rows, 2 model-labelled tracks in 1 source(s), 0 doubtful link(s)>
    >>> found.components["S", "K1"].separation
    <Quantity [1. , 1.5, 2. ] mas>
    """

    def __init__(self, labelling: Labelling) -> None:
        self._own = labelling

    @cached_property
    def meta(self) -> dict[str, Any]:
        """The input's name and checksum, its reading, ``model_labelled``, ``reviewed_tracks``."""
        reviewed = self._own.count_tracks("reviewed")
        meta = self._own.provenance | self._credit | {"reviewed_tracks": reviewed}
        reading = self._own.provenance["reading"]
        return meta | {"reading": reading | {"notes": self._own.standing(reading["notes"])}}

    @property
    def _credit(self) -> dict[str, bool]:
        return {"model_labelled": self._own.model_labelled}

    @cached_property
    def table(self) -> Table:
        """A row for each row of the input, with its columns and the labels."""
        stored = read_stored(self._own.read_rows)
        cells = np.full(len(stored.answers), "", dtype=object)
        for jet in self._own.jets.values():
            stored.answers[jet.rows], stored.labellings[jet.rows] = answer_cells(jet), ""
            if jet.labellings is not None:
                cells[jet.rows[jet.in_use]] = track_cells(jet.labellings)
        labels = Labels(
            features=self._own.rows.features,
            probability=self._own.column("link_probability", stored.link_probability),
            moved=self._own.cores.moved,
            track_probability=self._own.column("track_probability", stored.track_probability),
            reviewed=self._own.column("reviewed", stored.reviewed),
            robust=self._own.column("robust", stored.robust),
            answers=stored.answers.tolist(),
            labellings=sealed_cells(self._own.rows, cells, stored.labellings),
        )
        table = labelled_table(self._own.rows, labels)
        table.meta.update(self.meta)
        return table

    @property
    def reading(self) -> Reading:
        """What was read as what, where the dates come from, and how the cores were chosen."""
        return Reading(self.meta["reading"])

    @cached_property
    def components(self) -> ComponentCollection:
        """The labelled features, as `~vlbikin.read_components` reads them from the written file."""
        return labelled_components(self.table, self._own.rows, self.meta)

    @property
    def cores(self) -> QTable:
        """The core of each epoch: its ``row`` in `table`, how it was chosen, and how surely."""
        rows = np.flatnonzero(self._own.cores.why != "")
        rows = rows[np.argsort(self._own.images.image[rows])]
        table = self._describe(rows)
        table["chosen_by"] = self._own.cores.why[rows].astype(str)
        probability = self._own.cores.probability[rows].round(DECIMALS)
        table["probability"] = MaskedColumn(probability, mask=np.isnan(probability))
        return table

    @property
    def tracks(self) -> QTable:
        """Each track, and how probably it is right as a whole; see :ref:`questions`.

        The columns are ``source``, ``feature``, ``n_rows``, ``first_date``, ``last_date``,
        ``track_probability``, ``reviewed`` and ``robust``.
        """
        records = []
        for source, jet in self._own.jets.items():
            for label in sorted(set(jet.label[jet.track != NO_TRACK]), key=partial(sort_key, "")):
                own = np.flatnonzero((jet.label == label) & jet.is_knot)
                marks = (v[own[0]] for v in (jet.track_probability, jet.reviewed, jet.robust))
                records.append((source, label, len(own), *jet.t[own[[0, -1]]], *marks))
        return _listing(records, _TRACK_COLUMNS, self._credit)

    def questions(self, n: int = 10, *, source: str | None = None) -> QTable:
        """Return pairs of rows that may or may not be one knot, the most useful first.

        A question is useful if the model doubts its own reading, and many rows depend on it. A
        pair that your answers have settled is never listed. See :ref:`questions`.

        Parameters
        ----------
        n : int
            The most questions to list.
        source : str, optional
            The one source to ask about.

        Returns
        -------
        `~astropy.table.QTable`
            ``source``; the earlier row ``row_a`` and the later ``row_b`` (in `table`, from 0);
            their ``date_a``, ``date_b``, ``feature_a`` and ``feature_b``; ``linked``, whether
            they are in one track now; and the model's ``probability`` that they are one knot.
        """
        n = checks.count(n, "n", 0)
        sources = list(self._own.jets) if source is None else [self._own.source(source)]
        queues = (zip(repeat(name), best_questions(self._own.jets[name])) for name in sources)
        asked = heapq.merge(*queues, key=lambda pair: -pair[1].worth)
        records = []
        for name, (_, a, b, probability) in islice(asked, n):
            jet, pair = self._own.jets[name], [a, b]
            cells = *jet.rows[pair], *jet.t[pair], *jet.label[pair]
            records.append((name, *cells, b in jet.members(a), probability))
        return _listing(records, _QUESTION_COLUMNS, self._credit)

    def answer(self, row_a: int, row_b: int, *, same: bool) -> "Identification":
        """Say whether two rows are the same knot, and link their source again.

        No later answer overrules this one. A track that a person labelled or edited changes only
        if it holds one of the two rows.

        Parameters
        ----------
        row_a, row_b : int
            Two rows of one source in `table`, counted from 0. They need not be a listed question.
        same : bool
            Whether they are the same knot.

        Returns
        -------
        Identification
            A new result. This one is unchanged.

        Raises
        ------
        InputError
            If a row is a core or is left out, or if the answer contradicts an earlier one.
        """
        if not isinstance(same, bool | np.bool_):
            raise InputError(f"same must be True or False, not {same!r}")
        return Identification(self._own.answer(row_a, row_b, bool(same)))

    def doubtful(self, n: int = 10) -> QTable:
        """Return the least sure links, each with its strongest rival.

        Parameters
        ----------
        n : int
            The most links to list. Those that you gave are certain, and are never listed.

        Returns
        -------
        `~astropy.table.QTable`
            ``row`` (in `table`, from 0), ``source``, ``epoch``, ``date``, ``feature``,
            ``separation``, ``link_probability``, and the ``previous_row`` that the link comes
            from. Then the likeliest other origin of the row: the feature ``rival`` at
            ``rival_row``, with ``rival_probability``. The rival is "(new)" if the row would start
            a track, and "(unlabelled)" if it would follow a row that is in none.
        """
        linked = self._own.linked
        rows = np.flatnonzero(linked.probability < 1)
        distance = length(self._own.rows.xy[rows])
        rows = rows[np.lexsort((distance, self._own.images.image[rows], linked.probability[rows]))]
        rows = rows[: checks.count(n, "n", 0)]
        table, rivals = self._describe(rows), linked.rival[rows]
        table["separation"] = length(self._own.rows.xy[rows]) * MAS
        table["link_probability"] = linked.probability[rows]
        table["previous_row"] = linked.previous[rows]
        names = [
            "(new)" if row == NO_ROW else self._own.rows.features[row] or "(unlabelled)"
            for row in rivals
        ]
        table["rival"] = np.array(names, dtype=str)
        table["rival_row"] = MaskedColumn(rivals, mask=rivals == NO_ROW)
        table["rival_probability"] = linked.rival_probability[rows]
        for name in ("separation", "link_probability", "rival_probability"):
            table[name].info.format = ".2f"
        return table

    def _describe(self, rows: Ints) -> QTable:
        t = self._own.rows.t[rows]
        return QTable(
            {
                "row": rows,
                "source": np.array(self._own.rows.sources)[rows],
                "epoch": to_time(t),
                "date": np.array([date_text(epoch) for epoch in t], dtype=str),
                "feature": np.array(self._own.rows.features)[rows],
            },
            meta=dict(self._credit),
        )

    def plot(self, **options: Any) -> "Axes":
        """Draw each track's distance from the core against time, with the doubtful links marked.

        Parameters
        ----------
        **options
            ``source``, which is needed if there are several; ``threshold``, the probability below
            which a link is dashed (0.9); ``time_format`` ("auto", "year", "mjd" or "ut"); and
            ``ax``, the axes to draw on.

        Returns
        -------
        `~matplotlib.axes.Axes`
        """
        from ..plot.identification import plot_identification

        return plot_identification(self, **options)

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write `table`, for a spreadsheet and for every reader of positions.

        Parameters
        ----------
        path : path-like
            A ``.csv`` file is a plain table, with its header and units on the first line. The
            other formats of `vlbikin.io.write_table` work too.
        overwrite : bool
            Whether to replace an existing file.
        """
        is_csv = Path(path).name.lower().removesuffix(".gz").endswith(".csv")
        table = with_units_in_names(self.table) if is_csv else self.table
        write_table(table, path, overwrite=overwrite, plain=True)

    def __repr__(self) -> str:
        own, n = self._own, self.meta["reviewed_tracks"]
        reviewed = f", {n} track(s) reviewed" if n else ""
        return (
            f"<Identification of {self.meta['input_name']}: {len(own.rows.t)} rows, "
            f"{own.tracks_text()} in {len(own.jets)} source(s), "
            f"{own.counts()['doubtful']} doubtful link(s){reviewed}>"
        )


def labelling_of(found: Identification) -> Labelling:
    """Return all that a result holds."""
    return found._own


def _listing(
    records: list[tuple[Any, ...]], columns: dict[str, type], meta: dict[str, bool]
) -> QTable:
    """Return records as a table. A column of dates is given in Julian years."""
    table = QTable(meta=dict(meta))
    for index, (name, kind) in enumerate(columns.items()):
        values = [record[index] for record in records]
        if "date" in name:
            text = {t: date_text(t) for t in set(values)}
            values = [text[t] for t in values]
        table[name] = np.array(values, dtype=kind)
        if kind is float:
            table[name].info.format = ".2f"
    return table
