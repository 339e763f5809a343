"""Simulate many years of random outages."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.progress import STOPS
from scsim.interrupts import CutShort, interrupts_delayed
from scsim.parallel import Workers, run_tasks
from scsim.simulation.flow.blocks import BlockJob, BlockRecord, simulate_blocks
from scsim.simulation.flow.blueprint import Batch
from scsim.simulation.flow.history import FlowRecord, JobYears
from scsim.simulation.flow.limits import (
    FEW_DESIGNS,
    check_log,
    random_blueprints,
    size_of,
)
from scsim.simulation.flow.spare_lanes import SpareLaneLaws
from scsim.simulation.outages.clock import Block, blocks_of
from scsim.simulation.outages.frequencies import check_durations
from scsim.simulation.outages.history import OutageHistory

_TASKS_A_JOB = 64
_SECONDS_A_TASK = 0.25  # nominal; Ctrl-C loses the tasks that are under way


def simulate_years(
    network: Network,
    designs: Sequence[Design],
    years: int,
    *,
    seed: int = 0,
    stream: int = 0,
    workers: Workers = 1,
    event_log: bool = False,
) -> FlowRecord:
    """Put the designs through the same years of random outages.

    A source's outages depend on the seed, the stream and its name. So other designs, row order
    and `workers` change nothing, and a short run is the start of a longer one.

    Args:
        stream: Another number gives an independent history under the same seed, as for a pilot.
        event_log: Allow `History.event_log`.

    Raises:
        CutShort: On Ctrl-C, with the history of the blocks of years that were done.
    """
    outages = OutageHistory(years, seed, stream)
    return play_history(network, designs, outages, workers=workers, event_log=event_log)


def play_history(
    network: Network,
    designs: Sequence[Design],
    outages: OutageHistory,
    *,
    workers: Workers = 1,
    event_log: bool = False,
) -> FlowRecord:
    """`simulate_years` on any history of outages, which may have a user's own processes."""
    years = outages.years
    batches = random_blueprints(network, designs, outages)
    size = size_of(network, batches, outages)
    size.check(years, event_log=event_log)
    jobs = _jobs(network, batches, outages)

    bundles = _bundles(years, size.years_within(_SECONDS_A_TASK * len(jobs)))
    tasks = [(number, bundle) for bundle in bundles for number in range(len(jobs))]
    parts = run_tasks(simulate_blocks, jobs, tasks, workers, f"Simulating {years:,} years")
    records, done = [BlockRecord.blank(job) for job in jobs], 0
    try:
        # All designs advance together, so after each bundle the records are those of a shorter run.
        with closing(parts):
            for bundle in bundles:
                later = [next(parts) for _ in jobs]
                with interrupts_delayed():
                    for record, part in zip(records, later, strict=True):
                        record.extend(part)
                    done += sum(block.years for block in bundle)
    except STOPS:
        if done in (0, years):
            raise
    runs = zip(jobs, batches, records, strict=True)
    history = FlowRecord(
        network=network,
        designs=tuple(designs),
        outages=replace(outages, years=done),
        sources=np.array(
            sorted({source for job in jobs for source in job.blueprint.sources}), dtype=int
        ),
        runs=tuple(JobYears(job, flows, record, done) for job, (_, flows), record in runs),
        has_event_log=event_log,
    )
    if done < years:
        raise CutShort(history)
    return history


def sample_outages(
    network: Network, years: int, *, seed: int = 0, stream: int = 0, sources: Ints | None = None
) -> tuple[Ints, Floats, Floats]:
    """The source, start day and end day of each outage that `simulate_years` meets, by start.

    Args:
        sources: Only these. The default is all that can fail.
    """
    outages = OutageHistory(years, seed, stream)
    live = network.sources.live
    sources = live if sources is None else np.intersect1d(live, sources).astype(int)
    check_log(network, sources, outages.years)
    check_durations(network, sources)
    return outages.log(network, sources)


def _jobs(network: Network, batches: list[Batch], outages: OutageHistory) -> list[BlockJob]:
    for blueprint, _ in batches:
        check_durations(network, blueprint.sources_and_spare_lanes)
    spare_lanes = SpareLaneLaws(network, outages)
    return [
        BlockJob(
            blueprint=blueprint,
            outages=outages.sampler(network, np.array(blueprint.sources, dtype=int)),
            spare_lanes=spare_lanes if blueprint.detours else None,
            page_years=size_of(network, [(blueprint, flows)], outages).page_years,
            margins=[own.column_margins() for own in flows] if len(flows) <= FEW_DESIGNS else [],
        )
        for blueprint, flows in batches
    ]


def _bundles(years: int, longest: int) -> list[list[Block]]:
    """The blocks of a run, in tasks of about equal length, or else of one block."""
    tasks = max(_TASKS_A_JOB, years // longest)
    by_task = groupby(blocks_of(years), key=lambda block: block.first_year * tasks // years)
    return [list(blocks) for _, blocks in by_task]
