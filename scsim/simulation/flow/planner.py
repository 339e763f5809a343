"""Hands out spare capacity optimally, while it plans as little as it can.

A request is first planned alone, as if nothing could fill up. Such a plan holds until something on
its detours closes or opens. The requests whose plans overfill a resource are then planned together,
within all the spare capacity. Each of these plans solves a relaxation of the whole linear program,
so if they all fit together they are optimal.
"""

from functools import lru_cache

from scsim.simulation.flow.capacity import Capacity, load_of
from scsim.simulation.flow.cohorts import Cohort
from scsim.simulation.flow.detours import Detours
from scsim.simulation.flow.dual_simplex import DualSimplex
from scsim.simulation.flow.plans import DetourRequest, Limit, ReroutingPlan, best_plan
from scsim.simulation.flow.spare_lanes import SpareLanes

#: In a design with up to this many flows the same states come again and again, so each is solved
#: from scratch and kept. In a larger one few do, and each is solved from the basis of the last.
_FEW_FLOWS = 400
_PLANS_WATCHED = 512


class Planner:
    def __init__(self, capacity: Capacity, spare_lanes: SpareLanes) -> None:
        self.detours, self._capacity, self._spare_lanes = capacity.detours, capacity, spare_lanes
        self._holds_until: dict[ReroutingPlan, float] = {}  # its spare lanes' next change
        self._now = 0.0
        self._blocked: set[int] = set()
        self._alone: dict[DetourRequest, ReroutingPlan] = {}
        self._rivals: tuple[DetourRequest, ...] = ()
        self._joint: ReroutingPlan | None = None
        self._simplex: tuple[list[int], DualSimplex] | None = None  # with its resources
        few_flows = len(self.detours.units) <= _FEW_FLOWS
        self._solve = _from_scratch if few_flows else lru_cache(64)(self._from_last_prices)

    def plan(
        self, requests: list[DetourRequest], cut_off: list[Cohort], now: float
    ) -> tuple[list[ReroutingPlan], float]:
        """The best plans for these requests, and the day until which their spare lanes stay so."""
        capacity, lanes, self._now = self._capacity, self._spare_lanes, now
        if len(self._holds_until) > _PLANS_WATCHED:
            self._holds_until.clear()
        if lanes.down:
            lanes.watch(lanes.down, now)
        # Those that competed for capacity a moment ago most likely still do.
        rivals = set(self._rivals).intersection(requests) if self._rivals else set()
        if tight := rivals or capacity.slowed or self.detours.full:
            capacity.release_cut_off(cut_off)
        self._blocked = capacity.closed.union(lanes.down, capacity.full if tight else ())
        self._alone = {r: self._plan_alone(r) for r in requests if r not in rivals}
        plans = [*self._alone.values()]
        if tight or sum([plan.fullest for plan in plans]) > 1:
            if not tight:
                capacity.release_cut_off(cut_off)
            plans = self._within_capacity(plans, rivals)
        return plans, min([self._holds_until[plan] for plan in plans])

    def _within_capacity(
        self, plans: list[ReroutingPlan], rivals: set[DetourRequest]
    ) -> list[ReroutingPlan]:
        scarce = self._capacity.overfull(plans)
        if self._joint and rivals:
            scarce.update([resource for resource, _ in self._joint.binding])
        while scarce:
            rivals.update([r for r, plan in self._alone.items() if scarce & plan.passes])
            plans = [plan for request, plan in self._alone.items() if request not in rivals]
            joint = self._plan_together(tuple(sorted(rivals)))
            overfull = self._capacity.overfull([*plans, joint]) if plans else set()
            scarce = {resource for plan in plans for resource in overfull & plan.passes}
            plans.append(joint)
        return plans

    def _holds(self, plan: ReroutingPlan) -> bool:
        """Whether all that it passes is open, and all that it avoids is still blocked."""
        if self._holds_until.get(plan, self._now) <= self._now:
            lanes = self._spare_lanes
            self._holds_until[plan] = lanes.watch(plan.passes | plan.avoids, self._now)
            self._blocked |= lanes.down
        return self._blocked.isdisjoint(plan.passes) and plan.avoids <= self._blocked

    def _plan_alone(self, request: DetourRequest) -> ReroutingPlan:
        if (known := self._alone.get(request)) and self._holds(known):
            return known
        # It is told only of what it runs into, so the same plan serves whatever is down elsewhere.
        avoids = frozenset(load_of(self.detours, request[1])[1].keys() & self._blocked)
        while not self._holds(plan := _from_scratch(self.detours, (request,), avoids)):
            avoids |= plan.passes & self._blocked
        return plan

    def _plan_together(self, rivals: tuple[DetourRequest, ...]) -> ReroutingPlan:
        detours, capacity, plan = self.detours, self._capacity, self._joint
        if (
            plan
            and rivals == self._rivals
            and all(capacity.spare(resource) == spare for resource, spare in plan.binding)
            and self._holds(plan)
            and not capacity.overfull([plan])
        ):
            return plan
        flows = sum(bits for _, bits in rivals)
        # Last lanes are many, so only those that a plan overfills are limited.
        limited = detours.limited_trunks.union(filter(detours.on_trunks, capacity.slowed))
        while True:
            limits = tuple([(r, max(0.0, capacity.spare(r))) for r in sorted(limited)])
            avoids = frozenset([r for r in self._blocked if detours.on_way(r, flows)])
            plan = self._solve(detours, rivals, avoids, limits)
            if self._holds(plan):
                if not capacity.limits_lanes or (overfull := capacity.overfull([plan])) <= limited:
                    self._rivals, self._joint = rivals if plan.binding else (), plan
                    return plan
                limited |= overfull

    def _from_last_prices(
        self,
        detours: Detours,
        requests: tuple[DetourRequest, ...],
        blocked: frozenset[int],
        limits: tuple[Limit, ...],
    ) -> ReroutingPlan:
        resources = [resource for resource, _ in limits if detours.on_trunks(resource)]
        if not self._simplex or self._simplex[0] != resources:
            self._simplex = resources, DualSimplex(len(resources), len(detours.units))
        return best_plan(detours, requests, blocked, limits, self._simplex[1])


_from_scratch = lru_cache(maxsize=8192)(best_plan)
