"""What every step of the search shares: the rules, the fixed years, the clock and past work."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.advice.inventory.effort import InventoryEffort
from optimizer.advice.inventory.level_search import best_levels, search_levels
from optimizer.advice.inventory.plan import StockPlan, StockRules
from optimizer.advice.inventory.played import FixedYears, PlayedPlan
from optimizer.advice.inventory.prices import ShadowPrices
from optimizer.advice.inventory.system import InventorySystem, independent_trees
from optimizer.model.arrays import Floats, Ints
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.clock import Clock

_STEP = "Trying stock in the simulator"


@dataclass(eq=False)
class StockWorkbench:
    """Plays and tunes plans. `searching` steers the search, and `checking` confirms its finds."""

    rules: StockRules
    searching: FixedYears
    checking: FixedYears
    effort: InventoryEffort
    clock: Clock
    runs: int = 0
    nominal_seconds: float = 0.0
    _systems: dict[object, InventorySystem] = field(default_factory=dict)
    _checked: dict[object, PlayedPlan] = field(default_factory=dict)

    def system(self, plan: StockPlan) -> InventorySystem:
        """The system with the plan's purchases and places of stock."""
        key = plan.purchases.key, plan.held.tobytes()
        if key not in self._systems:
            self._systems[key] = InventorySystem(
                self.rules, replace(plan, levels=self.rules.levels)
            )
        return self._systems[key]

    def with_sellers(self, plan: StockPlan) -> StockPlan:
        """With a stock of its own at each site that sells without one, so that it can be tuned."""
        added = self.system(plan).flows.sellers(plan.held) & self.rules.changeable & ~plan.held
        return replace(plan, held=plan.held | added, levels=plan.levels * ~added)

    def trees(self, *plans: StockPlan) -> tuple[Ints, Ints]:
        """The `independent_trees` of all these plans' stocks together. They share their routes."""
        systems = [self.system(plan) for plan in plans]
        stocked = np.any([each.flows.total(each.echelons.stocked) for each in systems], axis=0)
        return independent_trees(systems[-1].flows, stocked)

    def play(
        self,
        system: InventorySystem,
        levels: Floats,
        tail_weights: Floats | None = None,
        years: FixedYears | None = None,
    ) -> list[PlayedPlan]:
        """Variants of a system's levels, by default in the years for searching."""
        years = years or self.searching
        report_progress(_STEP, self.runs)
        self.runs += 1
        played, seconds = system.play(years, levels, tail_weights)
        self.nominal_seconds += seconds
        return played

    def played(self, plan: StockPlan) -> PlayedPlan:
        """In the years for searching."""
        return self.play(self.system(plan), plan.levels[None])[0]

    def check(self, *plans: StockPlan) -> list[PlayedPlan]:
        """In the years for checking. Those that share a system share a run."""
        new: dict[InventorySystem, list[StockPlan]] = {}
        for plan in plans:
            if plan.key not in self._checked:
                new.setdefault(self.system(plan), []).append(plan)
        for system, alike in new.items():
            played = self.play(system, np.array([p.levels for p in alike]), years=self.checking)
            self._checked |= {plan.key: each for plan, each in zip(alike, played, strict=True)}
        return [self._checked[plan.key] for plan in plans]

    def starts(
        self, plan: StockPlan, prices: ShadowPrices, tuned: tuple[StockPlan, ShadowPrices] | None
    ) -> Floats:
        """[variant, main or second, place]: the plan's own levels, and the formulas' proposals.

        Args:
            tuned: A plan whose levels suit those prices. The proposals are then its levels, moved
                by as much as the formulas move between that case and this one.
        """
        system = self.system(plan)
        proposals = system.formulas.proposals(prices)
        if tuned is not None:
            earlier = self.system(tuned[0])
            shift = (proposals - earlier.formulas.proposals(tuned[1]))[:2]
            anew = system.free & ~earlier.free
            shifted = plan.levels + np.array([*shift, shift[0] / 2])
            proposals = np.array([*np.where(anew, proposals[[0, 1, 0]], shifted), proposals[0]])
        return system.allowed(np.array([plan.levels, *proposals]))

    def tune(
        self,
        plan: StockPlan,
        prices: ShadowPrices,
        rounds: int,
        starts: Floats | Sequence[Floats] | None = None,
        *,
        last: bool = False,
    ) -> PlayedPlan:
        """The plan with its best levels. Each tree sets out from the best of `starts`, if given.

        Args:
            last: Whether to probe in the further directions that only a final polish needs.
        """
        system, levels = self.system(plan), plan.levels
        if starts is not None and system.free.any():
            levels = best_levels(system, self.play(system, np.array(starts)), prices)[0]
        return search_levels(
            system,
            self.play,
            levels,
            prices,
            rounds=rounds,
            tolerance=self.effort.tolerance,
            stop=self.clock.expired,
            pairs=last and system.size * self.effort.fewest_years < self.effort.search_size / 4,
        )

    def retune(self, plan: StockPlan, prices: ShadowPrices, was: ShadowPrices) -> PlayedPlan:
        """A plan whose levels suit the prices `was`, with those that suit `prices`."""
        starts = self.starts(plan, prices, (plan, was))
        return self.tune(plan, prices, self.effort.rounds_again, starts)

    def gains(self, new: PlayedPlan, old: PlayedPlan, prices: ShadowPrices) -> bool:
        """Whether the new plan is better by enough to be worth a change."""
        least = self.effort.least_gain * min(each.by_point(prices).sum() for each in (new, old))
        return new.value(prices) < old.value(prices) * (1 - 1e-12) - least
