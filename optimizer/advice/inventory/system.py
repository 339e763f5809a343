"""An inventory system: a plan's purchases and places of stock, with its levels left open."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optimizer.advice.inventory.flows import Echelons, ProductFlows, demand_points
from optimizer.advice.inventory.formulas import OutageShortage, StockFormulas
from optimizer.advice.inventory.plan import StockPlan, StockRules
from optimizer.advice.inventory.played import FixedYears, PlayedPlan, VariantCosts
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.holding import parts_holding
from optimizer.model.operating import operating_cost

_FEWEST_DAYS = 0.1  # of safety stock, if there is any: less is not worth advising
_MOST_DAYS = 2 * DAYS_A_YEAR  # of safety stock, where nothing else limits it
_MOST_NUMBERS = 6_000_000  # in the results of one run of the simulator, which bounds its memory


@dataclass(frozen=True, eq=False)
class InventorySystem:
    """Plays any levels on one structure, and knows which levels are allowed."""

    rules: StockRules
    plan: StockPlan  # its levels are those of the stocks that may not change

    @cached_property
    def alternative(self) -> Alternative:
        return self.rules.alternative(self.plan)

    @cached_property
    def flows(self) -> ProductFlows:
        return ProductFlows.of(self.alternative.network, self.plan.purchases.design.routes)

    @cached_property
    def echelons(self) -> Echelons:
        return Echelons.of(self.flows, self.plan.held)

    @cached_property
    def formulas(self) -> StockFormulas:
        outages = OutageShortage.of(self.flows.network, self.flows.routes)
        return StockFormulas(self.rules, self.echelons, outages)

    @cached_property
    def free(self) -> Bools:
        """[place]: the stocks whose levels are to be chosen."""
        return self.plan.held & self.rules.changeable & (self.flows.through > 0)

    @cached_property
    def fixed_cost(self) -> float:
        """c(O), but for the stock at DCs and zones."""
        network, routes = self.flows.network, self.flows.routes
        cost = operating_cost(network, self.plan.purchases.design)
        parts = (routes.units(network) * parts_holding(network)[routes.plant]).sum()
        return cost.total - cost.holding + float(parts)

    @cached_property
    def point_product(self) -> Ints:
        return demand_points(self.rules.today) % len(self.rules.today.products.ids)

    @cached_property
    def trees(self) -> tuple[Ints, Ints]:
        return independent_trees(self.flows, self.flows.total(self.echelons.stocked) > 0)

    @cached_property
    def units_a_level(self) -> Floats:
        """[main or second, place]: the units of product that 1 of each level stands for."""
        main = np.where(self.rules.in_days & self.free, self.flows.through, 1.0)
        return np.array([main, np.ones(len(main))])

    @cached_property
    def grid(self) -> Floats:
        """[main or second, place]: the steps in which levels are chosen.

        They are as coarse as the spread of demand allows: a step of a tenth of it misses the least
        cost by about 0.1%. Units are whole if demand comes in whole units.
        """
        flows, spread = self.flows, self.formulas.spread
        daily = np.maximum(flows.through, 1e-9)
        counted = flows.network.demand.distribution[flows.zone, flows.product] == "poisson"
        scale = np.minimum(daily / 20, np.where(spread > 0, spread / 10, np.inf))
        fine = np.minimum(10 ** np.floor(np.log10(scale)), 1.0)
        units = np.where(flows.total(~counted[:, None]) > 0, fine, 1.0)
        days = np.select(
            [spread == 0, spread < 0.4 * daily, spread < daily], [0.1, 0.01, 0.05], 0.1
        )
        return np.array([np.where(self.rules.in_days, days, units), units])

    def allowed(self, levels: Floats) -> Floats:
        """[..., main or second, place]: the nearest levels that make a policy within its limits."""
        rules, grid, cycle = self.rules, self.grid, self.formulas.cycle_units
        daily = np.where(self.free, self.flows.through, 1.0)
        batches, two_levels = rules.policy == "r-Q", rules.policy == "s-S"
        main, second = np.moveaxis(np.round(levels / grid) * grid, -2, 0)

        # A reorder point below 0 is reached only if customers wait.
        waits = self.flows.network.demand.backorder_share[self.flows.zone, self.flows.product]
        lowest = np.where(self.flows.mean(waits[:, None]) > 0.999, -np.inf, 0.0)
        days = np.minimum(rules.most_days, _MOST_DAYS)
        most = np.floor(np.where(rules.in_days, days, cycle + days * daily) / grid[0] + 1e-9)
        main = np.clip(main, np.where(batches & ~rules.in_days, lowest, 0.0), most * grid[0])
        few = rules.in_days & (main < _FEWEST_DAYS) & (days >= _FEWEST_DAYS)
        main = np.where(few, (main >= _FEWEST_DAYS / 2) * _FEWEST_DAYS, main)
        top = np.where(rules.in_days, cycle + main * daily, main)
        below_top = np.maximum(np.ceil(top / grid[1] - 1 - 1e-9) * grid[1], lowest)
        second = np.select(
            [batches, two_levels], [np.maximum(second, grid[1]), np.clip(second, lowest, below_top)]
        )
        main = np.where(two_levels & ~rules.in_days, np.maximum(main, second + grid[0]), main)
        return np.where(self.free, np.stack([main, second], axis=-2).round(9), self.plan.levels)

    def days_of_stock(self, levels: Floats) -> Floats:
        """[place]: the main level as days of safety stock, beyond the lead time's demand."""
        in_units = (levels[0] - self.formulas.cycle_units) / np.maximum(self.flows.through, 1e-300)
        return np.where(self.rules.in_days, levels[0], in_units) * self.plan.held

    def play(
        self, years: FixedYears, levels: Floats, tail_weights: Floats | None = None
    ) -> tuple[list[PlayedPlan], float]:
        """Each variant of the levels, and the nominal seconds. Equal variants are played once.

        Args:
            levels: [variant, main or second, place].
            tail_weights: [year]: the bad years to steer by. By default each variant's own.
        """
        distinct = {each.tobytes(): each for each in levels}
        waiting = np.array(list(distinct.values()))
        numbers = len(years.sample.years) * 2 * self.size
        at_once, played, seconds = max(_MOST_NUMBERS // max(numbers, 1), 1), [], 0.0
        for first in range(0, len(waiting), at_once):
            variants = waiting[first : first + at_once]
            costs = years.simulate(self.alternative, self.rules.columns(variants))
            played += self._summed(years, variants, costs, tail_weights)
            seconds += costs.seconds
        by_levels = dict(zip(distinct, played, strict=True))
        return [by_levels[each.tobytes()] for each in levels], seconds

    @cached_property
    def size(self) -> int:
        """Its stocks and demand points together, which the work of playing it grows with."""
        return int((self.flows.total(self.echelons.stocked) > 0).sum()) + len(self.point_product)

    def _summed(
        self, years: FixedYears, levels: Floats, costs: VariantCosts, tail_weights: Floats | None
    ) -> list[PlayedPlan]:
        weights, shares = years.sample.weights, self.flows.shares[costs.places].T
        of_product = self.point_product[:, None] == np.arange(len(self.rules.today.products.ids))
        demanded, played = weights @ costs.demanded @ of_product, []
        for variant, loss in enumerate(costs.net_loss):
            late = np.maximum(costs.demanded - costs.on_time[variant], 0.0)
            yearly_loss, tail = loss.sum(axis=1), tail_weights
            if tail is None:
                tail = years.tail_weights(yearly_loss, widened=True)
            played.append(
                PlayedPlan(
                    plan=replace(self.plan, levels=levels[variant]),
                    years=years,
                    fixed_cost=self.fixed_cost,
                    product=self.point_product,
                    stock_cost=shares @ (weights @ costs.stock_cost[variant]),
                    loss=weights @ loss,
                    tail_loss=tail @ loss,
                    late=weights @ late,
                    yearly_stock_cost=costs.stock_cost[variant].sum(axis=1),
                    yearly_loss=yearly_loss,
                    yearly_late=late @ of_product,
                    demanded=demanded,
                )
            )
        return played


def independent_trees(flows: ProductFlows, stocked: Bools) -> tuple[Ints, Ints]:
    """The tree of each place (NONE unless it is stocked), and that of each point.

    Points that share no stock hardly affect each other, so one run tries a change in every tree.
    With rerouting any stock may help any point, and each product is one tree.
    """
    network, shares = flows.network, flows.shares
    places, points = shares.shape
    if network.assumptions.reroute != "off":
        products = len(network.products.ids)
        of_place, of_point = np.arange(places) % products, demand_points(network) % products
        return np.where(stocked, of_place, NONE), of_point
    place, point = shares.nonzero()
    place, point = place[stocked[place]], point[stocked[place]]
    links = csr_array((np.ones(len(place)), (point, points + place)), (points + places,) * 2)
    tree = connected_components(links, directed=False)[1]
    return np.where(stocked, tree[points:], NONE), tree[:points]
