"""What is on offer: the stock that may be changed, and the measures that may be bought."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.arrays import ALL, Bools, Floats, Ints
from optimizer.model.changes import assume
from optimizer.model.design import Design
from optimizer.model.errors import require_choice
from optimizer.model.holding import holding_prices
from optimizer.model.network import Network

STOCK_PLACES = ("both", "dcs", "zones", "parts")


@dataclass(frozen=True, eq=False)
class Offer:
    """Sites are the DCs and then the zones. One whose stock must stay has `least` = `most`."""

    least: Floats  # [site], days
    most: Floats
    unpriced: Bools  # [site]: left alone, because some of its stock would cost nothing
    parts: tuple[Ints, ...]  # the needs that share each stock of parts that may be changed
    measures: dict[str, float]  # the yearly cost of each candidate
    sources: dict[str, frozenset[int]]  # that each of them changes

    @classmethod
    def of(cls, network: Network, stock_at: str = "both") -> "Offer":
        """Stock may be changed where it has a price. Free stock needs a limit, too."""
        require_choice("stock_at", stock_at, STOCK_PLACES)
        wanted = network.zones.demand > 0
        found = []
        for name, handled in (("dcs", wanted.any(axis=0)), ("zones", wanted)):
            sites = getattr(network, name)
            price, limited = holding_prices(network, sites), np.isfinite(sites.max_stock_days)
            priced = ((price > 0) | ((price == 0) & limited[:, None]) | ~handled).all(axis=1)
            asked = np.any(handled, axis=-1) & np.full(len(priced), stock_at in ("both", name))
            free, today = asked & priced, sites.stock_days
            most = np.where(free, sites.max_stock_days, today)
            found.append((np.where(free, 0.0, today), most, asked & ~priced))
        least, most, unpriced = map(np.concatenate, zip(*found, strict=True))

        measures, costs = network.measures, defaultdict[str, float](float)
        sources = defaultdict[str, frozenset[int]](frozenset)
        for row, name in enumerate(measures.names):
            if measures.status[row] == "candidate":
                costs[name] += float(measures.cost[row])
                sources[name] |= {network.sources.index(measures.sources[row])}
        parts = part_stocks(network) if stock_at in ("both", "parts") else []
        priced_parts = tuple(needs for needs in parts if network.parts.holding_cost[needs[0]] > 0)
        return cls(least, most, unpriced, priced_parts, dict(costs), dict(sources))

    @property
    def changeable(self) -> Bools:
        return self.least < self.most

    def __bool__(self) -> bool:
        return bool(self.changeable.any() or self.parts or self.measures)


def part_stocks(network: Network) -> list[Ints]:
    """The needs of each part and site, those at plants first."""
    parts, needs = network.parts, defaultdict(list)
    for need in np.argsort(~parts.at_plant, kind="stable").tolist():
        needs[parts.names[need], parts.at_plant[need], parts.site[need]].append(need)
    return [np.array(each) for each in needs.values()]


def stocked_sites(network: Network, design: Design) -> Bools:
    """[site]: whether any route passes it. A standby DC holds no stock."""
    used = np.zeros(len(network.dcs.ids) + len(network.zones.ids), dtype=bool)
    used[design.routes.visits()[1]] = used[len(network.dcs.ids) + design.routes.zone] = True
    return used


def stocked_parts(network: Network, design: Design) -> Bools:
    """[need]: whether the design's routes draw on it. Others hold nothing, and cost nothing."""
    parts, routes, products = network.parts, design.routes, len(network.products.ids)
    made = np.zeros((len(network.plants.ids), products), dtype=bool)
    np.logical_or.at(made, routes.plant, routes.units(network) > 0)
    applies = (parts.product[:, None] == ALL) | (parts.product[:, None] == np.arange(products))
    used, inner = np.zeros(applies.shape, dtype=bool), ~parts.at_plant
    used[parts.at_plant] = made[parts.site[parts.at_plant]]
    for _ in range(parts.need_tier.max(initial=0)):
        supplying = np.zeros((len(network.suppliers.ids), products), dtype=bool)
        drawn = (used & applies)[parts.need] & (parts.share > 0)[:, None]
        np.logical_or.at(supplying, parts.supplier, drawn)
        used[inner] = supplying[parts.site[inner]]
    return (used & applies).any(axis=1)


def with_free_stock(network: Network) -> Network:
    """A copy in which stock has no holding cost."""
    tables = {name: getattr(network, name) for name in ("products", "dcs", "zones", "parts")}
    free = {
        name: replace(table, holding_cost=np.full(len(table.holding_cost), np.nan))
        for name, table in tables.items()
    }
    return assume(replace(network, **free), {"holding_rate": None})
