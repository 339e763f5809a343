"""Finding a first feasible design, or saying in the user's terms why there is none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.exact.archive import Archive
from optimizer.exact.milp import Milp
from optimizer.exact.problem import Problem
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.search.archive import GOALS
from optimizer.search.clock import Clock
from optimizer.search.infeasible import (
    MOST_NAMED,
    SECONDS_TO_EXPLAIN,
    in_units,
    none_in_time,
    some_of,
)


def require_enough_room(problem: Problem) -> None:
    """Raise InfeasibleError for any reason that shows without a search."""
    if stranded := sorted(problem.zone_rows[~problem.usable.any(axis=0)]):
        reasons = [_why_stranded(problem.network, zone) for zone in stranded[:MOST_NAMED]]
        if more := len(stranded) - len(reasons):
            reasons.append(f"{more:,} more of the zones cannot be served either")
        raise InfeasibleError(*reasons)
    if problem.capacitated and (reasons := list(_shortfalls(problem))):
        raise InfeasibleError(*reasons)


def find_feasible(archive: Archive, clock: Clock) -> None:
    """Add some feasible design to an empty archive, or raise the reason why there is none."""
    problem = archive.problem
    outcome = Milp(archive).minimise(np.zeros(2), clock)
    if outcome.found is not None:
        return
    if not outcome.settled:
        raise none_in_time()
    clock = Clock(min(SECONDS_TO_EXPLAIN, max(clock.left, 1.0)))
    raise InfeasibleError(_too_few_dcs(problem, clock.part(0.5)) or _left_out(problem, clock))


def _why_stranded(network: Network, zone: int) -> str:
    name, reached = network.zones.ids[zone], network.outbound.listed[:, zone]
    if not reached.any():
        return f"zone {name!r} has no outbound lane; add one from some DC"
    dcs = some_of(network.dcs.ids, np.flatnonzero(reached))
    paths = network.inbound.listed & reached & ~network.dcs.excluded
    if not paths.any():
        return (
            f"zone {name!r} can be reached only from DCs that are excluded or have no inbound "
            f"lane ({dcs}); add a lane or change a status"
        )
    room = np.where(paths, np.minimum.outer(network.plants.capacity, network.dcs.capacity), -1)
    plant, dc = np.unravel_index(room.argmax(), room.shape)
    by_dc = network.dcs.capacity[dc] <= network.plants.capacity[plant]
    site = f"DC {network.dcs.ids[dc]!r}" if by_dc else f"plant {network.plants.ids[plant]!r}"
    units = network.zone_units[zone]
    return (
        f"zone {name!r} fits nowhere: it needs {in_units(units)} a year from one DC and plant, and "
        f"its roomiest path is {in_units(units - room.max())} short at {site}; "
        "raise that capacity or split the zone"
    )


def _shortfalls(problem: Problem) -> Iterator[str]:
    demand = problem.units.sum()

    def short(subject: str, capacity: float) -> str:
        return (
            f"{subject} {in_units(capacity)} a year, {in_units(demand - capacity)} short of the "
            f"demand of {in_units(demand)}"
        )

    made = problem.plant_capacity[np.unique(problem.plant)].sum()
    held = np.sort(problem.dc_capacity[np.unique(problem.dc)])[::-1]
    if made < demand:
        yield short("the plants that can be used make at most", made) + "; raise their capacity"
    if held.sum() < demand:
        subject = "the DCs that can be used handle at most"
        yield short(subject, held.sum()) + "; raise their capacity or add a DC"
    elif (allowed := held[: problem.max_dcs].sum()) < demand:
        needed = int(np.searchsorted(held.cumsum(), demand)) + 1
        subject = f"with max_dcs at {problem.max_dcs}, the largest DCs handle at most"
        yield short(subject, allowed) + f"; allow at least {needed} DCs"
    elif made >= demand:
        network = problem.network
        yield from _local_shortfall(problem, "DC", network.dcs.ids, problem.dc_rows)
        yield from _local_shortfall(problem, "plant", network.plants.ids, problem.plant_rows)


def _local_shortfall(
    problem: Problem, kind: str, ids: tuple[str, ...], rows: Ints
) -> Iterator[str]:
    """The group of zones that most outgrows the only sites that reach it, if one does."""
    site = problem.dc if kind == "DC" else problem.plant
    capacity = problem.dc_capacity if kind == "DC" else problem.plant_capacity
    reach = np.zeros((len(capacity), len(problem.zones)), dtype=bool)
    np.logical_or.at(reach, site, problem.usable)
    groups: Bools = np.unique(reach.T, axis=0)
    captive = (~groups).astype(np.float32) @ reach == 0  # [group, zone]
    excess: Floats = captive @ problem.units - np.where(groups, capacity, 0).sum(axis=1)
    if excess[worst := excess.argmax()] > 0:
        zones = some_of(problem.network.zones.ids, problem.zone_rows[captive[worst]])
        yield (
            f"zones {zones} can be served only through {kind} {some_of(ids, rows[groups[worst]])}, "
            f"where capacity is {in_units(excess[worst])} a year short; raise it or add lanes"
        )


def _too_few_dcs(problem: Problem, clock: Clock) -> str | None:
    dcs = len(problem.opening)
    if problem.max_dcs == dcs:
        return None
    counting = replace(problem, costs=0 * problem.costs, opening=np.ones(dcs), max_dcs=dcs)
    outcome = Milp(Archive(counting)).minimise(GOALS["efficient"], clock)
    if outcome.found is None:
        return None
    needed = len(np.unique(outcome.found))
    return (
        f"max_dcs is {problem.max_dcs}, but the lanes and capacities let no such few DCs serve "
        f"every zone; allow {'at least ' if outcome.settled else ''}{needed}"
    )


def _left_out(problem: Problem, clock: Clock) -> str:
    """Name the least demand that must go unserved, by offering it a DC of its own at a price."""
    spare, zones = len(problem.dc), len(problem.zones)
    costs = np.zeros((2, spare + 1, zones))
    costs[0, spare] = problem.units + 1e-6 * problem.units.max() + 1e-9
    elastic = replace(
        problem,
        costs=costs,
        usable=np.vstack([problem.usable, np.ones(zones, dtype=bool)]),
        dc=np.append(problem.dc, len(problem.opening)),
        plant=np.append(problem.plant, len(problem.plant_capacity)),
        opening=np.zeros(len(problem.opening) + 1),
        dc_capacity=np.append(problem.dc_capacity, np.inf),
        plant_capacity=np.append(problem.plant_capacity, np.inf),
        max_dcs=problem.max_dcs + 1,
    )
    found = Milp(Archive(elastic)).minimise(GOALS["efficient"], clock).found
    reason = "no design fits the capacities, as each zone has one DC and each DC one plant"
    if found is not None and (out := found == spare).any():
        zone_names = some_of(problem.network.zones.ids, problem.zone_rows[out])
        reason += (
            f": the best packing found leaves out {in_units(problem.units[out].sum())} a year "
            f"({'zone' if out.sum() == 1 else 'zones'} {zone_names})"
        )
    return reason + "; raise a capacity, add a lane or split a zone"
