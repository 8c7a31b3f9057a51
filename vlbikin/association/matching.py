"""Events on the sky: which sources lie inside their error regions."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.sky import Region, separation
from .._utils import checks
from .._utils.columns import SOURCE, TIME, Field, table_from_rows
from .._utils.source_names import match_sources
from .._utils.spelling import option
from .._utils.text import counted, listed
from .._utils.units import scalar, strip
from ..catalog import EjectionCatalog
from ..exceptions import InputError
from ..io.tables.events import Event, EventList, read_events
from ..io.tables.sources import all_sources

_MATCH_FIELDS = (
    SOURCE,
    Field("event", str, "meta.id", "Name of the event"),
    Field("time", TIME, "time.epoch", "Time of the event"),
    Field("separation", u.deg, "pos.angDistance", "From the event's best position", ".2f"),
    Field("weight", float, "stat.weight", "The event's signalness, or 1", ".3f"),
)


class SkyPositions(NamedTuple):
    """Sources whose position is known, in degrees."""

    names: list[str]
    ra: Floats
    dec: Floats


def match_events(
    events: Any,
    sources: Any,
    *,
    systematic: u.Quantity | None = None,
    min_signalness: float | None = None,
    min_energy: u.Quantity | None = None,
    drop_vetoed: bool = False,
    **reading: Any,
) -> QTable:
    """Find the sources inside the error region of each event.

    Parameters
    ----------
    events : path-like or `~astropy.table.Table`
        A row for each event, with its time, position and error region, such as IceCube's table
        of alerts; see :ref:`event-tables`. An event that is listed twice counts once.
    sources : path-like, `~astropy.table.Table`, `~vlbikin.EjectionCatalog` or SkyCoord
        The names and ICRS positions of the sources. A `~astropy.coordinates.SkyCoord` may be in
        any frame, and its sources are named "0", "1" and so on.
    systematic : `~astropy.units.Quantity` ['angle'], optional
        An angle on the sky by which every edge of every region moves out; zero by default.
    min_signalness : float, optional
        Leave out events with a smaller signalness.
    min_energy : `~astropy.units.Quantity` ['energy'], optional
        Leave out events with a smaller energy.
    drop_vetoed : bool
        Whether to leave out the events that the cosmic-ray veto marks.
    **reading
        Options for reading ``events``, such as ``columns``, ``units`` and ``epoch_format``;
        see :doc:`/input`.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each event and each source inside its region: ``source``, ``event`` (its name),
        ``time``, ``separation`` in degrees, and ``weight`` (its signalness, or 1). The table goes
        straight into `coincidence_test` and `coincidence_probabilities`.

    Raises
    ------
    ~vlbikin.InputError
        If the events or the sources have no positions.

    Examples
    --------
    >>> import astropy.units as u
    >>> from astropy.table import QTable
    >>> from vlbikin.association import match_events
    >>> events = QTable({"name": ["A", "B"], "mjd": [58018.9, 58400.0], "ra": [77.4, 200] * u.deg,
    ...                  "dec": [5.7, -3] * u.deg, "radius": [1, 1] * u.deg})
    >>> sources = QTable({"source": ["0506+056"], "ra": [77.36] * u.deg, "dec": [5.69] * u.deg})
    >>> print(match_events(events, sources)["source", "event", "separation"])
     source  event separation
                      deg
    -------- ----- ----------
    0506+056     A       0.04
    """
    chosen = select_events(events, systematic, min_signalness, min_energy, drop_vetoed, **reading)
    return match(chosen, sky_positions(sources))[1]


def select_events(
    data: Any,
    systematic: u.Quantity | None = None,
    min_signalness: float | None = None,
    min_energy: u.Quantity | None = None,
    drop_vetoed: bool = False,
    **reading: Any,
) -> EventList:
    """Return the events that pass the cuts, with their regions widened, and a record of both."""
    cuts = {"energy": min_energy is not None, "veto": drop_vetoed}
    listing = read_events(data, [role for role, wanted in cuts.items() if wanted], **reading)
    events, notes = listing.events, []
    if min_signalness is not None:
        least = checks.number(min_signalness, "min_signalness", 0, 1)
        listing.require("weight", option("min_signalness"))
        events = [event for event in events if event.weight >= least]
        notes.append(f"a cut at a signalness of {least:g}")
    if min_energy is not None:
        least = scalar(min_energy, u.TeV, "min_energy", sign="non-negative")
        if unknown := [event.name for event in events if np.isnan(event.energy)]:
            checks.warn(f"the energy cut leaves out events with no energy: {listed(unknown)}")
        events = [event for event in events if event.energy >= least]
        notes.append(f"a cut at an energy of {least:g} TeV")
    if drop_vetoed:
        events = [event for event in events if not event.vetoed]
        notes.append("that events marked by the cosmic-ray veto are left out")
    elif vetoed := sum(event.vetoed for event in events):
        notes.append(
            f"that the {counted(vetoed, 'event')} marked by the cosmic-ray veto may come from "
            f"space (to leave such events out, say {option(drop_vetoed=True)})"
        )
    added = 0.0
    if systematic is not None:
        added = scalar(systematic, u.deg, "systematic", sign="non-negative")
    if added:
        listing.require("ra", option("systematic"))
        events = [event._replace(region=region_of(event).widened(added)) for event in events]
        listing = listing._replace(roles=listing.roles | {"region"})
        notes.append(f"error regions widened by {added:g} deg")
    elif "region" in listing.roles:
        notes.append("error regions as listed, with no added error")
    return listing._replace(events=events, selection=[*listing.selection, *notes])


def sky_positions(sources: Any, wanted: list[str] | None = None) -> SkyPositions:
    """Return the sources that have a position; with ``wanted``, those alone and so spelt."""
    if hasattr(sources, "icrs"):  # a SkyCoord, whose package is slow to import
        names, ra, dec = _unnamed(sources, wanted)
    elif not isinstance(sources, EjectionCatalog):
        names, values = all_sources(sources)
        ra, dec = values["ra"], values["dec"]
    elif "ra" in sources.table.colnames:
        names = sources.table["source"].tolist()
        ra, dec = (strip(sources.table[name], u.deg, name) for name in ("ra", "dec"))
    else:
        raise _no_positions()
    if not np.isfinite(ra + dec).any():
        raise _no_positions()
    row_of = {name: row for row, name in enumerate(names)}
    if wanted is None:
        wanted = list(row_of)
    else:
        row_of = {own: row_of[name] for own, name in match_sources(wanted, list(row_of)).items()}
    rows = {name: row for name, row in row_of.items() if np.isfinite(ra[row] + dec[row])}
    if not rows:
        raise InputError(
            f"the events have sky positions, but the table of sources gives none for "
            f"{listed(wanted)}; check the names"
        )
    if unknown := [name for name in wanted if name not in rows]:
        checks.warn(
            f"{len(unknown)} of {len(wanted)} source(s) have no sky position, so no event can "
            f"match them: {listed(unknown)}"
        )
    return SkyPositions(list(rows), ra[list(rows.values())], dec[list(rows.values())])


def _unnamed(positions: Any, wanted: list[str] | None) -> tuple[list[str], Floats, Floats]:
    """Return bare positions under their numbers, or under the name of a catalogue's only source."""
    icrs = positions.icrs.reshape(-1)
    if wanted is not None and not len(wanted) == len(icrs) == 1:
        raise InputError(
            "a SkyCoord does not say which source is where; give sources= a table with the columns "
            "source, ra and dec"
        )
    return wanted or [str(i) for i in range(len(icrs))], icrs.ra.deg, icrs.dec.deg


def region_of(event: Event) -> Region:
    """Return the region of an event that is known to have one."""
    assert event.region is not None
    return event.region


def require_regions(listing: EventList) -> None:
    """Raise unless the events have positions and errors."""
    listing.require("ra", "a match on the sky")
    if "region" not in listing.roles:
        raise InputError(
            f"{listing.name}: events have a position but no error region. Give the columns ra_err "
            f"and dec_err, or radius; name them with {option(columns={'radius': 'NAME'})}; or give "
            f"all events one radius with {option('systematic')}"
        )


def match(listing: EventList, sky: SkyPositions) -> tuple[EventList, QTable]:
    """Return each event once for each source inside its region, as events and as a table."""
    require_regions(listing)
    claimed = sorted({event.source for event in listing.events if event.source})
    named = match_sources(claimed, sky.names) if claimed else {}
    if strangers := [source for source in claimed if source not in named]:
        checks.warn(
            f"{listing.name}: an event that names its source can match no other, and these have no "
            f"position: {listed(strangers)}. To ignore that column, use "
            f"{option(columns={'source': None})}"
        )
    rows = []
    for event in listing.events:
        region = region_of(event)
        band = region.band(sky.dec)
        inside = band[region.holds(sky.ra[band], sky.dec[band], np.zeros(1))[0]]
        angles = separation(region.ra, region.dec, sky.ra[inside], sky.dec[inside])
        rows += [
            (sky.names[index], event.name, event.t, angle, event.weight)
            for index, angle in zip(inside, angles, strict=True)
            if event.source is None or named.get(event.source) == sky.names[index]
        ]
    table = table_from_rows(_MATCH_FIELDS, rows)
    table.meta = {**listing.meta, "n_sources": len(sky.names)}
    events = [Event(name, t, source, weight) for source, name, t, _, weight in rows]
    return listing._replace(events=events, roles=frozenset({"source", "weight", "matches"})), table


def _no_positions() -> InputError:
    return InputError(
        "the events have sky positions, but the sources have none, so it is not known which event "
        f"belongs to which source; give a table of their ra and dec with {option('sources')}"
    )
