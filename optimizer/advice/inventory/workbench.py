"""What every step of the search shares: the rules, the fixed years, the clock and past work."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from optimizer.advice.inventory.effort import InventoryEffort
from optimizer.advice.inventory.level_search import Stopping, best_levels, search_levels
from optimizer.advice.inventory.plan import StockPlan, StockRules
from optimizer.advice.inventory.played import FixedYears, PlayedPlan
from optimizer.advice.inventory.prices import ShadowPrices
from optimizer.advice.inventory.system import InventorySystem, independent_trees
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.clock import Clock

_STEP = "Trying stock in the simulator"
_SMALL = 12  # stocks and demand points: with so few, a run costs little more than its overhead


@dataclass(eq=False)
class StockWorkbench:
    """Plays and tunes plans, in three independent samples of years.

    The few years for `screening` steer most of the search. The last levels are set in the longer
    `refining`. No level is fitted to `checking`, which confirms gains and judges limits.
    """

    rules: StockRules
    screening: FixedYears
    refining: FixedYears
    checking: FixedYears
    effort: InventoryEffort
    clock: Clock
    runs: int = 0
    nominal_seconds: float = 0.0
    #: What `stock_actions` has found, by the keys of the two plans.
    action_lists: dict[object, list[Any]] = field(default_factory=dict)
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
        """Variants of a system's levels, by default in the years for screening."""
        years = years or self.screening
        report_progress(_STEP, self.runs)
        self.runs += 1
        played, seconds = system.play(years, levels, tail_weights)
        self.nominal_seconds += seconds
        return played

    def played(self, plan: StockPlan) -> PlayedPlan:
        """In the years for screening."""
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

    def tune(self, plan: StockPlan, prices: ShadowPrices, starts: Floats) -> PlayedPlan:
        """The plan with roughly its best levels. Each tree sets out from its best of `starts`."""
        system, levels = self.system(plan), plan.levels
        if system.free.any():
            levels = best_levels(system, self.play(system, starts), prices)[0]
        effort = self.effort
        stopping = Stopping(effort.screening_rounds, effort.screening_tolerance, 1, self.clock)
        return search_levels(system, self.play, levels, prices, stopping)

    def refine(self, plan: StockPlan, prices: ShadowPrices) -> StockPlan:
        """A tuned plan with its last levels. A small network is searched more thoroughly."""
        system, effort = self.system(plan), self.effort
        if not system.free.any() or self.clock.expired():
            return plan
        small = system.size <= _SMALL
        tolerance, idle_rounds = (effort.tolerance / 4, 2) if small else (effort.tolerance * 2, 1)
        stopping = Stopping(effort.rounds, tolerance, idle_rounds, self.clock)
        play = partial(self.play, years=self.refining)
        return search_levels(system, play, plan.levels, prices, stopping, pairs=small).plan

    def retune(self, plan: StockPlan, prices: ShadowPrices, was: ShadowPrices) -> PlayedPlan:
        """A plan whose levels suit the prices `was`, with those that suit `prices`."""
        return self.tune(plan, prices, self.starts(plan, prices, (plan, was)))

    def above_limit(self, plan: StockPlan) -> Bools:
        """[place]: whether the plan holds more than the site's max_stock_days."""
        system = self.system(plan)
        return system.free & (system.days_of_stock(plan.levels) > self.rules.most_days + 1e-9)

    def gains(self, new: PlayedPlan, old: PlayedPlan, prices: ShadowPrices) -> bool:
        """Whether the new plan is better by enough to be worth a change."""
        least = self.effort.least_gain * min(each.by_point(prices).sum() for each in (new, old))
        return new.value(prices) < old.value(prices) * (1 - 1e-12) - least
