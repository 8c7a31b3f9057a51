"""Knots unlike those of any hindcast."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import CORE, catalog_of, knot

import vlbikin as vk
from vlbikin.catalog.report import formal_errors_note

NOISE = np.random.default_rng(0).normal(0, 0.03, (2, 40))


def steady_knot(travel, span):
    """It would have come from the core in ``travel`` years, and is watched for ``span``."""
    t = np.linspace(0, span, 40)
    return knot(2010 + t, NOISE[0], 3 * (t + travel) / (span + travel) + NOISE[1])


def travel_times(travel, span):
    """Return the 16th, 50th and 84th percentiles over the steady travel time, and the flags."""
    ejection = steady_knot(travel, span).ejection(CORE, errors="empirical")
    return (2010 - ejection.summary["t_ej"].value[[3, 2, 1]]) / travel, ejection.flags


def test_a_knot_older_than_any_hindcast_keeps_its_measured_speed():
    (young, _), (halfway, _), (old, flags) = (travel_times(1.8 * s, s) for s in (5, 12.3, 20))
    assert young[1] < 0.93
    assert halfway[1] == pytest.approx(np.sqrt(young[1] * old[1]), rel=0.005)
    assert old[1] == pytest.approx(1, abs=0.02)
    assert old[2] / old[1] == pytest.approx(young[2] / young[1], rel=0.01)
    assert old[0] == pytest.approx(young[0], rel=0.02)  # it may still have stalled
    assert "long travel" in flags


def test_a_model_has_its_own_longest_track_and_only_a_longer_travel_widens(tmp_path):
    record = json.loads((Path(vk.__file__).parent / "empirical" / "mojave.json").read_text())
    record["training"]["longest_track_yr"] = 2
    record["from_positions"]["bias"]["constant"] = 5  # so its hindcasts lengthen the travel
    (tmp_path / "a.json").write_text(json.dumps(record))
    own = vk.EmpiricalErrors.read(tmp_path / "a.json")
    (row,) = catalog_of([steady_knot(3, 3)], errors=own).table
    assert float(row["empirical_median"].value) == pytest.approx(3, rel=0.02)
    assert row["empirical_late_width"] == row["empirical_width"]


def test_one_brief_track_does_not_change_the_advice_for_a_survey():
    assert "errors='empirical'" in formal_errors_note(np.array([0.01, 3, 5]), ["linear"])


def test_a_travel_time_of_over_two_spans_is_flagged():
    assert "long travel" not in travel_times(1.8, 1)[1]
    assert "long travel" in travel_times(2.2, 1)[1]


def test_far_knots_of_mojave_take_about_their_steady_travel_time(mojave):
    table = catalog_of(mojave, errors="empirical", draws=50).select(motion="outward").table
    first = table["t_first"].jyear
    span = table["t_last"].jyear - first
    x, y, vx, vy = (table[name].value for name in ("x0", "y0", "vx", "vy"))
    steady = np.hypot(x - vx * span / 2, y - vy * span / 2) / np.hypot(vx, vy)
    far = steady > 2 * span
    assert 0.9 < np.median((table["empirical_median"].value / steady)[far]) < 1.3
    assert all("long travel" in flags for flags in table["flags"][far])


@pytest.mark.parametrize(("days", "brief"), [(0.2, True), (15, True), (30, False)])
def test_empirical_errors_are_not_advised_for_brief_tracks(days, brief):
    knots = [steady_knot(days / 730, days / 365)]
    assert ("use errors='empirical'" not in catalog_of(knots).summary()) == brief
    empirical = catalog_of(knots, errors="empirical")
    assert ("brief track" in empirical.table["flags"][0]) == brief
    assert ("Use formal errors" in empirical.summary()) == brief
