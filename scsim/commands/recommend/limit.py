"""The cheapest design whose bad year keeps within a limit."""

from collections.abc import Sequence

from optimizer.advice.tail import ListedYears, TailSearch
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError
from optimizer.solvers.shared.clock import Clock
from scsim.commands.recommend.text import limit_unmet
from scsim.commands.recommend.trials import CHOOSING, Trial, Trials

_CALIBRATIONS = 4
_CLOSE_ENOUGH = 0.97  # of the limit
_AIM = 0.99


def within_limit(
    trials: Trials, field: Sequence[Design], max_cvar: float, clock: Clock
) -> tuple[Trial, bool]:
    """The design, and whether it is proven the cheapest. `field` starts with the cheapest of all.

    The search sees simulated years only roughly. So the simulator tries what it finds, and the
    limit that it is given is corrected by the difference.
    """
    years = trials.years_to_search(field[0])
    listed = isinstance(years, ListedYears)
    count = None if listed else trials.years_for(field[:2])
    tried = trials.run(field[:1], CHOOSING, years=count)
    if tried[0].keeps_within(max_cvar):
        return tried[0], True
    search = TailSearch(years, trials.level, field, clock)
    tried += trials.run(field[1:], CHOOSING, years=count) if field[1:] else []

    limit = max_cvar
    for _ in range(1 if listed else _CALIBRATIONS):
        found = search.within(limit)
        point = found or search.mildest()
        known = [trial for trial in tried if trial.design.same_as(point.design)]
        trial = known[0] if known else trials.run([point.design], CHOOSING, years=count)[0]
        tried.append(trial)
        reached = trial.net_cvar.value + trial.net_cvar.std_error
        if found is None or not reached or _CLOSE_ENOUGH * max_cvar <= reached <= max_cvar:
            break
        if known and reached <= max_cvar:
            break
        limit = point.cvar * _AIM * max_cvar / reached

    within = [trial for trial in tried if trial.keeps_within(max_cvar)]
    if not within and found is not None and not listed:
        tried += trials.run([search.mildest().design], CHOOSING, years=count)
        within = [trial for trial in tried if trial.keeps_within(max_cvar)]
    mildest = min(tried, key=lambda trial: trial.net_cvar.value)
    if not within and mildest.net_cvar.value > max_cvar:
        least = (mildest.net_cvar.value, mildest.total_cost - tried[0].total_cost)
        proven = listed and search.proven
        raise InfeasibleError(limit_unmet(trials.network, trials.level, max_cvar, *least, proven))
    cheapest = min(within or [mildest], key=lambda trial: trial.extra_over(tried[0]).value)
    return cheapest, listed and search.proven
