"""The best of a search's options within a budget, by the full formula.

An option's Lagrangian value at any weight is a lower bound on its total cost within the budget.
So the options are taken in order of that bound, and get their best stock within the budget, until
the bound rules out the rest. The closest few are then costed by the full formula.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from optimizer.advice.protection.changes import changes_between
from optimizer.advice.protection.options import PlanOption, spending_up_to
from optimizer.advice.protection.pattern_search import pattern_search
from optimizer.advice.protection.plan import ROUNDING, CostedPlan, ProtectionPlan, costed
from optimizer.advice.protection.rounding import RoundedPlans, rounded_plans
from optimizer.advice.protection.search import ProtectionSearch
from optimizer.advice.protection.stock_levels import FAIR, FINE
from optimizer.advice.protection.tuning import TUNING


class PlanChooser:
    """Chooses among what a search has tried. A `limit` is on c(O): today's plus the budget."""

    def __init__(self, search: ProtectionSearch) -> None:
        self.search, self.today = search, search.today
        self.quick = len(search.start.design.routes) > TUNING.most_routes_in_full
        self._costed: dict[object, CostedPlan] = {}
        self._corrected: dict[object, PlanOption] = {}
        self._with_parts: dict[object, CostedPlan] = {}
        days = search.option(search.start).problem.allowed(search.start.days)
        #: Today's plan, but for any stock above its limit.
        self.unchanged = replace(search.start, days=days)

    def costed(self, plan: ProtectionPlan) -> CostedPlan:
        if plan.key not in self._costed:
            self._costed[plan.key] = costed(self.today, plan, quick=self.quick)
        return self._costed[plan.key]

    def fits(self, plan: ProtectionPlan, limit: float) -> bool:
        return limit == math.inf or self.costed(plan).operating_cost <= limit * (1 + ROUNDING)

    def option(self, plan: ProtectionPlan) -> PlanOption:
        return self._corrected.get(plan.choices) or self.search.option(plan)

    def best(self, limit: float = math.inf, known: Sequence[ProtectionPlan] = ()) -> CostedPlan:
        """The plan of least total cost within the limit, which may be one of the `known`."""
        if self.fits(self._best_of_all, limit):
            return self.costed(self._best_of_all)
        found = [self.option(p.plan).within(limit, 1.0, FINE) or p for p in self.finalists(limit)]
        plans = [*self._optima, *(point.plan for point in found)]
        if self.search.offer.parts and found and not self.search.clock.expired():
            plans += self._with_other_parts(found[0].plan, limit)
        return self.costed(self._cheapest([self._finished(plans, limit), *known], limit))

    @cached_property
    def _best_of_all(self) -> ProtectionPlan:
        return self._finished(self._optima, math.inf)

    @cached_property
    def _optima(self) -> list[ProtectionPlan]:
        """The finalists with no limit, each with the stock that the full formula asks for."""
        search, finalists = self.search, [point.plan for point in self.finalists(math.inf)]
        for plan in finalists:
            if not search.clock.expired():
                corrected = self.option(plan).corrected(self.today, quick=self.quick)
                self._corrected[plan.choices] = corrected
        optima = [self.option(plan).best(1.0, FINE).plan for plan in finalists]
        if search.start.reroute != "off" or self.today.assumptions.refill_days:
            optima.append(pattern_search(search, self._cheapest(optima, math.inf), self._cheaper))
        return optima

    def _cheaper(self, one: ProtectionPlan, other: ProtectionPlan) -> bool:
        than = self.costed(other)
        return self.costed(one).total < than.total - 1e-4 * than.loss

    def _cheapest(self, plans: Sequence[ProtectionPlan], limit: float) -> ProtectionPlan:
        """Of those that fit. Today's plan wins a tie, and then the earlier one."""
        best = self.costed(self.unchanged)
        for point in map(self.costed, plans):
            if self.fits(point.plan, limit) and point.total < best.total * (1 - ROUNDING):
                best = point
        return best.plan

    def _finished(self, plans: Sequence[ProtectionPlan], limit: float) -> ProtectionPlan:
        """The cheapest, rounded, and without any change that does not earn its place."""
        plan = self.tidied(self._cheapest(plans, limit), limit)
        while True:
            kept = plan
            for change in changes_between(self.today, self.unchanged, plan):
                without, point = self.costed(change.undo(plan)), self.costed(plan)
                no_worse = without.total <= point.total + 1e-6 * point.loss
                if no_worse and self.fits(without.plan, limit):
                    plan = without.plan
            if plan is kept:
                return self._cheapest([plan], limit)

    def rounded(self, plan: ProtectionPlan) -> RoundedPlans:
        problem = self.option(plan).problem
        return rounded_plans(plan, self.unchanged, problem.most, problem.holding)

    def tidied(self, plan: ProtectionPlan, limit: float) -> ProtectionPlan:
        """With no change of stock that is too small to act on."""
        rounded = self.rounded(plan)
        fitting = [each for each in rounded if self.fits(each, limit)] or [rounded.no_dearer]
        return min(fitting, key=lambda each: self.costed(each).total)

    def cut_back(self, plan: ProtectionPlan, limit: float) -> list[ProtectionPlan]:
        """The plan with all its stock cut by one share, so that it just fits; if that can be."""
        least = self.costed(replace(plan, days=self.option(plan).problem.least))
        if self.fits(plan, limit) or not self.fits(least.plan, limit):
            return []
        return [spending_up_to(limit, least, self.costed(plan))]

    def runners_up(self, plan: ProtectionPlan, most: int, limit: float) -> list[ProtectionPlan]:
        """The best plans within the limit that have other purchases, by the loss curves."""
        others: dict[object, ProtectionPlan] = {}
        for _, other in self.ranked(limit):
            if len(others) == most:
                break
            is_new = other.purchases != plan.purchases and other.purchases not in others
            if is_new and (point := self.option(other).within(limit)) is not None:
                others[other.purchases] = point.plan
        return list(others.values())

    def ranked(self, limit: float) -> list[tuple[float, ProtectionPlan]]:
        """Every option that can fit, after a total cost that it cannot beat within the limit."""
        floors = []
        for choices, known in self.search.tried.items():
            bounds = [
                point.total - (1 / weight - 1) * (limit - point.operating_cost if weight < 1 else 0)
                for weight, point in known.items()
                if weight == 1 or (weight < 1 and limit < math.inf)
            ]
            if bounds and self.search.least_cost[choices] <= limit * (1 + ROUNDING):
                floors.append((max(bounds), known[max(known)].plan))
        return sorted(floors, key=lambda each: (round(each[0], 6), len(each[1].bought)))

    def finalists(self, limit: float) -> list[CostedPlan]:
        """The options that the curves cannot tell from the best, each with its best stock."""
        search, found = self.search, list[CostedPlan]()
        rerouting = search.start.reroute != "off"
        doubt = TUNING.curve_error_with_rerouting if rerouting else TUNING.curve_error
        enough, most = math.inf, TUNING.shortlist_effort // search.effort + 4
        for floor, plan in self.ranked(limit)[:most]:
            if floor >= enough or (found and search.clock.expired()):
                break
            if (point := self.option(plan).within(limit, 1.0, FAIR)) is not None:
                found.append(point)
                enough = min(enough, point.total + doubt * abs(point.loss))
        found.sort(key=lambda point: point.total)
        distinct = {point.plan.purchases: point for point in reversed(found)}
        close = [p for p in found if p.total <= enough and distinct[p.plan.purchases] is p]
        return close[: max(TUNING.finalist_effort // search.effort, 2)]

    def _with_other_parts(self, plan: ProtectionPlan, limit: float) -> list[ProtectionPlan]:
        """An option's stock of parts was chosen at one weight, which may not be this budget's.

        So find the two neighbouring weights between which its best stock of all kinds passes the
        limit, and interpolate.
        """
        weights = (1.0, *TUNING.budget_weights)
        chosen_at = max(self.search.tried[plan.choices], default=1.0)
        place = min(range(len(weights)), key=lambda each: abs(weights[each] - chosen_at))
        above = below = None
        while 0 <= place < len(weights) and not (above and below):
            point = self._with_parts_at(plan, weights[place])
            plan = point.plan
            if point.operating_cost > limit:
                above, place = point, place + 1
            else:
                below, place = point, place - 1
        if below is None:
            return []
        if above is None:
            return [below.plan]
        between = spending_up_to(limit, below, above)
        refitted = self.search.option(between).within(limit, 1.0, FAIR)
        return [between] if refitted is None else [between, refitted.plan]

    def _with_parts_at(self, plan: ProtectionPlan, weight: float) -> CostedPlan:
        key = plan.purchases, weight
        if key not in self._with_parts:
            found = self.search.best.get(weight)
            is_known = weight in (1.0, *TUNING.part_weights)
            if not (found and is_known and found.plan.purchases == plan.purchases):
                found = self.search.with_part_stock(self.search.point(plan, weight), weight)
            self._with_parts[key] = found
        return self._with_parts[key]
