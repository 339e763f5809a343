"""The pure, seeded task of a run: simulate some blocks of years for one blueprint."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from scsim.simulation.accounting import Entries, Page
from scsim.simulation.clock import INSTANT, WARM_UP_YEARS, Block
from scsim.simulation.model import Blueprint, Model
from scsim.simulation.outages import OutageLaw, Spells, draw_outages

Years = tuple[Ints, Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """How to simulate one blueprint, and what to keep."""

    blueprint: Blueprint
    laws: dict[int, OutageLaw]  # of the blueprint's sources
    page_years: int  # the journal is summed up this often, which bounds its size
    by_column: bool  # keep each year's loss by column, and not by design
    event_log: bool


@dataclass(eq=False, kw_only=True)
class Record:
    """What some blocks gave. Lists hold their pieces in order of time."""

    lost_years: Floats  # [column, slot]
    rerouted_units: Floats  # [flow]
    down_days: Floats  # [source of the blueprint]
    outage_counts: Ints
    losses: list[list[Years]]  # for each design, unless kept by column
    columns: list[Entries] = field(default_factory=list)
    reroute_costs: list[Years] = field(default_factory=list)
    log: dict[int, list[Spells]] = field(default_factory=dict)  # in days from the run's start

    @classmethod
    def blank(cls, job: Job) -> "Record":
        layout = job.blueprint.layout
        return cls(
            lost_years=np.zeros((layout.columns, layout.slots)),
            rerouted_units=np.zeros(len(layout.margin)),
            down_days=np.zeros(len(job.laws)),
            outage_counts=np.zeros(len(job.laws), dtype=int),
            losses=[[] for _ in range(0 if job.by_column else len(layout.flow_at))],
        )

    def extend(self, later: "Record") -> None:
        self.lost_years += later.lost_years
        self.rerouted_units += later.rerouted_units
        self.down_days += later.down_days
        self.outage_counts += later.outage_counts
        for pieces, more in zip(self.losses, later.losses, strict=True):
            pieces += more
        self.columns += later.columns
        self.reroute_costs += later.reroute_costs
        for source, spells in later.log.items():
            self.log.setdefault(source, []).extend(spells)


def simulate_blocks(jobs: Sequence[Job], task: tuple[int, Sequence[Block]]) -> Record:
    """Simulate some blocks of the job with a given number."""
    number, blocks = task
    job = jobs[number]
    record = Record.blank(job)
    margins = [job.blueprint.layout.column_margins(design) for design in range(len(record.losses))]
    for block in blocks:
        with _collector_paused():
            _simulate_block(job, block, margins, record)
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


def _simulate_block(job: Job, block: Block, margins: list[Floats], record: Record) -> None:
    outages = draw_outages(job.laws, block)
    if not outages:
        return
    _observe(job, block, outages, record)
    model = Model(job.blueprint, outages, first_day=-WARM_UP_YEARS * DAYS_A_YEAR)
    for page in _pages(model, block.years, job.page_years):
        page.add_lost_years(record.lost_years)
        for pieces, margin in zip(record.losses, margins, strict=True):
            years, loss = page.yearly_loss(margin)
            pieces.append((years + block.first_year, loss))
        if job.by_column:
            lost = page.yearly_columns()
            column = lost.column.astype(np.int32)
            record.columns.append(Entries(column, lost.year + block.first_year, lost.value))
        if model.dispatcher:
            years, cost = page.yearly_reroute_cost()
            record.reroute_costs.append((years + block.first_year, cost))
    if model.dispatcher:
        record.rerouted_units += model.dispatcher.rerouted_units


def _pages(model: Model, years: int, page_years: int) -> Iterator[Page]:
    for first_year in range(0, years, page_years):
        model.run_until(min(first_year + page_years, years) * DAYS_A_YEAR)
        yield Page(model.layout, model.journal)
        model.journal.clear()


def _observe(job: Job, block: Block, outages: dict[int, Spells], record: Record) -> None:
    """Note each source's outages within the years that count."""
    place = np.searchsorted(job.blueprint.sources, list(outages))
    place = np.repeat(place, [len(starts) for starts, _ in outages.values()])
    starts, ends = (
        np.concatenate(days).clip(0, block.years * DAYS_A_YEAR)
        for days in zip(*outages.values(), strict=True)
    )
    within = ends - starts > INSTANT
    place, starts, ends = place[within], starts[within], ends[within]
    counts = np.bincount(place, minlength=len(job.laws))
    record.outage_counts += counts
    record.down_days += np.bincount(place, ends - starts, len(job.laws))
    if job.event_log:
        first_day = block.first_year * DAYS_A_YEAR
        for source, count, stop in zip(job.laws, counts, counts.cumsum(), strict=True):
            if count:
                own = slice(stop - count, stop)
                spells = starts[own] + first_day, ends[own] + first_day
                record.log.setdefault(source, []).append(spells)
