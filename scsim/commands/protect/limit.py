"""The cheapest plan whose bad year keeps within a limit, as the simulator sees it."""

import math

from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.advice.protection.tail_limit import CvarLimitSearch
from optimizer.advice.tail.years import Years
from optimizer.model.alternative import Alternative
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.solvers.shared.infeasible import SearchTimeout
from scsim.commands.protect.judge import PlanJudge
from scsim.commands.protect.text.warnings import limit_unmet
from scsim.commands.recommend.text import limit_cut_short
from scsim.comparison.cvar_limit import LimitCandidate, cheapest_within, years_to_search


def within_limit(
    chooser: PlanChooser,
    judge: PlanJudge,
    first: ProtectionPlan,
    max_cvar: float,
    budget: float | None,
) -> ProtectionPlan:
    """`first` is the best plan within the budget, with no limit on CVaR."""
    today, comparer, clock = judge.today, judge.comparer, chooser.search.clock
    cost_today = chooser.costed(judge.before).operating_cost
    most_cost = cost_today + (math.inf if budget is None else budget)

    def years_of(network: Network) -> Years:
        return years_to_search(comparer, Alternative("", network, first.design), brief=True)

    search = CvarLimitSearch(chooser, first, most_cost, years_of, comparer.level)
    plans: dict[Network, ProtectionPlan] = {}

    def propose(limit: float) -> LimitCandidate:
        found = search.first if limit == math.inf else search.within(limit)
        alternative = judge.alternative(found.point.plan)
        plans[alternative.network] = found.point.plan
        return LimitCandidate(alternative, found.cvar)

    chosen, mildest, _ = cheapest_within(comparer, propose, max_cvar, clock)
    if chosen is not None:
        return plans[chosen.network]
    if clock.cut_short:
        least = mildest.net_cvar.value
        raise SearchTimeout(limit_cut_short(today, comparer.level, max_cvar, least, "plan"))
    least, spending = mildest.cautious_cvar, mildest.operating_cost - cost_today
    raise InfeasibleError(limit_unmet(today, comparer.level, max_cvar, budget, least, spending))
