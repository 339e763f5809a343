"""Which designs are simulated together, for how many years, and with which estimator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.changes import assume
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation import run_size
from validation.exposure import Downtime
from validation.importance import Proposal
from validation.run_length import SPARE_ERRORS, LossProfile, loss_profile, round_up, settled_years
from validation.verdict import each_confidence

#: The cap on a run whose length is not given. An outage is what costs time, not a year.
MOST_OUTAGES = 20_000_000
_FEWEST_YEARS = 1_000
# One large overlap of outages can leave a short controlled run undecided. It is then made longer,
# and each look that it may take has its own part of the chance of error.
_LOOKS, _LONGER = 3, 4
_MOST_LONGER_SECONDS = 60.0
_MOST_PLAIN_SECONDS = 5.0  # nominal, so that the choice is the same on every machine
# Importance sampling leaves the lengths of outages out of the test, so it must save this much.
_LEAST_GAIN = 4.0
_MOST_CONTROLLED_SECONDS = 1.0  # nominal; a controlled run as quick as this is kept


@dataclass(frozen=True)
class Run:
    """Designs, by position, that are simulated together. A longer run extends the same history."""

    places: tuple[int, ...]
    years: int
    seconds: float = 0.0  # nominal, if it were not capped
    looks: int = 1  # this one, and the longer ones that may follow


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """Everything that is settled before the first year is simulated."""

    runs: tuple[Run, ...]
    estimator: str
    confidence: float  # of each design's interval
    profiles: tuple[LossProfile, ...]
    years_to_decide: tuple[float, ...]
    proposal: Proposal | None = None  # for the estimator "importance"

    @property
    def seconds(self) -> float:
        """Nominal, if no run were capped."""
        return sum(run.seconds for run in self.runs)

    @property
    def is_quick(self) -> bool:
        return self.seconds <= _MOST_PLAIN_SECONDS


def plan_runs(
    network: Network,
    designs: Sequence[Design],
    *,
    years: int | None,
    tolerance: float,
    one_run: bool = False,
    estimator: str = "plain",
) -> Plan:
    """Size each design's run from the model, unless `years` is given."""
    run_size(network, designs[:1])  # refuses durations that would overflow the variances below
    # The cut-off changes the formula alone, so it must not change the run either.
    uncut, downtime = assume(network, {"max_failures": None}), Downtime.of(network)
    profiles = tuple(
        loss_profile(
            network, each.on(network), downtime, expected_disruption_cost(uncut, each), tolerance
        )
        for each in designs
    )
    distinct = len({_routes_key(design.on(network)) for design in designs})
    settled = settled_years(network)
    everyone = tuple(range(len(designs)))

    def plan(estimator: str) -> Plan:
        looks = _LOOKS if estimator == "controlled" and years is None else 1
        confidence = each_confidence(distinct * looks)
        wanted = tuple(
            max(profile.years_to_decide(tolerance, confidence, estimator), settled, _FEWEST_YEARS)
            for profile in profiles
        )
        if years is not None:
            runs = [Run(everyone, years)]
        else:
            groups = [everyone] if one_run else _cheapest_groups(profiles, wanted, downtime)
            runs = [
                _capped_run(network, designs, group, max(wanted[place] for place in group))
                for group in groups
            ]
        return Plan(
            runs=tuple(replace(run, looks=looks) for run in runs),
            estimator=estimator,
            confidence=confidence,
            profiles=profiles,
            years_to_decide=wanted,
        )

    if estimator != "auto":
        return plan(estimator)
    plain = plan("plain")
    if plain.is_quick:
        return plain
    controlled = plan("controlled")
    return _with_importance_sampling(network, designs, controlled, tolerance) or controlled


def _with_importance_sampling(
    network: Network, designs: Sequence[Design], controlled: Plan, tolerance: float
) -> Plan | None:
    """A far shorter plan, where the loss lies in rare joint outages that controls cannot help."""
    if not network.parts or controlled.seconds <= _MOST_CONTROLLED_SECONDS:
        return None
    proposal = Proposal.of(network, designs, [each.exposure for each in controlled.profiles])
    if proposal is None:
        return None
    needed = proposal.years_to_decide(tolerance, controlled.confidence, SPARE_ERRORS)
    needed = max(needed, settled_years(network), _FEWEST_YEARS)
    run = _capped_run(network, designs, tuple(range(len(designs))), needed)
    if _LEAST_GAIN * run.seconds > controlled.seconds or run.years > proposal.most_years:
        return None
    return replace(
        controlled,
        runs=(replace(run, looks=_LOOKS),),
        estimator="importance",
        years_to_decide=(needed,) * len(designs),
        proposal=proposal,
    )


def longer_run(
    network: Network, designs: Sequence[Design], run: Run, undecided: Sequence[int]
) -> Run | None:
    """The next look at the designs that a run left undecided, if one is allowed and affordable."""
    if run.looks == 1 or not undecided:
        return None
    longer = _capped_run(network, designs, tuple(undecided), _LONGER * run.years)
    worthwhile = longer.years > run.years and longer.seconds <= _MOST_LONGER_SECONDS
    return replace(longer, looks=run.looks - 1) if worthwhile else None


def _routes_key(design: Design) -> int:
    """The same for designs with the same routes. It is far cheaper than `Design.key`."""
    routes = design.routes
    columns = (routes.zone, routes.product, routes.plant, routes.dcs, routes.share)
    return hash(tuple(column.tobytes() for column in columns))


def _cheapest_groups(
    profiles: Sequence[LossProfile], wanted: Sequence[float], downtime: Downtime
) -> list[tuple[int, ...]]:
    """One run for all, or one for each set of sources if that means fewer outages.

    A safe design needs many years of rare outages and a risky one few years of common outages.
    Together they would need many years of common outages.
    """
    used = [profile.exposure.sources for profile in profiles]
    by_sources: dict[bytes, list[int]] = {}
    for place, sources in enumerate(used):
        by_sources.setdefault(sources.tobytes(), []).append(place)

    def outages(group: tuple[int, ...]) -> float:
        sources = np.unique(np.concatenate([used[place] for place in group]))
        return max(wanted[place] for place in group) * float(downtime.outages[sources].sum())

    apart, together = [tuple(group) for group in by_sources.values()], [tuple(range(len(wanted)))]
    return min(together, apart, key=lambda groups: sum(map(outages, groups)))


def _capped_run(
    network: Network, designs: Sequence[Design], places: tuple[int, ...], needed: float
) -> Run:
    size = run_size(network, [designs[place] for place in places])
    most = float(size.most_years)
    if size.outages_a_year:
        most = min(most, MOST_OUTAGES / size.outages_a_year)
    years = max(1, min(round_up(min(needed, most)), math.floor(most)))
    return Run(places, years, needed * size.seconds_a_year)
