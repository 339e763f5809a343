"""The cheapest plan whose bad year keeps within a limit, on years that a study hands in.

It is a Lagrangian heuristic. The multiplier of the limit becomes a weight on each zone's mean loss,
in proportion to that zone's part in the gradient of the CVaR. The multiplier grows until the limit
is met, and then each promising option gets the least that will do, by bisection.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.options import PlanOption
from optimizer.advice.protection.plan import ROUNDING, CostedPlan, ProtectionPlan
from optimizer.advice.protection.search import subsets
from optimizer.advice.protection.tuning import TUNING
from optimizer.advice.tail import TailSearch, can_list
from optimizer.advice.tail.years import Years
from optimizer.loss.detours import open_chains
from optimizer.model.arrays import Floats
from optimizer.model.network import Network

# These were chosen by judgement, and trade how closely the limit is met against the wait.
_RAISES, _GROWTH = 7, 4.0  # of the multiplier
_LEAST_MULTIPLIER, _MOST_MULTIPLIER, _HALVINGS = 1e-2, 1e5, 6
_REWEIGHTINGS = 3
_OVERHEAD = 6  # of working out a CVaR, in routes


class PlanTail(NamedTuple):
    point: CostedPlan
    cvar: float
    tail_weight: (
        Floats  # [zone]: what a day of stock saves in a bad year, over what it saves on average
    )


class CvarLimitSearch:
    """Searches under limits on CVaR, and keeps every plan that it tries.

    Args:
        first: The best plan with no such limit.
        most_cost: The limit on c(O).
        years_of: Gives the years on which a changed network is judged.
    """

    def __init__(
        self,
        chooser: PlanChooser,
        first: ProtectionPlan,
        most_cost: float,
        years_of: Callable[[Network], Years],
        level: float,
    ) -> None:
        self.chooser, self.search, self.most_cost = chooser, chooser.search, most_cost
        self._years_of, self._level = years_of, level
        self._years: dict[object, Years] = {}
        self._tails: dict[object, PlanTail] = {}
        self.first = self._tail(first)
        self._zone_weights = self.first.tail_weight
        self._raised: list[ProtectionPlan] = []

    def within(self, max_cvar: float) -> PlanTail:
        """The cheapest plan that is found within the limit, or else the mildest."""
        if self.first.cvar > max_cvar:
            routes = len(self.first.point.plan.design.routes)
            effort = TUNING.tail_effort * (20 if can_list(self.search.today) else 1)
            most = len(self._tails) + max(effort // (routes + _OVERHEAD), TUNING.fewest_tails)
            self._raised = self._raised or self._raise_multiplier(max_cvar)
            first = [*self._raised[:-3:-1], *self._redesigned(max_cvar)]
            for floor, plan in [
                *((0.0, plan) for plan in first),
                *self.chooser.ranked(self.most_cost),
            ]:
                if floor >= self._least_total(max_cvar) or len(self._tails) > most:
                    break
                if self.search.clock.expired():
                    break
                self._meet(self.chooser.option(plan), max_cvar)
            self._with_other_purchases(max_cvar)
            self._reweight(max_cvar)
        allowed = self._allowed()
        within = [tail for tail in allowed if tail.cvar <= max_cvar * (1 + 1e-9)]
        if within:
            return min(within, key=lambda tail: tail.point.total)
        return min(allowed, key=lambda tail: (tail.cvar, tail.point.total))

    def _reweight(self, max_cvar: float) -> None:
        """What stock at each zone does for a bad year changes as stock is added, so look again."""
        for _ in range(_REWEIGHTINGS):
            within = [tail for tail in self._allowed() if tail.cvar <= max_cvar]
            best = min(within, key=lambda tail: tail.point.total, default=None)
            if best is None or not best.point.plan.days.any() or self.search.clock.expired():
                return
            self._zone_weights = np.sqrt(self._zone_weights * best.tail_weight)
            self._meet(self.chooser.option(best.point.plan), max_cvar)

    def _allowed(self) -> list[PlanTail]:
        most = self.most_cost * (1 + ROUNDING)
        return [tail for tail in self._tails.values() if tail.point.operating_cost <= most]

    def _least_total(self, max_cvar: float) -> float:
        within = (tail.point.total for tail in self._allowed() if tail.cvar <= max_cvar)
        return min(within, default=math.inf)

    def _raise_multiplier(self, max_cvar: float) -> list[ProtectionPlan]:
        """The plans met while the weight of the loss grows. It also settles each zone's part."""
        search, tail, plans = self.search, self.first, [self.first.point.plan]
        multiplier, weight = np.zeros(len(tail.tail_weight)), 1.0
        for step in range(_RAISES):
            multiplier, weight = (
                multiplier + _GROWTH**step * tail.tail_weight,
                weight + _GROWTH**step,
            )
            self._zone_weights = multiplier / (weight - 1)
            plan = search.local_search(search.point(tail.point.plan, weight), weight).plan
            search.point(plan)
            if (point := search.option(plan).within(self.most_cost, 1 + multiplier)) is None:
                break
            tail = self._tail(point.plan)
            plans.append(point.plan)
            if tail.cvar <= max_cvar or search.clock.expired():
                break
        return plans

    def _redesigned(self, max_cvar: float) -> list[ProtectionPlan]:
        """Other designs spread the risk in a chain that no weight on the mean loss asks for."""
        plans: list[ProtectionPlan] = []
        for plan in (self._raised[0], self._raised[-1]) if self.search.redesign else ():
            if plans and (
                plan.key == self._raised[0].key or self._least_total(max_cvar) < math.inf
            ):
                break
            plans.append(self._with_tail_design(plan, max_cvar))
            self.search.every_subset(plans[-1], [plans[-1].design])
        return plans

    def _with_other_purchases(self, max_cvar: float) -> None:
        """Where the years can be listed, a few sets of purchases can each have their own design."""
        search, on_offer = self.search, list(self.search.offer.prices)
        if (
            search.redesign
            and on_offer
            and can_list(search.today)
            and len(on_offer) <= TUNING.most_purchases_for_tail_designs
        ):
            for bought in subsets(on_offer):
                plan = replace(self.first.point.plan, bought=bought)
                if not search.clock.expired():
                    self._meet(
                        self.chooser.option(self._with_tail_design(plan, max_cvar)), max_cvar
                    )

    def _with_tail_design(self, plan: ProtectionPlan, max_cvar: float) -> ProtectionPlan:
        years, clock = self._years_for(plan), self.search.clock.part(0.3)
        designs = TailSearch(years, self._level, [plan.design], clock)
        found = designs.within(max_cvar) or designs.mildest()
        return self.search.point(replace(plan, design=found.design)).plan

    def _meet(self, option: PlanOption, max_cvar: float) -> None:
        """Look for the option's cheapest stock within the limit. Every trial is kept."""

        def at(multiplier: float) -> PlanTail | None:
            point = option.within(self.most_cost, 1 + multiplier * self._zone_weights)
            return point and self._tail(point.plan)

        above = at(0.0)
        if above is None or above.cvar <= max_cvar:
            return
        below, low, high = at(_MOST_MULTIPLIER), _LEAST_MULTIPLIER, _MOST_MULTIPLIER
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

    def _years_for(self, plan: ProtectionPlan) -> Years:
        """Plans that differ only in the stock at sites share their outages."""
        network = plan.applied(self.search.today)
        key = (plan.bought, plan.part_days.tobytes(), can_list(network))
        years = self._years.get(key) or self._years_of(network)
        self._years = {key: years}
        return replace(years, network=network)

    def _tail(self, plan: ProtectionPlan) -> PlanTail:
        """Of the plan with its stock rounded: up, if the budget allows."""
        rounded = self.chooser.rounded(plan)
        plan = (
            rounded.safer if self.chooser.fits(rounded.safer, self.most_cost) else rounded.no_dearer
        )
        if plan.key not in self._tails:
            years, design = self._years_for(plan), plan.design
            chains = None if plan.reroute == "off" else open_chains(years.network, design)[0]
            losses = years.losses(design.routes, chains, design)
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
            tail_weight = np.divide(
                bad * mean.sum(), mean * bad.sum(), out=np.ones(zones), where=known
            )
            tail_weight = 0.1 + 0.9 * tail_weight.clip(0.0, 20.0)
            self._tails[plan.key] = PlanTail(
                self.chooser.costed(plan), float(in_tail @ yearly), tail_weight
            )
        return self._tails[plan.key]
