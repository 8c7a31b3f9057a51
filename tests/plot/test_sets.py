from functools import partial

import astropy.units as u
import numpy as np
import pytest
from drawn import jet, moving, new_axes, radial
from helpers import catalog_of
from matplotlib.image import imread

import vlbikin as vk
from vlbikin.plot import sets


def drawn(recipe):
    return np.ravel(recipe.draw(ax=new_axes(recipe.rows, recipe.panels)))


def test_the_data_decide_the_figures():
    knots = [moving("A", 2004.0, 1.0, flux=np.ones(6) * u.Jy), moving("B", 2005.0, 1.0)]
    components = vk.ComponentCollection(knots)
    kinds = ["separation", "sky", "montage", "jet", "knots", "tracks"]
    kinds += ["flux_time", "flux_distance", "angle_time", "angle_distance"]
    assert list(sets.source_figures(components)) == [f"{kind}_S" for kind in kinds]
    figures = sets.catalog_figures(components, catalog_of(components, draws=10), None, "mjd")
    extra = {"features_S", "ejection_S_A", "ejection_S_B", "residuals_S_A", "residuals_S_B"}
    assert set(figures) == {f"{kind}_S" for kind in kinds} | extra
    for name in ("separation_S", "features_S", "flux_time_S", "ejection_S_A", "residuals_S_A"):
        assert drawn(figures[name])[-1].get_xlabel().endswith("(MJD)"), name
    assert drawn(figures["knots_S"])[0].figure.get_supxlabel().endswith("(MJD)")
    assert drawn(figures["tracks_S"])[0].xaxis_inverted()
    assert drawn(figures["jet_S"])[0].get_xlabel().startswith("Along the jet")
    assert not drawn(figures["features_S"])[0].child_axes
    [ax] = drawn(figures["angle_distance_S"])
    assert (ax.get_xlabel()[:10], ax.get_ylabel()) == ("Separation", "Position angle (deg)")


def test_separations_without_angles_get_no_sky():
    components = vk.ComponentCollection([radial("a"), radial("b")])
    assert list(sets.source_figures(components)) == ["separation_S", "knots_S"]


def test_many_knots_are_shared_among_pages():
    components = vk.ComponentCollection(moving(n, 2004.0, 1.0) for n in range(1, 32))
    figures = sets.source_figures(components)
    pages = [figures[name] for name in ("knots1_S", "knots2_S")]
    names = [name for page in pages for name in page.draw.keywords["features"]]
    assert names == [str(n) for n in range(1, 32)]
    assert [(page.rows, page.panels) for page in pages] == [(4, 4), (4, 4)]


def test_a_survey_gets_only_the_population(survey, catalog):
    figures = sets.catalog_figures(survey.components, catalog, None, "mjd")
    assert list(figures) == ["epochs", "counts", "errors", "comparison"]
    labels = [drawn(figures[name])[0].get_xlabel() for name in ("epochs", "errors", "comparison")]
    assert [label.split()[-1] for label in labels] == ["(MJD)", "(d)", "(MJD)"]


def test_a_page_of_panels_is_written(tmp_path):
    recipe = sets.source_figures(*jet())["knots_S"]
    sets.save_figures({"page": recipe}, [tmp_path / "page.png"], overwrite=False)
    assert imread(tmp_path / "page.png").shape[1] == round(200 * recipe.size[0])


@pytest.mark.parametrize("name", ["separation_S", "knots_S"])
def test_figures_saved_without_keys_are_those_drawn_without(tmp_path, name):
    recipe = sets.source_figures(*jet())[name]
    plain = recipe._replace(draw=partial(recipe.draw, legend=False))
    pictures = []
    for one, legend in ((recipe, True), (recipe, False), (plain, True)):
        sets.save_figures({name: one}, [tmp_path / "a.png"], True, legend)
        pictures.append(imread(tmp_path / "a.png").tobytes())
    assert pictures[0] != pictures[1] == pictures[2]
