import ast
import inspect

import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, SPEED, catalog_of, jyear, knot

import vlbikin as vk
from vlbikin.cli import main

AGE = np.linspace(1, 9, 30)


def broken(*breaks, noise=0.01):
    r = 0.2 * AGE + sum(change * np.fmax(AGE - age, 0) for age, change in breaks)
    x, y = np.outer([0.6, 0.8], r) + np.random.default_rng(0).normal(0, noise, (2, len(r)))
    return knot(2000 + AGE, x, y)


@pytest.mark.parametrize("breaks", [[], [(4, 0.4)], [(4, 0.4), (7, -0.5)]])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_it_finds_the_breaks_that_there_are(breaks, noise):
    track = broken(*breaks, noise=noise).fit("piecewise")
    assert type(track) is vk.PiecewiseTrajectory
    assert track.breaks.jyear - 2000 == pytest.approx([age for age, _ in breaks], abs=0.1)
    assert track.closest_approach().epoch.jyear == pytest.approx(2000, abs=15 * noise + 1e-6)


def test_every_segment_keeps_enough_epochs():
    seen = broken((AGE[2], 2.0))
    track = vk.PiecewiseTrajectory.fit(seen.epochs, seen.x, seen.y, min_segment_epochs=7)
    assert track.breaks[0].jyear >= 2000 + AGE[6] - 1e-9
    assert not len(vk.PiecewiseTrajectory.fit(seen.epochs, seen.x, seen.y, max_breaks=0).breaks)


def test_the_doubt_about_the_break_is_in_the_errors():
    seen = broken((3, 0.4))
    free = seen.fit("piecewise")
    zero = dict.fromkeys(list(free.parameters)[7:], (0, 0))
    held = vk.Trajectory.fit.__func__(
        vk.PiecewiseTrajectory, seen.epochs, seen.x, seen.y, bounds=zero | {"t1": (free.t1,) * 2}
    )
    assert vk.Ejection(free, CORE).epoch_err > 1.1 * vk.Ejection(held, CORE).epoch_err


def test_it_uses_no_private_name_of_trajectory():
    tree = ast.parse(inspect.getsource(vk.PiecewiseTrajectory))
    names = [node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    assert [name for name in names if name.startswith("_")] == ["__init__"]


def test_the_option_and_the_flag_select_it(tmp_path):
    knots = vk.ComponentCollection([broken((4, 0.4))])
    knots.write(tmp_path / "knots.csv")
    flags = ["--model", "piecewise", "-o", str(tmp_path / "out.vot")]
    assert main(["catalog", str(tmp_path / "knots.csv"), *flags]) == 0
    stored = vk.EjectionCatalog.read(tmp_path / "out.vot")
    for catalog in (stored, catalog_of(knots.with_options(model="piecewise"))):
        ejection = catalog.ejection("S", 1)
        assert (ejection.model, catalog.meta["model"]) == ("piecewise", "piecewise")
        assert abs(ejection.epoch.jyear - 2000) * u.yr < 3 * ejection.epoch_err
        assert ejection.trajectory.breaks.jyear == pytest.approx([2004], abs=0.1)


def test_a_break_with_little_room_to_move_is_no_failure(mojave):
    for name in (("1253-055", 10), ("2200+420", 38)):
        assert len(mojave[name].fit("piecewise").breaks)


def test_published_values_need_only_the_breaks_that_there_are():
    values = {"x0": 0 * u.mas, "y0": 2 * u.mas, "vx": 0 * SPEED, "vy": 0.5 * SPEED}
    values |= {"t1": 1 * u.yr, "dvx1": 0 * SPEED, "dvy1": 1 * SPEED}
    errors = {f"{name}_err": 0.01 * value for name, value in values.items()}
    track = vk.PiecewiseTrajectory(t_mid=jyear(2010), t_first=2008, **values, **errors)
    assert track.position(jyear(2012))[1].value == pytest.approx(4)
    ejection = vk.Ejection(track, CORE)
    assert ejection.epoch.jyear == pytest.approx(2006, abs=1e-3)
    assert ejection.epoch_err.value == pytest.approx(0.04 * 2**0.5, rel=0.02)
