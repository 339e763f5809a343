"""Lanes that only detours use. Most are never needed, so none has a process of its own: its outages
are drawn when a plan first wants it, and it is watched only while a plan depends on it."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.network import Network
from scsim.simulation.outages.clock import Block
from scsim.simulation.outages.history import OutageHistory
from scsim.simulation.outages.sampling import OutageLaw, changes_of, outages_in


class SpareLaneLaws:
    """The laws of the spare lanes, each worked out when it is first needed."""

    def __init__(self, network: Network, history: OutageHistory) -> None:
        self._network, self._history = network, history
        self._laws: dict[int, OutageLaw] = {}

    def during(self, block: Block, lanes: Ints) -> "SpareLanes":
        if self._history.processes:
            return self._drawn_at_once(block, lanes)
        draw = outages_in(block)

        def changes(wanted: list[int]) -> dict[int, Floats]:
            if new := [lane for lane in wanted if lane not in self._laws]:
                self._laws |= self._history.laws(self._network, np.array(new))
            return {lane: changes_of(draw(self._laws[lane])) for lane in wanted}

        return SpareLanes(lanes[self._network.sources.severity[lanes] > 0].tolist(), changes)

    def _drawn_at_once(self, block: Block, lanes: Ints) -> "SpareLanes":
        """Users' processes may add outages to any lane, and are played for all in one go."""
        days: dict[int, list[Floats]] = defaultdict(list)
        for each in self._history.sampler(self._network, lanes).draw(block):
            if each.severity:
                days[each.source] += [each.starts, each.ends]
        changes = {lane: np.sort(np.concatenate(parts)) for lane, parts in days.items()}
        return SpareLanes(list(changes), lambda wanted: {lane: changes[lane] for lane in wanted})


class SpareLanes:
    """What is known of some spare lanes. One that is partly down has no normal flow to keep a
    share of, and so is closed."""

    def __init__(self, lanes: list[int], draw: Callable[[list[int]], dict[int, Floats]]) -> None:
        self.down: set[int] = set()
        self._lanes, self._draw = frozenset(lanes), draw
        self._changes: dict[int, Floats] = {}
        self._known_until = dict.fromkeys(lanes, -math.inf)

    def watch(self, places: Collection[int], now: float) -> float:
        """Bring `down` up to date for the spare lanes among these. Return their next change."""
        lanes, known_until = self._lanes.intersection(places), self._known_until
        if (first := min(map(known_until.__getitem__, lanes), default=math.inf)) > now:
            return first
        stale = [lane for lane in lanes if known_until[lane] <= now]
        self._changes |= self._draw([lane for lane in stale if lane not in self._changes])
        for lane in stale:
            changes = self._changes[lane]
            past = int(changes.searchsorted(now, side="right"))
            known_until[lane] = changes.item(past) if past < len(changes) else math.inf
            if past % 2:
                self.down.add(lane)
            else:
                self.down.discard(lane)
        return min(map(known_until.__getitem__, lanes))


def no_spare_lanes() -> SpareLanes:
    """For a script, which plays each lane that it names."""
    return SpareLanes([], lambda _: {})
