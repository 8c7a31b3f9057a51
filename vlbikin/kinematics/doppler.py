"""Variability Doppler factors, and the Lorentz factors and viewing angles that follow."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._utils import checks
from .._utils.columns import FEATURE, SOURCE, TIME, Field
from .._utils.units import MAS
from ..catalog.columns import FIELDS as CATALOG_FIELDS
from ..component import Component, ComponentCollection
from ..component.collection import as_collection
from .core import (
    NONE,
    jet_features,
    make_table,
    paper_columns,
    provenance,
    row_redshifts,
    row_scales,
    share,
    time_format_for,
    with_error,
)
from .physical import FIELDS as PHYSICAL_FIELDS
from .physical import motion_values

_MIN_EPOCHS = 3
_MAX_CHANCE = 0.01  # that a steady flux gives so steep a slope
_SMALLEST_FALL = 1e-9  # in ln(flux); less is rounding noise
_GRID = 100  # values of each Gaussian error; the 16th from either end lies at one sigma


def _measured(name: str, unit: Any, ucd: str, description: str) -> tuple[Field, Field]:
    return with_error(Field(name, unit, ucd, description, ".3g", True))


_FIELDS = (
    SOURCE,
    FEATURE,
    CATALOG_FIELDS["redshift"],
    Field("t_peak", TIME, "time.epoch", "Epoch of the greatest flux density"),
    Field("n_decay", int, "meta.number", "Epochs with a flux from the peak on", optional=True),
    *_measured("tau_var", u.yr, "time.duration", "Time in which the flux falls by a factor e"),
    *_measured("size", MAS, "phys.angSize", "FWHM at the peak, or its upper limit"),
    *(field for field in PHYSICAL_FIELDS if field.name.startswith("beta_app")),
    *_measured("delta_var", float, "arith.factor", "Variability Doppler factor"),
    Field("upper_limit", bool, "meta.code.error", "Whether size and delta_var are upper limits"),
    *_measured("lorentz_factor", float, "arith.factor", "Bulk Lorentz factor"),
    *_measured("viewing_angle", u.deg, "pos.angDistance", "Angle to the line of sight"),
    Field("reason", str, "meta.code", "Why there is no Doppler factor, or none"),
)
_PAPER_COLUMNS = (
    *("source", "feature", "tau_var", "size", "beta_app", "delta_var", "upper_limit"),
    *("lorentz_factor", "viewing_angle", "reason"),
)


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
    cosmology: Any = None,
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
    sources, redshift, cosmology : optional
        The redshifts and the cosmology; see `kinematics`.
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
    z, sources_record = row_redshifts(values["source"], sources, redshift)
    scale, cosmology_record = row_scales(z, cosmology)
    decays = [
        _Decay(reason) if (reason := jet.not_a_knot(row)) else _decay(member, of_size)
        for row, member in enumerate(jet.members)
    ]
    values |= {name: np.array([getattr(d, name) for d in decays]) for name in _Decay._fields}
    values["reason"] = np.where(
        np.isnan(z) & np.array([d.reason == NONE for d in decays], dtype=bool),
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
    meta = provenance(collection) | sources_record | cosmology_record | {"size_factor": factor}
    if size_error is not None:
        meta["size_error"] = of_size
    table = make_table(_FIELDS, values, meta)
    table.meta["paper_columns"] = paper_columns(table, _PAPER_COLUMNS)
    return time_format_for(time_format, jet.tracks).table(table)


def _decay(member: Component, size_error: float) -> _Decay:
    """Fit an exponential to the fluxes from the brightest epoch on, and take the size there."""
    from scipy.special import ndtr, stdtr

    flux = member._values("_flux")
    rows = np.flatnonzero(flux > 0)
    if not len(rows):
        return _Decay("no flux")
    peak = rows[np.argmax(flux[rows])]
    rows, t = rows[rows >= peak], member._positions.t
    found = _Decay(NONE, t[peak], len(rows))
    if len(rows) < _MIN_EPOCHS:
        return found._replace(reason=f"does not fade: under {_MIN_EPOCHS} epochs from its peak on")
    error = member._values("_flux_err")[rows] / flux[rows]
    weighted = bool((error > 0).all())
    line = _fit_line(t[rows], np.log(flux[rows]), error if weighted else np.ones(len(rows)))
    errors_hold = weighted and line.scatter <= 1
    rate, rate_err = -line.slope, line.slope_err * (1 if errors_hold else line.scatter)
    with np.errstate(invalid="ignore", divide="ignore"):
        score = np.divide(line.slope, rate_err)
    chance = ndtr(score) if errors_hold else stdtr(len(rows) - 2, score)
    if not (chance < _MAX_CHANCE and rate * np.ptp(t[rows]) > _SMALLEST_FALL):
        return found._replace(reason="does not fade significantly")
    found = found._replace(tau_var=1 / rate, tau_var_err=rate_err / rate**2)

    # An ellipse counts as the circle of its area.
    ratio = member._values("_ratio")
    circular = np.sqrt(np.where(ratio >= 0, ratio, 1.0))
    size, limit = (member._values(name) * circular for name in ("_size", "_size_limit"))
    if not size[peak] > 0:
        if limit[peak] > 0:
            return found._replace(size=limit[peak], upper_limit=True)
        return found._replace(reason="no size at its peak")
    size_err = member._values("_size_err")[peak] * circular[peak]
    if np.isnan(size_err):
        relative = _size_scatter(t, size) if np.isnan(size_error) else size_error
        size_err = size[peak] * relative
    return found._replace(size=size[peak], size_err=size_err)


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
