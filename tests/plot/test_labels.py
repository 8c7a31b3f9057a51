import numpy as np
import pytest
from drawn import new_axes, overlapping, points, shown_labels, words

from vlbikin import plot
from vlbikin.plot.labels import Label, add_labels


def assert_clear(ax, boxes):
    assert not overlapping(boxes)
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_labels_at_one_point_part_and_part_again_after_a_change():
    ax = new_axes()
    ax.plot([], label="A legend that lies on the labels")
    legend = ax.legend(loc="lower left", bbox_to_anchor=(0.5, 0.5))
    ax.set(xlim=(0, 2), ylim=(0, 2))
    add_labels(ax, [Label(f"K{i}", np.array([[1.0, 1.0]])) for i in range(12)])
    for size, dpi in (((7, 4.6), 72), ((3, 3), 150)):
        ax.figure.set(size_inches=size, dpi=dpi)
        boxes = list(shown_labels(ax).values())
        assert len(boxes) == 12
        assert_clear(ax, boxes)
        assert not legend.get_window_extent().count_overlaps(boxes)


def test_a_label_avoids_the_data_and_follows_the_view():
    ax = new_axes()
    ax.set(xlim=(-1, 1), ylim=(-1, 1))
    cloud = np.random.default_rng(0).uniform((-0.3, 0), (0.3, 0.3), (4000, 2))
    add_labels(ax, [Label("K", np.array([[0.0, 0.0], [5.0, 5.0]]))], cloud)
    [(text, box)] = shown_labels(ax).items()
    assert text.xy == (0, 0)
    assert not box.count_contains(ax.transData.transform(cloud))
    ax.set(xlim=(4, 6), ylim=(4, 6))
    assert [text.xy for text in shown_labels(ax)] == [(5, 5)]
    ax.set_xlim(8, 9)
    assert not shown_labels(ax)
    assert "No room" not in words(ax)


def test_labels_that_find_no_room_are_counted():
    ax = new_axes(size=(2, 1))
    add_labels(ax, [Label(f"Knot {i}", np.array([[0.5, 0.5]])) for i in range(30)])
    boxes = list(shown_labels(ax).values())
    assert f"No room for {30 - len(boxes)} labels" in words(ax)
    assert_clear(ax, [*boxes, ax.texts[-1].get_window_extent()])


@pytest.mark.parametrize("draw", [plot.plot_separation, plot.plot_sky_tracks])
@pytest.mark.parametrize("source", ["0430+052", "0415+379"])
def test_every_knot_of_a_crowded_source_is_labelled(mojave, mojave_catalog, source, draw):
    options = {} if draw is plot.plot_separation else {"highlight": "all"}
    ax = draw(mojave, mojave_catalog, source=source, ax=new_axes(), **options)
    labels = shown_labels(ax)
    assert {text.get_text() for text in labels} == {k.feature for k in mojave[source].fitted()}
    assert_clear(ax, list(labels.values()))
    for text in labels:
        assert (points(ax, f"_fit {text.get_text()}") == text.xy).all(axis=1).any()
    if draw is plot.plot_separation:  # and none lies among the epochs
        assert min(box.y0 for box in labels.values()) >= ax.transData.transform((2000, 0))[1]
    assert not overlapping([item.get_window_extent() for item in (ax, ax.get_legend(), ax.title)])
