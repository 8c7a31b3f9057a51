"""One feature's measured positions as checked, plain arrays."""

from typing import Any, NamedTuple

import numpy as np

from .._numerics import Floats, Ints
from .._numerics.tracks import SMALLEST, implausible
from .._utils.times import strip_time
from .._utils.units import MAS, strip
from ..exceptions import InputError

SAME_EPOCH = 1e-7  # yr; three seconds


class Positions(NamedTuple):
    """Rows in order of time. ``xy`` and ``error`` are (rows, 2); absent errors are NaN.

    ``radial`` marks separations with no angle. They stand in y, with x zero and the error of the
    separation on both axes.
    """

    t: Floats
    xy: Floats
    error: Floats
    radial: bool = False

    @property
    def weighted(self) -> bool:
        """Whether the positions have errors."""
        return bool(len(self.t) and self.error[0, 0] > 0)


NO_POSITIONS = Positions(np.empty(0), np.empty((0, 2)), np.empty((0, 2)))


def per_epoch(value: Any, unit: Any, name: str, n: int, *, broadcast: bool = False) -> Floats:
    """Return one plain value for each of ``n`` epochs."""
    values = strip(value, unit, name)
    if broadcast and values.ndim == 0:
        return np.full(n, values)
    if values.shape != (n,):
        raise InputError(f"{name} has shape {values.shape}, but there are {n} epochs")
    return values


def checked_positions(
    epochs: Any, x: Any, y: Any, x_err: Any, y_err: Any
) -> tuple[Positions, Ints]:
    """Return a caller's positions in order of time, and the order that was applied."""
    t = strip_time(epochs, "epochs")
    if t.ndim != 1:
        raise InputError(f"epochs must be a list of times, but has shape {t.shape}")
    if (x_err is None) != (y_err is None):
        raise InputError("give both x_err and y_err, or neither")
    columns = {
        "epochs": t,
        "x": per_epoch(x, MAS, "x", len(t)),
        "y": per_epoch(y, MAS, "y", len(t)),
    }
    error = np.full((len(t), 2), np.nan)
    if x_err is not None:
        for axis, (name, given) in enumerate((("x_err", x_err), ("y_err", y_err))):
            columns[name] = error[:, axis] = per_epoch(given, MAS, name, len(t), broadcast=True)
    for name, values in columns.items():
        if implausible(values).any():
            row = np.argmax(implausible(values))
            raise InputError(f"{name}[{row}] is masked, NaN or impossibly large")
        if name.endswith("_err") and (values < SMALLEST).any():
            row = np.argmax(values < SMALLEST)
            raise InputError(f"{name}[{row}] is {values[row]:g} mas; errors must be positive")
    order = np.argsort(t, kind="stable")
    repeated = np.diff(t[order]) < SAME_EPOCH
    if repeated.any():
        row = np.argmax(repeated)
        raise InputError(
            f"epochs[{order[row]}] and epochs[{order[row + 1]}] are the same; "
            "a feature has one position for each epoch"
        )
    xy = np.stack([columns["x"], columns["y"]], axis=1)
    return Positions(t[order], xy[order], error[order]), order


def checked_separations(epochs: Any, r: Any, r_err: Any) -> tuple[Positions, Ints]:
    """Return a caller's separations as `checked_positions` does."""
    n = np.size(epochs)
    r = per_epoch(r, MAS, "separation", n)
    if not (r >= 0).all():
        raise InputError(f"separation[{np.argmin(r >= 0)}] is negative, masked or NaN")
    if r_err is not None:
        r_err = per_epoch(r_err, MAS, "separation_err", n, broadcast=True) * MAS
        if not (r_err > 0).all():
            raise InputError(f"separation_err[{np.argmin(r_err > 0)}] is not a positive error")
    positions, order = checked_positions(epochs, np.zeros(n) * MAS, r * MAS, r_err, r_err)
    return positions._replace(radial=True), order
