"""The total cost of any design as a function of one parameter, over its whole valid range."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import brentq

from optimizer.breakeven.curvature import curvature_bounds, risk_tags
from optimizer.breakeven.envelope import Envelope
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.disruption import break_probability
from optimizer.model.network import Network
from optimizer.sensitivity.costing import ROUNDING, cheapest, cost_designs, demand_limit
from optimizer.sensitivity.parameters import Parameter

# A yearly chance of 1 is an infinite failure rate, so the range stops just short of it.
HIGHEST_YEARLY_CHANCE = 0.999999
_CURVE_POINTS = 40
_FAR = 2.0**30  # a factor at which the scaled cost drowns the rounding of the others


class CostCurve:
    """Costs along a parameter. At infinity they are the slopes, which rank designs in the end."""

    def __init__(self, network: Network, parameter: Parameter) -> None:
        self.network, self.parameter = network, parameter
        self._moved = parameter.moved_sources(network)
        if parameter.unit == "factor" and network.assumptions.max_failures is None:
            # A source that no design can use, such as an excluded DC, must not end the range.
            self._moved = self._moved[_on_some_path(network)[self._moved]]
        self.high, self.limiting_source = self._upper_end()
        capacities = np.append(network.dcs.capacity, network.plants.capacity)
        self.meets_capacities = parameter.name == "demand" and bool(np.isfinite(capacities).any())
        self._today = PathCosts.of(network)
        self.costs = lru_cache(maxsize=6)(self._costs)
        self.last_feasible = lru_cache(maxsize=None)(self._last_feasible)

    def _upper_end(self) -> tuple[float, int | None]:
        """Where the first probability reaches 1, and whose it is."""
        if not self._moved.size:
            return math.inf, None
        sources = self.network.sources
        ends = np.ones(len(self._moved))
        if self.network.assumptions.probability_means == "yearly-chance":
            ends[~np.isnan(sources.outage_days[self._moved])] = HIGHEST_YEARLY_CHANCE
        if self.parameter.unit == "factor":
            ends /= sources.probability[self._moved]
        return max(float(ends.min()), self.parameter.today), int(self._moved[ends.argmin()])

    def _costs(self, value: float) -> PathCosts:
        if math.isinf(value):
            return _mix(self.costs(0.0), -1 / _FAR, self.costs(_FAR), 1 / _FAR)
        network = self.parameter.apply(self.network, value)
        if not self.parameter.moves_probabilities:
            return PathCosts.of(network)
        paths = np.ix_(*map(np.arange, self._today.operating.shape))  # c(O) stays as it is
        broken = break_probability(network, *paths)
        return replace(self._today, disruption=broken * network.zone_margin)

    @cached_property
    def _risk_tags(self) -> Ints:
        return risk_tags(self.network, self._moved)

    def _last_feasible(self, design: Design) -> float:
        return demand_limit(self.network, design) if self.meets_capacities else math.inf

    def fits(self, design: Design, value: float) -> bool:
        return value <= self.last_feasible(design) * (1 + ROUNDING)

    def limits(self, value: float) -> Network:
        """The network whose capacities hold at `value`. More demand is as much less capacity."""
        if not self.meets_capacities:
            return self.network

        def shrunk(capacity: Floats) -> Floats:
            limited = np.isfinite(capacity) & (capacity > 0)
            with np.errstate(divide="ignore"):
                return np.divide(capacity, value, out=capacity.copy(), where=limited)

        dcs, plants = self.network.dcs, self.network.plants
        return replace(
            self.network,
            dcs=replace(dcs, capacity=shrunk(dcs.capacity)),
            plants=replace(plants, capacity=shrunk(plants.capacity)),
        )

    def totals(self, designs: Sequence[Design], value: float) -> Floats:
        operating, disruption = cost_designs(self.costs(value), designs)
        return operating + disruption

    def best_of(self, designs: Sequence[Design], value: float) -> Design | None:
        """The cheapest of the designs that fit at a value; of several, the first."""
        fitting = [design for design in designs if self.fits(design, value)]
        return fitting[int(cheapest(self.totals(fitting, value)).argmax())] if fitting else None

    def crossing(self, first: Design, second: Design, low: float, high: float) -> float:
        """Where two designs cost the same, given that `first` is cheaper at low and not at high."""

        def lead(value: float) -> float:
            operating, disruption = cost_designs(self.costs(value), [first, second])
            difference = float(np.diff(operating)[0] + np.diff(disruption)[0])
            # Within rounding it is a root: going on would only chase the noise.
            noise = 2 * np.spacing(operating[0] + disruption[0])
            return 0.0 if abs(difference) <= noise else difference

        if math.isinf(high):
            return low - lead(low) / lead(high)
        return float(brentq(lead, low, high, xtol=1e-300, rtol=1e-14, disp=False))

    def hardest_costs(self, design: Design, low: float, high: float) -> PathCosts | None:
        """Costs under which a design that is best at both ends must win to be best in between.

        None if nothing more needs to be shown: where total cost is linear, so is the lead over
        any other design, and a lead at both ends is a lead throughout. That holds for any one
        source, too, since c(E) is linear in its share of time down.
        """
        if self.meets_capacities:  # a rival may fit at `low` only, and still win on the way
            return self.costs(high)
        if len(self._moved) < 2 or self.network.assumptions.max_failures == 0:
            return None
        least, most = curvature_bounds(self.network, self._moved, low, high)
        if not (least.any() or most.any()):
            return None
        # Each path's cost lies between two parabolas through its values at the ends. Give the
        # design the upper ones and its rivals the lower ones. A parabola stays within the triangle
        # of its ends and the point where their tangents meet, so it is enough to win there.
        own = (design.plant_of_zone, design.dc_of_zone, np.arange(len(design.dc_of_zone)))
        # A path with the very risks of the design's own gains nothing on it: bound it alike.
        # Otherwise a rival that ties throughout would seem to win, however narrow the interval.
        bend = np.where(self._risk_tags == self._risk_tags[own], least, most)
        middle = _mix(self.costs(low), 0.5, self.costs(high), 0.5)
        disruption = middle.disruption - bend * self.network.zone_margin * (high - low) ** 2 / 4
        # Adding the same to all of a zone's paths ranks designs alike, and keeps costs positive.
        return replace(middle, disruption=disruption - disruption.min(axis=(0, 1), initial=0.0))

    def regret_curve(self, envelope: Envelope) -> list[tuple[float, float, float, float]]:
        """Rows of a value, the total cost of today's design and of the best, and the regret."""
        today, high = envelope.parameter.today, envelope.high
        breaks = [found.value for found in envelope.breakevens]
        marks = [value for value in (*breaks, today) if value > 0]
        if envelope.first_only and breaks:  # a little further, against the design that takes over
            high = min(breaks[-1] + max(breaks[-1] - today, 0.1 * today) / 2, self.high)
        elif math.isinf(high):
            high = 1.5 * max(marks)
        values = np.linspace(today if envelope.first_only else 0.0, high, _CURVE_POINTS)
        if marks and not envelope.first_only:  # break-evens may lie at every scale
            values = np.append(values, np.geomspace(min(marks) / 2, high, _CURVE_POINTS)[:-1])
        ends = [stretch.high for stretch, _ in envelope.winners]
        rows = []
        for value in np.unique([*values, *breaks, today]).tolist():
            _, best = envelope.winners[min(int(np.searchsorted(ends, value)), len(ends) - 1)]
            kept, least = self.totals([envelope.today, best], value)
            kept = kept if self.fits(envelope.today, value) else np.nan
            rows.append((value, kept, least, np.maximum(kept - least, 0.0)))
        return rows


def _on_some_path(network: Network) -> Bools:
    """For each source, whether it lies on a path that a design could take."""
    hazards = network.hazards
    dcs = ~network.dcs.excluded & network.inbound.listed.any(0) & network.outbound.listed.any(1)
    inbound = network.inbound.listed & dcs
    plants = inbound.any(axis=1)
    by_kind = {
        "plant": plants,
        "inbound": inbound,
        "dc": dcs,
        "outbound": network.outbound.listed & dcs[:, None],
        "hazard": hazards.hits_plant[:, plants].any(1) | hazards.hits_dc[:, dcs].any(1),
    }
    return np.concatenate([by_kind[kind].ravel() for kind in network.sources.kinds])


def _mix(first: PathCosts, weight: float, second: PathCosts, second_weight: float) -> PathCosts:
    """A weighted sum of two sets of costs for the same paths."""
    with np.errstate(invalid="ignore"):
        operating = weight * first.operating + second_weight * second.operating
    return PathCosts(
        operating=np.where(np.isinf(first.operating), np.inf, operating),
        disruption=weight * first.disruption + second_weight * second.disruption,
        opening=weight * first.opening + second_weight * second.opening,
        constant=weight * first.constant + second_weight * second.constant,
    )
