"""The cheapest plan whose bad year keeps within a limit, on years that a study hands in.

The loss of the zones that make a bad year is weighed ever more heavily, until the limit is met.
Then each promising option gets the least such weight that will do.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.choice import Chooser
from optimizer.advice.protection.options import Option
from optimizer.advice.protection.plan import ROUNDING, Plan, Point
from optimizer.advice.protection.search import subsets
from optimizer.advice.tail import TailSearch, can_list
from optimizer.advice.tail.years import Years
from optimizer.loss.detours import open_chains
from optimizer.model.arrays import Floats
from optimizer.model.network import Network

_STIFFENINGS, _GROWTH = 7, 4.0
_LEAST_STRESS, _MOST_STRESS, _HALVINGS = 1e-2, 1e5, 6
_EFFORT, _OVERHEAD = 3_000, 6  # tails worked out, times the routes
_FEWEST_TAILS = 30
_MOST_MEASURES = 5
_RESHAPINGS = 3


class Tail(NamedTuple):
    point: Point
    cvar: float
    tilt: Floats  # [zone]: what a day of stock saves in a bad year, over what it saves on average


class TailLimit:
    """`most_cost` limits c(O). `years_of` gives the years on which a changed network is judged."""

    def __init__(
        self, chooser: Chooser, most_cost: float, years_of: Callable[[Network], Years], level: float
    ) -> None:
        self.chooser, self.search, self.most_cost = chooser, chooser.search, most_cost
        self._years_of, self._level = years_of, level
        self._years: dict[object, Years] = {}
        self._tails: dict[object, Tail] = {}
        self.first = self._tail(chooser.best(most_cost).plan)
        self._shape = self.first.tilt
        self._stiffened: list[Plan] = []

    def within(self, max_cvar: float) -> Tail:
        """The cheapest plan that is found within the limit, or else the mildest."""
        if self.first.cvar > max_cvar:
            routes = len(self.first.point.plan.design.routes)
            effort = _EFFORT * (20 if can_list(self.search.today) else 1)
            most = len(self._tails) + max(effort // (routes + _OVERHEAD), _FEWEST_TAILS)
            self._stiffened = self._stiffened or self._stiffen(max_cvar)
            first = [*self._stiffened[:-3:-1], *self._redesigned(max_cvar)]
            for floor, plan in [
                *((0.0, plan) for plan in first),
                *self.chooser.ranked(self.most_cost),
            ]:
                if floor >= self._least_total(max_cvar) or len(self._tails) > most:
                    break
                self._meet(self.chooser.option(plan), max_cvar)
            self._with_other_measures(max_cvar)
            self._reshape(max_cvar)
        allowed = self._allowed()
        within = [tail for tail in allowed if tail.cvar <= max_cvar * (1 + 1e-9)]
        if within:
            return min(within, key=lambda tail: tail.point.total)
        return min(allowed, key=lambda tail: (tail.cvar, tail.point.total))

    def _reshape(self, max_cvar: float) -> None:
        """What stock at each zone does for a bad year changes as stock is added, so look again."""
        for _ in range(_RESHAPINGS):
            within = [tail for tail in self._allowed() if tail.cvar <= max_cvar]
            best = min(within, key=lambda tail: tail.point.total, default=None)
            if best is None or not best.point.plan.days.any():
                return
            self._shape = np.sqrt(self._shape * best.tilt)
            self._meet(self.chooser.option(best.point.plan), max_cvar)

    def _allowed(self) -> list[Tail]:
        most = self.most_cost * (1 + ROUNDING)
        return [tail for tail in self._tails.values() if tail.point.operating_cost <= most]

    def _least_total(self, max_cvar: float) -> float:
        within = (tail.point.total for tail in self._allowed() if tail.cvar <= max_cvar)
        return min(within, default=math.inf)

    def _stiffen(self, max_cvar: float) -> list[Plan]:
        """The plans met while the weight of the loss grows. It also settles each zone's part."""
        search, tail, plans = self.search, self.first, [self.first.point.plan]
        stress, weight = np.zeros(len(tail.tilt)), 1.0
        for step in range(_STIFFENINGS):
            stress, weight = stress + _GROWTH**step * tail.tilt, weight + _GROWTH**step
            self._shape = stress / (weight - 1)
            plan = search.descend(search.point(tail.point.plan, weight), weight).plan
            search.point(plan)
            if (point := search.option(plan).within(self.most_cost, 1 + stress)) is None:
                break
            tail = self._tail(point.plan)
            plans.append(point.plan)
            if tail.cvar <= max_cvar:
                break
        return plans

    def _redesigned(self, max_cvar: float) -> list[Plan]:
        """Other designs spread the risk in a way that no weight on the mean loss asks for."""
        plans: list[Plan] = []
        for plan in (self._stiffened[0], self._stiffened[-1]) if self.search.redesign else ():
            if plans and (
                plan.key == self._stiffened[0].key or self._least_total(max_cvar) < math.inf
            ):
                break
            plans.append(self._with_tail_design(plan, max_cvar))
            self.search.every_subset(plans[-1], [plans[-1].design])
        return plans

    def _with_other_measures(self, max_cvar: float) -> None:
        """Where the years can be listed, a few sets of measures can each have their own design."""
        search, names = self.search, list(self.search.offer.measures)
        if search.redesign and names and can_list(search.today) and len(names) <= _MOST_MEASURES:
            for measures in subsets(names):
                plan = replace(self.first.point.plan, measures=measures)
                if not search.clock.expired():
                    self._meet(
                        self.chooser.option(self._with_tail_design(plan, max_cvar)), max_cvar
                    )

    def _with_tail_design(self, plan: Plan, max_cvar: float) -> Plan:
        years, clock = self._years_for(plan), self.search.clock.part(0.3)
        designs = TailSearch(years, self._level, [plan.design], clock)
        found = designs.within(max_cvar) or designs.mildest()
        return self.search.point(replace(plan, design=found.design)).plan

    def _meet(self, option: Option, max_cvar: float) -> None:
        """Look for the option's cheapest stock within the limit. Every trial is kept."""

        def at(stress: float) -> Tail | None:
            point = option.within(self.most_cost, 1 + stress * self._shape)
            return point and self._tail(point.plan)

        above = at(0.0)
        if above is None or above.cvar <= max_cvar:
            return
        below, low, high = at(_MOST_STRESS), _LEAST_STRESS, _MOST_STRESS
        if below is None or below.cvar > max_cvar:
            return
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            if above.point.total >= self._least_total(max_cvar) or not (found := at(middle)):
                return
            if found.cvar <= max_cvar:
                below, high = found, middle
            else:
                above, low = found, middle
        share = (max_cvar - below.cvar) / (above.cvar - below.cvar)
        self._tail(below.point.plan.toward(above.point.plan, 0.98 * share))

    def _years_for(self, plan: Plan) -> Years:
        """Plans that differ only in the stock at sites share their outages."""
        network = plan.applied(self.search.today)
        key = (plan.measures, plan.part_days.tobytes(), can_list(network))
        years = self._years.get(key) or self._years_of(network)
        self._years = {key: years}
        return replace(years, network=network)

    def _tail(self, plan: Plan) -> Tail:
        if plan.key not in self._tails:
            years, design = self._years_for(plan), plan.design
            ways = None if plan.reroute == "off" else open_chains(years.network, design)[0]
            losses = years.losses(design.routes, ways, design)
            yearly = losses.of(np.ones(len(design.routes)))
            order = np.argsort(-yearly)
            worst = np.minimum(np.cumsum(losses.weight[order]), 1 - self._level)
            in_tail = np.zeros(len(order))
            in_tail[order] = np.diff(worst, prepend=0.0) / (1 - self._level)
            zones = len(years.network.zones.ids)
            struck = (losses.parts > 0).astype(float)  # a day more spares a day of each such outage
            bad, mean = (
                np.bincount(design.routes.zone, weight @ struck @ losses.money, zones)
                for weight in (in_tail, losses.weight)
            )
            known = (mean > 0) & (bad.sum() > 0)
            tilt = np.divide(bad * mean.sum(), mean * bad.sum(), out=np.ones(zones), where=known)
            tilt = 0.1 + 0.9 * tilt.clip(0.0, 20.0)
            self._tails[plan.key] = Tail(self.chooser.costed(plan), float(in_tail @ yearly), tilt)
        return self._tails[plan.key]
