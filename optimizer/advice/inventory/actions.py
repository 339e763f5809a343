"""A plan as a short list of actions, with the changes that only work together joined."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.advice.inventory.flows import ProductFlows
from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.advice.protection.actions import undone
from optimizer.advice.protection.changes import PlanChange, changes_between
from optimizer.advice.protection.joint import joined
from optimizer.model.arrays import NONE, Ints

_MOST_STOCK_CHANGES = 8  # the smallest DCs beyond that share one line


class StockAction(NamedTuple):
    """One change, or several that only work together."""

    changes: tuple[PlanChange, ...]  # of anything but the stock at DCs and zones
    places: Ints  # whose stock changes
    without: StockPlan  # the whole plan but for this action
    alone: StockPlan  # today's plan with just this action


def stock_actions(bench: StockWorkbench, before: StockPlan, after: StockPlan) -> list[StockAction]:
    """What to do to get from one plan to another with the same routes.

    Telling which changes work apart takes many runs. Once time is up, they stay one action.
    """
    key = before.key, after.key
    if key not in bench.action_lists:
        parted = whole_action if bench.clock.expired() else _parted
        bench.action_lists[key] = parted(bench, before, after)
    return bench.action_lists[key]


def _parted(bench: StockWorkbench, before: StockPlan, after: StockPlan) -> list[StockAction]:
    changes = changes_between(bench.rules.today, before.purchases, after.purchases)
    restocked = _places_by_dc(bench.system(after).flows, np.flatnonzero(after.differs_from(before)))
    count = len(changes) + len(restocked)  # numbered in that order

    def places_of(numbers: Collection[int]) -> Ints:
        own = [each for number, each in enumerate(restocked, len(changes)) if number in numbers]
        return np.sort(np.concatenate([np.zeros(0, dtype=int), *own]))

    def with_only(numbers: Collection[int]) -> StockPlan:
        left_out = [each for number, each in enumerate(changes) if number not in numbers]
        stock = before.with_stock_of(after, np.isin(range(len(after.held)), places_of(numbers)))
        return StockPlan(undone(after.purchases, left_out), stock.held, stock.levels)

    def saving(numbers: frozenset[int]) -> float:
        today, changed = bench.check(before, with_only(numbers))
        return today.total_cost - changed.total_cost

    groups = [[number] for number in range(count)]
    # Plans that differ in their levels alone share a run, if they are asked for together.
    others = [set(range(count)) - {*group} for group in groups]
    bench.check(*map(with_only, [*groups, *others]))
    if count > 1 and (changes or not _are_apart(bench.trees(before, after)[0], restocked)):
        groups = joined(count, saving)
    return [
        StockAction(
            changes=tuple(changes[number] for number in group if number < len(changes)),
            places=places_of(group),
            without=with_only(set(range(count)) - {*group}),
            alone=with_only(group),
        )
        for group in groups
    ]


def whole_action(bench: StockWorkbench, before: StockPlan, after: StockPlan) -> list[StockAction]:
    """The same as a single action, if anything changes. It takes no run of the simulator."""
    changes = tuple(changes_between(bench.rules.today, before.purchases, after.purchases))
    places = np.flatnonzero(after.differs_from(before))
    return [StockAction(changes, places, before, after)] if changes or places.size else []


def _places_by_dc(flows: ProductFlows, places: Ints) -> list[Ints]:
    """Each DC with the zones that it mainly serves, whose levels are set together."""
    network = flows.network
    products, dcs = len(network.products.ids), len(network.dcs.ids)
    main_dc = np.concatenate([np.arange(dcs), np.full(len(network.zones.ids), NONE)])
    by_size = np.argsort(flows.daily, kind="stable")
    main_dc[dcs + flows.zone[by_size]] = flows.routes.dc[flows.route[by_size]]
    dc = main_dc[places // products]
    groups = sorted(
        (places[dc == each] for each in np.unique(dc)), key=lambda own: -flows.through[own].sum()
    )
    if len(groups) > _MOST_STOCK_CHANGES:
        groups[_MOST_STOCK_CHANGES - 1 :] = [np.concatenate(groups[_MOST_STOCK_CHANGES - 1 :])]
    return groups


def _are_apart(tree_of_place: Ints, groups: Sequence[Ints]) -> bool:
    """Whether no two groups of places share a tree, so that none can need another."""
    trees = [set(tree_of_place[places].tolist()) for places in groups]
    return sum(map(len, trees)) == len(set().union(*trees))
