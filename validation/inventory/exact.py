"""Which exact result covers each chain of stocks, and what a whole design then costs."""

import math
from dataclasses import dataclass

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from validation.inventory import lost_sales, single_stock
from validation.inventory.chains import ChainStock, NoExactResult, StockChain, stock_chains
from validation.inventory.delays import delay_chances
from validation.inventory.demand import StationaryDemand
from validation.inventory.performance import StockPerformance
from validation.inventory.serial import in_series

# Limits on the work, chosen by judgement to keep a design's result within about a second.
_MOST_CHAINS = 500
_MOST_SOURCES = 8  # that can stop one chain
_LONGEST_DELAY = 5_000  # days
_MOST_CONVOLUTIONS = 400
_MOST_POSITIONS = 5_000


@dataclass(frozen=True, kw_only=True)
class ExactInventory:
    """What a design's stocks cost in the long run, in money a year, and its fill rate."""

    basis: str  # the results of theory that it rests on
    holding_cost: float  # of products at DCs and zones, and not of parts or goods in transit
    order_cost: float
    backorder_cost: float
    lost_margin: float
    fill_rate: float

    @property
    def cost_a_day(self) -> float:
        """All four costs, as textbooks state them."""
        costs = self.holding_cost + self.order_cost + self.backorder_cost + self.lost_margin
        return costs / DAYS_A_YEAR


def exact_inventory(network: Network, design: Design) -> ExactInventory:
    """The exact long-run figures of a design under the order model.

    Raises:
        NoExactResult: If theory does not cover all of the design, with the reason.
    """
    chains = stock_chains(network, design)
    if not 0 < len(chains) <= _MOST_CHAINS:
        raise NoExactResult("the design has no stock, or too many to work out")
    bases: dict[str, None] = {}
    holding = orders = backorders = lost = short = 0.0
    for chain in chains:
        basis, found = _solve(chain, work_share=1 / len(chains))
        bases[basis] = None
        for stock, on_hand, placed in zip(chain.stocks, found.on_hand, found.orders, strict=True):
            holding += stock.holding_cost * on_hand
            orders += stock.policy.order_cost * placed * DAYS_A_YEAR
        backorders += chain.backorder_cost * found.backlog * DAYS_A_YEAR
        lost += chain.margin * found.lost * DAYS_A_YEAR
        short += found.short
    return ExactInventory(
        basis=" and ".join(bases),
        holding_cost=holding,
        order_cost=orders,
        backorder_cost=backorders,
        lost_margin=lost,
        fill_rate=1 - short / sum(chain.demand.mean for chain in chains),
    )


def _solve(chain: StockChain, work_share: float) -> tuple[str, StockPerformance]:
    """The name of the result that covers a chain, and what it gives."""
    delays = None
    if len(chain.outages) <= _MOST_SOURCES:
        delays = delay_chances(chain.outages, _LONGEST_DELAY)
    if delays is None:
        raise NoExactResult("outages are too long, or have too many sources, to work out")
    if chain.backorder_share == 0:
        return _with_lost_sales(chain, work_share)
    if chain.backorder_share < 1:
        raise NoExactResult("some customers wait and others do not")
    solve = _one_stock if len(chain.stocks) == 1 else _series
    basis, found = solve(chain, delays, work_share)
    return basis + (" under outages" if chain.outages else ""), found


def _one_stock(
    chain: StockChain, delays: Floats, work_share: float
) -> tuple[str, StockPerformance]:
    (stock,), demand = chain.stocks, chain.demand
    policy, review = stock.policy, stock.policy.review_days
    if review > 1 and demand.period > 1:
        raise NoExactResult("both reviews and the spread of demand have periods of several days")
    terms = len(demand.terms(stock.lead_days + review + len(delays), phase=1))
    if terms > 1:
        _afford(terms * demand.period * (len(delays) + review), _MOST_CONVOLUTIONS * work_share)

    level = _level(stock, demand, sells=True)
    if policy.policy == "base-stock":
        basis, positions = "base stock", single_stock.base_stock(level, demand, review)
    elif policy.policy == "s-S":
        if demand.family != "poisson":
            raise NoExactResult("the s-S policy is worked out only for Poisson demand")
        _afford(level - policy.reorder_point, _MOST_POSITIONS)
        basis = "an (s, S) policy"
        positions = single_stock.order_up_to(policy.reorder_point, level, demand, review)
    else:
        point = level if math.isnan(policy.reorder_point) else policy.reorder_point
        if demand.family == "steady":
            raise NoExactResult("batches under steady demand depend on where the cycle starts")
        if demand.family == "poisson":
            point, _ = _whole(point), _whole(policy.order_quantity)
            _afford(policy.order_quantity, _MOST_POSITIONS)
        basis = "an (r, Q) policy"
        positions = single_stock.fixed_batches(point, policy.order_quantity, demand)
    return basis, single_stock.with_backorders(positions, demand, stock.lead_days, review, delays)


def _series(chain: StockChain, delays: Floats, work_share: float) -> tuple[str, StockPerformance]:
    demand, stocks = chain.demand, chain.stocks
    _require_daily_base_stock(chain, "stocks in series")
    if demand.family == "steady" or demand.period > 1:
        raise NoExactResult("stocks in series are worked out only for demand drawn every day")
    _afford(len(demand.terms(1)) * (len(delays) + len(stocks)), _MOST_CONVOLUTIONS * work_share)
    levels = [_level(stock, demand, sells=stock is stocks[-1]) for stock in stocks]
    if demand.family == "poisson":
        levels = [*map(_whole, levels)]
    found = in_series(levels, [stock.lead_days for stock in stocks], demand, delays)
    return "base stocks in series", found


def _with_lost_sales(chain: StockChain, work_share: float) -> tuple[str, StockPerformance]:
    _require_daily_base_stock(chain, "lost sales")
    if len(chain.stocks) > 1 or chain.outages:
        raise NoExactResult("lost sales are worked out only for one stock, with no outages")
    (stock,), demand = chain.stocks, chain.demand
    level = _level(stock, demand, sells=True)
    if not stock.lead_days:
        _afford((len(demand.terms(1)) - 1) * demand.period, _MOST_CONVOLUTIONS * work_share)
        return "the newsvendor", lost_sales.newsvendor(level, demand)
    if demand.family != "poisson":
        raise NoExactResult("lost sales with a lead time are worked out only for Poisson demand")
    _afford(lost_sales.moves(_whole(level), stock.lead_days), lost_sales.MOST_MOVES * work_share)
    if (found := lost_sales.with_lost_sales(_whole(level), demand, stock.lead_days)) is None:
        raise NoExactResult("the Markov chain of lost sales settles too slowly")
    return "base stock with lost sales", found


def _level(stock: ChainStock, demand: StationaryDemand, *, sells: bool) -> float:
    """The level as stated, or else the forecast of c + L + R − 1 days, and one more to sell."""
    policy = stock.policy
    if not math.isnan(policy.level):
        return policy.level
    return demand.mean * (policy.safety_days + stock.lead_days + policy.review_days - 1 + sells)


def _require_daily_base_stock(chain: StockChain, what: str) -> None:
    if any((s.policy.policy, s.policy.review_days) != ("base-stock", 1) for s in chain.stocks):
        raise NoExactResult(f"{what} are worked out only for base stock, reviewed daily")


def _whole(units: float) -> int:
    if abs(units - round(units)) > 1e-9:
        raise NoExactResult("Poisson demand meets a level or a batch that is not a whole number")
    return round(units)


def _afford(work: float, most: float) -> None:
    if work > most:
        raise NoExactResult("the exact result would take too long to work out")
