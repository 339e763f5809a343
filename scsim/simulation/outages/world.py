"""The `world` of a user's SimPy process: it watches the sources, and starts outages of its own.

Processes see outages and cause outages, and nothing else. So they are played before the network
is, on a SimPy clock of their own, and what they add can be handed to either model.
"""

from collections import defaultdict
from collections.abc import Callable, Container

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from optimizer.model.errors import require_number, wrong_type
from optimizer.model.sources import Sources
from scsim.simulation.outages.clock import LONGEST_DAYS
from scsim.simulation.outages.overlaps import TimedOutage
from scsim.simulation.outages.sampling import Spells


class SourceStates:
    """Which sources are down, from their own outages and those that processes have added."""

    def __init__(
        self,
        env: simpy.Environment,
        sources: Sources,
        own_outages: Callable[[int], Spells],
        elsewhere: Container[str],
    ) -> None:
        """
        Args:
            own_outages: Draws a source's outages. It is asked only for sources that are watched.
            elsewhere: The sources of other networks in a comparison. Here they never fail.
        """
        self._env, self._sources = env, sources
        self._own_outages, self._elsewhere = own_outages, elsewhere
        self.added: dict[int, list[TimedOutage]] = defaultdict(list)
        self._under_way: dict[int, int] = defaultdict(int)  # the number of outages, by source
        self._next: dict[tuple[int, bool], simpy.Event] = {}  # by source, and whether it fails
        self._watched: set[int] = set()

    def next_change(self, name: str, *, failure: bool) -> simpy.Event:
        """An event for the next time that a source goes from working to down, or back."""
        if (source := self._index(name)) is None:
            return self._env.event()
        if (source, failure) not in self._next:
            self._next[source, failure] = self._env.event()
        return self._next[source, failure]

    def add_outage(self, name: str, days: float, severity: float) -> None:
        source, now = self._index(name), self._env.now
        if source is not None and days and severity:
            self.added[source].append((now, now + days, severity))
            self._count(source, +1)
            self._env.timeout(days).callbacks.append(lambda _: self._count(source, -1))

    def _index(self, name: str) -> int | None:
        if not isinstance(name, str):
            raise wrong_type("the source", name, "a name such as 'dc:LA'")
        if name not in self._sources.by_name and name in self._elsewhere:
            return None
        source = self._sources.index(name)
        if source not in self._watched:
            self._watch(source)
        return source

    def _watch(self, source: int) -> None:
        """Start to play a source's own outages, from the one that is under way or comes next."""
        self._watched.add(source)
        starts, ends = self._own_outages(source)
        ahead = ends > self._env.now
        starts, ends = starts[ahead].tolist(), ends[ahead].tolist()
        if starts and starts[0] <= self._env.now:
            self._under_way[source] += 1
            starts[0] = None
        self._env.process(self._fail_and_recover(source, starts, ends))

    def _fail_and_recover(
        self, source: int, starts: list[float | None], ends: list[float]
    ) -> ProcessGenerator:
        env = self._env
        for start, end in zip(starts, ends, strict=True):
            if start is not None:  # else it was down already when it was first watched
                yield env.timeout(max(0.0, start - env.now))
                self._count(source, +1)
            yield env.timeout(max(0.0, end - env.now))
            self._count(source, -1)

    def _count(self, source: int, change: int) -> None:
        was_down = self._under_way[source] > 0
        self._under_way[source] += change
        is_down = self._under_way[source] > 0
        if is_down != was_down and (event := self._next.pop((source, is_down), None)):
            event.succeed()


class World:
    """What a user's process `(env, world)` can see and do. `env.now` counts days.

    Attributes:
        rng: A seeded NumPy generator of this process alone.
    """

    def __init__(self, states: SourceStates, rng: np.random.Generator) -> None:
        self._states, self.rng = states, rng

    def fails(self, source: str) -> simpy.Event:
        """An event for the next time that this source, such as "dc:LA", goes down.

        Outages that processes start count too. A hazard is a source of its own.
        """
        return self._states.next_change(source, failure=True)

    def recovers(self, source: str) -> simpy.Event:
        """An event for the next time that this source works again."""
        return self._states.next_change(source, failure=False)

    def outage(self, source: str, days: float, severity: float = 1) -> None:
        """Start an outage now. Where it overlaps another of the source, the worse one holds.

        Args:
            source: Any source of the network, whatever its probability.
            days: How long it lasts.
            severity: The share of the normal flow that it stops.
        """
        days = require_number(f"the days of an outage of {source}", days, high=LONGEST_DAYS)
        severity = require_number(f"the severity of an outage of {source}", severity, high=1)
        self._states.add_outage(source, days, severity)
