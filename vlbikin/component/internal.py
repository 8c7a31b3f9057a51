"""What the rest of vlbikin may ask of components and trajectories, beyond their public methods.

The public properties give Quantities and Times. These give the plain values beneath, in mas, Jy,
radians, GHz and Julian years, so that no other module touches a private attribute.

One component
    ``record_of(member)`` is its `Record`, which has all that it holds, and
    ``positions_of(member)`` the most used part of it.
    ``assemble(source, feature, **fields)`` makes a component from fields of `Record`, and
    ``replaced(member, **fields)`` a changed copy. Neither checks the values.

Many components, with a row for each epoch of each in turn
    ``joined(members, name)`` is "t", "xy", "error" or a field such as "flux", NaN where unknown.
    ``owners(members)`` is the index of each row's member.
    ``epoch_axes(members)`` has the sizes, with their limits marked.
    ``shown_errors(members)`` has the position errors, or the scatter that stands for them.

A collection, which fits its features once
    ``usable_fits(collection)`` has the features that a population study uses, their tracks, and
    why the others were rejected. ``all_fits(collection)`` has every feature that can have a
    track, and the tracks.

A trajectory
    ``track_of(trajectory)`` is its record, of the dtype ``TRACK``; ``from_track`` is the way back.
"""

from ..trajectory.core import track_of
from ..trajectory.models import from_track
from .core import assemble, replaced
from .errors import shown_errors
from .fitting import all_fits, usable_fits
from .record import Record, joined, owners, positions_of, record_of
from .sizes import epoch_axes

__all__ = [
    "Record",
    "all_fits",
    "assemble",
    "epoch_axes",
    "from_track",
    "joined",
    "owners",
    "positions_of",
    "record_of",
    "replaced",
    "shown_errors",
    "track_of",
    "usable_fits",
]
