"""The result of simulating years: a history of outages, and each design's ledger on it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.simulation.event_log import outage_table
from scsim.simulation.flow.accounting import Entries, source_losses, zone_losses
from scsim.simulation.flow.blocks import BlockJob, BlockRecord, simulate_blocks
from scsim.simulation.flow.flows import DesignFlows
from scsim.simulation.flow.yearly_losses import DesignLosses, SharedLosses, joined
from scsim.simulation.outages.clock import blocks_of
from scsim.simulation.outages.history import OutageHistory
from validation.sample import YearlySample

if TYPE_CHECKING:
    import pandas as pd


class JobYears:
    """All the years of one job."""

    def __init__(
        self, job: BlockJob, designs: list[DesignFlows], record: BlockRecord, years: int
    ) -> None:
        self.job, self.designs, self.record = job, designs, record
        self.by_source = Entries.join(record.by_source).summed()
        record.by_source.clear()
        self.reroute_cost = joined(record.reroute_costs, years)
        self.losses = (
            DesignLosses([joined(pieces, years) for pieces in record.losses])
            if job.margins
            else SharedLosses(designs, record.by_year, years)
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Ledger:
    """What one design served and lost. Arrays are [zone, product], and figures are means a year."""

    loss: YearlySample  # lost margin
    reroute_cost: YearlySample
    net_loss: YearlySample  # the two together
    demand: Floats
    lost_units: Floats
    rerouted_units: Floats  # among those served
    lost_margin: Floats
    loss_by_source: dict[str, float]  # largest first; it sums to the mean loss
    _history: "FlowRecord" = field(repr=False)
    _design: int = field(repr=False)

    @property
    def served_units(self) -> Floats:
        return self.demand - self.lost_units

    @property
    def fill_rate(self) -> float:
        """The share of all units demanded that were served."""
        demand = float(self.demand.sum())
        return 1 - float(self.lost_units.sum()) / demand if demand else 1.0

    def by_year(self) -> "pd.DataFrame":
        """A row for each year, zone and product with a loss. All other demand was served.

        These are too many to keep unasked, so the same years are simulated again.
        """
        return _ledger_by_year(self._history, self._design, self)


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowRecord:
    """Years of outages that several designs met together. Designs are known by their place."""

    network: Network
    designs: tuple[Design, ...] = field(repr=False)
    outages: OutageHistory  # with the years that were done
    #: Those that can fail and matter to a design. Spare lanes, played on demand, are left out.
    sources: Ints = field(repr=False)
    runs: tuple[JobYears, ...] = field(repr=False)
    has_event_log: bool = field(repr=False)

    @property
    def years(self) -> int:
        return self.outages.years

    @property
    def seed(self) -> int:
        return self.outages.seed

    @property
    def stream(self) -> int:
        return self.outages.stream

    def loss(self, design: int) -> YearlySample:
        """The margin lost in each year."""
        run, place = self._find(design)
        return run.losses.sample(place)

    def reroute_cost(self, design: int) -> YearlySample:
        """The extra cost of rerouting in each year."""
        return self._find(design)[0].reroute_cost

    def net_loss(self, design: int) -> YearlySample:
        """The loss and the cost of rerouting together."""
        loss, cost = self.loss(design), self.reroute_cost(design)
        return loss.plus(cost) if len(cost.index) else loss

    def ledger(self, design: int) -> Ledger:
        """One design's figures by zone, product and source."""
        network, (run, place) = self.network, self._find(design)
        flows, totals = run.designs[place], run.by_source
        by_source = replace(totals, value=totals.value / self.years)
        demand = network.zones.demand
        lost = np.minimum(zone_losses(flows, by_source), demand)
        return Ledger(
            loss=self.loss(design),
            reroute_cost=self.reroute_cost(design),
            net_loss=self.net_loss(design),
            demand=demand,
            lost_units=lost,
            rerouted_units=flows.zone_units(run.record.rerouted_years / self.years),
            lost_margin=lost * network.products.margin,
            loss_by_source=source_losses(flows, by_source),
            _history=self,
            _design=design,
        )

    def batch_means(self, batches: int = 32) -> Floats:
        """[design, batch]: the mean yearly loss over consecutive runs of years.

        Their lengths differ by a year at most, and there are never more of them than years.
        """
        batches = min(batches, self.years)
        edges = np.arange(batches + 1) * self.years // batches
        return np.vstack([run.losses.batch_totals(edges) for run in self.runs]) / np.diff(edges)

    @cached_property
    def mean_losses(self) -> Floats:
        """Each design's mean yearly loss."""
        return self.batch_means(1)[:, 0]

    @cached_property
    def loss_year_counts(self) -> Ints:
        """For each design, the number of years with a loss."""
        return np.concatenate([run.losses.loss_year_counts() for run in self.runs])

    @cached_property
    def down_share(self) -> Floats:
        """The share of the time that each of `sources` was down."""
        days = np.zeros(len(self.network.sources))
        for run in self.runs:
            days[run.job.blueprint.sources] = run.record.down_days
        return days[self.sources] / (self.years * DAYS_A_YEAR)

    @cached_property
    def outage_counts(self) -> Ints:
        """The outages of each of `sources`. Consecutive whole years are one outage."""
        counts = np.zeros(len(self.network.sources), dtype=int)
        for run in self.runs:
            counts[run.job.blueprint.sources] = run.record.outage_counts
        return counts[self.sources]

    def event_log(self) -> "pd.DataFrame":
        """Every outage in order: its source, year and start_day (both from 0), and days."""
        if not self.has_event_log:
            raise InputError("no event log was kept; ask for one with event_log=True")
        logged = np.concatenate([run.job.blueprint.sources_and_spare_lanes for run in self.runs])
        return outage_table(self.network, self.outages, logged.tolist())

    def _find(self, design: int) -> tuple[JobYears, int]:
        """The run that simulated a design, and the design's place among that run's designs."""
        return (self.runs[0], design) if len(self.runs) == 1 else (self.runs[design], 0)


def _ledger_by_year(history: FlowRecord, design: int, ledger: Ledger) -> "pd.DataFrame":
    import pandas as pd
    from scipy.sparse import csr_array

    network, (run, place) = history.network, history._find(design)
    flows, flow_table = run.designs[place], run.job.blueprint.flow_table
    task = 0, list(blocks_of(history.years))
    by_year = Entries.join(simulate_blocks([replace(run.job, margins=[])], task).by_year)
    years, year = np.unique(by_year.key, return_inverse=True)
    table = csr_array((by_year.value, (by_year.column, year)), (flow_table.columns, len(years)))
    by_route = (
        table[flow_table.group_of_flow[flows.flow]] + table[len(flow_table.groups) + flows.flow]
    )
    carried = flows.routes.shares(len(network.products.ids))
    route, product = np.nonzero(carried)
    cell = np.ravel_multi_index((flows.routes.zone[route], product), ledger.demand.shape)
    shape = ledger.demand.size, len(flows.flow)
    shares = csr_array((carried[route, product], (cell, route)), shape) @ by_route
    shares = shares.T.tocsr().tocoo()
    real = (shares.data > 1e-12) & (ledger.demand.ravel()[shares.col] > 0)
    zone, product = np.divmod(shares.col[real], ledger.demand.shape[1])
    demand = ledger.demand[zone, product]
    lost = demand * np.minimum(shares.data[real], 1)
    return pd.DataFrame(
        {
            "year": years[shares.row[real]],
            "zone": np.array(network.zones.ids, dtype=object)[zone],
            "product": np.array(network.products.ids, dtype=object)[product],
            "demand": demand,
            "served_units": demand - lost,
            "lost_units": lost,
            "lost_margin": lost * network.products.margin[product],
        }
    )
