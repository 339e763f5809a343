"""Small random networks, each with a design that uses hubs, direct lanes and split flows."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from benchmarks.networks import build_network
from benchmarks.supply_networks import with_suppliers
from optimizer.model.arrays import ALL
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.sources import Risk
from optimizer.model.tables import Lanes

FEATURES = ("hubs", "split", "severity", "suppliers", "durations", "stock", "reroute", "capacity")
_PLANTS, _DCS, _ZONES, _PRODUCTS = 2, 3, 3, 2


def random_features(seed: int, among: Collection[str] = FEATURES) -> set[str]:
    rng = np.random.default_rng([seed, 1])
    return {feature for feature in among if rng.random() < 0.5}


def routed_case(seed: int, features: Collection[str], live: int = 9) -> tuple[Network, Design]:
    """A network in which at most `live` sources can fail, and a feasible design for it."""
    rng = np.random.default_rng(seed)
    network = _network(rng, features)
    design = Design.of(network, _routes(rng, features), name="routed")
    if "capacity" in features:
        room = (
            design.routes.loads(network)[1] + rng.uniform(0, 0.5, _DCS) * network.zone_units.sum()
        )
        network = replace(network, dcs=replace(network.dcs, capacity=room))
    if "reroute" in features:
        network = network.adjust(
            reroute=str(rng.choice(["always", "profitable", "after-stock"])),
            reroute_days=float(rng.choice([0, 0, 5])),
        )
    sources = network.sources
    used = np.isin(sources.live, design.routes.sources(network)[1])
    is_lane = np.array(
        [sources.locate(source)[0] in ("outbound", "direct") for source in sources.live]
    )
    upstream = sources.live >= sources.span["supplier"].start
    weight = np.where(used | upstream, np.where(is_lane, 2.0, 4.0), 0.3)
    kept = rng.choice(sources.live, live, replace=False, p=weight / weight.sum())
    spared = {sources.name(source): 0.0 for source in np.setdiff1d(sources.live, kept)}
    return network.adjust(probabilities=spared), design


def _network(rng: np.random.Generator, features: Collection[str]) -> Network:
    def risk(*shape: int) -> Risk:
        days = rng.choice([10.0, 30.0, 90.0], shape) if "durations" in features else np.nan
        severity = rng.choice([0.3, 0.6, 1.0], shape) if "severity" in features else 1.0
        return Risk(rng.uniform(0.02, 0.15, shape), np.full(shape, days), np.full(shape, severity))

    def lanes(origins: int, destinations: int, listed: np.ndarray | bool = True) -> Lanes:
        shape = (origins, destinations)
        freight = rng.uniform(0, 12, (*shape, _PRODUCTS))
        return Lanes(
            listed=np.full(shape, listed),
            distance=np.zeros(shape),
            freight=freight,
            risk=risk(*shape),
        )

    def stock(count: int) -> np.ndarray:
        return rng.choice([0, 5, 20], count) * ("stock" in features)

    network = build_network(
        plants=_PLANTS,
        demand=rng.integers(10, 100, (_ZONES, _PRODUCTS)),
        margin=rng.uniform(4, 30, _PRODUCTS),
        fixed_cost=np.ones(_DCS),
        production_cost=rng.uniform(0, 5, (_PLANTS, _PRODUCTS)),
        dc_stock_days=stock(_DCS),
        zone_stock_days=stock(_ZONES),
        hazard_probability=[0.1],
        hits_plant=rng.random((1, _PLANTS)) < 0.4,
        hits_dc=rng.random((1, _DCS)) < 0.5,
    )
    network = replace(
        network,
        **{
            name: replace(getattr(network, name), risk=risk(count))
            for name, count in (("plants", _PLANTS), ("dcs", _DCS), ("hazards", 1))
        },
        inbound=lanes(_PLANTS, _DCS),
        outbound=lanes(_DCS, _ZONES),
        direct=lanes(_PLANTS, _ZONES, "hubs" in features),
        transfer=lanes(_DCS, _DCS, ~np.eye(_DCS, dtype=bool) & ("hubs" in features)),
    )
    if "suppliers" in features:
        own, most = risk(4), float(rng.choice([0.6, 0.8, 1.0]))
        needs = [
            ("A", "P0", {"S0": (0.6, most), "S1": (0.4, most)}),
            ("B", "P1", {"S2": (1, 1)}, int(rng.choice([ALL, 0]))),
            *(("C", site, {"S3": (1, 1)}) for site in ("S0", "S1", "S2") if rng.random() < 0.6),
        ]
        network = with_suppliers(
            network,
            {f"S{number}": chance for number, chance in enumerate(own.probability)},
            needs,
            outage_days=own.outage_days,
            severity=own.severity,
            stock_days=stock(len(needs)),
            hits=rng.random((1, 4)) < 0.25,
        )
    return network.adjust(sourcing="split" if {"hubs", "split"} & set(features) else "single")


def _routes(rng: np.random.Generator, features: Collection[str]) -> Routes:
    plant_of_dc = rng.integers(_PLANTS, size=_DCS)

    def way() -> tuple[int, list[int]]:
        dcs = rng.permutation(_DCS)[: rng.integers(4) if "hubs" in features else 1].tolist()
        mixed = not dcs or "split" in features
        return int(rng.integers(_PLANTS) if mixed else plant_of_dc[dcs[0]]), dcs

    rows = []
    for zone in range(_ZONES):
        by_product = "split" in features and rng.random() < 0.4
        for product in range(_PRODUCTS) if by_product else [ALL]:
            shares = [0.3, 0.7] if "split" in features and rng.random() < 0.6 else [1.0]
            rows += [(zone, product, *way(), share) for share in shares]
    return Routes.from_rows(rows)
