"""The exact results that apply to a design, beside what its run found."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from optimizer.model.costs import disruption_error, expected_disruption_cost
from scsim.commands.simulate.orders.tables import PlayedDesign, yearly
from scsim.simulation.outages.history import OutageHistory
from validation import risk
from validation.agreement import CHECK_CONFIDENCE
from validation.inventory import NoExactResult, exact_inventory
from validation.inventory.reductions import loses_the_formula
from validation.run_length import ENOUGH_LOSSES
from validation.verdict import each_confidence

_COLUMNS = {
    **dict.fromkeys(["quantity", "basis"], "str"),
    **dict.fromkeys(["exact", "simulated", "std_error", "ci_low", "ci_high"], "float"),
    "agrees": "boolean",
}
#: As a share of a figure. It allows for the lattice, and for the normal's cut at 0.
_THEORY_ERROR = 2e-3


def beside_theory(played: PlayedDesign, history: OutageHistory, designs: int) -> pd.DataFrame:
    """A row for each exact figure, with a 95% interval of the simulated one.

    `agrees` rests on wider intervals, so that chance alone fails any check of the `designs` in
    about one run of 1,000. It is missing where the run met too few shortages to judge.
    """
    basis, exact = ("", {}) if history.is_custom else _exact_figures(played)
    by_year, network = played.run.by_year, played.figures.network
    costs = {
        "holding_cost": by_year.holding_cost,
        "order_cost": by_year.order_cost,
        "backorder_cost": by_year.backorder_cost,
        "mean_loss": by_year.lost_margin,
    }
    costs["inventory_cost"] = np.sum([*costs.values()], axis=0)
    sampling = risk.Sampling.of_losses(network, played.run.years).within(0.0, float("inf"))
    strict = each_confidence(designs * len(exact), CHECK_CONFIDENCE)
    by_chance = network.sources.live.size or network.demand.random
    enough = (
        not by_chance or (by_year.on_time < by_year.demanded * (1 - 1e-9)).sum() >= ENOUGH_LOSSES
    )
    rows = []
    for quantity, value in exact.items():
        if quantity == "fill_rate":
            shown, wide, size = played.fill_rate(), played.fill_rate(strict), 1 - value
        else:
            years, size = yearly(costs[quantity]), value
            shown = played.figures.mean_of(years, least=0.0)
            wide = risk.estimate_mean(years, replace(sampling, confidence=strict))
        if wide.ci_high == float("inf"):  # every year was alike
            wide = replace(wide, ci_low=wide.value, ci_high=wide.value)
        slack = _THEORY_ERROR * size + 1e-9
        agrees = wide.ci_low - slack <= value <= wide.ci_high + slack
        rows.append((quantity, basis, value, *astuple(shown), agrees if enough else None))
    return pd.DataFrame(rows, columns=[*_COLUMNS]).astype(_COLUMNS)


def _exact_figures(played: PlayedDesign) -> tuple[str, dict[str, float]]:
    """The result that covers the design, if any, and its figures. Costs of 0 are left out."""
    network, design = played.figures.network, played.figures.design
    is_whole = network.assumptions.max_failures is None and not disruption_error(network, design)
    if loses_the_formula(network) and is_whole:
        return "no stock and no lead times, which is c(E)", {
            "mean_loss": expected_disruption_cost(network, design)
        }
    try:
        exact = exact_inventory(network, design)
    except NoExactResult:
        return "", {}
    costs = {
        "holding_cost": exact.holding_cost,
        "order_cost": exact.order_cost,
        "backorder_cost": exact.backorder_cost,
        "mean_loss": exact.lost_margin,
    }
    costs = {name: cost for name, cost in costs.items() if cost > 1e-9}
    if len(costs) > 1:
        costs["inventory_cost"] = sum(costs.values())
    return exact.basis, costs | {"fill_rate": exact.fill_rate}
