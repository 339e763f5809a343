"""Plays the states of importance sampling through the simulator, each for a whole year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.parallel import Workers
from scsim.simulation.flow.years import play_history
from scsim.simulation.outages.clock import Block
from scsim.simulation.outages.history import OutageHistory, OutageSampler, SourceOutages
from validation.importance import SampledStates
from validation.risk import Estimate, Sampling


def importance_means(
    network: Network,
    designs: Sequence[Design],
    states: SampledStates,
    sampling: Sampling,
    workers: Workers,
) -> list[Estimate]:
    """Each design's mean loss a year. The network must have no stock and no rerouting."""
    outages = _SampledHistory(len(states.weights), states=states)
    history = play_history(network, designs, outages, workers=workers)
    return [states.estimate(history.loss(place), sampling) for place in range(len(designs))]


@dataclass(frozen=True, eq=False, kw_only=True)
class _SampledHistory(OutageHistory):
    states: SampledStates

    def sampler(self, network: Network, sources: Ints) -> OutageSampler:
        down = dict(zip(self.states.sources.tolist(), self.states.down, strict=True))
        severity = {s: network.sources.severity.item(s) for s in sources.tolist() if s in down}
        return _StateSampler({}, severity, down={source: down[source] for source in severity})


@dataclass(frozen=True, eq=False, kw_only=True)
class _StateSampler(OutageSampler):
    down: dict[int, Bools]  # by source: [year]

    def draw(self, block: Block) -> list[SourceOutages]:
        """Consecutive years down are one outage."""
        drawn = []
        for source, down in self.down.items():
            years = down[block.first_year : block.first_year + block.years]
            changes = np.flatnonzero(np.diff(years, prepend=False, append=False))
            if len(changes):
                starts, ends = changes.reshape(-1, 2).T * float(DAYS_A_YEAR)
                drawn.append(SourceOutages(source, starts, ends, self.severity[source]))
        return drawn
