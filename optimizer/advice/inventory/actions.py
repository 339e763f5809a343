"""A plan as a short list of changes from today, with those that only work together joined."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.advice.protection.joint import joined
from optimizer.advice.protection.offer import part_stocks
from optimizer.model.arrays import NONE, Bools
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes

_MOST_STOCK_CHANGES = 8  # the smallest DCs beyond that share one line


class PlanChange(NamedTuple):
    kind: str  # "stock", "parts", "measure", "supplier", "standby", "size" or "reroute"
    target: str  # several are joined by "|"
    value: float | str  # days, a size or a rule; 1 to buy or keep, and 0 to give up
    #: What it changes: places for stock, needs for parts, or a stub of the design that has it.
    items: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class PlanDifference:
    """Two plans with the same routes, and any plan in between."""

    bench: StockWorkbench
    before: StockPlan
    after: StockPlan

    @property
    def today(self) -> Network:
        return self.bench.rules.today

    def changes(self) -> list[PlanChange]:
        old, new = self.before.purchases, self.after.purchases
        found = [PlanChange("measure", name, 1) for name in sorted(new.measures)]
        found += [PlanChange("supplier", f"supplier:{name}", 1) for name in sorted(new.suppliers)]
        if new.reroute != old.reroute:
            found.append(PlanChange("reroute", "rule", new.reroute))
        found += _design_changes(old.design, new.design)
        return [*found, *self._part_changes(), *self._stock_changes()]

    def actions(self) -> list[list[PlanChange]]:
        """The changes in groups. One that would lose money alone is with what makes it pay."""
        changes, bench = self.changes(), self.bench
        if len(changes) < 2 or self._are_apart(changes):
            return [[change] for change in changes]

        @cache
        def total_cost(done: frozenset[int]) -> float:
            return bench.played(self.with_only(changes[n] for n in sorted(done))).total_cost

        groups = joined(len(changes), lambda done: total_cost(frozenset()) - total_cost(done))
        return [[changes[n] for n in sorted(group)] for group in groups]

    def with_only(self, changes: Iterable[PlanChange]) -> StockPlan:
        """Today's plan with just these changes made."""
        of_kind: dict[str, list[PlanChange]] = defaultdict(list)
        for change in changes:
            of_kind[change.kind].append(change)

        def marked(kind: str, count: int) -> Bools:
            return np.isin(np.arange(count), [n for each in of_kind[kind] for n in each.items])

        old, new = self.before.purchases, self.after.purchases
        days = np.where(marked("parts", len(old.part_days)), new.part_days, old.part_days)
        purchases = replace(
            old,
            design=self._design_with(of_kind["standby"], of_kind["size"]),
            reroute=new.reroute if of_kind["reroute"] else old.reroute,
            part_days=tuple(days.tolist()),
            measures=frozenset(each.target for each in of_kind["measure"]),
            suppliers=frozenset(each.target.split(":", 1)[1] for each in of_kind["supplier"]),
        )
        plan = self.before.with_stock_of(self.after, marked("stock", len(self.before.held)))
        return replace(plan, purchases=purchases)

    def without(self, action: Sequence[PlanChange]) -> StockPlan:
        return self.with_only(each for each in self.changes() if each not in action)

    def _design_with(self, standbys: list[PlanChange], resized: list[PlanChange]) -> Design:
        old, new = self.before.purchases.design, self.after.purchases.design
        if not (standbys or resized):
            return old
        dropped, added = (
            [n for each in standbys if each.value == kept for n in each.items] for kept in (0, 1)
        )
        kept = old.standby[~np.isin(np.arange(len(old.standby)), dropped)]
        standby = Routes.join([kept, new.standby[np.array(added, dtype=np.intp)]])
        sizes = {**new.sizes, **old.sizes}
        for change in resized:
            kind, site = change.target.split(":", 1)
            sizes[kind, site] = str(change.value)
        return Design.of(self.today, old.routes, standby=standby, sizes=sizes, name=old.name)

    def _part_changes(self) -> Iterator[PlanChange]:
        """One for each part, and direction."""
        parts, old, new = (
            self.today.parts,
            *(p.purchases.part_days for p in (self.before, self.after)),
        )
        alike = defaultdict(list)
        for needs in part_stocks(self.today):
            if old[needs[0]] != new[needs[0]]:
                alike[parts.names[needs[0]], new[needs[0]] > old[needs[0]]].append(needs)
        for (name, _), stocks in alike.items():
            targets = [
                f"plant:{self.today.plants.ids[parts.site[need]]}:{name}"
                if parts.at_plant[need]
                else f"supplier:{self.today.suppliers.ids[parts.site[need]]}:{name}"
                for need, *_ in stocks
            ]
            days = float(np.mean([new[needs[0]] for needs in stocks]))
            yield PlanChange(
                "parts", "|".join(targets), days, tuple(np.concatenate(stocks).tolist())
            )

    def _stock_changes(self) -> Iterator[PlanChange]:
        """One for each DC with the zones that it mainly serves, whose levels are set together."""
        flows, network = self.bench.system(self.after).flows, self.today
        products, dcs = len(network.products.ids), len(network.dcs.ids)
        main_dc = np.concatenate([np.arange(dcs), np.full(len(network.zones.ids), NONE)])
        by_size = np.argsort(flows.daily, kind="stable")
        main_dc[dcs + flows.zone[by_size]] = flows.routes.dc[flows.route[by_size]]
        changed = np.flatnonzero(self.after.differs_from(self.before))
        group = main_dc[changed // products]
        groups = [changed[group == each] for each in np.unique(group)]
        groups.sort(key=lambda places: -flows.through[places].sum())
        if len(groups) > _MOST_STOCK_CHANGES:
            groups[_MOST_STOCK_CHANGES - 1 :] = [np.concatenate(groups[_MOST_STOCK_CHANGES - 1 :])]
        names = [f"dc:{id_}" for id_ in network.dcs.ids] + [f"zone:{z}" for z in network.zones.ids]
        days = self.bench.system(self.after).days_of_stock(self.after.levels)
        for places in groups:
            target = "|".join(names[site] for site in np.unique(places // products))
            value = np.average(days[places], weights=flows.through[places] + 1e-300)
            yield PlanChange(
                "stock", target, round(float(value), 1), tuple(sorted(places.tolist()))
            )

    def _are_apart(self, changes: Sequence[PlanChange]) -> bool:
        """Whether they are all of stock, in trees that do not touch."""
        if any(change.kind != "stock" for change in changes):
            return False
        of_place = self.bench.trees(self.before, self.after)[0]
        trees = [set(of_place[list(change.items)].tolist()) for change in changes]
        return sum(map(len, trees)) == len(set().union(*trees))


def _design_changes(old: Design, new: Design) -> Iterator[PlanChange]:
    stubs = [[row for row in design.route_rows() if not row.zone] for design in (old, new)]
    for kept in (0, 1):
        for number, stub in enumerate(stubs[kept]):
            if stub not in stubs[1 - kept]:
                site = f"dc:{stub.dc}" if stub.dc else f"plant:{stub.plant}"
                yield PlanChange("standby", site, kept, (number,))
    for site, size in new.sizes.items():
        if old.sizes.get(site, size) != size:
            yield PlanChange("size", ":".join(site), size)
