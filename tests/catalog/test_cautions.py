"""Epochs that mean little must look it."""

import warnings

import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, assert_same_table, catalog_of, knot, straight_knot

import vlbikin as vk
from vlbikin.component.internal import assemble
from vlbikin.trajectory.positions import Positions

T = np.arange(2010.0, 2016.0)
ZIGZAG = np.array([1, -1, -1, 1, 0, 0]) * 0.1


def with_errors(error, **options):
    return straight_knot(noise=0.05, x_err=error * u.mas, y_err=error * u.mas, **options)


@pytest.mark.parametrize(("sigmas", "motion"), [(2.9, "not significant"), (3.1, "outward")])
def test_motion_needs_three_sigma(sigmas, motion):
    error = 0.1 / np.sqrt(np.sum((T - T.mean()) ** 2))
    slow = knot(T, 0 * T, 1 + sigmas * error * (T - 2010), x_err=0.1 * u.mas, y_err=0.1 * u.mas)
    assert catalog_of([slow]).table["motion"].tolist() == [motion]


def test_inward_motion_is_named_counted_and_selected():
    t = np.linspace(2010, 2012, 12)
    returning = knot(t, 0 * t, 4 - 0.2 * (t - 2009) ** 2, feature="2")
    catalog = catalog_of([straight_knot(), returning], minimum="global")
    assert catalog.table["motion"].tolist() == ["outward", "inward"]
    assert "Motion: 1 outward, 1 inward" in catalog.summary()
    assert catalog.select(motion="inward").table["feature"].tolist() == ["2"]
    assert catalog.select(motion="inward").rejected["detail"][0] == "fails motion is inward"
    assert len(catalog.select(motion=["inward", "outward"])) == 2
    with pytest.raises(vk.InputError, match="motion must be one of"):
        catalog.select(motion="out")


def test_mojave_has_286_epochs_without_motion(mojave_catalog):
    assert "286 not significant" in mojave_catalog.summary()
    assert len(mojave_catalog.select(motion="not significant")) == 286


def test_poor_fits_give_one_warning_with_counts():
    knots = [with_errors(e, feature=i, seed=i) for i, e in enumerate([0.005, 0.01, 0.05])]
    with pytest.warns(vk.VlbikinWarning, match=r"scatter of 2 of 3 .*scale_errors=True") as caught:
        catalog = catalog_of(knots)
    catalog.ejection("S", 0)  # it would be an error to warn again
    assert len(caught) == 1
    assert catalog.table["flags"].tolist() == ["poor fit", "poor fit", "none"]


def test_chance_alone_gives_no_warning():
    with warnings.catch_warnings(action="error"):
        catalog = catalog_of([with_errors(0.05, feature=i, seed=i) for i in range(400)], draws=10)
    assert 0 < (catalog.table["flags"] == "poor fit").sum() < 10


def test_one_mildly_poor_fit_among_a_few_is_put_down_to_chance():
    # Its chi-square has a chance of 0.5%. Among ten features that happens once in twenty surveys.
    scale = (catalog_of([with_errors(0.05)]).table["reduced_chi2"][0] / 2.36) ** 0.5
    knots = [with_errors(0.05 * scale), *(with_errors(0.1, feature=f"B{i}") for i in range(9))]
    assert catalog_of(knots, draws=10).table["flags"].tolist().count("poor fit") == 1


def test_scaled_errors_match_the_scatter_and_never_shrink():
    knots = vk.ComponentCollection([with_errors(0.005, feature=1), with_errors(0.5, feature=2)])
    scaled = knots.with_options(scale_errors=True)
    chi2 = knots["S", 1].trajectory.reduced_chi2
    right = with_errors(0.005 * np.sqrt(chi2)).trajectory
    assert right.reduced_chi2 == pytest.approx(1)
    assert u.allclose(scaled["S", 1].trajectory.v_err, right.v_err)
    assert scaled["S", 2].trajectory == knots["S", 2].trajectory
    assert catalog_of(scaled).table["flags"][0] == "none"


@pytest.mark.parametrize(
    ("ghz", "core", "warns"),
    [
        (43.1, CORE, True),
        (8.4, CORE.to_fixed_radius(), True),
        (15.4, CORE, False),
        (43.1, vk.RayleighCore(0.06 * u.mas), False),
    ],
)
def test_mojaves_core_scale_at_another_frequency(ghz, core, warns):
    components = vk.ComponentCollection([straight_knot()], meta={"frequency_ghz": ghz})
    with warnings.catch_warnings(record=True, action="always") as caught:
        vk.EjectionCatalog.from_components(components, core, draws=10)
    assert [f"at {ghz} GHz" in str(w.message) for w in caught] == ([True] if warns else [])


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_separations_alone_have_an_epoch_and_no_probability(extension, tmp_path):
    r = 0.5 * (T - 2008) + ZIGZAG
    positions = Positions(T, np.stack([0 * r, r], axis=1), np.full((6, 2), 0.1), radial=True)
    radial = assemble("S", "2", positions=positions)
    catalog = catalog_of([straight_knot(), radial])
    row = catalog.table[1]
    slope, intercept = np.polyfit(T, r, 1)
    assert row["t_ej"].jyear == pytest.approx(-intercept / slope, abs=0.01)
    assert row["reduced_chi2"] == pytest.approx(np.sum((r - slope * T - intercept) ** 2) / 0.04)
    assert catalog.table["p_ej"].mask.tolist() == catalog.table["d_ca"].mask.tolist() == [0, 1]
    assert row["flags"] == "separation only, so no P_ej"
    assert catalog.n_eff == catalog.table["p_ej"][0]
    assert len(catalog.select(min_probability=0)) == 1
    assert np.isnan(radial.trajectory.direction)
    catalog.write(tmp_path / f"a.{extension}")
    stored = vk.EjectionCatalog.read(tmp_path / f"a.{extension}").with_core_model(CORE)
    assert_same_table(stored.table, catalog.table, tolerance=1e-9)
    assert np.isnan(stored.draws().p_core).all(axis=1).tolist() == [False, True]
    with pytest.raises(vk.FeatureError, match="separation only"):
        _ = stored.ejection("S", 2).probability


def test_the_monitoring_of_each_source_is_recorded():
    knots = [knot(T, ZIGZAG, T - 2008), knot(T[2:] + 3, ZIGZAG[2:], T[2:] - 2008, feature=2)]
    assert catalog_of(knots).meta["monitoring"] == {"S": pytest.approx([2010, 2018, 2014])}
