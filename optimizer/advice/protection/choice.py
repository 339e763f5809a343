"""The best of a search's options within a budget, by the full formula."""

import math
from dataclasses import replace

import numpy as np

from optimizer.advice.protection.options import Option, spending_up_to
from optimizer.advice.protection.plan import ROUNDING, Plan, Point, costed
from optimizer.advice.protection.search import Search
from optimizer.advice.protection.stock_levels import FAIR, FINE
from optimizer.advice.protection.tuning import tuned
from optimizer.model.front import non_dominated

_MOST_FITTED = 60_000  # effort
_FINALISTS = 2_000
_DOUBT = {False: 0.03, True: 0.25}  # how far the curves may be off, without and with rerouting
_MOST_IN_FULL = 300  # routes, past which plans are compared by the quick formula
_SAME_DAYS = 0.02
_MOST_REFINED = 2
_CURVE_BELOW, _CURVE_ABOVE = 4, 3  # points
_CURVE_WEIGHTS, _LAVISH = (0.6, 0.8, 0.9, 1.2, 1.5, 2.0, 2.8), 4.0  # of the loss


class Chooser:
    """Limits are on c(O): today's plus the budget."""

    def __init__(self, search: Search) -> None:
        self.search, self.today = search, search.today
        self.quick = len(search.start.design.routes) > _MOST_IN_FULL
        self._costed: dict[object, Point] = {}
        self._corrected: dict[object, Option] = {}
        self._optima: list[Plan] = []
        days = search.option(search.start).problem.allowed(search.start.days)
        #: Today's plan, but for any stock above its limit.
        self.unchanged = replace(search.start, days=days)

    def costed(self, plan: Plan) -> Point:
        if plan.key not in self._costed:
            self._costed[plan.key] = costed(self.today, plan, quick=self.quick)
        return self._costed[plan.key]

    def option(self, plan: Plan) -> Option:
        return self._corrected.get(plan.choices) or self.search.option(plan)

    def best(self, limit: float = math.inf) -> Point:
        plans = [self.unchanged]
        if not self._corrected:
            for finalist in self.finalists(math.inf):
                option = self.option(finalist.plan).corrected(self.today, quick=self.quick)
                self._corrected[finalist.plan.choices] = option
            self._optima = [self._tidy(o.best(1.0, FINE).plan) for o in self._corrected.values()]
            if self.search.start.reroute != "off" or self.today.assumptions.refill_days:
                first = min(self._optima, key=lambda plan: self.costed(plan).total)
                self._optima.append(tuned(self.search, first, self._cheaper))
        plans += self._optima
        if min(map(self.costed, plans), key=lambda point: point.total).operating_cost > limit:
            found = [
                self.option(p.plan).within(limit, 1.0, FINE) or p for p in self.finalists(limit)
            ]
            plans += [point.plan for point in found]
            if self.search.offer.parts:
                found = self._with_other_parts(limit, found)
                plans += [point.plan for point in found] + self._part_blends(limit, found)
        best = self.costed(self.unchanged)
        for point in map(self.costed, plans):
            fits = point.operating_cost <= limit * (1 + ROUNDING)
            if fits and point.total < best.total * (1 - ROUNDING):
                best = point
        if best.plan.reroute != self.unchanged.reroute:  # a new rule must earn its place
            same = self.costed(replace(best.plan, reroute=self.unchanged.reroute))
            return same if same.total <= best.total + 1e-6 * best.loss else best
        return best

    def _cheaper(self, one: Plan, other: Plan) -> bool:
        than = self.costed(other)
        return self.costed(one).total < than.total - 1e-4 * than.loss

    def runners_up(self, plan: Plan, most: int) -> list[Plan]:
        """The best plans with other purchases, by the curves."""
        others: dict[object, Plan] = {}
        for _, other in self.ranked(math.inf):
            if other.purchases != plan.purchases and len(others) < most:
                others.setdefault(other.purchases, other)
        return list(others.values())

    def curve(self, chosen: Plan) -> list[Plan]:
        """Undominated plans at several levels of spending, on both sides of the chosen one."""
        search, best, mine = self.search, self.best(), self.costed(chosen)
        for weight in _CURVE_WEIGHTS:
            search.point(best.plan, weight)
        lavish = search.descend(search.point(best.plan, _LAVISH), _LAVISH)
        tried = [point for known in search.tried.values() for point in known.values()]
        front = _undominated([p for p in tried if p.operating_cost <= lavish.operating_cost])
        cost = np.array([point.operating_cost for point in front])
        least = min(self.costed(search.start).operating_cost, mine.operating_cost)
        least = min(least, best.operating_cost - (cost[-1] - best.operating_cost) / 2)
        below = np.linspace(max(least, cost[0]), best.operating_cost, _CURVE_BELOW, endpoint=False)
        above = np.linspace(cost[-1], best.operating_cost, _CURVE_ABOVE, endpoint=False)
        places = np.searchsorted(cost, np.r_[below, above] * (1 + ROUNDING), side="right") - 1
        others = [self.costed(front[place].plan) for place in np.unique(places.clip(0))]
        kept, apart = [mine], 0.03 * (cost[-1] - below[0])
        for point in [best, *_undominated([best, *others])]:
            if all(abs(point.operating_cost - each.operating_cost) > apart for each in kept):
                kept.append(point)
        return [point.plan for point in kept]

    def ranked(self, limit: float) -> list[tuple[float, Plan]]:
        """Every option that was tried, after a total cost that it cannot beat within the limit."""
        floors = []
        for known in self.search.tried.values():
            bounds = [
                point.total - (1 / weight - 1) * (limit - point.operating_cost if weight < 1 else 0)
                for weight, point in known.items()
                if weight == 1 or (weight < 1 and limit < math.inf)
            ]
            if bounds:
                floors.append((max(bounds), known[max(known)].plan))
        return sorted(floors, key=lambda each: (round(each[0], 6), len(each[1].measures)))

    def finalists(self, limit: float) -> list[Point]:
        """The options that the curves cannot tell from the best, each with its best stock."""
        search, found = self.search, list[Point]()
        doubt = _DOUBT[search.start.reroute != "off"]
        enough, left = math.inf, _MOST_FITTED // search.effort + 4
        for floor, plan in self.ranked(limit):
            if floor >= enough or left == 0:
                break
            if search.least_cost[plan.choices] > limit * (1 + ROUNDING):
                continue
            left -= 1
            if (point := self.option(plan).within(limit, 1.0, FAIR)) is not None:
                found.append(point)
                enough = min(enough, point.total + doubt * abs(point.loss))
        found.sort(key=lambda point: point.total)
        distinct = {point.plan.purchases: point for point in reversed(found)}
        close = [p for p in found if p.total <= enough and distinct[p.plan.purchases] is p]
        return close[: max(_FINALISTS // search.effort, 2)]

    def _with_other_parts(self, limit: float, found: list[Point]) -> list[Point]:
        """An option's stock of parts was chosen at one price of money, which may not be ours."""
        search, starts = self.search, []
        plans = {point.plan.purchases: point.plan for point in (*search.path, *found[:2])}
        levels = {point.plan.part_days.tobytes(): point.plan.part_days for point in search.path}
        for plan in plans.values():
            tried = [search.point(replace(plan, part_days=days)).plan for days in levels.values()]
            points = filter(None, (search.option(each).within(limit) for each in (plan, *tried)))
            starts += sorted(points, key=lambda point: point.total)[:1]
        starts.sort(key=lambda point: point.total)
        return [search.with_part_stock_within(point, limit) for point in starts[:_MOST_REFINED]]

    def _part_blends(self, limit: float, found: list[Point]) -> list[Plan]:
        """Stock of parts was tried at a few levels only, so spend what is left on more of it."""
        search, blends = self.search, []
        for below in found:
            same = [p for p in search.path if p.plan.purchases == below.plan.purchases]
            above = min(
                (point for point in same or search.path if point.operating_cost > limit),
                key=lambda point: point.operating_cost,
                default=None,
            )
            if above is None:
                continue
            days = self.option(below.plan).problem.allowed(above.plan.days)
            above = self.costed(replace(below.plan, days=days, part_days=above.plan.part_days))
            if above.operating_cost > limit >= below.operating_cost:
                blends.append(spending_up_to(limit, below, above))
        return blends

    def _tidy(self, plan: Plan) -> Plan:
        """Without changes of stock that are too small to act on."""
        today = self.unchanged
        days = np.where(np.abs(plan.days - today.days) < _SAME_DAYS, today.days, plan.days)
        close = np.abs(plan.part_days - today.part_days) < 5 * _SAME_DAYS
        return replace(plan, days=days, part_days=np.where(close, today.part_days, plan.part_days))


def _undominated(points: list[Point]) -> list[Point]:
    """By rising c(O)."""
    cost, loss = np.array([(point.operating_cost, point.loss) for point in points]).T
    return sorted((points[i] for i in non_dominated(cost, loss)), key=lambda p: p.operating_cost)
