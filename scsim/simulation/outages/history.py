"""A history of random outages: what every model plays, and all that it knows of chance in supply.

A source's outages depend on the history and on the source's name and risk, and on nothing else.
So alternatives that are played on one history meet common random numbers, under either model.
"""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.model.arrays import Floats, Ints
from optimizer.model.network import Network
from scsim.simulation.outages.clock import Block
from scsim.simulation.outages.sampling import OutageLaw, draw_outages, outage_laws


class SourceOutages(NamedTuple):
    """Outages of one source and one severity, in order, in days from the start of a block.

    Those of the warm-up start before day 0. A source may have several of these in a block, with
    other severities. Its outages never overlap.
    """

    source: int  # its index in `Network.sources`
    starts: Floats
    ends: Floats  # the first instant at which it works again
    severity: float


@dataclass(frozen=True, eq=False)
class OutageHistory:
    """Which years of outages to play. It holds no outages: they are drawn block by block."""

    years: int
    seed: int = 0
    #: Another number gives an independent history under the same seed, as for a pilot run.
    stream: int = 0

    def sampler(self, network: Network, sources: Ints) -> "OutageSampler":
        """What draws the outages of these sources. It can be sent to a worker."""
        laws = outage_laws(network, sources, self.seed, self.stream)
        return OutageSampler(laws, {s: network.sources.severity.item(s) for s in laws})


@dataclass(frozen=True, eq=False)
class OutageSampler:
    """Draws some sources' outages for any block of `blocks_of(history.years)`."""

    laws: dict[int, OutageLaw]
    severity: dict[int, float]

    def draw(self, block: Block) -> list[SourceOutages]:
        """The outages in a block and its warm-up. A source with none is left out."""
        return [
            SourceOutages(source, starts, ends, self.severity[source])
            for source, (starts, ends) in draw_outages(self.laws, block).items()
        ]
