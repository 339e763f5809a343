"""The pure, seeded task of a run: simulate some blocks of years for one blueprint."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from scsim.simulation.flow.accounting import Entries, JournalSums
from scsim.simulation.flow.blueprint import Blueprint
from scsim.simulation.flow.model import FlowModelRun
from scsim.simulation.flow.spare_lanes import SpareLaneLaws
from scsim.simulation.outages.clock import WARM_UP_YEARS, Block
from scsim.simulation.outages.history import OutageSampler, counted_outages

Years = tuple[Ints, Floats]
_MOST_PIECES = 16  # of the losses by source, before they are added up


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockJob:
    """How to simulate one blueprint, and what to keep."""

    blueprint: Blueprint
    outages: OutageSampler  # of the blueprint's sources
    spare_lanes: SpareLaneLaws | None
    page_years: int  # the journal is summed up this often, which bounds its size
    #: The margin by column of each design. With none, each year's loss is kept by column.
    margins: list[Floats]


@dataclass(eq=False, kw_only=True)
class BlockRecord:
    """What some blocks gave. Lists hold their pieces in order of time."""

    rerouted_years: Floats  # [flow]
    down_days: Floats  # [source of the blueprint]
    outage_counts: Ints
    losses: list[list[Years]]  # for each design, unless kept by column
    by_source: list[Entries] = field(default_factory=list)
    by_year: list[Entries] = field(default_factory=list)
    reroute_costs: list[Years] = field(default_factory=list)

    @classmethod
    def blank(cls, job: BlockJob) -> "BlockRecord":
        return cls(
            rerouted_years=np.zeros(len(job.blueprint.flow_table.group_of_flow)),
            down_days=np.zeros(len(job.blueprint.sources)),
            outage_counts=np.zeros(len(job.blueprint.sources), dtype=int),
            losses=[[] for _ in job.margins],
        )

    def extend(self, later: "BlockRecord") -> None:
        self.rerouted_years += later.rerouted_years
        self.down_days += later.down_days
        self.outage_counts += later.outage_counts
        for pieces, more in zip(self.losses, later.losses, strict=True):
            pieces += more
        self.blame(later.by_source)
        self.by_year += later.by_year
        self.reroute_costs += later.reroute_costs

    def blame(self, pieces: list[Entries]) -> None:
        self.by_source += pieces
        if len(self.by_source) > _MOST_PIECES:
            self.by_source = [Entries.join(self.by_source).summed()]


def simulate_blocks(jobs: Sequence[BlockJob], task: tuple[int, Sequence[Block]]) -> BlockRecord:
    """Simulate some blocks of the job with a given number."""
    number, blocks = task
    record = BlockRecord.blank(jobs[number])
    for block in blocks:
        with _collector_paused():
            _simulate_block(jobs[number], block, record)
    return record


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A running model leaves no garbage in cycles, and Python's searches for some would visit
    every process again and again: a third of the time on a large network."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _simulate_block(job: BlockJob, block: Block, record: BlockRecord) -> None:
    outages = job.outages.draw(block)
    if not outages:
        return
    source, starts, ends = counted_outages(outages, block)
    place = np.searchsorted(job.blueprint.sources, source)
    record.outage_counts += np.bincount(place, minlength=len(job.blueprint.sources))
    record.down_days += np.bincount(place, ends - starts, len(job.blueprint.sources))

    spare_lanes = None
    if job.spare_lanes and (detours := job.blueprint.detours):
        spare_lanes = job.spare_lanes.during(block, detours.spare_lanes)
    model = FlowModelRun(job.blueprint, -WARM_UP_YEARS * DAYS_A_YEAR, spare_lanes)
    for each in outages:
        model.play(each.source, (each.starts, each.ends), each.severity)
    for page in _pages(model, block.years, job.page_years):
        record.blame([page.by_source()])
        for pieces, margin in zip(record.losses, job.margins, strict=True):
            years, loss = page.yearly_loss(margin)
            pieces.append((years + block.first_year, loss))
        if not job.margins:
            lost = page.by_year()
            column = lost.column.astype(np.int32)
            record.by_year.append(Entries(column, lost.key + block.first_year, lost.value))
        if model.dispatcher:
            years, cost = page.yearly_reroute_cost()
            record.reroute_costs.append((years + block.first_year, cost))
            record.rerouted_years += model.dispatcher.take_rerouted_years()


def _pages(model: FlowModelRun, years: int, page_years: int) -> Iterator[JournalSums]:
    for first_year in range(0, years, page_years):
        model.run_until(min(first_year + page_years, years) * DAYS_A_YEAR)
        yield JournalSums(model.flow_table, model.journal)
        model.journal.clear()
