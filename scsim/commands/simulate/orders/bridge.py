"""The bridge from c(E) to the net loss of the order model, with a step for each feature added.

Every stage meets the same outages and demand draws (common random numbers), so each step is a
paired difference. A step is what its feature adds to those before it: another order would share
the same total out otherwise.
"""

from collections.abc import Sequence
from itertools import pairwise

import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.changes import assume
from optimizer.model.costs import expected_disruption_cost
from scsim.commands.simulate.bridge import bridge_table
from scsim.comparison.comparer import Comparer
from scsim.comparison.figures import Figures, exactly, shifted
from scsim.simulation.orders import order_run_size
from validation.inventory.reductions import stages
from validation.risk import Estimate

#: With fewer years than this the steps would be all noise, so they are left as one.
_FEWEST_YEARS = 30
#: A feature that has a cost of its own, which is shown as the next step.
_OWN_COSTS = {"waiting": "backorder_cost", "rerouting": "reroute_cost"}


def order_bridge(runs: Sequence[Figures], comparer: Comparer, seconds: float) -> pd.DataFrame:
    """Each design's steps, whose changes sum to its net loss.

    Args:
        runs: The designs as they were simulated.
        comparer: What plays the stages, on the history of those runs.
        seconds: The nominal time allowed. Stages that need more play only the first years of the
            history, which the column `years` counts, and a last step adds the rest.
    """
    plays = [
        [Alternative(name, stage, run.design) for name, stage in stages(run.network).items()]
        for run in runs
    ]
    history = comparer.history(1)
    a_year = sum(order_run_size(each, history).seconds_a_year for own in plays for each in own)
    years = min(runs[0].years, int(float(f"{seconds / a_year:.1g}")))
    if years < min(_FEWEST_YEARS, runs[0].years):
        return short_bridge(runs)
    steps = {}
    for run, alternatives in zip(runs, plays, strict=True):
        if years < run.years:
            played = comparer.compare(alternatives, years=years).figures
            rest = {"more_years": _unmeasured(run.net_loss.value - played[-1].net_loss.value)}
        else:  # the last stage is the run itself
            earlier = alternatives[:-1] and comparer.compare(alternatives[:-1], years=years).figures
            played, rest = (*earlier, run), {}
        steps[run.design.name] = _steps([each.name for each in alternatives[1:]], played) | rest
    return bridge_table(steps).assign(years=years)


def short_bridge(runs: Sequence[Figures]) -> pd.DataFrame:
    """The two ends alone, which needs no further simulation."""
    steps = {}
    for run in runs:
        formula = expected_disruption_cost(run.network, run.design)
        steps[run.design.name] = {
            "expected_disruption_cost": exactly(formula),
            "order_model": shifted(run.net_loss, -formula),
        }
    return bridge_table(steps).assign(years=runs[0].years)


def _steps(features: Sequence[str], played: Sequence[Figures]) -> dict[str, Estimate]:
    bare = played[0]
    formula = expected_disruption_cost(bare.network, bare.design)
    steps = {"expected_disruption_cost": exactly(formula)}
    if bare.network.assumptions.max_failures is not None:
        whole = expected_disruption_cost(assume(bare.network, {"max_failures": None}), bare.design)
        steps["cut_off"], formula = exactly(whole - formula), whole
    steps["sampling"] = shifted(bare.net_loss, -formula)
    for feature, (before, after) in zip(features, pairwise(played), strict=True):
        assert before.played and after.played
        change = after.played.net_loss.plus(before.played.net_loss, -1.0)
        if feature in _OWN_COSTS:
            cost = getattr(after.played, _OWN_COSTS[feature])
            steps[feature] = after.mean_of(change.plus(cost, -1.0))
            steps[_OWN_COSTS[feature]] = after.mean_of(cost, least=0.0)
        else:
            steps[feature] = after.mean_of(change)
    return steps


def _unmeasured(value: float) -> Estimate:
    return Estimate(value, *[float("nan")] * 3)
