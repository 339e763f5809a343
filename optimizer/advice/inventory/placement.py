"""Where to hold stock: starting and stopping it, a layer of sites at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.advice.inventory.directions import disjoint_layers
from optimizer.advice.inventory.flows import ProductFlows, sums_by
from optimizer.advice.inventory.plan import StockPlan
from optimizer.advice.inventory.played import PlayedPlan
from optimizer.advice.inventory.prices import ShadowPrices
from optimizer.advice.inventory.workbench import StockWorkbench
from optimizer.model.arrays import NONE, Bools, Ints

#: A mix is tried if it may gain this share of the costs that stock can change. Smaller gains are
#: mostly accidents of the years for screening. Chosen by judgement.
_WORTH_MIXING = 0.01


def place_stock(bench: StockWorkbench, best: PlayedPlan, prices: ShadowPrices) -> PlayedPlan:
    """Try each layer with stock and without. Each tree keeps what is better for it."""
    tried = {best.plan.held.tobytes()}

    def is_new(plan: StockPlan) -> bool:
        known = plan.held.tobytes() in tried
        tried.add(plan.held.tobytes())
        return not known and not bench.clock.expired()

    def tuned(plan: StockPlan) -> PlayedPlan:
        return bench.tune(plan, prices, bench.starts(plan, prices, None))

    for start, stop, judged_by in _changes(bench, bench.system(best.plan).flows):
        plan = bench.with_sellers(replace(best.plan, held=(best.plan.held | start) & ~stop))
        if not is_new(plan):
            continue
        before, trial = best, tuned(plan)
        best = _better_trees(bench, before, trial, prices)
        tried.add(best.plan.held.tobytes())

        # Within a tree, the change may pay at some sites of the layer and not at others.
        judged, change = judged_by != NONE, trial.by_point(prices) - before.by_point(prices)
        dearer = sums_by(judged_by[judged], change[judged], len(plan.held))
        some = bench.with_sellers(trial.plan.with_stock_of(before.plan, dearer > 0))
        hoped = before.value(prices) + dearer[dearer < 0].sum()
        if best.value(prices) - hoped > _WORTH_MIXING * best.variable_cost and is_new(some):
            best = _better_trees(bench, best, tuned(some), prices)
    return best


def without_idle_changes(bench: StockWorkbench, plan: StockPlan, prices: ShadowPrices) -> StockPlan:
    """With today's stock in the trees where the years for checking show no gain from a change."""
    rules = bench.rules
    kept = replace(plan, held=rules.held, levels=rules.levels)
    # Stock above a site's max_stock_days has to come down, whatever that costs.
    too_much = bench.above_limit(kept)
    of_place = bench.trees(kept, plan)[0]
    new, old = bench.check(plan, kept)
    changing = _clearly_better(bench, new, old, prices)
    return kept.with_stock_of(plan, changing | np.isin(of_place, of_place[too_much]))


def without_empty_stocks(bench: StockWorkbench, plan: StockPlan) -> StockPlan:
    """The same plan with no row for a new stock of 0 days where the site would keep one anyway."""
    system, new = bench.system(plan), plan.held & ~bench.rules.held & (plan.levels[0] == 0)
    flows, stops = system.flows, np.arange(system.flows.places.shape[1])
    sells = flows.selling_stop(plan.held & ~new)[:, None] == stops
    only_sells = flows.total(~(sells & system.echelons.sells)) == 0
    passes_at_once = ~bench.rules.is_zone & (flows.total(system.echelons.lead_days) == 0)
    from_plants = flows.total(system.echelons.feeder_stop != NONE) == 0
    made_to_order = passes_at_once & from_plants & (flows.total(system.echelons.sells) == 0)
    return replace(plan, held=plan.held & ~(new & (only_sells | made_to_order)))


def _changes(bench: StockWorkbench, flows: ProductFlows) -> Iterator[tuple[Bools, Bools, Ints]]:
    """The places that start and those that stop, and for each point its place in the layer.

    Stock that stops in one layer needs somewhere to go, so the next layer then starts.
    """
    rules = bench.rules
    may_hold = rules.changeable & (flows.through > 0) & (rules.held | (rules.most_days > 0))
    layers = list(disjoint_layers(rules, flows, may_hold))
    stoppable, nowhere = rules.stoppable(flows), np.zeros(len(rules.held), dtype=bool)
    for number, (layer, judged_by) in enumerate(layers):
        yield layer, nowhere, judged_by
        if (layer & stoppable).any():
            beside = layers[abs(number - 1)][0] if len(layers) > 1 else nowhere
            affected = np.asarray(flows.at_stops(layer & stoppable).any(axis=1, keepdims=True))
            takes_over = flows.total(affected) > 0
            yield beside & takes_over, layer & stoppable, judged_by


def _better_trees(
    bench: StockWorkbench, old: PlayedPlan, new: PlayedPlan, prices: ShadowPrices
) -> PlayedPlan:
    """The old plan, with the new one's stock in the trees where that is clearly better."""
    plan = old.plan.with_stock_of(new.plan, _clearly_better(bench, new, old, prices))
    known = {each.plan.key: each for each in (old, new)}
    merged = known.get(plan.key) or bench.played(plan)
    return min(old, merged, key=lambda each: each.value(prices))


def _clearly_better(
    bench: StockWorkbench, new: PlayedPlan, old: PlayedPlan, prices: ShadowPrices
) -> Bools:
    """[place]: whether the new plan gains enough in its tree to be worth a change."""
    of_place, of_point = bench.trees(old.plan, new.plan)
    count = max(of_place.max(), of_point.max()) + 1
    was, now = (np.bincount(of_point, each.by_point(prices), count) for each in (old, new))
    return np.append(now < was * (1 - bench.effort.least_gain), False)[of_place]
