"""A first feasible design of the single-source problem, or the reason why there is none.

Counting arguments come first. Then the MILP is solved with no objective, and if it is infeasible an
elastic version, in which demand may go unserved at a penalty, names the zones that do not fit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.errors import InfeasibleError
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import (
    MOST_NAMED,
    SECONDS_TO_EXPLAIN,
    in_units,
    none_in_time,
    short_of,
    some_of,
)
from optimizer.solvers.single_source.archive import AssignmentArchive
from optimizer.solvers.single_source.milp import AssignmentMilp
from optimizer.solvers.single_source.problem import SingleSourceProblem


def require_enough_capacity(problem: SingleSourceProblem) -> None:
    """Raise InfeasibleError for any reason that shows without a search."""
    if not (reached := problem.linked.any(axis=(0, 1))).all():
        raise InfeasibleError(
            f"zone {some_of(problem.network.zones.ids, problem.zone_rows[~reached])} has no route"
        )
    if stranded := sorted(np.flatnonzero(~problem.usable.any(axis=0)), key=problem.zone_rows.take):
        reasons = [_why_too_large(problem, int(zone)) for zone in stranded[:MOST_NAMED]]
        if more := len(stranded) - len(reasons):
            reasons.append(f"{more:,} more of the zones cannot be served either")
        raise InfeasibleError(*reasons)
    if problem.capacitated and (reasons := list(_shortfalls(problem))):
        raise InfeasibleError(*reasons)


def find_feasible(archive: AssignmentArchive, clock: Clock) -> None:
    """Add some feasible design to an empty archive, or raise the reason why there is none."""
    problem = archive.problem
    outcome = AssignmentMilp(archive).minimise(np.zeros(2), clock)
    if outcome.found is not None:
        return
    if not outcome.settled:
        raise none_in_time()
    clock = Clock(min(SECONDS_TO_EXPLAIN, max(clock.left, 1.0)))
    raise InfeasibleError(_too_few_dcs(problem, clock.part(0.5)) or _left_out(problem, clock))


def _why_too_large(problem: SingleSourceProblem, column: int) -> str:
    network, zone = problem.network, problem.zone_rows[column]
    name, paths = network.zones.ids[zone], np.zeros(network.inbound.listed.shape, dtype=bool)
    paths[np.ix_(problem.plant_rows, problem.dc_rows)] = problem.linked[..., column].T
    max_load = np.where(paths, np.minimum.outer(network.plants.capacity, network.dcs.capacity), -1)
    plant, dc = np.unravel_index(max_load.argmax(), max_load.shape)
    by_dc = network.dcs.capacity[dc] <= network.plants.capacity[plant]
    site = f"DC {network.dcs.ids[dc]!r}" if by_dc else f"plant {network.plants.ids[plant]!r}"
    units = network.zone_units[zone]
    return (
        f"zone {name!r} fits nowhere: it needs {in_units(units)} a year from one DC and plant, and "
        f"its roomiest path is {in_units(units - max_load.max())} short at {site}; "
        "raise that capacity or split the zone"
    )


def _shortfalls(problem: SingleSourceProblem) -> Iterator[str]:
    demand = problem.units.sum()
    made = problem.plant_capacity[problem.linked.any(axis=(0, 2))].sum()
    held = np.sort(problem.dc_capacity[problem.linked.any(axis=(1, 2))])[::-1]
    if made < demand:
        yield (
            short_of("the plants that can be used make at most", made, demand)
            + "; raise their capacity"
        )
    if held.sum() < demand:
        subject = "the DCs that can be used handle at most"
        yield short_of(subject, held.sum(), demand) + "; raise their capacity or add a DC"
    elif (allowed := held[: problem.max_dcs].sum()) < demand:
        needed = int(np.searchsorted(held.cumsum(), demand)) + 1
        subject = f"with max_dcs at {problem.max_dcs}, the largest DCs handle at most"
        yield short_of(subject, allowed, demand) + f"; allow at least {needed} DCs"
    elif made >= demand:
        network = problem.network
        yield from _local_shortfall(problem, "DC", network.dcs.ids, problem.dc_rows)
        yield from _local_shortfall(problem, "plant", network.plants.ids, problem.plant_rows)


def _local_shortfall(
    problem: SingleSourceProblem, kind: str, ids: tuple[str, ...], rows: Ints
) -> Iterator[str]:
    """The group of zones that most outgrows the only sites that reach it, if one does."""
    capacity = problem.dc_capacity if kind == "DC" else problem.plant_capacity
    reach = problem.linked.any(axis=1 if kind == "DC" else 0)
    groups: Bools = np.unique(reach.T, axis=0)
    captive = (~groups).astype(np.float32) @ reach == 0  # [group, zone]
    excess: Floats = captive @ problem.units - np.where(groups, capacity, 0).sum(axis=1)
    if excess[worst := excess.argmax()] > 0:
        zones = some_of(problem.network.zones.ids, problem.zone_rows[captive[worst]])
        yield (
            f"zones {zones} can be served only through {kind} {some_of(ids, rows[groups[worst]])}, "
            f"where capacity is {in_units(excess[worst])} a year short; raise it or add lanes"
        )


def _too_few_dcs(problem: SingleSourceProblem, clock: Clock) -> str | None:
    dcs = len(problem.opening)
    if problem.max_dcs == dcs:
        return None
    counting = replace(problem, costs=0 * problem.costs, opening=np.ones(dcs), max_dcs=dcs)
    outcome = AssignmentMilp(AssignmentArchive(counting)).minimise(GOALS["efficient"], clock)
    if outcome.found is None:
        return None
    needed = len(np.unique(outcome.found))
    return (
        f"max_dcs is {problem.max_dcs}, but the lanes and capacities let no such few DCs serve "
        f"every zone; allow {'at least ' if outcome.settled else ''}{needed}"
    )


def _left_out(problem: SingleSourceProblem, clock: Clock) -> str:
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
    found = AssignmentMilp(AssignmentArchive(elastic)).minimise(GOALS["efficient"], clock).found
    reason = "no design fits the capacities, as each zone has one DC and each DC one plant"
    if found is not None and (out := found == spare).any():
        zone_names = some_of(problem.network.zones.ids, problem.zone_rows[out])
        reason += (
            f": the best packing found leaves out {in_units(problem.units[out].sum())} a year "
            f"({'zone' if out.sum() == 1 else 'zones'} {zone_names})"
        )
    return reason + "; raise a capacity, add a lane or split a zone"
