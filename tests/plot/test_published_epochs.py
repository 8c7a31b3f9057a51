import numpy as np
import pytest
from drawn import artists, key, moving, new_axes, points, shown_labels
from numpy.testing import assert_allclose

import vlbikin as vk
from vlbikin import plot
from vlbikin.association import LightCurve

CURVE = LightCurve([2000, 2005, 2015], [1, 2, 3])


@pytest.fixture
def published(tmp_path):
    """The data below have A alone, and C has no error."""
    path = tmp_path / "epochs.csv"
    path.write_text("source,knot,T0,T0_err\nS,A,2004.5,0.2\nS,B,2008.5,0.3\nS,C,2012.5,\n")
    with pytest.warns(vk.VlbikinWarning, match="taken as zero"):
        return vk.EjectionCatalog.read(path)


def test_they_are_named_and_shaded_with_or_without_positions(published):
    knots = [moving("A", 2004.0, 1.0)]
    upper, lower = plot.plot_separation(knots, published, light_curve=CURVE, ax=new_axes())
    assert_allclose(points(upper, "_traced back A")[[0, -1]], [[2004.5, 0], [2006, 2]], atol=0.005)
    assert any(text.endswith("68% (published)") for text in key(upper))
    for ax in (lower, plot.plot_light_curve(CURVE, published, ax=new_axes())):
        assert {label.get_text() for label in shown_labels(ax)} == set("ABC")
        bands = [artists(ax)[f"_band {name}"] for name in "ABC"]
        found = [(band.get_x(), band.get_width()) for band in bands]
        assert_allclose(found, [(2004.3, 0.4), (2008.2, 0.6), (2012.5, 0)], atol=0.005)
        assert not ax.child_axes  # there is no P_ej for a colour bar


def test_their_histograms_hold_them_all(published):
    assert np.sum(artists(plot.plot_epochs(published, ax=new_axes()))["All (3)"].get_data()[0]) == 3
    assert "All (3)" in key(plot.plot_epoch_errors(published, ax=new_axes()))


def test_what_needs_tracks_says_so(published):
    with pytest.raises(vk.InputError, match="no tracks to draw; give the components"):
        plot.plot_separation(None, published, light_curve=CURVE)
    with pytest.raises(vk.InputError, match="no P_ej to count by"):
        plot.plot_counts(published, ax=new_axes())
