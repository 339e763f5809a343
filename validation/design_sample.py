"""One design's simulated years, and the figures that are estimated from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from validation import risk
from validation.closed_forms import margin_at_risk
from validation.risk import Estimate, Sampling
from validation.run_length import years_for_level
from validation.sample import YearlySample

#: The CVaR of a design, the lower one of a rival, the rival's name and the level.
RarerTail = tuple[Estimate, Estimate, str, float]


@dataclass(frozen=True, eq=False)
class DesignSample:
    """The yearly losses of one design, and what is known of them beforehand."""

    network: Network
    design: Design
    loss: YearlySample  # lost margin
    reroute_cost: YearlySample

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
        unbounded = self.network.assumptions.reroute == "always" and len(self.design.open_dcs) > 1
        most = self.sampling.most
        return self.sampling.within(0.0, math.inf if unbounded and most else most)

    def mean_loss(self) -> Estimate:
        return risk.estimate_mean(self.loss, self.sampling)

    def mean_reroute_cost(self) -> Estimate:
        return risk.estimate_mean(self.reroute_cost, self.net_sampling)

    def mean_net_loss(self) -> Estimate:
        return risk.estimate_mean(self.net_loss, self.net_sampling)

    def net_cvar(self, level: float) -> Estimate:
        return risk.estimate_tail(self.net_loss, level, self.net_sampling)[1]

    def excess_over(self, other: "DesignSample") -> Estimate:
        """How much greater its net loss is than that of another design in the same history."""
        most = max(self.net_sampling.most, other.net_sampling.most)
        sampling = self.sampling.within(0.0, 0.0 if self.design.same_as(other.design) else most)
        return risk.paired_difference(self.net_loss, other.net_loss, sampling)

    def summary(self, level: float) -> dict[str, Any]:
        """Its row of the main table."""
        loss = self.loss
        mean = self.mean_loss()
        var, cvar = risk.estimate_tail(loss, level, self.sampling)
        net, net_cvar = mean, cvar
        if self.network.assumptions.reroute != "off":
            net = self.mean_net_loss()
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
            "reroute_cost": self.reroute_cost.mean,
            "net_loss": net.value,
            **uncertainty(net, "net_"),
            "net_cvar": net_cvar.value,
            **uncertainty(net_cvar, "net_cvar_"),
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
