"""Textbook formulas for stock. They only propose: the simulator judges what they give.

They cover one stock at a time, with normal demand, a feeder that never runs out, outages that do
not overlap, and no rerouting, seasons or limits on capacity. None is exact in general.

- Against noise, the newsvendor holds z·σ, where Φ(z) = u / (u + h). Here σ is the spread of demand
  over the lead time and the review period, h the cost of holding a unit for a day, and u that of
  being a unit short for a day. The variances of zones add, so pooled stock grows as a square root.
- Against outages, it holds the c days that minimise h·c + Σ q·P(age > c)·p over the sources
  upstream, each down for a share q of the time, where p is the cost of a unit that is late.
- Batches are the economic order quantity, √(2·K·d / h), widened for backorders.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from optimizer.advice.inventory.flows import Echelons, ProductFlows
from optimizer.advice.inventory.plan import StockRules
from optimizer.advice.inventory.prices import ShadowPrices
from optimizer.loss.exposure import SourceExposure
from optimizer.model.arrays import NONE, Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from optimizer.model.routes import Routes

#: The days of cover against outages that are tried. Steps of about 40% miss the least cost by a
#: few percent, which the search in the simulator makes up.
COVER_DAYS = np.array([0, 1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 120, 180, 365.0])
_EXTREME_Z = 4.0  # beyond it the normal law says little about real demand


def demand_variance(flows: ProductFlows, days: Floats) -> Floats:
    """[flow, stop]: of the flow's demand over so many days.

    A multiplier lasts for a period of k days, so two days share one with a chance of 1 − gap / k.
    """
    demand, at = flows.network.demand, (flows.zone[:, None], flows.product[:, None])
    daily, period = flows.daily[:, None], demand.cv_days[at]
    within = np.minimum(days, period)
    pairs = within * days - (within**3 - within) / (3 * period)
    share = daily * DAYS_A_YEAR / flows.network.zones.demand[at]
    counted = (demand.distribution[at] == "poisson") * daily * share * days
    return counted + (demand.cv[at] * daily) ** 2 * np.maximum(pairs, 0.0)


def shortage_costs(flows: ProductFlows, prices: ShadowPrices) -> tuple[Floats, Floats]:
    """[flow]: what a unit that is not served on the day costs at once, and for each day after."""
    network, at = flows.network, (flows.zone, flows.product)
    waits, late = network.demand.backorder_share[at], prices.late_by_product(network)
    weight = 1 + prices.tail
    at_once = weight * (1 - waits) * network.products.margin[flows.product] + late[flows.product]
    return at_once / prices.money, weight * waits * network.demand.backorder_cost[at] / prices.money


def safety_factor(holding: Floats, underage: Floats) -> Floats:
    """The newsvendor's z, for these costs of a unit and day."""
    ratio = underage / np.maximum(underage + holding, 1e-300)
    return np.clip(ndtri(np.clip(ratio, 1e-9, 1 - 1e-9)), -_EXTREME_Z, _EXTREME_Z)


def newsvendor_cost(holding: Floats, underage: Floats) -> Floats:
    """The least cost a day for each unit of σ, with a safety stock that is not negative."""
    z = np.maximum(safety_factor(holding, underage), 0.0)
    return (holding + underage) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True, eq=False)
class OutageShortage:
    """What outages leave unserved on some routes, behind each of `COVER_DAYS`.

    Both arrays are [route, stop, cover], for the sources between that stop and the one before,
    the latter site included. So stock at a stop covers its own entry, and those before it.
    """

    late: Floats  # the share of demand
    waiting: Floats  # the days waited for each unit of demand, if everybody waits

    @classmethod
    def of(cls, network: Network, routes: Routes) -> "OutageShortage":
        # With a day of stock at each DC and none at the zones, the days in reach count the DCs
        # that are downstream of a source.
        marked = replace(
            network,
            dcs=replace(network.dcs, stock_days=np.ones(len(network.dcs.ids))),
            zones=replace(network.zones, stock_days=np.zeros(len(network.zones.ids))),
        )
        exposure, last = SourceExposure.of_routes(marked, routes), routes.dcs.shape[1]
        stop = last - np.minimum(exposure.stock_days, (routes.dcs != NONE).sum(axis=1)[:, None])
        at_stop = stop.astype(int)[:, :, None] == np.arange(last + 1)
        cut, mean_days = exposure.share * exposure.severity, exposure.mean_days
        # What is left of an outage is taken to be its mean length, as for exponential ones.
        days_left = np.where(np.isnan(mean_days), DAYS_A_YEAR / 2, mean_days)
        short = np.stack([cut * exposure.older_than(c / exposure.severity) for c in COVER_DAYS], -1)
        by_stop = np.swapaxes(at_stop, 1, 2).astype(float)
        return cls(by_stop @ short, by_stop @ (short * days_left[..., None]))

    def cost(self, flows: ProductFlows, prices: ShadowPrices) -> Floats:
        """[flow, stop, cover]: money for each unit of demand."""
        at_once, daily = (cost[:, None, None] for cost in shortage_costs(flows, prices))
        return at_once * self.late[flows.route] + daily * self.waiting[flows.route]


@dataclass(frozen=True, eq=False)
class StockFormulas:
    """The formulas at every place of one design, with the stocks placed in one way."""

    rules: StockRules
    echelons: Echelons
    outages: OutageShortage

    @cached_property
    def cycle_days(self) -> Floats:
        return self.echelons.cycle_days(self.rules.review_days)

    @cached_property
    def cycle_units(self) -> Floats:
        """[place]: the level that stands for no safety stock."""
        return self.cycle_days * self.echelons.flows.through

    @cached_property
    def spread(self) -> Floats:
        """[place]: the standard deviation of demand over `cycle_days`."""
        flows = self.echelons.flows
        return np.sqrt(flows.total(demand_variance(flows, flows.at_stops(self.cycle_days))))

    def underage(self, prices: ShadowPrices) -> Floats:
        """[place]: the cost of being a unit short for a day.

        A shortage lasts until goods arrive, and a unit is late only once. Dividing that cost by
        the root of the cycle is a rule of thumb, which fits Zipkin's lost-sales example.
        """
        flows = self.echelons.flows
        at_once, daily = (flows.mean(cost[:, None]) for cost in shortage_costs(flows, prices))
        return daily + at_once / np.sqrt(np.maximum(self.cycle_days, 1.0))

    def cover_days(self, prices: ShadowPrices, *, at_sellers: bool) -> Floats:
        """[place]: the best cover against outages.

        Each stock covers the sources back to its feeder, or with `at_sellers` the stocks that sell
        cover all of them.
        """
        echelons, flows = self.echelons, self.echelons.flows
        upstream = np.cumsum(self.outages.cost(flows, prices), axis=1)
        if at_sellers:
            own = upstream * echelons.sells[..., None]
        else:
            feeder = echelons.feeder_stop[..., None]
            own = upstream - (feeder != NONE) * np.take_along_axis(upstream, feeder, axis=1)
        costs = np.column_stack([flows.mean(own[..., cover]) for cover in range(len(COVER_DAYS))])
        costs += self.rules.holding_cost[:, None] * COVER_DAYS / DAYS_A_YEAR
        return COVER_DAYS[np.argmin(costs, axis=1)]

    def levels(self, safety: Floats, underage: Floats) -> Floats:
        """[main or second, place]: each policy with this many units of safety stock."""
        rules, daily = self.rules, self.echelons.flows.through
        holding = np.maximum(rules.holding_cost / DAYS_A_YEAR, 1e-12)
        backordered = np.minimum(holding / (holding + underage), 0.5)
        batch = np.sqrt(2 * rules.order_cost * daily / holding / (1 - backordered))
        batch = np.clip(batch, daily * rules.review_days, daily * DAYS_A_YEAR)
        # A large batch is itself a buffer, for most of its cycle.
        buffered = np.minimum(
            backordered * batch + batch / (batch + 2 * self.spread + 1e-300) * self.spread, batch
        )
        point = self.cycle_units + safety - buffered
        top = point + batch - daily * rules.review_days / 2
        kinds = [rules.policy == "s-S", rules.policy == "r-Q"]
        main = np.select(kinds, [top, point], self.cycle_units + safety)
        days = (main - self.cycle_units) / np.maximum(daily, 1e-300)
        return np.array([np.where(rules.in_days, days, main), np.select(kinds, [point, batch])])

    def proposals(self, prices: ShadowPrices) -> Floats:
        """[proposal, main or second, place]: levels to start a search from.

        The first three hold cover against outages where it is needed first, at the stocks that
        sell, or not at all. In the last, stocks that sell nothing hold as little as they can.
        """
        flows, underage = self.echelons.flows, self.underage(prices)
        sells = flows.mean(self.echelons.sells)
        noise = self.spread * safety_factor(self.rules.holding_cost / DAYS_A_YEAR, underage)
        # A feeder's shortage reaches customers only if their own stock runs out too.
        usual = noise * np.where(sells > 0, 1.0, 0.3)
        spread_out, at_sellers = (
            self.cover_days(prices, at_sellers=each) * flows.through for each in (False, True)
        )
        lean = np.where(sells > 0, 1.2 * noise, -self.spread)

        def both(against_noise: Floats, cover: Floats) -> Floats:
            """Noise and outages seldom strike together, so their stocks add as variances do."""
            return np.hypot(np.maximum(against_noise, 0), cover) + np.minimum(against_noise, 0)

        safety = (both(usual, spread_out), both(usual, at_sellers), usual, both(lean, at_sellers))
        return np.array([self.levels(each, underage) for each in safety])

    def yearly_cost(self, prices: ShadowPrices) -> float:
        """Holding, orders and losses, with the best stock by these formulas."""
        rules, echelons, flows = self.rules, self.echelons, self.echelons.flows
        holding, stocked = rules.holding_cost / DAYS_A_YEAR, flows.total(echelons.stocked) > 0
        sells = flows.mean(echelons.sells)
        noise = newsvendor_cost(holding, self.underage(prices)) * self.spread
        batches = np.sqrt(2 * rules.order_cost * flows.through * holding)
        reviews = holding * flows.through * (rules.review_days - 1) / 2
        a_day = np.where(sells > 0, 1.0, 0.5) * noise + np.maximum(batches, reviews)

        today = np.where(rules.in_days, rules.levels[0] * rules.held, 0.0)
        cover = self.cover_days(prices, at_sellers=False)
        cover = np.where(rules.changeable, np.minimum(cover, rules.most_days), today) * stocked
        in_reach = np.cumsum(flows.at_stops(cover)[:, ::-1], axis=1)[:, ::-1]
        column = np.searchsorted(COVER_DAYS, in_reach, side="right")[..., None] - 1
        lost = np.take_along_axis(self.outages.cost(flows, prices), column, axis=2).sum(axis=(1, 2))
        a_day = a_day * stocked + holding * cover * flows.through
        return float(DAYS_A_YEAR * (a_day.sum() + lost @ flows.daily))
