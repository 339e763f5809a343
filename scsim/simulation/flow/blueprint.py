"""The fixed structure of a flow model: its flows, supply tree and detours, without the outages.

It is built once, and used for every block of years.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import ALL, Bools, Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.sites import open_sites
from scsim.simulation.flow.detours import MOST_DETOURS, Detours, find_detours
from scsim.simulation.flow.flows import DesignFlows, FlowTable, by_product, tabulate_flows
from scsim.simulation.outages.supply_tree import SimulatedSupplyTree, supply_tree


@dataclass(frozen=True, eq=False)
class Blueprint:
    flow_table: FlowTable
    tree: SimulatedSupplyTree
    detours: Detours | None

    @cached_property
    def sources(self) -> list[int]:
        """The sources that are always played. A spare lane is, from when a plan first needs it."""
        open_sites = self.detours.sites_hit if self.detours else {}
        flow_table = self.flow_table
        return sorted(
            {*flow_table.shared_hits, *flow_table.lane_hits, *self.tree.sites_hit, *open_sites}
        )

    @cached_property
    def resources_of_maker(self) -> dict[int, list[int]]:
        """With rerouting: the plant and the products that each maker stands for."""
        resources: dict[int, list[int]] = {}
        for (plant, product), maker in np.ndenumerate(self.tree.maker_of):
            if self.detours:  # plants come first among the sources
                resource = plant + self.detours.places * (product + 1)
                resources.setdefault(int(maker), []).append(resource)
        return resources

    @property
    def sources_and_spare_lanes(self) -> Ints:
        """The sources that can matter."""
        spare = self.detours.spare_lanes if self.detours else np.empty(0, int)
        return np.union1d(self.sources, spare).astype(int)


#: A blueprint, and the designs that it simulates.
Batch = tuple[Blueprint, list[DesignFlows]]


def build_blueprints(network: Network, designs: Sequence[Design], can_fail: Bools) -> list[Batch]:
    """One blueprint for all the designs, or one each if their flows depend on each other.

    Rerouting ties them together, and so does a stock of parts that different products draw on.
    """
    designs = [design.on(network) for design in designs]
    parts, reroute = network.parts, network.assumptions.reroute != "off"
    own_parts = bool((parts.product != ALL).any())
    routes = [design.routes for design in designs]
    if reroute or own_parts:
        routes = [by_product(network, each) for each in routes]
    if reroute or (own_parts and parts.stock_days.any()):
        batches, detours = [], 0
        for design, each in zip(designs, routes, strict=True):
            batches.append(_build_blueprint(network, [each], can_fail, design if reroute else None))
            if found := batches[-1][0].detours:
                detours += found.cost.size
            if detours > MOST_DETOURS and len(designs) > 1:
                raise InputError(
                    f"rerouting is simulated design by design, and {len(designs):,} designs of "
                    f"this size are too many; choose at most {max(1, len(batches) - 1):,}, or set "
                    "reroute to off"
                )
        return batches
    return [_build_blueprint(network, routes, can_fail, None)]


def _build_blueprint(
    network: Network, designs: list[Routes], can_fail: Bools, rerouted: Design | None
) -> Batch:
    output = np.full(network.plants.makes.shape, np.nan)
    if network.parts:
        routes = Routes.join(designs)
        output[routes.plant] = 0.0
        if rerouted:
            output[open_sites(network, rerouted).plants.open] = 0.0
        np.add.at(output, routes.plant, routes.units(network))
    tree = supply_tree(network, output, can_fail)
    flows = tabulate_flows(network, designs, can_fail, tree.maker_of)
    detours = find_detours(network, rerouted, flows[0], can_fail) if rerouted else None
    return Blueprint(flows[0].flow_table, tree, detours), flows
