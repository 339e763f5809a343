"""The search over purchases. It knows no budget, so a larger one only widens the choice.

It finds the best plan for several weights of the loss against c(O), and keeps every option that it
tries on the way. Effort is counted in routes costed, so that a search repeats on any machine.
"""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from optimizer.advice.protection import moves
from optimizer.advice.protection.offer import Offer, stocked_parts
from optimizer.advice.protection.options import Option, spending_up_to
from optimizer.advice.protection.part_stock import better_part_stock, stocks_to_move
from optimizer.advice.protection.plan import ROUNDING, Plan, Point
from optimizer.advice.protection.redesign import candidate_count, designs_for
from optimizer.model.arrays import Bools, Floats
from optimizer.model.design import Design
from optimizer.model.front import non_dominated
from optimizer.model.network import Network
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.clock import Clock

_STEP = "Choosing what to buy"
_WEIGHTS = (0.7, 0.5, 0.3, 0.15, 0.04, 1e-3)  # of the loss, where money is short
_OVERHEAD, _OF_PARTS = 250, 1_500  # of trying an option, in routes
_EFFORT_A_DESCENT, _EFFORT_TO_LIST, _EFFORT_TO_FILL = 500_000, 300_000, 150_000
_EFFORT_FOR_PARTS = 8_000
_EFFORT_OF_DETOURS = 4  # times as much
_MOST_CALIBRATED = 200  # routes, past which options that differ in measures share a calibration
_KEPT_OPTIONS, _KEPT_SOURCES = 64, 500_000
_PART_SEARCHES = 2  # in a descent


class Search:
    def __init__(
        self,
        today: Network,
        offer: Offer,
        design: Design,
        clock: Clock,
        *,
        redesign: bool,
        thorough: bool = True,
    ) -> None:
        self.today, self.offer, self.clock = today, offer, clock
        self.start, self.redesign, self.thorough = Plan.today(today, design), redesign, thorough
        #: For each plan's choices, its point at each weight that was tried.
        self.tried: dict[object, dict[float, Point]] = defaultdict(dict)
        self.least_cost: dict[object, float] = {}  # the c(O) of each, with the least stock
        self.path: list[Point] = []  # the best at each weight
        self.designs: dict[object, Design] = {}
        self._options: OrderedDict[object, Option] = OrderedDict()
        self._networks: OrderedDict[object, Network] = OrderedDict()
        self._kept_networks = min(_KEPT_SOURCES // len(today.sources) + 1, 2 * _KEPT_OPTIONS)
        self._usual_days = self.start.days
        self._rerouted: dict[object, Floats] = {}
        self._measures: dict[object, list[str]] = {}
        self._used_parts: dict[object, Bools] = {}
        self._layouts: dict[object, list[Design]] = {}
        rerouting = self.start.reroute != "off"
        self.effort = (len(design.routes) + _OVERHEAD + _OF_PARTS * bool(today.parts)) * (
            _EFFORT_OF_DETOURS if rerouting else 1
        )
        self.effort *= 1 if thorough else 4  # so that it makes fewer trials
        size = candidate_count(today)
        solves = 4e3 / (size + 100) if rerouting else 1.5e5 / (size + 2e3)
        self._solves_left = int(np.clip(solves, 2, 70)) if redesign else 0
        self._solved: set[object] = set()

    def option(self, plan: Plan) -> Option:
        if plan.choices not in self._options:
            option = self._new_option(plan)
            self._options[plan.choices] = option
            least = float(option.problem.holding @ option.problem.least)
            self.least_cost[plan.choices] = option.fixed + least
            if len(self._options) > _KEPT_OPTIONS:
                self._options.popitem(last=False)
        self._options.move_to_end(plan.choices)
        return self._options[plan.choices]

    def _new_option(self, plan: Plan) -> Option:
        like = (plan.design.key, plan.reroute)
        network = self._network(plan)
        option = Option.of(self.today, network, self.offer, plan, self._rerouted.get(like))
        large = len(plan.design.routes) > _MOST_CALIBRATED
        if large and isinstance(option.problem.rerouted, np.ndarray):
            self._rerouted[like] = option.problem.rerouted
        return option

    def _network(self, plan: Plan) -> Network:
        """The suppliers' risks are fitted at some level of stock, which all options must share."""
        key = (plan.measures, plan.reroute, plan.part_days.tobytes())
        if key not in self._networks:
            self._networks[key] = replace(plan, days=self._usual_days).applied(self.today)
            if len(self._networks) > self._kept_networks:
                self._networks.popitem(last=False)
        return self._networks[key]

    def _refitted(self, point: Point) -> Point:
        """Start afresh, with the suppliers' risks fitted at this plan's stock."""
        self._usual_days = point.plan.days
        for known in (self._networks, self._options, self._rerouted, self.tried):
            known.clear()
        return self.point(point.plan)

    def point(self, plan: Plan, weight: float = 1.0) -> Point:
        """Its purchases, with the stock at DCs and zones that suits them at this weight."""
        if self.offer.parts:
            days = np.where(self.used_parts(plan.design), plan.part_days, self.start.part_days)
            plan = replace(plan, part_days=days)
        known = self.tried[plan.choices]
        if weight not in known:
            known[weight] = self.option(plan).best(weight, start=plan.days)
        return known[weight]

    def find_best(self) -> Point:
        """The plan of least total cost."""
        report_progress(_STEP, 0, len(_WEIGHTS) + 2)
        self.designs[self.start.design.key] = self.start.design
        best = self.point(self.start)
        if self.today.parts:
            best = self._refitted(self.descend(self._refitted(best)))
            self.point(self.start)
        best = self.redesigned(self.descend(best))
        for measures in self._sets_for_designs(best.plan) if self.redesign else ():
            trial = replace(best.plan, measures=measures)
            for design in self._solve(trial, 1.0, keep=self._solves_left // 8 + 1):
                best = _lower(best, self.descend(self.point(replace(trial, design=design))))
        best = self.redesigned(
            self.descend(_lower(best, *self.every_subset(best.plan, self.designs.values())))
        )
        if self.offer.parts:
            best = self._with_part_stock(self._instead_of_parts(best), 1.0, finely=self.thorough)
        self.path = [best]
        return best

    def find_cheaper(self) -> None:
        """Plans that spend less than the best one, for budgets to choose from."""
        for done, weight in enumerate(_WEIGHTS, 1):
            report_progress(_STEP, done, len(_WEIGHTS) + 2)
            point = self.descend(self.point(self.path[-1].plan, weight), weight)
            self.path.append(self.redesigned(point, weight) if done % 2 == 0 else point)
            self.point(self.start, weight)
        self.every_subset(self.path[0].plan, self.designs.values())
        self._fill_gaps()
        report_progress(_STEP, len(_WEIGHTS) + 2, len(_WEIGHTS) + 2)

    def descend(self, point: Point, weight: float = 1.0) -> Point:
        """Take steps that lower c(O) + weight × loss, until there is none."""
        left = _EFFORT_A_DESCENT * (1 if weight == 1 else 0.3) // self.effort
        parts_left, first = _PART_SEARCHES if weight == 1 else 1, True
        while left > 0:
            before = point
            for step in (self._measure_steps, self._site_steps, self._swaps):
                if step == self._swaps and point is not before:
                    break
                steps = step(point.plan)
                for plan in steps:
                    if step == self._measure_steps:  # each is tried on top of those already taken
                        toggled = plan.measures ^ before.plan.measures
                        plan = replace(point.plan, measures=point.plan.measures ^ toggled)
                    left -= weight not in self.tried.get(plan.choices, ())
                    if left < 0 or self.clock.expired():
                        break
                    point = _lower(point, self.point(plan, weight), weight=weight)
            if self.offer.parts and parts_left and (first or point is not before):
                point = self._with_part_stock(point, weight)
                parts_left -= 1
            first = False
            if point is before or self.clock.expired():
                break
        return point

    def _with_part_stock(self, point: Point, weight: float, *, finely: bool = False) -> Point:
        """Only the outcome is kept as an option: the trials on the way are many and alike."""

        def trial(plan: Plan) -> Point:
            return self._new_option(plan).best(weight)

        groups = stocks_to_move(self.today, self.offer.parts, self.used_parts(point.plan.design))
        found = better_part_stock(point, groups, weight, trial, self.clock, finely=finely)
        return (
            point
            if found is point
            else _lower(point, self.point(found.plan, weight), weight=weight)
        )

    def with_part_stock_within(self, point: Point, limit: float) -> Point:
        """Move money between the stock of parts and that at sites, with c(O) at most `limit`."""

        def trial(plan: Plan) -> Point:
            option = self._new_option(plan)
            if (found := option.within(limit)) is not None:
                return found
            least = option.problem.least  # these parts alone cost too much, so go part of the way
            plan = spending_up_to(limit, first.at(least), option.at(least))
            return self._new_option(plan).at(least)

        first = self.option(point.plan)
        groups = stocks_to_move(self.today, self.offer.parts, self.used_parts(point.plan.design))
        return better_part_stock(point, groups, 1.0, trial, self.clock)

    def _instead_of_parts(self, best: Point) -> Point:
        """A measure at a supplier and stock of its parts stand in for each other."""
        names = moves.supply_measures(
            self.today, self.offer, self.useful_measures(best.plan.design)
        )
        for name in names[: _EFFORT_FOR_PARTS // self.effort]:
            other = self.point(replace(best.plan, measures=best.plan.measures ^ {name}))
            best = _lower(best, self._with_part_stock(other, 1.0))
        return best

    def redesigned(self, point: Point, weight: float = 1.0) -> Point:
        """Solve for the design and choose the rest by turns, while that helps."""
        while True:
            before = point
            for design in self._solve(point.plan, weight, keep=0):
                trial = self.point(replace(point.plan, design=design), weight)
                point = _lower(point, self.descend(trial, weight), weight=weight)
            if point is before:
                return point

    def _solve(self, plan: Plan, weight: float, keep: int) -> list[Design]:
        """The designs not met before, unless no more than `keep` solves are left."""
        key = (plan.measures, plan.reroute, weight)
        if self._solves_left <= keep or key in self._solved or self.clock.expired():
            return []
        self._solved.add(key)
        self._solves_left -= 1
        found = designs_for(self.today, self.offer, plan, weight, self.clock.part(0.25))
        new = [design for design in found if design.key not in self.designs or not keep]
        return [self.designs.setdefault(design.key, design) for design in new]

    def _sets_for_designs(self, plan: Plan) -> Iterator[frozenset[str]]:
        """A measure may pay only with another design, such as one that uses its site."""
        names = list(self.offer.measures)
        yield frozenset(names)
        if 2 ** len(names) <= self._solves_left:
            yield from subsets(names)
        else:
            on_it = self.useful_measures(plan.design)
            unbought = [name for name in names if name not in plan.measures]
            for name in sorted(unbought, key=lambda name: name in on_it):
                yield plan.measures | {name}

    def used_parts(self, design: Design) -> Bools:
        if design.key not in self._used_parts:
            self._used_parts[design.key] = stocked_parts(self.today, design)
        return self._used_parts[design.key]

    def useful_measures(self, design: Design) -> list[str]:
        if design.key not in self._measures:
            self._measures[design.key] = moves.useful_measures(self.today, self.offer, design)
        return self._measures[design.key]

    def _measure_steps(self, plan: Plan) -> list[Plan]:
        names = dict.fromkeys([*sorted(plan.measures), *self.useful_measures(plan.design)])
        return [replace(plan, measures=plan.measures ^ {name}) for name in names]

    def _site_steps(self, plan: Plan) -> list[Plan]:
        rules = moves.other_rules(self.today, plan.reroute)
        designs = self.layouts_near(plan.design)
        return [replace(plan, reroute=rule) for rule in rules] + [
            replace(plan, design=design) for design in designs
        ]

    def layouts_near(self, design: Design) -> list[Design]:
        """With a standby more or less, or a site at another size. They matter only to detours."""
        if design.key not in self._layouts and self.start.reroute != "off":
            kinds = (moves.fewer_standbys, moves.other_sizes, moves.more_standbys)
            self._layouts[design.key] = [
                near for kind in kinds for near in kind(self.today, design)
            ]
        return self._layouts.get(design.key, [])

    def _swaps(self, plan: Plan) -> Iterator[Plan]:
        """One measure for another on the same source, or one standby for another."""
        sources = self.offer.sources
        for old in sorted(plan.measures):
            for new in self.useful_measures(plan.design):
                if new not in plan.measures and sources[old] & sources[new]:
                    yield replace(plan, measures=plan.measures ^ {old, new})
        for fewer in moves.fewer_standbys(self.today, plan.design):
            for design in self.layouts_near(fewer):
                yield replace(plan, design=design)

    def every_subset(self, plan: Plan, others: Iterable[Design]) -> list[Point]:
        """Every set of measures with its design and with others, as far as they are few."""
        points, left = [], _EFFORT_TO_LIST // self.effort
        for design in {each.key: each for each in (plan.design, *others)}.values():
            names = self.useful_measures(design)
            if 2 ** len(names) <= left:
                left -= 2 ** len(names)
                for measures in subsets(names):
                    if not self.clock.expired():
                        points.append(self.point(replace(plan, design=design, measures=measures)))
        return points

    def _fill_gaps(self) -> None:
        """Try the neighbours of undominated plans: a budget may suit one that no weight does."""
        left, done = _EFFORT_TO_FILL // self.effort, set[object]()
        while left > 0 and not self.clock.expired():
            points = [point for known in self.tried.values() for point in known.values()]
            cost, total = np.array([(point.operating_cost, point.total) for point in points]).T
            front = non_dominated(cost, total)
            hole = np.diff(cost[front], append=cost.max()) * -np.diff(
                total[front], append=total.min()
            )
            order = front[np.argsort(-hole, kind="stable")]
            plan = next((points[i].plan for i in order if points[i].plan.choices not in done), None)
            if plan is None:
                return
            done.add(plan.choices)
            left -= 1
            for near in (*self._measure_steps(plan), *self._site_steps(plan)):
                if near.choices not in self.tried and left > 0 and not self.clock.expired():
                    left -= 1
                    self.point(near)


def _lower(first: Point, *others: Point, weight: float = 1.0) -> Point:
    """The one of least c(O) + weight × loss. The earlier wins a tie."""
    for other in others:
        if first.weighed(weight) - other.weighed(weight) > ROUNDING * first.total:
            first = other
    return first


def subsets(names: list[str]) -> Iterator[frozenset[str]]:
    for size in range(len(names) + 1):
        yield from map(frozenset, combinations(names, size))
