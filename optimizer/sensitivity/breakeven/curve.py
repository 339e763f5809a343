"""The total cost of any design as a function of one parameter, over its whole valid range."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from optimizer.loss import net_loss
from optimizer.model import changes
from optimizer.model.arrays import Floats, Ints
from optimizer.model.costs import disruption_error
from optimizer.model.design import Design
from optimizer.model.disruption import route_disruption_cost
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.model.routes import Routes
from optimizer.sensitivity.best import solve_best
from optimizer.sensitivity.breakeven.curvature import Curvature, source_tags
from optimizer.sensitivity.breakeven.envelope import Envelope
from optimizer.sensitivity.costing import (
    DesignCosts,
    cheapest,
    demand_limit,
    fits,
    has_capacities,
    shrink_capacities,
)
from optimizer.sensitivity.levels import supply_sources
from optimizer.sensitivity.objective import Objective, recovering
from optimizer.sensitivity.parameters import HIGHEST_TIMED, Parameter, yearly_chances
from optimizer.solvers.general.routes import candidate_routes
from optimizer.solvers.solve import solve_routes

FARTHEST_SEARCHED = 1000.0  # a factor, where no slope is known that would settle the rest
_FAR = 2.0**30  # a factor at which the scaled cost drowns the rounding of the others
_NET_ROUNDING = 256  # in last digits of a total cost: a net loss takes many more steps
_CURVE_POINTS, _SLOW_CURVE_POINTS = 40, 12


class Costs(NamedTuple):
    """A network's constraints and fixed costs, with other costs of routes than its own."""

    network: Network
    of_routes: Callable[[Routes], Floats]

    def of(self, design: Design) -> float:
        return operating_cost(self.network, design).fixed + self.of_routes(design.routes).sum()

    def solve(self, start: Design | None, seconds: float) -> tuple[Design, bool]:
        found = solve_routes(self.network, self.of_routes, time_limit=seconds, start=start)
        return found.design, found.proven


class CostCurve:
    """Costs along a parameter. At infinity they are the slopes, which rank designs in the end."""

    def __init__(self, network: Network, parameter: Parameter, objective: Objective) -> None:
        self.network, self.parameter, self.objective = network, parameter, objective
        self.is_formula = objective.is_formula(network)
        self._moved = parameter.moved_sources(network)
        all_count = network.assumptions.max_failures is not None or objective.reroutes(network)
        if parameter.unit == "factor" and self._moved.size and not all_count:
            # A source that no design can use, such as an excluded DC, must not end the range.
            usable = np.append(
                candidate_routes(network).sources(network)[1], supply_sources(network)
            )
            self._moved = self._moved[np.isin(self._moved, usable)]
        self.high, self.limiting_source = self._upper_end()
        self.meets_capacities = parameter.name == "demand" and has_capacities(network)
        self._designs = DesignCosts(network)
        self.at = lru_cache(maxsize=6)(lambda value: parameter.apply(network, value))
        self._crossings: dict[frozenset[Design], float] = {}
        self._known: dict[tuple[Design, float], Floats] = {}
        self._line = lru_cache(maxsize=None)(self._straight_line)
        self.last_feasible = lru_cache(maxsize=None)(self._last_feasible)

    def _upper_end(self) -> tuple[float, int | None]:
        """Where the first probability reaches 1, and whose it is."""
        sources = self.network.sources
        if not self._moved.size:
            return math.inf if self.is_formula else FARTHEST_SEARCHED, None
        timed = yearly_chances(self.network) if self.is_formula else ~np.isnan(sources.outage_days)
        ends = np.where(timed, HIGHEST_TIMED, 1.0)[self._moved]
        if self.parameter.unit == "factor":
            ends /= sources.probability[self._moved]
        return max(float(ends.min()), self.parameter.today), int(self._moved[ends.argmin()])

    def _last_feasible(self, design: Design) -> float:
        return demand_limit(self.network, design) if self.meets_capacities else math.inf

    def fits(self, design: Design, value: float) -> bool:
        return bool(fits(self.last_feasible(design), value))

    def costs(self, designs: Sequence[Design], value: float) -> Floats:
        """The c(O) of each design, and its loss."""
        if not self.is_formula:  # these are slow, and a search asks for many of them again
            if new := [design for design in designs if (design, value) not in self._known]:
                found = self._designs.at(self.at(value), new, self.objective)
                self._known |= {(d, value): own for d, own in zip(new, found.T, strict=True)}
            return np.column_stack([self._known[design, value] for design in designs])
        if self._moved.size:
            return self._designs.at(self.at(value), designs, self.objective)
        at_zero, slope = np.stack([*map(self._line, designs)], axis=-1)
        return slope if math.isinf(value) else at_zero + value * slope

    def _straight_line(self, design: Design) -> Floats:
        """Its costs at 0, and their slopes, for a factor that moves no probability that counts."""
        at_zero, far = (
            self._designs.at(self.at(v), [design], self.objective)[:, 0] for v in (0.0, _FAR)
        )
        return np.array([at_zero, (far - at_zero) / _FAR])

    def totals(self, designs: Sequence[Design], value: float) -> Floats:
        return self.costs(designs, value).sum(axis=0)

    def best_of(self, designs: Sequence[Design], value: float) -> Design | None:
        """The cheapest of the designs that fit at a value; of several, the first."""
        fitting = [design for design in designs if self.fits(design, value)]
        return fitting[int(cheapest(self.totals(fitting, value)).argmax())] if fitting else None

    def solve(self, value: float, start: Design | None, seconds: float) -> tuple[Design, bool]:
        """The best design at a value, and whether that is proven."""
        if self.is_formula and (math.isinf(value) or self.parameter.name == "demand"):
            return self._linear_costs(value, value).solve(start, seconds)
        return solve_best(self.objective, self.to_solve(value), start, seconds)

    def to_solve(self, value: float) -> Network:
        """The network at a value, but with some demand at 0, so that zones still get routes."""
        return self.at(max(value, 1 / _FAR) if self.parameter.name == "demand" else value)

    def _route_totals(self, routes: Routes, value: float) -> Floats:
        if math.isinf(value):
            return (self._route_totals(routes, _FAR) - self._route_totals(routes, 0.0)) / _FAR
        network = self.at(value)
        return route_operating_cost(network, routes) + route_disruption_cost(network, routes)

    def _linear_costs(self, value: float, load: float) -> Costs:
        """The costs at a value, within the capacities that the demand at `load` leaves."""
        network = shrink_capacities(self.network, load) if self.meets_capacities else self.network
        if math.isinf(value) and self.parameter.name != "fixed_cost":
            network = changes.scale(network, "fixed_cost", 0.0)
        return Costs(network, lambda routes: self._route_totals(routes, value))

    def may_jump(self, design: Design, value: float) -> bool:
        """Whether its loss is estimated from the likeliest states, which change with the value."""
        reroutes = self.objective.reroutes(self.network)
        return reroutes and not net_loss(recovering(self.at(value)), design).exact

    def crossing(self, first: Design, second: Design, low: float, high: float) -> float:
        """Where two designs cost the same, given that `first` is cheaper at low and not at high."""

        def lead(value: float) -> float:
            costs = self.costs([first, second], value)
            difference = float(np.diff(costs).sum())
            # Within rounding it is a root: going on would only chase the noise.
            rounding = (2 if self.is_formula else _NET_ROUNDING) * np.spacing(costs[:, 0].sum())
            return 0.0 if abs(difference) <= rounding else difference

        if math.isinf(high):
            return low - lead(low) / lead(high)
        pair = frozenset([first, second])
        if not low < self._crossings.get(pair, low) < high:
            self._crossings[pair] = brentq(lead, low, high, xtol=1e-300, rtol=1e-14, disp=False)
        return float(self._crossings[pair])

    @cached_property
    def is_linear(self) -> bool:
        """Whether a design that is best at two values is best between them.

        Where total cost is linear, so is the lead over any other design. That holds for any one
        source, too, if the loss is linear in its share of time down.
        """
        network, name = self.network, self.parameter.name
        if self.parameter.moves_probabilities:
            if network.assumptions.max_failures == 0 or not self._moved.size:
                return True
            return len(self._moved) == 1 and self.objective.is_multilinear(network)
        # Which detours pay depends on margins and freight.
        bends = name in ("margin", "freight") and self.objective.reroutes(network)
        return not (bends or self.meets_capacities)

    def hardest_costs(self, design: Design, low: float, high: float) -> Costs | None:
        """Costs under which a design that is best at both ends must win to be best in between.

        None if no such costs are known.
        """
        if not self.is_formula:
            return None
        if self.meets_capacities:  # a rival may fit at `low` only, and still win on the way
            return self._linear_costs(high, low)
        network, own_tag = self.network, self._own_tags(design)
        if own_tag is None or disruption_error(
            self.at(high), design
        ):  # a sample need not obey the bounds
            return None

        # Each route's cost lies between two parabolas through its values at the ends. Give the
        # design the upper ones and its rivals the lower ones. A parabola stays within the triangle
        # of its ends and the point where their tangents meet, so it is enough to win there.
        def tilted(routes: Routes) -> Floats:
            curvature = Curvature(network, self._moved, routes)
            least, most = curvature.bounds(low, high)
            # A route with the very risks of the design's own gains nothing on it: bound it alike.
            # Otherwise a rival that ties throughout would seem to win, however narrow the interval.
            alike = curvature.tags(self._source_tags)[:, None] == own_tag[routes.zone]
            bend = np.where(alike, least[:, None], most[:, None]) * routes.units(network)
            losses = (route_disruption_cost(self.at(value), routes) for value in (low, high))
            middle = route_operating_cost(network, routes) + sum(losses) / 2
            return middle - bend @ network.products.margin * (high - low) ** 2 / 4

        return Costs(network, tilted)

    @cached_property
    def _source_tags(self) -> Ints:
        return source_tags(self.network, self._moved)

    def _own_tags(self, design: Design) -> Ints | None:
        """[zone, product]: the tag of the design's routes. None if some demand has two.

        A rival could then put more on one of the design's own routes, or less, so that neither
        of that route's parabolas is always the safe one.
        """
        routes = design.routes
        tags = Curvature(self.network, self._moved, routes).tags(self._source_tags)
        route, product = np.nonzero(routes.units(self.network))
        own = np.zeros(self.network.zones.demand.shape, dtype=tags.dtype)
        own[routes.zone[route], product] = tags[route]
        return own if (own[routes.zone[route], product] == tags[route]).all() else None

    def regret_curve(self, envelope: Envelope) -> list[tuple[float, float, float, float]]:
        """Rows of a value, the total cost of today's design and of the best, and the regret."""
        rows = []
        for value, best in envelope.solved or self._along(envelope):
            kept, least = self.totals([envelope.today, best], value)
            kept = kept if self.fits(envelope.today, value) else np.nan
            rows.append((value, kept, least, np.maximum(kept - least, 0.0)))
        return rows

    def _along(self, envelope: Envelope) -> list[tuple[float, Design]]:
        """The break-evens and values between them, each with its best design."""
        today, high, winners = self.parameter.today, envelope.high, envelope.winners
        breaks = [found.value for found in envelope.breakevens]
        marks = [value for value in (*breaks, today) if value > 0]
        if envelope.first_only and breaks:  # a little further, against the design that takes over
            high = min(breaks[-1] + max(breaks[-1] - today, 0.1 * today) / 2, self.high)
        elif self.limiting_source is None:
            high = min(1.5 * max(marks), high) if high >= FARTHEST_SEARCHED else high
        slow = self.objective.reroutes(self.network) or (
            envelope.first_only and not self.is_formula
        )
        points = _SLOW_CURVE_POINTS if slow else _CURVE_POINTS
        values = np.linspace(today if envelope.first_only else 0.0, high, points)
        if marks and not envelope.first_only:  # break-evens may lie at every scale
            values = np.append(values, np.geomspace(min(marks) / 2, high, points)[:-1])
        values = np.unique([*values, *breaks, today])
        places = np.searchsorted([stretch.high for stretch, _ in winners[:-1]], values)
        return [(value, winners[at][1]) for value, at in zip(values.tolist(), places, strict=True)]
