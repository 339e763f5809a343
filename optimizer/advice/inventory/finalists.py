"""Designs worth simulating under the order model, proposed and ranked by formula.

Safety stock at a DC costs K·√V, where V is the variance of its demand over its lead time, and its
batches cost a multiple of the root of its flow. So fewer DCs pool their stock, and shorter lanes
need less: the location-inventory model of Daskin, Coullard and Shen (2002).

A root lies below its tangent, K·√V ≤ K·√V₀ / 2 + K·V / (2·√V₀). That is a fixed cost for the DC
and a cost for each route, which the usual solvers take. They are run for several guesses V₀, from
one DC for all to many small ones, and again at the best design found (successive linearisation).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.inventory.flows import Echelons, ProductFlows, place_count, sums_by
from optimizer.advice.inventory.formulas import (
    COVER_DAYS,
    OutageShortage,
    demand_variance,
    newsvendor_cost,
    shortage_costs,
)
from optimizer.advice.inventory.plan import StockRules
from optimizer.advice.inventory.prices import AT_COST, PlanLimits, ShadowPrices
from optimizer.advice.inventory.system import InventorySystem
from optimizer.advice.recommended import solve_net
from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.changes import without_stock
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import route_operating_cost
from optimizer.model.routes import Routes
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import SearchTimeout
from optimizer.solvers.solve import solve_routes

# These trade solves against the range of designs that are seen. Chosen by judgement.
_POOLED_SHARES = (1.0, 0.3, 0.08)  # of the zones in its reach that a DC is guessed to serve
_RELINEARISATIONS = 2
_GAP = 1e-3  # the formulas are rougher than this, so a closer solve would be wasted
_DEARER_SHORTAGE = (4.0, 30.0)  # factors on losses, for designs that suit a limit on service
_ROUTES_AT_ONCE = 20_000  # bounds the memory


def formula_cost(rules: StockRules, design: Design, prices: ShadowPrices = AT_COST) -> float:
    """The total cost of a design by the formulas, with stock that suits it."""
    system = InventorySystem(rules, rules.as_today(design))
    return system.fixed_cost + system.formulas.yearly_cost(prices)


def propose_designs(
    rules: StockRules, known: Sequence[Design], limits: PlanLimits, count: int, clock: Clock
) -> list[Design]:
    """About `count` designs, the most promising first.

    Args:
        known: Feasible designs, which compete with the new ones. There must be at least one.
        limits: A limit on service adds the best designs for dearer shortages.
    """
    network = rules.today
    ranked: list[list[Design]] = []
    shortage_prices = [AT_COST]
    if limits.on_service:
        # Late units may cost nothing, so a week's holding is the least that they are priced at.
        week = rules.holding_cost.reshape(-1, len(network.products.ids)).mean(axis=0) / 52
        shortage_prices += [
            ShadowPrices(tail=factor - 1, late=tuple((factor * week).tolist()))
            for factor in _DEARER_SHORTAGE
        ]
    for number, prices in enumerate(shortage_prices):
        part = clock.part(1 / (len(shortage_prices) - number + 1))
        ranked.append(
            _Linearisation(rules, prices).designs(
                [*known, *ranked[0][:1]] if ranked else known, part
            )
        )
    first, *others = ranked
    found = [first[0], *(each[0] for each in others)]
    if network.assumptions.reroute != "off" and not clock.expired():
        # These formulas know no detours. The flow model's does, and keeps sites open for them.
        backed_up = solve_net(network, starts=first[:2], time_limit=max(clock.left, 1e-3))
        found.append(backed_up.design)
        if backed_up.stopped:
            clock.note_stop()
    wanted = max(count, len({design.key for design in found}))
    return list({design.key: design for design in [*found, *first]}.values())[:wanted]


class _RouteTerms(NamedTuple):
    """Some routes' costs: a linear part, and a row for each term under a root at a DC."""

    linear: Floats  # [route]
    route: Ints
    root: Ints  # which root it is under: a place for noise, or that plus all places for batches
    point: Ints
    amount: Floats  # its cost alone is the root of this


@dataclass(eq=False)
class _Linearisation:
    rules: StockRules
    prices: ShadowPrices
    _terms: dict[bytes, _RouteTerms] = field(default_factory=dict)

    def designs(self, known: Sequence[Design], clock: Clock) -> list[Design]:
        """The known designs and those found, by their cost by formula."""
        found = {d.key: (formula_cost(self.rules, d, self.prices), d) for d in known}

        def best() -> Design:
            return min(found.values(), key=lambda pair: pair[0])[1]

        def solve(guess: Floats | None) -> None:
            if not clock.expired() and (design := self._solve(guess, best(), clock)):
                found.setdefault(
                    design.key, (formula_cost(self.rules, design, self.prices), design)
                )

        solve(None)
        reach = self._in_reach()
        for share in _POOLED_SHARES if reach.any() else ():
            solve(share * reach)
        for _ in range(_RELINEARISATIONS if reach.any() else 0):
            leader, terms = best(), self._terms_of(best().routes)
            served = np.bincount(terms.root, terms.amount, len(reach))
            usual = min(served.sum() / reach[served > 0].sum(), 1.0) if served.any() else 1.0
            solve(np.where(served > 0, served, usual * reach))
            if best() is leader:
                break
        return [design for _, design in sorted(found.values(), key=lambda pair: pair[0])]

    def _solve(self, guess: Floats | None, start: Design, clock: Clock) -> Design | None:
        """With each root replaced by its tangent at the guess, or with no pooling if None."""
        network = self.rules.today

        def route_cost(routes: Routes) -> Floats:
            key = b"".join(
                a.tobytes() for a in (routes.zone, routes.product, routes.plant, routes.dcs)
            )
            if key not in self._terms:
                self._terms[key] = self._terms_of(routes)
            terms = self._terms[key]
            if guess is None:
                pooled = np.sqrt(terms.amount)
            else:
                pooled = terms.amount / (2 * np.sqrt(np.maximum(guess[terms.root], 1e-300)))
            return terms.linear + np.bincount(terms.route, pooled, len(routes))

        if guess is not None:
            by_site = np.sqrt(guess).reshape(2, -1, len(network.products.ids)).sum(axis=(0, 2))
            network = _with_charges(network, by_site[: len(network.dcs.ids)] / 2)
        seconds = max(clock.left / 2, 1e-3)
        part = Clock(seconds, clock)
        try:
            solved = solve_routes(network, route_cost, time_limit=seconds, start=start, gap=_GAP)
        except SearchTimeout:
            solved = None
        part.expired()
        return solved.design.on(self.rules.today) if solved else None

    def _in_reach(self) -> Floats:
        """[root]: what would be under it if its DC served every point that it can."""
        roots = 2 * place_count(self.rules.today)
        if not self._terms:
            return np.zeros(roots)
        root, point, amount = (
            np.concatenate([getattr(terms, name) for terms in self._terms.values()])
            for name in ("root", "point", "amount")
        )
        pairs, pair = np.unique(point * roots + root, return_inverse=True)
        return sums_by(pairs % roots, np.bincount(pair, amount) / np.bincount(pair), roots)

    def _terms_of(self, routes: Routes) -> _RouteTerms:
        firsts = range(0, max(len(routes), 1), _ROUTES_AT_ONCE)
        parts = [self._terms_of_few(routes[first : first + _ROUTES_AT_ONCE]) for first in firsts]
        parts = [part._replace(route=part.route + n) for part, n in zip(parts, firsts, strict=True)]
        return _RouteTerms(*map(np.concatenate, zip(*parts, strict=True)))

    def _terms_of_few(self, routes: Routes) -> _RouteTerms:
        rules, network = self.rules, self.rules.today
        flows = ProductFlows.of(network, routes)
        echelons = Echelons.of(flows, rules.held)
        holding = flows.at_stops(rules.holding_cost) / DAYS_A_YEAR
        cycle = np.maximum(
            echelons.lead_days + echelons.sells + flows.at_stops(rules.review_days) - 1, 0
        )
        at_once, daily = (cost[:, None] for cost in shortage_costs(flows, self.prices))
        factor = newsvendor_cost(holding, daily + at_once / np.sqrt(np.maximum(cycle, 1)))
        factor *= np.where(echelons.sells, 1.0, 0.5)
        batches = 2 * flows.at_stops(rules.order_cost) * flows.daily[:, None] * holding
        amounts = np.array([factor**2 * demand_variance(flows, cycle), batches])
        amounts *= echelons.stocked * DAYS_A_YEAR**2

        linear = np.sqrt(amounts[:, :, -1]).sum(axis=0) + self._against_outages(flows)
        linear = sums_by(flows.route, linear, len(routes))
        linear += route_operating_cost(without_stock(network), routes)
        kind, flow, stop = np.nonzero(amounts[:, :, :-1])
        root = flows.places[flow, stop] + kind * place_count(network)
        return _RouteTerms(
            linear, flows.route[flow], root, flows.point[flow], amounts[kind, flow, stop]
        )

    def _against_outages(self, flows: ProductFlows) -> Floats:
        """[flow]: the losses and the cover of outages, with the cover at its one best stop."""
        rules = self.rules
        by_stop = OutageShortage.of(flows.network, flows.routes).cost(flows, self.prices)
        covered = np.cumsum(by_stop, axis=1)
        cost = covered + (covered[:, -1:, :1] - covered[:, :, :1])
        cost += flows.at_stops(rules.holding_cost)[..., None] * COVER_DAYS / DAYS_A_YEAR
        today = rules.levels[0] * (rules.held & rules.in_days)
        most = flows.at_stops(np.where(rules.changeable, rules.most_days, today))
        least = np.where(most[..., None] >= COVER_DAYS, cost, np.inf).min(axis=(1, 2))
        return least * flows.daily * DAYS_A_YEAR


def _with_charges(network: Network, charge: Floats) -> Network:
    """With these further costs for each DC that is used. An existing DC's own are sunk."""
    dcs = network.dcs
    sunk = dcs.existing & ~dcs.sized
    sizes = replace(dcs.sizes, fixed_cost=dcs.sizes.fixed_cost + charge[dcs.sizes.site])
    status = tuple(np.where(sunk, "candidate", dcs.status).tolist())
    fixed_cost = np.where(sunk, 0.0, dcs.fixed_cost) + charge
    return replace(network, dcs=replace(dcs, fixed_cost=fixed_cost, sizes=sizes, status=status))
