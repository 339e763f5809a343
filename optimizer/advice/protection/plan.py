"""A plan: everything that `protect` chooses, and the network as it would then be."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from optimizer.loss import net_loss
from optimizer.model.arrays import Floats
from optimizer.model.changes import assume, with_measures, with_suppliers
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost

ROUNDING = 1e-11  # of a total cost
_KEPT_NETWORKS = 8


class Purchase(NamedTuple):
    """Something that is bought whole, for a yearly price."""

    kind: str  # "measure" or "supplier"
    name: str  # a measure's name, or a candidate supplier's id


@dataclass(frozen=True, eq=False)
class ProtectionPlan:
    design: Design
    days: Floats  # of stock at each DC, and then at each zone
    part_days: Floats  # [need]
    bought: frozenset[Purchase]  # beyond what is in force today
    reroute: str

    @classmethod
    def today(cls, network: Network, design: Design) -> "ProtectionPlan":
        days = np.concatenate([network.dcs.stock_days, network.zones.stock_days]).astype(float)
        parts = network.parts.stock_days.astype(float)
        return cls(design.on(network), days, parts, frozenset(), network.assumptions.reroute)

    @cached_property
    def purchases(self) -> tuple[object, ...]:
        """All that it chooses but stock."""
        return self.design.key, self.bought, self.reroute

    @cached_property
    def choices(self) -> tuple[object, ...]:
        """All that it chooses but the stock at DCs and zones."""
        return *self.purchases, self.part_days.tobytes()

    @cached_property
    def key(self) -> tuple[object, ...]:
        return *self.choices, self.days.tobytes()

    def names_of(self, kind: str) -> list[str]:
        """Those of the measures, or of the suppliers, that it buys."""
        return sorted(each.name for each in self.bought if each.kind == kind)

    def applied(self, today: Network) -> Network:
        """Today's network with this stock, these purchases and this rule for rerouting."""
        network, dcs = _with_purchases(today, self.bought), len(today.dcs.ids)
        stock = {"dcs": self.days[:dcs], "zones": self.days[dcs:], "parts": self.part_days}
        tables = {
            name: replace(getattr(network, name), stock_days=days.copy())
            for name, days in stock.items()
            if not np.array_equal(days, getattr(network, name).stock_days)
        }
        assumed: dict[str, object] = {"stock_days": None} if "zones" in tables else {}
        return assume(replace(network, **tables), {**assumed, "reroute": self.reroute})  # type: ignore[arg-type]

    def toward(self, other: "ProtectionPlan", share: float) -> "ProtectionPlan":
        """With its stock moved this share of the way to that of another plan."""
        days = self.days + share * (other.days - self.days)
        parts = self.part_days + share * (other.part_days - self.part_days)
        return replace(self, days=days, part_days=parts)


_recent: WeakKeyDictionary[Network, dict[frozenset[Purchase], Network]] = WeakKeyDictionary()


def _with_purchases(today: Network, bought: frozenset[Purchase]) -> Network:
    """The latest few are kept, since a search tries many levels of stock for each."""
    if not bought:
        return today
    recent = _recent.setdefault(today, {})
    if (network := recent.pop(bought, None)) is None:
        network = with_measures(today, [name for kind, name in bought if kind == "measure"])
        network = with_suppliers(network, [name for kind, name in bought if kind == "supplier"])
    recent[bought] = network
    for old in list(recent)[:-_KEPT_NETWORKS]:
        del recent[old]
    return network


class CostedPlan(NamedTuple):
    """A plan with its figures, in money a year."""

    plan: ProtectionPlan
    operating_cost: float
    loss: float

    @property
    def total(self) -> float:
        return self.operating_cost + self.loss

    def weighed(self, weight: float) -> float:
        """c(O) + weight × loss. A weight below 1 relaxes a budget: see `search`."""
        return self.operating_cost + weight * self.loss


def costed(today: Network, plan: ProtectionPlan, *, quick: bool = False) -> CostedPlan:
    """By the net-loss formula."""
    network = plan.applied(today)
    loss = net_loss(network, plan.design, quick=quick).total
    return CostedPlan(plan, operating_cost(network, plan.design).total, loss)
