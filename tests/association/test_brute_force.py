"""Whole results against plain loops that follow the manual's words."""

from itertools import product

import astropy.units as u
import numpy as np
import pytest
from association_helpers import SPAN, ejections, matches
from helpers import catalog_of, jyear, timed_knot

from vlbikin.association import (
    LightCurve,
    coincidence_probabilities,
    coincidence_test,
    stack_light_curves,
)
from vlbikin.association.core import shift_shares

SEEN, COVERED = (2004.0, 2014.0), (2000.0, 2020.0)
#: Some knots and events lie just outside the years seen, where a careless test would count them.
EPOCHS = {"S": [2003.7, 2006.0, 2009.5, 2013.9, 2014.6], "T": [2004.2, 2011.0, 2014.3]}
EVENTS = {"S": [2004.1, 2006.4, 2006.6, 2010.4, 2014.8, 2018.0], "T": [2003.2, 2011.9, 2014.4]}


@pytest.fixture(scope="module")
def knots():
    members = [
        timed_knot(epoch, 0.3, miss=0.05 * i, source=source, feature=i)
        for source, own in EPOCHS.items()
        for i, epoch in enumerate(own)
    ]
    return catalog_of(members, draws=16)


def draws_of(catalog, source, weighted):
    draws, own = catalog.draws(), catalog.table["source"] == source
    t = draws.t_ej.jyear[own]
    return t.ravel(), (draws.p_core[own] if weighted else np.ones_like(t)).ravel() / t.shape[1]


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("lags", [[0.0], [0.7], [-0.5, 0.3, 1.0]])
def test_the_timing_test(knots, lags, weighted):
    windows, shifts, real = [0.2, 0.6], 99, 0.7
    trials = list(product(windows, lags))
    totals = np.zeros((len(trials), 1 + shifts))
    start, stop = SEEN[0] + min(lags), SEEN[1] + max(lags)  # of the events that any lag can use
    for source, events in EVENTS.items():
        t, weight = draws_of(knots, source, weighted)
        for column, share in enumerate(shift_shares(source, 3, shifts)):
            moved = [
                start + (event - start + share * (stop - start)) % (stop - start)
                for event in events
                if start <= event <= stop
            ]
            for row, (window, lag) in enumerate(trials):
                near = sum(
                    abs(t + lag - e) <= window for e in moved if SEEN[0] <= e - lag <= SEEN[1]
                )
                totals[row, column] += (weight * (1 - (1 - real) ** near)).sum()
    single = (totals[:, None, :] >= totals[:, :, None] - 1e-9).mean(axis=2)
    best = single[:, 0].argmin()

    rows = [(source, f"{source}{t}", t, real) for source, own in EVENTS.items() for t in own]
    result = coincidence_test(
        knots,
        matches(*rows),
        window=windows * u.yr,
        lag=lags * u.yr,
        span=jyear(SEEN),
        coverage=jyear(COVERED),
        weighted=weighted,
        shifts=shifts,
        seed=3,
    )
    found = {(row["window"].value, row["lag"].value): row for row in result.trials}
    for row, trial in enumerate(trials):
        actual = [found[trial][name] for name in ("statistic", "expected", "p_single")]
        assert actual == pytest.approx([totals[row, 0], totals[row, 1:].mean(), single[row, 0]])
    np.testing.assert_allclose([result.statistic, *result.null], totals[best], atol=1e-8)
    assert result.p_value == pytest.approx((single.min(axis=0) <= single[best, 0]).mean())
    inside = sum(start <= row[2] <= stop for row in rows)
    assert (result.n_events, result.n_events_outside) == (inside, len(rows) - inside)


@pytest.mark.parametrize("lag", [-2.0, 2.0])
def test_an_event_is_observable_if_the_ejection_that_it_points_to_is(lag):
    catalog = ejections(S=[2005, 2010])  # each is first seen 3 yr on, so 2000 to 2020 can be seen
    pointed_at = np.array([1999.4, 1999.6, 2001.0, 2019.0, 2020.4, 2020.6])
    pairs = coincidence_probabilities(
        catalog, jyear(pointed_at + lag), window=0.5 * u.yr, lag=lag * u.yr
    )
    assert pairs["observable"][::2].tolist() == [False, True, True, True, True, False]


@pytest.mark.parametrize(("use", "share"), [("half", 0.5), ("limit", 1.0), ("drop", np.nan)])
@pytest.mark.parametrize(("scale", "function"), [("log", np.log), ("linear", np.array)])
def test_the_stack(knots, scale, function, use, share):
    step, n, reach, shifts = 0.25, 81, 4, 99
    t, rng = SPAN[0] + step * np.arange(n), np.random.default_rng(0)
    offsets = range(-reach, reach + 1)
    curves, sums, total = {}, np.zeros((1 + shifts, len(offsets))), 0
    for source in EPOCHS:
        flux, limit = rng.lognormal(size=n), np.arange(n) % 7 == 5
        curves[source] = LightCurve(jyear(t), flux, upper_limit=limit)
        values = function(np.where(limit, share * flux, flux))
        values = np.interp(t, t[np.isfinite(values)], values[np.isfinite(values)])
        values -= np.arange(n) * (values[-2:].mean() - values[:2].mean()) / (n - 2)
        values = (values - values.mean()) / values.std()
        epochs, weight = draws_of(knots, source, True)
        total += weight.sum()
        for row, moved in enumerate(shift_shares(source, 0, shifts)):
            points = np.rint((epochs - t[0]) / step).astype(int) + int(n * moved)
            sums[row] += [weight @ values[(points + offset) % n] for offset in offsets]
    stacks = sums / total

    result = stack_light_curves(
        knots, curves, scale=scale, upper_limits=use, span=[1990, 2030], shifts=shifts
    )
    np.testing.assert_allclose(result.stack, stacks[0], atol=1e-9)
    np.testing.assert_allclose(result.null_band, np.percentile(stacks[1:], [2.5, 97.5], axis=0))
    np.testing.assert_allclose(result.threshold, np.percentile(stacks[1:].max(axis=1), 95))
    assert result.best_lag.value == pytest.approx(step * offsets[stacks[0].argmax()])
    assert result.p_value == pytest.approx((stacks.max(axis=1) >= stacks[0].max()).mean())
    assert "22 of the 162 flux points (14%) are upper limits" in result.summary()
