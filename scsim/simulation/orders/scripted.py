"""Play scripts of outages and surges, many side by side, each beside the same demand without it."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats, Ints
from optimizer.model.errors import InputError, require_whole, suggest
from optimizer.model.network import Network
from scsim.parallel import Workers, run_tasks
from scsim.simulation.orders.daily_log import DailyLog
from scsim.simulation.orders.demand import DailyDraws, DemandStreams, DemandSurge
from scsim.simulation.orders.downtime import Downtimes, downtimes_of, whole_day
from scsim.simulation.orders.figures import OrderFigures
from scsim.simulation.orders.layout import lay_out
from scsim.simulation.orders.model import OrderModel
from scsim.simulation.orders.policies import ROUNDING
from scsim.simulation.orders.replications import YEAR, Replications
from scsim.simulation.orders.scripts import OrderScript, ScriptResult, Surge
from scsim.simulation.orders.size import (
    MOST_BYTES,
    check_memory,
    columns_a_batch,
    mean_outage_days,
    seconds_a_day,
    warm_up_days,
)
from scsim.simulation.orders.structure import SupplyLayout
from scsim.simulation.orders.tally import Tally
from scsim.simulation.outages.history import OutageHistory, SourceOutages
from scsim.simulation.outages.scripts import script_of

MOST_SCRIPT_DAYS = 200 * YEAR
#: After a script's last event, plants get this long to catch up. One with no spare capacity never
#: does.
_LONGEST_RECOVERY = 5 * YEAR
#: The years of the demand streams between one replication and the next. It is more than any
#: script lasts, and prime, so that replications begin at all places in a period of demand.
_YEARS_APART = 251
_BYTES_A_LOGGED_DAY = 300  # for each replication, with its twin


class _ScriptsJob(NamedTuple):
    layout: SupplyLayout
    mean_outage_days: Floats
    replications: int
    seed: int
    days: int | None
    detail: bool


class _Checked(NamedTuple):
    """A script by the layout's own numbers."""

    script: OrderScript
    outages: list[SourceOutages]
    surges: list[tuple[Surge, Ints]]  # each with its demand points


def play_scripts(
    alternative: Alternative,
    scripts: Sequence[OrderScript],
    *,
    replications: int = 1,
    seed: int = 0,
    workers: Workers = 1,
    days: int | None = None,
    detail: bool = True,
) -> list[ScriptResult]:
    """What each script, and no other outage, does to an alternative.

    Args:
        alternative: The network and design.
        scripts: A script's result does not depend on the others.
        replications: How many draws of demand each is played on. All scripts meet the same ones.
        seed: That of the demand.
        workers: A number of processes, or a Dask client or address.
        days: How many days to count. By default, until the script's effects have passed.
        detail: Also keep the series by day and the figures by zone.

    Raises:
        InputError: Before any work, for an unknown name or a run that is too large.
    """
    network = alternative.network
    layout = lay_out(network, alternative.design)
    outage_days = mean_outage_days(layout, network, OutageHistory(1))
    replications = require_whole("replications", replications, 1)
    days = None if days is None else require_whole("days", days, 1, MOST_SCRIPT_DAYS)
    job = _ScriptsJob(layout, outage_days, replications, require_whole("seed", seed), days, detail)
    checked = [_checked(network, layout, script) for script in scripts]
    _check_size(job, scripts)
    batches = _batches(job, scripts)
    tasks = [[checked[number] for number in batch] for batch in batches]
    results: dict[int, ScriptResult] = {}
    with closing(run_tasks(_play_batch, job, tasks, workers, "Playing scenarios")) as parts:
        for batch, part in zip(batches, parts, strict=True):
            results.update(zip(batch, part, strict=True))
    return [results[number] for number in range(len(scripts))]


def script_seconds(
    alternative: Alternative, scripts: Sequence[OrderScript], replications: int = 1
) -> float:
    """The nominal time of `play_scripts` on one core, which is the same on every machine."""
    layout = lay_out(alternative.network, alternative.design)
    job, seconds = _ScriptsJob(layout, np.zeros(0), replications, 0, None, False), 0.0
    for batch in _batches(job, scripts):
        own = [scripts[number] for number in batch]
        days = warm_up_days(layout) + max(_planned_days(job, script) for script in own)
        groups = len(own) + len({script.start for script in own})
        seconds += days * seconds_a_day(layout, groups * replications)
    return seconds


def _checked(network: Network, layout: SupplyLayout, script: OrderScript) -> _Checked:
    outages = [
        SourceOutages(source, *spells, severity)
        for (source, severity), spells in script_of(network, script.outages).items()
    ]
    surges: list[tuple[Surge, Ints]] = []
    points = layout.demands
    for surge in script.surges:
        hit = np.ones(len(points), dtype=bool)
        for kind, name, ids, at in (
            ("zone", surge.zone, network.zones.ids, points.zone),
            ("product", surge.product, network.products.ids, points.product),
        ):
            if name is not None:
                if name not in ids:
                    raise InputError(f"the network has no {kind} {name!r}{suggest(name, ids)}")
                hit &= at == ids.index(name)
        surges.append((surge, np.flatnonzero(hit)))
    return _Checked(script, outages, surges)


def _days_to_settle(layout: SupplyLayout) -> int:
    return layout.settling_days + int(layout.outlets.lead_days.max(initial=0)) + 2


def _planned_days(job: _ScriptsJob, script: OrderScript) -> int:
    return job.days or math.ceil(script.last_day) + _days_to_settle(job.layout)


def _check_size(job: _ScriptsJob, scripts: Sequence[OrderScript]) -> None:
    days = [_planned_days(job, script) for script in scripts]
    if max(days, default=0) > MOST_SCRIPT_DAYS:
        raise InputError(
            f"a scenario would have to be played for {max(days):,} days, and the order model "
            f"plays at most {MOST_SCRIPT_DAYS:,}; shorten it, or use the flow model"
        )
    a_day = job.replications * _BYTES_A_LOGGED_DAY + 24 * job.layout.demands.shape[0]
    if (needed := sum(days) * (a_day if job.detail else 8)) > MOST_BYTES:
        raise InputError(
            f"{sum(days):,} days of scenarios in {job.replications:,} replications would need "
            f"about {needed / 1e9:,.1f} GB; use fewer replications, or fewer or shorter scenarios"
        )
    check_memory(job.layout, 2 * job.replications, needed)


def _batches(job: _ScriptsJob, scripts: Sequence[OrderScript]) -> list[list[int]]:
    """The scripts that are played side by side: those of about one length, and then of one date."""

    def order(number: int) -> tuple[int, int]:
        return _planned_days(job, scripts[number]).bit_length(), scripts[number].start

    numbers = sorted(range(len(scripts)), key=order)
    size = max(2 * columns_a_batch(job.layout) // job.replications, 1 if job.detail else 4)
    return [numbers[first : first + size] for first in range(0, len(numbers), size)]


def _play_batch(job: _ScriptsJob, batch: list[_Checked]) -> list[ScriptResult]:
    """Each script has a group of columns. So has each start date, undisturbed: the twins."""
    dates = sorted({each.script.start for each in batch})
    twin = np.array([len(batch) + dates.index(each.script.start) for each in batch])
    model = _model(job, batch, [each.script.start for each in batch] + dates)
    log = DailyLog(model, job.replications, detail=job.detail)
    model.run_until(0, log.follow_deliveries)
    tally, settle = Tally(model), _days_to_settle(job.layout)

    ends = np.array([_planned_days(job, each.script) for each in batch])
    latest = ends + (0 if job.days else _LONGEST_RECOVERY)
    results: dict[int, ScriptResult] = {}
    day = 0
    while len(results) < len(batch):
        day += 1
        model.run_until(day, tally.count, log.count)
        behind = _behind(model, job.replications, twin)
        ends = np.where(behind & (ends >= day), np.clip(day + settle, ends, latest), ends)
        if (ends == day).any():
            figures = tally.figures()
            for own in np.flatnonzero(ends == day).tolist():
                result = _result(job, batch[own].script, figures, log, own, twin.item(own))
                results[own] = replace(result, recovered=not behind[own])
    return [results[own] for own in range(len(batch))]


def _model(job: _ScriptsJob, batch: list[_Checked], dates: list[int]) -> OrderModel:
    layout, count = job.layout, job.replications
    demand_day = (np.array(dates)[:, None] + np.arange(count) * _YEARS_APART * YEAR).ravel()
    columns = Replications(demand_day, np.zeros_like(demand_day), np.zeros_like(demand_day))
    downtimes, surges = [], []
    for group, (script, outages, own_surges) in enumerate(batch):
        own = group * count + np.arange(count)
        downtimes.append(downtimes_of(layout, outages, 0.0, script.last_day).repeated(own))
        for surge, points in own_surges:
            days = whole_day(np.array([surge.start_day, surge.start_day + surge.days])).tolist()
            surges.append(DemandSurge(days[0], days[1], surge.factor, points, own))
    demand = DailyDraws(DemandStreams(layout, job.seed, 0), columns, surges)
    spells, warm_up = Downtimes.join(downtimes), warm_up_days(layout)
    return OrderModel(layout, layout.levels, columns, demand, spells, warm_up, job.mean_outage_days)


def _behind(model: OrderModel, replications: int, twin: Ints) -> np.ndarray:
    """[script]: whether its plants left more of today's claims unmet than its twin's did."""
    if not model.plants.limited:
        return np.zeros(len(twin), dtype=bool)
    unmade = model.plants.unmade.sum(axis=0).reshape(-1, replications).mean(axis=1)
    return unmade[: len(twin)] > unmade[twin] + 1e3 * ROUNDING * model.layout.demands.daily.sum()


def _result(
    job: _ScriptsJob, script: OrderScript, figures: OrderFigures, log: DailyLog, own: int, twin: int
) -> ScriptResult:
    """A script's result, on the last day that is counted for it."""
    mine, its = (slice(n * job.replications, (n + 1) * job.replications) for n in (own, twin))

    def added(shortage: list[Floats]) -> Floats:
        return np.array([day[..., own] - day[..., twin] for day in shortage])

    def by_zone(columns: slice) -> OrderFigures:
        return figures.map(lambda each: job.layout.demands.by_zone(each[:, columns].mean(axis=1)))

    days = len(log.shortage)
    result = ScriptResult(
        script=script,
        days=days,
        recovered=True,
        total=figures.map(lambda each: each[:, mine].sum(axis=0)),
        undisturbed_total=figures.map(lambda each: each[:, its].sum(axis=0)),
        added_shortage=added(log.shortage),
    )
    if not job.detail:
        return result
    (by_day, stock), (quiet_by_day, quiet_stock) = log.series(mine, days), log.series(its, days)
    return replace(
        result,
        by_day=by_day,
        undisturbed_by_day=quiet_by_day,
        stock=stock,
        undisturbed_stock=quiet_stock,
        by_zone=by_zone(mine),
        undisturbed_by_zone=by_zone(its),
        zone_shortage=added(log.zone_shortage),
    )
