"""The spending curve: the plans for a few budgets, from nothing up to what the best plan spends.

The same budgets are planned for, in the same order, whatever budget the user gives. So each point
of the curve is the very plan that `--budget` gives there.
"""

from collections.abc import Iterator
from typing import NamedTuple

from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.model.progress import report_progress
from scsim.commands.protect.second_opinion import SecondOpinion

_STEP = "Planning for smaller budgets"
_SHARES = (0.0, 0.25, 0.5, 0.75)  # of what the best plan spends; each costs a search


class BudgetPlan(NamedTuple):
    budget: float  # the most that c(O) may rise
    plan: ProtectionPlan


class SpendingCurve:
    def __init__(self, chooser: PlanChooser, opinion: SecondOpinion) -> None:
        self._chooser, self._opinion = chooser, opinion
        self._today = chooser.costed(chooser.search.start).operating_cost
        self._planned: list[BudgetPlan] = []

    def plan_all(self) -> None:
        """Plan for the curve's budgets, from the least up, as far as time allows."""
        most = self.spending(self._opinion.best)
        budgets = sorted({float(f"{share * most:.2g}") for share in _SHARES}) if most > 0 else []
        for done, budget in enumerate(budgets):
            report_progress(_STEP, done, len(budgets))
            if not self._chooser.search.clock.expired():
                self._planned.append(BudgetPlan(budget, self._searched(budget)))
        report_progress(_STEP, len(budgets), len(budgets))

    def plan_for(self, budget: float) -> ProtectionPlan:
        """The best plan within a larger budget is the best within this one too, if it fits."""
        for planned in reversed(self._planned):
            if budget <= planned.budget and self._chooser.fits(planned.plan, self.limit(budget)):
                return planned.plan
        return self._searched(budget)

    def points(self) -> Iterator[BudgetPlan]:
        """Each distinct plan under the least of the curve's budgets that gives it, and the best."""
        best, seen = self._opinion.best, set[object]()
        found = [BudgetPlan(each.budget, self.plan_for(each.budget)) for each in self._planned]
        for point in (*found, BudgetPlan(max(self.spending(best), 0.0), best)):
            if point.plan.key not in seen:
                seen.add(point.plan.key)
                yield point

    def spending(self, plan: ProtectionPlan) -> float:
        return self._chooser.costed(plan).operating_cost - self._today

    def limit(self, budget: float) -> float:
        """The most c(O) within a budget."""
        return self._today + budget

    def _searched(self, budget: float) -> ProtectionPlan:
        known = [each.plan for each in self._planned]
        return self._opinion.best_within(self.limit(budget), known)
