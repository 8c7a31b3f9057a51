"""The jets of one input, and their arrays gathered in the order of its rows."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._utils import checks
from .._utils.source_names import match_sources
from .._utils.text import listed
from ..component import ComponentCollection
from ..exceptions import InputError
from ..io.tables.labels.labelled import labels_as_read
from ..io.tables.positions.rows import PositionRows
from .answers import answered
from .centring import CHOSEN, Cores, missing_text
from .edits import edited, require_knot
from .first_labels import read_stored, with_lone_rows_named
from .given import NO_TRACK
from .images import Images
from .jet import Jet
from .knots import knots_of
from .linker import NO_ROW, Linked

#: Links less probable than this are worth a look.
DOUBTFUL = 0.9


@dataclass(frozen=True, eq=False)
class Labelling:
    """What an `Identification` holds. The first three are as read, before any label or edit."""

    read_rows: PositionRows
    read_images: Images
    read_cores: Cores
    jets: dict[str, Jet]
    provenance: dict[str, Any]

    @cached_property
    def model_labelled(self) -> bool:
        """Whether any label is the model's. A table that people labelled wholly stays theirs."""
        ours = any(jet.modelled.any() for jet in self.jets.values())
        return self.provenance["model_labelled"] or ours

    def standing(self, notes: Iterable[str]) -> list[str]:
        """Return notes of the reading, without the epochs that lacked a core and were placed."""
        notes, rows = list(notes), self.read_rows
        for stand_ins in self.read_cores.missing:
            said = missing_text(rows, stand_ins)
            if len(left := stand_ins[np.isnan(self.rows.xy[stand_ins, 0])]):
                notes = [note.replace(said, missing_text(rows, left)) for note in notes]
            else:
                notes = [note for note in notes if said not in note]
        return notes

    def column(self, name: str, others: Any) -> Any:
        """Gather an array of the jets' for the whole input. Other rows keep what they have."""
        column = np.array(others)
        for jet in self.jets.values():
            column[jet.rows] = getattr(jet, name)
        return column

    @cached_property
    def rows(self) -> PositionRows:
        """The input's rows, with their labels and offsets as they are now."""
        rows = self.read_rows
        offsets = rows.offsets._replace(
            xy=self.column("xy", rows.xy), error=self.column("error", rows.error)
        )
        return rows._replace(
            features=self.column("label", np.array(rows.features, dtype=object)).tolist(),
            offsets=offsets,
            is_core=self.column("is_core", rows.is_core),
            flagged=self.column("flagged", rows.flagged),
        )

    @cached_property
    def images(self) -> Images:
        """The rows that take part now, by source and epoch."""
        images, by_source, first = self.read_images, {}, 0
        image = np.full(len(images.t), -1)
        for source, jet in self.jets.items():
            by_source[source] = jet.rows[jet.taking_part]
            image[by_source[source]] = first + jet.epoch[jet.taking_part]
            first += len(jet.rows)
        return images._replace(by_source=by_source, image=image, t=self.column("t", images.t))

    @cached_property
    def cores(self) -> Cores:
        """The cores as they are now."""
        cores, was_core = self.read_cores, self.read_rows.is_core
        chosen, deposed = self.rows.is_core & ~was_core, was_core & ~self.rows.is_core
        return cores._replace(
            why=np.where(chosen, CHOSEN, np.where(deposed, "", cores.why)),
            probability=np.where(chosen, 1.0, np.where(deposed, np.nan, cores.probability)),
            moved=cores.moved or bool(chosen.any()),
        )

    @cached_property
    def linked(self) -> Linked:
        """Each row's link back, by the rows' numbers in the input."""
        n = len(self.read_rows.t)
        whole = Linked(*(np.full(n, blank) for blank in (NO_TRACK, NO_ROW, np.nan, NO_ROW, np.nan)))
        for jet in self.jets.values():
            for column, values in zip(whole, jet.linked.renumbered(jet.rows), strict=True):
                column[jet.rows] = values
        return whole

    def answer(self, row_a: int, row_b: int, same: bool) -> "Labelling":
        """Return the labels after an answer."""
        jet = self.jet_of(row_a)
        if self.jet_of(row_b) is not jet or row_a == row_b:
            raise InputError(f"give two different rows of one source, not {row_a} and {row_b}")
        places = jet.place(row_a), jet.place(row_b)
        for place in places:
            require_knot(jet, place)
        return self._with(answered(jet, *places, same))

    def edit(self, action: str, row: int, value: Any = None) -> "Labelling":
        """Return the labels after one of the edits in `edits.ACTIONS`."""
        jet = self.jet_of(row)
        if action == "core" and self.read_rows.offsets.radial[jet.rows].any():
            raise InputError("separations with no angle cannot be measured from another core")
        found = self._with(edited(jet, action, jet.place(row), value))
        if action == "rename":
            found.require_readable(row, as_csv=True)
        return found

    def require_readable(self, row: int, *, as_csv: bool) -> None:
        """Raise unless a reader of the written table gives a row's label back."""
        jet = self.jet_of(row)
        labels, place = jet.label.tolist(), jet.place(row)
        read = labels_as_read(self.read_rows, jet.t, jet.xy, labels, as_csv)[place]
        if read != labels[place]:
            meaning = repr(read) if read else "no knot's name"
            raise InputError(f"{labels[place]!r} would be read as {meaning}; choose another name")

    def _with(self, jet: Jet) -> "Labelling":
        jet = with_lone_rows_named(jet)
        return replace(self, jets=self.jets | {self.read_rows.sources[jet.rows[0]]: jet})

    def jet_of(self, row: int) -> Jet:
        """Return the jet that holds a row of the input."""
        sources = self.read_rows.sources
        jet = self.jets.get(sources[checks.count(row, "a row", 0, len(sources) - 1)])
        if jet is None or row not in jet.rows:
            raise InputError(
                f"row {row} takes no part: it has no date, or its source or band was not selected"
            )
        return jet

    def source(self, name: str) -> str:
        """Return a source's name as the input spells it."""
        if name in self.jets:
            return name
        if not (matches := match_sources([str(name)], list(self.jets))):
            there = listed(list(self.jets))
            raise InputError(f"there is no source named {name!r}; there are {there}")
        return matches[str(name)]

    def knots(self, source: str, labels: Iterable[str] | None = None) -> ComponentCollection:
        """Return some knots of one source as the written table has them, without building it."""
        knots = knots_of(self.jets[self.source(source)], self.read_rows, labels)
        meta = self.provenance | {
            "model_labelled": self.model_labelled,
            "frequency_ghz": self.read_rows.frequency_ghz,
        }
        return ComponentCollection(knots, meta={k: v for k, v in meta.items() if v is not None})

    def counts(self) -> dict[str, int]:
        """Count the rows and the links."""
        taking_part, linked = self.images.image >= 0, self.linked
        return {
            "rows": int(taking_part.sum()),
            "alone": int((taking_part & ~self.rows.is_core & (linked.track == NO_TRACK)).sum()),
            "links": int((linked.previous != NO_ROW).sum()),
            "doubtful": int((linked.probability < DOUBTFUL).sum()),
        }

    def count_tracks(self, which: str, source: str | None = None) -> int:
        """Count the tracks by a mask of `Jet`, such as "reviewed": all, or one source's in use."""
        jets = self.jets.values() if source is None else [self.jets[source]]
        masks = ((jet, getattr(jet, which) & (source is None or ~jet.left_out)) for jet in jets)
        return sum(len(set(jet.track[mask].tolist()) - {NO_TRACK}) for jet, mask in masks)

    def tracks_text(self, source: str | None = None) -> str:
        """Say how many tracks there are, and how many of them are the model's."""
        n, ours = (self.count_tracks(which, source) for which in ("is_knot", "modelled"))
        if 0 < ours < n:
            return f"{n} tracks ({ours} model-labelled)"
        return f"{n} {'model-labelled ' if ours else ''}tracks"


def provenance_of(rows: PositionRows) -> dict[str, Any]:
    """Return the input's name, checksum and reading, and whether it came model-labelled."""
    cells, stored = rows.roles.table, read_stored(rows)
    doubted = (stored.link_probability < 1) | (stored.track_probability < 1)
    return {
        "input_name": os.path.basename(os.path.normpath(cells.name)),
        "input_sha256": cells.sha256,
        "model_labelled": bool(doubted.any()),
        "reading": rows.roles.finish(),
    } | ({"simulated": True} if cells.meta.get("simulated") is True else {})
