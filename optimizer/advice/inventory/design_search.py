"""The best design under the order model: each finalist gets stock that suits it, and is judged."""

from collections.abc import Sequence
from typing import NamedTuple

from optimizer.advice.inventory.limits import PricedPlan
from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.prices import PlanLimits
from optimizer.advice.inventory.search import InventorySearch, shortcomings
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.model.design import Design


class StockedDesigns(NamedTuple):
    """Plans that differ from today in their design and stock alone."""

    ranked: list[StockPlan]  # those that may be recommended, the best first
    rivals: list[StockPlan]  # in the order given


def stock_designs(
    bench: StockWorkbench, finalists: Sequence[Design], rivals: Sequence[Design], limits: PlanLimits
) -> StockedDesigns:
    """Give every design the same search for stock, so that none is flattered.

    Args:
        finalists: The designs that may be recommended, the most promising first. Those that time
            does not reach are left out.
        rivals: Designs to compare with, which may be among the finalists too.
    """
    clock, needed = bench.clock, [finalists[0], *rivals]
    field = list({design.key: design for design in [*needed, *finalists]}.values())
    searches: dict[object, InventorySearch] = {}
    found: dict[object, PricedPlan] = {}
    for number, design in enumerate(field):
        if any(map(design.same_as, needed)) or not clock.expired():
            bench.clock = clock.part(1 / (len(field) - number + 0.5))
            search = searches[design.key] = InventorySearch(bench, design, None)
            best = search.find_best(with_purchases=False)
            found[design.key] = search.within(best, limits, time_share=0)
    bench.clock = clock

    def rank(each: PricedPlan) -> tuple[float, ...]:
        return shortcomings(each.checked, limits)

    ranked = sorted((found[design.key] for design in finalists if design.key in found), key=rank)
    leader = searches[ranked[0].plan.purchases.design.key]
    if leader.purchases.neighbours(ranked[0].plan.purchases) and not clock.expired():
        other = leader.within(leader.find_best(), limits)  # with other standby sites or sizes
        if other.plan.purchases.design.key not in found and rank(other) < rank(ranked[0]):
            ranked.insert(0, other)
    distinct = {each.plan.key: each.plan for each in ranked}
    return StockedDesigns(list(distinct.values()), [found[design.key].plan for design in rivals])
