"""The sites and lanes along routes. Each such place is known by the index of its risk source."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import NONE, Ints
from optimizer.model.network import Network
from optimizer.model.routes import Routes


def places_along(network: Network, routes: Routes) -> Ints:
    """[route, step]: the plant, then a lane and a DC for each stop, then the last lane; or NONE."""
    steps = [places(network, "plant", routes.plant)]
    before: Ints = np.full(len(routes), NONE)
    for dc in routes.dcs.T:
        steps += [lanes(network, routes.plant, before, dc, ("inbound", "transfer"))]
        steps += [places(network, "dc", dc)]
        before = dc
    steps.append(lanes(network, routes.plant, before, routes.zone, ("direct", "outbound")))
    return np.column_stack(steps)


def lanes(network: Network, plant: Ints, dc: Ints, to: Ints, kinds: tuple[str, str]) -> Ints:
    """The lanes to some sites from these DCs, or from the plant where there is no DC."""
    from_plant, from_dc = places(network, kinds[0], plant, to), places(network, kinds[1], dc, to)
    return np.where(dc == NONE, from_plant, from_dc)


def places(network: Network, kind: str, *positions: Ints) -> Ints:
    """The places at these positions in one table, or NONE where a position is."""
    positions = tuple(np.broadcast_arrays(*positions))
    found = np.full(positions[0].shape, NONE)
    if kind in network.sources.kinds:
        real = np.minimum.reduce(positions) != NONE
        found[real] = network.sources.all_at(kind, *(position[real] for position in positions))
    return found


def hazards_at(network: Network) -> dict[int, list[int]]:
    """For each site that has any, the hazards that take it down."""
    table, hazards = network.sources, network.hazards
    hits = {"plant": hazards.hits_plant, "dc": hazards.hits_dc, "supplier": hazards.hits_supplier}
    found: dict[int, list[int]] = {}
    for kind, hit in hits.items():
        for hazard, site in np.argwhere(hit).tolist():
            found.setdefault(table.at(kind, site), []).append(table.at("hazard", hazard))
    return found


def id_ranks(ids: Sequence[str]) -> Ints:
    """The place of each id in alphabetical order. NONE and ALL, as indices, rank before them."""
    return np.append(np.argsort(sorted(range(len(ids)), key=ids.__getitem__)), -1)
