"""Suppliers for benchmarks and tests: given row by row, or generated in tiers from a seed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from optimizer.model.arrays import ALL
from optimizer.model.network import Network
from optimizer.model.sources import Risk
from optimizer.model.tables import Parts, Suppliers


def with_suppliers(
    network: Network,
    probability: Mapping[str, float],
    needs: Sequence[tuple],
    *,
    outage_days: ArrayLike = np.nan,
    severity: ArrayLike = 1.0,
    stock_days: ArrayLike = 0.0,
    holding_cost: ArrayLike = np.nan,
    hits: ArrayLike = False,
) -> Network:
    """A copy with suppliers, by id. `hits` is [hazard, supplier], and stock is by need.

    A need is (part, site id, {supplier: (share, max_share)}), and then perhaps a product.
    """
    ids = tuple(probability)
    place = {id_: i for table in (network.plants.ids, ids) for i, id_ in enumerate(table)}
    links = [
        (need, place[supplier], *shares)
        for need, row in enumerate(needs)
        for supplier, shares in row[2].items()
    ]
    need, supplier, share, max_share = map(np.array, zip(*links, strict=True))
    nowhere = np.full(len(ids), np.nan)
    risk = Risk(
        np.array([*probability.values()], dtype=float),
        np.full(len(ids), outage_days, dtype=float),
        np.full(len(ids), severity, dtype=float),
    )
    return replace(
        network,
        suppliers=Suppliers(ids=ids, names=ids, latitude=nowhere, longitude=nowhere, risk=risk),
        hazards=replace(
            network.hazards, hits_supplier=np.full((len(network.hazards.ids), len(ids)), hits)
        ),
        parts=Parts(
            names=tuple(row[0] for row in needs),
            at_plant=np.array([row[1] not in probability for row in needs]),
            site=np.array([place[row[1]] for row in needs]),
            product=np.array([row[3] if len(row) > 3 else ALL for row in needs]),
            stock_days=np.full(len(needs), stock_days, dtype=float),
            holding_cost=np.full(len(needs), holding_cost, dtype=float),
            need=need,
            supplier=supplier,
            share=share.astype(float),
            max_share=max_share.astype(float),
        ),
    )


def tiered_suppliers(
    network: Network, suppliers: int, *, tiers: int = 5, second_sources: float = 0.5, seed: int = 0
) -> Network:
    """A copy with suppliers in tiers that widen upstream, and about eight links a supplier.

    `second_sources` is the share of the parts that have two suppliers. The probabilities add up
    to about 0.3 at any size, so that a plant is seldom short.
    """
    rng = np.random.default_rng(seed)
    widths = np.arange(1, tiers + 1)
    ends = np.maximum(np.cumsum(widths) * suppliers // widths.sum(), 2 * widths)
    ids = [f"S{number}" for number in range(suppliers)]
    layers = [list(network.plants.ids), *map(list, np.split(np.array(ids), ends[:-1]))]
    buyers = sum(map(len, layers[:-1]))
    needs = []
    for sites, upstream in pairwise(layers):
        each = round(8 * suppliers / buyers / (1 + second_sources))
        each = max(min(each, len(upstream)), -(-len(upstream) // len(sites)))
        firsts = np.resize(rng.permutation(len(upstream)), (len(sites), each))
        for site, own in zip(sites, firsts, strict=True):
            for first in own:
                links = {str(upstream[first]): (1.0, 1.0)}
                if rng.random() < second_sources:
                    second = (first + rng.integers(1, len(upstream))) % len(upstream)
                    most = float(rng.choice([0.6, 1.0]))
                    links = {str(upstream[first]): (0.6, most), str(upstream[second]): (0.4, most)}
                needs.append((f"part {len(needs)}", str(site), links))
    return with_suppliers(
        network,
        dict(zip(ids, rng.uniform(0, 0.6 / suppliers, suppliers), strict=True)),
        needs,
        outage_days=rng.choice([14, 30, 60, 120], suppliers),
        severity=rng.choice([0.5, 1, 1], suppliers),
        stock_days=rng.choice([0, 5, 10, 20], len(needs)),
    )
