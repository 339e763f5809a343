"""One alternative's figures, and its paired difference from another of the same comparison.

A figure that is exact is an estimate whose interval has no width.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial

import numpy as np

from optimizer.advice.tail import ListedYears, design_cvar
from optimizer.loss import NetLoss, net_loss
from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from optimizer.model.operating import OperatingCost
from scsim.simulation.losses import YearlyResults
from validation import risk
from validation.controls import ControlledMean
from validation.design_sample import Controlled, DesignSample
from validation.risk import Estimate, Sampling
from validation.sample import YearlySample

_ROUNDING = 1e-9  # as a share of a figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Figures:
    """What one alternative costs and loses, in money a year."""

    alternative: Alternative
    level: float  # of the CVaR
    costs: OperatingCost  # c(O), by its formula
    formula: NetLoss | None  # None where no formula covers the model or the outages
    #: Whether the net loss is the formula's. That holds for all of a comparison, or for none.
    exact: bool
    #: Whether every state of the sources can be listed, which makes the CVaR exact.
    listed: bool
    played: YearlyResults | None  # None if nothing had to be simulated
    sample: DesignSample | None  # the flow model's years, with any control variates

    @property
    def name(self) -> str:
        return self.alternative.name

    @property
    def network(self) -> Network:
        return self.alternative.network

    @property
    def design(self) -> Design:
        return self.alternative.design

    @property
    def years(self) -> int:
        return self.played.years if self.played else 0

    @cached_property
    def operating_parts(self) -> dict[str, float]:
        """The parts of c(O). Under the order model, holding and orders are as simulated."""
        parts = asdict(self.costs)
        if self.played and self.played.holding_cost is not None:
            parts["holding"] = self.played.holding_cost.mean
        if self.played and self.played.order_cost is not None:
            parts["orders"] = self.played.order_cost.mean
        return parts

    @property
    def operating_cost(self) -> float:
        return float(sum(self.operating_parts.values()))

    @cached_property
    def net_loss(self) -> Estimate:
        """The expected lost margin, with the costs of rerouting and of backorders."""
        return exactly(self.formula.total) if self.formula and self.exact else self.simulated_loss

    @cached_property
    def simulated_loss(self) -> Estimate:
        """The net loss as simulated, even where it is known exactly."""
        if self.sample:
            return self.sample.mean_net_loss()
        return self.mean_of(self.played.net_loss, 0.0) if self.played else exactly(math.nan)

    @cached_property
    def net_cvar(self) -> Estimate:
        """The bad year: the mean net loss of the worst years. NaN if it was not asked for."""
        if self.listed:
            return exactly(design_cvar(ListedYears(self.network), self.design, self.level))
        if self.sample:
            return self.sample.net_cvar(self.level)
        return self._tail(self.played.net_loss)[1] if self.played else exactly(math.nan)

    @cached_property
    def lost_margin(self) -> Estimate:
        """The mean lost margin, as simulated."""
        assert self.played
        if self.sample:
            return self.sample.mean_loss()
        return self.mean_of(self.played.lost_margin, 0.0)

    @cached_property
    def lost_margin_tail(self) -> tuple[Estimate, Estimate]:
        """The VaR and the CVaR of the lost margin, as simulated."""
        assert self.played
        if self.sample:
            return risk.estimate_tail(self.sample.loss, self.level, self.sample.sampling)
        return self._tail(self.played.lost_margin)

    @property
    def total_cost(self) -> float:
        return self.operating_cost + self.net_loss.value

    @cached_property
    def fill_rate(self) -> float:
        """The share of the units demanded that are served on the day."""
        if not self.exact or self.network.assumptions.reroute != "off":
            return self.played.fill_rate if self.played else math.nan
        # With a margin of 1 on every unit, the formula's lost margin is the lost units.
        products, demand = self.network.products, float(self.network.zone_units.sum())
        by_unit = replace(products, margin=np.ones_like(products.margin))
        lost = net_loss(replace(self.network, products=by_unit), self.design).lost_margin
        return 1 - lost / demand if demand else 1.0

    @property
    def cautious_cvar(self) -> float:
        """The bad year plus a standard error, since what seems to meet a limit was picked for it.

        It stays within the interval, which no year can pass.
        """
        return min(self.net_cvar.value + self.net_cvar.std_error, self.net_cvar.ci_high)

    def keeps_within(self, max_cvar: float | None, *, cautious: bool = True) -> bool:
        """Whether its bad year meets the limit, if there is one."""
        if max_cvar is None:
            return True
        cvar = self.cautious_cvar if cautious else self.net_cvar.value
        return cvar <= max_cvar * (1 + _ROUNDING)

    def saving_over(self, other: "Figures") -> Estimate:
        """How much less it costs in total than another, with the interval of the paired years."""
        saving = other.total_cost - self.total_cost
        if self._pairs_exactly(other):
            return exactly(saving)
        return _centred(self._paired(other, "all_costs"), saving)

    def saving_parts(self, other: "Figures") -> dict[str, Estimate]:
        """Where `saving_over` comes from: the parts of c(O), and those of the net loss."""
        mine, theirs = self.parts, other.parts
        parts = {}
        for name in {**theirs, **mine}:
            saving = theirs.get(name, 0.0) - mine.get(name, 0.0)
            yearly = _YEARLY.get(name, "")
            fixed = all(getattr(each.played, yearly, None) is None for each in (self, other))
            if fixed or self._pairs_exactly(other):
                parts[name] = exactly(saving)
            else:
                parts[name] = _centred(self._paired(other, yearly), saving)
        return parts

    def ties_with(self, other: "Figures") -> bool:
        """Whether the two total costs cannot be told apart."""
        saving, rounding = self.saving_over(other), SAME_POINT * abs(self.total_cost)
        return saving.ci_low - rounding <= 0 <= saving.ci_high + rounding

    def clearly_beats(self, other: "Figures") -> bool:
        return self.total_cost < other.total_cost and not self.ties_with(other)

    @cached_property
    def parts(self) -> dict[str, float]:
        """The total cost, part by part."""
        losses = {"reroute_cost": 0.0}
        if self.formula and self.exact:
            losses["reroute_cost"] = self.formula.reroute_cost
        elif self.sample and len(self.sample.reroute_cost.index):
            losses["reroute_cost"] = self.sample.mean_reroute_cost().value
        elif self.played:
            losses["reroute_cost"] = self.played.reroute_cost.mean
            if self.played.backorder_cost is not None:
                losses["backorder_cost"] = self.played.backorder_cost.mean
        lost = self.net_loss.value - sum(losses.values())
        return {**self.operating_parts, "lost_margin": lost, **losses}

    def _pairs_exactly(self, other: "Figures") -> bool:
        """Whether chance plays no part in the difference.

        Equal years alone do not show that: a short run may have missed what tells the two apart.
        """
        if self.exact != other.exact:
            raise ValueError("a formula cannot be paired with a simulated mean")
        if self.exact:
            return True
        assert self.played and other.played
        alike = not len(self.played.all_costs.plus(other.played.all_costs, -1.0).index)
        return alike and self.design.same_as(other.design) and self._at_stake == other._at_stake

    @cached_property
    def _at_stake(self) -> tuple[object, ...]:
        """What decides the losses of a design, but for the draws."""
        network, sources, assumed = self.network, self.network.sources, self.network.assumptions
        matter = sources.live
        if assumed.reroute == "off":
            used = np.zeros(len(sources), dtype=bool)
            used[self.design.routes.sources(network)[1]] = True
            used[sources.span["supplier"]] = True
            used[sources.span["hazard"]] |= bool(network.parts)
            matter = matter[used[matter]]
        risks = np.nan_to_num([sources.share, sources.outage_days, sources.severity])[:, matter]
        stock = (network.zones.stock_days, network.dcs.stock_days, network.parts.stock_days)
        arrays = (risks, network.zone_margin, *stock)
        rerouting = assumed.reroute, assumed.reroute_days
        return (*(array.tobytes() for array in arrays), rerouting, assumed.refill_days)

    def _paired(self, other: "Figures", yearly: str) -> Estimate:
        """The mean of the other's yearly figure less this one's."""
        if self.sample and other.sample:
            mine, theirs = _only(self.sample, yearly), _only(other.sample, yearly)
            return theirs.excess_over(_in_the_terms_of(mine, theirs.network))
        assert self.played
        nothing = YearlySample(self.years, np.zeros(0, dtype=int), np.zeros(0))
        own, others = (getattr(each.played, yearly) or nothing for each in (self, other))
        longest = max(self, other, key=lambda each: risk.memory_years(each.network))
        return longest.mean_of(others.plus(own, -1.0), -math.inf)

    def mean_of(self, years: YearlySample, least: float = -math.inf) -> Estimate:
        """The plain mean of any yearly figure of this run, which is never below `least`."""
        return self._bounded(lambda given: risk.estimate_mean(years, given), least)

    def _tail(self, years: YearlySample) -> tuple[Estimate, Estimate]:
        tail = partial(risk.estimate_tail, years, self.level)
        var = self._bounded(lambda given: tail(given)[0], 0.0)
        return var, self._bounded(lambda given: tail(given)[1], 0.0)

    def _bounded(self, estimate: Callable[[Sampling], Estimate], least: float) -> Estimate:
        """Backorders and holding have no ceiling. Where all years were alike, the interval needs
        one for the outages that were not met, and takes the whole margin."""
        sampling = Sampling.of_losses(self.network, self.years)
        found = estimate(sampling.within(least, math.inf))
        if math.isfinite(found.ci_high - found.ci_low):
            return found
        low, high = found.value - sampling.most, found.value + sampling.most
        return estimate(sampling.within(max(least, low), high))


#: The parts of a total cost that may be simulated, and their names in `YearlyResults`.
_YEARLY = {
    "holding": "holding_cost",
    "orders": "order_cost",
    "lost_margin": "lost_margin",
    "reroute_cost": "reroute_cost",
    "backorder_cost": "backorder_cost",
}


def exactly(value: float) -> Estimate:
    return Estimate(value, 0.0, value, value)


def shifted(estimate: Estimate, by: float) -> Estimate:
    """An estimate plus a known amount."""
    value, std_error, low, high = asdict(estimate).values()
    return Estimate(value + by, std_error, low + by, high + by)


def _centred(estimate: Estimate, value: float) -> Estimate:
    return replace(shifted(estimate, value - estimate.value), value=value)


def _only(sample: DesignSample, yearly: str) -> DesignSample:
    """The sample whose net loss is just this part."""
    if yearly == "reroute_cost":
        means = sample.controlled
        if means:
            nothing = replace(means.loss, series=0 * means.loss.series)
            means = Controlled(means.reroute_cost or nothing)
        sample = replace(sample, loss=sample.reroute_cost, controlled=means)
    return sample if yearly == "all_costs" else sample.without_cost()


def _in_the_terms_of(sample: DesignSample, network: Network) -> DesignSample:
    """With its control variates' sources numbered as in another network, so that they pair up."""
    own, theirs = sample.network.sources, network.sources
    if sample.controlled is None or own is theirs:
        return sample

    def renumbered(mean: ControlledMean) -> ControlledMean:
        places = [theirs.by_name.get(own.name(s), len(theirs) + s) for s in mean.sources.tolist()]
        return replace(mean, sources=np.array(places, dtype=int))

    loss, cost = sample.controlled
    return replace(sample, controlled=Controlled(renumbered(loss), cost and renumbered(cost)))
