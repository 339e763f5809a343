"""Chosen outages, which either model plays whatever their probabilities."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from optimizer.model.errors import require_number
from optimizer.model.network import Network
from scsim.simulation.outages.clock import LONGEST_DAYS
from scsim.simulation.outages.overlaps import spells_by_severity
from scsim.simulation.outages.sampling import Spells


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


def script_of(network: Network, outages: Sequence[Outage]) -> dict[tuple[int, float], Spells]:
    """The spells by source and severity. Where outages of one source overlap, the worst holds."""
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
