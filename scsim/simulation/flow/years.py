"""Simulate many years of random outages."""

from collections.abc import Sequence
from contextlib import closing
from itertools import groupby

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.errors import require_whole
from optimizer.model.network import Network
from optimizer.model.progress import STOPS
from scsim.interrupts import CutShort, interrupts_delayed
from scsim.parallel import Workers, run_tasks
from scsim.simulation.flow.blocks import Job, Record, simulate_blocks
from scsim.simulation.flow.blueprint import Batch
from scsim.simulation.flow.history import History, Run
from scsim.simulation.flow.limits import (
    FEW_DESIGNS,
    MOST_YEARS,
    check_durations,
    check_log,
    random_blueprints,
    size_of,
)
from scsim.simulation.flow.spare_lanes import SpareLaneLaws
from scsim.simulation.outages.clock import Block, blocks_of
from scsim.simulation.outages.sampling import outage_laws, outage_log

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
) -> History:
    """Put the designs through the same years of random outages.

    A source's outages depend on the seed, the stream and its name. So other designs, row order
    and `workers` change nothing, and a short run is the start of a longer one.

    Args:
        stream: Another number gives an independent history under the same seed, as for a pilot.
        event_log: Allow `History.event_log`.

    Raises:
        CutShort: On Ctrl-C, with the history of the blocks of years that were done.
    """
    years, seed, stream = _checked(years, seed, stream)
    batches = random_blueprints(network, designs)
    size = size_of(network, batches)
    size.check(years, event_log=event_log)
    jobs = _jobs(network, batches, seed, stream)

    bundles = _bundles(years, size.years_within(_SECONDS_A_TASK * len(jobs)))
    tasks = [(number, bundle) for bundle in bundles for number in range(len(jobs))]
    parts = run_tasks(simulate_blocks, jobs, tasks, workers, f"Simulating {years:,} years")
    records, done = [Record.blank(job) for job in jobs], 0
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
    history = History(
        network=network,
        designs=tuple(designs),
        years=done,
        seed=seed,
        stream=stream,
        sources=np.array(sorted({source for job in jobs for source in job.laws}), dtype=int),
        runs=tuple(Run(job, flows, record, done) for job, (_, flows), record in runs),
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
    years, seed, stream = _checked(years, seed, stream)
    live = network.sources.live
    sources = live if sources is None else np.intersect1d(live, sources).astype(int)
    check_log(network, sources, years)
    check_durations(network, sources)
    return outage_log(outage_laws(network, sources, seed, stream), years)


def _checked(years: int, seed: int, stream: int) -> tuple[int, int, int]:
    return (
        require_whole("years", years, 1, MOST_YEARS),
        require_whole("seed", seed),
        require_whole("stream", stream, 0, 2**32 - 1),
    )


def _jobs(network: Network, batches: list[Batch], seed: int, stream: int) -> list[Job]:
    for blueprint, _ in batches:
        check_durations(network, blueprint.sources_and_spare_lanes)
    sources = sorted({source for blueprint, _ in batches for source in blueprint.sources})
    laws = outage_laws(network, np.array(sources, dtype=int), seed, stream)
    spare_lanes = SpareLaneLaws(network, seed, stream)
    return [
        Job(
            blueprint=blueprint,
            laws={source: laws[source] for source in blueprint.sources},
            severity={s: network.sources.severity.item(s) for s in blueprint.sources},
            spare_lanes=spare_lanes if blueprint.detours else None,
            page_years=size_of(network, [(blueprint, flows)]).page_years,
            margins=[own.column_margins() for own in flows] if len(flows) <= FEW_DESIGNS else [],
        )
        for blueprint, flows in batches
    ]


def _bundles(years: int, longest: int) -> list[list[Block]]:
    """The blocks of a run, in tasks of about equal length, or else of one block."""
    tasks = max(_TASKS_A_JOB, years // longest)
    by_task = groupby(blocks_of(years), key=lambda block: block.first_year * tasks // years)
    return [list(blocks) for _, blocks in by_task]
