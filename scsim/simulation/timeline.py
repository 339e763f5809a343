"""The result of scripted outages: what was lost, where and when."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.network import Network
from scsim.simulation.accounting import Page, source_losses, zone_losses
from scsim.simulation.bitsets import positions
from scsim.simulation.model import Blueprint, Model
from scsim.simulation.outages import Spells
from scsim.simulation.traces import trace_loads, trace_service

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """What some outages did to a design. Arrays are totals by [zone, product].

    Only the main figures are kept, since an exposure table plays thousands of scenarios. The
    details are found on request, by playing the outages again.
    """

    lost_profit: float
    reroute_cost: float
    first_loss_day: float | None  # None if no demand went unserved
    last_loss_day: float | None
    _network: Network = field(repr=False)
    _blueprint: Blueprint = field(repr=False)
    _script: dict[int, Spells] = field(repr=False)

    @property
    def net_loss(self) -> float:
        return self.lost_profit + self.reroute_cost

    @cached_property
    def lost_units(self) -> Floats:
        return zone_losses(self._network, self._blueprint.layout, 0, _lost_years(self._replay[1]))

    @property
    def lost_margin(self) -> Floats:
        return self.lost_units * self._network.products.margin

    @cached_property
    def rerouted_units(self) -> Floats:
        dispatcher = self._replay[0].dispatcher
        if dispatcher is None:
            return np.zeros(self._network.zones.demand.shape)
        return dispatcher.rerouted_units[self._blueprint.layout.flow_at[0]]

    @cached_property
    def loss_by_source(self) -> dict[str, float]:
        """The lost profit by source, largest first. Sources down together share it equally."""
        return source_losses(self._network, self._blueprint.layout, 0, _lost_years(self._replay[1]))

    @cached_property
    def zone_first_loss_day(self) -> Floats:
        """The day on which each zone first went short, or NaN."""
        layout, page = self._blueprint.layout, self._replay[1]
        first_day = np.full(len(layout.margin), math.nan)
        for party, (group, bits) in enumerate(page.parties):
            flows = layout.groups[group].first_flow + np.array(positions(bits))
            first_day[flows] = np.fmin(first_day[flows], page.start[page.party == party].min())
        demanded = self._network.zones.demand > 0
        return np.fmin.reduce(np.where(demanded, first_day[layout.flow_at[0]], math.nan), axis=1)

    def steps(self, zone: str | None = None) -> "pd.DataFrame":
        """Service and stock over time, in one zone or in all, until the stock is full again.

        `service` and `rerouted` are shares of the units demanded, `dc_stock` and `zone_stock` are
        units, and `lost_profit` is the total so far. All run straight from one row to the next,
        and a jump has two rows with the same `day`.
        """
        return trace_service(self._network, self._blueprint, self._script, zone)

    def rerouting(self) -> "pd.DataFrame":
        """Each spell of rerouting: start_day, days, zone, product, dc, plant and units_a_day."""
        return trace_loads(self._network, self._blueprint, self._script)

    @cached_property
    def _replay(self) -> tuple[Model, Page]:
        return _run(self._blueprint, self._script)


def play(network: Network, blueprint: Blueprint, script: dict[int, Spells]) -> Timeline:
    layout, (_, page) = blueprint.layout, _run(blueprint, script)
    units = layout.column_sums(layout.flow_sums(network.zones.demand))
    real = page.party_sums(units)[page.party] > 1e-14 * units.sum()
    return Timeline(
        lost_profit=page.loss(layout.column_margins(0)),
        reroute_cost=page.reroute_cost,
        first_loss_day=float(page.start[real].min()) if real.any() else None,
        last_loss_day=float(page.end[real].max()) if real.any() else None,
        _network=network,
        _blueprint=blueprint,
        _script=script,
    )


def _run(blueprint: Blueprint, script: dict[int, Spells]) -> tuple[Model, Page]:
    model = Model(blueprint, script)
    model.env.run()
    model.settle(model.env.now)
    return model, Page(blueprint.layout, model.journal)


def _lost_years(page: Page) -> Floats:
    totals = np.zeros((page.layout.columns, page.layout.slots))
    page.add_lost_years(totals)
    return totals
