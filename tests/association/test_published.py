"""Rates and tests that start from someone's published epochs."""

import astropy.units as u
import numpy as np
import pytest
from association_helpers import KNOWN, SPAN
from astropy.table import QTable
from helpers import jyear
from scipy import stats

import vlbikin as vk
from vlbikin.association import (
    coincidence_probabilities,
    coincidence_test,
    ejection_rate,
    rates_by_source,
    stack_light_curves,
)


def published(epochs, below=0.1, above=0.3):
    table = QTable({"knot": [f"K{i}" for i in range(len(epochs))], "t_ej": jyear(epochs)})
    table["t_ej_lo"], table["t_ej_hi"] = below * u.yr, above * u.yr
    return vk.EjectionCatalog.read(table, source="S")


def test_each_side_of_an_epoch_has_its_own_error():
    catalog, window = published([2005, 2012]), 0.2 * u.yr
    share = stats.norm.cdf(0.2 / 0.3) - stats.norm.cdf(-2)
    pairs = coincidence_probabilities(catalog, jyear([2005]), window=window)
    assert pairs["probability"].value == pytest.approx([share, 0], abs=1e-3)
    result = coincidence_test(catalog, jyear([2005]), window=window, **KNOWN)
    assert result.statistic == pytest.approx(share, abs=1e-3)
    assert "published errors of the ejection epochs; equal weights" in result.summary()
    assert "formal" not in result.summary()


def test_with_no_span_the_years_are_those_of_the_epochs():
    catalog, options = published([2005, 2012]), {"window": 0.2 * u.yr, "coverage": SPAN}
    with pytest.warns(vk.VlbikinWarning, match="first epoch to the last.*span="):
        result = coincidence_test(catalog, [2005.0, 2015.0], **options)
    (row,) = result.overlaps
    assert [row["start"].jyear, row["stop"].jyear] == pytest.approx([2004.7, 2012.5], abs=1e-6)
    assert (result.n_events, result.n_events_outside) == (1, 1)
    with pytest.raises(vk.InputError, match="needs the dates of the observations"):
        coincidence_test(catalog, [2005.0], span="observed", **options)


def test_epochs_with_no_errors_are_exact():
    with pytest.warns(vk.VlbikinWarning, match="taken as zero"):
        catalog = vk.EjectionCatalog.read(QTable({"knot": ["A", "B"], "t0": jyear([2005, 2012])}))
    with pytest.warns(vk.VlbikinWarning, match="first epoch to the last"):
        result = coincidence_test(catalog, [2005.05, 2011.95], window=0.1 * u.yr, coverage=SPAN)
    assert (result.statistic, result._n_knots) == (pytest.approx(2), 2)
    assert ejection_rate(catalog).rate.max().value == pytest.approx(10)


def test_rates_count_each_epoch_as_one_and_need_an_exposure():
    catalog = published([2005, 2012])
    rate = ejection_rate(catalog)
    assert (rate.integral, rate.weighted) == (pytest.approx(2), False)
    assert rates_by_source(catalog, span=SPAN)["rate"].value == pytest.approx([0.1], rel=1e-3)
    with pytest.raises(vk.InputError, match=r"needs an exposure.*span="):
        rates_by_source(catalog)


def test_the_stack_finds_a_lag():
    epochs = np.array([2003, 2006.5, 2012, 2017.2])
    curve = vk.datasets.simulate_light_curve(*SPAN, flares=jyear(epochs + 0.4), flare_amplitude=9)
    stack = stack_light_curves(published(epochs, 0.05, 0.05), curve, span=SPAN, shifts=99)
    assert stack.best_lag.value == pytest.approx(0.4, abs=0.05)
