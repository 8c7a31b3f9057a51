import json
import zlib
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, assert_same_table, catalog_of, jyear, knot, straight_knot, timed_knot
from scipy import stats

import vlbikin as vk
from vlbikin._numerics import travel
from vlbikin._numerics.start import WALK, wander_at_start
from vlbikin.component.internal import track_of
from vlbikin.error_models import prepared

SHIPPED = Path(vk.__file__).parent / "empirical" / "mojave.json"


def typical(**options):
    return straight_knot(noise=0.08, **options)


def test_the_filter_equals_generalised_least_squares():
    rng = np.random.default_rng(0)
    counts = np.array([2, 5, 40, 9])
    parts = [np.sort(rng.random(n)) for n in counts]
    parts = [(t - t[0]) / (t[-1] - t[0]) for t in parts]
    xy, noise = rng.normal(size=(counts.sum(), 2)), rng.uniform(0.3, 3, counts.sum())
    position, velocity = wander_at_start(np.concatenate(parts), xy, noise, counts)
    for i, (t, end) in enumerate(zip(parts, np.cumsum(counts), strict=True)):
        rows, early, late = slice(end - len(t), end), np.minimum.outer(t, t), np.maximum.outer(t, t)
        covariance = np.diag(noise[rows]) + WALK**2 * early**2 * (3 * late - early) / 2
        design = np.stack([np.ones_like(t), t], axis=1)
        weighted = np.linalg.solve(covariance, design).T
        expected = np.linalg.solve(weighted @ design, weighted @ xy[rows])
        np.testing.assert_allclose([position[i], velocity[i]], expected, atol=1e-3)


def test_the_regression_finds_known_coefficients():
    rng = np.random.default_rng(1)
    x = {name: rng.normal(size=20_000) for name in ("speed_error", "short_travel", "travel")}
    x |= {"constant": np.ones(20_000), "alignment": rng.normal(size=20_000)}
    width = np.exp(-1.5 + 0.2 * x["travel"] - 0.1 * x["alignment"])
    y = width * (0.5 - 0.3 * x["speed_error"] + rng.standard_t(5, 20_000))
    model = travel.regress(travel.FROM_FITS, np.full(20_000, 2.0), x, np.exp(2 + y))
    assert model.bias == pytest.approx(
        {"constant": 0.5, "speed_error": -0.3, "short_travel": 0}, abs=0.03
    )
    assert model.log_width == pytest.approx(
        {"constant": -1.5, "travel": 0.2, "speed_error": 0, "alignment": -0.1}, abs=0.03
    )
    assert model.dof == pytest.approx(5, abs=0.6)


def test_the_epoch_follows_the_manuals_formula():
    """A published fit, whose every predictor can be worked out by hand."""
    track = vk.LinearTrajectory.from_polar(
        t_first=jyear(2010),
        t_mid=jyear(2012),
        x0=0 * u.mas,
        y0=2.5 * u.mas,
        speed=0.5 * u.mas / u.yr,
        direction=0 * u.deg,
        x0_err=0.01 * u.mas,
        y0_err=0.01 * u.mas,
        speed_err=0.05 * u.mas / u.yr,
        direction_err=1 * u.deg,
    )
    model = json.loads(SHIPPED.read_text())["from_fits"]
    x = {"constant": 1, "speed_error": np.log(0.1), "alignment": 0}
    x["travel"] = x["short_travel"] = np.log(3 / 4)
    width = np.exp(sum(c * x[name] for name, c in model["log_width"].items()))
    centre = np.log(3) + width * sum(c * x[name] for name, c in model["bias"].items())
    ejection = vk.Ejection(track, CORE, errors="empirical")
    log_travel = np.log(2010 - ejection.summary["t_ej"].value[:5])
    levels = stats.t.sf(log_travel, model["dof"], centre, width)
    np.testing.assert_allclose(levels, [0.02, 0.16, 0.5, 0.84, 0.98], atol=1e-3)
    assert ejection.flags == "published fit"


def test_only_the_epoch_of_a_straight_track_changes(survey, catalog):
    empirical = catalog_of(survey.components, draws=1000, errors="empirical")
    names = list(zip(empirical.table["source"], empirical.table["feature"], strict=True))
    rows = [names.index(tuple(row)) for row in catalog.table["source", "feature"].iterrows()]
    same = empirical.table[rows]
    kept = (catalog.table["model"] == "linear") & ["nearest" not in f for f in same["flags"]]
    names = ["p_ej", "x_ca", "y_ca_hi", "d_ca", "vx", "motion"]
    assert_same_table(same[kept], catalog.table[kept], names=names)
    outward = same["motion"] == "outward"
    assert np.median((same["t_ej_err"] / catalog.table["t_ej_err"])[outward]) > 2
    assert_same_table(same[~outward], catalog.table[~outward], names=["t_ej", "t_ej_lo"])
    assert ["formal errors" in text for text in same["flags"]] == list(~outward)
    assert "formal, and too narrow" in catalog.summary()
    assert "formal, and too narrow" not in empirical.summary()


@pytest.mark.parametrize(("time", "angle"), [(1e-4, 1), (1, 1e3), (3, 1e-3)])
def test_it_has_no_scale_or_direction_of_its_own(time, angle):
    original = typical()
    t, x, y = original.epochs.jyear, original.x.value, original.y.value
    other = knot(2000 + (t - t[0]) * time, -y * angle, x * angle)
    before, after = (
        c.ejection(CORE, errors="empirical").interval().jyear for c in (original, other)
    )
    np.testing.assert_allclose((2000 - after) / time, t[0] - before, rtol=1e-5)


def test_every_outward_knot_gets_an_epoch():
    """It slows so sharply that its parabola never comes nearer than at its start."""
    t = np.linspace(2010, 2015, 12)
    noise = np.random.default_rng(0).normal(0, 0.01, (2, 12))
    turning = knot(t, noise[0], 1 + 0.2 * (t - 2010.5) ** 2 + noise[1])
    assert not turning.ejection(CORE).has_epoch
    ejection = turning.ejection(CORE, errors="empirical")
    assert ejection.interval(0.96).jyear.max() < 2010
    assert "accelerated" in ejection.flags
    at_the_core = knot(t, 0 * t, t - 2010).ejection(CORE, errors="empirical")
    assert at_the_core.epoch.jyear == pytest.approx(2010, abs=0.02)


def test_flags_name_each_special_case():
    errors = {"x_err": 0.08 * u.mas, "y_err": 0.08 * u.mas}
    knots = [
        typical(feature="1"),
        straight_knot(feature="2", noise=1e-4),
        typical(feature="3", **errors),
        timed_knot(2005, 0.1, feature="4"),
    ]
    catalog = catalog_of(knots, errors="empirical")
    assert catalog.table["flags"].tolist() == [
        "none",
        "outside training range",
        "position errors",
        "outside training range; published fit",
    ]
    assert "Flagged 'outside training range': 2" in catalog.summary()
    assert catalog.ejection("S", "3").flags == "position errors"


def test_a_fit_with_no_first_epoch_keeps_formal_errors():
    track = timed_knot(2005, 0.1).trajectory
    track_of(track)["t_first"] = track_of(track)["t_last"] = track_of(track)["t_mid"]
    catalog = catalog_of(
        [vk.Component.from_trajectory(track, source="S", feature=1)], errors="empirical"
    )
    assert catalog.table["flags"][0] == "formal errors; no first epoch"
    assert "median epoch 2005.0, median error 0.10 yr" in catalog.summary()


def test_a_perfect_track_is_no_surer_than_the_best_real_ones():
    widths = [
        straight_knot(noise=noise).ejection(CORE, errors="empirical").epoch_err.value
        for noise in (1e-3, 1e-9, 0)
    ]
    assert widths[0] > 0.1
    assert widths == pytest.approx([widths[0]] * 3, rel=0.01)


def test_given_errors_are_a_floor_on_the_scatter():
    def width(error):
        given = straight_knot(noise=0.02, x_err=error * u.mas, y_err=error * u.mas)
        return given.ejection(CORE, errors="empirical").epoch_err.value

    bare = straight_knot(noise=0.02).ejection(CORE, errors="empirical").epoch_err.value
    assert width(0.1) > 1.3 * bare
    with pytest.warns(vk.VlbikinWarning, match="do not explain"):
        assert width(0.001) == pytest.approx(bare, rel=0.05)


def test_one_still_knot_says_that_its_errors_are_formal():
    still = knot(np.arange(2010, 2016), [0.1, 0.2, 0.1, 0.2, 0.1, 0.2], [1, 1.1, 1, 1, 1.1, 1.1])
    with pytest.warns(vk.VlbikinWarning, match="does not move clearly outward"):
        assert still.ejection(CORE, errors="empirical").flags == "formal errors"


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits"])
def test_a_stored_catalogue_is_drawn_again_without_its_input_or_model(survey, extension, tmp_path):
    record = json.loads(SHIPPED.read_text())
    record["from_positions"]["log_width"]["constant"] -= np.log(2)
    (tmp_path / "own.json").write_text(json.dumps(record))
    own, part = vk.EmpiricalErrors.read(tmp_path / "own.json"), survey.components["SIM-001"]
    catalog = catalog_of(part, errors=own, draws=500)
    usual = catalog_of(part, errors="empirical", draws=500)
    np.testing.assert_allclose(2 * catalog.table["empirical_width"], usual.table["empirical_width"])
    catalog.write(tmp_path / f"a.{extension}")
    stored = vk.EjectionCatalog.read(tmp_path / f"a.{extension}")
    assert_same_table(stored.table, catalog.table)
    del record["training"]["source_names"]
    assert stored.meta["empirical_model"] == record
    medians = np.median(stored.draws().t_ej.jyear, axis=1)
    np.testing.assert_allclose(medians, catalog.table["t_ej"].jyear, rtol=0, atol=1e-9)
    row = stored.table[stored.table["motion"] == "outward"][0]
    direct = part[row["source"], row["feature"]].ejection(CORE, errors=own, draws=500)
    again = stored.ejection(row["source"], row["feature"])
    np.testing.assert_allclose(again.interval().jyear, direct.interval().jyear, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{", "", "not an error model"),
        ('"version": 2', '"version": 3', "version 3"),
        ('"most_epochs": ', '"most_epochs": -', "most_epochs is impossible"),
        ('"from_fits"', '"other"', "'from_fits' is missing"),
        ('"speed_change"', '"other"', "log_width needs the terms"),
        ('"dof": ', '"dof": -', "impossible"),
        ('"angle_error"', '"other"', "noise needs the terms"),
        ('"longest_track_yr": ', '"longest_track_yr": -', "longest_track_yr is impossible"),
        ('"source_names": [', '"source_names": [1, ', "no list of names"),
    ],
)
def test_a_damaged_model_is_refused(old, new, cause, tmp_path):
    (tmp_path / "a.json").write_text(SHIPPED.read_text().replace(old, new, 1))
    with pytest.raises(vk.InputError, match=f"a.json.*{cause}"):
        vk.EmpiricalErrors.read(tmp_path / "a.json")


def test_a_model_of_version_1_gives_the_epochs_that_it_gave(tmp_path):
    t = np.linspace(0, 5, 30)
    long = knot(2010 + t, 0.3 + 0.05 * np.sin(7 * t), 0.4 * (t + 1) + 0.05 * np.cos(11 * t))
    old = vk.EmpiricalErrors.read(Path(__file__).parents[1] / "data" / "errors1.json")
    old.write(tmp_path / "a.json")
    then = [2008.17208, 2008.578098, 2008.790043, 2008.970256, 2009.199905]
    for model in (old, vk.EmpiricalErrors.read(tmp_path / "a.json")):
        found = long.ejection(CORE, errors=model).summary["t_ej"].value[:5]
        np.testing.assert_allclose(found, then, rtol=0, atol=1e-5)


def test_watching_a_knot_more_often_does_not_date_it_later():
    """Hindcasts teach that it does, since those that keep many epochs have hidden few."""
    tracks = np.repeat(track_of(typical().trajectory), 4)
    tracks["n_obs"] = [6, 12, 24, 48]
    few, *many = prepared(tracks, "empirical")[0]["travel"]["median"]
    assert few > many[0] == many[1] == many[2]


def test_the_shipped_coefficients_come_from_the_training_half(mojave, tmp_path):
    vk.calibrate_errors(mojave).write(tmp_path / "a.json")
    made, shipped = (json.loads(path.read_text()) for path in (tmp_path / "a.json", SHIPPED))
    assert made["training"] == shipped["training"]
    for kind in ("from_positions", "from_fits"):
        for part in ("correction", "bias", "log_width"):
            assert made[kind][part] == pytest.approx(shipped[kind][part], abs=0.005)
        assert made[kind]["most_epochs"] == shipped[kind]["most_epochs"]
    for part in ("noise", "bend", "dof"):
        assert made["aim"][part] == pytest.approx(shipped["aim"][part], abs=0.01, rel=0.01)
    assert {zlib.crc32(name.encode()) % 2 for name in shipped["training"]["source_names"]} == {0}
    with pytest.raises(FileExistsError):
        vk.EmpiricalErrors.read(SHIPPED).write(tmp_path / "a.json")


def test_too_few_tracks_to_learn_from():
    with pytest.raises(vk.CalibrationError, match=r"only 1 outward.*half='all'"):
        vk.calibrate_errors([straight_knot(source="D", n=12)])
