"""A plan: everything that `protect` chooses, and the network as it would then be."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.loss import net_loss
from optimizer.model.arrays import Floats
from optimizer.model.changes import assume, with_measures
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost

ROUNDING = 1e-11  # of a total cost


@dataclass(frozen=True, eq=False)
class Plan:
    design: Design
    days: Floats  # of stock at each DC, and then at each zone
    part_days: Floats  # [need]
    measures: frozenset[str]  # bought, beyond those in force today
    reroute: str

    @classmethod
    def today(cls, network: Network, design: Design) -> "Plan":
        days = np.concatenate([network.dcs.stock_days, network.zones.stock_days]).astype(float)
        parts = network.parts.stock_days.astype(float)
        return cls(design.on(network), days, parts, frozenset(), network.assumptions.reroute)

    @cached_property
    def purchases(self) -> tuple[object, ...]:
        """All that it chooses but stock."""
        return self.design.key, self.measures, self.reroute

    @cached_property
    def choices(self) -> tuple[object, ...]:
        """All that it chooses but the stock at DCs and zones."""
        return *self.purchases, self.part_days.tobytes()

    @cached_property
    def key(self) -> tuple[object, ...]:
        return *self.choices, self.days.tobytes()

    def applied(self, today: Network) -> Network:
        """Today's network with this stock, these measures and this rule for rerouting."""
        network, dcs = with_measures(today, self.measures), len(today.dcs.ids)
        stock = {"dcs": self.days[:dcs], "zones": self.days[dcs:], "parts": self.part_days}
        tables = {
            name: replace(getattr(network, name), stock_days=days.copy())
            for name, days in stock.items()
            if not np.array_equal(days, getattr(network, name).stock_days)
        }
        assumed: dict[str, object] = {"stock_days": None} if "zones" in tables else {}
        return assume(replace(network, **tables), {**assumed, "reroute": self.reroute})  # type: ignore[arg-type]

    def toward(self, other: "Plan", share: float) -> "Plan":
        """With its stock moved this share of the way to that of another plan."""
        days = self.days + share * (other.days - self.days)
        parts = self.part_days + share * (other.part_days - self.part_days)
        return replace(self, days=days, part_days=parts)


class Point(NamedTuple):
    """A plan with its figures, in money a year."""

    plan: Plan
    operating_cost: float
    loss: float

    @property
    def total(self) -> float:
        return self.operating_cost + self.loss

    def weighed(self, weight: float) -> float:
        """c(O) + weight × loss. A weight below 1 stands for dearer money."""
        return self.operating_cost + weight * self.loss


def costed(today: Network, plan: Plan, *, quick: bool = False) -> Point:
    """By the net-loss formula."""
    network = plan.applied(today)
    loss = net_loss(network, plan.design, quick=quick).total
    return Point(plan, operating_cost(network, plan.design).total, loss)
