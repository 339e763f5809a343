"""How much `simulate` takes on: the designs that get every table, and the years by default."""

import math
from collections.abc import Sequence
from dataclasses import replace

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.simulate.bridge import earlier_stages
from scsim.simulation import run_size
from scsim.simulation.outages.history import OutageHistory
from validation.run_length import years_for_level

MOST_DETAILED = 8  # with more ids than this, a front is being surveyed

# A default run aims for the most demanding of the first three, within the limits that follow.
_WANTED_YEARS = 1_000_000
_WANTED_OUTAGES = 10_000
_WANTED_TAIL_YEARS = 1_000
_SECONDS = 5.0  # nominal, so that the default is the same on every machine
_SECONDS_FOR_THE_LEVEL = 20.0  # allowed where fewer years would not reach the level
_SECONDS_A_LOSS_YEAR = 2e-7  # to estimate one design's figures
_MOST_LOGGED = 200_000
_FEWEST_YEARS = 100


def detailed_places(designs: Sequence[Design]) -> list[int]:
    """The places of the designs that get every table: all, but of a front only its two ends."""
    ids = [place for place, design in enumerate(designs) if design.name.isdecimal()]
    if len(ids) <= MOST_DETAILED:
        return list(range(len(designs)))
    return sorted(set(range(len(designs))) - set(ids)) or [ids[0], ids[-1]]


def default_years(
    network: Network,
    designs: Sequence[Design],
    level: float,
    event_log: bool = False,
    history: OutageHistory | None = None,
) -> int:
    """Enough years to see rare outages and the tail, as far as a few seconds allow."""
    size = run_size(network, designs, history)
    for_level = years_for_level(network, level)
    if not size.outages_a_year:  # every year is alike: it loses nothing, or a source is never up
        return min(for_level, _WANTED_YEARS) if network.sources.live.size else _FEWEST_YEARS
    wanted = max(
        _WANTED_YEARS, _WANTED_OUTAGES / size.outages_a_year, _WANTED_TAIL_YEARS / (1 - level)
    )
    if event_log:
        wanted = min(wanted, _MOST_LOGGED / size.outages_a_year)

    detailed = [designs[place] for place in detailed_places(designs)]
    sizes = [size, *(run_size(stage, detailed) for stage in earlier_stages(network).values())]
    estimating = _SECONDS_A_LOSS_YEAR * min(size.outages_a_year, 1) * len(designs)
    whole_job = replace(
        size,
        seconds_a_year=sum(each.seconds_a_year for each in sizes) + estimating,
        seconds_a_block=sum(each.seconds_a_block for each in sizes),
    )
    affordable = whole_job.years_within(_SECONDS)
    if affordable < for_level <= whole_job.years_within(_SECONDS_FOR_THE_LEVEL):
        affordable = for_level
    years = max(round(min(wanted, affordable)), _FEWEST_YEARS)
    unit = 10 ** (math.floor(math.log10(years)) - 1)  # two significant digits read well
    return years // unit * unit
