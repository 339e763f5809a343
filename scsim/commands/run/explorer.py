"""What the page's script needs to slide along a front: its designs, their maps and their files."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from scsim.files import table_bytes
from scsim.formats import exact_money, money, percent
from scsim.report.map_data import map_routes, open_site_sizes
from scsim.report.picture import Frame

MOST_DESIGNS, MOST_ROUTES = 2_000, 120_000  # the routes of all the designs together
_MOST_DISTINCT_ROUTES = 10_000  # each takes about 60 bytes of the page


@dataclass(frozen=True, eq=False, kw_only=True)
class SliderFront:
    """A front as its slider offers it."""

    design_at: Callable[[int], Design]  # by row; a large front builds only those asked for
    labels: Sequence[int | str]  # each one's id on the front, or else its name
    points: tuple[Floats, Floats]  # where each stands in the front's figure
    costs: Mapping[str, Floats]  # by heading
    named: Mapping[str, int]  # rows by name
    start: str  # the name of the design that is shown first, and that the others are compared with
    ends: tuple[str, str]  # what lies each way along the slider


def slider_data(
    network: Network, front: SliderFront, frame: Frame, worst_risk: float
) -> dict[str, Any]:
    """One slider's designs. Each lists the routes that it adds to, or drops from, the one before.

    Args:
        frame: That of the front's picture, on which the script marks the chosen design.
        worst_risk: Where the scale of risk ends on the page's other maps.
    """
    most = min(MOST_DESIGNS, MOST_ROUTES // max(len(front.design_at(0).routes), 1))
    while True:
        rows = offered_rows(front, most)
        designs = [front.design_at(row).on(network) for row in rows]
        headings, routes, chosen = _pooled_routes(network, designs)
        if len(routes) <= _MOST_DISTINCT_ROUTES or len(rows) <= len(front.named):
            break
        most = len(rows) // 2
    pixels = frame.locate(*(axis[rows] for axis in front.points)).round(1).tolist()
    beyond = any(risk > worst_risk * 1.001 for _, _, _, risk in routes)
    return {
        "designs": [
            {"id": front.labels[row], "at": at, "swaps": np.setxor1d(before, after).tolist()}
            | _costs(front, row)
            | {"open": open_site_sizes(network, design)}
            for row, at, design, before, after in zip(
                rows.tolist(), pixels, designs, [chosen[0][:0], *chosen], chosen, strict=False
            )
        ],
        "headings": headings,
        "routes": routes,
        "named": {name: front.labels[row] for name, row in front.named.items()},
        "start": front.start,
        "ends": front.ends,
        "size": len(front.labels),
        "costs": list(front.costs),
        "worst_risk": worst_risk,
        "worst_risk_text": percent(worst_risk) + (" or more" if beyond else ""),
    }


def offered_rows(front: SliderFront, most: int) -> Ints:
    """The rows of the front that the slider offers: all, or the named and an even spread."""
    if len(front.labels) <= most:
        return np.arange(len(front.labels))
    along = sum(np.abs(axis - axis[0]) / (np.ptp(axis) or 1) for axis in front.points)
    assert isinstance(along, np.ndarray)
    spread = np.searchsorted(along, np.linspace(0, along[-1], max(most - len(front.named), 0)))
    return np.union1d(spread, list(front.named.values()))


def _pooled_routes(
    network: Network, designs: Sequence[Design]
) -> tuple[list[str], list[tuple[list[str], list[int], float, float]], list[Ints]]:
    """The rows of the designs' files, each once: the headings, the rows, and each design's rows.

    A row is its cells, as a saved file holds them, then its route's sites, units and risk.
    """
    frames = [design.to_frame() for design in designs]
    table = pd.concat(frames, ignore_index=True)
    sizes = [len(frame) for frame in frames]
    # A design's routes come first in its file. The other rows, with no zone, draw nothing.
    is_route = (table["zone"] != "").to_numpy()
    routes = Routes.join([design.routes for design in designs])
    zone = np.full(len(table), len(network.zones.ids))
    zone[is_route] = routes.zone
    group = table.groupby(list(table), dropna=False, sort=False).ngroup().to_numpy()
    _, firsts, pooled = np.unique(zone * len(table) + group, return_index=True, return_inverse=True)
    text = table_bytes(table.iloc[firsts]).decode("utf-8-sig")
    headings, *cells = csv.reader(io.StringIO(text, newline=""))
    routes = routes[np.cumsum(is_route)[firsts[is_route[firsts]]] - 1]
    rows = [(row, *drawn) for row, drawn in zip(cells, map_routes(network, routes), strict=False)]
    rows += [(row, [], 0.0, 0.0) for row in cells[len(rows) :]]
    return headings, rows, np.split(pooled, np.cumsum(sizes)[:-1])


def _costs(front: SliderFront, row: int) -> dict[str, list[str]]:
    """A design's costs as text, so that the script need not know how money is written."""
    costs, start = front.costs.values(), front.named[front.start]
    changes = [cost[row] - cost[start] for cost in costs]
    return {
        "costs": [exact_money(cost[row]) for cost in costs],
        "changes": [
            ("+" if change > 0 else "−") + money(abs(change)) if change else f"as {front.start}"
            for change in changes
        ],
    }
