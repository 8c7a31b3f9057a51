"""The labels that `identify` found, and how sure they are."""

import heapq
import os
from collections.abc import Iterable
from functools import cached_property, partial
from itertools import islice, repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy.table import MaskedColumn, QTable, Table

from .._numerics import Ints
from .._numerics.tracks import length
from .._utils import checks
from .._utils.source_names import match_sources
from .._utils.text import listed
from .._utils.times import to_time
from .._utils.units import MAS
from ..component import ComponentCollection
from ..component.names import sort_key
from ..component.periods import date_text
from ..component.reading import Reading
from ..exceptions import InputError
from ..io.formats.files import PathLike
from ..io.formats.writing import write_table
from ..io.tables.labels.labelled import (
    Labels,
    labelled_components,
    labelled_table,
    with_units_in_names,
)
from ..io.tables.positions.rows import PositionRows
from .answers import answered
from .centring import CHOSEN, Cores
from .edits import edited, require_knot
from .first_labels import read_stored
from .given import NO_TRACK
from .images import Images
from .jet import DECIMALS, Jet
from .knots import knots_of
from .linker import NO_ROW, Linked
from .questions import best_questions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Links less probable than this are worth a look.
DOUBTFUL = 0.9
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


class _Input(NamedTuple):
    """What was read, before any label was filled in or edited."""

    rows: PositionRows
    images: Images
    cores: Cores


class Identification:
    """A label for each row, and how sure each link and track is, as `identify` returns them.

    A result never changes: `answer` returns a new one.

    `table` has the input's columns, and then ``feature`` (masked where the row joins no track),
    ``link_probability``, ``track_probability``, ``reviewed`` and ``use``. The link probability is
    the probability that the row is the same knot as the row before it in its track; it is masked
    for a track's first row and for the core. Where the origin was moved, ``x_from_core`` and
    ``y_from_core`` hold the offsets.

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

    def __init__(
        self, rows: PositionRows, images: Images, cores: Cores, jets: dict[str, Jet]
    ) -> None:
        self._input, self._jets = _Input(rows, images, cores), jets
        cells = rows.roles.table
        self._meta: dict[str, Any] = {
            "input_name": os.path.basename(os.path.normpath(cells.name)),
            "input_sha256": cells.sha256,
            "model_labelled": _has_model_labels(rows),
            "reading": rows.roles.finish(),
        }
        if cells.meta.get("simulated") is True:
            self._meta["simulated"] = True

    @cached_property
    def meta(self) -> dict[str, Any]:
        """The input's name and checksum, its reading, ``model_labelled``, ``reviewed_tracks``."""
        return self._meta | self._credit | {"reviewed_tracks": self._counts_of_tracks()[1]}

    @cached_property
    def _credit(self) -> dict[str, bool]:
        """A table that people labelled wholly stays theirs."""
        ours = any(jet.tracks_having(~jet.vouched).any() for jet in self._jets.values())
        return {"model_labelled": self._meta["model_labelled"] or ours}

    @cached_property
    def table(self) -> Table:
        """A row for each row of the input, with its columns and the labels."""
        stored = read_stored(self._input.rows)
        labels = Labels(
            features=self._rows.features,
            probability=self._column("link_probability", stored.link_probability),
            moved=self._cores.moved,
            track_probability=self._column("track_probability", stored.track_probability),
            reviewed=self._column("reviewed", stored.reviewed),
            robust=self._column("robust", stored.robust),
        )
        table = labelled_table(self._rows, labels)
        table.meta.update(self.meta)
        return table

    def _column(self, name: str, others: Any) -> Any:
        """Gather an array of the jets' for the whole input. Other rows keep what they have."""
        column = np.array(others)
        for jet in self._jets.values():
            column[jet.rows] = getattr(jet, name)
        return column

    @cached_property
    def _rows(self) -> PositionRows:
        rows = self._input.rows
        offsets = rows.offsets._replace(
            xy=self._column("xy", rows.xy), error=self._column("error", rows.error)
        )
        return rows._replace(
            features=self._column("label", np.array(rows.features, dtype=object)).tolist(),
            offsets=offsets,
            is_core=self._column("is_core", rows.is_core),
            flagged=self._column("flagged", rows.flagged),
        )

    @cached_property
    def _images(self) -> Images:
        images, by_source, first = self._input.images, {}, 0
        image = np.full(len(images.t), -1)
        for source, jet in self._jets.items():
            by_source[source] = jet.rows[jet.taking_part]
            image[by_source[source]] = first + jet.epoch[jet.taking_part]
            first += len(jet.rows)
        return images._replace(by_source=by_source, image=image, t=self._column("t", images.t))

    @cached_property
    def _cores(self) -> Cores:
        cores, was_core = self._input.cores, self._input.rows.is_core
        chosen, deposed = self._rows.is_core & ~was_core, was_core & ~self._rows.is_core
        return cores._replace(
            why=np.where(chosen, CHOSEN, np.where(deposed, "", cores.why)),
            probability=np.where(chosen, 1.0, np.where(deposed, np.nan, cores.probability)),
            moved=cores.moved or bool(chosen.any()),
        )

    @cached_property
    def _linked(self) -> Linked:
        n = len(self._input.rows.t)
        whole = Linked(*(np.full(n, blank) for blank in (NO_TRACK, NO_ROW, np.nan, NO_ROW, np.nan)))
        for jet in self._jets.values():
            for column, values in zip(whole, jet.linked.renumbered(jet.rows), strict=True):
                column[jet.rows] = values
        return whole

    @property
    def reading(self) -> Reading:
        """What was read as what, where the dates come from, and how the cores were chosen."""
        return Reading(self.meta["reading"])

    @cached_property
    def components(self) -> ComponentCollection:
        """The labelled features, as `~vlbikin.read_components` reads them from the written file."""
        return labelled_components(self.table, self._rows, self.meta)

    @property
    def cores(self) -> QTable:
        """The core of each epoch: its ``row`` in `table`, how it was chosen, and how surely."""
        rows = np.flatnonzero(self._cores.why != "")
        rows = rows[np.argsort(self._images.image[rows])]
        table = self._describe(rows)
        table["chosen_by"] = self._cores.why[rows].astype(str)
        probability = self._cores.probability[rows].round(DECIMALS)
        table["probability"] = MaskedColumn(probability, mask=np.isnan(probability))
        return table

    @property
    def tracks(self) -> QTable:
        """Each track, and how probably it is right as a whole; see :ref:`questions`.

        The columns are ``source``, ``feature``, ``n_rows``, ``first_date``, ``last_date``,
        ``track_probability``, ``reviewed`` and ``robust``.
        """
        records = []
        for source, jet in self._jets.items():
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
        sources = list(self._jets) if source is None else [self._source(source)]
        queues = (zip(repeat(name), best_questions(self._jets[name])) for name in sources)
        asked = heapq.merge(*queues, key=lambda pair: -pair[1].worth)
        records = []
        for name, (_, a, b, probability) in islice(asked, n):
            jet, pair = self._jets[name], [a, b]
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
        jet = self._jet_of(row_a)
        if self._jet_of(row_b) is not jet or row_a == row_b:
            raise InputError(f"give two different rows of one source, not {row_a} and {row_b}")
        places = jet.place(row_a), jet.place(row_b)
        for place in places:
            require_knot(jet, place)
        return self._with(answered(jet, *places, bool(same)))

    def _edit(self, action: str, row: int, value: Any = None) -> "Identification":
        """Return the result after one of the edits in `edits.ACTIONS`."""
        jet = self._jet_of(row)
        if action == "core" and self._input.rows.offsets.radial[jet.rows].any():
            raise InputError("separations with no angle cannot be measured from another core")
        return self._with(edited(jet, action, jet.place(row), value))

    def _with(self, jet: Jet) -> "Identification":
        found = object.__new__(type(self))
        found._input, found._meta = self._input, self._meta
        found._jets = self._jets | {self._input.rows.sources[jet.rows[0]]: jet}
        return found

    def _jet_of(self, row: int) -> Jet:
        sources = self._input.rows.sources
        jet = self._jets.get(sources[checks.count(row, "a row", 0, len(sources) - 1)])
        if jet is None or row not in jet.rows:
            raise InputError(
                f"row {row} takes no part: it has no date, or its source or band was not selected"
            )
        return jet

    def _source(self, name: str) -> str:
        if name in self._jets:
            return name
        if not (matches := match_sources([str(name)], list(self._jets))):
            there = listed(list(self._jets))
            raise InputError(f"there is no source named {name!r}; there are {there}")
        return matches[str(name)]

    def _components_of(
        self, source: str, labels: Iterable[str] | None = None
    ) -> ComponentCollection:
        """Return some knots of one source as `components` has them, without building `table`."""
        source = self._source(source)
        knots = knots_of(self._jets[source], self._input.rows, labels)
        meta = self._meta | self._credit | {"frequency_ghz": self._input.rows.frequency_ghz}
        return ComponentCollection(knots, meta={k: v for k, v in meta.items() if v is not None})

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
        linked = self._linked
        rows = np.flatnonzero(linked.probability < 1)
        distance = length(self._rows.xy[rows])
        rows = rows[np.lexsort((distance, self._images.image[rows], linked.probability[rows]))]
        rows = rows[: checks.count(n, "n", 0)]
        table, rivals = self._describe(rows), linked.rival[rows]
        table["separation"] = length(self._rows.xy[rows]) * MAS
        table["link_probability"] = linked.probability[rows]
        table["previous_row"] = linked.previous[rows]
        names = [
            "(new)" if row == NO_ROW else self._rows.features[row] or "(unlabelled)"
            for row in rivals
        ]
        table["rival"] = np.array(names, dtype=str)
        table["rival_row"] = MaskedColumn(rivals, mask=rivals == NO_ROW)
        table["rival_probability"] = linked.rival_probability[rows]
        for name in ("separation", "link_probability", "rival_probability"):
            table[name].info.format = ".2f"
        return table

    def _describe(self, rows: Ints) -> QTable:
        t = self._rows.t[rows]
        return QTable(
            {
                "row": rows,
                "source": np.array(self._rows.sources)[rows],
                "epoch": to_time(t),
                "date": np.array([date_text(epoch) for epoch in t], dtype=str),
                "feature": np.array(self._rows.features)[rows],
            },
            meta=dict(self._credit),
        )

    def plot(self, **options: Any) -> "Axes":
        """Draw distance against time; see `vlbikin.plot.plot_identification`."""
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

    def _counts_of_tracks(self) -> tuple[int, int]:
        """Return how many tracks there are, and how many of them were reviewed."""
        jets = self._jets.values()
        return (
            sum(int(jet.track.max()) + 1 for jet in jets),
            sum(len(set(jet.track[jet.reviewed].tolist())) for jet in jets),
        )

    def _counts(self) -> dict[str, int]:
        taking_part, is_core = self._images.image >= 0, self._rows.is_core
        tracks, reviewed = self._counts_of_tracks()
        return {
            "rows": int(taking_part.sum()),
            "tracks": tracks,
            "reviewed": reviewed,
            "sources": len(self._jets),
            "alone": int((taking_part & ~is_core & (self._linked.track == NO_TRACK)).sum()),
            "passed": int((~taking_part & ~is_core).sum()),
            "links": int((self._linked.previous != NO_ROW).sum()),
            "doubtful": int((self._linked.probability < DOUBTFUL).sum()),
        }

    def __repr__(self) -> str:
        n = self._counts()
        ours = "model-labelled " if self.meta["model_labelled"] else ""
        reviewed = f", {n['reviewed']} track(s) reviewed" if n["reviewed"] else ""
        return (
            f"<Identification of {self.meta['input_name']}: {len(self._rows.t)} rows, "
            f"{n['tracks']} {ours}tracks in {n['sources']} source(s), "
            f"{n['doubtful']} doubtful link(s){reviewed}>"
        )


def _has_model_labels(rows: PositionRows) -> bool:
    """Tell whether the input says that it is model-labelled."""
    stored = read_stored(rows)
    return bool(((stored.link_probability < 1) | (stored.track_probability < 1)).any())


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
