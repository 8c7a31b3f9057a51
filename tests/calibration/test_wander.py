"""The measured wander of the core, against shifts that are known."""

import astropy.units as u
import numpy as np
import pytest
from helpers import knot, plain
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin._numerics import wander as kernel
from vlbikin.calibration.wander import epoch_shifts
from vlbikin.component.internal import positions_of, replaced

T = np.arange(2000.0, 2012.0)
ANGLE = np.radians(120)
ALONG, ACROSS = np.array([np.sin(ANGLE), np.cos(ANGLE)]), np.array([np.cos(ANGLE), -np.sin(ANGLE)])


def jet(rng, shifts=0.0, source="S", n=5, noise=0.03, gap=2.0):
    """Knots ``gap`` mas apart that miss a few epochs; ``shifts`` are along and across."""
    knots = []
    for i in range(n):
        frame = shifts + rng.normal(0, noise, (len(T), 2))
        frame[:, 0] += 1 + gap * i + 0.2 * (T - T[0])
        own = slice(i % 3, len(T) - i % 2)
        x, y = (frame @ [ALONG, ACROSS])[own].T
        knots.append(knot(T[own], x, y, source=source, feature=str(i + 1)))
    return knots


def survey(rng, sigma, n_sources, **options):
    shifts = rng.normal(0, sigma, (n_sources, len(T), 2))
    knots = [k for i, own in enumerate(shifts) for k in jet(rng, own, f"S{i}", **options)]
    return vk.ComponentCollection(knots, options=vk.FitOptions(model="linear"))


def values(wander):
    found = [wander.along, wander.across, wander.along_err, wander.across_err]
    return u.Quantity(found).to_value(u.mas).reshape(2, 2)


def test_the_two_axes_come_back():
    found = vk.core_wander(survey(np.random.default_rng(0), [0.08, 0.03], 100))
    assert_allclose(values(found)[0], [0.08, 0.03], rtol=0.07)
    assert (found.n_sources, found.n_features, found.n_epochs) == (100, 500, 1200)


def test_independent_noise_gives_zero():
    found = vk.core_wander(survey(np.random.default_rng(1), 0, 100, noise=0.1))
    assert found.consistent_with_zero == (True, True)
    assert (values(found).sum(axis=0) < 0.025).all()


@pytest.mark.parametrize(("n_sources", "trials"), [(1, 100), (12, 30)])
def test_errors_match_the_scatter_of_many_surveys(n_sources, trials):
    rng = np.random.default_rng(2)
    found = np.array([values(vk.core_wander(survey(rng, 0.05, n_sources))) for _ in range(trials)])
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=0.25)


@pytest.mark.parametrize(("squared", "zero"), [(-1, True), (1, True), (1.9, True), (2.1, False)])
def test_a_detection_needs_two_errors_of_the_variance(monkeypatch, squared, zero):
    variance = np.array([squared, 400]) * 1e-4
    monkeypatch.setattr(kernel, "jackknifed_ratio", lambda *_: (variance, np.full(2, 1e-4)))
    found = vk.core_wander(jet(np.random.default_rng(0)))
    along, across = found.summary().splitlines()[1:3]
    assert along.endswith("consistent with zero") == zero
    assert found.consistent_with_zero == (zero, False)
    assert across == "  across the jet = 0.2000 +/- 0.0002 mas"
    assert found.across_err.value == pytest.approx(1e-4 / (2 * 0.2), rel=0.01)


def test_a_survey_leaves_out_whole_sources():
    one = jet(np.random.default_rng(3), np.random.default_rng(4).normal(0, 0.05, (len(T), 2)))

    def error(copies):
        return vk.core_wander([replaced(k, source=f"S{i}") for i in range(copies) for k in one])

    assert error(10).along_err < 1e-9 * u.mas < 1e-3 * u.mas < error(9).along_err


def test_what_the_fits_absorb_matches_the_full_matrices():
    columns, terms = [np.arange(9), np.array([2, 3, 5, 6, 7, 8, 10, 11])], np.array([2, 3])
    xy = [np.full((len(own), 2), 1.0 + 5 * i) for i, own in enumerate(columns)]
    fit = kernel.residuals(T, columns, xy, terms)
    leftover = np.zeros((2, len(T), len(T)))
    for matrix, own, count in zip(leftover, columns, terms, strict=True):
        design = np.vander(T[own] - 2005, count)
        matrix[np.ix_(own, own)] = np.eye(len(own)) - design @ np.linalg.pinv(design)
    expected = kernel.pair_sums(fit._replace(variance=np.zeros_like(fit.variance)), 1, 1.0)[1]
    assert_allclose(expected[:, 0], 2 * np.diag(leftover[0] @ leftover[1].T), atol=1e-9)


def test_a_misplaced_core_comes_first_with_its_shift():
    shifts = np.zeros((len(T), 2))
    shifts[6] = 0.3, -0.2
    knots = jet(np.random.default_rng(4), shifts, noise=0.01)
    worst, second = vk.core_wander(knots).shifts[:2]
    assert (worst["epoch"].jyear, worst["n_features"], worst["source"]) == (2006, 5, "S")
    assert_allclose([worst["along"].value, worst["across"].value], shifts[6], atol=0.015)
    assert_allclose([worst["x"].value, worst["y"].value], shifts[6] @ [ALONG, ACROSS], atol=0.015)
    assert worst["significance"] > 20 > 4 > second["significance"]
    mended = vk.ComponentCollection(knots).drop(epoch=worst["date"])
    assert epoch_shifts(mended)["significance"].max() < 4


def test_one_stray_position_is_no_shared_shift():
    knots = jet(np.random.default_rng(5), noise=0.01)
    positions = positions_of(knots[0])
    stray = positions.xy + np.outer(T[:12] == 2006, ALONG)
    knots[0] = replaced(knots[0], positions=positions._replace(xy=stray))
    assert epoch_shifts(vk.ComponentCollection(knots))["significance"].max() < 4


def test_the_errors_of_the_shifts_match_their_scatter():
    table = epoch_shifts(survey(np.random.default_rng(6), 0, 100, noise=[0.06, 0.02]))
    for axis in ("along", "across"):
        assert plain(table[axis] / table[f"{axis}_err"]).std() == pytest.approx(0.95, abs=0.12)
    assert table["n_features"].min() == 2


def test_close_features_do_not_count():
    knots = jet(np.random.default_rng(7), gap=0.2)
    with pytest.raises(vk.CalibrationError, match=r"too few features.* 0 fitted .* over 1 mas"):
        vk.core_wander(knots)
    assert vk.core_wander(knots, min_separation=100 * u.uas).n_features == 5
    with pytest.raises(u.UnitsError):
        vk.core_wander(knots, min_separation=1)


@pytest.mark.parametrize("n", [0, 1, 3])
def test_too_few_features_give_a_message(n):
    knots = vk.ComponentCollection(jet(np.random.default_rng(8), n=n))
    with pytest.raises(vk.CalibrationError, match="too few features"):
        vk.core_wander(knots)
    assert len(epoch_shifts(knots)) == (11 if n == 3 else 0)


def test_too_few_epochs_give_a_message():
    knots = vk.ComponentCollection(jet(np.random.default_rng(8))).drop(after=2008.5)
    with pytest.raises(vk.CalibrationError, match="at 9 epoch"):
        vk.core_wander(knots)


def test_exact_positions_have_no_wander_and_no_shift():
    found = vk.core_wander(jet(np.random.default_rng(9), noise=0))
    assert found.along < 1e-9 * u.mas
    assert found.shifts["significance"].max() < 1e-3


def test_shifts_added_to_mojave_come_back(mojave):
    rng, shifts, moved = np.random.default_rng(10), {}, []
    for member in mojave.fitted():
        t, xy = positions_of(member)[:2]
        xy = xy + [shifts.setdefault((member.source, at), rng.normal(0, 0.05, 2)) for at in t]
        moved.append(replaced(member, positions=positions_of(member)._replace(xy=xy)))
    before, after = (values(vk.core_wander(knots))[0] for knots in (mojave, moved))
    assert_allclose(before, [0.027, 0.011], atol=0.004)  # an independent trial, with other weights
    assert_allclose(np.sqrt(after**2 - before**2), 0.05, rtol=0.15)


def test_a_bent_jet_is_measured_along_its_inner_part():
    shifts = np.outer(np.random.default_rng(11).normal(0, 0.05, len(T)), [0, 1])  # to the north
    places = [(0, 1), (0, 3), (0, 5), (9, 6), (14, 6), (19, 6)]
    knots = [
        knot(T, *(shifts + place + np.outer(T - 2000, [0, 0.01])).T, feature=n)
        for n, place in enumerate(places)
    ]
    found = vk.core_wander(knots)
    assert found.across < 0.01 * found.along


def test_the_significance_joins_both_axes():
    table = vk.core_wander(jet(np.random.default_rng(12))).shifts
    pulls = (plain(table[axis] / table[f"{axis}_err"]) for axis in ("along", "across"))
    assert_allclose(table["significance"], np.hypot(*pulls))
