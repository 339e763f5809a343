"""Hands the order model to the search for stock, as a function of the levels on fixed draws."""

from collections.abc import Sequence

import numpy as np

from optimizer.advice.inventory.effort import InventoryEffort
from optimizer.advice.inventory.plan import StockRules
from optimizer.advice.inventory.played import FixedYears, VariantCosts
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.advice.inventory.year_sample import (
    DrawnOutages,
    history_length,
    sample_years,
    source_exposure,
)
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.solvers.shared.clock import Clock
from scsim.comparison.comparer import CHOOSING, SEARCHING, Comparer
from scsim.simulation.orders import FixedDraws, StockLevels, lay_out

_REFINING = SEARCHING - 1  # a stream of its own, beside those of the comparison
_REROUTING_WORK = 2  # about how many times longer a year takes to play with rerouting


def workbench_for(
    rules: StockRules,
    designs: Sequence[Design],
    comparer: Comparer,
    effort: InventoryEffort,
    clock: Clock,
) -> StockWorkbench:
    """With years that suit these designs, from three histories that no report rests on."""
    network = rules.today
    layouts = [lay_out(network, design) for design in designs]
    size = max(len(layout.stocks) + len(layout.demands.zone) for layout in layouts)
    size *= 1 if network.assumptions.reroute == "off" else _REROUTING_WORK
    exposure = source_exposure(network, designs)
    years = effort.screening_years(size, random=network.demand.random or bool(exposure.any()))
    # Each year starts with its stock at its levels, so only the pipelines have to settle.
    lead_days = max(design.routes.lead_days(network).max(initial=0) for design in designs)
    warm_up = min(2 * int(lead_days) + 30, 365)

    def fixed_years(count: int, stream: int) -> FixedYears:
        length = history_length(network, exposure, count, effort.history_factor)
        history = comparer.history(length, stream)
        log = DrawnOutages(*history.log(network, np.flatnonzero(exposure)))
        sample = sample_years(log, length, exposure, count, comparer.seed + stream)
        simulator = _LevelSimulator(FixedDraws(history, sample.years, warm_up))
        return FixedYears(sample, simulator, comparer.level)

    longer = effort.longer_factor * years
    samples = (
        fixed_years(years, SEARCHING),
        fixed_years(longer, _REFINING),
        fixed_years(longer, CHOOSING),
    )
    return StockWorkbench(rules, *samples, effort, clock)


class _LevelSimulator:
    """Translates between the search's places and points, and the simulator's own order."""

    def __init__(self, draws: FixedDraws) -> None:
        self._draws = draws

    def __call__(self, alternative: Alternative, columns: Sequence[Floats]) -> VariantCosts:
        network, layout = alternative.network, self._draws.layout(alternative)
        stocks, products = layout.stocks, len(network.products.ids)
        places = (stocks.site + len(network.dcs.ids) * (stocks.kind == "zone")) * products
        places += stocks.product
        levels = StockLevels(
            *(
                np.where(stocks.implicit, own, column[:, places])
                for own, column in zip(layout.levels, columns, strict=True)
            )
        )
        played = self._draws.play(alternative, levels)
        order = np.argsort(layout.demands.zone * products + layout.demands.product)
        return VariantCosts(
            places,
            played.holding_cost + played.order_cost,
            played.net_loss[..., order],
            played.on_time[..., order],
            played.demanded[..., order],
            self._draws.seconds(alternative, len(columns[0])),
        )
