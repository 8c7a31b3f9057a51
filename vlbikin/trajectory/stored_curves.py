"""Any model's parameters as table columns, and back.

A file holds no code. Its rows are matched with the classes that are already defined, by their
name and by the positions that they give.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import astropy.units as u
import numpy as np

from .._numerics import Floats
from .._numerics.curve import Curve
from .._numerics.search import spans
from .._numerics.tracks import Tracks, has_curve
from .._utils.columns import NONE, Field, with_error
from ..exceptions import InputError
from .core import Trajectory

#: The number of parameters; their values, lower bounds and upper bounds; the lower triangle of
#: their covariance; and x and y at `_PROBES`. Spaces separate the numbers.
STATE = Field("model_state", str, "meta.code", "The exact fit, from which it is drawn again")
_PROBES = np.array([-1.0, -0.5, 0.5])  # in spans from t_mid
#: A table names its classes without holding them, and Python would forget a local one.
_KEPT: set[type] = set()


def curve_columns(tracks: Tracks) -> dict[str, Any]:
    """Return `STATE`, and each parameter and its error under a name like ``Braking_tau``."""
    fields: dict[str, Field] = {}
    values: dict[str, Floats] = {}
    states = [NONE] * len(tracks)
    for row in np.flatnonzero(has_curve(tracks)):
        curve = tracks["curve"][row]
        model, count = curve.model, len(curve.values)
        _KEPT.add(model)
        parts = curve.values, curve.bounds, curve.covariance[np.tril_indices(count)]
        numbers = np.concatenate([[count], *parts, _probes(curve, tracks[row])], axis=None)
        states[row] = " ".join(repr(number).removesuffix(".0") for number in numbers.tolist())
        unused = (curve.values == 0) & (curve.errors == 0)
        for i, (name, unit) in enumerate(model.parameters.items()):
            kind = float if u.Unit(unit) == u.one else u.Unit(unit)
            field = Field(f"{model.model}_{name}", kind, "stat.fit.param", f"Parameter {name}")
            for own, number in zip(with_error(field), (curve.values, curve.errors), strict=True):
                if not unused[i]:
                    value = _in_unit_of(fields.setdefault(own.name, own), number[i], unit)
                    values.setdefault(own.name, np.full(len(tracks), np.nan))[row] = value
    columns = {name: field.column(values[name]) for name, field in fields.items()}
    return columns | {STATE.name: STATE.column(states)}


def _in_unit_of(field: Field, number: float, unit: u.UnitBase) -> float:
    """Convert a parameter for a column that another class of the same name may have begun."""
    try:
        return u.Unit(unit).to(u.one if field.unit is float else field.unit, number)
    except u.UnitsError:
        raise InputError(
            f"two models of one name give {field.name} different kinds of unit; rename one class"
        ) from None


def restore_curves(tracks: Tracks, names: Sequence[str], states: Sequence[str | None]) -> None:
    """Give the records their curves again, in place."""
    defined = list(_subclasses(Trajectory))
    absent: dict[tuple[str, int], type] = {}
    for row, (name, state) in enumerate(zip(names, states, strict=True)):
        if name in ("linear", "accelerated") and state in (None, "", NONE):
            continue
        try:
            numbers = np.array(str(state).split(), dtype=float)
            n = int(numbers[0])
            values, bounds, triangle = np.split(numbers[1 : -2 * len(_PROBES)], [n, 3 * n])
            covariance, lower = np.empty((n, n)), np.tril_indices(n)
            covariance[lower] = covariance.T[lower] = triangle
        except (ValueError, IndexError):
            raise InputError(f"row {row + 1}: its {STATE.name} is cut off or was edited") from None
        if (name, n) not in absent:
            absent[name, n] = _absent(name, n)
        models = [m for m in defined if m.model == name and len(m.parameters) == n]
        for model in [*models, absent[name, n]]:
            tracks["curve"][row] = curve = Curve(model, values, covariance, bounds.reshape(2, n))
            with suppress(TypeError, ValueError, NameError):  # a draft that was left defined
                found, stored = _probes(curve, tracks[row]), numbers[-2 * len(_PROBES) :]
                if np.allclose(found, stored, rtol=1e-6, atol=1e-9, equal_nan=True):
                    break


def _probes(curve: Curve, track: np.void) -> Floats:
    return curve.at(_PROBES * spans(track)).ravel()


def _subclasses(base: type) -> Iterator[type[Trajectory]]:
    """Yield the classes that are defined now, the latest first."""
    subclass: type[Trajectory]
    for subclass in reversed(base.__subclasses__()):
        yield from _subclasses(subclass)
        if subclass.__module__ != __name__:
            yield subclass


def _absent(name: str, count: int) -> type[Trajectory]:
    """Return a stand-in for a class that is not defined."""

    def refuse(*args: Any, **kwargs: Any) -> Any:
        raise InputError(
            f"the catalogue was made with the model {name}, which a file cannot hold. Its table is "
            f"whole; to draw or plot its tracks, first define or import the class {name}, with the "
            "same formula"
        )

    parameters = {f"parameter_{i}": u.one for i in range(1, count + 1)}
    members = {"evaluate": staticmethod(refuse), "guess": classmethod(refuse)}
    return type(name, (Trajectory,), members | {"parameters": parameters, "__module__": __name__})
