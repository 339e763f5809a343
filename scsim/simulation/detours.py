"""Where a cut-off flow can go instead, and who gets the spare capacity."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import CLOSED, Design
from optimizer.model.network import Network
from scsim.simulation.bitsets import from_flags, positions, to_flags
from scsim.simulation.flows import Layout, id_ranks, trunk_sources

_ROUNDING = 1e-9  # of a flow's demand
_NO_TURN = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False, kw_only=True)
class Detours:
    """One design's ways round an outage. DCs are its open ones, numbered in order of their ids."""

    delay_days: float
    dcs: Ints  # their places in the network
    plant_of_dc: list[int]
    dc_spare: Floats  # units a year, when all is well
    plant_spare: Floats
    units: Floats  # [flow], a year
    home_dc: Ints  # [flow]
    extra_cost: Floats  # [dc, flow], a unit
    turn: Ints  # [dc, flow]: its place in the queue for spare capacity
    allowed: list[int]  # [dc]: the flows that it may take, as bits
    dcs_stopped_by: dict[int, list[int]]  # by source
    flows_stopped_by: dict[int, tuple[int, int]]  # by outbound lane: its DC and its flows


@dataclass(frozen=True, eq=False)
class Plan:
    """What is rerouted while nothing changes: an entry for each flow and DC used, in turn."""

    flows: Ints
    dcs: Ints
    units: Floats  # a year
    extra_cost: float  # a year, in all
    unmet: dict[float, int]  # for each share of demand left unserved below 1, the flows as bits


NO_PLAN = Plan(np.empty(0, int), np.empty(0, int), np.empty(0), 0.0, {})


def find_detours(network: Network, design: Design, layout: Layout, can_fail: Bools) -> Detours:
    """The detours of the one design in a layout."""
    zone, product = np.divmod(np.argsort(layout.flow_at.ravel()), len(network.products.ids))
    dcs = np.flatnonzero(design.plant_of_dc != CLOSED)
    dcs = dcs[np.argsort(id_ranks(network.dcs.ids)[dcs])]
    plants = design.plant_of_dc[dcs]
    home_dc = np.argmax(dcs[:, None] == design.dc_of_zone[zone], axis=0)
    units, margin = network.zones.demand[zone, product], network.products.margin[product]

    unit_cost = _unit_costs(network, plants, dcs)[:, zone, product]
    dearer_by = unit_cost - unit_cost[home_dc, np.arange(len(zone))]
    allowed = network.outbound.listed[dcs][:, zone] & (units > 0)
    allowed[home_dc, np.arange(len(zone))] = False
    if network.assumptions.reroute == "profitable":
        allowed &= margin > np.maximum(dearer_by, 0)

    # Ties go by the ids of the zone, the product and (as the sort is stable) the DC.
    keys = id_ranks(network.products.ids)[product], id_ranks(network.zones.ids)[zone]
    queue = np.lexsort([key.ravel() for key in np.broadcast_arrays(*keys, dearer_by - margin)])
    dc_load = np.bincount(home_dc, units, len(dcs))
    lanes = network.sources.span["outbound"].start + dcs[:, None] * len(network.zones.ids) + zone
    return Detours(
        delay_days=network.assumptions.reroute_days,
        dcs=dcs,
        plant_of_dc=plants.tolist(),
        dc_spare=network.dcs.capacity[dcs] - dc_load,
        plant_spare=network.plants.capacity - np.bincount(plants, dc_load, len(network.plants.ids)),
        units=units,
        home_dc=home_dc,
        extra_cost=np.maximum(dearer_by, 0),  # an outage earns nothing, even by a cheaper path
        turn=np.argsort(queue).astype(np.int32).reshape(allowed.shape),
        allowed=[from_flags(flows) for flows in allowed],
        dcs_stopped_by=_dcs_stopped_by(network, plants, dcs, can_fail),
        flows_stopped_by=_flows_stopped_by(lanes, allowed & can_fail[lanes]),
    )


def _unit_costs(network: Network, plants: Ints, dcs: Ints) -> Floats:
    """[dc, zone, product]: all that a unit costs on its way through each of these DCs."""
    at_door = (
        network.plants.production_cost[plants]
        + network.inbound.freight[plants, dcs]
        + network.dcs.variable_cost[dcs]
        + network.dcs.handling_cost[dcs]
    )
    return at_door[:, None] + network.outbound.freight[dcs]


def _dcs_stopped_by(
    network: Network, plants: Ints, dcs: Ints, can_fail: Bools
) -> dict[int, list[int]]:
    stopped = defaultdict(list)
    for number, (plant, dc) in enumerate(zip(plants.tolist(), dcs.tolist(), strict=True)):
        for source in trunk_sources(network, plant, dc, can_fail):
            stopped[source].append(number)
    return dict(stopped)


def _flows_stopped_by(lanes: Ints, at_risk: Bools) -> dict[int, tuple[int, int]]:
    stopped: dict[int, tuple[int, int]] = {}
    for (dc, flow), lane in zip(
        np.argwhere(at_risk).tolist(), lanes[at_risk].tolist(), strict=True
    ):
        _, flows = stopped.get(lane, (dc, 0))
        stopped[lane] = dc, flows | 1 << flow
    return stopped


@lru_cache(maxsize=4096)  # the same few states come again and again
def make_plan(detours: Detours, cut_off: int, reachable: tuple[int, ...]) -> Plan:
    """Hand out spare capacity, first to the units that earn most after their extra cost.

    Args:
        cut_off: The flows whose own path is broken. The capacity that they used is free.
        reachable: For each DC, the flows that it could take now.
    """
    cut = np.flatnonzero(to_flags([cut_off], len(detours.units)))
    offered = to_flags(reachable, len(detours.units)).take(cut, axis=1)
    turn = np.where(offered, detours.turn.take(cut, axis=1), _NO_TURN)
    moves, left = _hand_out(detours, cut, turn)
    if not moves:
        return NO_PLAN
    places, dcs, moved = map(np.array, zip(*moves, strict=True))
    flows = cut[places]
    unmet: dict[float, int] = defaultdict(int)
    shares = left[places] / detours.units[flows]
    for flow, share in zip(flows.tolist(), shares.tolist(), strict=True):
        unmet[share] |= 1 << flow
    return Plan(
        flows, dcs, moved, float((moved * detours.extra_cost[dcs, flows]).sum()), dict(unmet)
    )


def _hand_out(
    detours: Detours, cut: Ints, turn: Ints
) -> tuple[list[tuple[int, int, float]], Floats]:
    """The moves (place in `cut`, DC, units) and the units left, given each [dc, place]'s turn."""
    demand, plant_of_dc = detours.units[cut], detours.plant_of_dc
    freed = np.bincount(detours.home_dc[cut], demand, len(plant_of_dc))
    freed_at_plant = np.bincount(plant_of_dc, freed, len(detours.plant_spare))
    dc_room = (detours.dc_spare + freed).tolist()
    plant_room = (detours.plant_spare + freed_at_plant).tolist()
    waiting, rounding = demand.tolist(), (_ROUNDING * demand).tolist()
    moves = []
    while True:  # the queue forms anew whenever a DC or a plant runs out of room
        turn[np.minimum(dc_room, np.take(plant_room, plant_of_dc)) <= 0] = _NO_TURN
        next_turn = turn.min(axis=0)
        queue = np.flatnonzero((next_turn < _NO_TURN) & (np.array(waiting) > 0))
        queue = queue[next_turn[queue].argsort()]
        for place, dc in zip(queue.tolist(), turn[:, queue].argmin(axis=0).tolist(), strict=True):
            plant = plant_of_dc[dc]
            units = min(waiting[place], dc_room[dc], plant_room[plant])
            dc_room[dc] -= units
            plant_room[plant] -= units
            if units > rounding[place]:
                moves.append((place, dc, units))
                waiting[place] -= units
            if waiting[place] > rounding[place]:
                break
            waiting[place] = 0.0
        else:
            return moves, np.array(waiting)


def lane_matters(detours: Detours, plan: Plan, dc: int, flows: int, *, works: bool) -> bool:
    """Whether a plan may change now that the lane from a DC to some flows works, or does not."""
    for flow in positions(flows):
        in_use = plan.dcs[plan.flows == flow].tolist()
        if works:
            served = plan.unmet.get(0.0, 0) >> flow & 1
            if not served or detours.turn[dc, flow] < detours.turn[in_use[-1], flow]:
                return True
        elif dc in in_use:
            return True
    return False
