"""The flow model's bridge from c(E) to the net loss.

The same outages (common random numbers) are played with no protection, with stock, and with
rerouting too, so each step is a paired difference.
"""

from collections.abc import Sequence

import pandas as pd

from optimizer.loss import has_stock
from optimizer.model.alternative import Alternative
from optimizer.model.changes import assume, unprotected
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.network import Network
from scsim.comparison.comparer import Comparer
from scsim.comparison.figures import Figures, exactly, shifted
from scsim.parallel import Workers
from scsim.simulation import FlowRecord
from validation.closed_forms import can_reroute
from validation.design_sample import DesignSample, uncertainty
from validation.risk import Estimate


def earlier_stages(network: Network) -> dict[str, Network]:
    """The network before its stock and before its rerouting, for whichever of them it has."""
    stages = {}
    if has_stock(network):
        stages["stock"] = unprotected(network)
    if network.assumptions.reroute != "off":
        stages["rerouting"] = assume(network, {"reroute": "off"})
    return stages


def bridge(
    record: FlowRecord, places: Sequence[int], estimator: str, workers: Workers
) -> pd.DataFrame:
    """The steps of the designs at these places of a run. Each one's sum to its net loss."""
    network, designs = record.network, [record.designs[place] for place in places]
    stages = {**earlier_stages(network), "all": network}
    comparer = Comparer(
        seed=record.seed,
        years=record.years,
        estimator=estimator,
        workers=workers,
        custom=record.outages,
    )
    comparer.adopt(record)
    played = {}
    for step, stage in stages.items():
        alternatives = [Alternative(design.name, stage, design) for design in designs]
        played[step] = comparer.compare(alternatives, stream=record.stream, simulate="only").figures
    return bridge_table(
        {
            design.name: _steps({step: figures[place] for step, figures in played.items()})
            for place, design in enumerate(designs)
        }
    )


def first_step(samples: Sequence[DesignSample]) -> pd.DataFrame:
    """Only c(E), where the bridge starts."""
    costs = {s.design.name: expected_disruption_cost(s.network, s.design) for s in samples}
    return bridge_table(
        {name: {"expected_disruption_cost": exactly(c)} for name, c in costs.items()}
    )


def bridge_table(steps: dict[str, dict[str, Estimate]]) -> pd.DataFrame:
    """A row for each design and step, with the running total."""
    rows = []
    for design, changes in steps.items():
        total = 0.0
        for step, change in changes.items():
            total += change.value
            row = {"design": design, "step": step, "change": change.value}
            rows.append({**row, **uncertainty(change), "running_total": total})
    return pd.DataFrame(rows)


def _steps(before: dict[str, Figures]) -> dict[str, Estimate]:
    """`before` has one design's figures before each of `earlier_stages`, and with "all"."""
    protected = before["all"]
    with_stock = before.get("rerouting", protected)
    bare = before.get("stock", with_stock)
    network, design = protected.network, protected.design

    formula = expected_disruption_cost(network, design)
    steps = {"expected_disruption_cost": exactly(formula)}
    if network.assumptions.max_failures is not None:
        whole = expected_disruption_cost(assume(network, {"max_failures": None}), design)
        steps["cut_off"], formula = exactly(whole - formula), whole
    # This step is no saving: it shows how far the luck of the run took it from the formula.
    # Its interval takes the years to depend on each other as long as in the steps that follow.
    assert bare.sample and protected.sample
    steps["sampling"] = shifted(bare.sample.mean_loss(protected.sample.sampling), -formula)
    steps |= dict.fromkeys(["stock", "rerouting", "reroute_cost"], exactly(0.0))
    # What the earlier stage saves over the later one is what the later one adds.
    if "stock" in before:
        steps["stock"] = bare.saving_parts(with_stock)["lost_margin"]
    if "rerouting" in before and can_reroute(network, design):
        added = with_stock.saving_parts(protected)
        steps["rerouting"], steps["reroute_cost"] = added["lost_margin"], added["reroute_cost"]
    return steps
