"""The flux, size and shape of each fitted component. No trajectory depends on them."""

from collections.abc import Callable

import astropy.units as u
import numpy as np

from ...._numerics import Bools, Floats
from ...._utils.units import MAS
from ....exceptions import InputError
from ...columns.cells import LIMIT_MARKS
from ...columns.headers import header_unit
from ...columns.placeholders import placeholders
from ...columns.roles import Roles


def read_shapes(roles: Roles) -> dict[str, Floats]:
    """Return those of flux, flux_err (Jy), size, size_err, size_limit (mas) and ratio it has."""
    found: dict[str, Floats] = {}
    if "flux" in roles:
        flux, limits = _main(roles, "flux", u.Jy)
        if limits.any():
            roles.table.notes.append(f"{limits.sum()} upper limit(s) on the flux are kept as NaN")
        found["flux"] = np.where(limits, np.nan, flux)
        _extra(roles, found, "flux_err", lambda: _error(roles, "flux", u.Jy, found["flux"]))
    if "size" in roles:
        size, limits = _main(roles, "size", MAS)
        found["size"], found["size_limit"] = size, np.where(limits, size, np.nan)
        _extra(roles, found, "size_limit", lambda: _size_limits(roles, size, found["size_limit"]))
        found["size"] = np.where(np.isnan(found["size_limit"]), size, np.nan)
        if np.isnan(found["size_limit"]).all():
            del found["size_limit"]
        _extra(roles, found, "size_err", lambda: _error(roles, "size", MAS, found["size"]))
        _extra(roles, found, "ratio", lambda: _ratio(roles, _values(roles, "ratio")[0]))
        if "ratio" not in found:
            _extra(roles, found, "minor", lambda: _ratio_from_minor(roles, size), name="ratio")
    return found


def _values(roles: Roles, role: str) -> tuple[Floats, Bools]:
    """Return a column's numbers, with NaN for placeholders, and which are upper limits."""
    values, limits = roles.table.split_limits(roles[role])
    unknown = placeholders(values, signed=False)
    if role != "flux":  # a fitted flux can be negative
        unknown |= values < 0
    if unknown.any():
        row = int(np.argmax(unknown))
        roles.table.notes.append(
            f"{unknown.sum()} value(s) of {roles[role].name!r} are taken as missing; the first: "
            f"{roles[role].cell(row)} in {roles.table.place(row)}"
        )
    return np.where(unknown, np.nan, values), limits


def _main(roles: Roles, role: str, unit: u.UnitBase) -> tuple[Floats, Bools]:
    try:
        values, limits = _values(roles, role)
        return values * roles.unit(role, unit).to(unit), limits
    except InputError as error:
        hint = f"No fit needs it: columns={{'{role}': None}} (--column {role}=) leaves it out"
        raise InputError(f"{error}. {hint}") from None


def _extra(
    roles: Roles, found: dict[str, Floats], role: str, read: Callable[[], Floats], name: str = ""
) -> None:
    """Add a column that the table can do without: unless it was chosen, a fault costs only it."""
    if role not in roles:
        return
    try:
        found[name or role] = read()
    except InputError as error:
        if role in roles.chosen:
            raise
        roles.drop(role)
        cause = str(error).removeprefix(roles.table.name).lstrip(",: ")
        roles.table.notes.append(f"the {role} is not read: {cause}")


def _error(roles: Roles, of: str, unit: u.UnitBase, value: Floats) -> Floats:
    role = f"{of}_err"
    errors = _values(roles, role)[0]
    if (header_unit(roles[role]) or roles.given_unit(role)) == u.percent:
        roles.table.explain(roles[role], f"in per cent of the {of}")
        return np.abs(value) * errors / 100
    return errors * roles.unit(role, unit, like=(of,)).to(unit)


def _size_limits(roles: Roles, size: Floats, marked: Floats) -> Floats:
    """Read a column that holds the limits themselves, or marks the sizes that are limits."""
    column = roles["size_limit"]
    said = None if header_unit(column) else roles.table.truth_or_none(column, LIMIT_MARKS)
    if said is not None and not np.isnan(size[said == 1]).any():
        return np.where(said == 1, size, marked)
    limits = _values(roles, "size_limit")[0] * roles.unit("size_limit", MAS, like=("size",)).to(MAS)
    # Beside a size, such a column is the resolution limit, which matters only for smaller sizes.
    return np.where(np.isnan(size) | (size < limits), limits, marked)


def _ratio(roles: Roles, ratio: Floats) -> Floats:
    if (ratio > 1).any():
        roles.table.notes.append(
            f"{(ratio > 1).sum()} axial ratio(s) above 1 are taken as missing; the ratio is the "
            "minor axis over the major"
        )
    return np.where(ratio > 1, np.nan, ratio)


def _ratio_from_minor(roles: Roles, major: Floats) -> Floats:
    unit = roles.stated_unit("minor", MAS) or roles.unit("size", MAS)
    minor = _values(roles, "minor")[0] * unit.to(MAS)
    return _ratio(roles, minor / np.where(major > 0, major, np.nan))
