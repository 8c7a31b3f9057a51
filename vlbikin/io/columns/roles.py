"""Which column plays which role, and in what unit."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from ..._numerics import Bools, Floats
from ..._utils.units import filled
from ...exceptions import InputError
from ..formats.plain import TIME_SYSTEM_COLUMN
from ..formats.raw import SECTION, RawColumn, RawTable, Vocabulary, shown
from .cells import LIMIT_MARKS, Cells
from .clock import CLOCK_FORMATS
from .headers import (
    column_keys,
    header_unit,
    is_negated,
    is_small_angle,
    is_unit,
    key,
    parse_unit,
    split_header,
)

#: For each role, the usual names as `key` gives them. A "|" sets off names that count only
#: when none before it is found. Roles claim their columns in order.
Schema = Mapping[str, str]

SOURCE_NAMES = "source sourcename src object target agn b1950 | name"
FEATURE_NAMES = (
    "feature component comp knot featureid componentid compid knotid componentnumber "
    "featurename componentname knotname | f"
)
EPOCH_SCHEMA: Schema = {
    "epoch": "mjd | jd juliandate | date obsdate dateobs | epoch obsepoch decimalyear | time t",
    "year": "year yr obsy yyyy",
    "month": "month mon mo mm obsm",
    "day": "day dd obsd",
    "time_of_day": "",  # told by its values too; see `read_epochs`
}
UNNAMED = "unnamed"
_BARE_ERRORS = ("±", "+/-", "+-", "err", "error", "unc", "uncertainty")
_TIME_ROLES = {"epoch", "year", "day", "start", "bin_start", "t_mid", "t_first", "t_ej"}


def error_names(names: str) -> str:
    """Return the usual names of the error of a quantity with these names."""
    marks = ("err", "error", "sigma", "sig", "std", "unc", "uncertainty")
    forms = ("e{}", *(mark + "{}" for mark in marks), *("{}" + mark for mark in marks))
    return " ".join(form.format(name) for name in names.split() if name != "|" for form in forms)


def is_bare_error(column: RawColumn) -> bool:
    """Tell a column such as "err" or "±", whose name does not say what it is the error of."""
    name, _ = split_header(column.name)
    return name.casefold() in _BARE_ERRORS


def usual_roles(table: RawTable, schema: Schema, chosen: Any = None) -> set[str]:
    """Return the roles for which the table has a usual name, or a column is ``chosen``."""
    keys, chosen = column_keys(table), chosen or {}
    return {role for role, names in schema.items() if chosen.get(role) or keys & set(names.split())}


def vocabulary(*schemas: Schema, columns: Mapping[str, Any] | None = None) -> Vocabulary:
    """Return every name that marks a line as the header."""
    usual = {name for schema in schemas for names in schema.values() for name in names.split()}
    chosen = {key(name) for name in (columns or {}).values() if name and not name.isdecimal()}
    return Vocabulary((usual | chosen) - {"|"}, key, is_unit, _sky_angles)


def _sky_angles(column: Any) -> list[RawColumn]:
    """Split a SkyCoord into its two angles in ICRS."""
    if type(column).__name__ != "SkyCoord":  # without importing astropy.coordinates
        return []
    icrs = column.icrs.spherical
    return [
        RawColumn(f"{column.info.name}.{part}", filled(angle.deg), u.deg, meta={"frame": "icrs"})
        for part, angle in (("ra", icrs.lon), ("dec", icrs.lat))
    ]


def _suits(stated: u.UnitBase, wanted: u.UnitBase | None) -> bool:
    """Tell whether a column's unit may be the one wanted; "r (pc)" never rivals "r (mas)"."""
    return stated.is_equivalent(wanted) if wanted else not stated.is_equivalent(u.pc)


class Roles:
    """A table's columns by role: those that the options name, and then those with a usual name.

    ``kind`` says in the record of the reading what the table holds.
    """

    def __init__(self, table: Cells, schema: Schema, kind: str = "table") -> None:
        self.table, self.schema, self.kind = table, schema, kind
        self.options = table.options
        self.chosen = dict(self.options.columns or {})
        self.known_units: dict[str, u.UnitBase] = {}  # by key, for a layout that defines them
        self.facts: dict[str, str] = {}  # further lines of the record, such as "core"
        self._found: dict[str, RawColumn] = {}
        self._halves: dict[str, tuple[RawColumn, RawColumn]] = {}  # of an averaged error
        self._why: dict[str, str] = {}
        self._unit_taken: dict[str, tuple[u.UnitBase, str]] = {}
        self._read: set[RawColumn] = set()
        self._unit_asked: set[RawColumn] = set()
        self._sources_asked = False
        self._assumed: dict[str, list[str]] = {}
        self._length_unit: u.UnitBase | None = None
        self._units: dict[RawColumn | str, u.UnitBase] = {}  # by role, if it may be claimed later
        self._others: list[tuple[str, RawColumn]] = []  # they have no role, and are read even so
        self.option = table.option
        table.keep_record(self.record)
        for role, name in self.chosen.items():
            if role not in schema:
                cause = f"has no role {role!r}; the roles are {', '.join(schema)}"
                raise table.error(f"{self.option('columns')} {cause}")
            if name:
                self.assign(role, table.column(name), "as you chose")
        for role, names in schema.items():
            self.claim(role, names)
        self._others += [("exclude", table.column(name)) for name in self.options.exclude or ()]
        self._others += [(c.name, c) for c in table.columns if c.name == TIME_SYSTEM_COLUMN]
        self._why[TIME_SYSTEM_COLUMN] = "vlbikin wrote it"
        self.claim_errors()
        self._set_units(*self.options.split_units())

    def _set_units(self, common: Any, units: dict[str, Any]) -> None:
        for name, unit in units.items():
            later = name in self.schema and name not in self and not self.table.named(name)
            column = name if later else self._found.get(name) or self.table.column(name)
            self._units[column] = self._user_unit(unit)
        if common is not None:
            self._length_unit = self._user_unit(common)
            if not self._length_unit.is_equivalent(u.mas):
                raise self.table.error(
                    f"{self.option('units')} must be an angle, not '{self._length_unit}'; give any "
                    f"other unit with its role, as in {self.option(units={'ROLE': 'UNIT'})}"
                )

    def _user_unit(self, unit: Any) -> u.UnitBase:
        try:
            if parsed := parse_unit(unit):
                return parsed
        except (ValueError, TypeError):
            pass
        raise self.table.error(f"{self.option('units')}: {unit!r} is not a unit")

    def assign(self, role: str, column: RawColumn, why: str) -> None:
        """Give a column a role; ``why`` is for the record."""
        self._found[role], self._why[role] = column, why
        column.meta["role"] = role

    def is_open(self, role: str) -> bool:
        """Tell whether a role has no column yet, and the user has not switched it off."""
        return role not in self._found and role not in self.chosen

    def is_off(self, role: str) -> bool:
        """Tell whether the user has said that no column plays a role."""
        return role in self.chosen and self.chosen[role] is None

    def has_own_offsets(self) -> bool:
        """Tell whether x is the column ``x_from_core``, which an identification wrote."""
        return "x" in self and key(self["x"].name) == "xfromcore"

    def claim(self, role: str, names: str, unit: u.UnitBase | None = None) -> None:
        """Give an open role the free column with one of these names, and if need be this unit."""
        if not self.is_open(role):
            return
        for tier in names.split("|"):
            matches = self.unused(tier)
            if role in ("source", "feature"):  # a name has no unit: "F (Jy)" is a flux
                matches = [c for c in matches if header_unit(c) is None]
            if len(matches) > 1:
                matches = [c for c in matches if _suits(header_unit(c) or u.one, unit)] or matches
            if len(matches) == 2 and {matches[0].name[:2], matches[1].name[:2]} == {"E_", "e_"}:
                self._claim_sides(role, *sorted(matches, key=lambda column: column.name))
                return
            if len(matches) > 1:
                raise self.rivals(role, matches[0], matches[1])
            if matches:
                self.assign(role, matches[0], "its name")
                return

    def _claim_sides(self, role: str, upper: RawColumn, lower: RawColumn) -> None:
        """Give CDS's ``E_X`` and ``e_X`` to the two sides of an error, or else their mean to it."""
        for above, below in ((f"{role}_plus", f"{role}_minus"), (f"{role}_hi", f"{role}_lo")):
            if above in self.schema:
                for side, column in ((above, upper), (below, lower)):
                    if self.is_open(side):
                        self.assign(side, column, "its name")
                return
        if header_unit(upper) != header_unit(lower):
            raise self.rivals(role, upper, lower)
        one, other = (np.abs(self.table.numbers(column)) for column in (upper, lower))
        mean = np.where(np.isnan(one + other), np.fmax(one, other), (one + other) / 2)
        self.assign(role, replace(lower, values=mean), f"its mean with {shown(upper.name)}")
        self._halves[role] = upper, lower

    def claim_errors(self) -> None:
        """Give an open ``x_err`` the column that is named after x, or a bare one next to it."""
        following = dict(pairwise(self.table.columns))
        for role, column in list(self._found.items()):
            error = f"{role}_err"
            if error not in self.schema or not self.is_open(error):
                continue
            self.claim(error, error_names(key(column.name)) if key(column.name) else "")
            after = following.get(column)
            if after and is_bare_error(after) and self.is_open(error) and after in self.unused():
                self.assign(error, after, f"it follows {shown(column.name)}")

    def rivals(self, role: str, one: RawColumn, other: RawColumn) -> InputError:
        """Return the error for two columns that could each play a role."""
        advice = f"choose with {self.option(columns={role: 'NAME'})}"
        if one.name == other.name:
            numbers = (self.table.columns.index(column) + 1 for column in (one, other))
            advice += ", with the column's number, {} or {}, as its name".format(*numbers)
        return self.table.error(
            f"columns {shown(one.name)} and {shown(other.name)} could both be '{role}'; {advice}"
        )

    def get(self, role: str) -> RawColumn | None:
        """Return a role's column, if it has one, without counting it as read."""
        return self._found.get(role)

    def among(self, roles: Iterable[str]) -> list[RawColumn]:
        """Return the columns of those of these roles that have one, as `get` does."""
        return [self._found[role] for role in roles if role in self._found]

    def rename(self, old: str, new: str, why: str) -> None:
        """Move a column from one role to another, with the unit that was given for either."""
        if old in self._units:
            self._units[new] = self._units.pop(old)
        self.assign(new, self._found.pop(old), why)

    def drop(self, role: str) -> None:
        """Leave a role unused."""
        self._found.pop(role, None)

    def __contains__(self, role: str) -> bool:
        return role in self._found

    def __getitem__(self, role: str) -> RawColumn:
        if role not in self._found:
            raise self.missing(f"'{role}'")
        self._read.add(self._found[role])
        return self._found[role]

    def missing(self, what: str, or_else: str = "") -> InputError:
        """Return the error for a column that is needed; ``or_else`` adds to the advice."""
        if self.table.meta.get("headerless"):
            return self.table.error(
                f"no header line names the columns, so there is none for {what}. Add a header, "
                "name each column by its number from 1 with "
                f"{self.option(columns={'ROLE': 'NUMBER'})}, or for a CDS table give its ReadMe "
                f"with {self.option('readme')}"
            )
        advice = f"Name it with {self.option(columns={'ROLE': 'NAME'})}{or_else}"
        return self.table.error(f"no column for {what}; {self.table.listing()}. {advice}")

    def sources(self, default: str | None = None) -> list[str]:
        """Return each row's source; ``default``, or the option, serves a table of one source."""
        default, self._sources_asked = self.options.source if default is None else default, True
        if "source" not in self:
            return [default or UNNAMED] * len(self.table)
        if default is not None:
            raise self.table.error(
                f"{self.option('source')} names the source of a table that has no source column",
                column=self["source"],
            )
        return self.table.labels(self["source"], "source")

    def given_unit(self, role: str) -> u.UnitBase | None:
        """Return the unit that the options give for this very role or its column, if any."""
        self._unit_asked.add(self[role])
        return self._units.get(self[role]) or self._units.get(role)

    def any_unit(self, role: str) -> u.UnitBase | None:
        """Return the unit of a role that may have any, such as a light curve's flux."""
        given, own = self.given_unit(role), header_unit(self[role])
        if isinstance(own, u.CompositeUnit) and own.is_equivalent(u.Hz) and own.scale != 1:
            own = None  # "flux (15 GHz)" names a band
        if given and own and given != own:
            raise self.table.error(
                f"two units are stated, '{own}' and '{given}'", column=self[role]
            )
        if unit := own or given:
            self._unit_taken[role] = unit, "stated in the file" if own else "as you gave it"
        return unit

    def stated_unit(self, role: str, target: u.UnitBase) -> u.UnitBase | None:
        """Return the unit that the file or the user states for a role, if any."""
        column = self[role]
        given = self.given_unit(role)
        if given is None and self._length_unit and u.mas in target.bases:
            given = target / u.mas * self._length_unit
        stated = []
        for text in (column.unit, split_header(column.name)[1]):
            try:
                stated.append(None if text is None else parse_unit(text))
            except ValueError:
                if not self.given_unit(role) and not any(stated):
                    raise self.table.error(
                        f"the unit {shown(str(text))} is not known; state one with "
                        f"{self.option(units={role: 'UNIT'})}",
                        column=column,
                    ) from None
        origin = "stated in the file" if any(stated) else "as you gave it"
        if not any(stated) and (known := self.known_units.get(key(column.name))):
            stated, origin = [known], "known for this layout"
        units = [unit for unit in (*stated, given) if unit]
        for unit in units:
            direction_in_mas = target == u.rad and is_small_angle(unit)
            if direction_in_mas or not unit.is_equivalent(target):
                raise self.table.error(
                    f"the unit '{unit}' is wrong for '{role}', which needs one like "
                    f"{u.deg if target == u.rad else target}",
                    column=column,
                )
            if unit != units[0]:
                raise self.table.error(
                    f"two units are stated, '{units[0]}' and '{unit}'", column=column
                )
        if not units:
            return None
        self._unit_taken[role] = units[0], origin
        return units[0]

    def unit(self, role: str, target: u.UnitBase, *, like: Iterable[str] = ()) -> u.UnitBase:
        """Return a role's unit. With none stated, assume that of ``like``, or the usual one."""
        if unit := self.stated_unit(role, target):
            return unit
        lent = (self.stated_unit(other, target) for other in like if other in self)
        unit = next(filter(None, lent), None)
        if unit and role.endswith("_err"):  # an error in its value's unit is no guess
            self._unit_taken[role] = unit, "that of its value"
            return unit
        unit = unit or (u.deg if target == u.rad else target)
        self._unit_taken[role] = unit, "assumed"
        names = self._assumed.setdefault(str(unit), [])
        if shown(self[role].name) not in names:
            names.append(shown(self[role].name))
        return unit

    def quantity(self, role: str, target: u.UnitBase, *, like: Iterable[str] = ()) -> Floats:
        """Return a role's numbers in the unit ``target``, with NaN for blanks."""
        scale = self.unit(role, target, like=like).to(target)
        return self.table.numbers(self[role]) * scale * self.sign(role)

    def with_limits(self, role: str) -> tuple[Floats, Bools]:
        """Read numbers whose upper limits are marked by "<" or in the column of "limit"."""
        values, limits = self.table.split_limits(self[role])
        if "limit" in self:
            limits |= self.table.truth(self["limit"], LIMIT_MARKS) == 1
        return values, limits

    def sign(self, role: str) -> int:
        """Return -1 for a column whose header has a minus sign, and otherwise 1."""
        if role.endswith("_err") or not is_negated(self[role].name):
            return 1
        self.table.explain(self[role], "the sign is turned, as the header says")
        return -1

    @property
    def assumed_units(self) -> set[str]:
        """The units that were assumed so far."""
        return set(self._assumed)

    def unused(self, names: str | re.Pattern[str] | None = None) -> list[RawColumn]:
        """Return the columns that play no role: all, or those whose names are listed or match."""
        taken = set(self._found.values())
        taken.update(half for role in self._found for half in self._halves.get(role, ()))
        free = [column for column in self.table.columns if column not in taken]
        if isinstance(names, str):
            return [column for column in free if key(column.name) in names.split()]
        return [column for column in free if not names or names.fullmatch(key(column.name))]

    def varies(self, column: RawColumn) -> bool:
        """Tell whether a column has more values than there are sources, and so describes none."""
        n_sources = len(self["source"].distinct()[0]) if "source" in self else 1
        return len(column.distinct()[0]) > n_sources

    def ask(self, unread: Iterable[RawColumn], assumed: str, doubt: str, role: str) -> None:
        """Tell what is assumed, if any of these columns may change that. They fill ``doubt``.

        ``role`` is the one that they may play, or a phrase that lists several.
        """
        if names := " and ".join([shown(column.name) for column in unread][:4]):
            how = self.option(columns={role if role in self.schema else "ROLE": "NAME"})
            how += "" if role in self.schema else f", as {role}"
            self.table.notes.append(f"{assumed}; if {doubt.format(names)}, say so with {how}")

    def unread(self) -> list[str]:
        """Return the names of the columns that nothing has read."""
        return self.record(finished=True)["unused_columns"]

    def record(self, finished: bool = False) -> dict[str, Any]:
        """Return what was read as what, as plain data; see `vlbikin.component.reading.Reading`."""
        table = self.table
        position = {column: number for number, column in enumerate(table.columns)}
        played = [
            (role, column)
            for role, column in self._found.items()
            if column in self._read or not finished
        ]
        used = {half for role, _ in played for half in self._halves.get(role, ())}
        used.update(filter(None, (table.limit_marks(column) for _, column in played)))
        played += self._others
        columns = []
        for role, column in sorted(played, key=lambda pair: position.get(pair[1], len(position))):
            unit, origin = self._unit_taken.get(role, ("", ""))
            if not unit and not finished and (own := header_unit(column)):
                unit, origin = own, "stated in the file"
            reasons = [self._why.get(role, "as you chose"), f"unit {origin}" if unit else ""]
            why = "; ".join(filter(None, [*reasons, *table.explanations(column)]))
            columns.append({"column": column.name, "role": role, "unit": str(unit), "why": why})
        used |= {column for _, column in played}
        return table.record() | {
            "kind": self.kind,
            "columns": columns,
            "unused_columns": [column.name for column in table.columns if column not in used],
            "facts": dict(self.facts),
        }

    def _idle(self) -> Iterator[tuple[str, str]]:
        """Yield each option that was given in vain, and why."""
        table, options, option = self.table, self.options, self.option
        for role, name in self.chosen.items():
            if name and self.get(role) not in self._read:
                yield option(columns={role: name}), "that role is not needed here"
        for name in self._units:
            column = self._found[name] if isinstance(name, str) else name
            if column not in self._unit_asked:
                yield option("units"), f"{shown(column.name)} is read with no unit, or not at all"
        if self._length_unit and self._length_unit not in (
            base for unit, _ in self._unit_taken.values() for base in (unit, *unit.bases)
        ):
            advice = f"say {option(units={'ROLE': 'UNIT'})} for others"
            yield option("units"), f"it serves offsets and sizes; {advice}"
        if options.epoch_format and not self._heeds(options.epoch_format):
            yield option("epoch_format"), "no column holds times in that form"
        if options.source and "source" not in self and not self._sources_asked:
            yield option("source"), "no column names sources"
        if options.encoding and table.format in ("FITS", "VOTable", "xlsx", "astropy table"):
            yield option("encoding"), f"the format ({table.format}) has its own"
        if options.readme and table.format != "CDS":
            yield option("readme"), f"the format ({table.format}) describes itself"
        if options.core and "is_core" not in self.schema and "labels" not in self.schema:
            yield option("core"), f"the table holds {self.kind}"

    def _heeds(self, epoch_format: str) -> bool:
        """Tell whether some column of times has the form, dates or numbers, that is described."""
        columns = self._read.intersection(self.among(_TIME_ROLES))
        dates = [
            self.table.numbers_or_none(column) is None
            for column in columns
            if not isinstance(column.values, Time)
        ]
        return epoch_format in CLOCK_FORMATS or (set(epoch_format) == set("dmy")) in dates

    def _note_unread_sections(self) -> None:
        """Tell of sections that may be sources, unless each is one epoch, or names a feature."""
        column = next((c for c in self.unused() if SECTION in c.meta), None)
        if column is None or "source" not in self.schema or not self.is_open("source"):
            return
        titles = column.distinct()[0]
        epochs, features = (
            set(zip(column.text(), other.text(), strict=True)) if other else set()
            for other in map(self.get, ("epoch", "feature"))
        )
        named = all(label.casefold() in title.casefold() for title, label in features)
        explained = len(epochs) == len(titles) or (len(features) == len(titles) and named)
        if len(titles) > 1 and not explained and self.options.source is None:
            self.table.notes.append(
                f"{column.meta[SECTION]}, such as {shown(titles[-1])}, are not used, so all rows "
                "are one source; if they name sources, say so with "
                f"{self.option(columns={'source': SECTION})}, and if not, with "
                f"{self.option(columns={'source': None})}"
            )

    def finish(self) -> dict[str, Any]:
        """Tell the user what was assumed, and return the record of the reading."""
        for role in self._units:
            if isinstance(role, str) and role not in self:
                raise self.missing(f"'{role}', whose unit is given")
        for role, halves in self._halves.items():
            if self.get(role) in self._read:
                names = " and ".join(repr(half.name) for half in halves)
                self.table.notes.append(f"the errors {names} are averaged")
        self._note_unread_sections()
        self.table.notes += [f"{given} has no effect, since {why}" for given, why in self._idle()]
        if self._assumed:
            guesses = [f"{unit} for {', '.join(names)}" for unit, names in self._assumed.items()]
            self.table.notes.append(
                f"no unit is stated, so assuming {'; '.join(guesses)}. State units in the header, "
                f"as in 'r (mas)', or with {self.option('units')}"
            )
        self.table.tell()
        record = self.record(finished=True)
        self.table.keep_record(lambda: record)
        return record
