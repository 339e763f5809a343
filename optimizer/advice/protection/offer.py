"""What is on offer: the stock that may be changed, and the measures and suppliers to buy."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.advice.protection.plan import Purchase
from optimizer.model.arrays import ALL, Bools, Floats, Ints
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
    prices: dict[Purchase, float]  # money a year, of each candidate measure and supplier
    sources: dict[Purchase, frozenset[int]]  # whose outages each of them guards against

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

        prices = defaultdict[Purchase, float](float)
        sources = defaultdict[Purchase, frozenset[int]](frozenset)
        for purchase, price_a_year, guarded in _candidates(network):
            prices[purchase] += price_a_year
            sources[purchase] |= guarded
        parts = part_stocks(network) if stock_at in ("both", "parts") else []
        priced_parts = tuple(needs for needs in parts if network.parts.holding_cost[needs[0]] > 0)
        return cls(least, most, unpriced, priced_parts, dict(prices), dict(sources))

    @property
    def changeable(self) -> Bools:
        return self.least < self.most

    def __bool__(self) -> bool:
        return bool(self.changeable.any() or self.parts or self.prices)


def _candidates(network: Network) -> Iterator[tuple[Purchase, float, set[int]]]:
    """Each row of a candidate measure, and each candidate supplier: its price, and what it guards.

    A second source guards against the outages of all who supply the same needs.
    """
    measures, suppliers, parts = network.measures, network.suppliers, network.parts
    for row, name in enumerate(measures.names):
        if measures.status[row] == "candidate":
            source = network.sources.index(measures.sources[row])
            yield Purchase("measure", name), float(measures.cost[row]), {source}
    for supplier in np.flatnonzero(suppliers.candidate).tolist():
        rivals = parts.supplier[np.isin(parts.need, parts.need[parts.supplier == supplier])]
        guarded = set(network.sources.all_at("supplier", rivals).tolist())
        price = float(suppliers.fixed_cost[supplier])
        yield Purchase("supplier", suppliers.ids[supplier]), price, guarded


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
