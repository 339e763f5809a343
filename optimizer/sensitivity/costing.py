"""Costs, ties and capacities of designs that are carried from one variant to another."""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network

ROUNDING = 1e-9  # the share by which a load may pass its capacity


def cost_designs(costs: PathCosts, designs: Sequence[Design]) -> tuple[Floats, Floats]:
    """The c(O) and c(E) of each design."""
    return costs.evaluate(
        np.array([d.dc_of_zone for d in designs]), np.array([d.plant_of_dc for d in designs])
    )


def cheapest(totals: Floats) -> Bools:
    """Which total costs tie for the least, along the last axis. An infeasible design's is inf."""
    least = totals.min(axis=-1, keepdims=True)
    return np.isfinite(totals) & (totals <= least * (1 + SAME_POINT))


def demand_limit(network: Network, design: Design) -> float:
    """The greatest factor on demand at which a design stays within every capacity."""
    limit = math.inf
    for site_of_zone, capacity in (
        (design.dc_of_zone, network.dcs.capacity),
        (design.plant_of_zone, network.plants.capacity),
    ):
        load = np.bincount(site_of_zone, network.zone_units, minlength=len(capacity))
        limit = float(np.min(capacity[load > 0] / load[load > 0], initial=limit))
    return limit


def is_protected(network: Network) -> bool:
    """Whether stock or rerouting makes the real loss differ from c(E)."""
    stocked = network.zones.stock_days.any() or network.dcs.stock_days.any()
    return bool(stocked) or network.assumptions.reroute != "off"
