"""The plans that `protect` reports under the order model: the best, its curves, and the user's."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from optimizer.advice.inventory.actions import StockAction, stock_actions
from optimizer.advice.inventory.limits import PricedPlan
from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.prices import PlanLimits
from optimizer.advice.inventory.search import InventorySearch

_BUDGET_SHARES = (0.0, 0.5)  # of what the best plan spends; each costs a search


@dataclass(eq=False)
class StockPlanning:
    """Each step leaves its plans here, so that there is an answer after Ctrl-C.

    The curves are planned first, whatever the user's limits. So each point of the spending curve
    is the very plan that `--budget` gives there.
    """

    search: InventorySearch
    limits: PlanLimits
    best: StockPlan | None = None  # with no limits
    chosen: StockPlan | None = None  # within them
    by_budget: dict[float, StockPlan] = field(default_factory=dict)
    by_service: list[StockPlan] = field(default_factory=list)

    def plan(self, *, curves: bool = True) -> None:
        search = self.search
        free = search.find_best()
        self.best = search.advise(free, PlanLimits())
        if self.limits == PlanLimits():
            self.chosen = self.best
        if curves:
            # A limit of the user's own must not go short of time for the sake of a figure.
            whole = search.bench.clock
            search.bench.clock = whole if self.chosen else whole.part(0.4)
            self._plan_curves(free)
            search.bench.clock = whole
        if self.chosen is None:
            on_curve = not self.limits.on_service and self.limits.budget in self.by_budget
            self.chosen = (
                self.by_budget[self.limits.budget or 0.0]
                if on_curve
                else search.advise(free, self.limits)
            )

    @property
    def after(self) -> StockPlan:
        """The chosen plan, or the best so far if the search was interrupted."""
        return self.chosen or self.best or self.search.best

    def spending(self, plan: StockPlan) -> float:
        """What it adds to the operating cost, in the years for checking."""
        today, planned = self.search.bench.check(self.search.today, plan)
        return planned.operating_cost - today.operating_cost

    def actions(self, plan: StockPlan) -> list[StockAction]:
        return stock_actions(self.search.bench, self.search.today, plan)

    def _plan_curves(self, free: PricedPlan) -> None:
        clock = self.search.bench.clock
        for plan in self.search.limits.service_range(free):
            self.by_service.append(plan)
        for budget in self._budgets():
            if not clock.expired():
                self.by_budget[budget] = self.search.advise(free, PlanLimits(budget=budget))

    def _budgets(self) -> Iterator[float]:
        if (most := self.spending(self.best or self.search.best)) > 0:
            yield from sorted({float(f"{share * most:.2g}") for share in _BUDGET_SHARES})
