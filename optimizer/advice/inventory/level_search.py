"""The best levels on fixed draws: a pattern search with parabolic steps, in all trees at once.

With its draws fixed, the simulator is an ordinary function of the levels (sample average
approximation). A round takes two runs of it. The first probes a step up and a step down in every
direction, and a parabola through the three costs tells each owner how far to go. The second tries
those moves, apart and together, and with the last round's move added (Hooke and Jeeves). Each tree
then keeps the best variant of both runs.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.advice.inventory.directions import ProbeDirection, probe_directions
from optimizer.advice.inventory.played import PlayedPlan
from optimizer.advice.inventory.prices import ShadowPrices
from optimizer.advice.inventory.system import InventorySystem
from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.solvers.shared.clock import Clock

#: Plays variants of a system's levels, with the weights of the bad years or None.
Play = Callable[[InventorySystem, Floats, Floats | None], list[PlayedPlan]]

# These trade the rounds needed against the risk of overshooting, and were chosen by judgement.
_FARTHEST = 2.5  # steps that one move may go
_SHRINK, _GROW = 0.45, 2.0  # the most that a step changes in a round
_FIRST_STEP = 0.3  # of the spread of demand, and of the safety stock
_ROUNDING = 1e-10  # of a tree's cost


class Stopping(NamedTuple):
    """When a search for levels ends."""

    rounds: int  # the most
    tolerance: float  # a round is idle if it gains less than this share of what stock can change
    idle_rounds: int  # so many running end it
    clock: Clock


def best_by_tree(
    trees: tuple[Ints, Ints], variants: Sequence[PlayedPlan], prices: ShadowPrices
) -> tuple[Ints, float]:
    """[place]: the variant that is best for its tree, the first of equals; and what that gains."""
    of_place, of_point = trees
    count = max(of_place.max(), of_point.max(initial=0)) + 1
    values = np.array([np.bincount(of_point, each.by_point(prices), count) for each in variants])
    values[0] *= 1 - _ROUNDING
    return np.append(values.argmin(axis=0), 0)[of_place], (values[0] - values.min(axis=0)).sum()


def best_levels(
    system: InventorySystem, variants: Sequence[PlayedPlan], prices: ShadowPrices
) -> tuple[Floats, float]:
    """For each tree the levels of its best variant, and what they gain over the first."""
    chosen, gain = best_by_tree(system.trees, variants, prices)
    levels = np.array([each.plan.levels for each in variants])
    return np.take_along_axis(levels, chosen[None, None, :], axis=0)[0], gain


def search_levels(
    system: InventorySystem,
    play: Play,
    start: Floats,
    prices: ShadowPrices,
    stopping: Stopping,
    *,
    pairs: bool = False,
) -> PlayedPlan:
    """Improve the levels, and return the best that was played.

    Args:
        start: [main or second, place].
        pairs: As in `probe_directions`.
    """
    directions = probe_directions(system, pairs=pairs)
    levels = earlier = start
    steps = [_first_steps(system, start, direction) for direction in directions]
    centres: list[Floats] = []
    tail, idle, least = None, 0, np.inf
    for number in range(stopping.rounds if directions else 0):
        if stopping.clock.expired():
            break
        probes = [
            levels + sign * direction.moved(step)
            for direction, step in zip(directions, steps, strict=True)
            for sign in (-1, 1)
        ]
        centre, *probed = play(system, system.allowed(np.array([levels, *probes])), tail)
        if prices.tail:  # the bad years change with the levels, so their weights are averaged
            worst = centre.years.tail_weights(centre.yearly_loss, widened=True)
            bad_years = worst if tail is None else (tail * number + worst) / (number + 1)
        if centre.value(prices) < least:
            least, centres = centre.value(prices), [levels]

        moves, here = [], centre.by_point(prices)
        for index, direction in enumerate(directions):
            pair = probed[2 * index : 2 * index + 2]
            down, up = (direction.by_owner(each.by_point(prices) - here) for each in pair)
            reach = _parabola_minimum(down, up)
            moves.append(direction.moved(reach * steps[index]))
            resized = steps[index] * np.clip(np.abs(reach), _SHRINK, _GROW)
            steps[index] = np.maximum(resized, direction.least_step)
        together, last = np.sum(moves, axis=0), levels - earlier
        trials = [*moves, together, together / 2, together / 2 + last]
        new = _unplayed(system.allowed(levels + np.array(trials)), [centre, *probed])
        tried = play(system, new, tail) if len(new) else []

        earlier, (levels, gain) = levels, best_levels(system, [centre, *probed, *tried], prices)
        tail = bad_years if prices.tail else None
        idle = idle + 1 if gain <= stopping.tolerance * here.sum() else 0
        finest = all(
            (s <= d.least_step)[system.free].all() for s, d in zip(steps, directions, strict=True)
        )
        if idle == stopping.idle_rounds or (idle and finest):
            break
    # Trees that share a plant's capacity are not quite independent, so the mix is played too.
    return min(play(system, np.array([levels, *centres]), None), key=lambda p: p.value(prices))


def _first_steps(system: InventorySystem, levels: Floats, direction: ProbeDirection) -> Floats:
    """[place]: in units of product."""
    rules, formulas = system.rules, system.formulas
    main, second = levels * system.units_a_level
    safety = np.where(rules.in_days, main, main - formulas.cycle_units)
    batch = np.select(
        [rules.policy == "r-Q", rules.policy == "s-S"],
        [second, safety + formulas.cycle_units - second],
    )
    safety -= batch * (rules.policy == "s-S")
    scale = batch if direction.on_batches else formulas.spread + np.abs(safety)
    # Steady demand with no cover gives no scale, so a day's demand stands in.
    scale = np.where(scale > 1e-9 * formulas.cycle_units, scale, system.flows.through)
    return np.maximum(_FIRST_STEP * scale, direction.least_step)


def _parabola_minimum(down: Floats, up: Floats) -> Floats:
    """The best move in steps, given what a step down and a step up add to the cost."""
    curvature = down + up
    convex: Bools = curvature > 0
    vertex = (down - up) / (2 * np.where(convex, curvature, 1.0))
    return np.clip(np.where(convex, vertex, _FARTHEST * np.sign(down - up)), -_FARTHEST, _FARTHEST)


def _unplayed(variants: Floats, played: Sequence[PlayedPlan]) -> Floats:
    known = {each.plan.levels.tobytes() for each in played}
    return variants[[each.tobytes() not in known for each in variants]]
