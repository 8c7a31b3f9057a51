"""The estimator of the MOJAVE programme (Lister et al. 2021)."""

from dataclasses import dataclass, field

import astropy.units as u
import numpy as np

from .._numerics.crossings import fit_axes, mean_crossing, zero_crossing
from .._numerics.polar import angle_from_radial, to_polar
from .._numerics.tracks import evaluate, length
from .._utils import checks, reasons
from .._utils.units import MAS, scalar
from ..component import Component
from ..component.internal import positions_of, track_of
from ..exceptions import FeatureError
from .core import Crossing, LegacyEstimator, measured, require_motion


@dataclass(frozen=True, kw_only=True)
class MojaveEstimator(LegacyEstimator):
    """Extrapolate linear features that move straight out of the core.

    The cuts are applied in this order, and named so: "linear", "speed", "angle", "distance",
    and with ``strict`` "angle with error" and "radial fit". A feature without position angles
    cannot be put to these cuts, and fails as "separation only".

    Parameters
    ----------
    speed_sigma : float
        The speed must be at least this many times its error.
    max_angle : `~astropy.units.Quantity` ['angle']
        The largest angle between the motion and the direction of the mean position; 15°.
    max_distance : `~astropy.units.Quantity` ['angle']
        The largest distance from the core at the epoch found; 0.2 mas.
    strict : bool
        Whether the angle plus twice its error must be within ``max_angle``, and the epoch within
        ``max_radial_difference`` of that from a straight-line fit of distance against time.
        These two cuts give the published sample, and they need the positions.
    max_radial_difference : `~astropy.units.Quantity` ['time']
        See ``strict``; 0.5 yr.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from vlbikin.legacy import MojaveEstimator
    >>> knot = vk.datasets.example_survey().components["SIM-001", 3]
    >>> MojaveEstimator().estimate(knot)
    <LegacyEpoch 2005.64 +/- 0.05 yr (straight line)>
    """

    speed_sigma: float = 3.0
    max_angle: u.Quantity = field(default_factory=lambda: 15 * u.deg)
    max_distance: u.Quantity = field(default_factory=lambda: 0.2 * MAS)
    strict: bool = True
    max_radial_difference: u.Quantity = field(default_factory=lambda: 0.5 * u.yr)
    _limits: tuple[float, float, float] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.number(self.speed_sigma, "speed_sigma", 0, 1e6)
        units = {"max_angle": u.deg, "max_distance": MAS, "max_radial_difference": u.yr}
        limits = (scalar(getattr(self, n), unit, n, sign="positive") for n, unit in units.items())
        object.__setattr__(self, "_limits", tuple(limits))

    def _crossing(self, component: Component) -> Crossing:
        max_angle, max_distance, max_difference = self._limits
        track = track_of(component.trajectory)
        if track["radial"]:
            raise FeatureError(reasons.NO_ANGLE, "the cuts on angle and distance need x and y")
        if (model := component.trajectory.model) != "linear":
            raise FeatureError("linear", f"the feature is {model}")
        (r0, v, _), (r0_err, v_err, _) = track["value"], track["error"]
        require_motion(v, v_err, self.speed_sigma)

        xy = positions_of(component).xy
        mean = xy.mean(axis=0) if len(xy) else r0
        angle, angle_err = np.degrees(angle_from_radial(mean, r0_err, v, v_err))
        if not angle <= max_angle:
            raise FeatureError("angle", f"the motion is {angle:.1f} deg from straight outward")
        variances = track["error"][:2].T ** 2
        tau, error = mean_crossing(track["value"][:2].T, variances[:, :, None] * np.eye(2))
        distance = length(evaluate(track["value"], np.array(tau)))
        if not distance <= max_distance:
            raise FeatureError("distance", f"the track is then {distance:.2f} mas from the core")

        if self.strict:
            if angle + 2 * angle_err > max_angle:
                raise FeatureError("angle with error", f"{angle:.1f} +/- {angle_err:.1f} deg")
            difference = abs(_radial_crossing(component, track["t_mid"]) - tau)
            if not difference <= max_difference:
                raise FeatureError("radial fit", f"its epoch differs by {difference:.2f} yr")
        return Crossing(track["t_mid"] + tau, error, "straight line")


def _radial_crossing(component: Component, t_mid: float) -> float:
    t, values, error = measured(component)
    if not positions_of(component).radial:  # separations may stand beside a published direction
        r, _, r_err, _ = to_polar(values, error)
        values, error = r[:, None], np.where(r > 0, r_err, error[:, 0])[:, None]
    fit = fit_axes(np.vander(t - t_mid, 2, increasing=True), values, error)
    return zero_crossing(fit.coefficients[0], fit.covariance[0])[0]
