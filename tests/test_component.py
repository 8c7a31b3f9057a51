import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from helpers import CORE, jyear, straight_knot

import vlbikin as vk

GOOD = {
    "source": "3C 273",
    "feature": 7,
    "epochs": jyear([2003.0, 2001.0, 2002.0, 2004.0]),
    "x": [0.31, 0.1, 0.2, 0.39] * u.mas,
    "y": [-0.9, -0.3, -0.62, -1.2] * u.mas,
}


def test_rows_are_kept_together_in_order_of_time():
    knot = vk.Component(**GOOD, flux=[3, 1, 2, np.nan] * u.mJy, size=[3, 1, 2, 4] * u.mas)
    assert (knot.source, knot.feature, knot.n_obs, knot.x_err) == ("3C 273", "7", 4, None)
    assert list(knot.epochs.jyear) == [2001, 2002, 2003, 2004]
    assert list(knot.x.value) == [0.1, 0.2, 0.31, 0.39]
    np.testing.assert_allclose(knot.flux.to_value(u.mJy), [1, 2, 3, np.nan])
    assert list(knot.size.value) == [1, 2, 3, 4]
    assert knot.position_angle[0].value == pytest.approx(161.565, abs=1e-3)


def test_other_units_and_time_formats_change_nothing():
    other = {
        "epochs": Time(GOOD["epochs"].tai.mjd, format="mjd", scale="tai"),
        "x": GOOD["x"].to(u.deg),
        "y": list(GOOD["y"].to(u.uas)),
    }
    a, b = (vk.Component(**given).ejection(CORE) for given in (GOOD, GOOD | other))
    assert b.epoch.jyear == pytest.approx(a.epoch.jyear, abs=1e-9)
    assert b.probability == pytest.approx(a.probability, abs=1e-9)


def test_a_shift_in_time_shifts_the_epoch_and_nothing_else():
    early, late = (straight_knot(t_ej, miss=0.1).ejection(CORE) for t_ej in (1990.0, 2013.5))
    assert late.epoch.jyear - early.epoch.jyear == pytest.approx(23.5, abs=1e-9)
    assert late.probability == pytest.approx(early.probability, abs=1e-9)


def test_utc_is_converted_as_astropy_does_even_before_1960():
    knot = vk.Component(
        **GOOD | {"epochs": ["2001-01-01", "2006-03-09", "2017-05-01", "2020-02-29"]}
    )
    assert knot.epochs[1].isot == "2006-03-09T00:01:05.184"
    assert vk.Component(**GOOD | {"epochs": [1950.0, 1951, 1952, 2100]}).n_obs == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [1, 2, 3, 4]}, "x needs a unit"),
        ({"y": [1, np.nan, 3, 4] * u.mas}, r"3C 273 feature 7: y\[1\] is masked, NaN"),
        ({"y": [1, 1e300, 3, 4] * u.mas}, "impossibly large"),
        ({"x": [1, 2, 3] * u.mas}, "there are 4 epochs"),
        ({"x_err": -1 * u.mas, "y_err": 1 * u.mas}, "errors must be positive"),
        ({"x_err": 1 * u.mas}, "both x_err and y_err"),
        ({"epochs": [2001.0, 2002, 2001, 2003]}, r"epochs\[0\] and epochs\[2\] are the same"),
        ({"epochs": [2001.0, np.nan, 2002, 2003]}, r"epochs\[1\] is masked"),
        ({"epochs": [55000, 55100, 55200, 55300]}, "format='mjd'"),
        ({"feature": " "}, "feature name is empty"),
        ({"source": "a\nb"}, "control character"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises((vk.InputError, u.UnitsError), match=message):
        vk.Component(**GOOD | change)


def test_collection_lookup_order_and_filters():
    names = [("B", "C10"), ("B", "C2"), ("A", "10"), ("A", "9")]
    knots = [
        straight_knot(source=s, feature=f, n=5 + i, robust=i > 0) for i, (s, f) in enumerate(names)
    ]
    collection = vk.ComponentCollection(knots)
    assert [knot.feature for knot in collection] == ["9", "10", "C2", "C10"]
    assert collection["A", 10] is knots[2]
    assert ("A", 9) in collection
    assert "C" not in collection
    assert collection.sources == ["A", "B"]
    assert len(collection["B"]) == 2
    assert [k.feature for k in collection.select(robust=False)] == ["C10"]
    assert [k.feature for k in collection.select(lambda k: k.n_obs < 8, min_epochs=7)] == ["10"]
    with pytest.raises(KeyError, match="it has 9, 10"):
        collection["A", 11]
    with pytest.raises(KeyError, match="no source named 'Z'"):
        collection.select(source=["A", "Z"])
    with pytest.raises(vk.InputError, match="given twice"):
        vk.ComponentCollection(knots * 2)


def test_options_make_a_new_collection():
    collection = vk.ComponentCollection([straight_knot(), straight_knot(feature=2, n=4)])
    assert len(collection.fitted()) == 1
    forced = collection.with_options(model="accelerated", min_epochs=4)
    assert [knot.trajectory.model for knot in forced.fitted()] == ["accelerated"] * 2
    assert collection["S", 1].trajectory.model == "linear"
    with pytest.raises(vk.InputError, match="model must be one of"):
        collection.with_options(model="cubic")
