import csv
import json
import re
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table
from astropy.time import Time
from helpers import (
    CORE,
    assert_same_table,
    data_file,
    jyear,
    knot,
    plain,
    straight_knot,
    timed_knot,
)

import vlbikin as vk

COSMOLOGY = FlatLambdaCDM(H0=71, Om0=0.27)  # MOJAVE's
T = 2006.0 + np.arange(6)
NOISE = 0.01 * np.array([1, -1, -1, 1, 1, -1])


@pytest.fixture(scope="module")
def jet():
    late = 2006.0 + np.arange(12)
    return vk.ComponentCollection(
        [
            knot(T, NOISE, 0.5 * (T - 2005) - NOISE, feature="fast"),
            knot(T, NOISE + 1, 0.2 * (T - 2001) - NOISE, feature="aside"),
            knot(late, 0.01 * (-1) ** np.arange(12), 0.01 * (late - 2000) ** 2, feature="curved"),
            knot(T, NOISE, 5 - 0.9 * (T - 2006) + NOISE, feature="inward"),
            knot(T, NOISE, 1 - NOISE, feature="still"),
            knot(T, 0 * T, 0 * T + 2, feature="fixed"),
            knot(T[:3], NOISE[:3], [1, 3.01, 5], feature="short"),
            knot(T[:2], [1, 2], [1, 2], feature="pair"),
            knot(T[:1], [3], [4], feature="once", robust=False),
            knot(T, NOISE, 3 * (T - 2005) + NOISE, feature="unsure", robust=False),
            knot(T, NOISE, 1 - NOISE, source="quiet"),
        ]
    )


@pytest.fixture(scope="module")
def speeds(jet):
    return vk.kinematics(jet, CORE, redshift={"S": 0.5}, draws=500)


def by_feature(table, name):
    column = table[name]
    numbers = isinstance(column, Time) or column.dtype.kind == "f"
    values = plain(column) if numbers else column.tolist()
    return dict(zip(table["feature"].tolist(), values, strict=True))


def test_every_feature_has_a_row_that_says_what_it_is(speeds):
    assert by_feature(speeds, "status") == {
        **dict.fromkeys(("fast", "aside", "curved"), "ok"),
        **dict.fromkeys(("still", "fixed", "1"), "no significant motion"),
        **dict.fromkeys(("short", "pair"), "too few epochs"),
        "inward": "inward",
        "once": "not robust; too few epochs",
        "unsure": "not robust",
    }
    speed, motion = by_feature(speeds, "speed"), by_feature(speeds, "motion")
    assert [speed[name] for name in ("fast", "inward", "short", "unsure")] == pytest.approx(
        [0.5, 0.9, 2, 3], abs=0.01
    )
    assert [motion[name] for name in ("short", "inward", "pair")] == ["outward", "inward", None]


def test_what_cannot_be_measured_is_masked(speeds):
    fitted = ["speed", "speed_err", "direction", "beta_app", "distance", "t_mid", "t_ej", "p_ej"]
    for feature, names in {
        "once": [*fitted, "flux_mean", "size_mean", "model", "n_outliers"],
        "pair": fitted,
        "fixed": ["speed_err", "direction", "angle_from_radial"],
        "fast": ["a_parallel", "a_perpendicular_err"],
        "1": ["redshift", "beta_app", "r_mean_pc"],
    }.items():
        row = speeds["feature"].tolist().index(feature)
        assert [name for name in names if not speeds[name].mask[row]] == []
    assert by_feature(speeds, "r_mean")["once"] == 5
    assert by_feature(speeds, "t_last")["pair"] == 2007
    assert by_feature(speeds, "a_parallel")["curved"] == pytest.approx(0.02, rel=0.01)
    assert "beta_app" not in vk.kinematics(straight_knot(), draws=100).colnames


def test_means_leave_out_what_is_unknown_and_wrap_round_north():
    pa = np.radians([350, 10, 350, 10])
    one = knot(
        T[:4],
        [1, 2, 5, 4] * np.sin(pa),
        [1, 2, 5, 4] * np.cos(pa),
        flux=[100, np.nan, 200, 600] * u.mJy,
        size=[0.2, 0, np.nan, 0.4] * u.mas,
        size_limit=[np.nan, np.nan, 9, np.nan] * u.mas,
    )
    (row,) = vk.kinematics(one)
    means = [float(row[name].value) for name in ("flux_mean", "r_mean", "size_mean")]
    assert means == pytest.approx([0.3, 3, 0.3])
    assert np.cos(np.radians(float(row["pa_mean"].value))) == pytest.approx(1)
    assert float(row["r_centroid"].value) == pytest.approx(3 * np.cos(np.radians(10)))


@pytest.mark.parametrize(
    "settings", [{}, {"errors": "posterior", "seed": 3, "draws": 200}], ids=["default", "other"]
)
def test_epochs_are_the_catalogues(jet, settings):
    core = vk.FixedRadiusCore(1 * u.mas) if settings else None
    table = vk.kinematics(jet, core, **settings)
    catalog = vk.EjectionCatalog.from_components(jet, core or CORE, **settings)
    dated = table[table["reason"] == "none"]
    assert dated["feature"].tolist() == catalog.table["feature"].tolist()
    for name in ("t_ej", "t_ej_lo", "t_ej_hi", "p_ej"):
        np.testing.assert_allclose(
            plain(dated[name]), plain(catalog.table[name]), atol=1e-10, rtol=0
        )
    assert table["reason"][table["t_ej"].mask].tolist() == catalog.rejected["reason"].tolist()
    assert ("MOJAVE 15 GHz" in str(table.meta.get("notes"))) == (core is None)


def test_separations_give_a_speed_and_an_epoch_but_no_direction():
    r = (0.5 * (T - 2005) + NOISE) * u.mas
    one = vk.Component(source="S", feature=1, epochs=jyear(T), separation=r)
    table = vk.kinematics(one, redshift=1)
    (slope, _), covariance = np.polyfit(T - 2008, r.value, 1, cov=True)
    assert plain(table["speed"]) == pytest.approx(slope)
    assert plain(table["speed_err"]) == pytest.approx(np.sqrt(covariance[0, 0]))
    assert table["t_ej"].jyear[0] == pytest.approx(2005, abs=0.03)
    for name in ("p_ej", "pa_mean", "direction", "direction_err", "angle_from_radial"):
        assert table[name].mask.all(), name
    assert "no P_ej" in table["flags"][0]
    assert vk.source_kinematics(table)["n_ejected"].mask.all()
    assert vk.physical_quantities(one)["direction"].mask.all()


def test_a_published_fit_has_a_speed_but_no_means():
    table = vk.kinematics(timed_knot(2010, 0.1))
    assert (plain(table["speed"])[0], table["status"][0]) == (1, "ok")
    assert all(table[name].mask.all() for name in ("n_obs", "r_mean", "flux_mean", "n_outliers"))


def test_hours_are_shown_in_ut_and_minutes():
    epochs = [f"2020-05-31T{hour}:00" for hour in range(10, 16)]
    r = (np.arange(1, 7) + NOISE) * u.mas
    one = vk.Component(source="S", feature=1, epochs=epochs, separation=r)
    shown, years = vk.kinematics(one), vk.kinematics(one, time_format="year")
    assert shown["t_first"][0] == "2020-05-31T10:00:00"
    assert re.match(r"2020-05-31T(08:59|09:00)", shown["t_ej"][0])
    assert (shown["t_ej_lo"].unit, shown["speed_err"].unit) == (u.min, u.mas / u.day)
    assert plain(shown["speed"]) == pytest.approx(24, abs=0.1)
    assert plain(years["speed_err"]) == pytest.approx(365.25 * plain(shown["speed_err"]))
    assert vk.source_kinematics(shown)["speed_unit"].tolist() == ["mas/d"]
    assert vk.kinematics(one, time_format="mjd")["t_first"][0].value == pytest.approx(
        59000 + 10 / 24
    )


def test_the_table_of_sources(jet, speeds):
    table = vk.source_kinematics(speeds)
    assert table["source"].tolist() == ["S", "quiet"]
    assert table["fastest"].tolist() == ["fast", None]  # the faster ones are short or not robust
    assert (table["n_features"].tolist(), table["n_moving"].tolist()) == ([10, 1], [3, 0])
    for name in ("speed", "beta_app"):
        assert plain(table[f"{name}_max"])[0] == by_feature(speeds, name)["fast"]
        assert plain(table[f"{name}_max_err"])[0] == by_feature(speeds, f"{name}_err")["fast"]
        assert plain(table[f"{name}_median"])[0] == by_feature(speeds, name)["curved"]
        assert table[f"{name}_max"].mask[1]
    p = plain(speeds["p_ej"])[:10]
    assert table["n_eff"][0] == pytest.approx(np.nansum(p))
    assert table["n_ejected"][0] == 2 < table["n_dated"][0] == np.isfinite(p).sum()
    assert vk.source_kinematics(speeds, min_probability=0)["n_ejected"][0] == 3
    everything = vk.kinematics(jet.with_options(robust_only=False), draws=100)
    assert vk.source_kinematics(everything)["fastest"][0] == "unsure"
    with pytest.raises(TypeError, match="takes the table"):
        vk.source_kinematics(jet)


@pytest.mark.parametrize("extension", ["csv", "ecsv", "vot", "fits"])
@pytest.mark.parametrize("rows", [slice(None), slice(-1, None)], ids=["all", "empty columns"])
def test_the_table_of_sources_from_speeds_that_were_read_back(speeds, tmp_path, extension, rows):
    path = tmp_path / f"speeds.{extension}"
    vk.io.write_table(speeds[rows], path)
    again = Table.read(path, **{"hdu": 1} if extension == "fits" else {})
    found, expected = vk.source_kinematics(again), vk.source_kinematics(speeds[rows])
    assert found["fastest"].tolist() == expected["fastest"].tolist()
    assert_same_table(found, expected, 1e-12, [n for n in expected.colnames if n != "fastest"])
    with pytest.raises(TypeError, match="has no column speed_err"):
        vk.source_kinematics(again[[name for name in again.colnames if name != "speed_err"]])


def test_speeds_per_day_keep_their_unit_through_csv(tmp_path):
    epochs = [f"2020-05-31T{hour}:00" for hour in range(10, 16)]
    r = (np.arange(1, 7) + NOISE) * u.mas
    one = vk.Component(source="S", feature=1, epochs=epochs, separation=r)
    vk.io.write_table(vk.kinematics(one, draws=10), tmp_path / "speeds.csv")
    fastest = vk.source_kinematics(Table.read(tmp_path / "speeds.csv"))["speed_max"]
    assert plain(fastest.to(u.mas / u.hour)) == pytest.approx(1, abs=0.01)


def test_core_pvalues_are_those_of_a_catalogue_with_any_errors(survey):
    one = survey.components["SIM-001"]
    catalog = vk.EjectionCatalog.from_components(one, CORE, errors="empirical", draws=10)
    expected = plain(catalog.table["core_pvalue"])
    assert len(set(expected)) == 6
    for errors in ("independent", "empirical"):
        table = vk.kinematics(one, errors=errors, draws=10)
        assert plain(table["core_pvalue"]) == pytest.approx(expected)
    assert "track_probability" not in table.colnames
    cut = np.sort(expected)[2]
    kept = vk.kinematics(one, min_core_pvalue=cut, draws=10)
    assert kept["feature"].tolist() == table["feature"][expected >= cut].tolist()
    assert kept.meta["n_not_selected"] == 2
    with pytest.raises(vk.InputError, match="have no track probabilities"):
        vk.kinematics(one, min_track_probability=0.8)


def test_core_pvalues_follow_an_error_model_of_ones_own(survey, tmp_path):
    record = json.loads((Path(vk.__file__).parent / "empirical" / "mojave.json").read_text())
    record["aim"]["bend"]["constant"] += 2  # its knots bend more, so no aim is as surprising
    (tmp_path / "own.json").write_text(json.dumps(record))
    usual, own = (
        plain(vk.kinematics(survey.components["SIM-001"], errors=errors, draws=10)["core_pvalue"])
        for errors in ("empirical", vk.EmpiricalErrors.read(tmp_path / "own.json"))
    )
    assert (own > usual).all()


def test_a_still_feature_near_the_core_was_not_ejected():
    speeds = vk.kinematics(knot(T, 0.1 * NOISE, 0.05 + 0.004 * (T - 2006) + NOISE))
    assert (speeds["motion"][0], speeds["p_ej"][0] > 0.9) == ("not significant", True)
    (row,) = vk.source_kinematics(speeds)
    assert (row["n_dated"], row["n_ejected"]) == (1, 0)


def test_edits_are_recorded_in_every_table(jet):
    edited = jet["S"].drop(feature="once")
    speeds = vk.kinematics(edited, draws=100)
    for table in (
        speeds,
        vk.source_kinematics(speeds),
        vk.physical_quantities(edited),
        vk.brightness_temperatures(edited, frequency=15 * u.GHz),
        vk.doppler_factors(edited),
        vk.crossing_times(edited, 1 * u.mas, draws=100),
        edited.outliers(),
    ):
        assert table.meta["edits"] == ["Dropped S feature once."]
    assert "Dropped S feature once." in str(edited.reading)


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits", "csv", "mrt", "tex"])
def test_edits_reach_a_file_of_any_format(jet, tmp_path, extension):
    path = tmp_path / f"speeds.{extension}"
    vk.io.write_table(vk.kinematics(jet["S"].drop(feature="once"), draws=10), path)
    assert b"Dropped S feature once." in path.read_bytes()


def test_tables_record_where_their_redshifts_came_from(jet, tmp_path):
    path = tmp_path / "z.csv"
    path.write_text("source,z\nS,0.5\nquiet,1\n")
    for table in (
        vk.kinematics(jet, sources=path, draws=10),
        vk.doppler_factors(jet, sources=path),
        vk.brightness_temperatures(jet, sources=path, frequency=15 * u.GHz),
    ):
        assert table.meta["sources_reading"]["file"].endswith("z.csv")
        assert plain(table["redshift"])[[0, -1]].tolist() == [0.5, 1]


def test_no_features_give_empty_tables():
    nothing = vk.ComponentCollection([])
    speeds = vk.kinematics(nothing, redshift=1)
    assert len(speeds) == len(vk.source_kinematics(speeds)) == 0
    assert len(vk.doppler_factors(nothing)) == len(vk.crossing_times(nothing, 1 * u.mas)) == 0
    assert len(vk.brightness_temperatures(nothing, frequency=1 * u.GHz)) == 0


@pytest.mark.parametrize("given", ["knots.csv", Table({"x": [1]}), 3])
def test_what_is_not_components_is_named(given):
    with pytest.raises(TypeError, match=f"read_components gives, not a {type(given).__name__}"):
        vk.kinematics(given)


def test_redshifts_are_given_once(jet):
    with pytest.raises(vk.InputError, match="give the redshifts once"):
        vk.kinematics(jet, sources=Table({"source": ["S"], "z": [1.0]}), redshift=1)


@pytest.fixture(scope="module")
def mojave_pairs():
    """Each of MOJAVE's published fits, beside vlbikin's values for that feature."""
    components = vk.read_components(data_file("mojave18_features_mrt.txt"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not listed")
        sources = data_file("mojave_sources.csv")
        table = vk.kinematics(components, sources=sources, cosmology=COSMOLOGY, draws=10)
    assert len(table) == sum(not member.is_core for member in components)
    place = {name: row for row, name in enumerate(table["source", "feature"].as_array().tolist())}
    with data_file("mojave_velocities.csv").open(encoding="utf-8") as file:
        published = {
            (row["B1950 Name"], re.match(r"\d+", row["ID"])[0]): row
            for row in csv.DictReader(file)
            if row["Ref."] in ("XVII", "XVIII")
        }
    shared = [name for name in published if name in place]

    def pair(ours, theirs):
        cells = (re.sub("[a-z?]", "", published[name][theirs]) for name in shared)
        values = plain(table[ours])[[place[name] for name in shared]]
        return values, np.array([float(cell or "nan") for cell in cells])

    return pair


def test_speeds_distances_and_fluxes_agree_with_mojaves(mojave_pairs):
    speed, published = mojave_pairs("speed", "Speed (muas/y)_val")
    _, error = mojave_pairs("speed", "Speed (muas/y)_err")
    assert len(speed) == 1915
    same_speed = np.abs(1000 * speed - published) <= error / 2
    # MOJAVE gives the distance of the mean position. Both are held to its last digit.
    centroid, distance = mojave_pairs("r_centroid", "Distance (mas)")
    same_distance = np.abs(centroid - distance) <= 0.01
    flux, published = mojave_pairs("flux_mean", "Flux Density (mJy)")
    same_flux = np.abs(1000 * flux - published) <= 1
    assert (same_speed & same_distance & same_flux).mean() >= 0.97
    # The mean of the distances is never less, and is greater where a feature wanders in angle.
    r, _ = mojave_pairs("r_mean", "Distance (mas)")
    assert (r >= centroid - 1e-12).all()
    assert (np.abs(r - distance) <= 0.02).mean() >= 0.97
    angle, published = mojave_pairs("pa_mean", "P.A. (deg.)")
    assert (np.abs((angle - published + 180) % 360 - 180) <= 0.1).mean() >= 0.97


@pytest.mark.parametrize(
    ("ours", "theirs", "scale"),
    [
        ("beta_app", "Speed (c)", 1),
        ("direction", "Velocity P.A. (deg.)", 1),
        ("angle_from_radial", "Motion Vector Offset (deg.)", 1),
        ("a_parallel", "Par. Accel  (muas/y2)", 1000),
        ("a_perpendicular", "Perp. Accel  (muas/y2)", 1000),
    ],
)
def test_other_fitted_values_agree_with_mojaves(mojave_pairs, ours, theirs, scale):
    value, published = mojave_pairs(ours, f"{theirs}_val")
    error, published_error = mojave_pairs(f"{ours}_err", f"{theirs}_err")
    known = np.isfinite(value + published) & (published_error > 0)
    assert known.sum() > 300
    difference = np.abs(scale * value - published)[known] / published_error[known]
    assert np.median(difference) < 0.25
    assert np.median(scale * error[known] / published_error[known]) == pytest.approx(1, abs=0.1)
