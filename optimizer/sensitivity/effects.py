"""What one parameter alone does to the total cost of a design that is held fixed."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.costs import zone_disruption_cost
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.sources import share_of_time
from optimizer.sensitivity.parameters import Parameter, with_probabilities


class Effects:
    """Changes from today's total cost of a design."""

    def __init__(self, network: Network, design: Design) -> None:
        self.network, self.design = network, design
        self._today = zone_disruption_cost(network, design)

    def of_source(self, source: int, probabilities: Floats) -> Floats:
        """c(E) is linear in a source's share of time down, so one step gives every value."""
        network, share = self.network, self.network.sources.share[source]
        far_end = float(share < 0.5)  # the longer step loses fewer digits
        moved = with_probabilities(network, np.array([source]), np.array([far_end]))
        slope = (zone_disruption_cost(moved, self.design) - self._today).sum() / (far_end - share)
        days, reading = network.sources.outage_days[source], network.assumptions.probability_means
        return slope * (share_of_time(probabilities, days, reading) - share)

    def of_factor(self, parameter: Parameter, factors: Sequence[float]) -> Floats:
        def total(value: float) -> float:
            varied = parameter.apply(self.network, value)
            loss = zone_disruption_cost(varied, self.design).sum()
            return operating_cost(varied, self.design).total + loss

        return np.array([total(value) for value in factors]) - total(1.0)
