"""Limits on a plan, and the shadow prices by which a search is brought to keep them."""

from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.network import Network


@dataclass(frozen=True)
class PlanLimits:
    """What a plan must keep to. None is no limit."""

    min_fill_rate: float | None = None  # for each product, on average over the years
    max_cvar: float | None = None  # of the yearly net loss
    budget: float | None = None  # the most that the operating cost may rise, a year

    @property
    def on_service(self) -> bool:
        return self.min_fill_rate is not None or self.max_cvar is not None


@dataclass(frozen=True)
class ShadowPrices:
    """The Lagrange multipliers of the limits. A search minimises

    money × operating cost + net loss + tail × CVaR + Σ late × units not served on the day,

    which with the defaults is the total cost.
    """

    money: float = 1.0
    tail: float = 0.0
    late: tuple[float, ...] = ()  # [product], or empty for none

    def late_by_product(self, network: Network) -> Floats:
        return np.array(self.late) if self.late else np.zeros(len(network.products.ids))


#: With no limits, everything counts at what it costs.
AT_COST = ShadowPrices()
