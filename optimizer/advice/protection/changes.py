"""How a plan differs from today's, as changes that can each be undone."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.moves import with_standby
from optimizer.advice.protection.offer import part_stocks
from optimizer.advice.protection.plan import ProtectionPlan, Purchase
from optimizer.model.arrays import NONE, Floats
from optimizer.model.design import Design
from optimizer.model.difference import Difference
from optimizer.model.network import Network
from optimizer.model.routes import Routes

# Of the stocks at one kind of place that move one way, so many are listed one by one. More are
# grouped by their DC or their part, in so many groups.
_MOST_SINGLE, _MOST_GROUPS = 3, 8


class StockDays(NamedTuple):
    """The stock at one place."""

    place: str  # "dc", "zone", "plant" or "supplier"
    site: str
    part: str  # empty for products
    before: float  # days
    after: float
    units: float  # a year; 1 for parts
    served_by: str = ""  # a zone's main DC

    @property
    def target(self) -> str:
        return f"{self.place}:{self.site}" + (f":{self.part}" if self.part else "")


class PlanChange(NamedTuple):
    kind: str  # "stock", "measure", "supplier", "standby", "size", "reroute" or "design"
    target: str  # several are joined by "|"
    value: float | str  # days, a size or a rule; 1 to buy or keep, and 0 to give up
    undo: Callable[[ProtectionPlan], ProtectionPlan]
    stocks: tuple[StockDays, ...] = ()

    @property
    def cuts_stock(self) -> bool:
        return any(stock.after < stock.before for stock in self.stocks)


def changes_between(
    today: Network, before: ProtectionPlan, after: ProtectionPlan
) -> list[PlanChange]:
    """Undoing them all, in any order, gives `before`."""
    found = design_changes(today, before.design, after.design)
    found += [
        PlanChange(*bought, 1, partial(_not_bought, bought)) for bought in sorted(after.bought)
    ]
    if after.reroute != before.reroute:
        undo = partial(replace, reroute=before.reroute)
        found.append(PlanChange("reroute", "rule", after.reroute, undo))
    return [*found, *_site_stock(today, before, after), *_part_stock(today, before, after)]


def _not_bought(purchase: Purchase, plan: ProtectionPlan) -> ProtectionPlan:
    return replace(plan, bought=plan.bought - {purchase})


def site_stocks(today: Network, before: ProtectionPlan, after: ProtectionPlan) -> list[StockDays]:
    """Each DC's, and then each zone's."""
    routes, dcs = after.design.routes, today.dcs.ids
    main = np.full(len(today.zones.ids), NONE)
    by_size = np.argsort(routes.units(today).sum(axis=1), kind="stable")
    main[routes.zone[by_size]] = routes.dc[by_size]
    units = np.concatenate([routes.loads(today)[1], today.zone_units]).tolist()
    sites = [("dc", dc, "") for dc in dcs]
    sites += [
        ("zone", zone, (*dcs, "")[dc]) for zone, dc in zip(today.zones.ids, main, strict=True)
    ]
    rows = zip(sites, before.days.tolist(), after.days.tolist(), units, strict=True)
    return [StockDays(place, site, "", old, new, n, dc) for (place, site, dc), old, new, n in rows]


def parts_stocks(today: Network, before: ProtectionPlan, after: ProtectionPlan) -> list[StockDays]:
    """In the order of `part_stocks`."""
    parts, found = today.parts, []
    for need, *_ in part_stocks(today):
        place = "plant" if parts.at_plant[need] else "supplier"
        site = getattr(today, f"{place}s").ids[parts.site[need]]
        days = float(before.part_days[need]), float(after.part_days[need])
        found.append(StockDays(place, site, parts.names[need], *days, 1.0))
    return found


def mean_days(stocks: Sequence[StockDays]) -> float:
    """Of the stocks as they would be, weighted by their flows."""
    if len(stocks) == 1:
        return stocks[0].after
    weights = [stock.units + 1e-300 for stock in stocks]
    return float(np.average([stock.after for stock in stocks], weights=weights))


def _site_stock(
    today: Network, before: ProtectionPlan, after: ProtectionPlan
) -> Iterator[PlanChange]:
    stocks = site_stocks(today, before, after)
    keys = [stock.site if stock.place == "dc" else stock.served_by for stock in stocks]
    for group in _grouped(stocks, keys):
        yield _stock_change([stocks[site] for site in group], "days", before.days, group)


def _part_stock(
    today: Network, before: ProtectionPlan, after: ProtectionPlan
) -> Iterator[PlanChange]:
    stocks, needs = parts_stocks(today, before, after), part_stocks(today)
    for group in _grouped(stocks, [stock.part for stock in stocks]):
        places = [need for stock in group for need in needs[stock]]
        yield _stock_change([stocks[n] for n in group], "part_days", before.part_days, places)


def _stock_change(
    stocks: list[StockDays], array: str, earlier: Floats, places: list[int]
) -> PlanChange:
    def undo(plan: ProtectionPlan) -> ProtectionPlan:
        days = getattr(plan, array).copy()
        days[places] = earlier[places]
        return replace(plan, **{array: days})

    target = "|".join(stock.target for stock in stocks)
    return PlanChange("stock", target, mean_days(stocks), undo, tuple(stocks))


def _grouped(stocks: list[StockDays], keys: Sequence[Hashable]) -> Iterator[list[int]]:
    """The stocks that change, apart by place and direction, and if they are many, by their keys."""
    alike: dict[object, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, (stock, key) in enumerate(zip(stocks, keys, strict=True)):
        if stock.after != stock.before:
            alike[stock.place, stock.after > stock.before][key].append(number)
    for by_key in alike.values():
        groups = sorted(by_key.values(), key=lambda group: -sum(stocks[n].units for n in group))
        if sum(map(len, groups)) <= _MOST_SINGLE:
            yield from ([number] for group in groups for number in group)
        elif len(groups) <= _MOST_GROUPS:
            yield from groups
        else:
            yield from groups[: _MOST_GROUPS - 1]
            yield [number for group in groups[_MOST_GROUPS - 1 :] for number in group]


def design_changes(today: Network, old: Design, new: Design) -> list[PlanChange]:
    """One change if the routes differ. Otherwise one for each standby and size."""
    if old.same_as(new):
        return []
    whole = [PlanChange("design", "routes", 1, partial(replace, design=old))]
    if {row for row in old.route_rows() if row.zone} != {r for r in new.route_rows() if r.zone}:
        return whole
    found = []
    for kind, site, size in Difference.between(old, new).resized:
        undo = partial(_with_size, (kind, site), old.sizes[kind, site])
        found.append(PlanChange("size", f"{kind}:{site}", size, undo))
    earlier, later = _standbys(old), _standbys(new)
    for stub in later:
        if stub not in earlier:
            found.append(PlanChange("standby", _site(stub), 1, partial(_without_stub, today, stub)))
    for place, stub in enumerate(earlier):
        if stub not in later:
            if _site(stub) in map(_site, later):  # it stays, with another feeder
                return whole
            found.append(
                PlanChange("standby", _site(stub), 0, partial(_with_stub, today, old, place))
            )
    return found or whole


def _with_size(site: tuple[str, str], size: str, plan: ProtectionPlan) -> ProtectionPlan:
    return replace(plan, design=replace(plan.design, sizes={**plan.design.sizes, site: size}))


def _without_stub(today: Network, stub: tuple[str, ...], plan: ProtectionPlan) -> ProtectionPlan:
    kept = np.array([each != stub for each in _standbys(plan.design)], dtype=bool)
    return replace(plan, design=with_standby(today, plan.design, plan.design.standby[kept]))


def _with_stub(today: Network, old: Design, place: int, plan: ProtectionPlan) -> ProtectionPlan:
    more = Routes.join([plan.design.standby, old.standby[place : place + 1]])
    sized = replace(plan.design, sizes={**old.sizes, **plan.design.sizes})
    return replace(plan, design=with_standby(today, sized, more))


def _standbys(design: Design) -> list[tuple[str, ...]]:
    """The DC and the plant of each."""
    return [(row.dc, row.plant) for row in design.route_rows() if not row.zone]


def _site(stub: tuple[str, ...]) -> str:
    dc, plant = stub
    return f"dc:{dc}" if dc else f"plant:{plant}"
