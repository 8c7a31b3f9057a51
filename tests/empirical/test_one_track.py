"""An empirical row takes all its numbers from one straight track."""

import astropy.units as u
import numpy as np
import pytest
from helpers import ACCELERATION, CORE, SPEED, assert_same_table, catalog_of, jyear, knot

import vlbikin as vk
from vlbikin._numerics.start import straightened
from vlbikin.component.internal import track_of

T = np.linspace(2010, 2015, 12)
NOISE = np.random.default_rng(0).normal(0, 0.01, (2, 12))


def test_an_accelerated_knot_gets_the_numbers_of_its_straight_fit():
    bent = knot(T, 0.04 * (T - 2012.5) ** 2 + NOISE[0], 0.4 * (T - 2005) + NOISE[1])
    components = vk.ComponentCollection([bent])
    catalog = catalog_of(components, errors="empirical")
    straight = catalog_of(components.with_options(model="linear"), errors="empirical").table
    assert_same_table(catalog.table, straight, names=set(straight.colnames) - {"flags"})
    assert "accelerated" in catalog.table["flags"][0]
    assert catalog.table["p_ej"][0] > 0.4 > 0.1 > bent.ejection(CORE).probability
    ejection = bent.ejection(CORE, errors="empirical")
    assert isinstance(ejection.trajectory, vk.LinearTrajectory)
    assert ejection.probability == catalog.table["p_ej"][0]


def test_a_published_parabola_keeps_its_first_position_and_that_error():
    rng, errors = np.random.default_rng(1), {"x_err": 0.03 * u.mas, "y_err": 0.05 * u.mas}
    t = np.sort(rng.uniform(2010, 2015, 12))
    x, y = 0.05 * (t - 2012) ** 2 * u.mas, (t - 2008) * u.mas
    curve = vk.AcceleratedTrajectory.fit(jyear(t), x, y, **errors)
    fit = np.array([track_of(curve)]).ravel()
    fit["start"] = np.nan
    (line,), first = straightened(fit), t[0] - fit["t_mid"][0]
    assert not line["accelerated"]
    np.testing.assert_array_equal(line["value"][1], fit["value"][0, 1])
    at_first = line["value"][0] + first * line["value"][1]
    np.testing.assert_allclose(at_first, [x[0].value, y[0].value])

    design = np.vander(t - fit["t_mid"][0], 3, increasing=True)
    weights = np.array([[1, 0, first**2], [0, 1, 0]]) @ np.linalg.pinv(design)
    covariance = weights @ weights.T
    error = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(line["error"][:2], np.outer(error, [0.03, 0.05]))
    np.testing.assert_allclose(line["corr"][0], covariance[0, 1] / error.prod())


def test_an_inward_parabola_stays_as_the_paper_has_it():
    values = {"x0": 0 * u.mas, "y0": 3 * u.mas, "vx": 0 * SPEED, "vy": -0.2 * SPEED}
    values |= {"ax": 0 * ACCELERATION, "ay": -0.5 * ACCELERATION}
    errors = {f"{name}_err": 0.01 * value.unit for name, value in values.items()}
    track = vk.AcceleratedTrajectory(
        t_mid=jyear(2012),
        t_first=jyear(2011),
        **values,
        **errors,
    )
    with pytest.warns(vk.VlbikinWarning, match="errors are formal"):
        ejection = vk.Ejection(track, CORE, errors="empirical")
    assert_same_table(ejection.summary, vk.Ejection(track, CORE).summary)


def test_no_approach_comes_after_the_first_epoch():
    """Its line passes 0.1 mas from the core a year after it was first seen."""
    passing = knot(T, 0.1 + NOISE[0], 0.3 * (T - 2011) + NOISE[1])
    catalog = catalog_of([passing], errors="empirical")
    row, distance = catalog.table[0], np.hypot(0.1, 0.3)
    assert "nearest when first seen" in row["flags"]
    assert row["d_ca"].value == pytest.approx(distance, abs=0.015)
    assert row["p_ej"] == pytest.approx(np.exp(-0.5 * (distance / 0.16) ** 2), abs=0.03)
    assert catalog.ejection("S", 1).probability == pytest.approx(row["p_ej"])


def test_draws_that_approach_earlier_are_not_held():
    """It is first seen beside the core, so almost half of its draws approach before that."""
    passing = knot(T, 0.1 + 5 * NOISE[0], 0.3 * (T - 2010) + 5 * NOISE[1])
    formal = passing.ejection(CORE).draws
    nearest = np.median(formal["t_ej"].jyear)
    passing = knot(T, passing.x, passing.y.value + 0.3 * (nearest - 2010.01))
    formal, held = (passing.ejection(CORE, errors=e).draws for e in ("independent", "empirical"))
    early = formal["t_ej"].jyear < 2010
    assert 0.2 < early.mean() < 0.5
    np.testing.assert_array_equal(held["d_ca"][early], formal["d_ca"][early])
    assert (held["d_ca"] > formal["d_ca"])[~early].all()


def test_knot_6_of_3c_279(mojave):
    ejection = mojave["1253-055", 6].ejection(CORE, errors="empirical")
    assert ejection.probability == pytest.approx(0.94, abs=0.01)
