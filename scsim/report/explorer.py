"""What the page's script needs to walk along a front: its designs, their maps and their files."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from optimizer.model.arrays import Ints
from optimizer.model.design import Design
from optimizer.model.disruption import break_probability
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network
from scsim.files import table_bytes
from scsim.formats import exact_money, money, percent
from scsim.report.figures.maps import THINNEST_FLOW, WIDEST_FLOW, worst_zone_risk
from scsim.report.layout import site_layout
from scsim.report.picture import Frame
from scsim.report.style import RISK_COLOURS, shorten

# Each zone of each design takes about three bytes of the page.
MOST_DESIGNS, MOST_ASSIGNMENTS = 2_000, 250_000
_COLOUR_STEPS = 24


def explorer_data(front: Front, frame: Frame, mapped: Sequence[Design]) -> dict[str, Any]:
    """The data of explorer.js.

    Args:
        frame: That of the front's picture, on which the script marks the chosen design.
        mapped: The designs with a map of their own on the page, whose scale of risk is shared.
    """
    network, rows = front.network, offered_rows(front)
    paths, choices = _paths(front, rows)
    pixels = frame.locate(front.operating_cost[rows], front.expected_disruption_cost[rows])
    worst = worst_zone_risk(network, mapped)
    beyond = any(risk > worst * 1.001 for ways in paths for _, _, risk in ways)
    named = {name: front.id_of(name) for name in DESIGN_NAMES}
    return {
        "designs": [
            {"id": row + 1, "at": at, "paths": choice, **_costs(front, row, named["min-total"] - 1)}
            for row, at, choice in zip(
                rows.tolist(), pixels.round(1).tolist(), choices, strict=True
            )
        ],
        "named": named,
        "paths": paths,
        "sites": _sites(network, front.design("min-total")),
        "existing": np.flatnonzero(network.dcs.existing).tolist(),
        "units": network.zone_units.tolist(),
        "widths": [THINNEST_FLOW, WIDEST_FLOW],
        "colours": [to_hex(RISK_COLOURS(step)) for step in np.linspace(0, 1, _COLOUR_STEPS)],
        "worst_risk": worst,
        "worst_risk_text": percent(worst) + (" or more" if beyond else ""),
    }


def offered_rows(front: Front) -> Ints:
    """The rows of the front that the slider offers: all, or the named and an even spread."""
    most = max(2 * len(DESIGN_NAMES), MOST_ASSIGNMENTS // len(front.network.zones.ids))
    most = min(most, MOST_DESIGNS)
    if len(front) <= most:
        return np.arange(len(front))
    along = front.robustness - front.efficiency  # rises from -1 to 1
    spread = np.searchsorted(along, np.linspace(-1, along[-1], most - len(DESIGN_NAMES)))
    return np.union1d(spread, [front.id_of(name) - 1 for name in DESIGN_NAMES])


def _paths(front: Front, rows: Ints) -> tuple[list[list[tuple[int, int, float]]], list[list[int]]]:
    """Each zone's distinct (dc, plant, risk), and which of them each design gives the zone."""
    network, dc = front.network, front.dc_of_zone[rows].astype(np.intp)
    plant = np.take_along_axis(front.plant_of_dc[rows], dc, axis=1).astype(np.intp)
    risk = break_probability(network, plant, dc, np.arange(dc.shape[1]))
    route = dc * len(network.plants.ids) + plant
    paths, choices = [], np.empty_like(route)
    for zone in range(dc.shape[1]):
        _, firsts, choices[:, zone] = np.unique(
            route[:, zone], return_index=True, return_inverse=True
        )
        paths.append(
            [(int(dc[i, zone]), int(plant[i, zone]), float(f"{risk[i, zone]:.4g}")) for i in firsts]
        )
    return paths, choices.tolist()


def _costs(front: Front, row: int, best: int) -> dict[str, Any]:
    """A design's costs as text, so that the script need not know how money is written."""
    operating, disruption = front.operating_cost, front.expected_disruption_cost
    costs = (operating[row], disruption[row], operating[row] + disruption[row])
    changes = (operating[row] - operating[best], disruption[row] - disruption[best])
    return {
        "costs": [exact_money(cost) for cost in costs],
        "changes": [_signed(change) for change in (*changes, sum(changes))],
    }


def _signed(change: float) -> str:
    return "as min-total" if change == 0 else ("+" if change > 0 else "−") + money(abs(change))


def _sites(network: Network, design: Design) -> dict[str, Any]:
    """For each table, its sites' names, their cells in a design file, and their places."""
    layout = site_layout(network, design)
    corner, extent = layout.points.min(axis=0), np.ptp(layout.points, axis=0)
    sites: dict[str, Any] = {
        "geographic": layout.geographic,
        "extent": (extent / extent.max()).tolist(),
    }
    for kind in ("plants", "dcs", "zones"):
        table = getattr(network, kind)
        sites[kind] = {
            "names": [shorten(name, 40) for name in table.names],
            "cells": _file_cells(table.ids),
            "at": ((getattr(layout, kind) - corner) / extent.max()).round(4).tolist(),
        }
    return sites


def _file_cells(ids: Sequence[str]) -> list[str]:
    """Ids as a saved design file holds them, guarded against being read as formulas."""
    text = table_bytes(pd.DataFrame({"id": ids})).decode("utf-8-sig")
    return [cell for (cell,) in csv.reader(io.StringIO(text, newline=""))][1:]
