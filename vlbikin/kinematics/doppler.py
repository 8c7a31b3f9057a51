"""Variability Doppler factors, and the Lorentz factors and viewing angles that follow."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field
from .._utils.units import MAS
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from ..component.sizes import epoch_axes
from .core import (
    NONE,
    epoch_frequencies,
    jet_features,
    make_table,
    mark_limits,
    paper_columns,
    provenance,
    share,
    time_format_for,
    with_error,
)
from .distances import row_places, row_scales
from .physical import FIELDS as PHYSICAL_FIELDS
from .physical import motion_values

_MIN_EPOCHS = 3
_MAX_CHANCE = 0.01  # that a steady flux gives so steep a slope
_SMALLEST_FALL = 1e-9  # in ln(flux); less is rounding noise
_COOLING_GHZ = 40  # the method was made for 43 GHz, where electrons cool before light crosses
_HIGHEST_GAMMA = 50  # about the greatest apparent speed that MOJAVE has seen
_NO_FREQUENCY = (
    "The frequency is unknown. Below 43 GHz, delta_var is only a lower limit: give frequency= "
    "(--frequency)"
)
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


class _Decay(NamedTuple):
    """A knot's fading. Its fields are columns, and unknown until they are measured."""

    reason: str
    t_peak: float = np.nan
    n_decay: int = -1
    tau_var: float = np.nan
    tau_var_err: float = np.nan
    size: float = np.nan
    size_err: float = np.nan
    upper_limit: bool = False


class _Line(NamedTuple):
    slope: float
    slope_err: float
    #: The square root of the reduced χ²; with unit weights, the scatter.
    scatter: float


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
    needs to cross it. See :ref:`doppler` for the formulas and their limits.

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
        _Decay(reason) if (reason := jet.not_a_knot(row)) else _decay(member, of_size)
        for row, member in enumerate(jet.members)
    ]
    values |= {name: np.array([getattr(d, name) for d in decays]) for name in _Decay._fields}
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
    cools_slowly = np.isfinite(delta) & (ghz < _COOLING_GHZ)
    cautions = {
        "size is a limit": is_limit,
        f"lower limit below {_COOLING_GHZ} GHz": cools_slowly & ~is_limit,
        f"no true limit below {_COOLING_GHZ} GHz": cools_slowly & is_limit,
        "implausible Lorentz factor": values["lorentz_factor"] > _HIGHEST_GAMMA,
    }
    values["flags"] = [
        "; ".join(text for text, rows in cautions.items() if rows[row]) or NONE
        for row in range(len(delta))
    ]
    values["lower_limit"] = cools_slowly & ~is_limit
    # Γ is least at δ = delta_crit, so only a lower limit on δ beyond that is one on Γ.
    unbounded = values["lower_limit"] & (delta < values["delta_crit"])
    for name in ("lorentz_factor", "lorentz_factor_err"):
        values[name] = np.where(unbounded, np.nan, values[name])

    meta = provenance(collection) | scale.record | {"size_factor": factor}
    if (np.isfinite(delta) & np.isnan(ghz)).any():
        meta["notes"] = [*meta.get("notes", []), _NO_FREQUENCY]
    if frequency is not None:
        meta["frequency_ghz"] = float(frequency.to_value(u.GHz))
    if size_error is not None:
        meta["size_error"] = of_size
    table = make_table((SOURCE, FEATURE, *scale.places.fields(), *_FIELDS), values, meta)
    mark_limits(table, _LIMITS)
    table.meta["paper_notes"] = ["reason", "flags"]
    table.meta["paper_columns"] = paper_columns(table, _PAPER_COLUMNS)
    return time_format_for(time_format, jet.tracks).table(table)


def _lowest_frequencies(
    collection: ComponentCollection, members: list[Component], frequency: Any
) -> Floats:
    """Return each member's lowest frequency in GHz, NaN if unknown."""
    owner = np.repeat(np.arange(len(members)), [len(member._positions.t) for member in members])
    lowest = np.full(len(members), np.nan)
    np.fmin.at(lowest, owner, epoch_frequencies(collection, members, frequency))
    return lowest


def _decay(member: Component, size_error: float) -> _Decay:
    """Fit an exponential to the fall from the brightest epoch, and take the size there."""
    flux = member._values("_flux")
    rows = np.flatnonzero(flux > 0)
    if not len(rows):
        return _Decay("no flux")
    peak = rows[np.argmax(flux[rows])]
    rows, t = rows[rows >= peak], member._positions.t
    if len(rows) < _MIN_EPOCHS:
        reason = f"does not fade: under {_MIN_EPOCHS} epochs from its peak on"
        return _Decay(reason, t[peak], len(rows))
    log_flux, error = np.log(flux[rows]), member._values("_flux_err")[rows] / flux[rows]
    for n in _decay_lengths(t[rows], log_flux):
        rate, rate_err, chance = _fall(t[rows][:n], log_flux[:n], error[:n])
        ends = 1 if n == len(rows) else len(rows) - 2  # an early end was chosen among so many
        if chance * ends < _MAX_CHANCE:
            break
    else:
        return _Decay("does not fade significantly", t[peak], len(rows))
    found = _Decay(NONE, t[peak], n, 1 / rate, rate_err / rate**2)

    axes = epoch_axes([member])
    size = axes.circular
    if np.isnan(size[peak]):
        cause = "unresolved" if axes.collapsed[peak] else "no size"
        return found._replace(reason=f"{cause} at its peak")
    if axes.is_limit[peak]:
        return found._replace(size=size[peak], upper_limit=True)
    relative = member._values("_size_err")[peak] / axes.major[peak]
    if np.isnan(relative):
        measured = np.where(axes.is_limit, np.nan, size)
        relative = _size_scatter(t, measured) if np.isnan(size_error) else size_error
    return found._replace(size=size[peak], size_err=size[peak] * relative)


def _decay_lengths(t: Floats, log_flux: Floats) -> list[int]:
    """Count the epochs from the peak to where the decay may end, the better choice first.

    It ends at the flux's minimum. But in a noisy, flat tail the faintest epoch can lie anywhere,
    so it ends where the flux levels off, if a fall and a level fit significantly better.
    """
    from scipy.special import fdtrc

    n = int(np.argmin(log_flux)) + 1
    if n <= _MIN_EPOCHS:
        return [n] if n == _MIN_EPOCHS else []
    t, log_flux, ends = t[:n], log_flux[:n], range(_MIN_EPOCHS - 1, n)
    squares = np.array(
        [_fit_line(np.minimum(t, t[end]), log_flux, np.ones(n)).scatter ** 2 for end in ends]
    )
    gain = (squares[-1] - squares.min()) / max(squares.min(), _SMALLEST_FALL**2)
    levels_off = fdtrc(1, n - 3, gain * (n - 3)) < _MAX_CHANCE
    return [ends[int(np.argmin(squares))] + 1, n] if levels_off else [n]


def _fall(t: Floats, log_flux: Floats, error: Floats) -> tuple[float, float, float]:
    """Return the rate at which ln(flux) falls, its error, and the chance of that by noise."""
    from scipy.special import ndtr, stdtr

    weighted = bool((error > 0).all())
    line = _fit_line(t, log_flux, error if weighted else np.ones(len(t)))
    errors_hold = weighted and line.scatter <= 1
    rate, rate_err = -line.slope, line.slope_err * (1 if errors_hold else line.scatter)
    if not rate * np.ptp(t) > _SMALLEST_FALL:
        return rate, rate_err, 1.0
    with np.errstate(divide="ignore"):
        score = np.divide(line.slope, rate_err)
    return rate, rate_err, ndtr(score) if errors_hold else stdtr(len(t) - 2, score)


def _size_scatter(t: Floats, size: Floats) -> float:
    """Return the scatter of ln(size) about a straight line in time."""
    known = size > 0
    if known.sum() < _MIN_EPOCHS:
        return np.nan
    return _fit_line(t[known], np.log(size[known]), np.ones(known.sum())).scatter


def _fit_line(t: Floats, y: Floats, error: Floats) -> _Line:
    weight = error**-2.0
    t, y = t - np.average(t, weights=weight), y - np.average(y, weights=weight)
    norm = np.sum(weight * t**2)
    slope = np.sum(weight * t * y) / norm
    chi2 = np.sum(weight * (y - slope * t) ** 2)
    return _Line(slope, norm**-0.5, np.sqrt(chi2 / (len(t) - 2)))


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
