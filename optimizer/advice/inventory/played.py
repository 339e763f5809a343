"""The simulator as a search sees it, and a plan with what it cost in the simulator's years."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.prices import ShadowPrices
from optimizer.advice.inventory.year_sample import YearSample
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats, Ints

#: A search steers by at least this many of the worst years, since it would fit its levels to the
#: accidents of fewer. Chosen by judgement.
_FEWEST_TAIL_YEARS = 10


class VariantCosts(NamedTuple):
    """What several variants of the levels cost in each year. Points are as in `demand_points`."""

    places: Ints  # [stock]
    stock_cost: Floats  # [variant, year, stock]: holding and orders
    net_loss: Floats  # [variant, year, point]
    on_time: Floats  # [variant, year, point]: units served on the day
    demanded: Floats  # [year, point]
    seconds: float  # the work that it took, in nominal seconds, which repeat exactly


#: Plays an alternative with other levels, always on the same outages and demand. It is given
#: safety_days, level, reorder_point and order_quantity, each [variant, place], which hold wherever
#: the alternative has stock.
LevelSimulator = Callable[[Alternative, tuple[Floats, Floats, Floats, Floats]], VariantCosts]


@dataclass(frozen=True, eq=False)
class FixedYears:
    """Common random numbers: the same weighted years for every plan."""

    sample: YearSample
    simulate: LevelSimulator
    level: float  # of the CVaR

    def tail_weights(self, yearly_loss: Floats, *, widened: bool = False) -> Floats:
        """[year]: the weights that give the CVaR, or that of a tail with enough years in it."""
        order = np.argsort(-yearly_loss, kind="stable")
        reached, share = np.cumsum(self.sample.weights[order]), 1 - self.level
        if widened:
            share = max(share, reached[:_FEWEST_TAIL_YEARS][-1])
        weights = np.zeros(len(order))
        weights[order] = np.diff(np.minimum(reached, share), prepend=0.0) / share
        return weights


@dataclass(frozen=True, eq=False, kw_only=True)
class PlayedPlan:
    """A plan's figures in some fixed years, as means a year.

    A stock's costs are shared among the demand points that it serves. So every cost belongs to a
    point, and plans that hold their stock at different sites can be compared point by point.
    """

    plan: StockPlan
    years: FixedYears
    fixed_cost: float  # c(O), but for the stock at DCs and zones
    product: Ints  # [point]
    stock_cost: Floats  # [point]
    loss: Floats  # [point]
    tail_loss: Floats  # [point]: in the bad years that the search steers by
    late: Floats  # [point]: units not served on the day
    yearly_stock_cost: Floats  # [year]
    yearly_loss: Floats  # [year]
    yearly_late: Floats  # [year, product]
    demanded: Floats  # [product]

    @property
    def operating_cost(self) -> float:
        return self.fixed_cost + float(self.stock_cost.sum())

    @property
    def total_cost(self) -> float:
        return self.operating_cost + float(self.loss.sum())

    @property
    def variable_cost(self) -> float:
        """Holding, orders and losses: what stock can change."""
        return float(self.stock_cost.sum() + self.loss.sum())

    def by_point(self, prices: ShadowPrices) -> Floats:
        """[point]: its part of the Lagrangian."""
        late = np.array(prices.late)[self.product] * self.late if prices.late else 0.0
        return prices.money * self.stock_cost + self.loss + prices.tail * self.tail_loss + late

    def value(self, prices: ShadowPrices) -> float:
        """The Lagrangian: the total cost at these prices."""
        return prices.money * self.fixed_cost + float(self.by_point(prices).sum())

    @cached_property
    def shortfall(self) -> Floats:
        """[product]: 1 less the fill rate."""
        return self.years.sample.weights @ self._late_shares

    @cached_property
    def shortfall_error(self) -> Floats:
        return self.years.sample.std_error(self._late_shares)

    @property
    def _late_shares(self) -> Floats:
        return self.yearly_late / np.maximum(self.demanded, 1e-300)

    @cached_property
    def cvar(self) -> float:
        return float(self.years.tail_weights(self.yearly_loss) @ self.yearly_loss)

    @cached_property
    def cvar_error(self) -> float:
        var = self.yearly_loss[self.years.tail_weights(self.yearly_loss) > 0].min()
        excess = np.maximum(self.yearly_loss - var, 0.0) / (1 - self.years.level)
        return float(self.years.sample.std_error(excess))
