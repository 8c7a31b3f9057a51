"""Answers from few knots, and how small a p-value they could have given."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from association_helpers import KNOWN, ejections
from helpers import catalog_of, timed_knot

from vlbikin.association import coincidence_test

WINDOW = 0.5 * u.yr


@pytest.mark.parametrize("lag", [0, 1.5] * u.yr)
def test_one_sharp_knot_cannot_beat_the_share_of_the_time_near_events(lag):
    events = [2003.0, 2006, 2009, 2012, 2015]
    options = {"window": WINDOW, "lag": lag, "coverage": [1990, 2030], "span": KNOWN["span"]}
    result = coincidence_test(ejections(S=[2017.5]), events, **options)
    assert result.p_value == 1
    assert result.p_if_paired == pytest.approx(5 / 20, abs=0.015)
    assert "With 1 knot in the years tested, these data cannot decide" in result.summary()
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_sources_multiply_their_evidence():
    catalog = ejections(S=[2017.5], T=[2001.5])
    events = dict.fromkeys("ST", (2003.0, 2006, 2009))
    result = coincidence_test(catalog, events, window=WINDOW, **KNOWN)
    assert result.p_if_paired == pytest.approx(0.15**2, abs=0.008)
    assert "a link could have shown" in result.summary()


def test_the_pairings_keep_the_knots_weights():
    # A knot far from the core counts for little, so to meet it is no match for a true pair.
    knots = [timed_knot(2010, 0.001), timed_knot(2019, 0.001, miss=0.4, feature="2")]
    knots.append(timed_knot(2003, 0.001, feature="3"))
    result = coincidence_test(catalog_of(knots, draws=32), [2007.0], window=WINDOW, **KNOWN)
    assert result.p_if_paired == pytest.approx(2 / 20, abs=0.02)


@pytest.mark.parametrize("event", [2009.0, 2012.0], ids=["at a knot", "between knots"])
def test_one_event_serves_one_knot(event):
    result = coincidence_test(ejections(S=[2003, 2009, 2015]), [event], window=WINDOW, **KNOWN)
    assert result.p_if_paired == pytest.approx(3 / 20, abs=0.015)


def test_a_knots_error_blunts_the_test():
    # Half of the time the measured epoch lies within 0.674 sigma of the event.
    catalog = ejections(error=2.0, draws=1024, S=[2010])
    result = coincidence_test(catalog, [2010.0], window=WINDOW, **KNOWN)
    assert result.p_if_paired == pytest.approx(2 * 0.674 * 2 / 20, abs=0.04)
    assert result.p_value < 0.05
    assert "weak evidence" in result.summary()


def test_a_knot_with_a_small_p_ej_gives_an_answer():
    catalog = catalog_of([timed_knot(2010, 0.001, miss=0.3)], draws=32)
    result = coincidence_test(catalog, [2010.0], window=0.1 * u.yr, **KNOWN)
    assert result.statistic == pytest.approx(np.exp(-0.5 * (0.3 / 0.16) ** 2))
    assert result.p_value == pytest.approx(0.01, abs=0.003)
    assert "in the years tested" not in result.summary()


def test_the_tail_of_a_knot_from_other_years_makes_no_detection():
    catalog = ejections(error=0.5, draws=1024, S=[1999])
    result = coincidence_test(catalog, [2000.1], window=0.1 * u.yr, **KNOWN)
    assert result.statistic > 0
    assert (result.p_value, result.p_if_paired) == (1, 1)
    assert "no knot is dated to the years" in result.summary()
