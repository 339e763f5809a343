"""The SimPy model: a process for each risk source, which cuts off and restores flows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from optimizer.model.arrays import Bools
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation.cohorts import Group, Journal
from scsim.simulation.detours import Detours, find_detours
from scsim.simulation.dispatcher import Dispatcher
from scsim.simulation.flows import Layout, lay_out
from scsim.simulation.outages import Spells

#: Something to tell when a source fails or recovers: `switch(what, now)`.
Watcher = tuple[Callable[[Any, float], None], Any]


@dataclass(frozen=True, eq=False)
class Blueprint:
    """All that a model needs apart from its outages. It is built once and used for every block."""

    layout: Layout
    detours: Detours | None

    @cached_property
    def sources(self) -> list[int]:
        """The sources that can matter: those on a flow's path or on one of its detours."""
        spare_lanes = self.detours.flows_stopped_by if self.detours else {}
        return sorted({*self.layout.shared_hits, *self.layout.lane_hits, *spare_lanes})


def draw_up(network: Network, designs: Sequence[Design], can_fail: Bools) -> list[Blueprint]:
    """One blueprint for all the designs, or with rerouting one for each."""
    if network.assumptions.reroute == "off":
        return [Blueprint(lay_out(network, designs, can_fail), None)]
    blueprints = []
    for design in designs:
        layout = lay_out(network, [design], can_fail)
        blueprints.append(Blueprint(layout, find_detours(network, design, layout, can_fail)))
    return blueprints


class Model:
    """One run of SimPy over given outages, from a first day on which all stock is full."""

    def __init__(
        self, blueprint: Blueprint, outages: Mapping[int, Spells], first_day: float = 0.0
    ) -> None:
        self.layout = layout = blueprint.layout
        self.env = simpy.Environment(first_day)
        self.journal = Journal()
        self.groups = [
            Group(number, spec, layout.refill_days, self.journal, first_day)
            for number, spec in enumerate(layout.groups)
        ]
        detours = blueprint.detours
        self.dispatcher = Dispatcher(self.env, detours, self.journal) if detours else None
        for source, spells in outages.items():
            self.env.process(_fail_and_recover(self.env, spells, self._watchers(source)))

    def run_until(self, day: float) -> None:
        """Play the events before `day`, and bring the journal up to that day."""
        self.env.run(until=day)
        self.settle(day)

    def settle(self, day: float) -> None:
        """Bring the journal up to a day that is not after the next event."""
        for group in self.groups:
            group.settle(day)
        if self.dispatcher:
            self.dispatcher.settle(day)

    def _watchers(self, source: int) -> list[Watcher]:
        shared = self.layout.shared_hits.get(source, [])
        lanes = self.layout.lane_hits.get(source, {}).items()
        watchers: list[Watcher] = [(self.groups[group].switch_shared, bit) for group, bit in shared]
        watchers += [(self.groups[group].switch_lane, flows) for group, flows in lanes]
        if dispatcher := self.dispatcher:
            if watchers:
                watchers.append((dispatcher.watch, [self.groups[g] for g, _ in (*shared, *lanes)]))
            if source in dispatcher.detours.dcs_stopped_by:
                watchers.append((dispatcher.switch_dcs, source))
            if source in dispatcher.detours.flows_stopped_by:
                watchers.append((dispatcher.switch_lane, source))
        return watchers


def _fail_and_recover(
    env: simpy.Environment, spells: Spells, watchers: list[Watcher]
) -> ProcessGenerator:
    """The life of a risk source. It sleeps from one change to the next, however far off."""
    changes = np.empty(2 * len(spells[0]))
    changes[::2], changes[1::2] = spells
    now, timeout = env.now, env.timeout
    for day in changes.data:
        delay = day - now if day > now else 0.0
        yield timeout(delay)
        now += delay  # the very sum that SimPy makes, and quicker than asking it
        for switch, what in watchers:
            switch(what, now)
