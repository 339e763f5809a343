"""Branching rules and diving heuristics, for a relaxation whose solution is fractional.

It branches on the most fractional switch, weighted by the money at stake, and then on zones. A dive
fixes variables one after another and solves again each time, with no backtracking past the last.
"""

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.solvers.general.archive import PlanArchive
from optimizer.solvers.general.program import FlowPlan, Program
from optimizer.solvers.general.relaxation import LpRelaxation, LpSolution, SwitchRegion
from optimizer.solvers.general.subgradient import DualEstimate
from optimizer.solvers.general.tuning import LP
from optimizer.solvers.shared.clock import Clock

_WHOLE = 1e-7  # a value this near to 0 or 1 counts as integral


def split_on_switch(program: Program, relaxed: LpSolution, plan: FlowPlan) -> list[SwitchRegion]:
    """The two sides of the switch that is most in doubt, the likelier first; none if none is."""
    rows, value = program.rows, plan.switches
    doubt = np.minimum(value, 1 - value)
    if doubt.max() <= _WHOLE:
        return []
    # What is at stake is its own cost, and the multipliers that routes pay to pass it.
    stake = relaxed.cut.weight[0] * rows.cost + relaxed.multipliers @ abs(rows.by_switch)
    switch = int(np.argmax((doubt > _WHOLE) * doubt * (stake + 1e-3 * (stake.max() or 1))))
    sides = [relaxed.region.switched(program, **{side: switch}) for side in ("on", "off")]
    return sides if value[switch] >= 0.5 else sides[::-1]


def split_on_option(program: Program, region: SwitchRegion, plan: FlowPlan) -> list[SwitchRegion]:
    """A zone that has several feeders takes its main one, or does not; none if no zone has."""
    options, shares = _shared_options(program, plan)
    if len(options) == 0:
        return []
    first_routes = program.groups.starts[program.options.starts[options]]
    units = program.network.zone_units[program.routes.zone[first_routes]]
    option = int(options[np.argmax(shares * units)])
    return [region.taking(program, option), region.barring(option)]


def _shared_options(program: Program, plan: FlowPlan) -> tuple[Ints, Floats]:
    if program.splits:
        return plan.routes[:0], plan.shares[:0]
    options, option = np.unique(program.option_of[plan.routes], return_inverse=True)
    shares = np.bincount(option, plan.shares) / program.options.lengths[options]
    shared = (shares > _WHOLE) & (shares < 1 - _WHOLE)
    return options[shared], shares[shared]


def keep_if_whole(archive: PlanArchive, plan: FlowPlan) -> bool:
    """Offer the archive a relaxation's plan that needs no more than its switches rounded up."""
    program = archive.program
    if len(_shared_options(program, plan)[0]):
        return False
    return archive.add(program.plan(plan.routes, plan.shares, np.ceil(plan.switches - _WHOLE)))


def round_estimate(
    archive: PlanArchive,
    relaxation: LpRelaxation,
    estimate: DualEstimate,
    threshold: float,
    clock: Clock,
) -> bool:
    """Dive with the sites that an estimate opens past a threshold. True if it ends in a design."""
    program, network = archive.program, archive.program.network
    dcs = np.arange(len(network.dcs.ids)) + len(network.plants.ids)
    priority = estimate.switches[dcs] + program.rows.lower[dcs]
    on = dcs[np.argsort(-priority, kind="stable")[: np.count_nonzero(priority > threshold)]]
    on = on[: network.assumptions.max_dcs]
    region = SwitchRegion.whole(program).switched(program, on, np.setdiff1d(dcs, on))
    # Plants are decided too, as their many links are slow. The first design has them all.
    plants = np.flatnonzero((region.lower < region.upper)[: len(network.plants.ids)])
    wanted = (estimate.switches[plants] > threshold) | (len(archive) == 0)
    region = region.switched(program, plants[wanted], plants[~wanted])
    relaxation.seed(region, estimate.weight, estimate.multipliers)
    return dive(archive, relaxation, relaxation.solve(region, clock), clock)


def seed_from(relaxation: LpRelaxation, estimate: DualEstimate) -> None:
    """Spare the whole relaxation most of its rounds."""
    program = relaxation.program
    dcs = np.arange(len(program.network.dcs.ids)) + len(program.network.plants.ids)
    region = SwitchRegion.whole(program).switched(
        program, off=dcs[estimate.switches[dcs] < LP.nearly_integral]
    )
    relaxation.seed(region, estimate.weight, estimate.multipliers)


def dive(archive: PlanArchive, relaxation: LpRelaxation, relaxed: LpSolution, clock: Clock) -> bool:
    """Round switches and then zones, re-solving after each. True if that ends in a design."""
    program, frozen = archive.program, True
    while (plan := relaxed.plan) is not None and not clock.expired():
        region, value = relaxed.region, plan.switches
        undecided = np.flatnonzero(np.minimum(value, 1 - value) > _WHOLE)
        if len(undecided):
            fullest = int(undecided[value[undecided].argmax()])
            on = np.append(np.flatnonzero(value > 1 - LP.nearly_integral), fullest)
            sides = [region.switched(program, on=on), region.switched(program, off=fullest)]
            if value[fullest] < 0.5 or not frozen:
                sides.reverse()
        elif not (sides := split_on_option(program, region, plan)):
            return keep_if_whole(archive, plan)
        elif frozen:  # if that fails, go on slowly with every zone and site free to move
            if _place_shared(archive, relaxation, region, plan, clock):
                return True
            frozen = False
        relaxed = _first_solved(relaxation, sides, clock, priced=frozen)
    return False


def _place_shared(
    archive: PlanArchive,
    relaxation: LpRelaxation,
    region: SwitchRegion,
    plan: FlowPlan,
    clock: Clock,
) -> bool:
    """Give one feeder to each zone that has several, while the sites and the other zones stay."""
    program, on = archive.program, plan.switches > 0.5
    whole = np.setdiff1d(program.option_of[plan.routes], _shared_options(program, plan)[0])
    region = region.switched(program, np.flatnonzero(on), np.flatnonzero(~on))
    region = region.taking(program, whole)
    while sides := split_on_option(program, region, plan):
        relaxed = _first_solved(relaxation, sides, clock, priced=False)
        if relaxed.plan is None:
            return False
        region, plan = relaxed.region, relaxed.plan
    return keep_if_whole(archive, plan)


def _first_solved(
    relaxation: LpRelaxation, regions: list[SwitchRegion], clock: Clock, priced: bool
) -> LpSolution:
    for region in regions:
        if (relaxed := relaxation.solve(region, clock, priced=priced)).plan is not None:
            break
    return relaxed
