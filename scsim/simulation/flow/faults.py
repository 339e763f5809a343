"""What is wrong on a route, and what that leaves of its flow and of its stock.

A route's stocks are numbered from the one farthest from the zone, which is drawn first.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

#: Stands for the last lane of a flow, which is the one source that a group's flows do not share.
OWN_LANE = -1


@dataclass(frozen=True, eq=False)
class Fault:
    """The effect on a route of a source that is down, or of a shortage of parts."""

    sources: tuple[int, ...]  # to blame
    level: float  # the share of the normal flow that still passes
    stocks_behind: int  # the stocks that must pass it to reach the zone
    stocks_supplied: int  # the stocks that are wholly upstream of it


def at_level(fault: Fault, level: float) -> Fault:
    """The same fault, from an outage that lets this share of the flow pass."""
    return fault if level == fault.level else _partial(fault, level)


@lru_cache(maxsize=4096)  # faults are told apart by identity, so this keeps conditions few
def _partial(fault: Fault, level: float) -> Fault:
    return replace(fault, level=level)


class Condition:
    """The faults on a route. The same few come again and again, so each is worked out once."""

    def __init__(
        self,
        stocks: int,
        faults: frozenset[Fault] = frozenset(),
        known: dict[frozenset[Fault], "Condition"] | None = None,
    ) -> None:
        self._faults = faults
        self._known = {faults: self} if known is None else known
        #: What is known to follow when a fault begins or ends.
        self.next: dict[Fault, Condition] = {}
        level, reach, refilling = 1.0, [1.0] * stocks, stocks
        weights: dict[int, float] = {}
        for fault in faults:
            if fault.level == 1:
                continue
            level, refilling = min(level, fault.level), min(refilling, fault.stocks_supplied)
            for stock in range(fault.stocks_behind):
                reach[stock] = min(reach[stock], fault.level)
            for source in fault.sources:
                weight = (1 - fault.level) / len(fault.sources)
                weights[source] = max(weights.get(source, 0.0), weight)
        #: The share of the flow that is cut off: a route runs at the level of its worst fault.
        self.shortfall = 1 - level
        #: For each stock, the most of the flow that can get from there to the zone.
        self.reach = reach
        self.in_reach = [stock for stock in range(stocks) if reach[stock] > level]
        self.throttled = any(reach[stock] < 1 for stock in self.in_reach)
        self.refilling = range(refilling)  # the stocks that are supplied in full
        self.lane_down = OWN_LANE in weights
        total = math.fsum(weights.values())
        #: Each source's share of what is lost.
        self.blame = [(source, weights[source] / total) for source in sorted(weights)]

    def after(self, fault: Fault) -> "Condition":
        """What follows when this fault begins or ends."""
        if fault not in self.next:
            faults = self._faults ^ {fault}
            if faults not in self._known:
                self._known[faults] = Condition(len(self.reach), faults, self._known)
            self.next[fault] = self._known[faults]
        return self.next[fault]

    def __reduce__(self) -> tuple[type, tuple[int, frozenset[Fault]]]:
        return Condition, (len(self.reach), self._faults)  # a worker finds the others again
