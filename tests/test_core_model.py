import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, catalog_of, knot, straight_knot
from scipy import stats

import vlbikin as vk


class Exponential(vk.CoreModel):
    mean_radius = 200 * u.uas

    def survival(self, distance):
        return np.exp(-distance / self.mean_radius)


def test_survival_functions_and_conversion():
    d = np.linspace(0, 1, 11)
    np.testing.assert_allclose(CORE.survival(1000 * d * u.uas), stats.rayleigh.sf(d, scale=0.16))
    assert CORE.mean_radius.value == pytest.approx(stats.rayleigh.mean(scale=0.16))
    assert list(vk.FixedRadiusCore(0.2 * u.mas).survival([0.1, 0.2, 0.21] * u.mas)) == [1, 1, 0]
    assert CORE.to_fixed_radius().radius == CORE.mean_radius
    assert u.isclose(CORE.to_fixed_radius().to_rayleigh().sigma_c, CORE.sigma_c)


@pytest.mark.parametrize("cls", [vk.RayleighCore, vk.FixedRadiusCore])
@pytest.mark.parametrize("scale", [0.16, 0 * u.mas, -1 * u.mas, np.nan * u.mas, 1 * u.m])
def test_bad_scale(cls, scale):
    with pytest.raises((u.UnitsError, vk.InputError), match=r"sigma_c|radius"):
        cls(scale)


def test_a_users_model_works_everywhere(tmp_path):
    knot = straight_knot(miss=0.3, noise=1e-5)
    assert knot.ejection(Exponential()).probability == pytest.approx(np.exp(-1.5), abs=1e-3)
    catalog = catalog_of([knot]).with_core_model(Exponential())
    catalog.write(tmp_path / "own.vot")
    stored = vk.EjectionCatalog.read(tmp_path / "own.vot")
    assert stored.n_eff == catalog.n_eff
    assert stored.meta["core_model"] == "Exponential"
    with pytest.raises(vk.InputError, match="with_core_model"):
        stored.draws()
    assert stored.with_core_model(Exponential()).draws().p_core.mean() == pytest.approx(
        stored.n_eff
    )


def test_a_subclass_is_not_stored_as_its_parent(tmp_path):
    class Halved(vk.RayleighCore):
        def survival(self, distance):
            return super().survival(distance) / 2

    vk.EjectionCatalog.from_components([straight_knot()], Halved(1 * u.mas)).write(
        tmp_path / "a.ecsv"
    )
    assert not isinstance(vk.EjectionCatalog.read(tmp_path / "a.ecsv").core_model, vk.RayleighCore)


@pytest.mark.parametrize(
    "answer", [lambda d: 2 + 0 * d.value, lambda d: np.nan * d.value, lambda d: 0.5]
)
def test_a_model_that_gives_no_probabilities_is_refused(answer):
    model = Exponential()
    model.survival = answer
    with pytest.raises(vk.InputError, match="one probability from 0 to 1"):
        straight_knot().ejection(model)
    with pytest.raises(TypeError, match="must be a CoreModel"):
        straight_knot().ejection(0.16 * u.mas)


class Ellipse(vk.CoreModel):
    """A Gaussian core that is long from north to south."""

    mean_radius = 0.2 * u.mas

    def survival(self, distance):
        raise AssertionError("the position is known")

    def probability(self, x, y):
        return np.exp(-0.5 * ((x / (0.05 * u.mas)) ** 2 + (y / (0.4 * u.mas)) ** 2))


def test_a_core_may_use_the_position():
    t, along = 2006 + np.arange(6), 0.5 * (1 + np.arange(6))
    knots = [
        knot(t, 0.1 + 0 * along, along, feature="north"),
        knot(t, along, 0.1 + 0 * along, feature="east"),
    ]
    expected = np.exp(-0.5 * (0.1 / np.array([0.4, 0.05])) ** 2)
    catalog = vk.EjectionCatalog.from_components(knots, Ellipse(), draws=50)
    changed = catalog_of(knots, draws=50).with_core_model(Ellipse())
    for found in (catalog.table["p_ej"], changed.table["p_ej"], catalog.draws().p_core[:, 0]):
        np.testing.assert_allclose(found, expected)
    ejection = knots[0].ejection(Ellipse(), draws=50)
    np.testing.assert_allclose([ejection.probability, *ejection.draws["p_core"]], expected[1])
    _, distances = ejection.plot()
    np.testing.assert_allclose(distances.lines[0].get_ydata(), expected[1])
    assert CORE.probability(3 * u.uas, 4 * u.uas) == pytest.approx(CORE.survival(5 * u.uas))
