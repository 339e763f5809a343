"""Play chosen outages through the model, whatever their probabilities."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.model.design import Design
from optimizer.model.errors import require_number
from optimizer.model.network import Network
from scsim.simulation.clock import LONGEST_DAYS
from scsim.simulation.model import Blueprint, draw_up
from scsim.simulation.outages import Spells
from scsim.simulation.timeline import Timeline, play


@dataclass(frozen=True)
class Outage:
    """A source, by name, that is down from `start_day` for some days."""

    source: str
    start_day: float
    days: float

    def __post_init__(self) -> None:
        require_number(f"the start_day of {self.source}", self.start_day)
        require_number(f"the number of days that {self.source} is down", self.days)
        last_day = self.start_day + self.days
        require_number(f"the day on which {self.source} recovers", last_day, high=LONGEST_DAYS)


def play_outages(network: Network, design: Design, outages: Sequence[Outage]) -> Timeline:
    """What these outages, and no others, do to a design that starts with full stock."""
    return play_scenarios(network, design, [outages])[0]


def play_scenarios(
    network: Network, design: Design, scenarios: Iterable[Sequence[Outage]]
) -> list[Timeline]:
    """`play_outages` for each of many scenarios, setting the design up only once."""
    scripts = [_script(network, outages) for outages in scenarios]
    blueprint = _blueprint(network, design)
    return [play(network, blueprint, script) for script in scripts]


def exposed_sources(network: Network, design: Design) -> Ints:
    """The sources on a design's own paths, of every kind and probability."""
    layout = _blueprint(network, design).layout
    return np.array(sorted({*layout.shared_hits, *layout.lane_hits}))


def _blueprint(network: Network, design: Design) -> Blueprint:
    return draw_up(network, [design.on(network)], network.sources.exists)[0]


def _script(network: Network, outages: Sequence[Outage]) -> dict[int, Spells]:
    """Each source's outages in order, with those that overlap joined."""
    spells: dict[int, list[list[float]]] = defaultdict(list)
    for outage in sorted(outages, key=lambda outage: outage.start_day):
        earlier, end = spells[network.sources.index(outage.source)], outage.start_day + outage.days
        if earlier and outage.start_day <= earlier[-1][1]:
            earlier[-1][1] = max(earlier[-1][1], end)
        elif outage.days:
            earlier.append([outage.start_day, end])
    days = {source: np.array(pairs, dtype=float) for source, pairs in spells.items() if pairs}
    return {source: (pairs[:, 0], pairs[:, 1]) for source, pairs in days.items()}
