"""The paper's figures on the real MOJAVE table."""

import astropy.units as u
import numpy as np
import pytest
from benchmarks import baseline
from helpers import CORE, catalog_of

import vlbikin as vk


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


ROWS = [
    (
        "0003+380",
        1,
        8,
        "linear",
        2008.81,
        0.05,
        (1986.1, 5.4, 8.4),
        (-66, 684, 205),
        (-1703, 1272, 1046),
    ),
    (
        "0003+380",
        2,
        6,
        "linear",
        2007.71,
        0.41,
        (2002.08, 0.37, 0.43),
        (114, 78, 65),
        (198, 91, 97),
    ),
    (
        "0003-066",
        4,
        26,
        "accelerated",
        2004.83,
        0,
        (1985.99, 0.67, 0.73),
        (-765, 223, 243),
        (2995, 239, 267),
    ),
    (
        "0003-066",
        5,
        14,
        "accelerated",
        2004.37,
        0.38,
        (1999.18, 0.42, 0.52),
        (-112, 21, 15),
        (200, 77, 73),
    ),
]


@pytest.mark.parametrize("published", ROWS, ids=lambda row: f"{row[0]}-{row[1]}")
def test_catalogue_rows(mojave_catalog, published):
    source, feature, n, model, t_mid, p_ej, *statistics = published
    table = mojave_catalog.table
    (row,) = table[(table["source"] == source) & (table["feature"] == str(feature))]
    assert (row["n_obs"], row["model"]) == (n, model)
    assert row["t_mid"].jyear == pytest.approx(t_mid, abs=0.01)
    assert row["p_ej"] == pytest.approx(p_ej, abs=0.05)
    medians = row["t_ej"].jyear, row["x_ca"].to_value(u.uas), row["y_ca"].to_value(u.uas)
    for value, (median, high, low) in zip(medians, statistics, strict=True):
        assert value == pytest.approx(median, abs=(high + low) / 2 / 4)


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
