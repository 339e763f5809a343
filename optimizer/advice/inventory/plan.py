"""A plan under the order model: what is bought, where stock is held, and at what levels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optimizer.advice.inventory.flows import ProductFlows, locate
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import ALL, Bools, Floats, Ints
from optimizer.model.changes import assume, with_stock
from optimizer.model.design import Design
from optimizer.model.holding import holding_prices
from optimizer.model.network import Network
from optimizer.model.stock import STOCK_KINDS, StockPolicy, StockRow


@dataclass(frozen=True, eq=False)
class StockPlan:
    """Purchases and stock. Every array is by place, as `flows` numbers them.

    A policy has at most two levels. The *main* one is the one that safety days can stand for: the
    level of `base-stock` and `s-S`, or the reorder point of `r-Q`. It is in days or in units, as
    the stock is today. The *second* is the reorder point of `s-S`, or the batch of `r-Q`.
    """

    #: All but the stock at DCs and zones, whose `days` it leaves as they are today.
    purchases: ProtectionPlan
    held: Bools
    levels: Floats  # [main or second, place]; 0 where unused

    @cached_property
    def key(self) -> tuple[object, ...]:
        return self.purchases.key, self.held.tobytes(), (self.levels * self.held + 0.0).tobytes()

    def with_stock_of(self, other: "StockPlan", places: Bools) -> "StockPlan":
        """With the other's stock at these places."""
        held = np.where(places, other.held, self.held)
        return replace(self, held=held, levels=np.where(places, other.levels, self.levels))

    def differs_from(self, other: "StockPlan") -> Bools:
        """[place]"""
        return (self.held != other.held) | (self.held & (self.levels != other.levels).any(axis=0))


@dataclass(frozen=True, eq=False)
class StockRules:
    """[place]: today's policies, and what a plan may do with them.

    A plan keeps each policy's kind, unit, review period and order cost. New stock is a daily
    base-stock in days.
    """

    today: Network
    held: Bools
    levels: Floats
    policy: NDArray[np.str_]
    in_days: Bools
    review_days: Ints
    order_cost: Floats
    holding_cost: Floats  # money a unit and year; 0 where none is given
    most_days: Floats  # of safety stock
    changeable: Bools
    unpriced: Bools  # left alone because it would cost nothing, and has no limit

    @classmethod
    def of(cls, network: Network, stock_at: str = "both") -> "StockRules":
        """`stock_at` says where stock may change, as `protect` takes it."""
        products, tables = len(network.products.ids), (network.dcs, network.zones)

        def column(name: str) -> np.ndarray:
            policies = map(network.stock_policies, STOCK_KINDS)
            return np.concatenate([getattr(each, name).ravel() for each in policies])

        held, policy, days = column("held"), column("policy"), column("safety_days")
        in_days, batches = ~np.isnan(days), policy == "r-Q"
        main = np.where(batches, column("reorder_point"), column("level"))
        second = np.where(batches, column("order_quantity"), column("reorder_point"))
        price = np.concatenate([holding_prices(network, sites).ravel() for sites in tables])
        most_days = np.repeat(np.concatenate([sites.max_stock_days for sites in tables]), products)
        asked = np.repeat(
            [stock_at in ("both", name) for name in ("dcs", "zones")],
            [len(sites.ids) * products for sites in tables],
        )
        priced = (price > 0) | ((price == 0) & np.isfinite(most_days))
        return cls(
            today=network,
            held=held,
            levels=np.nan_to_num([np.where(in_days, days, main), second]),
            policy=policy,
            in_days=in_days,
            review_days=column("review_days"),
            order_cost=column("order_cost"),
            holding_cost=np.nan_to_num(price),
            most_days=most_days,
            changeable=asked & priced,
            unpriced=asked & ~priced,
        )

    @cached_property
    def is_zone(self) -> Bools:
        return np.arange(len(self.held)) >= len(self.today.dcs.ids) * len(self.today.products.ids)

    @cached_property
    def product(self) -> Ints:
        return np.arange(len(self.held)) % len(self.today.products.ids)

    def as_today(self, design: Design) -> StockPlan:
        return StockPlan(ProtectionPlan.today(self.today, design), self.held, self.levels)

    def stoppable(self, flows: ProductFlows) -> Bools:
        """Whether a plan may stop the stock.

        Only a plain cover in days is stopped. Levels in units, batches and review periods say how
        a site works, and would go with it. A zone's stock also stays if its customers would then
        wait for the last leg for longer than `promise_days`, or at all if there is no promise:
        the model puts no price on that wait.
        """
        plain = self.in_days & (self.policy == "base-stock") & (self.review_days == 1)
        slow = flows.total(flows.lead_days > (self.today.assumptions.promise_days or 0)) > 0
        return self.changeable & plain & (self.order_cost == 0) & ~(self.is_zone & slow)

    def columns(self, levels: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """[..., place]: safety_days, level, reorder_point and order_quantity; NaN where unused."""
        main, second, batches = levels[..., 0, :], levels[..., 1, :], self.policy == "r-Q"
        units = np.where(self.in_days, np.nan, main)
        return (
            np.where(self.in_days, main, np.nan),
            np.where(batches, np.nan, units),
            np.where(batches, units, np.where(self.policy == "s-S", second, np.nan)),
            np.where(batches, second, np.nan),
        )

    def policies(self, plan: StockPlan, places: Ints) -> list[StockPolicy]:
        """The plan's policy at each of these places, whether or not it holds stock there."""
        columns = (self.policy, *self.columns(plan.levels), self.review_days, self.order_cost)
        rows = zip(*(column[places].tolist() for column in columns), strict=True)
        return [StockPolicy(*row) for row in rows]

    def alternative(self, plan: StockPlan, name: str = "plan") -> Alternative:
        """The plan as a network and a design. A site that changes gets a row for each product."""
        network, design = plan.purchases.applied(self.today), plan.purchases.design
        products, dcs = len(network.products.ids), len(network.dcs.ids)
        differs = plan.differs_from(self.as_today(design))
        changed = np.asarray(differs.reshape(-1, products).any(axis=1))
        if changed.any():
            places = np.flatnonzero(plan.held & np.repeat(changed, products))
            rows = [
                row
                for row in network.stock.rows()
                if not changed[row.site + dcs * (row.kind == "zone")]
            ]
            for place, policy in zip(places.tolist(), self.policies(plan, places), strict=True):
                rows.append(StockRow(*locate(network, place), policy))
            rows.sort(key=lambda row: (row.kind, row.site, row.product != ALL, row.product))
            days = np.where(changed, 0.0, [*network.dcs.stock_days, *network.zones.stock_days])
            network = replace(
                assume(network, {"stock_days": None}) if changed[dcs:].any() else network,
                dcs=replace(network.dcs, stock_days=days[:dcs]),
                zones=replace(network.zones, stock_days=days[dcs:]),
            )
            network = with_stock(network, rows)
        if network.model != "orders":  # the stock table was all that asked for it
            network = assume(network, {"model": "orders"})
        return Alternative(name, network, design.renamed(name))
