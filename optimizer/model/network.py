"""The frozen network that users hold, and the changed copies that they make of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from optimizer.model import changes
from optimizer.model.network_data import NetworkData


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Network(NetworkData):
    """Plants, candidate DCs and zones, with their costs, risks and a study's assumptions.

    Get one from `scsim.load`, and a changed copy from `adjust`.
    """

    def __repr__(self) -> str:
        return (
            f"<Network {self.about.name!r}: {len(self.plants.ids)} plants, "
            f"{len(self.dcs.ids)} DCs, {len(self.zones.ids)} zones>"
        )

    def adjust(
        self,
        *,
        risk: str | Iterable[str] | None = None,
        max_failures: int | None = None,
        max_dcs: int | None = None,
        scale: Mapping[str, float] | None = None,
        probabilities: Mapping[str, float] | None = None,
        probability_means: str | None = None,
        outage_days: float | None = None,
        outage_shape: str | None = None,
        outage_cv: float | None = None,
        stock_days: float | None = None,
        refill_days: float | None = None,
        reroute: str | None = None,
        reroute_days: float | None = None,
        sourcing: str | None = None,
        max_distance: float | None = None,
        holding_rate: float | None = None,
        model: str | None = None,
    ) -> "Network":
        """Return a copy under other assumptions. Whatever is left as None stays as it is.

        Args:
            risk: The kinds of source that count, such as "dc" or "dc,inbound".
            max_failures: Count in c(E) only scenarios with at most this many sources down.
            max_dcs: The most DCs that may be open.
            scale: Factors for "probabilities", one kind's probabilities ("dc"), "freight",
                "fixed_cost", "margin" or "demand". A probability past 1 is capped, with a warning.
            probabilities: New probabilities by source name, applied after `scale`.
            probability_means: "share-of-time" or "yearly-chance", for sources with a duration.
            outage_days: The mean duration of every source's outages.
            outage_shape: "exponential", "lognormal" or "fixed".
            outage_cv: The standard deviation of a lognormal duration over its mean; 1 if not set.
            stock_days: Every zone's days of cover.
            refill_days: The time for stock to refill from empty.
            reroute: "off", "always", "profitable" or "after-stock".
            reroute_days: The delay before a cut-off zone is rerouted.
            sourcing: "single", "single-zone" or "split": how many feeders a site may have.
            max_distance: The longest last leg in normal service.
            holding_rate: The yearly cost of stock, as a share of its production cost.
            model: "flow", "orders" (day by day), or "auto" to go by what the tables give.
        """
        given = {
            "risk": None if risk is None else changes.parse_risk(risk, self.kinds),
            "max_failures": max_failures,
            "max_dcs": max_dcs,
            "probability_means": probability_means,
            "outage_days": outage_days,
            "outage_shape": outage_shape,
            "outage_cv": outage_cv,
            "stock_days": stock_days,
            "refill_days": refill_days,
            "reroute": reroute,
            "reroute_days": reroute_days,
            "sourcing": sourcing,
            "max_distance": max_distance,
            "holding_rate": holding_rate,
            "model": model,
        }
        network = changes.assume(self, {k: v for k, v in given.items() if v is not None})
        for name, factor in changes.named_numbers("scale", scale, '{"freight": 2}').items():
            network = changes.scale(network, name, factor)
        replaced = changes.named_numbers("probabilities", probabilities, '{"dc:BJ": 0.2}')
        for name, probability in replaced.items():
            network = changes.set_probability(network, name, probability)
        if outage_days is not None:
            days = np.full(len(network.sources), float(outage_days))
            network = changes.with_risk(network, outage_days=days)
        if stock_days is not None:
            network = changes.with_zone_cover(network, float(stock_days))
        changes.check_durations(network)
        changes.check_cut_off(network)
        return network
