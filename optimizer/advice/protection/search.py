"""A first-improvement local search over purchases, by turns with solving for the design.

Each set of purchases gets the stock that suits it (`options`). A budget is met by Lagrangian
relaxation (Everett, "Generalized Lagrange multiplier method", Operations Research, 1963): the
search minimises c(O) + weight × loss for several weights up to 1, and keeps every option that it
tries on the way. It knows no budget itself, so a larger one only widens the choice among them.
"""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from optimizer.advice.protection import moves
from optimizer.advice.protection.offer import Offer, stocked_parts
from optimizer.advice.protection.options import PlanOption
from optimizer.advice.protection.part_stock import better_part_stock, stocks_to_move
from optimizer.advice.protection.plan import ROUNDING, CostedPlan, ProtectionPlan, Purchase
from optimizer.advice.protection.redesign import candidate_count, designs_for
from optimizer.advice.protection.tuning import TUNING
from optimizer.model.arrays import Bools, Floats
from optimizer.model.changes import with_suppliers
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.clock import Clock

_STEP = "Choosing what to buy"
_KEPT_OPTIONS, _KEPT_SOURCES = 64, 500_000  # these bound the memory of the caches


class ProtectionSearch:
    """Searches from today's design, and remembers what it has tried.

    Args:
        redesign: Whether the routes may change too.
        thorough: If False it makes fewer trials, for a first look.
    """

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
        self.start = ProtectionPlan.today(today, design)
        self.redesign, self.thorough = redesign, thorough
        #: For each plan's choices, its point at each weight that was tried.
        self.tried: dict[object, dict[float, CostedPlan]] = defaultdict(dict)
        self.least_cost: dict[object, float] = {}  # the c(O) of each, with the least stock
        self.best: dict[float, CostedPlan] = {}  # by weight
        self.designs: dict[object, Design] = {self.start.design.key: self.start.design}
        self._options: OrderedDict[object, PlanOption] = OrderedDict()
        self._networks: OrderedDict[object, Network] = OrderedDict()
        self._kept_networks = min(_KEPT_SOURCES // len(today.sources) + 1, 2 * _KEPT_OPTIONS)
        self._usual_days = self.start.days
        self._all_suppliers = with_suppliers(today, today.suppliers.ids)
        self._rerouted: dict[object, Floats] = {}
        self._useful: dict[object, list[Purchase]] = {}
        self._used_parts: dict[object, Bools] = {}
        self._layouts: dict[object, list[Design]] = {}
        self._solved: set[object] = set()

        rerouting = self.start.reroute != "off"
        #: What it takes to cost one set of purchases.
        self.effort = len(design.routes) + TUNING.overhead
        self.effort += TUNING.overhead_of_parts * bool(today.parts)
        self.effort *= TUNING.rerouting_factor if rerouting else 1
        self.effort *= 1 if thorough else TUNING.haste_factor
        self._solves_left = TUNING.redesigns(candidate_count(today), rerouting=rerouting) * redesign

    def find_best(self) -> None:
        """Seek the plan of least total cost."""
        report_progress(_STEP, 0, len(TUNING.budget_weights) + 1)
        best = self.point(self.start)
        if self.today.parts:
            best = self._refitted(self.local_search(self._refitted(best)))
            self.point(self.start)
        best = self._redesigned(self.local_search(best))
        for bought in self._sets_for_designs(best.plan) if self.redesign else ():
            trial = replace(best.plan, bought=bought)
            for design in self._solve(trial, 1.0, keep=self._solves_left // 8 + 1):
                best = _lower(best, self.local_search(self.point(replace(trial, design=design))))
        enumerated = _lower(best, *self.every_subset(best.plan, self.designs.values()))
        if enumerated is not best:
            best = self._redesigned(self.local_search(enumerated))
        if self.offer.parts:
            best = self.with_part_stock(self._instead_of_parts(best), 1.0, finely=self.thorough)
        self.best[1.0] = best

    def find_cheaper(self) -> None:
        """Seek plans that spend less than the best one, for budgets to choose from."""
        point = self.best[1.0]
        for done, weight in enumerate(TUNING.budget_weights, 1):
            report_progress(_STEP, done, len(TUNING.budget_weights) + 1)
            if self.clock.expired():
                break
            point = self.local_search(self.point(point.plan, weight), weight)
            if weight in TUNING.redesign_weights:
                point = self._redesigned(point, weight)
            self.best[weight] = point
            self.point(self.start, weight)
        self.every_subset(self.best[1.0].plan, self.designs.values())
        report_progress(_STEP, 1, 1)

    def wind_up(self) -> None:
        """After an interruption: allow no more searching, and keep what was tried."""
        self.clock.seconds = 0.0
        self.point(self.start)

    def point(self, plan: ProtectionPlan, weight: float = 1.0) -> CostedPlan:
        """Its purchases, with the stock at DCs and zones that suits them at this weight."""
        if self.offer.parts:
            days = np.where(self.used_parts(plan.design), plan.part_days, self.start.part_days)
            plan = replace(plan, part_days=days)
        known = self.tried[plan.choices]
        if weight not in known:
            known[weight] = self.option(plan).best(weight, start=plan.days)
        return known[weight]

    def option(self, plan: ProtectionPlan) -> PlanOption:
        if plan.choices not in self._options:
            option = self._new_option(plan)
            least = float(option.problem.holding @ option.problem.least)
            self.least_cost[plan.choices] = option.fixed + least
            self._options[plan.choices] = option
            if len(self._options) > _KEPT_OPTIONS:
                self._options.popitem(last=False)
        self._options.move_to_end(plan.choices)
        return self._options[plan.choices]

    def _new_option(self, plan: ProtectionPlan) -> PlanOption:
        like = (plan.design.key, plan.reroute)
        network = self._network(plan)
        option = PlanOption.of(self.today, network, self.offer, plan, self._rerouted.get(like))
        large = len(plan.design.routes) > TUNING.most_routes_calibrated
        if large and isinstance(option.problem.rerouted, np.ndarray):
            self._rerouted[like] = option.problem.rerouted
        return option

    def _network(self, plan: ProtectionPlan) -> Network:
        """The suppliers' risks are fitted at some level of stock, which all options must share."""
        key = (plan.bought, plan.reroute, plan.part_days.tobytes())
        if key not in self._networks:
            self._networks[key] = replace(plan, days=self._usual_days).applied(self.today)
            if len(self._networks) > self._kept_networks:
                self._networks.popitem(last=False)
        return self._networks[key]

    def _refitted(self, point: CostedPlan) -> CostedPlan:
        """Start afresh, with the suppliers' risks fitted at this plan's stock."""
        self._usual_days = point.plan.days
        for known in (self._networks, self._options, self._rerouted, self.tried):
            known.clear()
        return self.point(point.plan)

    def local_search(self, point: CostedPlan, weight: float = 1.0) -> CostedPlan:
        """Take steps that lower c(O) + weight × loss, until there is none."""
        effort = TUNING.local_search_effort if weight == 1 else TUNING.budget_search_effort
        left, first = effort // self.effort, True
        part_passes = (
            TUNING.part_passes if weight == 1 else weight in TUNING.part_weights or weight > 1
        )
        while left > 0:
            before = point
            for step in (self._purchase_steps, self._site_steps, self._swaps):
                if step == self._swaps and point is not before:
                    break
                for plan in step(point.plan):
                    if step == self._purchase_steps:  # each is tried on top of those already taken
                        toggled = plan.bought ^ before.plan.bought
                        plan = replace(point.plan, bought=point.plan.bought ^ toggled)
                    left -= weight not in self.tried.get(plan.choices, ())
                    if left < 0 or self.clock.expired():
                        break
                    point = _lower(point, self.point(plan, weight), weight=weight)
            if self.offer.parts and part_passes and (first or point is not before):
                point = self.with_part_stock(point, weight)
                part_passes -= 1
            first = False
            if point is before or self.clock.expired():
                break
        return point

    def with_part_stock(
        self, point: CostedPlan, weight: float, *, finely: bool = False
    ) -> CostedPlan:
        """With the stock of parts that suits it at this weight.

        Only the outcome is kept as an option: the trials on the way are many and alike.
        """
        groups = stocks_to_move(self.today, self.offer.parts, self.used_parts(point.plan.design))
        found = better_part_stock(
            point, groups, weight, self._new_option, self.clock, finely=finely
        )
        if found is point:
            return point
        return _lower(point, self.point(found.plan, weight), weight=weight)

    def _instead_of_parts(self, best: CostedPlan) -> CostedPlan:
        """A purchase at a supplier and the stock of its parts stand in for each other."""
        useful = self.useful_purchases(best.plan.design)
        upstream = moves.supply_purchases(self.today, self.offer, useful)
        for purchase in upstream[: TUNING.substitution_effort // self.effort]:
            other = self.point(replace(best.plan, bought=best.plan.bought ^ {purchase}))
            best = _lower(best, self.with_part_stock(other, 1.0))
        return best

    def _redesigned(self, point: CostedPlan, weight: float = 1.0) -> CostedPlan:
        """Solve for the design and choose the rest by turns, while that helps."""
        while True:
            before = point
            for design in self._solve(point.plan, weight, keep=0):
                if not design.same_as(point.plan.design):
                    trial = self.point(replace(point.plan, design=design), weight)
                    point = _lower(point, self.local_search(trial, weight), weight=weight)
            if point is before:
                return point

    def _solve(self, plan: ProtectionPlan, weight: float, keep: int) -> list[Design]:
        """The designs not met before, unless no more than `keep` solves are left."""
        key = (plan.bought, plan.reroute, weight)
        if self._solves_left <= keep or key in self._solved or self.clock.expired():
            return []
        self._solved.add(key)
        self._solves_left -= 1
        found = designs_for(self.today, self.offer, plan, weight, self.clock.part(0.25))
        new = [design for design in found if design.key not in self.designs or not keep]
        return [self.designs.setdefault(design.key, design) for design in new]

    def _sets_for_designs(self, plan: ProtectionPlan) -> Iterator[frozenset[Purchase]]:
        """A purchase may pay only with another design, such as one that uses its site."""
        on_offer = list(self.offer.prices)
        yield frozenset(on_offer)
        if 2 ** len(on_offer) <= self._solves_left:
            yield from subsets(on_offer)
        else:
            useful = self.useful_purchases(plan.design)
            unbought = [each for each in on_offer if each not in plan.bought]
            for purchase in sorted(unbought, key=lambda each: each in useful):
                yield plan.bought | {purchase}

    def used_parts(self, design: Design) -> Bools:
        """[need]: whether the design draws on it, or would with a candidate supplier."""
        if design.key not in self._used_parts:
            self._used_parts[design.key] = stocked_parts(self._all_suppliers, design)
        return self._used_parts[design.key]

    def useful_purchases(self, design: Design) -> list[Purchase]:
        if design.key not in self._useful:
            self._useful[design.key] = moves.useful_purchases(
                self._all_suppliers, self.offer, design
            )
        return self._useful[design.key]

    def _purchase_steps(self, plan: ProtectionPlan) -> list[ProtectionPlan]:
        toggled = dict.fromkeys([*sorted(plan.bought), *self.useful_purchases(plan.design)])
        return [replace(plan, bought=plan.bought ^ {purchase}) for purchase in toggled]

    def _site_steps(self, plan: ProtectionPlan) -> list[ProtectionPlan]:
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

    def _swaps(self, plan: ProtectionPlan) -> Iterator[ProtectionPlan]:
        """One purchase for another that guards the same source, or one standby for another."""
        sources = self.offer.sources
        for old in sorted(plan.bought):
            for new in self.useful_purchases(plan.design):
                if new not in plan.bought and sources[old] & sources[new]:
                    yield replace(plan, bought=plan.bought ^ {old, new})
        for fewer in moves.fewer_standbys(self.today, plan.design):
            for design in self.layouts_near(fewer):
                yield replace(plan, design=design)

    def every_subset(self, plan: ProtectionPlan, others: Iterable[Design]) -> list[CostedPlan]:
        """Every set of purchases with its design and with others, as far as they are few."""
        points, left = [], TUNING.enumeration_effort // self.effort
        for design in {each.key: each for each in (plan.design, *others)}.values():
            useful = self.useful_purchases(design)
            if 2 ** len(useful) <= left:
                left -= 2 ** len(useful)
                for bought in subsets(useful):
                    if not self.clock.expired():
                        points.append(self.point(replace(plan, design=design, bought=bought)))
        return points


def _lower(first: CostedPlan, *others: CostedPlan, weight: float = 1.0) -> CostedPlan:
    """The one of least c(O) + weight × loss. The earlier wins a tie."""
    for other in others:
        if first.weighed(weight) - other.weighed(weight) > ROUNDING * first.total:
            first = other
    return first


def subsets(purchases: list[Purchase]) -> Iterator[frozenset[Purchase]]:
    for size in range(len(purchases) + 1):
        yield from map(frozenset, combinations(purchases, size))
