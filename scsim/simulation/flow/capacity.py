"""The spare capacity of each site and lane, as outages change it."""

import math
from collections import defaultdict
from functools import lru_cache

from scsim.simulation.flow.bitsets import to_positions
from scsim.simulation.flow.cohorts import Cohort
from scsim.simulation.flow.detours import Detours
from scsim.simulation.flow.plans import ROUNDING, ReroutingPlan, lane_usage


class Capacity:
    """Spare capacity is capacity less the flows that use it as usual, which are never displaced.

    What works only in part carries at most that share of its normal flow.
    """

    def __init__(self, detours: Detours) -> None:
        self.detours = detours
        self.closed: set[int] = set()
        self.slowed: dict[int, float] = {}  # levels
        self.full: set[int] = set()
        self._outages: dict[int, dict[object, float]] = defaultdict(dict)  # levels, by resource
        self._spare_now: dict[int, float] = {}  # where they differ from normal

    def set_level(self, resource: int, cause: object, level: float | None) -> None:
        """From now on this cause holds a resource to a share of its normal flow, or does not."""
        levels = self._outages[resource]
        if level is None:
            levels.pop(cause, None)
        else:
            levels[cause] = level
        self.closed.discard(resource)
        self.slowed.pop(resource, None)
        if levels and min(levels.values()) and resource in self.detours.load:
            self.slowed[resource] = min(levels.values())
        elif levels:
            self.closed.add(resource)

    def release_cut_off(self, cut_off: list[Cohort]) -> None:
        """Work out the spare capacity when these cohorts are cut off from their routes."""
        spare, slowed, load = self.detours.spare, self.slowed, self.detours.load
        self._spare_now = spare_now = {
            resource: min(spare.get(resource, math.inf), (level - 1) * load[resource])
            for resource, level in slowed.items()
        }
        by_trunk: dict[tuple[float, int], int] = defaultdict(int)
        for cohort in cut_off:
            spec = cohort.group.spec
            by_trunk[cohort.condition.shortfall, spec.trunk] |= cohort.flows << spec.first_flow
        for (share, _), flows in sorted(by_trunk.items()):
            capped, freed = load_of(self.detours, flows)
            for resource in {*capped, *(slowed.keys() & freed.keys())} if slowed else capped:
                spare_now[resource] = self.spare(resource) + share * freed[resource]
        self.full = self.detours.full.difference(spare_now)
        self.full.update([r for r, left in spare_now.items() if left <= ROUNDING * load[r]])

    def spare(self, resource: int) -> float:
        """In units a year. It is below 0 where a design overloads the resource."""
        if resource in self._spare_now:
            return self._spare_now[resource]
        return self.detours.spare.get(resource, math.inf)

    @property
    def limits_lanes(self) -> bool:
        """Whether any last lane can be overfilled."""
        return self.detours.limits_lanes or not all(map(self.detours.on_trunks, self.slowed))

    def overfull(self, plans: list[ReroutingPlan]) -> set[int]:
        """The resources that these plans together fill past their spare capacity."""
        usages = [plan.trunk_usage for plan in plans]
        if self.limits_lanes:
            usages += [lane_usage(self.detours, plan) for plan in plans]
        used: dict[int, float] = defaultdict(float)
        for usage in usages:
            for resource, units in usage.items():
                used[resource] += units
        return {r for r, units in used.items() if units > self.spare(r) * (1 + ROUNDING)}


@lru_cache(maxsize=16384)
def load_of(detours: Detours, bits: int) -> tuple[list[int], dict[int, float]]:
    """The units a year that some flows put on each resource in normal service; and first, those
    of the resources that have a capacity."""
    flows = to_positions(bits)
    load = detours.usage(detours.own_places[flows], detours.product[flows], detours.units[flows])
    return [resource for resource in load if resource in detours.capacity], load
