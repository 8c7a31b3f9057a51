"""What can be drawn for each epoch of a knot: its values, errors and upper limits."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._numerics import Floats
from .._numerics.jet import LOWEST_ANGLE
from .._numerics.polar import to_polar
from ..component.internal import epoch_axes, positions_of, record_of, shown_errors
from ..exceptions import InputError
from .scene import Knot, Scene
from .window import Window

SEPARATION, FLUX, SIZE, ANGLE = "separation", "flux", "size", "position_angle"
AXIS_LABELS = {
    SEPARATION: "Separation from the core (mas)",
    FLUX: "Flux density (Jy)",
    SIZE: "Size, FWHM (mas)",
    ANGLE: "Position angle (deg)",
}


class Series(NamedTuple):
    """One value, error and upper limit for each epoch; NaN where there is none."""

    value: Floats
    error: Floats
    limit: Floats


def series(scene: Scene, quantity: str) -> list[Series]:
    """Return a quantity for each knot of the scene."""
    if quantity == ANGLE:
        require_angles(scene)
    found = [_series(knot, quantity) for knot in scene.knots]
    if quantity == ANGLE:
        start = _angle_start(np.concatenate([[], *(one.value for one in found)]))
        found = [one._replace(value=start + (one.value - start) % 360) for one in found]
    return found


def require_angles(scene: Scene) -> None:
    """Raise if a knot has only separations."""
    if radial := [knot.component.name for knot in scene.knots if knot.radial]:
        raise InputError(
            f"{radial[0]} has separations but no position angles, so it has no place on the "
            "sky; use plot_separation, or leave it out with features="
        )


def unresolved_remark(knots: Iterable[Knot], window: Window) -> str:
    """Say how many sizes shrank to nothing where no limit is known, if any did."""
    count = 0
    for knot in knots:
        t, _, r = knot.measured
        given = np.isfinite(record_of(knot.component).values("size")) & window.holds(t, r)
        count += int((given & np.isnan(epoch_axes([knot.component]).major)).sum())
    return f"{count} unresolved, with no limit to draw" if count else ""


def _series(knot: Knot, quantity: str) -> Series:
    component, positions = knot.component, positions_of(knot.component)
    values = record_of(component).values
    unknown = np.full(len(positions.t), np.nan)

    if quantity == FLUX:
        return Series(values("flux"), values("flux_err"), unknown)
    if quantity == SIZE:
        axes = epoch_axes([component])
        limit = np.where(axes.major_is_limit, axes.major, np.nan)
        return Series(axes.measured, values("size_err"), limit)
    if quantity == ANGLE:
        _, angle, _, derived = to_polar(positions.xy, shown_errors([component]))
        stated = values("pa_err")
        error = np.where(np.isnan(stated), derived, stated)
        return Series(np.degrees(angle), np.degrees(error), unknown)
    r_err = component.separation_err
    return Series(knot.measured.r, unknown if r_err is None else r_err.value, unknown)


def _angle_start(angles: Floats) -> float:
    """Return where to cut the circle: in its widest empty arc, so that no jet is split."""
    angles = np.sort(angles[np.isfinite(angles)])
    if not angles.size:
        return 0.0
    gaps = np.diff(angles, append=angles[0] + 360)
    start = angles[gaps.argmax()] + gaps.max() / 2
    median = np.median(start + (angles - start) % 360)
    return float(start - 360 * ((median - LOWEST_ANGLE) // 360))
