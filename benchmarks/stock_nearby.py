"""Races a plan against nearby ones in plain fresh years. It uses none of the search's own code."""

from collections.abc import Iterator

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import NONE, Floats
from scsim.simulation.orders import FixedDraws, StockLevels, lay_out
from scsim.simulation.orders.structure import SupplyLayout
from scsim.simulation.outages.history import OutageHistory

_RACE, _FINAL = 7, 8  # streams that no search or report uses


def excess_over_nearby(plan: Alternative, years: int) -> float:
    """The share of holding, order and loss costs that the best nearby plan saves; at least 0.

    Each independent tree picks its own best in one history, and the result is judged in another.
    """
    layout = lay_out(plan.network, plan.design)
    variants = np.array([np.array(layout.levels), *_nearby(layout)])
    best = _costs_by_tree(plan, layout, variants, OutageHistory(years, 0, _RACE)).argmin(axis=0)
    rival = np.take_along_axis(variants, best[layout.stocks.tree][None, None], axis=0)[0]
    history = OutageHistory(4 * years, 0, _FINAL)
    ours, theirs = _costs_by_tree(plan, layout, np.array([variants[0], rival]), history).sum(axis=1)
    return max(1 - theirs / ours, 0.0)


def _nearby(layout: SupplyLayout) -> Iterator[Floats]:
    """More or less of one stock or of all, other batches, and stock moved between two echelons.

    Steps are a third of a day's demand, and one, three and eight days'.
    """
    stocks, links = layout.stocks, layout.links
    rank = np.array([np.sum(stocks.tree[:n] == tree) for n, tree in enumerate(stocks.tree)])
    for days in (-8, -3, -1, -0.3, 0.3, 1, 3, 8):
        step = days * stocks.daily_flow
        yield _moved(layout, step, 0 * step)
        for chosen in rank == np.arange(rank.max() + 1)[:, None]:
            yield _moved(layout, step * chosen, 0 * step)
            if abs(days) in (1, 3) and (stocks.policy[chosen] != "base-stock").any():
                yield _moved(layout, 0 * step, step * chosen)
            fed = links.stock[(links.feeder != NONE) & chosen[links.feeder]]
            if fed.size:
                yield _moved(
                    layout, step * chosen - step * np.isin(range(len(step)), fed), 0 * step
                )


def _moved(layout: SupplyLayout, more: Floats, batch: Floats) -> Floats:
    days, level, point, quantity = layout.levels
    if (layout.demands.distribution == "poisson").all():
        more, batch = np.round(more), np.round(batch)
    point = np.maximum(point + more, np.minimum(point, 0))
    level = np.where(np.isnan(point), level + more, np.maximum(level + more + batch, point + 1))
    days = np.maximum(days + more / layout.stocks.daily_flow, 0)
    return np.array([days, np.maximum(level, 0), point, np.maximum(quantity + batch, 1)])


def _costs_by_tree(
    plan: Alternative, layout: SupplyLayout, variants: Floats, history: OutageHistory
) -> Floats:
    """[variant, tree]"""
    draws, trees, found = FixedDraws(history), layout.demands.tree.max() + 1, []
    for few in np.array_split(variants, -(-len(variants) // 8)):
        played = draws.play(plan, StockLevels(*few.swapaxes(0, 1)))
        held, lost = (played.holding_cost + played.order_cost).mean(1), played.net_loss.mean(1)
        found += [
            np.bincount(layout.stocks.tree, own, trees)
            + np.bincount(layout.demands.tree, its, trees)
            for own, its in zip(held, lost, strict=True)
        ]
    return np.array(found)
