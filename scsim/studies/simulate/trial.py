"""One design's simulated years, and the figures that are estimated from them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from scsim.simulation import History, Ledger
from validation import risk
from validation.closed_forms import margin_at_risk
from validation.risk import Estimate, Sampling


@dataclass(frozen=True, eq=False)
class Trial:
    """A design with its ledger, and what is known beforehand of its loss and its net loss."""

    network: Network
    design: Design
    ledger: Ledger
    sampling: Sampling
    net_sampling: Sampling

    @classmethod
    def of(cls, history: History, place: int) -> "Trial":
        network, design = history.network, history.designs[place]
        most = margin_at_risk(network, design)
        sampling = Sampling.of_losses(network, history.years).within(0.0, most)
        # Rerouting at any price can cost more than all the margin that it saves.
        unbounded = network.assumptions.reroute == "always" and len(design.open_dcs) > 1 and most
        net_sampling = sampling.within(0.0, math.inf) if unbounded else sampling
        return cls(network, design, history.ledger(place), sampling, net_sampling)

    def net_cvar(self, level: float) -> Estimate:
        return risk.estimate_tail(self.ledger.net_loss, level, self.net_sampling)[1]

    def excess_over(self, other: "Trial") -> Estimate:
        """How much greater its net loss is than that of another design in the same history."""
        most = max(self.net_sampling.most, other.net_sampling.most)
        sampling = self.sampling.within(0.0, 0.0 if self.design.same_as(other.design) else most)
        return risk.paired_difference(self.ledger.net_loss, other.ledger.net_loss, sampling)

    def summary(self, level: float) -> dict[str, Any]:
        """Its row of the main table."""
        ledger, loss = self.ledger, self.ledger.loss
        mean = risk.estimate_mean(loss, self.sampling)
        var, cvar = risk.estimate_tail(loss, level, self.sampling)
        net, net_cvar = mean, cvar
        if self.network.assumptions.reroute != "off":
            net = risk.estimate_mean(ledger.net_loss, self.net_sampling)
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
            "fill_rate": ledger.fill_rate,
            "reroute_cost": ledger.reroute_cost.mean,
            "net_loss": net.value,
            **uncertainty(net, "net_"),
            "net_cvar": net_cvar.value,
            **uncertainty(net_cvar, "net_cvar_"),
        }


def uncertainty(estimate: Estimate, prefix: str = "") -> dict[str, float]:
    """The columns that go with an estimate."""
    return {prefix + name: getattr(estimate, name) for name in ("std_error", "ci_low", "ci_high")}
