"""Simulate many years of random outages."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from optimizer.model.design import Design
from optimizer.model.errors import require_whole
from optimizer.model.network import Network
from scsim.parallel import Workers, run_tasks
from scsim.simulation.blocks import Job, Record, simulate_blocks
from scsim.simulation.clock import Block, blocks_of
from scsim.simulation.history import History, Run
from scsim.simulation.limits import (
    FEW_DESIGNS,
    MOST_YEARS,
    check_durations,
    random_blueprints,
    size_of,
)
from scsim.simulation.outages import outage_laws

_TASKS_A_JOB = 64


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
        event_log: Keep every outage, for `History.event_log`.
    """
    years = require_whole("years", years, 1, MOST_YEARS)
    seed, stream = require_whole("seed", seed), require_whole("stream", stream, 0, 2**32 - 1)
    blueprints = random_blueprints(network, designs)
    size_of(network, blueprints).check(years, event_log=event_log)

    sources = np.unique(np.concatenate([b.sources for b in blueprints])).astype(int)
    check_durations(network, sources)
    laws = outage_laws(network, sources, seed, stream)
    jobs = [
        Job(
            blueprint=blueprint,
            laws={source: laws[source] for source in blueprint.sources},
            page_years=size_of(network, [blueprint]).page_years,
            by_column=len(blueprint.layout.flow_at) > FEW_DESIGNS,
            event_log=event_log,
        )
        for blueprint in blueprints
    ]
    bundles = _bundles(years)
    tasks = [(number, bundle) for number in range(len(jobs)) for bundle in bundles]
    records = [Record.blank(job) for job in jobs]
    parts = run_tasks(simulate_blocks, jobs, tasks, workers, f"Simulating {years:,} years")
    for part, (number, _) in zip(parts, tasks, strict=True):
        records[number].extend(part)
    runs = tuple(Run(job, record, years) for job, record in zip(jobs, records, strict=True))
    return History(
        network=network,
        designs=tuple(designs),
        years=years,
        seed=seed,
        stream=stream,
        sources=sources,
        runs=runs,
    )


def _bundles(years: int) -> list[list[Block]]:
    """The blocks of a run, in tasks of about equal length."""
    by_task = groupby(blocks_of(years), key=lambda block: block.first_year * _TASKS_A_JOB // years)
    return [list(blocks) for _, blocks in by_task]
