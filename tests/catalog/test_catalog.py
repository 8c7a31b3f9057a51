import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from helpers import CORE, assert_same_table, catalog_of, data_file, knot, straight_knot

import vlbikin as vk


def test_columns_come_in_the_documented_order(catalog):
    names = catalog.table.colnames
    assert isinstance(catalog.table, QTable)
    assert names[:11] == [
        "source",
        "feature",
        "n_obs",
        "model",
        "t_first",
        "t_mid",
        "p_ej",
        "core_pvalue",
        "t_ej",
        "t_ej_lo",
        "t_ej_hi",
    ]
    assert names.index("d_ca_std") < names.index("x0") < names.index("ay_err")
    assert all((catalog.table[name] > 0).all() for name in names if name.endswith(("_lo", "_hi")))


@pytest.mark.parametrize("errors", ["independent", "posterior"])
@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_a_row_depends_on_its_own_feature_alone(survey, sampler, errors):
    options = {"sampler": sampler, "errors": errors, "draws": 1500, "seed": 7}
    whole = catalog_of(survey.components, workers=1, **options)
    shuffled = survey.table[np.random.default_rng(0).permutation(len(survey.table))]
    assert_same_table(
        catalog_of(vk.read_components(shuffled), workers=3, **options).table, whole.table
    )
    part = vk.read_components(survey.table[survey.table["source"] == "SIM-007"])
    assert_same_table(catalog_of(part, **options).table, whole.select(source="SIM-007").table)
    for model in ("linear", "accelerated"):
        row = whole.table[whole.table["model"] == model][0]
        name = row["source"], row["feature"]
        alone = vk.read_components(survey.table)[name].ejection(CORE, **options)
        for ejection in (alone, whole.ejection(*name)):
            assert (ejection.probability, ejection.epoch) == (row["p_ej"], row["t_ej"])


def test_every_feature_is_accounted_for():
    t = np.arange(2000, 2006.0)
    catalog = catalog_of(
        [
            straight_knot(feature="good"),
            straight_knot(feature="unsure", robust=False),
            straight_knot(feature="short", n=4),
            knot(t, [0.3] * 6, [0.1] * 6, feature="still"),
            knot(t, [0, 0.01] * 3, 2010 - t, feature="inward"),
        ]
    )
    assert list(catalog.table["feature"]) == ["good"]
    assert dict(catalog.rejected.iterrows("feature", "reason")) == {
        "unsure": "not robust",
        "short": "too few epochs",
        "still": "no motion",
        "inward": "no approach before the first epoch",
    }
    assert "5 features" in catalog.summary()
    with pytest.raises(vk.FeatureError, match="no motion"):
        catalog.ejection("S", "still")
    with pytest.raises(KeyError, match="no S feature absent"):
        catalog.ejection("S", "absent")


def test_epochs_recover_the_simulated_truth():
    survey = vk.datasets.simulate_survey(
        core_sigma=0 * u.mas, bend=0 * u.deg, accelerated_fraction=0, with_errors=True, seed=3
    )
    table = catalog_of(survey.components, draws=1000).table
    launch = {(s, f): t.jyear for s, f, t in survey.truth.iterrows("source", "feature", "t_launch")}
    truth = np.array([launch[name] for name in table.iterrows("source", "feature")])
    pulls = (table["t_ej"].jyear - truth) / table["t_ej_err"].value
    assert np.percentile(pulls, [16, 50, 84]) == pytest.approx([-1, 0, 1], abs=0.2)
    assert np.median(table["p_ej"]) > 0.9


def test_selection(catalog):
    p, error = catalog.table["p_ej"], catalog.table["t_ej_err"]
    chosen = catalog.select(min_probability=0.68, max_error=60 * u.day)
    assert chosen.n_eff == pytest.approx(p[(p >= 0.68) & (error <= 60 * u.day)].sum())
    assert 0 < len(chosen) < len(catalog.select(p >= 0.68))
    assert len(chosen) + len(chosen.rejected) == len(catalog) + len(catalog.rejected)
    assert chosen.meta["selection"][0] == "p_ej >= 0.68"
    assert "selection" not in catalog.meta
    assert catalog.select(min_probability=1).n_eff == 0
    for bad in ({"min_probability": 68}, {"where": [True]}):
        with pytest.raises(vk.InputError, match=next(iter(bad))):
            catalog.select(**bad)


def test_another_core_model_equals_starting_afresh(survey, catalog):
    fixed = vk.FixedRadiusCore(0.2 * u.mas)
    fresh = vk.EjectionCatalog.from_components(survey.components, fixed, draws=1000)
    changed = catalog.with_core_model(fixed)
    assert_same_table(changed.table, fresh.table)
    assert dict(changed.meta) == dict(fresh.meta)
    assert changed.n_eff != catalog.n_eff
    with pytest.warns(vk.VlbikinWarning, match="change the model first"):
        catalog.select(min_probability=0.5).with_core_model(fixed)


def test_a_fresh_seed_is_recorded():
    first = catalog_of([straight_knot()], seed=None)
    assert_same_table(catalog_of([straight_knot()], seed=first.meta["seed"]).table, first.table)
    assert catalog_of([straight_knot()], seed=None).n_eff != first.n_eff


def test_draws_of_different_features_are_independent():
    twins = catalog_of([straight_knot(feature=name, miss=0.1) for name in "AB"])
    draws = twins.draws()
    np.testing.assert_array_equal(*np.sort(draws.t_ej.jyear))
    assert abs(np.corrcoef(draws.t_ej.jyear)[0, 1]) < 0.05
    np.testing.assert_allclose(draws.p_core.mean(axis=1), twins.table["p_ej"])


@pytest.mark.filterwarnings("ignore:.*source.s. are not listed")
def test_sources_add_masked_positions_and_redshifts():
    catalog = catalog_of([straight_knot(source=name) for name in ("007", "A", "B")])
    sources = Table(
        {
            "Name": ["A", "007"],
            "RA": ["01:00:00", "12h30m00s"],
            "Dec": ["-00:30:00", "+10 00 00"],
            "z": [0, 0.5],
        }
    )
    table = catalog.with_sources(sources).table
    assert list(table["ra"].mask) == [False, False, True]
    assert table["ra"].unmasked.value[:2] == pytest.approx([187.5, 15])
    assert table["dec"].unmasked.value[:2] == pytest.approx([10, -0.5])
    assert table["redshift"].tolist() == [0.5, None, None]
    cds = Table({"Name": ["A"], "RAdeg": [3] * u.deg, "DEdeg": [4] * u.deg})
    assert catalog.with_sources(cds).table["dec"].unmasked.value[1] == 4
    with pytest.raises(vk.InputError, match="row 2, column 'Name': 'A' is listed twice"):
        catalog.with_sources(sources[[0, 0]])
    with pytest.warns(vk.VlbikinWarning, match="lists none of the sources"):
        catalog.with_sources(Table({"source": ["X"], "z": [1.0]}))


@pytest.mark.filterwarnings("ignore:.*source.s. are not listed")
def test_the_real_table_of_sources(mojave_catalog):
    table = mojave_catalog.with_sources(data_file("mojave_sources.csv")).table
    assert table["ra"].unmasked.value[0] == pytest.approx(1.4882308)
    assert table["redshift"][0] == 0.229
    assert 0 < table["ra"].mask.sum() < table["redshift"].mask.sum()
