"""Play many years of random outages and random demand, day by day."""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats, Ints
from optimizer.model.progress import STOPS
from scsim.interrupts import CutShort, interrupts_delayed
from scsim.parallel import Workers, run_tasks
from scsim.simulation.orders.demand import DailyDraws, DemandStreams
from scsim.simulation.orders.downtime import downtimes_in_years
from scsim.simulation.orders.figures import OrderFigures, StockFigures, ZoneStock
from scsim.simulation.orders.layout import lay_out
from scsim.simulation.orders.model import OrderModel
from scsim.simulation.orders.replications import YEAR, Replications
from scsim.simulation.orders.size import (
    OrderRunSize,
    YearBatch,
    mean_outage_days,
    memory_of,
    warm_up_days,
)
from scsim.simulation.orders.structure import SupplyLayout
from scsim.simulation.orders.tally import StockSums, StockTally, Tally, stock_figures
from scsim.simulation.outages.history import OutageHistory, OutageSampler


@dataclass(frozen=True, eq=False, kw_only=True)
class OrderYears:
    """One alternative in one history of outages, under the order model."""

    alternative: Alternative
    history: OutageHistory  # with the years that were played
    layout: SupplyLayout
    sources: Ints  # those whose outages were played: `history.log(network, sources)` lists them
    first_years: Ints  # where each replication begins, after a warm-up of its own
    by_year: OrderFigures  # [year]
    by_zone: OrderFigures  # [zone, product]: means a year
    stocks: StockFigures
    zone_stock: ZoneStock
    ledger: OrderFigures | None  # [year, zone, product], if it was asked for
    #: The same demand with no outages, if that was asked for.
    undisturbed: "OrderYears | None" = None

    @property
    def years(self) -> int:
        return self.history.years


def play_years(
    alternative: Alternative,
    history: OutageHistory,
    *,
    workers: Workers = 1,
    without_outages: bool = False,
    ledger: bool = False,
) -> OrderYears:
    """Put an alternative through a history's outages, and the demand of its seed and stream.

    Row order and `workers` change nothing.

    Args:
        alternative: The network and design.
        history: The years, and the very outages that the flow model meets in them.
        workers: A number of processes, or a Dask client or address.
        without_outages: Also play the same demand with no outages, as `undisturbed`.
        ledger: Keep every year's figures by zone and product.

    Raises:
        InputError: Before any work, if the run is too large or two stocks feed each other.
        CutShort: On Ctrl-C or a cancellation, with the `OrderYears` of the years that were done.
    """
    network = alternative.network
    size = order_run_size(alternative, history, without_outages=without_outages)
    size.check(history.years, ledger=ledger)
    layout = size.layout
    sources = layout.played_sources[history.can_fail(network)[layout.played_sources]]
    sampler, outage_days = (
        history.sampler(network, sources),
        mean_outage_days(layout, network, history),
    )
    job = _YearsJob(layout, sampler, outage_days, history.seed, history.stream, size.copies, ledger)
    batches = list(size.batches(history.years))

    records: list[_Record] = []
    parts = run_tasks(_play_batch, job, batches, workers, f"Simulating {history.years:,} years")
    try:
        with closing(parts):
            for part in parts:
                with interrupts_delayed():
                    records = list(map(_Record.then, records, part)) if records else part
    except STOPS:
        if not records or records[0].years == history.years:
            raise
    played = replace(history, years=records[0].years)
    starts = [range(first, first + years, stretch) for first, years, stretch in batches]
    first_years = np.concatenate([years for years in starts if years.start < played.years])
    run, *twin = (
        each.result(alternative, played, layout, sources, first_years) for each in records
    )
    run = replace(run, undisturbed=twin[0] if twin else None)
    if played.years < history.years:
        raise CutShort(run)
    return run


def order_run_size(
    alternative: Alternative, history: OutageHistory | None = None, *, without_outages: bool = False
) -> OrderRunSize:
    """The nominal size of `play_years`, which is the same on every machine."""
    layout = lay_out(alternative.network, alternative.design)
    history = history or OutageHistory(1)
    return OrderRunSize.of(layout, alternative.network, history, 1 + without_outages)


class _YearsJob(NamedTuple):
    layout: SupplyLayout
    sampler: OutageSampler
    mean_outage_days: Floats
    seed: int
    stream: int
    copies: int
    ledger: bool


class _Record(NamedTuple):
    """What is kept of some consecutive years."""

    years: int
    by_year: list[OrderFigures]  # [year], in pieces
    by_point: OrderFigures  # [demand point], summed over the years
    stock_sums: StockSums
    ledger: list[OrderFigures]  # [year, demand point], in pieces

    def then(self, later: "_Record") -> "_Record":
        return _Record(
            self.years + later.years,
            self.by_year + later.by_year,
            OrderFigures.combine([self.by_point, later.by_point], lambda both: both[0] + both[1]),
            self.stock_sums.plus(later.stock_sums),
            self.ledger + later.ledger,
        )

    def in_order(self, years: Ints) -> "_Record":
        """The same record, whose pieces held these years, as one piece with the years rising."""

        def joined(pieces: list[OrderFigures]) -> list[OrderFigures]:
            rising = years.argsort()
            return [OrderFigures.combine(pieces, lambda each: np.concatenate(each)[rising])]

        return self._replace(
            by_year=joined(self.by_year), ledger=self.ledger and joined(self.ledger)
        )

    def result(
        self,
        alternative: Alternative,
        history: OutageHistory,
        layout: SupplyLayout,
        sources: Ints,
        first_years: Ints,
    ) -> OrderYears:
        by_zone = layout.demands.by_zone
        stocks, zone_stock = stock_figures(layout, self.stock_sums, self.years)
        ledger = None
        if self.ledger:
            ledger = OrderFigures.combine(self.ledger, lambda each: by_zone(np.concatenate(each)))
        return OrderYears(
            alternative=alternative,
            history=history,
            layout=layout,
            sources=sources,
            first_years=first_years,
            by_year=OrderFigures.combine(self.by_year, np.concatenate),
            by_zone=self.by_point.map(lambda sums: by_zone(sums / self.years)),
            stocks=stocks,
            zone_stock=zone_stock,
            ledger=ledger,
        )


def _play_batch(job: _YearsJob, batch: YearBatch) -> list[_Record]:
    """The record of a batch of years, and then that of its twin with no outages, if any."""
    layout, end = job.layout, batch.first_year + batch.years
    first_years = np.arange(batch.first_year, end, batch.stretch)
    stretch = min(batch.stretch, batch.years)
    memory = memory_of(layout, warm_up_days(layout))
    downtimes, warm_up = downtimes_in_years(layout, job.sampler, first_years, stretch, end, memory)
    columns = Replications.of_years(first_years, copies=job.copies)
    demand = DailyDraws(DemandStreams(layout, job.seed, job.stream), columns)
    model = OrderModel(
        layout, layout.levels, columns, demand, downtimes, warm_up, job.mean_outage_days
    )

    model.run_until(0)
    records: list[_Record] = []
    years = []
    for year in range(stretch):
        tally, stock_tally = Tally(model), StockTally(model)
        model.run_until((year + 1) * YEAR, tally.count, stock_tally.count)
        counted = np.flatnonzero(first_years + year < end)  # the last stretch may be shorter
        years.append(first_years[counted] + year)
        figures = tally.figures()
        later = [
            _record_of(figures, stock_tally.sums(tally, own), own, job.ledger)
            for own in counted + len(first_years) * np.arange(job.copies)[:, None]
        ]
        records = list(map(_Record.then, records, later)) if records else later
    return [record.in_order(np.concatenate(years)) for record in records]


def _record_of(figures: OrderFigures, sums: StockSums, columns: Ints, ledger: bool) -> _Record:
    """The record of one year in each of these columns."""
    own = figures.map(lambda each: np.ascontiguousarray(each[:, columns].T))
    by_year, by_point = (own.map(lambda each, axis=axis: each.sum(axis)) for axis in (1, 0))  # type: ignore[misc]
    return _Record(len(columns), [by_year], by_point, sums, [own] if ledger else [])
