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


def write_hand_network(folder):
    """`hand_network` as files, with a plant risk of 0.05 and a design of one's own beside it."""
    tables = {
        "products": "product,margin\nunit,10",
        "plants": "plant,disruption_probability\nP0,0.05",
        "dcs": "dc,fixed_cost,disruption_probability\nD0,50,0.1\nD1,80,0.02",
        "demand": "zone,product,quantity\nZ0,unit,100\nZ1,unit,200\nZ2,unit,300",
        "outbound": "dc,zone,unit_cost\nD0,Z0,1\nD0,Z1,2\nD0,Z2,5\nD1,Z0,4\nD1,Z1,3\nD1,Z2,1",
    }
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    (folder.parent / "my design.csv").write_text("zone,dc,plant\nZ0,D1,P0\nZ1,D0,P0\nZ2,D1,P0\n")
