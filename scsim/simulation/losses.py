"""What a model returns for one alternative: its losses and costs, year by year."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import Floats
from validation.sample import YearlySample

if TYPE_CHECKING:
    from scsim.simulation.flow.history import FlowRecord


@dataclass(frozen=True, eq=False, kw_only=True)
class YearlyResults:
    """One alternative in one history of outages. A cost that the model does not have is None."""

    lost_margin: YearlySample
    reroute_cost: YearlySample
    backorder_cost: YearlySample | None = None
    #: It takes the place of the whole of `OperatingCost.holding`, so it includes that of parts.
    holding_cost: YearlySample | None = None
    order_cost: YearlySample | None = None

    # By product, as means a year.
    demanded_units: Floats
    on_time_units: Floats  # served on the day that they were asked for
    served_units: Floats  # served at all
    waiting_unit_days: Floats | None = None  # the closing backlog, summed over the days

    #: The flow model's full record and the design's place in it, which control variates need.
    flow_record: "tuple[FlowRecord, int] | None" = field(default=None, repr=False)

    @property
    def years(self) -> int:
        return self.lost_margin.years

    @cached_property
    def net_loss(self) -> YearlySample:
        """The lost margin, and the costs of rerouting and of backorders."""
        return _sum(self.lost_margin, self.reroute_cost, self.backorder_cost)

    @cached_property
    def all_costs(self) -> YearlySample:
        """All that differs from year to year: the net loss, holding and orders."""
        return _sum(self.net_loss, self.holding_cost, self.order_cost)

    @property
    def fill_rate(self) -> float:
        """The share of all units demanded that were served on the day."""
        return float(_share(self.on_time_units.sum(), self.demanded_units.sum()))

    @property
    def fill_rates(self) -> Floats:
        """[product]: its own fill rate, which is 1 where nothing is demanded."""
        return _share(self.on_time_units, self.demanded_units)

    @property
    def served_share(self) -> float:
        """The share of all units demanded that were served, on the day or later."""
        return float(_share(self.served_units.sum(), self.demanded_units.sum()))

    @property
    def mean_wait(self) -> float:
        """The days that a unit waits, on average over all that are served."""
        served = float(self.served_units.sum())
        if self.waiting_unit_days is None or not served:
            return 0.0
        return float(self.waiting_unit_days.sum()) / served


def _sum(first: YearlySample, *others: YearlySample | None) -> YearlySample:
    stored = [each for each in others if each is not None and len(each.index)]
    return reduce(YearlySample.plus, stored, first)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.ones_like(whole, dtype=float), where=whole > 0)
