import numpy as np
import pytest
from matplotlib.text import Text

from scsim.report.labels import label_points
from tests.support.report import drawn, overlapping, shown


def crowd(count, seed):
    x, y = np.random.default_rng(seed).normal(size=(2, count))

    def draw(ax):
        ax.scatter(x, y)
        label_points(ax, x, y, [f"Place {n}" for n in range(count)], avoid=np.c_[x, y])

    return drawn(draw)


@pytest.mark.parametrize("seed", range(3))
def test_labels_in_a_crowd_stay_apart_and_inside_the_axes(seed):
    ax = crowd(60, seed)
    assert overlapping(ax.texts) == []
    assert ax.texts[0].get_visible() and len(shown(ax.texts)) > 30
    for label in shown(ax.texts):
        assert all(ax.bbox.contains(*corner) for corner in Text.get_window_extent(label).corners())


def test_labels_of_one_point_all_show():
    def draw(ax):
        ax.set(xlim=(0, 2), ylim=(0, 2))
        label_points(ax, [1, 1], [1, 1], ["efficient", "min-total"])
        label_points(ax, [1, 1], [1, 1], ["balanced", "robust"])

    ax = drawn(draw)
    assert len(shown(ax.texts)) == 4
    assert overlapping(ax.texts) == []


def test_a_label_keeps_to_the_side_away_from_another_labelled_point():
    def draw(ax):
        ax.set(xlim=(0, 10), ylim=(0, 10))
        label_points(ax, [5, 6], [5, 5], ["A long name of a site", "B"])

    ax = drawn(draw)
    middle = Text.get_window_extent(ax.texts[0]).get_points().mean(axis=0)
    assert ax.transData.inverted().transform(middle)[0] < 5.5


def test_labels_move_when_the_figure_shrinks():
    ax = crowd(25, seed=0)
    ax.figure.set_size_inches(3, 2)
    ax.figure.canvas.draw()
    assert shown(ax.texts) and overlapping(ax.texts) == []
