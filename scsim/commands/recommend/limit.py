"""The cheapest design whose bad year keeps within a limit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from optimizer.advice.tail import ListedYears, TailSearch
from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout
from scsim.commands.recommend.text import limit_cut_short, limit_unmet
from scsim.comparison.comparer import Comparer
from scsim.comparison.cvar_limit import LimitCandidate, cheapest_within, years_to_search

_SHARE_FOR_THE_FRONT = 0.6  # of the time left


class LimitedDesign(NamedTuple):
    design: Design
    proven: bool  # the cheapest within the limit
    #: Cheaper designs whose simulated CVaR may yet be within it, the cheapest first.
    challengers: tuple[Design, ...]


def within_limit(
    comparer: Comparer, network: Network, field: Sequence[Design], max_cvar: float, clock: Clock
) -> LimitedDesign:
    """Search under the limit. `field` starts with the cheapest design of all.

    Unless the answer is proven, the designs of the tail front are judged too. So the answer is
    never dearer than one of them that meets the limit.
    """

    def alternative(design: Design) -> Alternative:
        return Alternative(design.name, network, design)

    years = years_to_search(comparer, alternative(field[0]))
    listed = isinstance(years, ListedYears)
    search = TailSearch(years, comparer.level, field, clock)
    front: list[Design] = []

    def propose(limit: float) -> LimitCandidate:
        if limit == math.inf:
            return LimitCandidate(alternative(field[0]), search.add(field[0]).cvar)
        if listed:
            search.within(limit)
        if not (front or search.proven):
            own = TailSearch(years, comparer.level, field, clock.part(_SHARE_FOR_THE_FRONT))
            front.extend(search.add(point.design).design for point in own.front())
        point = search.within(limit) or search.mildest()
        others = [alternative(design) for design in (*field[1:], *front)]
        return LimitCandidate(alternative(point.design), point.cvar, others)

    chosen, mildest, tried = cheapest_within(comparer, propose, max_cvar, clock)
    proven = listed and search.proven
    if chosen is None:
        least, extra_cost = mildest.net_cvar.value, mildest.total_cost - tried[0].total_cost
        if clock.cut_short and not proven:
            raise SearchTimeout(limit_cut_short(network, comparer.level, max_cvar, least, "design"))
        raise InfeasibleError(
            limit_unmet(network, comparer.level, max_cvar, least, extra_cost, proven)
        )
    challengers = [
        each.design
        for each in sorted(tried, key=lambda each: each.total_cost)
        if each.total_cost < chosen.total_cost and each.net_cvar.ci_low <= max_cvar
    ]
    return LimitedDesign(chosen.design, proven or chosen is tried[0], tuple(challengers))
