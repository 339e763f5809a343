"""Figures drawn in memory, and networks with awkward names, for the report's tests."""

from dataclasses import replace
from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from scsim.report.style import style
from tests.support.networks import hand_network

MARKUP = '</script><img src=x onerror="window.injected=1"><b>'


def drawn(draw, size=(6.4, 4.2)):
    """The axes of a figure that `draw` filled, laid out and rendered."""
    with style():
        figure = Figure(figsize=size, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        ax = figure.add_subplot()
        draw(ax)
        canvas.draw()
    return ax


def shown(texts):
    return [text for text in texts if text.get_visible() and text.get_text()]


def overlapping(texts):
    """The pairs of visible texts whose boxes meet. Leader lines do not count."""
    boxes = [(text.get_text(), Text.get_window_extent(text)) for text in shown(texts)]
    return [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)]


def renamed(network, table, ids, names=None):
    rows = replace(getattr(network, table), ids=tuple(ids), names=tuple(names or ids))
    return replace(network, **{table: rows})


def awkward_network():
    """The hand network, with markup, a formula, quotes and Chinese in its names."""
    network = renamed(hand_network(), "dcs", [MARKUP, "=1+1"])
    network = renamed(network, "zones", ['a "b", c', "北京", r"$\frac$"])
    return replace(network, about=replace(network.about, name=MARKUP, note=MARKUP, currency="$"))
