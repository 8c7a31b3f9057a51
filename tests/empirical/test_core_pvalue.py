import json
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from helpers import SPEED, assert_same_table, catalog_of, jyear, knot, straight_knot
from scipy import stats

import vlbikin as vk
from vlbikin._numerics import aim
from vlbikin._numerics.tracks import blank_tracks
from vlbikin.component.internal import positions_of, replaced, usable_fits
from vlbikin.error_models import core_pvalues

SHIPPED = json.loads((Path(vk.__file__).parent / "empirical" / "mojave.json").read_text())


def pvalues(*knots):
    collection = vk.ComponentCollection(knots)
    return core_pvalues(usable_fits(collection)[1], "empirical")


def test_it_follows_the_manuals_formula():
    """A published fit 2 mas north of the core, which heads 20 degrees east of north."""
    angle = np.radians(20)
    track = vk.LinearTrajectory(
        t_first=jyear(2010),
        t_mid=jyear(2011.5),
        x0=0 * u.mas,
        y0=2 * u.mas,
        vx=0.5 * np.sin(angle) * SPEED,
        vy=0.5 * np.cos(angle) * SPEED,
        x0_err=0.06 * u.mas,
        y0_err=0.2 * u.mas,
        vx_err=0.02 * SPEED,
        vy_err=0.02 * SPEED,
    )
    x = {"constant": 1, "angle_error": np.log(0.05), "reach": np.log(4 / 3), "epochs": np.log(10)}
    model = SHIPPED["aim"]
    parts = (np.exp(sum(c * x[name] for name, c in model[p].items())) for p in ("noise", "bend"))
    law = stats.t(model["dof"], scale=np.hypot(*parts))
    expected = (law.cdf(np.pi / 2) - law.cdf(angle)) / (law.cdf(np.pi / 2) - 0.5)
    fit = vk.Component.from_trajectory(track, source="S", feature=1)
    assert catalog_of([fit], errors="empirical").table["core_pvalue"][0] == pytest.approx(expected)


def test_the_fit_makes_wide_angles_uniform():
    """So wide that the cut at a right angle matters."""
    rng, lines = np.random.default_rng(0), blank_tracks(3000)
    error = np.exp(rng.uniform(-3, 0.3, 3000))
    angle = np.abs(np.hypot(1.5 * error, 0.2) * rng.standard_t(5, 3000))
    lines["t_first"], lines["t_last"], lines["dof"], lines["value"][:, 0, 1] = 0, 1, 5, 1
    lines["value"][:, 1] = np.column_stack([np.sin(angle), np.cos(angle)])
    lines["error"][:, 1] = error[:, None]
    lines, wide = lines[angle < np.pi / 2], error[angle < np.pi / 2] > 0.5
    model = aim.learn_aim(lines)
    assert model.noise["angle_error"] == pytest.approx(1, abs=0.35)  # it scatters by 0.13
    for rows in (wide, ~wide):
        assert stats.kstest(aim.pvalues(model, lines[rows]), "uniform").pvalue > 0.05


def test_it_has_no_scale_or_direction_even_with_elongated_noise():
    t, (along, across) = np.linspace(2006, 2010, 9), np.random.default_rng(0).normal(size=(2, 9))
    z = 0.25 + 0.02 * across + 1j * (0.5 * (t - 2005) + 0.2 * along)
    turned = 1e-3 * z * np.exp(0.8j)
    first, second = pvalues(
        knot(t, z.real, z.imag), knot(2000 + (t - 2000) / 50, turned.real, turned.imag, feature=2)
    )
    assert 0.02 < first < 0.5
    assert second == pytest.approx(first)


def test_errors_given_count_as_no_smaller_than_the_scatter():
    def given(error):
        errors = {"x_err": error * u.mas, "y_err": error * u.mas}
        return pvalues(straight_knot(miss=0.4, noise=0.1, **errors))[0]

    assert given(0.001) == pytest.approx(given(0.01))
    assert given(0.15) > 1.3 * given(0.01)


def test_features_that_do_not_move_outward():
    t, zigzag = np.arange(2010, 2016), 0.02 * (-1) ** np.arange(6)
    (radial,) = vk.read_components(QTable({"epoch": t, "r": (t - 2009 + zigzag) * u.mas}))
    found = pvalues(knot(t, zigzag, 2020 - t), knot(t, zigzag, 1 + zigzag, feature=2))
    np.testing.assert_array_equal([*found, *pvalues(radial)], [0, np.nan, np.nan])


def test_a_far_knot_from_the_core_is_kept_and_one_that_aims_past_it_is_not():
    t, noise = np.linspace(2010, 2015, 9), np.random.default_rng(0).normal(0, 0.05, (2, 9))
    far = knot(t, 0.6 + noise[0], 5 + (t - 2010) + noise[1], feature="far")
    past = knot(t, 0.15 + noise[0] / 20, 0.03 * (t - 2009) + noise[1] / 20, feature="past")
    catalog = catalog_of([far, past], errors="empirical")
    assert catalog.select(min_probability=0.5).table["feature"].tolist() == ["past"]
    kept = catalog.select(min_core_pvalue=0.05)
    assert kept.table["feature"].tolist() == ["far"]
    assert kept.rejected["detail"].tolist() == ["fails core_pvalue >= 0.05"]
    assert "core_pvalue >= 0.05: 1" in catalog.summary()
    assert catalog_of([far])["core_pvalue"].tolist() == kept["core_pvalue"].tolist()


def test_a_model_gives_its_own_scale_or_else_mojaves(tmp_path):
    def table_with(record):
        (tmp_path / "a.json").write_text(json.dumps(record))
        catalog = catalog_of(knots, errors=vk.EmpiricalErrors.read(tmp_path / "a.json"))
        return catalog.table, "core_pvalue was learnt from MOJAVE" in catalog.summary()

    knots = [straight_knot(miss=0.3)]
    usual = catalog_of(knots, errors="empirical").table
    old = {name: part for name, part in SHIPPED.items() if name != "aim"}
    old["training"] = {"input_name": "a survey", "half": "all", "knots": 200, "sources": 20}
    table, said = table_with(old)
    assert_same_table(table, usual)
    assert said
    bent = SHIPPED["aim"] | {"bend": {"constant": 0, "reach": 0}}
    table, said = table_with(SHIPPED | {"aim": bent})
    assert (table["core_pvalue"][0] > 2 * usual["core_pvalue"][0], said) == (True, False)


def test_separations_alone_teach_nothing_of_the_aim(survey):
    def radial(member):
        positions = positions_of(member)
        xy = np.hypot(*positions.xy.T)[:, None] * [0, 1]
        return replaced(
            member, source="R" + member.source, positions=positions._replace(xy=xy, radial=True)
        )

    knots = [member for member in survey.components if member.n_obs >= 8]
    usual, mixed, none = (
        vk.calibrate_errors(given, half="all")._record().get("aim")
        for given in (knots, [*knots, *map(radial, knots)], list(map(radial, knots)))
    )
    assert (mixed, none) == (usual, None)
    assert usual != SHIPPED["aim"]
