"""Positions in right ascension and declination, to offsets on the sky."""

import astropy.units as u
import numpy as np

from ...._numerics import Floats, Ints
from ...._utils.units import MAS
from ...columns.headers import header_unit, is_small_angle
from ...columns.roles import Roles
from ...columns.sky import read_sky

_LARGEST_OFFSET = 1 / 60  # deg
_LARGEST_FIELD = 0.1  # deg


def are_offsets(roles: Roles, source: Ints) -> bool:
    """Tell whether columns named RA and Dec hold offsets, and not places on the sky."""
    pair = [roles.table.numbers_or_none(roles[role]) for role in ("ra", "dec")]
    numeric = [values for values in pair if values is not None]
    if roles.chosen.keys() & {"ra", "dec"} or len(numeric) < len(pair):
        return False
    values = np.stack(numeric, axis=1)
    unit = header_unit(roles["ra"]) or roles.given_unit("ra")
    if unit is None and roles.options.split_units()[0]:
        return True
    largest = np.fmax.reduce(np.abs(values), axis=None, initial=0)
    if unit is not None and unit.is_equivalent(u.deg):
        return bool(is_small_angle(unit) or largest < _LARGEST_OFFSET)
    extent = np.fmax.reduce(np.abs(values - _first(values, source)), axis=None, initial=0)
    return unit is None and not extent < min(_LARGEST_FIELD, largest / 100)


def tangent_offsets(roles: Roles, source: Ints) -> Floats:
    """Return x and y in mas, in the plane that touches the sky at each source's first position."""
    sky = np.radians(np.transpose(np.asarray(read_sky(roles))))
    (ra, dec), (ra0, dec0) = sky.T, _first(sky, source).T
    haversine = 2 * np.sin((ra - ra0) / 2) ** 2  # 1 - cos, without losing the small difference
    depth = np.cos(dec - dec0) - np.cos(dec) * np.cos(dec0) * haversine
    x = np.cos(dec) * np.sin(ra - ra0)
    y = np.sin(dec - dec0) + np.cos(dec) * np.sin(dec0) * haversine
    return np.stack([x, y], axis=1) / depth[:, None] * u.rad.to(MAS)


def _first(values: Floats, source: Ints) -> Floats:
    """Return for each row the first complete pair of values of its source."""
    complete = np.flatnonzero(np.isfinite(values).all(axis=1))
    numbers, first = np.unique(source[complete], return_index=True)
    reference = np.full((source.max() + 1, 2), np.nan)
    reference[numbers] = values[complete[first]]
    return reference[source]
