"""The class of a feature, the well-dated sample, and the speeds in a catalogue."""

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import c
from astropy.cosmology import FlatLambdaCDM
from astropy.table import QTable
from helpers import CORE, catalog_of, knot, plain

import vlbikin as vk

T = np.linspace(2010, 2020, 21)


def line(feature, start, speed, *, source="S", miss=0.0, bend=0.0, noise=0.002):
    """It lies ``start`` mas north of the core in 2010."""
    dx, dy = np.random.default_rng(1).normal(0, noise, (2, len(T)))
    y = start + speed * (T - 2010) + 0.5 * bend * (T - 2015) ** 2
    return knot(T, miss + dx, y + dy, source=source, feature=feature)


@pytest.fixture(scope="module")
def jet():
    return vk.ComponentCollection(
        [
            line("fast", 0.5, 0.5),
            line("near", 7.5 * 0.2, 0.2),
            line("far", 14 * 0.2, 0.2),
            line("astray", 0.5, 0.2, miss=2),
            line("slow", 0.03, 0.015),
            line("brisk", 0.05, 0.025),
            line("swerving", 0.5, 0.015, bend=0.01),
            line("wobbling", 0.5, 0.01, bend=0.002),
            line("still", 1, 0, noise=0.05),
            line("falling", 3, -0.1),
            line("drifting", 3, -0.01),
            line("alone", 0.03, 0.015, source="T"),
        ]
    )


def column(table, name):
    return dict(zip(table["feature"].tolist(), table[name].tolist(), strict=True))


@pytest.mark.parametrize("errors", ["independent", "empirical"])
def test_classes_follow_the_rule_in_both_tables(jet, errors):
    expected = dict.fromkeys(["fast", "near", "far", "astray", "brisk", "swerving"], "moving")
    expected |= dict.fromkeys(["slow", "wobbling", "still", "drifting"], "standing")
    expected |= {"falling": "inward", "alone": "moving"}
    assert column(vk.kinematics(jet, errors=errors), "feature_class") == expected
    table = catalog_of(jet, errors=errors).table
    assert column(table, "feature_class").items() <= expected.items()
    assert column(table, "motion")["slow"] == "outward"


def test_an_unusable_feature_is_not_the_fastest_of_its_jet():
    brief = knot(T[:3], [0, 0.01, 0], [1, 2.01, 3], feature="brief")
    speeds = vk.kinematics([line("slow", 0.03, 0.015), brief])
    assert column(speeds, "feature_class")["slow"] == "moving"


@pytest.mark.parametrize("errors", ["independent", "empirical"])
def test_well_dated_knots_move_aim_at_the_core_and_left_it_lately(jet, errors):
    chosen = catalog_of(jet, errors=errors).select(well_dated=True)
    names = set(chosen.table["feature"].tolist())
    assert names - {"swerving"} == {"fast", "near", "brisk", "alone"}
    assert column(chosen.rejected, "detail")["far"] == "fails well dated"
    assert set(vk.kinematics(jet, errors=errors, well_dated=True)["feature"].tolist()) == names


def test_a_knot_without_angles_can_be_well_dated():
    r = (0.5 * (T - 2009) + np.resize([0.01, -0.01], len(T))) * u.mas
    catalog = catalog_of([vk.Component(source="S", feature=1, epochs=T, separation=r)])
    assert len(catalog.select(well_dated=True)) == 1
    assert catalog.table["direction"].mask.all()


def test_standing_features_are_marked_and_counted_apart(jet, tmp_path):
    catalog = catalog_of(jet)
    others = catalog.select(feature_class=["moving", "inward"]).n_eff
    assert catalog.n_eff - others > 0.9
    assert f"{catalog.n_eff:.1f} ({others:.1f} without the standing features)" in catalog.summary()
    catalog.write(tmp_path / "a.tex")
    vk.io.write_table(vk.kinematics(jet), tmp_path / "b.tex")
    for name in ("a.tex", "b.tex"):
        text = (tmp_path / name).read_text()
        assert "Standing: its motion is very slow" in text
        assert "slow$^" in text
        assert "fast$^" not in text


def test_a_catalogue_has_speeds_and_with_sources_apparent_ones(jet):
    sources = QTable({"source": ["S", "T"], "z": [0.5, np.nan], "distance": [np.nan, 10] * u.Mpc})
    cosmology = FlatLambdaCDM(H0=70, Om0=0.3)
    catalog = catalog_of(jet).with_sources(sources, cosmology=cosmology)
    rows = {row["feature"]: row for row in catalog.table}
    assert rows["fast"]["speed"].to_value(u.mas / u.yr) == pytest.approx(0.5, abs=0.001)
    assert np.cos(rows["fast"]["direction"]).value == pytest.approx(1)
    for name, far in (("fast", cosmology.luminosity_distance(0.5) / 1.5), ("alone", 10 * u.Mpc)):
        for end in ("", "_err"):
            beta = (rows[name]["speed" + end] * far / c).to_value(u.one, u.dimensionless_angles())
            assert rows[name]["beta_app" + end] == pytest.approx(beta)
    assert catalog.meta["cosmology"] == repr(cosmology)


def test_a_catalogue_records_every_epoch_of_each_source(jet):
    short = knot([2001, 2002], [0, 0], [1, 2], feature="short")
    epochs = catalog_of([*jet, short]).meta["monitoring_epochs"]
    np.testing.assert_allclose(np.array(epochs["S"].split(), float), [2001, 2002, *T])
    np.testing.assert_allclose(np.array(epochs["T"].split(), float), T)


def test_the_well_dated_sample_of_mojave(mojave):
    catalog = vk.EjectionCatalog.from_components(mojave, CORE, errors="empirical", draws=1000)
    chosen = catalog.select(well_dated=True).table
    assert len(chosen) >= 700
    assert np.mean(plain(chosen["t_ej_err"]) > 5) <= 0.01
    rows = {(row["source"], row["feature"]): row for row in catalog.table}
    assert rows["1253-055", "4"]["feature_class"] == "standing"
    assert not rows["1253-055", "4"]["well_dated"]
    assert not rows["2356+196", "1"]["well_dated"]
