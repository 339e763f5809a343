"""How long and how often sources are down: the outages of a run, drawn but not played."""

from collections.abc import Iterable

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from scsim.simulation.flow.history import FlowRecord
from scsim.simulation.outages.clock import Block, blocks_of
from scsim.simulation.outages.sampling import OutageLaw, draw_outages, outage_laws
from validation.sample import OutageTotals

_LONGEST_BLOCK_YEARS = 1 << 24
_OUTAGES_A_BLOCK = 500_000
_APART = 2**32 - 1  # the stream of the long draws


def outage_totals(history: FlowRecord, sources: Ints, batches: int) -> OutageTotals:
    """The outages of these sources in a history, in the batches of `History.batch_means`."""
    laws = outage_laws(history.network, sources, history.seed, history.stream)
    edges = np.arange(batches + 1) * history.years // batches
    years_down, outages = _totals(laws, blocks_of(history.years), edges)
    return OutageTotals(sources, np.diff(edges), years_down, outages)


def long_draw(
    network: Network, source: int, years: int, outages_a_year: float, seed: int
) -> tuple[int, float]:
    """One source alone over many years: its outages, and its share of the time down."""
    laws = outage_laws(network, np.array([source]), seed, _APART)
    length = max(1, int(min(years, _LONGEST_BLOCK_YEARS, _OUTAGES_A_BLOCK / outages_a_year)))
    blocks = [
        Block(number, first, length, min(length, years - first))
        for number, first in enumerate(range(0, years, length))
    ]
    years_down, outages = _totals(laws, blocks, np.array([0, years]))
    return int(outages.item()), years_down.item() / years


def _totals(
    laws: dict[int, OutageLaw], blocks: Iterable[Block], edges: Ints
) -> tuple[Floats, Floats]:
    """[source, batch]: the years down, and the outages begun, from each edge up to the next."""
    row = {source: place for place, source in enumerate(laws)}
    days_down, begun = np.zeros((2, len(laws), len(edges) - 1))
    for block in blocks:
        days = (edges - block.first_year).clip(0, block.years) * DAYS_A_YEAR
        for source, (starts, ends) in draw_outages(laws, block).items():
            count = starts.searchsorted(days)
            so_far = np.concatenate([[0.0], (ends - starts).cumsum()])[count]
            so_far -= np.maximum(ends[count - 1] - days, 0) * (count > 0)  # one is still under way
            days_down[row[source]] += so_far[1:] - so_far[:-1]
            begun[row[source]] += count[1:] - count[:-1]
    return days_down / DAYS_A_YEAR, begun
