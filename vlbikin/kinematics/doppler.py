"""Variability Doppler factors, and the Lorentz factors and viewing angles that follow."""

from itertools import compress
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Bools, Floats
from .._utils import checks
from .._utils.columns import FEATURE, NONE, SOURCE, TIME, Field, paper_columns, with_error
from .._utils.spelling import option
from .._utils.units import MAS
from ..catalog.distances import row_places, row_scales
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.internal import owners
from .core import (
    epoch_frequencies,
    jet_features,
    make_table,
    mark_limits,
    provenance,
    share,
    time_format_for,
)
from .decay import Decay, decay
from .physical import FIELDS as PHYSICAL_FIELDS
from .physical import motion_values

_COOLING_GHZ = 40  # the method was made for 43 GHz, where electrons cool before light crosses
_HIGHEST_GAMMA = 50  # about the greatest apparent speed that MOJAVE has seen
_MAY_BE_LIMITS = "The frequency is unknown. Below 43 GHz the Doppler factors are lower limits."
_GRID = 100  # values of each Gaussian error; the 16th from either end lies at one sigma


def _measured(name: str, unit: Any, ucd: str, description: str) -> tuple[Field, Field]:
    return with_error(Field(name, unit, ucd, description, ".3g", True))


_FIELDS = (
    Field("t_peak", TIME, "time.epoch", "Epoch of the greatest flux density"),
    Field("n_decay", int, "meta.number", "Epochs from the peak to the decay's end", optional=True),
    *_measured("tau_var", u.yr, "time.duration", "Time in which the flux falls by a factor e"),
    *_measured("size", MAS, "phys.angSize", "FWHM at the peak, or its upper limit"),
    *(field for field in PHYSICAL_FIELDS if field.name.startswith("beta_app")),
    *_measured("delta_var", float, "arith.factor", "Variability Doppler factor"),
    Field("upper_limit", bool, "meta.code.error", "Whether size and delta_var are upper limits"),
    Field(
        "lower_limit",
        bool,
        "meta.code.error",
        "Whether delta_var and lorentz_factor are lower limits, and viewing_angle an upper one",
    ),
    *_measured("lorentz_factor", float, "arith.factor", "Bulk Lorentz factor"),
    *_measured("viewing_angle", u.deg, "pos.angDistance", "Angle to the line of sight"),
    Field("reason", str, "meta.code", "Why there is no Doppler factor, or none"),
    Field("flags", str, "meta.code.qual", "Reasons for caution, with semicolons between, or none"),
)
_PAPER_COLUMNS = (
    *("source", "feature", "tau_var", "size", "beta_app", "delta_var"),
    *("lorentz_factor", "viewing_angle"),
)
_LIMITS = {
    "size": {"<": "upper_limit"},
    "delta_var": {"<": "upper_limit", ">": "lower_limit"},
    "lorentz_factor": {">": "lower_limit"},
    "viewing_angle": {"<": "lower_limit"},
}


def doppler_factors(
    components: ComponentCollection,
    *,
    sources: Any = None,
    redshift: Any = None,
    distance: Any = None,
    cosmology: Any = None,
    frequency: u.Quantity | None = None,
    size_factor: float = 1.6,
    size_error: float | None = None,
    time_format: str = "auto",
) -> QTable:
    """Return each knot's variability Doppler factor, Lorentz factor and viewing angle.

    The method is that of Jorstad et al. (2005): a knot is taken to fade in the time that light
    needs to cross it. See :ref:`doppler` for its limits, and :ref:`doppler-method` for the
    formulas.

    Parameters
    ----------
    components : ComponentCollection, Component or iterable of Component
        The features, with fluxes and sizes.
    sources, redshift, distance, cosmology : optional
        The redshifts or distances, and the cosmology; see `kinematics`.
    frequency : `~astropy.units.Quantity` ['frequency'], optional
        The observing frequency, by default the one that the input states. Below 40 GHz the
        Doppler factor is a lower limit.
    size_factor : float
        The knot's diameter in units of its Gaussian FWHM.
    size_error : float, optional
        The relative error of a size for which the input gives none. By default it is the scatter
        of the knot's sizes about their trend.
    time_format : {"auto", "year", "mjd", "ut"}
        See `kinematics`.

    Returns
    -------
    `~astropy.table.QTable`
        A row for every feature but the cores: ``tau_var``, ``size``, ``beta_app``,
        ``delta_var``, ``lorentz_factor`` and ``viewing_angle``, each with its error.
        A feature that does not fade, or is no outward knot, has them masked, and a ``reason``.
        ``upper_limit`` and ``lower_limit`` mark limits on ``delta_var``, and ``flags`` holds any
        reasons for caution, or ``none``.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knot = vk.Component(
    ...     source="A", feature="K1", epochs=[2010.0, 2010.5, 2011.0, 2011.5, 2012.0],
    ...     separation=[0.2, 0.36, 0.49, 0.66, 0.8] * u.mas,
    ...     flux=[1.0, 0.62, 0.36, 0.23, 0.13] * u.Jy, size=[0.2, 0.23, 0.24, 0.3, 0.32] * u.mas,
    ... )
    >>> row = vk.doppler_factors(knot, redshift=0.5)[0]
    >>> print(f"{row['delta_var']:.1f}, {row['viewing_angle']:.1f}")
    10.0, 5.7 deg
    """
    factor = checks.number(size_factor, "size_factor", 0.1, 10)
    of_size = share(size_error, "size_error")
    collection = as_collection(components)
    jet = jet_features(collection)
    values: dict[str, Any] = jet.names()
    scale = row_scales(row_places(values["source"], sources, redshift, distance), cosmology)
    ghz = _lowest_frequencies(collection, jet.members, frequency)
    decays = [
        Decay(reason) if (reason := jet.not_a_knot(row)) else decay(member, of_size)
        for row, member in enumerate(jet.members)
    ]
    values |= {name: np.array([getattr(d, name) for d in decays]) for name in Decay._fields}
    values["reason"] = np.where(
        np.isnan(scale.beta_per_speed) & np.array([d.reason == NONE for d in decays], dtype=bool),
        "no redshift",
        values["reason"].astype(str),
    )
    values |= motion_values(jet.tracks, scale)

    # A size over a time is an angular speed, and scales with distance as an apparent speed does.
    size, tau, is_limit = values["size"], values["tau_var"], values["upper_limit"].astype(bool)
    delta = scale.beta_per_speed * factor * size / tau
    delta_err = delta * np.hypot(values["size_err"] / size, values["tau_var_err"] / tau)
    values |= {"delta_var": delta, "delta_var_err": delta_err}
    values |= _geometry_values(
        values["beta_app"], values["beta_app_err"], np.where(is_limit, np.nan, delta), delta_err
    )
    values |= _cautions(values, is_limit, np.isfinite(delta) & (ghz < _COOLING_GHZ))

    meta: dict[str, Any] = provenance(collection) | scale.record | {"size_factor": factor}
    if (np.isfinite(delta) & np.isnan(ghz)).any():
        note = "The frequency is unknown. Below 43 GHz, delta_var is only a lower limit: give"
        meta["notes"] = [*collection.meta.get("notes", []), f"{note} {option('frequency')}"]
        meta["paper_remarks"] = [*meta.get("paper_remarks", []), _MAY_BE_LIMITS]
    if frequency is not None:
        meta["frequency_ghz"] = float(frequency.to_value(u.GHz))
    if size_error is not None:
        meta["size_error"] = of_size
    table = make_table((SOURCE, FEATURE, *scale.places.fields(), *_FIELDS), values, meta)
    mark_limits(table, _LIMITS)
    table.meta["paper_notes"] = ["reason", "flags"]
    table.meta["paper_columns"] = paper_columns(table, _PAPER_COLUMNS)
    return time_format_for(time_format, jet.tracks).table(table)


def _cautions(values: dict[str, Any], size_is_limit: Bools, cools_slowly: Bools) -> dict[str, Any]:
    """Return the flags, the lower limits, and the Lorentz factors that those leave standing."""
    lower_limit = cools_slowly & ~size_is_limit
    # Γ is least at δ = delta_crit, so only a lower limit on δ beyond that is one on Γ.
    unbounded = lower_limit & (values["delta_var"] < values["delta_crit"])
    gamma, gamma_err = np.where(
        unbounded, np.nan, [values["lorentz_factor"], values["lorentz_factor_err"]]
    )
    flags = {
        "size is a limit": size_is_limit,
        f"lower limit below {_COOLING_GHZ} GHz": lower_limit,
        f"no true limit below {_COOLING_GHZ} GHz": cools_slowly & size_is_limit,
        "Lorentz factor withheld": unbounded,
        "implausible Lorentz factor": gamma > _HIGHEST_GAMMA,
    }
    return {
        "flags": [
            "; ".join(compress(flags, row)) or NONE for row in zip(*flags.values(), strict=True)
        ],
        "lower_limit": lower_limit,
        "lorentz_factor": gamma,
        "lorentz_factor_err": gamma_err,
    }


def _lowest_frequencies(
    collection: ComponentCollection, members: list[Component], frequency: Any
) -> Floats:
    """Return each member's lowest frequency in GHz, NaN if unknown."""
    lowest = np.full(len(members), np.nan)
    np.fmin.at(lowest, owners(members), epoch_frequencies(collection, members, frequency))
    return lowest


def _geometry(beta: Floats, delta: Floats) -> Floats:
    """Solve apparent speeds and Doppler factors for the Lorentz factors and the angles (deg)."""
    gamma = (beta**2 + delta**2 + 1) / (2 * delta)
    return np.array([gamma, np.degrees(np.arctan2(2 * np.abs(beta), beta**2 + delta**2 - 1))])


def _geometry_values(
    beta: Floats, beta_err: Floats, delta: Floats, delta_err: Floats
) -> dict[str, Floats]:
    """Return Γ and Θ, with half the width of their 68% intervals over a grid of β and δ.

    First-order errors would not do: many knots lie where Γ is least, and has no slope in δ.
    """
    from scipy.special import ndtr, ndtri

    scores = ndtri((np.arange(_GRID) + 0.5) / _GRID)
    errors = np.full((2, len(beta)), np.nan)
    for row in np.flatnonzero(np.isfinite(beta + beta_err + delta + delta_err)):
        betas = beta[row] + beta_err[row] * scores
        deltas = delta[row] * np.exp(delta_err[row] / delta[row] * scores)  # it stays positive
        low, high = np.quantile(_geometry(betas[:, None], deltas), ndtr([-1, 1]), axis=(1, 2))
        errors[:, row] = (high - low) / 2
    (gamma, angle), (gamma_err, angle_err) = _geometry(beta, delta), errors
    return {
        "lorentz_factor": gamma,
        "lorentz_factor_err": gamma_err,
        "viewing_angle": angle,
        "viewing_angle_err": angle_err,
    }
