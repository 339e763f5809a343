"""The expected net loss: margin lost despite stock and rerouting, plus the cost of rerouting.

It is built in three steps: what stock alone would leave short (`stock`), what detours change
(`rerouting`), and what their capacities take back (`spare_capacity`). Each step's file says what it
covers and when it is exact. A caller asks `covers(network)` whether the formulas describe a
network's model at all, and `NetLoss.exact` whether one figure is exact. `max_failures` cuts off
c(E) only, and plays no part here.
"""

from dataclasses import dataclass, field

import numpy as np

from optimizer.loss.coverage import covers
from optimizer.loss.detours import DetourTable, open_chains
from optimizer.loss.rerouting import losses_with_detours
from optimizer.loss.spare_capacity import capacity_losses
from optimizer.loss.stock import losses_with_stock
from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes

__all__ = ["NetLoss", "covers", "has_stock", "is_plain", "net_loss", "route_losses"]


@dataclass(frozen=True, eq=False)
class NetLoss:
    """A design's expected net loss, in money a year."""

    lost_margin: float
    reroute_cost: float
    exact: bool  # or else an estimate
    by_zone: Floats = field(repr=False)

    @property
    def total(self) -> float:
        return self.lost_margin + self.reroute_cost


def net_loss(network: Network, design: Design, *, quick: bool = False) -> NetLoss:
    """The expected net loss of a design in the flow model.

    Args:
        network: Gives the risks, the stock and the rule for rerouting. Under the order model the
            figure is still the flow model's, and is not exact.
        design: Its routes carry the flows, and its open sites, standbys included, offer the
            detours.
        quick: For searches. It leaves out the smallest terms, and is not exact if there were any.
    """
    design = design.on(network)
    routes = design.routes
    if network.assumptions.reroute == "off":
        losses = losses_with_stock(network, routes, quick=quick)
    else:
        chains, all_listed = open_chains(network, design)
        detours = DetourTable.of(network, routes, chains)
        losses = losses_with_detours(detours, quick=quick)
        losses = losses.plus(capacity_losses(detours, design, quick=quick), exact=all_listed)
    by_zone = np.bincount(routes.zone, losses.total, len(network.zones.ids)).astype(float)
    return NetLoss(float(losses.lost.sum()), float(losses.paid.sum()), losses.exact, by_zone)


def route_losses(network: Network, routes: Routes, *, quick: bool = False) -> Floats:
    """[route]: the margin lost a year with stock alone."""
    return losses_with_stock(network, routes, quick=quick).lost


def has_stock(network: Network) -> bool:
    return any(table.stock_days.any() for table in (network.zones, network.dcs, network.parts))


def is_plain(network: Network) -> bool:
    """Whether there is neither stock nor rerouting, so that the net loss is c(E)."""
    return network.assumptions.reroute == "off" and not has_stock(network)
