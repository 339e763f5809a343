"""The steps of `protect` under the order model: search on fixed draws, report from fresh years."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from optimizer.advice.inventory.effort import FULL
from optimizer.advice.inventory.plan import StockRules
from optimizer.advice.inventory.prices import PlanLimits
from optimizer.advice.inventory.search import InventorySearch
from optimizer.advice.protection.offer import Offer
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.progress import STOPS
from optimizer.solvers.shared.clock import Clock
from scsim.commands.designs import Chosen
from scsim.commands.protect.orders import tables
from scsim.commands.protect.orders.account import account_for
from scsim.commands.protect.orders.planning import StockPlanning
from scsim.commands.protect.orders.result import StockProtectResult
from scsim.commands.recommend.orders.draws import workbench_for
from scsim.commands.recommend.orders.judge import StockJudge
from scsim.comparison.comparer import Comparer
from scsim.interrupts import CutShort


def protect_orders(
    network: Network,
    comparer: Comparer,
    clock: Clock,
    *,
    options: Mapping[str, Any],
    todays: Chosen,
    from_memory: bool,
) -> StockProtectResult:
    """`protect`, once today's design is known. `options` are its checked arguments."""
    search = _search(network, todays.designs[0], options["stock_at"], comparer, clock)
    limits = PlanLimits(options["min_fill_rate"], options["max_cvar"], options["budget"])
    planning, judge = StockPlanning(search, limits), StockJudge(comparer, search.bench.rules)
    try:
        planning.plan()
        return account_for(planning, judge, options, todays, from_memory)
    except STOPS:
        brief = account_for(planning, judge, options, todays, from_memory, cut_short=True)
        raise CutShort(brief) from None


def first_stock_actions(
    network: Network, design: Design, limits: PlanLimits, clock: Clock
) -> pd.DataFrame | None:
    """`first_actions` under the order model: the search alone, with no curves and no fresh years.

    The network's stock already suits the design. Setting it again in other years would only fit
    their luck, so the list is empty unless something is bought.
    """
    if not (Offer.of(network) or StockRules.of(network).changeable.any()):
        return None
    search = _search(network, design, "both", Comparer(), clock)
    planning = StockPlanning(search, limits)
    if search.purchases.neighbours(search.today.purchases):
        planning.plan(curves=False)
    if planning.after.purchases.key == search.today.purchases.key:
        planning.chosen = search.today
    table = tables.action_table(planning, planning.after, planning.actions(planning.after))
    table = table.drop(columns="cvar_avoided")
    before, after = search.bench.check(search.today, planning.after)
    table.attrs["saving"] = before.total_cost - after.total_cost
    table.attrs["spending"] = after.operating_cost - before.operating_cost
    table.attrs |= tables.first_step(table)
    return table


def _search(
    network: Network,
    design: Design,
    stock_at: str,
    comparer: Comparer,
    clock: Clock,
) -> InventorySearch:
    design = design.on(network)
    bench = workbench_for(StockRules.of(network, stock_at), [design], comparer, FULL, clock)
    return InventorySearch(bench, design, Offer.of(network, stock_at))
