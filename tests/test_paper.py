"""The paper's figures on the real MOJAVE table."""

import astropy.units as u
import numpy as np
import pytest
from benchmarks import baseline
from helpers import CORE, catalog_of, data_file

import vlbikin as vk
from vlbikin.datasets.paper import FEATURES
from vlbikin.io.tables.trajectories.with_positions import with_published_fits


def test_population(mojave, mojave_catalog):
    catalog, likely = mojave_catalog, mojave_catalog.select(min_probability=0.68)
    assert (mojave.meta["input_rows"], len(mojave.sources)) == (42821, 447)
    assert len(mojave.fitted()) == 1923
    assert len(catalog) + len(catalog.rejected) == len(mojave)
    assert len(catalog) == pytest.approx(1589, abs=20)
    assert (catalog.table["model"] == "accelerated").sum() == pytest.approx(304, abs=15)
    assert catalog.n_eff == pytest.approx(624, abs=20)
    assert [len(likely), likely.n_eff] == pytest.approx([457, 387], abs=20)
    assert len(catalog.select(min_probability=0.95)) == pytest.approx(62, abs=16)
    assert np.median(likely.table["t_ej"].jyear) == pytest.approx(2005.8, abs=0.5)
    assert np.median(likely.table["t_ej_err"].value) == pytest.approx(0.29, abs=0.05)


def test_calibration(mojave):
    calibration = vk.calibrate_core(mojave)
    assert calibration.sigma_c.value == pytest.approx(0.16, abs=0.015)
    assert 0.015 <= calibration.sigma_c_err.value <= 0.025
    assert calibration.weight == pytest.approx(0.66, abs=0.02)
    assert calibration.sigma_tail.value == pytest.approx(1.7, abs=0.15)
    scan = vk.scan_truncation(mojave, resamples=20)
    assert scan["sigma_c"].value == pytest.approx([0.106, 0.131, 0.151, 0.179, 0.219], abs=0.001)
    assert vk.wander_limit(calibration.sigma_c, 0.033 * u.mas) < 0.16 * u.mas


def test_mojave_estimator(mojave, mojave_catalog):
    earlier = vk.legacy.MojaveEstimator().table(mojave)
    comparison = vk.legacy.compare_epochs(mojave_catalog, earlier)
    assert comparison.count + len(comparison.unmatched) == (earlier["failed_cut"] == "").sum()
    assert [(earlier["failed_cut"] == "").sum(), comparison.count] == pytest.approx(
        [284] * 2, abs=10
    )
    assert comparison.n_eff == pytest.approx(222, abs=10)
    assert comparison.absolute_difference().value == pytest.approx(0.04, abs=0.015)
    assert comparison.absolute_difference(95).value == pytest.approx(0.3, abs=0.08)
    assert (vk.legacy.MojaveEstimator(strict=False).table(mojave)["failed_cut"] == "").sum() == 473


@pytest.fixture(scope="module")
def published(mojave):
    """The paper's own input: MOJAVE's fits, with the rest from the positions."""
    with pytest.warns(vk.VlbikinWarning, match=r"34 feature.* no positions.*: 0238-084 \(1, 3,"):
        return with_published_fits(mojave, data_file("mojave_velocities.csv"))


@pytest.fixture(scope="module")
def published_catalog(published):
    return catalog_of(published)


def test_population_from_the_published_fits(published, published_catalog):
    assert len(published.fitted()) == 1923
    assert len(published_catalog) + len(published_catalog.rejected) == len(published)
    assert len(published_catalog) == pytest.approx(1589, abs=5)
    assert published_catalog.n_eff == pytest.approx(624, abs=4)
    assert len(published_catalog.select(min_probability=0.68)) == pytest.approx(457, abs=5)
    calibration = vk.calibrate_core(published, resamples=10)
    assert [calibration.sigma_c.value, calibration.weight] == pytest.approx(
        [0.157, 0.664], abs=1e-3
    )
    assert calibration.sigma_tail.value == pytest.approx(1.71, abs=0.01)


@pytest.mark.parametrize("fits", ["mojave_catalog", "published_catalog"])
@pytest.mark.parametrize("name", FEATURES, ids="-".join)
def test_catalogue_rows(request, fits, name):
    table, paper = request.getfixturevalue(fits).table, FEATURES[name]
    (row,) = table[(table["source"] == name[0]) & (table["feature"] == name[1])]
    assert (row["n_obs"], row["model"]) == (paper.n_obs, paper.model)
    assert row["t_mid"].jyear == pytest.approx(paper.t_mid, abs=0.01)
    assert row["p_ej"] == pytest.approx(paper.p_ej, abs=0.05)
    medians = row["t_ej"].jyear, row["x_ca"].to_value(u.uas), row["y_ca"].to_value(u.uas)
    for value, interval in zip(medians, (paper.t_ej, paper.x_ca, paper.y_ca), strict=True):
        error = (interval.upper + interval.lower) / 2
        assert value == pytest.approx(interval.median, abs=error / 4)


def test_features_without_an_epoch(mojave):
    ejections = [mojave["0003+380", feature].ejection(CORE) for feature in (4, 5, 6)]
    assert not any(ejection.has_epoch for ejection in ejections)
    assert ejections[1].fraction_before == pytest.approx(0.49, abs=0.005)


def test_polar_errors_give_the_papers_widths(mojave):
    fit = mojave["0003+380", 2].trajectory
    polar = vk.LinearTrajectory.from_polar(
        x0=fit.r0[0],
        y0=fit.r0[1],
        x0_err=fit.r0_err[0],
        y0_err=fit.r0_err[1],
        **{
            name: getattr(fit, name)
            for name in ("t_mid", "t_first", "speed", "direction", "speed_err", "direction_err")
        },
    )
    summary = vk.Ejection(polar, CORE).summary
    widths = [np.diff(summary[name][1:4].to_value(u.uas)) for name in ("x_ca", "y_ca")]
    assert np.ravel(widths) == pytest.approx([65, 78, 97, 91], rel=0.05)


def test_scatter_between_seeds(mojave, mojave_catalog):
    def by_name(catalog):
        return {(s, f): p for s, f, p in catalog.table.iterrows("source", "feature", "p_ej")}

    runs = [
        by_name(mojave_catalog),
        *(by_name(catalog_of(mojave, seed=seed)) for seed in (1, 2, 3)),
    ]
    common = set.intersection(*map(set, runs))
    assert 0 < np.sqrt(np.mean([np.var([run[k] for run in runs], ddof=1) for k in common])) <= 0.001


def test_agrees_with_the_plain_implementation(mojave):
    part = mojave.select(source=mojave.sources[:60]).fitted()
    has_epoch, probability, percentiles, *_ = baseline.catalog(
        baseline.plain_fits(part), draws=20_000
    )
    ejections = [knot.ejection(CORE) for knot in part]
    both = has_epoch & [ejection.has_epoch for ejection in ejections]
    assert both.sum() >= has_epoch.sum() - 2
    for i in np.flatnonzero(both):
        assert ejections[i].probability == pytest.approx(probability[i], abs=0.012)
        # Compare ranks, not times: a median may fall in the gap between two minima.
        ranks = (ejections[i].draws["t_ej"].jyear[:, None] < percentiles[i, 0]).mean(axis=0)
        assert ranks == pytest.approx([0.02, 0.16, 0.5, 0.84, 0.98], abs=0.017)
