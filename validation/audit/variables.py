"""The paper's decision variables (Section 2.1), and how a design's routes give them values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.routes import Routes

#: What each kind of lane leaves and reaches.
ENDS = {
    "inbound": ("plant", "dc"),
    "transfer": ("dc", "dc"),
    "outbound": ("dc", "zone"),
    "direct": ("plant", "zone"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Variables:
    """A solution as the paper states it, with more kinds of lane. It can break any constraint."""

    links: dict[str, Bools]  # V, by kind of lane: [origin, destination]
    flows: dict[str, Floats]  # Q, by kind of lane: [origin, destination, product]
    production: Floats  # R(N,a), [plant, product]
    standby: dict[str, Bools]  # by "plant" and "dc": kept open with no need to ship
    sizes: Mapping[tuple[str, str], str] = field(default_factory=dict)

    @classmethod
    def from_routes(
        cls, network: Network, routes: Routes, sizes: Mapping[tuple[str, str], str] | None = None
    ) -> "Variables":
        """Walk each route from its plant to its zone. One with no zone keeps its sites open."""
        demand, delivers = network.zones.demand, routes.zone != NONE
        product = routes.product[:, None]
        carried = (product == ALL) | (product == np.arange(demand.shape[1]))
        units = np.where(
            delivers[:, None] & carried, demand[routes.zone] * routes.share[:, None], 0
        )
        links = {kind: np.zeros(network.lanes(kind).listed.shape, dtype=bool) for kind in ENDS}
        flows = {kind: np.zeros((*link.shape, demand.shape[1])) for kind, link in links.items()}

        def move(kind: str, origin: Ints, destination: Ints, moves: Bools) -> None:
            moves = moves & (origin != NONE) & (destination != NONE)
            links[kind][origin[moves], destination[moves]] = True
            np.add.at(flows[kind], (origin[moves], destination[moves]), units[moves])

        at = np.full(len(routes.zone), NONE)
        for from_plant, from_dc, place in [
            *(("inbound", "transfer", dc) for dc in routes.dcs.T),
            ("direct", "outbound", routes.zone),
        ]:
            move(from_plant, routes.plant, place, at == NONE)
            move(from_dc, at, place, at != NONE)
            at = np.where(place != NONE, place, at)
        standby = {
            "plant": np.isin(np.arange(len(network.plants.ids)), routes.plant[~delivers]),
            "dc": np.isin(np.arange(len(network.dcs.ids)), routes.dcs[~delivers]),
        }
        made = flows["inbound"].sum(axis=1) + flows["direct"].sum(axis=1)
        return cls(links=links, flows=flows, production=made, standby=standby, sizes=sizes or {})

    def leaving(self, site: str) -> Floats:
        """[site, product]: the units that each plant, or each DC, ships."""
        return np.sum(
            [np.einsum("odp->op", self.flows[k]) for k in ENDS if ENDS[k][0] == site], axis=0
        )

    def arriving(self, site: str) -> Floats:
        """[site, product]: the units that each DC, or each zone, receives."""
        return np.sum([self.flows[k].sum(axis=0) for k in ENDS if ENDS[k][1] == site], axis=0)

    def feeders(self, site: str) -> Bools:
        """[feeder, site]: the links into each DC or zone, from the plants and then the DCs."""
        kinds = ("inbound", "transfer") if site == "dc" else ("direct", "outbound")
        return np.vstack([self.links[kind] for kind in kinds])

    def ships(self, site: str) -> Bools:
        """Whether each plant, or each DC, has a link out."""
        return np.hstack([self.links[k] for k in ENDS if ENDS[k][0] == site]).sum(axis=1) > 0
