"""A catalogue of a user's model opens whole without the class, and draws again with it."""

import gc
import sys

import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, assert_same_table, catalog_of
from own_models import Braking, simulated

import vlbikin as vk

FORMATS = ["ecsv", "vot", "fits"]


def new_class(stretch=1.0):
    class Passing(Braking):
        @staticmethod
        def evaluate(dt, **values):
            # The stretch changes the track before its first epoch alone.
            return Braking.evaluate(np.where(dt < -4, stretch * dt, dt), **values)

    return Passing


def mixed(model):
    rng = np.random.default_rng(0)
    knots = vk.ComponentCollection([simulated("braking", rng, 0.01) for _ in range(3)])
    first, second, _ = (knot.feature for knot in knots)
    knots = knots.with_model(model, feature=first).with_model("piecewise", feature=second)
    return catalog_of(knots, draws=200)


@pytest.mark.parametrize("extension", FORMATS)
def test_it_draws_again_when_the_class_is_defined(extension, tmp_path):
    catalog = mixed(Braking)
    catalog.write(tmp_path / f"own.{extension}")
    stored = vk.EjectionCatalog.read(tmp_path / f"own.{extension}")
    assert_same_table(stored.table, catalog.table)
    assert_same_table(stored.with_core_model(CORE).table, catalog.table)
    assert np.median(stored.draws().t_ej.jyear, axis=1) == pytest.approx(
        catalog.table["t_ej"].jyear, abs=1e-9
    )
    track = stored.ejection("braking", stored.table["feature"][0]).trajectory
    assert type(track).__name__ == "Braking"  # pytest imports its module twice
    assert track.tau == stored.table["Braking_tau"][0]


@pytest.mark.parametrize("extension", FORMATS)
def test_it_opens_whole_without_the_class(extension, tmp_path):
    catalog = mixed(first := new_class())
    catalog.write(tmp_path / f"own.{extension}")
    table, first.model = catalog.table, "gone"  # as in another process
    other, loaded = new_class(stretch=1.1), set(sys.modules)
    stored = vk.EjectionCatalog.read(tmp_path / f"own.{extension}")
    assert_same_table(stored.table, table)
    ejection = stored.ejection("braking", table["feature"][0])
    assert (ejection.epoch, ejection.probability) == (table["t_ej"][0], table["p_ej"][0])
    assert "Passing" in stored.summary()
    assert len(vk.physical_quantities(stored)) == len(stored.select(well_dated=True)) == 3
    stored.write(tmp_path / "again.ecsv")
    with pytest.raises(vk.InputError, match="define or import the class Passing, with the same"):
        stored.draws()
    assert not [name for name in set(sys.modules) - loaded if "passing" in name.lower()]
    right = new_class()
    assert type(stored.ejection("braking", table["feature"][0]).trajectory) is right is not other
    assert_same_table(stored.with_core_model(CORE).table, table)
    right.model = "gone"


def test_a_catalogue_outlives_the_scope_of_its_class():
    catalog = mixed(new_class(stretch=1.3))
    for _ in range(3):
        gc.collect()
    assert_same_table(catalog.with_core_model(CORE).table, catalog.table)


def test_an_edited_fit_is_refused():
    catalog = mixed(Braking)
    catalog.table["model_state"][0] = catalog.table["model_state"][0][:100]
    with pytest.raises(vk.InputError, match="row 1: its model_state is cut off"):
        catalog.draws()


def test_it_is_not_read_as_straight_fits(tmp_path):
    mixed(Braking).write(tmp_path / "own.ecsv")
    with pytest.raises(vk.InputError, match="neither 'linear' nor 'accelerated'"):
        vk.read_components(tmp_path / "own.ecsv")


def test_two_classes_of_one_name_share_a_column_in_one_unit():
    def named_alike(unit, per_year):
        class Alike(Braking):
            parameters = {**Braking.parameters, "tau": unit}

            @staticmethod
            def evaluate(dt, tau, **values):
                return Braking.evaluate(dt, tau=tau / per_year, **values)

            @classmethod
            def guess(cls, line):
                return Braking.guess(line) | {"tau": 5 * per_year * unit}

        return Alike

    rng = np.random.default_rng(0)
    knots = vk.ComponentCollection([simulated("braking", rng, 0.01) for _ in range(2)])
    knots = knots.with_model(named_alike(u.yr, 1))
    second = knots[1].feature
    mixed = catalog_of(knots.with_model(named_alike(u.d, 365.25), feature=second), draws=100)
    for name in "Alike_tau", "Alike_tau_err":
        assert u.allclose(mixed[name], catalog_of(knots, draws=100)[name], rtol=1e-3)
    with pytest.raises(vk.InputError, match="Alike_tau different kinds of unit"):
        catalog_of(knots.with_model(named_alike(u.mas, 1), feature=second), draws=100)
