"""How a run is cut into batches, how long it warms up, and how large it will be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.simulation.orders.downtime import LONGEST_WARM_UP, Memory
from scsim.simulation.orders.policies import settling_days
from scsim.simulation.orders.replications import YEAR
from scsim.simulation.orders.structure import StockLevels, SupplyLayout
from scsim.simulation.outages.clock import FIRST_BLOCK_YEARS, WARM_UP_YEARS
from scsim.simulation.outages.frequencies import check_durations, outages_a_year
from scsim.simulation.outages.history import OutageHistory

#: The numbers in a day's widest arrays. With fewer, NumPy's cost for each call weighs more; with
#: more, the arrays fall out of the cache. Set by `python -m benchmarks.orders`.
_CELLS_A_BATCH = 1 << 14
_MOST_COLUMNS = 2048
#: A batch of a large network holds this many years, so that 100 can be shared among workers.
_YEARS_A_BATCH = 8
_SHORTEST_WARM_UP = 28
#: A plant with less spare capacity than this share is warmed up as if it had that much.
_LEAST_SPARE = 0.1

MOST_BYTES = 4e9
_MOST_SECONDS = 86_400  # nominal, on one core
_BYTES_A_YEAR = 400  # ten figures, for the run and its twin, and a copy while they are joined
_BYTES_AN_OUTAGE = 200

# Rough seconds on one core. They are constants, so that a default run repeats on any machine.
_SECONDS_A_DAY = 5e-5
_SECONDS_A_TIER_DAY = 4e-5
_SECONDS_A_REROUTED_DAY = 4e-4
_SECONDS_A_CELL_DAY = 4e-8
_SECONDS_A_DRAWN_DAY = 3e-8
_SECONDS_A_SOURCE_DRAW = 8e-5
_SECONDS_AN_OUTAGE = 1e-6
_SECONDS_A_SUPPLIER_OUTAGE = 1e-4


def columns_a_batch(layout: SupplyLayout) -> int:
    """The replications that are played side by side: a power of 2."""
    return _power_of_2(min(1.4 * _CELLS_A_BATCH / layout.rows, _MOST_COLUMNS))


def _power_of_2(most: float) -> int:
    return 1 << max(0, int(most).bit_length() - 1)


def warm_up_days(layout: SupplyLayout, levels: StockLevels | None = None) -> int:
    """The least warm-up, for the network's own stock levels or for the slowest of some variants.

    It is twice the time that a disturbance takes to pass, and more where a plant is nearly full.
    A run lengthens it where a backlog would remember an outage from before that.
    """
    days = layout.settling_days if levels is None else settling_days(layout, levels)
    days = math.ceil(days * (2 + _catch_up(layout)))
    if layout.seasonal and layout.plants.peak_load * layout.day_factors.max() > 1:
        days = max(days, YEAR)  # a plant may still be working off the last peak
    return min(max(_SHORTEST_WARM_UP, days), LONGEST_WARM_UP)


def _catch_up(layout: SupplyLayout) -> float:
    load = min(layout.plants.peak_load, 1 - _LEAST_SPARE)
    return load / (1 - load)


def memory_of(layout: SupplyLayout, least_days: int) -> Memory:
    backlogs = bool(layout.demands.backorder_share.any())
    return Memory(least_days, backlogs, _catch_up(layout) if backlogs else 0.0)


class YearBatch(NamedTuple):
    """Consecutive years, in stretches that are played side by side, each after its own warm-up."""

    first_year: int
    years: int
    stretch: int  # the years in each stretch


def year_batches(years: int, columns: int, warm_up: int) -> Iterator[YearBatch]:
    """The batches of a run. They depend on the design alone, not on the years or the workers.

    Stretches are short at first, so that a short run has enough columns. They grow until the
    warm-up is a small part of them.
    """
    longest = min(2 * _power_of_2(8 * warm_up / YEAR), FIRST_BLOCK_YEARS)
    shortest = _power_of_2(2 * warm_up / YEAR) if columns <= 64 else 1
    year = 0
    while year < years:
        stretch = _power_of_2(max(_YEARS_A_BATCH, year / 4) / columns)
        stretch = max(min(stretch, longest), shortest)
        yield YearBatch(year, min(stretch * columns, years - year), stretch)
        year += stretch * columns


def seconds_a_day(layout: SupplyLayout, columns: float) -> float:
    """The nominal time of one day in so many replications, apart from drawing their demand."""
    rerouted = layout.detours is not None
    fixed = _SECONDS_A_DAY + _SECONDS_A_TIER_DAY * len(layout.tiers)
    fixed += _SECONDS_A_REROUTED_DAY * rerouted
    return fixed + _SECONDS_A_CELL_DAY * layout.rows * columns * (1 + 2 * rerouted)


def check_memory(layout: SupplyLayout, columns: int, more_bytes: float = 0.0) -> None:
    """Refuse a design whose goods in transit and demand do not fit in memory."""
    longest = int(layout.legs.lead_days.max(initial=0))
    cells = len(layout.legs.origin) * (longest + 1) * (columns + 1)
    if detours := layout.detours:
        slowest = int(detours.lead_days.max(initial=0))
        cells += 2 * len(detours.product) * (slowest + 1) * columns
        longest = max(longest, slowest)
    cells += layout.rows * (YEAR * (2 * columns + 4 * layout.seasonal + 1) + 60 * columns)
    if (needed := 8 * cells + more_bytes) > MOST_BYTES:
        raise InputError(
            f"the order model would need about {needed / 1e9:,.1f} GB for {len(layout.stocks):,} "
            f"stocks, {len(layout.demands):,} pairs of zone and product and lead times of up to "
            f"{longest:,} days, and its limit is {MOST_BYTES / 1e9:g} GB; check the lead_days, "
            "group products or zones, or use the flow model"
        )


def mean_outage_days(layout: SupplyLayout, network: Network, history: OutageHistory) -> Floats:
    """[signal]: a source with no duration is down for whole years, and a shortage of parts is
    taken to last as long as the longest-lasting of the suppliers' outages."""
    days = np.nan_to_num(history.mean_outage_days(network), nan=YEAR)
    suppliers = np.array(list(layout.supply_tree.sites_hit), dtype=np.intp)
    suppliers = suppliers[suppliers >= network.sources.span["hazard"].start]
    failing = suppliers[network.sources.share[suppliers] > 0]
    of_parts = days[failing if len(failing) else suppliers].max(initial=1.0)
    return np.append(days, np.full(2 * len(layout.supply_tree.customers), of_parts))


@dataclass(frozen=True, eq=False, kw_only=True)
class OrderRunSize:
    """What a run of random years takes. Seconds are nominal, on one core."""

    layout: SupplyLayout
    copies: int  # 2 if the same demand is also played without outages
    outages_a_year: float
    seconds_a_draw: float  # to draw one block's outages
    outage_seconds_a_year: float

    @classmethod
    def of(
        cls, layout: SupplyLayout, network: Network, history: OutageHistory, copies: int
    ) -> "OrderRunSize":
        sources = layout.played_sources[network.sources.share[layout.played_sources] > 0]
        check_durations(network, sources)
        days = history.mean_outage_days(network)
        each = outages_a_year(network.sources.share[sources], days[sources])
        of_suppliers = each[np.isin(sources, list(layout.supply_tree.sites_hit))].sum()
        seconds = _SECONDS_AN_OUTAGE * each.sum() + _SECONDS_A_SUPPLIER_OUTAGE * of_suppliers
        return cls(
            layout=layout,
            copies=copies,
            outages_a_year=float(each.sum()),
            seconds_a_draw=_SECONDS_A_SOURCE_DRAW * len(sources),
            outage_seconds_a_year=float(seconds) + history.nominal_seconds_a_year(network),
        )

    def batches(self, years: int) -> Iterator[YearBatch]:
        return year_batches(years, columns_a_batch(self.layout), warm_up_days(self.layout))

    def _seconds_of(self, batch: YearBatch) -> float:
        layout, stretches = self.layout, math.ceil(batch.years / batch.stretch)
        days = warm_up_days(layout) + min(batch.stretch, batch.years) * YEAR
        random = np.count_nonzero(layout.demands.distribution != "steady")
        return (
            days * seconds_a_day(layout, stretches * self.copies)
            + days * stretches * int(random) * _SECONDS_A_DRAWN_DAY
            + self.seconds_a_draw * math.ceil(batch.years / FIRST_BLOCK_YEARS)
            + self.outage_seconds_a_year * (batch.years + WARM_UP_YEARS)
        )

    def seconds(self, years: int) -> float:
        return sum(map(self._seconds_of, self.batches(years)))

    @property
    def seconds_a_year(self) -> float:
        """In the first full batch. Later years take a little less."""
        first = next(self.batches(10**9))
        return self._seconds_of(first) / first.years

    @property
    def most_years(self) -> int:
        """The longest run that is accepted."""
        return int(min(MOST_BYTES / _BYTES_A_YEAR, _MOST_SECONDS / self.seconds_a_year))

    def years_within(self, seconds: float) -> int:
        """About how many years one core simulates in that time: at least 1, and never too many."""
        years = 0
        for batch in self.batches(self.most_years):
            whole = self._seconds_of(batch)
            if whole > seconds:
                one = self._seconds_of(batch._replace(years=1))
                years += int(batch.years * max(0.0, seconds - one) / max(whole - one, 1e-9))
                break
            years, seconds = years + batch.years, seconds - whole
        return max(1, years)

    def check(self, years: int, *, ledger: bool = False) -> None:
        """Refuse a run that would not fit in memory, or take more than about a day."""
        layout = self.layout
        check_memory(layout, min(years, columns_a_batch(layout)) * self.copies)
        if years > self.most_years:
            raise InputError(
                f"{years:,} years are too many: day by day they would take about "
                f"{years * self.seconds_a_year / 3600:,.1f} hours of one core, and "
                f"{years * _BYTES_A_YEAR / 1e9:,.1f} GB. Use at most {self.most_years:,} years"
            )
        longest = max(FIRST_BLOCK_YEARS, min(years, 8 * columns_a_batch(layout)), years / 16)
        if self.outages_a_year * (longest + WARM_UP_YEARS) * _BYTES_AN_OUTAGE > MOST_BYTES:
            raise InputError(
                f"the sources fail about {self.outages_a_year:,.3g} times a year, which is too "
                "often to simulate; use fewer years, longer outage_days or fewer risks"
            )
        a_year = _BYTES_A_YEAR / 2 * self.copies * math.prod(layout.demands.shape)
        if ledger and years * a_year > MOST_BYTES:
            raise InputError(
                f"a ledger of {years:,} years by zone and product would need about "
                f"{years * a_year / 1e9:,.1f} GB. Use at most {int(MOST_BYTES / a_year):,} years"
            )
