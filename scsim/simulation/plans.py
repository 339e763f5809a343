"""The best detours for some flows, given the resources that are closed or short of room."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from optimizer.model.arrays import Floats, Ints
from scsim.simulation.bitsets import from_positions, to_positions
from scsim.simulation.detours import Detours
from scsim.simulation.transport import least_cost_shares

#: Flows that wait for a detour: the share of their demand that needs one, and a bit for each.
Request = tuple[float, int]
#: A resource, and the units a year that it has room for.
Limit = tuple[int, float]

_FREE, _SHORT, _CLOSED = 0, 1, 2
_MARGIN_FIRST = 1e6  # under `always`, the best margin outweighs the dearest detour so many times
_FEW_TRUNKS_AN_EXIT = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """What is rerouted while nothing changes: a move for each flow and trunk used."""

    requests: frozenset[Request]
    limits: frozenset[Limit]
    flows: Ints  # [move]
    trunks: Ints
    units: Floats  # a year
    extra_cost: float  # a year, in all
    rerouted: dict[float, int]  # for each share of demand that takes a detour, the flows as bits
    usage: dict[int, float] = field(repr=False)  # units a year, by resource
    capped_usage: list[tuple[int, float]] = field(repr=False)  # of those that have a capacity
    limited: frozenset[int] = field(repr=False)  # the resources of `limits`


@lru_cache(maxsize=8192)  # the same few states come again and again
def best_plan(detours: Detours, requests: frozenset[Request], limits: frozenset[Limit]) -> Plan:
    """The plan that leaves the least loss within these limits. It heeds no others."""
    flows, wanted = _waiting(requests)
    marks = np.zeros((detours.places + 1, len(detours.trunk_cost)), dtype=np.int8)
    for resource, room in sorted(limits, key=lambda limit: -limit[1]):
        product, place = divmod(resource, detours.places)
        marks[place, product - 1 if product else slice(None)] = _SHORT if room else _CLOSED
    trunks, extra, state = _options(detours, flows, marks)
    # Column 0 is to go unserved, so that a detour must do better than that to be taken.
    cost = np.column_stack([_cost_of_a_lost_unit(detours, flows, extra), extra])
    need = wanted * detours.units[flows]

    if short := sorted(limit for limit in limits if limit[1]):
        # No flow gains by an option that is dearer than the cheapest that no limit touches.
        is_short = np.column_stack([np.zeros(len(flows), dtype=bool), state == _SHORT])
        unlimited = np.where(is_short, np.inf, cost)
        offered = cost < unlimited.min(axis=1, keepdims=True)
        offered[np.arange(len(flows)), unlimited.argmin(axis=1)] = True
        row, option = np.nonzero(offered)
        resources, rooms = map(np.array, zip(*short, strict=True))
        uses = _uses(detours, flows[row], trunks[option - 1], resources) & (option > 0)[:, None]
        shares = least_cost_shares(row, cost[row, option], uses, need, rooms)
    else:
        row, option, shares = np.arange(len(flows)), cost.argmin(axis=1), np.ones(len(flows))

    moves = (shares > 0) & (option > 0)
    row, option, shares = row[moves], option[moves] - 1, shares[moves]
    moved, units = flows[row], shares * need[row]
    usage = detours.usage(_places(detours, moved, trunks[option]), detours.product[moved], units)
    return Plan(
        requests=requests,
        limits=limits,
        flows=moved,
        trunks=trunks[option],
        units=units,
        extra_cost=float((units * extra[row, option]).sum()),
        rerouted=_by_share(flows, wanted * np.bincount(row, shares, len(flows)).round(12)),
        usage=usage,
        capped_usage=[(r, usage[r]) for r in sorted(usage.keys() & detours.capacity.keys())],
        limited=frozenset(resource for resource, _ in limits),
    )


def _waiting(requests: frozenset[Request]) -> tuple[Ints, Floats]:
    """The flows of some requests, and the share of its demand that each wants rerouted."""
    by_share: dict[float, int] = {}
    for share, bits in sorted(requests):
        by_share[share] = by_share.get(share, 0) | bits
    flows = [to_positions(bits) for bits in by_share.values()]
    return np.concatenate(flows), np.repeat(list(by_share), list(map(len, flows)))


def _options(detours: Detours, flows: Ints, marks: Ints) -> tuple[Ints, Floats, Ints]:
    """The trunks worth a look, and by [flow, trunk] the extra cost of a unit and the worst mark."""
    trunks: Ints = np.arange(len(detours.exit))
    trunk_state = marks[detours.trunk_places].max(axis=1, initial=_FREE).T
    if len(trunks) > _FEW_TRUNKS_AN_EXIT * detours.leg_cost.shape[1]:
        trunks = _undominated(detours, trunk_state)
    product, exits = detours.product[flows], detours.exit[trunks]
    extra = detours.leg_cost[flows][:, exits] + detours.trunk_cost[:, trunks][product]
    leg_state = marks[detours.leg_place[flows], product[:, None]]
    state = np.maximum(leg_state[:, exits], trunk_state[:, trunks][product])
    extra[state == _CLOSED] = np.inf
    return trunks, np.maximum(extra, 0), state  # an outage earns nothing, even by a cheaper way


def _undominated(detours: Detours, trunk_state: Ints) -> Ints:
    """The trunks that, for some product, are no dearer than every unlimited one to their exit."""
    kept = np.zeros(len(detours.exit), dtype=bool)
    for cost, state in zip(detours.trunk_cost, trunk_state, strict=True):
        least = np.full(detours.leg_cost.shape[1], np.inf)
        np.minimum.at(least, detours.exit[state == _FREE], cost[state == _FREE])
        kept |= (cost <= least[detours.exit]) & (state != _CLOSED) & np.isfinite(cost)
    kept[0] = True  # so that there is always a column, if only a closed one
    return np.flatnonzero(kept)


def _cost_of_a_lost_unit(detours: Detours, flows: Ints, extra: Floats) -> Floats:
    margin = detours.margin[flows]
    if detours.rule != "always":
        return margin
    dearest = float(extra.max(initial=0.0, where=np.isfinite(extra))) or 1.0
    earning = margin[margin > 0] if margin.any() else np.ones(1)
    weight = dearest * max(_MARGIN_FIRST / earning.max(), 2 / earning.min())
    return margin * weight + dearest / _MARGIN_FIRST  # a free detour is taken even at no margin


def _places(detours: Detours, flows: Ints, trunks: Ints) -> Ints:
    """[move, step]: the places that these flows pass on these trunks."""
    last = detours.leg_place[flows, detours.exit[trunks]]
    return np.column_stack([detours.trunk_places[trunks], last])


def _uses(detours: Detours, flows: Ints, trunks: Ints, resources: Ints) -> np.ndarray:
    """[move, resource]: whether the move uses it."""
    product, place = np.divmod(resources, detours.places)
    passes = (_places(detours, flows, trunks)[:, :, None] == place).any(axis=1)
    return passes & ((product == 0) | (product == detours.product[flows, None] + 1))


def _by_share(flows: Ints, shares: Floats) -> dict[float, int]:
    return {
        share: from_positions(flows[shares == share])
        for share in sorted(set(shares.tolist()))
        if share
    }
