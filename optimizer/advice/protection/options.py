"""A plan's purchases, with the stock that suits them at any weight or within a budget."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimizer.advice.protection.loss_curves import LossCurves
from optimizer.advice.protection.offer import Offer, stocked_sites
from optimizer.advice.protection.plan import ROUNDING, CostedPlan, ProtectionPlan, costed
from optimizer.advice.protection.stock_levels import FAIR, FINE, LineSearchPrecision, StockProblem
from optimizer.loss import net_loss
from optimizer.loss.detours import open_chains
from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost

_HALVINGS = {FAIR: 4, FINE: 9}  # of the range of weights in which a budget is just spent
_LEAST_WEIGHT = 1e-9
_CORRECTIONS = 3


@dataclass(frozen=True, eq=False)
class PlanOption:
    """A design, purchases, stock of parts and a rule for rerouting. Losses are by `LossCurves`."""

    plan: ProtectionPlan
    problem: StockProblem
    fixed: float  # c(O), apart from the stock at DCs and zones
    slope: Floats | float = 1.0  # [route]: what stock saves by the formula, over what it does here

    @classmethod
    def of(
        cls,
        today: Network,
        network: Network,
        offer: Offer,
        plan: ProtectionPlan,
        rerouted: Floats | None,
    ) -> "PlanOption":
        """`network` has the plan's choices, and any stock at DCs and zones.

        `rerouted` spares working that out again, if a like option has it.
        """
        design, routes = plan.design, plan.design.routes
        as_it_is, held = (ProtectionPlan.today(each, design).days for each in (today, network))
        used = stocked_sites(today, design)
        least, most = (np.where(used, days, as_it_is) for days in (offer.least, offer.most))
        plan = replace(plan, days=np.clip(plan.days, least, most))
        chains = None if plan.reroute == "off" else open_chains(network, design)[0]
        site = np.vstack([routes.dcs.T, len(today.dcs.ids) + routes.zone])
        problem = StockProblem(LossCurves.of(network, routes, chains), site, least, most)
        if chains is not None and rerouted is None:
            rerouted = _rerouted(replace(plan, days=least).applied(today), design, problem)
        problem = problem if rerouted is None else replace(problem, rerouted=rerouted)
        return cls(
            plan,
            problem,
            operating_cost(network, design).total - float(problem.holding @ held),
        )

    def at(self, days: Floats) -> CostedPlan:
        operating = self.fixed + float(self.problem.holding @ days)
        return CostedPlan(replace(self.plan, days=days), operating, self.problem.losses(days).sum())

    def best(
        self,
        weight: Floats | float = 1.0,
        precision: LineSearchPrecision = FAIR,
        start: Floats | None = None,
    ) -> CostedPlan:
        """With the stock of least c(O) + weight × loss. `weight` may be given by zone."""
        by_route = (
            weight[self.plan.design.routes.zone] if isinstance(weight, np.ndarray) else weight
        )
        start = self.plan.days if start is None else start
        return self.at(self.problem.best(start, by_route * self.slope, precision))

    def within(
        self, limit: float, weight: Floats | float = 1.0, precision: LineSearchPrecision = FAIR
    ) -> CostedPlan | None:
        """The same with c(O) at most `limit`, if that can be.

        It bisects on the weight, and so on the budget's Lagrange multiplier. The stock is then
        interpolated between the last two answers, so that the budget is just spent.
        """
        limit *= 1 + ROUNDING / 100
        below = self.at(self.problem.least)
        if below.operating_cost > limit:
            return None
        above = self.best(weight, precision)
        if above.operating_cost <= limit:
            return above
        low, high, halvings = 0.0, 1.0, _HALVINGS[precision]
        while halvings and high > _LEAST_WEIGHT:
            middle = math.sqrt(low * high) if low else high / 4
            halvings -= bool(low)
            found = self.best(weight * middle, FAIR, above.plan.days)
            if found.operating_cost <= limit:
                below, low = found, middle
            else:
                above, high = found, middle
        return self.at(spending_up_to(limit / (1 + ROUNDING / 100), below, above).days)

    def corrected(self, today: Network, *, quick: bool) -> "PlanOption":
        """With the slope at which its best stock is also that of the full formula.

        Each zone's curve is scaled to match the formula's finite difference near the best stock.
        """
        problem, zone = self.problem, self.plan.design.routes.zone
        free = problem.least < problem.most
        if not free.any():
            return self
        if free[problem.site[-1]].all():
            free[: len(today.dcs.ids)] = False

        option, point = self, self.best(1.0, FINE)
        total = costed(today, point.plan, quick=quick).total
        for _ in range(_CORRECTIONS):
            days = point.plan.days
            step = free * (0.05 * days + 0.25)
            sides = [np.maximum(days - step, 0.0), days + step]
            networks = [replace(self.plan, days=side).applied(today) for side in sides]
            less, more = (
                net_loss(each, self.plan.design, quick=quick).by_zone for each in networks
            )
            own = np.bincount(zone, problem.losses(sides[0]) - problem.losses(sides[1]), len(less))
            slope = np.divide(less - more, own, out=np.ones(len(own)), where=own > 1e-9 * less)
            trial = replace(self, plan=point.plan, slope=np.clip(slope, 0.02, 50.0)[zone])
            found = trial.best(1.0, FINE)
            gain = total - costed(today, found.plan, quick=quick).total
            if gain > ROUNDING * total:
                option, point, total = trial, found, total - gain
            if gain < 1e-3 * point.loss:
                break
        return option


def spending_up_to(limit: float, below: CostedPlan, above: CostedPlan) -> ProtectionPlan:
    """The plan between two with the same purchases whose c(O) is `limit`."""
    share = (limit - below.operating_cost) / (above.operating_cost - below.operating_cost)
    return below.plan.toward(above.plan, max(share, 0.0))


def _rerouted(network: Network, design: Design, problem: StockProblem) -> Floats:
    """[route]: the share of what detours could save that they do, when they can fail and fill up.

    It is set so that the curves agree with the formula at the least stock, which `network` has.
    """
    zone, zones = design.routes.zone, len(network.zones.ids)
    without, with_all = (
        np.bincount(zone, replace(problem, rerouted=share).losses(problem.least), zones)
        for share in (0.0, 1.0)
    )
    saved, possible = without - net_loss(network, design, quick=True).by_zone, without - with_all
    matters = np.abs(possible) > 1e-9 * without
    return np.divide(saved, possible, out=np.ones(zones), where=matters).clip(0.0, 1.5)[zone]
