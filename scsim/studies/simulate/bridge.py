"""The bridge from c(E) to the net loss: one history, replayed as each protection is added."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from optimizer.model.changes import assume, unprotected
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.network import Network
from scsim.parallel import Workers
from scsim.simulation import simulate_years
from validation import risk
from validation.design_sample import DesignSample, uncertainty
from validation.risk import Estimate
from validation.sample import YearlySample

_NO_CHANGE = Estimate(0.0, 0.0, 0.0, 0.0)


def earlier_stages(network: Network) -> dict[str, Network]:
    """The network before its stock and before its rerouting, for whichever of them it has."""
    stages = {}
    if network.zones.stock_days.any() or network.dcs.stock_days.any():
        stages["stock"] = unprotected(network)
    if network.assumptions.reroute != "off":
        stages["rerouting"] = assume(network, {"reroute": "off"})
    return stages


def bridge(samples: Sequence[DesignSample], seed: int, workers: Workers) -> pd.DataFrame:
    """Each design's steps. Their changes sum to its net loss."""
    network, years = samples[0].network, samples[0].loss.years
    designs = [sample.design for sample in samples]
    histories = {
        step: simulate_years(stage, designs, years, seed=seed, workers=workers)
        for step, stage in earlier_stages(network).items()
    }
    rows = []
    for place, sample in enumerate(samples):
        total = 0.0
        before = {step: history.loss(place) for step, history in histories.items()}
        for step, change in _steps(sample, before).items():
            total += change.value
            row = {"design": sample.design.name, "step": step, "change": change.value}
            rows.append({**row, **uncertainty(change), "running_total": total})
    return pd.DataFrame(rows)


def _steps(sample: DesignSample, before: dict[str, YearlySample]) -> dict[str, Estimate]:
    network, sampling = sample.network, sample.sampling
    with_stock = before.get("rerouting", sample.loss)
    bare = before.get("stock", with_stock)

    formula = expected_disruption_cost(network, sample.design)
    steps = {"expected_disruption_cost": _known(formula)}
    if network.assumptions.max_failures is not None:
        whole = expected_disruption_cost(assume(network, {"max_failures": None}), sample.design)
        steps["cut_off"], formula = _known(whole - formula), whole
    mean = risk.estimate_mean(bare, sampling)
    steps["sampling"] = replace(
        mean,
        value=mean.value - formula,
        ci_low=mean.ci_low - formula,
        ci_high=mean.ci_high - formula,
    )
    steps |= dict.fromkeys(["stock", "rerouting", "reroute_cost"], _NO_CHANGE)
    if "stock" in before:
        steps["stock"] = risk.paired_difference(with_stock, bare, sampling)
    if "rerouting" in before and len(sample.design.open_dcs) > 1:
        steps["rerouting"] = risk.paired_difference(sample.loss, with_stock, sampling)
        steps["reroute_cost"] = risk.estimate_mean(sample.reroute_cost, sample.net_sampling)
    return steps


def _known(value: float) -> Estimate:
    return Estimate(value, 0.0, value, value)
