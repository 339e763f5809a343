"""The sources that can break each path of a design, as the closed forms need them."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths:
    """The open DCs with the sources that cut them off, and each zone with its own lane."""

    network: Network
    dcs: Ints  # the open DCs
    plants: Ints  # [open dc]: its plant
    place: Ints  # [zone]: its DC's position in `dcs`
    sources: Ints  # the plants, inbound lanes, DCs and hazards in use that can fail
    cuts: Bools  # [open dc, source]: it stops the DC's flow
    closes: Bools  # [open dc, source]: it takes down the DC itself, and its stock with it
    lanes: Ints  # [zone]: its outbound lane, as a source

    @classmethod
    def of(cls, network: Network, design: Design) -> "Paths":
        design, table = design.on(network), network.sources
        dcs, place = np.unique(design.dc_of_zone, return_inverse=True)
        plants = design.plant_of_dc[dcs]
        cutting = [
            set(table.on_path(plant, dc, 0)) - {table.at("outbound", dc, 0)}
            for plant, dc in zip(plants, dcs, strict=True)
        ]
        used = np.array(sorted(set().union(*cutting)))
        sources = used[table.share[used] > 0]
        hazards = table.span["hazard"].start + np.arange(len(network.hazards.ids))
        closing = [{table.at("dc", dc), *hazards[network.hazards.hits_dc[:, dc]]} for dc in dcs]
        zones = len(network.zones.ids)
        listed = sources.tolist()
        return cls(
            network=network,
            dcs=dcs,
            plants=plants,
            place=place,
            sources=sources,
            cuts=np.array([[source in row for source in listed] for row in cutting], dtype=bool),
            closes=np.array([[source in row for source in listed] for row in closing], dtype=bool),
            lanes=table.span["outbound"].start + design.dc_of_zone * zones + np.arange(zones),
        )

    def of_zone(self, zone: int) -> Ints:
        """The sources that can fail on a zone's path."""
        upstream, lane = self.sources[self.cuts[self.place[zone]]], self.lanes[zone]
        return np.append(upstream, lane) if self.network.sources.share[lane] else upstream

    @property
    def costly(self) -> Ints:
        """The sources that can fail on the path of a zone with a margin to lose."""
        earning = self.network.zone_margin > 0
        lanes = self.lanes[earning]
        upstream = self.sources[self.cuts[self.place[earning]].any(axis=0)]
        return np.concatenate([upstream, lanes[self.network.sources.share[lanes] > 0]])

    @property
    def stocked(self) -> bool:
        network = self.network
        return bool(network.zones.stock_days.any() or network.dcs.stock_days[self.dcs].any())

    def log_working(self) -> tuple[Floats, Floats]:
        """The log of the chance that each open DC has flow, and that each zone's lane works."""
        share = self.network.sources.share
        with np.errstate(divide="ignore"):
            upstream = np.where(self.cuts, np.log1p(-share[self.sources]), 0.0).sum(axis=1)
            return upstream, np.log1p(-share[self.lanes])
