"""The SimPy model: a process for each risk source, which cuts off and restores flows."""

from collections.abc import Callable
from typing import Any

import simpy
from simpy.events import ProcessGenerator

from optimizer.model.arrays import Floats
from scsim.simulation.flow.blueprint import Blueprint
from scsim.simulation.flow.cohorts import FlowGroup, Journal
from scsim.simulation.flow.dispatcher import Dispatcher
from scsim.simulation.flow.faults import Fault, at_level
from scsim.simulation.flow.spare_lanes import SpareLanes, no_spare_lanes
from scsim.simulation.outages.sampling import Spells, changes_of
from scsim.simulation.outages.suppliers import FULL, Level, SupplierState

#: Something to tell when a source fails or recovers: `switch(what, now)`.
Watcher = tuple[Callable[[Any, float], None], Any]


class FlowModelRun:
    """One run of SimPy, from a first day on which all stock is full."""

    def __init__(
        self, blueprint: Blueprint, first_day: float = 0.0, spare_lanes: SpareLanes | None = None
    ) -> None:
        self.blueprint, self.flow_table, self.first_day = blueprint, blueprint.flow_table, first_day
        self.env = env = simpy.Environment(first_day)
        self.journal = Journal()
        self.groups: dict[int, FlowGroup] = {}  # those that an outage can reach
        self.suppliers = SupplierState(
            env, blueprint.tree, self.flow_table.refill_days, self._limit_plant
        )
        self.dispatcher: Dispatcher | None = None
        self._shortages: dict[int, tuple[Level, bool]] = {}  # by maker
        self._faults: dict[Level, Fault] = {}
        if detours := blueprint.detours:
            lanes = spare_lanes or no_spare_lanes()
            self.dispatcher = Dispatcher(env, detours, self.journal, lanes)

    def play(self, source: int, spells: Spells, severity: float) -> None:
        """Put a source through these outages."""
        if severity:
            watchers = self._watchers(source, 1 - severity)
            self.env.process(_fail_and_recover(self.env, changes_of(spells), watchers))

    def run_until(self, day: float) -> None:
        """Play the events before `day`, and bring the journal up to that day."""
        if day > self.env.now:
            self.env.run(until=day)
        self.settle(day)

    def settle(self, day: float) -> None:
        """Bring the journal up to a day that is not after the next event."""
        for group in self.groups.values():
            group.settle(day)
        if self.dispatcher:
            self.dispatcher.settle(day)

    def _group(self, number: int) -> FlowGroup:
        if number not in self.groups:
            spec, refill_days = self.flow_table.groups[number], self.flow_table.refill_days
            self.groups[number] = FlowGroup(number, spec, refill_days, self.journal, self.first_day)
        return self.groups[number]

    def _watchers(self, source: int, level: float) -> list[Watcher]:
        watchers: list[Watcher] = []
        groups = []
        for number, fault in self.flow_table.shared_hits.get(source, ()):
            groups.append(group := self._group(number))
            watchers.append((group.switch_shared, at_level(fault, level)))
        for number, flows in self.flow_table.lane_hits.get(source, {}).items():
            groups.append(group := self._group(number))
            fault = self.flow_table.lane_faults[number]
            watchers.append((group.switch_lane, (flows, at_level(fault, level))))
        if source in self.blueprint.tree.sites_hit:
            watchers.append((self.suppliers.switch, (level, source)))
        if self.dispatcher:
            if groups:
                watchers.append((self.dispatcher.watch, groups))
            watchers.append((self.dispatcher.switch, (level, source)))
        return watchers

    def _limit_plant(self, maker: int, level: Level, short: bool, now: float) -> None:
        """Its parts now let a plant make this much. While any is short it can make no extra."""
        before, was_short = self._shortages.get(maker, (FULL, False))
        if (level, short) == (before, was_short):
            return
        self._shortages[maker] = level, short
        if level != before:
            groups = [self._group(n) for n in self.flow_table.groups_of_maker.get(maker, ())]
            for shortage in (before, level):
                if shortage.blamed:
                    fault = Fault(tuple(sorted(shortage.blamed)), shortage.share, 0, 0)
                    fault = self._faults.setdefault(shortage, fault)
                    for group in groups:
                        group.switch_shared(fault, now)
            if self.dispatcher:
                self.dispatcher.watch(groups, now)
        if self.dispatcher:
            for resource in self.blueprint.resources_of_maker.get(maker, ()):
                self.dispatcher.set_level(resource, "parts", level.share if short else None)


def _fail_and_recover(
    env: simpy.Environment, changes: Floats, watchers: list[Watcher]
) -> ProcessGenerator:
    """The life of a risk source. It sleeps from one change to the next, however far off."""
    now, timeout = env.now, env.timeout
    for day in changes.data:
        delay = day - now if day > now else 0.0
        yield timeout(delay)
        now += delay  # the very sum that SimPy makes, and quicker than asking it
        for switch, what in watchers:
            switch(what, now)
