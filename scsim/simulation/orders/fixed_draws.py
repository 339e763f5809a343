"""Play many variants of the stock levels on the same demand and outages, as a search needs to."""

from typing import NamedTuple

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation.orders.demand import DailyDraws, DemandStreams
from scsim.simulation.orders.downtime import LONGEST_WARM_UP, Downtimes, downtimes_in_years
from scsim.simulation.orders.layout import lay_out
from scsim.simulation.orders.model import OrderModel
from scsim.simulation.orders.replications import YEAR, Replications
from scsim.simulation.orders.size import (
    check_memory,
    columns_a_batch,
    mean_outage_days,
    memory_of,
    seconds_a_day,
    warm_up_days,
)
from scsim.simulation.orders.structure import StockLevels, SupplyLayout
from scsim.simulation.orders.tally import Tally
from scsim.simulation.outages.history import OutageHistory


class VariantYears(NamedTuple):
    """Each variant's figures in each year. Stocks and demand points are the layout's."""

    holding_cost: Floats  # [variant, year, stock]
    order_cost: Floats  # [variant, year, stock]
    net_loss: Floats  # [variant, year, demand point]
    on_time: Floats  # [variant, year, demand point]: units served on the day
    demanded: Floats  # [year, demand point]


class _Prepared(NamedTuple):
    """An alternative, with the outages that it meets."""

    network: Network
    design: Design
    layout: SupplyLayout
    downtimes: Downtimes  # with a column for each year
    warm_up: int
    mean_outage_days: Floats


class FixedDraws:
    """Some years of a history, whose demand is drawn once. Each year is a replication of its own.

    They are the years that `play_years` meets on that history. Any alternative can be played on
    them, and the outages of the latest are kept too.
    """

    def __init__(
        self, history: OutageHistory, years: Ints | None = None, warm_up_days: int | None = None
    ) -> None:
        """Choose the years.

        Args:
            history: Its seed and stream give the outages and the demand.
            years: Which of its years, counted from 0 and in any order. The default is all.
            warm_up_days: The least warm-up. The default suits each alternative's own stock levels,
                so give one if variants will hold far more.
        """
        self.history, self._least_warm_up = history, warm_up_days
        self.years = np.arange(history.years) if years is None else np.asarray(years, dtype=np.intp)
        self._distinct, self._place = np.unique(self.years, return_inverse=True)
        self._streams: DemandStreams | None = None
        self._latest: _Prepared | None = None

    def layout(self, alternative: Alternative) -> SupplyLayout:
        """The layout whose stocks and demand points `play` goes by."""
        return self._prepared(alternative).layout

    def seconds(self, alternative: Alternative, variants: int) -> float:
        """The nominal time that `play` takes for so many variants."""
        prepared = self._prepared(alternative)
        runs = self._runs(prepared.layout, variants)
        columns = variants * len(self._distinct) / len(runs)
        return len(runs) * (prepared.warm_up + YEAR) * seconds_a_day(prepared.layout, columns)

    def play(self, alternative: Alternative, levels: StockLevels | None = None) -> VariantYears:
        """Play each variant in each year, from a start at its own levels.

        Args:
            alternative: It says where stock is kept, and by which kind of policy.
            levels: [variant, stock]. The default is one variant, with the alternative's own.
        """
        prepared = self._prepared(alternative)
        layout = prepared.layout
        given = np.broadcast_arrays(
            *map(np.atleast_2d, layout.levels if levels is None else levels)
        )
        if self._streams is None or not self._streams.same_as(layout):
            self._streams = DemandStreams(layout, self.history.seed, self.history.stream, keep=True)

        shape = (len(given[0]), len(self._distinct))
        tables = [np.empty((*shape, len(of))) for of in [layout.stocks] * 2 + [layout.demands] * 3]
        for variants, years in self._runs(layout, shape[0]):
            own = StockLevels(*(each[variants] for each in given))
            for table, part in zip(tables, self._run(prepared, own, years), strict=True):
                table[variants, years] = part.T.reshape(table[variants, years].shape)
        holding, orders, net_loss, on_time, demanded = (table[:, self._place] for table in tables)
        return VariantYears(holding, orders, net_loss, on_time, demanded[0])

    def _prepared(self, alternative: Alternative) -> _Prepared:
        network, design, latest = alternative.network, alternative.design, self._latest
        if latest is None or latest.network is not network or latest.design is not design:
            layout, history = lay_out(network, design), self.history
            sources = layout.played_sources[history.can_fail(network)[layout.played_sources]]
            least = min(self._least_warm_up or warm_up_days(layout), LONGEST_WARM_UP)
            end = max(history.years, self._distinct.item(-1) + 1)
            downtimes, warm_up = downtimes_in_years(
                layout,
                history.sampler(network, sources),
                self._distinct,
                1,
                end,
                memory_of(layout, least),
            )
            years_drawn = np.unique(self._distinct[:, None] - np.arange(warm_up // YEAR + 2))
            kept = 8.0 * YEAR * len(years_drawn) * np.sum(layout.demands.distribution != "steady")
            check_memory(layout, columns_a_batch(layout), kept)
            outage_days = mean_outage_days(layout, network, history)
            latest = self._latest = _Prepared(
                network, design, layout, downtimes, warm_up, outage_days
            )
        return latest

    def _runs(self, layout: SupplyLayout, variants: int) -> list[tuple[slice, slice]]:
        """The variants and the years of each run, so that each has about a batch's columns."""
        columns, years = 3 * columns_a_batch(layout) // 2, len(self._distinct)
        year_parts = _even_parts(years, columns)
        most_variants = max(1, columns * len(year_parts) // years)
        return [(own, part) for part in year_parts for own in _even_parts(variants, most_variants)]

    def _run(self, prepared: _Prepared, levels: StockLevels, years: slice) -> list[Floats]:
        assert self._streams
        first_years, variants = self._distinct[years], len(levels.level)
        columns = Replications.of_years(first_years, variants)
        spells = prepared.downtimes
        spells = spells.only((spells.column >= years.start) & (spells.column < years.stop))
        downtimes = spells.repeated(np.arange(variants) * len(first_years) - years.start)
        demand = DailyDraws(self._streams, columns)
        model = OrderModel(
            prepared.layout,
            levels,
            columns,
            demand,
            downtimes,
            prepared.warm_up,
            prepared.mean_outage_days,
        )
        model.run_until(0)
        tally = Tally(model)
        model.run_until(YEAR, tally.count)
        figures = tally.figures()
        return [*tally.stock_costs(), figures.net_loss, figures.on_time, figures.demanded]


def _even_parts(count: int, most: int) -> list[slice]:
    parts = -(-count // most)
    return [slice(part * count // parts, (part + 1) * count // parts) for part in range(parts)]
