"""The cheapest plan whose bad year keeps within a limit, as the simulator sees it."""

from dataclasses import replace

from optimizer.advice.protection.choice import Chooser
from optimizer.advice.protection.plan import Plan
from optimizer.advice.protection.tail_limit import TailLimit
from optimizer.advice.tail.years import Years
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from scsim.commands.protect.text.warnings import limit_unmet
from scsim.commands.protect.trials import years_for
from scsim.commands.recommend.trials import CHOOSING, Trial, Trials

_CALIBRATIONS = 4
_CLOSE_ENOUGH, _AIM = 0.97, 0.99  # of the limit
_SECONDS = 2.0  # of each simulation, nominal


def within_limit(
    chooser: Chooser, trials: Trials, most_cost: float, max_cvar: float, budget: float | None
) -> Plan:
    """The search sees the years only roughly, so its limit is corrected by what is simulated."""
    today, first = trials.network, chooser.best(most_cost).plan
    years = years_for(trials, [first, chooser.unchanged], _SECONDS)
    tried: dict[object, tuple[Plan, Trial]] = {}

    def trials_on(network: Network) -> Trials:
        return replace(trials, network=network, _formulas={})

    def simulated(plan: Plan) -> Trial:
        if plan.key not in tried:
            runs = trials_on(plan.applied(today)).run([plan.design], CHOOSING, years=years)
            tried[plan.key] = plan, runs[0]
        return tried[plan.key][1]

    def years_of(network: Network) -> Years:
        return trials_on(network).years_to_search(first.design, brief=True)

    if simulated(first).keeps_within(max_cvar):
        return first
    search = TailLimit(chooser, most_cost, years_of, trials.level)
    limit = min(max_cvar, search.first.cvar * _AIM) if simulated(first).years else max_cvar
    for _ in range(_CALIBRATIONS):
        found = search.within(limit)
        known, trial = found.point.plan.key in tried, simulated(found.point.plan)
        reached = trial.net_cvar.value + trial.net_cvar.std_error
        out_of_reach = found.cvar > limit * (1 + 1e-9) and reached > max_cvar
        settled = reached <= max_cvar and (known or reached >= _CLOSE_ENOUGH * max_cvar)
        if out_of_reach or settled or not (trial.years and reached):
            break
        limit = found.cvar * _AIM * max_cvar / reached

    within = [plan for plan, trial in tried.values() if trial.keeps_within(max_cvar)]
    mildest, trial = min(tried.values(), key=lambda each: each[1].net_cvar.value)
    if not within and trial.net_cvar.value > max_cvar:
        spending = trial.operating_cost - chooser.costed(chooser.search.start).operating_cost
        least = trial.net_cvar.value + trial.net_cvar.std_error
        raise InfeasibleError(limit_unmet(today, trials.level, max_cvar, budget, least, spending))
    return min(within or [mildest], key=lambda plan: chooser.costed(plan).total)
