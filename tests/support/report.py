"""Figures drawn in memory, and networks with awkward names, for the report's tests."""

import html
import re
from dataclasses import replace
from itertools import combinations
from urllib.parse import unquote_to_bytes

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from benchmarks.networks import build_network
from optimizer.model.arrays import ALL, NONE
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from optimizer.model.tables import Lanes, Sizes
from scsim.commands.output.catalogue import charts
from scsim.commands.output.page import render_report
from scsim.report.chart import Chart
from scsim.report.picture import png_bytes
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


def blank_pictures(result, workers=1):
    """In place of `pictures`, for a test that looks at none of them."""
    return dict.fromkeys(charts(result), png_bytes(Chart("", "", lambda ax: ax, (1, 1))))


def page_without_figures(result):
    return render_report(result, blank_pictures(result))


def held_files(page):
    """The files that a page's links hold, by name. No link may need a file beside the page."""
    links = [html.unescape(link) for link in re.findall(r'href="(.*?)"', page)]
    anchors = {f"#{html.unescape(name)}" for name in re.findall(r'id="(.+?)"', page)}
    assert [link for link in links if not link.startswith("data:") and link not in anchors] == []
    found = re.findall(r'href="data:text/csv;charset=utf-8,(.*?)" download="(.+?)"', page)
    return {html.unescape(name): unquote_to_bytes(content) for content, name in found}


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


def hub_network(placed=True):
    """In Europe: D0 is a hub for D1 and D2, D1 has two sizes, and P1 may ship straight to Z2."""
    places = {
        "P": [[45.5, 9.2], [52.2, 21]],
        "D": [[50.1, 8.7], [48.9, 2.4], [53.6, 10], [41.4, 2.2]],
        "Z": [[51.5, -0.1], [47.2, -1.6], [59.3, 18.1]],
    }
    network = build_network(
        demand=[[100, 100], [400, 0], [300, 100]],
        margin=10,
        plants=2,
        fixed_cost=[10, 20, 30, 40],
        outbound_listed=[False, True, True, True],
        outbound_freight=[0, 1, 2, 3],
        dc_probability=[0.1, 0.2, 0, 0.01],
        coordinates={kind: np.array(at) for kind, at in places.items()} if placed else None,
    )

    def lanes(shape, *pairs):
        listed = np.zeros(shape, dtype=bool)
        listed[tuple(zip(*pairs, strict=True))] = True
        return replace(Lanes.none(*shape, 2), listed=listed)

    sizes = Sizes(
        site=np.array([1, 1]),
        names=("small", "large"),
        fixed_cost=np.array([20.0, 25]),
        capacity=np.array([300.0, 900]),
    )
    return replace(
        network,
        dcs=replace(network.dcs, sizes=sizes),
        transfer=lanes((4, 4), (0, 1), (0, 2)),
        direct=lanes((2, 3), (1, 2)),
    ).adjust(sourcing="split")


def hub_design(network):
    """Z0 is split between D1 and D2, Z2 gets one product directly, and D3 is a standby."""
    routes = [
        (0, ALL, 0, (0, 1), 0.25),
        (0, ALL, 0, (0, 2), 0.75),
        (1, ALL, 0, (0, 1), 1),
        (2, 0, 1, (), 1),
        (2, 1, 0, (0, 2), 1),
    ]
    standby = Routes.from_rows([(NONE, ALL, 0, (3,), 1)])
    return Design.of(network, Routes.from_rows(routes), standby=standby, name="hubs")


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
