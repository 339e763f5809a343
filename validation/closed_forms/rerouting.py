"""The mean loss and rerouting cost, when rerouting is instant and never short of capacity."""

from itertools import product

import numpy as np

from optimizer.model.arrays import Floats
from validation.closed_forms.paths import Paths

_MOST_CELLS = 50_000_000  # cases × zones × products × DCs: about a second


def mean_loss_and_cost(paths: Paths) -> tuple[float, float] | None:
    """A unit takes the first working path in its order of preference, and is lost if none works.

    Paths through different DCs are independent once it is known which of the plants and hazards
    that they share are down, so those cases are listed. None with stock, a delay, a capacity that
    could bind, or too many cases.
    """
    network = paths.network
    shared = paths.cuts.sum(axis=0) > 1
    cells = 2 ** int(shared.sum()) * network.zones.demand.size * len(paths.dcs)
    if paths.stocked or network.assumptions.reroute_days or cells > _MOST_CELLS:
        return None
    if not _has_room(paths):
        return None

    extra = extra_costs(paths)
    usable = np.isfinite(extra)
    if network.assumptions.reroute == "profitable":
        usable &= extra < network.products.margin[:, None]
    usual = np.arange(len(paths.dcs)) == paths.place[:, None, None]
    order = np.argsort(np.where(usual, -1.0, extra), axis=-1)

    sources = network.sources
    share = sources.share[paths.sources]
    unshared_work = np.prod(1 - paths.cuts[:, ~shared] * share[~shared], axis=1)
    lane_works = 1 - sources.of_kind("outbound", sources.share)[paths.dcs].T[:, None]
    works = np.take_along_axis((usable | usual) * lane_works * unshared_work, order, axis=-1)
    extra = np.take_along_axis(np.where(usable, extra, 0.0), order, axis=-1)

    lost, cost = np.zeros((2, *network.zones.demand.shape))
    for case in product([False, True], repeat=int(shared.sum())):
        down = np.array(case, dtype=bool)
        chance = np.prod(np.where(down, share[shared], 1 - share[shared]))
        spared = ~(paths.cuts[:, shared] & down).any(axis=1)
        open_path = works * spared[order]
        all_broken = np.cumprod(1 - open_path, axis=-1)
        lost += chance * all_broken[..., -1]
        cost += chance * (all_broken[..., :-1] * open_path[..., 1:] * extra[..., 1:]).sum(axis=-1)
    demand = network.zones.demand
    return float((demand * lost).sum(axis=0) @ network.products.margin), float(
        (demand * cost).sum()
    )


def extra_costs(paths: Paths) -> Floats:
    """[zone, product, open dc]: a unit's cost that way over its usual cost; inf with no lane."""
    network, dcs = paths.network, paths.dcs
    at_dc = (
        network.plants.production_cost[paths.plants]
        + network.inbound.freight[paths.plants, dcs]
        + network.dcs.variable_cost[dcs]
        + network.dcs.handling_cost[dcs]
    )
    delivered = at_dc[:, None] + network.outbound.freight[dcs]
    extra = np.maximum(delivered - delivered[paths.place, np.arange(len(paths.place))], 0.0)
    return np.where(network.outbound.listed[dcs, :, None], extra, np.inf).transpose(1, 2, 0)


def _has_room(paths: Paths) -> bool:
    """Whether every DC and plant could carry all the zones within its reach at once."""
    network = paths.network
    reach = network.outbound.listed[paths.dcs]
    return bool((reach @ network.zone_units <= network.dcs.capacity[paths.dcs]).all()) and all(
        reach[paths.plants == plant].any(axis=0) @ network.zone_units
        <= network.plants.capacity[plant]
        for plant in np.unique(paths.plants)
    )
