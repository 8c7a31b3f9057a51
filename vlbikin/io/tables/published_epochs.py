"""Tables of ejection epochs from other methods."""

import re
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table

from ..._numerics import Floats
from ..columns.epochs import counts_days, read_times
from ..columns.headers import key, split_header
from ..columns.opening import open_rows
from ..columns.options import TableFile
from ..columns.roles import FEATURE_NAMES, SOURCE_NAMES, Roles, Schema, error_names, is_bare_error
from ..columns.typeset import unequal_errors
from .trajectories.column_roles import claim_names, feature_labels

_KIND = "published epochs"
_IMPOSSIBLE = "is a negative error, or an infinite one"
_EJECTION = "tej t0 tejection ejectionepoch t0mjd t0jd t0yr t0year | epoch mjd jd date year"
_ERRORS = f"{error_names(_EJECTION)} err error sigma"
_STEMS = f"{_EJECTION.replace('|', '')} {_ERRORS} e".split()
_SIDES = {"t_ej_err_lo": "lo low lower minus neg", "t_ej_err_hi": "hi high up upper plus pos"}
_SCHEMA: Schema = {
    "feature": FEATURE_NAMES,
    "source": SOURCE_NAMES,
    "t_ej": _EJECTION,
    **{
        role: " ".join(stem + side for stem in ("", *_STEMS) for side in sides.split())
        for role, sides in _SIDES.items()
    },
    "t_ej_err": f"tejerr | {error_names(_EJECTION)}",
}


class PublishedEpochs(NamedTuple):
    """Epochs and their errors below and above, in years and NaN where blank."""

    names: list[tuple[str, str]]
    t: Floats
    below: Floats
    above: Floats
    reading: dict[str, Any]


def read_published_epochs(file: TableFile, only_source: str | None = None) -> PublishedEpochs:
    """Read a table. ``only_source`` serves one that names no source, nor do its options."""
    if isinstance(file.data, Table) and not len(file.data):  # an estimator's answer for no features
        return PublishedEpochs([], np.empty(0), np.empty(0), np.empty(0), {})
    table = open_rows(file, _SCHEMA, _KIND)
    for role, sign in zip(_SIDES, ("[-−–]", r"\+"), strict=True):  # `key` drops a name's signs
        for column in table.columns:
            signed = re.fullmatch(f"{sign}[^-+/]*|[^-+/]*{sign}", split_header(column.name)[0])
            if signed and key(column.name) in ("", *_STEMS):
                table.change_options(columns={role: column.name, **(table.options.columns or {})})
    roles = Roles(table, _SCHEMA, _KIND)
    claim_names(roles)
    if "source" in roles:
        sources = table.labels(roles["source"], "source")
    else:
        sources = roles.sources(roles.options.source or only_source)
    names = list(zip(sources, feature_labels(roles), strict=True))
    epochs = read_times(table, roles["t_ej"], any_year=True)
    table.refuse_repeats(names, roles["feature"])
    return PublishedEpochs(names, epochs, *_errors(roles), roles.finish())


def _errors(roles: Roles) -> tuple[Floats, Floats]:
    table, free = roles.table, roles.unused()
    # A bare "err" belongs to the column before it, so it is taken only if all others are read.
    if len(free) == 1 and is_bare_error(free[0]):
        roles.claim("t_ej_err", "err error")
    if roles.among(_SIDES) and not roles.chosen.get("t_ej_err"):
        below, above = (table.numbers(roles[role]) for role in _SIDES)
        value = table.numbers_or_none(roles["t_ej"])
        if value is not None and np.any((0.9 * value < below) & (below < value) & (value < above)):
            cause = "it holds the ends of intervals; give their distances from the epoch"
            raise table.error(cause, column=roles["t_ej_err_lo"])
        table.refuse((above < 0) | np.isinf(above), roles["t_ej_err_hi"], _IMPOSSIBLE)
        table.refuse(np.isinf(below), roles["t_ej_err_lo"], _IMPOSSIBLE)
        return np.abs(below) * _years(roles, "t_ej_err_lo"), above * _years(roles, "t_ej_err_hi")
    if "t_ej_err" not in roles:
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    errors = table.numbers(roles["t_ej_err"])
    table.refuse((errors < 0) | np.isinf(errors), roles["t_ej_err"], _IMPOSSIBLE)
    sides = unequal_errors(table, roles["t_ej"]).T
    below, above = np.where(np.isnan(sides), errors, sides) * _years(roles, "t_ej_err")
    return below, above


def _years(roles: Roles, role: str) -> float:
    """Return the years in one unit of an error."""
    unit, name = roles.stated_unit(role, u.yr), key(roles[role].name)
    if unit is None and re.search("jd|day|year|yr", name):
        unit = u.day if re.search("jd|day", name) else u.yr
    if unit is None and counts_days(roles.table, roles["t_ej"]):
        roles.table.notes.append("the epochs count days, so their errors are taken to be in days")
        unit = u.day
    return (unit or u.yr).to(u.yr)
