"""Play chosen outages through the model, whatever their probabilities."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.model.design import Design
from optimizer.model.errors import require_number
from optimizer.model.network import Network
from scsim.simulation.flow.blueprint import build_blueprints
from scsim.simulation.flow.scripted_design import Script, ScriptedDesign
from scsim.simulation.flow.timeline import Timeline, play
from scsim.simulation.outages.clock import LONGEST_DAYS
from scsim.simulation.outages.overlaps import spells_by_severity


@dataclass(frozen=True)
class Outage:
    """A source, by name, that is down from `start_day` for some days."""

    source: str
    start_day: float
    days: float
    severity: float | None = None  # the share of the flow that it stops; else the source's own

    def __post_init__(self) -> None:
        require_number(f"the start_day of {self.source}", self.start_day)
        require_number(f"the number of days that {self.source} is down", self.days)
        last_day = self.start_day + self.days
        require_number(f"the day on which {self.source} recovers", last_day, high=LONGEST_DAYS)
        if self.severity is not None:
            require_number(f"the severity of {self.source}", self.severity, high=1)


def play_outages(network: Network, design: Design, outages: Sequence[Outage]) -> Timeline:
    """What these outages, and no others, do to a design that starts with full stock."""
    return play_scenarios(network, design, [outages])[0]


def play_scenarios(
    network: Network, design: Design, scenarios: Iterable[Sequence[Outage]]
) -> list[Timeline]:
    """`play_outages` for each of many scenarios, setting the design up only once."""
    scripts = [_script(network, outages) for outages in scenarios]
    ((blueprint, (flows,)),) = build_blueprints(network, [design], network.sources.exists)
    scripted = ScriptedDesign(blueprint, flows)
    return [play(scripted, script) for script in scripts]


def exposed_sources(network: Network, design: Design) -> Ints:
    """The sources on a design's own routes and among its suppliers, whatever their probability."""
    ((blueprint, _),) = build_blueprints(
        network.adjust(reroute="off"), [design], network.sources.exists
    )
    return np.array(blueprint.sources, dtype=int)


def _script(network: Network, outages: Sequence[Outage]) -> Script:
    """Where outages of one source overlap, the worst holds."""
    of_source = defaultdict(list)
    for outage in outages:
        source, severity = network.sources.index(outage.source), outage.severity
        severity = network.sources.severity.item(source) if severity is None else severity
        of_source[source].append((outage.start_day, outage.start_day + outage.days, severity))
    return {
        (source, severity): spells
        for source, own in of_source.items()
        for severity, spells in spells_by_severity(own).items()
    }
