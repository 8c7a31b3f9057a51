"""Parameters that a user gives, Cartesian, polar or of their own model, to track records."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

from .._numerics import Floats
from .._numerics.curve import Curve
from .._numerics.polar import to_cartesian
from .._numerics.tracks import PARAMETERS, Tracks, blank_tracks, implausible
from .._utils import checks
from .._utils.times import scalar_time
from .._utils.units import ACCELERATION, MAS, SPEED, scalar
from ..exceptions import InputError

#: Each parameter's plain unit. Each has an error, named with ``_err``.
UNITS = {
    **dict.fromkeys(("x0", "y0", "r0"), MAS),
    **dict.fromkeys(("vx", "vy", "speed"), SPEED),
    **dict.fromkeys(("ax", "ay", "a_parallel", "a_perpendicular"), ACCELERATION),
    **dict.fromkeys(("pa0", "direction"), u.rad),
}
POLAR = (("r0", "pa0"), ("speed", "direction"), ("a_parallel", "a_perpendicular"))


def must_not_be_negative(name: str) -> bool:
    """Tell whether a parameter is a length or an error."""
    return name in ("r0", "speed") or name.endswith("_err")


def published_tracks(given: Mapping[str, Floats]) -> Tracks:
    """Return records from plain arrays, by parameter name; each term in either form."""
    tracks = blank_tracks(len(given["t_mid"]))
    unknown = np.full(len(tracks), np.nan)

    def pair(names: tuple[str, str], suffix: str = "") -> list[Floats]:
        return [given.get(name + suffix, unknown) for name in names]

    for term, (cartesian, polar) in enumerate(zip(PARAMETERS, POLAR, strict=True)):
        if cartesian[0] in given:
            value, error = np.stack(pair(cartesian), -1), np.stack(pair(cartesian, "_err"), -1)
        elif polar[0] not in given:
            continue
        elif term < 2:
            value, error = to_cartesian(*pair(polar), *pair(polar, "_err"))
        else:
            (along, across), (along_err, across_err) = pair(polar), pair(polar, "_err")
            direction, direction_err = given["direction"], given.get("direction_err", unknown)
            value, error = to_cartesian(
                along, direction, along_err, direction_err, across, across_err
            )
        tracks["value"][:, term], tracks["error"][:, term] = value, error
        tracks["accelerated"] = term == 2
    tracks["t_mid"], tracks["t_first"] = given["t_mid"], given.get("t_first", unknown)
    tracks["t_last"] = 2 * tracks["t_mid"] - tracks["t_first"]
    return tracks


def track_from_arguments(
    t_mid: Any, t_first: Any, n_obs: int | None, **parameters: u.Quantity | None
) -> np.void:
    """Check a constructor's arguments and return their record."""
    given = {"t_mid": scalar_time(t_mid, "t_mid")}
    if t_first is not None:
        given["t_first"] = scalar_time(t_first, "t_first")
        if given["t_first"] > given["t_mid"]:
            raise InputError("t_first is later than t_mid")
    errors = [name for name in parameters if name.endswith("_err")]
    missing = [name for name in errors if parameters[name] is None]
    if missing and missing != errors:
        raise InputError(f"give every error or none; missing: {', '.join(missing)}")
    for name, value in parameters.items():
        if name not in missing:
            sign = "non-negative" if must_not_be_negative(name) else "any"
            given[name] = scalar(value, UNITS[name.removesuffix("_err")], name, sign=sign)
            if implausible(given[name]):
                raise InputError(f"{name} is impossibly large: {value}")
    tracks = published_tracks({name: np.array([value]) for name, value in given.items()})
    tracks["n_obs"] = 0 if n_obs is None else checks.count(n_obs, "n_obs", 2)
    return tracks[0]


def curve_from_arguments(
    model: Any, t_mid: Any, t_first: Any, n_obs: int | None, given: Mapping[str, Any]
) -> tuple[Tracks, Curve]:
    """Check the arguments of any other model; return a record of the times, and the curve."""
    tracks = np.array([track_from_arguments(t_mid, t_first, n_obs)])
    stated = {name.removesuffix("_err"): v for name, v in given.items() if name.endswith("_err")}
    values = {name: value for name, value in given.items() if not name.endswith("_err")}
    errors = np.full(len(model.parameters), np.nan)
    if stated:
        errors = plain_values(model, stated, "errors")
    bounds = plain_bounds(model.parameters, model.bounds)
    curve = Curve(model, plain_values(model, values, "values"), np.diag(errors**2), bounds)
    if (errors < 0).any() or (np.clip(curve.values, *bounds) != curve.values).any():
        raise InputError(f"{model.__name__} needs values within its bounds, and no negative error")
    return tracks, curve


def plain_values(model: Any, given: Mapping[str, Any], what: str) -> Floats:
    """Return a value for each of a model's parameters, in its order and units."""
    if set(given) != set(model.parameters):
        raise InputError(
            f"the {what} of {model.__name__} must name {', '.join(model.parameters)}, "
            f"not {', '.join(given) or 'nothing'}"
        )
    return np.array(
        [scalar(u.Quantity(given[n]), u.Unit(unit), n) for n, unit in model.parameters.items()]
    )


def plain_bounds(units: Mapping[str, Any], bounds: Mapping[str, tuple[Any, Any]]) -> Floats:
    """Return the least and the greatest value of each parameter, as (2, parameters)."""
    limits = np.repeat([[-np.inf], [np.inf]], len(units), axis=1)
    for name, pair in bounds.items():
        if name not in units:
            raise InputError(f"the bounds name {name!r}, which is none of {', '.join(units)}")
        own = limits[:, list(units).index(name)]
        for side, limit in enumerate(pair):
            if limit is not None:
                own[side] = u.Quantity(limit, units[name]).value
        if not own[0] <= own[1]:
            raise InputError(f"the bounds of {name} must be (least, greatest), not {pair}")
    return limits
