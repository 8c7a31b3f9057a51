"""What the tables of this package share: their rows, sizes, metadata and times."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import MaskedColumn, QTable

from .._numerics import Bools, Floats
from .._numerics.motion import INWARD, NOT_SIGNIFICANT, motion
from .._numerics.tracks import Tracks, blank_tracks
from .._utils import checks
from .._utils.columns import Field, build_table
from .._utils.spelling import option
from .._utils.time_formats import TimeFormat, choose_time_format
from .._utils.units import scalar
from .._version import __version__
from ..component import Component, ComponentCollection
from ..component.internal import all_fits, positions_of, usable_fits
from ..component.paper_table import input_remarks
from ..component.table import stated_frequencies
from ..io.columns.frequencies import SAME_BAND
from ..trajectory.fitting import options_meta

NOT_OUTWARD = {INWARD: "inward", NOT_SIGNIFICANT: "no significant motion"}
#: Present only when speeds are not in mas/yr, since CSV has no other place to say so.
SPEED_UNIT = Field("speed_unit", str, "meta.unit", "Unit of the speeds")


class Jet(NamedTuple):
    """Every feature but the cores. One that cannot be fitted has NaN for its track."""

    members: list[Component]
    tracks: Tracks
    fitted: Bools
    #: One of the motions, or "" without a fit.
    motion: list[str]
    #: Why catalogues do not use each feature, or None if they do.
    unused: list[str | None]

    def names(self) -> dict[str, list[str]]:
        """Return the values of the columns ``source`` and ``feature``."""
        return {
            "source": [member.source for member in self.members],
            "feature": [member.feature for member in self.members],
        }

    def not_a_knot(self, row: int) -> str | None:
        """Say why a feature is no usable knot that moves outward, or return None if it is one."""
        return self.unused[row] or NOT_OUTWARD.get(self.motion[row])


def jet_features(collection: ComponentCollection) -> Jet:
    """Fit every feature that can be fitted."""
    members = [member for member in collection if not member.is_core]
    fittable, fits = all_fits(collection)
    has_fit = set(fittable)
    fitted = np.array([member in has_fit for member in members], dtype=bool)
    tracks = blank_tracks(len(members))
    tracks["value"] = tracks["error"] = tracks["t_mid"] = np.nan
    tracks[fitted] = fits
    for row in np.flatnonzero(~fitted):
        if len(t := positions_of(members[row]).t):
            tracks["t_first"][row], tracks["t_last"][row] = t[0], t[-1]
            tracks["radial"][row] = not members[row].has_angles
    reasons = {(row.source, row.feature): row.reason for row in usable_fits(collection).rejected}
    unused = [reasons.get((member.source, member.feature)) for member in members]
    return Jet(members, tracks, fitted, np.where(fitted, motion(tracks), "").tolist(), unused)


def epoch_frequencies(
    collection: ComponentCollection, members: Sequence[Component], frequency: Any
) -> Floats:
    """Return the frequency in GHz at each of the members' epochs: as given, else as stated."""
    stated = stated_frequencies(list(members), collection.meta)
    if frequency is None:
        return stated
    ghz = scalar(frequency, u.GHz, "frequency", sign="positive")
    if (other := stated[np.abs(np.log(stated / ghz)) > np.log(SAME_BAND)]).size:
        checks.warn(
            f"{option('frequency')} says {ghz:.4g} GHz, which is used, but the input says "
            f"{other[0]:.4g} GHz"
        )
    return np.full(len(stated), ghz)


def share(value: float | None, name: str) -> float:
    """Return a relative error that the caller gave, or NaN."""
    return np.nan if value is None else checks.number(value, name, 0, 1)


def make_table(
    fields: Iterable[Field], values: Mapping[str, Any], meta: Mapping[str, Any]
) -> QTable:
    """Return a table in which empty text, and a count of -1, are masked in optional columns."""
    fields = list(fields)
    table = build_table(fields, values)
    for field in fields:
        if field.optional and field.unit in (str, int):
            column = table[field.name]
            table[field.name] = MaskedColumn(
                column, mask=column == ("" if field.unit is str else -1)
            )
    table.meta = copy.deepcopy(dict(meta))
    return table


def mark_limits(table: QTable, limits: Mapping[str, Mapping[str, str]]) -> None:
    """Say which column of truth values marks a column's upper ("<") or lower (">") limits."""
    for name, marks in limits.items():
        table[name].info.meta["limits"] = dict(marks)


def provenance(collection: ComponentCollection) -> dict[str, Any]:
    """Return the version, the fit options, and all that the collection records."""
    own = {"package_version": __version__, **options_meta(collection.options)}
    if remarks := input_remarks(collection):
        own["paper_remarks"] = remarks
    return own | {key: value for key, value in collection.meta.items() if key not in own}


def time_format_for(time_format: str, tracks: Tracks, errors: Sequence[float] = ()) -> TimeFormat:
    """Return the format that was asked for, or the one that suits the tracks."""
    spans = tracks["t_last"] - tracks["t_first"]
    return choose_time_format(time_format, spans[spans > 0], errors)
