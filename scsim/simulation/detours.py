"""Where a cut-off flow can go instead, and who gets the spare capacity."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import CLOSED, Design
from optimizer.model.network import Network
from scsim.simulation.bits import from_flags, to_flags
from scsim.simulation.layout import Layout, id_ranks, trunk_sources

_ROUNDING = 1e-9  # of a flow's demand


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
    """What is rerouted while nothing changes: one entry for each flow and DC that it uses."""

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
        turn=np.argsort(queue).reshape(allowed.shape),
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
    flags = to_flags([cut_off, *reachable], len(detours.units))
    freed = np.bincount(detours.home_dc[flags[0]], detours.units[flags[0]], len(reachable))
    freed_at_plant = np.bincount(detours.plant_of_dc, freed, len(detours.plant_spare))
    dc_room = (detours.dc_spare + freed).tolist()
    plant_room = (detours.plant_spare + freed_at_plant).tolist()
    offers = np.flatnonzero(flags[1:])
    offers = offers[detours.turn.take(offers).argsort()]
    offer_dcs, offer_flows = np.divmod(offers, len(detours.units))

    demand = detours.units.tolist()
    waiting = demand.copy()
    moves = []
    for dc, flow in zip(offer_dcs.tolist(), offer_flows.tolist(), strict=True):
        if waiting[flow]:
            plant, rounding = detours.plant_of_dc[dc], _ROUNDING * demand[flow]
            units = min(waiting[flow], dc_room[dc], plant_room[plant])
            if units > rounding:
                moves.append((flow, dc, units))
                dc_room[dc] -= units
                plant_room[plant] -= units
                left = waiting[flow] - units
                waiting[flow] = left if left > rounding else 0.0
    if not moves:
        return NO_PLAN
    unmet: dict[float, int] = defaultdict(int)
    for flow, _, _ in moves:
        unmet[waiting[flow] / demand[flow]] |= 1 << flow
    flows, dcs, moved = map(np.array, zip(*moves, strict=True))
    return Plan(
        flows, dcs, moved, float((moved * detours.extra_cost[dcs, flows]).sum()), dict(unmet)
    )
