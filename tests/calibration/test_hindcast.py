import json
import zlib
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, catalog_of, knot, straight_knot
from matplotlib.figure import Figure

import vlbikin as vk
from vlbikin.component.internal import positions_of

QUICK = {"draws": 500, "resamples": 200}


def survey_of(n_sources, per_source=3, n=12, first_off=0.0):
    """Straight tracks with white noise, whose first position is exact but for ``first_off``."""
    rng, t, knots = np.random.default_rng(0), np.linspace(2001, 2006, n), []
    for source, feature in np.ndindex(n_sources, per_source):
        dx, dy = rng.normal(0, 0.02, (2, n)) * (t > t[0])
        dy[0] += first_off
        knots.append(knot(t, dx, 0.3 * (t - 2000) + dy, f"S{source}", feature))
    return vk.ComponentCollection(knots)


def test_errors_that_are_right_cover():
    result = vk.hindcast(survey_of(150), errors="posterior", hidden=[0.5], **QUICK)
    row = result.table[0]
    assert (row["test"], row["n_knots"]) == ("half hidden", 450)
    assert row["coverage_68"] == pytest.approx(0.68, abs=0.05)
    assert row["coverage_96"] == pytest.approx(0.96, abs=0.025)
    assert row["late"] == pytest.approx(0.5, abs=0.05)
    assert row["coverage_68_err"] == pytest.approx(np.sqrt(0.68 * 0.32 / 450), rel=0.25)
    assert row["coverage_96_err"] == pytest.approx(np.sqrt(0.96 * 0.04 / 450), rel=0.4)


def test_a_knot_that_was_slower_at_first_is_dated_late():
    result = vk.hindcast(survey_of(10, first_off=0.2), errors="independent", hidden=0.5, **QUICK)
    assert result.table["late"][0] == 1
    assert result.table["coverage_96"][0] < 0.1


def test_cases_agree_with_knots_cut_by_hand():
    components = survey_of(8)
    result = vk.hindcast(components, errors=["independent", "empirical"], hidden=[0.75], **QUICK)
    levels = np.array([0.02, 0.16, 0.5, 0.84, 0.98])
    for row in result.cases[::7]:
        whole = components[row["source"], row["feature"]]
        t, x, y = whole.epochs.jyear, whole.x.value, whole.y.value
        if row["test"] == "75% hidden":  # nine of twelve, but five are always kept
            known, part = t[0], knot(t[7:], x[7:] - x[0], y[7:] - y[0])
        else:
            known = vk.LinearTrajectory.fit(whole.epochs[:6], whole.x[:6], whole.y[:6])
            known, part = known.closest_approach().epoch.jyear, knot(t[6:], x[6:], y[6:])
        draws = part.ejection(CORE, errors=row["errors"], draws=500).draws["t_ej"].jyear
        hidden = part.epochs[0].jyear - known
        loss = [
            level * (known - q) if known > q else (1 - level) * (q - known)
            for level, q in zip(levels, np.quantile(draws, levels), strict=True)
        ]
        assert row["rank"] == pytest.approx(np.mean(draws < known))
        assert row["loss"] == pytest.approx(np.mean(loss) / hidden)
        assert (row["n_obs"], row["hidden_time"].value) == (part.n_obs, pytest.approx(hidden))
    assert set(result.cases[::7]["test"]) == {"75% hidden", "the real core"}
    loss = result.table["loss"]
    assert list(result.table["loss_ratio"]) == [1, loss[1] / loss[0], 1, loss[3] / loss[2]]


@pytest.mark.parametrize("scale_errors", [False, True])
def test_the_real_core_is_dated_by_a_line_through_the_inner_half(scale_errors):
    """The inner halves curve enough for a parabola, and scatter far beyond the errors given."""
    rng, t, knots, expected = np.random.default_rng(2), np.linspace(2001, 2006, 23), [], {}
    errors = {"x_err": 1e-4 * u.mas, "y_err": 1e-4 * u.mas}
    for feature in range(22):
        x, y = rng.normal(0, 0.003, (2, 23))
        y += 0.3 * (t - 2000) + 0.03 * (t - 2001) ** 2
        knots.append(knot(t, x, y, feature=feature, **errors))
        (vx, vy), (x0, y0) = np.polyfit(t[:11] - t[11], np.column_stack([x, y])[:11], 1)
        expected[str(feature)] = (x0 * vx + y0 * vy) / (vx**2 + vy**2)
    later = 0.3 * np.fmax(t - t[10], 0)
    drift = 0.3 + 0.01 * (t - 2001) + 0.05 * (-1) ** np.arange(23)  # significant only if unscaled
    knots += [
        knot(t, 0 * t, drift + later, feature="still at first", **errors),
        knot(t, 0 * t, 0.4 - 0.05 * (t - 2001) + 2 * later, feature="inward at first", **errors),
        knot(t, 0.2 + 0 * t, 0.3 * (t - 2001.5), feature="nearest when seen", **errors),
        knot(t, 0 * t, 0.6 * (t - 2000), feature="too far out", **errors),
        knot(t[:9], 0 * t[:9], 0.3 * (t[:9] - 2000), feature="too short", **errors),
    ]
    components = vk.ComponentCollection(knots).with_options(scale_errors=scale_errors)
    cases = vk.hindcast(components, errors="independent", hidden=[], **QUICK).cases
    found = dict(zip(cases["feature"].tolist(), cases["hidden_time"].value, strict=True))
    assert found == pytest.approx(expected)
    assert set(cases["n_obs"]) == {12}


def renamed(components, names):
    return [
        knot(c.epochs.jyear, c.x, c.y, names.get(c.source, c.source), c.feature) for c in components
    ]


def test_training_sources_are_known_by_name():
    names = {"S0": "PKS 0003-066", "S1": "0016+731", "S2": "0003-067"}
    knots, options = renamed(survey_of(9), names), {"hidden": [0.5], **QUICK}
    result = vk.hindcast(knots, errors="empirical", **options)
    assert set(result.cases["source"]) == {"0003-067", *(f"S{i}" for i in range(3, 9))}
    assert "from 0016+731, PKS 0003-066, which are therefore left out" in result.summary()
    assert len(vk.hindcast(knots, errors="posterior", **options).cases) == 2 * 27
    for given, half in ((knots, "all"), (knots[:24], None)):  # asked for, or too few are left
        result = vk.hindcast(given, errors="empirical", half=half, **options)
        assert "0016+731" in result.cases["source"]
        assert "from 2 of these sources, so they look too good" in result.summary()


def test_a_model_without_names_knows_its_table_by_the_checksum(tmp_path):
    record = json.loads((Path(vk.__file__).parent / "empirical" / "mojave.json").read_text())
    del record["training"]["source_names"]
    (tmp_path / "a.json").write_text(json.dumps(record))
    components, old = survey_of(16), vk.EmpiricalErrors.read(tmp_path / "a.json")
    for checksum, half in (("other", "all"), (record["training"]["input_sha256"], "test")):
        components.meta["input_sha256"] = checksum
        assert vk.hindcast(components, errors=old, hidden=[], **QUICK).table.meta["half"] == half


def test_errors_come_from_whole_sources():
    """Ten copies of each knot in its source add knots, and no information."""
    single = survey_of(40, per_source=1)
    copies = [knot(c.epochs.jyear, c.x, c.y, c.source, i) for c in single for i in range(10)]
    one, ten = (vk.hindcast(c, errors="posterior", **QUICK).table for c in (single, copies))
    np.testing.assert_allclose(ten["coverage_68_err"], one["coverage_68_err"])
    alone = vk.hindcast(survey_of(1, per_source=30), errors="posterior", **QUICK)
    assert "too few sources" in alone.summary()
    assert alone.table["coverage_68_err"].min() > 0.05


def test_which_knots_take_part():
    t, zigzag = np.linspace(2001, 2006, 12), 0.05 * (-1) ** np.arange(12)
    others = [
        knot(t, zigzag, 1 + (t > t[0]) + zigzag, feature="still"),
        straight_knot(feature="short", n=7),
        straight_knot(feature="doubtful", n=12, robust=False),
        knot(t, zigzag, 0.5 * np.fmax(t - t[6], 0), feature="at the origin"),
    ]
    result = vk.hindcast([*survey_of(10), *others], hidden=[0.5], near=0.2 * u.mas, **QUICK)
    assert set(result.cases["feature"]) == {"0", "1", "2"}
    assert "'the real core' is left out: it has 0 knot(s)" in result.summary()
    for half, odd in (("test", 1), ("training", 0)):
        sources = vk.hindcast(survey_of(20), half=half, hidden=[], **QUICK).cases["source"]
        assert {zlib.crc32(name.encode()) % 2 for name in sources} == {odd}


def test_too_few_tracks_give_a_message():
    with pytest.raises(vk.CalibrationError, match=r"too few long tracks.*18 have 8 or more"):
        vk.hindcast(survey_of(6))
    with pytest.raises(vk.CalibrationError, match="0 have"):
        vk.hindcast([])
    with pytest.raises(vk.InputError, match="different error models"):
        vk.hindcast(survey_of(7), errors=["posterior"] * 2)


def test_the_figure_draws_the_coverage():
    result = vk.hindcast(survey_of(10), hidden=[0.5], **QUICK)
    lines = {line.get_label(): line for line in result.plot(ax=Figure().subplots()).lines}
    for row in result.table:
        nominal, real = lines[f"{row['errors']}, {row['test']}"].get_data()
        expected = [100 * row["coverage_68"], 100 * row["coverage_96"]]
        assert np.interp([68, 96], nominal, real) == pytest.approx(expected)


@pytest.fixture(scope="module")
def real(mojave):
    return vk.hindcast(mojave, errors=["independent", "empirical"], resamples=200)


def test_on_real_knots_only_the_empirical_errors_hold(real):
    assert real.table.meta["half"] == "test"
    formal, empirical = real.table[::2], real.table[1::2]
    assert len(empirical) == 4
    assert formal["coverage_68"].max() < 0.3
    assert formal["coverage_96"].max() < 0.55
    # As the manual has them: with a third hidden, the intervals are a little too wide.
    assert empirical["coverage_68"].tolist() == pytest.approx([0.70, 0.75, 0.65, 0.69], abs=0.01)
    assert np.abs(empirical["coverage_96"] - 0.96).max() <= 0.03
    assert empirical["loss_ratio"].max() <= 0.75
    assert formal["core_pvalue_mean"].mask.all()


def test_long_real_tracks_are_not_dated_late(real):
    cases = real.cases[(real.cases["errors"] == "empirical") & (real.cases["n_obs"] > 20)]
    assert 0.4 <= np.mean(cases["rank"] < 0.5) <= 0.6
    assert np.mean(np.abs(cases["rank"] - 0.5) < 0.34) >= 0.63


def test_core_pvalue_is_uniform_at_every_distance(real):
    cases = real.cases[real.cases["errors"] == "empirical"]
    pvalue, row = cases["core_pvalue"].filled(np.nan), real.table[1]
    own = cases["core_pvalue"][cases["test"] == row["test"]].compressed()
    assert (row["core_pvalue_mean"], row["core_pvalue_low"]) == (own.mean(), np.mean(own < 0.05))
    ranges = np.digitize(cases["distance"].value, [0.3, 1, 3])
    for index in range(4):
        own = pvalue[(ranges == index) & (cases["test"] != "the real core") & ~np.isnan(pvalue)]
        assert own.mean() == pytest.approx(0.5, abs=0.12)
        assert np.mean(own < 0.05) <= 0.1


def test_real_tracks_turned_by_45_degrees_get_a_low_core_pvalue(mojave, real):
    cases = real.cases[
        (real.cases["errors"] == "empirical") & (real.cases["test"] == "half hidden")
    ]
    turned = []
    for row, (source, feature, n) in enumerate(cases["source", "feature", "n_obs"].iterrows()):
        whole = positions_of(mojave[source, feature])
        t, z = whole.t[-n:], (whole.xy[-n:] - whole.xy[0]) @ [1, 1j]
        middle = np.polyfit(t - (t[0] + t[-1]) / 2, z, 1)[1]
        z = middle + (z - middle) * np.exp(1j * np.pi / 4 * (-1) ** row)
        turned.append(knot(t, z.real, z.imag, feature=row))
    kept = catalog_of(turned, errors="empirical", draws=50).select(min_core_pvalue=0.05)
    assert len(kept) <= 0.3 * len(turned)


def test_knots_that_were_learnt_from_are_pointed_out(mojave, real):
    assert "learnt from other sources" in real.summary()
    mixed = vk.hindcast(mojave, errors="empirical", hidden=[], half="all", **QUICK)
    assert "look too good" in mixed.summary()
