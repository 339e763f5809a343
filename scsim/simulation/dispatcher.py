"""The SimPy process that reroutes cut-off flows."""

from collections.abc import Sequence

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from optimizer.model.assumptions import DAYS_A_YEAR
from scsim.simulation.clock import INSTANT
from scsim.simulation.cohorts import Cohort, Group, Journal
from scsim.simulation.detours import NO_PLAN, Detours, Plan, lane_matters, make_plan


class Dispatcher:
    """Makes a new plan whenever a path breaks or mends, or a flow has waited out the delay."""

    def __init__(self, env: simpy.Environment, detours: Detours, journal: Journal) -> None:
        self.env, self.detours, self.journal = env, detours, journal
        self.plan = NO_PLAN
        self.rerouted_units = np.zeros(len(detours.units))  # [flow], since day 0
        self._planned_on = env.now
        self._faults = [0] * len(detours.dcs)  # the sources that stop each DC
        self._open_to = detours.allowed.copy()  # for each DC, the flows whose lane works
        self._disturbed: dict[Group, None] = {}  # in order of arrival, which a set would not keep
        self._ready = 0  # the flows that have waited out the delay
        self._down: set[int] = set()
        self._alarm = env.event()
        env.process(self._work())

    def watch(self, groups: Sequence[Group], now: float) -> None:
        """A source on the usual path of these groups has failed or recovered."""
        for group in groups:
            self._disturbed[group] = None
        self._wake()

    def switch_dcs(self, source: int, now: float) -> None:
        """A source that stops whole DCs has failed or recovered. `watch` hears of it too."""
        self._down ^= {source}
        for dc in self.detours.dcs_stopped_by[source]:
            self._faults[dc] += 1 if source in self._down else -1

    def switch_lane(self, source: int, now: float) -> None:
        """A spare lane has failed or recovered, which seldom calls for a new plan."""
        dc, flows = self.detours.flows_stopped_by[source]
        self._open_to[dc] ^= flows
        works = bool(self._open_to[dc] & flows)
        if lane_matters(self.detours, self.plan, dc, flows & self._ready, works=works):
            self._wake()

    def settle(self, now: float) -> None:
        """Account for the plan in force, up to now."""
        start, self._planned_on = max(self._planned_on, 0.0), now
        if self.plan is not NO_PLAN and now - start > INSTANT:
            self.journal.detours += (start, now, self.plan.extra_cost)
            moved = self.plan.units * ((now - start) / DAYS_A_YEAR)
            np.add.at(self.rerouted_units, self.plan.flows, moved)

    def _wake(self, _: simpy.Event | None = None) -> None:
        # The alarm joins the queue behind this moment's outages, so they share one new plan.
        if not self._alarm.triggered:
            self._alarm.succeed()

    def _work(self) -> ProcessGenerator:
        while True:
            yield self._alarm
            self._alarm = self.env.event()
            self._replan(self.env.now)

    def _replan(self, now: float) -> None:
        cohorts = [cohort for group in self._disturbed for cohort in group.cohorts if cohort.down]
        self._disturbed = {cohort.group: None for cohort in cohorts}
        cut_off, self._ready = self._waiting_flows(cohorts, now)
        plan = NO_PLAN
        if self._ready:
            dcs = zip(self._faults, self._open_to, strict=True)
            reachable = tuple([0 if faults else flows & self._ready for faults, flows in dcs])
            plan = make_plan(self.detours, cut_off, reachable)
        if plan is not self.plan:
            self.settle(now)
            self.plan = plan
        for cohort in cohorts:
            _follow(plan, cohort, now)

    def _waiting_flows(self, cohorts: list[Cohort], now: float) -> tuple[int, int]:
        """The flows that are cut off, and those of them whose delay is over. Starts new delays."""
        delay = self.detours.delay_days
        cut_off = ready = 0
        newly_cut = False
        for cohort in cohorts:
            if cohort.cut_on is None:
                cohort.cut_on, newly_cut = now, True
            flows = cohort.flows << cohort.group.spec.first_flow
            cut_off |= flows
            if now - cohort.cut_on >= delay - INSTANT:
                ready |= flows
        if newly_cut and delay > INSTANT:
            self.env.timeout(delay).callbacks.append(self._wake)
        return cut_off, ready


def _follow(plan: Plan, cohort: Cohort, now: float) -> None:
    """Give a cohort's flows the unmet share that the plan leaves them, splitting it if need be."""
    first_flow, unplanned = cohort.group.spec.first_flow, cohort.flows
    shares = []
    for unmet, flows in plan.unmet.items():
        if flows := (flows >> first_flow) & unplanned:
            shares.append((unmet, flows))
            unplanned ^= flows
    if unplanned:
        shares.append((1.0, unplanned))
    if len(shares) > 1 or shares[0][0] != cohort.unmet:
        cohort.advance(now)
        for unmet, flows in shares:
            cohort.split_off(flows).unmet = unmet
