"""A plan as a short list of actions, each with the plan that would be left without it."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.moves import fewer_standbys, with_standby
from optimizer.advice.protection.offer import Offer, part_stocks
from optimizer.advice.protection.plan import Plan
from optimizer.advice.protection.redesign import stocked_alike
from optimizer.model.arrays import NONE, Floats
from optimizer.model.design import Design
from optimizer.model.difference import Difference
from optimizer.model.network import Network
from optimizer.model.routes import Routes

_MOST_SINGLE, _MOST_GROUPS = 3, 8  # of one kind of place, going up or going down


class Stock(NamedTuple):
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


class Action(NamedTuple):
    kind: str  # "stock", "measure", "standby", "size", "reroute" or "design"
    target: str  # several are joined by "|"
    value: float | str  # days, a size or a rule; 1 to buy or keep, and 0 to give up
    without: Plan
    stocks: tuple[Stock, ...] = ()


def actions(today: Network, offer: Offer, before: Plan, after: Plan) -> list[Action]:
    found = [*_site_stock(today, before, after), *_part_stock(today, before, after)]
    for name in sorted(after.measures):
        found.append(Action("measure", name, 1, replace(after, measures=after.measures - {name})))
    if after.reroute != before.reroute:
        without = replace(after, reroute=before.reroute)
        found.append(Action("reroute", "rule", after.reroute, without))
    return found + design_actions(today, offer, before.design, after)


def site_stocks(today: Network, before: Plan, after: Plan) -> list[Stock]:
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
    return [Stock(place, site, "", old, new, n, dc) for (place, site, dc), old, new, n in rows]


def parts_stocks(today: Network, before: Plan, after: Plan) -> list[Stock]:
    """In the order of `part_stocks`."""
    parts, found = today.parts, []
    for need, *_ in part_stocks(today):
        place = "plant" if parts.at_plant[need] else "supplier"
        site = getattr(today, f"{place}s").ids[parts.site[need]]
        days = float(before.part_days[need]), float(after.part_days[need])
        found.append(Stock(place, site, parts.names[need], *days, 1.0))
    return found


def _site_stock(today: Network, before: Plan, after: Plan) -> Iterator[Action]:
    stocks = site_stocks(today, before, after)
    keys = [s.site if s.place == "dc" and s.after else s.served_by for s in stocks]
    for group in _grouped(stocks, keys):
        days = _restored(after.days, before.days, group)
        yield _stock_action([stocks[site] for site in group], replace(after, days=days))


def _part_stock(today: Network, before: Plan, after: Plan) -> Iterator[Action]:
    stocks, needs = parts_stocks(today, before, after), part_stocks(today)
    for group in _grouped(stocks, [stock.part for stock in stocks]):
        changed = [need for stock in group for need in needs[stock]]
        days = _restored(after.part_days, before.part_days, changed)
        yield _stock_action([stocks[stock] for stock in group], replace(after, part_days=days))


def _restored(days: Floats, earlier: Floats, places: list[int]) -> Floats:
    days = days.copy()
    days[places] = earlier[places]
    return days


def _stock_action(stocks: list[Stock], without: Plan) -> Action:
    weights = [stock.units + 1e-300 for stock in stocks]
    days = float(np.average([stock.after for stock in stocks], weights=weights))
    days = stocks[0].after if len(stocks) == 1 else days
    return Action("stock", "|".join(s.target for s in stocks), days, without, tuple(stocks))


def _grouped(stocks: list[Stock], keys: Sequence[Hashable]) -> Iterator[list[int]]:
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


def design_actions(today: Network, offer: Offer, old: Design, after: Plan) -> list[Action]:
    """One action if the routes change. Otherwise one for each standby and size."""
    new = after.design
    if old.same_as(new):
        return []
    whole = [Action("design", "routes", 1, replace(stocked_alike(today, offer, after), design=old))]
    if {row for row in old.route_rows() if row.zone} != {r for r in new.route_rows() if r.zone}:
        return whole
    found = []
    for kind, site, size in Difference.between(old, new).resized:
        sizes = {**new.sizes, (kind, site): old.sizes[kind, site]}
        without = replace(after, design=replace(new, sizes=sizes))
        found.append(Action("size", f"{kind}:{site}", size, without))
    stubs = [[row[:3] for row in each.route_rows() if not row.zone] for each in (old, new)]
    for stub, fewer in zip(stubs[1], fewer_standbys(today, new), strict=True):
        if stub not in stubs[0]:
            found.append(Action("standby", _site(stub), 1, replace(after, design=fewer)))
    for place, stub in enumerate(stubs[0]):
        if stub not in stubs[1]:
            if _site(stub) in map(_site, stubs[1]):  # it stays, with another feeder
                return whole
            more = Routes.join([new.standby, old.standby[place : place + 1]])
            design = with_standby(today, replace(new, sizes={**old.sizes, **new.sizes}), more)
            found.append(Action("standby", _site(stub), 0, replace(after, design=design)))
    return found or whole


def _site(stub: tuple[str, ...]) -> str:
    _, dc, plant = stub
    return f"dc:{dc}" if dc else f"plant:{plant}"
