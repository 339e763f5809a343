"""The CVaR of many plans on the same outages, each costed as if it came alone and met full stock.

It is some hundred times quicker than the simulator, against which a study checks it. It knows
nothing of rerouting.
"""

from collections.abc import Callable, Iterator

import numpy as np

from optimizer.advice.tail.years import by_year, cvar
from optimizer.loss.exposure import SourceExposure
from optimizer.loss.part_supply import stopped_alone
from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.supply.tree import SupplyTree, like_products

#: The source, first day and last day of every outage of the given sources.
Draw = Callable[[Network, Ints], tuple[Ints, Floats, Floats]]


class BadYears:
    def __init__(self, draw: Draw, years: int, level: float) -> None:
        self._draw, self._years, self._level = draw, years, level
        self._spells: dict[object, Floats] = {}

    def cvar(self, network: Network, routes: Routes) -> float:
        source, cover, rate = map(np.concatenate, zip(*_stakes(network, routes), strict=True))
        order = np.lexsort((cover, source))
        sources, first = np.unique(source[order], return_index=True)
        loss = np.zeros(self._years)
        years, amounts = [np.zeros(0)], [np.zeros(0)]
        for (year, *ages), rows in zip(
            self._spells_of(network, sources), np.split(order, first)[1:], strict=True
        ):
            past = np.searchsorted(cover[rows], ages)
            rates, head_start = (
                np.append(0.0, each.cumsum()) for each in (rate[rows], rate[rows] * cover[rows])
            )
            so_far = rates[past] * ages - head_start[past]
            years.append(year)
            amounts.append(so_far[1] - so_far[0])
        np.add.at(loss, np.concatenate(years).astype(int), np.concatenate(amounts))
        return cvar(loss, np.full(self._years, 1 / self._years), self._level)

    def _spells_of(self, network: Network, sources: Ints) -> list[Floats]:
        """Each source's outages, cut at New Year: the year, and their age at both ends in days."""
        table = network.sources
        laws = np.nan_to_num([sources, table.share[sources], table.outage_days[sources]])
        keys = dict(zip(sources.tolist(), map(tuple, laws.T.tolist()), strict=True))
        if new := [source for source, key in keys.items() if key not in self._spells]:
            source, start, end = self._draw(network, np.array(new))
            order = np.argsort(source, kind="stable")
            source, start, end = source[order], start[order], end[order]
            outage, year, share = by_year(
                start / DAYS_A_YEAR, np.minimum(end / DAYS_A_YEAR, self._years)
            )
            age = np.maximum(year * DAYS_A_YEAR - start[outage], 0.0)
            spells = np.array([year, age, age + share * DAYS_A_YEAR])
            apart = np.hsplit(spells, np.searchsorted(source[outage], new[1:]))
            self._spells.update(zip([keys[each] for each in new], apart, strict=True))
        return [self._spells[key] for key in keys.values()]


def _stakes(network: Network, routes: Routes) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Entries that each say: past so many days of this source's outage, so much is lost a day."""
    like, real = like_products(network), len(network.sources)
    margin = routes.units(network) * network.products.margin / DAYS_A_YEAR
    for kind in np.unique(like).tolist():
        a_day = margin[:, like == kind].sum(axis=1)
        own = SourceExposure.of_routes(network, routes, int(np.argmax(like == kind)))
        at = np.nonzero((own.source != NONE) & (own.source < real))
        yield own.source[at], own.cover[at], own.severity[at] * a_day[at[0]]
        if network.parts:
            tree = SupplyTree(network, kind)
            route, place = np.nonzero(own.source >= real)
            cut, holds = (
                each[routes.plant[route], : tree.suppliers] for each in stopped_alone(network, tree)
            )
            row, supplier = np.nonzero(cut * network.sources.share[tree.sources[: tree.suppliers]])
            cut, days = cut[row, supplier], own.stock_days[route, place][row]
            yield tree.sources[supplier], holds[row, supplier] + days / cut, cut * a_day[route[row]]
