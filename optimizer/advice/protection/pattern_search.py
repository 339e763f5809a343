"""A pattern search around a plan, for a better judge than the curves: the formula or the simulator.

It needs only to be told which of two plans is cheaper (Kolda, Lewis and Torczon, "Optimization by
direct search", SIAM Review, 2003).
Where outages often overlap, or stock refills slowly, the curves can ask for too little stock.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.advice.protection.search import ProtectionSearch
from optimizer.model.arrays import Bools, Floats

# Chosen by judgement: each trial may be a simulation.
_STEPS = (0.3, 0.12)  # shares by which stock moves
_FIRST_DAYS = 12.0  # in place of the days held, where there are none
_MOST_TRIALS, _MOST_PARTS = 40, 4


def pattern_search(
    search: ProtectionSearch,
    plan: ProtectionPlan,
    cheaper: Callable[[ProtectionPlan, ProtectionPlan], bool],
    others: Iterable[ProtectionPlan] = (),
) -> ProtectionPlan:
    """Try the others, then more and less stock. `cheaper(a, b)` is whether a clearly beats b."""
    seen = {plan.key}

    def takes(other: ProtectionPlan) -> bool:
        nonlocal plan
        if other.key in seen or len(seen) > _MOST_TRIALS or search.clock.expired():
            return False
        seen.add(other.key)
        if better := cheaper(other, plan):
            plan = other
        return better

    for other in others:
        takes(other)
    for step in _STEPS:
        for move in _stock_moves(search, plan):
            for signed in (step, -step):
                while takes(move(plan, signed)):
                    pass
    return plan


def _stock_moves(
    search: ProtectionSearch, plan: ProtectionPlan
) -> Iterator[Callable[[ProtectionPlan, float], ProtectionPlan]]:
    """Each part, the zones, and the DCs."""
    problem = search.option(plan).problem
    names, used = search.today.parts.names, search.used_parts(plan.design)
    by_part: dict[str, Bools] = defaultdict(lambda: np.zeros(len(names), dtype=bool))
    for needs in search.offer.parts:
        by_part[names[needs[0]]][needs] = used[needs].any()

    def of_part(needs: Bools, plan: ProtectionPlan, step: float) -> ProtectionPlan:
        return replace(plan, part_days=_moved(plan.part_days, needs, step))

    def at_sites(sites: Bools, plan: ProtectionPlan, step: float) -> ProtectionPlan:
        return replace(plan, days=problem.allowed(_moved(plan.days, sites, step)))

    for part in list(filter(np.any, by_part.values()))[:_MOST_PARTS]:
        yield partial(of_part, part)
    free = problem.least < problem.most
    at_zone = np.arange(len(free)) >= len(search.today.dcs.ids)
    yield partial(at_sites, free & at_zone)
    yield partial(at_sites, free & ~at_zone & problem.useful)


def _moved(days: Floats, places: Bools, step: float) -> Floats:
    usual = days[places].mean() if days[places].any() else _FIRST_DAYS
    return np.maximum(days + places * step * (days + max(usual, _FIRST_DAYS / 2)) / 2, 0.0)
