"""Tables of events: their times and, where given, their sources, weights and error regions."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table

from ..._numerics import Floats
from ..._numerics.sky import Region, separation
from ..._utils.spelling import option
from ..._utils.text import listed
from ...exceptions import InputError
from ..columns.epochs import read_epochs, read_times
from ..columns.headers import column_keys, key
from ..columns.options import TableFile, with_options
from ..columns.roles import EPOCH_SCHEMA, SOURCE_NAMES, Roles, Schema, error_names
from ..columns.sky import SKY_SCHEMA, open_sky_table, read_sky
from ..columns.unread_columns import complete_years
from ..formats.raw import shown

_MINUTE, _HOUR = u.min.to(u.yr), u.h.to(u.yr)


def _sided(names: str, sides: str) -> str:
    return " ".join(error + side for error in error_names(names).split() for side in sides.split())


_ABOVE, _BELOW = "plus p pos hi high up upper", "minus m neg lo low down lower"
EVENT_SCHEMA: Schema = {
    "source": SOURCE_NAMES,
    "event": "eventname alertname | event alert neutrino runnumeventnum",
    "revision": "rev revision",
    **EPOCH_SCHEMA,
    "epoch": EPOCH_SCHEMA["epoch"] + " | eventmjd timemjd | peak tpeak peaktime peakmjd",
    "start": "start starttime tstart eventtime arrivaltime timeutc datetime",
    **SKY_SCHEMA,
    "ra_err_plus": _sided("ra", _ABOVE),
    "ra_err_minus": _sided("ra", _BELOW),
    "dec_err_plus": _sided("dec de", _ABOVE),
    "dec_err_minus": _sided("dec de", _BELOW),
    "ra_err": error_names("ra"),
    "dec_err": error_names("dec de"),
    "radius": "radius errorradius errradius angerr angularerror poserr r90 err90 error90",
    "weight": "signalness signal pastro | weight",
    "energy": "energy",
    "veto": "crveto veto",
}
_FLARE_TIMES = {"start", "peak", "end"}
_BOX = ("ra_err_plus", "ra_err_minus", "dec_err_plus", "dec_err_minus")
_REGION_ROLES = (*_BOX, "ra_err", "dec_err", "radius")
#: IceCube's table of alert tracks states no units; its alerts are issued in these.
_ICECUBE_UNITS = {
    **dict.fromkeys(("ra", "dec", "raerrplus", "raerrminus", "decerrplus", "decerrminus"), u.deg),
    "energy": u.TeV,
}


class Event(NamedTuple):
    """One event. Its time is in Julian years and its energy in TeV."""

    name: str
    t: float
    source: str | None = None
    weight: float = 1.0
    region: Region | None = None
    energy: float = np.nan
    vetoed: bool = False


class EventList(NamedTuple):
    """The events of one table, and what else it says."""

    name: str
    events: list[Event]
    #: What the table gives: "source", "weight", "ra" and "region"; and "matches" or "flares" if
    #: it is such a table.
    roles: frozenset[str] = frozenset()
    #: The cuts and other choices that made it, as phrases.
    selection: Sequence[str] = ()
    #: The time in which events were looked for.
    coverage: tuple[float, float] | None = None
    #: The number of events from which the coverage was taken, or 0 if it was stated.
    coverage_events: int = 0
    #: For flares, the numbers of upper limits and of all points in their light curve.
    limits: tuple[int, int] = (0, 0)

    @property
    def on_sky(self) -> bool:
        """Whether the events have sky positions."""
        return "ra" in self.roles

    @property
    def meta(self) -> dict[str, Any]:
        """What a table made from these events must record, for `read_events` to find again."""
        meta: dict[str, Any] = {"event_selection": list(self.selection)}
        if self.coverage:
            meta |= {"coverage": list(self.coverage), "coverage_events": self.coverage_events}
        return meta

    def require(self, role: str, purpose: str) -> None:
        """Raise if the table lacks a column."""
        if role not in self.roles:
            raise InputError(
                f"{self.name}: {purpose} needs a column for '{role}'; if it has an unusual name, "
                f"give that with {option(columns={role: 'NAME'})}"
            )


def read_events(data: Any, cuts: Sequence[str] = (), **options: Any) -> EventList:
    """Read a table of events. The roles "energy" and "veto" are needed if they are ``cuts``."""
    given = data.data if isinstance(data, TableFile) else data
    if isinstance(given, Table) and not len(given):  # no flare was found, or no event matched
        return _no_events(given)
    roles = open_sky_table(
        with_options(data, takes_keywords=True, **options), EVENT_SCHEMA, "events"
    )
    table = roles.table
    if {"raerrplus", "signal"} <= column_keys(table) or "eventmjd" in column_keys(table):
        roles.known_units |= _ICECUBE_UNITS
    events = _events(roles, cuts)
    contents = _contents(roles, events)
    coverage = _coverage(roles, [event.t for event in events])
    rows = _latest_revisions(roles, events)
    if "ra" in contents and ("region" in contents or "source" not in contents):
        rows = _each_once(roles, events, rows)  # beside a source, a bare position is a remark
    elif "ra" not in contents and "matches" in contents:
        rows = _each_match_once(roles, events, rows)
    roles.finish()
    selection = list(table.meta.get("event_selection", ()))
    listing = EventList(table.name, [events[row] for row in rows], contents, selection, *coverage)
    return listing._replace(limits=_limits(table.meta))


def _limits(meta: Any) -> tuple[int, int]:
    """Return the counts that `~vlbikin.association.find_flares` records."""
    return meta.get("curve_limits", 0), meta.get("curve_points", 0)


def _events(roles: Roles, cuts: Sequence[str]) -> list[Event]:
    """Return the event of each row."""
    table, position = roles.table, read_sky(roles)
    on_sky = position is not None
    values: dict[str, Any] = {"t": _times(roles, on_sky).tolist(), **_names(roles, on_sky)}
    if (weights := _weights(roles, plain=not on_sky and "event" not in roles)) is not None:
        values["weight"] = weights.tolist()
    if "energy" in cuts:
        values["energy"] = roles.quantity("energy", u.TeV).tolist()
    veto = roles.get("veto")
    if "veto" in cuts or (veto and table.says_yes_or_no(veto)):
        values["vetoed"] = (table.truth(roles["veto"]) == 1).tolist()
    if position is not None:
        values["region"] = _regions(roles, *position)
    return [Event(**{name: own[row] for name, own in values.items()}) for row in range(len(table))]


def _contents(roles: Roles, events: list[Event]) -> frozenset[str]:
    """Return what the table gives; see `EventList.roles`."""
    table, on_sky = roles.table, events[0].region is not None
    dated_by = key(roles["epoch"].name) if "epoch" in roles else ""
    gives = {
        "source": "source" in roles or roles.options.source is not None,
        "weight": "weight" in roles,
        "ra": on_sky,
        "region": on_sky and any(role in roles for role in _REGION_ROLES),
        "matches": "weight" in roles and ("event" in roles or "event_selection" in table.meta),
        "flares": dated_by in _FLARE_TIMES and _FLARE_TIMES.issubset(column_keys(table)),
    }
    return frozenset(name for name, given in gives.items() if given)


def _no_events(table: Table) -> EventList:
    """Return the list for an empty table of flares or of matches."""
    found = {"source", "weight"}.intersection(table.colnames)
    if "weight" in found:
        found.add("matches")
    if _FLARE_TIMES.issubset(table.colnames):
        found.add("flares")
    coverage, limits = _stated(table.meta), _limits(table.meta)
    return EventList("table", [], frozenset(found), coverage=coverage, limits=limits)


def _times(roles: Roles, on_sky: bool) -> Floats:
    """Return the times. An alert with none in the usual column has its start time."""
    table = roles.table
    if "start" in roles and "epoch" not in roles and "year" not in roles:
        roles.assign("epoch", roles["start"], "no other column holds times")
        roles.drop("start")
    times, column = read_epochs(roles)
    times = complete_years(roles, column, times)
    if on_sky and "start" in roles:
        start = read_times(table, roles["start"])
        names = f"{shown(column.name)} and {shown(roles['start'].name)}"
        hours = np.fmax.reduce(np.abs(times - start), initial=0) / _HOUR
        how = f"by up to {hours:.3g} h, and {shown(column.name)} is used"
        table.note_rows(np.abs(times - start) > _MINUTE, f"row(s) differ in {names}, {how}")
        table.explain(roles["start"], "used where the epoch is blank")
        times = np.where(np.isnan(times), start, times)
    table.refuse(np.isnan(times), column, "is no time")
    return times


def _names(roles: Roles, on_sky: bool) -> dict[str, Any]:
    """Return the events' names and sources. On the sky, a column "name" names the event."""
    table = roles.table
    if on_sky and "event" not in roles.chosen:
        chosen_source = roles.get("source") if "source" in roles.chosen else None
        for column in table.columns:
            if key(column.name) == "name" and column is not chosen_source:
                if roles.get("source") is column:
                    roles.drop("source")
                roles.assign("event", column, "it names something with a position and a time")
    names = [""] * len(table)
    if "event" in roles and (on_sky or "weight" in roles):
        names = table.labels(roles["event"], "event", allow_blank=True)
    if on_sky:
        names = [name or table.place(row) for row, name in enumerate(names)]
    if "source" not in roles and roles.options.source is None:
        return {"name": names}
    if on_sky and "source" in roles:
        sources = table.labels(roles["source"], "source", allow_blank=True)
        return {"name": names, "source": [source or None for source in sources]}
    return {"name": names, "source": roles.sources()}


def _weights(roles: Roles, plain: bool) -> Floats | None:
    """Return the weights. In a ``plain`` list of times, a vague name may mean something else."""
    if "weight" not in roles:
        return None
    column = roles["weight"]
    per_cent = "%" in f"{column.name}{column.unit}" or roles.given_unit("weight") == u.percent
    weights = roles.table.numbers(column) / (100 if per_cent else 1)
    improper = ~((weights >= 0) & (weights <= 1))
    vague = key(column.name) in ("weight", "signal") and "weight" not in roles.chosen
    if improper.any() and plain and vague:
        roles.table.notes.append(
            f"{shown(column.name)} holds no probabilities from 0 to 1, so all events weigh alike"
        )
        roles.drop("weight")
        return None
    roles.table.refuse(
        improper,
        column,
        "is no probability from 0 to 1; correct it, or weigh all events alike with "
        f"{roles.option(columns={'weight': None})}",
    )
    return weights


def _regions(roles: Roles, ra: Floats, dec: Floats) -> list[Region]:
    """Return each row's box or, if it has none, its circle. With no errors at all it is a point."""
    if not any(role in roles for role in _REGION_ROLES):
        roles.claim("radius", "err error unc uncertainty")
    roles.claim_errors()
    box = np.full((len(_BOX), len(ra)), np.nan)
    if any(role in roles for role in _REGION_ROLES if role != "radius"):
        box = np.array([_extent(roles, side) for side in _BOX])
    has_box = np.isfinite(box).all(axis=0)
    if "radius" in roles:
        radius = np.where(has_box, np.nan, _extent(roles, "radius"))
    else:
        radius = np.full(len(ra), np.nan if has_box.any() else 0.0)
    return [Region(*row) for row in np.vstack([ra, dec, box, radius]).T.tolist()]


def _extent(roles: Roles, side: str) -> Floats:
    """Return one side of the boxes, or the radii, in degrees."""
    both_sides = side.removesuffix("_plus").removesuffix("_minus")
    role = both_sides if side not in roles and both_sides in roles else side
    extent = roles.table.numbers(roles[role]) * roles.unit(role, u.deg, like=["dec"]).to(u.deg)
    if role.endswith("_minus"):  # often written with its sign
        extent = np.abs(extent)
    roles.table.refuse((extent < 0) | (extent > 360), roles[role], "is no error from 0 to 360 deg")
    return extent


def _latest_revisions(roles: Roles, events: list[Event]) -> list[int]:
    """Return the rows that no higher revision replaces, in any order of the table."""
    if "revision" not in roles:
        return list(range(len(events)))
    revision = roles.table.numbers(roles["revision"])
    t = np.array([event.t for event in events])
    names = np.array([event.name if "event" in roles else "" for event in events])
    sources = np.array([event.source or "" for event in events])
    replaced = np.zeros(len(events), dtype=bool)
    for row in np.flatnonzero(revision > np.nanmin(revision, initial=np.inf)):
        same = (names == names[row]) & (sources == sources[row])
        same &= np.abs(t - t[row]) <= (_HOUR if names[row] else _MINUTE)
        replaced |= same & (revision < revision[row])
    roles.table.leave_out(replaced, "replaced by a higher revision")
    return np.flatnonzero(~replaced).tolist()


def _each_once(roles: Roles, events: list[Event], rows: list[int]) -> list[int]:
    """Return the rows that have a region, each event once. Of two for one, the later is kept."""
    table = roles.table
    regions = [event.region for event in events if event.region]
    current = np.isin(range(len(events)), rows)
    unknown = np.array([np.isnan(r.ra + r.dec + r.size) for r in regions])
    table.leave_out(current & unknown, "no position or no error region")
    named = "event" in roles
    repeated = np.zeros(len(events), dtype=bool)
    rows = sorted(np.flatnonzero(current & ~unknown).tolist(), key=lambda row: events[row].t)
    for place, row in enumerate(rows):
        for other in (rows[i] for i in range(place + 1, len(rows))):
            one, two = events[row], events[other]
            if two.t - one.t > _MINUTE:
                break
            if one.source != two.source or not _overlap(regions[row], regions[other]):
                continue
            first, last = sorted([row, other])
            places = f"{table.place(first)} and {table.place(last)}"
            if named and one.name != two.name:
                table.notes.append(
                    f"{one.name} and {two.name} ({places}) agree in time and place; if they are "
                    f"one event, leave one out with {table.option(exclude={'COLUMN': 'VALUE'})}"
                )
            else:
                repeated[first] = True
                table.notes.append(
                    f"{one.name if named else 'an event'} is listed twice ({places}); it counts "
                    "once, as the later row gives it"
                )
    table.leave_out(repeated, "listed again in a later row", warn=False)
    kept = sorted(row for row in rows if not repeated[row])
    counts = Counter((events[row].name, events[row].source) for row in kept)
    if shared := sorted({name for (name, _), count in counts.items() if count > 1}):
        table.notes.append(f"different events share a name, and each counts: {listed(shared)}")
    return kept


def _each_match_once(roles: Roles, events: list[Event], rows: list[int]) -> list[int]:
    """Return the last row of each named event and source."""
    keys = {row: (events[row].name or row, events[row].t, events[row].source) for row in rows}
    kept = sorted({event: row for row, event in keys.items()}.values())
    repeated = np.isin(range(len(events)), np.setdiff1d(rows, kept))
    roles.table.leave_out(repeated, "listed again in a later row")
    return kept


def _overlap(one: Region, other: Region) -> bool:
    return bool(separation(one.ra, one.dec, other.ra, other.dec) <= one.size + other.size)


def _stated(meta: dict[str, Any]) -> tuple[float, float] | None:
    match meta.get("coverage"):
        case [float(start), float(stop)] if start < stop:
            return start, stop
    return None


def _coverage(roles: Roles, times: list[float]) -> tuple[tuple[float, float] | None, int]:
    """Return the coverage that vlbikin's own tables record, or else that of the events."""
    meta = roles.table.meta
    if stated := _stated(meta):
        return stated, int(meta.get("coverage_events", 0))
    if min(times) == max(times):
        return None, 0
    return (min(times), max(times)), len(set(times))
