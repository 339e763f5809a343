"""Plans under the order model in the one comparison, and what customers would notice of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.inventory.flows import ProductFlows
from optimizer.advice.inventory.plan import StockPlan, StockRules
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from scsim.comparison.comparer import REPORTING, Comparer
from scsim.comparison.figures import Figures
from scsim.comparison.result import Comparison


@dataclass(frozen=True, eq=False)
class StockJudge:
    """A plan is turned into a network once, so that the comparer plays it only once."""

    comparer: Comparer
    rules: StockRules
    _alternatives: dict[object, Alternative] = field(default_factory=dict)

    def alternative(self, plan: StockPlan, name: str = "plan") -> Alternative:
        if plan.key not in self._alternatives:
            self._alternatives[plan.key] = self.rules.alternative(plan)
        known = self._alternatives[plan.key]
        return replace(known, name=name, design=known.design.renamed(name))

    def compare(
        self, plans: Mapping[str, StockPlan], years: int | None = None, stream: int = REPORTING
    ) -> Comparison:
        """The plans under their names, in years that no search has seen."""
        alternatives = [self.alternative(plan, name) for name, plan in plans.items()]
        return self.comparer.compare(alternatives, stream=stream, years=years)


class CustomerWait(NamedTuple):
    """Days from an order until its customer has the goods, on average over the units sold."""

    delivery: Floats  # [zone]: on the last leg, which takes none if the zone holds the stock
    mean_delivery: float
    mean_backlog: float  # before the goods leave

    @classmethod
    def of(cls, figures: Figures) -> "CustomerWait":
        network, played = figures.network, figures.played
        assert played and played.waiting_unit_days is not None
        flows = ProductFlows.of(network, figures.design.routes)
        unit_days = flows.daily * flows.delivery_days(StockRules.of(network).held)
        days, units = (
            np.bincount(flows.zone, each, len(network.zones.ids))
            for each in (unit_days, flows.daily)
        )
        return cls(
            days / np.maximum(units, 1e-300),
            float(days.sum() / max(units.sum(), 1e-300)),
            float(played.waiting_unit_days.sum() / max(played.served_units.sum(), 1e-300)),
        )

    @property
    def mean(self) -> float:
        return self.mean_delivery + self.mean_backlog
