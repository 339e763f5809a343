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
from scsim.simulation.accounting import source_losses, zone_losses
from scsim.simulation.blocks import Job, Record, simulate_blocks
from scsim.simulation.clock import blocks_of
from scsim.simulation.yearly_losses import DesignLosses, SharedLosses, joined
from validation.sample import YearlySample

if TYPE_CHECKING:
    import pandas as pd


class Run:
    """All the years of one job."""

    def __init__(self, job: Job, record: Record, years: int) -> None:
        self.job, self.record, self.layout = job, record, job.blueprint.layout
        self.reroute_cost = joined(record.reroute_costs, years)
        self.losses = (
            SharedLosses(self.layout, record.columns, years)
            if job.by_column
            else DesignLosses([joined(pieces, years) for pieces in record.losses])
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
    _history: "History" = field(repr=False)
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
class History:
    """Years of outages that several designs met together. Designs are known by their place."""

    network: Network
    designs: tuple[Design, ...] = field(repr=False)
    years: int
    seed: int
    stream: int
    sources: Ints = field(repr=False)  # those simulated: they can fail, and matter to a design
    runs: tuple[Run, ...] = field(repr=False)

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
        lost_a_year = run.record.lost_years / self.years
        demand = network.zones.demand
        lost = np.minimum(zone_losses(network, run.layout, place, lost_a_year), demand)
        rerouted = run.record.rerouted_units[run.layout.flow_at[place]] / self.years
        return Ledger(
            loss=self.loss(design),
            reroute_cost=self.reroute_cost(design),
            net_loss=self.net_loss(design),
            demand=demand,
            lost_units=lost,
            rerouted_units=np.broadcast_to(rerouted, demand.shape),
            lost_margin=lost * network.products.margin,
            loss_by_source=source_losses(network, run.layout, place, lost_a_year),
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
        import pandas as pd

        if not self.runs[0].job.event_log:
            raise InputError("no event log was kept; ask for one with event_log=True")
        logs = {source: spells for run in self.runs for source, spells in run.record.log.items()}
        name_of = self.network.sources.name
        pieces = [(name_of(s), *spells) for s in sorted(logs, key=name_of) for spells in logs[s]]
        names = np.array([name for name, _, _ in pieces], dtype=object)
        start = np.concatenate([np.empty(0), *(starts for _, starts, _ in pieces)])
        end = np.concatenate([np.empty(0), *(ends for _, _, ends in pieces)])
        log = {
            "source": np.repeat(names, [len(starts) for _, starts, _ in pieces]),
            "year": (start // DAYS_A_YEAR).astype(int),
            "start_day": start,
            "days": end - start,
        }
        return pd.DataFrame(log).sort_values("start_day", kind="stable", ignore_index=True)

    def _find(self, design: int) -> tuple[Run, int]:
        """The run that simulated a design, and the design's place in its layout."""
        return (self.runs[0], design) if len(self.runs) == 1 else (self.runs[design], 0)


def _ledger_by_year(history: History, design: int, ledger: Ledger) -> "pd.DataFrame":
    import pandas as pd
    from scipy.sparse import csr_array

    network, (run, place) = history.network, history._find(design)
    job = replace(run.job, by_column=True, event_log=False)
    pieces = simulate_blocks([job], (0, list(blocks_of(history.years)))).columns
    none = np.empty(0, dtype=int)
    column, year, value = (
        np.concatenate([none, *(getattr(piece, name) for piece in pieces)])
        for name in ("column", "year", "value")
    )
    years, year = np.unique(year, return_inverse=True)
    table = csr_array((value.astype(float), (column, year)), (run.layout.columns, len(years)))
    flows = np.broadcast_to(run.layout.flow_at[place], ledger.demand.shape).ravel()
    shares = table[run.layout.group_of_flow[flows]] + table[len(run.layout.groups) + flows]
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
