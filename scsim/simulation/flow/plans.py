"""Rerouting plans: the best detours for some flows, given what is blocked or short of capacity."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress

import numpy as np

from optimizer.model.arrays import ALL, NONE, Floats, Ints, summed_at
from scsim.simulation.flow.bitsets import from_positions, to_positions
from scsim.simulation.flow.detours import UNSERVED, Detours
from scsim.simulation.flow.dual_simplex import AllocationProblem, DualSimplex
from scsim.simulation.flow.linear_program import cheapest_units

#: Flows that wait for a detour: the share of their demand that needs one, and a bit for each.
DetourRequest = tuple[float, int]
#: A resource, and its spare capacity in units a year.
Limit = tuple[int, float]

ROUNDING = 1e-9  # of a flow or a load


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ReroutingPlan:
    """What is rerouted while nothing changes: a move for each flow and option used."""

    flows: Ints  # [move]
    options: Ints
    units: Floats  # a year
    extra_cost: float  # a year, in all
    rerouted: dict[float, int]  # for each share of demand that takes a detour, the flows as bits
    passes: frozenset[int]  # the resources on its detours
    avoids: frozenset[int]  # the resources that it was told are blocked
    trunk_usage: dict[int, float]  # units a year by resource, last lanes apart
    fullest: float  # the most that it uses of any capacity that is normally spare
    binding: list[Limit]  # the limits that may have kept a flow from its cheapest open detour


def best_plan(
    detours: Detours,
    requests: tuple[DetourRequest, ...],
    blocked: frozenset[int],
    limits: tuple[Limit, ...] = (),
    simplex: DualSimplex | None = None,
) -> ReroutingPlan:
    """The plan that leaves the least loss within these limits. It heeds no others.

    Args:
        simplex: One that has solved like problems, with the same resources limited.
    """
    waiting = [to_positions(bits) for _, bits in requests]
    flows = np.concatenate(waiting)
    wanted = np.array([share for share, _ in requests]).repeat([len(each) for each in waiting])
    need = wanted * detours.units[flows]
    cost = _open_costs(detours, flows, blocked)
    if limits:
        (row, options, units), binding = _share(detours, flows, need, cost, limits, simplex)
    else:
        row, options, units, binding = np.arange(len(flows)), cost.argmin(axis=1), need, []

    moves = (options != UNSERVED) & (units > ROUNDING * need[row])
    row, options, units = row[moves], options[moves], units[moves]
    moved = flows[row]
    usage = _trunk_usage(detours, moved, options, units)
    lanes = detours.last_lanes(moved, options)
    if detours.by_product and detours.limits_lanes:
        lanes = np.append(lanes, lanes + detours.places * (detours.product[moved] + 1))
    return ReroutingPlan(
        flows=moved,
        options=options,
        units=units,
        extra_cost=float((units * cost[row, options]).sum()),
        rerouted=_by_share(requests, flows, wanted, np.bincount(row, units, len(flows)) / need),
        passes=frozenset(lanes.tolist()).union(usage),
        avoids=blocked,
        trunk_usage=usage,
        fullest=_fullest(detours, usage),
        binding=[limit for limit in binding if limit[1]],
    )


def _share(
    detours: Detours,
    flows: Ints,
    need: Floats,
    cost: Floats,
    limits: tuple[Limit, ...],
    simplex: DualSimplex | None,
) -> tuple[tuple[Ints, Ints, Floats], list[Limit]]:
    """The rows, options and units of the best plan, and the limits that may have shaped it."""
    resources, spare = tuple([r for r, _ in limits]), np.array([spare for _, spare in limits])
    if detours.limited_trunks.issuperset(resources) or all(map(detours.on_trunks, resources)):
        kind, uses = detours.product[flows], _trunk_uses(detours, resources)
        problem = AllocationProblem(
            flows=flows, need=need, cost=cost, kind=kind, uses=uses, spare=spare
        )
        simplex = simplex or DualSimplex(len(limits), len(detours.units))
        if solution := simplex.solve(problem):
            return solution, list(compress(limits, simplex.prices.tolist()))
    return _by_program(detours, flows, need, cost, resources, spare), list(limits)


def _by_share(
    requests: tuple[DetourRequest, ...], flows: Ints, wanted: Floats, served: Floats
) -> dict[float, int]:
    in_full = served > 1 - ROUNDING
    whole = -1 if in_full.all() else from_positions(flows[in_full])  # −1 has every bit
    rerouted: dict[float, int] = defaultdict(int)
    for share, bits in requests:
        if whole & bits:
            rerouted[share] |= whole & bits
    if whole != -1:
        for part in ((served > 0) & ~in_full).nonzero()[0].tolist():
            rerouted[wanted.item(part) * served.item(part)] |= 1 << flows.item(part)
    return rerouted


def _trunk_usage(detours: Detours, flows: Ints, options: Ints, units: Floats) -> dict[int, float]:
    cells = options * detours.products + detours.product[flows] if detours.by_product else options
    by_cell = summed_at(cells, units)
    used = by_cell.nonzero()[0]
    option, product = np.divmod(used, detours.products if detours.by_product else 1)
    return detours.usage(detours.trunk_places[option], product, by_cell[used])


def _fullest(detours: Detours, usage: dict[int, float]) -> float:
    if detours.limits_lanes or not detours.full.isdisjoint(usage):
        return np.inf
    return max([units / detours.spare.get(r, np.inf) for r, units in usage.items()], default=0.0)


def lane_usage(detours: Detours, plan: ReroutingPlan) -> dict[int, float]:
    """The units a year that a plan puts on last lanes, by resource."""
    lanes = detours.last_lanes(plan.flows, plan.options)
    return detours.usage(lanes[:, None], detours.product[plan.flows], plan.units)


def _open_costs(detours: Detours, flows: Ints, blocked: frozenset[int]) -> Floats:
    """[flow, option]: the cost of a unit, or inf where it passes something that is blocked."""
    cost = detours.cost[flows]
    if on_trunks := tuple(sorted(filter(detours.on_trunks, blocked))):
        cost += _trunk_bars(detours, on_trunks)[detours.product[flows]]
    for resource in blocked.difference(on_trunks):
        product, lane = detours.product_and_place(resource)
        for row in (detours.zone[flows] == detours.zone_of_lane[lane]).nonzero()[0].tolist():
            if product in (ALL, detours.product[flows[row]]):
                cost[row, detours.leg_place[flows[row], detours.exit] == lane] = np.inf
    return cost


@lru_cache(maxsize=256)
def _trunk_bars(detours: Detours, blocked: tuple[int, ...]) -> Floats:
    return np.where(_passing(detours, blocked).any(axis=2), np.inf, 0.0)


@lru_cache(maxsize=16)
def _trunk_uses(detours: Detours, resources: tuple[int, ...]) -> Floats:
    return _passing(detours, resources).astype(float)


def _passing(detours: Detours, resources: tuple[int, ...]) -> np.ndarray:
    """[product, option, resource]: whether the option's trunk uses the resource."""
    product, place = detours.product_and_place(np.array(resources, dtype=int))
    passes = (detours.trunk_places[:, :, None] == place).any(axis=1)
    return passes & ((product == ALL) | (product == np.arange(detours.products)[:, None, None]))


def _by_program(
    detours: Detours,
    flows: Ints,
    need: Floats,
    cost: Floats,
    limited: tuple[int, ...],
    spare: Floats,
) -> tuple[Ints, Ints, Floats]:
    row, option = np.isfinite(cost).nonzero()
    places = detours.places_of(flows[row], option)
    of_product = places + detours.places * (detours.product[flows[row], None] + 1)
    resources = np.hstack([places, np.where(places == NONE, NONE, of_product)])
    is_limited = np.isin(resources, limited)
    # No flow gains by an option that is dearer than the cheapest that no limit touches.
    unlimited = np.full(cost.shape, np.inf)
    free = ~is_limited.any(axis=1)
    unlimited[row[free], option[free]] = cost[row[free], option[free]]
    fallback = unlimited.argmin(axis=1)[row]
    kept = (cost[row, option] < cost[row, fallback]) | (option == fallback)
    row, option, resources, is_limited = row[kept], option[kept], resources[kept], is_limited[kept]
    uses = is_limited.nonzero()[0], np.searchsorted(limited, resources[is_limited])
    return row, option, cheapest_units(row, cost[row, option], uses, need, spare)
