"""The cheapest alternative within a limit on CVaR, for `recommended` and `protect` alike.

A search sees the bad years only roughly. So the simulator judges what it proposes, and the search
is asked again with its limit scaled by the ratio of its own CVaR to the simulated one:

    next limit = aim × max_cvar × rough CVaR / simulated CVaR
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.advice.tail import ListedYears, SimulatedYears, can_list
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import Clock
from scsim.comparison.comparer import CHOOSING, SEARCHING, Comparer
from scsim.comparison.figures import Figures
from scsim.comparison.length import RunLength
from scsim.simulation import sample_outages


@dataclass(frozen=True)
class CvarCorrection:
    """How closely a limit is approached, against the wait. All were chosen by judgement."""

    #: Times that the search is asked for something within a limit.
    rounds: int = 4
    #: The share of the limit that is aimed at, so that most proposals fall within it.
    aim: float = 0.99
    #: A proposal that uses this share of the limit ends the search.
    close_enough: float = 0.97
    #: Of the runs that judge the proposals.
    length: RunLength = field(default_factory=lambda: RunLength(seconds=2.0))
    #: The search's own years: enough for so many bad ones, within so many outages.
    searched_bad_years: int = 200
    searched_outages: int = 150_000


CORRECTION = CvarCorrection()


class LimitCandidate(NamedTuple):
    """What a search finds within a limit, or failing that its mildest alternative."""

    alternative: Alternative
    rough_cvar: float  # as the search sees it
    others: Sequence[Alternative] = ()  # that are worth judging too


class LimitedChoice(NamedTuple):
    chosen: Figures | None  # None if nothing that was tried meets the limit
    mildest: Figures
    tried: tuple[Figures, ...]  # the cheapest with no limit first


def cheapest_within(
    comparer: Comparer, propose: Callable[[float], LimitCandidate], max_cvar: float, clock: Clock
) -> LimitedChoice:
    """Judge proposals in years that played no part in the search, and that are not reported.

    Args:
        propose: The search. With an infinite limit it gives the cheapest alternative of all.
        clock: Once it has run out, no more is proposed.
    """
    proposal, limit, comparer = propose(math.inf), math.inf, comparer.for_choosing
    years = comparer.years_for([proposal.alternative], CORRECTION.length)
    judged: dict[object, Alternative] = {}

    def judge(alternatives: Sequence[Alternative]) -> tuple[Figures, ...]:
        judged.update({(each.network, each.design.key): each for each in alternatives})
        options = {"stream": CHOOSING, "years": years, "simulate": "for-tails"}
        return comparer.compare(alternatives, **options).figures  # type: ignore[arg-type]

    for round_ in range(CORRECTION.rounds + 1):
        is_repeat = (proposal.alternative.network, proposal.alternative.design.key) in judged
        found = judge([proposal.alternative, *proposal.others])[0]
        reached = found.cautious_cvar
        if found.keeps_within(max_cvar):
            if not round_ or is_repeat or reached >= CORRECTION.close_enough * max_cvar:
                break
        elif proposal.rough_cvar > limit * (1 + 1e-9):  # it is the search's mildest
            break
        if (found.listed and round_) or not reached or clock.expired():
            break
        limit = max_cvar
        if not found.listed:
            limit *= CORRECTION.aim * proposal.rough_cvar / reached
        if round_ < CORRECTION.rounds:
            proposal = propose(limit)
        elif not any(each.keeps_within(max_cvar) for each in judge(list(judged.values()))):
            judge([propose(0.0).alternative])

    tried = judge(list(judged.values()))
    mildest = min(tried, key=lambda each: each.net_cvar.value)
    within = [each for each in tried if each.keeps_within(max_cvar)]
    within = within or [each for each in tried if each.keeps_within(max_cvar, cautious=False)]
    return LimitedChoice(
        min(within, key=lambda each: each.total_cost, default=None), mildest, tried
    )


def years_to_search(
    comparer: Comparer, alternative: Alternative, *, brief: bool = False
) -> ListedYears | SimulatedYears:
    """The years on which a search judges bad years: all states if they are few, or else a sample.

    Args:
        brief: Take a third as many.
    """
    network = alternative.network
    if can_list(network):
        return ListedYears(network)
    sources = network.sources
    used = set(alternative.design.on(network).routes.sources(network)[1].tolist())
    risks = [(sources.share[source], sources.outage_days[source]) for source in used]
    a_year = sum(share * (1 if math.isnan(days) else DAYS_A_YEAR / days) for share, days in risks)
    wanted = CORRECTION.searched_bad_years / (1 - comparer.level) / min(max(a_year, 0.05), 1)
    count = round(
        min(wanted, CORRECTION.searched_outages / max(a_year, 1e-3)) / (3 if brief else 1)
    )
    count = max(count, CORRECTION.length.fewest_years)
    return sampled_years(network, min(count, comparer.years or count), comparer.seed, SEARCHING)


def sampled_years(network: Network, count: int, seed: int, stream: int) -> SimulatedYears:
    """The simulator's own outages, to be costed one at a time."""

    def draw(changed: Network, sources: Ints) -> tuple[Ints, Floats, Floats]:
        return sample_outages(changed, count, seed=seed, stream=stream, sources=sources)

    return SimulatedYears(network, count, draw)
