"""Networks for benchmarks and tests: built from arrays, or generated from a seed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from optimizer.model.network import Network
from optimizer.model.sources import Risk
from optimizer.model.tables import Dcs, Hazards, Lanes, Plants, Products, Zones


def build_network(
    *,
    demand: ArrayLike,
    fixed_cost: ArrayLike,
    margin: ArrayLike = 1,
    plants: int = 1,
    status: Sequence[str] | None = None,
    production_cost: ArrayLike = 0,
    variable_cost: ArrayLike = 0,
    handling_cost: ArrayLike = 0,
    inbound_freight: ArrayLike = 0,
    outbound_freight: ArrayLike = 0,
    inbound_listed: ArrayLike = True,
    outbound_listed: ArrayLike = True,
    plant_capacity: ArrayLike = np.inf,
    dc_capacity: ArrayLike = np.inf,
    dc_stock_days: ArrayLike = 0,
    zone_stock_days: ArrayLike = 0,
    plant_probability: ArrayLike = 0,
    inbound_probability: ArrayLike = 0,
    dc_probability: ArrayLike = 0,
    outbound_probability: ArrayLike = 0,
    hazard_probability: ArrayLike = (),
    hits_plant: ArrayLike = False,
    hits_dc: ArrayLike = False,
    coordinates: dict[str, np.ndarray] | None = None,
) -> Network:
    """A network with ids P0, D0, Z0, H0 and N0 (products) onward. `demand` is [zone, product].

    A value that lacks trailing axes holds along them: a [dc, zone] freight is every product's.
    `coordinates` maps "P", "D" and "Z" to [site, (latitude, longitude)].
    """
    zones, products = np.shape(demand)
    dcs, hazards = np.size(fixed_cost), np.size(hazard_probability)

    def lanes(freight: ArrayLike, listed: ArrayLike, chance: ArrayLike, *shape: int) -> Lanes:
        exists = spread(listed, *shape) > 0
        return Lanes(
            listed=exists,
            distance=np.zeros(shape),
            freight=spread(freight, *shape, products) * exists[..., None],
            risk=_risk(spread(chance, *shape) * exists, *shape),
        )

    def sites(prefix: str, count: int) -> dict:
        latitude, longitude = coordinates[prefix].T if coordinates else np.full((2, count), np.nan)
        ids = _ids(prefix, count)
        return {"ids": ids, "names": ids, "latitude": latitude, "longitude": longitude}

    return Network(
        products=Products(ids=_ids("N", products), margin=spread(margin, products)),
        plants=Plants(
            **sites("P", plants),
            capacity=spread(plant_capacity, plants),
            production_cost=spread(production_cost, plants, products),
            risk=_risk(plant_probability, plants),
        ),
        dcs=Dcs(
            **sites("D", dcs),
            fixed_cost=spread(fixed_cost, dcs),
            capacity=spread(dc_capacity, dcs),
            status=tuple(status or ["candidate"] * dcs),
            stock_days=spread(dc_stock_days, dcs),
            variable_cost=spread(variable_cost, dcs, products),
            handling_cost=spread(handling_cost, dcs, products),
            risk=_risk(dc_probability, dcs),
        ),
        zones=Zones(
            **sites("Z", zones),
            stock_days=spread(zone_stock_days, zones),
            demand=spread(demand, zones, products),
        ),
        inbound=lanes(inbound_freight, inbound_listed, inbound_probability, plants, dcs),
        outbound=lanes(outbound_freight, outbound_listed, outbound_probability, dcs, zones),
        hazards=Hazards(
            ids=_ids("H", hazards),
            hits_plant=spread(hits_plant, hazards, plants) > 0,
            hits_dc=spread(hits_dc, hazards, dcs) > 0,
            risk=_risk(hazard_probability, hazards),
        ),
    )


def generated_network(
    plants: int, dcs: int, zones: int, *, seed: int = 0, capacitated: bool = False
) -> Network:
    """Sites scattered over 2,000 × 3,000 km, with two products and every kind of risk.

    Fixed costs grow with demand, so that a like share of the DCs opens at any number of zones.
    With `capacitated` a DC holds 3 to 5 times its even share of demand, and the plants 1.3 times
    all of it, so that both limits bind.
    """
    rng = np.random.default_rng(seed)
    counts = {"P": plants, "D": dcs, "H": 4, "Z": zones}
    place = {kind: rng.uniform(0, [2000, 3000], (count, 2)) for kind, count in counts.items()}

    def km(origin: str, destination: str) -> np.ndarray:
        return np.linalg.norm(place[origin][:, None] - place[destination], axis=-1)

    demand = np.ceil(
        rng.lognormal(7, 0.8, (zones, 1)) * rng.uniform(0.7, 1.3, (zones, 2)) * [1, 0.2]
    )
    units = demand.sum()
    dc_capacity = np.ceil(units / dcs * rng.uniform(3, 5, dcs))
    return build_network(
        plants=plants,
        demand=demand,
        margin=[60, 240],
        fixed_cost=np.round(units / dcs * rng.uniform(8, 16, dcs)),
        production_cost=rng.uniform(0.95, 1.05, (plants, 1)) * [100, 300],
        handling_cost=rng.uniform(2, 4, dcs),
        inbound_freight=0.008 * km("P", "D"),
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


def _ids(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(count))


def spread(values: ArrayLike, *shape: int) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    return np.broadcast_to(
        array.reshape(array.shape + (1,) * (len(shape) - array.ndim)), shape
    ).copy()


def _risk(probability: ArrayLike, *shape: int) -> Risk:
    return Risk(spread(probability, *shape), np.full(shape, np.nan))
