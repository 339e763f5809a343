"""One design's simulated years, and the figures that are estimated from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from validation import risk
from validation.closed_forms import can_reroute, margin_at_risk
from validation.controls import ControlledMean
from validation.distribution import is_protected
from validation.risk import Estimate, Sampling
from validation.run_length import years_for_level
from validation.sample import YearlySample

#: The CVaR of a design, the lower one of a rival, the rival's name and the level.
RarerTail = tuple[Estimate, Estimate, str, float]


class Controlled(NamedTuple):
    """The controlled means of one design."""

    loss: ControlledMean
    reroute_cost: ControlledMean | None = None  # None if nothing was paid

    @property
    def net_loss(self) -> ControlledMean:
        return self.loss.plus(self.reroute_cost) if self.reroute_cost else self.loss


@dataclass(frozen=True, eq=False)
class DesignSample:
    """The yearly losses of one design, and what is known of them beforehand."""

    network: Network
    design: Design
    loss: YearlySample  # lost margin
    reroute_cost: YearlySample
    controlled: Controlled | None = None

    @cached_property
    def net_loss(self) -> YearlySample:
        return self.loss.plus(self.reroute_cost) if len(self.reroute_cost.index) else self.loss

    @cached_property
    def sampling(self) -> Sampling:
        most = margin_at_risk(self.network, self.design)
        return Sampling.of_losses(self.network, self.loss.years).within(0.0, most)

    @cached_property
    def net_sampling(self) -> Sampling:
        # Rerouting at any price can cost more than all the margin that it saves.
        unbounded = self.network.assumptions.reroute == "always" and can_reroute(
            self.network, self.design
        )
        most = self.sampling.most
        return self.sampling.within(0.0, math.inf if unbounded and most else most)

    def mean_loss(self, sampling: Sampling | None = None) -> Estimate:
        return self._mean(
            self.loss, self.controlled and self.controlled.loss, sampling or self.sampling
        )

    def mean_reroute_cost(self) -> Estimate:
        return self._mean(
            self.reroute_cost, self.controlled and self.controlled.reroute_cost, self.net_sampling
        )

    def mean_net_loss(self, confidence: float = 0.95) -> Estimate:
        sampling = replace(self.net_sampling, confidence=confidence)
        return self._mean(self.net_loss, self.controlled and self.controlled.net_loss, sampling)

    def net_cvar(self, level: float) -> Estimate:
        return risk.estimate_tail(self.net_loss, level, self.net_sampling)[1]

    def excess_over(self, other: "DesignSample", sampling: Sampling | None = None) -> Estimate:
        """How much greater its net loss is than that of another design in the same history."""
        if self.network is other.network and self.design.same_as(other.design):
            return Estimate(0.0, 0.0, 0.0, 0.0)
        most = sampling.most if sampling else max(self.net_sampling.most, other.net_sampling.most)
        mine, theirs = self.controlled, other.controlled
        controlled = mine.net_loss.minus(theirs.net_loss) if mine and theirs else None
        difference = self.net_loss.plus(other.net_loss, -1.0)
        judged_by = self if is_protected(self.network, self.design) else other
        return judged_by._mean(
            difference, controlled, (sampling or self.sampling).within(-most, most)
        )

    def without_cost(self) -> "DesignSample":
        """The same years, as if rerouting were free."""
        free = YearlySample(self.loss.years, self.loss.index[:0], self.loss.values[:0])
        means = self.controlled and Controlled(self.controlled.loss)
        return replace(self, reroute_cost=free, controlled=means)

    def _mean(
        self, sample: YearlySample, controlled: ControlledMean | None, sampling: Sampling
    ) -> Estimate:
        if controlled is None:
            return risk.estimate_mean(sample, sampling)
        return controlled.estimate(
            sampling, sample if is_protected(self.network, self.design) else None
        )

    def summary(self, level: float) -> dict[str, Any]:
        """Its row of the main table."""
        loss = self.loss
        mean = self.mean_loss()
        var, cvar = risk.estimate_tail(loss, level, self.sampling)
        net, net_cvar, cost = mean, cvar, 0.0
        if self.network.assumptions.reroute != "off":
            net, cost = self.mean_net_loss(), self.mean_reroute_cost().value
            net_cvar = self.net_cvar(level)
        return {
            "design": self.design.name,
            "years": loss.years,
            "operating_cost": operating_cost(self.network, self.design).total,
            "expected_disruption_cost": expected_disruption_cost(self.network, self.design),
            "mean_loss": mean.value,
            **uncertainty(mean),
            "std_loss": risk.standard_deviation(loss),
            "chance_of_loss": np.count_nonzero(loss.values) / loss.years,
            "var": var.value,
            **uncertainty(var, "var_"),
            "cvar": cvar.value,
            **uncertainty(cvar, "cvar_"),
            "worst_loss": float(loss.values.max(initial=0)),
            "worst_year": int(loss.index[loss.values.argmax()]) if loss.values.any() else None,
            "reroute_cost": cost,
            "net_loss": net.value,
            **uncertainty(net, "net_"),
            "net_cvar": net_cvar.value,
            **uncertainty(net_cvar, "net_cvar_"),
            "estimator": "controlled" if self.controlled else "plain",
            "plain_mean_loss": loss.mean,
            "plain_net_loss": self.net_loss.mean,
        }


def worse_rarer_tail(
    sample: DesignSample, rivals: Sequence[DesignSample], level: float
) -> RarerTail | None:
    """The first level past `level`, within the run's reach, at which a rival's tail is milder."""
    for nines in range(math.floor(-math.log10(1 - level) + 1e-9) + 1, 10):
        rarer = round(1 - 0.1**nines, nines)
        if not rivals or sample.loss.years < years_for_level(sample.network, rarer):
            break
        own = sample.net_cvar(rarer)
        tails = [(rival.net_cvar(rarer), rival.design.name) for rival in rivals]
        other, name = min(tails, key=lambda tail: tail[0].value)
        if own.ci_low > other.ci_high * (1 + 1e-9):
            return own, other, name, rarer
    return None


def uncertainty(estimate: Estimate, prefix: str = "") -> dict[str, float]:
    """The columns that go with an estimate."""
    return {prefix + name: getattr(estimate, name) for name in ("std_error", "ci_low", "ci_high")}
