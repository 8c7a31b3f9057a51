"""Models of the region that a knot must pass through to count as ejected from the core."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

from ._numerics import Floats
from ._utils.units import MAS, scalar, strip
from .exceptions import InputError

__all__ = ["CoreModel", "FixedRadiusCore", "RayleighCore"]

#: The paper's Rayleigh scale in mas. It holds for MOJAVE at 15 GHz only.
MOJAVE_SIGMA_C = 0.16
_RAYLEIGH_MEAN = float(np.sqrt(np.pi / 2))


class CoreModel(ABC):
    """The distribution of the core region's radius R_c.

    A subclass defines `survival` and `mean_radius`, and then works wherever a core model is
    taken. One that is not round also overrides `probability`. Both methods may be called from
    several threads at once.

    Examples
    --------
    A core whose radius is anything up to 0.4 mas, with equal probability:

    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> class UniformCore(vk.CoreModel):
    ...     mean_radius = 0.2 * u.mas
    ...     def survival(self, distance):
    ...         return (1 - distance.to_value(u.mas) / 0.4).clip(0, 1)
    >>> print(f"{UniformCore().to_rayleigh().sigma_c:.2f}")
    0.16 mas
    """

    #: How the scale was measured, if it was; catalogues record it.
    _calibration: Mapping[str, float] = {}

    @abstractmethod
    def survival(self, distance: u.Quantity) -> Floats:
        """Return Pr(R_c ≥ distance).

        Parameters
        ----------
        distance : `~astropy.units.Quantity` ['angle']
            Distances from the core, of any shape.

        Returns
        -------
        `~numpy.ndarray`
            Probabilities, of the same shape.
        """

    def probability(self, x: u.Quantity, y: u.Quantity) -> Floats:
        """Return the probability that a position lies in the core; by default `survival`.

        Parameters
        ----------
        x, y : `~astropy.units.Quantity` ['angle']
            Offsets from the core, to the east and the north, of one shape.

        Returns
        -------
        `~numpy.ndarray`
            Probabilities, of the same shape.
        """
        return self.survival(np.hypot(x, y))

    @property
    @abstractmethod
    def mean_radius(self) -> u.Quantity:
        """The mean of R_c, an angle."""

    def to_rayleigh(self) -> "RayleighCore":
        """Return the `RayleighCore` of equal mean radius."""
        return RayleighCore(self.mean_radius / _RAYLEIGH_MEAN)

    def to_fixed_radius(self) -> "FixedRadiusCore":
        """Return the `FixedRadiusCore` of equal mean radius."""
        return FixedRadiusCore(self.mean_radius)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} mean_radius={self.mean_radius:.4g}>"


class _ScaledCore(CoreModel):
    """A model that one angle defines."""

    _scale: float

    def _compared(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_calibration"}

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self._compared() == other._compared()

    def __hash__(self) -> int:
        return hash((type(self), self._scale))


class RayleighCore(_ScaledCore):
    """A core whose radius is Rayleigh distributed: Pr(R_c ≥ d) = exp(−d² / 2σ_c²).

    Parameters
    ----------
    sigma_c : `~astropy.units.Quantity` ['angle']
        The scale. The paper's 0.16 mas holds for MOJAVE at 15 GHz only; for other data see
        `calibrate_core`.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> core = vk.RayleighCore(0.16 * u.mas)
    >>> print(f"{core.survival(0.16 * u.mas):.2f}")
    0.61
    """

    def __init__(self, sigma_c: u.Quantity) -> None:
        self._scale = scalar(sigma_c, MAS, "sigma_c", sign="positive")

    @property
    def sigma_c(self) -> u.Quantity:
        """The scale, in mas."""
        return self._scale * MAS

    @property
    def mean_radius(self) -> u.Quantity:
        """The mean radius, sqrt(π/2) σ_c, in mas."""
        return _RAYLEIGH_MEAN * self.sigma_c

    def survival(self, distance: u.Quantity) -> Floats:  # noqa: D102 (inherited)
        return np.exp(np.square(strip(distance, MAS, "distance")) * (-0.5 / self._scale**2))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} sigma_c={self.sigma_c:.4g}>"


class FixedRadiusCore(_ScaledCore):
    """A core with a sharp edge: Pr(R_c ≥ d) is 1 out to the radius and 0 beyond.

    Parameters
    ----------
    radius : `~astropy.units.Quantity` ['angle']
        The radius.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> vk.FixedRadiusCore(0.2 * u.mas).survival([0.1, 0.3] * u.mas)
    array([1., 0.])
    """

    def __init__(self, radius: u.Quantity) -> None:
        self._scale = scalar(radius, MAS, "radius", sign="positive")

    @property
    def radius(self) -> u.Quantity:
        """The radius, in mas."""
        return self._scale * MAS

    @property
    def mean_radius(self) -> u.Quantity:
        """The radius, in mas."""
        return self.radius

    def survival(self, distance: u.Quantity) -> Floats:  # noqa: D102 (inherited)
        return np.heaviside(self._scale - strip(distance, MAS, "distance"), 1.0)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} radius={self.radius:.4g}>"


def require_core(model: CoreModel) -> None:
    """Raise unless this is a core model."""
    if not isinstance(model, CoreModel):
        raise TypeError(
            f"core_model must be a CoreModel, such as RayleighCore(0.16 * u.mas), not {model!r}"
        )


def is_round(model: CoreModel) -> bool:
    """Tell whether a core's probability depends on the distance alone."""
    return type(model).probability is CoreModel.probability


def ask_core(model: CoreModel, x: Floats, y: Floats, distance: Floats) -> Floats:
    """Return the model's probabilities for plain mas, checked."""
    if is_round(model):  # the distances are known already
        method, answer = "survival", model.survival(distance << MAS)
    else:
        method, answer = "probability", model.probability(x << MAS, y << MAS)
    name = f"{type(model).__name__}.{method}"
    if isinstance(answer, u.Quantity):
        answer = strip(answer, u.one, f"the result of {name}")
    answer = np.asarray(answer, dtype=float)
    if answer.shape != distance.shape or not 0 <= answer.min() <= answer.max() <= 1:
        raise InputError(f"{name} must return one probability from 0 to 1 for each position")
    return answer
