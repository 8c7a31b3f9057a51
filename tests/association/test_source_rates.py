"""Rates by source. tests/benchmarks/rate_coverage.py measures the coverage."""

import astropy.units as u
import numpy as np
import pytest
from association_helpers import ejections
from helpers import catalog_of, knot
from scipy import stats

import vlbikin as vk
from vlbikin.association import rates_by_source
from vlbikin.association.source_rates import exposure_spans

#: Twice a year, with a gap of six years.
EPOCHS = np.r_[np.arange(2000, 2008.1, 0.5), np.arange(2014, 2020.1, 0.5)]


def seen(launch, youngest=1.0, oldest=4.0, source="S"):
    t = EPOCHS[(launch + youngest <= EPOCHS) & (launch + oldest >= EPOCHS)]
    noise = 1e-5 * (-1) ** np.arange(len(t))
    return knot(t, noise, 0.5 * (t - launch) + noise, source=source, feature=launch)


def standing(t, source="S"):
    """A feature that only tells when the source was observed."""
    return knot(t, np.zeros(len(t)), np.ones(len(t)), source=source, feature="A", robust=False)


@pytest.fixture(scope="module")
def jets():
    knots = [seen(2001), seen(2003), seen(2015), seen(2008, 6, 9), standing(EPOCHS)]
    others = [standing(EPOCHS[:17], "quiet"), standing(EPOCHS[:4], "brief")]
    return catalog_of([*knots, *others], draws=32)


@pytest.mark.parametrize("seed", range(5))
def test_the_exposure_against_a_count_of_epochs(seed):
    epochs = np.cumsum(np.random.default_rng(seed).exponential(0.7, 40))
    spans, t = exposure_spans(epochs, 0.8, 4.0, 5), np.arange(-10, 50, 0.003)
    ages = epochs - t[:, None]
    tracked = ((ages >= 0.8) & (ages <= 4.0)).sum(axis=1) >= 5
    assert len(spans) > 1
    np.testing.assert_array_equal(sum(span.holds(t) for span in spans), tracked)


def test_the_exposure_starts_early_ends_early_and_has_a_hole(jets):
    # Seen from age 1 to 4, a knot gets five epochs if it left in 1998-2005 or 2012-2017.
    row = rates_by_source(jets)[0]
    assert [float(row[end].jyear) for end in ("start", "stop")] == pytest.approx(
        [1998, 2017], abs=1e-3
    )
    assert float(row["exposure"].value) == pytest.approx(12, abs=1e-3)
    assert (row["n_ejections"], row["n_outside"]) == (3, 1)
    assert float(row["rate"].to_value(1 / u.yr)) == pytest.approx(0.25, abs=1e-4)


def test_a_source_with_no_knot_has_a_limit_and_one_with_no_exposure_has_no_rate(jets):
    rates = rates_by_source(jets)
    quiet, brief = (rates[rates["source"] == name][0] for name in ("quiet", "brief"))
    assert (quiet["n_ejections"], quiet["rate"].value, quiet["rate_lo"].value) == (0, 0, 0)
    assert float(quiet["rate_hi"].value) == pytest.approx(-np.log(stats.norm.sf(1)) / 7, rel=1e-3)
    assert (brief["rate"].mask, brief["start"].mask) == (True, True)


def test_each_source_has_the_ages_of_its_own_knots():
    slow = [seen(1997, 3, 9, "slow"), standing(EPOCHS[:17], "slow")]
    rates = rates_by_source(catalog_of([seen(2001), seen(2003), *slow], draws=32))
    assert rates["start"].jyear[1] == pytest.approx(2002 - 9, abs=1e-3)


def test_one_long_lived_knot_does_not_stretch_the_exposure():
    knots = [seen(2001), seen(2003), seen(2002, oldest=17), standing(EPOCHS)]
    (row,) = rates_by_source(catalog_of(knots, draws=32))
    assert row["exposure"].value == pytest.approx(12, abs=1e-3)


@pytest.mark.parametrize("n", [1, 3, 10])
def test_the_limits_leave_a_sixth_of_the_poisson_counts_beyond_each(n):
    catalog = ejections(S=[1990, *np.linspace(2001, 2009, n)])
    (row,) = rates = rates_by_source(catalog, span=[2000, 2010])
    low, high = (10 * (row["rate"] + d).value for d in (-row["rate_lo"], row["rate_hi"]))
    tails = stats.poisson.sf(n - 1, low), stats.poisson.cdf(n, high)
    assert tails == pytest.approx([stats.norm.sf(1)] * 2, abs=1e-3)
    assert (row["n_outside"], rates.meta["weighted"]) == (1, False)


def test_with_no_record_of_the_monitoring_a_span_is_needed():
    old = catalog_of([seen(2001), seen(2003, source="T")], draws=32)
    del old.meta["monitoring_epochs"]["T"]
    with pytest.warns(vk.VlbikinWarning, match="1 source.* get no rate.*: T"):
        assert rates_by_source(old)["exposure"].mask.tolist() == [False, True]
    del old.meta["monitoring_epochs"]
    with pytest.raises(vk.InputError, match="span="):
        rates_by_source(old)


@pytest.mark.parametrize("extension", ["ecsv", "vot", "fits", "csv", "mrt", "tex"])
def test_the_table_is_written_with_how_it_counts(jets, extension, tmp_path):
    path = tmp_path / f"rates.{extension}"
    vk.io.write_table(rates_by_source(jets), path)
    assert b"quiet" in path.read_bytes()
    assert extension == "csv" or b"Each knot counts as one" in path.read_bytes()
