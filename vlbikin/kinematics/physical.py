"""Angular motion to physical quantities, given a redshift or a distance."""

import copy
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.motion import polar_velocities
from .._numerics.polar import angle_from_radial, project, to_polar
from .._numerics.tracks import Tracks, has_curve
from .._utils.columns import FEATURE, SOURCE, Field, build_table, keys
from .._utils.units import ACCELERATION, filled
from ..catalog import EjectionCatalog
from ..catalog.columns import BETA_APP
from ..catalog.distances import Places, Scales, checked_cosmology, row_places, row_scales
from ..component import Component
from ..component.collection import as_collection
from ..component.internal import usable_fits
from ..results import DIRECTION, PROPER_MOTION
from ..trajectory.core import Trajectory, to_tracks

__all__ = ["physical_quantities"]

_QUANTITIES = (
    PROPER_MOTION,
    DIRECTION,
    BETA_APP,
    Field("delta_crit", float, "arith.factor", "Doppler factor at the critical viewing angle"),
    Field("distance", u.pc, "pos.distance", "Projected distance from the core at t_mid"),
    Field("a_parallel", ACCELERATION, "phys.acceleration", "Acceleration along the motion"),
    Field("a_perpendicular", ACCELERATION, "phys.acceleration", "Acceleration across the motion"),
    Field("eta_parallel", u.yr**-1, "arith.rate", "(1 + z) a_parallel / speed"),
    Field("eta_perpendicular", u.yr**-1, "arith.rate", "(1 + z) a_perpendicular / speed"),
    Field("angle_from_radial", u.deg, "pos.posAng;arith.diff", "Angle of the motion from outward"),
)
FIELDS = [
    field._replace(format=".4g", optional=True)
    for value in _QUANTITIES
    for field in (
        value,
        Field(f"{value.name}_err", value.unit, "stat.error", f"Standard error of {value.name}"),
    )
]
_NEED_ANGLES = ("direction", "angle_from_radial", "a_perpendicular", "eta_perpendicular")
_INHERITED = ("input_name", "input_sha256", "simulated", "model_labelled", "reading", "edits")


def physical_quantities(
    features: Any, *, redshift: Any = None, distance: Any = None, cosmology: Any = None
) -> QTable:
    """Return apparent speeds, projected distances and accelerations, at each feature's t_mid.

    Errors are propagated to first order from the trajectory's; see :ref:`physical-quantities`.

    Parameters
    ----------
    features : EjectionCatalog, ComponentCollection, Component or Trajectory
        Of a collection, the features of `ComponentCollection.fitted` are taken, whether or not
        they have an ejection epoch.
    redshift : float, dict, path-like or `~astropy.table.Table`, optional
        One source's redshift, redshifts by source name, or a table of sources. By default a
        catalogue's own column. Where it is unknown or not positive, the quantities that need
        it are masked.
    distance : `~astropy.units.Quantity` ['length'] or dict, optional
        In place of a redshift: a nearby source's distance, or distances by source name.
    cosmology : `~astropy.cosmology.FLRW`, optional
        By default astropy's current one. The table's metadata records it.

    Returns
    -------
    `~astropy.table.QTable`
        ``speed`` (mas/yr), ``direction`` (deg), ``beta_app``, ``delta_crit``, ``distance`` (pc),
        ``a_parallel`` and ``a_perpendicular`` (mas/yr²), ``eta_parallel`` and
        ``eta_perpendicular`` (1/yr), and ``angle_from_radial`` (deg), each with its ``_err``.
        The accelerations of a linear track are masked, since they were not fitted.

    See Also
    --------
    kinematics : The whole table of a paper, with a row for every feature.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> r = [0.5, 1.01, 1.49, 2.0] * u.mas
    >>> knot = vk.Component(source="A", feature=1, epochs=[2010, 2011, 2012, 2013], separation=r)
    >>> print(f"{vk.physical_quantities(knot, redshift=0.5)['beta_app'][0]:.1f}")
    15.3
    """
    names, tracks, meta = _tracks(features)
    sources = [source for source, _ in names]
    places = row_places(sources, None, redshift, distance)
    if redshift is None and isinstance(features, EjectionCatalog):
        z = filled(features.table.columns.get("redshift", places.z))
        places = Places(np.where((z > 0) & np.isnan(places.mpc), z, np.nan), places.mpc, {})
    scale = row_scales(places, checked_cosmology(cosmology))
    values: dict[str, Any] = motion_values(tracks, scale)
    values |= {"source": sources, "feature": [feature for _, feature in names]}
    labels = () if isinstance(features, Trajectory) else (SOURCE, FEATURE)
    table = build_table((*labels, *places.fields(), *FIELDS), values)
    table.meta = {key: copy.deepcopy(meta[key]) for key in _INHERITED if key in meta}
    table.meta |= scale.record
    return table


def _tracks(features: Any) -> tuple[list[tuple[str, str]], Tracks, Mapping[str, Any]]:
    if isinstance(features, EjectionCatalog):
        return keys(features.table), features._tracks, features.meta
    if isinstance(features, Trajectory):
        return [("", "")], to_tracks([features]), {}
    if isinstance(features, Component):
        return [(features.source, features.feature)], to_tracks([features.trajectory]), {}
    collection = as_collection(features)
    members, tracks, _ = usable_fits(collection)
    return [(member.source, member.feature) for member in members], tracks, collection.meta


def motion_values(tracks: Tracks, scale: Scales) -> dict[str, Floats]:
    """Return the place and the values of `FIELDS`, NaN where they were not measured."""
    (r0, v, a), (r0_err, v_err, a_err) = (
        tracks[part].swapaxes(0, 1) for part in ("value", "error")
    )
    speed, direction, speed_err, direction_err = polar_velocities(tracks)
    v = np.where(speed[:, None] == 0, 0.0, v)
    r, _, r_err, _ = to_polar(r0, r0_err)
    beta, beta_err = scale.beta_per_speed * speed, scale.beta_per_speed * speed_err
    pairs: dict[str, Any] = {
        "speed": (speed, speed_err),
        "direction": np.degrees([direction, direction_err]),
        "beta_app": (beta, beta_err),
        "delta_crit": (np.hypot(1, beta), beta * beta_err / np.hypot(1, beta)),
        "distance": (scale.pc_per_mas * r, scale.pc_per_mas * r_err),
        "angle_from_radial": np.degrees(angle_from_radial(r0, r0_err, v, v_err)),
    }
    curved = tracks["accelerated"] | (has_curve(tracks) & a.any(axis=1))
    fitted = np.where(curved, 1.0, np.nan)[:, None]
    parts, parts_err = project(a * fitted, a_err, direction, direction_err)
    rates, rates_err = scale.places.stretch * _relative_acceleration(v, v_err, a * fitted, a_err)
    for index, name in enumerate(("parallel", "perpendicular")):
        pairs[f"a_{name}"] = parts[:, index], parts_err[:, index]
        pairs[f"eta_{name}"] = rates[index], rates_err[index]
    values = scale.places.values()
    for name, (value, error) in pairs.items():
        unknown = np.isnan(value) | (tracks["radial"] & (name in _NEED_ANGLES))
        values[name], values[f"{name}_err"] = np.where(unknown, np.nan, [value, error])
    return values


def _relative_acceleration(v: Floats, v_err: Floats, a: Floats, a_err: Floats) -> Floats:
    """Return a / |v| along and across the motion, indexed [value or error, part, track].

    As complex numbers, north + i east, the two are the parts of a / v. Its derivatives keep the
    correlation of speed and direction, which unequal errors of the two axes bring.
    """
    axes = np.array([1j, 1])
    with np.errstate(invalid="ignore", divide="ignore"):
        inverse = 1 / (v @ axes)[:, None]
        ratio = (a @ axes)[:, None] * inverse
        shifts = np.hstack([a_err * axes, v_err * axes * ratio]) * inverse
    errors = np.linalg.norm([shifts.real, shifts.imag], axis=-1)
    return np.array([[ratio.real[:, 0], ratio.imag[:, 0]], errors])
