"""The bridge from c(E) to the net loss: one history, replayed as each protection is added."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from optimizer.loss import has_stock
from optimizer.model.changes import assume, unprotected
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.network import Network
from scsim.comparison.estimation import design_samples
from scsim.parallel import Workers
from scsim.simulation import simulate_years
from validation.closed_forms import can_reroute
from validation.design_sample import DesignSample, uncertainty
from validation.risk import Estimate

_NO_CHANGE = Estimate(0.0, 0.0, 0.0, 0.0)


def earlier_stages(network: Network) -> dict[str, Network]:
    """The network before its stock and before its rerouting, for whichever of them it has."""
    stages = {}
    if has_stock(network):
        stages["stock"] = unprotected(network)
    if network.assumptions.reroute != "off":
        stages["rerouting"] = assume(network, {"reroute": "off"})
    return stages


def bridge(samples: Sequence[DesignSample], seed: int, workers: Workers) -> pd.DataFrame:
    """Each design's steps. Their changes sum to its net loss."""
    network, years = samples[0].network, samples[0].loss.years
    designs = [sample.design for sample in samples]
    estimator = "controlled" if samples[0].controlled else "plain"
    stages = {
        step: design_samples(
            simulate_years(stage, designs, years, seed=seed, workers=workers), estimator
        )
        for step, stage in earlier_stages(network).items()
    }
    return _table(
        {
            sample.design.name: _steps(sample, {step: next(own) for step, own in stages.items()})
            for sample in samples
        }
    )


def first_step(samples: Sequence[DesignSample]) -> pd.DataFrame:
    """Only c(E), where the bridge starts."""
    costs = {s.design.name: expected_disruption_cost(s.network, s.design) for s in samples}
    return _table({name: {"expected_disruption_cost": _known(c)} for name, c in costs.items()})


def _table(steps: dict[str, dict[str, Estimate]]) -> pd.DataFrame:
    rows = []
    for design, changes in steps.items():
        total = 0.0
        for step, change in changes.items():
            total += change.value
            row = {"design": design, "step": step, "change": change.value}
            rows.append({**row, **uncertainty(change), "running_total": total})
    return pd.DataFrame(rows)


def _steps(sample: DesignSample, before: dict[str, DesignSample]) -> dict[str, Estimate]:
    network, sampling = sample.network, sample.sampling
    with_stock = before.get("rerouting", sample)
    bare = before.get("stock", with_stock)

    formula = expected_disruption_cost(network, sample.design)
    steps = {"expected_disruption_cost": _known(formula)}
    if network.assumptions.max_failures is not None:
        whole = expected_disruption_cost(assume(network, {"max_failures": None}), sample.design)
        steps["cut_off"], formula = _known(whole - formula), whole
    mean = bare.mean_loss(sampling)
    steps["sampling"] = replace(
        mean,
        value=mean.value - formula,
        ci_low=mean.ci_low - formula,
        ci_high=mean.ci_high - formula,
    )
    steps |= dict.fromkeys(["stock", "rerouting", "reroute_cost"], _NO_CHANGE)
    if "stock" in before:
        steps["stock"] = with_stock.excess_over(bare, sampling)
    if "rerouting" in before and can_reroute(network, sample.design):
        steps["rerouting"] = sample.without_cost().excess_over(with_stock, sampling)
        steps["reroute_cost"] = sample.mean_reroute_cost()
    return steps


def _known(value: float) -> Estimate:
    return Estimate(value, 0.0, value, value)
