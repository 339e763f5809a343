"""The best design at one weight, with ties broken by the other objective (lexicographically).

Branch and price on `relaxation` settles the sites. Its reduced costs rule out most routes
(reduced-cost fixing), and a MILP on HiGHS settles the zones and the ties on the rest. A small
network goes to HiGHS at once. See Barnhart, Johnson, Nemhauser, Savelsbergh and Vance,
"Branch-and-price: column generation for solving huge integer programs", Operations Research 46,
1998.
"""

import heapq
import itertools
import math

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT
from optimizer.solvers.general.archive import PlanArchive
from optimizer.solvers.general.branching import (
    dive,
    keep_if_whole,
    round_estimate,
    seed_from,
    split_on_switch,
)
from optimizer.solvers.general.milp import RouteMilp
from optimizer.solvers.general.program import FlowPlan
from optimizer.solvers.general.relaxation import DualBound, LpRelaxation, LpSolution, SwitchRegion
from optimizer.solvers.general.subgradient import LagrangianDual, worth_estimating
from optimizer.solvers.general.tuning import DUAL, NAMED
from optimizer.solvers.shared.archive import GOALS, tie_weight
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.gap import NEAR_ENOUGH, Bound
from optimizer.solvers.shared.highs import Enough

_PROOF = 1e-9  # a bound this near to a design's cost, relatively, proves it


class NamedSearch:
    """Adds to an archive, and raises `bound` on the cost of every design at `weight`."""

    def __init__(self, archive: PlanArchive, weight: Floats, bound: float = -math.inf) -> None:
        self.archive, self.program = archive, archive.program
        if weight[0] == 0 and not self.program.costs[1].any():  # all designs are equally safe
            weight = GOALS["efficient"]
        self.weight = weight
        self.bound = max(bound, float(weight @ self.program.base))
        self.proven = False
        # [route]: a bound on the cost of any design that uses it, and a guess at that cost
        self._route_bounds = self._promise = np.full(len(self.program.routes), -np.inf)

    @property
    def best(self) -> Bound:
        return Bound(self.weight, min(self.bound, self._least), self.proven)

    @property
    def _least(self) -> float:
        return self.archive.least(self.weight)

    def _within(self, gap: float) -> bool:
        """Whether the best design is so near to the bound, or there is proven to be none."""
        return self.bound >= self._least * (1 - max(gap, _PROOF))

    def start_from(self, design: Design) -> None:
        """Keep the best that can be made of a design's routes, if anything can."""
        routes = self.program.routes_of(design)
        RouteMilp(self.archive, routes).minimise(self.weight, Clock(NAMED.grace_seconds))

    def run(self, clock: Clock, gap: float = 0.0, enough: Enough | None = None) -> None:
        """Search until the best design is proven, or is good enough.

        Args:
            clock: The time limit. A first design may take a few seconds more.
            gap: Stop once a design is within this share of the bound.
            enough: Asked during each MILP whether to stop.
        """
        if len(self._route_bounds) > NAMED.small_milp:
            self.settle_sites(clock.part(0.7), gap)
        self._settle_rest(clock, gap, enough)

    def settle_sites(self, clock: Clock, gap: float = 0.0, most_nodes: float = math.inf) -> None:
        """Branch on switches, lowest bound first. A node with none in doubt is left as it is."""
        program, archive = self.program, self.archive
        relaxation, tickets = LpRelaxation(program, weight=self.weight), itertools.count()
        if worth_estimating(program):
            self._estimate(relaxation, clock)
            if self._within(gap):
                return
        root = relaxation.solve(SwitchRegion.whole(program), self._part_with_grace(clock, 0.8))
        self.bound = max(self.bound, root.cut.value)
        if root.plan is None:  # there is no design, or no time
            return
        self._route_bounds = np.maximum(
            self._route_bounds, relaxation.bounds_by_route(root, whole=False)
        )
        self._promise, promised = relaxation.bounds_by_route(root, whole=True), math.inf
        dive(archive, relaxation, root, self._part_with_grace(clock, 1))
        queue = [(root.cut.value, 0, root.region)]
        left_bound, left_bounds = math.inf, np.full(len(self._route_bounds), np.inf)
        for nodes in itertools.count():
            self.bound = max(self.bound, min(left_bound, queue[0][0] if queue else math.inf))
            while queue and queue[0][0] > self._cutoff:
                heapq.heappop(queue)
            if not queue:
                self._route_bounds = np.maximum(self._route_bounds, left_bounds)
                return
            if (gap and self._within(gap)) or nodes >= most_nodes or clock.expired():
                return
            known, _, region = heapq.heappop(queue)
            relaxed = relaxation.solve(region, clock, cutoff=self._cutoff)
            value = max(known, relaxed.cut.value)
            if value > self._cutoff or value == math.inf:
                continue
            sides = self._branches(relaxation, relaxed, nodes, clock)
            for side in sides:
                heapq.heappush(queue, (value, next(tickets), side))
            if not sides:
                left_bound = min(left_bound, value)
                # Where nothing better is left, even a part of a dearer route would spoil a tie.
                tied = relaxed.cut.value >= self._least * (1 - _PROOF)
                np.minimum(
                    left_bounds, relaxation.bounds_by_route(relaxed, whole=tied), out=left_bounds
                )
                if relaxed.plan is not None and value < promised:
                    self._promise, promised = relaxation.bounds_by_route(relaxed, whole=True), value

    def _estimate(self, relaxation: LpRelaxation, clock: Clock) -> None:
        """A first bound and first designs, where the relaxation would take long to give them."""
        found = LagrangianDual(self.program).estimate(
            self.weight, NAMED.dual_steps, self._part_with_grace(clock, 0.4)
        )
        self.bound = max(self.bound, found.value)
        priced = LpSolution(
            SwitchRegion.whole(self.program),
            DualBound(self.weight, found.value),
            found.multipliers,
            None,
        )
        self._route_bounds = relaxation.bounds_by_route(priced, whole=False)
        self._promise = relaxation.bounds_by_route(priced, whole=True)
        for threshold in DUAL.opening_thresholds:
            round_estimate(
                self.archive, relaxation, found, threshold, self._part_with_grace(clock, 0.5)
            )
            if self._within(NAMED.close_gap):
                break
        seed_from(relaxation, found)

    def _branches(
        self, relaxation: LpRelaxation, relaxed: LpSolution, nodes: int, clock: Clock
    ) -> list[SwitchRegion]:
        """Seek a design at a node, and split the node if it may hold a better one."""
        if relaxed.plan is None:
            return []
        keep_if_whole(self.archive, relaxed.plan)
        if relaxed.cut.value >= self._least * (1 - _PROOF):
            return []
        sides = split_on_switch(self.program, relaxed, relaxed.plan)
        if not sides or nodes % NAMED.nodes_a_dive == NAMED.nodes_a_dive - 1:
            dive(self.archive, relaxation, relaxed, clock)
        price, gap_left = relaxation.switch_reduced_costs(relaxed), self._cutoff - relaxed.cut.value
        free = relaxed.region.lower < relaxed.region.upper
        on, off = (
            np.flatnonzero(free & (price < -gap_left)),
            np.flatnonzero(free & (price > gap_left)),
        )
        return [side.switched(self.program, on, off) for side in sides]

    def _settle_rest(self, clock: Clock, gap: float, enough: Enough | None) -> None:
        """Solve on the likeliest routes, then on all that contend, and then break the tie."""

        def near(nodes: int, cost: float, bound: float) -> bool:
            close = gap > 0 and max(self.bound, bound if whole else 0) >= cost * (1 - gap)
            return close or (enough is not None and enough(nodes, cost, bound))

        for whole in (False, True):
            if self._within(gap):
                break
            routes = self._contenders()
            if not whole:
                if routes.sum() <= NAMED.small_milp or len(self.archive) == 0:
                    continue
                routes &= self._likeliest()
            if len(self.archive) and self._too_large(routes):
                continue
            start = self._incumbent()
            if start is not None:
                routes[start.routes] = True
            part = self._part_with_grace(clock, 1 if whole else 0.5)
            outcome = RouteMilp(self.archive, routes).minimise(self.weight, part, start, near)
            if whole and (outcome.found is not None or start is None):
                self.bound = max(self.bound, self._least if outcome.settled else outcome.bound)
        if len(self.archive) and not self.proven:
            self.proven = self._within(0) and self._break_tie(clock, enough)

    def _break_tie(self, clock: Clock, enough: Enough | None) -> bool:
        other = tie_weight(self.weight)
        if self.program.ceiling @ other == self.program.base @ other:
            return True
        routes = self._contenders()
        if routes.sum() > NAMED.large_milp:  # too many to start from just any of the ties
            ratio = self._least / max(self.archive.least(other), 1e-300)
            tilted = NamedSearch(
                self.archive, self.weight + NAMED.tie_share * (ratio or 1.0) * other
            )
            tilted.settle_sites(clock.part(0.5), most_nodes=NAMED.nodes_a_dive)
        if routes.sum() > NAMED.largest_milp:
            return False
        routes[self.archive.member(self.archive.best(self.weight)).routes] = True
        most = self._least * (1 + SAME_POINT)
        return RouteMilp(self.archive, routes).break_tie(self.weight, most, clock, enough)

    def _too_large(self, routes: Bools) -> bool:
        return routes.sum() > (
            NAMED.large_milp if self._within(NEAR_ENOUGH) else NAMED.largest_milp
        )

    @property
    def _cutoff(self) -> float:
        """Whatever may tie with the best design is below this."""
        return self._least * (1 + _PROOF) + _PROOF * float(self.weight @ self.program.base)

    def _incumbent(self) -> FlowPlan | None:
        return self.archive.member(self.archive.best(self.weight)) if len(self.archive) else None

    def _contenders(self) -> Bools:
        """The routes that a design as good as the best may use."""
        return self._route_bounds <= self._cutoff

    def _likeliest(self) -> Bools:
        program = self.program
        by_option = -program.options.least(-program.groups.least(self._promise))
        count = min(len(by_option) - 1, int(NAMED.core_options * len(program.blocks)))
        return self._promise <= np.partition(by_option, count)[count]

    def _part_with_grace(self, clock: Clock, share: float) -> Clock:
        part = clock.part(share)
        if len(self.archive) == 0:
            part.seconds = max(part.seconds, NAMED.grace_seconds)
        return part
