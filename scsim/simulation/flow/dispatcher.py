"""The SimPy process that reroutes cut-off flows."""

import math
from collections.abc import Sequence

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from scsim.simulation.flow.capacity import Capacity
from scsim.simulation.flow.cohorts import Cohort, FlowGroup, Journal
from scsim.simulation.flow.detours import Detours
from scsim.simulation.flow.planner import Planner
from scsim.simulation.flow.plans import DetourRequest, ReroutingPlan
from scsim.simulation.flow.spare_lanes import SpareLanes
from scsim.simulation.outages.clock import INSTANT


class Dispatcher:
    """Makes new plans whenever a route breaks or mends, a flow's wait is over, or a detour that
    matters opens or closes."""

    def __init__(
        self, env: simpy.Environment, detours: Detours, journal: Journal, spare_lanes: SpareLanes
    ) -> None:
        self.env, self.detours, self.journal = env, detours, journal
        self.plans: dict[
            ReroutingPlan, float
        ] = {}  # in force, and the day up to which each is accounted
        self._capacity = Capacity(detours)
        self._planner = Planner(self._capacity, spare_lanes)
        self._spells: list[tuple[ReroutingPlan, float]] = []  # each with its days
        self._disturbed: dict[
            FlowGroup, None
        ] = {}  # in order of arrival, which a set would not keep
        self._rerouted: dict[float, int] = {}  # as in a plan, for all those in force
        self._down: set[tuple[float, int]] = set()
        self._next_change = math.inf  # the day on which a wait ends or a spare lane changes
        self._reminders: set[float] = set()
        self._alarm = env.event()
        env.process(self._work())

    def watch(self, groups: Sequence[FlowGroup], now: float) -> None:
        """A fault on the usual route of these groups has begun or ended."""
        for group in groups:
            self._disturbed[group] = None
        self._wake()

    def switch(self, outage: tuple[float, int], now: float) -> None:
        """An outage, given as its level and source, has begun or ended."""
        level, source = outage
        self._down ^= {outage}
        for place in self.detours.sites_hit.get(source, [source]):
            self.set_level(place, outage, level if outage in self._down else None)

    def set_level(self, resource: int, cause: object, level: float | None) -> None:
        """See `Capacity.set_level`. Most last lanes are of no concern to any plan."""
        self._capacity.set_level(resource, cause, level)
        on_trunks = resource not in self.detours.zone_of_lane
        for plan in self.plans:
            if on_trunks or resource in plan.passes or resource in plan.avoids:
                return self._wake()

    def settle(self, now: float) -> None:
        """Account for the plans in force, up to now."""
        for plan, since in self.plans.items():
            self._book(plan, since, now)
        self.plans = dict.fromkeys(self.plans, now)

    def take_rerouted_years(self) -> Floats:
        """[flow]: the years of its demand that were rerouted since day 0, or the last call."""
        if not self._spells:
            return np.zeros(len(self.detours.units))
        (plans, days), self._spells = zip(*self._spells, strict=True), []
        flows = np.concatenate([plan.flows for plan in plans])
        units = np.concatenate([plan.units for plan in plans])
        units *= np.repeat(days, [len(plan.flows) for plan in plans]) / DAYS_A_YEAR
        return np.bincount(flows, units, len(self.detours.units)) / self.detours.units

    def _book(self, plan: ReroutingPlan, start: float, end: float) -> None:
        start = max(start, 0.0)
        if end - start > INSTANT and plan.rerouted:
            self.journal.detours += (start, end, plan.extra_cost)
            self._spells.append((plan, end - start))

    def _wake(self) -> None:
        # The alarm joins the queue behind this moment's outages, so they share one new plan.
        if not self._alarm.triggered:
            self._alarm.succeed()

    def _work(self) -> ProcessGenerator:
        while True:
            yield self._alarm
            self._alarm = self.env.event()
            self._replan(self.env.now)

    def _replan(self, now: float) -> None:
        cohorts = [c for group in self._disturbed for c in group.cohorts if c.condition.shortfall]
        self._disturbed = {cohort.group: None for cohort in cohorts}
        requests, next_change = self._requests(cohorts, now)
        plans: list[ReroutingPlan] = []
        if requests:
            plans, lanes_hold_until = self._planner.plan(requests, cohorts, now + INSTANT)
            if lanes_hold_until < next_change:
                next_change = lanes_hold_until
        if next_change != self._next_change:
            self._remind(next_change, now)
        if plans != [*self.plans]:
            self._adopt(plans, now)
        for cohort in cohorts:
            _follow(self._rerouted, cohort, now)

    def _requests(self, cohorts: list[Cohort], now: float) -> tuple[list[DetourRequest], float]:
        """The flows that may take a detour, trunk by trunk, and the day when that next changes."""
        delay, stock_first = self.detours.delay_days, self.detours.rule == "after-stock"
        waiting: dict[tuple[float, int], int] = {}
        changes = [math.inf]
        for cohort in cohorts:
            if cohort.cut_on is None:
                cohort.cut_on = now
            if now - cohort.cut_on < delay - INSTANT:
                changes.append(cohort.cut_on + delay)
                continue
            wanted, spec = cohort.condition.shortfall, cohort.group.spec
            if stock_first:
                cohort.advance(now)
                rates, wanted = cohort.draws(rerouted=0.0)
                changes += [now + cohort.stock[stock] / rate for stock, rate in rates.items()]
            if wanted:
                key = wanted, spec.trunk
                waiting[key] = waiting.get(key, 0) | cohort.flows << spec.first_flow
        return [(share, flows) for (share, _), flows in waiting.items()], min(changes)

    def _adopt(self, plans: list[ReroutingPlan], now: float) -> None:
        before, self.plans, self._rerouted = self.plans, {}, {}
        for plan in plans:
            self.plans[plan] = before.pop(plan, now)
            for share, flows in plan.rerouted.items():
                self._rerouted[share] = self._rerouted.get(share, 0) | flows
        for plan, since in before.items():
            self._book(plan, since, now)

    def _remind(self, day: float, now: float) -> None:
        self._next_change = day
        if day < math.inf and day not in self._reminders:
            self._reminders.add(day)
            self.env.timeout(day - now, day).callbacks.append(self._reminded)

    def _reminded(self, reminder: simpy.Event) -> None:
        self._reminders.discard(reminder.value)  # type: ignore[arg-type]
        if reminder.value == self._next_change:  # else it has been overtaken
            self._wake()


def _follow(rerouted: dict[float, int], cohort: Cohort, now: float) -> None:
    """Give a cohort's flows the shares that the plans reroute, splitting it if need be."""
    first_flow, unplanned = cohort.group.spec.first_flow, cohort.flows
    shares = []
    for share, flows in rerouted.items():
        if flows := (flows >> first_flow) & unplanned:
            shares.append((share, flows))
            if not (unplanned := unplanned ^ flows):
                break
    else:
        shares.append((0.0, unplanned))
    if len(shares) > 1 or shares[0][0] != cohort.rerouted:
        if cohort.since != now:
            cohort.advance(now)
        for share, flows in shares:
            cohort.split_off(flows).rerouted = share
