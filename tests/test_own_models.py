"""A user's own model of motion works wherever the shipped ones do."""

import pickle
import re

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.time import Time
from helpers import CORE, SPEED, assert_same_table, catalog_of, jyear, knot, plain, straight_knot
from own_models import LINE, Braking, Helix, Line, RadialBraking, simulated
from scipy.optimize import curve_fit

import vlbikin as vk

MODELS = {"braking": Braking, "helical": Helix, "broken": vk.PiecewiseTrajectory}
AGE = np.linspace(1, 7, 20)


def braking_knot(noise=0.01, tau=3.0, **options):
    """It left the core in 2000 at 1 mas/yr."""
    r = tau * (1 - np.exp(-AGE / tau))
    x, y = np.outer([0.6, 0.8], r) + np.random.default_rng(0).normal(0, noise, (2, len(r)))
    return knot(2000 + AGE, x, y, **options)


def knots_of(kind, n):
    rng = np.random.default_rng(0)
    return vk.ComponentCollection([simulated(kind, rng) for _ in range(n)])


def test_exact_positions_give_the_formula_back():
    track = braking_knot(noise=0).fit(Braking)
    assert type(track) is Braking
    assert (track.model, track.n_obs) == ("Braking", 20)
    assert track.tau.to_value(u.yr) == pytest.approx(3, abs=1e-6)
    assert track.closest_approach().epoch.jyear == pytest.approx(2000, abs=1e-6)
    times = jyear([2000, 2003])
    np.testing.assert_allclose(track.position(times)[1].value, [0, 2.4 * (1 - np.e**-1)], atol=1e-6)
    np.testing.assert_allclose(track.velocity(times)[1].value, [0.8, 0.8 / np.e], rtol=1e-6)
    assert track.speed.value == pytest.approx(np.exp(-4 / 3), rel=1e-6)
    assert track.a[1].value == pytest.approx(-0.8 / 3 * np.exp(-4 / 3), rel=1e-4)
    assert "tau=3 yr" in repr(track)
    assert pickle.loads(pickle.dumps(track)) == track != braking_knot().fit(Braking)
    with pytest.raises(AttributeError):
        track.tau = 1 * u.yr


def test_the_covariance_is_that_of_another_solver():
    seen = braking_knot(x_err=0.01 * u.mas, y_err=0.03 * u.mas)
    track = Braking.fit(seen.epochs, seen.x, seen.y, x_err=seen.x_err, y_err=seen.y_err)
    values, covariance = curve_fit(
        lambda dt, *values: np.concatenate(Braking.evaluate(dt, *values)),
        AGE - 4,
        np.r_[seen.x.value, seen.y.value],
        [1, 1, 0.2, 0.2, 2],
        np.repeat([0.01, 0.03], 20),
        absolute_sigma=True,
    )
    np.testing.assert_allclose([getattr(track, n).value for n in track.parameters], values, 1e-5)
    np.testing.assert_allclose(track.covariance, covariance, rtol=1e-3)
    assert track.errors["tau"].to_value(u.yr) == pytest.approx(covariance[4, 4] ** 0.5, rel=1e-3)
    drawn = vk.Ejection(track, CORE).draws
    found = np.cov([drawn[name].value for name in track.parameters])
    scale = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    np.testing.assert_allclose(found / scale, covariance / scale, atol=0.02)


@pytest.mark.parametrize("scale_errors", [False, True])
@pytest.mark.parametrize("kind", ["bare", "errors", "separations", "separations with errors"])
def test_a_restated_line_is_the_line(kind, scale_errors):
    seen, error = straight_knot(miss=0.1, noise=0.03), 0.028 * u.mas
    if "separations" in kind:
        given = {"separation": seen.y, "separation_err": error if "errors" in kind else None}
    else:
        given = {"x": seen.x, "y": seen.y}
        given |= {"x_err": error / 2, "y_err": error} if kind == "errors" else {}
    seen = vk.Component(source="S", feature=1, epochs=seen.epochs, **given)
    (seen,) = vk.ComponentCollection([seen]).with_options(scale_errors=scale_errors)
    own, line = seen.fit(Line), seen.fit("linear")
    for name in ("r0", "v", "a", "r0_err", "v_err", "a_err", "covariance"):
        found, expected = (np.asarray(getattr(track, name)) for track in (own, line))
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-9, err_msg=name)
    assert own.reduced_chi2 == pytest.approx(line.reduced_chi2)
    assert own.errors.keys() == line.errors.keys()
    a, b = (vk.Ejection(track, CORE, errors="posterior") for track in (own, line))
    assert abs(a.epoch - b.epoch) < 0.02 * b.epoch_err
    assert a.epoch_err.value == pytest.approx(b.epoch_err.value, rel=0.04)
    assert a.core_pvalue == pytest.approx(b.core_pvalue, nan_ok=True)
    assert a.flags == b.flags


def test_a_restated_line_agrees_on_real_knots(mojave):
    jets = mojave.select(source=mojave.sources[:25])
    own, line = (catalog_of(jets.with_model(model), draws=1000) for model in (Line, "linear"))
    clear = line.table[line.table["speed"] >= 5 * line.table["speed_err"]]
    assert len(clear) > 30
    for row in clear:
        found = own.ejection(row["source"], row["feature"])
        assert abs(found.epoch - row["t_ej"]) < row["t_ej_err"] / 5
        assert found.probability == pytest.approx(row["p_ej"], abs=0.05)


@pytest.mark.parametrize("kind", MODELS)
def test_the_intervals_hold_the_true_epoch(kind):
    catalog = catalog_of(knots_of(kind, 100).with_model(MODELS[kind]), draws=256)
    rank = (catalog.draws().t_ej.jyear < 2000).mean(axis=1)
    assert len(catalog) >= 98
    assert np.mean(np.abs(rank - 0.5) < 0.34) == pytest.approx(0.68, abs=0.12)  # 2.5 sigma


@pytest.mark.parametrize("minimum", ["connected", "global"])
@pytest.mark.parametrize("kind", MODELS)
def test_a_grid_confirms_the_closest_approach_of_every_draw(kind, minimum):
    for seen in knots_of(kind, 3):
        track = seen.fit(MODELS[kind])
        drawn = vk.Ejection(track, CORE, draws=20, minimum=minimum).draws
        t = np.linspace(1997, 2003, 12001)
        values = {name: drawn[name].value[:, None] for name in track.parameters}
        distance = np.hypot(*track.evaluate(t - track.t_mid.jyear, **values))
        np.testing.assert_allclose(drawn["t_ej"].jyear, t[distance.argmin(axis=1)], atol=5e-4)
        assert (drawn["d_ca"].value <= distance.min(axis=1) + 1e-9).all()


def test_global_takes_the_nearest_of_two_earlier_minima():
    class Wave(Line):
        @staticmethod
        def evaluate(dt, x0, y0, vx, vy):
            return x0 + vx * dt, y0 + vy * np.sin(dt) * (dt > -5)

    track = Wave(
        t_mid=jyear(2000), t_first=jyear(1999.5), x0=1 * u.mas, y0=1 * u.mas,
        vx=0.1 * SPEED, vy=1 * SPEED,
    )  # fmt: skip
    t = np.linspace(1990, 1999.5, 9501)
    distance = np.hypot(*track.position(jyear(t)).value)
    assert track.closest_approach().epoch.jyear == pytest.approx(t[distance.argmin()], abs=1e-3)
    nearer = Wave(
        t_mid=jyear(2000), t_first=jyear(1999.5), x0=2 * u.mas, y0=1 * u.mas,
        vx=0.1 * SPEED, vy=1 * SPEED,
    )  # fmt: skip
    assert 1997 < nearer.closest_approach().epoch.jyear < 1999
    assert nearer.closest_approach(minimum="global").epoch.jyear == pytest.approx(1980, abs=1e-3)


def test_a_formula_may_start_at_the_launch_and_last_hours():
    class Sedov(vk.Trajectory):
        parameters = {"launch": u.hour, "speed": u.mas, "power": u.one}

        @staticmethod
        def evaluate(dt, launch, speed, power):
            return 0.0, speed * (dt * 8766 - launch) ** power

        @classmethod
        def guess(cls, line):
            return {"launch": -line.r0[1] / line.v[1], "speed": 1 * u.mas, "power": 1}

    hours = np.linspace(0.5, 4, 30)
    start = Time("2015-06-22 10:00", scale="tt")
    r = 2 * hours**0.7 + np.random.default_rng(0).normal(0, 0.01, 30)
    seen = vk.Component(source="V", feature=1, epochs=start + hours * u.hour, separation=r * u.mas)
    track = seen.fit(Sedov)
    assert track.speed.to_value(u.mas) == pytest.approx(2, abs=0.1)
    ejection = vk.Ejection(track, CORE)
    assert abs(ejection.epoch - start) < 3 * ejection.epoch_err < 3 * u.min


class Launching(Braking):
    """Far back in time it rests at y0 − vy tau, and so it may never reach the core."""

    @staticmethod
    def evaluate(dt, x0, y0, vx, vy, tau):
        return Braking.evaluate(dt, x0, y0, vx, vy, -tau)


def launching(rest):
    values = {"x0": 0, "y0": 3 + rest, "vx": 0, "vy": 1, "tau": 3}
    given = {name: values[name] * unit for name, unit in Launching.parameters.items()}
    given |= {f"{name}_err": 0 * value for name, value in given.items()}
    return Launching(t_mid=2005, t_first=2004, **given | {"y0_err": 0.1 * u.mas})


def test_draws_with_no_closest_approach_are_counted():
    knots = [
        vk.Component.from_trajectory(launching(rest), source="S", feature=name)
        for name, rest in (("sure", -1), ("likely", -0.1), ("never", 0.1))
    ]
    catalog = catalog_of(knots)
    sure, likely = (catalog.ejection("S", name) for name in ("sure", "likely"))
    assert (sure.fraction_no_approach, sure.flags) == (0, "none")
    assert likely.fraction_no_approach == pytest.approx(0.159, abs=0.002)
    assert likely.fraction_before == pytest.approx(0.841, abs=0.002)
    assert likely.probability == pytest.approx(0.841, abs=0.002)
    assert likely.flags == knots[1].ejection(CORE).flags == "open interval"
    assert re.search(r"84\.[12]% have no closest approach", catalog.rejected["detail"][0])
    with pytest.raises(vk.FeatureError, match="has no minimum"):
        launching(0.1).closest_approach()


class Redundant(Line):
    parameters = {**LINE, "shift": u.mas}

    @staticmethod
    def evaluate(dt, x0, y0, vx, vy, shift):
        return x0 + shift + vx * dt, y0 + vy * dt

    @classmethod
    def guess(cls, line):
        return Line.guess(line) | {"shift": 1 * u.mas}


class Undefined(Line):
    @staticmethod
    def evaluate(dt, x0, y0, vx, vy):
        return x0 + vx * np.sqrt(dt), y0 + vy * dt


@pytest.mark.parametrize(
    ("model", "n", "reason", "detail"),
    [
        (Braking, 8, "fit not constrained", "do not determine tau"),
        (Redundant, 8, "fit not constrained", "do not determine x0 and shift"),
        (Undefined, 8, "fit failed", "no value at some epoch"),
        (Helix, 4, "too few epochs", "4 usable, and this fit needs 5"),
    ],
)
def test_a_bad_fit_is_rejected_and_never_replaced(model, n, reason, detail):
    knots = vk.ComponentCollection([straight_knot(n=n, noise=0.05)]).with_options(min_epochs=4)
    knots = knots.with_model(model)
    catalog = catalog_of(knots)
    assert (len(catalog), catalog.rejected["reason"].tolist()) == (0, [reason])
    assert detail in catalog.rejected["detail"][0]
    (row,) = vk.kinematics(knots)
    assert (row["status"], row["reason"], bool(row["speed"].mask)) == (reason, reason, True)
    with pytest.raises(vk.FeatureError, match=detail):
        knots["S", 1].ejection(CORE)


def test_errors_that_are_far_from_normal_are_flagged():
    flags = [vk.Ejection(braking_knot(s).fit(Braking), CORE).flags for s in (0.005, 0.2)]
    assert flags == ["none", "errors not normal"]


def test_fits_and_draws_stay_within_the_bounds():
    seen = braking_knot()
    track = Braking.fit(seen.epochs, seen.x, seen.y, bounds={"tau": (3.1 * u.yr, None)})
    assert track.tau.value == pytest.approx(3.1, abs=1e-3)
    ejection = vk.Ejection(track, CORE)
    assert ejection.draws["tau"].min() > 3.1 * u.yr
    assert ejection.flags == "errors not normal"
    held = Braking.fit(seen.epochs, seen.x, seen.y, bounds={"tau": (3, 3)})
    assert (held.tau.value, held.errors["tau"].value) == (3, 0)
    with pytest.raises(vk.InputError, match="takes no guess or bounds"):
        vk.LinearTrajectory.fit(seen.epochs, seen.x, seen.y, bounds={"vx": (0, 1)})


def test_the_parameters_do_not_matter_to_the_epoch():
    a, b = (vk.Ejection(braking_knot().fit(model), CORE) for model in (Braking, RadialBraking))
    assert abs(a.epoch - b.epoch) < 0.2 * a.epoch_err
    assert a.epoch_err.value == pytest.approx(b.epoch_err.value, rel=0.1)


@pytest.mark.parametrize("base", [vk.LinearTrajectory, vk.AcceleratedTrajectory, Braking])
def test_fit_on_a_subclass_returns_that_subclass(base):
    own, seen = type("Own", (base,), {}), braking_knot()
    for track in (own.fit(seen.epochs, seen.x, seen.y), seen.fit(own)):
        assert type(track) is own
        assert track.closest_approach() == seen.fit(base).closest_approach()


@pytest.mark.parametrize("method", ["position", "velocity", "closest_approach", "evaluate"])
def test_an_override_that_would_be_ignored_is_refused(method):
    own = type("Own", (vk.LinearTrajectory,), {method: lambda *args: None})
    values = dict(zip(LINE, [1 * u.mas, 1 * u.mas, 1 * SPEED, 1 * SPEED], strict=True))
    track = own(t_mid=2010, t_first=2009, **values, **{f"{n}_err": v for n, v in values.items()})
    seen = straight_knot()
    for use in (
        lambda: vk.Ejection(track, CORE),
        lambda: vk.Component.from_trajectory(track, source="S", feature=1),
        lambda: vk.physical_quantities(track),
        lambda: own.fit(seen.epochs, seen.x, seen.y),
        lambda: vk.ComponentCollection([seen]).with_model(own),
    ):
        with pytest.raises(TypeError, match=f"Own overrides {method}.* evaluate"):
            use()


@pytest.mark.parametrize(
    ("members", "error", "message"),
    [
        ({"parameters": {"t_mid": u.yr}}, vk.InputError, "cannot have a parameter 't_mid'"),
        ({"bounds": {"speed": (0, 1)}}, vk.InputError, "the bounds name 'speed'"),
        ({"bounds": {"vx": (1, 0)}}, vk.InputError, r"\(least, greatest\)"),
        ({"guess": lambda line: {"x0": 1 * u.mas}}, vk.InputError, "must name x0, y0, vx, vy"),
        ({"guess": lambda line: dict.fromkeys(LINE, 1 * u.s)}, u.UnitsError, "x0 is in 's'"),
        ({"evaluate": lambda dt, **_: (dt * u.mas,) * 2}, TypeError, "as plain arrays"),
        ({"parameters": {}}, TypeError, "needs parameters"),
        ({"model": "linear"}, vk.InputError, "the name 'linear'"),
    ],
)
def test_a_faulty_class_gets_a_clear_error(members, error, message):
    with pytest.raises(error, match=message):
        straight_knot().fit(type("Own", (Line,), members))


def test_tables_and_figures_follow_the_model():
    knots = vk.ComponentCollection([braking_knot(0.003), straight_knot(feature=2)])
    own = knots.with_model(Braking, feature=1)
    catalog, speeds = catalog_of(own), vk.kinematics(own)
    assert catalog.table["model"].tolist() == speeds["model"].tolist() == ["Braking", "linear"]
    assert "(1 Braking)" in catalog.summary()
    assert speeds["t_ej"][0].jyear == pytest.approx(2000, abs=0.02)
    assert plain(speeds["a_parallel"])[0] == pytest.approx(-np.exp(-4 / 3) / 3, rel=0.03)
    assert speeds["n_outliers"][0] == 0
    assert_same_table(catalog.table[1:], catalog_of(knots).table[1:], names=["t_ej", "p_ej"])
    crossing = vk.crossing_times(own, 0.5 * u.mas)["t_cross"][0].jyear
    assert crossing == pytest.approx(2000 - 3 * np.log(1 - 0.5 / 3), abs=0.02)
    assert own.with_errors("scatter")["S", 1].x_err[0].value == pytest.approx(0.003, rel=0.3)

    def on_the_track(t, r):
        return np.allclose(r, 3 * (1 - np.exp(-(t - 2000) / 3)), atol=0.02)

    ax = vk.plot.plot_separation(own.select(lambda knot: knot.feature == "1"), catalog)
    lines = [np.array(line.get_data()) for line in ax.lines]
    lines += [path.T for c in ax.collections for path in getattr(c, "get_segments", list)()]
    assert any(len(t) > 5 and t.min() < 2000.1 and on_the_track(t, r) for t, r in lines)
    sky, _ = catalog.ejection("S", 1).plot()
    assert np.hypot(*sky.collections[0].get_segments()[0][0]) < 0.05
    assert np.abs(own["S", 1].plot().lines[0].get_ydata()).max() < 0.01
    plt.close("all")


def test_a_hindcast_tests_the_model():
    knots = knots_of("braking", 40)
    options = {"hidden": [0.2], "draws": 200, "resamples": 20, "near": 1e-3 * u.mas}
    own = vk.hindcast(knots.with_model(Braking), **options).table
    line = vk.hindcast(knots.with_model("linear"), **options).table
    assert own["errors"].tolist() == ["independent", "posterior"]
    assert own["loss"][0] < line["loss"][0] / 2


@pytest.mark.parametrize(
    "use",
    [
        lambda knots: catalog_of(knots, errors="empirical"),
        lambda knots: knots["S", 1].ejection(CORE, errors="empirical"),
        vk.calibrate_errors,
    ],
)
def test_empirical_errors_are_refused(use):
    with pytest.raises(vk.InputError, match="would ignore the model Braking"):
        use(vk.ComponentCollection([braking_knot()]).with_model(Braking))


@pytest.mark.parametrize(
    ("calibrate", "result"),
    [(vk.calibrate_core, "sigma_c"), (vk.calibrate_bending, "kappa"), (vk.core_wander, "along")],
)
def test_calibrations_say_that_they_use_lines(calibrate, result, survey):
    options = {} if calibrate is vk.core_wander else {"resamples": 10}
    with pytest.warns(vk.VlbikinWarning, match="holds for lines and parabolas"):
        found = calibrate(survey.components.with_model(Braking), **options)
    assert getattr(found, result) == getattr(calibrate(survey.components, **options), result)


def test_a_table_of_positions_says_that_it_drops_the_model(tmp_path):
    knots = vk.ComponentCollection([braking_knot()])
    with pytest.warns(vk.VlbikinWarning, match="cannot hold the model Braking"):
        knots.with_model(Braking).write(tmp_path / "own.ecsv")
    knots.with_model("piecewise").write(tmp_path / "shipped.ecsv")
    assert vk.read_components(tmp_path / "shipped.ecsv")["S", 1].trajectory.model == "piecewise"


def test_mojaves_estimator_takes_no_other_model_for_a_line():
    (seen,) = vk.ComponentCollection([braking_knot()]).with_model(Braking)
    assert vk.legacy.MojaveEstimator().estimate(seen).failed_cut == "linear"


def test_a_table_of_fits_refuses_what_it_cannot_hold():
    with pytest.raises(vk.InputError, match="store a catalogue instead"):
        vk.io.trajectory_table(vk.ComponentCollection([braking_knot()]).with_model(Braking))


class PowerLaw(vk.Trajectory):
    """It has no value before its launch, and leaves the core with infinite speed."""

    parameters = {"launch": u.yr, "reach": u.mas, "index": u.one}

    @staticmethod
    def evaluate(dt, launch, reach, index):
        r = reach * (1 - dt / launch) ** index
        return 0.6 * r, 0.8 * r

    @classmethod
    def guess(cls, line):
        raise NotImplementedError


@pytest.mark.parametrize("index", [0.2, 0.5, 1.5])
def test_a_power_law_is_dated_by_its_launch_even_after_the_first_epoch(index):
    track = PowerLaw(
        t_mid=Time(2005, format="jyear", scale="tt"),
        t_first=2000.1,
        launch=-5 * u.yr,
        launch_err=0.2 * u.yr,
        reach=5 * u.mas,
        reach_err=0.1 * u.mas,
        index=index * u.one,
        index_err=0 * u.one,
    )
    ejection = vk.Ejection(track, CORE)
    assert ejection.interval(0.6827).jyear == pytest.approx([1999.8, 2000.2], abs=0.002)
    assert ejection.probability == pytest.approx(1, abs=0.001)
    assert ejection.fraction_no_approach == 0
    if index > 0.4:  # no noise of the search reaches a printed table
        assert ejection.d_ca == ejection.d_ca_hi == 0


def test_no_advice_names_the_errors_that_refuse_a_model():
    knots = knots_of("braking", 2).with_model(Line)
    assert "empirical" not in catalog_of(knots, draws=100).summary()
    assert "empirical" in catalog_of(knots.with_model("linear"), draws=100).summary()


def test_an_apparent_speed_asks_for_a_redshift():
    with pytest.raises(AttributeError, match=r"with_sources\(\)"):
        _ = catalog_of(straight_knot())[0].beta_app


def test_a_draw_that_levels_off_is_not_refined_to_infinity(mojave):
    drawn = vk.Ejection(mojave["2023+760", 3].fit(Braking), CORE).draws
    assert not drawn["t_ej"].masked
    assert np.isfinite(drawn["t_ej"].jyear).all()
