"""Builders and comparisons that many tests use."""

import os
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

import vlbikin as vk

CORE = vk.RayleighCore(0.16 * u.mas)
SPEED, ACCELERATION = u.mas / u.yr, u.mas / u.yr**2
DATA = Path(os.environ.get("VLBIKIN_DATA") or Path(__file__).parents[2] / "shared" / "data")


def data_file(name):
    if not (DATA / name).is_file():
        pytest.skip(f"the public data file {name} is absent; set VLBIKIN_DATA")
    return DATA / name


def jyear(values):
    return Time(values, format="jyear", scale="tt")


def knot(t, x, y, source="S", feature="1", **options):
    x, y = (np.asarray(values, dtype=float) * u.mas for values in (x, y))
    return vk.Component(source=source, feature=feature, epochs=jyear(t), x=x, y=y, **options)


def straight_knot(t_ej=2005.0, miss=0.0, n=8, noise=0.01, seed=0, **options):
    """It moves north at 0.5 mas/yr, and passes ``miss`` mas east of the core at ``t_ej``."""
    t = t_ej + np.linspace(1, 5, n)
    dx, dy = np.random.default_rng(seed).normal(0, noise, (2, n))
    return knot(t, miss + dx, 0.5 * (t - t_ej) + dy, **options)


def timed_knot(t_ej, error, miss=0.0, source="S", feature="1"):
    """A published fit whose epoch is exactly Gaussian, with this error in years."""
    track = vk.LinearTrajectory(
        t_mid=jyear(t_ej + 6),
        t_first=jyear(t_ej + 3),
        x0=miss * u.mas,
        y0=6 * u.mas,
        vx=0 * SPEED,
        vy=1 * SPEED,
        x0_err=0 * u.mas,
        y0_err=error * u.mas,
        vx_err=0 * SPEED,
        vy_err=0 * SPEED,
    )
    return vk.Component.from_trajectory(track, source=source, feature=feature)


def catalog_of(components, **options):
    return vk.EjectionCatalog.from_components(components, CORE, **options)


def plain(column):
    if isinstance(column, Time):
        return column.jyear
    values = np.asarray(getattr(column, "unmasked", column))
    return np.where(column.mask, np.nan, values) if np.any(getattr(column, "mask", 0)) else values


def assert_same_table(actual, expected, tolerance=0.0, names=None):
    """Equal names, types, units and values."""
    if names is None:
        assert actual.colnames == expected.colnames
    for name in names or expected.colnames:
        a, b = actual[name], expected[name]
        assert type(a) is type(b), name
        assert getattr(a, "unit", None) == getattr(b, "unit", None), name
        if tolerance and plain(b).dtype.kind == "f":
            np.testing.assert_allclose(plain(a), plain(b), rtol=0, atol=tolerance, err_msg=name)
        else:
            np.testing.assert_array_equal(plain(a), plain(b), err_msg=name)


def assert_same_results(actual, expected, tolerance=1e-6):
    """The same features with an epoch, and the same medians, intervals and probabilities."""
    statistics = [q + end for q in ("t_ej", "x_ca", "y_ca", "d_ca") for end in ("", "_lo", "_hi")]
    names = ["source", "feature", "n_obs", "model", "t_first", "t_mid", "p_ej", *statistics]
    assert len(expected)
    assert_same_table(actual.table, expected.table, tolerance, names)
