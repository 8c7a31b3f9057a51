import zlib

import astropy.units as u
import numpy as np
import pytest
from helpers import CORE, knot, straight_knot
from matplotlib.figure import Figure

import vlbikin as vk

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
    assert np.abs(empirical["coverage_68"] - 0.68).max() <= 0.05
    assert np.abs(empirical["coverage_96"] - 0.96).max() <= 0.03
    assert empirical["loss_ratio"].max() <= 0.75


def test_knots_that_were_learnt_from_are_pointed_out(mojave, real):
    assert "learnt from other sources" in real.summary()
    mixed = vk.hindcast(mojave, errors="empirical", hidden=[], half="all", **QUICK)
    assert "look too good" in mixed.summary()
