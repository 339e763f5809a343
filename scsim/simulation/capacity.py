"""What each site and lane has room for now, and the hand-out of that room to waiting flows."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache

from scsim.simulation.bitsets import to_positions
from scsim.simulation.detours import Detours
from scsim.simulation.plans import Limit, Plan, Request, best_plan

_ROUNDING = 1e-9


class SpareCapacity:
    """Hands out spare capacity optimally, while it looks at as little as it can.

    Each request is first planned alone, as if nothing were down or full. Where plans run into a
    resource they are made again within its room, and together if they compete for it. What is best
    within some of the limits and keeps to them all is best. So an outage in one corner of a large
    network leaves the plans elsewhere as they are, and few need a linear program.
    """

    def __init__(self, detours: Detours, look_at: Callable[[Plan], None]) -> None:
        self.detours = detours
        self._look_at = look_at  # makes sure that the state of a plan's lanes is known
        self._outages: dict[int, dict[object, float]] = defaultdict(dict)  # levels, by resource
        self._closed: set[int] = set()
        self._slowed: dict[int, float] = {}
        self._cut_off: Iterable[Request] = ()
        self._rooms: dict[int, float] = {}

    def set_level(self, resource: int, cause: object, level: float | None) -> None:
        """From now on this cause holds a resource to a share of its normal flow, or does not."""
        levels = self._outages[resource]
        if level is None:
            levels.pop(cause, None)
        else:
            levels[cause] = level
        self._closed.discard(resource)
        self._slowed.pop(resource, None)
        if levels and min(levels.values()) and resource in self.detours.load:
            self._slowed[resource] = min(levels.values())
        elif levels:
            self._closed.add(resource)

    def hand_out(self, requests: Iterable[Request], cut_off: Iterable[Request]) -> list[Plan]:
        """The best plans for these requests. What the `cut_off` flows had used is free for them."""
        self._cut_off, self._rooms = cut_off, {}
        plans = [self._plan(frozenset([r]), self._broken(r[1])) for r in requests]
        while overfull := self._overfull(plans):
            plans = self._plan_again(plans, overfull)
        return plans

    def _broken(self, flows: int) -> frozenset[Limit]:
        """What is closed on these flows' own routes, which they would otherwise try first."""
        return frozenset([(r, 0.0) for r in _load(self.detours, flows).keys() & self._closed])

    def _plan(self, requests: frozenset[Request], limits: frozenset[Limit]) -> Plan:
        """The best plan within these limits that passes nothing that is closed."""
        while True:
            plan = best_plan(self.detours, requests, limits)
            self._look_at(plan)
            if not (closed := plan.usage.keys() & self._closed):
                return plan
            limits |= {(resource, 0.0) for resource in closed}

    def _overfull(self, plans: list[Plan]) -> list[int]:
        """The resources that the plans fill past their room, unless by a program's rounding."""
        used: dict[int, float] = defaultdict(float)
        for plan in plans:
            for resource, units in plan.capped_usage:
                used[resource] += units
        for resource in self._slowed:
            if units := sum(plan.usage.get(resource, 0.0) for plan in plans):
                used[resource] = units
        overfull = []
        for resource, units in used.items():
            if units > self._room(resource) * (1 + _ROUNDING):
                users = [plan for plan in plans if resource in plan.usage]
                if len(users) > 1 or resource not in users[0].limited:
                    overfull.append(resource)
        return overfull

    def _plan_again(self, plans: list[Plan], overfull: list[int]) -> list[Plan]:
        drafts = [(plan.requests, plan.limits, plan.usage.keys() & overfull) for plan in plans]
        for resource in overfull:
            room = self._room(resource)
            users = [draft for draft in drafts if resource in draft[2]]
            drafts = [draft for draft in drafts if resource not in draft[2]]
            for rivals in [users] if room else [[user] for user in users]:
                requests, limits, used = zip(*rivals, strict=True)
                joined = frozenset([(resource, room)]).union(*limits)
                drafts.append((frozenset().union(*requests), joined, set().union(*used)))
        return [self._plan(requests, limits) for requests, limits, _ in drafts]

    def _room(self, resource: int) -> float:
        """Its capacity less the flows that still use it as usual, which are never displaced."""
        if resource not in self._rooms:
            most = self.detours.capacity.get(resource, math.inf)
            load = self.detours.load.get(resource, 0.0)
            if resource in self._slowed:
                most = min(most, self._slowed[resource] * load)
            freed = math.fsum(
                [s * _load(self.detours, flows).get(resource, 0.0) for s, flows in self._cut_off]
            )
            room = most - load + freed
            self._rooms[resource] = room if room > _ROUNDING * load else 0.0
        return self._rooms[resource]


@lru_cache(maxsize=8192)
def _load(detours: Detours, bits: int) -> dict[int, float]:
    """The units a year that some flows put on each resource in normal service."""
    flows = to_positions(bits)
    return detours.usage(detours.own_places[flows], detours.product[flows], detours.units[flows])
