"""Infeasibility that shows without a search, in moments at any size."""

from collections.abc import Iterator

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.network import Network
from optimizer.model.tables import LOAD_SLACK
from optimizer.solvers.general.bottlenecks import largest_capacity, totals_short
from optimizer.solvers.general.feasibility import explain, lacks_routes
from optimizer.solvers.shared.infeasible import MOST_NAMED, in_units, short_of


def require_plainly_feasible(network: Network) -> None:
    """Raise InfeasibleError if the lanes or capacities rule out every design at a glance."""
    if lacks_routes(network):
        raise explain(network)
    max_load = _max_load_at_dcs(network)
    short = [*_zones_too_large(network, max_load), *totals_short(network)]
    if reasons := short or list(_dcs_too_few(network, max_load)):
        raise explain(network, reasons)


def _plant_max_load(network: Network) -> Floats:
    return np.where(network.plants.excluded, 0, largest_capacity(network.plants))


def _max_load_at_dcs(network: Network) -> Floats:
    """[dc]: the most that it can pass. Under `single` that is no more than one plant can send."""
    max_load = np.where(network.dcs.excluded, 0, largest_capacity(network.dcs))
    if network.sourcing != "single":
        return max_load
    reaches = network.inbound.listed | network.transfer.listed.any(axis=0)
    return np.minimum(max_load, np.where(reaches, _plant_max_load(network)[:, None], 0).max(axis=0))


def _zones_too_large(network: Network, max_load: Floats) -> Iterator[str]:
    if network.sourcing == "split":
        return
    largest = np.zeros(len(network.zones.ids))
    for lanes, own in ((network.outbound, max_load), (network.direct, _plant_max_load(network))):
        passes = np.minimum(lanes.capacity, own[:, None])
        largest = np.maximum(largest, passes.max(axis=0, where=lanes.listed, initial=0))
    units, feeder = network.zone_units, "site" if network.direct.present else "DC"
    for zone in np.flatnonzero(units > largest * (1 + LOAD_SLACK))[:MOST_NAMED]:
        yield (
            f"zone {network.zones.ids[zone]!r} needs {in_units(units[zone])} a year from one "
            f"{feeder}, but no path to it has a capacity above {in_units(largest[zone])}; raise "
            "one, or split the zone"
        )


def _dcs_too_few(network: Network, max_load: Floats) -> Iterator[str]:
    most, demand = network.assumptions.max_dcs, network.zone_units.sum()
    passed = np.sort(max_load)[::-1][:most].sum()
    if not network.direct.present and passed * (1 + LOAD_SLACK) < demand:
        dcs = f"with max_dcs at {most}, the largest DCs" if most else "the DCs"
        yield f"{short_of(f'{dcs} can pass at most', passed, demand)}; raise a limit or add a site"
