"""Networks beyond the paper's case, for benchmarks and tests: built from arrays, or generated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.networks import build_network, spread
from optimizer.model.network import Network
from optimizer.model.sources import Risk
from optimizer.model.tables import Lanes, Sizes


def with_lanes(
    network: Network,
    kind: str,
    *,
    listed: ArrayLike = True,
    freight: ArrayLike = 0,
    distance: ArrayLike = 0,
    probability: ArrayLike = 0,
    carries: ArrayLike = True,
    capacity: ArrayLike = np.inf,
    product_capacity: ArrayLike = np.inf,
) -> Network:
    """A copy with other lanes of one kind. Values spread as in `build_network`."""
    pairs = tuple(len(end.ids) for end in network.ends(kind))
    triples = (*pairs, len(network.products.ids))
    exists = spread(listed, *pairs) > 0
    if kind == "transfer":
        np.fill_diagonal(exists, False)
    lanes = Lanes(
        listed=exists,
        distance=spread(distance, *pairs) * exists,
        freight=spread(freight, *triples) * exists[..., None],
        risk=Risk(spread(probability, *pairs) * exists, np.full(pairs, np.nan)),
        carries=spread(carries, *triples) > 0,
        capacity=spread(capacity, *pairs),
        product_capacity=spread(product_capacity, *triples),
    )
    return replace(network, **{kind: lanes})


def with_sizes(network: Network, table: str, rows: Sequence[tuple[int, float, float]]) -> Network:
    """A copy whose "plants" or "dcs" have sizes, given as (site, fixed cost, capacity)."""
    site, fixed_cost, capacity = np.array(rows, dtype=float).reshape(-1, 3).T
    names = tuple(f"S{np.count_nonzero(site[:row] == site[row])}" for row in range(len(site)))
    sizes = Sizes(site=site.astype(np.intp), names=names, fixed_cost=fixed_cost, capacity=capacity)
    return replace(network, **{table: replace(getattr(network, table), sizes=sizes)})


def company_network(
    plants: int,
    dcs: int,
    zones: int,
    products: int,
    *,
    seed: int = 0,
    sourcing: str = "single-zone",
    capacitated: bool = True,
    hubs: int = 0,
    direct: float = 0.0,
    sizes: bool = False,
) -> Network:
    """Sites scattered over 2,000 × 3,000 km, where each product has two or three plants.

    With `capacitated` a DC holds 3 to 5 times its even share of demand, and the plants 1.3 times
    all of it. The first `hubs` DCs may pass goods on to the others, and are cheap to reach. A
    share `direct` of the zones has lanes from the plants. With `sizes` a DC has three, and a plant
    opens at a cost.
    """
    rng = np.random.default_rng(seed)
    counts = {"P": plants, "D": dcs, "H": 4, "Z": zones}
    place = {kind: rng.uniform(0, [2000, 3000], (count, 2)) for kind, count in counts.items()}

    def km(origin: str, destination: str) -> np.ndarray:
        return np.linalg.norm(place[origin][:, None] - place[destination], axis=-1)

    demand = np.ceil(rng.lognormal(5, 0.8, (zones, 1)) * rng.uniform(0.3, 1.7, (zones, products)))
    units, value = demand.sum(), rng.uniform(20, 100, products)
    turn = (np.arange(plants)[:, None] - np.arange(products)) % plants
    makes = (turn < rng.integers(2, 4, products)) | (sourcing == "single")
    is_hub = np.arange(dcs) < hubs
    fixed_cost = np.round(units / dcs * rng.uniform(8, 16, dcs))
    dc_capacity = np.ceil(units / dcs * rng.uniform(3, 5, dcs) * np.where(is_hub, 3, 1))
    network = build_network(
        plants=plants,
        demand=demand,
        margin=np.round(value * rng.uniform(0.6, 1.5, products)),
        fixed_cost=fixed_cost,
        production_cost=rng.uniform(0.95, 1.05, (plants, products)) * value,
        handling_cost=rng.uniform(2, 4, dcs) * np.where(is_hub, 0.3, 1),
        inbound_freight=km("P", "D") * np.where(is_hub, 0.003, 0.008),
        outbound_freight=0.03 * km("D", "Z"),
        plant_capacity=np.ceil(1.3 * units / plants) if capacitated else np.inf,
        dc_capacity=dc_capacity if capacitated else np.inf,
        plant_probability=rng.uniform(0.002, 0.03, plants),
        inbound_probability=rng.uniform(0, 0.01, (plants, dcs)),
        dc_probability=rng.uniform(0.002, 0.08, dcs),
        outbound_probability=rng.uniform(0, 0.005, (dcs, zones)),
        hazard_probability=rng.uniform(0.005, 0.03, counts["H"]),
        hits_plant=km("H", "P") < 600,
        hits_dc=km("H", "D") < 600,
        coordinates={kind: at / [111, 88] + [28, -115] for kind, at in place.items()},
    )
    network = replace(network, plants=replace(network.plants, makes=makes))
    if hubs:
        listed, chance = is_hub[:, None] & ~is_hub, rng.uniform(0, 0.01, (dcs, dcs))
        freight = 0.004 * km("D", "D")
        network = with_lanes(
            network, "transfer", listed=listed, freight=freight, probability=chance
        )
    if direct:
        listed, chance = [rng.random(zones) < direct], rng.uniform(0, 0.01, (plants, zones))
        freight = 0.035 * km("P", "Z")
        network = with_lanes(network, "direct", listed=listed, freight=freight, probability=chance)
    if sizes:
        rows = [
            (dc, round(fixed_cost[dc] * scale**0.6), round(dc_capacity[dc] * scale))
            for dc in range(dcs)
            for scale in (0.5, 1, 2)
        ]
        opening = np.round(units / plants * rng.uniform(1, 3, plants))
        network = replace(network, plants=replace(network.plants, fixed_cost=opening))
        network = with_sizes(network, "dcs", rows)
    return network.adjust(sourcing=sourcing)
