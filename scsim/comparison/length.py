"""How many years a comparison plays, unless the user has said.

The length rests on nominal work and not on the clock, so it is the same on every machine. It
rests on each alternative alone, and is rounded down to 1 or 3 times a power of ten. So a design
is nearly always played for the same years whichever command asks, and with the same seed it then
has the same figures.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation.models import model_of
from scsim.simulation.outages.history import OutageHistory
from validation.run_length import years_for_level


@dataclass(frozen=True)
class RunLength:
    """What sets the length of a run. Longer runs narrow the intervals, and lengthen the wait.

    The defaults were chosen by judgement, to keep `benchmarks/compare.py` within its ten seconds.
    """

    #: Nominal seconds of one core for each alternative.
    seconds: float = 1.0
    #: Allowed in place of `seconds` where those would leave too few bad years for a CVaR. Rare
    #: long outages weigh on the mean too, which a short run then puts too low.
    seconds_for_the_tail: float = 5.0
    #: Even those may not reach what a CVaR needs. They are spent if they give so many bad years.
    fewest_bad_years: int = 10
    #: No more years are played than it takes to meet so many outages and so many bad years.
    enough_outages: int = 50_000
    enough_bad_years: int = 1_000
    #: Fewer years than this give no usable interval, whatever they cost.
    fewest_years: int = 100
    #: Nominal seconds for all the alternatives of `compare` together.
    seconds_in_all: float = 4.0

    def shared_by(self, alternatives: int) -> "RunLength":
        """Shorter, if so many would take too long. The years that a CVaR needs are not cut."""
        return replace(self, seconds=min(self.seconds, self.seconds_in_all / alternatives))


def years_to_compare(
    alternatives: Iterable[Alternative],
    level: float,
    length: RunLength | None = None,
    history: OutageHistory | None = None,
) -> int:
    """The years for a comparison: those of the alternative that is slowest to simulate.

    Args:
        level: That of the CVaR, whose bad years the run has to reach.
        length: Another trade of precision for time than that of reported figures.
        history: One with a user's processes, which add to the work. Its own years play no part.
    """
    length, history = length or RunLength(), history or OutageHistory(1)
    return min(_years_alone(each, level, length, history) for each in alternatives)


def years_for_many(
    network: Network, designs: Sequence[Design], level: float, seconds: float
) -> int:
    """Those of `years_to_compare`, or fewer if all these designs must fit in so many seconds."""
    length = RunLength()
    alone = years_to_compare([Alternative("", network, each) for each in designs], level)
    together = model_of(network).years_within(network, designs, OutageHistory(1), seconds)
    return max(min(alone, _rounded_down(together)), length.fewest_years)


def _years_alone(
    alternative: Alternative, level: float, length: RunLength, history: OutageHistory
) -> int:
    model = model_of(alternative.network)
    within = partial(model.years_within, alternative.network, [alternative.design], history)
    years = _rounded_down(within(length.seconds))
    needed, most = years_for_level(alternative.network, level), within(length.seconds_for_the_tail)
    for_the_tail = min(_rounded_up(needed), _rounded_down(most))
    if for_the_tail >= needed or round(for_the_tail * (1 - level)) >= length.fewest_bad_years:
        years = max(years, for_the_tail)
    enough = length.enough_bad_years / (1 - level)
    if outages := model.outages_a_year(alternative):
        enough = max(enough, length.enough_outages / max(outages, 1e-3))
    return max(min(years, _rounded_up(enough)), length.fewest_years)


def _rounded_down(years: float) -> int:
    power = _power(years)
    return 3 * power if years >= 3 * power else power


def _rounded_up(years: float) -> int:
    power = _power(years)
    return next(step * power for step in (1, 3, 10) if step * power >= round(years))


def _power(years: float) -> int:
    return 10 ** math.floor(math.log10(max(years, 1)))
