"""The labels that `identify` found, and how sure they are."""

import os
from functools import cached_property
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
from ..component.periods import date_text
from ..component.reading import Reading
from ..io.formats.files import PathLike
from ..io.formats.writing import write_table
from ..io.tables.labels.labelled import (
    Labels,
    labelled_components,
    labelled_table,
    with_units_in_names,
)
from ..io.tables.positions.rows import PositionRows
from .centring import Cores
from .images import Images
from .linker import NO_ROW, Linked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Links less probable than this are worth a look.
DOUBTFUL = 0.9
_DECIMALS = 4
_HIGHEST = 1 - 10.0**-_DECIMALS  # for a link of the model's, since 1 marks one of the user's


class Identification:
    """A label and a link probability for each row, as `identify` returns them.

    Attributes
    ----------
    table : `~astropy.table.Table`
        A row for each row of the input, with its columns, and then ``feature`` (masked where the
        row joins no track) and ``link_probability``. That is the probability that the row is the
        same knot as the row before it in its track; it is masked for a track's first row and for
        the core. Where the origin was moved, ``x_from_core`` and ``y_from_core`` hold the offsets.
    meta : dict
        The input's name and checksum, the record of its reading, and ``model_labelled``.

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

    def __init__(self, rows: PositionRows, images: Images, cores: Cores, linked: Linked) -> None:
        probability = linked.probability.round(_DECIMALS)
        probability[(linked.probability < 1) & (probability == 1)] = _HIGHEST
        self._rows, self._images, self._cores = rows, images, cores
        self._linked = linked._replace(probability=probability)
        self._labels = Labels(rows.features, probability, cores.moved)
        cells = rows.roles.table
        self.table: Table = labelled_table(rows, self._labels)
        self.meta: dict[str, Any] = {
            "input_name": os.path.basename(os.path.normpath(cells.name)),
            "input_sha256": cells.sha256,
            "model_labelled": True,
            "reading": rows.roles.finish(),
        }
        if cells.meta.get("simulated") is True:
            self.meta["simulated"] = True
        self.table.meta.update(self.meta)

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
        probability = self._cores.probability[rows].round(_DECIMALS)
        table["probability"] = MaskedColumn(probability, mask=np.isnan(probability))
        return table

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
            meta={"model_labelled": True},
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

    def _counts(self) -> dict[str, int]:
        rows = self._rows
        jet = np.flatnonzero((self._images.image >= 0) & ~rows.is_core).tolist()
        tracks = {(rows.sources[row], rows.features[row]) for row in jet if rows.features[row]}
        return {
            "tracks": len(tracks),
            "sources": len(self._images.by_source),
            "alone": sum(not rows.features[row] for row in jet),
            "passed": int(((self._images.image < 0) & ~rows.is_core).sum()),
            "links": int((self._linked.previous != NO_ROW).sum()),
            "doubtful": int((self._linked.probability < DOUBTFUL).sum()),
        }

    def __repr__(self) -> str:
        n = self._counts()
        return (
            f"<Identification of {self.meta['input_name']}: {len(self.table)} rows, {n['tracks']} "
            f"model-labelled tracks in {n['sources']} source(s), {n['doubtful']} doubtful link(s)>"
        )
