"""The Benders subproblem: what a set of open chains costs, and the coefficients of its cut.

It is a simpler model whose cost is never above the true one. A flow pays, at every moment, for the
cheapest of its open chains that works. If none works, or none is worth it, it pays for the cheapest
open chain and loses its margin. That is a mean of facility-location costs, so it is supermodular:
each further chain saves less the more are open. Hence the cut

    cost(any chains) ≥ cost(these) − Σ what an added chain saves alone + Σ a closed chain's worth.

A closed chain that fails with the chance q is worth at least q̲/q of what a twin of it would save,
where q̲ is the least such chance of any chain. That term is what makes the bound tight. For cuts of
this kind see Nemhauser and Wolsey, Integer and Combinatorial Optimization, Wiley, 1988, on
submodular functions.

Sources that break several chains are listed in a few states. Taking all else as independent can
only lower the cost. Stock is the exception: with it, the figures are only good for ranking.
"""

import numpy as np

from optimizer.advice.recommended.layouts import SiteLayouts
from optimizer.advice.recommended.tuning import BENDERS
from optimizer.loss import has_stock
from optimizer.loss.detours import delivered_costs
from optimizer.loss.exposure import SourceExposure, last_legs
from optimizer.loss.states import likely_states
from optimizer.loss.stock import short_share
from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.routes import Routes


class BackupValue:
    """`for_ranking` counts stock and delay roughly, and may look at a sample of the flows."""

    def __init__(
        self, layouts: SiteLayouts, *, for_ranking: bool = False, weight: float = 1.0
    ) -> None:
        network, chains = layouts.network, layouts.chains
        own = SourceExposure.of_chains(network, chains)
        source, count = np.unique(own.source[own.source != NONE], return_counts=True)
        shared = source[count > 1]
        hits = (own.source == shared[:, None, None]).any(axis=2)
        if layouts.one_feeder:  # a DC's chains are never open together
            apart = np.array(
                [len(set(chains.dc[hit])) > 1 or NONE in chains.dc[hit] for hit in hits], bool
            )
            shared, hits = shared[apart], hits[apart]
        risk = SourceExposure.of_sources(network, shared)
        down, self._weight = _few_states(risk.share * risk.severity, len(layouts.units))
        self._spared: Bools = down.astype(float) @ hits == 0  # [state, chain]

        step = max(1, len(layouts.units) * len(down) // BENDERS.state_work) if for_ranking else 1
        flows = np.flatnonzero(layouts.zone % step == layouts.zone[0] % step)
        zone, product = layouts.zone[flows], layouts.product[flows]
        self.zone: Ints = zone
        self._units = layouts.units[flows] * layouts.units.sum() / layouts.units[flows].sum()
        lane = SourceExposure.of_sources(network, last_legs(network, chains, zone[:, None]))
        alone = (1 - own.share * own.severity * ~np.isin(own.source, shared)).prod(axis=1)
        self._works = alone * (
            1 - lane.share * lane.severity
        )  # [flow, chain], shared sources apart

        self._cost = delivered_costs(network, chains, zone, product)
        normal = layouts.normal_cost[flows]
        margin = weight * network.products.margin[product, None]
        if for_ranking:
            self._cost = np.where(np.isfinite(normal), normal, self._cost)
            if has_stock(network) or network.assumptions.reroute_days:
                lost_anyway, lost_unless_rerouted = _with_stock(layouts, zone)
                self._cost = self._cost + margin * lost_anyway
                margin = margin * lost_unless_rerouted
        self._broken = np.where(np.isfinite(normal), self._cost + margin, np.inf)
        self._dearest = np.where(np.isfinite(self._broken), self._broken, 0.0).max(axis=1)
        self._least_broken = self._broken.min(axis=1, keepdims=True)
        fails = np.where(np.isfinite(self._cost), 1 - self._works, 1.0)
        self._reliability = fails.min(axis=1, keepdims=True) / np.maximum(fails, 1e-300)
        self.order: Ints = np.argsort(self._cost, axis=1, kind="stable")  # [flow, rank]: a chain
        self._patterns, self._pattern = np.unique(self._spared.T, axis=0, return_inverse=True)

    def of(self, is_open: Bools) -> tuple[Floats, Floats]:
        """[flow]: its yearly cost; [flow, chain]: the most that it saves, or an open one's worth.

        `is_open` is by chain, or by flow and chain.
        """
        is_open = np.broadcast_to(is_open, self._cost.shape)
        flows = np.arange(len(self._cost))[:, None]
        ceiling = np.minimum(np.where(is_open, self._broken, np.inf).min(axis=1), self._dearest)
        width = min(int(is_open.sum(axis=1).max()), BENDERS.most_open_chains)
        first = np.argsort(~is_open[flows, self.order], axis=1, kind="stable")[:, : width + 1]
        chain = self.order[flows, first]
        steps = np.minimum(
            np.where(is_open[flows, chain], self._cost[flows, chain], np.inf), ceiling[:, None]
        )
        steps = np.column_stack([steps, ceiling])[:, : width + 1]
        chain = chain[:, :width]

        # A flow's cost in a state is a random T. Between steps E(T − x)⁺ is `level` − `above`·x.
        above = np.ones((len(self._weight), *steps.shape))
        np.cumprod(
            1 - self._spared[:, chain] * self._works[flows, chain], axis=2, out=above[:, :, 1:]
        )
        level = above * steps
        level[:, :, :-1] += np.cumsum((above[:, :, 1:] * np.diff(steps))[:, :, ::-1], axis=2)[
            :, :, ::-1
        ]
        mixes = np.vstack([self._patterns, np.ones(len(self._weight))]) * self._weight
        level, above = (np.tensordot(mixes, each, axes=1) for each in (level, above))

        def excess(over: Floats, mix: Ints | int) -> Floats:
            over = np.minimum(over, steps[:, -1:])
            step = np.zeros(over.shape, dtype=np.int8)
            for column in steps[:, :-1].T:
                step += over > column[:, None]
            return level[mix, flows, step] - above[mix, flows, step] * over

        pattern = self._pattern.ravel()
        saved = self._works * excess(self._cost, pattern)
        # Past the cheapest chain's cost when broken, another chain can make any open one worthless.
        worth = (saved - self._works * excess(self._least_broken, pattern)) * self._reliability
        if (self._broken < steps[:, -1:]).any():
            saved += excess(self._broken, -1) - self._works * excess(self._broken, pattern)
        saved = np.maximum(np.where(is_open, worth, saved), 0.0)
        return self._units * level[-1, :, 0], self._units[:, None] * saved


def _few_states(share: Floats, flows: int) -> tuple[Bools, Floats]:
    """Every state, or else those with one source down, each standing for some worse ones."""
    if len(share) <= np.log2(min(BENDERS.state_work / flows, BENDERS.most_states)):
        return likely_states(share, BENDERS.most_states)[:2]
    up_so_far = np.cumprod(np.append(1.0, 1 - share))
    return np.eye(len(share) + 1, len(share), dtype=bool), up_so_far * np.append(share, 1.0)


def _with_stock(layouts: SiteLayouts, zone: Ints) -> tuple[Floats, Floats]:
    """[flow, chain]: the share lost before rerouting starts, and the part of the time cut off that
    is lost later if there is no detour."""
    network, chains = layouts.network, layouts.chains
    zones, of_flow = np.unique(zone, return_inverse=True)
    each = np.tile(np.arange(len(chains)), len(zones))
    routes = Routes.of(np.repeat(zones, len(chains)), chains.plant[each], chains.dcs[each])
    own = SourceExposure.of_routes(network, routes)
    cut, short, late = (
        short_share(own, days, quick=True)[0].reshape(len(zones), -1)[of_flow]
        for days in (
            0 * own.cover,
            own.cover,
            np.maximum(own.cover, network.assumptions.reroute_days),
        )
    )
    return np.maximum(short - late, 0.0), np.where(cut > 0, late / np.maximum(cut, 1e-300), 1.0)
