"""What one parameter alone does to the total cost of a design that is held fixed."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.dependence import dependent_routes
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.operating import operating_cost
from optimizer.model.sites import open_sites
from optimizer.sensitivity.costing import has_capacities
from optimizer.sensitivity.objective import Objective
from optimizer.sensitivity.parameters import Parameter, served_zones, shares_at, with_probabilities

_MOST_MOVED_ALONE = 100


class Effects:
    """Changes from today's total cost of a design."""

    def __init__(self, network: Network, design: Design, objective: Objective) -> None:
        self.network, self.design, self.objective = network, design, objective
        self._today = objective.loss_by_zone(network, design)
        self._zone = served_zones(network)

    def exposed(self) -> Ints:
        """The sources that the design's routes depend on, or with rerouting, its detours may."""
        network, sources = self.network, self.network.sources
        if not self.objective.reroutes(network):
            return np.array([*dependent_routes(network, self.design.routes)], dtype=np.intp)
        plants, dcs = (sites.open for sites in open_sites(network, self.design))
        is_open = {"plants": plants, "dcs": dcs, "zones": network.zone_units > 0}
        usable = sources.exists.copy()
        usable[sources.span["plant"]], usable[sources.span["dc"]] = plants, dcs
        for kind in set(LANE_ENDS) & set(sources.kinds):
            origin, destination = (is_open[end] for end in LANE_ENDS[kind])
            usable[sources.span[kind]] &= (origin[:, None] & destination).ravel()
        return np.flatnonzero(usable)

    def batches(self, sources: Ints) -> list[Ints]:
        """Places among the sources, in groups that one evaluation can tell apart.

        A last leg acts on its own zone alone, so one leg of every zone can move at once. Where
        detours compete for capacity that is only nearly so, and is left to large networks.
        """
        network, zone = self.network, self._zone[sources]
        compete = self.objective.reroutes(network) and has_capacities(network)
        cut_off = network.assumptions.max_failures is not None  # which any failure uses up
        if cut_off or (compete and len(sources) <= _MOST_MOVED_ALONE):
            zone = np.full(len(sources), NONE)
        batches, left = list(np.flatnonzero(zone == NONE)[:, None]), np.flatnonzero(zone != NONE)
        while left.size:
            first = np.unique(zone[left], return_index=True)[1]
            batches.append(left[first])
            left = np.delete(left, first)
        return batches

    def of_batch(self, sources: Ints, probabilities: Floats) -> Floats:
        """[source, value]: the change as each source of a batch alone takes each probability."""
        if not self.objective.is_formula(self.network):
            values, column = np.unique(probabilities, axis=1, return_inverse=True)
            return np.transpose([self._change(sources, each) for each in values.T])[
                :, column.ravel()
            ]
        # c(E) is linear in a source's share of time down, so one step gives every value.
        share = self.network.sources.share[sources]
        far_end = (share < 0.5).astype(float)  # the longer step loses fewer digits
        slope = self._change(sources, far_end) / (far_end - share)
        return (slope * (shares_at(self.network, sources, probabilities.T) - share)).T

    def _change(self, sources: Ints, probabilities: Floats) -> Floats:
        moved = with_probabilities(self.network, sources, probabilities)
        by_zone = self.objective.loss_by_zone(moved, self.design) - self._today
        return by_zone[self._zone[sources]] if len(sources) > 1 else by_zone.sum(keepdims=True)

    def of_factor(self, parameter: Parameter, factors: Sequence[float]) -> Floats:
        def total(value: float) -> float:
            varied = parameter.apply(self.network, value)
            loss = self.objective.loss_by_zone(varied, self.design).sum()
            return operating_cost(varied, self.design).total + loss

        return np.array([total(value) for value in factors]) - total(1.0)


def largest_cause(network: Network, design: Design) -> tuple[str, float] | None:
    """The site, supplier or hazard without whose outages c(E) would fall most, and by how much.

    None if the design depends on fewer than two that can fail, or on too many to try each.
    """
    effects, sources = Effects(network, design, Objective()), network.sources
    exposed = effects.exposed()
    exposed = exposed[sources.share[exposed] > 0]
    sites = [each for each in exposed.tolist() if sources.locate(each)[0] not in LANE_ENDS]
    if len(exposed) < 2 or not 0 < len(sites) <= _MOST_MOVED_ALONE:
        return None
    falls = [-effects.of_batch(np.array([site]), np.zeros((1, 1))).item() for site in sites]
    return sources.name(sites[np.argmax(falls)]), max(falls)
