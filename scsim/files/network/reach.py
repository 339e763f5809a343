"""Whether every demand can be reached from a plant that makes it, capacities apart."""

from collections.abc import Mapping

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS
from optimizer.model.tables import Lanes
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table
from scsim.formats import listing


def check_reach(network: Network, tables: Mapping[str, Table]) -> None:
    """Warn of a site that no route can use, and refuse a demand that none can serve."""
    plants, dcs, outbound = network.plants, network.dcs, network.outbound.listed
    made = plants.makes & ~plants.excluded[:, None]
    supplied = _onward(network.inbound, made) & ~dcs.excluded[:, None]
    for _ in range(MOST_DCS - 1):
        supplied |= _onward(network.transfer, supplied) & ~dcs.excluded[:, None]
    reached = _onward(network.outbound, supplied) | _onward(network.direct, made)

    def leaves(*kinds: str) -> Bools:
        return np.logical_or.reduce([network.lanes(kind).listed.any(axis=1) for kind in kinds])

    usable, idle = np.any(supplied, axis=1), "so it cannot be used"
    tables["plants"].warn(
        ~plants.excluded & ~leaves("inbound", "direct"),
        f"no inbound lane leaves this plant, {idle}",
    )
    tables["dcs"].warn(~dcs.excluded & ~usable, f"no inbound lane reaches this DC, {idle}")
    tables["dcs"].warn(
        usable & ~leaves("outbound", "transfer"), f"no outbound lane leaves this DC, {idle}"
    )

    wanted = network.zones.demand > 0
    unmade = np.any(wanted, axis=0) & ~np.any(made, axis=0)
    tables["products"].refuse(
        unmade,
        lambda i: (
            f"product {quoted(network.products.ids[i])} has demand, but no plant that may open "
            "makes it; list a plant for it, or change a status"
        ),
    )
    missed = wanted & ~reached & ~unmade

    def problem(zone: int) -> str:
        name = quoted(network.zones.ids[zone])
        feeders = [quoted(dcs.ids[dc]) for dc in np.flatnonzero(outbound[:, zone])]
        direct = network.direct.listed[:, zone].any()
        if not feeders and not direct:
            table = tables["outbound" if dcs.ids else "direct"]
            return f"no lane reaches zone {name}; add one to {table.label}"
        if not direct and not usable[outbound[:, zone]].any():
            return (
                f"zone {name} has lanes only from DCs that are excluded or have no inbound lane "
                f"({listing(feeders)}); add a lane, or change a status"
            )
        products = listing([quoted(network.products.ids[i]) for i in np.flatnonzero(missed[zone])])
        return (
            f"no route brings {products} to zone {name} from a plant that makes it; add a lane "
            "that carries it, or change a status"
        )

    tables["zones"].refuse(np.any(missed, axis=1), problem)


def _onward(lanes: Lanes, stocked: Bools) -> Bools:
    """[destination, product]: whether a lane carries it from an origin that has it."""
    found = np.zeros((lanes.listed.shape[1], stocked.shape[1]), dtype=bool)
    if lanes.present:
        for product, origins in enumerate(stocked.T):
            carried = lanes.listed[origins] & lanes.carries[origins, :, product]
            found[:, product] = carried.any(axis=0)
    return found
