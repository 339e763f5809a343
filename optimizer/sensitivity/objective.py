"""What total cost means in a what-if study: c(O) with c(E), or with the expected net loss."""

from dataclasses import dataclass

import numpy as np

from optimizer.loss import has_stock, is_plain, net_loss
from optimizer.model.arrays import Floats
from optimizer.model.costs import zone_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import require_choice
from optimizer.model.network import Network
from optimizer.sensitivity.parameters import HIGHEST_TIMED, with_probabilities

OBJECTIVES = ("formula", "net")


@dataclass(frozen=True)
class Objective:
    net: bool = False

    @classmethod
    def named(cls, name: str) -> "Objective":
        return cls(net=require_choice("objective", name, OBJECTIVES) == "net")

    @property
    def best(self) -> str:
        """The name of the design with the least total cost."""
        return "recommended" if self.net else "min-total"

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that it adds to a table of costs."""
        return ("expected_net_loss",) if self.net else ()

    def is_formula(self, network: Network) -> bool:
        """Whether the loss is c(E), as the net loss is with no stock and no rerouting."""
        return not self.net or is_plain(network)

    def reroutes(self, network: Network) -> bool:
        """Whether the loss depends on a design as a whole, and is no sum over its routes."""
        return self.net and network.assumptions.reroute != "off"

    def is_multilinear(self, network: Network) -> bool:
        """Whether the loss is linear in each source's share of time down.

        It is if what is lost at any moment depends only on what is down at that moment.
        """
        delayed = self.reroutes(network) and network.assumptions.reroute_days > 0
        return not self.net or not (has_stock(network) or delayed)

    def loss_by_zone(self, network: Network, design: Design) -> Floats:
        if self.is_formula(network):
            return zone_disruption_cost(network, design)
        return net_loss(recovering(network), design).by_zone


def recovering(network: Network) -> Network:
    """The network with no source always down that has a duration, whose outages could not end."""
    sources = network.sources
    stuck = np.flatnonzero((sources.probability > HIGHEST_TIMED) & ~np.isnan(sources.outage_days))
    return (
        with_probabilities(network, stuck, np.full(len(stuck), HIGHEST_TIMED))
        if stuck.size
        else network
    )
