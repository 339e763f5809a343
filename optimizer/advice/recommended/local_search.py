"""Add-drop-swap local search over layouts, which also resizes sites and moves zones.

The coefficients of the Benders cut (`backup_value`) rank the neighbours, so that only the most
promising are costed by the formula. It takes the best of the first few that improve.
"""

from collections import defaultdict

import numpy as np

from optimizer.advice.recommended.backup_value import BackupValue
from optimizer.advice.recommended.costing import Costing
from optimizer.advice.recommended.layouts import SiteLayout, SiteLayouts
from optimizer.advice.recommended.tuning import SEARCH
from optimizer.loss.detours import DetourTable
from optimizer.loss.exposure import chain_keys
from optimizer.loss.rerouting import losses_with_detours
from optimizer.loss.situations import Situations
from optimizer.model.arrays import NONE, Floats
from optimizer.model.design import Design
from optimizer.model.operating import operating_cost, route_operating_cost
from optimizer.model.routes import Routes

_BETTER = 1 - 1e-10


def descend(costing: Costing, value: BackupValue, layout: SiteLayout) -> None:
    """Go from a layout to better neighbours until none is found. They are left in `costing`."""
    layouts = costing.layouts
    for _ in range(SEARCH.most_steps):
        size = len(layouts.units) * layouts.usable(layout.on).sum() + SEARCH.overhead
        tried = _neighbours(layouts, value, layout)[
            : max(SEARCH.fewest_tried, SEARCH.effort_a_step // size)
        ]
        tried = [*layouts.resized(layout), *tried]
        better = _better_of(costing, tried, costing.cost(layout) * _BETTER)
        if better is None:
            return
        layout = better


def _better_of(costing: Costing, tried: list[SiteLayout], cost: float) -> SiteLayout | None:
    """The best of the first few that cost less; the later ones are looked at only if none does."""
    solved = 0
    for start in range(0, len(tried), SEARCH.fewest_tried // 2):
        best = None
        for layout in tried[start : start + SEARCH.fewest_tried // 2]:
            if costing.clock.expired():
                return best
            if costing.floor(layout).cost < cost and solved < SEARCH.most_solved:
                solved += costing.limited and layout not in costing.solved
                if costing.cost(layout) < cost:
                    best, cost = layout, costing.cost(layout) * _BETTER
        if best is not None:
            return best
    return None


def _neighbours(layouts: SiteLayouts, value: BackupValue, layout: SiteLayout) -> list[SiteLayout]:
    """The layouts with a site less, a chain more or both, the most promising first."""
    changed: dict[SiteLayout, float] = {}
    sites = layouts.open_sites(layout.on).tolist()
    for base in dict.fromkeys([layout, *(layouts.without(layout, site) for site in sites)]):
        cost, saved = value.of(layouts.usable(base.on))
        changed[base] = cost.sum() + layouts.fixed(base.on)
        for chain, total in _best_additions(layouts, base, saved):
            added = layouts.with_chain(base, chain)
            estimate = changed[base] + total
            changed[added] = min(changed.get(added, np.inf), estimate)
    ranked = sorted(changed, key=changed.__getitem__)
    return [each for each in ranked if each != layout and layouts.allows(each)]


def _best_additions(
    layouts: SiteLayouts, base: SiteLayout, saved: Floats
) -> list[tuple[int, float]]:
    """A chain for each promising set of switches to turn on, and the change in cost."""
    by_switches, fed = defaultdict(list), set(map(layouts.feeds, base.on)) - {NONE}
    for chain, needs in enumerate(layouts.needs):
        missing = needs - base.on
        if missing and fed.isdisjoint(map(layouts.feeds, missing)):
            by_switches[missing].append(chain)
    changes = [
        (chains[0], layouts.fixed(missing) - saved[:, chains].max(axis=1).sum())
        for missing, chains in by_switches.items()
    ]
    return sorted(changes, key=lambda change: change[1])[: 2 * SEARCH.fewest_tried]


def move_zones(costing: Costing, layout: SiteLayout) -> None:
    """Try zones on other chains, where the capacity that this frees for detours repays it."""
    for _ in range(SEARCH.most_zones_moved):
        if not _move_a_zone(costing, layout):
            return


def _move_a_zone(costing: Costing, layout: SiteLayout) -> bool:
    network, costed = costing.network, costing.found[layout]
    (chains, operating), routes = costing.choices(layout), costed.design.routes
    if operating.size > SEARCH.effort_a_step // SEARCH.moves_tried:
        return False
    zones, starts = np.unique(costing.layouts.zone, return_index=True)
    zone, chain = np.nonzero(np.isfinite(np.add.reduceat(operating, starts)))
    moved = Routes.of(zones[zone], chains.plant[chain], chains.dcs[chain])
    both = Routes.join([routes, moved])
    losses = losses_with_detours(DetourTable.of(network, both, chains), quick=True).total
    cost = route_operating_cost(network, both) + costing.weight * losses
    now = np.bincount(routes.zone, cost[: len(routes)], len(network.zones.ids))
    dearer = cost[len(routes) :] - now[moved.zone]
    # Only what is lost for lack of spare capacity can be won back.
    at_stake = costed.cost - now.sum() - operating_cost(network, costed.design).fixed
    held = set(zip(routes.zone.tolist(), chain_keys(network, routes).tolist(), strict=True))
    keys, tried = chain_keys(network, moved), 0
    for move in np.argsort(dearer, kind="stable")[: 4 * SEARCH.moves_tried + len(zones)]:
        if (
            dearer[move] >= at_stake * (1 - 1e-6)
            or tried == SEARCH.moves_tried
            or costing.clock.expired()
        ):
            break
        if (moved.zone[move], keys[move]) in held:
            continue
        others = routes[routes.zone != moved.zone[move]]
        design = costing.layouts.design(layout, Routes.join([others, moved[move : move + 1]]))
        if _fits(costing, design, chains):
            tried += 1
            if costing.offer(design, layout):
                return True
    return False


def _fits(costing: Costing, design: Design, chains: Routes) -> bool:
    return bool(
        (
            Situations.of(DetourTable.of(costing.network, design.routes, chains), design).spare >= 0
        ).all()
    )
