"""Which designs are simulated together, and for how many years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.changes import assume
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation import run_size
from scsim.studies.evaluate import as_population
from validation.risk import memory_years
from validation.run_length import Downtime, LossProfile, loss_profile, round_up
from validation.verdict import each_confidence

#: The cap on a run whose length is not given. An outage is what costs time, not a year.
MOST_OUTAGES = 20_000_000
_FEWEST_YEARS = 1_000
_FEWEST_MEMORIES = 1_000  # times the years that an outage is remembered: 20 batches of 50


@dataclass(frozen=True)
class Run:
    """Designs, by position, that are simulated together. A longer run extends the same history."""

    places: tuple[int, ...]
    years: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """Everything that is settled before the first year is simulated."""

    runs: tuple[Run, ...]
    confidence: float  # of each design's interval
    profiles: tuple[LossProfile, ...]
    fewest_years: tuple[float, ...]  # for each design: in a shorter run no verdict is given
    years_to_decide: tuple[float, ...]


def plan_runs(
    network: Network,
    designs: Sequence[Design],
    *,
    years: int | None,
    tolerance: float,
    one_run: bool,
) -> Plan:
    """Size each design's run from the model, unless `years` is given."""
    run_size(network, designs[:1])  # refuses durations that would overflow the variances below
    # The cut-off changes the formula alone, so it must not change the run either.
    uncut = assume(network, {"max_failures": None})
    dc_of_zone, plant_of_dc = as_population(designs)
    _, means = PathCosts.of(uncut).evaluate(dc_of_zone, plant_of_dc)
    downtime = Downtime.of(network)
    profiles = tuple(
        loss_profile(network, design, downtime, mean, tolerance)
        for design, mean in zip(designs, means.tolist(), strict=True)
    )
    distinct = {(d.dc_of_zone.tobytes(), d.plant_of_dc.tobytes()) for d in designs}
    confidence = each_confidence(len(distinct))
    settled = _FEWEST_MEMORIES * memory_years(network)
    wanted = [
        max(profile.years_to_decide(tolerance, confidence), settled, _FEWEST_YEARS)
        for profile in profiles
    ]
    everyone = tuple(range(len(designs)))
    if years is not None:
        runs = [Run(everyone, years)]
    else:
        groups = [everyone] if one_run else _cheapest_groups(profiles, wanted, downtime)
        runs = [
            _capped_run(network, designs, group, max(wanted[place] for place in group))
            for group in groups
        ]
    return Plan(
        runs=tuple(runs),
        confidence=confidence,
        profiles=profiles,
        fewest_years=tuple(max(profile.fewest_years, settled) for profile in profiles),
        years_to_decide=tuple(wanted),
    )


def _cheapest_groups(
    profiles: Sequence[LossProfile], wanted: Sequence[float], downtime: Downtime
) -> list[tuple[int, ...]]:
    """One run for all, or one for each set of sources if that means fewer outages.

    A safe design needs many years of rare outages and a risky one few years of common outages.
    Together they would need many years of common outages.
    """
    by_sources: dict[bytes, list[int]] = {}
    for place, profile in enumerate(profiles):
        by_sources.setdefault(profile.sources.tobytes(), []).append(place)

    def outages(group: tuple[int, ...]) -> float:
        sources = np.unique(np.concatenate([profiles[place].sources for place in group]))
        return max(wanted[place] for place in group) * float(downtime.outages[sources].sum())

    apart, together = [tuple(group) for group in by_sources.values()], [tuple(range(len(wanted)))]
    return min(together, apart, key=lambda groups: sum(map(outages, groups)))


def _capped_run(
    network: Network, designs: Sequence[Design], places: tuple[int, ...], wanted: float
) -> Run:
    size = run_size(network, [designs[place] for place in places])
    most = float(size.most_years)
    if size.outages_a_year:
        most = min(most, MOST_OUTAGES / size.outages_a_year)
    return Run(places, max(1, min(round_up(min(wanted, most)), math.floor(most))))
